"""What each kind of result keeps beyond its table and getters, so as to go on computing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.data.observations import Observations
from ot_bayesdecision.decision.information.result import InformationAnalysisResult
from ot_bayesdecision.decision.information.value import InformationValue
from ot_bayesdecision.decision.result import DecisionAnalysisResult
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.estimation.estimate import BayesEstimate
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.fragility.campaign import Campaign
from ot_bayesdecision.fragility.curves import FragilityCurve
from ot_bayesdecision.fragility.result import FragilityAnalysisResult
from ot_bayesdecision.inference.result import PosteriorSamplingResult
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import Target
from ot_bayesdecision.study.saving.codec import Unsavable, encode
from ot_bayesdecision.study.saving.inspection import looking, plain_methods
from ot_bayesdecision.study.saving.targets import density_of, law_from


class NotSaved(RuntimeError):
    """A loaded result was asked for something that stayed behind."""

    def __init__(self, kind: str) -> None:
        super().__init__(
            f"This {kind} was loaded from a file, which holds no code and no model run, "
            "and this question needs them. Run the analysis again; a loaded posterior can serve."
        )


class _Remains:
    """Some attributes of an object whose others stayed behind."""

    def __init__(self, owner: Result, **attributes: Any) -> None:
        vars(self).update(attributes, _kind=owner.getClassName())

    def __getattr__(self, name: str) -> Any:
        raise (AttributeError if name.endswith("__") else NotSaved)(self._kind)


@dataclass(frozen=True)
class _State:
    """``read(result, **write(original))`` fills an empty result. Names are part of the format."""

    kind: type
    write: Callable[[Any], dict[str, Any]]
    read: Callable[..., None]


def _attributes(kind: type, *names: str) -> _State:
    """Keep private attributes as they are."""
    return _State(
        kind,
        lambda result: {name: getattr(result, f"_{name}") for name in names},
        lambda result, **kept: vars(result).update({f"_{name}": kept[name] for name in names}),
    )


def _write_quantity(result: QuantityResult) -> dict[str, Any]:
    return {"law": result._law, "others": result._other_estimates(None), "notes": result._notes()}


def _read_quantity(result: Any, law: Any, others: Any, notes: list[str]) -> None:
    def other_estimates(point: Any) -> Any:
        return others if point is None else type(result)._other_estimates(result, point)

    vars(result).update(_law=law, _other_estimates=other_estimates, _notes=lambda: notes)


_SAMPLING = "draws log_evidence log_evidence_error effective_size method chains pareto_k"


def _write_posterior(result: PosteriorSamplingResult) -> dict[str, Any]:
    kept = {name: getattr(result._sampling, name) for name in _SAMPLING.split()}
    return {**kept, "support": result._law.support, "density": density_of(result._law)}


def _read_posterior(result: Any, support: Any, density: Any, **kept: Any) -> None:
    result._sampling = sampling = Sampling(**kept)
    result._law = law_from(sampling.draws, support, density)
    result._target = (
        Target(*density[:2]) if density else _Remains(result, names=sampling.draws.names)
    )


def _write_fragility(result: FragilityAnalysisResult) -> dict[str, Any]:
    tests, known = result._campaign, result._campaign.capacities
    return {
        "tests": [tests.intensities, tests.failures, tests.trials],
        "capacities": None if known is None else [known._lower, known._upper, known._counts],
        "family": result._ensemble.family,
        "sampling": result._sampling,
    }


def _read_fragility(result: Any, tests: Any, capacities: Any, family: Any, sampling: Any) -> None:
    intensities, failures, trials = tests
    known = None if capacities is None else Observations(*capacities)
    campaign = Campaign(intensities, failures, trials, known)
    FragilityAnalysisResult.__init__(result, campaign, family, sampling)


def _read_curve(result: Any, label: str, law: Any) -> None:
    FragilityCurve.__init__(result, label, law, batch_of(law))


def _write_information(result: InformationAnalysisResult) -> dict[str, Any]:
    def figures(values: dict[Any, InformationValue]) -> dict[Any, tuple[float, float]]:
        return {key: (value._value, value._error) for key, value in values.items()}

    campaign, sizes = result._campaign, [0, 1, *result._sample]
    sizes += [size + 1 for size in sizes]
    return {
        "names": list(result._names),
        "risk": result._risk,
        "perfect": (result._perfect._value, result._perfect._error),
        "partial": figures(result._partial),
        "sample": figures(result._sample),
        "calls": result._calls,
        "prices": campaign and {size: campaign.computePrice(size) for size in sizes},
    }


def _read_information(result: Any, prices: Any, **kept: Any) -> None:
    campaign: Any = prices and _Remains(result, computePrice=prices.__getitem__)
    InformationAnalysisResult.__init__(result, campaign=campaign, **kept)


_STATES = {
    "quantity": _State(QuantityResult, _write_quantity, _read_quantity),
    "posterior": _State(PosteriorSamplingResult, _write_posterior, _read_posterior),
    "fragility": _State(FragilityAnalysisResult, _write_fragility, _read_fragility),
    "curve": _State(
        FragilityCurve,
        lambda curve: {"label": curve._label, "law": curve._distribution},
        _read_curve,
    ),
    "information": _State(InformationAnalysisResult, _write_information, _read_information),
    "estimate": _attributes(BayesEstimate, "label", "value", "error"),
    "value": _attributes(InformationValue, "label", "value", "error"),
}


def questions(result: Result) -> list[str]:
    """List the methods, besides the getters, whose default answers could not be computed again."""
    if isinstance(result, DecisionAnalysisResult):
        return ["computeCostCurve", "drawExpectedCost"]
    if isinstance(result, PosteriorSamplingResult):
        return ["drawPriorAndPosterior"]
    has_state = any(isinstance(result, state.kind) for state in _STATES.values())
    return [] if has_state else plain_methods(type(result), ("draw",))


def state_of(result: Result) -> dict[str, dict[str, Any]]:
    states = {}
    for name, state in _STATES.items():
        if isinstance(result, state.kind):
            with looking():
                kept = state.write(result)
            try:
                encode(kept)
            except Unsavable:
                # A family written in Python, say: the table and the getters are still worth saving.
                continue
            states[name] = kept
    return states


def restore(result: Result, states: dict[str, dict[str, Any]]) -> None:
    for name, kept in states.items():
        _STATES[name].read(result, **kept)
