"""Tells when a mean of draws rests on a few of them, or may not exist."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, dot, median

_FEWEST_DRAWS = 100


def is_unreliable(terms: Array, weights: Array, *, bounded: bool = False) -> bool:
    """Tell whether the weighted mean of ``terms`` is too heavy-tailed for its standard error.

    Hill's index ``k`` of the contributions is 1 or more when the mean is infinite. A wide
    lognormal law comes close to that, but its index keeps falling along the tail; so a high
    index counts only if it holds steady, or if the largest draws do weigh on the mean.
    """
    if not np.isfinite(terms).all():
        return True
    size = len(terms)
    if size < _FEWEST_DRAWS:
        return False
    deviations = terms - median(terms)
    sizes = np.sort(weights * np.abs(deviations))[::-1]
    sizes = sizes[sizes > 0.0]
    if len(sizes) < size // 4:
        return False
    far, near = _hill(sizes, int(2.0 * size**0.5)), _hill(sizes, size // 5)
    steady = far > 0.8 + size**-0.5 and far > 0.8 * near and size >= 2000 and not bounded
    # The standard error of the mean, over its distance from the median.
    error = dot(sizes / sizes[0], sizes / sizes[0]) ** 0.5
    dominated = error > 0.3 * abs(dot(weights, deviations)) / sizes[0]
    return bool(steady or (dominated and far > 0.6 + 3.0 * size**-0.5))


def rests_on_an_extreme(terms: Array, weights: Array, values: Array) -> bool:
    """Tell whether the term of the least or greatest value outweighs all the others.

    An exponential cost can leave a single term standing, and so no tail to measure.
    """
    sizes = weights * np.abs(terms - median(terms))
    extreme = sizes[[np.argmin(values), np.argmax(values)]].max()
    return bool(len(terms) >= _FEWEST_DRAWS and extreme > 0.5 * sizes.sum())


def _hill(descending: Array, count: int) -> float:
    logs = np.log(descending[: count + 1])
    return float(np.mean(logs[:-1]) - logs[-1])
