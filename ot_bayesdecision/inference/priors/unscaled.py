"""Log-densities that need not integrate, and the laws from which their search starts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.bounds import as_open_bounds
from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.evaluation import EvaluationError, Evaluator
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import by_name, format_point, unique_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.space import Space

# The standard deviation of the logarithm of a magnitude, before any data are seen.
_LOG_SPREAD = 6.0


class UnscaledPrior(Prior):
    """A prior with no scale of its own: its starting law spreads over orders of magnitude."""

    is_proper = False

    def __init__(self, names: Sequence[str], bounds: Any, argument: str) -> None:
        self.names = unique_names(names, argument)
        if not self.names:
            raise ValueError(f"{argument} names no parameter; give at least one.")
        self.support = as_open_bounds(bounds, self.names, "the prior")
        ends = np.isfinite(self.support).sum(axis=0)
        self._open, self._spread = ends == 0, np.where(ends == 2, 1.7, _LOG_SPREAD)

    def sample_start(self, size: int) -> Array:
        logs = self._spread * make_generator().standard_normal((size, len(self.names)))
        return Space(self.support).from_free(np.where(self._open, np.sinh(logs), logs))[0]

    def log_start(self, points: Array, log_density: Array) -> Array:
        space = Space(self.support)
        with np.errstate(all="ignore"):
            free = space.to_free(points)
            scores = np.where(self._open, np.arcsinh(free), free) / self._spread
            widths = np.sqrt(2 * np.pi) * self._spread * np.hypot(1.0, free * self._open)
            total = -np.sum(scores**2 / 2 + np.log(widths), axis=1) - space.from_free(free)[1]
        return np.where(space.contains(points), total, -np.inf)


class FlatDensity(UnscaledPrior):
    """A constant, which is a uniform law if every parameter has two bounds."""

    def __init__(self, names: Sequence[str], bounds: Any) -> None:
        super().__init__(names, bounds, "names")
        self.is_proper = bool(np.isfinite(self.support).all())

    def log_density(self, points: Array) -> Array:
        widths = self.support[1] - self.support[0]
        return np.full(len(points), -np.log(widths[np.isfinite(widths)]).sum())

    def sample_start(self, size: int) -> Array:
        if not self.is_proper:
            return super().sample_start(size)
        return make_generator().uniform(*self.support, (size, len(self.names)))

    def log_start(self, points: Array, log_density: Array) -> Array:
        return log_density if self.is_proper else super().log_start(points, log_density)


class FunctionDensity(UnscaledPrior):
    """A user's formula or function."""

    def __init__(self, logDensity: str | ot.Function, bounds: Any) -> None:
        self.source: Formula | ot.Function
        if isinstance(logDensity, str):
            self.source = Formula(logDensity, "logDensity")
            names: Sequence[str] = self.source.names(())
        else:
            self.source = ot.Function(as_function(logDensity, "logDensity"))
            names = list(self.source.getInputDescription())
            if self.source.getOutputDimension() != 1:
                raise ValueError(
                    f"logDensity has {self.source.getOutputDimension()} outputs; give one."
                )
        super().__init__(names, bounds, "logDensity")

    def log_density(self, points: Array) -> Array:
        if isinstance(self.source, Formula):
            values = self.source(by_name(self.names, points))
        else:
            values = Evaluator(self.source, "The log-density of the prior", costly=False)(points)[
                :, 0
            ]
        if not np.all(values < np.inf):
            point = points[np.argmin(values < np.inf)]
            raise EvaluationError(
                f"The log-density of the prior is undefined at {format_point(self.names, point)}. "
                "Give the prior bounds, such as {'sigma': (0.0, None)}.",
                self.names,
                point.tolist(),
            )
        return np.where(values <= ot.SpecFunc.LowestScalar, -np.inf, values)
