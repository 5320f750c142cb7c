"""Global minimisation of an expected cost over one number, at any scale.

Local solvers need a bracket, a scale and smoothness, none of which a user's cost promises. So a
cheap version of the risk is scanned over the values and far beyond, and its best dips are refined.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import weighted_quantile

Risk = Callable[[float], float]

_GOLDEN = (3.0 - 5.0**0.5) / 2
_DIPS = 4


def candidates(values: Array, weights: Array) -> Array:
    """List estimates to try: dense among the values, then ever sparser around them and zero."""
    levels = np.r_[special.ndtr(np.linspace(-5.0, 5.0, 41)), np.linspace(0.01, 0.99, 99)]
    inside = weighted_quantile(values, weights, levels)
    low, high = inside.min(), inside.max()
    size = max(abs(low), abs(high)) or 1.0
    span = (high - low) or size
    reach = 1e15 * max(size, 1.0)
    steps = np.r_[span * np.geomspace(0.02, 100.0, 60), np.geomspace(150.0 * span, reach, 30)]
    small = size * np.geomspace(1e-15, 10.0, 25)
    atoms = values[np.argsort(weights)[-128:]]
    parts = inside, atoms, np.linspace(low, high, 65), low - steps, high + steps, small, -small
    grid = np.unique(np.concatenate([*parts, [0.0]]))
    # Points equal but for rounding would make false dips.
    return grid[np.r_[True, np.diff(grid) > 1e-14 * np.abs(grid[1:])]]


def minimise(risk: Risk, rough_risk: Risk, grid: Array, centre: float) -> float:
    """Return the global minimiser of ``risk``; of equal minima, the nearest to ``centre``."""
    risk = cache(risk)
    scan = np.array([rough_risk(point) for point in grid])
    if not (scan < np.inf).any():
        raise ValueError(
            "The expected cost is infinite for every estimate tried; give a cost that grows "
            "more slowly, or a law with a lighter tail."
        )
    if scan.min() == -np.inf:
        raise _no_minimum(grid[np.argmin(scan)])
    best = np.argsort(scan)[: min(30, np.isfinite(scan).sum())]
    margin = scan[best[-1]] - scan[best[0]]
    noise = np.ptp([min(risk(grid[index]) - scan[index], 1e300) for index in best[::6]])
    if noise > 0.2 * margin:
        # The cost has details too fine for the rough risk.
        scan = np.array([risk(point) for point in grid])
    padded = np.r_[np.inf, scan, np.inf]
    dips = np.flatnonzero((scan <= padded[:-2]) & (scan <= padded[2:]) & (scan < np.inf))
    # A dip can hide a minimum that lies as far below it as its sides rise above.
    with np.errstate(over="ignore"):
        rises = np.maximum(padded[dips], padded[dips + 2]) - scan[dips]
    dips = dips[scan[dips] - rises <= scan.min() + noise]
    dips = dips[(dips > 0) & (dips < len(grid) - 1)]
    distances = np.abs(grid[dips] - centre)
    chosen = {*dips[np.lexsort((distances, scan[dips]))[:_DIPS]], *dips[np.argsort(distances)[:1]]}
    found = [_refine(risk, grid, index) for index in sorted(chosen)]
    least = min(map(risk, found), default=np.inf)
    for end in float(grid[0]), float(grid[-1]):
        if risk(end) <= least:
            raise _no_minimum(end)
    equal = [point for point in found if risk(point) <= least + 1e-12 * abs(least)]
    return float(min(equal, key=lambda point: abs(point - centre)))


def _refine(risk: Risk, grid: Array, index: int) -> float:
    while 0 < index < len(grid) - 1:
        nearest = min(index, index - 1, index + 1, key=lambda other: risk(float(grid[other])))
        if nearest == index:
            break
        index = nearest
    low, best, high = grid[max(index - 1, 0)], grid[index], grid[min(index + 1, len(grid) - 1)]
    # Golden section, which keeps its best point: jumps and infinite costs cannot mislead it.
    tolerance = max(1e-8 * (high - low), 4.0 * np.spacing(abs(best)))
    while high - low > tolerance:
        trial = best + _GOLDEN * (high - best if high - best > best - low else low - best)
        if trial == best:
            break
        if risk(trial) < risk(best):
            best, trial = trial, best
        low, high = (low, trial) if trial > best else (trial, high)
    return float(best)


def _no_minimum(point: float) -> ValueError:
    return ValueError(
        f"The expected cost has no finite minimum: it is at its lowest as far as the estimate "
        f"{point:.3g}. Give a cost of (true value, estimate) that charges for over-estimation "
        "and for under-estimation."
    )
