"""The checks of a decision. Each one that fails raises an AccuracyWarning."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.evaluation import tolerate_failures
from ot_bayesdecision.decision.aiming import cost_importance, deviations
from ot_bayesdecision.decision.constraints import Constraint
from ot_bayesdecision.decision.outcomes import total
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum
from ot_bayesdecision.estimation.tails import is_unreliable
from ot_bayesdecision.propagation.estimates import FEW_RUNS
from ot_bayesdecision.propagation.existence import far_scores, heavy_in_runs, outgrows
from ot_bayesdecision.propagation.quantities.base import effective_sizes

# An error of this share of its range leaves a variable undecided.
_UNDECIDED = 0.05
# An optimum within this share of the range from a bound is on a finer scale than the runs aim at.
_CRAMPED = 2e-4


def check(solution: Solution, optimum: Optimum) -> None:
    if not optimum.feasible:
        return warn(infeasibility(solution, optimum))
    check_optimum(solution, optimum, "The optimal decision")
    check_rivals(solution, optimum)
    _check_tail(solution, optimum.decision)
    for rank, constraint in enumerate(solution.problem.constraints):
        _check_constraint(solution, constraint, optimum.decision, rank in optimum.binding)


def infeasibility(solution: Solution, optimum: Optimum) -> str:
    problem, decision = solution.problem, optimum.decision
    worst = problem.constraints[int(np.argmax(solution.excesses(decision)))]
    reached = float(solution.conditional.law(worst, decision, errors=False).quantiles(worst.level))
    return (
        f"The problem is infeasible: no decision within the bounds keeps {worst}. The closest, "
        f"{problem.choices.label(decision)}, reaches {reached:.3g}. Widen the bounds, or relax the "
        "limit or the confidence."
    )


def check_optimum(solution: Solution, optimum: Optimum, subject: str) -> None:
    choices, decision = solution.problem.choices, optimum.decision
    sides = choices.on_bounds(decision)
    rooms = np.minimum(decision - choices.lower, choices.upper - decision)
    for name, side, value, error, span, room in zip(
        choices.names, sides, decision, optimum.errors, choices.span, rooms, strict=True
    ):
        if side:
            warn(
                f"{subject} is on the {'upper' if side > 0 else 'lower'} bound of {name}, "
                f"{value:g}: a better one may lie beyond. Widen the bounds if you can."
            )
        elif room < _CRAMPED * span and not choices.actions:
            warn(
                f"{subject} has {name} = {value:.4g}, only {room / span:.1g} of the range "
                "from a bound. If the bounds are far wider than any sensible decision, the runs "
                "are badly aimed and the result is rough: narrow them."
            )
        elif error > _UNDECIDED * span:
            warn(
                f"{subject} is poorly determined: the expected cost hardly changes with {name} "
                f"near {value:.4g}, or too few runs drive it. Check that the cost depends on "
                f"{name} on both sides. {solution.problem.cure}"
            )


def check_rivals(solution: Solution, optimum: Optimum) -> None:
    """Tell when another action is as good, within the Monte Carlo error."""
    choices, own = solution.problem.choices, solution.costs(optimum.decision)
    for name, rival in zip(
        choices.actions, choices.scan(0) if choices.actions else (), strict=True
    ):
        gaps = solution.costs(rival) - own
        close = 0.0 < gaps[0] < 2.0 * jackknife_error(gaps[1:])
        if close and solution.is_feasible(rival):
            warn(
                f"The actions {choices.label(optimum.decision)!r} and {name!r} differ in expected "
                f"cost by {gaps[0]:.2g}, less than two standard errors: either may be the best. "
                f"{solution.problem.cure}"
            )


def _check_tail(solution: Solution, decision: Array) -> None:
    problem, runs = solution.problem, solution.predictive.pooled()
    kept = runs.weights[0] > 0
    costs, weights = total(runs.terms(problem.cost, decision))[0, kept], runs.weights[0, kept]
    sizes = deviations(costs, weights)
    behind = solution.predictive.problem
    if behind.dimension == 0 and not behind.is_sampled:
        return
    heavy = _heavy_far_out(solution, decision, float(np.median(costs[sizes == 0.0])))
    # Under an aimed design, the tail of the weighted costs is that of the weights.
    drawn = behind.dimension == 0 and is_unreliable(costs, weights)
    if heavy or drawn or heavy_in_runs(sizes, weights):
        some = " for some plausible values of the parameters" * heavy
        return warn(
            f"The expected cost is driven by a few extreme draws, and may be infinite{some}: "
            "neither the decision nor its standard error can be trusted. Use a quantile-based "
            "cost (a fixed damage, a LinearCost, or addConstraint), or cap the damage."
        )
    terms = runs.weights[0] * cost_importance(problem, runs, decision)
    # Many runs may share one draw of the parameters, which then shows in its group.
    by_group = terms.reshape(GROUPS, -1).sum(axis=1)
    if terms.any() and (effective_sizes(terms) < FEW_RUNS or by_group.max() > terms.sum() / 4):
        warn(
            "The expected cost is driven by a few draws, so the standard error of the decision "
            f"may be too small. {problem.cure} Or use more posterior draws, or a "
            "quantile-based cost."
        )


def _heavy_far_out(solution: Solution, decision: Array, median: float) -> bool:
    """Push each input far into its tails at each node. These runs enter no estimate."""
    problem, conditional = solution.problem, solution.conditional
    if problem.runner is None or not problem.dimension or not problem.cost.uses_outputs:
        return False
    owners, scores = far_scores(problem.dimension, min(conditional.count, 24), problem.calls_left)
    points = conditional.runs.points[owners, 0]
    if not len(points):
        return False
    # A code and a cost need not be defined at inputs rarer than one in a billion.
    outputs = problem.runner.evaluator.attempt(problem.inputs(decision, points, scores)).outputs
    costs, sound = np.full(len(points), np.nan), np.isfinite(outputs).all(axis=1)
    try:
        with tolerate_failures():
            found = problem.cost(decision, outputs[sound], problem.values(points[sound]))
    except ValueError:
        return True
    costs[sound] = np.abs(total(found) - median)
    # A damage that only begins out there has no rate of growth yet.
    return bool(outgrows(np.where(costs > 1e-6 * abs(median), costs, 0.0)).any())


def _check_constraint(
    solution: Solution, constraint: Constraint, decision: Array, active: bool
) -> None:
    conditional = solution.conditional
    if conditional.size == 1 or not constraint.response.uses_outputs:
        doubt = conditional.law(constraint, decision).quantile_doubt(constraint.level)
        return warn(doubt) if doubt and active and solution.problem.is_sampled else None
    found = conditional.at_nodes(constraint, decision)
    excesses = constraint.excess(found.values, solution.scales[constraint])
    nearest = np.argsort(np.abs(excesses))[: 1 + conditional.count // 4]
    if active and np.median(found.sizes[nearest]) < FEW_RUNS:
        warn(
            f"Fewer than {FEW_RUNS:g} runs carry {constraint.name} at its limit, so the constraint "
            f"may not hold at the decision found. {solution.problem.cure}"
        )
    elif (
        not found.sizes.any() and 3.0 / conditional.size > constraint.limit and constraint.sign > 0
    ):
        warn(
            f"No run falls in the event of {constraint.name} at the decision found: it is "
            f"impossible, or too rare to see, but {conditional.size} runs cannot prove it below "
            f"{constraint.limit:g}. Check the threshold and its unit. "
            f"{solution.problem.cure}"
        )
