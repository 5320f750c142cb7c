"""Share the budget of a decision between its designs, and make the runs."""

from dataclasses import replace

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.decision.aiming import (
    aimed_law,
    cost_importance,
    provisional_decision,
    survey,
)
from ot_bayesdecision.decision.conditional import Conditional
from ot_bayesdecision.decision.doubts import check_optimum, check_rivals
from ot_bayesdecision.decision.knots import Knots
from ot_bayesdecision.decision.problem import Problem
from ot_bayesdecision.decision.runs import (
    PredictiveStream,
    Runs,
    conditional_runs,
    replicated,
    runs_at_draws,
)
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum
from ot_bayesdecision.propagation.sampling.design import Design, SobolStream, balanced_size
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.spreading.nodes import enough_nodes

_FIRST_SIZE = 4096
_LARGEST_DEFAULT_SIZE = 2**16
_DEFAULT_NODE_SIZE = 1024
_MOST_NODES = 256
# The interpolation error of the expected cost between nodes that is worth no more runs.
GOOD_MISFIT = 0.02


def find(problem: Problem) -> tuple[Solution, Optimum]:
    """Make the runs, and add knots about the optimum until it stops moving."""
    knots = Knots.first(problem.choices, problem.in_code)
    solution = _first_solution(problem, knots)
    problem.monitor.step(0.8)
    optimum = solution.solve()
    for radius in knots.radii:
        new = knots.around(optimum.decision, radius)
        if not len(new):
            continue
        knots = replace(knots, decisions=np.vstack([knots.decisions, new]))
        solution, before = solution.at_knots(knots), optimum
        optimum = solution.solve()
        moves = np.abs(optimum.decision - before.decision)
        settled = np.all(moves <= np.maximum(optimum.errors / 2, 1e-5 * problem.choices.span))
        if settled and optimum.feasible == before.feasible:
            break
    else:
        if not knots.is_exact and len(new):
            # The error falls much faster than the spacing of the knots.
            optimum = replace(optimum, errors=np.hypot(optimum.errors, moves / 3))
    return solution, optimum


def plug_in(solution: Solution, optimum: Optimum, point: Array) -> Optimum:
    """Solve with known parameters: from the runs made if they suffice, else from new ones."""
    problem, conditional = solution.problem, solution.conditional
    alone = problem.at(point)
    alone.check("point")
    if len(problem.nodes) == 1 and np.all(point == problem.nodes.points[0]):
        return optimum
    place = None if conditional.is_exact or problem.in_code else problem.nodes.locate(point)
    found = None
    if place is not None and conditional.misfit(optimum.decision) <= GOOD_MISFIT:
        one = solution.at_one_value(point, place)
        found = one.solve()
        with collect_warnings() as ties:
            check_rivals(one, found)
        # A user who sets a budget cares more for calls.
        tolerated = optimum.errors * (2.0 if problem.insistent else 0.5)
        if ties or np.any(found.errors > tolerated):
            found = None
    if found is None:
        one, found = find(alone)
        solution.check_plug_in(one, found)
    if found.feasible:
        check_optimum(one, found, "The plug-in decision")
    return found


def _first_solution(problem: Problem, knots: Knots) -> Solution:
    nodes = problem.nodes
    count = min(len(nodes), enough_nodes(nodes.dimension))
    least = knots.most * (
        (count + 1) * GROUPS if problem.dimension else count + min(len(nodes), 2 * GROUPS)
    )
    if problem.model is not None and problem.calls_left < least:
        raise ValueError(
            f"callsNumber is {problem.allowance:.0f}, but this decision needs at least {least} "
            "model calls, and far more to be accurate. Raise it with setMaximumCallsNumber, or "
            "use a surrogate of the code."
        )
    if problem.dimension == 0:
        allowed = np.inf if problem.model is None else problem.calls_left / knots.most
        more = int(min(len(nodes), max(count, min(_MOST_NODES, allowed / 4))))
        single = Design(np.empty((1, 0)), np.zeros(1))
        runs = conditional_runs(problem, knots, nodes.points[nodes.first(more)], single)
        if not problem.cost.uses_outputs:
            return Solution(Conditional(runs), _without_runs(problem))
        draws = problem.draws
        if allowed - more < len(nodes):
            draws = draws.take(draws.thinned_rows(int(allowed - more), problem.generator))
        return Solution(Conditional(runs), runs_at_draws(problem, knots, draws))
    law = aimed_law(problem, knots, min(problem.calls_left / 4, problem.calls_left - least))
    problem.monitor.step(0.2)
    allowed = problem.calls_left / knots.most
    if len(nodes) == 1:
        predictive = _predictive(problem, knots, law, np.ones(len(problem.draws)), allowed)
        return Solution.known(predictive)
    conditional, stakes = _conditional(problem, knots, law, count, allowed)
    problem.monitor.step(0.5)
    if not problem.cost.uses_outputs:
        return Solution(conditional, _without_runs(problem))
    allowed -= conditional.runs.weights.size
    return Solution(conditional, _predictive(problem, knots, law, stakes, allowed))


def _without_runs(problem: Problem) -> Runs:
    """Return the predictive design of a cost that needs no output: the draws themselves."""
    draws = problem.all_draws if problem.cost.parameters else Draws.build((), np.empty((1, 0)))
    bare = replace(problem, model=None, runner=None, all_draws=draws, constraints=())
    return runs_at_draws(bare, Knots.first(problem.choices, False), bare.draws)


def _conditional(
    problem: Problem, knots: Knots, law: Mixture, count: int, allowed: float
) -> tuple[Conditional, Array]:
    """Run the conditional design, at more nodes until it validates. Return the stakes too."""
    nodes = problem.nodes
    constrained = any(each.response.uses_outputs for each in problem.constraints)
    share = allowed * (0.5 if not constrained else 0.75 if problem.cost.uses_outputs else 1.0)
    size = balanced_size(share / count / (1.0 if constrained else 2.0))
    if not constrained and not problem.insistent:
        size = min(size, _DEFAULT_NODE_SIZE)
    design = SobolStream(law, problem.generator).design(min(size, _LARGEST_DEFAULT_SIZE // 4))
    found = Conditional(conditional_runs(problem, knots, nodes.points[nodes.first(count)], design))
    decision, stakes = survey(found)
    most = min(len(nodes), _MOST_NODES, int(share / len(design)))
    while most > 1.2 * found.count and found.misfit(decision) > GOOD_MISFIT:
        points = nodes.points[nodes.first(min(2 * found.count, most))[found.count :]]
        found = Conditional(found.runs.joined(conditional_runs(problem, knots, points, design), 0))
    return found, stakes


def _predictive(
    problem: Problem, knots: Knots, law: Mixture, stakes: Array, allowed: float
) -> Runs:
    """Double the predictive design until what drives the cost is known to the accuracy wanted."""
    stream = PredictiveStream(problem, law, stakes)
    most = balanced_size(allowed if problem.insistent else min(allowed, _LARGEST_DEFAULT_SIZE))
    runs = stream.runs(knots, 0, min(_FIRST_SIZE, most))
    decision = provisional_decision(problem, runs.pooled())
    # With known parameters, the constraints rest on these runs too.
    whole = len(problem.nodes) == 1 and problem.constraints
    while (size := runs.weights.size) < most and (
        whole or _error(runs, decision) > problem.accuracy
    ):
        runs = runs.joined(stream.runs(knots, size, 2 * size), 1)
    return runs


def _error(runs: Runs, decision: Array) -> float:
    """Return the relative error that more runs would reduce; that of the draws would stay."""
    sizes = cost_importance(runs.problem, runs.pooled(), decision).reshape(runs.weights.shape)
    halves = zip(np.hsplit(runs.weights * sizes, 2), np.hsplit(runs.weights, 2), strict=True)
    first, second = (replicated(terms.sum(axis=1), masses.sum(axis=1)) for terms, masses in halves)
    total = first[0] + second[0]
    return float(jackknife_error(first[1:] - second[1:]) / total) if total else 1.0
