"""The classes that a study file may name with ``type``. Their arguments are its other keys."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any

import openturns as ot

from ot_bayesdecision.estimation import costs
from ot_bayesdecision.fragility.priors import EPRIPrior, JeffreysFragilityPrior
from ot_bayesdecision.inference.priors.gamma_normal import GammaNormal
from ot_bayesdecision.propagation.methods import quadrature, sampled
from ot_bayesdecision.propagation.methods.chaos import PolynomialChaosMethod
from ot_bayesdecision.propagation.methods.double_loop import DoubleLoopMethod
from ot_bayesdecision.propagation.methods.kriging.method import KrigingMethod
from ot_bayesdecision.propagation.methods.reliability import adaptive, importance
from ot_bayesdecision.propagation.methods.reliability.form import FORMMethod
from ot_bayesdecision.propagation.methods.reliability.sorm import SORMMethod
from ot_bayesdecision.propagation.methods.reliability.subset import SubsetSamplingMethod
from ot_bayesdecision.propagation.methods.reweighting import ReweightingMethod
from ot_bayesdecision.propagation.methods.taylor import TaylorMethod
from ot_bayesdecision.propagation.quantities.moments import Expectation, Variance
from ot_bayesdecision.propagation.quantities.parametric import ParametricQuantity
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.quantile import Quantile
from ot_bayesdecision.propagation.quantities.shortfall import ExpectedShortfall
from ot_bayesdecision.study.file.formulas import read_expression
from ot_bayesdecision.study.file.section import Section


def _by_name(*classes: type) -> dict[str, type]:
    return {kind.__name__: kind for kind in classes}


COSTS = _by_name(
    costs.QuadraticCost, costs.LinearCost, costs.AbsoluteCost, costs.LinexCost, costs.SquaredLogCost
)
QUANTITIES = _by_name(
    Probability, Quantile, Expectation, Variance, ExpectedShortfall, ParametricQuantity
)
FRAGILITY_PRIORS = _by_name(GammaNormal, EPRIPrior, JeffreysFragilityPrior)
METHODS = _by_name(
    KrigingMethod,
    PolynomialChaosMethod,
    ReweightingMethod,
    DoubleLoopMethod,
    sampled.MonteCarloMethod,
    sampled.QuasiMonteCarloMethod,
    sampled.LHSMethod,
    sampled.AntitheticMethod,
    sampled.StratifiedMethod,
    quadrature.GaussQuadratureMethod,
    quadrature.SmolyakQuadratureMethod,
    TaylorMethod,
    FORMMethod,
    SORMMethod,
    SubsetSamplingMethod,
    importance.DesignPointSamplingMethod,
    adaptive.CrossEntropyMethod,
    adaptive.NAISMethod,
)
OPERATORS = {">": ot.Greater, ">=": ot.GreaterOrEqual, "<": ot.Less, "<=": ot.LessOrEqual}
# Arguments that only Python can give.
_OBJECTS = ("function", "solver", "inputSample", "outputSample")


def read_operator(section: Section, *default: str) -> Any:
    return OPERATORS[section.choice("operator", OPERATORS, "an operator", *default)]()


def build(section: Section, classes: Mapping[str, type], what: str, *others: str) -> Any:
    """Build the class that ``type`` names. ``others`` are keys that the caller reads."""
    kind = classes[section.choice("type", classes, what)]
    arguments = inspect.signature(kind).parameters
    keys = [key for key in arguments if key not in _OBJECTS]
    section.allow("type", *keys, *others)
    values = {
        key: read_operator(section) if key == "operator" else section.get(key)
        for key in keys
        if key in section or arguments[key].default is inspect.Parameter.empty
    }
    try:
        return kind(**values)
    except (TypeError, ValueError) as error:
        # The library's messages start with the name of the argument.
        first = str(error).split(" ")[0]
        with section.blame(first if first in values else None):
            raise


def read_quantity(section: Section, names: Collection[str], *others: str) -> Any:
    """Build a quantity. ``names`` are those that a ParametricQuantity may use."""
    if section.choice("type", QUANTITIES, "a quantity") != "ParametricQuantity":
        return build(section, QUANTITIES, "a quantity", *others)
    section.allow("type", "formula", *others)
    section.get("formula", str)
    with section.blame("formula"):
        return ParametricQuantity(read_expression(section, "formula", names))
