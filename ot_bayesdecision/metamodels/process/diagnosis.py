"""The checks of a regression. Each warning names a cause and a cure."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.metamodels.process.ensemble import Ensemble
from ot_bayesdecision.metamodels.process.likelihood import ProcessLikelihood
from ot_bayesdecision.metamodels.process.models import AMPLITUDE
from ot_bayesdecision.metamodels.process.validation import GaussianProcessValidation

_ROWS_PER_UNKNOWN = 4
_FALSE_ALARM = 1e-3
_OUTLIER = 5.0  # standard deviations: a false alarm in 2,000 runs of 1,000 rows
_NOISE = 'If the outputs are noisy, give error=AdditiveError("sigma")'


def diagnose(
    likelihood: ProcessLikelihood, ensemble: Ensemble, validation: GaussianProcessValidation
) -> None:
    """Warn of whatever makes the predictions less sure than they say."""
    data, names = likelihood.data, likelihood._names()
    fitted = len(ensemble.members) == 1 and bool(names)
    if fitted and likelihood.flat and AMPLITUDE in names:
        warn(
            f"{data.output} equals its trend at every row, so the fit claims no uncertainty "
            "anywhere. If it may vary elsewhere, add rows or fix the amplitude."
        )
        return
    if fitted and likelihood.freedom < _ROWS_PER_UNKNOWN * len(names):
        warn(
            f"{len(data.y)} rows are few to fit {len(names)} hyperparameter(s), so the intervals "
            "may be too narrow. Add rows, or average over the hyperparameters with setPosterior."
        )
    gaps = np.abs(ensemble.mean(data.x) - data.y) * data.exact
    if not likelihood.flat and gaps.max() > 1e-3 * likelihood.spread:
        warn(
            f"The process misses the exact row {data.rows[gaps.argmax()]} by {gaps.max():.3g}: it "
            f"is too smooth for the data. {_NOISE}; else give a rougher covariance model."
        )
    score = validation.computeR2Score()
    if names and data.exact.all() and likelihood.freedom >= 10 and score < 0.5:
        warn(
            f"The rows predict each other poorly (leave-one-out Q2 = {score:.2g}). {_NOISE}; "
            "else add rows."
        )
    _check_residuals(validation._levels[validation._judged], validation)


def _check_residuals(levels: Array, validation: GaussianProcessValidation) -> None:
    size, tails = len(levels), np.minimum(levels, 1 - levels)
    if not size:
        return
    cure = "Try another covariance model or error, a transform of the output, or more rows."
    outside = int(np.sum(tails < 0.05))
    # Neighbours' residuals are correlated, so a count alone would raise too many alarms.
    if outside > 0.2 * size and special.bdtrc(outside - 1, size, 0.1) < _FALSE_ALARM:
        warn(
            f"{outside} of {size} rows lie outside their 90 % leave-one-out interval, so the "
            f"intervals are too narrow. {cure}"
        )
    elif tails.min() < special.ndtr(-_OUTLIER):
        scores = np.abs(validation.getStandardizedResiduals())
        warn(
            f"Row {validation.getIndices()[int(scores.argmax())]} is {scores.max():.3g} standard "
            "deviations from its leave-one-out prediction: it is an outlier, or the intervals are "
            f"too narrow near it. {cure}"
        )


def checked_points(likelihood: ProcessLikelihood, x: Array) -> Array:
    """Put constant inputs back at their value, and warn of effects that the data cannot show."""
    data, blind = likelihood.data, np.isinf(likelihood.held.scales)
    moved = blind & ~np.isclose(x, data.x[0], 1e-12, 0).all(axis=0)
    if moved.any():
        column = int(moved.argmax())
        warn(
            f"{data.names[column]} is {data.x[0, column]:g} in all the data, so its effect at "
            "other values is unknown, and is left out. Add rows where it varies."
        )
    x = np.where(blind, data.x[0], x)
    if likelihood.trend.unseen(data.x, x):
        warn(
            "The data cannot tell the terms of the basis apart, and the prediction at these "
            "points depends on it. Give a smaller basis, or rows where the terms differ."
        )
    return x
