"""From a figure at a few parameter values to its value at every draw."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, blocks
from ot_bayesdecision.propagation.estimates import with_error
from ot_bayesdecision.propagation.quantities.base import IDENTITY, LOGARITHM, Link
from ot_bayesdecision.propagation.spreading.features import Features, families, polynomials
from ot_bayesdecision.propagation.spreading.interpolation import least_squares
from ot_bayesdecision.propagation.spreading.nodes import Nodes

# Errors of an index, or of a share of the variance: the one aimed at, and the one that warns.
AIMED, TOLERATED = 0.004, 0.02
_MOST_LOG_ROOM = 3.0


@dataclass(frozen=True, eq=False)
class Fit:
    """A figure as a function of the parameters, and its leave-one-out error."""

    nodes: Nodes
    link: Link
    # None if the figure is known at every node, which ``coefficients`` then lists.
    features: Features | None
    coefficients: Array
    error: float
    # On the scale of the link: a polynomial runs wild at the few draws beyond the nodes.
    reach: tuple[float, float] = (-np.inf, np.inf)

    def at_draws(self, generator: np.random.Generator) -> Array:
        """Return the values then their replicates, shape (1 + GROUPS, draws)."""
        nodes = self.nodes
        if self.features is None:
            return self.coefficients[:, nodes.of_draw]
        rows = np.empty((len(self.coefficients), len(nodes)))
        for part in blocks(len(nodes), self.coefficients.shape[1] // 8):
            rows[:, part] = self.coefficients @ self.features(nodes.coordinates[part]).T
        rows = self.link.inverse(np.clip(rows, *self.reach, out=rows))
        # A misfit changes sign from place to place, so about half of it reaches a mean.
        rows[1:] = with_error(rows[1:], self.error / 2, generator)
        return rows[:, nodes.of_draw]


def fit_figure(nodes: Nodes, solved: Indices, rows: Array, typicality: Array) -> Fit:
    """Choose by leave-one-out a fit of ``rows``, a figure and its replicates at the solved nodes.

    The nodes share their random numbers, so the Monte Carlo error is smooth and is fitted too.
    """
    if len(solved) == len(nodes):
        return Fit(nodes, IDENTITY, None, rows[:, np.argsort(solved)], 0.0)
    places, roots, fits = nodes.coordinates[solved], np.sqrt(typicality), []
    # Outer nodes count more in the fit than in the verdict: they keep the tails in check.
    precisions = np.sqrt(roots)
    for link in (IDENTITY, LOGARITHM) if rows.min() > 0 else (IDENTITY,):
        targets = link.forward(rows).T
        room = min(np.ptp(targets), _MOST_LOG_ROOM if link is LOGARITHM else np.inf)
        reach = float(targets.min() - room), float(targets.max() + room)
        slope = least_squares(polynomials(places, 1), targets[:, :1], precisions)[0][1:, 0]
        for features in families(places, slope / (np.linalg.norm(slope) or 1.0)):
            coefficients, residuals = least_squares(features(places), targets, precisions)
            with np.errstate(over="ignore"):
                gaps = link.inverse(targets[:, 0] - residuals[:, 0]) - rows[0]
                error = float(np.linalg.norm(roots * gaps) / np.linalg.norm(roots))
            fits.append(Fit(nodes, link, features, coefficients.T, error, reach))
            if error <= 1e-4 * np.ptp(rows[0]):
                return fits[-1]
    return min(fits, key=lambda fit: fit.error)
