"""The predictive law of lognormal data whose spread is unknown."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.distributions.incomplete import Student
from ot_bayesdecision.inference.priors.scalar import ScalarLaw


class LogStudent(ScalarLaw):
    """ln(X - shift) is Student. ``ot.CompositeDistribution`` would overflow on its range."""

    def __init__(self, freedom: float, centre: float, scale: float, shift: float) -> None:
        super().__init__(shift, np.inf)
        self.freedom, self.centre, self.scale, self.shift = freedom, centre, scale, shift

    def _logs(self, points: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(points[:, 0] - self.shift, 0.0))

    def log_pdf(self, points: Array) -> Array:
        logs = self._logs(points)
        with np.errstate(invalid="ignore"):
            values = Student(self.freedom, self.centre, self.scale).log_pdf(logs) - logs
        return np.fmax(values, -np.inf)

    def cdf(self, points: Array) -> Array:
        return special.stdtr(self.freedom, (self._logs(points) - self.centre) / self.scale)

    def complementary_cdf(self, points: Array) -> Array:
        return special.stdtr(self.freedom, (self.centre - self._logs(points)) / self.scale)

    def from_normal(self, scores: Array) -> Array:
        logs = Student(self.freedom, self.centre, self.scale).from_normal(scores)
        return self.shift + np.exp(np.minimum(logs, 700.0))

    def _moment(self, order: int, centre: float = 0.0) -> float:
        return np.inf if order else 1.0
