"""R-hat, effective size and Pareto k (Vehtari et al., 2021 and 2024), from arviz-stats.

That library is slow to import, so it is loaded at the first call.
"""

from functools import cache
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array

# Beyond these, chains disagree, and no affordable number of importance draws is enough.
LARGEST_R_HAT = 1.01
LARGEST_PARETO_K = 0.7
_FEWEST_WEIGHTS = 25


@cache
def _library() -> Any:
    from arviz_stats.base import array_stats

    return array_stats


def r_hat(chains: Array) -> Array:
    """Return the rank-normalised split R-hat (d,) of draws (chains, length, d); inf if stuck."""
    return _by_parameter(chains, "rhat", "rank", np.inf)


def effective_size(chains: Array) -> Array:
    """Return the lesser of the bulk and tail effective sizes (d,) of draws (chains, length, d)."""
    bulk = _by_parameter(chains, "ess", "bulk", 1.0)
    return np.minimum(bulk, _by_parameter(chains, "ess", "tail", 1.0, prob=(0.05, 0.95)))


def _by_parameter(chains: Array, name: str, method: str, stuck: float, **options: Any) -> Array:
    function, values = getattr(_library(), name), np.full(chains.shape[2], stuck)
    with np.errstate(all="ignore"):
        for column in np.flatnonzero(np.ptp(chains, axis=1).any(axis=0)):
            values[column] = function(chains[:, :, column], method=method, **options)
    return np.where(np.isnan(values), stuck, values)


def pareto_k(log_weights: Array) -> float:
    """Return the shape of the upper tail of importance weights, given as logarithms (n,)."""
    return psis_smooth(log_weights)[1]


def psis_smooth(log_weights: Array) -> tuple[Array, float]:
    """Return Pareto-smoothed log-weights (n,), whose exponentials sum to 1, and Pareto's k.

    Null weights stay null. k is -inf if the largest weights are equal, so that there is no tail,
    and inf if too few weights count for a tail to be fitted.
    """
    alive = log_weights > -np.inf
    if not alive.any():
        return log_weights, np.inf
    logs = log_weights[alive] - log_weights.max()
    smoothed, shape = np.full(len(log_weights), -np.inf), np.inf
    if len(logs) >= _FEWEST_WEIGHTS:
        tail = int(min(len(logs) / 5, 3 * np.sqrt(len(logs))))
        largest = np.sort(logs)[-tail - 1 :]
        # The fit divides by the first quartile of the excesses, which ties make zero.
        if largest[1 + tail // 4] - largest[0] > 1e-10:
            with np.errstate(all="ignore"):
                # It takes log-likelihoods, the opposites of the log-weights of leave-one-out.
                fitted, k = _library().psislw(-logs)
            if np.isfinite(k) and not np.isnan(fitted).any():
                logs, shape = fitted, float(k)
        elif largest[0] > -np.log(10.0):
            shape = -np.inf
    smoothed[alive] = logs - np.logaddexp.reduce(logs)
    return smoothed, shape
