"""The law of total variance: ``Var Y = E[Var(Y | θ)] + Var E[Y | θ]``, input by input."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.propagation.estimates import with_error
from ot_bayesdecision.sensitivity.estimators import MEAN, VARIANCE
from ot_bayesdecision.sensitivity.indices import format_share, posterior_mean
from ot_bayesdecision.sensitivity.plots import Bars, draw_bars
from ot_bayesdecision.sensitivity.shares import Shares, posterior_variance
from ot_bayesdecision.sensitivity.spreading import TOLERATED
from ot_bayesdecision.sensitivity.survey import Survey

__all__ = ["VarianceSplit"]

_NEGLIGIBLE = 1e-6


class VarianceSplit(Result):
    """The predictive variance of an output, as variability and as ignorance.

    The aleatory part, ``E[Var(Y | θ)]``, stays whatever the data. An input's share of it is its
    first-order effect, and what is left is due to interactions. The epistemic part,
    ``Var E[Y | θ]``, would vanish with endless data. An input's share of it is the Shapley effect
    of its parameters, and these add up. Every share is a fraction of the whole variance.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "bias"], ["x + bias"])
    >>> model = otbd.UncertainModel(code, [ot.Normal(0.0, 2.0), "X0"])
    >>> analysis = otbd.SensitivityAnalysis(model, ot.Normal())
    >>> analysis.run()
    >>> split = analysis.getResult().getVarianceSplit()
    >>> [round(share, 2) for share in split.getEpistemicShares()]
    [0.0, 0.2]
    """

    def __init__(self, survey: Survey, output: str) -> None:
        model, draws, generator = survey.model, survey.draws, survey.generator
        self._output, self._names = output, list(model.getFunction().getInputDescription())
        means = survey.fits[MEAN].at_draws(generator)
        variances = np.maximum(survey.fits[VARIANCE].at_draws(generator), 0.0)
        # Every figure is a row: its value, then its replicates.
        aleatory, epistemic = posterior_mean(draws, variances), posterior_variance(draws, means)
        # A misfit of the mean adds to its variance, or takes from it, with no shift to show it.
        misfit = survey.fits[MEAN].error
        doubt = misfit * np.sqrt(misfit**2 + epistemic[0] / survey.figures.shape[-1] * 4)
        epistemic[1:] = with_error(epistemic[1:, None], doubt, generator)[:, 0]
        self._variances = np.array([aleatory, epistemic, total := aleatory + epistemic])
        self._aleatory, self._epistemic = np.zeros((2, len(self._names), 1 + GROUPS))
        firsts = survey.fits[survey.where["first"]]
        for column, fit in zip(model._aleatory_columns, firsts, strict=True):
            effect = posterior_mean(draws, fit.at_draws(generator) * variances) / total
            self._aleatory[column] = effect - min(effect[0], 0.0)
        if epistemic[0] > _NEGLIGIBLE * total[0]:
            shares = Shares(draws, means, generator)
            self._epistemic = shares.shapley(_parameters_of_inputs(survey)) * epistemic / total
            if (lost := shares.unexplained * epistemic[0] / total[0]) > TOLERATED:
                warn(
                    f"The epistemic share of each input may be off by {lost:.2g}, as the mean "
                    "output is too rough a function of the parameters. Rely on their sum."
                )

    def getAleatoryVariance(self) -> float:
        """Return ``E[Var(Y | θ)]``."""
        return float(self._variances[0, 0])

    def getEpistemicVariance(self) -> float:
        """Return ``Var E[Y | θ]``."""
        return float(self._variances[1, 0])

    def getTotalVariance(self) -> float:
        """Return their sum, the variance of the predictive law."""
        return float(self._variances[2, 0])

    def getVarianceStandardErrors(self) -> ot.Point:
        """Return the errors of the aleatory, epistemic and total variances."""
        return to_point(_errors(self._variances), ["aleatory", "epistemic", "total"])

    def getAleatoryShares(self) -> ot.Point:
        """Return the share of the total variance that is due to each input's variability alone."""
        return to_point(self._aleatory[:, 0], self._names)

    def getAleatoryShareStandardErrors(self) -> ot.Point:
        """Return the errors of the aleatory shares."""
        return to_point(_errors(self._aleatory), self._names)

    def getEpistemicShares(self) -> ot.Point:
        """Return the share of the total variance that is due to each input's parameters."""
        return to_point(self._epistemic[:, 0], self._names)

    def getEpistemicShareStandardErrors(self) -> ot.Point:
        """Return the errors of the epistemic shares."""
        return to_point(_errors(self._epistemic), self._names)

    def draw(self) -> ot.Graph:
        """Draw both shares of each input, and their totals, with two standard errors."""
        names, parts = self._parts()
        legends = "Aleatory (variability)", "Epistemic (ignorance)"
        series = [
            Bars.with_errors(legend, rows[:, 0], _errors(rows))
            for legend, rows in zip(legends, parts, strict=True)
        ]
        return draw_bars(f"Variance of {self._output}", "Share of the variance", names, series)

    def _parts(self) -> tuple[list[str], tuple[Array, Array]]:
        aleatory, epistemic = self._variances[:2] / self._variances[2]
        return ["All", *self._names, "Interactions"], (
            np.vstack([aleatory, self._aleatory, aleatory - self._aleatory.sum(axis=0)]),
            np.vstack([epistemic, self._epistemic, np.zeros(1 + GROUPS)]),
        )

    def _sentence(self) -> str:
        total, error = format_with_error(self.getTotalVariance(), _errors(self._variances)[2])
        share = self._variances[1:2] / self._variances[2]
        value, doubt = format_share(share[0, 0], _errors(share)[0])
        return f"The variance is {total} ± {error}, of which {value} ± {doubt} is epistemic."

    def _table(self) -> Table:
        names, parts = self._parts()
        rows = [[name] for name in names]
        for part in parts:
            for row, value, error in zip(rows, part[:, 0], _errors(part), strict=True):
                row.extend(format_share(value, error))
        header = ["", "Aleatory", "Std. error", "Epistemic", "Std. error"]
        return Table(f"Shares of the variance of {self._output}", header, rows, [self._sentence()])


def _errors(rows: Array) -> Array:
    return jackknife_error(rows[:, 1:].T)


def _parameters_of_inputs(survey: Survey) -> list[frozenset[str]]:
    """List the parameters behind each input. The components of one law all have its own."""
    model, known = survey.model, survey.draws.names
    players = [frozenset[str]()] * model._width
    for entry in model._uncertain:
        players[entry.columns] = [frozenset(entry.law._names(known))] * entry.law.getDimension()
    for column, formula in model._fixed.items():
        players[column] = frozenset(formula.names(known))
    return players
