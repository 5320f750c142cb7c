"""What it would be worth to know more before choosing."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.core.checks import as_count, as_instance, as_number, describe
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import require_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.decision.information.campaigns import Campaign
from ot_bayesdecision.decision.information.partial import partial_value, perfect_value
from ot_bayesdecision.decision.information.result import InformationAnalysisResult, as_group
from ot_bayesdecision.decision.information.simulation import Simulation
from ot_bayesdecision.decision.information.stakes import (
    Stakes,
    decision_stakes,
    estimation_stakes,
)
from ot_bayesdecision.decision.result import DecisionAnalysisResult
from ot_bayesdecision.estimation.costs import Cost, as_cost
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.estimation.tails import is_unreliable

__all__ = ["InformationAnalysis"]

_FREE_SIZES = (1, 2, 5, 10, 20, 50, 100)
_LARGEST_SIZE = 10**6
# Under this many draws that change the choice, their spread says little of the error.
_FEWEST_CHANGES = 30


class InformationAnalysis(Algorithm[InformationAnalysisResult]):
    r"""The expected fall of the cost if something were learnt before choosing.

    The value of learning :math:`Z` is :math:`\min_d E[C] - E[\min_d E[C \mid Z]]`, where
    :math:`Z` is every parameter (EVPI), some of them (EVPPI) or the data of a campaign (EVSI).
    The study's model is not called again.

    Parameters
    ----------
    result : DecisionAnalysisResult or QuantityResult
        A decision, or the law of a quantity to estimate.
    cost : Cost
        The price of an error of estimation. A decision has its own.

    Examples
    --------
    The variance of a mean is 4, and 12 measurements of variance 16 would remove three quarters:

    >>> parameters = ot.Normal(0.0, 2.0)
    >>> parameters.setDescription(["mean"])
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), ["mean"])
    >>> study = otbd.QuantityAnalysis(model, parameters, otbd.Expectation())
    >>> study.run()
    >>> analysis = otbd.InformationAnalysis(study.getResult(), otbd.QuadraticCost())
    >>> measured = otbd.UncertainDistribution(ot.Normal(0.0, 4.0), {"mu": "mean"})
    >>> analysis.setCampaign(otbd.SampleCampaign(measured), [12])
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> print(f"{result.getEVPI():.1f} {result.getEVSI(12):.1f}")
    4.0 3.0
    """

    def __init__(self, result: Any, cost: Cost | None = None) -> None:
        self._stakes: Callable[[], Stakes]
        if isinstance(result, DecisionAnalysisResult):
            if cost is not None:
                raise ValueError(f"cost is {cost}, but a decision has its own cost; give none.")
            self._names = result._solution.problem.all_draws.names
            self._stakes = partial(decision_stakes, result)
        else:
            wanted = "what getResult() returns for a DecisionAnalysis or a QuantityAnalysis"
            law = as_instance(result, QuantityResult, "result", wanted)._law
            self._names = law.draws.names
            self._stakes = partial(estimation_stakes, law, as_cost(cost))
        self._inherited = tuple(result.getWarnings())
        self._groups: list[tuple[str, ...]] = [(name,) for name in self._names]
        self._campaign: Campaign | None = None
        self._sizes: list[int] | None = None
        self._accuracy = 0.005

    def setGroups(self, groups: Sequence[str | Sequence[str]]) -> None:
        """Set the parameters, or lists of them, whose EVPPI is wanted: by default each alone."""
        if not isinstance(groups, list | tuple | ot.Description):
            raise TypeError(
                f"groups is {describe(groups)}; give a list of names or of lists of names, such "
                "as ['Ks', ['mode', 'scale']]."
            )
        found = [as_group(group, self._names, f"groups[{i}]") for i, group in enumerate(groups)]
        self._groups = list(dict.fromkeys(found))

    def setCampaign(self, campaign: Campaign, sizes: int | Sequence[int] | None = None) -> None:
        """Ask for the value of a campaign.

        Parameters
        ----------
        campaign : SampleCampaign or ModelCampaign
            What would be measured, and its price.
        sizes : int or sequence of int, optional
            The numbers of measurements to compare. By default the best size is searched for, or
            sizes from 1 to 100 are taken if the campaign has no ``unitPrice``.
        """
        kind: Any = Campaign
        wanted = "a SampleCampaign(distribution) or a ModelCampaign(function, inputs, error)"
        used = as_instance(campaign, kind, "campaign", wanted)._likelihood._names(self._names)
        require_names(used, self._names, "campaign", "the parameters of the study")
        if not used:
            raise ValueError(
                "campaign depends on no parameter, so it would teach nothing; make it use some "
                f"of {list(self._names)}."
            )
        self._sizes = None if sizes is None else _as_sizes(sizes)
        self._campaign = campaign

    def setAccuracy(self, accuracy: float) -> None:
        """Set the relative error aimed at for the simulation of a campaign, 0.005 by default.

        The errors of the draws and of the model runs come on top, and are set by the study.
        """
        self._accuracy = as_number(accuracy, "accuracy", 0.0, 1.0)

    def _compute(self) -> InformationAnalysisResult:
        stakes = self._stakes()
        for message in self._inherited:
            warn(f"From the study: {message}")
        _check_draws(stakes)
        groups = {}
        for done, group in enumerate(self._groups):
            self._monitor.step(done / len(self._groups) / (2 if self._campaign else 1))
            groups[group] = partial_value(stakes, group)
        sample, calls = self._sample(stakes, self._campaign) if self._campaign else ({}, 0)
        perfect = perfect_value(stakes)
        return InformationAnalysisResult(
            self._names, stakes.risk, perfect, groups, self._campaign, sample, calls
        )

    def _sample(
        self, stakes: Stakes, campaign: Campaign
    ) -> tuple[dict[int, tuple[float, float]], int]:
        if stakes.perfect_value == 0.0:
            return dict.fromkeys(self._sizes or _FREE_SIZES, (0.0, 0.0)), 0
        simulation = Simulation(stakes, campaign, self._accuracy, make_generator(), self._monitor)
        sizes = self._sizes or (simulation.choose_sizes() if campaign._unit else _FREE_SIZES)
        return simulation.compute(sizes), campaign._calls(stakes.draws)

    def _arguments(self) -> dict[str, Any]:
        return {"parameters": list(self._names), "campaign": self._campaign}


def _as_sizes(sizes: Any) -> list[int]:
    listed = np.iterable(sizes) and not isinstance(sizes, str)
    found = sorted({as_count(size, "sizes", 0) for size in (sizes if listed else [sizes])} - {0})
    if not found or found[-1] > _LARGEST_SIZE:
        raise ValueError(
            f"sizes is {describe(list(sizes) if listed else sizes)}; give numbers of measurements "
            f"from 1 to {_LARGEST_SIZE:,}. The EVPPI is the value of a campaign without end."
        )
    return found


def _check_draws(stakes: Stakes) -> None:
    if stakes.perfect_value == 0.0:
        return
    gains, weights = stakes.perfect / stakes.perfect_value, stakes.draws.weights
    if stakes.mean_error(gains) < 1e-9:
        return  # A list of scenarios is not a sample.
    changes = gains > 1e-6
    if changes.sum() < _FEWEST_CHANGES:
        warn(
            f"Only {changes.sum()} of the {len(gains)} draws would change the choice, so the "
            "values of information and their standard errors are rough. Use more draws "
            "(setEffectiveSize of the posterior)."
        )
    elif is_unreliable(gains[changes], weights[changes] / weights[changes].sum()):
        warn(
            "The value of information is driven by a few extreme draws, and may be infinite: no "
            "standard error can be trusted. Use a cost that grows more slowly, such as LinearCost."
        )
