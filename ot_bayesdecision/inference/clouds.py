"""Where the mass of a density lies, found with no starting point and no scale.

These searches follow mass and not height: the top of a funnel is infinitely high, yet empty.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.weights import kish, log_sum, normalise

LogDensity = Callable[[Array], Array]

_FREEDOM = 5.0
_WIDE = np.arange(-30.0, 30.0, 1.5)
_NEAR = np.arange(-3.0, 3.0, 0.5)
# A spread below this share of a value is lost in its rounding.
RESOLUTION = 1e-14
LARGEST = 1e100


@dataclass(frozen=True)
class Cloud:
    """A centre, a triangular root of the covariance, and the mass there up to a constant."""

    centre: Array
    root: Array
    log_mass: float = -np.inf
    settled: bool = False

    @property
    def cholesky(self) -> Array:
        """The root with a positive diagonal, which a QR factorisation does not promise."""
        return self.root * np.sign(np.diag(self.root))

    @property
    def spreads(self) -> Array:
        return np.hypot.reduce(np.abs(self.root), axis=1)

    @property
    def collapsed(self) -> bool:
        floor = np.maximum(RESOLUTION * np.abs(self.centre), 1.0 / LARGEST)
        return bool(np.any(np.abs(np.diag(self.root)) < floor)) or self.ridge is not None

    @property
    def ridge(self) -> int | None:
        """The first coordinate that the ones before it fix to within rounding, if any."""
        tied = np.abs(np.diag(self.root)) < 100.0 * RESOLUTION * self.spreads
        return int(np.argmax(tied)) if tied.any() else None


def triangular(deviations: Array) -> Array:
    """Return L with L L' = D' D, without squaring the condition number."""
    return np.asarray(np.linalg.qr(deviations, mode="r")).T


def sweep(density: LogDensity, points: Array, generator: np.random.Generator) -> list[Cloud]:
    """Move each point by Gibbs steps on geometric grids, which see every scale at once."""
    points, steps, rows = points.copy(), np.ones_like(points), np.arange(len(points))
    heights = density(points)
    for index, powers in enumerate([_WIDE] * 2 + [_NEAR] * 8):
        for column in range(points.shape[1]):
            grid = 10.0 ** (powers + generator.random() * (powers[1] - powers[0]))
            offsets = np.r_[-grid[::-1], grid] * (steps[:, [column]] if index > 1 else 1.0)
            offsets = np.broadcast_to(offsets, (len(points), 2 * len(grid)))
            trials = np.repeat(points[:, None], offsets.shape[1], axis=1)
            trials[:, :, column] += offsets
            values = density(trials.reshape(-1, points.shape[1])).reshape(offsets.shape)
            # Far from the mass, the width of a cell would be lost in the rounding of its height.
            tops = np.fmax(values.max(axis=1, keepdims=True), -1e308)
            masses = values - tops + np.log(np.abs(offsets))
            picks = np.argmax(masses + generator.gumbel(size=masses.shape), axis=1)
            moved = values[rows, picks] > heights - 20.0
            points[moved], heights[moved] = trials[rows, picks][moved], values[rows, picks][moved]
            taken = np.where(moved, np.abs(offsets[rows, picks]), 1e-3 * steps[:, column])
            steps[:, column] = np.maximum(taken, 100.0 * RESOLUTION * np.abs(points[:, column]))
    return [Cloud(point, np.diag(step)) for point, step in zip(points, steps, strict=True)]


def settle(
    density: LogDensity, cloud: Cloud, generator: np.random.Generator, rounds: int, effort: int = 1
) -> Cloud:
    """Adapt a Student law by importance sampling, with tempered weights, until it fits."""
    dimension = len(cloud.centre)
    if not dimension:
        return Cloud(cloud.centre, cloud.root, float(density(np.empty((1, 0)))[0]), True)
    size = effort * (40 + 30 * dimension)
    for _ in range(rounds):
        scores = generator.standard_normal((size, dimension))
        scores /= np.sqrt(generator.chisquare(_FREEDOM, (size, 1)) / _FREEDOM)
        logs = density(cloud.centre + scores @ cloud.root.T)
        if np.count_nonzero(logs > -np.inf) < dimension + 2:
            cloud = Cloud(cloud.centre, cloud.root / 4.0)
        else:
            top = logs.max()
            logs = logs - top + (_FREEDOM + dimension) / 2 * np.log1p((scores**2).sum(1) / _FREEDOM)
            log_mass = top + log_sum(logs) + np.log(np.abs(np.diag(cloud.root))).sum()
            weights, whole = _tempered(logs)
            shift = weights @ scores
            # Deviations from the old centre stretch the cloud along the way that it is moving.
            deviations = np.sqrt(weights)[:, None] * (scores - whole * shift)
            change = triangular(np.vstack([deviations, 0.1 * np.eye(dimension)]))
            settled = whole and np.abs(np.log(np.linalg.svd(change, compute_uv=False))).max() < 0.7
            centre = cloud.centre + cloud.root @ shift
            cloud = Cloud(centre, cloud.root @ change, log_mass - np.log(size), bool(settled))
        if cloud.settled or cloud.collapsed or cloud.spreads.max() > LARGEST:
            break
    return cloud


def _tempered(logs: Array) -> tuple[Array, bool]:
    """Return weights flattened until a fifth of the draws count, and whether they are intact."""
    wanted = np.count_nonzero(logs > -np.inf) / 5.0
    logs = logs - logs.max()
    weights = normalise(logs)
    if kish(weights) >= wanted:
        return weights, True
    power = min(0.7, 4.0 / max(-np.sort(logs)[-int(wanted) - 1], 1e-300))
    while kish(weights := normalise(power * logs)) < wanted:
        power *= 0.7
    return weights, False
