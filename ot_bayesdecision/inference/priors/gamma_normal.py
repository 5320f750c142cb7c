"""The conjugate prior of a normal law of unknown mean and precision."""

from collections.abc import Sequence

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, blocks, to_point
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.errors import quiet_openturns
from ot_bayesdecision.core.law import Law, LawDistribution, to_range
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.distributions.incomplete import Gamma

__all__ = ["GammaNormal"]


class GammaNormalLaw(Law):
    """Written here because ``ot.NormalGamma`` swaps its components in its range and marginals."""

    def __init__(self, mu: float, kappa: float, shape: float, rate: float) -> None:
        super().__init__(["mu", "tau"])
        self.mu, self.kappa, self.shape, self.rate = mu, kappa, shape, rate
        self.scale = float(np.sqrt(rate / (shape * kappa)))

    def getRange(self) -> ot.Interval:
        reach = self.scale * min(-special.stdtrit(2.0 * self.shape, 1e-14), 1e100)
        top = special.gammainccinv(self.shape, 1e-14) / self.rate
        support = np.array([-np.inf, 0.0]), np.full(2, np.inf)
        numerical = np.array([self.mu - reach, 0.0]), np.array([self.mu + reach, top])
        return to_range(support, numerical)

    def sample(self, size: int) -> Array:
        generator = make_generator()
        # A very small shape gives precisions that round to 0.
        tau = np.maximum(generator.gamma(self.shape, 1.0 / self.rate, size), 1e-200)
        return np.column_stack([generator.normal(self.mu, (self.kappa * tau) ** -0.5), tau])

    def log_pdf(self, points: Array) -> Array:
        mu, tau = points.T
        with np.errstate(all="ignore"):
            precision = self.kappa * tau
            normal = (np.log(precision / (2.0 * np.pi)) - precision * (mu - self.mu) ** 2) / 2.0
            return np.fmax(Gamma(self.shape, self.rate, 0.0).log_pdf(tau) + normal, -np.inf)

    def cdf(self, points: Array) -> Array:
        # A tanh-sinh rule over the level of tau, whose integrand is singular at both ends.
        t = np.linspace(-3.0, 3.0, 121)
        nodes = special.expit(np.pi * np.sinh(t))
        weights = nodes * (1.0 - nodes) * np.cosh(t)
        levels = special.gammainc(self.shape, self.rate * np.maximum(points[:, 1], 0.0))
        for rows in blocks(len(points), len(t)):
            tau = special.gammaincinv(self.shape, levels[rows, None] * nodes) / self.rate
            scores = (points[rows, :1] - self.mu) * np.sqrt(self.kappa * np.maximum(tau, 1e-300))
            levels[rows] *= special.ndtr(scores) @ weights / weights.sum()
        return levels

    def getMarginal(self, indices: Sequence[int]) -> ot.Distribution:
        columns = [int(index) for index in np.atleast_1d(indices)]
        if len(columns) > 1:
            return LawDistribution(self if columns == [0, 1] else _Swapped(self))
        if columns == [1]:
            return ot.Distribution(ot.Gamma(self.shape, self.rate))
        return student(2.0 * self.shape, self.mu, self.scale)

    def getMean(self) -> ot.Point:
        return to_point([self.mu if self.shape > 0.5 else np.nan, self.shape / self.rate])

    def getStandardDeviation(self) -> ot.Point:
        variance = self.rate / (self.kappa * (self.shape - 1.0)) if self.shape > 1.0 else np.inf
        return to_point(np.sqrt([variance, self.shape / self.rate**2]))

    def getParameter(self) -> list[float]:
        return [self.mu, self.kappa, self.shape, self.rate]

    def getParameterDescription(self) -> list[str]:
        return ["mu", "kappa", "shape", "rate"]

    def hasIndependentCopula(self) -> bool:
        return False


class _Swapped(Law):
    def __init__(self, law: GammaNormalLaw) -> None:
        super().__init__(law.names[::-1])
        self.law = law

    def getRange(self) -> ot.Interval:
        return self.law.getRange().getMarginal([1, 0])

    def sample(self, size: int) -> Array:
        return self.law.sample(size)[:, ::-1]

    def log_pdf(self, points: Array) -> Array:
        return self.law.log_pdf(points[:, ::-1])

    def cdf(self, points: Array) -> Array:
        return self.law.cdf(points[:, ::-1])


def student(freedom: float, centre: float, scale: float) -> ot.Distribution:
    """Return a Student law, without OpenTURNS' message on those that have no variance."""
    with quiet_openturns():
        return ot.Distribution(ot.Student(freedom, centre, scale))


class GammaNormal(LawDistribution):
    r""":math:`\tau \sim \Gamma(shape, rate)` and :math:`\mu \mid \tau \sim N(m, 1/(\kappa\tau))`.

    The components are ``mu`` and the precision ``tau``; ``setDescription`` renames them.

    Parameters
    ----------
    mu : float
        The centre ``m`` of the mean.
    kappa : float
        The number of observations that this centre is worth.
    shape, rate : float
        Those of the Gamma law of the precision, whose mean is ``shape / rate``.

    Examples
    --------
    >>> prior = otbd.GammaNormal(0.0, 0.01, 1.0, 0.2)
    >>> print(prior.getMean())
    [0,5]
    """

    _law: GammaNormalLaw

    def __init__(self, mu: float, kappa: float, shape: float, rate: float) -> None:
        positive = {"kappa": kappa, "shape": shape, "rate": rate}
        numbers = [as_number(value, name, 0.0) for name, value in positive.items()]
        super().__init__(GammaNormalLaw(as_number(mu, "mu"), *numbers))
        self.setName("GammaNormal")

    def getCovariance(self) -> ot.CovarianceMatrix:
        """Return the covariance matrix, which is diagonal."""
        return ot.CovarianceMatrix(np.diag(np.square(self._law.getStandardDeviation())).tolist())

    def __str__(self) -> str:
        pairs = zip(self._law.getParameterDescription(), self._law.getParameter(), strict=True)
        return f"GammaNormal({', '.join(f'{name} = {value:g}' for name, value in pairs)})"
