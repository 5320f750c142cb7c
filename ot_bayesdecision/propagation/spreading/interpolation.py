"""Fit a quantity as a function of the parameters, and validate the fit by leave-one-out.

The fit is linear in the values, so the jackknife replicates go through it too, and tell how much
of a residual is Monte Carlo noise. Only the rest counts as an interpolation error.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.quantities.base import Link, Quantity
from ot_bayesdecision.propagation.spreading.features import Features, families, polynomials


@dataclass(frozen=True, eq=False)
class Interpolant:
    """A fitted function. Its errors are relative to the quantity's scale."""

    link: Link
    features: Features
    coefficients: Array
    support: tuple[float, float]
    misfit: float
    error: float
    within_noise: bool

    def __call__(self, coordinates: Array) -> tuple[Array, Array]:
        """Return the values and their replicates at rows of coordinates."""
        fitted = np.empty((GROUPS + 1, len(coordinates)))
        for rows in blocks(len(coordinates), len(self.coefficients) // 4):
            fitted[:, rows] = self.coefficients.T @ self.features(coordinates[rows]).T
        fitted = np.clip(self.link.inverse(fitted), *self.support)
        return fitted[0], fitted[1:]


def interpolate(
    nodes: Array, estimates: Estimates, typicality: Array, quantity: Quantity, tolerance: float
) -> Interpolant | None:
    """Return the best fit, or None if too few nodes have a value inside the support."""
    best = None
    for link in quantity._links:
        for fit in _fits(nodes, estimates, typicality, quantity, tolerance, link):
            best = fit if best is None or fit.misfit < best.misfit else best
        if best is not None and (best.within_noise or best.error < 0.2 * tolerance):
            break
    return best


def _fits(
    nodes: Array,
    estimates: Estimates,
    typicality: Array,
    quantity: Quantity,
    tolerance: float,
    link: Link,
) -> Iterator[Interpolant]:
    lower, upper = quantity._support
    # A value on an end of the support, such as a probability of 0, is only a bound.
    seen = (estimates.values > lower) & (estimates.values < upper)
    values, scales = estimates.values[seen], quantity._scale(estimates.values, typicality)
    with np.errstate(all="ignore"):
        linked, slopes = link.forward(values), link.slope(values)
    if len(values) < nodes.shape[1] + 3 or not np.all(np.isfinite(linked) & np.isfinite(slopes)):
        return
    linked -= _bias(link, values, estimates.errors[seen], quantity._support)
    targets = np.vstack([linked, linked + slopes * (estimates.replicates[:, seen] - values)]).T
    # An error drawn from a few runs is no guide to how much its node should count.
    doubt = np.abs(scales[seen]) / np.maximum(estimates.sizes[seen], 1.0)
    spreads = np.hypot(np.hypot(estimates.errors[seen], doubt), tolerance * scales[seen])
    precisions, units = 1.0 / (slopes * spreads), scales[seen] / spreads
    counts = typicality[seen] / (typicality[seen] @ units**2)
    gradient = _solve(polynomials(nodes[seen], 1), targets, precisions)[0][1:, 0]

    for features in families(nodes[seen], gradient / (np.linalg.norm(gradient) or 1.0)):
        coefficients, residuals = _solve(features(nodes[seen]), targets, precisions)
        misfit = counts @ residuals[:, 0] ** 2
        noise = counts @ jackknife_error(residuals[:, 1:].T) ** 2
        overshoot = 0.0
        if not seen.all():
            with np.errstate(over="ignore"):
                fitted = link.inverse(features(nodes[~seen]) @ coefficients[:, 0])
            low = estimates.values[~seen] <= lower
            excess = np.where(low, fitted - values.min(), values.max() - fitted).clip(min=0.0)
            relative = np.minimum(excess / np.maximum(scales[~seen], scales[seen].min()), 1e3)
            overshoot = typicality[~seen] @ relative**2
        yield Interpolant(
            link,
            features,
            coefficients,
            quantity._support,
            misfit=float(misfit + overshoot),
            error=float(np.sqrt(max(0.0, float(misfit - noise)) + overshoot)),
            within_noise=bool(misfit + overshoot <= 1.5 * noise),
        )


def _bias(link: Link, values: Array, errors: Array, support: tuple[float, float]) -> Array:
    """Return what noise adds on average to a value on a curved scale; no fit averages that out."""
    room = np.minimum(values - support[0], support[1] - values)
    steps = np.minimum(errors, np.minimum(room, np.abs(values)) / 2)
    return (link.forward(values + steps) + link.forward(values - steps)) / 2 - link.forward(values)


def _solve(regressors: Array, targets: Array, precisions: Array) -> tuple[Array, Array]:
    """Return weighted least-squares coefficients, and weighted leave-one-out residuals."""
    regressors, targets = regressors * precisions[:, None], targets * precisions[:, None]
    left, singular, right = np.linalg.svd(regressors, full_matrices=False)
    rank = int(np.sum(singular > 1e-11 * singular[0]))
    projected = left[:, :rank].T @ targets
    freedom = np.maximum(1.0 - np.sum(left[:, :rank] ** 2, axis=1), 1e-9)
    residuals = (targets - left[:, :rank] @ projected) / freedom[:, None]
    return (right[:rank].T / singular[:rank]) @ projected, residuals
