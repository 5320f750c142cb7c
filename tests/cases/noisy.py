"""The likelihood of a noisy observation by SciPy alone: its laws and its adaptive quadrature."""

import warnings

import numpy as np
import openturns as ot
from scipy import integrate, special, stats

import ot_bayesdecision as otbd

LAWS = {
    "gumbel": (ot.Gumbel(2.0, 10.0), stats.gumbel_r(10.0, 2.0)),
    "normal": (ot.Normal(10.0, 2.0), stats.norm(10.0, 2.0)),
    "lognormal": (ot.LogNormal(1.0, 0.8), stats.lognorm(0.8, scale=np.e)),
    "uniform": (ot.Uniform(2.0, 5.0), stats.uniform(2.0, 3.0)),
    "triangular": (ot.Triangular(2.0, 3.0, 6.0), stats.triang(0.25, 2.0, 4.0)),
    "exponential": (ot.Exponential(0.5), stats.expon(scale=2.0)),
    "weibull": (ot.WeibullMin(3.0, 0.7), stats.weibull_min(0.7, scale=3.0)),
    "gamma": (ot.Gamma(2.5, 2.0), stats.gamma(2.5, scale=0.5)),
    "sharp gamma": (ot.Gamma(0.5, 2.0), stats.gamma(0.5, scale=0.5)),
    "beta": (ot.Beta(2.0, 1.3, 1.0, 5.0), stats.beta(2.0, 1.3, 1.0, 4.0)),
    "rayleigh": (ot.Rayleigh(2.0), stats.rayleigh(scale=2.0)),
    "bounded gev": (ot.GeneralizedExtremeValue(10.0, 2.0, -0.3), stats.genextreme(0.3, 10.0, 2.0)),
    "student": (ot.Student(3.0, 10.0, 1.0), stats.t(3.0, 10.0, 1.0)),
    "laplace": (ot.Laplace(10.0, 0.5), stats.laplace(10.0, 2.0)),
    "poisson": (ot.Poisson(6.0), stats.poisson(6.0)),
    "large poisson": (ot.Poisson(3000.0), stats.poisson(3000.0)),
    "binomial": (ot.Binomial(12, 0.3), stats.binom(12, 0.3)),
    "geometric": (ot.Geometric(0.3), stats.geom(0.3)),
}


def computed(template, error, lower, upper):
    """Return the library's log-likelihood of one observation."""
    law = otbd.UncertainDistribution(template, {})
    data = otbd.Observations.Between(lower, upper)
    return otbd.SampleLikelihood(law, data, error=error).computeLogLikelihood([])


def expected(law, sigma, relative, lower, upper):
    """Return the same by quadrature over the true value. A relative error needs positive ends."""
    scale = (lambda x: np.log(np.maximum(x, 1e-300))) if relative else (lambda x: x)

    def reading(x):
        a, b = ((end if np.isinf(end) else scale(end)) - scale(x) for end in (lower, upper))
        if lower == upper:
            return -0.5 * (a / sigma) ** 2 - np.log(sigma * np.sqrt(2 * np.pi) * lower**relative)
        near = special.log_ndtr(np.minimum(b, -a) / sigma)
        return near + np.log1p(-np.exp(special.log_ndtr(np.minimum(a, -b) / sigma) - near))

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if hasattr(law, "pmf"):
            atoms = np.arange(60_000.0)
            return special.logsumexp(np.fmax(law.logpmf(atoms) + reading(atoms), -np.inf))
        steps = sigma * np.array([-40, -8, -3, 0, 3, 8, 40])
        ends = [end for end in (lower, upper) if np.isfinite(end)]
        levels = 10.0 ** -np.array([0.3, 1, 2, 4, 8, 12, 16])
        cuts = [end * np.exp(steps) if relative else end + steps for end in ends]
        cuts = np.clip(np.r_[*cuts, law.ppf(levels), law.isf(levels), 3.0, 10.0], *law.support())
        cuts = np.unique(cuts[np.abs(cuts) < 1e12])

        def log_term(x):
            return np.nan_to_num(law.logpdf(x) + reading(x), nan=-np.inf, posinf=-np.inf)

        grid = np.linspace(cuts[:-1], cuts[1:], 2000).ravel()
        peak = grid[np.argmax(log_term(grid))]
        top, cuts = log_term(peak), np.unique(np.r_[cuts, np.clip(peak + steps, *cuts[[0, -1]])])
        # All the pieces are integrated together, each mapped to (0, 1).
        start, width = cuts[:-1], np.diff(cuts)
        total = integrate.quad(
            lambda t: np.exp(log_term(start + width * t) - top) @ width, 0, 1, epsabs=0, epsrel=1e-8
        )[0]
        return top + np.log(total)


def error_of(law, width, relative):
    """Return the size of an error ``width`` times the spread of the law, and the error."""
    sigma = width * (law.ppf(0.75) - law.ppf(0.25))
    if relative:
        sigma = min(sigma / law.median(), 2.0)
    return sigma, (otbd.MultiplicativeError if relative else otbd.AdditiveError)(sigma)


def events(value, width):
    """Return the ends of the four kinds of observation at a value."""
    return [(value, value), (value, np.inf), (-np.inf, value), (value, value + width)]
