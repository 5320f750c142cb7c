"""What the screening methods share: a function, its ranges, and runs that are never lost."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.base import Algorithm, Result
from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.evaluation import EvaluationError, Evaluator
from ot_bayesdecision.core.names import format_point, position_of
from ot_bayesdecision.designs.outputs import constant_message, rounding
from ot_bayesdecision.sensitivity.screening.ranges import Ranges

_KEPT = "The runs made are in getInputSample() and getOutputSample(), and run() resumes from them."


class ScreeningResult(Result):
    """The names of the inputs and outputs, and the cost."""

    def __init__(self, screening: "Screening[Any]") -> None:
        self._names, self._outputs = screening._names, screening._output_names
        self._calls = screening._evaluator.calls

    def getCallsNumber(self) -> int:
        """Return the number of calls to the function, over all the runs of the algorithm."""
        return self._calls

    def _column(self, output: int | str) -> int:
        return position_of(output, self._outputs, "output")

    def _by_input(self, values: Array, output: int | str) -> ot.Point:
        return to_point(values[:, self._column(output)], self._names)

    def _label(self, index: int, column: int) -> str:
        output = f" on {self._outputs[column]}" * (len(self._outputs) > 1)
        return self._names[index] + output


R = TypeVar("R", bound=ScreeningResult)


class Screening(Algorithm[R]):
    """Calls the function, and remembers each run so that none is made twice."""

    def __init__(self, function: Any, bounds: Any) -> None:
        function = as_function(function, "function")
        self._evaluator = Evaluator(function, "The function")
        self._names = self._evaluator.names
        self._output_names: Sequence[str] = tuple(function.getOutputDescription())
        self._ranges = Ranges(bounds, self._names)
        self._runs: list[tuple[Array, Array]] = []

    def getInputSample(self) -> ot.Sample:
        """Return the points run so far, even after a failure or a stop."""
        points = np.reshape([point for point, _ in self._runs], (-1, len(self._names)))
        return to_sample(points, self._names)

    def getOutputSample(self) -> ot.Sample:
        """Return the outputs at the points of ``getInputSample``."""
        return to_sample(self._outputs(), self._output_names)

    def _arguments(self) -> dict[str, Any]:
        return {"dimension": len(self._names)}

    def _outputs(self) -> Array:
        return np.reshape([output for _, output in self._runs], (-1, self._evaluator.width))

    def _evaluate(self, points: Array, *, report: bool = True) -> Array:
        """Return the outputs, calling the function where they are not known yet."""
        known = {point.tobytes(): output for point, output in self._runs}
        missing = np.full(self._evaluator.width, np.nan)
        outputs = np.array([known.get(point.tobytes(), missing) for point in points])
        rows = np.isnan(outputs[:, 0])
        new, found, done = points[rows], outputs[rows], 0
        try:
            self._monitor.step()
            for stop, cause in self._evaluator.stream(new, found):
                for row in done + np.flatnonzero(~np.isfinite(found[done:stop]).all(axis=1)):
                    raise self._failure(new[row], found[row], cause) from cause
                done = stop
                if done < len(new):
                    self._monitor.step(1.0 - (len(new) - done) / len(points) if report else None)
        finally:
            good = np.isfinite(found).all(axis=1)
            self._runs += zip(new[good], found[good], strict=True)
        outputs[rows] = found
        return outputs

    def _failure(self, point: Array, output: Array, cause: Exception | None) -> EvaluationError:
        fault = f"The function is infinite at {format_point(self._names, point)}."
        if np.isnan(output).any():
            fault = self._evaluator.describe(point, cause)
        message = f"{fault} Make it finite there, or narrow the bounds. {_KEPT}"
        return EvaluationError(message, self._names, point.tolist())

    def _warn_if_constant(self, outputs: Array) -> None:
        for name, column in zip(self._output_names, outputs.T, strict=True):
            if message := constant_message(name, column):
                warn(message)

    def _slopes(self, bases: Array, moved: Array) -> Array:
        """Move each input of each base point in turn. Return slopes by (base, input, output)."""
        count, dimension = bases.shape
        for index in np.flatnonzero((moved == bases).any(axis=0)):
            raise ValueError(
                f"A step does not move {self._names[index]!r} at the precision of floats; "
                "widen its bounds, or take a larger step."
            )
        stars = np.repeat(bases[:, None, :], dimension + 1, axis=1)
        stars[:, np.arange(dimension) + 1, np.arange(dimension)] = moved
        outputs = self._evaluate(stars.reshape(-1, dimension))
        self._warn_if_constant(outputs)
        outputs = outputs.reshape(count, dimension + 1, -1)
        changes = outputs[:, 1:] - outputs[:, :1]
        felt = np.abs(changes) > rounding(outputs.swapaxes(0, 1))[:, None]
        return np.where(felt, changes / (moved - bases)[:, :, None], 0.0)


def ranked(sizes: Array) -> list[int]:
    """Return the indices from the largest size, sign aside, to the smallest."""
    return np.argsort(-np.abs(sizes), kind="stable").tolist()
