"""What the methods need to know of a quantity."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, dot
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import Estimates

__all__ = ["Quantity"]

# The weights of the chosen runs at m parameter values, shape (m, runs). Those of all the runs sum
# to about 1. They are asked for on demand, since a tail needs only a few of them.
Weigh = Callable[[Indices], Array]
Estimator = Callable[[Weigh], Estimates]


@dataclass(frozen=True)
class Link:
    """A scale on which a quantity may be smooth in the parameters."""

    forward: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    slope: Callable[[Array], Array]


IDENTITY = Link(np.positive, np.positive, np.ones_like)
LOGARITHM = Link(np.log, np.exp, np.reciprocal)


class Companion(Protocol):
    """What a finished propagation can tell about other quantities of the same output."""

    def law_of(self, quantity: "Quantity") -> SampledValues | None: ...

    def predictive_of(self, quantity: "Quantity") -> Estimates | None: ...


class Quantity(Object, ABC):
    """Base of the numbers that sum up the law of an output, given the parameters.

    Examples
    --------
    >>> isinstance(otbd.Quantile(0.99, output="height"), otbd.Quantity)
    True
    """

    _support = (-np.inf, np.inf)
    _links: tuple[Link, ...] = (IDENTITY, LOGARITHM)

    def __init__(self, *, output: int | str | None = None) -> None:
        named = output is None or isinstance(output, str)
        self._output = output if named else as_count(output, "output", 0)

    def _arguments(self) -> dict[str, Any]:
        return {} if self._output is None else {"output": self._output}

    def _column(self, names: Sequence[str]) -> int:
        """Find the chosen output among those of a model."""
        names, output = list(names), self._output
        if output is None and len(names) == 1:
            return 0
        if isinstance(output, int) and output < len(names):
            return output
        if isinstance(output, str) and names.count(output) == 1:
            return names.index(output)
        raise ValueError(
            f"output is {output!r} in {self}, but the model has output dimension {len(names)}, "
            f"{names}.{suggest(str(output), names)} Choose one, by name or by index from 0, with "
            "the argument output= of the quantity."
        )

    def _response(self, outputs: Array, names: Sequence[str]) -> Array:
        """Reduce rows of outputs to the one number that the quantity is about."""
        return outputs[:, self._column(names)]

    def _response_name(self, names: Sequence[str]) -> str:
        return names[self._column(names)]

    @abstractmethod
    def _label(self, names: Sequence[str]) -> str:
        """Name the quantity, given the names of the model's outputs. It checks the choice."""

    @abstractmethod
    def _implied_cost(self, output: str) -> str:
        """Say which cost the predictive estimate minimises (Keller and others 2011, theorem 1)."""

    @abstractmethod
    def _estimator(self, outputs: Array, groups: Indices) -> Estimator:
        """Prepare to estimate the quantity from these runs, under any weights."""

    @abstractmethod
    def _importance(self, outputs: Array, weights: Array) -> Array:
        """Tell how much each run matters under each row of weights; 0 for not at all."""

    @abstractmethod
    def _of_constants(self, outputs: Array) -> Array:
        """Return the quantity of outputs that do not vary, one per parameter value."""

    def _scale(self, values: Array, weights: Array) -> Array:
        """Return what the error of each value is compared with: the width of their law."""
        width = 4.0 * np.sqrt(weights @ (values - weights @ values) ** 2)
        # With no spread at all, only a relative error is left.
        fallback = 0.1 * np.abs(values).max() or 1.0
        return np.full(len(values), width if width > 1e-9 * fallback else fallback)

    def _predictive(self, law: SampledValues, companion: Companion) -> Estimates | None:
        """Return the quantity of the predictive law. If linear in the law, the posterior mean."""
        return posterior_mean(law)

    def _terms(self, outputs: Array, weights: Array) -> Array | None:
        """Return the size of what the quantity averages at each run; None if it is bounded."""
        return None

    def _settle(self, estimates: Estimates, weights: Array, runs: int) -> Estimates:
        """Give the estimates that are reported their last check."""
        return estimates


def posterior_mean(law: SampledValues) -> Estimates:
    replicates = law.values if law.replicates is None else law.replicates
    weights = law.draws.replicate_weights
    means = np.einsum("gn,gn->g", weights, np.broadcast_to(replicates, weights.shape))[:, None]
    return Estimates(np.array([dot(law.draws.weights, law.values)]), means, np.array([np.inf]))


def jackknife_sums(terms: Array, groups: Indices) -> tuple[Array, Array]:
    """Sum each row of terms: in full (m,), and without each group, rescaled (GROUPS, m)."""
    if len(terms) > len(groups) // 64:
        by_group = terms @ np.eye(GROUPS).take(groups, axis=0)
    else:
        by_group = np.reshape([np.bincount(groups, row, GROUPS) for row in terms], (-1, GROUPS))
    totals = by_group.sum(axis=1)
    return totals, (totals - by_group.T) * (GROUPS / (GROUPS - 1))


def effective_sizes(terms: Array) -> Array:
    """Return Kish's effective size of each row of non-negative terms; 0 for a row of zeros."""
    totals = terms.sum(axis=-1, keepdims=True)
    if np.all((totals > 1e-100) & (totals < 1e100)):
        return np.asarray(totals[..., 0] ** 2 / np.einsum("...i,...i->...", terms, terms))
    # Squares of the terms themselves would vanish or overflow.
    shares = terms / np.where(totals > 0, totals, 1.0)
    squares = np.einsum("...i,...i->...", shares, shares)
    return np.divide(1.0, squares, out=np.zeros_like(squares), where=squares > 0)
