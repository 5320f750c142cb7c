"""A quantity at several parameter values, with what is needed to judge it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import GROUPS, jackknife_error

# Below this effective number of runs, an estimate's standard error cannot be trusted.
FEW_RUNS = 30.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """Values (m,), their jackknife replicates (GROUPS, m), and the runs that carry each (m,)."""

    values: Array
    replicates: Array
    sizes: Array

    @classmethod
    def exact(cls, values: Array) -> "Estimates":
        return cls(values, np.tile(values, (GROUPS, 1)), np.full(len(values), np.inf))

    @classmethod
    def join(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.replicates for part in parts], axis=1),
            np.concatenate([part.sizes for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Indices) -> "Estimates":
        return Estimates(self.values[rows], self.replicates[:, rows], self.sizes[rows])

    @property
    def errors(self) -> Array:
        return jackknife_error(self.replicates)


def with_error(replicates: Array, error: Array | float, generator: np.random.Generator) -> Array:
    """Add to replicates an error of known size, common to all the values, so that it is counted."""
    return replicates + unit_error(generator)[:, None] * error


def unit_error(generator: np.random.Generator) -> Array:
    """Return replicates (GROUPS,) of 0 whose standard error is 1."""
    signs = generator.permutation(np.resize([1.0, -1.0], GROUPS))
    return signs / jackknife_error(signs)
