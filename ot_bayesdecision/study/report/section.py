"""All that a report says of one result."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.evaluation import RunForbidden
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.fragility.curves import curve_table
from ot_bayesdecision.fragility.result import FragilityAnalysisResult
from ot_bayesdecision.study.report.figures import Figure, render
from ot_bayesdecision.study.report.words import Options, answer
from ot_bayesdecision.study.saving.inspection import looking, plain_methods
from ot_bayesdecision.study.saving.results import Loaded
from ot_bayesdecision.study.saving.states import NotSaved

T = TypeVar("T")

# A result shows those that it has: method, label, format.
_DIAGNOSTICS = (
    ("getCallsNumber", "Calls of the model or likelihood", "{:,}"),
    ("getEffectiveSize", "Effective number of draws", "{:,.0f}"),
    ("computeParetoK", "Pareto k of the weights (at most 0.5 is good)", "{:.2f}"),
    ("computeRHat", "Largest R-hat (at most 1.01 is good)", "{:.3f}"),
    ("getInterpolationError", "Interpolation error", "{:.2%}"),
    ("getSurrogateShare", "Share of the variance due to the surrogate", "{:.1%}"),
    ("getLeaveOneOutError", "Leave-one-out error of the surrogate", "{:.2g}"),
)


@dataclass
class Section:
    title: str
    answer: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    diagnostics: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)

    def attempt(self, what: str, work: Callable[[], T], *, runs: bool = False) -> T | None:
        """Do one part of the work. If it fails, say so in the report and go on."""
        with looking(runs=runs) as messages:
            try:
                found = work()
            except RunForbidden:
                reason = "it would call the model."
            except NotSaved:
                reason = "the result was loaded from a file, without its model and runs."
            except Exception as error:
                reason = str(error).strip()[:400] or type(error).__name__
            else:
                self.warnings = list(dict.fromkeys([*self.warnings, *messages]))
                return found
        self.omissions.append(f"{what} is left out: {reason}")
        return None

    def draw(self, what: str, make: Callable[[], Any]) -> None:
        figure = self.attempt(what, lambda: render(make(), self.title))
        self.figures += [figure] if figure else []


def describe_result(result: Result, title: str | None, options: Options) -> Section:
    names = plain_methods(type(result), ("draw",))
    plots = [getattr(result, name) for name in names if _applies(result, name)]
    summarise = getattr(result, "computeSummary", None)
    usable = {
        name for method in [*plots, summarise] if method for name in _accepted(method, options)
    }
    for name in options.keys() - usable:
        raise TypeError(f"{name} is given, but a {result.getClassName()} takes none; leave it out.")
    section = Section(title or "", warnings=list(result._warnings))
    if "point" in options and summarise:
        # The user asked for this figure, so it may run the model, and a wrong point is an error.
        with looking(runs=True) as messages:
            summarise(point=options["point"])
        section.warnings += messages
    if "weighting" in options and isinstance(result, FragilityAnalysisResult):
        with looking():
            result._nodes(options["weighting"])
    section.tables = section.attempt("The table", lambda: _tables(result, options), runs=True) or []
    own = section.tables[0].title if section.tables else result.getClassName()
    # The unit is that of the table, and not of the answer.
    section.title = title or own.partition(", in units of")[0]
    section.answer = section.attempt("The answer", lambda: answer(result, options), runs=True) or [
        "No answer could be stated; the reason is under Diagnostics and warnings."
    ]
    for plot in plots:
        section.draw(_in_words(plot.__name__), _bound(plot, options))
    source = result.getSamplingResult() if hasattr(result, "getSamplingResult") else result
    section.diagnostics = _diagnostics(source)
    if isinstance(result, Loaded):
        section.diagnostics.append(("Origin", "loaded from a saved file"))
    return section


def _in_words(method: str) -> str:
    """Name a plot for a reader who writes no Python: drawQQPlot is "The QQ plot"."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z][a-z]+", method.removesuffix("Plot"))
    return " ".join(["The", *(word if word.isupper() else word.lower() for word in words), "plot"])


def _applies(result: Any, plot: str) -> bool:
    """Tell whether a plot is worth a word if it cannot be drawn."""
    if plot == "drawTraces":
        return result._sampling.chains is not None
    return plot != "drawEVSI" or not hasattr(result, "getSizes") or len(result.getSizes()) > 0


def _accepted(method: Callable[..., Any], options: Options) -> Options:
    names = inspect.signature(method).parameters
    return {name: value for name, value in options.items() if name in names}


def _bound(method: Callable[..., T], options: Options) -> Callable[[], T]:
    return lambda: method(**_accepted(method, options))


def _tables(result: Any, options: Options) -> list[Table]:
    if isinstance(result, FragilityAnalysisResult):
        table = result._table()
        if options:
            curves, _ = result._curves(options.get("costs"), options.get("weighting"))
            table = curve_table(table.title, curves, list(table.notes))
        return [table, result.computeHCLPF()._table(), result.getSamplingResult()._table()]
    if options and hasattr(result, "computeSummary"):
        result = _bound(result.computeSummary, options)()
    return [result._table()]


def _diagnostics(result: Result) -> list[tuple[str, str]]:
    rows = []
    for name, label, form in _DIAGNOSTICS:
        try:
            with looking():
                value = np.max(getattr(result, name)())
        except Exception:
            # Each belongs to some results or methods only.
            continue
        if np.isfinite(value) and value:
            rows.append((label, form.format(value)))
    return rows
