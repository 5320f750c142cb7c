"""OpenTURNS' other parametrisations, as maps on arrays to a kernel's own parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array

_Native = tuple[Any, ...]


def _positive(value: Array) -> Array:
    """Squares would hide an illegal sign."""
    return np.where(value > 0.0, value, np.nan)


def _lognormal(mu: Array, sigma: Array, gamma: Array) -> _Native:
    variance = np.log1p((_positive(sigma) / (mu - gamma)) ** 2)
    return np.log(mu - gamma) - variance / 2.0, np.sqrt(variance), gamma


def _lognormal_ratio(mu: Array, ratio: Array, gamma: Array) -> _Native:
    return _lognormal(mu, mu * ratio, gamma)


def _gumbel(mu: Array, sigma: Array) -> _Native:
    beta = sigma * np.sqrt(6.0) / np.pi
    return beta, mu - np.euler_gamma * beta


def _gumbel_rate(rate: Array, gamma: Array) -> _Native:
    return 1.0 / rate, gamma


def _gamma(mu: Array, sigma: Array, gamma: Array) -> _Native:
    rate = (mu - gamma) / _positive(sigma) ** 2
    return (mu - gamma) * rate, rate, gamma


def _beta(mu: Array, sigma: Array, a: Array, b: Array) -> _Native:
    total = _positive((b - mu) * (mu - a) / _positive(sigma) ** 2 - 1.0)
    return total * (mu - a) / (b - a), total * (b - mu) / (b - a), a, b


def _uniform(mu: Array, sigma: Array) -> _Native:
    return mu - np.sqrt(3.0) * sigma, mu + np.sqrt(3.0) * sigma


def _weibull_min(mu: Array, sigma: Array, gamma: Array) -> _Native:
    # Newton on ln t, t = 1 / alpha, for ln Γ(1 + 2t) - 2 ln Γ(1 + t) = ln(1 + cv²).
    target = np.log1p((_positive(sigma) / _positive(mu - gamma)) ** 2)
    t = np.sqrt(6.0 * target) / np.pi
    for _ in range(8):
        series = t**2 * (special.zeta(2) - t * (2 * special.zeta(3) - t * 3.5 * special.zeta(4)))
        exact = special.gammaln(1.0 + 2.0 * t) - 2.0 * special.gammaln(1.0 + t)
        value = np.where(t < 3e-4, series, exact)
        slope = 2.0 * t * (special.digamma(1.0 + 2.0 * t) - special.digamma(1.0 + t)) / value
        t = t * (target / value) ** (1.0 / np.clip(slope, 1.0, 2.0))
    return (mu - gamma) * np.exp(-special.gammaln(1.0 + t)), 1.0 / t, gamma


def _weibull_max(mu: Array, sigma: Array, gamma: Array) -> _Native:
    return *_weibull_min(-mu, sigma, -gamma)[:2], gamma


TO_NATIVE: dict[str, Callable[..., _Native]] = {
    "BetaMuSigma": _beta,
    "GammaMuSigma": _gamma,
    "GumbelLambdaGamma": _gumbel_rate,
    "GumbelMuSigma": _gumbel,
    "LogNormalMuSigma": _lognormal,
    "LogNormalMuSigmaOverMu": _lognormal_ratio,
    "UniformMuSigma": _uniform,
    "WeibullMaxMuSigma": _weibull_max,
    "WeibullMinMuSigma": _weibull_min,
}
