"""A progress bar for long work in a terminal or a notebook. It writes nothing to a log."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Any

_DELAY_SECONDS = 2.0
_REFRESH_SECONDS = 0.2


class _Bar:
    """One line, drawn only once the work has proved long."""

    def __init__(self, title: str) -> None:
        self.title, self.percent, self.runs = title, 0.0, 0
        self._start = monotonic()
        self._due = self._start + _DELAY_SECONDS
        self._line: Any = None

    def draw(self) -> None:
        now = monotonic()
        if now < self._due:
            return
        self._due = now + _REFRESH_SECONDS
        from tqdm import tqdm

        # No time left is shown: most algorithms stop as soon as they are accurate enough.
        facts = tqdm.format_interval(now - self._start)
        facts += f", {self.runs:,} model calls" if self.runs else ""
        if self._line is None:
            self._line = tqdm(
                desc=self.title,
                total=100,
                initial=self.percent,
                postfix=facts,
                leave=False,
                dynamic_ncols=True,
                bar_format="{desc}: {percentage:3.0f}% [{bar:20}]{postfix}",
            )
        else:
            self._line.n = self.percent
            self._line.set_postfix_str(facts)

    def close(self) -> None:
        if self._line is not None:
            self._line.close()


_bar: ContextVar[_Bar | None] = ContextVar("bar", default=None)
_busy: ContextVar[bool] = ContextVar("busy", default=False)


def _is_watched() -> bool:
    if os.environ.get("OT_BAYESDECISION_PROGRESS") == "0":
        return False
    stream = sys.stderr
    if type(stream).__module__.startswith("ipykernel."):
        return True
    try:
        return stream.isatty()
    except (AttributeError, ValueError):
        return False


@contextmanager
def showing(title: str, wanted: bool = True) -> Iterator[bool]:
    """Show a bar for the outermost piece of work. Yield whether this one has it."""
    if _busy.get():
        yield False
        return
    bar = _Bar(title) if wanted and _is_watched() else None
    tokens = _busy.set(True), _bar.set(bar)
    try:
        yield bar is not None
    finally:
        _busy.reset(tokens[0])
        _bar.reset(tokens[1])
        if bar is not None:
            bar.close()


def advance(percent: float) -> None:
    """Move the bar, never backwards."""
    if bar := _bar.get():
        bar.percent = min(max(bar.percent, percent), 100.0)
        bar.draw()


def count_runs(runs: int) -> None:
    """Add to the model calls on show. With none, only the clock moves."""
    if bar := _bar.get():
        bar.runs += runs
        bar.draw()
