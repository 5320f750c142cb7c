"""What the conditional design tells, at any decision and any value of the parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.decision.constraints import Constraint
from ot_bayesdecision.decision.outcomes import Outcomes, total
from ot_bayesdecision.decision.problem import Problem
from ot_bayesdecision.decision.runs import Runs
from ot_bayesdecision.decision.smoothing import Interpolation, Spline, best_spline
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.spreading.interpolation import (
    Interpolant,
    Regression,
    interpolate,
)
from ot_bayesdecision.propagation.spreading.validation import Evidence

_JUDGED_RUNS = 256
_MOST_NODES, _MOST_RUNS = 200, 2**18


@dataclass(frozen=True, eq=False)
class Conditional:
    """``runs`` has a row for each of the first nodes."""

    runs: Runs

    @property
    def problem(self) -> Problem:
        return self.runs.problem

    @property
    def count(self) -> int:
        return len(self.runs.weights)

    @property
    def size(self) -> int:
        return self.runs.weights.shape[1]

    @property
    def is_exact(self) -> bool:
        """Whether nothing needs interpolating between parameter values."""
        return self.count == len(self.problem.nodes) or self.problem.model is None

    @cached_property
    def typicality(self) -> Array:
        return self.problem.nodes.typicality(self.count)

    @cached_property
    def places(self) -> Array:
        nodes = self.problem.nodes
        return nodes.coordinates[nodes.first(self.count)]

    @cached_property
    def spline(self) -> Spline:
        if self.is_exact:
            return Spline(_padded(self.places), -1)
        outputs = np.moveaxis(self.runs.outputs[:, :, :_JUDGED_RUNS], 0, 1)
        scales = np.abs(outputs - np.median(outputs, axis=(0, 1, 2))).mean(axis=(0, 1, 2)) + 1e-300

        def misfit(guesses: Array) -> float:
            return float(
                self.typicality @ (np.abs(guesses - outputs) / scales).mean(axis=(1, 2, 3))
            )

        return best_spline(self.places, outputs, misfit)

    def outputs_at(self, places: Array, size: int | None = None) -> Callable[[Array], Array]:
        """Give, for a decision, the outputs of the first runs at these coordinates of draws."""
        if self.problem.model is None:
            return lambda _: np.empty((len(places), 1, 0))
        weights = self.spline.weights(_padded(places))
        between = self.runs.between
        return lambda one: Interpolation(self.spline, between(one)[:, :size]).combine(weights)

    @cached_property
    def _blend(self) -> Array:
        return self.spline.weights(_padded(self.problem.nodes.coordinates))

    def outcomes(self, points: Array, places: Array, size: int) -> Outcomes:
        """Return a row of runs at each of these parameter values, with weights that sum to 1."""
        weights = self.runs.weights[0, :size]
        return replace(
            self.runs.outcomes,
            points=points[:, None],
            weights=np.broadcast_to(weights / weights.sum(), (len(points), len(weights))),
            outputs=self.outputs_at(places, size),
        )

    def costs(self, decision: Array, *, left_out: bool = False) -> Estimates:
        """Return the expected cost at each node; from the other nodes' outputs, if ``left_out``."""
        runs = self.runs
        outcomes = runs.outcomes
        if left_out and not self.is_exact:
            outcomes = runs.with_outputs(
                Interpolation(self.spline, runs.between(decision)).left_out()
            )
        costs = total(outcomes.terms(self.problem.cost, decision))
        if self.size == 1:
            return Estimates.exact(costs[:, 0])
        sums, masses = (
            part.reshape(self.count, -1, GROUPS).sum(axis=1).T
            for part in (runs.weights * costs, runs.weights)
        )
        others = (sums.sum(axis=0) - sums) / (masses.sum(axis=0) - masses)
        return Estimates(sums.sum(axis=0) / masses.sum(axis=0), others, np.full(self.count, np.inf))

    def misfit(self, decision: Array) -> float:
        """Return the interpolation error of the expected cost, relative to its spread."""
        if self.is_exact:
            return 0.0
        found, weights = self.costs(decision), self.typicality
        gaps = np.abs(self.costs(decision, left_out=True).values - found.values)
        spread = np.abs(found.values - np.median(found.values)) + jackknife_error(found.replicates)
        return float(weights @ gaps / (weights @ (spread + 1e-9 * np.abs(found.values)) or 1.0))

    def _fit(self, constraint: Constraint, decision: Array) -> Interpolant:
        """Interpolate a quantity; if need be through more nodes, whose runs are interpolated."""
        nodes, found = self.problem.nodes, self.at_nodes(constraint, decision)
        most = min(len(nodes), _MOST_NODES, max(4 * self.count, _MOST_RUNS // self.size))
        # With every node on one side of the limit, the shape does not matter.
        decided = np.ptp(np.sign(found.values - constraint.limit)) == 0
        while True:
            rows, accuracy = nodes.first(len(found)), self.problem.accuracy
            typicality = nodes.typicality(len(rows))
            fit = interpolate(
                Evidence(nodes.coordinates[rows], found, typicality, constraint.quantity, accuracy)
            )
            valid = fit.verdict.error <= 4.0 * accuracy or fit.verdict.within_noise
            if decided or len(rows) >= most or (valid and isinstance(fit, Regression)):
                return fit
            more = nodes.first(min(4 * len(rows), most))[len(rows) :]
            outcomes = self.outcomes(nodes.points[more], nodes.coordinates[more], self.size)
            found = Estimates.join([found, self.at_nodes(constraint, decision, outcomes)])

    def at_nodes(
        self, constraint: Constraint, decision: Array, outcomes: Outcomes | None = None
    ) -> Estimates:
        """Return the constrained quantity at each node, or at each row of other outcomes."""
        values = (outcomes or self.runs.outcomes).terms(constraint.values, decision)
        weights, groups = self.runs.weights[:1] / self.size, np.arange(self.size) % GROUPS
        estimators = (constraint.quantity._estimator(row, groups) for row in values)
        return Estimates.join([each(lambda runs: weights[:, runs]) for each in estimators])

    def law(self, constraint: Constraint, decision: Array, *, errors: bool = True) -> SampledValues:
        """Return the posterior law of a constrained quantity; faster without its ``errors``."""
        problem, quantity = self.problem, constraint.quantity
        nodes, replicates = problem.nodes, None
        if self.size == 1 or not constraint.response.uses_outputs:
            outputs = np.empty((len(nodes), 0))
            if constraint.response.uses_outputs:
                at_nodes = self.runs.between(decision)[:, 0]
                outputs = Interpolation(self.spline, at_nodes).combine(self._blend)
            found = constraint.values(decision, outputs, problem.values(nodes.points))
            values = quantity._of_constants(found)
        elif self.is_exact:
            estimates = self.at_nodes(constraint, decision)[np.argsort(nodes.first(self.count))]
            values, replicates = estimates.values, estimates.replicates
        else:
            fit = self._fit(constraint, decision)
            values, replicates = fit(nodes.coordinates, replicated=errors)
            if errors:
                shift = fit.unseen_error * quantity._scale(values, nodes.weights)
                replicates = with_error(replicates, shift, np.random.default_rng(problem.seed))
        spread = None if replicates is None or not errors else replicates[:, nodes.of_draw]
        return SampledValues(
            constraint.name, problem.all_draws, values[nodes.of_draw], spread, quantity._support
        )


def _padded(places: Array) -> Array:
    """Give a coordinate to known parameters, which have none: a distance needs one."""
    return places if places.size else np.zeros((len(places), 1))
