"""What separates a code from reality, as a Gaussian process of the experimental conditions."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.metamodels.process.kernels import MATERN52

__all__ = ["Discrepancy"]

_AMPLITUDE = "discrepancy_sd"


class Discrepancy(Object):
    """A centred Gaussian process between a code and reality (Kennedy and O'Hagan 2001).

    It is a function of the known inputs that vary between experiments, with a Matern 5/2
    correlation. By default its size and length scales are unknown parameters, whose prior comes
    from ``CalibrationLikelihood.getDiscrepancyPrior``.

    Parameters
    ----------
    amplitude : float or str
        Its standard deviation: a number, a parameter's name or a formula. With a
        ``MultiplicativeError``, the discrepancy is on the logarithm, so this is a relative size.
    scales : float, str or a list of them, optional
        One length scale for each known input that varies, or one for all. By default, that of
        the input ``x`` is the parameter ``discrepancy_scale_x``.

    Examples
    --------
    >>> otbd.Discrepancy(0.05, "length")
    Discrepancy(amplitude=0.05, scales=[length])
    """

    def __init__(self, amplitude: float | str = _AMPLITUDE, scales: Any = None) -> None:
        self._amplitude = _positive(amplitude, "amplitude")
        self._scales = None
        if scales is not None:
            several = hasattr(scales, "__len__") and not isinstance(scales, str)
            self._scales = [_positive(one, "scales") for one in (scales if several else [scales])]

    def _arguments(self) -> dict[str, Any]:
        return {"amplitude": self._amplitude, "scales": self._scales or "unknown"}


def _positive(value: Any, argument: str) -> Formula:
    return Formula(value if isinstance(value, str) else as_number(value, argument, 0.0), argument)


class Bias:
    """A discrepancy on the conditions of some experiments, which have these names."""

    def __init__(self, discrepancy: Discrepancy, names: Sequence[str], conditions: Array) -> None:
        spans = np.ptp(conditions, axis=0)
        self.columns = np.flatnonzero(spans > 0)
        self.spans, varying = spans[self.columns], [names[int(i)] for i in self.columns]
        self.amplitude = discrepancy._amplitude
        # As plain names, since that of an input may not parse as a formula.
        defaults = [
            "discrepancy_scale_" + "".join(c if c.isalnum() else "_" for c in name)
            for name in varying
        ]
        scales = discrepancy._scales
        if scales is None:
            scales = [Formula(name, "scales") for name in defaults]
        if len(scales) not in (1, len(varying)):
            raise ValueError(
                f"discrepancy has {len(scales)} scale(s), but the known inputs that vary are "
                f"{varying}; give one scale for each, or one for all."
            )
        self.scales = scales * len(varying) if len(scales) == 1 else scales
        self.defaults = [_AMPLITUDE, *defaults]

    def names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        names = tuple(name for one in (self.amplitude, *self.scales) for name in one.names(known))
        for name in names:
            if known is not None and name in self.defaults and name not in known:
                raise ValueError(
                    f"The discrepancy has the parameter {name!r}, which is missing from "
                    f"{list(known)}. Give the prior as a list: [prior, "
                    "likelihood.getDiscrepancyPrior()], or add a law of your own for it."
                )
        return names

    def prior(self, spread: float) -> ot.Distribution:
        """Return a law for the unknown hyperparameters, given the spread of the observations."""
        laws = {}
        sizes = [(0.3 * spread, 1.2), *((0.5 * span, 0.7) for span in self.spans)]
        for formula, (median, log_sd) in zip((self.amplitude, *self.scales), sizes, strict=True):
            if formula.names() not in ((), (formula.text,)):
                raise ValueError(
                    f"{formula.argument} is the formula {formula.text!r}, which has no default "
                    "prior; put its parameters in your own prior."
                )
            if formula.names():
                laws[formula.text] = ot.LogNormal(np.log(median), log_sd)
        if not laws:
            raise ValueError("The discrepancy has no unknown parameter, so it needs no prior.")
        prior = ot.Distribution(ot.JointDistribution(list(laws.values())))
        prior.setDescription(list(laws))
        return prior

    def covariance(self, values: Values, conditions: Array) -> Array:
        """Return (draws, rows, rows) for (draws, 1) values; NaN where these are illegal."""

        def positive(formula: Formula) -> Array:
            value = np.reshape(formula(values), (-1, 1, 1))
            return np.where(value > 0, value, np.nan)

        squares = np.zeros((1, len(conditions), len(conditions)))
        for x, scale in zip(conditions.T[self.columns], self.scales, strict=True):
            squares = squares + ((x[:, None] - x) / positive(scale)) ** 2
        # A sampler may try a scale so short that the distances overflow.
        return positive(self.amplitude) ** 2 * MATERN52.value(np.minimum(squares, 1e4))
