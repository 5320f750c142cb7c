"""The likelihood of a noisy observation of any law, by quadrature.

Gauss-Hermite rules over the error, then over the law, settle most cases: a value is kept when two
orders agree. What is left goes to an adaptive rule. All sums are of logs, so no tail underflows.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.core.weights import log_sums
from ot_bayesdecision.data.errors import AdditiveError, MeasurementError
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.elementary import Uniform
from ot_bayesdecision.distributions.extremes import Exponential
from ot_bayesdecision.distributions.families import kind_of
from ot_bayesdecision.distributions.generic import Generic
from ot_bayesdecision.distributions.incomplete import Beta, Gamma, Student
from ot_bayesdecision.distributions.logs import LOG_SQRT_2PI
from ot_bayesdecision.inference.likelihoods.measurement.events import log_event, log_reading
from ot_bayesdecision.inference.likelihoods.measurement.panels import integrate, sum_integers
from ot_bayesdecision.inference.likelihoods.measurement.scale import Scale
from ot_bayesdecision.inference.likelihoods.measurement.transform import Transformed

_AGREEMENT = 1e-7
# Beyond this many standard deviations, a normal law holds less than 1e-16.
_REACH = 8.5
_TEXTBOOK = {
    "Burr", "Chi", "ChiSquare", "FisherSnedecor", "InverseChiSquare", "InverseGamma",
    "InverseNormal", "Laplace", "LogUniform", "Pareto", "Rayleigh", "Rice", "Trapezoidal",
}  # fmt: skip


@dataclass(frozen=True)
class Convolution:
    """Observations of one kind, with their laws and errors. All the arrays broadcast."""

    at: Callable[[Values], Batch]
    values: Values
    error: MeasurementError
    sigma: Array
    lower: Array
    upper: Array

    @property
    def shape(self) -> tuple[int, ...]:
        arrays = [*self.values.values(), self.sigma, self.lower]
        return np.broadcast_shapes(*map(np.shape, arrays))

    def __getitem__(self, index: Any) -> "Convolution":
        shape = self.shape

        def pick(array: Array) -> Array:
            return np.broadcast_to(array, shape)[index]

        values = {name: pick(value) for name, value in self.values.items()}
        ends = pick(self.lower), pick(self.upper)
        return Convolution(self.at, values, self.error, pick(self.sigma), *ends)

    def compute(self) -> Array:
        """Return the log-likelihood of each observation under each law."""
        laws, result = self.at(self.values), np.full(self.shape, np.nan)
        if np.any(self.sigma == 0.0):
            np.copyto(result, log_event(laws, self.lower, self.upper), where=self.sigma == 0.0)
        np.copyto(result, -np.inf, where=~(laws.valid & (self.sigma >= 0) & (self.sigma < np.inf)))
        whole = self
        if isinstance(laws, Generic):
            # OpenTURNS' distributions are costly to make, so each rule picks among the same ones.
            index: Any = laws.index
            whole = replace(self, at=partial(_pick, laws), values={"index": index})
        for rule in _rules(laws):
            pending = np.isnan(result)
            # Unflattened, the work that depends on the law alone or the row alone is shared.
            if pending.all() or (rule is Convolution._over_law and pending.mean() > 0.2):
                np.copyto(result, rule(whole), where=pending)
            elif pending.any():
                result[pending] = rule(whole[pending])
        return result

    def _reading(self, x: Array) -> Array:
        return log_reading(self.error, self.sigma, x, self.lower, self.upper)

    def _moved(self, score: Any) -> tuple[Array, Array]:
        step = self.sigma * score
        return self.error._shift(self.lower, step), self.error._shift(self.upper, step)

    def _closed_density(self) -> Array:
        laws = self.at(self.values)
        if isinstance(self.error, AdditiveError) and np.array_equal(self.lower, self.upper):
            if isinstance(laws, Uniform):
                inside = log_reading(self.error, self.sigma, self.lower, laws.a, laws.b)
                return inside - np.log(laws.width)
            if isinstance(laws, Exponential):
                rate, origin = laws.parameters
                z, k = (self.lower - origin) / self.sigma, rate * self.sigma
                # Each form avoids the cancellation of two large terms on its own side.
                left = np.log(special.erfcx((k - z) / np.sqrt(2.0)) / 2.0) - z * z / 2.0
                right = special.log_ndtr(z - k) + k * (k / 2.0 - z)
                return np.log(rate) + np.where(z < k, left, right)
        return np.full(self.shape, np.nan)

    def _hermite(self, orders: tuple[int, int], term: Callable[[Array], Array]) -> Array:
        """Average a term over a standard normal; NaN where the two orders disagree."""
        sums = []
        for order in orders:
            nodes, log_weights = (a.reshape(-1, *[1] * len(self.shape)) for a in _rule(order))
            sums.append(log_sums(term(nodes) + log_weights))
        return np.where(np.abs(sums[0] - sums[1]) < _AGREEMENT, sums[1], np.nan)

    def _over_error(self, orders: tuple[int, int]) -> Array:
        laws, exact = self.at(self.values), np.array_equal(self.lower, self.upper)

        def term(nodes: Array) -> Array:
            lower, upper = self._moved(nodes)
            result = log_event(laws, lower, upper)
            if exact and np.ndim(unit := self.error._log_unit(self.lower)):
                jacobian = self.error._log_unit(lower) - unit
                return result + np.where(self.lower == 0.0, self.sigma * nodes, jacobian)
            return result

        result = self._hermite(orders, term)
        # The nodes can all miss an end of the support, or a narrow peak of an unusual law.
        (start, stop), clear = (self._moved(-_REACH), self._moved(_REACH)), np.True_
        for side in (0, 1):
            for end in laws.support:
                clear = clear & ~((start[side] < end) & (end < stop[side]))
            if _is_generic(laws) and np.all(np.isfinite(start[side])) and not (exact and side):
                clear = clear & _is_smooth(laws, start[side], stop[side])
        return np.where(clear, result, np.nan)

    def _over_law(self) -> Array:
        laws, result = self.at(self.values), np.full(self.shape, np.nan)
        # A narrow error makes a step, which both orders could place between the same masses.
        wide = self.error._gap(laws.from_normal(0.5), laws.from_normal(-0.5)) < 3.0 * self.sigma
        if np.any(wide):
            sums = self._hermite((33, 44), lambda nodes: self._reading(laws.from_normal(nodes)))
            np.copyto(result, sums, where=wide)
        return result

    def _adaptive(self) -> Array:
        """Integrate over the normal score z of the true value, in which every law is smooth."""
        flat = self[np.ones(self.shape, bool)]
        laws = flat.at(flat.values)
        # Any point of the curve (z, error) bounds the radius within which the mass lies.
        median, scores = laws.from_normal(0.0), [laws.to_normal(e) for e in flat._moved(0.0)]
        gaps = [flat.error._gap(end, median) / flat.sigma for end in (flat.lower, flat.upper)]
        by_law, by_error = (np.fmax(np.fmax(low, -high), 0.0) for low, high in (scores, gaps))
        radius = np.hypot(np.minimum(np.minimum(by_law, by_error), 1e150), _REACH)
        start = np.fmax(laws.to_normal(flat._moved(-radius)[0]), -radius)
        stop = np.fmin(laws.to_normal(flat._moved(radius)[1]), radius)
        cuts = [start, stop, *scores, np.zeros_like(start)]
        if not np.array_equal(flat.lower, flat.upper):
            cuts += [
                laws.to_normal(flat._moved(_REACH)[0]),
                laws.to_normal(flat._moved(-_REACH)[1]),
            ]
        edges = np.sort(np.fmin(np.fmax(cuts, start), np.maximum(start, stop)), axis=0)

        def term(owners: Any, z: Array) -> Array:
            part = flat[owners]
            x = part.at(part.values).from_normal(z)
            return np.fmax(part._reading(x) - 0.5 * z * z - LOG_SQRT_2PI, -np.inf)

        if not _is_generic(laws):
            return integrate(term, edges, flat._rounding()).reshape(self.shape)
        # OpenTURNS' quantiles fade out around 1e-14: what depends on them is left to the density.
        result = integrate(term, np.clip(edges, -7.0, 7.0), flat._rounding())
        height = np.maximum(*(flat._reading(laws.from_normal(z)) for z in (-7.0, 7.0)))
        sound = (radius < np.hypot(4.5, _REACH)) & (height + special.log_ndtr(-7.0) < result - 14.0)
        return np.where(sound, result, np.nan).reshape(self.shape)

    def _by_density(self, last: bool = False) -> Array:
        """Integrate the density itself, which needs few quantiles."""
        base, flat = _base(self.at(self.values)), self[np.ones(self.shape, bool)]
        scores = np.reshape([-1.5, 0.0, 1.5], (-1, *[1] * len(self.shape)))
        low, high, left, centre, right = (
            np.broadcast_to(a, self.shape).ravel()
            for a in (*base.support, *base.from_normal(scores))
        )
        bounded = bool(np.isfinite(low).all()), bool(np.isfinite(high).all())
        scale, laws = Scale(low, high, centre, right - left, bounded), flat.at(flat.values)
        # No error much larger than the one that leads from the median can matter.
        median = laws.h(centre) if isinstance(laws, Transformed) else centre
        gaps = [flat.error._gap(end, median) / flat.sigma for end in (flat.lower, flat.upper)]
        radius = np.hypot(np.fmax(np.fmax(gaps[0], -gaps[1]), 0.0), _REACH)
        window = np.sort([_origin(laws, flat._moved(s * radius)[s > 0]) for s in (-1, 1)], axis=0)
        # Next to an end, floats cannot follow a density that is infinite there.
        layers = [np.abs(end) * 1e-13 + 1e-80 * scale.spread for end in (low, high)]
        inner = np.fmax(low + layers[0], -np.inf), np.fmin(high - layers[1], np.inf)
        start, stop = np.clip(scale.position(np.clip(window, *inner)), -200.0, 200.0)
        # The scale would round a very narrow error, which other rules handle well.
        stop = np.where(last or (stop - start > 1e-5), stop, start)
        marks = [_origin(laws, end) for end in flat._moved(0.0)]
        if not np.array_equal(flat.lower, flat.upper):
            marks += [_origin(laws, flat._moved(s * _REACH)[s < 0]) for s in (-1, 1)]
        first, final = scale.position(left), scale.position(right)
        cuts = [*map(scale.position, marks), start, stop, first, final]
        cuts += [
            t
            for k in (1.0, 5.0)
            for t in (first - k * (final - first), final + k * (final - first))
        ]
        edges = np.sort(np.fmin(np.fmax(cuts, start), stop), axis=0)

        def term(owners: Any, t: Array) -> Array:
            x, log_slope = scale[owners].value(t)
            logs = flat[owners]._joint(x) + log_slope
            return np.where(logs < np.inf, logs, -np.inf)

        result = integrate(term, edges, flat._rounding())
        for end, layer, sign in ((low, layers[0], 1.0), (high, layers[1], -1.0)):
            if not last and np.isfinite(end).any():
                left_out = flat._joint(end + sign * layer) + np.log(layer)
                result[left_out > result - 20.0] = np.nan
        return np.where(last or (result > -np.inf), result, np.nan).reshape(self.shape)

    def _joint(self, x: Array) -> Array:
        """Return the log-density of X at x, before any transform, plus that of the reading."""
        laws = self.at(self.values)
        true = laws.h(x) if isinstance(laws, Transformed) else x
        return _base(laws).log_pdf(x) + self._reading(true)

    def _rounding(self) -> Array:
        """Return the noise of an integrand whose error is near the rounding of the true value."""
        ends = np.where(np.isfinite(self.lower), self.lower, self.upper)
        step = np.nan_to_num(self.error._gap(np.nextafter(ends, np.inf), ends), posinf=0.0)
        return 50.0 * step / self.sigma

    def _over_atoms(self) -> Array:
        flat = self[np.ones(self.shape, bool)]
        laws = flat.at(flat.values)

        def term(owners: Any, atoms: Array) -> Array:
            return flat[owners]._joint(atoms)

        base = _base(laws)
        if isinstance(base, Generic) and np.all(np.isfinite(base.support)):
            legal = [law for law in base.laws if law is not None]
            atoms = np.unique(np.concatenate([np.ravel(law.getSupport()) for law in legal]))
            owners = np.arange(len(flat.lower))
            sums = [
                log_sums(term(owners[b], atoms[:, None])) for b in blocks(len(owners), len(atoms))
            ]
            return np.concatenate(sums).reshape(self.shape)
        ends = [_origin(laws, end) for end in (*flat._moved(-_REACH), *flat._moved(_REACH))]
        marks = np.array(np.broadcast_arrays(*ends, *(base.from_normal(z) for z in (-8.0, 8.0))))
        marks[~np.isfinite(marks)] = np.nan
        start = np.maximum(np.floor(np.fmin.reduce(marks)), base.support[0])
        stop = np.minimum(np.ceil(np.fmax.reduce(marks)) + 16.0, base.support[1])
        return sum_integers(term, start, stop).reshape(self.shape)


def _rules(laws: Batch) -> list[Callable[[Convolution], Array]]:
    """List the rules to try, the cheapest first. Each gives NaN where it is in doubt."""
    if laws.is_discrete:
        return [Convolution._over_atoms]
    base, kind = _base(laws), Convolution
    narrow = [partial(kind._over_error, orders=orders) for orders in ((5, 8), (18, 25))]
    last: list[Any] = [kind._adaptive, partial(kind._by_density, last=True)]
    if isinstance(base, Generic) and _is_simple(base):
        return [kind._by_density, *narrow, *last]
    if _is_generic(laws):
        return [*narrow, *last]
    # The quantiles of these families cost a hundred densities each.
    slow = [kind._by_density] if isinstance(base, Beta | Gamma | Student) else []
    return [kind._closed_density, *narrow, kind._over_law, *slow, *last]


def _is_simple(laws: Generic) -> bool:
    """Tell a textbook family, whose density hides no narrow peak, from a mixture or the like."""
    return any(
        kind_of(law) in _TEXTBOOK for law in islice((k for k in laws.laws if k is not None), 1)
    )


@cache
def _rule(order: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_hermitenorm(order)
    return nodes, np.log(weights / weights.sum())


def _pick(laws: Generic, values: Values) -> Batch:
    index: Any = values["index"]
    where = np.zeros(len(laws.laws), np.intp)
    where[laws.index.ravel()] = np.arange(laws.index.size)
    part = copy.copy(laws)
    part.index, part.valid = index, np.ravel(laws.valid)[where[index]]
    part.support = np.ravel(laws.support[0])[where[index]], np.ravel(laws.support[1])[where[index]]
    return part


def _base(laws: Batch) -> Batch:
    return laws.base if isinstance(laws, Transformed) else laws


def _origin(laws: Batch, y: Array) -> Array:
    return laws.h.invert(y)[0] if isinstance(laws, Transformed) else y


def _is_generic(laws: Any) -> bool:
    return isinstance(laws, Generic) or (hasattr(laws, "base") and _is_generic(laws.base))


def _is_smooth(laws: Batch, start: Array, stop: Array) -> Any:
    """Tell whether a few values of the density account for all the mass of an interval."""
    shape = np.broadcast(laws.valid, start).shape
    nodes, weights = (a.reshape(-1, *[1] * len(shape)) for a in special.roots_legendre(16))
    half = (stop - start) / 2.0
    mass = log_sums(laws.log_pdf(start + half * (nodes + 1.0)) + np.log(weights * half))
    return (np.abs(mass - log_event(laws, start, stop)) < 1e-4) | (half == 0.0)
