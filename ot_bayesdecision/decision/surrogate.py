"""A decision on a surrogate of the code, which is learned where it weighs on the decision."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.decision.constraints import Constraint
from ot_bayesdecision.decision.outcomes import total
from ot_bayesdecision.decision.planning import find
from ot_bayesdecision.decision.problem import Problem
from ot_bayesdecision.decision.responses import ActionResponse, FunctionResponse, Response
from ot_bayesdecision.decision.search import Search
from ot_bayesdecision.decision.solution import Solution, Weighting
from ot_bayesdecision.decision.stability import Optimum, settle
from ot_bayesdecision.decision.survey import DecisionSurvey
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import with_error
from ot_bayesdecision.propagation.methods.kriging.doubt import Doubt, own_share, verdict
from ot_bayesdecision.propagation.methods.kriging.learning import Goal
from ot_bayesdecision.propagation.methods.kriging.method import KrigingMethod
from ot_bayesdecision.propagation.methods.kriging.quantity import (
    components,
    on_surrogate,
    surrogate_budget,
    way_to_more_runs,
)
from ot_bayesdecision.propagation.methods.kriging.selection import spread_out
from ot_bayesdecision.propagation.methods.kriging.surrogate import Surrogate
from ot_bayesdecision.propagation.study import DEFAULT_BUDGET

# The runs of the surrogate that place the decision between two batches.
_ROUGH_RUNS, _ROUGH_RUNS_IN_CODE = 30_000, 80_000
_ROUGH_DRAWS = 4096
# The most runs of the surrogate in the last solution, in default budgets.
_MOST_BUDGETS = 4.0
# An error this many times the one aimed at is told, as a plug-in decision shows none.
_ROUGH = 10.0


def find_on_surrogate(problem: Problem, method: KrigingMethod) -> tuple[Solution, Optimum]:
    """Learn the surrogate, then solve on it with its own uncertainty in the cost and the errors."""
    assert problem.model is not None and problem.runner is not None
    dimension = problem.dimension + problem.nodes.dimension
    dimension += problem.choices.dimension * problem.in_code
    if dimension == 0:
        return find(replace(problem, budget=DEFAULT_BUDGET))
    goal = _DecisionGoal(
        problem.model,
        problem.runner,
        problem.generator,
        problem.monitor,
        problem.accuracy,
        problem.budget,
        sorted(_used_columns(problem)),
        dimension,
        "the cost at risk" + " and the constraints" * bool(problem.constraints),
        problem=problem,
    )
    learned = method._learn(goal)
    budget = surrogate_budget(problem.accuracy, _MOST_BUDGETS)
    plain, optimum = find(_on_surrogate(problem, learned.surrogate, budget))
    solution = SurrogateSolution(plain, optimum, learned, problem)
    decision = optimum.decision
    wider = settle(solution.search(), decision, solution.costs, solution._excess_replicates)
    errors = np.maximum(optimum.errors, wider.errors)
    return solution, replace(
        optimum, errors=errors, cost_error=max(optimum.cost_error, wider.cost_error)
    )


def _on_surrogate(problem: Problem, surrogate: Surrogate, budget: float) -> Problem:
    cure = f"Allow more {way_to_more_runs(problem.accuracy, _MOST_BUDGETS)}."
    return on_surrogate(problem, surrogate, budget, cure=cure)


def _used_columns(problem: Problem) -> set[int]:
    def of(response: object) -> Iterable[int]:
        if isinstance(response, FunctionResponse):
            return response._columns.values()
        if isinstance(response, ActionResponse):
            return [column for part in response._parts for column in of(part)]
        return [0] if isinstance(response, Response) and response.uses_outputs else []

    found = set(of(problem.cost))
    for each in problem.constraints:
        if isinstance(each.response, FunctionResponse):
            found.update(of(each.response))
        elif each.response.uses_outputs:
            found.update(part._column(each.response.terms) for part in components(each.quantity))
    return found


@dataclass(eq=False, kw_only=True)
class _DecisionGoal(Goal):
    problem: Problem

    def inputs(self, units: Array) -> Array:
        problem, choices = self.problem, self.problem.choices
        own = problem.dimension + problem.nodes.dimension
        scores, points = spread_out(units[:, :own], problem.nodes, problem.dimension)
        if not problem.in_code:
            return problem.inputs(choices.lower, points, scores)
        if choices.points is None:
            decisions = choices.from_unit(units[:, own:])
        else:
            decisions = choices.points[(units[:, own] * len(choices.points)).astype(np.intp)]
        return problem.inputs(decisions.T, points, scores)

    def survey(self, surrogate: Surrogate) -> DecisionSurvey:
        runs = _ROUGH_RUNS_IN_CODE if self.problem.in_code else _ROUGH_RUNS
        budget = min(runs * self.problem.choices.dimension, DEFAULT_BUDGET)
        return DecisionSurvey(*find(_on_surrogate(self._rough, surrogate, budget)), surrogate)

    @cached_property
    def _rough(self) -> Problem:
        draws = self.problem.all_draws
        if len(self.problem.nodes) > _ROUGH_DRAWS:
            draws = draws.take(draws.thinned_rows(_ROUGH_DRAWS, self.generator))
        return replace(self.problem, all_draws=draws, accuracy=1.0)

    def check(self, outputs: Array) -> None:
        if np.isinf(outputs[:, self.columns]).any():
            raise ValueError(
                "The model has an infinite output, so it has no cost there: see getInputSample. "
                "Bound its output, or narrow the laws and the bounds that lead to this point."
            )
        problem = self.problem
        values = problem.values(
            problem.nodes.points[np.repeat(problem.nodes.first(1), len(outputs))]
        )
        for decision in problem.choices.scan(4 * problem.choices.dimension):
            problem.cost(decision, outputs, values)
            for constraint in problem.constraints:
                constraint.quantity._of_constants(constraint.values(decision, outputs, values))


class SurrogateSolution(Solution):
    """The cost is averaged over the codes that the runs allow. Each replicate follows one."""

    def __init__(self, plain: Solution, optimum: Optimum, learned: Doubt, real: Problem) -> None:
        super().__init__(plain.conditional, plain.predictive)
        self.plain, self.surrogate, self.error = plain, learned.surrogate, learned.error
        self.real_calls, self.accuracy = real.calls, real.accuracy
        self.survey = DecisionSurvey(plain, optimum, self.surrogate)
        self.paths = self.survey.between(Doubt(self.surrogate, self.survey, real.generator).paths)
        self._outcomes = self.survey.outcomes(self.paths)
        self.surrogate_share = self._share(optimum.decision)

    @property
    def calls(self) -> int:
        return self.real_calls

    def _shifts(self, decision: Array, then: Weighting = total) -> Array:
        found = self._outcomes.sums(self.problem.cost, decision, then)[:, 0]
        return (found - found.mean()) / np.sqrt(GROUPS - 1.0)

    def costs(self, decision: Array, then: Weighting = total) -> Array:
        return self.plain.costs(decision, then) + np.append(0.0, self._shifts(decision, then))

    def search(self, then: Weighting = total) -> Search:
        return self.plain.search(then)

    def _excess(self, constraint: Constraint, decision: Array, errors: bool) -> Array:
        found = self.plain._excess(constraint, decision, errors)
        if errors and constraint.response.uses_outputs:
            error = float(self.survey.excesses(constraint, decision, self.paths).std())
            found = with_error(found[:, None], error, np.random.default_rng(0))[:, 0]
        return found

    def settled_law(self, constraint: Constraint, decision: Array) -> SampledValues:
        law = self.plain.settled_law(constraint, decision)
        if not constraint.response.uses_outputs:
            return law
        values, shares = self.survey.values(constraint, decision, self.paths), self.survey.shares
        scale = constraint.quantity._scale
        relative = np.std(values @ shares) / (shares @ scale(values.mean(axis=0), shares))
        errors = relative * scale(law.values, law.draws.weights)
        replicates = np.broadcast_to(law._replicates, (GROUPS, len(errors)))
        return replace(law, replicates=with_error(replicates, errors, np.random.default_rng(0)))

    def check_plug_in(self, solution: Solution, optimum: Optimum) -> None:
        survey = DecisionSurvey(solution, optimum, self.surrogate)
        if Doubt(self.surrogate, survey, np.random.default_rng(0)).error > _ROUGH * self.accuracy:
            warn(
                "The plug-in decision rests on the surrogate far from its runs, and may be wrong. "
                "Run an analysis with the parameters fixed at this point."
            )

    def _share(self, decision: Array) -> float:
        """Return the surrogate's part in the variance of the cost, or of a constraint if more."""
        own, costs = jackknife_error(self._shifts(decision)) ** 2, self.conditional.costs(decision)
        shares = [own_share(float(own), costs.values, self.conditional.typicality)]
        for constraint in self.survey.watched:
            values = self.survey.values(constraint, decision, self.paths)
            law = self.conditional.law(constraint, decision, errors=False)
            own = self.survey.shares @ values.var(axis=0)
            shares.append(own_share(own, law.values, law.draws.weights))
        return max(shares)

    def notes(self) -> list[str]:
        share = verdict(self.surrogate_share, self.error, "epistemic variance")
        return [f"Method: KrigingMethod; {self.calls:,} model calls.", share]
