"""Newton's method, with differences taken in a frame that follows the curvature.

In that frame a unit step is one standard error, whatever the units and the correlations. The
optimisers of OpenTURNS and SciPy ask for one point at a time, and for well-scaled variables.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.points.objective import Objective, Peak

STEP = 2e-3
_LENGTHS = np.array([1 / 256, 1 / 32, 1 / 8, 0.3, 0.6, 1.0, 1.6, 3.0, 8.0, 40.0])


def climb(objective: Objective, start: Peak, iterations: int = 60, step: float = STEP) -> Peak:
    """Go up to a smooth maximum, or as far as possible. Parameters that hit a bound stay there."""
    point, value, frame = start.point, start.value, start.root
    stalls = 0
    for _ in range(iterations):
        if not np.isfinite(value):
            break
        inside = (point > objective.lower) & (point < objective.upper)
        if not inside.any():
            return Peak(point, value, np.empty((len(point), 0)))
        # Differences must stand clear of the rounding of the value.
        h = max(step, float(np.sqrt(1e-10 * abs(value))))
        if frame is None or frame.shape[1] != inside.sum() or np.any(frame[~inside]):
            axes = np.diag(np.where(point == 0.0, 1.0, 0.1 * np.abs(point)))[:, inside]
            frame = _calibrated(objective, point, value, axes, h)
        slopes = _derivatives(objective, point, value, frame, h)
        if slopes is None or not _balanced(np.abs(np.diag(slopes[1])), 1e3):
            frame = _calibrated(objective, point, value, frame, h)
            slopes = _derivatives(objective, point, value, frame, h)
        if slopes is None:
            break
        gradient, curvature, quadratic = slopes
        eigenvalues, vectors = np.linalg.eigh(curvature)
        turn = vectors / np.sqrt(np.maximum(np.abs(eigenvalues), 1e-8))
        frame, gradient = frame @ turn, gradient @ turn
        distance = float(np.linalg.norm(gradient))
        if distance < h / 20 and quadratic and _balanced(eigenvalues, 2.0):
            last = point + frame @ gradient
            # Fresh points, since rounding noise on a plateau can look quadratic by chance.
            values = objective(
                np.vstack([last, last + 3.3 * h * frame.T, last - 3.3 * h * frame.T])
            )
            drops = (values[0] - values[1:]).reshape(2, -1)
            if np.all(drops > 0.0) and _balanced(drops.sum(axis=0) / (3.3 * h) ** 2, 1.2):
                return Peak(last, float(values[0]), frame)
        trials = objective.clip(_trials(point, frame, gradient, distance < 0.3 and not stalls))
        values = objective(trials)
        gain = values.max() - value
        if gain > 0.0:
            point, value = trials[values.argmax()], float(values.max())
        stalls = 0 if gain > 1e-10 + 1e-14 * abs(value) else stalls + 1
        if stalls > 2:
            break
    return Peak(point, value)


def _balanced(numbers: Array, factor: float) -> bool:
    return bool(numbers.min() > 1.0 / factor and numbers.max() < factor)


def _trials(point: Array, frame: Array, gradient: Array, close: bool) -> Array:
    """Step along Newton's direction, straight and in logarithms, and along each axis."""
    newton = frame @ gradient
    if close:
        return point + np.array([[1.0], [0.3], [3.0]]) * newton
    moves = np.vstack([_LENGTHS[:, None] * newton, (frame * gradient).T, (frame * gradient).T / 8])
    ratios = moves[: len(_LENGTHS)] / np.where(point == 0.0, np.inf, point)
    return np.vstack([point + moves, point * np.exp(ratios)])


def _calibrated(objective: Objective, point: Array, value: float, frame: Array, h: float) -> Array:
    """Stretch each axis to a curvature near 1, without reaching impossible points."""
    scales, ceilings = np.ones(frame.shape[1]), np.full(frame.shape[1], np.inf)
    sound = scales.copy()
    for _ in range(10):
        moves = h * (frame * scales).T
        values = objective(np.vstack([point + moves, point - moves])).reshape(2, -1)
        curvatures = np.abs((values - value).sum(axis=0)) / h**2
        finite = np.isfinite(curvatures)
        ceilings = np.where(finite, ceilings, scales / 8.0)
        wanted = np.minimum(scales * np.clip(curvatures**-0.5, 1e-3, 1e2), ceilings)
        sound = np.where(finite, np.minimum(scales, ceilings), scales / 100.0)
        wanted = np.where(finite, wanted, sound)
        if _balanced(wanted / scales, 3.0):
            break
        scales = wanted
    return frame * sound


@cache
def _stencil(dimension: int) -> tuple[Array, tuple[NDArray[np.intp], ...]]:
    axes, pairs = np.eye(dimension), np.triu_indices(dimension, 1)
    half = np.vstack([axes, 2.0 * axes, axes[pairs[0]] + axes[pairs[1]]])
    return np.vstack([half, -half]), pairs


def _derivatives(
    objective: Objective, point: Array, value: float, frame: Array, h: float
) -> tuple[Array, Array, bool] | None:
    """Return the gradient, minus the Hessian, and whether two step sizes agree on the latter."""
    size = frame.shape[1]
    offsets, (rows, columns) = _stencil(size)
    ahead, behind = (objective(point + h * offsets @ frame.T) - value).reshape(2, -1)
    odd, even = (ahead - behind) / (2.0 * h), -(ahead + behind) / h**2
    if not np.all(np.abs(even) < 1e150):
        return None
    near, far = even[:size], even[size : 2 * size] / 4.0
    curvature = np.diag(near)
    curvature[rows, columns] = (even[2 * size :] - near[rows] - near[columns]) / 2.0
    curvature[columns, rows] = curvature[rows, columns]
    agree = np.abs(far - near) < 0.05 * np.abs(near)
    # Richardson's extrapolation, where the function is smooth enough for it.
    gradient = np.where(agree, (8.0 * odd[:size] - odd[size : 2 * size]) / 6.0, odd[:size])
    return gradient, curvature, bool(agree.all())
