"""Normal-linear problems, whose values of information are closed forms.

The parameters are normal and dependent, and the choice hangs on ``SLOPES @ parameters``.
"""

import numpy as np
import openturns as ot
from scipy import stats

import ot_bayesdecision as otbd

NAMES = ["a", "b", "c"]
MEAN, SD = np.array([1.0, -2.0, 0.5]), np.array([1.0, 2.0, 0.5])
CORRELATION = np.array([[1.0, 0.5, 0.0], [0.5, 1.0, -0.3], [0.0, -0.3, 1.0]])
COVARIANCE = CORRELATION * np.outer(SD, SD)
SLOPES, TOTAL = np.array([1.0, 0.5, 2.0]), "a + 0.5 * b + 2 * c"
VARIANCE = SLOPES @ COVARIANCE @ SLOPES
NOISE, POSITIONS = 3.0, [-1.0, 0.5, 2.0]
UNDER, THRESHOLD = 9.0, 1.5


def parameters():
    law = ot.Normal(MEAN, SD, ot.CorrelationMatrix(CORRELATION.tolist()))
    law.setDescription(NAMES)
    return law


def run(algorithm):
    algorithm.run()
    return algorithm.getResult()


def quantity(law, formula=TOTAL):
    function = ot.SymbolicFunction(list(law.getDescription()), [formula])
    return run(otbd.QuantityAnalysis(None, law, otbd.ParametricQuantity(function)))


def two_actions(law):
    cost = ot.SymbolicFunction(["action", *NAMES], [f"action == 0 ? {THRESHOLD} : {TOTAL}"])
    return run(otbd.DecisionAnalysis(None, law, cost, ["replace", "keep"]))


def continuous(law):
    cost = ot.SymbolicFunction(["d", *NAMES], [f"({TOTAL} - d)^2"])
    return run(otbd.DecisionAnalysis(None, law, cost, [-20.0, 20.0]))


def direct(**options):
    """Measurements of a alone."""
    law = otbd.UncertainDistribution(ot.Normal(0.0, NOISE), {"mu": "a"})
    return otbd.SampleCampaign(law, **options)


def line(**options):
    """Measurements of a + b x at POSITIONS."""
    function = ot.SymbolicFunction(["x", "a", "b"], ["a + b * x"])
    error = otbd.AdditiveError(NOISE)
    return otbd.ModelCampaign(function, [POSITIONS, "a", "b"], error, **options)


def learnt(design, noise):
    """The variance of the posterior mean of the total, after seeing ``design @ parameters``."""
    design = np.asarray(design, float)
    shared = design @ COVARIANCE @ SLOPES
    data = design @ COVARIANCE @ design.T + noise**2 * np.eye(len(design))
    return shared @ np.linalg.solve(data, shared)


def learnt_from_group(names):
    return learnt(np.eye(3)[[NAMES.index(name) for name in names]], 0.0)


def learnt_from_direct(size):
    return learnt([[1.0, 0.0, 0.0]], NOISE / np.sqrt(size))


def learnt_from_line(size):
    counts = np.bincount(np.arange(size) % 3, minlength=3)
    return learnt(np.sqrt(counts)[:, None] * [[1.0, x, 0.0] for x in POSITIONS], NOISE)


def quadratic_value(variance):
    return variance


def linear_value(variance):
    height = (UNDER + 1.0) * stats.norm.pdf(stats.norm.ppf(UNDER / (UNDER + 1.0)))
    return height * (np.sqrt(VARIANCE) - np.sqrt(max(VARIANCE - variance, 0.0)))


def two_action_value(variance):
    score = abs(SLOPES @ MEAN - THRESHOLD) / np.sqrt(variance)
    return np.sqrt(variance) * (stats.norm.pdf(score) - score * stats.norm.sf(score))


def named(law, *names):
    law.setDescription(list(names))
    return law


def study(result, cost=None, campaign=None, sizes=None, groups=()):
    analysis = otbd.InformationAnalysis(result, cost)
    analysis.setGroups(groups)
    if campaign is not None:
        analysis.setCampaign(campaign, sizes)
    return run(analysis)


def assert_close(found, truth, tolerance=0.03):
    miss = abs(found.getValue() - truth)
    assert miss <= 4.0 * found.getStandardError(), (found, truth)
    assert miss <= tolerance * truth, (found, truth)
