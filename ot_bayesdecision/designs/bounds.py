"""The box that a design is scaled to."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix
from ot_bayesdecision.core.law import ends_of
from ot_bayesdecision.core.names import suggest


def as_bounds(bounds: Any, names: Sequence[str], argument: str = "bounds") -> tuple[Array, Array]:
    """Read an ``ot.Interval``, one (lower, upper) pair per input, or a dict of pairs by name."""
    if isinstance(bounds, ot.Interval):
        bounds = np.column_stack(ends_of(bounds))
    elif isinstance(bounds, Mapping):
        for name in [*bounds, *names]:
            if name not in names or name not in bounds:
                fault = "lacks the input" if name in names else "has the unknown input"
                hint = "" if name in names else suggest(str(name), names)
                raise ValueError(
                    f"{argument} {fault} {name!r}.{hint} Give a pair for each of {list(names)}."
                )
        bounds = [bounds[name] for name in names]
    pairs = as_matrix(bounds, argument, allow_infinite=True)
    if len(names) == 1 and pairs.shape == (2, 1):
        pairs = pairs.T
    if pairs.shape != (len(names), 2):
        raise ValueError(
            f"{argument} has shape {pairs.shape}; give one (lower, upper) pair for each of the "
            f"{len(names)} inputs, or an ot.Interval of dimension {len(names)}."
        )
    for name, (lower, upper) in zip(names, pairs, strict=True):
        if not -np.inf < lower < upper < np.inf:
            raise ValueError(
                f"{argument} gives {name!r} the range [{lower:g}, {upper:g}]; give finite ends, "
                "the lower below the upper. To fix an input, use an ot.ParametricFunction."
            )
    return pairs[:, 0], pairs[:, 1]
