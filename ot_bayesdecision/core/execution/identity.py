"""A digest of all that decides the outputs of a model: formulas, code, constants and programs."""

import copyreg
import functools
import hashlib
import importlib.util
import io
import logging
import re
import sys
import tempfile
import threading
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.execution.bytecode import imports_of, names_read
from ot_bayesdecision.core.execution.files import digest_file, digest_package, find_programs
from ot_bayesdecision.core.execution.packing import file_of, is_installed, python_parts

_WITHOUT_EFFECT = (
    logging.Logger,
    io.IOBase,
    type(threading.Lock()),
    type(threading.RLock()),
    threading.Event,
    threading.Semaphore,
)
_LAUNCHERS = {"subprocess", "system", "popen", "Popen", "execute", "which"}
_CLASS_NOISE = {"__doc__", "__module__", "__dict__", "__weakref__", "_abc_impl", "__slotnames__"}
_CLASS_NOISE |= {"__firstlineno__", "__annotations__", "__dataclass_fields__", "__orig_bases__"}
_CLASS_NOISE |= {"__dataclass_params__", "__annotate_func__", "__annotations_cache__"}
_XML_COUNTER = re.compile(rb' callsNumber_="\d+"')
_XML_NUMBER = re.compile(rb'(?<= id=")\d+(?=")')


def inspect_model(function: Any) -> tuple[str, list[Path]]:
    """Return the digest of a function as it is in memory, and the programs that it names."""
    reader = _Reader()
    reader.read(function, "function")
    reader.read_modules()
    programs = find_programs(reader.texts, reader.folders, reader.launches)
    return reader.digest.hexdigest(), programs


class _Reader:
    """Walks from an object to all that it refers to, in the same order in any process."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.texts: set[str] = set()
        self.folders: set[Path] = set()
        self.launches = False
        self._names: set[str] = set()
        self._dynamic: list[tuple[dict[str, Any], str]] = []
        self._modules: list[ModuleType] = []
        # Holding the objects keeps their ids from being used again.
        self._seen: dict[int, tuple[int, Any]] = {}

    def note(self, *facts: object) -> None:
        self.digest.update(ascii(facts).encode())

    def read(self, value: Any, where: str) -> None:
        kind = type(value)
        if value is None or kind in (bool, int, float, complex, bytes) or value is ...:
            self.note(value)
        elif kind is str or isinstance(value, PurePath):
            self.note(kind is str, str(value))
            self.texts.add(str(value))
        elif kind is tuple:
            self.note("tuple", len(value))
            for item in value:
                self.read(item, where)
        elif kind in (set, frozenset):
            self.read(("set", *sorted(value, key=lambda item: inspect_model(item)[0])), where)
        elif isinstance(value, _WITHOUT_EFFECT):
            self.note("without effect")
        elif id(value) in self._seen:
            self.note("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._read_object(value, where)

    def _read_object(self, value: Any, where: str) -> None:
        kind = type(value)
        if kind is list:
            self.read(("list", *value), where)
        elif kind in (dict, MappingProxyType):
            self.read(("dict", *value.items()), where)
        elif kind is np.ndarray and not value.dtype.hasobject:
            self.note(value.dtype.descr, value.shape, hashlib.sha256(value.tobytes()).digest())
        elif hasattr(kind, "_identity_parts"):
            self.read(value._identity_parts(), where)
        elif isinstance(value, ot.Function):
            self._read_openturns(value.getEvaluation(), where)
        elif isinstance(value, ot.Object):
            self._read_openturns(value, where)
        elif isinstance(value, ModuleType):
            self._read_module(value)
        elif isinstance(value, FunctionType):
            self._read_function(value)
        elif isinstance(value, MethodType):
            self.read((value.__func__, value.__self__), where)
        elif isinstance(value, type):
            self._read_class(value)
        elif isinstance(value, property):
            self.read((value.fget, value.fset), where)
        elif isinstance(value, functools.cached_property):
            self.read(value.func, where)
        elif callable(value) and hasattr(value, "__wrapped__") and not _is_own(kind.__module__):
            self.read((kind, value.__wrapped__), where)
        elif isinstance(value, classmethod):
            self.read(value.__func__, where)
        elif kind.__module__ == "ctypes" and hasattr(value, "_handle"):
            self.read(value._name, where)
        elif value is sys.modules["os"].environ:
            self.note("environment")
        else:
            self._read_state(value, where)

    def _read_state(self, value: Any, where: str) -> None:
        """Read any other object as pickle would."""
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            parts: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception as error:
            raise TypeError(
                f"The store cannot tell whether the model has changed, since {where} holds an "
                f"object of type {type(value).__name__} that cannot be read ({error}). Give "
                "inspect=False, and a version that you change with the model."
            ) from error
        if isinstance(parts, str):
            module = getattr(value, "__module__", None) or type(value).__module__
            self.read((parts, sys.modules.get(module)), where)
        else:
            items = [tuple(part or ()) for part in parts[3:5]]
            self.read((*parts[:3], *items), where)

    def _read_openturns(self, value: Any, where: str) -> None:
        """Read the XML of an OpenTURNS object, since its repr is neither whole nor exact."""
        inside: list[Any] = []

        def take(part: Any) -> bytes:
            inside.append(part)
            return b"python"

        with tempfile.TemporaryDirectory() as folder, python_parts(take):
            path, study = Path(folder, "object.xml"), ot.Study()
            study.setStorageManager(ot.XMLStorageManager(str(path), 0))
            study.add("object", value)
            study.save()
            text = path.read_bytes()
        if b"pyInstance_" in text and not inside:
            raise TypeError(
                f"The store cannot read the Python code in {where} with this version of OpenTURNS. "
                "Give inspect=False, and a version that you change with the model."
            )
        self.digest.update(_canonical(text))
        self.read(tuple(inside), where)

    def _read_module(self, module: ModuleType) -> None:
        file = file_of(module)
        if _is_own(module.__name__, module):
            self._modules.append(module)
            if file:
                self.folders.add(Path(file).parent)
                self.note(digest_file(Path(file)) if not file.endswith(".py") else "")
        else:
            self.launches |= module.__name__.rpartition(".")[2] in ("subprocess", "coupling_tools")
            self.note(module.__name__, digest_package(module.__name__.partition(".")[0]))

    def read_modules(self) -> None:
        """Read what the code may reach by a name: in the user's modules, or through ``eval``."""
        self._read_attributes()
        for scope, where in self._dynamic:
            words = {word for text in self.texts for word in re.findall(r"\w+", text)}
            self._read_globals(words, scope, where)
        self._read_attributes()

    def _read_attributes(self) -> None:
        done: set[tuple[int, str]] = set()
        while pending := [
            (index, name)
            for index, module in enumerate(self._modules)
            for name in sorted((self._names | self.texts) & vars(module).keys())
            if (index, name) not in done and not name.startswith("__")
        ]:
            done.update(pending)
            for index, name in pending:
                module = self._modules[index]
                self.read((index, name, vars(module)[name]), f"{module.__name__}.{name}")

    def _read_class(self, kind: type) -> None:
        self.note("class", kind.__qualname__)
        if not _is_own(kind.__module__):
            self.read(sys.modules.get(kind.__module__), kind.__name__)
            return
        self.read(kind.__bases__, kind.__name__)
        for name, member in sorted(vars(kind).items()):
            slot = type(member).__name__ in ("member_descriptor", "getset_descriptor")
            if name not in _CLASS_NOISE and not slot:
                self.read((name, member), f"{kind.__name__}.{name}")

    def _read_function(self, function: FunctionType) -> None:
        code, scope, where = function.__code__, function.__globals__, function.__qualname__
        used = names_read(code)
        if _is_own(scope.get("__name__", ""), file=scope.get("__file__")):
            self._read_code(code, scope)
            if isinstance(scope.get("__file__"), str):
                self.folders.add(Path(scope["__file__"]).parent)
            self._read_globals(used - set(code.co_freevars), scope, where)
            if used & {"globals", "eval", "exec"}:
                self._dynamic.append((scope, where))
            self.read(tuple(sorted(vars(function).items())), where)
            self.read((function.__defaults__, function.__kwdefaults__), f"a default of {where}")
        else:
            self.read((code.co_qualname, sys.modules.get(scope["__name__"])), where)
            self.read(getattr(function, "__wrapped__", None), where)
            # A library's function holds the user's things only if it was made on demand.
            if "<locals>" not in code.co_qualname or not _is_own_or_unnamed(function):
                return
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                held = cell.cell_contents if name in used else None
            except ValueError:
                held = None
            self.read(held, f"the variable {name} of {where}")

    def _read_globals(self, names: set[str], scope: dict[str, Any], where: str) -> None:
        for name in sorted(names & scope.keys() - {"__file__", "__name__"}):
            self.read((name, scope[name]), f"the global {name} of {where}")

    def _read_code(self, code: CodeType, scope: dict[str, Any]) -> None:
        self.note(code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames)
        self.note(code.co_argcount, code.co_kwonlyargcount, code.co_freevars)
        self._names.update(code.co_names)
        self.launches |= not _LAUNCHERS.isdisjoint(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._read_code(constant, scope)
            else:
                self.read(constant, code.co_name)
        for name, members in imports_of(code):
            # An import inside a function is made now, or the digest would change at the first run.
            try:
                full = importlib.util.resolve_name(name, scope.get("__package__"))
                modules = __import__(full, fromlist=members), sys.modules[full]
            except ImportError:
                continue
            self.read(modules, name)


def _is_own(name: str, module: Any = None, file: Any = None) -> bool:
    """Tell the user's code, which is read, from a library's, which is known by its release."""
    file = file or file_of(module or sys.modules.get(name))
    if file:
        return name == "__main__" or not is_installed(file)
    return name.partition(".")[0] not in sys.stdlib_module_names or name == "__main__"


def _is_own_or_unnamed(function: FunctionType) -> bool:
    """Tell a closure made for the user from one that a library exports under a name."""
    module = sys.modules.get(function.__module__)
    exported = getattr(module, function.__name__, None) is function
    return _is_own(function.__module__ or "") or not exported


def _canonical(xml: bytes) -> bytes:
    """Number the objects of a study in order of appearance, and drop their counts of calls."""
    numbers: dict[bytes, bytes] = {}
    xml = _XML_COUNTER.sub(b"", xml)
    return _XML_NUMBER.sub(lambda old: numbers.setdefault(old[0], b"%d" % len(numbers)), xml)
