"""Give each draw the value of its nearest node: for a quantity that jumps."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, blocks
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.propagation.spreading.validation import Evidence, Verdict


@dataclass(frozen=True, eq=False)
class Nearest:
    """Replicate ``r`` does without the nodes of group ``r``, so it counts where a jump may lie."""

    evidence: Evidence
    verdict: Verdict
    # The replicates hold the whole error.
    unseen_error = 0.0

    @classmethod
    def fit(cls, evidence: Evidence) -> "Nearest":
        found, others = evidence.estimates, _two_nearest(evidence.nodes, evidence.nodes)[1]
        noises = jackknife_error(found.replicates - found.replicates[:, others])
        return cls(evidence, evidence.judge(found.values[others], noises))

    def __call__(self, coordinates: Array, *, replicated: bool = True) -> tuple[Array, Array]:
        """Return the values at rows of coordinates, and their replicates if asked."""
        found = self.evidence.estimates
        first, second = _two_nearest(coordinates, self.evidence.nodes)
        if not replicated:
            return found.values[first], np.empty((0, len(first)))
        replicates, groups = found.replicates[:, first], first % GROUPS
        replicates[groups, np.arange(len(first))] = found.replicates[groups, second]
        return found.values[first], replicates


def _two_nearest(points: Array, nodes: Array) -> tuple[Indices, Indices]:
    first, second = np.empty((2, len(points)), np.intp)
    halves = np.sum(nodes**2, axis=1) / 2
    for rows in blocks(len(points), len(nodes)):
        gaps = halves - points[rows] @ nodes.T
        first[rows] = np.argmin(gaps, axis=1)
        gaps[np.arange(len(gaps)), first[rows]] = np.inf
        second[rows] = np.argmin(gaps, axis=1)
    return first, second
