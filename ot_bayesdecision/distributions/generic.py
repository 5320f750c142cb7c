"""The slower path: any distribution, by one OpenTURNS call for each distinct parameter value."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, to_point, to_sample
from ot_bayesdecision.core.draws import weighted_quantile
from ot_bayesdecision.core.law import support_of
from ot_bayesdecision.core.sampled import SampledLaw
from ot_bayesdecision.distributions.batch import Batch

# What OpenTURNS raises for illegal parameters.
REFUSALS = (TypeError, ValueError, RuntimeError)

_BELOW_ONE = 1.0 - 2.0**-53


class Generic(Batch):
    """The distributions ``laws[index]``, where None stands for illegal parameters."""

    def __init__(self, template: ot.Distribution, laws: Sequence[Any], index: Indices) -> None:
        self.dimension, self.is_discrete = template.getDimension(), template.isDiscrete()
        self.laws, self.index = laws, index
        self.valid = np.array([law is not None for law in laws], bool)[index]
        ends = np.full((2, len(laws), self.dimension), np.nan)
        for row, law in enumerate(laws):
            if law is not None:
                ends[:, row] = support_of(law)
        ends = ends[..., 0] if self.dimension == 1 else ends
        self.support = ends[0][index], ends[1][index]

    @classmethod
    def build(
        cls, template: ot.Distribution, make: Callable[[Array], Any], parameters: Sequence[Array]
    ) -> "Generic":
        """Call ``make`` once on each distinct value of the parameters."""
        table = np.stack(np.broadcast_arrays(*parameters), axis=-1)
        rows, index = np.unique(table.reshape(-1, len(parameters)), axis=0, return_inverse=True)
        laws = []
        for row in rows:
            try:
                laws.append(make(row) if np.isfinite(row).all() else None)
            except REFUSALS:
                laws.append(None)
        return cls(template, laws, index.reshape(table.shape[:-1]))

    def log_pdf(self, x: ArrayLike) -> Array:
        return self._map(_log_pdf, self._rows(x), -np.inf)[..., 0]

    def log_cdf(self, x: ArrayLike) -> Array:
        return self._map(lambda law, x: _log_tail(law, x, False), self._rows(x), -np.inf)[..., 0]

    def log_sf(self, x: ArrayLike) -> Array:
        return self._map(lambda law, x: _log_tail(law, x, True), self._rows(x), -np.inf)[..., 0]

    def from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        if self.dimension > 1:
            return super().from_logs(log_cdf, log_sf)
        logs = np.stack(np.broadcast_arrays(log_cdf, log_sf), axis=-1)
        x = self._map(_quantile, logs, np.nan)[..., 0]
        x = np.where(log_cdf == -np.inf, self.support[0], x)
        return np.where(log_sf == -np.inf, self.support[1], x)

    def from_normal(self, z: ArrayLike) -> Array:
        if self.dimension == 1:
            return super().from_normal(z)
        return self._map(_inverse_rosenblatt, self._rows(z), np.nan, self.dimension)

    def to_normal(self, x: ArrayLike) -> Array:
        if self.dimension == 1:
            return super().to_normal(x)
        return self._map(_rosenblatt, self._rows(x), np.nan, self.dimension)

    def _rows(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        return x[..., None] if self.dimension == 1 else x

    def _map(
        self, method: Callable[[Any, Array], Any], x: Array, fill: float, width: int = 1
    ) -> Array:
        """Apply each law to all of its rows of ``x`` at once."""
        shape = np.broadcast_shapes(self.index.shape, x.shape[:-1])
        x = np.broadcast_to(x, (*shape, x.shape[-1])).reshape(-1, x.shape[-1])
        owners = np.where(np.isnan(x).any(axis=1), -1, np.broadcast_to(self.index, shape).ravel())
        order = np.argsort(owners, kind="stable")
        cuts = np.searchsorted(owners[order], np.arange(len(self.laws) + 1))
        result = np.full((len(x), width), fill)
        with np.errstate(all="ignore"):
            for law, start, stop in zip(self.laws, cuts, cuts[1:], strict=False):
                if law is not None and stop > start:
                    rows = order[start:stop]
                    result[rows] = np.reshape(method(law, x[rows]), (-1, width))
        return result.reshape(*shape, width)


def _column(sample: ot.Sample) -> Array:
    return np.array(sample).ravel()


def _log_pdf(law: ot.Distribution, x: Array) -> Array:
    finite = np.isfinite(x).all(axis=1)
    result = np.full(len(x), -np.inf)
    if finite.any():
        result[finite] = _column(law.computeLogPDF(to_sample(x[finite])))
    # OpenTURNS writes ln 0 as the lowest float.
    return np.where(result > -1e300, result, -np.inf)


def _log_tail(law: ot.Distribution, x: Array, upper: bool) -> Array:
    box = law.getRange()
    lowest, highest = np.array(box.getLowerBound()), np.array(box.getUpperBound())
    sample = to_sample(np.where(x == np.inf, highest, np.where(x == -np.inf, lowest, x)))
    survival = law.computeComplementaryCDF if x.shape[1] == 1 else law.computeSurvivalFunction
    p = np.clip(_column(survival(sample) if upper else law.computeCDF(sample)), 0.0, 1.0)
    empty = np.inf if upper else -np.inf
    p[(x == empty).any(axis=1)] = 0.0
    p[(x == -empty).all(axis=1)] = 1.0
    return np.log(p)


def _quantile(law: ot.Distribution, logs: Array) -> Array:
    held = getattr(law, "_law", None)
    if isinstance(held, SampledLaw) and type(held).computeQuantile is SampledLaw.computeQuantile:
        return weighted_quantile(held.draws.points[:, 0], held.draws.weights, np.exp(logs[:, 0]))
    if law.isDiscrete():
        # OpenTURNS' upper quantile of a discrete law is often one atom short.
        return _column(law.computeQuantile(to_point(np.minimum(np.exp(logs[:, 0]), _BELOW_ONE))))
    result, upper = np.empty(len(logs)), logs[:, 1] < logs[:, 0]
    for tail, rows in ((False, ~upper), (True, upper)):
        if rows.any():
            levels = to_point(np.exp(logs[rows, int(tail)]))
            result[rows] = _column(law.computeQuantile(levels, tail))
    return result


def _inverse_rosenblatt(law: ot.Distribution, z: Array) -> Array:
    levels = np.clip(special.ndtr(z), 1e-300, _BELOW_ONE)
    return np.array([law.computeSequentialConditionalQuantile(row) for row in levels.tolist()])


def _rosenblatt(law: ot.Distribution, x: Array) -> Array:
    return special.ndtri(np.array([law.computeSequentialConditionalCDF(row) for row in x.tolist()]))
