"""Asking a result what it knows, with no model call and no effect on later results."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from platform import python_version
from typing import Any

import numpy as np
import openturns as ot
import scipy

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
def looking(*, runs: bool = False) -> Iterator[list[str]]:
    """Gather the accuracy warnings, and by default forbid model calls.

    A table may make the few calls that ``print`` would, such as for the residuals of a fit.
    """
    with own_stream(), nullcontext() if runs else forbid_runs(), collect_warnings() as messages:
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
    modules = {"ot-bayesdecision": package(), "openturns": ot, "numpy": np, "scipy": scipy}
    found = {name: module.__version__ for name, module in modules.items()}
    return {**found, "Python": python_version()}


def package() -> Any:
    """Return the library itself, which no layer may import."""
    return sys.modules[__name__.partition(".")[0]]
