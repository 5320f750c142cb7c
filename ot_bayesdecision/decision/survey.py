"""Some of the runs behind a decision, to be made again under each code that a surrogate allows."""

from dataclasses import dataclass, replace

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, weighted_quantile
from ot_bayesdecision.decision.aiming import deviations
from ot_bayesdecision.decision.constraints import Constraint
from ot_bayesdecision.decision.knots import Between
from ot_bayesdecision.decision.outcomes import Outcomes, total
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum
from ot_bayesdecision.propagation.methods.kriging.doubt import Survey
from ot_bayesdecision.propagation.methods.kriging.panel import ANCHORS, Panel
from ot_bayesdecision.propagation.methods.kriging.surrogate import Surrogate
from ot_bayesdecision.propagation.sampling.design import balanced_size

_SIZE, _LEAST_SIZE = 8192, 2048
# Further than this from its limit, in relative terms, a constraint holds nothing back.
_SLACK = 0.5
# What the runs at a decision count for, if it is neither near the best one nor its rival.
_REMOTE = 0.01


@dataclass(frozen=True, eq=False)
class Paths:
    """The outputs of several codes at any decision, with shape (paths, runs, outputs)."""

    between: Between
    surrogate: Surrogate
    runs: int | None = None

    def __call__(self, decision: Array) -> Array:
        return self.surrogate.limited(self.between(decision)[:, : self.runs])


class DecisionSurvey(Survey):
    """At each knot: first runs of the predictive design, then of the conditional one if needed."""

    paths_number = GROUPS

    def __init__(self, solution: Solution, optimum: Optimum, surrogate: Surrogate) -> None:
        self.solution, self.decision, self.surrogate = solution, optimum.decision, surrogate
        self.problem = problem = solution.problem
        runs, self.knots = solution.predictive, solution.predictive.knots
        size = max(_LEAST_SIZE, balanced_size(_SIZE / len(self.knots.decisions)))
        weights = runs.weights[:, : size // GROUPS]
        self.weights, self.size = weights.reshape(-1) / weights.sum(), weights.size
        points, scores = (_first(part, weights.shape) for part in (runs.points, runs.scores))
        self.constraints = [each for each in problem.constraints if each.response.uses_outputs]
        if self.constraints:
            self.panel = _panel(solution, size)
            self.shares = self.panel.typicality
            points = np.vstack([points, self.panel.points])
            scores = np.vstack([scores, self.panel.scores])
        self.points, width = points, len(surrogate.varying)
        self.inputs = np.array(
            [problem.inputs(knot, points, scores)[:, :width] for knot in self.knots.decisions]
        )
        self._prepare()

    def _prepare(self) -> None:
        """Find the scale of the cost, and the decisions and the constraints that matter."""
        problem, knots, surrogate = self.problem, self.knots, self.surrogate
        central = np.array([surrogate(rows) for rows in self.inputs])
        outputs = self.between(central[None])(self.decision)[0]
        costs = self._costs(self.decision, outputs)
        means = np.array([self.solution.costs(one)[0] for one in problem.choices.scan(9)])
        gaps = np.abs(means - self.solution.costs(self.decision)[0])
        at_risk = self.weights @ deviations(costs, self.weights)
        # With no risk at the optimum, only the gaps to other decisions are left to go by.
        self.scale = at_risk or 0.01 * float(np.median(gaps)) or 1.0
        others = knots.decisions if problem.in_code else problem.choices.points
        self.rivals = [] if others is None else [*filter(self.solution.is_feasible, others)]
        self.relevance = self._relevance(self.weights @ costs)
        excesses = dict(
            zip(problem.constraints, self.solution.excesses(self.decision), strict=True)
        )
        self.watched = {
            each: (
                excess,
                self.panel.stakes(each.quantity, self._responses(each, self.decision, outputs)),
            )
            for each in self.constraints
            if (excess := excesses[each]) > -4.0 * _SLACK
        }

    def _relevance(self, least: float) -> Array:
        """Tell how much the runs at each knot count, if the best decision costs ``least``."""
        knots, surrogate = self.knots, self.surrogate
        if knots.is_exact:
            return np.ones(len(knots.decisions))
        distances = np.linalg.norm(
            knots.places(knots.decisions) - knots.places(self.decision), axis=1
        )
        found = np.full(len(distances), _REMOTE)
        found[np.argsort(distances)[: 2 * len(self.decision) + 1]] = 1.0
        for index, (knot, rows) in enumerate(zip(knots.decisions, self.inputs, strict=True)):
            for score in (-2.0, 2.0) if found[index] < 1.0 else ():
                errors = np.full((self.size, len(surrogate.fields)), score)
                outputs = surrogate(np.hstack([rows[: self.size], errors]))
                cheaper = self.weights @ self._costs(knot, outputs) < least
                if cheaper and self.solution.is_feasible(knot):
                    found[index] = 0.5
        return found

    def _costs(self, decision: Array, outputs: Array) -> Array:
        values = self.problem.values(self.points[: self.size])
        return total(self.problem.cost(decision, outputs[: self.size], values))

    def _responses(self, constraint: Constraint, decision: Array, outputs: Array) -> Array:
        values = self.problem.values(self.points[self.size :])
        return constraint.values(decision, outputs[self.size :], values)

    def stakes(self, outputs: Array) -> Array:
        problem, stakes = self.problem, np.zeros(outputs.shape[:2])
        for index, own in enumerate(outputs):
            decision = self.knots.decisions[index] if problem.in_code else self.decision
            costs = self._costs(decision, own)
            if not problem.in_code and problem.choices.actions:
                # Unequal factors keep the changes of two costs from cancelling.
                others = enumerate(self.rivals, 1)
                costs = costs + sum(self._costs(one, own) * 0.6**rank for rank, one in others)
            stakes[index, : self.size] = self.weights * costs / self.scale
            for constraint, (_, parts) in self.watched.items():
                stakes[index, self.size :] += parts(self._responses(constraint, decision, own))
        return stakes * self.relevance[:, None]

    def between(self, paths: Array) -> Paths:
        """Give the outputs of every path at any decision."""
        return Paths(self.knots.interpolate(paths.swapaxes(0, 1)), self.surrogate)

    def outcomes(self, paths: Paths) -> Outcomes:
        """Return the predictive runs, in a row for each path."""
        return Outcomes(
            self.problem.draws.names,
            self.points[None, : self.size],
            np.tile(self.weights, (self.paths_number, 1)),
            replace(paths, runs=self.size),
            self.problem.in_code,
        )

    def values(self, constraint: Constraint, decision: Array, paths: Paths) -> Array:
        """Return a constrained quantity at each anchor, in a row for each path."""
        responses = [self._responses(constraint, decision, path) for path in paths(decision)]
        return self.panel.values(constraint.quantity, np.array(responses))

    def excesses(self, constraint: Constraint, decision: Array, paths: Paths) -> Array:
        """Return by how much each path changes the excess of a constraint over its limit."""
        rows = self.values(constraint, decision, paths)
        reached = np.array([weighted_quantile(row, self.shares, constraint.level) for row in rows])
        found = constraint.excess(reached, self.solution.scales[constraint])
        return found - np.median(found)

    def figures(self, paths: Array) -> Array:
        """Watch the cost, what another decision would save, and the constraints that bind."""
        between, cost = self.between(paths), self.problem.cost
        outcomes = self.outcomes(between)
        own = outcomes.sums(cost, self.decision, total)[:, 0]
        found = [own / self.scale]
        for rival in self.rivals:
            found.append(
                np.maximum(own - outcomes.sums(cost, rival, total)[:, 0], 0.0) / self.scale
            )
        for constraint, (excess, _) in self.watched.items():
            found.append(
                np.maximum(excess + self.excesses(constraint, self.decision, between), -_SLACK)
            )
        return np.column_stack(found)


def _first(part: Array, shape: tuple[int, ...]) -> Array:
    """Return the first rows and runs of points or of scores, one run a row."""
    width = part.shape[-1]
    kept = np.broadcast_to(part[: shape[0], : shape[1]], (*shape, width))
    return kept.reshape(shape[0] * shape[1], width)


def _panel(solution: Solution, size: int) -> Panel:
    runs = solution.conditional.runs
    count = len(runs.weights) if solution.conditional.size == 1 else min(ANCHORS, len(runs.weights))
    weights = runs.weights[:count, : balanced_size(2 * size / count)]
    typicality = solution.problem.nodes.typicality(count)
    scores = _first(runs.scores, weights.shape)
    return Panel(runs.points[:count, 0], typicality, scores, weights / weights.shape[1])
