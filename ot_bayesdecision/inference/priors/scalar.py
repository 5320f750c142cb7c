"""Scalar laws that are known by their quantiles."""

from abc import abstractmethod
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, as_vector, to_point
from ot_bayesdecision.core.law import Law, LawDistribution, ends_of, to_range
from ot_bayesdecision.core.randomness import make_generator

_SCORES = np.linspace(-12.0, 12.0, 4801)


class ScalarLaw(Law):
    """Samples, quantiles and moments, all from the map of a standard normal score to the law."""

    def __init__(self, lower: float, upper: float) -> None:
        super().__init__(["X0"])
        self.support = np.array([lower]), np.array([upper])

    @abstractmethod
    def from_normal(self, scores: Array) -> Array: ...

    def getRange(self) -> ot.Interval:
        ends = np.clip(self.from_normal(np.array([-7.6, 7.6])), -1e300, 1e300)
        return to_range(self.support, (ends[:1], ends[1:]))

    def sample(self, size: int) -> Array:
        return self.from_normal(make_generator().standard_normal(size))[:, None]

    def computeScalarQuantile(self, probability: float, tail: bool = False) -> float:
        score = np.clip(special.ndtri([probability]), -38.0, 38.0)
        return float(self.from_normal(-score if tail else score)[0])

    def computeQuantile(self, probability: float, tail: bool = False) -> list[float]:
        return [self.computeScalarQuantile(probability, tail)]

    def _moment(self, order: int, centre: float = 0.0) -> float:
        weights = np.exp(-(_SCORES**2) / 2)
        return float((self.from_normal(_SCORES) - centre) ** order @ weights / weights.sum())

    def getMoment(self, order: int) -> ot.Point:
        return to_point(self._moment(order))

    def getMean(self) -> ot.Point:
        return self.getMoment(1)

    def getStandardDeviation(self) -> ot.Point:
        return to_point(np.sqrt(self._moment(2, self._moment(1))))

    def distribution(self, name: str) -> ot.Distribution:
        distribution = LawDistribution(self)
        distribution.setName(name)
        return distribution


def as_ends(bounds: Any) -> tuple[float, float]:
    """Read the support of one variable: None, a pair with None for an open end, or an interval."""
    if isinstance(bounds, ot.Interval):
        bounds = np.concatenate(ends_of(bounds)).tolist()
    bounds = (None, None) if bounds is None else bounds
    if not np.iterable(bounds) or len(pair := list(bounds)) != 2:
        raise ValueError(f"bounds is {bounds!r}; give (lower, upper), with None for an open end.")
    pair = [(-np.inf, np.inf)[side] if end is None else end for side, end in enumerate(pair)]
    lower, upper = as_vector(pair, "bounds", allow_infinite=True).tolist()
    if not lower < upper:
        raise ValueError(f"bounds is ({lower:g}, {upper:g}); give the lower end first.")
    return lower, upper
