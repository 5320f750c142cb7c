"""The likelihood of a noisy observation of any law, by quadrature.

Gauss-Hermite rules over the error, then over the law, settle most cases: a value is kept when two
orders agree. What is left goes to an adaptive rule. All sums are of logs, so no tail underflows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.data.errors import MeasurementError
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.generic import Generic
from ot_bayesdecision.distributions.logs import LOG_SQRT_2PI
from ot_bayesdecision.inference.likelihoods.measurement.events import (
    log_event,
    log_reading,
    log_sum,
)
from ot_bayesdecision.inference.likelihoods.measurement.panels import integrate, sum_integers
from ot_bayesdecision.inference.likelihoods.measurement.transform import Transformed

_AGREEMENT = 1e-7
# Beyond this many standard deviations, a normal law holds less than 1e-16.
_REACH = 8.5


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
        rules: list[Callable[[Convolution], Array]] = [Convolution._over_atoms]
        if not laws.is_discrete:
            rules = [
                lambda part: part._over_error((5, 8)),
                lambda part: part._over_error((18, 25)),
                lambda part: part._over_law((33, 44)),
                Convolution._adaptive,
            ]
        for rule in rules:
            pending = np.isnan(result)
            if pending.all():
                # Unflattened, the work that depends on the law alone or the row alone is shared.
                result[...] = rule(self)
            elif pending.any():
                result[pending] = rule(self[pending])
        return result

    def _reading(self, x: Array) -> Array:
        return log_reading(self.error, self.sigma, x, self.lower, self.upper)

    def _moved(self, score: Any) -> tuple[Array, Array]:
        step = self.sigma * score
        return self.error._shift(self.lower, step), self.error._shift(self.upper, step)

    def _hermite(self, orders: tuple[int, int], term: Callable[[Array], Array]) -> Array:
        """Average a term over a standard normal; NaN where the two orders disagree."""
        sums = []
        for order in orders:
            nodes, log_weights = (a.reshape(-1, *[1] * len(self.shape)) for a in _rule(order))
            sums.append(log_sum(term(nodes) + log_weights))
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

    def _over_law(self, orders: tuple[int, int]) -> Array:
        laws = self.at(self.values)
        if _is_generic(laws):
            return np.full(self.shape, np.nan)
        result = self._hermite(orders, lambda nodes: self._reading(laws.from_normal(nodes)))
        # A narrow error makes a step, which both orders could place between the same masses.
        quartiles = laws.from_normal(-0.5), laws.from_normal(0.5)
        wide = self.error._gap(quartiles[1], quartiles[0]) < 3.0 * self.sigma
        return np.where(wide, result, np.nan)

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

        # The rounding of the true value limits what an error far smaller than it can resolve.
        ends = np.where(np.isfinite(flat.lower), flat.lower, flat.upper)
        rounding = np.nan_to_num(flat.error._gap(np.nextafter(ends, np.inf), ends), posinf=0.0)
        return integrate(term, edges, 50.0 * rounding / flat.sigma).reshape(self.shape)

    def _over_atoms(self) -> Array:
        flat = self[np.ones(self.shape, bool)]
        laws = flat.at(flat.values)

        def term(owners: Any, atoms: Array) -> Array:
            part = flat[owners]
            own = part.at(part.values)
            true = own.h(atoms) if isinstance(own, Transformed) else atoms
            return _base(own).log_pdf(atoms) + part._reading(true)

        base = _base(laws)
        if isinstance(base, Generic) and np.all(np.isfinite(base.support)):
            atoms = np.unique(np.concatenate([np.ravel(law.getSupport()) for law in base.laws]))
            owners = np.arange(len(flat.lower))
            sums = [
                log_sum(term(owners[b], atoms[:, None])) for b in blocks(len(owners), len(atoms))
            ]
            return np.concatenate(sums).reshape(self.shape)
        ends = [*flat._moved(-_REACH), *flat._moved(_REACH)]
        ends = [laws.h.invert(end)[0] if isinstance(laws, Transformed) else end for end in ends]
        marks = np.array(np.broadcast_arrays(*ends, *(base.from_normal(z) for z in (-8.0, 8.0))))
        marks[~np.isfinite(marks)] = np.nan
        start = np.maximum(np.floor(np.fmin.reduce(marks)), base.support[0])
        stop = np.minimum(np.ceil(np.fmax.reduce(marks)) + 16.0, base.support[1])
        return sum_integers(term, start, stop).reshape(self.shape)


@cache
def _rule(order: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_hermitenorm(order)
    return nodes, np.log(weights / weights.sum())


def _base(laws: Batch) -> Batch:
    return laws.base if isinstance(laws, Transformed) else laws


def _is_generic(laws: Any) -> bool:
    return isinstance(laws, Generic) or (hasattr(laws, "base") and _is_generic(laws.base))


def _is_smooth(laws: Batch, start: Array, stop: Array) -> Any:
    """Tell whether a few values of the density account for all the mass of an interval."""
    shape = np.broadcast(laws.valid, start).shape
    nodes, weights = (a.reshape(-1, *[1] * len(shape)) for a in special.roots_legendre(16))
    half = (stop - start) / 2.0
    mass = log_sum(laws.log_pdf(start + half * (nodes + 1.0)) + np.log(weights * half))
    return (np.abs(mass - log_event(laws, start, stop)) < 1e-4) | (half == 0.0)
