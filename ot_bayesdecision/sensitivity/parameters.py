"""Which parameter drives the uncertainty of a quantity."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.propagation.result import QuantityAnalysisResult
from ot_bayesdecision.sensitivity.indices import format_share
from ot_bayesdecision.sensitivity.plots import Bars, draw_bars
from ot_bayesdecision.sensitivity.shares import Shares
from ot_bayesdecision.sensitivity.spreading import TOLERATED

__all__ = ["ParameterImportance"]


class ParameterImportance(Result):
    """Share the posterior variance of a quantity among the parameters, with no model call.

    The correlation ratio ``Var E[Φ | θi] / Var Φ`` (McKay) is the share that learning one
    parameter exactly would remove, on average. With dependent parameters the ratios may add up to
    more or less than 1; the Shapley effects always add up to 1.

    Parameters
    ----------
    result : QuantityAnalysisResult
        The parameters are those that its model uses.

    Examples
    --------
    >>> parameters = ot.Normal(2)
    >>> parameters.setDescription(["a", "b"])
    >>> analysis = otbd.QuantityAnalysis(None, parameters, otbd.ParametricQuantity("a + 2 * b"))
    >>> analysis.run()
    >>> importance = otbd.ParameterImportance(analysis.getResult())
    >>> [round(effect, 2) for effect in importance.getShapleyEffects()]
    [0.2, 0.8]
    """

    def __init__(self, result: QuantityResult) -> None:
        wanted = "the result of a QuantityAnalysis, from getResult()"
        law = as_instance(result, QuantityResult, "result", wanted)._law
        law._require_finite()
        draws = law.draws
        if isinstance(result, QuantityAnalysisResult):
            draws = result._propagation.study.draws
        if np.ptp(law.values) <= 1e-12 * np.abs(law.values).max():
            raise ValueError(
                f"The {law.name} is constant, equal to {law.values[0]:g} whatever the parameters, "
                "so there is no variance to share. Check that the model uses uncertain parameters."
            )
        replicates = np.broadcast_to(law._replicates, (GROUPS, len(draws)))
        shares = Shares(draws, np.vstack([law.values, replicates]), make_generator())
        self._label, self._names, self._shares = law.name, draws.names, shares
        players = [frozenset([name]) for name in draws.names]
        self._ratios = self._bars("Correlation ratio", np.array([shares.of(p) for p in players]))
        self._effects = self._bars("Shapley effect", shares.shapley(players))
        error = max(np.max(self._errors(bars)) for bars in (self._ratios, self._effects))
        doubts = []
        if shares.unexplained > 2 * TOLERATED:
            doubts.append(
                f"A regression on all the parameters leaves {shares.unexplained:.0%} of the "
                f"variance of the {law.name} unexplained, so its shares may be off by as much. "
                "Its values may be noisy or come from a rough surrogate (allow more model calls), "
                "or it may jump with the parameters."
            )
        elif error > 2 * TOLERATED:
            doubts.append(
                f"The shares of the variance of the {law.name} have standard errors up to "
                f"{error:.2g}: a few draws carry that variance. Use more draws "
                "(setEffectiveSize of the posterior), or a Quantile instead of a tiny probability."
            )
        self._warnings = (*result._warnings, *doubts)
        for doubt in doubts:
            warn(doubt)

    def _bars(self, legend: str, rows: Array) -> Bars:
        errors = np.hypot(jackknife_error(rows[:, 1:].T), self._shares.unexplained / 2)
        return Bars.with_errors(legend, rows[:, 0], errors)

    @staticmethod
    def _errors(bars: Bars) -> Array:
        return (bars.upper - bars.values) / 2

    def getCorrelationRatios(self) -> ot.Point:
        """Return the share of the variance that each parameter explains alone."""
        return to_point(self._ratios.values, self._names)

    def getCorrelationRatioStandardErrors(self) -> ot.Point:
        """Return the errors of the correlation ratios."""
        return to_point(self._errors(self._ratios), self._names)

    def getShapleyEffects(self) -> ot.Point:
        """Return shares that add up to 1, with interaction and dependence split evenly."""
        return to_point(self._effects.values, self._names)

    def getShapleyEffectStandardErrors(self) -> ot.Point:
        """Return the errors of the Shapley effects."""
        return to_point(self._errors(self._effects), self._names)

    def draw(self) -> ot.Graph:
        """Draw both indices, with two standard errors."""
        title, axis = f"What drives {self._label}", "Share of the posterior variance"
        return draw_bars(title, axis, self._names, [self._ratios, self._effects])

    def _table(self) -> Table:
        rows = [[name] for name in self._names]
        for bars in (self._ratios, self._effects):
            for row, value, error in zip(rows, bars.values, self._errors(bars), strict=True):
                row.extend(format_share(value, error))
        header = ["", "Correlation ratio", "Std. error", "Shapley effect", "Std. error"]
        return Table(f"Shares of the posterior variance of {self._label}", header, rows)
