"""Synthetic studies whose probability is a closed form of the parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import special, stats

import ot_bayesdecision as otbd


def named(law, *names):
    law.setDescription(list(names))
    return law


NINE = otbd.LinearCost(under=9.0, over=1.0)
SPREAD = 0.3
MEAN = named(ot.Normal(0.0, SPREAD), "m")
# The 9:1 estimate of m.
HIGH = SPREAD * special.ndtri(0.9)


def assert_close(estimate, truth):
    assert abs(estimate.getValue() - truth) <= 4 * estimate.getStandardError() + 1e-9 * abs(truth)


def normal(mu, sigma=1.0):
    return otbd.UncertainDistribution(ot.Normal(), {"mu": mu, "sigma": sigma})


def model(variables, formula, inputs):
    return otbd.UncertainModel(ot.SymbolicFunction(list(variables), [formula]), inputs)


def run(model, parameters, quantity, method=None, **settings):
    analysis = otbd.QuantityAnalysis(model, parameters, quantity)
    if method is not None:
        analysis.setMethod(method)
    for name, value in settings.items():
        getattr(analysis, f"set{name}")(value)
    analysis.run()
    return analysis.getResult()


@dataclass
class Case:
    """``truth(level)`` is the quantile of the law of P(Y > threshold)."""

    model: otbd.UncertainModel
    parameters: ot.Distribution
    threshold: float
    truth: Callable[[float], float]

    def run(self, method=None, **settings):
        quantity = otbd.Probability(ot.Greater(), self.threshold)
        return run(self.model, self.parameters, quantity, method, **settings)


def _sum_of_normals(size, index, spread):
    """Y is a standardised sum, so P = Φ(m - index), m being normal with that spread."""
    variables = [f"x{i}" for i in range(size)]
    means = [f"m{i}" for i in range(size)]
    return Case(
        model(variables, f"({'+'.join(variables)}) / sqrt({size})", list(map(normal, means))),
        named(ot.Normal([0.0] * size, [spread] * size), *means),
        index,
        lambda level: special.ndtr(spread * special.ndtri(level) - index),
    )


def rare():
    """The probability spans 1e-9 to 1e-3 within three standard deviations."""
    return _sum_of_normals(2, 4.55, 0.48)


def twelve_inputs():
    return _sum_of_normals(12, 3.5, 0.3)


def twelve_vague_inputs():
    return _sum_of_normals(12, 4.0, 0.8)


def inside_the_code():
    """Y = gain * X, X lognormal."""
    return Case(
        model(["x", "gain"], "gain * x", [ot.LogNormal(0.0, 0.3), "gain"]),
        named(ot.LogNormal(0.0, 0.12), "gain"),
        3.0,
        lambda level: special.ndtr((0.12 * special.ndtri(level) - np.log(3.0)) / 0.3),
    )


def moving_support():
    """An exponential above an uncertain floor, plus an ordinary one: a shifted Gamma(2)."""
    floor = otbd.UncertainDistribution(ot.Exponential(1.0), {"gamma": "floor"})
    return Case(
        model("xy", "x + y", [floor, ot.Exponential(1.0)]),
        named(ot.Uniform(0.0, 3.0), "floor"),
        12.0,
        lambda level: stats.gamma.sf(12.0 - 3.0 * level, 2),
    )


def moving_ceiling():
    """A uniform law whose top may not reach the threshold: the probability is often 0."""
    uniform = otbd.UncertainDistribution(ot.Uniform(0.0, 1.0), {"b": "top"})
    return Case(
        model("x", "x", [uniform]),
        named(ot.Uniform(9.8, 11.0), "top"),
        10.0,
        lambda level: 1.0 - 10.0 / (9.8 + 1.2 * level),
    )


def two_regions():
    """Failure on either side of x, at different distances and with outputs of unlike scales."""

    def truth(level):
        spread = np.exp(0.08 * special.ndtri(level))
        return special.ndtr(-4.0 / spread) + special.ndtr(-4.2 / spread)

    formula = "max((x + y) / sqrt(2) - 4, 100 * (-(x + y) / sqrt(2) - 4.2))"
    return Case(
        model("xy", formula, [normal(0.0, "s"), normal(0.0, "s")]),
        named(ot.LogNormal(0.0, 0.08), "s"),
        0.0,
        truth,
    )


def rare_inside_the_code():
    """A tiny probability, a parameter in the code, and eight aleatory inputs."""
    variables = [f"x{i}" for i in range(8)]
    formula = f"({'+'.join(variables)}) / sqrt(8) + bias"
    return Case(
        model([*variables, "bias"], formula, [ot.Normal()] * 8 + ["bias"]),
        named(ot.Normal(0.0, 0.4), "bias"),
        5.5,
        lambda level: special.ndtr(0.4 * special.ndtri(level) - 5.5),
    )


def mostly_epistemic():
    """The parameter moves the output more than the aleatory input does."""
    return Case(
        model(["x", "shift"], "x + shift", [ot.Normal(0.0, 0.5), "shift"]),
        named(ot.Normal(0.0, 1.0), "shift"),
        1.5,
        lambda level: special.ndtr((special.ndtri(level) - 1.5) / 0.5),
    )


def counts():
    """A Poisson count of uncertain rate."""
    count = otbd.UncertainDistribution(ot.Poisson(), {"lambda": "rate"})
    return Case(
        model("n", "n", [count]),
        named(ot.Gamma(20.0, 5.0), "rate"),
        10.0,
        lambda level: stats.poisson.sf(10, stats.gamma.ppf(level, 20.0, scale=0.2)),
    )


def extreme_value():
    """A GEV whose shape takes both signs, so that its support ends above, or below."""
    peak = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), {"xi": "xi"})
    return Case(
        model("x", "x", [peak]),
        named(ot.Normal(0.05, 0.1), "xi"),
        5.0,
        lambda level: stats.genextreme.sf(5.0, -(0.05 + 0.1 * special.ndtri(level))),
    )


def jump():
    """The code switches regime with a parameter."""
    return Case(
        model(["x", "a"], "x + 0.2 * a + (a > 0.6 ? 1 : 0)", [ot.Normal(), "a"]),
        named(ot.Normal(0.0, 1.0), "a"),
        3.0,
        lambda level: special.ndtr(0.2 * special.ndtri(level) + (special.ndtri(level) > 0.6) - 3.0),
    )


CASES = {
    make.__name__: make
    for make in (
        rare,
        inside_the_code,
        moving_support,
        moving_ceiling,
        twelve_inputs,
        twelve_vague_inputs,
        two_regions,
        rare_inside_the_code,
        mostly_epistemic,
        counts,
        extreme_value,
        jump,
    )
}
