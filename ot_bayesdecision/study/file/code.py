"""A Python function named by import path: the one thing in a study file that is executed."""

import hashlib
import importlib
import inspect
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.names import suggest

_PATH = re.compile(r"(?P<module>.+\.py|\w+(?:\.\w+)*)[:.](?P<name>\w+(?:\.\w+)*)")
_FUNCTIONS = ot.Function | ot.FunctionImplementation | ot.OpenTURNSPythonFunction


@dataclass(frozen=True)
class _Caller:
    """Hands one point, or the rows of a batch, to a user's function."""

    function: Any
    # The names of its arguments; or None, and it takes the inputs together, in this order.
    keywords: list[str] | None
    order: list[int]
    width: int

    def _call(self, points: Array) -> Any:
        if self.keywords is None:
            return self.function(np.ascontiguousarray(points[..., self.order]))
        values = points.T if points.ndim == 2 else points.tolist()
        return self.function(**dict(zip(self.keywords, values, strict=True)))

    def point(self, point: Any) -> Array:
        found = self._call(np.array(point))
        if found is None:
            raise TypeError("the function returned None; return its outputs")
        return np.array(found, float).ravel()

    def batch(self, sample: Any) -> Array:
        found = self._call(np.array(sample))
        outputs = np.column_stack(found) if isinstance(found, tuple) else np.array(found, float)
        shape = len(sample), self.width
        if outputs.shape not in (shape, shape[:1]):
            raise ValueError(f"the function returned the shape {outputs.shape}, not {shape}")
        return np.ascontiguousarray(outputs.reshape(shape), float)


def as_model(code: Any, inputs: list[str], outputs: list[str], batch: bool) -> ot.Function:
    """Return a user's function as an ``ot.Function`` of the inputs, in their order."""
    if isinstance(code, _FUNCTIONS):
        code = ot.Function(code)
        caller = _Caller(code, None, _columns(code, inputs, outputs), len(outputs))
    else:
        caller = _Caller(code, _keywords(code, inputs), list(range(len(inputs))), len(outputs))
    way = {"func_sample": caller.batch} if batch else {"func": caller.point}
    function = ot.PythonFunction(len(inputs), len(outputs), **way)
    function.setDescription([*inputs, *outputs])
    return function


def resolve(path: str, folder: Path) -> tuple[Any, Path | None]:
    """Import ``module:name``, and return it with the file of its module."""
    module_name, colon, name = path.rpartition(":") if ":" in path else path.rpartition(".")
    if not _PATH.fullmatch(path) or (name == "py" and colon == "."):
        raise ValueError(
            f"{path!r} is not an import path; write module:function, such as 'river:level' for "
            "the function level of the file river.py."
        )
    module = _import(module_name, folder)
    try:
        function = reduce(getattr, name.split("."), module)
    except AttributeError:
        public = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise ValueError(
            f"{module_name} has no {name!r}.{suggest(name, public)} Name a function that it has."
        ) from None
    if not callable(function) or isinstance(function, type):
        raise TypeError(f"{path} is of type {type(function).__name__}; name a function.")
    source = getattr(module, "__file__", None)
    return function, None if source is None else Path(source)


def _import(name: str, folder: Path) -> ModuleType:
    file = folder / (name if name.endswith(".py") else f"{name}.py")
    # For the modules that the user's own imports.
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    importlib.invalidate_caches()
    try:
        return _load(file) if file.is_file() else importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            near = suggest(name, [other.stem for other in folder.glob("*.py")])
            raise ImportError(
                f"there is no file {file}, and no installed module {name!r}.{near} Put the module "
                "beside the study file, or install it."
            ) from error
        raise ImportError(
            f"importing {name} raised {type(error).__name__}: {error}. Correct that module."
        ) from error


def _load(file: Path) -> ModuleType:
    """Load a file under a name of its own: users call theirs code.py, or two studies model.py."""
    source = file.read_bytes()
    name = f"study_{hashlib.sha256(bytes(file) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(file)
        try:
            # Not through the bytecode cache, which misses an edit made within the same second.
            exec(compile(source, str(file), "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _keywords(function: Any, inputs: Sequence[str]) -> list[str] | None:
    """Return the inputs that a function takes by name; None if it takes one list of them all."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except ValueError:
        return None
    named = [one for one in arguments if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    required = [one.name for one in named if one.default is one.empty]
    names = [one.name for one in named]
    if any(one.kind is one.POSITIONAL_ONLY for one in arguments):
        raise TypeError("the function takes no argument by name; wrap it in one that does.")
    if len(required) == 1 and not set(names) & set(inputs):
        return None
    for name in required:
        if name not in inputs:
            raise ValueError(
                f"the function has the argument {name!r}, which is not in [inputs]."
                f"{suggest(name, inputs)} Its arguments and the inputs must have the same names."
            )
    for name in inputs:
        if name not in names and not any(one.kind is one.VAR_KEYWORD for one in arguments):
            raise ValueError(
                f"the function has no argument {name!r}, which is in [inputs]."
                f"{suggest(name, names)} Its arguments and the inputs must have the same names."
            )
    return list(inputs)


def _columns(function: ot.Function, inputs: Sequence[str], outputs: Sequence[str]) -> list[int]:
    """Match the inputs of an ``ot.Function``: by name, or in order if it has no names."""
    own = list(function.getInputDescription())
    if function.getOutputDimension() != len(outputs):
        raise ValueError(
            f"the function has {function.getOutputDimension()} output(s); give the key output as "
            "many names."
        )
    if sorted(own) == sorted(inputs):
        return [inputs.index(name) for name in own]
    if own == [f"x{index}" for index in range(len(inputs))]:
        return list(range(len(inputs)))
    raise ValueError(f"the function has the inputs {own}; give [inputs] the same names.")
