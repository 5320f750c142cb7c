"""The function to maximise, as the searches see it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.evaluation import tolerate_failures


@dataclass
class Tally:
    """What an objective and its sections have spent, and the last failure of a user's code."""

    calls: int = 0
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Objective:
    """A function of rows of points, on the scale of a log-likelihood, in a closed box.

    It is -inf outside the box and wherever it is undefined: a search with no starting point
    cannot know where that is.
    """

    function: Callable[[Array], Array]
    names: Sequence[str]
    lower: Array
    upper: Array
    magnitudes: Array
    monitor: Monitor = field(default_factory=Monitor)
    tally: Tally = field(default_factory=Tally)

    @property
    def dimension(self) -> int:
        return len(self.names)

    def __call__(self, points: Array) -> Array:
        self.monitor.step()
        inside = ((points >= self.lower) & (points <= self.upper) & np.isfinite(points)).all(axis=1)
        values = np.full(len(points), -np.inf)
        if inside.any():
            self.tally.calls += int(inside.sum())
            # Doubts about wild trial points say nothing of the answer.
            with np.errstate(all="ignore"), tolerate_failures() as failures, collect_warnings():
                values[inside] = np.fmax(self.function(points[inside]), -np.inf)
            self.tally.failure = failures[-1] if failures else self.tally.failure
        return values

    def at(self, point: Array) -> float:
        return float(self(point[None])[0])

    def clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def section(self, column: int, value: float) -> "Objective":
        """Return the objective with one parameter held at a value."""
        held = np.arange(self.dimension) == column
        lower, upper = np.where(held, value, self.lower), np.where(held, value, self.upper)
        return replace(self, lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class Peak:
    """Where a local search ended.

    ``root`` is set if the objective is quadratic there along all parameters that are not on a
    bound; ``root @ root.T`` is then the inverse of the curvature.
    """

    point: Array
    value: float
    root: Array | None = None

    @property
    def regular(self) -> bool:
        """Whether this is a smooth, strict maximum away from any bound."""
        return self.root is not None and self.root.shape[1] == len(self.point)

    @property
    def tolerance(self) -> float:
        """The difference of values below which two points are equally good."""
        return 1e-6 + 1e-12 * abs(self.value) if np.isfinite(self.value) else 0.0
