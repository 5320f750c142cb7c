"""Posterior probabilities of rival models, from their evidences."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, as_vector, to_point
from ot_bayesdecision.core.base import Algorithm, Result
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.inference.checking.fits import as_named, in_order
from ot_bayesdecision.inference.checking.records import record_of, require_same_data

__all__ = ["ModelComparison", "ModelComparisonResult"]


class ModelComparisonResult(Result):
    """The posterior probabilities and Bayes factors found by ``ModelComparison``.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    >>> results = {}
    >>> for name, prior in [("sharp", ot.Normal(0.0, 1.0)), ("vague", ot.Normal(0.0, 7.0))]:
    ...     prior.setDescription(["m"])
    ...     update = otbd.ConjugateUpdate(prior, otbd.SampleLikelihood(law, [0.0]))
    ...     update.run()
    ...     results[name] = update.getResult()
    >>> comparison = otbd.ModelComparison(results)
    >>> comparison.run()
    >>> round(comparison.getResult().getBayesFactor("sharp", "vague"), 6)
    5.0
    """

    def __init__(self, results: dict[str, Any], prior: Array, checked: bool) -> None:
        self._names, self._prior, self._checked = list(results), prior, checked
        self._logs, self._errors = np.array([_evidence(r) for r in results.values()]).T
        self._draws: list[Draws | None] = [
            getattr(getattr(result, "_sampling", None), "draws", None)
            for result in results.values()
        ]

    def getProbabilities(self) -> ot.Point:
        """Return the posterior probability of each model, described by their names."""
        return to_point(self._probabilities(), self._names)

    def getStandardErrors(self) -> ot.Point:
        """Return the Monte Carlo error of each probability, which comes from the evidences."""
        shares = self._probabilities()
        slopes = np.eye(len(shares)) - shares
        # 1 - p would round to 0 for a model that is almost certain.
        np.fill_diagonal(slopes, (1.0 - np.eye(len(shares))) @ shares)
        return to_point(shares * np.sqrt(slopes**2 @ self._errors**2), self._names)

    def getBayesFactor(self, first: int | str, second: int | str) -> float:
        """Return the evidence of ``first`` over that of ``second``, each a name or an index."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.getLogBayesFactor(first, second)))

    def getLogBayesFactor(self, first: int | str, second: int | str) -> float:
        """Return the natural logarithm of the Bayes factor, which cannot overflow."""
        one, other = self._index(first, "first"), self._index(second, "second")
        return float(self._logs[one] - self._logs[other])

    def getLogBayesFactorStandardError(self, first: int | str, second: int | str) -> float:
        """Return the Monte Carlo error of the logarithm: the relative error of the factor."""
        one, other = self._index(first, "first"), self._index(second, "second")
        return float(np.hypot(self._errors[one], self._errors[other])) * (one != other)

    def _probabilities(self, shifts: Array | float = 0.0) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(special.softmax(np.log(self._prior) + self._logs + shifts, axis=-1))

    def _index(self, model: Any, argument: str) -> int:
        if model in self._names:
            return self._names.index(model)
        if isinstance(model, int | np.integer) and 0 <= model < len(self._names):
            return int(model)
        raise ValueError(
            f"{argument} is {describe(model)}; give one of {self._names}, or its index."
        )

    def _table(self) -> Table:
        best = int(np.argmax(self._logs))
        shares = zip(self.getProbabilities(), self.getStandardErrors(), strict=True)
        rows = [
            (
                name,
                float(self._prior[index]),
                f"{self._logs[index]:.3f}",
                f"{self.getBayesFactor(index, best):.3g}",
                *format_with_error(*share),
            )
            for index, (name, share) in enumerate(zip(self._names, shares, strict=True))
        ]
        header = ["model", "prior", "log-evidence", "Bayes factor", "probability", "standard error"]
        notes = [
            f"Bayes factors are against {self._names[best]}. A wider prior on a parameter of one "
            "model lowers the evidence of that model, however many the data."
        ]
        if not self._checked:
            notes.append("Some data are out of sight: check that every model has the same.")
        return Table("Model probabilities", header, rows, notes)


class ModelComparison(Algorithm[ModelComparisonResult]):
    r"""Weighs models of the same data: :math:`P(M_k \mid y) \propto P(M_k)\, p(y \mid M_k)`.

    Parameters
    ----------
    results : list or dict of PosteriorSamplingResult
        One for each model, with a proper prior. The keys of a dict name the models.
    priorProbabilities : list or dict of float, optional
        The belief in each model before the data, at any scale. Equal by default.

    Examples
    --------
    >>> prior = ot.Normal(0.0, 1.0)
    >>> prior.setDescription(["m"])
    >>> results = {}
    >>> for name, sigma in [("narrow", 1.0), ("wide", 3.0)]:
    ...     law = otbd.UncertainDistribution(ot.Normal(0.0, sigma), {"mu": "m"})
    ...     sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [0.0]))
    ...     sampling.run()
    ...     results[name] = sampling.getResult()
    >>> comparison = otbd.ModelComparison(results)
    >>> comparison.run()
    >>> round(comparison.getResult().getProbabilities()[0], 1)
    0.7
    """

    def __init__(self, results: Any, priorProbabilities: Any = None) -> None:
        self._results = as_named(results, "results")
        if len(self._results) < 2:
            raise ValueError(f"results holds {len(self._results)} model(s); give at least two.")
        targets = {name: _checked_target(r, name) for name, r in self._results.items()}
        records = {name: record_of(t.likelihoods) for name, t in targets.items() if t is not None}
        self._checked = require_same_data(records) and len(records) == len(targets)
        self._prior = _as_probabilities(priorProbabilities, list(self._results))

    def _arguments(self) -> dict[str, Any]:
        return {"models": list(self._results)}

    def _compute(self) -> ModelComparisonResult:
        for name, result in self._results.items():
            for message in getattr(result, "_warnings", ()):
                warn(f"The evidence of {name} comes from a run that warned: {message}")
        return ModelComparisonResult(self._results, self._prior, self._checked)


def _checked_target(result: Any, name: str) -> Any:
    """Check that a result has an evidence, and return its target if it has one."""
    if not hasattr(result, "getLogEvidence") or isinstance(result, type):
        raise TypeError(
            f"In results, {name} is {describe(result)}; give the result of a PosteriorSampling, "
            "from getResult()."
        )
    target = getattr(result, "_target", None)
    if target is not None and not target.prior.is_proper:
        raise ValueError(
            f"In results, {name} has an improper prior, so its evidence holds an arbitrary "
            "constant. Give it a proper prior, or compare the models with computeLeaveOneOut()."
        )
    if not np.isfinite(_evidence(result)).all():
        raise ValueError(
            f"In results, {name} has no evidence with a known error; run it with the default "
            "sampler, or compare the models with computeLeaveOneOut()."
        )
    return target


def _evidence(result: Any) -> tuple[float, float]:
    # A closed form has no Monte Carlo error.
    return result.getLogEvidence(), getattr(result, "getLogEvidenceStandardError", float)()


def _as_probabilities(values: Any, names: list[str]) -> Array:
    argument = "priorProbabilities"
    if values is None:
        return np.full(len(names), 1.0 / len(names))
    if hasattr(values, "keys") and all(isinstance(key, str) for key in list(values.keys())):
        values = dict(values)
    listed = values if isinstance(values, Mapping) else as_vector(values, argument).tolist()
    shares = as_vector(in_order(listed, names, argument), argument)
    if shares.min() < 0.0 or shares.max() == 0.0:
        raise ValueError(
            f"{argument} is {shares.tolist()}; give numbers that are positive or null, and not "
            "all null."
        )
    return shares / shares.sum()
