"""Differential evolution, for the maxima that have no derivatives: edges, corners and kinks."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.points.newton import climb
from ot_bayesdecision.inference.points.objective import Objective, Peak

_RATIOS = 4.0 ** np.arange(-26, 14)


def widths(objective: Objective, peak: Peak) -> Array:
    """Return how far each parameter can move alone, on its easier side, for a loss below 1."""
    result = np.where(peak.point == 0.0, 1.0, np.abs(peak.point))
    for column in range(objective.dimension):
        if objective.lower[column] == objective.upper[column]:
            result[column] = 0.0
            continue
        # A value close to zero says nothing of the scale of its parameter.
        for _ in range(12):
            steps = result[column] * _RATIOS
            trials = np.tile(peak.point, (2 * len(steps), 1))
            trials[:, column] += np.r_[steps, -steps]
            kept = (objective(trials) > peak.value - 1.0).reshape(2, -1)
            reach = np.cumprod(kept, axis=1).sum(axis=1)
            if reach.max() < len(steps) or abs(peak.point[column]) > 1e-8:
                # A side that never falls gives no width.
                falling = reach[reach < len(steps)]
                endless = len(falling) < 2
                width = steps[max(falling.max(initial=0) - 1, 0)]
                result[column] = max(width, result[column]) if endless else width
                break
            result[column] = steps[-1]
    return result


def evolve(
    objective: Objective,
    start: Peak,
    generator: np.random.Generator,
    tolerance: float = 1e-11,
    enough: float = np.inf,
) -> Peak:
    """Run a population from around a point until its values agree, or one reaches ``enough``."""
    size = 20 + 10 * objective.dimension
    # Held against an oblique edge, a parameter has no width of its own.
    spread = np.maximum(
        widths(objective, start), np.abs(start.point) * 10.0 ** generator.uniform(-9, 0, (size, 1))
    )
    points = objective.clip(start.point + spread * generator.standard_normal(spread.shape))
    points[0] = start.point
    values = objective(points)
    for _ in range(100 + 80 * objective.dimension):
        order = np.argsort(-values)
        best = values[order[0]]
        if best >= enough or best - values[order[size // 2]] < tolerance + 1e-15 * abs(best):
            break
        leaders = points[order[generator.integers(size // 5, size=size)]]
        first, second = points[generator.integers(size, size=(2, size))]
        factors = generator.uniform(0.4, 1.0, (size, 1))
        trials = objective.clip(points + factors * (leaders - points + first - second))
        scores = objective(trials)
        better = scores >= values
        points[better], values[better] = trials[better], scores[better]
    return Peak(points[values.argmax()], float(values.max()))


def settle(
    objective: Objective, peak: Peak, generator: np.random.Generator, enough: float = np.inf
) -> Peak:
    """Alternate evolution and Newton's method until neither gains."""
    for _ in range(4):
        if peak.regular or peak.value >= enough:
            break
        before = peak.value
        peak = climb(objective, evolve(objective, peak, generator, enough=enough), 30)
        if peak.value - before < 1e-9:
            break
    return peak
