"""The law of a quantity when the model itself is uncertain."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.inference.checking.comparison import ModelComparisonResult
from ot_bayesdecision.inference.checking.fits import evidence_shifts, in_order, law_of
from ot_bayesdecision.inference.checking.reweighting import DerivedQuantityResult
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.result import QuantityAnalysisResult
from ot_bayesdecision.propagation.study import Study

__all__ = ["ModelAveraging"]


class ModelAveraging(Algorithm[QuantityResult]):
    r"""Mixes the laws of a quantity: :math:`p(\Phi|y) = \sum_k P(M_k|y)\, p(\Phi|y, M_k)`.

    It makes no model call. The result is a ``QuantityResult``, whose standard errors count the
    posterior draws, the model runs and the evidences.

    Parameters
    ----------
    comparison : ModelComparisonResult
        The probabilities of the models.
    results : list or dict of QuantityAnalysisResult
        The same quantity on the posterior of each model, in the same order or by name.

    Examples
    --------
    >>> prior = ot.Normal(0.0, 1.0)
    >>> prior.setDescription(["m"])
    >>> fits, means = [], []
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), ["m"])
    >>> for sigma in (1.0, 3.0):
    ...     law = otbd.UncertainDistribution(ot.Normal(0.0, sigma), {"mu": "m"})
    ...     sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [2.0]))
    ...     sampling.run()
    ...     fits.append(sampling.getResult())
    ...     analysis = otbd.QuantityAnalysis(model, fits[-1].getPosterior(), otbd.Expectation())
    ...     analysis.run()
    ...     means.append(analysis.getResult())
    >>> comparison = otbd.ModelComparison(fits)
    >>> comparison.run()
    >>> averaging = otbd.ModelAveraging(comparison.getResult(), means)
    >>> averaging.run()
    >>> round(averaging.getResult().computeBayesEstimate(otbd.QuadraticCost()).getValue(), 1)
    0.6
    """

    def __init__(self, comparison: ModelComparisonResult, results: Any) -> None:
        wanted = "the result of a ModelComparison, from getResult()"
        self._comparison = as_instance(comparison, ModelComparisonResult, "comparison", wanted)
        names = comparison._names
        self._results = in_order(results, names, "results")
        self._laws = [
            law_of(result, draws, f"In results, the entry for {name}", name)
            for name, result, draws in zip(names, self._results, comparison._draws, strict=True)
        ]
        analyses = [each for each in self._results if isinstance(each, QuantityAnalysisResult)]
        _require_one_quantity([each._propagation.study for each in analyses])

    def _arguments(self) -> dict[str, Any]:
        return {"models": self._comparison._names}

    def _compute(self) -> QuantityResult:
        comparison = self._comparison
        for message in comparison._warnings:
            warn(message)
        for name, result in zip(comparison._names, self._results, strict=True):
            for message in result._warnings:
                warn(f"Under {name}: {message}")
        runs = enumerate(zip(comparison._errors, comparison._draws, strict=True))
        shifts = np.column_stack([evidence_shifts(*run, index) for index, run in runs])
        shares = comparison._probabilities()
        listed = zip(comparison._names, shares, strict=True)
        note = f"Averaged over {', '.join(f'{name} ({share:.3g})' for name, share in listed)}."
        law = _mix(self._laws, shares, comparison._probabilities(shifts))
        return DerivedQuantityResult(law, note)


def _require_one_quantity(studies: list[Study]) -> None:
    labels = {study.label for study in studies}
    if len(labels) > 1 and all(len(study.output_names) == 1 for study in studies):
        # The models may name their only output differently.
        labels = {_anonymous_label(study.quantity) for study in studies}
    if len(labels) > 1:
        raise ValueError(
            f"results holds different quantities, {sorted(labels)}; analyse the same one under "
            "every model, on outputs of the same name."
        )


def _anonymous_label(quantity: Quantity) -> str:
    quantity = copy.copy(quantity)
    quantity._output = None
    return quantity._label(["output"])


@dataclass(frozen=True, eq=False)
class _MixedDraws(Draws):
    """Draws of several models, whose shares change from one replicate to the next."""

    mixed_weights: Array

    @cached_property
    def replicate_weights(self) -> Array:
        return self.mixed_weights


def _mix(laws: list[SampledValues], shares: Array, replicate_shares: Array) -> SampledValues:
    weights = np.concatenate([shares[k] * law.draws.weights for k, law in enumerate(laws)])
    kept = weights > 0.0

    def joined(parts: list[Any]) -> Any:
        return np.concatenate(parts, axis=-1)[..., kept]

    values, replicates = joined([law.values for law in laws]), None
    if any(law.replicates is not None for law in laws):
        replicates = joined(
            [np.broadcast_to(law._replicates, (GROUPS, len(law.values))) for law in laws]
        )
    mixed = [replicate_shares[:, [k]] * law.draws.replicate_weights for k, law in enumerate(laws)]
    groups, name = joined([law.draws.groups for law in laws]), laws[0].name
    draws = _MixedDraws((name,), values[:, None], weights[kept], groups, joined(mixed))
    support = min(law.support[0] for law in laws), max(law.support[1] for law in laws)
    return SampledValues(name, draws, values, replicates, support)
