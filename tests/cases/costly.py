"""Studies for a surrogate, each with the law of its quantity by a closed form or a quadrature."""

from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases import flood

NINE_TO_ONE = otbd.LinearCost(under=9.0, over=1.0)
SCORES = special.ndtri((np.arange(4000) + 0.5) / 4000)
BRANCHES = [
    "3 + 0.1 * (a - b)^2 - (a + b) / sqrt(2)",
    "3 + 0.1 * (a - b)^2 + (a + b) / sqrt(2)",
    "a - b + 6 / sqrt(2)",
    "b - a + 6 / sqrt(2)",
]


@dataclass
class Case:
    model: otbd.UncertainModel
    parameters: ot.Distribution | None
    quantity: otbd.Quantity
    # The posterior mean and 90 % quantile.
    truth: tuple[float, float]

    def analysis(self, method=None, budget=None):
        analysis = otbd.QuantityAnalysis(self.model, self.parameters, self.quantity)
        analysis.setMethod(method or otbd.KrigingMethod())
        if budget is not None:
            analysis.setMaximumCallsNumber(budget)
        return analysis


def estimates(result):
    return [result.computeBayesEstimate(cost) for cost in (otbd.QuadraticCost(), NINE_TO_ONE)]


def summed_up(values):
    return float(np.mean(values)), float(np.quantile(values, 0.9))


def normal(spread, *names, mean=0.0):
    law = ot.Normal([mean] * len(names), [spread] * len(names))
    law.setDescription(list(names))
    return law


def shifted(name):
    return otbd.UncertainDistribution(ot.Normal(), {"mu": name})


def flood_probability():
    truth = flood.EXCEEDANCE_56["quadratic"], flood.EXCEEDANCE_56["9:1"]
    return Case(flood.model(), flood.posterior(), otbd.Probability(ot.Greater(), 56.0), truth)


def flood_quantile():
    truth = flood.QUANTILE_99["quadratic"], flood.QUANTILE_99["9:1"]
    return Case(flood.model(), flood.posterior(), otbd.Quantile(0.99), truth)


def four_branches(spread=0.3, separate=False):
    """The series system of Waarts (2000), as one output or as four."""
    nodes, weights = np.polynomial.legendre.leggauss(24)

    def probability(along, across, deviation):
        # In turned axes, the safe set is |u| < 3 + 0.2 v^2 and |v| < 3.
        v, u = 3.0 * nodes, stats.norm(along, deviation)
        inside = u.cdf(3.0 + 0.2 * v**2) - u.cdf(-3.0 - 0.2 * v**2)
        return 1.0 - (stats.norm.pdf(v, across, deviation) * inside) @ (3.0 * weights)

    means = spread * special.ndtri((np.arange(300) + 0.5) / 300)
    cautious = np.quantile(probability(means[:, None, None], means[:, None], 1.0), 0.9)
    truth = probability(0.0, 0.0, np.hypot(1.0, spread)), cautious
    code = ot.SymbolicFunction(["a", "b"], BRANCHES if separate else [f"min({','.join(BRANCHES)})"])
    events = [otbd.Probability(ot.Less(), 0.0, output=k) for k in range(4 if separate else 1)]
    quantity = otbd.SeriesProbability(events) if separate else events[0]
    model = otbd.UncertainModel(code, [shifted("ma"), shifted("mb")])
    return Case(model, normal(spread, "ma", "mb"), quantity, truth)


def branches_found(inputs):
    """Count the branches that have a run near their limit state."""
    margins = np.array(ot.SymbolicFunction(["a", "b"], BRANCHES)(inputs))
    return len(set(margins.argmin(axis=1)[np.abs(margins.min(axis=1)) < 0.3]))


def four_outputs():
    return four_branches(separate=True)


def rare_event():
    """A lognormal resistance less a product of lognormal loads, near 1e-7."""
    code = ot.SymbolicFunction(["r", "s", "t"], ["r - s * t"])
    strength = otbd.UncertainDistribution(ot.LogNormal(0.0, 0.1), {"muLog": "m"})
    model = otbd.UncertainModel(code, [strength, ot.LogNormal(0.0, 0.2), ot.LogNormal(0.0, 0.2)])
    truth = summed_up(special.ndtr(-(1.6 + 0.05 * SCORES) / 0.3))
    return Case(model, normal(0.05, "m", mean=1.6), otbd.Probability(ot.Less(), 0.0), truth)


def parameter_in_code():
    code = ot.SymbolicFunction(["x", "y", "k"], ["atan((x + y) / 3) * exp(k)"])
    model = otbd.UncertainModel(code, [ot.Normal(), ot.Normal(), "k"])
    truth = summed_up(special.ndtr(-3.0 * np.tan(0.8 * np.exp(-0.1 * SCORES)) / np.sqrt(2.0)))
    return Case(model, normal(0.1, "k"), otbd.Probability(ot.Greater(), 0.8), truth)


def ten_inputs():
    """A paraboloid whose axis is that of no input."""
    names = [f"x{index}" for index in range(10)]
    formula = f"({' + '.join(names)}) / sqrt(10) + 0.1 * (x0 - x1)^2 + 0.05 * (x2 - x3)^2"
    model = otbd.UncertainModel(ot.SymbolicFunction(names, [formula]), [shifted("m")] * 10)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    bends = 0.2 * nodes[:, None] ** 2 + 0.1 * nodes**2
    tails = special.ndtr(np.sqrt(10.0) * 0.05 * SCORES[:, None, None] + bends - 3.5)
    truth = summed_up(tails @ weights @ weights / (2 * np.pi))
    return Case(model, normal(0.05, "m"), otbd.Probability(ot.Greater(), 3.5), truth)


def heavy_tail():
    """The thousand-year value of a lognormal output that spans six decades."""
    code = ot.SymbolicFunction(["x", "y", "z"], ["exp(2 * x + y - 0.5 * z) - 1"])
    model = otbd.UncertainModel(code, [shifted("m"), ot.Normal(), ot.Normal()])
    truth = summed_up(np.exp(0.3 * SCORES + np.sqrt(5.25) * special.ndtri(0.999)) - 1.0)
    return Case(model, normal(0.15, "m"), otbd.Quantile(0.999), truth)


def wavy_mean():
    code = ot.SymbolicFunction(["x", "y"], ["sin(2 * x) + x * y^2"])
    model = otbd.UncertainModel(code, [shifted("m"), ot.Normal()])
    truth = summed_up(np.sin(0.6 * SCORES) * np.exp(-2.0) + 0.3 * SCORES)
    return Case(model, normal(0.3, "m"), otbd.Expectation(), truth)


def known_parameters():
    code = ot.SymbolicFunction(["x", "y", "z"], ["sqrt(x^2 + y^2 + z^2)"])
    model, truth = otbd.UncertainModel(code, [ot.Normal(3)]), stats.chi(3).sf(3.5)
    return Case(model, None, otbd.Probability(ot.Greater(), 3.5), (truth, truth))


def nothing_aleatory():
    code = ot.SymbolicFunction(["a", "b"], ["exp(a + b / 2)"])
    model = otbd.UncertainModel(code, ["a", "b"])
    truth = summed_up(np.exp(0.5 * np.sqrt(1.25) * SCORES))
    return Case(model, normal(0.5, "a", "b"), otbd.Expectation(), truth)


CASES = {
    case.__name__: case
    for case in (
        flood_probability,
        flood_quantile,
        four_branches,
        four_outputs,
        rare_event,
        parameter_in_code,
        ten_inputs,
        heavy_tail,
        wavy_mean,
        known_parameters,
        nothing_aleatory,
    )
}
