"""The probability that a system of several components fails."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_instance, describe
from ot_bayesdecision.propagation.quantities.probability import Probability

__all__ = ["ParallelProbability", "SeriesProbability"]


class SystemProbability(Probability):
    """The event is that a margin, combined from those of the components, is positive."""

    _word: ClassVar[str]
    _combine: ClassVar[np.ufunc]

    def __init__(self, components: Sequence[Probability]) -> None:
        if not isinstance(components, list | tuple) or not components:
            raise TypeError(
                f"components is {describe(components)}; give a list of Probability, such as "
                "[Probability(ot.Less(), 0.0, output=0), Probability(ot.Less(), 0.0, output=1)]."
            )
        self._components = [
            as_instance(component, Probability, f"components[{index}]", "a Probability")
            for index, component in enumerate(components)
        ]
        super().__init__(ot.Greater(), 0.0)

    def getComponents(self) -> list[Probability]:
        """Return the components."""
        return list(self._components)

    def _response(self, outputs: Array, names: Sequence[str]) -> Array:
        margins = [part._margin(part._response(outputs, names)) for part in self._components]
        return self._combine.reduce(margins)

    def _response_name(self, names: Sequence[str]) -> str:
        return "system margin"

    def _event(self, names: Sequence[str] | None) -> str:
        events = (part._event(names) for part in self._components)
        nested = (isinstance(part, SystemProbability) for part in self._components)
        texts = [f"({text})" if inner else text for text, inner in zip(events, nested, strict=True)]
        return f" {self._word} ".join(texts)

    def _arguments(self) -> dict[str, Any]:
        return {"event": self._event(None)}


class SeriesProbability(SystemProbability):
    """The probability that at least one of several events occurs.

    Parameters
    ----------
    components : list of Probability
        Each on its own output. Systems may be nested.

    Examples
    --------
    >>> modes = [otbd.Probability(ot.Less(), 0.0, output=name) for name in ("shear", "bending")]
    >>> otbd.SeriesProbability(modes)
    SeriesProbability(event=shear < 0 or bending < 0)
    """

    _word, _combine = "or", np.maximum


class ParallelProbability(SystemProbability):
    """The probability that all of several events occur together.

    Parameters
    ----------
    components : list of Probability
        Each on its own output. Systems may be nested.

    Examples
    --------
    >>> pumps = [otbd.Probability(ot.Less(), 5.0, output=name) for name in ("main", "spare")]
    >>> otbd.ParallelProbability(pumps)
    ParallelProbability(event=main < 5 and spare < 5)
    """

    _word, _combine = "and", np.minimum
