"""Makes runs, here or in a worker.

This module travels by value and imports nothing of the library, so that a worker starts quickly
and needs only OpenTURNS and cloudpickle.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType, ModuleType
from typing import Any

# An output or an exception for each point, and the seconds that they took.
Report = tuple[list[Any], float]


def hear_ctrl_c() -> None:
    """Give Ctrl-C back to Python, from within a call made by OpenTURNS.

    OpenTURNS has its own handler there, which throws a C++ exception through whatever is running.
    That skips the ``finally`` blocks of Python code, and can crash the interpreter.
    """
    if threading.current_thread() is threading.main_thread():
        handler = signal.getsignal(signal.SIGINT)
        if handler is not None:
            signal.signal(signal.SIGINT, handler)


def is_ctrl_c(error: BaseException) -> bool:
    """Tell whether an error is one of the two forms that OpenTURNS gives to a Ctrl-C."""
    return "KeyboardInterrupt" in str(error) or "Interruption in OT::" in str(error)


def call(function: Any, argument: Any, on_entry: Callable[[], Any] = hear_ctrl_c) -> Any:
    """Call an ``ot.Function`` so that Ctrl-C raises KeyboardInterrupt, as anywhere else."""

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_back and frame.f_back.f_code.co_name == "__call__":
            sys.setprofile(None)
            on_entry()

    # A profiler at work cannot be put back, so it is left alone.
    free = sys.getprofile() is None
    try:
        if free:
            sys.setprofile(watch)
        return function(argument)
    except Exception as error:
        if is_ctrl_c(error):
            raise KeyboardInterrupt from None
        raise
    finally:
        if free:
            sys.setprofile(None)


def run(
    function: Any,
    points: list[list[float]],
    block_size: int,
    on_entry: Callable[[], Any] = hear_ctrl_c,
) -> Report:
    """Run points in blocks. A block that raises is run again point by point."""
    start = time.perf_counter()
    found: list[Any] = []
    for first in range(0, len(points), block_size):
        block = points[first : first + block_size]
        try:
            outputs = call(function, block, on_entry)
        except Exception as error:
            found += [error] if len(block) == 1 else run(function, block, 1, on_entry)[0]
        else:
            width = outputs.getDimension()
            found += [[outputs[row, at] for at in range(width)] for row in range(len(block))]
    return found, time.perf_counter() - start


def run_packed(key: str, packed: bytes, points: list[list[float]], block_size: int) -> Report:
    """Run a pickled function, which each thread of a worker unpacks once."""
    # The globals of a function sent by value do not last from one task to the next.
    name = "_ot_bayesdecision_worker"
    shelf = vars(sys.modules.setdefault(name, ModuleType(name)))
    loaded = vars(shelf.setdefault("local", threading.local())).setdefault("loaded", {})
    if key not in loaded:
        if len(loaded) >= 8:
            del loaded[next(iter(loaded))]
        loaded[key] = pickle.loads(packed)
    return run(loaded[key], points, block_size)


def prepare(parent: int) -> None:
    """Make a local worker end at once on Ctrl-C, and when the study is killed."""
    import psutil

    def leave(*_: object) -> None:
        try:
            for child in psutil.Process().children(recursive=True):
                child.kill()
        finally:
            os._exit(1)

    def watch() -> None:
        try:
            study = psutil.Process(parent)
            while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        finally:
            leave()

    signal.signal(signal.SIGINT, leave)
    threading.Thread(target=watch, daemon=True).start()
