"""How much of a result comes from the prior, with no new sampling."""

from functools import cached_property
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Object, told
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.estimation.costs import Cost, QuadraticCost, as_cost
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.inference.checking.fits import evidence_shifts, law_of
from ot_bayesdecision.inference.checking.power import POWERS, PowerScalingResult
from ot_bayesdecision.inference.checking.reweighting import (
    DerivedQuantityResult,
    Reweighting,
    pressed_bounds,
)
from ot_bayesdecision.inference.prior import Prior, as_prior
from ot_bayesdecision.inference.result import PosteriorSamplingResult
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import Target

__all__ = ["PriorSensitivity"]

_CURE = "Run a PosteriorSampling with that prior."
_PROBES = 200


class PriorSensitivity(Object):
    """Tells what another prior would have given, by reweighting the draws of a posterior.

    It calls neither the likelihood nor the model, and warns when the draws cannot stand for the
    new posterior.

    Parameters
    ----------
    result : PosteriorSamplingResult
        The inference to question.
    quantity : QuantityAnalysisResult, optional
        An analysis that was run on ``result.getPosterior()``.

    Examples
    --------
    >>> prior, other = ot.Normal(0.0, 1.0), ot.Normal(0.4, 1.0)
    >>> prior.setDescription(["m"])
    >>> other.setDescription(["m"])
    >>> law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    >>> sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [1.0]))
    >>> sampling.run()
    >>> sensitivity = otbd.PriorSensitivity(sampling.getResult())
    >>> round(sensitivity.computePosteriorResult(other).getPosterior().getMean()[0], 1)
    0.7
    """

    def __init__(
        self, result: PosteriorSamplingResult, quantity: QuantityResult | None = None
    ) -> None:
        wanted = "the result of a PosteriorSampling, from getResult()"
        as_instance(result, PosteriorSamplingResult, "result", wanted)
        self._target, self._sampling = result._target, result._sampling
        self._draws, self._quantity = result._sampling.draws, None
        self._posterior_warnings = self._all_warnings = result._warnings
        if quantity is not None:
            self._quantity = law_of(quantity, self._draws, "quantity", "result")
            self._all_warnings = result._warnings + quantity._warnings

    def _arguments(self) -> dict[str, Any]:
        shown = {"quantity": self._quantity.name} if self._quantity else {}
        return {"parameters": list(self._draws.names), **shown}

    def computePosteriorResult(self, prior: Any) -> PosteriorSamplingResult:
        """Compute the posterior and the evidence under another prior of the same parameters."""
        other = self._as_other(prior)
        with collect_warnings() as found:
            reweighting, log_ratios = self._reweigh(other)
        old, draws, top = self._sampling, self._draws, log_ratios.max()
        ratios = np.exp(log_ratios - top)
        mean = draws.weights @ ratios
        shifts = evidence_shifts(old.log_evidence_error, draws)
        sampling = Sampling(
            reweighting.draws.select(other.names),
            float(old.log_evidence + top + np.log(mean)),
            float(jackknife_error(shifts + draws.replicate_weights @ ratios / mean)),
            reweighting.effective_size,
            "reweighting the draws made under another prior",
        )
        result = PosteriorSamplingResult(Target(other, self._target.likelihoods), sampling)
        return told(result, self._posterior_warnings, found)

    def computeQuantityResult(self, prior: Any) -> QuantityResult:
        """Compute the law of the quantity, and so its Bayes estimates, under another prior."""
        if self._quantity is None:
            raise ValueError(
                "quantity was not given; write PriorSensitivity(result, analysis.getResult())."
            )
        with collect_warnings() as found:
            reweighting = self._reweigh(self._as_other(prior))[0]
        note = f"Reweighted to another prior: effective size {reweighting.effective_size:,.0f}."
        result = DerivedQuantityResult(reweighting.carry(self._quantity), note)
        return told(result, self._all_warnings, found)

    def computePowerScaling(self, cost: Cost | None = None) -> PowerScalingResult:
        """Compute how Bayes estimates move when the prior's density is raised to a power.

        The estimates are that of the quantity if there is one, else those of the parameters.

        Parameters
        ----------
        cost : Cost, optional
            Quadratic by default, which gives the posterior mean.
        """
        cost, draws = QuadraticCost() if cost is None else as_cost(cost), self._draws
        laws = [SampledValues(name, draws, values) for name, values in draws.values.items()]
        size = self._sampling.effective_size
        scalings = [Reweighting(draws, size, (power - 1) * self._log_prior) for power in POWERS]
        # Zero is, as a rule, where a parameter ends rather than a belief.
        bounds = np.array(self._target.prior.support)
        pressed = pressed_bounds(draws, np.where(bounds == 0.0, np.inf, bounds), 0.01)
        with collect_warnings() as found:
            for power, scaling in zip(POWERS[::2], scalings[::2], strict=True):
                scaling.check(f"the prior to the power {power:g}", "Sample with other priors.")
            if pressed:
                warn(
                    f"The posterior reaches the prior's bound {', '.join(pressed)}, which no power "
                    "moves: the prior may matter more than the sensitivities say. Unless the "
                    "bound is physical, run a PosteriorSampling with a wider prior."
                )
            result = PowerScalingResult(
                [self._quantity] if self._quantity else laws, scalings, cost, self._flat_names()
            )
        return told(result, self._all_warnings, found)

    @cached_property
    def _log_prior(self) -> Array:
        return self._target.prior.log_density(self._draws.points)

    def _flat_names(self) -> list[str]:
        """Name the parameters whose values can be swapped between draws at no change of prior."""
        points, alone, flat = self._draws.points[:_PROBES], Target(self._target.prior, ()), []
        for column, name in enumerate(self._draws.names):
            swapped = points.copy()
            swapped[:, column] = points[::-1, column]
            changes = alone.log_densities(swapped)[0] - self._log_prior[:_PROBES]
            if np.abs(changes).max() < 1e-9:
                flat.append(name)
        return flat

    def _as_other(self, prior: Any) -> Prior:
        other = as_prior(prior)
        if set(other.names) != set(self._draws.names):
            raise ValueError(
                f"prior has the parameters {list(other.names)}; give a law of "
                f"{list(self._draws.names)}, named with setDescription."
            )
        return other

    def _reweigh(self, other: Prior) -> tuple[Reweighting, Array]:
        draws = self._draws
        # With no likelihood, a target is the prior, guarded against points beyond its support.
        log_other = Target(other, ()).log_densities(draws.select(other.names).points)[0]
        if not np.any(log_other > -np.inf):
            raise ValueError(f"prior is zero at every draw of the posterior. {_CURE}")
        log_ratios = log_other - self._log_prior
        reweighting = Reweighting(draws, self._sampling.effective_size, log_ratios)
        reweighting.check("the new prior", _CURE)
        old = np.array(self._target.prior.support)
        new = np.array(other.support)[:, [other.names.index(name) for name in draws.names]]
        widened = np.array([new[0] < old[0], new[1] > old[1]])
        if pressed := pressed_bounds(reweighting.draws, np.where(widened, old, np.inf), 0.001):
            warn(
                f"The new prior goes beyond the former's bound {', '.join(pressed)}, which the "
                f"posterior reaches: reweighting leaves out all that lies beyond. {_CURE}"
            )
        return reweighting, log_ratios
