"""Probabilities on the log scale, accurate where the probabilities themselves underflow."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array

LOG_HALF = -float(np.log(2.0))
LOG_SQRT_2PI = 0.5 * float(np.log(2.0 * np.pi))

# Under this, SciPy's incomplete functions lose digits on their way to 0.
_UNDERFLOW = 1e-200


def log_complement(log_p: Array) -> Array:
    """Return ln(1 - p)."""
    with np.errstate(all="ignore"):
        return np.where(log_p > LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def log_add(first: Array, second: Array) -> Array:
    """Return ln(exp(first) + exp(second)), in a third of the time of ``np.logaddexp``."""
    with np.errstate(all="ignore"):
        gap = np.fmin(-np.abs(first - second), 0.0)
        return np.maximum(first, second) + np.log1p(np.exp(gap))


def log_difference(larger: Array, smaller: Array) -> Array:
    """Return ln(exp(larger) - exp(smaller)), or -inf where that is not positive."""
    with np.errstate(all="ignore"):
        return np.where(larger > smaller, larger + log_complement(smaller - larger), -np.inf)


def normal_score(log_cdf: Array, log_sf: Array) -> Array:
    """Return the standard normal quantile of a level, read from its smaller tail."""
    score = special.ndtri_exp(np.minimum(log_cdf, log_sf))
    return np.where(log_cdf < log_sf, score, -score)


def log_gamma_tail(a: Array, x: Array, upper: bool) -> Array:
    """Return the log of the regularised incomplete gamma function, Q if ``upper``, else P."""
    a, x = np.broadcast_arrays(a, x)
    direct, other = special.gammainc, special.gammaincc
    if upper:
        direct, other = other, direct
    p = direct(a, x)
    result = np.log(p)
    near = p > 0.99
    result[near] = np.log1p(-other(a[near], x[near]))
    far = (p < _UNDERFLOW) & (x > 0.0) & (x < np.inf)
    if far.any():
        a, x = a[far], x[far]
        if upper:  # DLMF 8.9.2, even part
            fraction = _fraction(x + 1.0 - a, lambda n: (n * (a - n), x + 2 * n + 1.0 - a))
        else:  # DLMF 8.9.1
            fraction = _fraction(a, lambda n: ((-(a + n // 2) if n % 2 else n // 2) * x, a + n))
        result[far] = a * np.log(x) - x - special.gammaln(a) - np.log(fraction)
    return result


def log_beta_tail(a: Array, b: Array, log_x: Array, log_rest: Array) -> Array:
    """Return ln I_x(a, b), the regularised incomplete beta function, from ln x and ln(1 - x)."""
    a, b, log_x, log_rest = np.broadcast_arrays(a, b, log_x, log_rest)
    x, rest = np.exp(log_x), np.exp(log_rest)
    p = special.betainc(a, b, x)
    rounded = rest < 1e-3
    p[rounded] = special.betaincc(b[rounded], a[rounded], rest[rounded])
    result = np.log(p)
    near = (p > 0.99) & (x > 1e-3)
    result[near] = np.log1p(-special.betainc(b[near], a[near], rest[near]))
    far = ((p < _UNDERFLOW) | (x < _UNDERFLOW)) & (log_x > -np.inf)
    if far.any():
        a, b, x = a[far], b[far], x[far]

        def terms(n: int) -> tuple[Array, float]:  # DLMF 8.17.22
            m = n // 2
            top = -(a + m) * (a + b + m) if n % 2 else m * (b - m)
            return top * x / ((a + n - 1) * (a + n)), 1.0

        front = a * log_x[far] + b * log_rest[far] - np.log(a) - special.betaln(a, b)
        result[far] = front - np.log(_fraction(np.ones_like(x), terms))
    return result


def _fraction(first: Array, terms: Callable[[int], tuple[Any, Any]]) -> Array:
    """Evaluate first + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method. Far tails need few terms."""
    value, upper, lower = first, first, np.zeros_like(first)
    for n in range(1, 1000):
        a, b = terms(n)
        upper, lower = b + a / upper, 1.0 / (b + a * lower)
        value = value * upper * lower
        if not np.any(np.abs(upper * lower - 1.0) > 1e-15):
            break
    return value
