"""Laws of the intensity, and the nodes at which curves are compared under them."""

from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_distribution, is_distribution
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.fragility.campaign import as_intensities

_SCORES = np.linspace(-5.0, 5.0, 61)


def as_intensity_law(value: Any, argument: str) -> ot.Distribution:
    """Return a distribution of dimension 1 that is mostly on positive values."""
    law = as_distribution(value, argument)
    if law.getDimension() != 1:
        raise ValueError(f"{argument} has dimension {law.getDimension()}; give one intensity.")
    if law.computeCDF(-1e-300) > 0.2 or law.computeComplementaryCDF(0.0) == 0.0:
        raise ValueError(
            f"{argument} gives the probability {law.computeCDF(0.0):.2g} to values that are not "
            "positive; give the law of the intensity, and not of its logarithm."
        )
    return law


def atoms_of(law: ot.Distribution) -> tuple[Array, Array]:
    """Return the positive values of a discrete law, and their probabilities."""
    support = law.getSupport()
    values, masses = np.ravel(support), np.ravel(law.computePDF(support))
    kept = (values > 0.0) & (masses > 0.0)
    return values[kept], masses[kept]


def weighting_nodes(weighting: Any, capacity: Batch) -> tuple[Array, Array]:
    """Return intensities and weights for a distribution or a sample of the intensity.

    Cells follow both the weighting and the law of the capacity, since either may be the narrower.
    """
    if not is_distribution(weighting):
        levels, counts = np.unique(as_intensities(weighting, "weighting"), return_counts=True)
        return merge_nodes(levels, counts.astype(float), capacity)
    law = as_intensity_law(weighting, "weighting")
    if law.isDiscrete():
        return merge_nodes(*atoms_of(law), capacity)
    batch = batch_of(law)
    crossed = np.clip(batch.to_normal(capacity.from_normal(_SCORES)), -7.0, 7.0)
    edges = np.unique(np.r_[_SCORES, crossed, -7.0, 7.0])
    nodes, weights = batch.from_normal((edges[1:] + edges[:-1]) / 2), np.diff(special.ndtr(edges))
    kept = (nodes > 0.0) & (weights > 0.0)
    return nodes[kept], weights[kept]


def merge_nodes(levels: Array, counts: Array, capacity: Batch) -> tuple[Array, Array]:
    """Replace many increasing intensities by the means of about a hundred cells."""
    if len(levels) <= 2 * len(_SCORES):
        return levels, counts / counts.sum()
    ranks = midpoints(counts) / counts.sum()
    cells = np.searchsorted(_SCORES, special.ndtri(ranks))
    cells += np.searchsorted(capacity.from_normal(_SCORES), levels)
    weights, totals = np.bincount(cells, counts), np.bincount(cells, counts * levels)
    return totals[weights > 0] / weights[weights > 0], weights[weights > 0] / counts.sum()
