"""A synthetic quantity whose law is known, with the errors of draws and of a design."""

import numpy as np

from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.estimation.values import SampledValues


def lognormal_values(seed, size=16_000, sigma=1.0, proposal=1.0, design=0.0):
    """Draw ``exp(sigma z)``, with ``z`` from a normal law of sd ``proposal``, then reweighted.

    A design multiplies all values by the mean of one factor per group, of relative sd ``design``.
    """
    generator = np.random.default_rng(seed)
    z = proposal * generator.normal(size=size)
    draws = Draws.build(["z"], z[:, None], np.exp(0.5 * z**2 * (proposal**-2 - 1.0)))
    factors = 1.0 + design * np.sqrt(GROUPS) * generator.normal(size=GROUPS)
    others = (factors.sum() - factors) / (GROUPS - 1)
    exact = np.exp(sigma * z)
    replicates = others[:, None] * exact if design else None
    return SampledValues("load", draws, factors.mean() * exact, replicates, (0.0, np.inf))
