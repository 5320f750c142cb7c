"""What a DecisionAnalysis found."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, as_matrix, as_vector, to_point, to_sample
from ot_bayesdecision.core.base import Monitor, Result, told
from ot_bayesdecision.core.checks import as_count, as_number
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.names import as_used_point, position_of
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.decision import doubts, plots
from ot_bayesdecision.decision.curve import cost_curve, slice_about
from ot_bayesdecision.decision.ideal import ideal_decisions
from ot_bayesdecision.decision.planning import GOOD_MISFIT, plug_in
from ot_bayesdecision.decision.ratio import DEFAULT_RATIOS, solve_at_ratios
from ot_bayesdecision.decision.solution import Solution
from ot_bayesdecision.decision.stability import Optimum
from ot_bayesdecision.decision.summary import summarise
from ot_bayesdecision.decision.table import CostTable, cost_table
from ot_bayesdecision.estimation.drawing import draw_law
from ot_bayesdecision.estimation.result import QuantityResult, Summary
from ot_bayesdecision.estimation.values import SampledValues

__all__ = ["DecisionAnalysisResult"]


class DecisionAnalysisResult(Result):
    """The decision of least expected cost, and what sets it.

    Examples
    --------
    >>> demand = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [demand])
    >>> cost = otbd.LinearCost(under=9.0, over=1.0)
    >>> analysis = otbd.DecisionAnalysis(model, ot.Normal(10.0, 0.75), cost, [0.0, 20.0])
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> round(result.getOptimalDecision()[0], 1), round(result.computePlugInDecision([10.0])[0], 1)
    (11.6, 11.3)
    """

    def __init__(self, solution: Solution, optimum: Optimum) -> None:
        doubts.check(solution, optimum)
        self._solution, self._found, self._choices = solution, optimum, solution.problem.choices
        self._plug_ins: dict[bytes, Optimum] = {}
        # The user's callbacks belong to the run, and may not pickle.
        solution.problem.monitor = Monitor()

    def isFeasible(self) -> bool:
        """Tell whether some decision respects the constraints. If not, there is no optimum."""
        return self._found.feasible

    def isOnBound(self) -> bool:
        """Tell whether a variable of the optimal decision is on one of its bounds."""
        return bool(self._choices.on_bounds(self._optimum.decision).any())

    def getOptimalDecision(self) -> ot.Point:
        """Return the decision of least posterior expected cost; for an action, its value."""
        return to_point(self._optimum.decision, self._choices.names)

    def getOptimalAction(self) -> str:
        """Return the name of the best action."""
        if not self._choices.actions:
            raise ValueError("The decision is not among named actions; use getOptimalDecision.")
        return self._choices.label(self._optimum.decision)

    def getStandardErrors(self) -> ot.Point:
        """Return the Monte Carlo error of each variable of the decision; 0 for an action."""
        return to_point(self._optimum.errors, self._choices.names)

    def getExpectedCost(self) -> float:
        """Return the posterior expected cost of the optimal decision."""
        return float(self._solution.costs(self._optimum.decision)[0])

    def getExpectedCostStandardError(self) -> float:
        """Return the Monte Carlo error of ``getExpectedCost``."""
        return self._solution.optimum_cost_error(self._optimum)

    def getCallsNumber(self) -> int:
        """Return the number of model calls made."""
        return self._solution.calls

    def getSurrogateShare(self) -> float:
        """Return the part of the epistemic variance that is a KrigingMethod's own uncertainty.

        It is that of the cost, or of a constrained quantity if greater; 0 with no surrogate.
        """
        return self._solution.surrogate_share

    def getConstraintResult(self, index: int = 0) -> QuantityResult:
        """Return the posterior law of a constrained quantity at the decision.

        If the problem is infeasible, it is taken at the decision that comes closest.
        """
        constraints = self._solution.problem.constraints
        if as_count(index, "index", 0) >= len(constraints):
            raise ValueError(
                f"index is {index}, but there are {len(constraints)} constraint(s); count from 0."
            )
        return QuantityResult(self._solution.settled_law(constraints[index], self._found.decision))

    def computeExpectedCost(self, decision: Any) -> float:
        """Compute the posterior expected cost of any decision, or of an action given by name."""
        return float(self._solution.costs(self._choices.read(decision, "decision"))[0])

    def computeCostCurve(self, decisions: Any = None) -> ot.Sample:
        """Compute the expected cost of several decisions, and the spread of their cost.

        The columns are the decision, the expected cost, its standard error, and two standard
        deviations whose squares add up to the variance of the cost: the aleatory one, which no
        data would reduce, and the epistemic one. By default, the rows are the actions, or run
        along the first variable.
        """
        if decisions is None:
            rows = self._slice(0, [])
        else:
            named = isinstance(decisions, list | tuple) and any(
                isinstance(one, str) for one in decisions
            )
            given = decisions if named else as_matrix(decisions, "decisions")
            rows = np.array([self._choices.read(one, "decisions") for one in given])
        columns = ["expected cost", "standard error", "aleatory deviation", "epistemic deviation"]
        return to_sample(np.hstack([rows, self._curve(rows)]), [*self._choices.names, *columns])

    def computePlugInDecision(self, point: Any) -> ot.Point:
        """Compute the best decision as if the parameters were exactly ``point``, given by name.

        It calls the model only if the runs made cannot give it as accurately as the optimum.
        ``computeExpectedCost`` then tells what following it would cost.
        """
        found = self._plug_in(point)
        if not found.feasible:
            raise ValueError(
                f"No decision respects the constraints at the point {point}; widen the bounds."
            )
        return to_point(found.decision, self._choices.names)

    def computeIdealDecisionDistribution(self) -> ot.Distribution:
        """Compute the posterior law of the decision that known parameters would lead to."""
        draws = self._ideal
        if self._choices.points is None:
            law = SampledLaw(draws, (self._choices.lower, self._choices.upper))
            return sampled_distribution(law, "Ideal decision")
        support = to_sample(self._choices.points, self._choices.names)
        law = ot.FiniteDiscreteDistribution(support, to_point(self._action_shares()))
        law.setDescription(list(self._choices.names))
        return ot.Distribution(law)

    def computeCostRatioCurve(self, ratios: Any = None) -> ot.Sample:
        """Compute the best decision if failure cost ``ratio`` times what is stated.

        The ratio scales the last output of the cost; with one output, what the cost adds to that
        of the best outcome. The columns are the ratio, the decision and its standard errors.
        """
        ratios = DEFAULT_RATIOS if ratios is None else as_vector(ratios, "ratios")
        for ratio in ratios:
            as_number(ratio, "ratios", 0.0)
        near = self._slice(0, [])
        found = solve_at_ratios(
            self._solution, ratios, near if self._choices.actions else near[12:-12:2]
        )
        for optimum in found:
            doubts.check_optimum(self._solution, optimum, "For some ratios, the decision")
        names = self._choices.names
        rows = [
            [ratio, *one.decision, *one.errors] for ratio, one in zip(ratios, found, strict=True)
        ]
        return to_sample(rows, ["ratio", *names, *(f"standard error of {name}" for name in names)])

    def computeSummary(self, *, point: Any = None) -> Result:
        """Set the Bayes decision beside the plug-in one at ``point``, in a printable table."""
        with collect_warnings() as found:
            other = None if point is None else self._plug_in(point)
            summary = Summary(summarise(self._solution, self._found, other))
        return told(summary, self._warnings, found)

    def drawExpectedCost(self, marginal: int | str = 0, *, point: Any = None) -> ot.GridLayout:
        """Draw the cost curve along one variable of the decision; ``point`` adds the plug-in."""
        marks, choices, marginal = self._marks(point), self._choices, self._marginal(marginal)
        rows = self._slice(marginal, [one.decision for _, one in marks])
        curve = self._curve(rows)
        feasible = np.array([self._solution.is_feasible(row) for row in rows])
        if choices.actions:
            legends = [
                f"{name}: {cost:.4g}"
                + ", infeasible" * (not allowed)
                + "".join(
                    f" ({label})" for label, one in marks if choices.label(one.decision) == name
                )
                for name, cost, allowed in zip(choices.actions, curve[:, 0], feasible, strict=True)
            ]
            graph = plots.draw_actions("Expected cost of each action", "cost", legends, curve[:, 0])
            dots = partial(graphs.cloud, style="fcircle")
            return plots.with_spreads(graph, np.arange(float(len(rows))), curve, dots)
        shown = [
            (label, one.decision[marginal], self._solution.costs(one.decision)[0])
            for label, one in marks
        ]
        return plots.draw_costs(choices.names[marginal], rows[:, marginal], curve, feasible, shown)

    def drawIdealDecision(self, marginal: int | str = 0, *, point: Any = None) -> ot.Graph:
        """Draw the posterior law of the ideal decision; ``point`` adds the plug-in decision."""
        choices, marginal = self._choices, self._marginal(marginal)
        if choices.actions:
            shares = self._action_shares()
            legends = [
                f"{name}: {100 * share:.3g} %"
                for name, share in zip(choices.actions, shares, strict=True)
            ]
            return plots.draw_actions(
                "Probability that each action is the ideal one", "probability", legends, shares
            )
        draws, support = self._ideal, (choices.lower[marginal], choices.upper[marginal])
        law = SampledValues(
            f"the ideal {choices.names[marginal]}", draws, draws.points[:, marginal], None, support
        )
        marks = [
            (label, one.decision[marginal], one.errors[marginal])
            for label, one in self._marks(point)
        ]
        return draw_law(law, marks, 0.9)

    def drawCostRatioCurve(self, marginal: int | str = 0, *, ratios: Any = None) -> ot.Graph:
        """Draw one variable of the decision against the factor on the cost of failure."""
        marginal, size = self._marginal(marginal), self._choices.dimension
        rows = np.array(self.computeCostRatioCurve(ratios).sortAccordingToAComponent(0))
        return plots.draw_ratios(
            self._choices, marginal, rows[:, 0], rows[:, 1 : 1 + size], rows[:, 1 + size :]
        )

    @property
    def _optimum(self) -> Optimum:
        if not self._found.feasible:
            raise ValueError(doubts.infeasibility(self._solution, self._found))
        return self._found

    def _table(self) -> Table:
        return summarise(self._solution, self._found, None)

    def _cost_table(self) -> CostTable:
        """Return the costs given each draw, for the value of information."""
        if self._solution.problem.constraints:
            raise ValueError(
                "The decision has constraints, which information would move as well, so that it "
                "has no price. Put the cost of failure in the cost, in place of addConstraint."
            )
        self._check_nodes()
        return self._costs_given_draws

    @cached_property
    def _costs_given_draws(self) -> CostTable:
        return cost_table(self._solution.conditional, self._found.decision)

    @cached_property
    def _ideal(self) -> Draws:
        self._check_nodes()
        return ideal_decisions(self._solution, lambda: self._costs_given_draws)

    def _action_shares(self) -> Array:
        draws = self._ideal
        return np.array(
            [draws.weights @ np.all(draws.points == one, axis=1) for one in self._choices.scan(0)]
        )

    def _curve(self, decisions: Array) -> Array:
        self._check_nodes()
        return cost_curve(self._solution, decisions)

    def _check_nodes(self) -> None:
        misfit = self._solution.conditional.misfit(self._found.decision)
        if misfit > 5.0 * GOOD_MISFIT:
            warn(
                f"The cost given the parameters is interpolated to about {min(misfit, 1.0):.0%} of "
                "its spread only. The optimum does not rest on it, but the ideal decision, the "
                f"spreads and the value of information do. {self._solution.problem.cure}"
            )

    def _plug_in(self, point: Any) -> Optimum:
        problem = self._solution.problem
        values = as_used_point(point, problem.draws.names, problem.all_draws.names)
        if values.tobytes() not in self._plug_ins:
            self._plug_ins[values.tobytes()] = plug_in(self._solution, self._found, values)
        return self._plug_ins[values.tobytes()]

    def _marks(self, point: Any) -> list[tuple[str, Optimum]]:
        marks = [("Bayes", self._found)] + (
            [] if point is None else [("Plug-in", self._plug_in(point))]
        )
        return [mark for mark in marks if mark[1].feasible]

    def _marginal(self, marginal: int | str) -> int:
        return position_of(marginal, self._choices.names, "marginal")

    def _slice(self, marginal: int, others: list[Array]) -> Array:
        """Return the actions, or decisions along one variable where the cost is worth seeing."""
        if self._choices.points is not None:
            return self._choices.points
        return slice_about(self._solution, self._found, marginal, others)
