"""The criteria of least squares: on the residuals of a code, or on a distribution function."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.model import ModelLikelihood
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.points.criteria import Criterion
from ot_bayesdecision.inference.points.objective import Peak

_INSTEAD = "use MaximumLikelihoodEstimation"


def squares_of(likelihoods: Sequence[Any]) -> Criterion:
    """Return the least-squares criterion that suits these likelihoods."""
    for kind, criterion in ((ModelLikelihood, ModelSquares), (SampleLikelihood, LevelSquares)):
        if all(isinstance(one, kind) for one in likelihoods):
            if any(np.any(one._rows.lower != one._rows.upper) for one in likelihoods):
                raise ValueError(
                    f"likelihood holds bounds or intervals, which have no residual; {_INSTEAD}."
                )
            return criterion(likelihoods)
    raise TypeError(
        f"likelihood is {[one.getClassName() for one in likelihoods]}, which has no common sum of "
        f"squares; give only ModelLikelihoods or only SampleLikelihoods, or {_INSTEAD}."
    )


class ModelSquares(Criterion):
    """Minus half the sum of squares, or its profile over one unknown size of error."""

    title, subject = "Least squares", "quality of the fit"
    likelihoods: tuple[ModelLikelihood, ...]

    def __init__(self, likelihoods: Sequence[ModelLikelihood]) -> None:
        formulas = [formula for one in likelihoods for formula in one._formulas.values()]
        super().__init__(list(dict.fromkeys(n for f in formulas for n in f.names())), likelihoods)
        errors = [error for one in likelihoods for error in one._errors]
        sizes = {error._formula.text if error._formula else "known" for error in errors}
        if len(sizes) > 1 or any(name in self.names for e in errors for name in e._names(None)):
            raise ValueError(
                f"The errors have the sizes {sorted(sizes)}, so the weights of the squares are "
                f"unknown; give known errors, or one unknown of its own for all, or {_INSTEAD}."
            )
        self.hidden = int(errors[0]._formula is not None)
        # Residuals at the level of rounding count as nil, so that an exact fit is a smooth peak.
        steps = [
            error._gap(one._rows.lower * (1.0 + 1e-8), one._rows.lower)
            for one in likelihoods
            for error in one._errors
        ]
        self._floor = float(sum(np.nansum(step**2) for step in steps)) or 1e-100

    @property
    def _size(self) -> float:
        return float(sum(one._counts.sum() for one in self.likelihoods))

    def _residuals(self, points: Array) -> Array:
        values = by_name(self.names, points)
        unused = {n: np.ones(len(points)) for one in self.likelihoods for n in one._names()}
        return np.hstack([one._residuals(unused | values) for one in self.likelihoods])

    def _sum(self, points: Array) -> Array:
        parts = blocks(len(points), sum(len(one._rows) for one in self.likelihoods) // 4)
        return np.concatenate([np.sum(self._residuals(points[p]) ** 2, axis=1) for p in parts])

    def __call__(self, points: Array) -> Array:
        total = self._sum(points)
        return -0.5 * (self._size * np.log1p(total / self._floor) if self.hidden else total)

    def deviation(self, point: Array, unbiased: bool = True) -> float:
        """Return the standard deviation of the residuals; NaN with no degree of freedom."""
        freedom = self._size - unbiased * len(point)
        return float(np.sqrt(self._sum(point[None])[0] / freedom)) if freedom > 0 else np.nan

    def fitted(self, point: Array, unbiased: bool = False) -> Sequence[Likelihood]:
        if not self.hidden:
            return self.likelihoods
        sigma, known = np.fmax(self.deviation(point, unbiased), 1e-150), []
        for one in self.likelihoods:
            columns = one._rows.columns | {"sigma": np.full(len(one._rows), sigma)}
            known.append(one._with_rows(replace(one._rows, columns=columns)))
            kinds: list[Any] = [type(error) for error in one._errors]
            known[-1]._errors = [kind(float(sigma)) for kind in kinds]
        return known

    def covariance_root(self, peak: Peak) -> Array | str:
        sigma = self.deviation(peak.point) if self.hidden else 1.0
        if not sigma**2 * self._size > 1e-4 * self._floor * self.hidden:
            return (
                "The model meets the data exactly, which leaves nothing to estimate the error "
                "from. Give the size of the error, or more data."
            )
        # Gauss and Newton's form, from the Jacobian along each axis of the peak.
        root = np.asarray(peak.root)
        ahead, behind = (self._residuals(peak.point + h * root.T) for h in (0.01, -0.01))
        triangle = np.linalg.qr((ahead - behind).T / (0.02 * sigma), mode="r")
        if len(triangle) < len(root) or np.linalg.cond(triangle) > 1e8:
            return "The Jacobian of the model is singular at the optimum. Use computeBootstrap."
        return np.asarray(root @ np.linalg.inv(triangle))


class LevelSquares(Criterion):
    """Cramér and von Mises' distance from the distribution function to the empirical one."""

    title, subject = "Least squares on the distribution function", "quality of the fit"
    likelihoods: tuple[SampleLikelihood, ...]

    def __init__(self, likelihoods: Sequence[SampleLikelihood]) -> None:
        super().__init__(
            list(dict.fromkeys(n for o in likelihoods for n in o._names())), likelihoods
        )
        if any(one._rows.columns or one._rows.lower.ndim > 1 for one in likelihoods):
            raise ValueError(
                "likelihood has covariates, one error a row or several components, so its rows "
                f"have no common distribution function; {_INSTEAD} (which for a normal law is "
                "least squares), or write the regression as a ModelLikelihood."
            )

    def __call__(self, points: Array) -> Array:
        total = np.zeros(len(points))
        for one in self.likelihoods:
            _, index = np.unique(one._rows.lower, return_inverse=True)
            counts = np.bincount(index, one._counts)
            ranks = (midpoints(counts) / counts.sum())[index]
            for part in blocks(len(points), len(ranks)):
                lower, upper = one._levels(by_name(self.names, points[part]))
                # The factor gives about the curvature of a log-likelihood.
                total[part] -= 6.0 * ((lower + upper) / 2.0 - ranks) ** 2 @ one._counts
        return np.where(self.legal(points), total, -np.inf)

    def covariance_root(self, peak: Peak) -> Array | str:
        return (
            "The residuals of a distribution function are not independent, so its curvature "
            "gives no covariance. Use computeBootstrap."
        )
