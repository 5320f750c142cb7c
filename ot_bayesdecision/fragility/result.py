"""What a fragility analysis found, and what a safety study asks of it."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result, told
from ot_bayesdecision.core.checks import as_count, as_instance, as_level, as_number
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.names import as_named_point
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.estimation.costs import Cost, QuadraticCost, as_cost
from ot_bayesdecision.estimation.result import QuantityResult, as_costs
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.fragility.bayes import Risk
from ot_bayesdecision.fragility.campaign import Campaign, as_intensities
from ot_bayesdecision.fragility.curves import FragilityCurve, curve_table
from ot_bayesdecision.fragility.ensemble import Ensemble
from ot_bayesdecision.fragility.hazard import as_hazard
from ot_bayesdecision.fragility.intensity import merge_nodes, weighting_nodes
from ot_bayesdecision.fragility.margins import HCLPFResult
from ot_bayesdecision.fragility.planning import NextTestResult
from ot_bayesdecision.fragility.plots import abscissas, draw_curves
from ot_bayesdecision.inference.points.bootstrap import DEFAULT_SIZE
from ot_bayesdecision.inference.points.causes import NoMaximumError
from ot_bayesdecision.inference.points.estimation import MaximumLikelihoodEstimation
from ot_bayesdecision.inference.points.result import PointEstimationResult
from ot_bayesdecision.inference.result import PosteriorSamplingResult

__all__ = ["FragilityAnalysisResult"]

R = TypeVar("R", bound=Result)


class FragilityAnalysisResult(Result):
    """The posterior of a fragility curve, with its estimates, bands, margins and failure rate.

    Examples
    --------
    >>> analysis = otbd.FragilityAnalysis([0.5, 1.0, 2.0], [3, 25, 47], 50)
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> round(result.computeBayesCurve(otbd.LinearCost(under=9.0, over=1.0)).getMedian(), 1)
    0.9
    """

    def __init__(
        self, campaign: Campaign, family: UncertainDistribution, sampling: PosteriorSamplingResult
    ) -> None:
        self._campaign, self._sampling = campaign, sampling
        draws = sampling._sampling.draws
        self._ensemble = Ensemble(family, draws.select(family._names(draws.names)))
        self._maximum: PointEstimationResult | None = None

    def getPosterior(self) -> ot.Distribution:
        """Return the posterior of the parameters: ``mu`` and ``tau`` in the lognormal model."""
        return self._sampling.getPosterior()

    def getSamplingResult(self) -> PosteriorSamplingResult:
        """Return the sampling of the posterior, with its evidence, diagnostics and plots."""
        return self._sampling

    def getMaximumLikelihoodResult(self) -> PointEstimationResult:
        """Return the maximum-likelihood fit, or raise a ``NoMaximumError`` that says why not."""
        if (fault := self._campaign.degeneracy()) and len(self._ensemble.draws.names) > 1:
            raise NoMaximumError(
                f"{fault.cause}. There is no maximum-likelihood curve: use computeBayesCurve, or "
                f"{fault.cure}."
            )
        if self._maximum is None:
            fit = MaximumLikelihoodEstimation(self._campaign.likelihoods(self._ensemble.family))
            fit.run()
            self._maximum = fit.getResult()
        return self._maximum

    def getMaximumLikelihoodCurve(self) -> FragilityCurve:
        """Return the curve that makes the data most likely, whatever the prior."""
        fit = self.getMaximumLikelihoodResult()
        point = as_named_point(fit.getOptimalPoint(), self._ensemble.draws.names, "point")
        curve = self._ensemble.curve("maximum likelihood", point)
        curve._warnings = fit._warnings
        return curve

    def getPredictiveCurve(self) -> FragilityCurve:
        """Return the posterior mean of the curves, which lies outside their family."""
        return self._told(self._ensemble.predictive)

    def computeBayesCurve(self, cost: Cost, weighting: Any = None) -> FragilityCurve:
        r"""Compute the curve of the family that minimises :math:`E \int c(F(s), \hat F(s)) dP(s)`.

        Parameters
        ----------
        cost : Cost
            The price of an error on the probability of failure. A ``LinearCost`` whose ``under``
            exceeds ``over`` gives a conservative curve.
        weighting : ot.Distribution or sequence of float, optional
            The law P of the intensity, or a sample of it. By default, that of the tests.
        """
        cost = as_cost(cost)
        with collect_warnings() as messages:
            curve = Risk(self._ensemble, cost, *self._nodes(weighting)).curve()
        return self._told(curve, messages)

    def _nodes(self, weighting: Any) -> tuple[Array, Array]:
        mean, needed = self._ensemble.predictive, len(self._ensemble.draws.names)
        if weighting is not None:
            nodes, weights = weighting_nodes(weighting, mean._batch)
        elif len(self._campaign.intensities) >= needed:
            tests = self._campaign
            nodes, weights = merge_nodes(tests.intensities, tests.trials, mean._batch)
        else:
            warn(
                f"The tests have too few distinct intensities to place a curve of {needed} "
                "parameters, so the cost is weighted by the predictive law of the capacity. Give "
                "a weighting."
            )
            nodes, weights = weighting_nodes(mean._distribution, mean._batch)
        if len(nodes) < needed:
            raise ValueError(
                f"weighting has {len(nodes)} distinct value(s), through which many curves pass; "
                f"give at least {needed}, or a continuous distribution."
            )
        low, high = mean._batch.quantile([0.01, 0.99])
        if min(weights[nodes > low].sum(), weights[nodes < high].sum()) < 1e-6:
            warn(
                f"The weighting misses the intensities from {low:.3g} to {high:.3g} over which "
                "the curve rises, so its median and beta are extrapolated. Check the unit of the "
                "weighting, or give a wider one."
            )
        return nodes, weights

    def computeCredibleBand(self, intensities: Any, level: float = 0.9) -> ot.Interval:
        """Compute, at each intensity, the interval that holds the probability of failure."""
        band = self._ensemble.band(as_intensities(intensities), as_level(level))
        return ot.Interval(*map(to_point, band))

    def computeBootstrapBand(
        self,
        intensities: Any,
        level: float = 0.9,
        size: int = DEFAULT_SIZE,
        *,
        pointwise: bool = False,
    ) -> ot.Interval:
        """Compute a band around the maximum-likelihood curve, from campaigns simulated on it.

        Parameters
        ----------
        intensities : sequence of float
        level : float
        size : int
            The number of simulated campaigns.
        pointwise : bool
            By default only the median moves, as in Shinozuka's band, which is too narrow in the
            tails. If true, take the quantiles of the fitted curves at each intensity.
        """
        as_instance(pointwise, bool, "pointwise", "True or False")
        band = self._bootstrap(as_intensities(intensities), as_level(level), size, pointwise)
        return ot.Interval(*map(to_point, band))

    def _bootstrap(self, x: Array, level: float, size: int, pointwise: bool = False) -> Array:
        fits = self.getMaximumLikelihoodResult().computeBootstrap(size, parametric=True)
        replicates = Ensemble(self._ensemble.family, fits._law.draws)
        if pointwise:
            return replicates.band(x, level)
        curve = self.getMaximumLikelihoodCurve()
        medians = replicates.capacities(0.5).quantiles([(1.0 + level) / 2, (1.0 - level) / 2])
        return np.exp(curve._batch.log_cdf(x * curve.getMedian() / medians[:, None]))

    def computeFailureProbability(self, intensity: float) -> QuantityResult:
        """Compute the posterior law of the probability of failure at one intensity."""
        intensity = as_number(intensity, "intensity", 0.0)
        (values,) = self._ensemble.probabilities(np.array([intensity]))
        name = f"the probability of failure at {intensity:g}"
        law = SampledValues(name, self._ensemble.draws, values, support=(0.0, 1.0))
        return self._told(QuantityResult(law))

    def computeCapacity(self, probability: float) -> QuantityResult:
        """Compute the posterior law of the intensity that has this probability of failure."""
        law = self._ensemble.capacities(as_level(probability, "probability"))
        return self._told(QuantityResult(law))

    def computeHCLPF(self) -> HCLPFResult:
        """Compute the capacity of high confidence of low probability of failure."""
        return self._told(HCLPFResult(self._ensemble))

    def computeAnnualRate(self, hazard: Any, eventRate: float | None = None) -> QuantityResult:
        r"""Compute the posterior law of the annual failure rate :math:`\int F(s) |dH(s)|`.

        Parameters
        ----------
        hazard : table or ot.Distribution
            Rows of (intensity, annual rate of exceedance), joined by power laws. Or the law of
            the intensity of one event.
        eventRate : float, optional
            With a distribution, the mean number of events in a year. By default 1, which for the
            law of the annual maximum gives the annual probability of failure.
        """
        draws = self._ensemble.draws
        with collect_warnings() as messages:
            rates = as_hazard(hazard, eventRate).rates(self._ensemble.laws, draws.weights)
        law = SampledValues("the annual failure rate", draws, rates, support=(0.0, np.inf))
        return self._told(QuantityResult(law), messages)

    def computeNextTest(self, candidates: Any = None) -> NextTestResult:
        """Find the intensity at which one more test teaches most about the parameters.

        Parameters
        ----------
        candidates : sequence of float, optional
            The intensities that can be tested. By default, 151 along the predictive curve.
        """
        levels = None if candidates is None else as_intensities(candidates, "candidates")
        return self._told(NextTestResult(self._ensemble, levels))

    def drawCurves(
        self,
        costs: Cost | Sequence[Cost] | None = None,
        weighting: Any = None,
        *,
        level: float = 0.9,
        bootstrapSize: int = 0,
    ) -> ot.Graph:
        """Draw the data, the credible band, and the Bayes, predictive and likeliest curves.

        Parameters
        ----------
        costs : Cost or sequence of Cost, optional
            One Bayes curve is drawn for each. By default, the quadratic cost.
        weighting : ot.Distribution or sequence of float, optional
            As in ``computeBayesCurve``.
        level : float
            The probability of the bands.
        bootstrapSize : int
            If positive, add Shinozuka's band from that many simulated campaigns.
        """
        level, size = as_level(level), as_count(bootstrapSize, "bootstrapSize", 0)
        curves = self._curves(QuadraticCost() if costs is None else costs, weighting)[0]
        x = abscissas(self._campaign, self._ensemble)
        bootstrap = self._bootstrap(x, level, size) if size else None
        band = self._ensemble.band(x, level)
        return draw_curves(self._campaign, x, curves, level, band, bootstrap)

    def _curves(self, costs: Any, weighting: Any) -> tuple[list[FragilityCurve], list[str]]:
        """Return the curves that exist, and notes on the others."""
        curves = [self.computeBayesCurve(cost, weighting) for cost in as_costs(costs)]
        curves.append(self.getPredictiveCurve())
        try:
            return [*curves, self.getMaximumLikelihoodCurve()], []
        except NoMaximumError:
            return curves, ["There is no maximum-likelihood curve."]

    def _told(self, result: R, messages: Sequence[str] = ()) -> R:
        """Raise the new warnings, and have a derived result repeat those of the run as well."""
        return told(result, self._warnings, messages)

    def _table(self) -> Table:
        curves, notes = self._curves(QuadraticCost(), None)
        tests, hclpf = self._campaign, self.computeHCLPF()
        measured = "" if tests.capacities is None else f", and {tests.capacities}"
        facts = [
            f"{tests.failures.sum():.0f} failure(s) in {tests.trials.sum():.0f} test(s){measured}.",
            f"HCLPF: {hclpf.getMeanCurveCapacity():.3g} at 1 % on the mean curve, "
            f"{hclpf.getConfidenceCapacity():.3g} at 95 % confidence of less than 5 %.",
        ]
        return curve_table("Fragility curves", curves, [*facts, *notes])
