"""Distributions written with NumPy that are nonetheless true ``ot.Distribution`` objects."""

import html
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, Self

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample

_answered: ContextVar[list["Law"] | None] = ContextVar("answered", default=None)


class Law(ot.PythonDistribution, ABC):
    """An immutable distribution defined by methods on arrays of points, one point per row.

    The camelCase methods are those that OpenTURNS calls, one point at a time. A subclass may add
    any other that ``ot.PythonDistribution`` knows, such as ``getMean`` or ``getMarginal``;
    OpenTURNS falls back on generic numerical methods for the rest.
    """

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(len(names))
        self.names = tuple(names)

    @abstractmethod
    def getRange(self) -> ot.Interval: ...

    @abstractmethod
    def sample(self, size: int) -> Array: ...

    @abstractmethod
    def log_pdf(self, points: Array) -> Array: ...

    @abstractmethod
    def cdf(self, points: Array) -> Array: ...

    def complementary_cdf(self, points: Array) -> Array:
        return 1.0 - self.cdf(points)

    def pdf(self, points: Array) -> Array:
        return np.exp(self.log_pdf(points))

    def getDescription(self) -> list[str]:
        return list(self.names)

    def getRealization(self) -> list[float]:
        return self.sample(1)[0].tolist()

    def getSample(self, size: int) -> ot.Sample:
        return to_sample(self.sample(size), self.names)

    def computeLogPDF(self, point: Sequence[float]) -> float:
        return float(self.log_pdf(np.array([point], float))[0])

    def computePDF(self, point: Sequence[float]) -> float:
        return float(self.pdf(np.array([point], float))[0])

    def computeCDF(self, point: Sequence[float]) -> float:
        return float(self.cdf(np.array([point], float))[0])

    def computeComplementaryCDF(self, point: Sequence[float]) -> float:
        return float(self.complementary_cdf(np.array([point], float))[0])

    def isCopula(self) -> bool:
        # OpenTURNS never hands a Python object back, so ``recover`` asks this to see who answers.
        found = _answered.get()
        if found is not None and sys._getframe(2).f_code is recover.__code__:
            found.append(self)
        return False

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # OpenTURNS deep-copies the Python object each time that it clones the distribution.
        return self


class LawDistribution(ot.Distribution):
    """The ``ot.Distribution`` of a Law. It evaluates samples in one batch, and survives pickle."""

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        self._law = law
        law._wrapper = getattr(law, "_wrapper", type(self))
        self.setDescription(list(law.names))

    def getSample(self, size: int) -> ot.Sample:
        """Draw independent realizations."""
        if size < 0:
            raise ValueError(f"size is {size}; give a whole number of at least 0.")
        return to_sample(self._law.sample(size), self.getDescription())

    def computeLogPDF(self, *args: Any) -> Any:
        """Compute the log-density at a point or on a sample."""
        return self._batch(self._law.log_pdf, super().computeLogPDF, args)

    def computePDF(self, *args: Any) -> Any:
        """Compute the density at a point or on a sample."""
        return self._batch(self._law.pdf, super().computePDF, args)

    def computeCDF(self, *args: Any) -> Any:
        """Compute the cumulative distribution function at a point or on a sample."""
        return self._batch(self._law.cdf, super().computeCDF, args)

    def computeComplementaryCDF(self, *args: Any) -> Any:
        """Compute one minus the cumulative distribution function."""
        return self._batch(self._law.complementary_cdf, super().computeComplementaryCDF, args)

    def _batch(
        self, method: Callable[[Array], Array], generic: Callable[..., Any], args: tuple[Any, ...]
    ) -> Any:
        if len(args) == 1 and np.ndim(args[0]) == 2 and np.shape(args[0])[1] == self.getDimension():
            return to_sample(method(np.array(args[0], float)))
        return generic(*args)

    def getMarginal(self, indices: Any) -> ot.Distribution:
        """Return the law of some components, given by index or by name."""
        names = list(self.getDescription())
        keys = [indices] if isinstance(indices, str | int | np.integer) else list(indices)
        columns: list[Any] = [names.index(key) if key in names else key for key in keys]
        if len(set(columns)) < len(keys) or not all(c in range(len(names)) for c in columns):
            raise ValueError(
                f"indices is {indices!r}; give distinct indices below {len(names)}, "
                f"or names among {names}."
            )
        if columns == list(range(len(names))):
            return self._copy()
        extract: Any = getattr(self._law, "getMarginal", super().getMarginal)
        marginal = extract([int(column) for column in columns])
        marginal.setDescription([names[column] for column in columns])
        return marginal

    def _copy(self) -> Self:
        return _rebuild(*self.__reduce__()[1])

    def __copy__(self) -> Self:
        return self._copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self._copy()

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return _rebuild, (type(self), self._law, list(self.getDescription()), self.getName())

    def __str__(self) -> str:
        return f"{self.getName()}({', '.join(self.getDescription())})"

    def _repr_html_(self) -> str:
        return f"<code>{html.escape(str(self))}</code>"


def _rebuild(kind: type[LawDistribution], law: Law, description: list[str], name: str) -> Any:
    # A subclass has its own constructor, but keeps all of its state in the law.
    distribution = kind.__new__(kind)
    LawDistribution.__init__(distribution, law)
    distribution.setDescription(description)
    distribution.setName(name)
    return distribution


def recover(distribution: ot.Distribution) -> ot.Distribution:
    """Give its draws and its speed back to one of our laws that went through an ``ot.Study``."""
    bare = type(distribution) is ot.Distribution
    if not bare or hasattr(distribution.getImplementation(), "getClassName"):
        return distribution
    found: list[Law] = []
    token = _answered.set(found)
    try:
        distribution.isCopula()
    finally:
        _answered.reset(token)
    if not found:
        return distribution
    kind = getattr(found[0], "_wrapper", LawDistribution)
    return _rebuild(kind, found[0], list(distribution.getDescription()), distribution.getName())


def support_of(distribution: ot.Distribution) -> tuple[Array, Array]:
    """Return the true ends of the support, infinite where OpenTURNS gives a numerical range."""
    return ends_of(distribution.getRange())


def ends_of(interval: ot.Interval) -> tuple[Array, Array]:
    """Return the lower and upper ends of an interval, infinite where it is open."""
    return (
        np.where(list(interval.getFiniteLowerBound()), interval.getLowerBound(), -np.inf),
        np.where(list(interval.getFiniteUpperBound()), interval.getUpperBound(), np.inf),
    )


def to_range(support: tuple[Array, Array], numerical: tuple[Array, Array]) -> ot.Interval:
    """Build a range from the true support, with ``numerical`` ends where it is unbounded."""
    finite = np.isfinite(support)
    lower, upper = np.where(finite, support, numerical)
    return ot.Interval(to_point(lower), to_point(upper), finite[0].tolist(), finite[1].tolist())
