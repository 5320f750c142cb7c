"""What a Gaussian-process regression says of the function."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, as_vector, to_point, to_sample
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_count, as_level
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.names import position_of
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.metamodels.process.conditioned import Hyperparameters
from ot_bayesdecision.metamodels.process.diagnosis import checked_points
from ot_bayesdecision.metamodels.process.ensemble import Ensemble, deviation, quantile
from ot_bayesdecision.metamodels.process.likelihood import ProcessLikelihood
from ot_bayesdecision.metamodels.process.validation import GaussianProcessValidation

__all__ = ["GaussianProcessAnalysisResult"]


class GaussianProcessAnalysisResult(Result):
    """The law of the function given the data, without the noise of a new measurement.

    ``points`` is a table with one column for each input, an ``ot.Mesh``, or one point. Columns
    that have the names of the inputs are read by name.

    Examples
    --------
    A temperature of standard deviation 2.5 is -2 at a place whose correlation with here is 0.8:

    >>> model = ot.SquaredExponential([1.0], [2.5])
    >>> analysis = otbd.GaussianProcessAnalysis([0.668], [-2.0], model, ot.Basis())
    >>> analysis.setOptimizeParameters(False)
    >>> analysis.run()
    >>> here = analysis.getResult().computeDistribution([0.0])
    >>> round(here.getMean()[0], 2), round(here.getStandardDeviation()[0], 2)
    (-1.6, 1.5)
    """

    def __init__(self, likelihood: ProcessLikelihood, ensemble: Ensemble) -> None:
        self._likelihood, self._ensemble, self._data = likelihood, ensemble, likelihood.data
        self._row = np.median(ensemble.rows, axis=0)
        self._validation = GaussianProcessValidation(self._data, *ensemble.leave_one_out())

    def getMetaModel(self) -> ot.Function:
        """Return the mean as a function of the inputs."""
        function = ot.PythonFunction(len(self._data.names), 1, func_sample=self._evaluate)
        function.setInputDescription(self._data.names)
        function.setOutputDescription([self._data.output])
        # OpenTURNS' default steps are absolute, and would drown in rounding.
        lengths = np.minimum(
            self._row[:-2], np.where(self._likelihood.spans > 0, self._likelihood.spans, np.inf)
        )
        lengths[np.isinf(lengths)] = 1.0
        evaluation = ot.PythonFunction(len(lengths), 1, func_sample=self._probe).getEvaluation()
        function.setGradient(
            ot.CenteredFiniteDifferenceGradient(to_point(1e-3 * lengths), evaluation)
        )
        function.setHessian(
            ot.CenteredFiniteDifferenceHessian(to_point(1e-2 * lengths), evaluation)
        )
        return function

    def _evaluate(self, points: Any) -> Array:
        x = np.array(points, dtype=float).reshape(-1, len(self._data.names))
        return self._ensemble.mean(checked_points(self._likelihood, x))[:, None]

    def _probe(self, points: Any) -> Array:
        with collect_warnings():  # the steps of a derivative are not the user's points
            return self._evaluate(points)

    def computeMean(self, points: Any) -> ot.Point:
        """Compute the mean at each point."""
        return to_point(self._ensemble.mean(self._points(points)))

    def computeStandardDeviation(self, points: Any) -> ot.Point:
        """Compute the standard deviation at each point."""
        parts = self._ensemble.parts(self._points(points))
        return to_point(np.concatenate([deviation(*part) for part in parts]))

    def computeCovariance(self, points: Any) -> ot.CovarianceMatrix:
        """Compute the covariance between the values at the points."""
        return ot.CovarianceMatrix(self._ensemble.covariance(self._points(points)))

    def computeCredibleInterval(self, points: Any, level: float = 0.9) -> ot.Interval:
        """Compute the central interval at each point: component ``i`` is that of point ``i``."""
        tail = (1 - as_level(level)) / 2
        parts = self._ensemble.parts(self._points(points))
        ends = np.hstack([[quantile(*part, p) for p in (tail, 1 - tail)] for part in parts])
        return ot.Interval(to_point(ends[0]), to_point(ends[1]))

    def computeDistribution(self, point: Any) -> ot.Distribution:
        """Compute the law of the value at one point: normal, or a mixture under a posterior."""
        x = self._points(point, "point")
        if len(x) != 1:
            raise ValueError(f"point has {len(x)} rows; give one, or use simulate for a joint law.")
        means, variances = next(self._ensemble.parts(x))
        # ot.Normal needs a width that rounding can see.
        sigmas = np.maximum(np.sqrt(variances), 1e-13 * np.abs(means) + 1e-100)
        laws = [ot.Normal(m, s) for m, s in zip(means[:, 0], sigmas[:, 0], strict=True)]
        law = ot.Distribution(ot.Mixture(laws) if len(laws) > 1 else laws[0])
        law.setDescription([self._data.output])
        return law

    def simulate(self, points: Any, size: int = 1) -> ot.Sample | ot.ProcessSample:
        """Draw functions given the data. At an exact observation, each returns the datum.

        Returns
        -------
        ot.Sample or ot.ProcessSample
            One row for each draw and one column for each point; fields if ``points`` is a mesh.
        """
        size, x, data = as_count(size, "size"), self._points(points), self._data
        draws = self._ensemble.simulate(x, size, make_generator())
        known = dict(zip(map(tuple, data.x[data.exact]), data.y[data.exact], strict=True))
        for column, point in enumerate(map(tuple, x)):
            if point in known:  # the jitter would blur it
                draws[:, column] = known[point]
        if not isinstance(points, ot.Mesh):
            return to_sample(draws)
        fields = ot.ProcessSample(points, 0, 1)
        for draw in draws:
            fields.add(ot.Field(points, to_sample(draw, [data.output])))
        return fields

    def getParameter(self) -> ot.Point:
        """Return the scales, amplitude and learnt noise, by name; the medians of a posterior."""
        values = dict(zip(self._likelihood.columns, self._row, strict=True))
        values.pop("", None)
        return to_point(list(values.values()), list(values))

    def getCovarianceModel(self) -> ot.CovarianceModel:
        """Return the covariance model at the values of ``getParameter``, without the noise."""
        return self._likelihood.covariance.at(Hyperparameters(self._row[:-2], self._row[-2]))

    def getTrendCoefficients(self) -> ot.Point:
        """Return the mean coefficient of each term of the basis."""
        members = self._ensemble.members
        return to_point(np.mean([m.trend.mixing @ m.coefficients for m in members], axis=0))

    def getLogLikelihood(self) -> float:
        """Return the restricted log-likelihood at the values of ``getParameter``."""
        return self._likelihood.process(self._row).log_likelihood()

    def getRelevance(self) -> ot.Point:
        """Return the standard deviation of each input over its length scale.

        It is near 0 for an input without effect, and grows as the function bends along it.
        """
        spreads = (self._data.x - self._data.x[0]).std(axis=0)
        return to_point(spreads / self._row[:-2], self._data.names)

    def computeLeaveOneOut(self) -> GaussianProcessValidation:
        """Predict each observation from the others."""
        return self._validation

    def draw(self, marginal: int | str = 0, bounds: Any = None, level: float = 0.9) -> ot.Graph:
        """Draw the mean and its band along one input, the others being at their medians.

        Parameters
        ----------
        marginal : int or str
            The input, by index or by name.
        bounds : pair of float or ot.Interval, optional
            By default, the range of the data and a tenth more on each side.
        level : float
            The probability of the band at each point.
        """
        data, index = self._data, position_of(marginal, self._data.names, "marginal")
        seen = data.x[:, index]
        if bounds is None:
            margin = np.ptp(seen) / 10 or np.nan_to_num(3 * self._row[index], posinf=1.0)
            bounds = seen.min() - margin, seen.max() + margin
        elif isinstance(bounds, ot.Interval):
            bounds = [*bounds.getLowerBound(), *bounds.getUpperBound()]
        ends = as_vector(bounds, "bounds")
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError(f"bounds is {ends.tolist()}; give a lower end and a higher one.")
        inside = (ends[0] <= seen) & (seen <= ends[1]) & (len(data.names) == 1)
        grid = np.union1d(np.linspace(ends[0], ends[1], 300), seen[inside])
        x = np.tile(np.median(data.x, axis=0), (len(grid), 1))
        x[:, index] = grid
        band = self.computeCredibleInterval(x, level)
        title = "Gaussian process" + ", other inputs at their medians" * (len(data.names) > 1)
        graph = graphs.new_graph(title, data.names[index], data.output, "best")
        legend = f"{100 * level:g} % credible band"
        graph.add(graphs.band(grid, band.getLowerBound(), band.getUpperBound(), legend))
        graph.add(graphs.curve(grid, self.computeMean(x), "mean"))
        if inside.any():
            graph.add(graphs.cloud(seen[inside], data.y[inside], "data", graphs.BLACK, "fcircle"))
        return graph

    def _points(self, points: Any, argument: str = "points") -> Array:
        return checked_points(self._likelihood, self._data.points(points, argument))

    def _table(self) -> Table:
        likelihood, data, size = self._likelihood, self._data, len(self._ensemble.members)
        labels = [*(f"scale of {name}" for name in data.names), "amplitude", data.noise_name]
        relevance = [*self.getRelevance(), None, None]
        learnt = "posterior median" if size > 1 else "fitted"
        rows: list[list[Cell]] = [
            [
                label,
                float(value),
                learnt if np.isnan(fixed) else "constant input" if np.isinf(fixed) else "fixed",
                weight,
            ]
            for label, value, fixed, weight in zip(
                labels, self._row, likelihood.fixed, relevance, strict=True
            )
            if label
        ]
        notes, check = [], self._validation
        if np.isfinite(check.computeR2Score()):
            notes.append(
                f"Leave-one-out: Q2 = {check.computeR2Score():.4g}, and the 90 % intervals hold "
                f"{100 * check.computeCoverage():.0f} % of the rows."
            )
        if size > 1:
            notes.append(
                f"Predictions average over {size} draws: the Monte Carlo standard error of a mean "
                f"is at most {size**-0.5:.2g} times the standard deviation at its point."
            )
        title = (
            f"Gaussian process of {data.output}: {likelihood.covariance.name}, {len(data.y)} row(s)"
        )
        return Table(title, ["", "value", "origin", "relevance"], rows, notes)
