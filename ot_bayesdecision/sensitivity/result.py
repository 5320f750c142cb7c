"""What a SensitivityAnalysis found."""

import openturns as ot

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.sensitivity.independence import aleatory_names
from ot_bayesdecision.sensitivity.indices import SensitivityIndices, draw_indices
from ot_bayesdecision.sensitivity.split import VarianceSplit
from ot_bayesdecision.sensitivity.spreading import TOLERATED
from ot_bayesdecision.sensitivity.survey import Survey

__all__ = ["SensitivityAnalysisResult"]

_TITLES = {
    "first": "First-order index",
    "total": "Total index",
    "src": "SRC",
    "srrc": "SRRC",
    "r2": "R² of the regression",
}
# Below this R², regression coefficients say little of the model.
_LEAST_R2 = 0.7


class SensitivityAnalysisResult(Result):
    """The split of the variance, and the posterior law of the indices of each aleatory input.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], ["a - 2 * b"]), ot.Normal(2))
    >>> analysis = otbd.SensitivityAnalysis(model, None)
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> [round(index, 2) for index in result.getFirstOrderIndices().getMean()]
    [0.2, 0.8]
    >>> [round(coefficient, 1) for coefficient in result.getSRC().getMean()]
    [0.4, -0.9]
    """

    def __init__(self, survey: Survey, output: str, calls: int, note: str) -> None:
        self._output, self._calls, self._names = output, calls, aleatory_names(survey.model)
        self._indices = {kind: self._spread(survey, kind) for kind in _TITLES}
        self._split = VarianceSplit(survey, output)
        self._method = f"Estimator: {survey.estimator}; {calls:,} model calls.{note}"
        if (count := survey.figures.shape[-1]) < len(survey.nodes):
            self._method += (
                f" Interpolated between {count} parameter values, with a validation error of "
                f"{survey.interpolation_error:.2g}."
            )
        error = max(
            max(*indices.getStandardErrors(), *indices.computeCredibleIntervalStandardErrors())
            for indices in (self._indices["first"], self._indices["total"])
        )
        if error > 2 * TOLERATED:
            warn(
                f"The Sobol' indices have standard errors up to {error:.2g}, on their means or "
                "their credible bounds. Allow more runs with setMaximumCallsNumber, or choose "
                "another estimator."
            )

    def _spread(self, survey: Survey, kind: str) -> SensitivityIndices:
        lowest = -1.0 if kind in ("src", "srrc") else 0.0
        columns = (fit.at_draws(survey.generator) for fit in survey.fits[survey.where[kind]])
        names = ["SRC", "SRRC"] if kind == "r2" else self._names
        return SensitivityIndices(_TITLES[kind], names, survey.draws, columns, lowest)

    def getVarianceSplit(self) -> VarianceSplit:
        """Return the aleatory and epistemic parts of the variance, in total and by input."""
        return self._split

    def getEpistemicShare(self) -> float:
        """Return the share of the variance of the output that endless data would remove."""
        return self._split.getEpistemicVariance() / self._split.getTotalVariance()

    def getFirstOrderIndices(self) -> SensitivityIndices:
        """Return the law of ``Var E[Y | Xi, θ] / Var(Y | θ)``."""
        return self._indices["first"]

    def getTotalOrderIndices(self) -> SensitivityIndices:
        """Return the law of the total indices, which count each input's interactions."""
        return self._indices["total"]

    def getSRC(self) -> SensitivityIndices:
        """Return the law of the standardised regression coefficients, signed as in OpenTURNS.

        Their squares are shares of the variance. It warns if the regression is a poor one.
        """
        return self._regression("src", 0)

    def getSRRC(self) -> SensitivityIndices:
        """Return the law of the same coefficients on the ranks, for a monotone model."""
        return self._regression("srrc", 1)

    def getR2Score(self) -> SensitivityIndices:
        """Return the law of the R² of both regressions: that of the SRC, then of the SRRC."""
        return self._indices["r2"]

    def getCallsNumber(self) -> int:
        """Return the number of model calls made."""
        return self._calls

    def drawSobolIndices(self, level: float = 0.9) -> ot.Graph:
        """Draw the first-order and total indices, with their credible bars."""
        sets = [self._indices["first"], self._indices["total"]]
        return draw_indices(f"Sobol' indices of {self._output}", sets, level)

    def _regression(self, kind: str, rank: int) -> SensitivityIndices:
        if (fit := self._indices["r2"]._means[rank]) < _LEAST_R2:
            warn(
                f"The {_TITLES[kind]} come from a regression with an R² of {fit:.2f}: the model is "
                f"not {('linear', 'monotone')[rank]} enough for them. Use the Sobol' indices."
            )
        return self._indices[kind]

    def _table(self) -> Table:
        first, total = (self._indices[kind]._rows() for kind in ("first", "total"))
        rows = [[name, *a, *b] for name, a, b in zip(self._names, first, total, strict=True)]
        more = ["Std. error", "90 % credible"]
        linear, ranks = self._indices["r2"]._means
        notes = [
            self._split._sentence(),
            f"A linear regression has a mean R² of {linear:.3f}, and of {ranks:.3f} on the ranks.",
            self._method,
        ]
        header = ["", "First order", *more, "Total", *more]
        return Table(f"Sobol' indices of {self._output}", header, rows, notes)
