"""The likelihood of measurements, when the code is biased or only emulated."""

import copy
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, as_vector, blocks
from ot_bayesdecision.core.checks import as_distribution, as_function, as_instance
from ot_bayesdecision.core.draws import Draws, draws_of
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.names import Values, require_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.data.errors import MultiplicativeError
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.model import ModelLikelihood
from ot_bayesdecision.inference.likelihoods.rows import columns_at, length
from ot_bayesdecision.metamodels.calibration.discrepancy import Bias, Discrepancy
from ot_bayesdecision.metamodels.calibration.emulator import Emulator
from ot_bayesdecision.metamodels.calibration.gaussian import diagonals, factorise, whiten
from ot_bayesdecision.metamodels.calibration.prediction import CalibrationPrediction

__all__ = ["CalibrationLikelihood"]

_PREDICTION_DRAWS = 2048
_POINTS_AT_ONCE = 32


class CalibrationLikelihood(Likelihood):
    r"""Measurements of reality: :math:`y_i = G(x_i, \theta) + \delta(x_i)`, up to an error.

    The discrepancy :math:`\delta` is integrated out, so the measurements are jointly normal. If
    the code is costly, ``CodeEmulation`` returns this likelihood with an emulator for :math:`G`,
    whose covariance adds to theirs. With neither, this is a ``ModelLikelihood`` that can predict.

    Parameters
    ----------
    function, inputs, observations, error
        As for ``ModelLikelihood``, with one output and no bound among the observations. With a
        ``MultiplicativeError``, the discrepancy and the emulator are on the logarithm.
    discrepancy : Discrepancy, optional

    Examples
    --------
    A linear code, for a spring that stiffens (synthetic data):

    >>> spring = ot.SymbolicFunction(["force", "k"], ["force / k"])
    >>> forces, lengths = [1.0, 2.0, 3.0, 4.0, 5.0], [0.48, 0.92, 1.32, 1.68, 2.0]
    >>> error, bias = otbd.AdditiveError(0.01), otbd.Discrepancy()
    >>> likelihood = otbd.CalibrationLikelihood(
    ...     spring, [forces, "X0"], lengths, error, discrepancy=bias
    ... )
    >>> prior = [ot.Uniform(1.0, 4.0), likelihood.getDiscrepancyPrior()]
    >>> sampling = otbd.PosteriorSampling(prior, likelihood)
    >>> sampling.run()
    >>> prediction = likelihood.computePrediction(sampling.getResult().getPosterior(), [2.5])
    >>> round(prediction.getMean()[0], 1)
    1.1
    """

    def __init__(
        self,
        function: ot.Function,
        inputs: Any,
        observations: Any,
        error: Any,
        *,
        discrepancy: Discrepancy | None = None,
    ) -> None:
        width = as_function(function, "function").getOutputDimension()
        if width != 1:
            raise ValueError(
                f"function has {width} outputs; give one, with function.getMarginal(index). For a "
                "curve, make its abscissa a known input."
            )
        self._model = model = ModelLikelihood(function, inputs, observations, error)
        rows = model._rows[np.repeat(np.arange(len(model._rows)), model._counts.astype(int))]
        if np.any(rows.lower != rows.upper) or not len(rows):
            raise ValueError(
                "observations holds bounds, intervals or only counts of 0, but correlated errors "
                "need exact values. Give the others to a ModelLikelihood, in the same list."
            )
        self._error = model._errors[0]
        self._logged = isinstance(self._error, MultiplicativeError)
        if self._logged and rows.lower.min() <= 0:
            raise ValueError(
                f"observations holds {rows.lower.min():g}, but a MultiplicativeError needs "
                "positive values here; change their sign, or give an AdditiveError."
            )
        self._measured, self._sigma = self._scaled(rows.lower), rows.columns["sigma"]
        # The distinct rows of known inputs, and that of each measurement.
        used, self._run = np.unique(rows.columns["run"], return_inverse=True)
        self._conditions = model._runs[used]
        names = model._function.getInputDescription()
        self._known = [names[position] for position in model._known_inputs]
        self._emulator: Emulator | None = None
        self._discrepancy, self._bias = discrepancy, None
        if discrepancy is not None:
            as_instance(discrepancy, Discrepancy, "discrepancy", "Discrepancy(), or None")
            self._bias = Bias(discrepancy, self._known, self._conditions)

    def getDiscrepancyPrior(self) -> ot.Distribution:
        """Return a weak prior for the discrepancy, to list beside that of the other parameters.

        Its laws are lognormal. The amplitude has a median of 0.3 standard deviation of the
        observations (log-sd 1.2); a scale, of half the range of its input (log-sd 0.7).
        """
        if self._bias is None:
            raise ValueError("This likelihood has no discrepancy; give discrepancy=Discrepancy().")
        spread = float(np.std(self._measured))
        if len(self._conditions) == 1 or np.ptp(self._measured) == 0:
            # Repeats of one experiment show the noise, and nothing of the size of a bias.
            spread = 1.0 if self._logged else float(np.abs(self._measured).max()) or 1.0
        return self._bias.prior(spread)

    def computePrediction(self, posterior: ot.Distribution, points: Any) -> CalibrationPrediction:
        """Predict reality (code plus discrepancy, with no measurement error) at new conditions.

        Parameters
        ----------
        posterior : ot.Distribution
            The posterior obtained with this likelihood.
        points : table or dict
            One row for each condition, with one column for each known input: in the order of the
            function, or by name. If the code has no known input, give ``[]``.
        """
        new = self._read_points(points)
        draws = draws_of(as_distribution(posterior, "posterior"), "posterior")
        require_names(self._names(draws.names), draws.names, "The likelihood", "posterior")
        rows = make_generator().choice(len(draws), _PREDICTION_DRAWS, p=draws.weights)
        draws = Draws.build(draws.names, draws.points[rows], groups=draws.groups[rows])
        step = max(_POINTS_AT_ONCE, len(self._conditions))
        parts = [self._predict(draws.values, new[i : i + step]) for i in range(0, len(new), step)]
        means, deviations = np.concatenate(parts, axis=2)
        if not np.all(np.isfinite(means)):
            raise ValueError(
                "posterior holds parameter values at which the code or the errors are illegal; "
                "give the posterior of this likelihood, and points where the code is finite."
            )
        measured = np.exp(self._measured) if self._logged else self._measured
        return CalibrationPrediction(
            [*self._known, self._model._function.getOutputDescription()[0]],
            new,
            np.column_stack([self._conditions[self._run], measured]),
            draws,
            (means, deviations),
            self._logged,
        )

    def _read_points(self, points: Any) -> Array:
        if not self._known:
            return np.empty((1, 0))
        if isinstance(points, ot.Sample) and set(self._known) <= set(points.getDescription()):
            points = points.getMarginal(self._known)
        if isinstance(points, Mapping) or set(self._known) <= set(getattr(points, "columns", ())):
            require_names(self._known, list(points.keys()), "The code", "points")
            points = [as_vector(points[name], f"points[{name!r}]") for name in self._known]
            if len({len(column) for column in points} - {1}) > 1:
                raise ValueError(
                    f"points has columns of {[len(column) for column in points]} values; give "
                    "them one length, or a single number for an input that stays the same."
                )
            points = np.column_stack(np.broadcast_arrays(*points))
        new = as_matrix(points, "points")
        if new.shape[1] != len(self._known):
            raise ValueError(
                f"points has {new.shape[1]} column(s); give one for each of {self._known}."
            )
        low, high = self._conditions.min(axis=0), self._conditions.max(axis=0)
        margin = 0.1 * (high - low)
        outside = np.any((new < low - margin) | (new > high + margin), axis=0)
        for column in np.flatnonzero(outside):
            warn(
                f"The prediction extrapolates in {self._known[column]!r}, which was measured from "
                f"{low[column]:g} to {high[column]:g}: the data cannot tell the error of the code "
                "there, so the interval may be too narrow. Add measurements further out."
            )
        return new

    def _scaled(self, outputs: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.log(outputs) if self._logged else outputs

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        own = self._bias.names(known) if self._bias else ()
        return tuple(dict.fromkeys([*self._model._names(known), *own]))

    def _magnitudes(self) -> Array:
        return self._model._magnitudes()

    def _impossible(self, values: Values) -> str:
        return "The sizes of the errors must be positive, as must a code with a relative error."

    def _with_emulator(self, emulator: Emulator | None) -> "CalibrationLikelihood":
        other = copy.copy(self)
        other._emulator = emulator
        return other

    def _points(self, values: Values, conditions: Array) -> Array:
        """Return the (draws, conditions, inputs) inputs of the code, for (draws, 1) values."""
        model = self._model
        points = np.empty((length(values), len(conditions), model._function.getInputDimension()))
        points[:, :, model._known_inputs] = conditions
        for position, formula in model._formulas.items():
            points[:, :, position] = formula(values)
        return points

    def _code(self, values: Values, conditions: Array) -> tuple[Array, Array]:
        """Return the mean and the covariance of the code; the mean is NaN at illegal values."""
        points = self._points(values, conditions)
        draws, rows, width = points.shape
        legal = np.isfinite(points[:, 0]).all(axis=1)
        means, covariances = np.full((draws, rows), np.nan), np.zeros((draws, rows, rows))
        if self._emulator is None:
            found = Evaluator(self._model._function, "The model")(points[legal].reshape(-1, width))
            means[legal] = self._scaled(found.reshape(-1, rows))
        elif legal.any():
            means[legal], covariances[legal] = self._emulator.moments(points[legal])
        return means, covariances

    def _other_errors(self, values: Values, conditions: Array, rows: Any) -> Array:
        """Return the covariance of discrepancy and noise at rows, the measurements coming first."""
        covariances = np.zeros((length(values), len(rows), len(rows)))
        sigma = self._error._formula(values) if self._error._formula else self._sigma
        with np.errstate(all="ignore"):
            if self._bias is not None:
                covariances += self._bias.covariance(values, conditions)[:, rows[:, None], rows]
            # Under this size, the square would round to 0.
            diagonals(covariances)[:, : len(self._run)] += np.where(
                sigma > 1e-150, sigma**2, np.nan
            )
        return covariances

    def _laws(self, values: Values, new: Array) -> Iterator[tuple[Any, Array, Array]]:
        """Yield legal draws, with the normal law of the measurements and of reality at ``new``."""
        conditions = np.vstack([self._conditions, new])
        rows = np.r_[self._run, np.arange(len(self._conditions), len(conditions))]
        runs = len(self._emulator.outputs) if self._emulator else 0
        for draws in blocks(length(values), len(rows) * max(len(rows), runs) // 8):
            named = columns_at(values, draws)
            means, doubts = self._code(named, conditions)
            covariances = self._other_errors(named, conditions, rows)
            if self._emulator is not None:
                covariances += doubts[:, rows[:, None], rows]
            legal = np.isfinite(means).all(axis=1) & (np.abs(covariances) < 1e280).all(axis=(1, 2))
            index = draws.start + np.flatnonzero(legal)
            yield index, means[legal][:, rows], covariances[legal]

    def _log_likelihood(self, values: Values) -> Array:
        total = np.full(length(values), -np.inf)
        constant = len(self._run) * np.log(2 * np.pi) / 2 + self._logged * self._measured.sum()
        for draws, means, covariances in self._laws(values, self._conditions[:0]):
            factors = factorise(covariances)
            with np.errstate(over="ignore", invalid="ignore"):
                misfits = np.sum(whiten(factors, (self._measured - means)[..., None]) ** 2, (1, 2))
            misfits[np.isnan(misfits)] = np.inf
            total[draws] = -misfits / 2 - np.log(diagonals(factors)).sum(axis=1) - constant
        return total

    def _predict(self, values: Values, new: Array) -> Array:
        """Return the mean and the standard deviation of reality, given the data and each draw."""
        found, size = np.full((2, length(values), len(new)), np.nan), len(self._run)
        for draws, means, covariances in self._laws(values, new):
            factors = factorise(covariances[:, :size, :size])
            residuals = whiten(factors, (self._measured - means[:, :size])[..., None])
            cross = whiten(factors, covariances[:, :size, size:])
            variances = diagonals(covariances)[:, size:] - np.sum(cross**2, axis=1)
            found[0, draws] = means[:, size:] + np.sum(cross * residuals, axis=1)
            found[1, draws] = np.sqrt(np.maximum(variances, 0.0))
        return found

    def _arguments(self) -> dict[str, Any]:
        shown = {**self._model._arguments(), "parameters": list(self._names())}
        emulated = {"emulator": f"{len(self._emulator.outputs)} runs"} if self._emulator else {}
        return {**shown, "discrepancy": self._discrepancy, **emulated}
