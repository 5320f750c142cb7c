"""Asking a result what it knows, with no model call and no effect on later results."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from platform import python_version
from typing import Any

import openturns as ot

from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.evaluation import forbid_runs


@contextmanager
def own_stream() -> Iterator[None]:
    """Use random numbers that are always the same, and leave the user's stream where it was."""
    state = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(0)
    try:
        yield
    finally:
        ot.RandomGenerator.SetState(state)


@contextmanager
def looking() -> Iterator[list[str]]:
    """Forbid model calls, and gather the accuracy warnings."""
    with own_stream(), forbid_runs(), collect_warnings() as messages:
        yield messages


def plain_methods(kind: type, prefixes: tuple[str, ...]) -> list[str]:
    """List the methods that need no argument: those of the bases first, in the order written."""
    names = dict.fromkeys(name for base in reversed(kind.__mro__) for name in vars(base))
    return [name for name in names if name.startswith(prefixes) and _is_plain(getattr(kind, name))]


def _is_plain(method: Any) -> bool:
    if not inspect.isfunction(method):
        return False
    _, *others = inspect.signature(method).parameters.values()
    return all(other.default is not other.empty for other in others)


def versions() -> dict[str, str]:
    """Return the versions of the software that the digits depend on."""
    found = {}
    for name in ("ot-bayesdecision", "numpy", "scipy"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed as a package"
    return {**found, "openturns": ot.__version__, "Python": python_version()}
