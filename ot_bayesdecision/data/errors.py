"""Measurement errors: how a measured value departs from the true one."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.formula import Formula

__all__ = ["AdditiveError", "MultiplicativeError"]


class MeasurementError(Object, ABC):
    """A centred normal error on some scale. Its size is a formula, or else known."""

    def __init__(self, sigma: Any, argument: str) -> None:
        self._argument = argument
        self._formula = Formula(sigma, argument) if isinstance(sigma, str) else None
        self._known = np.empty(0) if self._formula else as_vector(sigma, argument)
        if np.any(self._known < 0):
            row = int(np.argmax(self._known < 0))
            raise ValueError(
                f"{argument} is {self._known[row]:g}{f' at index {row}' * (len(self._known) > 1)}; "
                "give a standard deviation, which cannot be negative."
            )

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        return self._formula.names(known) if self._formula else ()

    def _column(self, size: int) -> Array:
        """Return the known size of the error on each row."""
        if len(self._known) not in (1, size):
            raise ValueError(
                f"error has {len(self._known)} values of {self._argument} for {size} row(s) of "
                "observations; give one for each row, or one for all."
            )
        return np.broadcast_to(self._known, size)

    @abstractmethod
    def _shift(self, x: Array, step: Array) -> Array:
        """Move x by an error; a positive step moves it up."""

    @abstractmethod
    def _gap(self, y: Array, x: Array) -> Array:
        """Return the step from x to y: infinite if there is none, NaN if any will do."""

    @abstractmethod
    def _log_unit(self, y: Array) -> Any:
        """Return the log of the derivative of y by the step."""

    def _arguments(self) -> dict[str, Any]:
        if self._formula:
            return {self._argument: self._formula}
        return {self._argument: f"{self._known[0]:g}" if len(self._known) == 1 else "one a row"}


class AdditiveError(MeasurementError):
    """The measured value is ``Y = X + V``, with ``V`` normal, centred and new on each reading.

    Parameters
    ----------
    sigma : float, sequence of float or str
        The standard deviation of ``V``: one value, one for each row of the observations, or the
        name of an unknown or a formula, such as ``"1 / sqrt(precision)"``.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "mean"})
    >>> likelihood = otbd.SampleLikelihood(law, [-1.0], error=otbd.AdditiveError(1.0))
    >>> round(likelihood.computeLogLikelihood({"mean": -1.0}), 4)
    -1.7237
    """

    def __init__(self, sigma: Any) -> None:
        super().__init__(sigma, "sigma")

    def _shift(self, x: Array, step: Array) -> Array:
        return x + step

    def _gap(self, y: Array, x: Array) -> Array:
        return y - x

    def _log_unit(self, y: Array) -> Any:
        return 0.0


class MultiplicativeError(MeasurementError):
    """The measured value is ``Y = X exp(V)``, with ``V`` normal, centred and new on each reading.

    So ``ln Y = ln X + V`` for positive values; a negative value keeps its sign, and 0 stays 0.

    Parameters
    ----------
    sigmaLog : float, sequence of float or str
        The standard deviation of ``V``, close to the relative error when small: one value, one
        for each row of the observations, or the name of an unknown or a formula.

    Examples
    --------
    >>> otbd.MultiplicativeError(0.01)
    MultiplicativeError(sigmaLog=0.01)
    """

    def __init__(self, sigmaLog: Any) -> None:
        super().__init__(sigmaLog, "sigmaLog")

    def _shift(self, x: Array, step: Array) -> Array:
        return np.where(np.isinf(x), x, x * np.exp(np.sign(x) * step))

    def _gap(self, y: Array, x: Array) -> Array:
        ratio = y / x
        return np.where(ratio > 0, np.sign(y) * np.log(ratio), (y - x) * np.inf)

    def _log_unit(self, y: Array) -> Any:
        return np.log(np.abs(y))


def as_error(value: Any, argument: str = "error") -> MeasurementError:
    """Return ``value`` if it is a measurement error."""
    kind: Any = MeasurementError
    wanted = "AdditiveError(sigma) or MultiplicativeError(sigmaLog)"
    return as_instance(value, kind, argument, wanted)
