"""The normal law around a maximum, kept within legal values, and the check of its shape."""

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask, to_point
from ot_bayesdecision.core.draws import DEFAULT_SIZE, Draws
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.inference.points.criteria import Criterion
from ot_bayesdecision.inference.points.objective import Objective, Peak

# No sample of a practical size goes further than so many standard deviations.
_REACH = 6.0
_CURE = (
    "Use PosteriorSampling or computeBootstrap, or write a positive parameter as a formula such "
    "as 'exp(logScale)'."
)


def normal_law(
    criterion: Criterion, objective: Objective, centre: Array, root: Array
) -> ot.Distribution:
    """Return an ``ot.Normal``, or its legal part if it reaches illegal values."""

    def legal(points: Array) -> Mask:
        inside = np.all((points >= objective.lower) & (points <= objective.upper), axis=1)
        if inside.any():
            inside[inside] = criterion.legal(points[inside])
        return inside

    errors, moves = np.linalg.norm(root, axis=1), _extremes(root)
    probes = np.vstack([moves, -moves, root.T, -root.T])
    if legal(centre + _REACH * probes).all():
        correlation = (root / errors[:, None]) @ (root / errors[:, None]).T
        # A hair of independence keeps nearly collinear parameters positive definite.
        correlation = (correlation + correlation.T) / 2.0 * (1.0 - 1e-14)
        np.fill_diagonal(correlation, 1.0)
        matrix = ot.CorrelationMatrix(correlation.tolist())
        law = ot.Distribution(ot.Normal(to_point(centre), to_point(errors), matrix))
        law.setDescription(list(criterion.names))
        return law
    points = centre + make_generator().standard_normal((2 * DEFAULT_SIZE, len(centre))) @ root.T
    kept = legal(points)
    if kept.sum() < 100:
        raise ValueError(f"The normal law lies almost wholly on illegal parameter values. {_CURE}")
    if kept.mean() < 0.999:
        warn(
            f"{100 * (1 - kept.mean()):.2g} % of the normal law lies on illegal parameter values, "
            f"such as a negative scale, and was cut off: the approximation is poor. {_CURE}"
        )
    draws = Draws.build(criterion.names, points[kept])
    return sampled_distribution(SampledLaw(draws, (objective.lower, objective.upper)), "CutNormal")


def check_shape(objective: Objective, peak: Peak) -> None:
    """Warn if the criterion is far from its parabola at the ends of 90 % intervals."""
    reach = float(special.ndtri(0.95))
    moves = reach * _extremes(np.asarray(peak.root))
    drops = peak.value - objective(np.vstack([peak.point + moves, peak.point - moves]))
    ratios = (np.sqrt(2.0 * np.maximum(drops, 0.0)) / reach).reshape(2, -1)
    poor = np.any((ratios < 0.6) | (ratios > 1.8), axis=0)
    if poor.any():
        names = [name for name, flag in zip(objective.names, poor, strict=True) if flag]
        warn(
            f"The normal approximation is poor for {names}: at {reach:.2f} standard errors from "
            f"the maximum, the log-density has fallen by {drops.min():.2g} to {drops.max():.2g} "
            f"instead of {reach**2 / 2:.2g}. {_CURE}"
        )


def _extremes(root: Array) -> Array:
    """Return the likeliest moves that change each parameter by one standard error."""
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True) @ root.T)
