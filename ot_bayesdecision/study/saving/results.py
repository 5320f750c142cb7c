"""How results are written.

Every result keeps its table, its warnings and the answers of its getters. Those that are made of
draws keep these too, and go on computing from them. Code and model runs stay behind.
"""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.study.saving.codec import Unsavable, decode, encode, register
from ot_bayesdecision.study.saving.inspection import looking, package, plain_methods
from ot_bayesdecision.study.saving.states import NotSaved, questions, restore, state_of

# The results being written, outermost first: a getter may lead back to one of them.
_open: ContextVar[tuple[Result, ...]] = ContextVar("open", default=())
_DEEPEST = 3


class Loaded:
    """Stands before the class of a result, to answer from what was saved."""

    _record: dict[str, Any]

    def _table(self) -> Table:
        for message in self._record["tableWarnings"]:
            warn(message)
        return self._record["table"]

    def __getattr__(self, name: str) -> Any:
        # IPython and pickle probe for optional methods.
        if not name.startswith("_") or name.endswith("_"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        raise NotSaved(type(self).__name__)

    def __reduce__(self) -> tuple[Any, ...]:
        return decode, (encode(self),)


def _write(result: Result) -> dict[str, Any]:
    if isinstance(result, Loaded):
        return result._record
    outer = _open.get()
    if len(outer) == _DEEPEST or any(result is other for other in outer):
        raise Unsavable("it holds itself")
    token = _open.set((*outer, result))
    try:
        with looking(runs=True) as messages:
            try:
                table = result._table()
            except Exception as error:
                table = Table(result.getClassName(), notes=[f"It has no table: {error}"])
        names = [*plain_methods(type(result), ("get", "is")), *questions(result)]
        answers = {name: _ask(result, name) for name in names if not hasattr(Result, name)}
        return {
            "classes": [k.__name__ for k in type(result).__mro__ if issubclass(k, Result)],
            "table": table,
            "tableWarnings": messages,
            "warnings": list(result._warnings),
            "answers": {name: answer for name, answer in answers.items() if answer},
            "state": state_of(result),
        }
    finally:
        _open.reset(token)


def _ask(result: Result, name: str) -> dict[str, Any]:
    """Return what a method gives and warns of, or why it refuses, or nothing."""
    try:
        with looking() as messages:
            return {"value": decode(encode(getattr(result, name)())), "warnings": messages}
    except Unsavable:
        return {}
    except ValueError as error:
        return {"refusal": str(error), "error": type(error).__name__}
    except Exception:
        return {}


def _read(**record: Any) -> Result:
    base = _public(record["classes"], Result)
    allowed = {*plain_methods(base, ("get", "is", "compute", "draw"))}
    methods: dict[str, Any] = {
        name: _replay(getattr(base, name), **answer)
        for name, answer in record["answers"].items()
        if name in allowed
    }
    members = {**methods, "__doc__": base.__doc__, "__module__": __name__}
    result: Any = object.__new__(type(base)(base.__name__, (Loaded, base), members))
    result._record, result._warnings = record, tuple(record["warnings"])
    restore(result, record["state"])
    return result


def _replay(
    method: Callable[..., Any],
    value: Any = None,
    warnings: Any = (),
    refusal: str | None = None,
    error: str = "",
) -> Callable[..., Any]:
    @functools.wraps(method)
    def answer(self: Any, *args: Any, **options: Any) -> Any:
        if args or any(option is not None for option in options.values()):
            return method(self, *args, **options)
        if refusal is not None:
            raise _public([error], ValueError)(refusal)
        for message in warnings:
            warn(message)
        return value if isinstance(value, Result) else decode(encode(value))

    return answer


def _public(names: list[str], base: type) -> Any:
    """Return the first public class of the library, among ``names``, that derives from ``base``."""
    kinds = (getattr(package(), name) for name in names if name in package().__all__)
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, base)), base)


register("Result", Result, _write, _read)
