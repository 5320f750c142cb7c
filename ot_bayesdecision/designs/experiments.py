"""Two-level experiments: Plackett-Burman, its fold-over, and Rechtschaffner."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector, to_sample
from ot_bayesdecision.core.bounds import as_bounds
from ot_bayesdecision.core.checks import as_count, as_instance
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import unique_names
from ot_bayesdecision.designs.aliases import AliasTable
from ot_bayesdecision.designs.effects import FittedEffects
from ot_bayesdecision.designs.hadamard import orthogonal_columns
from ot_bayesdecision.designs.outputs import constant_message
from ot_bayesdecision.designs.terms import columns, labels, terms_between

__all__ = ["PlackettBurmanExperiment", "RechtschaffnerExperiment"]

_LARGEST_ALIAS_TABLE = 30_000_000


class TwoLevelExperiment(ot.FixedExperiment):
    """A table of ±1, scaled to bounds. OpenTURNS holds the points, so its algorithms accept it."""

    # The most inputs in a fitted term.
    _order: int

    def __init__(self, coded: Array, bounds: Any, **options: Any) -> None:
        dimension = coded.shape[1]
        names = tuple(f"X{index}" for index in range(dimension))
        if isinstance(bounds, Mapping):
            if len(bounds) != dimension:
                raise ValueError(
                    f"bounds names {len(bounds)} inputs, and dimension is {dimension}; "
                    "give one (lower, upper) pair for each input."
                )
            names = unique_names(map(str, bounds), "bounds")
            bounds = list(bounds.values())
        lower, upper = as_bounds([(-1.0, 1.0)] * dimension if bounds is None else bounds, names)
        super().__init__(to_sample(np.where(coded > 0.0, upper, lower), names))
        self._coded, self._names, self._bounds = coded, names, (lower, upper)
        self._options = options
        self._terms = terms_between(dimension, 0, self._order)

    def getClassName(self) -> str:
        """Return the name of the class."""
        return type(self).__name__

    def getDimension(self) -> int:
        """Return the number of inputs."""
        return len(self._names)

    def getBounds(self) -> ot.Interval:
        """Return the low and the high level of each input."""
        return ot.Interval(*self._bounds)

    def computeAliasTable(self, order: int | None = None) -> AliasTable:
        """Return the interactions that each fitted coefficient takes in.

        Parameters
        ----------
        order : int, optional
            The most inputs in an interaction. By default, one more than in a fitted term.
        """
        lowest, dimension = self._order + 1, self.getDimension()
        order = lowest if order is None else as_count(order, "order", lowest)
        highest = min(order, dimension)
        count = sum(math.comb(dimension, size) for size in range(lowest, highest + 1))
        if count * len(self._coded) > _LARGEST_ALIAS_TABLE:
            raise ValueError(
                f"order is {order}, which makes {count} interactions of {dimension} inputs, too "
                "many for a table; give a lower order, or screen the inputs first."
            )
        omitted = terms_between(dimension, lowest, highest)
        matrix = np.empty((len(self._terms), 0))
        if omitted:
            inverse = np.linalg.pinv(columns(self._coded, self._terms))
            matrix = inverse @ columns(self._coded, omitted)
        names = self._names
        return AliasTable(matrix, labels(self._terms, names), labels(omitted, names), order)

    def computeEffects(self, outputSample: Any) -> FittedEffects:
        """Fit the effects to one column of outputs, in the order of the rows of ``generate()``."""
        outputs = as_vector(outputSample, "outputSample")
        if len(outputs) != len(self._coded):
            raise ValueError(
                f"outputSample has {len(outputs)} values; give one for each of the "
                f"{len(self._coded)} rows of generate(), in the same order."
            )
        effects = FittedEffects(self._coded, outputs, self._terms, self._names, self._bounds)
        described = isinstance(outputSample, ot.Sample) and outputSample.getDescription()[0]
        if message := constant_message(described or "y", outputs):
            effects._warnings = (message,)
            warn(message)
        return effects

    def __reduce__(self) -> tuple[Any, ...]:
        bounds = dict(zip(self._names, np.transpose(self._bounds).tolist(), strict=True))
        return partial(type(self), **self._options), (self.getDimension(), bounds)

    def __deepcopy__(self, memo: Any = None) -> Any:
        # OpenTURNS copies by handing the object to its own constructor.
        build, arguments = self.__reduce__()
        return build(*arguments)

    __copy__ = __deepcopy__

    def __repr__(self) -> str:
        shown = {"dimension": self.getDimension(), **self._options, "size": self.getSize()}
        return f"{self.getClassName()}({', '.join(f'{k}={v}' for k, v in shown.items())})"

    def __str__(self, offset: str = "") -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        return f"<code>{self!r}</code>"


class PlackettBurmanExperiment(TwoLevelExperiment):
    """An orthogonal design for the main effects of many inputs (Plackett and Burman 1946).

    Its size is the first multiple of 4 above the dimension. From 88 inputs on, a few sizes
    (92, 116, 156...) have no construction here, and the next one is taken.

    Parameters
    ----------
    dimension : int
        The number of inputs.
    bounds : ot.Interval, sequence of (lower, upper), or dict of them by name, optional
        The two levels of each input; −1 and +1 by default. A dict also names the inputs.
    foldOver : bool
        Append the mirror image of each run. The size doubles, and main effects are freed from
        the interactions of two inputs (resolution IV instead of III).

    Examples
    --------
    >>> otbd.PlackettBurmanExperiment(11).generate().getSize()
    12
    >>> experiment = otbd.PlackettBurmanExperiment(3, [(0, 1), (10, 20), (5, 6)], foldOver=True)
    >>> code = ot.SymbolicFunction(["a", "b", "c"], ["4 * a + b"])
    >>> print(experiment.computeEffects(code(experiment.generate())).getMainEffects())
    [X0 : 2, X1 : 5, X2 : 0]
    """

    _order = 1

    def __init__(self, dimension: int, bounds: Any = None, *, foldOver: bool = False) -> None:
        coded = orthogonal_columns(as_count(dimension, "dimension"))
        if as_instance(foldOver, bool, "foldOver", "True or False"):
            coded = np.vstack([coded, -coded])
        super().__init__(coded, bounds, foldOver=foldOver)


class RechtschaffnerExperiment(TwoLevelExperiment):
    """The smallest design for all main effects and pair interactions (Rechtschaffner 1967).

    It has ``1 + d + d (d − 1) / 2`` runs, one per coefficient: all inputs low, each input
    low in turn with the others high, and each pair high with the others low.

    Parameters
    ----------
    dimension : int
        The number of inputs, ``d``.
    bounds : ot.Interval, sequence of (lower, upper), or dict of them by name, optional
        The two levels of each input; −1 and +1 by default. A dict also names the inputs.

    Examples
    --------
    >>> otbd.RechtschaffnerExperiment(6).generate().getSize()
    22
    """

    _order = 2

    def __init__(self, dimension: int, bounds: Any = None) -> None:
        dimension = as_count(dimension, "dimension")
        terms = terms_between(dimension, 0, 2)
        coded = np.full((len(terms), dimension), -1.0)
        for run, term in zip(coded, terms, strict=True):
            run[list(term)] = 1.0
        # With one or three inputs, "all high but one" would repeat other runs.
        if dimension > 3:
            coded[1 : dimension + 1] *= -1.0
        super().__init__(coded, bounds)
