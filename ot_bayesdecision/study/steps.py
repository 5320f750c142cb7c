"""The parts of a study. Each runs one algorithm, and says what it found in JSON's terms."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import openturns as ot

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.estimation.result import QuantityResult, Summary
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.fragility.analysis import FragilityAnalysis
from ot_bayesdecision.fragility.curves import FragilityCurve, curve_table
from ot_bayesdecision.inference.points.causes import NoMaximumError
from ot_bayesdecision.inference.points.estimation import MaximumLikelihoodEstimation
from ot_bayesdecision.inference.posterior import PosteriorSampling
from ot_bayesdecision.inference.result import PosteriorSamplingResult

Record = dict[str, Any]


@dataclass
class Knowledge:
    """What the analyses start from: the law of the parameters, and the plug-in's point."""

    parameters: ot.Distribution | None = None
    point: Record | None = None


@dataclass(frozen=True)
class Finding:
    """A result, its entry in results.json, what to print, and the options of its report."""

    result: Result
    record: Record
    shown: list[Result]
    options: Record = field(default_factory=dict)
    annexes: dict[str, "Finding"] = field(default_factory=dict)


@dataclass(frozen=True)
class Step(ABC):
    key: tuple[str, ...]
    title: str

    @property
    def name(self) -> str:
        return ".".join(self.key)

    @abstractmethod
    def run(self, known: Knowledge) -> Finding: ...


@dataclass(frozen=True)
class PosteriorStep(Step):
    sampling: PosteriorSampling
    fit: MaximumLikelihoodEstimation | None

    def run(self, known: Knowledge) -> Finding:
        result = _solve(self.sampling)
        known.parameters = result.getPosterior()
        record = _posterior(result)
        if self.fit is not None:
            try:
                point = _solve(self.fit).getOptimalPoint()
            except ValueError as error:
                record |= {"maximumLikelihood": None, "noMaximumLikelihood": str(error)}
            else:
                record["maximumLikelihood"] = best = _named(point)
                # A parameter that no data bear on stays at its mean.
                means = {name: one["mean"]["value"] for name, one in record["parameters"].items()}
                known.point = means | best
        return Finding(result, record, [result])


@dataclass(frozen=True)
class QuantityStep(Step):
    build: Callable[[ot.Distribution | None], Any]
    costs: dict[str, Cost]
    limit: float | None
    level: float

    def run(self, known: Knowledge) -> Finding:
        result, point = _solve(self.build(known.parameters)), known.point
        try:
            others = result._other_estimates(point)
        except ValueError:
            # The likeliest point ignores the priors, and may be one that the model refuses.
            others, point = result._other_estimates(None), None
        record = _law(result, self.costs, self.level) | {"plugIn": None, "predictive": None}
        for label, value, error in others:
            if label == "Predictive":
                record["predictive"] = _figure(value, error)
            else:
                at = "posterior mean" if point is None else "maximum likelihood"
                record["plugIn"] = _figure(value, error) | {"at": at}
        if self.limit is not None:
            chance = _figure(*result._compliance(self.limit, ot.LessOrEqual()))
            record["compliance"] = {"limit": self.limit, "probability": chance}
        if result._bounds is not None:
            record["failedRunBounds"] = [
                _law(bound, self.costs, self.level) for bound in result.getBoundingResults()
            ]
        record["diagnostics"] = {
            "method": result.getMethod().getClassName(),
            "methodReason": result.getMethodReason(),
            "callsNumber": result.getCallsNumber(),
            "failedRunsNumber": result.getFailedInputSample().getSize(),
            "interpolationError": result.getInterpolationError(),
            "surrogateShare": result.getSurrogateShare(),
        }
        options: Record = {"point": point, "limit": self.limit, "level": self.level}
        options["costs"] = list(self.costs.values())
        return Finding(result, record, [result.computeSummary(**options)], options)


@dataclass(frozen=True)
class DecisionStep(Step):
    build: Callable[[ot.Distribution | None], Any]
    constraints: list[str]

    def run(self, known: Knowledge) -> Finding:
        result = _solve(self.build(known.parameters))
        record: Record = {"feasible": result.isFeasible()}
        point = known.point if result.isFeasible() else None
        if result.isFeasible():
            record |= _decision(result, result._found)
            cost = result.getExpectedCost(), result.getExpectedCostStandardError()
            record |= {"expectedCost": _figure(*cost), "onBound": result.isOnBound()}
            try:
                other = None if point is None else result._plug_in(point)
            except ValueError:
                other = point = None
            record["plugIn"] = _decision(result, other) if other and other.feasible else None
        record["constraints"] = {
            name: _law(result.getConstraintResult(index), {})
            for index, name in enumerate(self.constraints)
        }
        record["diagnostics"] = {
            "callsNumber": result.getCallsNumber(),
            "surrogateShare": result.getSurrogateShare(),
        }
        return Finding(result, record, [result.computeSummary(point=point)], {"point": point})


@dataclass(frozen=True)
class FragilityStep(Step):
    analysis: FragilityAnalysis
    costs: dict[str, Cost]
    weighting: ot.Distribution | None
    hazard: Any
    event_rate: float | None

    def run(self, known: Knowledge) -> Finding:
        result, costs = _solve(self.analysis), list(self.costs.values())
        curves = {
            name: result.computeBayesCurve(cost, self.weighting)
            for name, cost in self.costs.items()
        }
        try:
            likeliest = result.getMaximumLikelihoodCurve()
        except NoMaximumError:
            likeliest = None
        hclpf = result.computeHCLPF()
        capacities = hclpf.getMeanCurveCapacity(), hclpf.getConfidenceCapacity()
        figures = map(_figure, capacities, hclpf.getStandardErrors())
        record = {
            "bayes": {name: _curve(curve) for name, curve in curves.items()},
            "predictive": _curve(result.getPredictiveCurve()),
            "maximumLikelihood": likeliest and _curve(likeliest),
            "hclpf": dict(zip(["meanCurve", "confidence"], figures, strict=True)),
            "posterior": _posterior(result.getSamplingResult()),
        }
        every = [*curves.values(), result.getPredictiveCurve(), *filter(None, [likeliest])]
        shown: list[Result] = [Summary(curve_table("Fragility curves", every, [])), hclpf]
        options: Record = {"costs": costs, "weighting": self.weighting}
        if self.hazard is None:
            return Finding(result, record, shown, options)
        rate = result.computeAnnualRate(self.hazard, self.event_rate)
        record["annualRate"] = _law(rate, self.costs)
        annex = Finding(rate, {}, [], {"costs": costs})
        shown.append(rate.computeSummary(costs))
        return Finding(result, record, shown, options, {"Annual failure rate": annex})


def _solve(algorithm: Any) -> Any:
    algorithm.run()
    return algorithm.getResult()


def _figure(value: float, error: float) -> Record:
    return {"value": float(value), "standardError": float(error)}


def _named(point: ot.PointWithDescription) -> Record:
    return dict(zip(point.getDescription(), point, strict=True))


def _posterior(result: PosteriorSamplingResult) -> Record:
    sampling = result._sampling
    draws, parameters = sampling.draws, {}
    spreads = result.getPosterior().getStandardDeviation()
    for name, values, spread in zip(draws.names, draws.points.T, spreads, strict=True):
        error = jackknife_error(draws.replicate_weights @ values)
        law = SampledValues(name, draws, values)
        parameters[name] = {
            "mean": _figure(draws.weights @ values, float(error)),
            "standardDeviation": spread,
            "quantiles": {f"{level:g}": _quantile(law, level) for level in (0.05, 0.5, 0.95)},
        }
    evidence = _figure(sampling.log_evidence, sampling.log_evidence_error)
    return {
        "parameters": parameters,
        "logEvidence": evidence if result._target.prior.is_proper else None,
        "diagnostics": {
            "method": sampling.method,
            "effectiveSize": result.getEffectiveSize(),
            "callsNumber": result.getCallsNumber(),
            "paretoK": result.computeParetoK() if sampling.chains is None else None,
            "rHat": None if sampling.chains is None else max(result.computeRHat()),
        },
    }


def _quantile(law: SampledValues, level: float) -> Record:
    return _figure(float(law.quantiles(level)), law.quantile_error(level))


def _law(result: QuantityResult, costs: dict[str, Cost], level: float = 0.9) -> Record:
    bayes = {}
    for name, cost in costs.items():
        estimate = result.computeBayesEstimate(cost)
        bayes[name] = _figure(estimate.getValue(), estimate.getStandardError())
        bayes[name]["cost"] = str(cost)
    lower, upper = (_quantile(result._law, (1.0 + side * level) / 2) for side in (-1, 1))
    return {
        "quantity": result._law.name,
        "bayes": bayes,
        "credibleInterval": {"level": level, "lower": lower, "upper": upper},
    }


def _decision(result: Any, optimum: Any) -> Record:
    choices = result._choices
    if choices.actions:
        return {"action": choices.label(optimum.decision)}
    figures = map(_figure, optimum.decision, optimum.errors)
    return {"variables": dict(zip(choices.names, figures, strict=True))}


def _curve(curve: FragilityCurve) -> Record:
    figures = map(_figure, (curve._median, curve._beta), curve.getStandardErrors())
    return dict(zip(["median", "beta"], figures, strict=True))
