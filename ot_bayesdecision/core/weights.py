"""Arithmetic on weights and on their logarithms."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, dot


def normalise(log_weights: Array) -> Array:
    """Return weights that sum to 1 along the first axis. At least one must be positive."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)


def log_sums(logs: Array) -> Array:
    """Return ln sum exp along the first axis, several times faster than SciPy's on small blocks."""
    top = logs.max(axis=0, keepdims=True)
    top[~np.isfinite(top)] = 0.0
    return np.log(np.exp(logs - top).sum(axis=0)) + top.squeeze(0)


def log_sum(logs: Array) -> float:
    """Return the logarithm of the sum of the exponentials of a vector."""
    with np.errstate(divide="ignore", over="ignore"):
        return float(log_sums(logs))


def kish(weights: Array) -> float:
    """Return the effective size of independent draws whose weights sum to 1."""
    return float(np.reciprocal(dot(weights, weights)))


def midpoints(weights: Array | Indices) -> Array:
    """Return the weight up to the middle of each one, along the last axis."""
    return np.asarray(np.cumsum(weights, axis=-1) - weights / 2, float)


def resample(weights: Array, size: int, generator: np.random.Generator) -> Indices:
    """Pick rows in proportion to their weights, by systematic resampling."""
    cumulated = np.cumsum(weights)
    levels = (np.arange(1, size + 1) - generator.random()) / size
    return np.searchsorted(cumulated, levels * cumulated[-1])
