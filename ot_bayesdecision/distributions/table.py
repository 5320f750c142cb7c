"""A costly continuous CDF, tabulated on the scale of normal scores where it is asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.distributions.logs import LOG_SQRT_2PI

# Largest error on the normal score. A mixture of moving supports has a kink for each draw, which
# no cubic follows: its narrow cells get a looser bound, still far under the Monte Carlo error.
_TOLERANCE, _NARROW, _NARROW_TOLERANCE = 1e-6, 0.02, 5e-5
_WIDEST = 1.0
# Beyond this, every axis below has run out of floats.
_REACH = 1536.0


class Axis:
    """An increasing map from all reals t onto the support, logarithmic towards each end."""

    def __init__(self, support: tuple[float, float], centre: float, spread: float) -> None:
        self.support, self.centre, self.spread = support, centre, spread
        # Distances from a remote end would lose the digits that matter.
        self.near = tuple(bool(abs(end - centre) < 1e4 * spread) for end in support)

    def value(self, t: Any) -> Any:
        lower, upper = self.support
        if all(self.near):
            step = (upper - lower) * special.expit(-abs(t))
            return np.where(t < 0.0, lower + step, upper - step)
        if any(self.near):
            x = lower + np.exp(t) if self.near[0] else upper - np.exp(-t)
        else:
            x = self.centre + self.spread * np.sinh(t)
        return np.minimum(np.maximum(x, lower), upper)

    def position(self, x: Array) -> tuple[Array, Array]:
        """Return t and dt/dx."""
        if not any(self.near):
            offset = x - self.centre
            return np.arcsinh(offset / self.spread), 1.0 / np.hypot(offset, self.spread)
        gaps = [(1.0, x - self.support[0]), (-1.0, self.support[1] - x)]
        gaps = [gap for gap, near in zip(gaps, self.near, strict=True) if near]
        t = np.sum([sign * np.log(gap) for sign, gap in gaps], axis=0)
        return t, np.sum([1.0 / gap for _, gap in gaps], axis=0)


class Table:
    """Cubic Hermite pieces, each halved on demand until its middle is predicted well.

    Cells always split in the same way, so answers do not depend on earlier questions.
    ``exact`` gives the normal scores and the log-densities of an array of points.
    """

    def __init__(self, exact: Callable[[Array], tuple[Array, Array]], axis: Axis) -> None:
        self.exact, self.axis = exact, axis
        # Rows: t, z, dz/dt, and whether the cell that starts here is final.
        self.nodes = np.array([[-_REACH, _REACH], [-np.inf, np.inf], [0.0, 0.0], [0.0, 1.0]])

    def from_normal(self, z: Any) -> Any:
        """Return the quantiles at finite normal scores."""
        with np.errstate(all="ignore"):
            (t0, z0, s0, _), (t1, z1, s1, _) = self._cells(1, z)
            t = _hermite(z, z0, z1, t0, t1, 1.0 / s0, 1.0 / s1)
            return self.axis.value(np.fmin(t, t1))

    def to_normal(self, x: Array) -> Array:
        """Return the normal scores of points inside the support."""
        with np.errstate(all="ignore"):
            t = self.axis.position(x)[0]
            (t0, z0, s0, _), (t1, z1, s1, _) = self._cells(0, t)
            return np.fmin(_hermite(t, t0, t1, z0, z1, s0, s1), z1)

    def _cells(self, row: int, keys: Any) -> tuple[Array, Array]:
        while True:
            nodes = self.nodes
            cells = nodes[row, 1:-1].searchsorted(keys)
            start = nodes[:, cells]
            if start[3].all():
                return start, nodes[:, cells + 1]
            self._split(nodes, np.unique(np.extract(start[3] == 0.0, cells)))

    def _split(self, nodes: Array, cells: Any) -> None:
        (t0, z0, s0, _), (t1, z1, s1, _) = nodes[:, cells], nodes[:, cells + 1]
        t = (t0 + t1) / 2.0
        x = self.axis.value(t)
        z, log_pdf = self.exact(x)
        z = np.clip(z, z0, z1)
        slope = np.exp(log_pdf + z**2 / 2.0 + LOG_SQRT_2PI - np.log(self.axis.position(x)[1]))
        height, secant = z1 - z0, (z1 - z0) / (t1 - t0)
        error = np.maximum.reduce(
            [
                abs(_hermite(t, t0, t1, z0, z1, s0, s1) - z),
                abs(_hermite(z, z0, z1, t0, t1, 1.0 / s0, 1.0 / s1) - t) * secant,
                # By symmetry, the value in the middle can be right in a poor cell.
                abs(1.5 * secant - (s0 + s1) / 4.0 - slope) * (t1 - t0) / 16.0,
            ]
        )
        tolerance = np.where(height < _NARROW, _NARROW_TOLERANCE, _TOLERANCE)
        final = ((error < tolerance) & (height < _WIDEST)) | (z0 == z1) | (height < _TOLERANCE)
        final |= (t1 - t0 < 1e-15 * (1.0 + abs(t))) | (self.axis.value(t0) == self.axis.value(t1))
        nodes = nodes.copy()
        nodes[3, cells] = final
        self.nodes = np.insert(nodes, cells + 1, [t, z, slope, final], axis=1)


def _hermite(x: Any, x0: Any, x1: Any, y0: Any, y1: Any, slope0: Any, slope1: Any) -> Any:
    """Interpolate by a cubic, whose slopes are capped so that it never decreases."""
    u, rise = (x - x0) / (x1 - x0), y1 - y0
    first, last = np.fmin(slope0 * (x1 - x0), 3.0 * rise), np.fmin(slope1 * (x1 - x0), 3.0 * rise)
    return y0 + u * (rise + (1.0 - u) * ((first - rise) * (1.0 - u) + (rise - last) * u))
