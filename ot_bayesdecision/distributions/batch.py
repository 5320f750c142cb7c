"""The laws of one family at arrays of parameter values."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.distributions.logs import normal_score


class Batch(ABC):
    """Laws whose parameters have the broadcast shape S. Arguments broadcast against S.

    Illegal parameters give -inf logs and NaN quantiles, without exception or warning. In
    dimension above 1, points, normal scores and ``support`` carry a trailing axis.

    Attributes
    ----------
    valid
        Where the parameters are legal; broadcasts to S.
    support
        The true lower and upper ends, infinite where unbounded; each broadcasts to S.
    """

    dimension: int = 1
    is_discrete: bool = False
    valid: Any
    support: tuple[Any, Any]

    @abstractmethod
    def log_pdf(self, x: ArrayLike) -> Array:
        """Return the log-density, or the log-probability of a discrete law."""

    @abstractmethod
    def log_cdf(self, x: ArrayLike) -> Array:
        """Return ln P(X <= x)."""

    @abstractmethod
    def log_sf(self, x: ArrayLike) -> Array:
        """Return ln P(X > x)."""

    def from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        """Return the quantile of a level given by both its logs, so that no tail is rounded."""
        raise NotImplementedError(f"A law of dimension {self.dimension} has no scalar quantile.")

    def quantile(self, p: ArrayLike, tail: bool = False) -> Array:
        """Return the smallest x with P(X <= x) >= p, or with P(X > x) <= p if ``tail``."""
        p = np.asarray(p, float)
        with np.errstate(all="ignore"):
            near, far = np.log(p), np.log1p(-p)
        return self.from_logs(far, near) if tail else self.from_logs(near, far)

    def from_normal(self, z: ArrayLike) -> Array:
        """Map independent standard normal scores to the law (inverse Rosenblatt map)."""
        z = np.asarray(z, float)
        left, far = z < 0, -np.abs(z)
        tail = special.ndtr(far)
        # The logarithm of the tail is twice as fast, until that tail underflows.
        small = np.log(tail) if np.all(tail > 1e-300) else special.log_ndtr(far)
        large = np.log1p(-tail)
        return self.from_logs(np.where(left, small, large), np.where(left, large, small))

    def to_normal(self, x: ArrayLike) -> Array:
        """Map points to independent standard normal scores (Rosenblatt map)."""
        return np.where(self.valid, normal_score(self.log_cdf(x), self.log_sf(x)), np.nan)
