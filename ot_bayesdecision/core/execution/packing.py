"""Opens up OpenTURNS objects, to send them to workers or to tell them apart."""

import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ot_bayesdecision.core.execution import worker

_LOCK = threading.RLock()


@contextmanager
def python_parts(dumps: Callable[[Any], bytes]) -> Iterator[None]:
    """Have ``dumps`` receive the Python objects inside whatever OpenTURNS saves.

    OpenTURNS hands them to dill and offers no other access. dill leaves out the globals of a
    script's functions, which a worker needs.
    """
    import dill

    with _LOCK:
        usual, owner = dill.dumps, threading.get_ident()

        def divert(value: Any, *args: Any, **options: Any) -> bytes:
            mine = threading.get_ident() == owner
            return dumps(value) if mine else usual(value, *args, **options)

        dill.dumps = divert
        try:
            yield
        finally:
            dill.dumps = usual


def file_of(module: Any) -> str:
    """Return the file of a module, or nothing, without waking a lazy one."""
    file = (
        object.__getattribute__(module, "__dict__").get("__file__")
        if issubclass(type(module), ModuleType)
        else None
    )
    return file if isinstance(file, str) else ""


@cache
def is_installed(file: str) -> bool:
    """Tell whether a file belongs to Python, to an installed package or to this library."""
    parents = set(Path(file).resolve().parents)
    return file.startswith("<frozen") or not parents.isdisjoint(_library_folders())


@cache
def _library_folders() -> set[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [site.getusersitepackages(), str(Path(__file__).parents[2])]
    folders += [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    return {Path(folder).resolve() for folder in folders}


def _dumps(value: Any, by_value: list[ModuleType]) -> bytes:
    import cloudpickle

    with python_parts(cloudpickle.dumps):
        known = cloudpickle.list_registry_pickle_by_value()
        added = {module.__name__: module for module in by_value if module.__name__ not in known}
        for module in added.values():
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(value)
        finally:
            for module in added.values():
                cloudpickle.unregister_pickle_by_value(module)


def pack(function: Any) -> bytes:
    """Pickle a function with the user's modules as they are in memory, not on a worker's disk."""
    own = [
        module
        for name, module in list(sys.modules.items())
        if file_of(module).endswith(".py")
        and not is_installed(file_of(module))
        and module.__name__ == name
    ]
    # A module that holds a lock or a compiled library can only be imported by the worker.
    with suppress(Exception):
        return _dumps(function, own)
    try:
        return _dumps(function, [])
    except Exception as error:
        raise TypeError(
            f"function cannot be sent to other processes ({str(error).strip()[-200:]}); open "
            "files, locks and connections inside it, or give a ThreadPoolExecutor as executor."
        ) from error


class Portable:
    """A function of the worker module, which any pickler sends by value."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._packed = function, _dumps(function, [worker])

    def __call__(self, *args: Any) -> Any:
        return self._function(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._packed,)
