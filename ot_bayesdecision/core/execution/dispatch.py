"""Sends runs to an executor, and hands them back as they finish."""

import ctypes
import hashlib
import os
import queue
import signal
import weakref
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.execution import worker
from ot_bayesdecision.core.execution.packing import Portable, pack

# Rows, and the output or the exception of each.
Finished = tuple[list[int], list[Any]]
Keep = Callable[[list[int], list[Any]], None]

_HEARTBEAT_SECONDS = 0.1
_MOST_TASKS = 4096
# Runs quicker than a task's own cost travel in groups. Each is still a call of its own.
_QUICK_SECONDS = 1e-3
_GROUP_SECONDS = 1e-2
_RESTARTS = 2


def _handler_restorer() -> Callable[[], Any]:
    """Return the like of ``hear_ctrl_c`` for other threads, which ``signal.signal`` refuses."""
    worker.hear_ctrl_c()
    pointer, number = ctypes.c_void_p, ctypes.c_int
    get = ctypes.PYFUNCTYPE(pointer, number)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(pointer, number, pointer)(("PyOS_setsig", ctypes.pythonapi))
    return partial(put, signal.SIGINT, get(signal.SIGINT))


class Dispatcher:
    """Runs a function here, in local processes or through the user's executor."""

    def __init__(
        self, function: ot.Function, workers: int, executor: Executor | None, block_size: int
    ) -> None:
        self._function, self._workers, self._executor = function, workers, executor
        self._block_size = block_size
        self._pool: Any = None
        self._stop_pool: Callable[[], Any] = bool

    def run(self, points: Array, rows: list[int], keep: Keep) -> Generator[Finished, None, None]:
        """Yield runs in any order, and nothing now and then. ``keep`` has them first, at once."""
        if self._executor is not None or self._workers > 1:
            yield from self._spread(points, deque(rows), keep)
            return
        for start in range(0, len(rows), self._block_size):
            block = rows[start : start + self._block_size]
            found, _ = worker.run(self._function, points[block].tolist(), self._block_size)
            keep(block, found)
            yield block, found

    def task(self) -> tuple[Any, ...]:
        """Return the callable to submit, and its first arguments."""
        if isinstance(self._executor, ThreadPoolExecutor):
            return partial(worker.run, on_entry=_handler_restorer()), self._function
        packed = pack(self._function)
        return Portable(worker.run_packed), hashlib.sha256(packed).hexdigest(), packed

    def close(self) -> None:
        """End the local processes. The next batch starts others."""
        self._stop_pool()
        self._pool = None

    def _submit(self, *task: Any) -> Future[worker.Report]:
        if self._executor is None and self._pool is None:
            # Unlike the standard pool, it neither forks nor runs the user's script again.
            import loky

            self._pool = loky.ProcessPoolExecutor(
                self._workers, initializer=Portable(worker.prepare), initargs=(os.getpid(),)
            )
            self._stop_pool = weakref.finalize(self, self._pool.shutdown, False, True)
        try:
            return (self._executor or self._pool).submit(*task)
        except BrokenExecutor as error:
            failed: Future[worker.Report] = Future()
            failed.set_exception(error)
            return failed

    def _spread(
        self, points: Array, waiting: deque[int], keep: Keep
    ) -> Generator[Finished, None, None]:
        task, size, restarts = self.task(), self._block_size, 0
        # A local worker gets a run once its last is committed, so a kill loses one at most.
        room = self._workers if self._executor is None else _MOST_TASKS
        flying: dict[Future[worker.Report], list[int]] = {}
        arrivals: queue.SimpleQueue[tuple[Future[worker.Report], Any]] = queue.SimpleQueue()

        def arrive(rows: list[int], future: Future[worker.Report]) -> None:
            # In the executor's thread, so that a run is kept even if nobody waits for it any more.
            try:
                report = future.result()
                keep(rows, report[0])
                arrivals.put((future, report))
            except BaseException as error:
                arrivals.put((future, error))

        try:
            # The number of the user's workers is unknown, so all that is quick to send is sent.
            while waiting or flying:
                while waiting and len(flying) < room and (not flying or arrivals.empty()):
                    rows = [waiting.popleft() for _ in range(min(size, len(waiting)))]
                    future = self._submit(*task, points[rows].tolist(), self._block_size)
                    flying[future] = rows
                    future.add_done_callback(partial(arrive, rows))
                try:
                    future, report = arrivals.get(timeout=_HEARTBEAT_SECONDS)
                except queue.Empty:
                    yield [], []
                    continue
                if future not in flying:
                    continue
                if isinstance(report, BrokenExecutor) and self._pool and restarts < _RESTARTS:
                    restarts += 1
                    self.close()
                    lost = [each for each in flying if not each.done() or each.exception()]
                    waiting = deque(sorted([*waiting, *(r for f in lost for r in flying.pop(f))]))
                    continue
                if isinstance(report, BaseException):
                    raise self._explain(future, report)
                rows = flying.pop(future)
                each = max(report[1] / len(rows), 1e-6)
                if self._block_size == 1:
                    quick = each < _QUICK_SECONDS
                    size = min(int(_GROUP_SECONDS / each), 2 * len(rows)) if quick else 1
                yield rows, report[0]
        except (KeyboardInterrupt, RuntimeError):
            self.close()
            raise
        finally:
            worker.hear_ctrl_c()
            if self._executor is not None:
                for future in reversed(flying):
                    future.cancel()

    @staticmethod
    def _explain(future: Future[worker.Report], error: BaseException) -> BaseException:
        """A lost worker is not a failed run: counting it as one would make results a lottery."""
        lost = future.cancelled() or future.exception() is not None
        if not lost or isinstance(error, KeyboardInterrupt):
            return error
        explained = RuntimeError(
            f"The workers could not run the model ({type(error).__name__}: {error}). Check that "
            "it does not crash its process or run out of memory, and that the workers have the "
            "same packages; then start again. A store keeps the finished runs."
        )
        explained.__cause__ = error
        return explained
