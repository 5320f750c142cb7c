"""Random numbers, all of which follow ``ot.RandomGenerator.SetSeed``."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS

_BITS = 52


def make_generator() -> np.random.Generator:
    """Return a fast NumPy generator seeded from OpenTURNS' stream."""
    return np.random.default_rng(list(ot.RandomGenerator.IntegerGenerate(4, 2**31 - 1)))


class Uniforms:
    """Interleaves one digitally shifted Sobol' sequence per group; groups are independent."""

    def __init__(self, dimension: int, generator: np.random.Generator) -> None:
        self._shifts = generator.integers(2**_BITS, size=(GROUPS, dimension))

    def __call__(self, stop: int, start: int = 0) -> Array:
        """Return the points of these ranks. The point of rank ``i`` is in group ``i % GROUPS``."""
        width, first = self._shifts.shape[1], start // GROUPS
        # OpenTURNS leaves out the origin, which a balanced net needs.
        net = np.zeros((-(-stop // GROUPS), width))
        if len(net) > 1:
            net[1:] = np.asarray(ot.SobolSequence(width).generate(len(net) - 1))
        digits = (net[first:, None, :] * 2.0**_BITS).astype(np.int64) ^ self._shifts
        rows = digits.reshape(-1, width)[start - first * GROUPS : stop - first * GROUPS]
        return (rows + 0.5) / 2.0**_BITS
