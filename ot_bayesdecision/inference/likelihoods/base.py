"""What every likelihood offers."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.names import Values, as_named_point, by_name


class Likelihood(Object, ABC):
    """The probability of the data, as a function of named parameters."""

    @abstractmethod
    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        """List the parameters used. ``known`` holds the prior's names, to read formulas with."""

    @abstractmethod
    def _log_likelihood(self, values: Values) -> Array:
        """Map columns of length m to m values, -inf where the data are impossible."""

    def _impossible(self, values: Values) -> str:
        """Name a datum that none of these parameter values allows, or return an empty string."""
        return ""

    # What follows needs data in rows; ``RowLikelihood`` provides it.

    @property
    def _counts(self) -> Array:
        """How many times each row was observed."""
        raise self._no_rows()

    def _pointwise(self, values: Values) -> Array:
        """Return the log-likelihood of one observation of each row, as (m, rows)."""
        raise self._no_rows()

    def _reweighted(self, counts: Array) -> "Likelihood":
        """Return the same rows with other counts."""
        raise self._no_rows()

    def _simulated(self, point: Values, generator: np.random.Generator) -> "Likelihood":
        """Return the same design, errors and censoring, with data drawn at one parameter value."""
        raise self._no_rows()

    def _levels(self, values: Values) -> tuple[Array, Array]:
        """Return P(Y < lower end) and P(Y <= upper end) for the measured Y, each as (m, rows)."""
        raise self._no_rows()

    def _magnitudes(self) -> Array:
        """Return numbers that tell the scale of the data, for a search with no starting point."""
        return np.empty(0)

    def _no_rows(self) -> TypeError:
        return TypeError(
            f"This needs the observations one by one, and a {self.getClassName()} has none; "
            "give a SampleLikelihood or a ModelLikelihood."
        )

    def getParameterDescription(self) -> ot.Description:
        """Return the names of the parameters."""
        return ot.Description(list(self._names()))

    def computeLogLikelihood(self, point: Any) -> float:
        """Compute the log-likelihood; it is ``-inf`` where the data are impossible.

        Parameters
        ----------
        point : dict or sequence of float
            Values by name, or in the order of ``getParameterDescription``.
        """
        names = self._names()
        values = by_name(names, as_named_point(point, names, "point")[np.newaxis])
        return float(self._log_likelihood(values)[0])


def as_likelihoods(value: Any, argument: str = "likelihood") -> tuple[Likelihood, ...]:
    """Return the members of a list of likelihoods, or a single one as a tuple."""
    members = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not members:
        raise ValueError(f"{argument} is empty; give at least one likelihood.")
    wanted = (
        "a likelihood or a list of them, such as SampleLikelihood(distribution, observations) "
        "or FunctionLikelihood(function)"
    )
    kind: Any = Likelihood
    return tuple(as_instance(member, kind, argument, wanted) for member in members)
