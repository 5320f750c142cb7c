"""What runs in a worker.

This module travels by value and imports nothing of the library, so that a worker starts quickly
and needs only OpenTURNS and cloudpickle.
"""

import os
import pickle
import signal
import sys
import threading
import time
from types import ModuleType
from typing import Any

# An output or an exception for each point, and the seconds that they took.
Report = tuple[list[Any], float]


def run(function: Any, points: list[list[float]], block_size: int) -> Report:
    """Run points in blocks. A block that raises is run again point by point."""
    start = time.perf_counter()
    found: list[Any] = []
    for first in range(0, len(points), block_size):
        block = points[first : first + block_size]
        try:
            outputs = function(block)
        except Exception as error:
            # OpenTURNS wraps a Ctrl-C that reaches a Python function.
            if "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from error
            found += [error] if len(block) == 1 else run(function, block, 1)[0]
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
