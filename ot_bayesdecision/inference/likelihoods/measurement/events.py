"""The probability of an observation, under a law or around a true value."""

from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.data.errors import MeasurementError
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.logs import LOG_SQRT_2PI, log_difference

# Under this share of a tail, a difference of two tails has lost half of its digits.
_NARROW = 1e-7


def log_event(laws: Batch, lower: Array, upper: Array) -> Array:
    """Return ln P(lower <= X <= upper), or the log-density. All rows are of one kind."""
    if np.array_equal(lower, upper):
        return laws.log_pdf(lower)
    if np.all(lower == -np.inf):
        return laws.log_cdf(upper)
    result = above = laws.log_sf(lower)
    if not np.all(upper == np.inf):
        below = laws.log_cdf(upper)
        result = np.where(
            above < below,
            log_difference(above, laws.log_sf(upper)),
            log_difference(below, laws.log_cdf(lower)),
        )
        narrow = result < np.minimum(above, below) + np.log(_NARROW)
        if not laws.is_discrete and narrow.any():
            midpoint = laws.log_pdf((lower + upper) / 2.0) + np.log(upper - lower)
            result = np.where(narrow & (midpoint > -np.inf), midpoint, result)
    return np.logaddexp(result, laws.log_pdf(lower)) if laws.is_discrete else result


def log_reading(error: MeasurementError, sigma: Any, x: Array, lower: Array, upper: Array) -> Array:
    """Return the same for a reading of the true value x. All rows are of one kind."""
    if np.array_equal(lower, upper):
        score = error._gap(lower, x) / sigma
        unit = error._log_unit(lower)
        result = -0.5 * score * score - (np.log(sigma) + unit + LOG_SQRT_2PI)
        if np.any(unit == -np.inf):
            result = np.where(unit == -np.inf, np.where(x == 0.0, 0.0, -np.inf), result)
        return np.fmax(result, -np.inf)
    # A true 0 is read as 0 under a relative error, and meets a bound of 0: NaN stands for that.
    start = np.fmax(error._gap(lower, x) / sigma, -np.inf)
    if np.all(upper == np.inf):
        return special.log_ndtr(-start)
    stop = np.fmin(error._gap(upper, x) / sigma, np.inf)
    if np.all(lower == -np.inf):
        return special.log_ndtr(stop)
    near, far = np.minimum(stop, -start), np.minimum(start, -stop)
    result = log_difference(special.log_ndtr(near), special.log_ndtr(far))
    width = error._gap(upper, lower) / sigma
    if np.any(width < 1e-6):
        midpoint = np.log(width) - (near + far) ** 2 / 8.0 - LOG_SQRT_2PI
        result = np.where(width < 1e-6, np.fmax(midpoint, -np.inf), result)
    return result
