"""The capacity of high confidence of low probability of failure."""

import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import to_point
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.fragility.ensemble import Ensemble

__all__ = ["HCLPFResult"]


class HCLPFResult(QuantityResult):
    """The HCLPF capacity by its two definitions, and the law of the capacity at 5 %.

    Examples
    --------
    >>> analysis = otbd.FragilityAnalysis([0.5, 1.0, 2.0], [50, 500, 950], 1000)
    >>> analysis.run()
    >>> hclpf = analysis.getResult().computeHCLPF()
    >>> round(hclpf.getMeanCurveCapacity(), 1), round(hclpf.getConfidenceCapacity(), 1)
    (0.4, 0.5)
    """

    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__(ensemble.capacities(0.05))
        replicates = ensemble.predictive_replicates(special.ndtri([0.01]))
        self._values = ensemble.predictive.computeCapacity(0.01), float(self._law.quantiles(0.05))
        self._errors = float(jackknife_error(replicates)[0]), self._law.quantile_error(0.05)

    def getMeanCurveCapacity(self) -> float:
        """Return the intensity at which the mean (predictive) curve reaches 1 %."""
        return self._values[0]

    def getConfidenceCapacity(self) -> float:
        """Return the intensity with 95 % confidence of less than 5 % of failures."""
        return self._values[1]

    def getStandardErrors(self) -> ot.PointWithDescription:
        """Return the Monte Carlo errors of the two capacities."""
        return to_point(self._errors, ["meanCurve", "confidence"])

    def _table(self) -> Table:
        labels = "1 % on the mean curve", "95 % confidence of less than 5 %"
        figures = zip(labels, map(format_with_error, self._values, self._errors), strict=True)
        rows = [(label, *pair) for label, pair in figures]
        return Table("HCLPF capacity", ["definition", "value", "standard error"], rows)
