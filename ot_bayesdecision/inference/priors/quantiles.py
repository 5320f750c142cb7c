"""A distribution from a few quantiles that an expert gives."""

from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.distributions.families import family_of
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.priors.scalar import ScalarLaw, as_ends
from ot_bayesdecision.inference.space import Space

__all__ = ["ExpertQuantiles"]

# The parameters that only place the support of these families.
_HELD = {"Beta": ("a", "b"), "GeneralizedPareto": ("u",)} | dict.fromkeys(
    ["Exponential", "Frechet", "Gamma", "LogNormal", "WeibullMax", "WeibullMin"], ("gamma",)
)
_LEVEL_TOLERANCE = 0.02


class ExpertQuantiles(Object):
    """Statements such as "one chance in twenty that it is under 30".

    Parameters
    ----------
    levels, values : sequence of float
        At least two probabilities, and the quantile of each.

    Examples
    --------
    >>> expert = otbd.ExpertQuantiles([0.05, 0.5, 0.95], [20.0, 30.0, 55.0])
    >>> round(expert.buildDistribution((0.0, None)).computeCDF(55.0), 6)
    0.95
    >>> print(otbd.ExpertQuantiles([0.5, 0.975], [10.0, 13.92]).fitDistribution(ot.Normal()))
    Normal(mu = 10, sigma = 2.00004)
    """

    def __init__(self, levels: Any, values: Any) -> None:
        levels, values = as_vector(levels, "levels"), as_vector(values, "values")
        if len(levels) != len(values) or len(levels) < 2:
            raise ValueError(
                f"levels has {len(levels)} value(s) and values has {len(values)}; give as many of "
                "each, and at least two."
            )
        if not np.all((levels > 0.0) & (levels < 1.0)):
            raise ValueError(
                f"levels is {levels.tolist()}; give probabilities strictly between 0 and 1. "
                "The ends of the support are given as bounds."
            )
        order = np.argsort(levels)
        self._levels, self._values = levels[order], values[order]
        if np.any(np.diff(self._levels) <= 0.0) or np.any(np.diff(self._values) <= 0.0):
            raise ValueError(
                f"values is {values.tolist()} for the levels {levels.tolist()}; give distinct "
                "levels, and values that increase with them."
            )

    def buildDistribution(self, bounds: Any = None) -> ot.Distribution:
        """Return a law with a continuous density that has exactly these quantiles.

        Its tails are normal, lognormal with one bound, and logit-normal with two.

        Parameters
        ----------
        bounds : (lower, upper) or ot.Interval, optional
            The support, with ``None`` for an open end.
        """
        lower, upper = as_ends(bounds)
        if not lower < self._values[0] < self._values[-1] < upper:
            raise ValueError(
                f"bounds is ({lower:g}, {upper:g}); give ends strictly around the values "
                f"{self._values.tolist()}."
            )
        return _Interpolated(self._levels, self._values, lower, upper).distribution("Expert")

    def fitDistribution(self, family: Any) -> ot.Distribution:
        """Return the law of a family that is nearest, and warn if a level is missed by 0.02.

        Parameters
        ----------
        family : ot.Distribution or UncertainDistribution
            The unknowns of an ``UncertainDistribution`` are fitted. Of a plain distribution, all
            parameters are, but those that only place its support (a shift, the ends of a Beta).
        """
        law = family if isinstance(family, UncertainDistribution) else _all_unknown(family)
        names = law._names()
        if law.getDimension() != 1 or not 0 < len(names) <= len(self._levels):
            raise ValueError(
                f"family is {law}, with {len(names)} unknown(s) for {len(self._levels)} quantiles; "
                "give a scalar law with at least one unknown, and no more unknowns than quantiles."
            )
        fitted = law.getDistribution(self._fit(law))
        levels = np.asarray(fitted.computeCDF(self._values[:, None]))[:, 0]
        row = int(np.argmax(np.abs(levels - self._levels)))
        if abs(levels[row] - self._levels[row]) > _LEVEL_TOLERANCE:
            warn(
                f"{fitted} puts {self._values[row]:g} at the level {levels[row]:.3g}, not "
                f"{self._levels[row]:g}. Try another family, or buildDistribution, which is exact."
            )
        return fitted

    def _fit(self, law: UncertainDistribution) -> Array:
        from scipy.optimize import least_squares

        names = law._names()
        # Misses count in local widths of the expert's law, on a scale that is logarithmic far out.
        unit = self._values[0] if self._values[0] > 0.0 else np.ptp(self._values)
        wanted = np.arcsinh(self._values / unit)
        widths = np.gradient(wanted, special.ndtri(self._levels))

        def misses(points: Array) -> Array:
            with np.errstate(all="ignore"):
                found = law._at(by_name(names, points[:, None])).quantile(self._levels)
                gaps = np.arcsinh((np.arcsinh(found / unit) - wanted) / widths)
            return np.nan_to_num(gaps, nan=1e3, posinf=1e3, neginf=-1e3)

        def refine(start: Array) -> Any:
            size = np.where(start == 0.0, span, np.abs(start))
            with np.errstate(all="ignore"):
                found = least_squares(
                    lambda steps: misses(size * np.sinh(steps[None]))[0],
                    np.arcsinh(start / size),
                    x_scale="jac",
                    xtol=1e-14,
                    gtol=1e-14,
                    max_nfev=200,
                )
                return found.cost, size * np.sinh(found.x)

        # A parameter is a shape, a location, a scale or a rate, of the value or of its logarithm.
        span, middle = np.ptp(self._values), np.median(self._values)
        size = abs(middle) or span
        sizes = [0.1, 1.0, 10.0, self._values[0], middle, span / 3.0, 1.0 / span, np.log(size)]
        sizes += [span / size, size / span, (size / span) ** 2, size / span**2]
        # A fixed generator: the fit is a plain function of the quantiles.
        starts = np.unique(np.random.default_rng(0).choice(sizes, (4096, len(names))), axis=0)
        fits = []
        for start in starts[np.argsort(np.sum(misses(starts) ** 2, axis=1))[:16]]:
            fits.append(refine(start))
            if fits[-1][0] < 1e-16:
                break
        return np.asarray(min(fits, key=lambda fit: fit[0])[1])

    def _arguments(self) -> dict[str, Any]:
        return {"levels": self._levels.tolist(), "values": self._values.tolist()}


def _all_unknown(template: Any) -> UncertainDistribution:
    template = as_distribution(template, "family")
    family = family_of(template)
    free = [name for name in family.names if name not in _HELD.get(family.kind, ())]
    return UncertainDistribution(template, {name: name for name in free})


class _Interpolated(ScalarLaw):
    """The normal score is a monotone cubic of the free coordinate, and straight beyond the ends."""

    def __init__(self, levels: Array, values: Array, lower: float, upper: float) -> None:
        from scipy.interpolate import CubicHermiteSpline

        super().__init__(lower, upper)
        self.space = Space(self.support)
        self.knots, self.scores = self.space.to_free(values[:, None])[:, 0], special.ndtri(levels)
        secants = np.diff(self.scores) / np.diff(self.knots)
        # Harmonic means keep the slope positive all along, so the density has no hole.
        self.slopes = 2.0 / (1.0 / np.r_[secants[0], secants] + 1.0 / np.r_[secants, secants[-1]])
        self.spline = CubicHermiteSpline(self.knots, self.scores, self.slopes)

    def _score(self, free: Array) -> tuple[Array, Array]:
        near = np.clip(free, self.knots[0], self.knots[-1])
        slopes = self.spline(near, 1)
        return self.spline(near) + slopes * (free - near), slopes

    def _free(self, points: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self.space.to_free(np.clip(points, *self.support))

    def log_pdf(self, points: Array) -> Array:
        free = self._free(points)
        scores, slopes = self._score(free[:, 0])
        with np.errstate(all="ignore"):
            normal = np.log(slopes) - (scores**2 + np.log(2.0 * np.pi)) / 2.0
            return np.fmax(normal - self.space.from_free(free)[1], -np.inf)

    def cdf(self, points: Array) -> Array:
        return special.ndtr(self._score(self._free(points)[:, 0])[0])

    def complementary_cdf(self, points: Array) -> Array:
        return special.ndtr(-self._score(self._free(points)[:, 0])[0])

    def from_normal(self, scores: Array) -> Array:
        near = np.clip(scores, self.scores[0], self.scores[-1])
        free = np.interp(near, self.scores, self.knots)
        for _ in range(8):
            found, slopes = self._score(free)
            free = free - (found - near) / slopes
        free += (scores - near) / np.where(scores < near, self.slopes[0], self.slopes[-1])
        return self.space.from_free(free[:, None])[0][:, 0]
