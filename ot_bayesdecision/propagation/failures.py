"""What stands for the output of a run that raised or returned NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.law import ends_of
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.quantile import Quantile
from ot_bayesdecision.propagation.quantities.shortfall import ExpectedShortfall
from ot_bayesdecision.propagation.quantities.systems import SystemProbability

_POLICIES = ("stop", "failure", "bound")
# Beyond any output, yet finite, so that OpenTURNS' algorithms can subtract and square it.
_FAR = 1e30


@dataclass(frozen=True)
class Imputation:
    """Gives each failed run the output that makes the quantity highest, or lowest."""

    high: bool
    # The range of the output. A probability needs none.
    ends: tuple[float, float] | None = None

    @property
    def treatment(self) -> str:
        """Say what became of the failed runs."""
        if self.ends is None:
            return f"were counted {'in' if self.high else 'outside'} the event"
        effect = "greatest" if self.high else "least"
        return f"were given the output in {list(self.ends)} that makes the quantity {effect}"

    def response(self, quantity: Quantity, outputs: Array, names: Sequence[str]) -> Array:
        if isinstance(quantity, SystemProbability):
            # A component whose own output was computed keeps it.
            parts = quantity.getComponents()
            margins = [part._margin(self.response(part, outputs, names)) for part in parts]
            return quantity._combine.reduce(margins)
        values = quantity._response(outputs, names)
        if self.ends is not None:
            outside = (values < self.ends[0]) | (values > self.ends[1])
            if outside.any():
                raise ValueError(
                    f"outputRange is {list(self.ends)}, but a run gave {values[outside][0]:.6g}; "
                    "give a range that holds every output of the model."
                )
        failed = np.isnan(values)
        return np.where(failed, self._extreme(quantity), values) if failed.any() else values

    def _extreme(self, quantity: Quantity) -> float:
        if isinstance(quantity, Probability):
            threshold = quantity.getThreshold()
            candidates = threshold + (_FAR + abs(threshold)) * np.array([-1.0, 1.0, 0.0])
        else:
            assert self.ends is not None
            # The function of an Expectation need not be monotone.
            candidates = np.linspace(*self.ends, 1025)
        effects = quantity._of_constants(candidates)
        return float(candidates[np.argmax(effects) if self.high else np.argmin(effects)])


def imputations(policy: Any, output_range: Any, quantity: Quantity) -> tuple[Imputation, ...]:
    """Return none to stop, one to count failed runs as failures, or two to bound the quantity.

    The first of two is the one that lies further into the tail that the quantity is about.
    """
    if not isinstance(policy, str) or policy not in _POLICIES:
        raise ValueError(
            f"policy is {describe(policy)}; give one of {list(_POLICIES)}."
            f"{suggest(str(policy), _POLICIES)}"
        )
    ends = None if output_range is None else _as_range(output_range)
    if policy == "stop":
        return ()
    if isinstance(quantity, Probability):
        return (Imputation(True), Imputation(False))[: 1 if policy == "failure" else 2]
    if not isinstance(quantity, Quantile | Expectation | ExpectedShortfall):
        raise ValueError(
            f"policy is {policy!r}, but no one value of the failed runs bounds {quantity}. Make "
            "the model defined everywhere, or ask for a Probability, a Quantile or an Expectation."
        )
    if policy == "failure":
        raise ValueError(
            f"policy is 'failure', but {quantity} defines no failure event; give 'bound', with "
            "the range of the output."
        )
    if ends is None:
        raise ValueError(
            f"outputRange is None, but a failed run could move {quantity} without limit; give the "
            "least and the greatest output that the model could have, as [lower, upper]."
        )
    low = isinstance(quantity, Quantile) and quantity.getLevel() < 0.5
    low = low or (isinstance(quantity, ExpectedShortfall) and quantity._lower)
    return Imputation(not low, ends), Imputation(low, ends)


def _as_range(value: Any) -> tuple[float, float]:
    if isinstance(value, ot.Interval):
        value = np.concatenate(ends_of(value))
    ends = as_vector(value, "outputRange")
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(
            f"outputRange is {ends.tolist()}; give [lower, upper], with lower < upper."
        )
    return float(ends[0]), float(ends[1])
