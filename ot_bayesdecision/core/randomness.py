"""Random numbers, all of which follow ``ot.RandomGenerator.SetSeed``."""

import numpy as np
import openturns as ot


def make_generator() -> np.random.Generator:
    """Return a fast NumPy generator seeded from OpenTURNS' stream."""
    return np.random.default_rng(list(ot.RandomGenerator.IntegerGenerate(4, 2**31 - 1)))
