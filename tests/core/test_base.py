import warnings

import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.core.base import Algorithm, Result
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Table


class Found(Result):
    def _table(self):
        return Table("Found")


class Work(Algorithm):
    def __init__(self, *doubts):
        self.doubts = doubts

    def _compute(self):
        for doubt in self.doubts:
            warn(doubt)
        self._monitor.step(0.5)
        return Found()


def test_a_result_needs_a_run():
    with pytest.raises(RuntimeError, match=r"Work has no result yet; call run\(\)"):
        Work().getResult()


def test_a_warning_is_raised_once_at_the_users_line_and_kept():
    work = Work("a < b", "a < b")
    with pytest.warns(otbd.AccuracyWarning) as caught:
        work.run()
    assert [warning.filename for warning in caught] == [__file__]
    assert list(work.getResult().getWarnings()) == ["a < b"]
    assert "Warning: a < b" in str(work.getResult())
    assert "a &lt; b" in work.getResult()._repr_html_()


def test_the_result_survives_a_warning_turned_into_an_error():
    work = Work("doubt")
    with warnings.catch_warnings(action="error"), pytest.raises(otbd.AccuracyWarning):
        work.run()
    assert work.getResult().getClassName() == "Found"


def test_callbacks_report_and_stop():
    work, seen = Work(), []
    work.setProgressCallback(seen.append)
    work.run()
    Work().run()
    assert seen == [50.0, 100.0]
    work.setStopCallback(lambda: True)
    with pytest.raises(otbd.StoppedError):
        work.run()
    with pytest.raises(RuntimeError, match="no result"):
        work.getResult()
    with pytest.raises(TypeError, match="callback is 3"):
        work.setStopCallback(3)
