"""What a point estimation found."""

from dataclasses import replace

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Monitor, Result, told
from ot_bayesdecision.core.checks import as_count, as_instance
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood
from ot_bayesdecision.inference.points.bootstrap import DEFAULT_SIZE, BootstrapResult, bootstrap
from ot_bayesdecision.inference.points.causes import irregularity
from ot_bayesdecision.inference.points.criteria import Criterion
from ot_bayesdecision.inference.points.normal import check_shape, normal_law
from ot_bayesdecision.inference.points.objective import Objective, Tally
from ot_bayesdecision.inference.points.search import Search
from ot_bayesdecision.inference.points.squares import ModelSquares

__all__ = ["LeastSquaresResult", "MaximumAPosterioriResult", "PointEstimationResult"]


class PointEstimationResult(Result):
    """An optimum, its accuracy, and the laws that can be built around it.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    >>> estimation = otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(law, [1, 2, 4, 9]))
    >>> estimation.run()
    >>> result = estimation.getResult()
    >>> round(result.getOptimalPoint()[0], 4), round(result.getStandardErrors()[0], 4)
    (0.25, 0.125)
    """

    def __init__(self, criterion: Criterion, objective: Objective, search: Search) -> None:
        self._criterion, self._search, self._peak = criterion, search, search.best.peak
        self._calls = objective.tally.calls
        # Callbacks belong to the run, and may not pickle.
        self._objective = replace(objective, monitor=Monitor(), tally=Tally())
        values = by_name(criterion.names, self._peak.point[None])
        fitted = criterion.fitted(self._peak.point)
        self._log_likelihood = float(sum(one._log_likelihood(values)[0] for one in fitted))
        self._root_or_refusal = (
            criterion.covariance_root(self._peak)
            if self._peak.regular
            else irregularity(criterion, search.best)
        )

    @property
    def _root(self) -> Array:
        if isinstance(self._root_or_refusal, str):
            raise ValueError(self._root_or_refusal)
        return self._root_or_refusal

    def getOptimalPoint(self) -> ot.PointWithDescription:
        """Return the estimate, described by the names of the parameters."""
        return to_point(self._peak.point, self._criterion.names)

    def getStandardErrors(self) -> ot.PointWithDescription:
        """Return the asymptotic standard errors. A maximum that is not smooth has none."""
        return to_point(np.linalg.norm(self._root, axis=1), self._criterion.names)

    def getCovariance(self) -> ot.CovarianceMatrix:
        """Return the asymptotic covariance, the inverse of the observed information."""
        return ot.CovarianceMatrix((self._root @ self._root.T).tolist())

    def getLogLikelihood(self) -> float:
        """Return the log-likelihood at the estimate, without any prior."""
        return self._log_likelihood

    def getAIC(self) -> float:
        """Return Akaike's criterion ``2 k - 2 ln L``, for k parameters; lower is better."""
        return 2.0 * (len(self._peak.point) + self._criterion.hidden - self._log_likelihood)

    def getBIC(self, size: int | None = None) -> float:
        """Return Schwarz's criterion ``k ln n - 2 ln L``; lower is better.

        Parameters
        ----------
        size : int, optional
            The number n of observations. By default they are counted, censored ones included.
        """
        count = self._size() if size is None else as_count(size, "size")
        if count is None:
            raise ValueError("A likelihood does not tell its number of observations; give size.")
        free = len(self._peak.point) + self._criterion.hidden
        return float(free * np.log(count) - 2.0 * self._log_likelihood)

    def getCallsNumber(self) -> int:
        """Return the number of parameter values at which the search used all the data."""
        return self._calls

    def getAsymptoticDistribution(self) -> ot.Distribution:
        """Return the normal law centred on the estimate, with the asymptotic covariance.

        If it reaches illegal values, such as a negative scale, they are cut off and the law is
        held as draws, so that it can always serve as ``parameters`` of an analysis. An
        ``AccuracyWarning`` tells when the likelihood is far from normal.
        """
        law = normal_law(self._criterion, self._objective, self._peak.point, self._root)
        check_shape(self._objective, self._peak)
        return law

    def computeBootstrap(
        self, size: int = DEFAULT_SIZE, *, parametric: bool = False
    ) -> BootstrapResult:
        """Estimate again on replicates of the data. Those with no maximum are counted and told.

        Parameters
        ----------
        size : int
            The number of replicates.
        parametric : bool
            If true, simulate data at the estimate, with the same design, errors and censoring.
            Otherwise draw observations with replacement, within each likelihood.
        """
        size = as_count(size, "size", 10)
        as_instance(parametric, bool, "parametric", "True or False")
        with collect_warnings() as messages:
            result = bootstrap(
                self._criterion, self._objective, self._search.best, size, parametric
            )
        return told(result, (), messages)

    def _size(self) -> float | None:
        members = self._criterion.likelihoods
        counted = all(isinstance(one, RowLikelihood) for one in members)
        return float(sum(one._counts.sum() for one in members)) if counted else None

    def _notes(self) -> list[str]:
        bic = f", BIC {self.getBIC():.3f}" if self._size() else ""
        return [f"Log-likelihood {self._log_likelihood:.4f}, AIC {self.getAIC():.3f}{bic}."]

    def _table(self) -> Table:
        refusal = self._root_or_refusal if isinstance(self._root_or_refusal, str) else ""
        rows: list[list[Cell]] = []
        for column, (name, value) in enumerate(
            zip(self._criterion.names, self._peak.point, strict=True)
        ):
            error = None if refusal else float(np.linalg.norm(self._root[column]))
            digits = int(np.clip(np.log10(abs(value) / error + 1.0) + 4, 6, 16)) if error else 8
            rows.append([name, f"{value:.{digits}g}", error])
        notes = [*self._notes(), *filter(None, [refusal])]
        return Table(
            self._criterion.title, ["parameter", "estimate", "standard error"], rows, notes
        )


class MaximumAPosterioriResult(PointEstimationResult):
    """The mode of a posterior, and the Laplace approximation around it.

    Examples
    --------
    >>> prior = ot.Normal(1.0, 5.0)
    >>> prior.setDescription(["mean"])
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 5**0.5), {"mu": "mean"})
    >>> estimation = otbd.MaximumAPosterioriEstimation(prior, otbd.SampleLikelihood(law, [-1.0]))
    >>> estimation.run()
    >>> round(estimation.getResult().getLaplaceLogEvidence(), 4)  # ln 0.068139
    -2.6862
    """

    def getLaplaceApproximation(self) -> ot.Distribution:
        """Return the normal law that has the mode and the curvature of the posterior.

        It is checked and kept within legal values like ``getAsymptoticDistribution``.
        """
        return self.getAsymptoticDistribution()

    def getLaplaceLogEvidence(self) -> float:
        """Return Laplace's approximation of the log-evidence, which needs a proper prior."""
        if self._criterion.prior is not None:
            self._criterion.prior.require_evidence()
        volume = np.linalg.slogdet(np.sqrt(2.0 * np.pi) * self._root)[1]
        check_shape(self._objective, self._peak)
        return float(self._peak.value + volume)


class LeastSquaresResult(PointEstimationResult):
    """A least-squares fit. For a code, the covariance is Gauss and Newton's.

    Examples
    --------
    >>> line = ot.SymbolicFunction(["x", "a"], ["a * x"])
    >>> error = otbd.AdditiveError("sigma")
    >>> data = otbd.ModelLikelihood(line, [[1.0, 1.0, 1.0], "a"], [1.0, 2.0, 3.0], error)
    >>> estimation = otbd.LeastSquaresEstimation(data)
    >>> estimation.run()
    >>> round(estimation.getResult().getResidualStandardDeviation(), 6)
    1.0
    """

    def getResidualStandardDeviation(self) -> float:
        """Return the root of the sum of squares over the degrees of freedom.

        It estimates an unknown error. With known errors it has no unit, and should be near 1.
        """
        if not isinstance(self._criterion, ModelSquares):
            raise TypeError("Only the fit of a ModelLikelihood has residuals in the data's units.")
        return self._criterion.deviation(self._peak.point)

    def _notes(self) -> list[str]:
        if not isinstance(self._criterion, ModelSquares):
            return super()._notes()
        unit = "" if self._criterion.hidden else " times the stated error"
        deviation = self.getResidualStandardDeviation()
        return [f"Residual standard deviation {deviation:.5g}{unit}.", *super()._notes()]
