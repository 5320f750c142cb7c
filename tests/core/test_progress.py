import io
import sys

import numpy as np
import openturns as ot
import pytest

from ot_bayesdecision.core import progress
from ot_bayesdecision.core.base import Algorithm, Result
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.tables import Table


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


class Found(Result):
    def _table(self):
        return Table("Found")


class Inner(Algorithm):
    def _compute(self):
        self._monitor.step(0.9)
        return Found()


class Work(Algorithm):
    def _compute(self):
        Inner().run()
        Evaluator(ot.SymbolicFunction("x", "x"), "The model")(np.zeros((1200, 1)))
        self._monitor.step(0.5)
        return Found()


def shown(stream, monkeypatch, work=None, seconds=5.0):
    """Run with a clock that moves by ``seconds`` at each look."""
    clock = iter(np.arange(1000) * seconds)
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    monkeypatch.setattr(sys, "stderr", stream)
    (work or Work()).run()
    return stream.getvalue()


@pytest.fixture(autouse=True)
def _bar_allowed(monkeypatch):
    monkeypatch.delenv("OT_BAYESDECISION_PROGRESS", raising=False)


@pytest.mark.parametrize("screen", [Terminal, Notebook])
def test_long_work_has_one_bar_that_is_wiped(screen, monkeypatch):
    text = shown(screen(), monkeypatch)
    assert "Work:  50%" in text and "1,200 model calls" in text
    assert "Inner" not in text and "90%" not in text
    assert not text.rstrip("\r").rsplit("\r", 1)[1].strip()


def test_logs_short_work_and_callbacks_have_none(monkeypatch):
    assert not shown(io.StringIO(), monkeypatch)
    assert not shown(Terminal(), monkeypatch, seconds=0.01)
    work, seen = Work(), []
    work.setProgressCallback(seen.append)
    assert not shown(Terminal(), monkeypatch, work)
    assert seen == [50.0, 100.0]
    monkeypatch.setenv("OT_BAYESDECISION_PROGRESS", "0")
    assert not shown(Terminal(), monkeypatch)
