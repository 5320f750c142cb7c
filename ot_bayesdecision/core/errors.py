"""Warnings and errors of the library."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from sys import _getframe

import openturns as ot

__all__ = ["AccuracyWarning", "StoppedError"]

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_PACKAGE = Path(__file__).parent.parent


class AccuracyWarning(UserWarning):
    """The result may be less accurate than it says. The message names the cause and the cure.

    Examples
    --------
    Make a study stop on any doubt:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", otbd.AccuracyWarning)
    """


class StoppedError(RuntimeError):
    """The stop callback ended a run before it had a result.

    Examples
    --------
    >>> screening = otbd.MorrisScreening(ot.SymbolicFunction(["x"], ["x"]), [(0.0, 1.0)])
    >>> screening.setStopCallback(lambda: True)
    >>> try:
    ...     screening.run()
    ... except otbd.StoppedError as error:
    ...     print(error)
    The stop callback ended the run before it had a result.
    """


def warn(message: str) -> None:
    """Raise an AccuracyWarning at the user's line, or hand it to ``collect_warnings``."""
    collected = _collected.get()
    if collected is None:
        level, frame = 1, _getframe()
        while frame.f_back and _PACKAGE in Path(frame.f_code.co_filename).parents:
            level, frame = level + 1, frame.f_back
        warnings.warn(message, AccuracyWarning, stacklevel=level)
    elif message not in collected:
        collected.append(message)


@contextmanager
def quiet_openturns() -> Iterator[None]:
    """Keep OpenTURNS from logging warnings about what we check ourselves."""
    flags = ot.Log.Flags()
    ot.Log.Show(flags & ~ot.Log.WARN)
    try:
        yield
    finally:
        ot.Log.Show(flags)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the messages given to ``warn`` instead of raising them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
