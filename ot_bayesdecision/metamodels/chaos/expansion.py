"""Sparse polynomial chaos (Blatman and Sudret 2011), fitted by OpenTURNS with nothing to tune."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, Indices, blocks, to_point, to_sample

_HIGHEST_DEGREE = 14
_MOST_TERMS = 1500
_TERMS_PER_RUN = 6
# A relative squared error that is only rounding.
_EXACT = 1e-20
_POOR = 0.05


class Basis:
    """Products of polynomials that are orthonormal for independent standard variables.

    Each is uniform on [-1, 1] (Legendre) if marked so, else standard normal (Hermite). Runs
    must lie in their range, which OpenTURNS ends at 7.65 for a normal one.
    """

    def __init__(self, uniform: Sequence[bool]) -> None:
        self.dimension = len(uniform)
        self.families = [ot.LegendreFactory() if flat else ot.HermiteFactory() for flat in uniform]

    def truncations(self, runs: int) -> Iterator["Truncation"]:
        """Yield growing sets of candidates, which drop high interactions when they are too many."""
        most = max(min(_TERMS_PER_RUN * runs, _MOST_TERMS), self.dimension + 1)
        norms = [1.0, 0.75, 0.5]
        for degree in range(1, _HIGHEST_DEGREE + 1):
            while norms:
                order = ot.EnumerateFunction(
                    ot.HyperbolicAnisotropicEnumerateFunction(self.dimension, norms[0])
                    if norms[0] < 1.0
                    else ot.LinearEnumerateFunction(self.dimension)
                )
                size = _size_up_to(order, norms[0], degree, most)
                if size <= most:
                    yield Truncation(self, order, size)
                    break
                norms.pop(0)

    def values(self, points: Array, degrees: Indices) -> Array:
        """Return the (terms, points) values of the products with these rows of degrees."""
        table = np.ones((len(degrees), len(points)))
        for family, x, own in zip(self.families, points.T, degrees.T, strict=True):
            before, current = np.zeros(len(x)), np.ones(len(x))
            for degree in range(own.max()):
                a, b, c = family.getRecurrenceCoefficients(degree)
                before, current = current, (a * x + b) * current + c * before
                table[own == degree + 1] *= current
        return table


def _size_up_to(order: ot.EnumerateFunction, norm: float, degree: int, most: int) -> int:
    """Count the terms whose norm is at most ``degree``, stopping past ``most``."""
    low, high = 0, most + 1
    while low < high:
        middle = (low + high) // 2
        inside = sum(power**norm for power in order(middle)) <= degree**norm + 1e-9
        low, high = (middle + 1, high) if inside else (low, middle)
    return low


@dataclass(frozen=True, eq=False)
class Truncation:
    """The first terms of a basis, among which least-angle regression chooses."""

    basis: Basis
    order: ot.EnumerateFunction
    size: int

    def fit(self, points: Array, outputs: Array, weights: Array) -> "Expansion":
        if np.ptp(outputs) == 0.0:
            constant = np.zeros((1, self.basis.dimension), np.intp)
            return Expansion(self, constant, np.array([float(outputs[0])]), outputs, 0.0)
        found = self._regress(self._select(points, outputs, weights), points, outputs, weights)
        if found.error > _POOR and np.ptp(weights):
            # In a thin slice of outputs no single term helps, so the selection gives up.
            degrees = self._select(points, outputs, np.ones(len(points)))
            other = self._regress(degrees, points, outputs, weights)
            found = min(found, other, key=lambda one: one.error)
        if found.error > _EXACT and self.size <= len(points) // 2:
            # The selection may drop a term of an exact polynomial.
            every = np.array([list(self.order(rank)) for rank in range(self.size)], np.intp)
            whole = self._regress(every, points, outputs, weights)
            found = whole if whole.error <= _EXACT else found
        return found

    def _select(self, points: Array, outputs: Array, weights: Array) -> Indices:
        """Return the degrees of the constant, then of the terms that OpenTURNS keeps."""
        products = ot.OrthogonalProductPolynomialFactory(self.basis.families, self.order)
        # The corrected leave-one-out error refuses weights.
        criterion = ot.KFold(5) if np.ptp(weights) else ot.CorrectedLeaveOneOut()
        algorithm = ot.FunctionalChaosAlgorithm(
            to_sample(points),
            to_point(weights / weights.sum()),
            to_sample((outputs - np.mean(outputs)) / np.std(outputs)),
            products.getMeasure(),
            ot.FixedStrategy(products, self.size),
            ot.LeastSquaresStrategy(ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), criterion)),
        )
        try:
            algorithm.run()
            kept = list(algorithm.getResult().getIndices())
        # Collinear terms can make it raise either; the leave-one-out error judges the stand-in.
        except (RuntimeError, TypeError):
            kept = list(range(min(self.size, len(points) // 2)))
        return np.array([list(self.order(int(i))) for i in sorted({0, *kept})], np.intp)

    def _regress(
        self, degrees: Indices, points: Array, outputs: Array, weights: Array
    ) -> "Expansion":
        terms, roots, centre = (
            self.basis.values(points, degrees).T,
            np.sqrt(weights),
            outputs.mean(),
        )
        scaled = terms * roots[:, None], (outputs - centre) * roots
        coefficients = np.asarray(np.linalg.lstsq(*scaled, rcond=None)[0], float)
        left_out = outputs - _leave_one_out(terms, outputs - centre - terms @ coefficients, weights)
        coefficients[0] += centre
        error = relative_error(outputs, left_out, weights)
        return Expansion(self, degrees, coefficients, left_out, error)


def _leave_one_out(terms: Array, residuals: Array, weights: Array) -> Array:
    """Return each residual as if its run were left out, enlarged for the number of terms.

    OpenTURNS does not give them after a selection, nor with weights.
    """
    basis = np.linalg.qr(terms * np.sqrt(weights)[:, None])[0]
    spare = max(1.0 - terms.shape[1] / len(terms), 1e-3)
    return residuals / np.maximum(1.0 - np.sum(basis**2, axis=1), 1e-8) / np.sqrt(spare)


def relative_error(outputs: Array, predicted: Array, weights: Array) -> float:
    """Return the mean squared error over the variance."""
    variance = weights @ (outputs - np.average(outputs, weights=weights)) ** 2
    return float(weights @ (outputs - predicted) ** 2 / variance) if np.ptp(outputs) else 0.0


@dataclass(frozen=True, eq=False)
class Expansion:
    """A sum of orthonormal terms: a row of ``degrees``, one degree per input, and a coefficient.

    The first term is the constant, and so the mean. The square of any other coefficient is the
    part of the variance due to the inputs in its term, which gives Sobol' indices.
    """

    truncation: Truncation
    degrees: Indices
    coefficients: Array
    # Leave-one-out values, and their squared error over the variance. As the terms were chosen
    # to make it small it is optimistic; ``cross_validate`` is not.
    left_out: Array
    error: float

    def __call__(self, points: Array) -> Array:
        return Expansions([self])(points)[0]


class Expansions:
    """Expansions on one basis, evaluated together so that they share their terms."""

    def __init__(self, members: Sequence[Expansion]) -> None:
        self.basis = members[0].truncation.basis
        stacked = np.vstack([member.degrees for member in members])
        self.degrees, term = np.unique(stacked, axis=0, return_inverse=True)
        owner = np.repeat(np.arange(len(members)), [len(member.degrees) for member in members])
        self.coefficients = np.zeros((len(members), len(self.degrees)))
        self.coefficients[owner, term.ravel()] = np.hstack([m.coefficients for m in members])

    def __call__(self, points: Array) -> Array:
        """Return (members, points) values."""
        values = np.empty((len(self.coefficients), len(points)))
        for rows in blocks(len(points), 8):
            values[:, rows] = self.coefficients @ self.basis.values(points[rows], self.degrees)
        return values


def fit_chaos(
    basis: Basis, points: Array, outputs: Array, weights: Array | None = None
) -> Expansion:
    """Raise the degree until the leave-one-out error has twice failed to fall."""
    weights = np.ones(len(points)) if weights is None else weights
    best, misses = None, 0
    for truncation in basis.truncations(len(points)):
        found = truncation.fit(points, outputs, weights)
        if best is None or found.error < 0.9 * best.error:
            best, misses = found, 0
        else:
            misses += 1
        # An even or an odd function gains nothing at every other degree.
        if best.error < _EXACT or misses > (2 if best.error > _POOR else 1):
            break
    assert best is not None
    return best


def cross_validate(
    expansion: Expansion, points: Array, outputs: Array, weights: Array, folds: Indices
) -> tuple[list[Expansion], Array]:
    """Choose and fit the terms anew without each fold. Return the fits, and held-out values."""
    fits, predicted = [], np.empty(len(points))
    for fold in np.unique(folds):
        kept = folds != fold
        runs = points[kept], outputs[kept], weights[kept]
        fit = expansion.truncation.fit(*runs)
        # A selection sometimes stops too early, and the search over degrees would have seen it.
        short = len(fit.degrees) < 0.7 * len(expansion.degrees)
        if short and fit.error > max(2.0 * expansion.error, _EXACT):
            fit = min(fit, fit_chaos(fit.truncation.basis, *runs), key=lambda one: one.error)
        fits.append(fit)
        predicted[~kept] = fits[-1](points[~kept])
    return fits, predicted
