"""What a QuantityAnalysis found."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import as_level
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.names import as_used_point
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.plots import draw_output_cdf, draw_return_levels
from ot_bayesdecision.propagation.propagation import Propagation

__all__ = ["QuantityAnalysisResult"]

# A plug-in estimate is a float, so an error this many times the one aimed at is told.
_ROUGH = 10.0


class QuantityAnalysisResult(QuantityResult):
    """The posterior law of a quantity, with the plug-in and predictive estimates beside it.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [load])
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(0.0, 0.75), otbd.Quantile(0.9))
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> round(result.computePlugInEstimate([0.0]), 1), round(result.getPredictiveEstimate(), 1)
    (1.3, 1.6)
    """

    def __init__(self, propagation: Propagation) -> None:
        law, self._predictive = propagation.finish()
        super().__init__(law)
        self._propagation = propagation
        self._plug_ins: dict[bytes, Estimates] = {}
        self._bounds: tuple[QuantityAnalysisResult, QuantityAnalysisResult] | None = None
        # A later plug-in estimate may add designs of its own to the runner.
        self._designs = tuple(propagation.study.runner.designs)

    def computePlugInEstimate(self, point: Any) -> float:
        """Compute the quantity as if the parameters were exactly ``point``.

        This takes no model call, unless the point lies outside what the runs cover.

        Parameters
        ----------
        point : dict, ot.PointWithDescription or sequence of float
            Read by name if it has names, else in the order of the description of ``parameters``.
        """
        found, study = self._plug_in(point), self._propagation.study
        scale = self._propagation.spread.scale_at(found.values, study)
        # A bound on a probability has had its own warning.
        if np.isfinite(found.sizes[0]) and found.errors[0] > _ROUGH * study.accuracy * scale:
            warn(
                f"The plug-in estimate {found.values[0]:.4g} has a standard error of "
                f"{found.errors[0]:.2g}. Allow more runs with setMaximumCallsNumber."
            )
        return float(found.values[0])

    def computePlugInStandardError(self, point: Any) -> float:
        """Compute the Monte Carlo and interpolation error of ``computePlugInEstimate(point)``."""
        return float(self._plug_in(point).errors[0])

    def getPredictiveEstimate(self) -> float:
        """Return the quantity of the predictive law, which blends the two kinds of uncertainty."""
        return float(self._predicted().values[0])

    def getPredictiveStandardError(self) -> float:
        """Return the Monte Carlo error of the predictive estimate."""
        return float(self._predicted().errors[0])

    def getImpliedCost(self) -> str:
        """Say which cost the predictive estimate minimises (Keller and others 2011, theorem 1)."""
        study = self._propagation.study
        return study.quantity._implied_cost(study.output_name)

    def getCallsNumber(self) -> int:
        """Return the number of model calls made."""
        return self._propagation.study.runner.calls

    def getFailedInputSample(self) -> ot.Sample:
        """Return the inputs of the runs that raised or returned NaN, and were tolerated."""
        return self._propagation.study.runner.failed_sample()

    def getBoundingResults(self) -> tuple["QuantityAnalysisResult", "QuantityAnalysisResult"]:
        """Return the results with the failed runs at their least, then at their greatest effect.

        They exist under ``setFailedRunPolicy("bound")``. If no run failed, both are this result.
        """
        if self._bounds is None:
            raise ValueError(
                "This result has no bounds; call setFailedRunPolicy('bound') before run()."
            )
        return self._bounds

    def getMethod(self) -> Method:
        """Return the method that was used."""
        return self._propagation.method

    def getMethodReason(self) -> str:
        """Say why that method was used."""
        return self._propagation.reason

    def getInterpolationError(self) -> float:
        """Return the validated relative error of the interpolation between parameter values.

        It is 0 if the quantity was computed at every draw. The standard errors count it.
        """
        return self._propagation.spread.interpolation_error

    def getSurrogateShare(self) -> float:
        """Return the part of the law's variance that is a KrigingMethod's own uncertainty.

        More model runs would remove it; the rest takes more data. It is 0 with other methods.
        """
        return self._propagation.surrogate_share

    def getMetaModel(self) -> ot.Function:
        """Return the kriging or chaos surrogate, which is accurate where the quantity needs it.

        It gives the median of each output that the quantity is about, and 0 for the others.
        """
        function = self._propagation.metamodel()
        if function is None:
            raise ValueError(
                f"{self.getMethod().getClassName()} keeps no surrogate; use KrigingMethod() or "
                "PolynomialChaosMethod()."
            )
        return function

    def getLeaveOneOutError(self) -> float:
        """Return the leave-one-out squared error of a polynomial chaos, over the variance.

        For a probability or a quantile, both are weighted towards the outputs near its level.
        """
        error = self._propagation.solver.leave_one_out_error()
        if error is None:
            raise ValueError(
                f"{self.getMethod().getClassName()} fits no polynomial chaos; use "
                "PolynomialChaosMethod()."
            )
        return error

    def drawOutputCDF(self, level: float = 0.9) -> ot.Graph:
        """Draw CDFs of the output for some draws of the parameters, and their credible band."""
        return draw_output_cdf(self._drawable(), as_level(level))

    def drawReturnLevels(self, level: float = 0.9) -> ot.Graph:
        """Draw the level exceeded once in T trials (years, for annual maxima), with its band."""
        return draw_return_levels(self._drawable(), as_level(level))

    def _drawable(self) -> Propagation:
        study = self._propagation.study
        if study.runner.failures and study.imputation and study.imputation.ends is None:
            raise ValueError(
                f"{study.runner.failures:,} run(s) have no output, so the law of the output cannot "
                "be drawn. Analyse a Quantile with setFailedRunPolicy('bound', outputRange)."
            )
        return self._propagation

    def _predicted(self) -> Estimates:
        if self._predictive is None:
            raise ValueError(
                f"{self.getMethod().getClassName()} does not give the predictive estimate of the "
                f"{self._law.name}, which is not a posterior mean. Use the automatic method."
            )
        return self._predictive

    def _plug_in(self, point: Any) -> Estimates:
        study = self._propagation.study
        values = as_used_point(point, study.draws.names, study.all_draws.names)
        if values.tobytes() not in self._plug_ins:
            study.model._require_legal(study.draws.names, values[None], "point")
            self._plug_ins[values.tobytes()] = self._propagation.at(values)
        return self._plug_ins[values.tobytes()]

    def _other_estimates(self, point: Any) -> list[tuple[str, float, float]]:
        draws = self._propagation.study.draws
        if point is None:
            # Printing a result must not run the model.
            with collect_warnings():
                plug_in = self._propagation.known_at(draws.weights @ draws.points)
            rows = [("Plug-in, at the mean parameters", plug_in)]
        else:
            rows = [("Plug-in", self._plug_in(point))]
        rows.append(("Predictive", self._predictive))
        return [
            (label, float(found.values[0]), float(found.errors[0]))
            for label, found in rows
            if found is not None
        ]

    def _notes(self) -> list[str]:
        spread = self._propagation.spread
        implied = f"The predictive estimate assumes {self.getImpliedCost()}."
        notes = [implied] * (self._predictive is not None) + [
            f"Method: {self.getMethod().getClassName()}, as {self.getMethodReason()}; "
            f"{self.getCallsNumber():,} model calls.",
            *self._propagation.notes(),
        ]
        if spread.fit is not None:
            notes.append(
                f"Interpolated between {spread.nodes_number} parameter values, with a validation "
                f"error of {100 * spread.interpolation_error:.3g} % beyond the Monte Carlo noise."
            )
        return notes + self._propagation.solver.notes() + self._failure_notes()

    def _failure_notes(self) -> list[str]:
        study = self._propagation.study
        if not study.runner.failures or study.imputation is None:
            return []
        notes = [
            f"{study.runner.failures:,} run(s) failed, and {study.imputation.treatment}. "
            f"The first: {study.runner.first_failure}"
        ]
        if self._bounds is not None:
            low, high = (
                format_with_error(float(bound._law.quantiles(0.5)), bound._law.quantile_error(0.5))[
                    0
                ]
                for bound in self._bounds
            )
            notes.append(
                f"Whatever their outputs, the posterior median lies between {low} and {high}; "
                "getBoundingResults gives both results."
            )
        return notes
