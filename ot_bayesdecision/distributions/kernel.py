"""What all scalar families written with NumPy share: legality, ends of the support, shapes."""

from abc import abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.distributions.batch import Batch


class Kernel(Batch):
    """A family in closed form, whose parameters come in OpenTURNS' order.

    A subclass writes the bare formulas. They get arrays of at least one axis, run with NumPy's
    warnings off, and may return NaN for a null density. Tails need only hold inside the support.
    """

    support: tuple[Any, Any] = (-np.inf, np.inf)

    def __init__(self, *parameters: ArrayLike) -> None:
        self.parameters = [np.asarray(value, float) for value in parameters]
        self.shape = np.broadcast(*self.parameters).shape
        with np.errstate(all="ignore"):
            legal = self._prepare(*self.parameters)
        self.valid = np.asarray(reduce(np.logical_and, map(np.isfinite, self.parameters), legal))
        self._all_valid = bool(self.valid.all())

    @abstractmethod
    def _prepare(self, *parameters: Any, **unused: Any) -> Any:
        """Keep the terms that depend on the parameters alone, and tell where these are legal."""

    @abstractmethod
    def _log_pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _log_tail(self, x: Array, upper: bool) -> Array: ...

    @abstractmethod
    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array: ...

    def log_pdf(self, x: ArrayLike) -> Array:
        return self._run(self._log_pdf, -np.inf, x)

    def log_cdf(self, x: ArrayLike) -> Array:
        return self._run(lambda x: self._bounded_tail(x, False), -np.inf, x)

    def log_sf(self, x: ArrayLike) -> Array:
        return self._run(lambda x: self._bounded_tail(x, True), -np.inf, x)

    def from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        return self._run(self._bounded_quantile, np.nan, log_cdf, log_sf)

    def _bounded_tail(self, x: Array, upper: bool) -> Array:
        result = self._spread(self._log_tail(x, upper))
        below = x < self.support[0] if self.is_discrete else x <= self.support[0]
        np.copyto(result, 0.0 if upper else -np.inf, where=below)
        np.copyto(result, -np.inf if upper else 0.0, where=x >= self.support[1])
        return result

    def _bounded_quantile(self, log_cdf: Array, log_sf: Array) -> Array:
        result = self._spread(np.clip(self._from_logs(log_cdf, log_sf), *self.support))
        np.copyto(result, self.support[0], where=log_cdf == -np.inf)
        np.copyto(result, self.support[1], where=log_sf == -np.inf)
        np.copyto(result, np.nan, where=np.isnan(log_cdf + log_sf))
        return result

    def _run(self, formula: Callable[..., Array], fill: float, *arguments: ArrayLike) -> Array:
        arrays = [np.asarray(argument, float) for argument in arguments]
        with np.errstate(all="ignore"):
            result = self._spread(formula(*(a if a.ndim else a[None] for a in arrays)))
            if fill == -np.inf and result.size and np.isnan(result.max()):
                np.fmax(result, fill, out=result)
        if not self._all_valid:
            np.copyto(result, fill, where=~self.valid)
        return result if self.shape or arrays[0].ndim else result.reshape(())

    def _spread(self, result: Array) -> Array:
        """Give its full shape to a result that does not involve every parameter."""
        shape = np.broadcast(result, self.valid).shape
        return result if result.shape == shape else np.broadcast_to(result, shape).copy()

    def _scaled(self, x: Array, origin: Array, factor: Array) -> Array:
        """Return (x - origin) * factor in a new array of full shape, to work on in place."""
        shape = np.broadcast(x, self.valid).shape
        # NumPy loops fastest along the axis that is contiguous, so let it be the longer one.
        tall = len(shape) == 2 and shape[0] > shape[1]
        result = np.subtract(x, origin, out=np.empty(shape, order="F" if tall else "C"))
        result *= factor
        return result

    def _where(self, mask: Mask) -> Self:
        """Return the laws at the true entries of a mask of full shape, along one axis."""
        return type(self)(*(np.broadcast_to(p, mask.shape)[mask] for p in self.parameters))
