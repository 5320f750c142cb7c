"""Synthetic cases whose sensitivity indices have closed forms, and the flood's by quadrature."""

import itertools

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import flood

SLOPES = np.array([1.0, -2.0, 0.5])
MEAN_SDS = np.array([1.0, 0.25, 0.5])
SPREADS = np.array([[0.5, 1.5], [0.4, 1.0], [1.0, 3.0]])


def named(law, names):
    law.setDescription(names)
    return law


def analyse(model, parameters, estimator="Automatic", calls=None):
    analysis = otbd.SensitivityAnalysis(model, parameters)
    analysis.setEstimator(estimator)
    if calls:
        analysis.setMaximumCallsNumber(calls)
    analysis.run()
    return analysis.getResult()


def _truth(firsts, totals, variances, epistemic):
    """Arrange partial variances, one row for each equally likely parameter value."""
    whole = variances.mean() + sum(epistemic)
    aleatory = np.pad(firsts.mean(axis=0), (0, len(epistemic) - firsts.shape[1]))
    return {
        "first": firsts / variances[:, None],
        "total": totals / variances[:, None],
        "aleatory": aleatory / whole,
        "epistemic": np.array(epistemic) / whole,
        "variance": whole,
    }


def ishigami():
    """The coefficient a is uniform between 3 and 11."""
    code = ot.SymbolicFunction(
        ["x1", "x2", "x3", "a"], ["sin(x1) + a * sin(x2)^2 + 0.1 * x3^4 * sin(x1)"]
    )
    model = otbd.UncertainModel(code, [*[ot.Uniform(-np.pi, np.pi)] * 3, "a"])
    a = 3 + 8 * (np.arange(4000) + 0.5) / 4000
    v1, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 0.01 * np.pi**8 * 8 / 225
    firsts = np.column_stack([v1 + 0 * a, a**2 / 8, 0 * a])
    totals, variances = firsts + np.array([v13, 0, v13]), firsts.sum(axis=1) + v13
    truth = _truth(firsts, totals, variances, [0, 0, 0, a.var() / 4])
    return model, named(ot.Uniform(3.0, 11.0), ["a"]), truth


def linear():
    """Three normal inputs, each of uncertain mean and spread."""
    code = ot.SymbolicFunction(["x1", "x2", "x3"], ["x1 - 2 * x2 + 0.5 * x3"])
    inputs = [
        otbd.UncertainDistribution(ot.Normal(), {"mu": f"m{i}", "sigma": f"s{i}"}) for i in range(3)
    ]
    laws = [*(ot.Normal(1.0, sd) for sd in MEAN_SDS), *(ot.Uniform(*ends) for ends in SPREADS)]
    parameters = named(ot.JointDistribution(laws), ["m0", "m1", "m2", "s0", "s1", "s2"])
    axes = [low + (high - low) * (np.arange(40) + 0.5) / 40 for low, high in SPREADS]
    parts = (SLOPES * np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)) ** 2
    truth = _truth(parts, parts, parts.sum(axis=1), (SLOPES * MEAN_SDS) ** 2)
    return otbd.UncertainModel(code, inputs), parameters, truth


def gaps(result, truth):
    """Return the largest errors of the mean indices, of their 90 % bounds, and of the shares."""
    split, means, bounds = result.getVarianceSplit(), [], []
    sets = {"first": result.getFirstOrderIndices(), "total": result.getTotalOrderIndices()}
    for kind, indices in sets.items():
        interval = indices.computeCredibleInterval()
        ends = np.array([interval.getLowerBound(), interval.getUpperBound()])
        means.append(np.array(indices.getMean()) - truth[kind].mean(axis=0))
        bounds.append(ends - np.quantile(truth[kind], [0.05, 0.95], axis=0))
    found = {"aleatory": split.getAleatoryShares(), "epistemic": split.getEpistemicShares()}
    shares = [np.array(found[kind]) - truth[kind] for kind in found if kind in truth]
    return [float(np.abs(part).max(initial=0.0)) for part in (means, bounds, shares)]


def bounded_flood():
    """Ks is truncated at 10, so that the variance exists."""
    strickler = ot.TruncatedDistribution(ot.Normal(30.0, 7.5), 10.0, ot.TruncatedDistribution.LOWER)
    return otbd.UncertainModel(flood.level(), [flood.flow(), strickler, *flood.known_inputs()[1:]])


def flood_truth(posterior, size=20_000):
    """The level is Zv + f(Q) g(Ks) h(Zv, Zm), so its indices follow from a few moments."""

    def grid(law, count):
        return np.array(law.computeQuantile(list((np.arange(count) + 0.5) / count))).ravel()

    laws = bounded_flood().getInputDistribution({"mode": 0.0, "scale": 1.0})
    g = (300 * grid(laws.getMarginal(1), 4000)) ** -0.6
    zv, zm = grid(laws.getMarginal(2), 400)[:, None], grid(laws.getMarginal(3), 400)
    h = ((zm - zv) / 5000) ** -0.3
    t, step = np.linspace(-3.0, 20.0, 600, retstep=True)
    mode, scale = np.array(posterior.getSample(size)).T[:, :, None]
    f, weights = np.maximum(mode + scale * t, 0.0) ** 0.6, step * np.exp(-t - np.exp(-t))
    f1, f2, g1, g2 = f @ weights, f**2 @ weights, g.mean(), np.mean(g**2)
    h1, h2, hv, hm = h.mean(), np.mean(h**2), h.mean(axis=1), h.mean(axis=0)
    linked = zv.var() + 2 * f1 * g1 * np.mean((zv[:, 0] - zv.mean()) * hv)
    variance = linked + f2 * g2 * h2 - (f1 * g1 * h1) ** 2
    firsts = [
        (f2 - f1**2) * (g1 * h1) ** 2,
        (g2 - g1**2) * (f1 * h1) ** 2,
        linked + (f1 * g1) ** 2 * hv.var(),
        (f1 * g1) ** 2 * hm.var(),
    ]
    totals = [
        (f2 - f1**2) * g2 * h2,
        (g2 - g1**2) * f2 * h2,
        linked + f2 * g2 * (h2 - np.mean(hm**2)),
        f2 * g2 * (h2 - np.mean(hv**2)),
    ]
    return {"first": (firsts / variance).T, "total": (totals / variance).T}


def correlated_gaussian():
    """Return the result for a sum of correlated normals, its correlation ratios and Shapley's."""
    spreads, slopes = np.array([1.0, 1.0, 2.0]), np.array([1.0, 1.0, 1.0])
    correlation = np.array([[1.0, 0.5, -0.3], [0.5, 1.0, 0.6], [-0.3, 0.6, 1.0]])
    covariance = correlation * np.outer(spreads, spreads)
    law = ot.Normal([0.0] * 3, list(spreads), ot.CorrelationMatrix(correlation.tolist()))
    quantity = otbd.ParametricQuantity("a + b + c")
    analysis = otbd.QuantityAnalysis(None, named(law, ["a", "b", "c"]), quantity)
    analysis.run()

    def share(known):
        links = (covariance @ slopes)[known]
        explained = links @ np.linalg.solve(covariance[np.ix_(known, known)], links)
        return explained / (slopes @ covariance @ slopes)

    effects = np.zeros(3)
    for order in itertools.permutations(range(3)):
        effects[list(order)] += np.diff([0, *(share(list(order[:n])) for n in (1, 2, 3))]) / 6
    return analysis.getResult(), [share([i]) for i in range(3)], effects
