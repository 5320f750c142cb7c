"""Aim the runs at the outputs that drive the cost and the constraints, near the best decision."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.decision.conditional import Conditional
from ot_bayesdecision.decision.constraints import Constraint
from ot_bayesdecision.decision.knots import Knots
from ot_bayesdecision.decision.outcomes import Outcomes, total
from ot_bayesdecision.decision.problem import Problem
from ot_bayesdecision.decision.search import Search
from ot_bayesdecision.propagation.sampling.aiming import aim
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.spreading.features import polynomials

_ANCHORS = 16
_STEP = 0.02
_SURVEYED, _SURVEYED_RUNS = 128, 256


def aimed_law(problem: Problem, knots: Knots, budget: float) -> Mixture:
    """Return the law of the normal scores of the runs, for at most ``budget`` calls."""
    body = Mixture.standard(problem.dimension)
    anchors = problem.nodes.points[problem.nodes.first(_ANCHORS)]
    masses = problem.nodes.masses(len(anchors))

    def probe(scores: Array) -> tuple[Array, Array]:
        owners = problem.generator.permutation(len(scores)) % len(anchors)
        outputs = [problem.run(knot, anchors[owners], scores) for knot in knots.decisions]
        logs = np.where(owners == np.arange(len(anchors))[:, None], 0.0, -np.inf)
        return np.stack(outputs, axis=1), logs

    subjects = [None, *(each for each in problem.constraints if each.response.uses_outputs)]
    subjects = subjects[not problem.cost.uses_outputs :]
    share = budget / len(subjects) / len(knots.decisions)
    targets = [_Target(problem, knots, anchors, masses, subject) for subject in subjects]
    laws = [aim(probe, target, body, problem.generator, share) for target in targets]
    return Mixture.blend([(1.0, law) for law in laws])


@dataclass(frozen=True, eq=False)
class _Target:
    """What matters to one constraint, or with None to the cost."""

    problem: Problem
    knots: Knots
    anchors: Array
    masses: Array
    constraint: Constraint | None

    def _importance(self, outputs: Array, weights: Array) -> Array:
        problem, stacked = self.problem, np.moveaxis(outputs, 1, 0)[:, None]
        pooled = self.masses @ (weights / weights.sum(axis=1, keepdims=True))
        points = self.anchors[np.argmax(weights, axis=0)]
        at = self.knots.interpolate(stacked)
        runs = Outcomes(problem.draws.names, points[None], pooled[None], at, problem.in_code)
        decision = provisional_decision(problem, runs)
        if self.constraint is not None:
            values = runs.terms(self.constraint.values, decision)[0]
            return self.constraint.quantity._importance(values, weights)
        return np.broadcast_to(cost_importance(problem, runs, decision), weights.shape)


def provisional_decision(problem: Problem, runs: Outcomes) -> Array:
    """Solve roughly on one row of runs, with each constraint put on the predictive law."""
    weights, groups = runs.weights, np.arange(runs.weights.size) % GROUPS

    def excesses(decision: Array) -> Array:
        found = []
        for constraint in problem.constraints:
            values = runs.terms(constraint.values, decision)[0]
            estimate = constraint.quantity._estimator(values, groups)(lambda run: weights[:, run])
            found.append(constraint.excess(estimate.values, abs(constraint.limit) or 1.0))
        return np.concatenate(found)

    def cost(decision: Array) -> float:
        return float(runs.sums(problem.cost, decision, total)[0, 0])

    return Search(problem.choices, cost, excesses if problem.constraints else None).run(1e-4)


def cost_importance(problem: Problem, runs: Outcomes, decision: Array) -> Array:
    """Tell how much each of one row of runs weighs on the choice: 0 where the cost is flat."""
    weights, choices = runs.weights[0], problem.choices

    def costs(one: Array) -> Array:
        return total(runs.terms(problem.cost, one))[0]

    if choices.points is not None:
        return np.sum([deviations(costs(action), weights) for action in choices.points], axis=0)
    # The slopes of the cost set the decision. Its size counts too, for the curve about it.
    own, steps = costs(decision), _STEP * np.diag(choices.span)
    steps *= np.where(choices.to_unit(decision) < 1.0 - _STEP, 1.0, -1.0)
    parts = [np.sqrt(deviations(own, weights))]
    parts += [deviations(costs(decision + step) - own, weights, np.abs(own)) for step in steps]
    return np.sum([part / (weights @ part or 1.0) for part in parts], axis=0)


def deviations(costs: Array, weights: Array, size: Array | float = 0.0) -> Array:
    """Return the distances to the median, but for rounding errors on terms of that size."""
    order = np.argsort(costs)
    masses = np.cumsum(weights[order])
    median = costs[order[np.searchsorted(masses, masses[-1] / 2)]]
    sizes = np.abs(costs - median)
    return np.where(sizes > 1e-12 * (abs(median) + size), sizes, 0.0)


def survey(conditional: Conditional) -> tuple[Array, Array]:
    """Return a rough optimum, and how much each draw weighs on it, from interpolated runs."""
    problem, nodes = conditional.problem, conditional.problem.nodes
    rows = nodes.first(_SURVEYED)
    cells, places = nodes.nearest(len(rows)), nodes.coordinates[rows]
    masses = np.bincount(cells, nodes.weights, len(rows)).astype(float)
    outcomes = conditional.outcomes(nodes.points[rows], places, _SURVEYED_RUNS)
    pooled = outcomes.pooled(masses[:, None])
    decision = provisional_decision(problem, pooled)
    sizes = cost_importance(problem, pooled, decision).reshape(outcomes.weights.shape)
    stakes = np.sqrt(np.mean((outcomes.weights * sizes) ** 2, axis=1))
    if not masses @ stakes > 0.0:
        return decision, np.ones(len(problem.draws))
    # The nearest node sees any shape, and a trend sees further with many parameters.
    stakes = np.maximum(stakes / (masses @ stakes), 0.03)
    precisions, logs = np.sqrt(stakes * (masses + 0.1 / len(rows))), np.log(stakes)
    regressors = polynomials(places, 1) * precisions[:, None]
    slopes = np.linalg.lstsq(regressors, logs * precisions, rcond=None)[0]
    trend = np.exp(np.clip(polynomials(nodes.coordinates, 1) @ slopes, logs.min(), logs.max()))
    return decision, (stakes[cells] + trend / (nodes.weights @ trend))[nodes.of_draw]
