"""Starting points at any scale: guesses built from the magnitudes of the data."""

from collections.abc import Callable

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.points.objective import Objective, Peak


def guesses(objective: Objective, size: int, generator: np.random.Generator) -> Array:
    """Draw rows whose entries may each be a location, a scale, a rate, a slope or a shape."""
    known = objective.magnitudes[np.isfinite(objective.magnitudes) & (objective.magnitudes != 0.0)]
    shape = size, objective.dimension
    if len(known):
        first, second = generator.choice(known, shape), generator.choice(known, shape)
    else:
        first, second = 10.0 ** generator.normal(0.0, 4.0, (2, *shape))
    normal = generator.standard_normal(shape)
    factor, sign = np.exp(normal), np.where(generator.random(shape) < 0.75, 1.0, -1.0)
    # A location must be right to within the spread, which may be far below its own size.
    near = 1.0 + normal * 10.0 ** generator.uniform(-9.0, 0.0, shape)
    kinds = [
        (0.22, sign * factor * 0.7),
        (0.08, np.zeros(shape)),
        (0.15, first * near),
        (0.18, sign * np.abs(first) * factor),
        (0.10, sign * factor / np.abs(first)),
        (0.08, np.log(np.abs(first)) * near),
        (0.06, sign * factor * np.abs(first / second)),
        (0.05, factor * first ** generator.choice([-2.0, 2.0], shape)),
        (0.08, sign * 10.0 ** (5.0 * normal)),
    ]
    chosen = generator.choice(len(kinds), shape, p=[share for share, _ in kinds])
    points = np.choose(chosen, [values for _, values in kinds])
    lower, upper = objective.lower, objective.upper
    boxed = np.isfinite(lower) & np.isfinite(upper)
    folded = np.where(np.isfinite(lower), lower + np.abs(points), upper - np.abs(points))
    spread = np.where(boxed, lower + (upper - lower) * generator.random(shape), folded)
    outside = (points <= lower) | (points >= upper) | (boxed & (generator.random(shape) < 0.5))
    return np.where(outside, spread, points)


def best_guesses(
    objective: Objective,
    generator: np.random.Generator,
    sample: Callable[[int], Array] | None = None,
) -> list[Peak]:
    """Return the possible points among many guesses and draws of ``sample``, the best first."""
    size, found = 250 * min(objective.dimension, 6), []
    for _ in range(20):
        points = guesses(objective, size, generator)
        # Parameters of one kind, such as the coefficients of a regression, may all be alike.
        if objective.dimension > 3:
            alike = points[: size // 4]
            tied = generator.integers(2, size=alike.shape)
            alike[:] = objective.clip(np.take_along_axis(alike, tied, axis=1))
        if sample is not None:
            points = np.vstack([points, sample(size // 2)])
        values = objective(points)
        found += [Peak(points[i], float(values[i])) for i in np.flatnonzero(np.isfinite(values))]
        if len(found) >= 30:
            break
    return sorted(found, key=lambda peak: -peak.value)


def scan(objective: Objective, peak: Peak, generator: np.random.Generator) -> Peak:
    """Improve each parameter in turn, by jumps of any size."""
    point, value, fresh = peak.point, peak.value, guesses(objective, 24, generator)
    for column in generator.permutation(np.flatnonzero(objective.lower < objective.upper)):
        scaled = point[column] * np.exp(generator.normal(0.0, 1.0, 8) * 3.0 ** np.arange(-5, 3))
        trials = np.tile(point, (len(fresh) + len(scaled), 1))
        trials[:, column] = np.r_[fresh[:, column], scaled]
        values = objective(trials)
        if values.max() > value:
            point, value = trials[values.argmax()], float(values.max())
    return Peak(point, value)
