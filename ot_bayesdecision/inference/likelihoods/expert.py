"""An expert's opinion on a quantity that derives from the parameters."""

from collections.abc import Collection
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_distribution, as_function, as_level
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import Values, unique_names
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.prior import DistributionPrior

__all__ = ["ExpertOpinion"]


class ExpertOpinion(Likelihood):
    r"""The factor :math:`h(g(\theta))`, where h is an expert's density for the quantity g.

    It goes in the list of likelihoods, and multiplies what the prior already says of the quantity.

    Parameters
    ----------
    quantity : str, ot.Function or UncertainDistribution
        A formula or a function of the parameters, or a law whose quantile is meant.
    opinion : ot.Distribution
        The expert's law for the quantity; for a function, with one component for each output.
    level : float, optional
        The level of the quantile: ``1 - 1 / T`` for the T-year value of annual maxima.

    Examples
    --------
    The 500-year flood is thought to be 480, give or take 80:

    >>> flow = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    >>> expert = otbd.ExpertOpinion(flow, ot.Normal(480.0, 80.0), level=1 - 1 / 500)
    >>> round(expert.computeLogLikelihood({"mode": 100.0, "scale": 60.0}), 2)
    -5.3
    """

    def __init__(
        self,
        quantity: str | ot.Function | UncertainDistribution,
        opinion: ot.Distribution,
        *,
        level: float | None = None,
    ) -> None:
        self._quantity: Formula | ot.Function | UncertainDistribution
        self._level, outputs = None if level is None else as_level(level), 1
        if isinstance(quantity, UncertainDistribution) != (level is not None):
            raise ValueError(
                f"level is {level}; give one if quantity is an UncertainDistribution, whose "
                "quantile it sets, and none otherwise."
            )
        if isinstance(quantity, UncertainDistribution):
            if quantity.getDimension() != 1:
                raise ValueError(
                    f"quantity has dimension {quantity.getDimension()}; give a scalar law."
                )
            self._quantity = quantity
        elif isinstance(quantity, str):
            self._quantity = Formula(quantity, "quantity")
        else:
            self._quantity = ot.Function(as_function(quantity, "quantity"))
            outputs = self._quantity.getOutputDimension()
        law = as_distribution(opinion, "opinion")
        if law.getDimension() != outputs or not law.isContinuous():
            raise ValueError(f"opinion is {law}; give a continuous law of dimension {outputs}.")
        law.setDescription([f"q{index}" for index in range(outputs)])
        self._opinion = DistributionPrior(law)

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        if isinstance(self._quantity, Formula):
            return self._quantity.names(known)
        if isinstance(self._quantity, UncertainDistribution):
            return self._quantity._names(known)
        return unique_names(self._quantity.getInputDescription(), "quantity")

    def _derived(self, values: Values) -> Array:
        size = max(map(len, values.values()), default=1)
        if isinstance(self._quantity, Formula):
            return np.broadcast_to(self._quantity(values), size)[:, None]
        if isinstance(self._quantity, UncertainDistribution):
            assert self._level is not None
            return np.broadcast_to(self._quantity._at(values).quantile(self._level), size)[:, None]
        points = np.column_stack([values[name] for name in self._names()])
        return Evaluator(self._quantity, "The expert's quantity", costly=False)(points)

    def _log_likelihood(self, values: Values) -> Array:
        derived = self._derived(values)
        logs, defined = np.full(len(derived), -np.inf), np.isfinite(derived).all(axis=1)
        if defined.any():
            logs[defined] = self._opinion.log_density(derived[defined])
        return logs

    def _impossible(self, values: Values) -> str:
        if np.any(self._log_likelihood(values) > -np.inf):
            return ""
        return f"None of them gives a quantity that {self} allows."

    def _arguments(self) -> dict[str, Any]:
        shown = {"quantity": self._quantity, "opinion": self._opinion.distribution}
        return shown if self._level is None else {**shown, "level": self._level}
