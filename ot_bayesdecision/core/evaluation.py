"""The one place that calls a user's code."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.names import format_point

__all__ = ["EvaluationError"]

_tolerated: ContextVar[list[str] | None] = ContextVar("tolerated", default=None)


class EvaluationError(ValueError):
    """A user's function raised, or returned NaN. The message gives the input.

    Examples
    --------
    >>> error = otbd.EvaluationError("sqrt failed", ["x"], [-1.0])
    >>> error.getInput()[0]
    -1.0
    """

    def __init__(self, message: str, names: Sequence[str] = (), point: Sequence[float] = ()):
        super().__init__(message)
        self._names, self._point = tuple(names), tuple(point)

    def getInput(self) -> ot.Point:
        """Return the point at which the function failed."""
        return to_point(self._point, self._names)


@dataclass(frozen=True)
class Outcome:
    """The outputs of a batch, NaN where the function raised, and what it raised by row."""

    outputs: Array
    errors: dict[int, Exception]


class Evaluator:
    """Calls an ``ot.Function`` on whole batches, counts the calls and locates failures.

    ``role`` names the function in messages, as in "The model".
    """

    def __init__(self, function: ot.Function, role: str) -> None:
        self.function = function
        self.role = role
        self.names = tuple(function.getInputDescription())
        self.calls = 0

    def __call__(self, points: Array, keep: Callable[[Array, Array], None] | None = None) -> Array:
        """Return the outputs, one row per point, or raise at the first failure.

        Infinite outputs are legal. ``keep`` is given the sound runs, even when one fails.
        """
        tolerated = _tolerated.get()
        outcome = self.attempt(points, stop_at_failure=tolerated is None)
        failed = np.isnan(outcome.outputs).any(axis=1)
        if keep is not None:
            keep(points[~failed], outcome.outputs[~failed])
        if failed.any():
            row = int(np.argmax(failed))
            cause = outcome.errors.get(row)
            fault = "returned NaN" if cause is None else f"failed ({_last_line(cause)})"
            message = f"{self.role} {fault} at {format_point(self.names, points[row])}."
            if tolerated is None:
                raise EvaluationError(
                    f"{message} Make it defined there, or narrow the laws that lead to this point.",
                    self.names,
                    points[row].tolist(),
                ) from cause
            tolerated.append(message)
        return outcome.outputs

    def attempt(self, points: Array, *, stop_at_failure: bool = False) -> Outcome:
        """Run every point that can be run. OpenTURNS fails a batch whole, so halve it to look."""
        outcome = Outcome(np.full((len(points), self.function.getOutputDimension()), np.nan), {})
        pending = [(0, len(points))] if len(points) else []
        while pending and not (stop_at_failure and outcome.errors):
            start, stop = pending.pop()
            self.calls += stop - start
            try:
                outcome.outputs[start:stop] = self.function(to_sample(points[start:stop]))
            except Exception as error:
                # OpenTURNS wraps a Ctrl-C that reaches a Python function.
                if "KeyboardInterrupt" in str(error):
                    raise KeyboardInterrupt from error
                if stop - start == 1:
                    outcome.errors[start] = error
                else:
                    middle = (start + stop) // 2
                    pending += [(middle, stop), (start, middle)]
        return outcome


@contextmanager
def tolerate_failures() -> Iterator[list[str]]:
    """Have evaluators return NaN where a function fails, and gather one message a batch."""
    messages: list[str] = []
    token = _tolerated.set(messages)
    try:
        yield messages
    finally:
        _tolerated.reset(token)


def _last_line(error: Exception) -> str:
    lines = str(error).strip().splitlines()
    return lines[-1].strip()[:300] if lines else type(error).__name__
