"""The answer of a result, in sentences for a reader who is not a statistician."""

import math
from functools import singledispatch
from typing import Any

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.decision.field.result import FieldAnalysisResult
from ot_bayesdecision.decision.information.result import InformationAnalysisResult
from ot_bayesdecision.decision.result import DecisionAnalysisResult
from ot_bayesdecision.estimation.costs import AbsoluteCost, Cost, LinearCost, QuadraticCost
from ot_bayesdecision.estimation.estimate import BayesEstimate
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.fragility.curves import FragilityCurve
from ot_bayesdecision.fragility.margins import HCLPFResult
from ot_bayesdecision.fragility.result import FragilityAnalysisResult
from ot_bayesdecision.inference.checking.comparison import ModelComparisonResult
from ot_bayesdecision.inference.conjugates.update import ConjugateUpdateResult
from ot_bayesdecision.inference.result import PosteriorSamplingResult

# The options of ``Report.add`` that were given, by name.
Options = dict[str, Any]
_MOST_ROWS = 6


def number(value: float, spread: float = math.inf) -> str:
    """Write three digits, or as many more as it takes to see a change of ``spread``."""
    if not math.isfinite(value) or value == 0.0:
        return f"{value:g}"
    power = math.floor(math.log10(abs(value)))
    seen = power - math.floor(math.log10(spread)) + 2 if 0.0 < spread < math.inf else 0
    digits = min(max(3, seen), 12)
    if -4 <= power < 9:
        places = digits - 1 - power
        # A comma between thousands would read as a decimal mark in French.
        return f"{round(value, places):,.{max(0, places)}f}".replace(",", "\u202f")
    return f"{value:.{digits - 1}e}"


def _between(low: float, high: float) -> str:
    return f"between {number(low, high - low)} and {number(high, high - low)}"


def _credible(options: Options) -> tuple[list[float], str]:
    """Return the levels of the two ends and of the median, and the probability in words."""
    level = options.get("level", 0.9)
    return [(1 - level) / 2, 0.5, (1 + level) / 2], f"{100 * level:.10g} % probability"


def _when(cost: Cost) -> str:
    """State a cost as a condition."""
    if isinstance(cost, QuadraticCost):
        return "If an error costs its square, whichever its side"
    if isinstance(cost, AbsoluteCost) or (isinstance(cost, LinearCost) and cost._level == 0.5):
        return "If under-estimating and over-estimating cost the same"
    if isinstance(cost, LinearCost):
        sides, ratio = ["under", "over"], cost._under / cost._over
        dear, cheap = sides if ratio > 1.0 else sides[::-1]
        times = f"{max(ratio, 1.0 / ratio):.6g} times"
        return f"If {dear}-estimating costs {times} as much as {cheap}-estimating"
    return f"Under the {cost._label} cost"


@singledispatch
def answer(result: Result, options: Options) -> list[str]:
    """By default, read the table aloud."""
    table = result._table()
    header = [*table.header] or [""] * max(map(len, table.rows), default=0)
    if not 0 < len(table.rows) <= _MOST_ROWS:
        return [f"{table.title}: see the table under Estimates.", *table.notes[:2]]

    def read(row: Any) -> str:
        cells = [f"{cell:.4g}" if isinstance(cell, float) else cell for cell in row]
        pairs = zip(header[1:], cells[1:], strict=False)
        figures = ", ".join(
            f"{name} {cell}".strip() for name, cell in pairs if cell not in (None, "")
        )
        return f"{cells[0]}: {figures}"

    return [f"{table.title}.", *(f"{read(row)}." for row in table.rows), *table.notes[:2]]


@answer.register(PosteriorSamplingResult)
@answer.register(ConjugateUpdateResult)
def _posterior(result: Any, options: Options) -> list[str]:
    posterior, sentences = result.getPosterior(), []
    levels, chance = _credible(options)
    for index, name in enumerate(posterior.getDescription()):
        marginal = posterior.getMarginal(index)
        low, median, high = (marginal.computeQuantile(level)[0] for level in levels)
        sentences.append(
            f"Given the data, {name} is about {number(median, high - low)}, and lies "
            f"{_between(low, high)} with {chance}."
        )
    others = len(sentences) - _MOST_ROWS
    return sentences[:_MOST_ROWS] + [f"The table has {others} more parameter(s)."] * (others > 0)


@answer.register
def _quantity(result: QuantityResult, options: Options) -> list[str]:
    name, interval = result._law.name, result.computeCredibleInterval(options.get("level", 0.9))
    low, high = interval.getLowerBound()[0], interval.getUpperBound()[0]
    sentences = []
    for cost in options.get("costs", [QuadraticCost()]):
        value = number(result.computeBayesEstimate(cost).getValue(), high - low)
        sentences.append(f"{_when(cost)}, the value to report for {name} is {value}.")
    if low < high:
        chance = _credible(options)[1]
        sentences.append(f"With {chance}, the true value lies {_between(low, high)}.")
    if "limit" in options:
        sentences.append(result._compliance_sentence(options["limit"]))
    if "point" in options:
        for _, known, _ in result._other_estimates(options["point"])[:1]:
            exceeded = 1.0 - result.computeComplianceProbability(known)
            sentences.append(
                f"Taking the parameters as known (the plug-in) gives {number(known, high - low)}, "
                f"which the true value exceeds with probability {_percent(exceeded)}."
            )
    return sentences


def _percent(share: float) -> str:
    if 0.01 <= share <= 0.99:
        return f"{100 * share:.0f} %"
    return "below 1 %" if share < 0.5 else "above 99 %"


@answer.register
def _estimate(result: BayesEstimate, options: Options) -> list[str]:
    value = number(result.getValue(), 30 * result.getStandardError())
    return [f"Under the {result._label} cost, the value to report is {value}."]


@answer.register
def _decision(result: DecisionAnalysisResult, options: Options) -> list[str]:
    table = (result.computeSummary(point=options["point"]) if options else result)._table()
    notes = [note for note in table.notes if note.startswith("Constraint") or "plug-in" in note]
    if not result.isFeasible():
        return ["No decision respects the constraints.", *notes]
    try:
        choice = f"“{result.getOptimalAction()}”"
    except ValueError:
        best = result.getOptimalDecision()
        columns = zip(best.getDescription(), best, result.getStandardErrors(), strict=True)
        choice = ", ".join(f"{name} = {number(x, 30 * error)}" for name, x, error in columns)
        choice = choice.removeprefix("decision = ")
    cost = number(result.getExpectedCost())
    sentences = [f"The best decision is {choice}, at an expected cost of {cost}."]
    if result.isOnBound():
        sentences.append("It lies on a bound of the range allowed: a wider range may do better.")
    return sentences + notes


@answer.register
def _information(result: InformationAnalysisResult, options: Options) -> list[str]:
    total = result.getEVPI().getValue()
    if total == 0.0:
        return ["More data would not change today's best choice, so they are worth nothing."]
    sentences = [
        f"Knowing every parameter exactly would save {number(total)} on average, out of an "
        f"expected cost of {number(result._risk)}. No data are worth more than that."
    ]
    if len(result._partial) > 1:
        group, value = max(result._partial.items(), key=lambda item: item[1].getValue())
        sentences.append(
            f"The most useful to know is {' with '.join(group)}, which would save "
            f"{number(value.getValue())}."
        )
    if result._sample:
        size = result.getOptimalSize() or max(result._sample)
        saving = number(result.getEVSI(size).getValue())
        sentences.append(f"A campaign of size {size} would save {saving}, before its price.")
    return sentences + result._verdict()


@answer.register
def _field(result: FieldAnalysisResult, options: Options) -> list[str]:
    return list(result._table().notes)


@answer.register
def _comparison(result: ModelComparisonResult, options: Options) -> list[str]:
    shares = result.getProbabilities()
    ranked = sorted(zip(shares, shares.getDescription(), strict=True), reverse=True)
    return [f"Given the data, “{name}” has probability {_percent(p)}." for p, name in ranked]


@answer.register
def _curve(result: FragilityCurve, options: Options) -> list[str]:
    return [f"The curve ({result._label}) has {_shape(result)}."]


def _shape(curve: FragilityCurve) -> str:
    beta = "" if math.isnan(curve._beta) else f" and a beta of {number(curve._beta)}"
    return f"a median of {number(curve.getMedian())}{beta}"


@answer.register
def _margin(result: HCLPFResult, options: Options) -> list[str]:
    return [
        f"With 95 % confidence, fewer than 5 % fail at the intensity "
        f"{number(result.getConfidenceCapacity())} (the HCLPF capacity). The mean curve reaches "
        f"1 % at {number(result.getMeanCurveCapacity())}."
    ]


@answer.register
def _fragility(result: FragilityAnalysisResult, options: Options) -> list[str]:
    levels, chance = _credible(options)
    low, median, high = result.computeCapacity(0.5)._law.quantiles(levels)
    sentences = [
        f"Half of the specimens fail at an intensity of about {number(median, high - low)}, which "
        f"lies {_between(low, high)} with {chance}."
    ]
    for cost in options.get("costs", [QuadraticCost()]):
        curve = result.computeBayesCurve(cost, options.get("weighting"))
        sentences.append(f"{_when(cost)}, the curve to report has {_shape(curve)}.")
    return sentences + _margin(result.computeHCLPF(), options)
