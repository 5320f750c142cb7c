"""A value of information, with its error."""

from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import ValueWithError, format_with_error

__all__ = ["InformationValue"]

# A bias that may pass this share of a value is told.
TOLERANCE = 0.03
# Under this share of the value of perfect information, relative errors no longer matter.
NEGLIGIBLE = 0.02


class InformationValue(ValueWithError):
    """An expected saving, in the unit of the cost. ``float(value)`` is its value.

    Its standard error counts the draws, the model runs, the simulated data and the bias.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), ["X0"])
    >>> study = otbd.QuantityAnalysis(model, ot.Normal(0.0, 2.0), otbd.Expectation())
    >>> study.run()
    >>> analysis = otbd.InformationAnalysis(study.getResult(), otbd.QuadraticCost())
    >>> analysis.run()
    >>> value = analysis.getResult().getEVPI()
    >>> round(float(value), 1), value.getStandardError() < 0.05
    (4.0, True)
    """

    def __init__(self, label: str, value: float, error: float) -> None:
        self._label, self._value, self._error = label, float(value), float(error)

    def _cells(self, unit: float = 1.0) -> tuple[str, str]:
        return format_with_error(self._value / unit, self._error / unit)

    def _table(self) -> Table:
        value, error = self._cells()
        return Table(self._label, rows=[("value", value), ("standard error", error)])
