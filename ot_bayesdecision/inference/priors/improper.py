"""Priors given by a log-density that need not integrate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_function, describe
from ot_bayesdecision.core.evaluation import EvaluationError, Evaluator
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.law import ends_of
from ot_bayesdecision.core.names import by_name, format_point, require_names, unique_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.space import Space

__all__ = ["FlatPrior", "ImproperPrior"]

# The standard deviation of the logarithm of a magnitude, before any data are seen.
_LOG_SPREAD = 6.0


class _UnscaledPrior(Object, Prior):
    """A prior with no scale of its own: its starting law spreads over orders of magnitude."""

    is_proper = False

    def __init__(self, names: Sequence[str], bounds: Any, argument: str) -> None:
        self.names = unique_names(names, argument)
        if not self.names:
            raise ValueError(f"{argument} names no parameter; give at least one.")
        self.support = _support(bounds, self.names)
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

    def getDescription(self) -> ot.Description:
        """Return the names of the parameters."""
        return ot.Description(list(self.names))

    def _arguments(self) -> dict[str, Any]:
        ends = zip(self.names, *self.support, strict=True)
        return {name: f"({lower:g}, {upper:g})" for name, lower, upper in ends}


class FlatPrior(_UnscaledPrior):
    """A constant prior density. The posterior is then proportional to the likelihood.

    The evidence is undefined, unless every parameter has two bounds: the prior is then uniform.

    Parameters
    ----------
    names : str or sequence of str
        The parameters.
    bounds : dict or ot.Interval, optional
        ``{name: (lower, upper)}``, with ``None`` for an open end. By default there are none.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 10.0), {"mu": "mean"})
    >>> likelihood = otbd.SampleLikelihood(law, [49990.0, 50010.0])
    >>> sampling = otbd.PosteriorSampling(otbd.FlatPrior("mean"), likelihood)
    >>> sampling.run()
    >>> round(sampling.getResult().getPosterior().getMean()[0])
    50000
    """

    def __init__(self, names: str | Sequence[str], bounds: Any = None) -> None:
        listed = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
        if not all(isinstance(name, str) for name in listed):
            raise TypeError(f"names is {describe(names)}; give a name or a list of names.")
        super().__init__([str(name) for name in listed], bounds, "names")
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


class ImproperPrior(_UnscaledPrior):
    """A prior known by its log-density up to a constant, so that the evidence is undefined.

    Parameters
    ----------
    logDensity : str or ot.Function
        A formula such as ``"-ln(sigma)"``, or a function whose input description names the
        parameters.
    bounds : dict or ot.Interval, optional
        ``{name: (lower, upper)}``, with ``None`` for an open end. By default there are none.

    Examples
    --------
    The reference prior of a normal sample, as a list of independent factors:

    >>> prior = [otbd.FlatPrior("mu"), otbd.ImproperPrior("-ln(sigma)", {"sigma": (0.0, None)})]
    >>> prior[1]
    ImproperPrior(logDensity=-ln(sigma), sigma=(0, inf))
    """

    def __init__(self, logDensity: str | ot.Function, bounds: Any = None) -> None:
        self._source: Formula | ot.Function
        if isinstance(logDensity, str):
            self._source = Formula(logDensity, "logDensity")
            names: Sequence[str] = self._source.names(())
        else:
            self._source = ot.Function(as_function(logDensity, "logDensity"))
            names = list(self._source.getInputDescription())
            if self._source.getOutputDimension() != 1:
                raise ValueError(
                    f"logDensity has {self._source.getOutputDimension()} outputs; give one."
                )
        super().__init__(names, bounds, "logDensity")

    def log_density(self, points: Array) -> Array:
        if isinstance(self._source, Formula):
            values = self._source(by_name(self.names, points))
        else:
            values = Evaluator(self._source, "The log-density of the prior")(points)[:, 0]
        if not np.all(values < np.inf):
            point = points[np.argmin(values < np.inf)]
            raise EvaluationError(
                f"The log-density of the prior is undefined at {format_point(self.names, point)}. "
                "Give the prior bounds, such as {'sigma': (0.0, None)}.",
                self.names,
                point.tolist(),
            )
        return np.where(values <= ot.SpecFunc.LowestScalar, -np.inf, values)

    def _arguments(self) -> dict[str, Any]:
        return {"logDensity": self._source, **super()._arguments()}


def _support(bounds: Any, names: tuple[str, ...]) -> tuple[Array, Array]:
    lower, upper = np.full(len(names), -np.inf), np.full(len(names), np.inf)
    if isinstance(bounds, ot.Interval) and bounds.getDimension() == len(names):
        lower, upper = ends_of(bounds)
    elif isinstance(bounds, Mapping):
        require_names(map(str, bounds), names, "bounds", "the prior")
        for name, pair in bounds.items():
            if not np.iterable(pair) or len(ends := list(pair)) != 2:
                raise ValueError(f"bounds[{name!r}] is {pair!r}; give a pair (lower, upper).")
            ends = [(-np.inf, np.inf)[i] if end is None else end for i, end in enumerate(ends)]
            column = names.index(name)
            lower[column], upper[column] = as_vector(ends, f"bounds[{name!r}]", allow_infinite=True)
    elif bounds is not None:
        raise TypeError(
            f"bounds is {describe(bounds)}; give a dict such as {{{names[-1]!r}: (0.0, None)}}, "
            f"or an ot.Interval of dimension {len(names)}."
        )
    for name, low, high in zip(names, lower, upper, strict=True):
        if not low < high:
            raise ValueError(
                f"bounds gives {name!r} the ends ({low:g}, {high:g}); give the lower one first."
            )
    return lower, upper
