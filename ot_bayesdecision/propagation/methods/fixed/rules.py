"""Deterministic rules of rising order, whose differences give an error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.methods.fixed.design import FixedDesign, first_points
from ot_bayesdecision.propagation.methods.fixed.streams import Stream
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation, Variance, require_finite
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

# Codes fail on absurd inputs, and the weights beyond this normal score are below 1e-15.
_FARTHEST = 8.0


@dataclass(frozen=True)
class Rule:
    """A Gauss product with so many nodes on each input, or a Smolyak rule of that level."""

    orders: tuple[int, ...]
    sparse: bool

    @property
    def size(self) -> int:
        """The number of nodes; for a sparse rule, a bound."""
        if self.sparse:
            return math.comb(2 * len(self.orders) + self.orders[0] - 1, self.orders[0] - 1)
        return math.prod(self.orders)

    def with_lower(self) -> list["Rule"]:
        """Return the rules that give the error of this one, then this one."""
        below = self._lower()
        lowest = below._lower()
        return [lowest] * (max(lowest.orders) > 1) + [below, self]

    def _lower(self) -> "Rule":
        # Consecutive orders would hide a slow convergence.
        return Rule(tuple(max(1, round(2 * order / 3)) for order in self.orders), self.sparse)


class RuleStream(Stream):
    """The nodes of a rule as normal scores, so that they follow the parameters."""

    random = False

    def __init__(self, study: Study, rule: Rule) -> None:
        super().__init__(study)
        central = study.values(first_points(study)[0])
        laws = study.model._aleatory_distribution(central)
        # A bounded input has its own polynomials; the moments of others may not exist.
        bounded = {
            entry.scores.start: batch
            for entry in study.model._random
            if (batch := entry.at(central)).dimension == 1 and np.isfinite(batch.support).all()
        }
        axes = range(self.dimension)
        marginals = [laws.getMarginal(axis) if axis in bounded else ot.Normal() for axis in axes]
        if rule.sparse and self.dimension > 1:
            parts = [ot.GaussProductExperiment(marginal) for marginal in marginals]
            experiment = ot.SmolyakExperiment(parts, rule.orders[0])
        else:
            experiment = ot.GaussProductExperiment(ot.JointDistribution(marginals), rule.orders)
        scores, self.masses = map(np.array, experiment.generateWithWeights())
        for axis, batch in bounded.items():
            scores[:, axis] = batch.to_normal(scores[:, axis])
        self.scores = np.clip(scores, -_FARTHEST, _FARTHEST)

    def draw(self, start: int, stop: int) -> Array:
        return self.scores[start:stop]

    def weights(self, rows: Array, values: Values) -> Array:
        return np.asarray(self.masses / self.masses.sum())


class RuleSolver(Solver):
    """The last rule gives the value, and the two before it the error."""

    # Nodes are not counted as runs are: ``check_flat`` stands for that check.
    few_runs = 0.0

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.designs: list[FixedDesign] = []
        self.unit = with_error(np.zeros((GROUPS, 1)), 1.0, study.generator)

    def add(self, rules: Sequence[Rule]) -> None:
        for rule in rules:
            stream = RuleStream(self.study, rule)
            design = FixedDesign(self.study, stream)
            design.grow(len(stream.scores))
            self.designs = [*self.designs[-2:], design]
        self.calls_per_node = sum(map(len, self.designs))

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        return Estimates.join([self._at(point, quantity) for point in points])

    def _at(self, point: Array, quantity: Quantity) -> Estimates:
        found = np.array([self._moment(design, point, quantity) for design in self.designs])
        value, spread = found[-1]
        gaps = np.abs(np.diff(found[:, 0]))[::-1]
        # Two rules may agree by chance, so the gap before theirs counts too.
        error = max(gaps * [1.0, 0.25][: len(gaps)])
        values = np.clip([value], *quantity._support)
        # Nodes that all give the same value may have missed all that matters.
        return Estimates(values, values + error * self.unit, np.array([np.inf if spread else 0.0]))

    def _moment(self, design: FixedDesign, point: Array, quantity: Quantity) -> tuple[float, float]:
        """Return the quantity, and the mean deviation of the terms that it sums."""
        outputs, weights = design.runs_at(point)
        if isinstance(quantity, Variance):
            found = variance(require_finite(outputs[0]), weights)
            return found, abs(found)
        terms = quantity._of_constants(outputs[0])
        centred = terms - np.median(terms)
        return float(np.median(terms) + weights @ centred), float(abs(weights @ np.abs(centred)))

    def excess(self, found: Estimates) -> float:
        """Return the error of estimates at the first nodes, in units of the accuracy wanted."""
        study, last = self.study, self.designs[-1]
        excess = study.relative_error(found) / study.accuracy
        # A mean of 0 has no relative error: compare with the spread of the output instead.
        spread = self._moment(last, first_points(study)[0], study.quantity)[1]
        if spread > 0.0:
            excess = min(excess, found.errors.max() / (0.1 * spread * study.accuracy))
        return float(excess)

    def check(self) -> None:
        study = self.study
        found = self.solve(first_points(study), study.quantity)
        self.check_flat(found)
        if found.sizes.any() and self.excess(found) > 4.0:
            warn(
                f"The quadrature of the {study.label} has not converged: rules of successive "
                f"orders differ by up to {found.errors.max():.2g}, which is only a guide to the "
                "error. The model may not be smooth. Allow a higher order or more calls, or use "
                "QuasiMonteCarloMethod()."
            )

    def check_flat(self, found: Estimates) -> None:
        flat = self.study.nodes.typicality(len(found)) @ (found.sizes == 0)
        if flat > 0.1:
            warn(
                f"For {flat:.0%} of the parameter values, all the nodes give the same output, so "
                f"they may have missed all that makes the {self.study.label}. Leave the choice of "
                "the method to the analysis, which looks into the tails."
            )

    def notes(self) -> list[str]:
        nodes = self.designs[-1].rows
        return [
            f"The error comes from a rule of {len(nodes):,} nodes, which see nothing of an input "
            f"beyond the probability {special.ndtr(-np.abs(nodes).max()):.1g} in its tails."
        ]

    def answers(self, quantity: Quantity) -> bool:
        return is_moment(quantity)

    def central_runs(self) -> tuple[Array, Array]:
        outputs, weights = self.designs[-1].runs_at(first_points(self.study)[0])
        return outputs[0], weights

    def reserved_calls(self) -> int:
        return 4 * self.study.model._dimension


def variance(values: Array, weights: Array) -> float:
    shifted = values - values[0]
    return float(weights @ (shifted - weights @ shifted) ** 2)


def is_moment(quantity: Quantity) -> bool:
    """Tell whether the quantity is the integral of something that may be smooth."""
    return isinstance(quantity, Expectation | Variance)


def discrete_input(study: Study) -> str:
    """Object if an input has jumps, which no polynomial follows."""
    central = study.values(first_points(study)[0])
    for entry in study.model._random:
        law: Any = entry.law if entry.known is not None else entry.law.getDistribution(central)
        if not law.isContinuous():
            name = study.model.getFunction().getInputDescription()[entry.columns.start]
            return f"the input {name!r} is not continuous"
    return ""
