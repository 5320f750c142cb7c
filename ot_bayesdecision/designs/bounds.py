"""The box that a design is scaled to."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix
from ot_bayesdecision.core.names import suggest


def as_bounds(bounds: Any, names: Sequence[str], argument: str = "bounds") -> tuple[Array, Array]:
    """Read an ``ot.Interval``, one (lower, upper) pair per input, or a dict of pairs by name."""
    if isinstance(bounds, ot.Interval):
        ends = np.column_stack([bounds.getLowerBound(), bounds.getUpperBound()])
        finite = [list(bounds.getFiniteLowerBound()), list(bounds.getFiniteUpperBound())]
        bounds = np.where(np.transpose(finite), ends, [-np.inf, np.inf])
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


def rounding(outputs: Array) -> Array:
    """Return, for each column, the difference that rounding errors alone may explain."""
    return 16.0 * np.finfo(float).eps * np.abs(outputs).max(axis=0)


def constant_message(name: str, outputs: Array) -> str | None:
    """Say that this output never moved, if so."""
    if np.ptp(outputs) > rounding(outputs):
        return None
    return (
        f"The output {name!r} is constant: it is {outputs[0]:.8g} in all {len(outputs)} runs, so "
        "no input shows an effect and none can be ranked. Check that the code reads its inputs, "
        "or widen their ranges."
    )
