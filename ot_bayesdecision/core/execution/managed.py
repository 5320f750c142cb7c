"""A function whose runs are kept on disk and spread over workers."""

import html
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import to_sample
from ot_bayesdecision.core.checks import as_count, as_function, as_instance, describe
from ot_bayesdecision.core.execution.cluster import DaskExecutor
from ot_bayesdecision.core.execution.engine import Engine, Settings, engine_of
from ot_bayesdecision.core.execution.ledger import Ledger

__all__ = ["ManagedFunction"]

PathLike = str | os.PathLike[str]


class ManagedFunction(ot.Function):
    """An ``ot.Function`` whose runs are kept on disk, and made in parallel.

    Use it in place of the function, in any algorithm. Results and their numbers of calls are the
    same with any workers, and whether the runs are new or come from the store.

    Parameters
    ----------
    function : ot.Function
        The model. The same input must always give the same output.
    store : path, optional
        An SQLite file, created if need be. Each run is written as it ends, and never made again.
    workers : int, optional
        The number of local processes. By default, runs are made in this process.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Makes the runs, in place of ``workers``. It is yours to shut down.
    files : sequence of paths, optional
        Files or folders that the model reads. Their content is part of its identity.
    version : str, optional
        Part of the identity too: change it when the model changes in a way that cannot be seen.
    inspect : bool, optional
        By default, the identity covers the formulas, the Python code, all that this code refers
        to, and the programs that it names. If false, only ``version`` and ``files`` count.
    blockSize : int, optional
        The number of points in one call of ``function``, for a code that gains from batches.

    Examples
    --------
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    >>> code = ot.SymbolicFunction(["x"], ["x^2"])
    >>> first = otbd.ManagedFunction(code, store=f"{folder.name}/runs.sqlite")
    >>> outputs = first([[1.0], [2.0]])
    >>> later = otbd.ManagedFunction(code, store=f"{folder.name}/runs.sqlite")
    >>> outputs = later([[1.0], [2.0], [3.0]])
    >>> later.getReusedRunsNumber(), later.getNewRunsNumber()
    (2, 1)
    >>> folder.cleanup()
    """

    def __init__(
        self,
        function: ot.Function,
        *,
        store: PathLike | None = None,
        workers: int = 1,
        executor: Any = None,
        files: Iterable[PathLike] | PathLike = (),
        version: str = "",
        inspect: bool = True,
        blockSize: int = 1,
    ) -> None:
        function = ot.Function(as_function(function, "function"))
        if engine_of(function):
            raise ValueError("function is a ManagedFunction already; give the model itself.")
        settings = Settings(
            function,
            None if store is None else _as_path(store, "store"),
            as_count(workers, "workers"),
            _as_executor(executor),
            _as_files(files),
            as_instance(version, str, "version", "a text, such as '2.1'"),
            as_instance(inspect, bool, "inspect", "True or False"),
            as_count(blockSize, "blockSize"),
        )
        if executor is not None and settings.workers > 1:
            raise ValueError(f"workers is {workers}, and executor is given too; give only one.")
        if not (inspect or version or settings.files):
            raise ValueError(
                "inspect is False, so nothing tells this model from another; give a version."
            )
        self._start(settings)
        if executor is not None or settings.workers > 1:
            self._engine.dispatcher.task()

    def _start(self, settings: Settings) -> None:
        self._engine = Engine(settings)
        super().__init__(self._engine)
        evaluation = self.getEvaluation()
        evaluation.setName(self._engine.name)
        self.setEvaluation(evaluation)
        # Finite differences go through the store; exact derivatives cost no run.
        exact = ("class=Symbolic", "class=Python")
        gradient, hessian = settings.function.getGradient(), settings.function.getHessian()
        if any(kind in repr(gradient)[:80] for kind in exact):
            self.setGradient(gradient)
        if any(kind in repr(hessian)[:80] for kind in exact):
            self.setHessian(hessian)

    def __call__(self, *args: Any) -> Any:
        # Not through OpenTURNS, which would turn a Ctrl-C into another error.
        if len(args) == 1 and isinstance(args[0], ot.Sample | ot.Point | np.ndarray | list):
            points = np.array(args[0], float)
            if points.ndim in (1, 2) and points.shape[-1] == self.getInputDimension():
                outputs = self._engine.evaluate(np.atleast_2d(points))
                outputs.setDescription(self.getOutputDescription())
                return outputs if points.ndim == 2 else ot.Point(outputs[0])
        return super().__call__(*args)

    def getClassName(self) -> str:
        """Return the name of the class."""
        return type(self).__name__

    def getCallsNumber(self) -> int:
        """Return the number of points that were asked for, new or not."""
        return self._engine.calls

    getEvaluationCallsNumber = getCallsNumber

    def getNewRunsNumber(self) -> int:
        """Return the number of runs that this function has made."""
        return self._engine.runs

    def getReusedRunsNumber(self) -> int:
        """Return the number of points that it has read from the store."""
        return self._engine.reused

    def getIdentity(self) -> str:
        """Return the SHA-256 digest under which the store files the runs of this model."""
        return self._ledger().identity

    def getFiles(self) -> ot.Description:
        """Return the files that are part of the identity, given or found."""
        return ot.Description([str(path) for path in self._ledger().files])

    def getStoredRuns(self) -> ot.Sample:
        """Return the inputs, then the outputs, of every run of this model in the store."""
        page = self._ledger().open()
        numbers = np.frombuffer(
            b"".join(b"".join(run) for run in page.store.read(page.model)), "<f8"
        )
        names = [*self.getInputDescription(), *self.getOutputDescription()]
        return to_sample(numbers.reshape(-1, len(names)).astype(float), names)

    def removeFailedRuns(self) -> int:
        """Delete the stored runs that gave NaN, so that they are tried again. Return how many."""
        page = self._ledger().open()
        runs = page.store.read(page.model)
        failed = [key for key, output in runs if np.isnan(np.frombuffer(output, "<f8")).any()]
        page.store.remove(page.model, failed)
        return len(failed)

    def close(self) -> None:
        """End the local processes now, and not with the program. A later call starts others."""
        self._engine.dispatcher.close()

    def _ledger(self) -> Ledger:
        if not self._engine.ledger:
            raise RuntimeError("This ManagedFunction has no store; give one, as store='runs.db'.")
        self._engine.ledger.open()
        return self._engine.ledger

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        ot.Function.__init__(twin, self)
        twin._engine = self._engine
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.__copy__()

    def __reduce__(self) -> tuple[Any, ...]:
        settings = replace(self._engine.settings, executor=None)
        return _rebuild, (settings, list(self.getDescription()))

    def _identity_parts(self) -> tuple[Any, ...]:
        return self._engine._identity_parts()

    def __repr__(self) -> str:
        settings = self._engine.settings
        text = str(settings.function.getEvaluation())
        names = f"{self.getInputDescription()}->{self.getOutputDescription()}"
        shown = [names if text.startswith("class=") else text]
        shown += [f"store='{settings.store}'"] * (settings.store is not None)
        shown += [f"workers={settings.workers}"] * (settings.workers > 1)
        shown += [f"executor={type(settings.executor).__name__}"] * (settings.executor is not None)
        return f"ManagedFunction({', '.join(shown)})"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return f"<code>{html.escape(repr(self))}</code>"


def _rebuild(settings: Settings, description: list[str]) -> ManagedFunction:
    function = ManagedFunction.__new__(ManagedFunction)
    function._start(settings)
    function.setDescription(description)
    return function


def _as_path(value: Any, argument: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{argument} is {describe(value)}; give a path.")
    return Path(os.path.abspath(os.path.expanduser(value)))


def _as_files(files: Any) -> tuple[Path, ...]:
    listed = files if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    paths = [_as_path(file, "An entry of files") for file in listed]
    for path in paths:
        if not path.exists():
            raise FileNotFoundError(f"files holds '{path}', which does not exist; check the path.")
    return tuple(sorted(paths) if isinstance(files, set | frozenset) else paths)


def _as_executor(executor: Any) -> Executor | None:
    if hasattr(executor, "get_executor") and not isinstance(executor, type):
        return DaskExecutor(executor)
    if executor is None or isinstance(executor, Executor):
        return executor
    raise TypeError(
        f"executor is {describe(executor)}; give a concurrent.futures.Executor or a Dask Client. "
        "For local processes, give their number as workers."
    )
