"""The expected cost along a line of decisions, and the split of the spread of the cost."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.decision.outcomes import total
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum
from ot_bayesdecision.decision.table import given_draws

_POINTS = 41
_DRAWS = 4096


def cost_curve(solution: Solution, decisions: Array) -> Array:
    """Return the expected cost, its error, and the aleatory and epistemic standard deviations."""
    means = np.array([solution.costs(one)[0] for one in decisions])

    def powers(terms: Array) -> Array:
        # About the least mean, so that a large fixed cost does not drown the squares.
        gaps = total(terms) - means.min()
        return np.column_stack([gaps, gaps**2])

    rows, found = given_draws(solution.conditional, decisions, powers, _DRAWS)
    weights, first = solution.problem.draws.take(rows).weights, found[..., 0]
    variances = weights @ (found[..., 1] - first**2), weights @ (first - weights @ first) ** 2
    noise = 1e-14 * (weights @ found[..., 1])
    deviations = [np.sqrt(np.where(each > noise, each, 0.0)) for each in variances]
    return np.column_stack([means, [solution.cost_error(one) for one in decisions], *deviations])


def slice_about(solution: Solution, optimum: Optimum, marginal: int, others: list[Array]) -> Array:
    """Return decisions along one variable, no further than the shape of the cost is of interest."""
    choices, centre = solution.problem.choices, optimum.decision
    lower, upper, axis = (
        choices.lower[marginal],
        choices.upper[marginal],
        np.eye(len(centre))[marginal],
    )
    runs = solution.predictive.pooled()
    terms, weights = total(runs.terms(solution.problem.cost, centre))[0], runs.weights[0]
    least = float(weights @ terms)
    # The rise that is worth showing: twice the part of the cost that is at risk.
    rise = 2.0 * float(weights @ np.abs(terms - least)) or np.inf
    ends = []
    for bound in (lower, upper):
        reach = bound - centre[marginal]
        while (
            abs(reach) > 1e-4 * (upper - lower)
            and solution.costs(centre + reach / 1.4 * axis)[0] > least + rise
        ):
            reach /= 1.4
        ends.append(centre[marginal] + reach)
    shown = [*ends, *(other[marginal] for other in others)]
    margin = 0.03 * np.ptp(shown)
    values = np.linspace(max(min(shown) - margin, lower), min(max(shown) + margin, upper), _POINTS)
    return np.where(axis > 0, values[:, None], centre)
