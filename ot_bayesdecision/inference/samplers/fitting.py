"""Fit a Student mixture to weighted points, with no more components than pay their way."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.samplers.base import kish, log_sum, resample
from ot_bayesdecision.inference.samplers.mixture import Mixture

_MOST_COMPONENTS = 24
# Below this mismatch, one more component could save no more than a tenth of the calls.
_CLOSE_ENOUGH = 0.1


def first_guess(points: Array, weights: Array) -> Mixture:
    """Return one component with the mean and the marginal spreads of the points."""
    centre = weights @ points
    spread = np.maximum(weights @ np.abs(points - centre), 1e-14 * np.abs(centre))
    return Mixture(np.ones(1), centre[None], np.diag(np.where(spread > 0, spread, 1.0))[None])


def refit(mixture: Mixture, points: Array, weights: Array, size: float, steps: int) -> Mixture:
    """Run weighted EM steps. ``size`` is the number of independent points that they are worth.

    Each step works in the coordinates of the last, which stays exact on the thinnest ridge.
    """
    d, nu = mixture.dimension, mixture.freedom
    for _ in range(steps):
        white = mixture.whiten(points)
        _, members, radii = mixture.memberships(white)
        members *= weights
        shares = members.sum(axis=1)
        kept = shares >= min(0.5 / size, shares.max())
        if not kept.all():
            white, members, radii, shares = white[kept], members[kept], radii[kept], shares[kept]
        pulls = members * ((nu + d) / (nu + radii))
        pulls /= pulls.sum(axis=1, keepdims=True)
        shifts = white @ pulls[:, :, None]
        white -= shifts
        scatter = (white * pulls[:, None, :]) @ white.transpose(0, 2, 1)
        # A component with few points mostly keeps its shape, and cannot collapse on them.
        counts = np.minimum(shares * size, shares**2 / np.einsum("kn,kn->k", members, members))
        inertia = (1.0 / (1.0 + (counts / (d + 2)) ** 2) + 1e-8)[:, None, None]
        scatter = (1.0 - inertia) * scatter + inertia * np.eye(d)
        roots = mixture.roots[kept]
        centres = mixture.centres[kept] + (roots @ shifts)[:, :, 0]
        mixture = Mixture(shares, centres, roots @ np.linalg.cholesky(scatter))
    return mixture


def adapt(
    mixture: Mixture,
    points: Array,
    weights: Array,
    log_target: Array,
    size: float,
    generator: np.random.Generator,
    trials: int = 1,
) -> Mixture:
    """Refit, then try ``trials`` new components where the target most exceeds the mixture."""
    d = mixture.dimension
    size = min(size, kish(weights))
    mixture = refit(mixture, points, weights, size, 2 if len(mixture) == 1 else 3)
    # What the parameters of one component gain by chance alone.
    price = 0.02 + (d + 1) * (d + 2) / size
    log_weights = np.log(weights)

    def divergences(candidate: Mixture) -> tuple[Array, float, float]:
        # Kullback-Leibler's and Renyi's of order 2, both up to the log-evidence.
        log_ratios = log_target - candidate.log_pdf(points)
        return log_ratios, float(weights @ log_ratios), log_sum(log_weights + log_ratios)

    log_ratios, mean, peak = divergences(mixture)
    for _ in range(trials):
        if peak - mean < _CLOSE_ENOUGH + price / 2 or len(mixture) >= _MOST_COMPONENTS:
            break
        seed = resample(np.exp(log_weights + log_ratios - peak), 1, generator)[0]
        candidate = _with_component(mixture, points, weights, size, int(seed))
        candidate = refit(candidate, points, weights, size, 5)
        new_ratios, new_mean, new_peak = divergences(candidate)
        if (mean - new_mean) + (peak - new_peak) / 2 > 1.5 * price:
            mixture, log_ratios, mean, peak = candidate, new_ratios, new_mean, new_peak
    return mixture


def _with_component(
    mixture: Mixture, points: Array, weights: Array, size: float, seed: int
) -> Mixture:
    """Add a component on the neighbours of a point, as its own component measures distances."""
    label = int(np.argmax(mixture.memberships(mixture.whiten(points[[seed]]))[1]))
    parent = Mixture(np.ones(1), points[[seed]], mixture.roots[[label]])
    distances = np.sum(parent.whiten(points)[0] ** 2, axis=0)
    count = max(len(points) // (10 * len(mixture)), 5 * (mixture.dimension + 2))
    near = np.argsort(distances)[:count]
    share = float(weights[near].sum())
    child = refit(parent, points[near], weights[near] / share, max(1.0, share * size), 2)
    return Mixture(
        np.r_[mixture.shares, share],
        np.concatenate([mixture.centres, child.centres]),
        np.concatenate([mixture.roots, child.roots]),
    )
