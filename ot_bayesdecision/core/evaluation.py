"""The one place that calls a user's code."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import CodeType, FrameType

import numpy as np
import openturns as ot

from ot_bayesdecision.core import progress
from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.execution.engine import engine_of
from ot_bayesdecision.core.execution.worker import call, hear_ctrl_c
from ot_bayesdecision.core.names import format_point

__all__ = ["EvaluationError"]

_tolerated: ContextVar[list[str] | None] = ContextVar("tolerated", default=None)
_forbidden: ContextVar[bool] = ContextVar("forbidden", default=False)
# Blocks grow with the runs made, so that one that is lost costs no more than those before it.
_FIRST_BLOCK = 64
_LARGEST_BLOCK = 4096
_REPORT_SECONDS = 0.1
_CALL = ot.Function.__call__.__code__
_LOOP_OVER_POINTS = ot.OpenTURNSPythonFunction._exec_sample.__code__


class EvaluationError(ValueError):
    """A user's function raised, or returned NaN. The message gives the input.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x"], ["sqrt(x)"])
    >>> try:
    ...     otbd.OneAtATimeScreening(code, [(-3.0, 1.0)]).run()
    ... except otbd.EvaluationError as error:
    ...     print(error.getInput()[0])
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

    ``role`` names the function in messages, as in "The model". It is ``costly`` unless it is
    known to be a quick formula, such as a cost: it then shows in the progress bar, and
    ``forbid_runs`` holds it back.
    """

    def __init__(self, function: ot.Function, role: str, *, costly: bool = True) -> None:
        self.function = function
        self.role, self.costly = role, costly
        self.names = tuple(function.getInputDescription())
        self.width = function.getOutputDimension()
        self.calls = 0
        # Whether the function loops over points in Python, and so gains nothing from a batch.
        self.serial: bool | None = None
        self._raised = False

    def __call__(self, points: Array) -> Array:
        """Return the outputs, one row per point, or raise at the first failure.

        Infinite outputs are legal.
        """
        tolerated = _tolerated.get()
        outcome = self.attempt(points, stop_at_failure=tolerated is None)
        failed = np.isnan(outcome.outputs).any(axis=1)
        if failed.any():
            row = int(np.argmax(failed))
            cause = outcome.errors.get(row)
            if tolerated is None:
                raise self.error(points[row], cause) from cause
            tolerated.append(self.describe(points[row], cause))
        return outcome.outputs

    def describe(self, point: Array, cause: Exception | None) -> str:
        """Say how and where the function failed."""
        fault = "returned NaN" if cause is None else f"failed ({_last_line(cause)})"
        return f"{self.role} {fault} at {format_point(self.names, point)}."

    def error(self, point: Array, cause: Exception | None, advice: str = "") -> EvaluationError:
        """Return the error to raise for a failure."""
        cure = "Make it defined there, or narrow the laws that lead to this point."
        message = f"{self.describe(point, cause)} {cure} {advice}".strip()
        return EvaluationError(message, self.names, point.tolist())

    def attempt(self, points: Array, *, stop_at_failure: bool = False) -> Outcome:
        """Run every point that can be run. OpenTURNS fails a batch whole, so halve it to look."""
        self._require_allowed(points)
        outcome = Outcome(np.full((len(points), self.width), np.nan), {})
        if engine_of(self.function):
            for done, error in self.stream(points, outcome.outputs):
                if error is not None:
                    outcome.errors[done - 1] = error
                if stop_at_failure and np.isnan(outcome.outputs[done - 1 : done]).any():
                    break
            return outcome
        pending = [(0, len(points))] if len(points) else []
        if self.serial:
            pending = [(row, row + 1) for row in reversed(range(len(points)))]
        while pending and not (stop_at_failure and outcome.errors):
            start, stop = pending.pop()
            error = self._fill(points[start:stop], outcome.outputs[start:stop])
            if error is not None and stop - start == 1:
                outcome.errors[start] = error
            elif error is not None:
                middle = (start + stop) // 2
                pending += [(middle, stop), (start, middle)]
        return outcome

    def stream(
        self, points: Array, outputs: Array, block_size: int | None = None
    ) -> Iterator[tuple[int, Exception | None]]:
        """Fill ``outputs`` in order, losing as few runs as can be to a function that raises.

        After each call, yield the number of rows done, and what the last one raised. A block that
        raises is lost whole, so it is run again row by row, and by default so is all that follows.
        """
        self._require_allowed(points)
        if engine := engine_of(self.function):
            # Rows count in order, stored or not, so budgets are spent alike on any workers.
            before = self.calls
            with closing(engine.stream(points, outputs)) as steps:
                for done, error in steps:
                    self.calls = before + done
                    yield done, error
            return
        done = lost = 0
        automatic = block_size is None
        while done < len(points):
            if automatic and (self.serial or self._raised):
                lost = len(points)
            if done < lost:
                count, error = self._fill_in_turn(points[done:lost], outputs[done:lost])
                done += count
                yield done, error
                continue
            unknown = automatic and self.serial is None
            size = block_size or min(max(self.calls, _FIRST_BLOCK), _LARGEST_BLOCK)
            stop = min(done + (2 if unknown else size), len(points))
            with _python_callees(unknown) as callees:
                error = self._fill(points[done:stop], outputs[done:stop])
            if unknown and stop - done > 1:
                self.serial = callees == {_LOOP_OVER_POINTS}
            self._raised = self._raised or error is not None
            if error is not None and stop - done > 1:
                lost = stop
            else:
                done = stop
                yield done, error

    def _count(self, calls: int) -> None:
        self.calls += calls
        progress.count_runs(calls if self.costly else 0)

    def _require_allowed(self, points: Array) -> None:
        if _forbidden.get() and len(points) and self.costly:
            raise RunForbidden(f"{self.role} may not be called here.")

    def _fill(self, points: Array, outputs: Array) -> Exception | None:
        """Make one call, and return what it raised."""
        self._count(len(points))
        try:
            outputs[:] = call(self.function, to_sample(points))
        except Exception as error:
            return error
        return None

    def _fill_in_turn(self, points: Array, outputs: Array) -> tuple[int, Exception | None]:
        """Run rows one by one, until one fails or it is time to report. Return how many ran."""
        before, deadline = self.calls, time.monotonic() + _REPORT_SECONDS
        for row, point in enumerate(points[:_FIRST_BLOCK].tolist()):
            self._count(1)
            try:
                found = call(self.function, point)
            except Exception as error:
                return row + 1, error
            outputs[row] = values = [found[column] for column in range(self.width)]
            if any(map(math.isnan, values)) or time.monotonic() > deadline:
                break
        return self.calls - before, None


@contextmanager
def _python_callees(wanted: bool) -> Iterator[set[CodeType]]:
    """Note the Python evaluations that an ``ot.Function`` enters, which it has no way to tell."""
    callees: set[CodeType] = set()

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_back and frame.f_back.f_code is _CALL:
            hear_ctrl_c()
            code = frame.f_code
            wrapper = frame.f_globals.get("__name__", "").startswith("openturns.")
            if not wrapper or code.co_name == "_exec_sample":
                callees.add(code)

    # A profiler at work cannot be put back, so it is left alone.
    free = wanted and sys.getprofile() is None
    if free:
        sys.setprofile(watch)
    try:
        yield callees
    finally:
        if free:
            sys.setprofile(None)


@contextmanager
def tolerate_failures() -> Iterator[list[str]]:
    """Have evaluators return NaN where a function fails, and gather one message a batch."""
    messages: list[str] = []
    token = _tolerated.set(messages)
    try:
        yield messages
    finally:
        _tolerated.reset(token)


class RunForbidden(RuntimeError):
    """The model was about to be called under ``forbid_runs``."""


@contextmanager
def forbid_runs() -> Iterator[None]:
    """Have evaluators raise RunForbidden rather than call a costly function."""
    token = _forbidden.set(True)
    try:
        yield
    finally:
        _forbidden.reset(token)


def _last_line(error: Exception) -> str:
    lines = str(error).strip().splitlines()
    return lines[-1].strip()[:300] if lines else type(error).__name__
