"""Random numbers, all of which follow ``ot.RandomGenerator.SetSeed``."""

from functools import lru_cache

import numpy as np
import openturns as ot
from numpy.typing import NDArray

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
        width, first, last = self._shifts.shape[1], start // GROUPS, -(-stop // GROUPS)
        net = _net(width, 1 << (last - 1).bit_length())
        # Column by column, as they are read.
        digits = net[:, first:last, None] ^ np.ascontiguousarray(self._shifts.T)[:, None, :]
        columns = digits.reshape(width, -1)[:, start - first * GROUPS : stop - first * GROUPS] + 0.5
        columns *= 2.0**-_BITS
        return columns.T


@lru_cache(maxsize=16)
def _net(width: int, size: int) -> NDArray[np.int64]:
    """Return the binary digits of the first Sobol' points, shape (width, size)."""
    # OpenTURNS leaves out the origin, which a balanced net needs.
    net = np.zeros((width, size))
    if size > 1:
        net[:, 1:] = np.asarray(ot.SobolSequence(width).generate(size - 1)).T
    return (net * 2.0**_BITS).astype(np.int64)
