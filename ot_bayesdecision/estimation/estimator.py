"""From a law or a sample, and a cost, to the number to report."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import as_vector
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_distribution, is_distribution
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.estimation.costs import Cost, as_cost
from ot_bayesdecision.estimation.estimate import BayesEstimate
from ot_bayesdecision.estimation.quadrature import Quadrature
from ot_bayesdecision.estimation.values import SampledValues, values_of

__all__ = ["BayesEstimator"]


class BayesEstimator(Object):
    """Finds the estimate ``d`` that minimises ``E[cost(true, d)]``.

    Parameters
    ----------
    cost : Cost
        The price of an error.

    Examples
    --------
    >>> estimator = otbd.BayesEstimator(otbd.LinearCost(under=9.0, over=1.0))
    >>> round(estimator.build(ot.Normal(0.0, 1.0)).getValue(), 4)
    1.2816
    """

    def __init__(self, cost: Cost) -> None:
        self._cost = as_cost(cost)

    def _arguments(self) -> dict[str, Any]:
        return {"cost": self._cost}

    def build(self, source: Any, weights: Any = None) -> BayesEstimate:
        """Compute the Bayes estimate.

        Parameters
        ----------
        source : ot.Distribution or sample, of dimension 1
            The law of the true value, or independent draws from it in any order. Thin a Markov
            chain first, or the standard error will be too small.
        weights : sequence of float, optional
            The importance weights of the draws, at any scale.
        """
        if not is_distribution(source):
            return _from_sample(source, weights).estimate(self._cost, interpolate=False)
        if weights is not None:
            raise ValueError("weights is given with a distribution; give it only with a sample.")
        distribution = as_distribution(source, "source")
        if distribution.getDimension() != 1:
            raise ValueError(
                f"source has dimension {distribution.getDimension()}, with components "
                f"{list(distribution.getDescription())}; choose one with getMarginal."
            )
        values = values_of(source)
        return values.estimate(self._cost) if values else _integrate(distribution, self._cost)


def _from_sample(sample: Any, weights: Any) -> SampledValues:
    values = as_vector(sample, "source")
    weights = np.ones(len(values)) if weights is None else as_vector(weights, "weights")
    if len(weights) != len(values):
        raise ValueError(f"weights has {len(weights)} values; give {len(values)}, one per draw.")
    if weights.min() < 0.0 or weights.max() == 0.0:
        raise ValueError(
            f"weights runs from {weights.min():g} to {weights.max():g}; give weights that are "
            "positive or null, and not all null (for log-weights, take the exponential)."
        )
    values, weights = values[weights > 0.0], weights[weights > 0.0]
    if len(values) == 1:
        raise ValueError(
            f"source holds the single value {values[0]:g}, which tells nothing of its error; "
            f"give more draws, or ot.Dirac({values[0]:g}) if the value is certain."
        )
    # Groups of a sorted sample would be too alike. A fixed shuffle of the sorted values makes
    # them independent, and the answer the same in any order and under any seed.
    order = np.lexsort((weights, values))
    groups = np.random.default_rng(len(values)).permutation(len(values)) % GROUPS
    draws = Draws.build(["the sample"], values[order, None], weights[order], groups)
    return SampledValues("the sample", draws, draws.points[:, 0])


def _integrate(distribution: ot.Distribution, cost: Cost) -> BayesEstimate:
    # A user's function is spared the values at which it could overflow.
    rule = Quadrature(distribution, 1e-280 if cost._closed_form else 1e-30)

    def risk(estimate: float) -> float:
        with np.errstate(over="ignore"):
            return rule.expectation(lambda true: cost._loss(true, estimate), estimate)

    if cost._level is None or rule.discrete:
        value = cost._minimise_risk(rule.values, rule.weights, risk)
    else:
        value = distribution.computeQuantile(cost._level)[0]
    unbounded = rule.diverges(cost._loss(rule.values, value))
    unsound = rule.diverges(cost._influence(rule.values, value)) if cost._closed_form else unbounded

    def doubt(subject: str) -> str:
        return (
            f"The {cost._label} {subject} is driven by the far tail of the distribution, and may "
            "be infinite or undefined. Use a cost that grows more slowly, or truncate the law."
        )

    return BayesEstimate(
        cost,
        value,
        np.inf if unsound else 0.0,
        np.inf if unbounded or unsound else risk(value),
        doubt("estimate") if unsound else None,
        doubt("risk") if unbounded or unsound else None,
    )
