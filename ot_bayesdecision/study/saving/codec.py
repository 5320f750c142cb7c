"""Objects as trees of plain data, and back.

An object is a dict whose ``type`` is one of the names registered here. A file can only choose
among these: it names no module, function or attribute of ours.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

_WRITERS: list[tuple[str, Callable[[Any], bool], Callable[[Any], dict[str, Any]]]] = []
_READERS: dict[str, Callable[..., Any]] = {}


class Unsavable(TypeError):
    """An object that is more than numbers and text."""


def register(
    name: str, kind: Any, write: Callable[[Any], dict[str, Any]], read: Callable[..., Any]
) -> None:
    """Teach the format a class, or what a test accepts. ``read(**write(x))`` rebuilds ``x``.

    The names and the keys are part of the format: changing one takes a new version.
    """
    test = (lambda value: isinstance(value, kind)) if isinstance(kind, type) else kind
    _WRITERS.append((name, test, write))
    _READERS[name] = read


def encode(value: Any) -> Any:
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        number = float(value)
        return number if math.isfinite(number) else {"type": "float", "text": repr(number)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim:
        return value
    if isinstance(value, list):
        return [encode(item) for item in value]
    for name, test, write in _WRITERS:
        if test(value):
            return {"type": name, **{key: encode(item) for key, item in write(value).items()}}
    raise Unsavable(f"an object of type {type(value).__name__} is not made of numbers and text")


def decode(node: Any) -> Any:
    if isinstance(node, list):
        return [decode(item) for item in node]
    if not isinstance(node, dict):
        return node
    fields = {key: decode(item) for key, item in node.items() if key != "type"}
    return _READERS[node["type"]](**fields)


_READERS["float"] = lambda text: float(text)
register("tuple", tuple, lambda items: {"items": list(items)}, lambda items: tuple(items))
register(
    "dict",
    dict,
    lambda mapping: {"keys": list(mapping), "values": list(mapping.values())},
    lambda keys, values: dict(zip(keys, values, strict=True)),
)
