"""The expected cost and the constraints at any decision, once the runs are made."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.decision.conditional import Conditional
from ot_bayesdecision.decision.constraints import TOLERANCE, Constraint
from ot_bayesdecision.decision.knots import Knots
from ot_bayesdecision.decision.outcomes import total
from ot_bayesdecision.decision.runs import (
    Runs,
    expected,
)
from ot_bayesdecision.decision.search import Search
from ot_bayesdecision.decision.stability import Optimum, settle
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import Estimates

Weighting = Callable[[Array], Array]


class Solution:
    """The runs of a problem, from which the cost and the constraints follow at any decision."""

    # The part of the epistemic variance of the cost that is a surrogate's own uncertainty.
    surrogate_share = 0.0

    def __init__(self, conditional: Conditional, predictive: Runs) -> None:
        self.conditional, self.predictive = conditional, predictive
        self.problem = conditional.problem
        self._excesses: dict[bytes, Array] = {}

    @classmethod
    def known(cls, predictive: Runs) -> "Solution":
        """With known parameters, the predictive design is the conditional one."""
        return cls(Conditional(_as_one_row(predictive)), predictive)

    @property
    def calls(self) -> int:
        return self.problem.calls

    def notes(self) -> list[str]:
        if self.problem.model is None:
            return []
        knots = len(self.conditional.runs.knots.decisions)
        shared = f"at {knots} decisions" if self.problem.in_code else "shared by all decisions"
        return [*self._lookalikes(), f"{self.calls:,} model calls, {shared}."]

    def _lookalikes(self) -> list[str]:
        """Tell of inputs that stand for outputs, but are named like something else."""
        problem = self.problem
        assert problem.model is not None
        inputs, known = (
            list(problem.model.getFunction().getInputDescription()),
            problem.all_draws.names,
        )
        responses = [problem.cost, *(each.response for each in problem.constraints)]
        return [
            f"The input {name!r} stands for the model's output {output!r}, not for an input of the "
            "model or a parameter."
            for name, output in dict(pair for each in responses for pair in each.aliases).items()
            if (name in inputs and len(inputs) > 1 and not re.fullmatch(r"x\d+", name))
            or suggest(name, known)
        ]

    def check_plug_in(self, solution: "Solution", optimum: Optimum) -> None:
        """Warn if what stands for the code is unsound for a solution at known parameters."""

    def costs(self, decision: Array, then: Weighting = total) -> Array:
        """Return the expected cost, then its replicates."""
        self.problem.monitor.step()
        return expected(self.predictive.outcomes, self.problem, decision, then)

    def cost_error(self, decision: Array) -> float:
        def figure(knot: Array, outputs: Array) -> float:
            return float(
                expected(self.predictive.with_outputs(outputs), self.problem, knot, total)[0]
            )

        between = self.predictive.between.error(decision, figure)
        return float(np.hypot(jackknife_error(self.costs(decision)[1:]), between))

    def optimum_cost_error(self, optimum: Optimum) -> float:
        return float(np.hypot(self.cost_error(optimum.decision), optimum.cost_error))

    def _excess(self, constraint: Constraint, decision: Array, errors: bool) -> Array:
        """Return how far a constraint is violated; with ``errors``, its change by replicate."""
        law = self.conditional.law(constraint, decision, errors=errors)
        if self.problem.is_sampled:
            value = float(law.quantiles(constraint.level))
        else:
            # Scenarios are atoms: a value between two of them has no meaning.
            order = np.argsort(constraint.sign * law.values)
            masses = np.cumsum(law.draws.weights[order])[:-1]
            value = float(law.values[order[np.searchsorted(masses, constraint.confidence - 1e-12)]])
        shifts = law.quantile_shifts(constraint.level) if errors else np.empty(0)
        values = np.clip(value + np.append(0.0, shifts), *law.support)
        found = constraint.excess(values, self.scales[constraint])
        return found[1:] - found[0] if errors else found

    @cached_property
    def scales(self) -> dict[Constraint, float]:
        """The size of each constrained quantity, which makes tolerances free of its unit."""
        runs, scales = self.conditional.runs, {}
        for constraint in self.problem.constraints:
            found = [
                runs.outcomes.terms(constraint.values, one) for one in self.problem.choices.scan(5)
            ]
            scales[constraint] = float(np.median(np.abs(np.array(found) - np.median(found)))) or 1.0
        return scales

    def excesses(self, decision: Array) -> Array:
        key = decision.tobytes()
        if key not in self._excesses:
            found = [self._excess(each, decision, False)[0] for each in self.problem.constraints]
            self._excesses[key] = np.array(found)
        return self._excesses[key]

    def _excess_replicates(self, decision: Array) -> Array:
        columns = [self._excess(each, decision, True) for each in self.problem.constraints]
        return np.reshape(columns, (len(columns), GROUPS)).T

    def is_feasible(self, decision: Array) -> bool:
        return bool(np.all(self.excesses(decision) <= TOLERANCE))

    def settled_law(self, constraint: Constraint, decision: Array) -> SampledValues:
        """Return the law of a constrained quantity, in which a probability is never 0."""
        law, size = self.conditional.law(constraint, decision), self.conditional.size
        if law.replicates is None:
            return law
        found = Estimates(law.values, law.replicates, np.full(len(law.values), float(size)))
        found = constraint.quantity._settle(found, law.draws.weights, size)
        return replace(law, values=found.values, replicates=found.replicates)

    def search(self, then: Weighting = total) -> Search:
        problem = self.problem
        # Runs give a probability to no better than a thousandth, and each look at it is slow.
        rough = problem.dimension and all(
            each.response.uses_outputs and each.quantity._support == (0.0, 1.0)
            for each in problem.constraints
        )
        return Search(
            problem.choices,
            lambda decision: float(self.costs(decision, then)[0]),
            self.excesses if problem.constraints else None,
            problem.solver,
            1e-3 if rough else Search.slack,
        )

    def solve(self, then: Weighting = total) -> Optimum:
        """Minimise the expected value of ``then(terms of the cost)``."""
        search = self.search(then)
        return settle(
            search, search.run(), lambda one: self.costs(one, then), self._excess_replicates
        )

    def at_knots(self, knots: Knots) -> "Solution":
        predictive, runs = self.predictive, self.conditional.runs
        if predictive.problem.model is not None:
            predictive = predictive.at_knots(knots)
        if len(self.problem.nodes) == 1 and predictive.problem.dimension:
            return Solution.known(predictive)
        return Solution(Conditional(runs.at_knots(knots)), predictive)

    def at_one_value(self, point: Array, place: Array) -> "Solution":
        """Return the solution at one parameter value among the nodes, with no new run."""
        problem, runs = self.problem.at(point), self.conditional.runs
        outputs = np.array([*map(self.conditional.outputs_at(place[None]), runs.knots.decisions)])
        row = Runs(
            problem,
            runs.knots,
            problem.draws.points[:1, None],
            runs.scores,
            runs.weights[:1],
            outputs,
        )
        return Solution(Conditional(row), _as_groups(row))


def _as_one_row(runs: Runs) -> Runs:
    size = runs.weights.size
    weights = runs.weights.T.reshape(1, size)
    scores = runs.scores.swapaxes(0, 1).reshape(1, size, -1)
    outputs = runs.outputs.swapaxes(1, 2).reshape(len(runs.outputs), 1, size, -1)
    return replace(
        runs, points=runs.points[:1, :1], scores=scores, weights=weights, outputs=outputs
    )


def _as_groups(row: Runs) -> Runs:
    """Turn one row of a conditional design into a row for each group."""
    size = row.weights.size
    columns = np.arange(size).reshape(-1, GROUPS).T if size > 1 else np.zeros((GROUPS, 1), np.intp)
    scores, weights, outputs = (
        row.scores[0, columns],
        row.weights[0, columns],
        row.outputs[:, 0, columns],
    )
    return replace(row, scores=scores, weights=weights, outputs=outputs)
