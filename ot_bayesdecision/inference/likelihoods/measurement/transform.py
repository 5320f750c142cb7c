"""Indirect observations: the law of h(X), for a monotone h that can only be evaluated."""

from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.uncertain import UncertainDistribution

_STEPS = 2.0 ** np.arange(-80.0, 80.25, 0.25)
_EPSILON = np.finfo(float).eps
_REMEMBERED = 2**20


class Monotone:
    """A function tabulated over all that X can reach. It is constant beyond where it is defined."""

    def __init__(self, function: Any, distribution: UncertainDistribution) -> None:
        self.function = ot.Function(as_function(function, "transform"))
        shape = self.function.getInputDimension(), self.function.getOutputDimension()
        if shape != (1, 1):
            raise ValueError(
                f"transform has {shape[0]} input(s) and {shape[1]} output(s); give one of each."
            )
        low, high = _reach(distribution)
        grid = np.r_[-_STEPS, 0.0, _STEPS, low + _STEPS, high - _STEPS, low, high]
        grid = np.unique(grid[np.isfinite(grid) & (grid >= low) & (grid <= high)])
        table = self._attempt(grid)
        for _ in range(14):
            # Find where h starts to be defined, or to vary, which can be anywhere in a cell.
            edges = [np.linspace(grid[i], grid[i + 1], 17) for i in _edge_cells(table)]
            added = np.setdiff1d(np.ravel(edges), grid)
            order = np.argsort(np.r_[grid, added])
            grid, table = np.r_[grid, added][order], np.r_[table, self._attempt(added)][order]
        self.grid, table = grid[np.isfinite(table)], table[np.isfinite(table)]
        self.sign = _direction(self.grid, table)
        self.table = np.maximum.accumulate(self.sign * table)
        self._known: dict[bytes, tuple[Array, Array]] = {}

    def _attempt(self, x: Array) -> Array:
        return Evaluator(self.function, "transform", costly=False).attempt(x[:, None]).outputs[:, 0]

    def __call__(self, x: Any) -> Array:
        x = np.clip(x, self.grid[0], self.grid[-1])
        result, real = np.full(np.shape(x), np.nan), ~np.isnan(x)
        result[real] = Evaluator(self.function, "transform", costly=False)(
            np.asarray(x)[real][:, None]
        )[:, 0]
        return result

    def invert(self, y: ArrayLike) -> tuple[Array, Array]:
        """Return x, infinite where h never gets to y, and ln |h'(x)|."""
        y = np.asarray(y, float)
        key = y.tobytes()
        if key not in self._known:
            # The same data come back with each block of parameter values.
            if len(self._known) > 256 or sum(map(len, self._known)) > 8 * _REMEMBERED:
                self._known.clear()
            with np.errstate(all="ignore"):
                self._known[key] = self._invert(self.sign * y.ravel())
        x, slope = self._known[key]
        return x.reshape(y.shape), slope.reshape(y.shape)

    def _invert(self, level: Array) -> tuple[Array, Array]:
        x, slope = np.where(level < self.table[0], -np.inf, np.inf), np.full(len(level), np.inf)
        inside = (level >= self.table[0]) & (level <= self.table[-1])
        # On a flat stretch, take the end that is next to the rest of the curve.
        first = np.searchsorted(self.table, self.table[0], "right")
        cell = np.maximum(np.searchsorted(self.table, level[inside]), first)
        x[inside] = self._solve(level[inside], cell)
        slope[inside] = self._log_slope(x[inside])
        return x, slope

    def _solve(self, level: Array, cell: Any) -> Array:
        """Close in on the root by the Illinois rule, with a bisection now and then."""
        a, b = self.grid[cell - 1], self.grid[cell]
        fa, fb = self.table[cell - 1] - level, self.table[cell] - level
        root, open_ = np.where(fa == 0.0, a, b), np.arange(len(level))
        for step in range(200):
            go = (fa != 0.0) & (fb != 0.0) & (np.abs(b - a) > 4.0 * _EPSILON * np.abs(b))
            a, b, fa, fb, open_ = a[go], b[go], fa[go], fb[go], open_[go]
            if not len(open_):
                break
            trial = (a + b) / 2.0 if step > 8 and step % 2 else b - (b - a) * (fb / (fb - fa))
            value = self.sign * self(trial) - level[open_]
            crossed = (value > 0.0) != (fb > 0.0)
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa / 2.0)
            b, fb, root[open_] = trial, value, trial
        return root

    def _log_slope(self, x: Array) -> Array:
        """Take central differences, with steps that grow until they rise above rounding."""
        step, slope, open_ = 1e-6 * np.abs(x) + _STEPS[0], np.empty(len(x)), np.arange(len(x))
        for _ in range(40):
            ends = np.clip(x[open_] + np.outer([-1, 1], step[open_]), self.grid[0], self.grid[-1])
            low, high = self.sign * self(ends)
            slope[open_] = (high - low) / (ends[1] - ends[0])
            open_ = open_[np.abs(high - low) <= 1e-8 * np.abs(high)]
            if not len(open_):
                break
            step *= 10.0
        if np.any(slope < 0.0):
            raise _not_monotone(x[np.argmin(slope)])
        return np.log(slope)

    def check(self, exact: Array) -> None:
        """Refuse exact values that have no density, and look for turns among the data."""
        level, table = self.sign * exact, self.table
        flat = np.isin(level, table[[0, -1]][table[[0, -1]] == table[[1, -2]]])
        faulty = (level < table[0]) | (level > table[-1]) | flat
        if faulty.any():
            low, high = sorted(self.sign * table[[0, -1]])
            raise ValueError(
                f"observations holds {exact[faulty][0]}, which transform gives for no single value "
                f"of the distribution: its outputs run from {low:g} to {high:g}. Check the units, "
                "add an error, or give this value as a bound, with Observations.AtMost or AtLeast."
            )
        if len(exact):
            first, last = self.invert([exact.min(), exact.max()])[0]
            grid = np.linspace(first, last, 512)
            values = self(grid)
            if np.ptp(values) > 1e-9 * np.abs(values).max():
                _direction(grid, values)


def _edge_cells(table: Array) -> Any:
    """Return the cells in which h becomes defined, or leaves its first or its last value."""
    defined = np.isfinite(table)
    changes = np.diff(defined)
    for end in table[defined][[0, -1]] if defined.any() else ():
        if np.count_nonzero(table == end) > 1:
            changes |= np.diff(table == end)
    return np.flatnonzero(changes)


def _direction(grid: Array, table: Array) -> float:
    if len(table) < 2 or np.ptp(table) == 0.0:
        raise ValueError(
            "transform is constant or undefined over the support of distribution; give a function "
            "that increases or decreases there."
        )
    rise = np.diff(table)
    moves = np.flatnonzero(np.abs(rise) > 1e-12 * np.abs(table[1:]))
    turns = np.flatnonzero(np.diff(np.sign(rise[moves])))
    if len(turns):
        raise _not_monotone(grid[moves[turns + 1]][np.argmin(np.abs(grid[moves[turns + 1]]))])
    return float(np.sign(table[-1] - table[0]))


def _not_monotone(x: float) -> ValueError:
    return ValueError(
        f"transform is not monotone: it turns near {x:g}, which distribution can reach. Truncate "
        "distribution, or hold the function constant on one side, as in 'max(x, 0)^2'."
    )


def _reach(distribution: UncertainDistribution) -> tuple[float, float]:
    """Return the ends of the support, infinite where an unknown moves them."""
    family = distribution._family
    defaults = np.array(family.defaults)
    ends = [float(end) for end in family.batch(list(defaults)).support]
    for position in distribution._formulas:
        for step in (1e-3, -1e-3, 1.0, -1.0):
            moved = defaults.copy()
            moved[position] += step * max(1.0, abs(moved[position]))
            law = family.batch(list(moved))
            for side in (0, 1):
                if law.valid and law.support[side] != ends[side]:
                    ends[side] = (-np.inf, np.inf)[side]
    return ends[0], ends[1]


class Transformed(Batch):
    """The laws of h(X)."""

    def __init__(self, base: Batch, h: Monotone) -> None:
        self.base, self.h = base, h
        self.valid, self.is_discrete = base.valid, base.is_discrete
        first, last = (h(end) for end in base.support)
        self.support = (first, last) if h.sign > 0 else (last, first)

    def _origin(self, y: ArrayLike) -> Array:
        x = self.h.invert(y)[0]
        if self.is_discrete:
            return np.where(np.isclose(x, np.rint(x), rtol=1e-9, atol=1e-9), np.rint(x), x)
        return x

    def log_pdf(self, x: ArrayLike) -> Array:
        result = self.base.log_pdf(self._origin(x))
        return result if self.is_discrete else np.fmax(result - self.h.invert(x)[1], -np.inf)

    def log_cdf(self, x: ArrayLike) -> Array:
        origin = self._origin(x)
        return (
            self.base.log_cdf(origin) if self.h.sign > 0 else self.base.log_sf(self._under(origin))
        )

    def log_sf(self, x: ArrayLike) -> Array:
        origin = self._origin(x)
        return (
            self.base.log_sf(origin) if self.h.sign > 0 else self.base.log_cdf(self._under(origin))
        )

    def _under(self, x: Array) -> Array:
        """Step below an atom, which a decreasing h sends to the other tail."""
        return x - 1e-10 * np.maximum(np.abs(np.nan_to_num(x)), 1.0) if self.is_discrete else x

    def from_normal(self, z: ArrayLike) -> Array:
        return self.h(self.base.from_normal(self.h.sign * np.asarray(z, float)))
