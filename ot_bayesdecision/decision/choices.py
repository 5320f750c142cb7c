"""The decisions to choose from: a box, or named actions."""

import numbers
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, as_vector
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.names import as_named_point, format_point, suggest

_WANTED = (
    "give an ot.Interval, a pair [lower, upper], a list of names of actions, or a dict from each "
    "name to the value of the decision"
)
# An optimum this close to a bound, as a share of the range, is put on it if it costs the same.
NEAR_BOUND = 1e-6


@dataclass(frozen=True, eq=False)
class Choices:
    """A box of decisions, or if there are ``actions`` the rows of ``points``."""

    names: tuple[str, ...]
    lower: Array
    upper: Array
    actions: tuple[str, ...] = ()
    points: Array | None = None

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def span(self) -> Array:
        return self.upper - self.lower

    def from_unit(self, units: Array) -> Array:
        inside = np.clip(self.lower + units * self.span, self.lower, self.upper)
        return np.where(units >= 1.0 - 1e-15, self.upper, inside)

    def to_unit(self, decisions: Array) -> Array:
        return (decisions - self.lower) / np.where(self.span > 0, self.span, 1.0)

    def scan(self, size: int) -> Array:
        """Return the actions, or about ``size`` decisions that fill the box."""
        if self.points is not None:
            return self.points
        return self.from_unit(fill_cube(self.dimension, size))

    def on_bounds(self, decision: Array) -> Array:
        """Return -1 for each variable on its lower bound, 1 on its upper bound, else 0."""
        sides = 1.0 * (decision >= self.upper) - 1.0 * (decision <= self.lower)
        return sides * (self.points is None)

    def index(self, decision: Array) -> int:
        assert self.points is not None
        return int(np.argmin(np.abs(self.points - decision).sum(axis=1)))

    def label(self, decision: Array) -> str:
        if self.actions:
            return self.actions[self.index(decision)]
        return format_point(self.names, [float(f"{value:.5g}") for value in decision])

    def read(self, decision: Any, argument: str) -> Array:
        """Return a decision that the user gives by its values, or by the name of an action."""
        if self.points is not None and isinstance(decision, str):
            if decision not in self.actions:
                raise ValueError(
                    f"{argument} is {decision!r}.{suggest(decision, self.actions)} Give one of "
                    f"{list(self.actions)}."
                )
            return self.points[self.actions.index(decision)]
        values = as_named_point(decision, self.names, argument)
        if self.points is not None and np.any(values != self.points[self.index(values)]):
            raise ValueError(f"{argument} is {values.tolist()}; give one of {list(self.actions)}.")
        if np.any((values < self.lower) | (values > self.upper)):
            raise ValueError(
                f"{argument} is {values.tolist()}; give a decision within the bounds, from "
                f"{self.lower.tolist()} to {self.upper.tolist()}."
            )
        return values


def fill_cube(dimension: int, size: int) -> Array:
    """Return about ``size`` points of the unit cube, with its corners if they are few."""
    if dimension == 1:
        return np.linspace(0.0, 1.0, size)[:, None]
    corners = list(product([0.0, 1.0], repeat=dimension)) if 2**dimension <= size / 2 else []
    return np.vstack(
        [np.array(ot.SobolSequence(dimension).generate(size - len(corners))), *corners]
    )


def as_choices(bounds: Any) -> Choices:
    """Read the argument ``bounds``. The variables are named later, after the cost's inputs."""
    if isinstance(bounds, ot.Interval):
        finite = all(bounds.getFiniteLowerBound()) and all(bounds.getFiniteUpperBound())
        if not finite:
            raise ValueError(f"bounds is {bounds}; give a finite range to each variable.")
        return _box(np.array(bounds.getLowerBound()), np.array(bounds.getUpperBound()))
    if isinstance(bounds, str | numbers.Real) or not hasattr(bounds, "__len__"):
        raise TypeError(f"bounds is {describe(bounds)}; {_WANTED}.")
    entries = list(bounds)
    if entries and all(isinstance(entry, str) for entry in entries):
        values = list(bounds.values()) if hasattr(bounds, "keys") else range(len(entries))
        return _actions(tuple(entries), as_matrix(values, "bounds"))
    if len(entries) != 2 or not all(isinstance(entry, numbers.Real) for entry in entries):
        raise ValueError(
            f"bounds is {describe(bounds)}; {_WANTED}. Several variables need an ot.Interval."
        )
    return _box(*as_vector(entries, "bounds")[:, None])


def _box(lower: Array, upper: Array) -> Choices:
    if not np.all(np.isfinite(upper - lower) & (lower < upper)):
        raise ValueError(
            f"bounds runs from {lower.tolist()} to {upper.tolist()}; give each variable a finite "
            "lower bound below its upper bound."
        )
    return Choices((), lower, upper)


def _actions(names: tuple[str, ...], points: Array) -> Choices:
    if min(len(set(names)), len(np.unique(points, axis=0))) < max(len(names), 2):
        raise ValueError(
            f"bounds holds the actions {list(names)}; give at least two, each with a name and a "
            "value of its own."
        )
    return Choices((), points.min(axis=0), points.max(axis=0), names, points)
