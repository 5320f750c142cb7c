"""Readers of the bounds that users give: finite for inputs, possibly open for parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, as_vector
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.law import ends_of
from ot_bayesdecision.core.names import require_names, suggest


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


def as_open_bounds(bounds: Any, names: Sequence[str], owner: str) -> tuple[Array, Array]:
    """Read an ``ot.Interval``, or a dict of pairs for some names, with None for an open end."""
    lower, upper = np.full(len(names), -np.inf), np.full(len(names), np.inf)
    if isinstance(bounds, ot.Interval) and bounds.getDimension() == len(names):
        lower, upper = ends_of(bounds)
    elif isinstance(bounds, Mapping):
        require_names(map(str, bounds), names, "bounds", owner)
        for name, pair in bounds.items():
            if not np.iterable(pair) or len(ends := list(pair)) != 2:
                raise ValueError(f"bounds[{name!r}] is {pair!r}; give a pair (lower, upper).")
            ends = [(-np.inf, np.inf)[i] if end is None else end for i, end in enumerate(ends)]
            column = names.index(name)
            lower[column], upper[column] = as_vector(ends, f"bounds[{name!r}]", allow_infinite=True)
    elif bounds is not None:
        raise TypeError(
            f"bounds is {describe(bounds)}; give a dict such as {{{names[-1]!r}: (0.0, None)}}, "
            f"or an ot.Interval of dimension {len(names)} for {list(names)}."
        )
    for name, low, high in zip(names, lower, upper, strict=True):
        if not low < high:
            raise ValueError(
                f"bounds gives {name!r} the ends ({low:g}, {high:g}), which leaves no room; give "
                "the lower one first. Write a known parameter as a number."
            )
    return lower, upper
