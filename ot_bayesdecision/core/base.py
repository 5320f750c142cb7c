"""Base classes that give our objects the manners of OpenTURNS' own."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import openturns as ot

from ot_bayesdecision.core import progress
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.errors import StoppedError, collect_warnings, warn
from ot_bayesdecision.core.execution.worker import is_ctrl_c
from ot_bayesdecision.core.tables import Table


class Object:
    """A class name and a readable ``str``."""

    def getClassName(self) -> str:
        """Return the name of the class."""
        return type(self).__name__

    def _arguments(self) -> dict[str, Any]:
        """Return what ``str`` shows between the parentheses."""
        return {}

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value}" for name, value in self._arguments().items())
        return f"{self.getClassName()}({shown})"


class Result(Object, ABC):
    """What an algorithm found: it prints as a table, and keeps the warnings of its run."""

    _warnings: tuple[str, ...] = ()

    def getWarnings(self) -> ot.Description:
        """Return the messages of the accuracy warnings raised by the run."""
        return ot.Description(list(self._warnings))

    @abstractmethod
    def _table(self) -> Table: ...

    def _table_with_warnings(self) -> Table:
        with collect_warnings() as found:
            table = self._table()
        messages = dict.fromkeys([*self._warnings, *found])
        return replace(table, notes=[*table.notes, *(f"Warning: {text}" for text in messages)])

    def __repr__(self) -> str:
        return self._table_with_warnings().text()

    def _repr_html_(self) -> str:
        return self._table_with_warnings().html()


@dataclass(frozen=True)
class Monitor:
    """The user's callbacks, as the inner loops see them."""

    on_progress: Callable[[float], Any] | None = None
    should_stop: Callable[[], Any] | None = None

    def step(self, fraction: float | None = None) -> None:
        """Report the fraction done, if known, then raise StoppedError if the user asks."""
        progress.count_runs(0)
        if self.on_progress is not None and fraction is not None:
            self.on_progress(100.0 * min(fraction, 1.0))
        if self.should_stop is not None and self.should_stop():
            raise StoppedError("The stop callback ended the run before it had a result.")


R = TypeVar("R", bound=Result)


def told(result: R, earlier: Sequence[str], found: Sequence[str]) -> R:
    """Keep all the warnings in the result, and raise the new ones."""
    result._warnings = tuple(dict.fromkeys([*earlier, *found]))
    for message in found:
        warn(message)
    return result


class Algorithm(Object, ABC, Generic[R]):
    """Constructor, ``set…``, ``run()``, ``getResult()``."""

    _result: R | None = None
    _monitor = Monitor()

    @abstractmethod
    def _compute(self) -> R: ...

    def run(self) -> None:
        """Do the work. Read the outcome with ``getResult``."""
        self._result = None
        with collect_warnings() as messages, self._progress_bar():
            try:
                result = self._compute()
            except Exception as error:
                if is_ctrl_c(error):
                    raise KeyboardInterrupt from None
                raise
        result._warnings = tuple(messages)
        self._result = result
        if self._monitor.on_progress is not None:
            self._monitor.on_progress(100.0)
        # Last, so that the result is kept when warnings are turned into errors.
        for message in messages:
            warn(message)

    @contextmanager
    def _progress_bar(self) -> Iterator[None]:
        """Show a bar, unless the user follows the progress by a callback."""
        with progress.showing(self.getClassName(), self._monitor.on_progress is None) as shown:
            if shown:
                self._monitor = replace(self._monitor, on_progress=progress.advance)
            try:
                yield
            finally:
                if self._monitor.on_progress is progress.advance and shown:
                    self._monitor = replace(self._monitor, on_progress=None)

    def getResult(self) -> R:
        """Return the result of the last ``run``."""
        if self._result is None:
            raise RuntimeError(f"This {self.getClassName()} has no result yet; call run() first.")
        return self._result

    def setProgressCallback(self, callback: Callable[[float], Any]) -> None:
        """Have ``callback(percent)`` called as the work goes on."""
        self._monitor = replace(self._monitor, on_progress=_as_callback(callback))

    def setStopCallback(self, callback: Callable[[], Any]) -> None:
        """Have ``callback()`` called between steps; if true, ``run`` raises StoppedError."""
        self._monitor = replace(self._monitor, should_stop=_as_callback(callback))

    def _repr_html_(self) -> str:
        return f"<code>{html.escape(repr(self))}</code>"


def _as_callback(callback: Any) -> Callable[..., Any]:
    if not callable(callback):
        raise TypeError(f"callback is {describe(callback)}; give a function.")
    return callback
