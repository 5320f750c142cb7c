"""Integrals known in closed form: Garnier's two worked examples, and a synthetic lognormal."""

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.closed_forms import model, normal

E, TAIL = np.e, special.ndtr(-4.0)
# Standard errors are widened by this factor, so that two of them cover as for a normal law.
STUDENT = special.stdtrit(31, special.ndtr(2.0)) / 2
EXPONENTIAL = model("x", "exp(x)", [ot.Uniform(0.0, 1.0)])
LINE = ot.SymbolicFunction(["x"], ["1 + x"])
# The variance of exp(X), and its covariances with X and exp(1 - X).
PLAIN, WITH_LINE, WITH_MIRROR = (E**2 - 1) / 2 - (E - 1) ** 2, (3 - E) / 2, E - (E - 1) ** 2


def _exponential(method, variance):
    return EXPONENTIAL, otbd.Expectation(), method, E - 1, variance


# The model, the quantity, the method, the truth, and the variance times the number of runs.
GARNIER = {
    "importance sampling": (
        model("x", "x", [ot.Normal()]),
        otbd.Probability(ot.Greater(), 4.0),
        otbd.ExperimentMethod(ot.ImportanceSamplingExperiment(ot.Normal(4.0, 1.0), 4096)),
        TAIL,
        np.exp(16.0) * special.ndtr(-8.0) - TAIL**2,
    ),
    "Monte Carlo": _exponential(otbd.MonteCarloMethod(), PLAIN),
    "control variate, coefficient 1": _exponential(
        otbd.ControlVariateMethod(LINE, 1.5, coefficient=1.0), PLAIN - 2 * WITH_LINE + 1 / 12
    ),
    "control variate, fitted": _exponential(
        otbd.ControlVariateMethod(LINE, 1.5), PLAIN - 12 * WITH_LINE**2
    ),
    "antithetic": _exponential(otbd.AntitheticMethod(), PLAIN + WITH_MIRROR),
}

# ln Y is normal, of mean 0.3 m and standard deviation 0.5.
LOGNORMAL = model("xy", "exp(0.3 * x + 0.4 * y)", [normal("m"), ot.Normal()])
# Each quantity of Y, and its value as an increasing function of m.
QUANTITIES = {
    "mean": (otbd.Expectation(), lambda m: np.exp(0.3 * m + 0.125)),
    "variance": (otbd.Variance(), lambda m: np.expm1(0.25) * np.exp(0.6 * m + 0.25)),
    "probability": (
        otbd.Probability(ot.Greater(), 1.5),
        lambda m: special.ndtr((0.3 * m - np.log(1.5)) / 0.5),
    ),
    "quantile": (otbd.Quantile(0.8), lambda m: np.exp(0.3 * m + 0.5 * special.ndtri(0.8))),
    "shortfall": (
        otbd.ExpectedShortfall(0.8),
        lambda m: np.exp(0.3 * m + 0.125) * special.ndtr(0.5 - special.ndtri(0.8)) / 0.2,
    ),
}


def series(terms):
    """The first terms of the Taylor series of the lognormal model, as a cheap model."""
    powers = (f"(0.3 * x + 0.4 * y)^{k} / {special.factorial(k):g}" for k in range(terms))
    return ot.SymbolicFunction(["x", "y"], [" + ".join(powers)])


def sampling_methods():
    return {
        "Monte Carlo": otbd.MonteCarloMethod(),
        "LHS": otbd.LHSMethod(),
        "quasi-Monte Carlo": otbd.QuasiMonteCarloMethod(),
        "antithetic": otbd.AntitheticMethod(),
        "stratified": otbd.StratifiedMethod(),
        "control variate": otbd.ControlVariateMethod(series(3), relativePrice=0.01),
        "multilevel": otbd.MultilevelMonteCarloMethod([series(2), series(4)], [0.02, 0.1]),
    }
