"""The laws of the capacity: the lognormal one, and its Box-Cox extension."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.law import Law, LawDistribution, to_range
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.elementary import Normal
from ot_bayesdecision.distributions.families import Family
from ot_bayesdecision.distributions.truncated import Truncated
from ot_bayesdecision.distributions.uncertain import UncertainDistribution

__all__ = ["BoxCoxCapacity"]

_LOGNORMAL = {"muLog": "mu", "sigmaLog": "1 / sqrt(tau)"}


def lognormal() -> UncertainDistribution:
    """Return the standard model, ln C ~ N(mu, 1 / tau)."""
    return UncertainDistribution(ot.LogNormal(), _LOGNORMAL)


def is_lognormal(family: Any) -> bool:
    """Tell whether ``family`` is the standard model, with its standard parameters."""
    return repr(family).replace(" ", "") == repr(lognormal()).replace(" ", "")


class _BoxCox(Batch):
    support = (0.0, np.inf)

    def __init__(self, mu: ArrayLike, sigma: ArrayLike, power: ArrayLike) -> None:
        self.mu, self.power = np.asarray(mu, float), np.asarray(power, float)
        with np.errstate(all="ignore"):
            end = -1.0 / self.power
            ends = np.where(self.power > 0, end, -np.inf), np.where(self.power < 0, end, np.inf)
            self.normal = Truncated(Normal(0.0, sigma), *ends)
        self.valid = self.normal.valid & np.isfinite(self.mu + self.power)

    def _transform(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return special.boxcox(np.maximum(x, 0.0) * np.exp(-self.mu), self.power)

    def log_pdf(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            slope = (self.power - 1.0) * np.log(x) - self.power * self.mu
            return np.fmax(self.normal.log_pdf(self._transform(x)) + slope, -np.inf)

    def log_cdf(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return np.fmax(self.normal.log_cdf(self._transform(x)), -np.inf)

    def log_sf(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return np.fmax(self.normal.log_sf(self._transform(x)), -np.inf)

    def from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        with np.errstate(all="ignore"):
            y = self.normal.from_logs(log_cdf, log_sf)
            logs = np.log1p(np.maximum(self.power * y, -1.0)) / self.power
            return np.exp(self.mu + np.where(self.power == 0.0, y, logs))


class _BoxCoxLaw(Law):
    def __init__(self, point: Sequence[float] | Array) -> None:
        super().__init__(["capacity"])
        self.batch = _BoxCox(*point)

    def getRange(self) -> ot.Interval:
        top = np.minimum(self.batch.quantile([1e-12], tail=True), 1e300)
        return to_range((np.zeros(1), np.full(1, np.inf)), (np.zeros(1), top))

    def sample(self, size: int) -> Array:
        return self.batch.from_normal(make_generator().standard_normal((size, 1)))

    def log_pdf(self, points: Array) -> Array:
        return self.batch.log_pdf(points[:, 0])

    def cdf(self, points: Array) -> Array:
        return np.exp(self.batch.log_cdf(points[:, 0]))

    def complementary_cdf(self, points: Array) -> Array:
        return np.exp(self.batch.log_sf(points[:, 0]))

    def computeScalarQuantile(self, probability: float, tail: bool = False) -> float:
        return float(self.batch.quantile(probability, tail))

    def computeQuantile(self, probability: float, tail: bool = False) -> list[float]:
        return [self.computeScalarQuantile(probability, tail)]


class _BoxCoxFamily(Family):
    kind = "BoxCox"

    def __init__(self) -> None:
        self.names, self.defaults = ["muLog", "sigmaLog", "lambda"], [0.0, 1.0, 0.0]
        self.template = self.make(self.defaults)

    def make(self, point: Sequence[float] | Array) -> ot.Distribution:
        law = LawDistribution(_BoxCoxLaw(point))
        law.setName(self.kind)
        return law

    def batch(self, parameters: Sequence[Any]) -> Batch:
        return _BoxCox(*parameters)


class BoxCoxCapacity(UncertainDistribution):
    r"""A capacity such that :math:`((C e^{-\mu})^\lambda - 1) / \lambda \sim N(0, 1 / \tau)`.

    The normal law is cut where the transform ends. ``lambda = 0`` is the lognormal model, and
    ``lambda = 1`` a normal one. Dividing by :math:`e^\mu` keeps ``tau`` and ``lambda`` free of
    the unit, and leaves ``mu`` and ``tau`` close to their lognormal meaning.

    Parameters
    ----------
    power : str or float
        The name of the unknown exponent, or its value.

    Examples
    --------
    >>> family = otbd.BoxCoxCapacity()
    >>> law = family.getDistribution({"mu": 0.0, "tau": 100.0, "lambda": 1.0})
    >>> round(law.computeCDF(1.1), 4)
    0.8413
    """

    def __init__(self, power: str | float = "lambda") -> None:
        super().__init__(ot.LogNormal(), _LOGNORMAL)
        self._family = _BoxCoxFamily()
        self._formulas[2] = Formula(power, "power")
