"""Where the code is run: first a space-filling design, then where it teaches the most."""

from collections.abc import Sequence

import numpy as np
import openturns as ot
from scipy import special
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.propagation.spreading.nodes import Nodes

# The typical distance of a first run from the centre, in standard deviations.
_RADIUS = 3.0
_LEAST_SPREAD = 1.2
_ANNEALING_STEPS = 2000


def optimised_lhs(size: int, dimension: int) -> Array:
    """Return a Latin hypercube of the unit cube, of low discrepancy."""
    cube = ot.JointDistribution([ot.Uniform(0.0, 1.0)] * max(dimension, 1))
    experiment = ot.LHSExperiment(cube, size, True, True)
    if dimension > 1 and size > 2:
        profile = ot.GeometricProfile(10.0, 0.95, _ANNEALING_STEPS)
        experiment = ot.SimulatedAnnealingLHS(experiment, ot.SpaceFillingC2(), profile)
    return np.array(experiment.generate())[:, :dimension]


def spread_out(units: Array, nodes: Nodes, dimension: int) -> tuple[Array, Array]:
    """Map rows of the unit cube to ``dimension`` normal scores, then to parameter values.

    The scores reach into the tails, where events and damages are.
    """
    reach = np.sqrt(3.0) * max(_LEAST_SPREAD, _RADIUS / np.sqrt(max(dimension, 2)))
    scores = reach * (2.0 * units[:, :dimension] - 1.0)
    if nodes.dimension == 0:
        return scores, nodes.points[np.zeros(len(units), np.intp)]
    wanted = 1.5 * special.ndtri(np.clip(units[:, dimension:], 0.01, 0.99))
    rows = np.arange(0, len(nodes), 1 + len(nodes) // 4096)
    nearest = cdist(wanted, nodes.coordinates[rows]).argmin(axis=1)
    return scores, nodes.points[rows[nearest]]


def most_informative(covariances: Sequence[Array], doubts: Array, size: int) -> list[int]:
    """Pick, one by one, the candidates whose runs would remove the most doubt from all of them.

    There is a covariance matrix and a row of doubts for each output. The variance that a run
    leaves does not depend on its outcome, so a whole batch is chosen before any is made.
    """
    spreads = [np.sqrt(np.maximum(np.diag(matrix), 1e-200)) for matrix in covariances]
    left = [matrix / np.outer(own, own) for matrix, own in zip(covariances, spreads, strict=True)]
    chosen: list[int] = []
    for _ in range(min(size, doubts.shape[1])):
        gains = np.zeros(doubts.shape[1])
        for matrix, doubt in zip(left, doubts, strict=True):
            # Where the runs leave almost no variance, rounding leaves anything.
            np.clip(matrix, -1.0, 1.0, out=matrix)
            gains += doubt @ np.minimum(matrix**2 / np.maximum(np.diag(matrix), 1e-6), 1.0)
        gains[chosen] = -1.0
        chosen.append(best := int(np.argmax(gains)))
        for matrix in left:
            matrix -= np.outer(matrix[best], matrix[best] / max(matrix[best, best], 1e-6))
    return chosen


def most_remote(places: Array, weights: Array, known: Array, size: int) -> list[int]:
    """Pick, one by one, the candidates that bring the weighted others nearest to a run."""
    gaps, between = cdist(places, known, "sqeuclidean").min(axis=1), cdist(places, places) ** 2
    chosen: list[int] = []
    for _ in range(min(size, len(places))):
        gains = np.maximum(gaps - between, 0.0) @ weights
        gains[chosen] = -1.0
        chosen.append(int(np.argmax(gains)))
        gaps = np.minimum(gaps, between[chosen[-1]])
    return chosen
