"""Censor simulated values as the real ones were."""

import numpy as np

from ot_bayesdecision.core.arrays import Array


def censor_like(
    drawn: Array, lower: Array, upper: Array, discrete: bool, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Return what would have been recorded of ``drawn``, each in place of one real observation."""
    closed = np.isfinite(lower) & np.isfinite(upper)
    if not closed.any():
        # One inspection of each item, which tells on which side of a limit it lies.
        above = upper == np.inf
        floor = np.where(above, lower, np.nextafter(upper, np.inf) if not discrete else upper + 1)
        ceiling = np.where(above, lower - discrete, upper)
        higher = drawn >= floor
        return np.where(higher, floor, -np.inf), np.where(higher, np.inf, ceiling)
    low, high = drawn.copy(), drawn.copy()
    # An interval is one cell of a grid, as with rounded values or periodic inspections.
    cells = closed & (lower < upper)
    width = (upper - lower)[cells] + discrete
    offset = width * np.floor((drawn - lower)[cells] / width)
    low[cells], high[cells] = lower[cells] + offset, upper[cells] + offset
    ceilings = _limits(lower, upper, generator)
    floors = -_limits(-upper, -lower, generator)
    over, under = drawn >= ceilings, drawn <= floors
    low[over], high[over] = ceilings[over], np.inf
    low[under], high[under] = -np.inf, floors[under]
    return low, high


def _limits(lower: Array, upper: Array, generator: np.random.Generator) -> Array:
    """Draw the limit above which each item would have been censored.

    A censored item shows its limit. That of another is only known to lie higher than its value,
    and is drawn from the Kaplan-Meier law of the limits: the conditional bootstrap.
    """
    censored = upper == np.inf
    limits, counts = np.unique(lower[censored], return_counts=True)
    seen = np.where(censored, lower, upper)
    others = np.sort(seen[~censored])
    at_risk = np.cumsum(counts[::-1])[::-1] + len(others) - np.searchsorted(others, limits, "right")
    hazard = np.r_[0.0, np.cumsum(-np.log(np.maximum(1.0 - counts / at_risk, 1e-300)))]
    target = hazard[np.searchsorted(limits, seen)] + generator.exponential(size=len(seen))
    return np.where(censored, lower, np.r_[limits, np.inf][np.searchsorted(hazard[1:], target)])
