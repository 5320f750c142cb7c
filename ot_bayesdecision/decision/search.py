"""Find the decision of least cost that respects the constraints: a scan, then an optimiser."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.errors import quiet_openturns
from ot_bayesdecision.decision.choices import NEAR_BOUND, Choices
from ot_bayesdecision.decision.constraints import TOLERANCE

_SCAN_SIZE = 33
_CALLS_PER_VARIABLE = 100
# Distances to a bound, in steps of the scan: close together first, where valleys are likelier.
_LADDER = np.append(np.geomspace(1.5, 1e-3, 24), np.geomspace(5e-4, 1e-8, 14))


@dataclass(eq=False)
class Search:
    """Remembers every decision tried. ``excesses`` are positive where constraints are violated."""

    choices: Choices
    objective: Callable[[Array], float]
    excesses: Callable[[Array], Array] | None = None
    solver: Any = None
    # A relative slack that is not worth closing.
    slack: float = 1e-5
    # Whether the best decision without the constraints violates them.
    is_held: bool = False
    _costs: dict[tuple[float, ...], float] = field(default_factory=dict)
    _excesses: dict[tuple[float, ...], Array] = field(default_factory=dict)

    def cost(self, decision: Array) -> float:
        key = tuple(decision)
        if key not in self._costs:
            self._costs[key] = self.objective(decision)
        return self._costs[key]

    def excess(self, decision: Array) -> Array:
        key = tuple(decision)
        if key not in self._excesses:
            self._excesses[key] = np.empty(0) if self.excesses is None else self.excesses(decision)
        return self._excesses[key]

    def is_feasible(self, decision: Array) -> bool:
        return bool(np.all(self.excess(decision) <= TOLERANCE))

    def best(self) -> Array:
        """Return the cheapest feasible decision tried, or else the closest to being feasible."""
        tried = [np.array(key) for key in sorted(self._costs, key=self._costs.__getitem__)]
        found = next(filter(self.is_feasible, tried), None)
        return min(tried, key=lambda one: self.excess(one).max()) if found is None else found

    def restore(self, decision: Array) -> Array:
        """Return a feasible decision close to one that slightly violates the constraints."""
        tried = [np.array(key) for key, excess in self._excesses.items() if np.all(excess <= 0.0)]
        if self.is_feasible(decision) or not tried:
            return decision
        # Head for the decision that gains the most slack for the distance.
        excess, span = self.excess(decision).max(), self.choices.span
        distances = np.linalg.norm((tried - decision) / span, axis=1)
        slacks = -np.array([self.excess(one).max() for one in tried])
        inside = tried[int(np.argmax((excess + slacks) / (distances + 1e-3)))]
        for _ in range(12):
            high, low = self.excess(decision).max(), self.excess(inside).max()
            if low > -self.slack:
                break
            middle = decision + np.clip((high + self.slack / 2) / (high - low), 0.02, 0.9) * (
                inside - decision
            )
            decision, inside = (decision, middle) if self.is_feasible(middle) else (middle, inside)
        self.cost(inside)
        return inside

    def run(self, tolerance: float = 1e-7) -> Array:
        """Return the best decision, to within a share ``tolerance`` of each range."""
        choices = self.choices
        scan = choices.scan(_SCAN_SIZE * (2 * choices.dimension - 1))
        costs = np.array([self.cost(decision) for decision in scan])
        if choices.actions:
            return self.best()
        step = 0.5 / len(scan) ** (1 / choices.dimension)
        scale = float(np.median(costs) - costs.min() or np.ptp(costs) or 1.0)
        if self.excesses is not None:
            # Constraints are slow to compute, and often slack.
            free = Search(choices, self.cost, None, self.solver).run(tolerance)
            if self.is_feasible(free):
                return free
            self.is_held = not choices.actions
            self._costs = {tuple(one): cost for one, cost in zip(scan, costs, strict=True)}
            # The runs make a constraint rough at a small scale.
            tolerance = max(tolerance, 1e-5)
        starts = [self.best()]
        if self.excesses is None:
            starts += _other_valleys(choices.to_unit(scan), costs, choices)
        for start in starts:
            self._descend(start, step, tolerance, scale)
        if self.is_feasible(self.best()):
            self._leave_bounds(step, tolerance, scale)
        units = choices.to_unit(found := self.best())
        ends = np.where(units > 0.5, choices.upper, choices.lower)
        snapped = np.where(np.abs(units - 0.5) > 0.5 - NEAR_BOUND, ends, found)
        # Under very wide bounds, much can happen in that last millionth.
        same = self.cost(snapped) - self.cost(found) <= 1e-4 * min(scale, abs(self.cost(found)))
        return snapped if same and self.is_feasible(snapped) else found

    def _leave_bounds(self, step: float, tolerance: float, scale: float) -> None:
        """Look at every scale beside a bound: wide ones hide a valley within a step of the scan."""
        choices, start = self.choices, self.best()
        units, rungs = choices.to_unit(start), _LADDER[:: 1 if self.excesses is None else 4]
        for axis in np.flatnonzero(np.abs(units - 0.5) > 0.5 - max(NEAR_BOUND, 10.0 * tolerance)):
            side, before = units[axis].round(), self.best()
            ladder = np.tile(choices.to_unit(before), (len(rungs), 1))
            ladder[:, axis] = np.abs(side - step * rungs)
            for decision in choices.from_unit(ladder):
                self.cost(decision)
            found = self.best()
            if self.cost(found) < self.cost(before) and self.is_feasible(found):
                reach = abs(choices.to_unit(found)[axis] - side)
                self._descend(found, reach / 4, tolerance * reach, scale * reach)

    def _descend(self, start: Array, step: float, tolerance: float, scale: float) -> None:
        choices, origin, size = self.choices, self.cost(start), self.choices.dimension
        raised: list[BaseException] = []
        last: list[Array] = []

        def wrap(function: Callable[[Array], Any], width: int) -> ot.Function:
            def call(units: Any) -> list[float]:
                try:
                    decision = choices.from_unit(np.array(units))
                    self.cost(decision)
                    last.append(decision)
                    return np.atleast_1d(function(decision)).tolist()
                except BaseException as error:
                    # OpenTURNS would keep only the text of it.
                    raised.append(error)
                    raise

            return ot.PythonFunction(size, width, call)

        problem = ot.OptimizationProblem(wrap(lambda one: (self.cost(one) - origin) / scale, 1))
        problem.setBounds(ot.Interval(size))
        if self.excesses is not None:
            width = len(self.excess(start))
            problem.setInequalityConstraint(wrap(lambda one: -self.excess(one), width))
        solver = ot.OptimizationAlgorithm(self.solver or _cobyla(size, step, tolerance))
        solver.setProblem(problem)
        solver.setStartingPoint(to_point(choices.to_unit(start)))
        solver.setCheckStatus(False)
        try:
            with quiet_openturns():
                solver.run()
        except Exception:
            # With no feasible point it raises; the decisions that it tried are kept all the same.
            if not raised and self.is_feasible(self.best()) and self.solver is not None:
                raise
        if raised:
            raise raised[0]
        # An optimiser may close in on a constraint from the wrong side.
        if last:
            self.restore(last[-1])


def require_suited(solver: Any, dimension: int, constrained: bool) -> None:
    if solver is None:
        return
    function = ot.SymbolicFunction([f"x{index}" for index in range(dimension)], ["x0"])
    problem = ot.OptimizationProblem(function)
    problem.setBounds(ot.Interval(dimension))
    if constrained:
        problem.setInequalityConstraint(function)
    try:
        ot.OptimizationAlgorithm(solver).setProblem(problem)
    except (TypeError, RuntimeError) as error:
        raise ValueError(
            f"solver is {solver.getImplementation().getClassName()}, which does not take bounds"
            f"{' and constraints' * constrained}; give another, such as ot.Cobyla()."
        ) from error


def _cobyla(dimension: int, step: float, tolerance: float) -> ot.Cobyla:
    solver = ot.Cobyla()
    solver.setRhoBeg(step)
    solver.setMaximumAbsoluteError(tolerance)
    solver.setMaximumRelativeError(0.0)
    solver.setMaximumResidualError(0.0)
    solver.setMaximumCallsNumber(_CALLS_PER_VARIABLE * dimension)
    return solver


def _other_valleys(units: Array, costs: Array, choices: Choices) -> list[Array]:
    """Return the two next best points of a scan that are lower than all their neighbours."""
    distances = np.linalg.norm(units[:, None] - units, axis=2)
    neighbours = np.argsort(distances, axis=1)[:, 1 : 4 * choices.dimension - 1]
    valleys = np.flatnonzero(costs < costs[neighbours].min(axis=1))
    others = [row for row in valleys[np.argsort(costs[valleys])] if row != np.argmin(costs)]
    return [choices.from_unit(units[row]) for row in others[:2]]
