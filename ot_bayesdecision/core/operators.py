"""OpenTURNS' comparison operators, applied to whole arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.core.checks import describe


@dataclass(frozen=True)
class Comparison:
    symbol: str
    ufunc: np.ufunc

    def holds(self, values: Array, threshold: float) -> Mask:
        return self.ufunc(values, threshold)


# Keyed by what an operator answers below, at and above the threshold.
_COMPARISONS = {
    (True, False, False): Comparison("<", np.less),
    (True, True, False): Comparison("<=", np.less_equal),
    (False, True, False): Comparison("=", np.equal),
    (False, False, True): Comparison(">", np.greater),
    (False, True, True): Comparison(">=", np.greater_equal),
}


def as_comparison(operator: Any, argument: str) -> Comparison:
    """Return the comparison that an ``ot.ComparisonOperator`` makes."""
    if isinstance(operator, ot.ComparisonOperator | ot.ComparisonOperatorImplementation):
        answers: Any = tuple(operator(value, 0.0) for value in (-1.0, 0.0, 1.0))
        if answers in _COMPARISONS:
            return _COMPARISONS[answers]
    raise TypeError(
        f"{argument} is {describe(operator)}; give ot.Less(), ot.LessOrEqual(), ot.Greater(), "
        "ot.GreaterOrEqual() or ot.Equal()."
    )
