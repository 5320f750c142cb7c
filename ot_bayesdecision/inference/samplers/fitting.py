"""Fit a Student mixture to weighted points, with no more components than pay their way."""

from collections.abc import Callable

import numpy as np

from ot_bayesdecision.core.arrays import Array, short_buffers
from ot_bayesdecision.core.weights import kish, log_sum, resample
from ot_bayesdecision.inference.samplers.mixture import Mixture

_MOST_COMPONENTS = 24
# Below this mismatch, one more component could save no more than a tenth of the calls.
_CLOSE_ENOUGH = 0.1
# The log-ratio of target to mixture, above its mean, of a point that the mixture hardly draws.
_OUT_OF_REACH = 3.5
# Below this mismatch, most jumps are accepted.
_PASSABLE = 0.6
# How many of the worst-fitted points are walked to the centre, and where they halt on the way.
_WALKERS, _HALTS = 16, np.array([0.03, 0.1, 0.25, 0.5, 0.75])


def first_guess(points: Array, weights: Array) -> Mixture:
    """Return one component with the mean and the marginal spreads of the points."""
    centre = weights @ points
    spread = np.maximum(weights @ np.abs(points - centre), 1e-14 * np.abs(centre))
    return Mixture.single(centre, np.diag(np.where(spread > 0, spread, 1.0)))


@short_buffers()
def refit(mixture: Mixture, points: Array, weights: Array, steps: int) -> Mixture:
    """Run weighted EM steps.

    Each step works in the coordinates of the last, which stays exact on the thinnest ridge.
    """
    d, nu = mixture.dimension, mixture.freedom
    for _ in range(steps):
        white = mixture.whiten(points)
        members, radii = mixture.memberships(white)
        members *= weights
        shares = members.sum(axis=1)
        kept = shares >= 1e-9
        if not kept.all():
            white, members, radii, shares = white[kept], members[kept], radii[kept], shares[kept]
        pulls = members * ((nu + d) / (nu + radii))
        pulls /= pulls.sum(axis=1, keepdims=True)
        shifts = white @ pulls[:, :, None]
        white -= shifts
        scatter = (white * pulls[:, None, :]) @ white.transpose(0, 2, 1)
        # A component with few points mostly keeps its shape, and cannot collapse on them.
        # Its size takes fewer points to learn.
        counts = (shares**2 / np.einsum("kn,kn->k", members, members))[:, None, None]
        inertia = 1.0 / (1.0 + (counts / (d + 2)) ** 2) + 1e-8
        scale = scatter.trace(axis1=1, axis2=2)[:, None, None] / d + 0.1
        scale **= (counts - 1.0) / (counts + 1.0)
        scatter = (1.0 - inertia) * scatter + inertia * np.minimum(scale, 1.0) * np.eye(d)
        roots = mixture.roots[kept]
        centres = mixture.centres[kept] + (roots @ shifts)[:, :, 0]
        mixture = Mixture(shares, centres, roots @ np.linalg.cholesky(scatter))
    return mixture


def adapt(
    mixture: Mixture,
    points: Array,
    weights: Array,
    log_target: Array,
    generator: np.random.Generator,
    patience: int = 1,
    probe: Callable[[Array], Array] | None = None,
) -> Mixture:
    """Refit, drop a useless component, and add some until ``patience`` of them have not paid.

    Give ``probe``, the target's log-density, if a rough fit will do. One component then serves
    for one hill, even a skewed one.
    """
    d = mixture.dimension
    # What the parameters of one component gain by chance alone.
    price = 0.02 + (d + 1) * (d + 2) / kish(weights)
    mixture = refit(mixture, points, weights, 2 if len(mixture) == 1 else 3)
    fit = _Fit(mixture, points, weights, log_target)
    if len(mixture) > 1 and (fewer := _pruned(fit, points, weights, price / 3)) is not mixture:
        fit = _Fit(fewer, points, weights, log_target)
    for _ in range(patience + 3):
        stray = fit.excess.max() > _OUT_OF_REACH + d / 10
        close = fit.mismatch < _CLOSE_ENOUGH + price / 2 and not stray
        if close or not patience or len(fit.mixture) >= _MOST_COMPONENTS:
            break
        if probe is not None and _is_one_hill(fit, points, log_target, probe):
            break
        seed = np.argmax(fit.excess) if stray else resample(fit.blame, 1, generator)[0]
        grown = _with_component(fit.mixture, points, weights, fit.excess, int(seed))
        new = _Fit(refit(grown, points, weights, 3), points, weights, log_target)
        # A stray point may be all that is left of a mode which will weigh more later.
        if stray or fit.loss - new.loss > 1.5 * price:
            fit = new
        else:
            patience -= 1
    return fit.mixture


def misfit(mixture: Mixture, points: Array, weights: Array, log_target: Array) -> float:
    """Return a divergence from the target, up to a constant that no change of variables moves."""
    return _Fit(mixture, points, weights, log_target).loss


class _Fit:
    """How far a mixture is from the target, whose constant is unknown."""

    def __init__(self, mixture: Mixture, points: Array, weights: Array, log_target: Array) -> None:
        log_ratios = log_target - mixture.log_pdf(points)
        mean = float(weights @ log_ratios)
        self.mixture, self.excess = mixture, log_ratios - mean
        logs = np.log(weights) + self.excess
        # Renyi's divergence of order 2 less Kullback-Leibler's, and each point's part in it.
        self.mismatch = log_sum(logs)
        self.blame = np.exp(logs - self.mismatch)
        # Kullback-Leibler's plus half of Renyi's.
        self.loss = 1.5 * mean + self.mismatch / 2


def _is_one_hill(
    fit: _Fit, points: Array, log_target: Array, probe: Callable[[Array], Array]
) -> bool:
    """Tell whether one component fits passably, and what it fits worst is no other mode.

    From another mode, the way to the centre would dip.
    """
    if len(fit.mixture) > 1 or fit.mismatch > _PASSABLE or len(points) <= _WALKERS:
        return False
    worst = np.argpartition(-fit.excess, _WALKERS)[:_WALKERS]
    ways = points[worst] + _HALTS[:, None, None] * (fit.mixture.centres[0] - points[worst])
    heights = np.r_[log_target[worst], probe(np.concatenate(ways))]
    return bool(np.all(heights[_WALKERS:] >= heights[:-_WALKERS]))


def _pruned(fit: _Fit, points: Array, weights: Array, tolerance: float) -> Mixture:
    """Drop the component that would be missed least, unless it has a region to itself."""
    mixture = fit.mixture
    members = mixture.memberships(mixture.whiten(points))[0]
    rises = np.log((1.0 + 1e-15 - mixture.shares[:, None]) / (1.0 + 1e-15 - members))
    losses = rises @ weights + np.log(np.exp(rises) @ fit.blame) / 2
    losses[(members * rises) @ weights > 1.5 * (members @ weights)] = np.inf
    if losses.min() > tolerance:
        return mixture
    kept = np.arange(len(mixture)) != np.argmin(losses)
    return Mixture(mixture.shares[kept], mixture.centres[kept], mixture.roots[kept])


def _with_component(
    mixture: Mixture, points: Array, weights: Array, excess: Array, seed: int
) -> Mixture:
    """Add a component on the neighbours of a point, as its own component measures distances."""
    label = int(np.argmax(mixture.memberships(mixture.whiten(points[[seed]]))[0]))
    parent = Mixture.single(points[seed], mixture.roots[label])
    distances = np.sum(parent.whiten(points)[0] ** 2, axis=0)
    count = max(len(points) // (10 * len(mixture)), 5 * (mixture.dimension + 2))
    near = np.argsort(distances)[:count]
    if excess[seed] > _OUT_OF_REACH:
        # The seed is out of the mixture's reach, perhaps in another mode: keep only its like.
        near = near[excess[near] > excess[seed] / 2]
    share = float(weights[near].sum())
    child = refit(parent, points[near], weights[near] / share, 2)
    return mixture.joined(np.r_[mixture.shares, share], child.centres, child.roots)


def fit_mixture(points: Array, weights: Array, generator: np.random.Generator) -> Mixture:
    """Fit a few components to points whose density is not at hand."""
    rows, copies = np.unique(resample(weights, 2000, generator), return_counts=True)
    points, weights = points[rows], copies / copies.sum()
    d = points.shape[1]
    best = refit(first_guess(points, weights), points, weights, 8)
    price = 0.02 + (d + 1) * (d + 2) / kish(weights)
    for _ in range(3 if len(points) > 50 * d else 0):
        seed = int(resample(weights, 1, generator)[0])
        grown = _with_component(best, points, weights, np.zeros(len(points)), seed)
        grown = refit(grown, points, weights, 10)
        if weights @ (grown.log_pdf(points) - best.log_pdf(points)) > price:
            best = grown
    return best
