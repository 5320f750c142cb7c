"""Solvers that run a whole algorithm at each parameter value."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.execution.worker import hear_ctrl_c
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study


class PointwiseSolver(Solver):
    """Keeps what was computed, and learns from it how many calls one parameter value takes."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.found: dict[tuple[Quantity, bytes], Estimates] = {}
        self.calls_per_node = 1
        self._calls = 0

    @abstractmethod
    def solve_at(self, point: Array, quantity: Quantity) -> Estimates:
        """Estimate the quantity at one parameter value."""

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        for point in points:
            if (quantity, point.tobytes()) not in self.found:
                before = self.study.runner.calls
                self.found[quantity, point.tobytes()] = self.solve_at(point, quantity)
                self._calls += self.study.runner.calls - before
                self.calls_per_node = max(1, -(-self._calls // len(self.found)))
        return Estimates.join([self.found[quantity, point.tobytes()] for point in points])

    def answers(self, quantity: Quantity) -> bool:
        return any(known is quantity for known, _ in self.found)

    def independent(self, value: float, error: float, size: float = np.inf) -> Estimates:
        """Wrap a value whose error owes nothing to those at the other parameter values."""
        replicates = with_error(np.full((GROUPS, 1), value), error, self.study.generator)
        return Estimates(np.array([value]), replicates, np.array([size]))


@contextmanager
def as_ot_function(run: Callable[[Array], Array], dimension: int) -> Iterator[ot.Function]:
    """Lend a function of rows to OpenTURNS, which would else disguise what it raises."""
    raised: list[BaseException] = []

    def call(sample: Any) -> Array:
        hear_ctrl_c()
        if raised:
            raise raised[0]
        try:
            return run(np.array(sample)).reshape(-1, 1)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        yield ot.PythonFunction(dimension, 1, func_sample=call)
    except Exception:
        if not raised:
            raise
    # Some algorithms swallow the error, and go on.
    if raised:
        raise raised[0]


class UserSolver(PointwiseSolver):
    """Hands OpenTURNS objects to the ``compute`` of a user's method."""

    def __init__(self, study: Study, compute: Callable[..., Any]) -> None:
        super().__init__(study)
        self.compute = compute

    def solve_at(self, point: Array, quantity: Quantity) -> Estimates:
        study, model = self.study, self.study.model
        values = study.values(point)
        law = model._aleatory_distribution(values)

        def run(aleatory: Array) -> Array:
            return study.run(model._completed(aleatory, values))

        with as_ot_function(run, model._dimension) as function:
            function.setInputDescription(law.getDescription())
            # OpenTURNS' default steps ignore the units of the inputs.
            ends = model._inputs(np.outer([-2.0, 2.0], np.ones(model._dimension)), values)
            widths = np.abs(ends[1] - ends[0])[model._aleatory_columns]
            widths, evaluation = np.where(widths > 0, widths, 1.0), function.getEvaluation()
            function.setGradient(ot.CenteredFiniteDifferenceGradient(1e-5 * widths, evaluation))
            function.setHessian(ot.CenteredFiniteDifferenceHessian(1e-3 * widths, evaluation))
            answer = self.compute(function, law, quantity)
        return self.independent(*self._checked(answer, point, quantity))

    def _checked(self, answer: Any, point: Array, quantity: Quantity) -> tuple[float, float]:
        try:
            value, error = map(float, answer if isinstance(answer, tuple) else (answer, 0.0))
        except (TypeError, ValueError):
            value = error = np.nan
        lower, upper = quantity._support
        if not (np.isfinite(value) and lower <= value <= upper and 0.0 <= error < np.inf):
            raise ValueError(
                f"The method's compute returned {describe(answer)} at "
                f"{format_point(self.study.draws.names, point) or 'known parameters'}; return a "
                f"finite number in [{lower:g}, {upper:g}], or a tuple (number, standard error)."
            )
        return value, error
