"""Whether the mass of a posterior dies out towards each end of each parameter.

One parameter is walked outwards while a cloud follows the others along their ridge. The mass of
the cloud is the marginal density, which must fall faster than one over the distance.
"""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.inference.priors.clouds import Cloud, LogDensity, settle, triangular

_STRIDE = 1.2  # in the logarithm of the parameter, or of its distance
_REACH = 23.0  # ten orders of magnitude
_WINDOW = 6
_DEEPEST = 2000.0
_LEAST_DECAY = 0.08


@dataclass(frozen=True)
class Leak:
    """An end towards which the mass does not decay, and the share of the mass seen there."""

    column: int
    side: int
    log_share: float
    point: Array


def find_leak(
    density: LogDensity, cloud: Cloud, logarithmic: Mask, generator: np.random.Generator
) -> Leak | None:
    """Return the largest leak. ``logarithmic`` marks the coordinates that are logarithms."""
    leaks = []
    for column in range(len(cloud.centre)):
        for side in (1, -1):
            leak = _walk(density, cloud, column, side, bool(logarithmic[column]), generator)
            if leak is not None:
                leaks.append(leak)
    # Among ends that all hold the mass, a bounded parameter (a spread) is the likelier cause.
    return max(leaks, key=lambda one: (one.log_share, logarithmic[one.column]), default=None)


def _walk(
    density: LogDensity,
    whole: Cloud,
    column: int,
    side: int,
    logarithmic: bool,
    generator: np.random.Generator,
) -> Leak | None:
    others = np.arange(len(whole.centre)) != column
    root = triangular(np.vstack([whole.root[column], whole.root[others]]).T)
    origin, spread = whole.centre[column], abs(root[0, 0])
    cloud = Cloud(whole.centre[others], root[1:, 1:])
    drift, growth = side * root[1:, 0] / root[0, 0], np.ones(others.sum())
    distance, step = 0.0, min(spread, _STRIDE) if logarithmic else spread
    places: list[float] = []
    masses: list[float] = []
    while not places or places[-1] < _REACH:
        value = origin + side * (distance + step)

        def section(points: Array, value: float = value) -> Array:
            return density(np.insert(points, column, value, axis=1))

        # Far out a ridge is self-similar: it moves and widens as it did on the last step.
        guess = Cloud(cloud.centre + drift * step, growth[:, None] * cloud.root)
        found = settle(section, guess, generator, 15)
        if not found.settled or found.collapsed or found.log_mass == -np.inf:
            break
        distance += step
        places.append(distance if logarithmic else np.log(distance / spread))
        masses.append(found.log_mass + (0.0 if logarithmic else np.log(distance)))
        if masses[-1] < max(masses) - _DEEPEST:
            return None
        following = distance * np.expm1(_STRIDE)
        following = min(following, _STRIDE) if logarithmic else following
        growth = np.clip(found.spreads / cloud.spreads, 0.1, 10.0)
        drift = (found.centre - cloud.centre) * growth / (following if distance > step else step)
        cloud, step = found, following
    far = np.array(places) > (_STRIDE if logarithmic else 2.0 * _STRIDE)
    if far.sum() < _WINDOW:
        return None
    x, y = np.array(places[-_WINDOW:]), np.array(masses[-_WINDOW:])
    # The median of the slopes between pairs, which one poor cloud cannot sway.
    first, second = np.triu_indices(_WINDOW, 2)
    if np.median((y[second] - y[first]) / (x[second] - x[first])) < -_LEAST_DECAY:
        return None
    point = np.insert(cloud.centre, column, origin + side * distance)
    return Leak(column, side, float(np.floor(min(0.0, y.max() - max(masses) + 2.0))), point)
