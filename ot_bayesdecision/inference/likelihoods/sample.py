"""Independent observations of a distribution whose parameters are unknown."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import BLOCK_ELEMENTS, Array, as_matrix, blocks
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.base import Likelihood

__all__ = ["SampleLikelihood"]


class SampleLikelihood(Likelihood):
    r"""Independent observations: :math:`L(\theta) = \prod_i p(x_i \mid \theta)`.

    Parameter values that the distribution refuses, such as a negative scale, have a likelihood
    of zero.

    Parameters
    ----------
    distribution : UncertainDistribution
        The law of one observation.
    observations : sequence of float, array or ot.Sample
        Exact values: one row each, with as many columns as the distribution has components.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 1.0), {"mu": "mean"})
    >>> likelihood = otbd.SampleLikelihood(law, [0.5, 1.5])
    >>> round(likelihood.computeLogLikelihood({"mean": 1.0}), 4)
    -2.0879
    """

    def __init__(self, distribution: UncertainDistribution, observations: Any) -> None:
        wanted = "an UncertainDistribution(template, {own parameter: name})"
        self._distribution = as_instance(
            distribution, UncertainDistribution, "distribution", wanted
        )
        data = as_matrix(observations, "observations")
        dimension = distribution.getDimension()
        if data.shape[1] != dimension:
            raise ValueError(
                f"observations has {data.shape[1]} column(s) but distribution has dimension "
                f"{dimension}; give one row for each observation, of {dimension} value(s)."
            )
        self._size = len(data)
        rows = data[:, 0] if dimension == 1 else data
        self._data, self._indices, counts = np.unique(
            rows, axis=None if dimension == 1 else 0, return_index=True, return_counts=True
        )
        self._counts = counts.astype(float)

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        return self._distribution._names(known)

    def _log_likelihood(self, values: Values) -> Array:
        size = _length(values)
        if len(self._data) <= BLOCK_ELEMENTS // 32:
            return self._sum(values, self._data, self._counts)
        # The extremes reveal most impossible parameter values at little cost.
        total = self._sum(values, self._data[[0, -1]], self._counts[[0, -1]])
        alive = np.arange(size)[total != -np.inf]
        survivors = {name: column[alive] for name, column in values.items()}
        if len(alive):
            total[alive] = self._sum(survivors, self._data, self._counts)
        return total

    def _sum(self, values: Values, data: Array, counts: Array) -> Array:
        total = np.zeros(_length(values))
        for draws in blocks(len(total), data.size):
            laws = self._distribution._at({name: v[draws, None] for name, v in values.items()})
            for rows in blocks(len(data), data[0].size):
                with np.errstate(over="ignore", invalid="ignore"):
                    total[draws] += laws.log_pdf(data[rows]) @ counts[rows]
        return total

    def _impossible(self, values: Values) -> str:
        laws = self._distribution._at({name: column[:, None] for name, column in values.items()})
        if not np.any(laws.valid):
            return f"None of them is a legal parameter of {self._distribution}."
        for rows in blocks(len(self._data), _length(values)):
            never = np.all(laws.log_pdf(self._data[rows]) == -np.inf, axis=0)
            if never.any():
                row = rows.start + int(np.argmax(never))
                return (
                    f"The observation {self._data[row].tolist()} at index {self._indices[row]} "
                    f"is outside the support of {self._distribution}."
                )
        return ""

    def _arguments(self) -> dict[str, Any]:
        return {"distribution": self._distribution, "size": self._size}


def _length(values: Values) -> int:
    return max(map(len, values.values()), default=1)
