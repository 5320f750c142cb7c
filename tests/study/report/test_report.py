"""The page: its order, its words, its safety and its sturdiness."""

import base64
import hashlib
import html
import re
from html.parser import HTMLParser

import matplotlib
import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ot_bayesdecision as otbd
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.study.report import figures, words
from tests.cases import results

COST = otbd.LinearCost(under=9.0, over=1.0)


class Page(HTMLParser):
    def __init__(self, report, folder):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        report.save(folder / "report.html")
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


class Odd(Result):
    _warnings = ("Few <runs>.",)

    def _table(self):
        return Table("Odd", ["name", "value"], [["a", 1.5]])

    def drawBroken(self):
        raise ZeroDivisionError("no <luck>")

    def drawFine(self):
        return ot.Normal().drawPDF()


def test_a_report_is_ordered_self_contained_and_keeps_names_as_text(tmp_path):
    title, result = "<script>x</script> & co", results.quantity()
    (tmp_path / "data.csv").write_bytes(b"1\n")
    calls, report = len(results.CALLS), otbd.Report(title)
    ot.RandomGenerator.SetSeed(3)
    with matplotlib.rc_context({"text.usetex": True}):
        report.add(result, "<u>Level", costs=COST, limit=0.2)
    number = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(3)
    assert (number, calls) == (ot.RandomGenerator.Generate(), len(results.CALLS))
    report.setSeed(2**63 + 1)
    report.addDataFile(tmp_path / "data.csv")
    page = Page(report, tmp_path)
    headings = ["Answer", "Estimates", "Plots", "Diagnostics and warnings"]
    assert re.findall("<h2>(.*?)</h2>", page.source) == [*headings, "Seed, versions and data"]
    assert not page.tags & {"script", "link", "b", "i", "u"}
    assert len(page.links) == 3
    assert all(link.startswith("data:image/svg+xml;base64,") for link in page.links)
    checksum = hashlib.sha256(b"1\n").hexdigest()
    for text in (title, "<u>Level", results.OUTPUT, str(2**63 + 1), checksum, ot.__version__):
        assert text in page.text
    stated = re.search(r"under-estimating costs 9 times .*? is (0\.\d+)", page.text)
    assert float(stated[1]) == pytest.approx(float(result.computeBayesEstimate(COST)), rel=5e-3)
    assert "at most 0.2 is" in page.text
    # Matplotlib draws a dollar sign only when it does not take it for mathematics.
    assert all(b"DejaVuSans-7" in base64.b64decode(link.split(",")[1]) for link in page.links)


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("posterior", f"Given the data, {results.NAME} is about 10.2"),
        ("decision", "The best decision is 11.9"),
        ("information", f"The most useful to know is {results.NAME}"),
        ("fragility", "Half of the specimens fail at an intensity of about"),
    ],
)
def test_each_kind_has_its_words_which_a_loaded_result_repeats(name, sentence, tmp_path):
    result = getattr(results, name)()
    report = otbd.Report()
    report.add(results.loaded(name))
    page = Page(report, tmp_path)
    assert sentence in page.text
    assert all(text in page.text for text in words.answer(result, {}))
    assert page.links
    assert "loaded from a saved file" in page.text


def test_any_result_has_a_report_whatever_its_plots_do(tmp_path):
    report = otbd.Report()
    report.add(Odd())
    page = Page(report, tmp_path)
    assert len(page.links) == 1
    assert "The broken plot is left out: no <luck>" in page.text
    assert "Warning: Few <runs>." in page.text
    assert page.text.index("comes with 1 warning") < page.text.index("Estimates")
    assert html.escape(page.source) in report._repr_html_()
    other = otbd.Report()
    other.add(Odd())
    assert Page(other, tmp_path).source == page.source


def test_a_plot_that_would_call_the_model_is_left_out(tmp_path):
    calls = []
    code = ot.PythonFunction(2, 1, func_sample=lambda x: calls.append(1) or np.prod(x, 1)[:, None])
    prior = ot.Normal(1.0, 1.0)
    prior.setDescription(["a"])
    runs = otbd.ModelLikelihood(code, ["a", [1.0, 2.0]], [1.1, 1.9], otbd.AdditiveError(0.2))
    result = results.finished(otbd.PosteriorSampling(prior, runs))
    calls.clear()
    report = otbd.Report()
    report.add(result)
    otbd.Save(result, tmp_path / "saved.otbd")
    assert not calls
    assert "The QQ plot is left out: it would call the model" in Page(report, tmp_path).text


def test_a_heavy_plot_becomes_pixels(monkeypatch):
    monkeypatch.setattr(figures, "_HEAVY", 10)
    assert figures.render(ot.Normal().drawPDF(), "").source.startswith("data:image/png")


def test_wrong_arguments_are_refused_at_once(tmp_path):
    report = otbd.Report()
    with pytest.raises(TypeError, match="getResult"):
        report.add(otbd.FragilityAnalysis([1.0, 2.0], [0, 1]))
    with pytest.raises(TypeError, match=r"limit is given.*takes none"):
        report.add(results.posterior(), limit=1.0)
    with pytest.raises(TypeError, match="costs"):
        report.add(results.quantity(), costs=9)
    with pytest.raises(ValueError, match="point"):
        report.add(results.quantity(), point={"other": 1.0})
    with pytest.raises(ValueError, match="weighting"):
        report.add(results.fragility(), weighting=[-1.0, 2.0])
    with pytest.raises(ValueError, match="empty"):
        report.save(tmp_path / "report.html")


@given(st.floats(-1e30, 1e30, allow_subnormal=False), st.floats(1e-6, 1.0))
def test_a_number_in_words_is_close_on_the_scale_of_its_spread(value, share):
    written = float(words.number(value, share * abs(value)).replace("\u202f", ""))
    assert abs(written - value) <= min(0.006, 0.06 * share) * abs(value)
