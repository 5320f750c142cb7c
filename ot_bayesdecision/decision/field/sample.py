"""One sample of a field, advised or taken."""

from typing import Any

import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.decision.field.costs import FieldTest
from ot_bayesdecision.decision.information.value import InformationValue

__all__ = ["FieldSample"]


class FieldSample(Object):
    """Where to sample, by which test, and what that is expected to save. Results return it.

    Examples
    --------
    >>> model = ot.SquaredExponential([25.0], [2.5])
    >>> regression = otbd.GaussianProcessAnalysis([10.0, 90.0], [4.0, -1.0], model, ot.Basis())
    >>> regression.setOptimizeParameters(False)
    >>> regression.run()
    >>> costs = otbd.FieldCosts(digContaminated=100.0, digClean=100.0, leaveContaminated=300.0)
    >>> analysis = otbd.FieldAnalysis(regression.getResult(), range(101), 2.0, costs)
    >>> analysis.setTests([otbd.FieldTest("field", otbd.AdditiveError(0.5), unitPrice=200.0)])
    >>> analysis.run()
    >>> sample = analysis.getResult().getNextSample()
    >>> print(sample.getLocation()[0], f"{sample.getEVSI():.0f} {sample.getNetValue():.0f}")
    47.0 1271 1071
    """

    def __init__(
        self,
        location: Array,
        test: FieldTest,
        value: float,
        error: float,
        reading: float | None = None,
    ) -> None:
        self._location, self._test, self._reading = location, test, reading
        self._value, self._error = float(value), float(error)

    def getLocation(self) -> ot.Point:
        """Return the point of the sample."""
        return to_point(self._location)

    def getTest(self) -> FieldTest:
        """Return the test."""
        return self._test

    def getEVSI(self) -> InformationValue:
        """Return the saving expected before the reading is known, without the price."""
        return InformationValue("EVSI", self._value, self._error)

    def getNetValue(self) -> InformationValue:
        """Return the EVSI less the price of the test."""
        return InformationValue("Net value", self._value - self._test._price, self._error)

    def getReading(self) -> float | None:
        """Return the measured value, or None if the sample is not taken yet."""
        return self._reading

    def _place(self) -> str:
        return f"({', '.join(f'{coordinate:.8g}' for coordinate in self._location)})"

    def _arguments(self) -> dict[str, Any]:
        shown = {"location": self._place(), "test": self._test._name, "EVSI": f"{self._value:.5g}"}
        return shown if self._reading is None else shown | {"reading": f"{self._reading:.5g}"}
