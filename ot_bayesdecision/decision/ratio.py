"""How the decision moves when failure costs more, or less, than stated."""

from collections.abc import Callable

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.decision.outcomes import total
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum

DEFAULT_RATIOS = np.geomspace(0.1, 10.0, 9)


def solve_at_ratios(solution: Solution, ratios: Array, near: Array) -> list[Optimum]:
    """Scale the last term of the cost; with one term, all but the cost of the best outcome."""
    if len(solution.problem.cost.terms) > 1:
        return [solution.solve(_scale_last(ratio)) for ratio in ratios]
    runs = solution.predictive.pooled()
    costs = np.array([total(runs.terms(solution.problem.cost, one))[0] for one in near])
    sure, means = costs.min(axis=1), costs @ runs.weights[0]
    if np.ptp(sure) <= 0.01 * np.ptp(means) or np.ptp(means - sure) <= 1e-9 * np.ptp(means):
        raise ValueError(
            "cost has one output, which does not split into a sure investment and a cost of "
            "failure. Give it two outputs: they are added up, and the ratio scales the last."
        )
    return [solution.solve(_scale_excess(ratio)) for ratio in ratios]


def _scale_last(ratio: float) -> Callable[[Array], Array]:
    return lambda terms: total(terms) + (ratio - 1.0) * terms[:, -1]


def _scale_excess(ratio: float) -> Callable[[Array], Array]:
    return lambda terms: terms.min() + ratio * (terms - terms.min())
