"""A value of information, with its error."""

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import format_with_error

__all__ = ["InformationValue"]

# A bias that may pass this share of a value is told.
TOLERANCE = 0.03
# Under this share of the value of perfect information, relative errors no longer matter.
NEGLIGIBLE = 0.02


class InformationValue(Result):
    """An expected saving, in the unit of the cost. ``float(value)`` is its value.

    Examples
    --------
    >>> print(otbd.InformationValue("EVPI", 0.39894, 0.0021))
    EVPI
      value           0.3989
      standard error  0.0021
    """

    def __init__(self, label: str, value: float, error: float) -> None:
        self._label, self._value, self._error = label, float(value), float(error)

    def getValue(self) -> float:
        """Return the expected saving."""
        return self._value

    def getStandardError(self) -> float:
        """Return the error of the computation: draws, model runs, simulated data and bias."""
        return self._error

    def __float__(self) -> float:
        return self._value

    def __format__(self, specification: str) -> str:
        return format(self._value, specification) if specification else str(self)

    def _cells(self, unit: float = 1.0) -> tuple[str, str]:
        return format_with_error(self._value / unit, self._error / unit)

    def _table(self) -> Table:
        value, error = self._cells()
        return Table(self._label, rows=[("value", value), ("standard error", error)])
