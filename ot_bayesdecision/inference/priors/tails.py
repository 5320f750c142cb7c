"""Whether the mass of a posterior dies out towards each end of each parameter.

One parameter is walked outwards while a cloud follows the others along their ridge. The mass of
the cloud is the marginal density, which must fall faster than one over the distance.
"""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.inference.clouds import Cloud, LogDensity, settle, triangular

_STRIDE = 1.2  # in the logarithm of the parameter, or of its distance
_REACH = 23.0  # ten orders of magnitude
_WINDOW = 6
_DEEPEST = 2000.0
_LEAST_DECAY = 0.08


@dataclass(frozen=True)
class Leak:
    """An end towards which a moment does not decay, and the share of it seen there.

    The moment of order 0 is the mass. That of order 1 matters only at an infinite end.
    """

    column: int
    side: int
    log_share: float
    point: Array
    order: int = 0


def find_leaks(
    density: LogDensity, cloud: Cloud, logarithmic: Mask, generator: np.random.Generator
) -> list[Leak]:
    """Return the leaks, largest first. ``logarithmic`` marks the coordinates that are logs."""
    leaks = []
    for column in range(len(cloud.centre)):
        for side in (1, -1):
            leak = _walk(density, cloud, column, side, bool(logarithmic[column]), generator)
            if leak is not None:
                leaks.append(leak)
    # Among ends that all hold the mass, a bounded parameter (a spread) is the likelier cause.
    return sorted(leaks, key=lambda one: (-one.log_share, not logarithmic[one.column]))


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
    drifts, growth = side * root[None, 1:, 0] / root[0, 0], np.ones(others.sum())
    distance, step = 0.0, min(spread, _STRIDE) if logarithmic else spread
    places: list[float] = []
    masses: list[float] = []
    while not places or places[-1] < _REACH:
        value = origin + side * (distance + step)

        def section(points: Array, value: float = value) -> Array:
            return density(np.insert(points, column, value, axis=1))

        centres = cloud.centre + drifts * step
        guess = Cloud(centres[np.argmax(section(centres))], growth[:, None] * cloud.root)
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
        # Far out a ridge is straight, or self-similar: it moves and widens as on the last step.
        move = found.centre - cloud.centre
        drifts = np.array([move * growth / (following if distance > step else step), move / step])
        cloud, step = found, following
    point, x = np.insert(cloud.centre, column, origin + side * distance), np.array(places)
    if found.collapsed and len(x) > 2 and x[-1] > _STRIDE and masses[-1] > max(masses) - 0.5:
        # Rounding ended the walk while the mass was still at its height.
        return Leak(column, side, 0.0, point)
    if np.count_nonzero(x > (_STRIDE if logarithmic else 2.0 * _STRIDE)) < _WINDOW:
        return None
    # The median of the slopes between pairs, which one poor cloud cannot sway.
    first, second = np.array(np.triu_indices(_WINDOW, 2)) - _WINDOW
    for order in (0, 1):
        y = np.array(masses) + order * x
        if np.median((y[second] - y[first]) / (x[second] - x[first])) >= -_LEAST_DECAY:
            share = np.floor(min(0.0, y[-_WINDOW:].max() - y.max() + 2.0))
            return Leak(column, side, float(share), point, order)
    return None
