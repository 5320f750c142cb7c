"""Pairs each model run with a draw of the parameters, to sample a predictive law."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import Draws


def paired_draws(draws: Draws, groups: Indices, generator: np.random.Generator) -> Array:
    """Return one draw for each run, from the run's own group so that one jackknife covers both.

    Each group then counts equally, which is right as the groups are alike in law.
    """
    rows = np.empty(len(groups), np.intp)
    for group in np.unique(groups):
        runs, members = np.flatnonzero(groups == group), np.flatnonzero(draws.groups == group)
        # Shuffled, since every k-th point of a Sobol' sequence falls in the same stratum.
        members = generator.permutation(members if len(members) else np.arange(len(draws)))
        masses = np.cumsum(draws.weights[members])
        comb = (generator.random() + generator.permutation(len(runs))) / len(runs)
        rows[runs] = members[np.searchsorted(masses[:-1], comb * masses[-1])]
    return draws.points[rows]
