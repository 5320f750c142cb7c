"""A Bayes estimate, and how a number is written next to its error."""

import math

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.costs import Cost

__all__ = ["BayesEstimate"]


class ValueWithError(Result):
    """A computed number, which converts and formats as a float."""

    _value: float
    _error: float

    def getValue(self) -> float:
        """Return the value."""
        return self._value

    def getStandardError(self) -> float:
        """Return the error of its computation; this is not the spread of the quantity."""
        return self._error

    def __float__(self) -> float:
        return self._value

    def __format__(self, specification: str) -> str:
        return format(self._value, specification) if specification else str(self)


class BayesEstimate(ValueWithError):
    """The number of least expected cost. ``float(estimate)`` is its value.

    Examples
    --------
    >>> estimate = otbd.BayesEstimator(otbd.QuadraticCost()).build(ot.Normal(10.0, 2.0))
    >>> round(estimate.getValue(), 6), estimate.getStandardError(), round(estimate.getRisk(), 6)
    (10.0, 0.0, 4.0)
    """

    def __init__(
        self,
        cost: Cost,
        value: float,
        error: float,
        risk: float,
        doubt: str | None = None,
        risk_doubt: str | None = None,
    ) -> None:
        self._label, self._risk_doubt = cost._label, risk_doubt
        self._value, self._error, self._risk = float(value), float(error), float(risk)
        if doubt:
            self._warnings = (doubt,)
            warn(doubt)

    def getRisk(self) -> float:
        """Return the expected cost of reporting the value."""
        # A sound mean often has a doubtful variance: tell only those who ask for it.
        if self._risk_doubt:
            warn(self._risk_doubt)
        return self._risk

    def _table(self) -> Table:
        value, error = format_with_error(self._value, self._error)
        risk = f"{self._risk:.3g}" + " (unreliable)" * bool(self._risk_doubt)
        rows = [("value", value), ("standard error", error), ("risk", risk)]
        return Table(f"Bayes estimate, {self._label} cost", rows=rows)


def format_with_error(value: float, error: float) -> tuple[str, str]:
    """Write an error with two digits, and a value down to the same decimal place."""
    if not (math.isfinite(value) and 1e-12 * abs(value) < error < math.inf):
        return f"{value:.6g}", "0" if error < math.inf else f"{error:g}"
    place = int(f"{error:.1e}".split("e")[1]) - 1
    size = max(abs(round(value, -place)), round(error, -place))
    power = 0 if 1e-4 <= size < 1e7 else math.floor(math.log10(size))
    suffix = f"e{power:+03d}" if power else ""
    first, second = (
        f"{round(number, -place) / 10.0**power + 0.0:.{max(0, power - place)}f}{suffix}"
        for number in (value, error)
    )
    return first, second
