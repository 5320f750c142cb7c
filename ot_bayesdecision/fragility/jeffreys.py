"""The density of Jeffreys' prior for a lognormal capacity."""

import copy
from typing import Any, Self

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.checks import is_distribution
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.fragility.campaign import Campaign, as_intensities, places
from ot_bayesdecision.fragility.intensity import as_intensity_law, atoms_of
from ot_bayesdecision.inference.priors.unscaled import UnscaledPrior

# Tests further than this many betas from the median carry no information.
_REACH = 9.0
_NODES, _WEIGHTS = special.roots_legendre(64)


class JeffreysDensity(UnscaledPrior):
    """The root of the determinant of Fisher's information, for a design of tests."""

    def __init__(self, intensities: Any) -> None:
        super().__init__(["mu", "tau"], {"tau": (0.0, None)}, "prior")
        self._design: tuple[Array, Array] | Batch | None = None
        self._measured = 0.0
        if is_distribution(intensities):
            law = as_intensity_law(intensities, "intensities")
            self._design = batch_of(law) if law.isContinuous() else atoms_of(law)
            self._ends = np.log(
                as_intensities([law.computeQuantile(1e-9, t)[0] for t in (False, True)])
            )
        elif intensities is not None:
            levels, counts = np.unique(as_intensities(intensities), return_counts=True)
            self._design = levels, counts.astype(float)
        if isinstance(self._design, tuple) and len(self._design[0]) < 2:
            raise ValueError("intensities holds a single value; give at least two.")

    def for_campaign(self, campaign: Campaign) -> Self:
        """Return this prior, with the design of the campaign if it has none."""
        if self._design is not None:
            return self
        bound, rows = copy.copy(self), campaign.rows
        tests = np.isinf(rows.lower) | np.isinf(rows.upper)
        bound._design = places(rows)[tests], rows.counts[tests]
        bound._measured = float(rows.counts[~tests].sum())
        return bound

    def _nodes(self, mu: Array, root: Array) -> tuple[Array, Array]:
        """Return the logarithms of intensities, and those of their weights."""
        if self._design is None:
            raise ValueError(
                "This JeffreysFragilityPrior has no intensities; give them, or use it as the "
                "prior of a FragilityAnalysis."
            )
        if isinstance(self._design, tuple):
            return np.log(self._design[0]), np.log(self._design[1])
        low, high = (np.clip(mu + side * _REACH / root, *self._ends) for side in (-1.0, 1.0))
        x = (low + high + (high - low) * _NODES) / 2.0
        return x, np.log((high - low) * _WEIGHTS / 2.0) + self._design.log_pdf(np.exp(x)) + x

    def log_density(self, points: Array) -> Array:
        width = len(self._design[0]) if isinstance(self._design, tuple) else len(_NODES)
        with np.errstate(all="ignore"):
            parts = [self._log_root(*points[rows].T) for rows in blocks(len(points), width)]
        return np.fmax(np.concatenate(parts), -np.inf)

    def _log_root(self, mu: Array, tau: Array) -> Array:
        """At the score z, a test brings w(z) [[1, z], [z, z²]] / beta², a capacity diag(1, 2)."""
        root = np.sqrt(tau)[:, None]
        x, log_weights = self._nodes(mu[:, None], root)
        z = np.clip((x - mu[:, None]) * root, -1e3, 1e3)
        logs = log_weights - z**2 - np.log(2 * np.pi) - special.log_ndtr(z) - special.log_ndtr(-z)
        top = logs.max(axis=1, keepdims=True)
        shares = np.exp(logs - top)
        log_total = top[:, 0] + np.log(shares.sum(axis=1))
        shares /= shares.sum(axis=1, keepdims=True)
        variance = tau * np.sum(shares * (x - np.sum(shares * x, axis=1)[:, None]) ** 2, axis=1)
        cross = np.exp(log_total) * (2.0 + np.sum(shares * z**2, axis=1))
        measured = np.log(self._measured * (cross + 2.0 * self._measured))
        return (np.logaddexp(2.0 * log_total + np.log(variance), measured) - np.log(tau)) / 2.0
