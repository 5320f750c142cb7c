"""The law of a measured value."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.data.errors import AdditiveError, MeasurementError, MultiplicativeError
from ot_bayesdecision.data.observations import kinds_of
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.elementary import LogNormal, Normal
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.measurement.convolution import Convolution
from ot_bayesdecision.inference.likelihoods.measurement.events import log_event
from ot_bayesdecision.inference.likelihoods.measurement.transform import Monotone, Transformed

# The column of known errors. No parameter can have a blank name.
SIGMA = " "


@dataclass(frozen=True)
class Measurement:
    """Y = h(X) with an error. Its ``values`` broadcast to (draws, rows)."""

    distribution: UncertainDistribution
    transform: Monotone | None
    error: MeasurementError | None

    def names(self, known: Collection[str] | None) -> tuple[str, ...]:
        """List the names of parameters and covariates."""
        noise = self.error._names(known) if self.error else ()
        return tuple(dict.fromkeys(self.distribution._names(known) + noise))

    def true_laws(self, values: Values) -> Batch:
        """Return the laws of h(X)."""
        laws = self.distribution._at(values)
        return Transformed(laws, self.transform) if self.transform else laws

    def sigma(self, values: Values) -> Array:
        """Return the size of the error."""
        if self.error is None:
            return np.zeros(())
        if self.error._formula:
            return self.error._formula(values)
        return values[SIGMA] if SIGMA in values else self.error._known[0]

    def closed_form(self, values: Values) -> Batch | None:
        """Return the laws of Y, where they need no quadrature."""
        laws = self.true_laws(values)
        if self.error is None:
            return laws
        sigma = self.sigma(values)
        if not isinstance(laws, Normal):
            return None if np.any(sigma) else laws
        total = np.where((sigma >= 0.0) & laws.valid, np.hypot(laws.sigma, sigma), np.nan)
        if not isinstance(laws, LogNormal):
            return Normal(laws.mu, total) if isinstance(self.error, AdditiveError) else None
        if isinstance(self.error, MultiplicativeError) and not np.any(laws.gamma):
            return LogNormal(laws.mu, total, laws.gamma)
        return None

    def log_probability(self, values: Values, lower: Array, upper: Array) -> Array:
        """Return the log-likelihood of rows that are all of one kind."""
        with np.errstate(all="ignore"):
            laws = self.closed_form(values)
            if isinstance(laws, Transformed) and not np.array_equal(lower, upper):
                # Bounds are included, and a flat stretch of h puts mass on one value.
                lower = np.where(np.isinf(lower), lower, np.nextafter(lower, -np.inf))
                upper = np.where(np.isinf(upper), upper, np.nextafter(upper, np.inf))
            if laws is not None:
                return log_event(laws, lower, upper)
            assert self.error is not None
            sigma = self.sigma(values)
            return Convolution(self.true_laws, values, self.error, sigma, lower, upper).compute()

    def levels(self, values: Values, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Return P(Y < lower) and P(Y <= upper), for rows that are all of one kind."""

        def cdf(end: Array) -> Any:
            if np.isinf(end[0]):
                return float(end[0] > 0)
            return np.exp(self.log_probability(values, np.full_like(end, -np.inf), end))

        high = cdf(upper)
        low = high if np.array_equal(lower, upper) else cdf(lower)
        laws = self.true_laws(values)
        if laws.is_discrete and np.isfinite(lower[0]):
            unblurred = self.sigma(values) == 0.0
            if isinstance(self.error, MultiplicativeError):
                unblurred = unblurred | (lower == 0.0)
            low = np.maximum(low - unblurred * np.exp(laws.log_pdf(lower)), 0.0)
        return low, high

    def draw(self, values: Values, size: int, generator: np.random.Generator) -> tuple[Array, bool]:
        """Draw one value for each row, and tell whether the law of Y is discrete."""
        laws = self.true_laws(values)
        shape = (size,) if laws.dimension == 1 else (size, laws.dimension)
        drawn = laws.from_normal(generator.standard_normal(shape))
        if self.error is None:
            return drawn, laws.is_discrete
        return self.error._shift(drawn, self.sigma(values) * generator.standard_normal(size)), False


def by_kind(lower: Array, upper: Array) -> list[Any]:
    """Return the positions of the rows of each kind that is present."""
    if lower.ndim > 1:
        return [np.arange(len(lower))]
    kinds = kinds_of(lower, upper)
    return [np.flatnonzero(kinds == kind) for kind in np.flatnonzero(np.bincount(kinds))]
