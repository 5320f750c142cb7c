"""Fit a quantity as a function of the parameters, and validate the fit by leave-one-out.

The fit is linear in the values, so the jackknife replicates go through it too, and tell how much
of a residual is Monte Carlo noise. Only the rest counts as an interpolation error.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.propagation.quantities.base import Link
from ot_bayesdecision.propagation.spreading.features import Features, families, polynomials
from ot_bayesdecision.propagation.spreading.nearest import Nearest
from ot_bayesdecision.propagation.spreading.validation import Evidence, Verdict


@dataclass(frozen=True, eq=False)
class Regression:
    """A smooth function, fitted on the scale of a link."""

    link: Link
    features: Features
    coefficients: Array
    support: tuple[float, float]
    # On the scale of the link: a polynomial runs wild at the few draws beyond the nodes.
    reach: tuple[float, float]
    verdict: Verdict

    @property
    def unseen_error(self) -> float:
        """The relative error that the replicates lack."""
        # A misfit changes sign from place to place, so about half of it reaches an estimate.
        return 0.5 * self.verdict.error

    def __call__(self, coordinates: Array, *, replicated: bool = True) -> tuple[Array, Array]:
        """Return the values at rows of coordinates, and their replicates if asked."""
        coefficients = self.coefficients[:, : 1 + GROUPS * replicated].T
        fitted = np.empty((len(coefficients), len(coordinates)))
        for rows in blocks(len(coordinates), max(len(self.coefficients), len(coefficients))):
            linked = coefficients @ self.features(coordinates[rows]).T
            fitted[0, rows] = self._unlinked(linked[0])
            if replicated:
                fitted[1:, rows] = self._replicates(linked, fitted[0, rows])
        return fitted[0], fitted[1:]

    def _unlinked(self, linked: Array) -> Array:
        return np.clip(self.link.inverse(np.clip(linked, *self.reach)), *self.support)

    def _replicates(self, linked: Array, values: Array) -> Array:
        """Carry the shifts of the replicates through the link by its secant, as they came in."""
        centre, shifts = linked[0], linked[1:]
        shifts -= centre
        steps = np.maximum(shifts.max(axis=0), -shifts.min(axis=0))
        rises = self._unlinked(centre + steps) - self._unlinked(centre - steps)
        shifts *= rises / np.where(steps > 0.0, 2.0 * steps, 1.0)
        shifts += values
        return np.clip(shifts, *self.support, out=shifts)


Interpolant = Regression | Nearest


def interpolate(evidence: Evidence) -> Interpolant:
    """Return the fit that best predicts the nodes left out."""
    best: Interpolant = Nearest.fit(evidence)
    for link in evidence.quantity._links if evidence.is_informative else ():
        best = min([best, *_fits(evidence, link)], key=lambda fit: fit.verdict.misfit)
        if isinstance(best, Regression) and best.verdict.misfit < (0.5 * evidence.tolerance) ** 2:
            break
    return best


def _fits(evidence: Evidence, link: Link) -> Iterator[Regression]:
    seen, support = evidence.seen, evidence.quantity._support
    nodes, found = evidence.nodes[seen], evidence.estimates[np.flatnonzero(seen)]
    with np.errstate(all="ignore"):
        linked, slopes = link.forward(found.values), link.slope(found.values)
    if not np.all(np.isfinite(linked) & np.isfinite(slopes)):
        return
    bias = _bias(link, found.values, found.errors, support)
    targets = np.vstack([linked, linked + slopes * (found.replicates - found.values)]).T
    precisions = 1.0 / slopes / evidence.spreads[seen]
    targets -= bias[:, None]
    # Past a node on an end of the support, the fit must be free to get there.
    room = np.ptp(targets) if seen.all() else np.inf
    reach = float(targets.min() - room), float(targets.max() + room)
    gradient = least_squares(polynomials(nodes, 1), targets, precisions)[0][1:, 0]

    for features in families(nodes, gradient / (np.linalg.norm(gradient) or 1.0)):
        regressors = features(evidence.nodes)
        coefficients, residuals = least_squares(regressors[seen], targets, precisions)
        predictions, noises = regressors @ coefficients[:, 0], np.zeros(len(seen))
        predictions[seen] = linked - residuals[:, 0]
        noises[seen] = jackknife_error(residuals[:, 1:].T) / np.abs(slopes)
        with np.errstate(over="ignore"):
            verdict = evidence.judge(link.inverse(predictions), noises)
        yield Regression(link, features, coefficients, support, reach, verdict)


def _bias(link: Link, values: Array, errors: Array, support: tuple[float, float]) -> Array:
    """Return what noise adds on average to a value on a curved scale; no fit averages that out."""
    room = np.minimum(values - support[0], support[1] - values)
    steps = np.minimum(errors, np.minimum(room, np.abs(values)) / 2)
    return (link.forward(values + steps) + link.forward(values - steps)) / 2 - link.forward(values)


def least_squares(regressors: Array, targets: Array, precisions: Array) -> tuple[Array, Array]:
    """Return weighted least-squares coefficients, and the leave-one-out residuals."""
    left, singular, right = np.linalg.svd(regressors * precisions[:, None], full_matrices=False)
    rank = int(np.sum(singular > 1e-11 * singular[0]))
    projected = left[:, :rank].T @ (targets * precisions[:, None])
    coefficients = (right[:rank].T / singular[:rank]) @ projected
    freedom = np.maximum(1.0 - np.sum(left[:, :rank] ** 2, axis=1), 1e-9)
    return coefficients, (targets - regressors @ coefficients) / freedom[:, None]
