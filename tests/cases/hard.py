"""Posteriors that defeat simple samplers, each with its exact evidence and moments.

All data are synthetic. Truths are closed forms, or sums on a grid written with SciPy alone.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import openturns as ot
from scipy import special, stats

import ot_bayesdecision as otbd


@dataclass
class Case:
    prior: ot.Distribution
    likelihood: object
    log_evidence: float
    mean: np.ndarray
    sd: np.ndarray

    def run(self):
        sampling = otbd.PosteriorSampling(self.prior, self.likelihood)
        sampling.run()
        return sampling.getResult()

    def scores(self, result):
        """Errors of the log-evidence, the means and the variances, in standard errors."""
        draws = result.getPosterior()._law.draws
        standard = (draws.points - self.mean) / self.sd
        terms = np.column_stack([standard, standard**2 - 1])
        means = draws.weights @ terms
        errors = np.sqrt(31 * np.var(draws.replicate_weights @ terms, axis=0))
        gap = result.getLogEvidence() - self.log_evidence
        return np.r_[gap / result.getLogEvidenceStandardError(), means / errors]


def named(law, names=None):
    law.setDescription(names or [f"x{i}" for i in range(law.getDimension())])
    return law


def likelihood_of(log_density, dimension):
    function = ot.PythonFunction(
        dimension, 1, func_sample=lambda x: log_density(np.asarray(x))[:, None]
    )
    function.setInputDescription([f"x{i}" for i in range(dimension)])
    return otbd.FunctionLikelihood(function)


def log_normal(x, mean, sd):
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd) - 0.5 * np.log(2 * np.pi)


def in_box(log_density, half_widths, mean, sd):
    """A normalised density as the likelihood, under a uniform prior that holds all its mass."""
    prior = named(ot.JointDistribution([ot.Uniform(-h, h) for h in half_widths]))
    evidence = -np.sum(np.log(2 * np.array(half_widths)))
    likelihood = likelihood_of(log_density, len(half_widths))
    return Case(prior, likelihood, evidence, np.array(mean), np.array(sd))


def linear(design, observed, noise, spread=1.0):
    """Linear regression under independent normal priors."""
    n, d = design.shape
    stacked = np.vstack([design / noise, np.eye(d) / spread])
    right = np.r_[observed / noise, np.zeros(d)]
    q, r = np.linalg.qr(stacked)
    mean = np.linalg.solve(r, q.T @ right)
    evidence = -0.5 * np.sum((stacked @ mean - right) ** 2) - np.log(np.abs(np.diag(r))).sum()
    evidence -= n * np.log(noise * np.sqrt(2 * np.pi)) + d * np.log(spread)
    likelihood = likelihood_of(lambda x: log_normal(observed, x @ design.T, noise).sum(axis=1), d)
    prior = named(ot.Normal([0.0] * d, [spread] * d))
    return Case(prior, likelihood, evidence, mean, np.linalg.norm(np.linalg.inv(r), axis=1))


def collinear(d=6):
    """A polynomial regression whose columns are nearly the same."""
    design = np.vander(np.linspace(1.0, 2.0, 25), d)
    noise = 0.01 * np.random.default_rng(1).standard_normal(25)
    return linear(design, design.sum(axis=1) + noise, 0.01, 100.0)


def narrow(d=3):
    return linear(np.eye(d), np.linspace(-1.0, 1.0, d), 1e-6)


def conflict():
    """The posterior is 48 standard deviations into the prior's tail."""
    return linear(np.eye(2), np.array([60.0, -20.0]), 0.5)


def regression(d):
    generator = np.random.default_rng(d)
    design = generator.standard_normal((2 * d, d)) + 1.0
    observed = design @ generator.standard_normal(d) + generator.standard_normal(2 * d)
    return linear(design, observed, 1.0, 10.0)


def ridge():
    """Only a combination is identified: straight between the bounds, curved once they are gone."""
    prior = named(ot.JointDistribution([ot.Uniform(0.0, 1.0), ot.Uniform(0.0, 10.0)]))
    likelihood = likelihood_of(lambda x: log_normal(x[:, 1] - x[:, 0], 2.0, 1e-3), 2)
    return Case(prior, likelihood, np.log(0.1), np.array([0.5, 2.5]), np.full(2, 12**-0.5))


def banana(thickness=0.3, d=2):
    def log_density(x):
        curve = log_normal(x[:, 0], 0.0, 1.0) + log_normal(x[:, 1], x[:, 0] ** 2, thickness)
        return curve + log_normal(x[:, 2:], 0.0, 1.0).sum(axis=1)

    mean, sd = np.zeros(d), np.ones(d)
    mean[1], sd[1] = 1.0, np.sqrt(2.0 + thickness**2)
    return in_box(log_density, [50.0] * d, mean, sd)


def funnel(d=4):
    """The spread of the other parameters is the exponential of the first."""

    def log_density(x):
        rest = log_normal(x[:, 1:], 0.0, np.exp(x[:, :1] / 2)).sum(axis=1)
        return log_normal(x[:, 0], 0.0, 1.5) + rest

    sd = [1.5] + [np.exp(1.5**2 / 4)] * (d - 1)
    return in_box(log_density, [12.0] + [300.0] * (d - 1), np.zeros(d), sd)


def hierarchy():
    """Four groups whose means scatter around a common one, by a spread that may be near zero."""
    observed, noise = np.array([-1.0, 0.0, 0.5, 2.0]), 1.0

    def log_density(x):
        groups = log_normal(x[:, 2:], x[:, :1], x[:, 1:2]) + log_normal(observed, x[:, 2:], noise)
        return groups.sum(axis=1) + 4 * np.log(100.0)

    # Given the common mean and the spread, the groups are normal.
    axes = np.linspace(-4.99, 4.99, 500), np.linspace(0.005, 4.995, 500)
    common, spread = (axis.reshape(-1, 1) for axis in np.meshgrid(*axes))
    logs = log_normal(observed, common, np.hypot(spread, noise)).sum(axis=1)
    weights, pull = special.softmax(logs), spread**2 / (spread**2 + noise**2)
    means = np.column_stack([common, spread, common + pull * (observed - common)])
    variances = weights @ (means - weights @ means) ** 2
    variances[2:] += weights @ pull * noise**2
    laws = [ot.Uniform(-5.0, 5.0), ot.Uniform(0.0, 5.0)] + [ot.Uniform(-50.0, 50.0)] * 4
    prior, evidence = named(ot.JointDistribution(laws)), special.logsumexp(logs) - np.log(len(logs))
    return Case(prior, likelihood_of(log_density, 6), evidence, weights @ means, np.sqrt(variances))


def bimodal(d=2):
    """Far modes, of masses 0.8 and 0.2, one three times narrower than the other."""
    masses, centres, widths = np.array([0.8, 0.2]), np.array([-4.0, 5.0]), np.array([0.3, 0.1])

    def log_density(x):
        modes = [log_normal(x, c, w).sum(axis=1) for c, w in zip(centres, widths, strict=True)]
        return np.logaddexp(*(np.log(masses)[:, None] + modes))

    mean = masses @ centres
    sd = np.sqrt(masses @ (centres**2 + widths**2) - mean**2)
    return in_box(log_density, [10.0] * d, [mean] * d, [sd] * d)


def trimodal():
    """Equal masses, two of them in modes that take 37 times less room than the third."""
    centres, widths = np.array([[-4, -4, -4], [5, 5, 5], [5, -5, 0]]), np.array([0.5, 0.15, 0.15])

    def log_density(x):
        modes = [log_normal(x, c, w).sum(axis=1) for c, w in zip(centres, widths, strict=True)]
        return np.logaddexp.reduce(modes) - np.log(3)

    sd = np.sqrt(centres.var(axis=0) + np.mean(widths**2))
    return in_box(log_density, [10.0] * 3, centres.mean(axis=0), sd)


def mostly_zero():
    """The data are impossible under 99.9 % of the prior."""
    radius = np.sqrt(4e-3 / np.pi)

    def log_density(x):
        return np.where(np.sum((x - 0.5) ** 2, axis=1) < radius**2, -np.log(4e-3), -np.inf)

    return in_box(log_density, [1.0, 1.0], [0.5, 0.5], [radius / 2] * 2)


def beyond_reach():
    """The data are possible only where the prior has a probability of 1e-15."""
    likelihood = likelihood_of(lambda x: np.where(x[:, 0] > 8.0, 0.0, -np.inf), 1)
    law = stats.truncnorm(8.0, np.inf)
    return Case(named(ot.Normal()), likelihood, stats.norm.logsf(8.0), law.mean(), law.std())


def uniform_ends(n=20):
    """Both ends of a uniform law: the posterior peaks at a corner of its support."""
    data = np.linspace(2.0, 3.0, n)
    prior = named(ot.JointDistribution([ot.Uniform(-100.0, 100.0)] * 2), ["a", "b"])
    law = otbd.UncertainDistribution(ot.Uniform(), {"a": "a", "b": "b"})
    evidence = -np.log(200.0**2 * (n - 1) * (n - 2))
    gap = stats.lomax(n - 2)
    mean = np.array([2.0 - gap.mean(), 3.0 + gap.mean()])
    return Case(prior, otbd.SampleLikelihood(law, data), evidence, mean, np.full(2, gap.std()))


def on_grid(law, data, log_pdf, bounds, points):
    """Uniform priors; the midpoint rule gives the truth."""
    axes = [a + (b - a) * (np.arange(points) + 0.5) / points for a, b in bounds.values()]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    logs = sum(log_pdf(x, *grid.T) for x in data)
    weights = special.softmax(logs)
    mean = weights @ grid
    prior = named(ot.JointDistribution([ot.Uniform(*ends) for ends in bounds.values()]), [*bounds])
    likelihood = otbd.SampleLikelihood(
        otbd.UncertainDistribution(law, {k: k for k in bounds}), data
    )
    evidence = special.logsumexp(logs) - np.log(len(grid))
    return Case(prior, likelihood, evidence, mean, np.sqrt(weights @ (grid - mean) ** 2))


def extreme_value():
    data = stats.genextreme(0.2, 10.0, 2.0).ppf((np.arange(15) + 0.5) / 15)
    bounds = {"mu": (6.0, 14.0), "sigma": (0.5, 6.0), "xi": (-0.7, 0.7)}

    def log_pdf(x, mu, sigma, xi):
        return stats.genextreme.logpdf(x, -xi, mu, sigma)

    return on_grid(ot.GeneralizedExtremeValue(), data, log_pdf, bounds, 50)


def pareto():
    data = stats.genpareto(-0.3, 0.0, 2.0).ppf((np.arange(20) + 0.5) / 20)
    bounds = {"sigma": (0.1, 8.0), "xi": (-0.8, 1.5)}

    def log_pdf(x, sigma, xi):
        return stats.genpareto.logpdf(x, xi, 0.0, sigma)

    return on_grid(ot.GeneralizedPareto(), data, log_pdf, bounds, 300)


CASES = {
    "collinear": collinear,
    "ridge": ridge,
    "banana": banana,
    "thin banana": partial(banana, 0.03),
    "banana in 6": partial(banana, 0.3, 6),
    "funnel": funnel,
    "hierarchy": hierarchy,
    "bimodal": bimodal,
    "bimodal in 5": partial(bimodal, 5),
    "trimodal": trimodal,
    "narrow": narrow,
    "narrow in 6": partial(narrow, 6),
    "conflict": conflict,
    "mostly zero": mostly_zero,
    "beyond reach": beyond_reach,
    "uniform ends": uniform_ends,
    "extreme value": extreme_value,
    "pareto": pareto,
    "regression in 10": partial(regression, 10),
    "regression in 20": partial(regression, 20),
}
# It takes seconds, and is left to the study.
SLOW = ("hierarchy",)
