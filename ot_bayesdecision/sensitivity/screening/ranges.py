"""Where the inputs of a screening may go: a box, or independent laws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.bounds import as_bounds
from ot_bayesdecision.core.checks import as_distribution, is_distribution

_TAIL = 0.05


class Ranges:
    """The low and high level of each input, and the width that makes slopes comparable.

    For a law, the levels are its 5 % and 95 % quantiles, and the width is that of the uniform
    law with the same two.
    """

    def __init__(self, bounds: Any, names: Sequence[str]) -> None:
        self.marginals = _marginals(bounds, names) if is_distribution(bounds) else []
        if self.marginals:
            self.lower, self.upper = self.at(np.outer([_TAIL, 1.0 - _TAIL], np.ones(len(names))))
            self.width = (self.upper - self.lower) / (1.0 - 2.0 * _TAIL)
        else:
            self.lower, self.upper = as_bounds(bounds, names)
            self.width = self.upper - self.lower

    def at(self, levels: Array) -> Array:
        """Return the points whose inputs are at these quantile levels, one row per point."""
        if not self.marginals:
            return self.between(levels)
        pairs = zip(self.marginals, levels.T, strict=True)
        return np.hstack([law.computeQuantile(to_point(column)) for law, column in pairs])

    def between(self, fractions: Array) -> Array:
        """Return the points at these fractions of the way from the low to the high levels."""
        points = self.lower * (1.0 - fractions) + self.upper * fractions
        return np.clip(points, self.lower, self.upper)


def _marginals(value: Any, names: Sequence[str]) -> list[Any]:
    law = as_distribution(value, "bounds")
    if law.getDimension() != len(names):
        raise ValueError(
            f"bounds is a distribution of dimension {law.getDimension()}; give one of dimension "
            f"{len(names)}, for {list(names)}."
        )
    if not law.hasIndependentCopula():
        raise ValueError(
            "bounds is a distribution with dependent inputs, but screening moves each input on its "
            "own, and so assumes independence. Give their ranges, or an ot.JointDistribution of "
            "the marginals, if every combination can be run."
        )
    described = list(law.getDescription())
    order = map(described.index, names) if set(described) == set(names) else range(len(names))
    marginals = [law.getMarginal(index) for index in order]
    for name, marginal in zip(names, marginals, strict=True):
        if not marginal.isContinuous():
            raise ValueError(
                f"bounds gives {name!r} a law that is not continuous, so a step may not move it; "
                "give a (lower, upper) pair for each input instead."
            )
    return marginals
