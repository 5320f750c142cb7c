"""The decision that would be best if the parameters were known, at each of their draws."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.decision.constraints import TOLERANCE
from ot_bayesdecision.decision.smoothing import Interpolation, Spline, best_spline
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.table import CostTable

# The share of the parameter values with no feasible decision that is worth a warning.
_INFEASIBLE = 0.01


def ideal_decisions(solution: Solution, tabulate: Callable[[], CostTable]) -> Draws:
    problem = solution.problem
    if problem.constraints and not problem.choices.actions:
        draws, (decisions, infeasible) = problem.all_draws, _between_nodes(solution)
    elif problem.constraints:
        table = tabulate()
        draws, (decisions, infeasible) = table.draws, _among_actions(solution, table)
    else:
        table = tabulate()
        draws, decisions, infeasible = table.draws, table.least(table.costs)[0], 0.0
    if infeasible > _INFEASIBLE:
        warn(
            f"For about {infeasible:.0%} of the parameter values no decision respects the "
            "constraints; the one that comes closest stands for the ideal decision there. Widen "
            "the bounds."
        )
    return replace(draws, names=problem.choices.names, points=decisions)


def _among_actions(solution: Solution, table: CostTable) -> tuple[Array, float]:
    excesses = np.full(table.costs.shape, -np.inf)
    for constraint in solution.problem.constraints:
        for column, action in enumerate(table.decisions):
            values = solution.conditional.law(constraint, action, errors=False).values[table.rows]
            found = constraint.excess(values, solution.scales[constraint])
            excesses[:, column] = np.maximum(excesses[:, column], found)
    least = np.maximum(excesses.min(axis=1, keepdims=True), TOLERANCE)
    best = np.argmin(np.where(excesses <= least, table.costs, np.inf), axis=1)
    return table.decisions[best], float(table.draws.weights @ (least[:, 0] > TOLERANCE))


def _between_nodes(solution: Solution) -> tuple[Array, float]:
    """Solve the constrained problem at each of the first nodes, and interpolate."""
    problem, nodes = solution.problem, solution.problem.nodes
    rows = nodes.first(min(solution.conditional.count, 8 * nodes.dimension + 12))
    searches = [
        solution.at_one_value(nodes.points[row], nodes.coordinates[row]).search() for row in rows
    ]
    found = np.array([search.run(1e-5) for search in searches])
    infeasible = [not search.is_feasible(one) for search, one in zip(searches, found, strict=True)]
    places = np.column_stack([nodes.coordinates, np.zeros(len(nodes))])[:, : nodes.dimension or 1]
    spline, weights = Spline(places[rows], -1), nodes.typicality(len(rows))
    if len(rows) < len(nodes):
        spans = problem.choices.span
        spline = best_spline(
            places[rows],
            found,
            lambda guesses: float(weights @ np.abs((guesses - found) / spans).sum(axis=1)),
        )
    decisions = Interpolation(spline, found)(places)[nodes.of_draw]
    return np.clip(decisions, problem.choices.lower, problem.choices.upper), float(
        nodes.masses(len(rows)) @ infeasible
    )
