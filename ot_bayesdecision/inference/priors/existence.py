"""Sampling that first finds the posterior of an improper prior, and refuses an improper one."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask, column_ends
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.evaluation import EvaluationError
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.inference.clouds import RESOLUTION, Cloud, settle, sweep
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.priors.causes import advice, has_no_scale, may_have_pole
from ot_bayesdecision.inference.priors.started import StartedPrior
from ot_bayesdecision.inference.priors.tails import Leak, find_leaks
from ot_bayesdecision.inference.samplers.automatic import AutomaticSampler
from ot_bayesdecision.inference.samplers.base import Sampler, Sampling
from ot_bayesdecision.inference.space import Space
from ot_bayesdecision.inference.target import Target

__all__ = ["ImproperPosteriorError"]

_CHAINS = 4
_CANDIDATES = 256
_NEGLIGIBLE = -20.0
_FARTHEST = 1e50


class ImproperPosteriorError(ValueError):
    """Prior times likelihood seems to have an infinite integral, so there is no posterior.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(), {"mu": "mu", "sigma": "sigma"})
    >>> prior = otbd.FlatPrior(["mu", "sigma"], {"sigma": (0.0, None)})
    >>> try:
    ...     otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [3.0])).run()
    ... except otbd.ImproperPosteriorError as error:
    ...     print(str(error).split(":")[0])
    The posterior looks improper
    """


def sample_if_proper(
    sampler: Sampler, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
) -> Sampling:
    """Run a sampler, with the checks that the posterior exists.

    Under a proper prior only an unbounded likelihood can make it improper. That is rare and
    troubles the sampler, so the check is paid for only then.
    """
    if not target.prior.is_proper or may_have_pole(target) or has_no_scale(target.prior):
        return _locate_then_sample(sampler, target, wanted, generator, monitor)
    try:
        with collect_warnings() as messages:
            sampling = sampler._sample(target, wanted, generator, monitor)
    except (np.linalg.LinAlgError, FloatingPointError):
        locate(target, generator, monitor)
        raise
    if (messages and target.budget >= 10**6) or _degenerate(target, sampling):
        locate(target, generator, monitor)
    for message in messages:
        warn(message)
    return sampling


def _locate_then_sample(
    sampler: Sampler, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
) -> Sampling:
    """Look for the mass first: it may be infinite, or lie deep in a funnel."""
    prior, started = target.prior, locate(target, generator, monitor)
    if target.remaining < target.budget // 4:
        doubt = f" The posterior may be improper. {advice(target)}" if may_have_pole(target) else ""
        raise RuntimeError(
            f"Checking that the posterior exists took {target.calls} likelihood calls, which "
            f"leaves too few of the {target.budget} allowed to sample it; raise "
            f"setMaximumCallsNumber to {4 * target.calls} or more.{doubt}"
        )
    if not prior.is_proper or isinstance(sampler, AutomaticSampler):
        target.prior = started
    try:
        with collect_warnings() as messages:
            sampling = sampler._sample(target, wanted, generator, monitor)
    except EvaluationError as error:
        if "+inf" not in str(error) or not may_have_pole(target):
            raise
        raise ImproperPosteriorError(
            f"The posterior looks improper: the likelihood is unbounded. {advice(target)}"
        ) from error
    finally:
        target.prior = prior if prior.is_proper else started
    if messages and may_have_pole(target):
        warn(f"The posterior may be improper. {advice(target)}")
    lost = np.mean(np.abs(sampling.draws.points) < 1e-200, axis=0) > 1e-3
    if lost.any():
        warn(
            f"Part of the posterior of {target.names[np.argmax(lost)]!r} lies too near 0 for "
            "floating-point numbers, so the figures may be wrong beyond their standard errors. "
            "Give a less vague prior, or use ConjugateUpdate."
        )
    for message in messages:
        warn(message)
    return sampling


def locate(target: Target, generator: np.random.Generator, monitor: Monitor) -> Prior:
    """Return the prior with a starting law around the posterior, or raise if that is improper."""
    probe = _Probe(target, monitor, target.prior.support)
    first = probe.first_points()
    if probe.positive.any():
        # A pole at a spread of 0 shows only on a logarithmic scale, so look on that scale too.
        lower, upper = target.prior.support
        inner = _Probe(target, monitor, (np.where(probe.positive, 0.0, lower), upper))
        _examine(inner, inner.space.to_free(probe.space.from_free(first)[0]), generator)
    clouds, messages = _examine(probe, first, generator)
    for message in messages:
        warn(message)
    return StartedPrior(target.prior, clouds)


def _examine(
    probe: "_Probe", first: Array, generator: np.random.Generator
) -> tuple[list[Cloud], list[str]]:
    """Return the clouds that hold the mass and what to warn of, or raise."""
    target, bounded = probe.target, probe.bounded
    clouds = [settle(probe, one, generator, 60, 2) for one in sweep(probe, first, generator)]
    clouds.sort(key=lambda cloud: -cloud.log_mass)
    if pole := may_have_pole(target) and not clouds[0].settled:
        # A pole on the moving end of a support is a curved sheet, which takes long to close on.
        clouds[0] = settle(probe, clouds[0], generator, 150, 2)
    best = clouds[0]
    leaks = _escape(best, bounded) or find_leaks(probe, best, bounded, generator)
    if target.prior.is_proper:
        leaks = [one for one in leaks if not one.order and probe.climbs(one)]
    leak = next((one for one in leaks if not one.order), None)
    if leak is not None and leak.log_share > _NEGLIGIBLE:
        raise ImproperPosteriorError(_explain(leak, probe.space, target))
    if best.ridge is not None and not pole:
        raise ImproperPosteriorError(
            f"The posterior looks improper: {target.names[best.ridge]!r} trades against other "
            "parameters along an endless ridge, so the data identify only a combination of them. "
            "Remove one of these, or give it a proper prior."
        )
    # Rounding blurs a pole before a cloud has quite closed on it.
    blur = 100.0 * RESOLUTION * np.maximum(np.abs(best.centre), bounded)
    widths = np.abs(np.diag(best.root)) if pole else best.spreads
    if best.collapsed or np.any(widths < blur):
        point = format_point(target.names, probe.space.from_free(best.centre[None])[0][0])
        raise ImproperPosteriorError(
            f"The posterior looks improper: its mass gathers without end on the point {point}, "
            f"where the likelihood seems unbounded. {advice(target)}"
        )
    messages = []
    if leak is not None:
        messages.append(
            f"{_explain(leak, probe.space, target)} That region lies beyond a deep valley: the "
            "draws describe only the peak on this side of it."
        )
    heavy = {
        target.names[one.column]
        for one in leaks
        if one.order and one.log_share > _NEGLIGIBLE and np.isinf(_end(one, probe.space))
    }
    if heavy:
        messages.append(
            f"The posterior has tails so heavy in {sorted(heavy)} that no mean or standard "
            "deviation exists there, whatever the draws give. Use quantiles, or a proper prior."
        )
    kept = [one for one in clouds if one.log_mass >= best.log_mass + _NEGLIGIBLE]
    return [one for one in kept if not one.collapsed], messages


class _Probe:
    """The log-posterior in free coordinates. Wild values may break a user's code: they count 0."""

    def __init__(self, target: Target, monitor: Monitor, support: tuple[Array, Array]) -> None:
        self.target, self.monitor = target, monitor
        self.space = Space(support)
        self.bounded = np.isfinite(self.space.lower) | np.isfinite(self.space.upper)
        # The parameters of which the prior allows negative values, and the likelihood none.
        self.positive = np.zeros(target.dimension, bool)
        self.failure: EvaluationError | None = None

    def __call__(self, free: Array, splits: int = 4) -> Array:
        self.monitor.step()
        try:
            with np.errstate(all="ignore"):
                points, log_jacobian = self.space.from_free(free)
                return np.fmax(self.target.log_densities(points)[1] + log_jacobian, -np.inf)
        except EvaluationError as error:
            self.failure = error
            if not splits or len(free) == 1:
                return np.full(len(free), -np.inf)
            return np.concatenate([self(half, splits - 1) for half in np.array_split(free, 2)])

    def climbs(self, leak: Leak) -> bool:
        """Tell whether the likelihood still grows at a leak. If not, a proper prior will end it."""
        free, column = np.array([leak.point] * 2), leak.column
        free[1, column] -= 5.0 * leak.side if self.bounded[column] else 0.99 * free[1, column]
        try:
            with np.errstate(all="ignore"):
                log_prior, total = self.target.log_densities(self.space.from_free(free)[0])
                there, before = total - log_prior
        except EvaluationError:
            return True
        return bool(there > before + 1.0)

    def first_points(self) -> Array:
        """Return the best of some draws of the starting law, stretched if none is possible."""
        for stretch in (0, 0, 1, 1, 2, 2, 3, 3, 4, 4):
            points = self.target.prior.sample_start(_CANDIDATES * 2**stretch)
            free = self.space.to_free(points[self.space.contains(points)])
            free = np.where(self.bounded, free * (1 + stretch), free * np.abs(free) ** stretch)
            heights = self(free, 10)
            rows = np.argsort(-heights)[:_CHAINS]
            if heights[rows[0]] > -np.inf:
                possible = self.space.from_free(free[heights > -np.inf])[0]
                self.positive = (self.space.lower < 0.0) & np.all(possible > 0.0, axis=0)
                return free[rows[heights[rows] > -np.inf]]
        raise self.failure or self.target.impossible(self.target.sample_start(_CANDIDATES))


def _escape(cloud: Cloud, bounded: Mask) -> list[Leak]:
    """Tell whether the search itself ran away, which leaves no room for a walk."""
    with np.errstate(divide="ignore"):
        sizes = np.where(bounded, np.abs(cloud.centre), np.log(cloud.spreads))
    column = int(np.argmax(sizes))
    if sizes[column] < np.log(_FARTHEST):
        return []
    return [Leak(column, 1 if cloud.centre[column] > 0.0 else -1, 0.0, cloud.centre)]


def _degenerate(target: Target, sampling: Sampling) -> bool:
    """Tell whether draws crowd on a point or a bound, as they do on a pole of the likelihood."""
    points = sampling.draws.points
    least, most = column_ends(points)
    some = np.sort(points[:: max(1, len(points) // 2000)], axis=0)
    low, centre, high = (some[int(level * len(some))] for level in (0.4, 0.5, 0.6))
    return bool(np.any(high - low <= 1e-9 * np.maximum(np.abs(centre), most - least)))


def _end(leak: Leak, space: Space) -> float:
    return float((space.upper if leak.side > 0 else space.lower)[leak.column])


def _explain(leak: Leak, space: Space, target: Target) -> str:
    end = _end(leak, space)
    limit = f"{end:g}" if np.isfinite(end) else "infinity" if end > 0 else "minus infinity"
    return (
        "The posterior looks improper: its mass does not die out as "
        f"{target.names[leak.column]!r} goes to {limit} (followed as far as "
        f"{format_point(target.names, space.from_free(leak.point[None])[0][0])}). {advice(target)}"
    )
