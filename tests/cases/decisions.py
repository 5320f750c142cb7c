"""Synthetic decision problems whose optimum is a closed form."""

from dataclasses import dataclass, field

import numpy as np
import openturns as ot
from scipy import optimize, special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import model, named, normal

SPREAD = 0.5
MEAN = named(ot.Normal(0.0, SPREAD), "m")
BLENDED = np.hypot(1.0, SPREAD)


def function(variables, *formulas):
    return ot.SymbolicFunction(variables.split(), list(formulas))


def load():
    """Y is normal, of mean m and variance 1."""
    return model("x", "x", [normal("m")])


@dataclass
class Case:
    model: object
    parameters: object
    cost: object
    bounds: object
    truth: object
    constraints: list = field(default_factory=list)

    def analysis(self, **settings):
        analysis = otbd.DecisionAnalysis(self.model, self.parameters, self.cost, self.bounds)
        for quantity, limit, options in self.constraints:
            analysis.addConstraint(quantity, limit, **options)
        for name, value in settings.items():
            getattr(analysis, f"set{name}")(value)
        return analysis

    def run(self, **settings):
        analysis = self.analysis(**settings)
        analysis.run()
        return analysis.getResult()


def shortage(price=100.0, bounds=(-5.0, 10.0)):
    """The slope of the cost is 1 - price P(Y > d)."""
    cost = function("d y", f"d + {price} * max(y - d, 0)")
    return Case(load(), MEAN, cost, list(bounds), [-BLENDED * special.ndtri(1 / price)])


def rare_shortage():
    return shortage(1e7)


def wide_bounds():
    return shortage(100.0, (-1e3, 1e4))


def fixed_damage():
    """A cost that jumps: the optimum is where the density of Y is 1 / 1000."""
    truth = BLENDED * np.sqrt(2 * np.log(1000 / BLENDED / np.sqrt(2 * np.pi)))
    return Case(load(), MEAN, function("d y", "d + 1000 * (y > d)"), [0.0, 10.0], [truth])


def known_parameters():
    known = model("x", "x", [ot.Normal()])
    return Case(known, None, shortage().cost, [-5.0, 10.0], [special.ndtri(0.99)])


def parameters_alone():
    cost = function("d m", "d + 10 * max(m - d, 0)")
    return Case(None, MEAN, cost, [-5.0, 5.0], [SPREAD * special.ndtri(0.9)])


def nothing_aleatory():
    cost = function("d y", "d + 10 * max(y - d, 0)")
    truth = np.exp(SPREAD * special.ndtri(0.9))
    return Case(model("a", "exp(a)", ["m"]), MEAN, cost, [0.0, 9.0], [truth])


def uncertain_price():
    """The cost takes an output and a parameter, independent of the other."""
    both = named(ot.JointDistribution([ot.Normal(0.0, SPREAD), ot.Uniform(10, 90)]), "m", "price")
    cost = function("d price y", "d + price * max(y - d, 0)")
    return Case(load(), both, cost, [-5.0, 10.0], [BLENDED * special.ndtri(0.98)])


def two_variables():
    """Two outputs, and two decisions that are coupled through their sum."""
    code = function("x z", "x", "2 * z")
    cost = function("a b u v", "a + 20 * max(u - a, 0) + (a + b) + 50 * max(v - a - b, 0)")
    first, second = BLENDED * special.ndtri(0.95), 2 * special.ndtri(0.98)
    two = otbd.UncertainModel(code, [normal("m"), ot.Normal()])
    return Case(two, MEAN, cost, ot.Interval([-5.0] * 2, [10.0] * 2), [first, second - first])


def _stress(formula, variables):
    lognormal = otbd.UncertainDistribution(ot.LogNormal(0.0, 0.3), {"muLog": "m"})
    return model(["f", *variables], formula, [lognormal, *variables])


def inside_the_code():
    """A section of area s + s² carries a lognormal force; failure costs 500."""

    def cost(s):
        return s + 500 * special.ndtr(-np.log(s + s * s) / np.hypot(0.3, SPREAD))

    truth = optimize.minimize_scalar(cost, bounds=(0.5, 6.0), options={"xatol": 1e-9}).x
    costs = function("s y", "s + 500 * (y > 1)")
    return Case(_stress("f / (s + s^2)", ["s"]), MEAN, costs, [0.5, 6.0], [truth])


def _confident(limit, confidence):
    return SPREAD * special.ndtri(confidence) - special.ndtri(limit)


def constrained(limit=1e-3):
    options = {"function": function("d y", "y - d")}
    rule = otbd.Probability(ot.Greater(), 0.0), limit, options
    return Case(load(), MEAN, function("d", "d"), [0.0, 10.0], [_confident(limit, 0.95)], [rule])


def rarely_constrained():
    return constrained(1e-7)


def constrained_inside_the_code():
    """The least b + h with b h² above a quantile of the force: h = 2 b."""
    force = np.exp(SPREAD * special.ndtri(0.9) - 0.3 * special.ndtri(1e-3))
    width = (force / 4) ** (1 / 3)
    rule = otbd.Probability(ot.Greater(), 1.0), 1e-3, {"confidence": 0.9}
    beam, bounds = _stress("f / (b * h^2)", ["b", "h"]), ot.Interval([0.3] * 2, [5.0] * 2)
    return Case(beam, MEAN, function("b h", "b + h"), bounds, [width, 2 * width], [rule])


def closed_form_constraint():
    rule = otbd.ParametricQuantity("d - m"), 1.0, {"operator": ot.GreaterOrEqual()}
    truth = 1.0 + stats.norm.ppf(0.95, scale=SPREAD)
    return Case(None, MEAN, function("d", "d^2"), [0.0, 10.0], [truth], [rule])


CASES = {
    make.__name__: make
    for make in (
        shortage,
        rare_shortage,
        wide_bounds,
        fixed_damage,
        known_parameters,
        parameters_alone,
        nothing_aleatory,
        uncertain_price,
        two_variables,
        inside_the_code,
        constrained,
        rarely_constrained,
        constrained_inside_the_code,
        closed_form_constraint,
    )
}
