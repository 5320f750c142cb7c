"""Serves a batch from the store and the workers, in the order of its rows."""

import math
import time
import uuid
import weakref
from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import openturns as ot

from ot_bayesdecision.core import progress
from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.execution.dispatch import Dispatcher
from ot_bayesdecision.core.execution.ledger import Ledger
from ot_bayesdecision.core.execution.worker import hear_ctrl_c
from ot_bayesdecision.core.names import format_point

_REPORT_SECONDS = 0.1
_engines: "weakref.WeakValueDictionary[str, Engine]" = weakref.WeakValueDictionary()


@dataclass(frozen=True)
class Settings:
    """The arguments of a ManagedFunction, once checked."""

    function: ot.Function
    store: Path | None
    workers: int
    executor: Executor | None
    files: tuple[Path, ...]
    version: str
    inspect: bool
    block_size: int


def engine_of(function: ot.Function) -> "Engine | None":
    """Return the engine of a ManagedFunction, or of a plain ``ot.Function`` copied from one."""
    return _engines.get(function.getEvaluation().getName()) if _engines else None


class Engine(ot.OpenTURNSPythonFunction):
    """The evaluation of a ManagedFunction. All copies of the function share it."""

    def __init__(self, settings: Settings) -> None:
        function = settings.function
        super().__init__(function.getInputDimension(), function.getOutputDimension())
        self.setInputDescription(list(function.getInputDescription()))
        self.setOutputDescription(list(function.getOutputDescription()))
        self.settings = settings
        self.dispatcher = Dispatcher(
            function, settings.workers, settings.executor, settings.block_size
        )
        self.ledger: Ledger | None = None
        if settings.store:
            self.ledger = Ledger(
                function, settings.store, settings.files, settings.version, settings.inspect
            )
        self.calls = self.runs = self.reused = 0
        # OpenTURNS gives no way back from a function to its Python object, but keeps its name.
        self.name = f"ManagedEvaluation{uuid.uuid4().hex}"
        _engines[self.name] = self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # An executor belongs to its process.
        return Engine, (replace(self.settings, executor=None),)

    def _identity_parts(self) -> tuple[Any, ...]:
        return self.settings.function, self.settings.version

    def stream(
        self, points: Array, outputs: Array
    ) -> Generator[tuple[int, Exception | None], None, None]:
        """Fill ``outputs``. Yield the number of leading rows done, and what the last one raised.

        A yield ends at each failed row, so the reader meets the same failures in the same order,
        however the runs finish.
        """
        ready, done, due = np.zeros(len(points), bool), 0, 0.0
        errors: dict[int, Exception | None] = {}
        with closing(self._finished(points)) as finished:
            for rows, found in finished:
                for row, output in zip(rows, found, strict=True):
                    if isinstance(output, Exception):
                        outputs[row], errors[row] = np.nan, output
                    else:
                        outputs[row] = output
                        if any(map(math.isnan, output)):
                            errors[row] = None
                ready[rows] = True
                progress.count_runs(len(rows))
                while done < len(points) and ready[done]:
                    done, self.calls = done + 1, self.calls + 1
                    if done - 1 in errors:
                        yield done, errors[done - 1]
                if done < len(points) and time.monotonic() > due:
                    yield done, None
                    due = time.monotonic() + _REPORT_SECONDS
        if done and done - 1 not in errors:
            yield done, None

    def _finished(self, points: Array) -> Generator[tuple[list[int], list[Any]], None, None]:
        """Yield rows with their outputs: those of the store, then the others as they finish."""
        page = self.ledger.open() if self.ledger else None
        missing, twins = list(range(len(points))), dict[int, list[int]]()
        if page:
            keys = [row.tobytes() for row in np.asarray(points, "<f8")]
            known, first = page.store.find(page.model, keys), dict[bytes, int]()
            for row, key in enumerate(keys):
                if key not in known:
                    twins.setdefault(first.setdefault(key, row), []).append(row)
            missing, rows = list(twins), [row for row, key in enumerate(keys) if key in known]
            self.reused += len(rows)
            yield rows, [np.frombuffer(known[keys[row]], "<f8") for row in rows]

        def keep(rows: list[int], found: list[Any]) -> None:
            self.runs += len(rows)
            if page:
                # What raises may be passing, such as a full disk, so it is tried again next time.
                page.keep(
                    (keys[row], np.array(output, "<f8").tobytes())
                    for row, output in zip(rows, found, strict=True)
                    if not isinstance(output, Exception)
                )

        if not missing:
            return
        try:
            with closing(self.dispatcher.run(points, missing, keep)) as arrivals:
                for rows, found in arrivals:
                    groups = [twins.get(row, [row]) for row in rows]
                    yield (
                        [row for group in groups for row in group],
                        [each for each, group in zip(found, groups, strict=True) for _ in group],
                    )
        finally:
            if self.ledger:
                self.ledger.settle()

    def evaluate(self, points: Array) -> ot.Sample:
        """Return the outputs of a batch, or raise at the first row that raised."""
        hear_ctrl_c()
        outputs = np.full((len(points), self.getOutputDimension()), np.nan)
        with (
            progress.showing("Model runs") as shown,
            closing(self.stream(points, outputs)) as steps,
        ):
            for done, error in steps:
                if error is not None:
                    point = format_point(self.getInputDescription(), points[done - 1])
                    raise RuntimeError(f"The model failed at {point}: {error}") from error
                if shown:
                    progress.advance(100.0 * done / len(points))
        return to_sample(outputs, self.getOutputDescription())

    def _exec_sample(self, points: Sequence[Sequence[float]]) -> ot.Sample:
        return self.evaluate(np.array(points, float).reshape(-1, self.getInputDimension()))

    def _exec(self, point: Sequence[float]) -> list[float]:
        return list(self.evaluate(np.array([list(point)], float))[0])
