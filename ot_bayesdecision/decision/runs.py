"""The model runs of a decision, and the two designs that they follow.

The predictive design pairs each run with its own draw of the parameters: the expected cost rests on
it alone. The conditional design repeats the same random numbers at a few parameter values, the
nodes: it serves the constraints, and all that is asked given the parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.decision.knots import Between, Knots
from ot_bayesdecision.decision.outcomes import Outcomes
from ot_bayesdecision.decision.problem import Problem
from ot_bayesdecision.propagation.sampling.design import Design, SobolStream
from ot_bayesdecision.propagation.sampling.mixture import Mixture


@dataclass(frozen=True, eq=False)
class Runs:
    """Runs in rows. Points and scores broadcast to (rows, runs, ...); outputs have a knot first."""

    problem: Problem
    knots: Knots
    points: Array
    scores: Array
    weights: Array
    outputs: Array

    @classmethod
    def make(
        cls, problem: Problem, knots: Knots, points: Array, scores: Array, weights: Array
    ) -> "Runs":
        runs = cls(problem, knots, points, scores, weights, np.empty(0))
        return replace(runs, outputs=runs._run(knots.decisions))

    def _run(self, decisions: Array) -> Array:
        shape, size = self.weights.shape, self.weights.size
        points, scores = (
            np.broadcast_to(part, (*shape, part.shape[-1])).reshape(size, part.shape[-1])
            for part in (self.points, self.scores)
        )
        found = np.array([self.problem.run(decision, points, scores) for decision in decisions])
        return found.reshape(len(decisions), *shape, found.shape[-1])

    def at_knots(self, knots: Knots) -> "Runs":
        """Run at the knots that follow those already run."""
        new = self._run(knots.decisions[len(self.outputs) :])
        return replace(self, knots=knots, outputs=np.concatenate([self.outputs, new]))

    def joined(self, other: "Runs", axis: int) -> "Runs":
        """Add rows (axis 0) that share the scores, or more runs to each row (axis 1)."""
        points, scores = self.points, self.scores
        if axis == 0 or points.shape[1] > 1:
            points = np.concatenate([points, other.points], axis)
        if axis == 1:
            scores = np.concatenate([scores, other.scores], axis)
        weights = np.concatenate([self.weights, other.weights], axis)
        outputs = np.concatenate([self.outputs, other.outputs], axis + 1)
        return replace(self, points=points, scores=scores, weights=weights, outputs=outputs)

    @cached_property
    def between(self) -> Between:
        return self.knots.interpolate(self.outputs)

    @cached_property
    def outcomes(self) -> Outcomes:
        problem = self.problem
        return Outcomes(
            problem.draws.names, self.points, self.weights, self.between, problem.in_code
        )

    def with_outputs(self, outputs: Array) -> Outcomes:
        return replace(self.outcomes, outputs=lambda _: outputs, in_code=True)

    def pooled(self) -> Outcomes:
        return self.outcomes.pooled()


def conditional_runs(problem: Problem, knots: Knots, points: Array, design: Design) -> Runs:
    """Run the same design at each of these parameter values, one a row."""
    weights = np.tile(np.exp(design.log_ratios), (len(points), 1))
    return Runs.make(problem, knots, points[:, None], design.scores[None], weights)


def runs_at_draws(problem: Problem, knots: Knots, draws: Draws) -> Runs:
    """With no aleatory input, one run at each draw; a row for each group."""
    members = [np.flatnonzero(draws.groups == group) for group in range(GROUPS)]
    rows = np.zeros((GROUPS, max(map(len, members))), np.intp)
    weights = np.zeros(rows.shape)
    for group, own in enumerate(members):
        rows[group, : len(own)], weights[group, : len(own)] = own, draws.weights[own]
    return Runs.make(problem, knots, draws.points[rows], np.empty((*rows.shape, 0)), weights)


class PredictiveStream:
    """Draws scores and parameters together, more often the parameters that drive the cost."""

    def __init__(self, problem: Problem, law: Mixture, stakes: Array) -> None:
        self.problem, draws = problem, problem.draws
        # One more Sobol' coordinate picks the draw, among those sorted by what is at stake.
        means = np.column_stack([law.means, np.zeros(len(law.means))])
        factors = np.array([linalg.block_diag(factor, 1.0) for factor in law.factors])
        self.stream = SobolStream(Mixture(law.shares, means, factors), problem.generator)
        self.boosts = 0.3 + 0.7 * stakes / (draws.weights @ stakes)
        order = np.argsort(stakes)
        self.members = [order[draws.groups[order] == group] for group in range(GROUPS)]
        self.shares = draws.weights * self.boosts * GROUPS
        if not all(map(len, self.members)):
            self.members, self.shares = [order] * GROUPS, draws.weights * self.boosts

    def runs(self, knots: Knots, start: int, stop: int) -> Runs:
        """Make the runs of these ranks; a row for each group."""
        draws, design = self.problem.draws, self.stream.design(stop, start)
        scores = design.scores.reshape(-1, GROUPS, design.scores.shape[1]).swapaxes(0, 1)
        weights = np.exp(design.log_ratios).reshape(-1, GROUPS).T.copy()
        rows = np.empty(weights.shape, np.intp)
        for group, members in enumerate(self.members):
            masses = np.cumsum(self.shares[members])
            levels = special.ndtr(scores[group, :, -1]) * masses[-1]
            rows[group] = members[np.searchsorted(masses[:-1], levels)]
            weights[group] *= masses[-1] / self.boosts[rows[group]]
        return Runs.make(self.problem, knots, draws.points[rows], scores[..., :-1], weights)


def replicated(sums: Array, masses: Array) -> Array:
    """Turn sums by group into a mean, followed by its replicates without each group."""
    masses = masses.reshape(-1, *[1] * (sums.ndim - 1))
    whole, rest = sums.sum(axis=0) / masses.sum(), masses.sum() - masses
    # Centred, so that a large constant cost leaves no rounding error in the replicates.
    shifts = (masses * whole - sums) / np.where(rest > 0, rest, np.inf)
    return np.concatenate([whole[None], whole + shifts])


def expected(
    outcomes: Outcomes, problem: Problem, decision: Array, then: Callable[[Array], Array]
) -> Array:
    """Return the expected cost under a predictive design, then its replicates."""
    sums = outcomes.sums(problem.cost, decision, then)[:, 0]
    return replicated(sums, outcomes.weights.sum(axis=1))
