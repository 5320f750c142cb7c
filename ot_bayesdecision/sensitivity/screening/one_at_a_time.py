"""Screening by one step along each input."""

import math
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.names import as_named_point, format_point
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.sensitivity.screening.base import Screening, ScreeningResult, ranked
from ot_bayesdecision.sensitivity.screening.plots import draw_bars

__all__ = ["OneAtATimeScreening", "OneAtATimeScreeningResult"]


class OneAtATimeScreeningResult(ScreeningResult):
    """The slopes at one point. ``output`` is a name or an index; by default, the first output.

    Examples
    --------
    >>> screening = otbd.OneAtATimeScreening(ot.SymbolicFunction(["x"], ["3 * x"]), [(0, 2)])
    >>> screening.run()
    >>> print(screening.getResult().getSlopes(), screening.getResult().getEffects())
    [x : 3] [x : 6]
    """

    def __init__(self, screening: Screening[Any], point: Array, slopes: Array) -> None:
        super().__init__(screening)
        self._point, self._slopes = point, slopes
        self._effects = slopes * screening._ranges.width[:, None]

    def getReferencePoint(self) -> ot.Point:
        """Return the point that the steps start from."""
        return to_point(self._point, self._names)

    def getSlopes(self, output: int | str = 0) -> ot.Point:
        """Return the finite differences, in output per unit of each input."""
        return self._by_input(self._slopes, output)

    def getEffects(self, output: int | str = 0) -> ot.Point:
        """Return each slope times the range of its input, which makes them comparable."""
        return self._by_input(self._effects, output)

    def getRanking(self, output: int | str = 0) -> ot.Indices:
        """Return the inputs, from the largest effect to the smallest."""
        return ot.Indices(ranked(self._effects[:, self._column(output)]))

    def draw(self, output: int | str = 0) -> ot.Graph:
        """Draw the largest effects as bars."""
        column, order = self._column(output), list(self.getRanking(output))
        names = [self._names[index] for index in order]
        return draw_bars(names, self._effects[order, column], self._outputs[column])

    def _table(self) -> Table:
        rows: list[list[Cell]] = [
            [self._label(at, out), self._point[at], self._slopes[at, out], self._effects[at, out]]
            for out in range(len(self._outputs))
            for at in self.getRanking(out)
        ]
        note = "These slopes hold near one point only; MorrisScreening covers the whole ranges."
        title = f"One input at a time, from {self._calls} calls"
        return Table(title, ["input", "at", "slope", "slope × range"], rows, [note])


class OneAtATimeScreening(Screening[OneAtATimeScreeningResult]):
    """Move each input in turn from a reference point, in ``d + 1`` calls.

    Parameters
    ----------
    function : ot.Function
    bounds : ot.Interval, sequence of (lower, upper), dict of them by name, or ot.Distribution
        The range of each input, or their independent laws.
    point : sequence or dict, optional
        The reference point. By default, the centre of the bounds, or the medians.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["a", "b"], ["a + 0.1 * b"])
    >>> screening = otbd.OneAtATimeScreening(code, {"a": (0, 1), "b": (0, 100)})
    >>> screening.run()
    >>> print(screening.getResult().getRanking())
    [1,0]
    """

    def __init__(self, function: Any, bounds: Any, point: Any = None) -> None:
        super().__init__(function, bounds)
        levels = np.outer([0.0, 0.5, 1.0], np.ones(len(self._names)))
        least, centre, most = self._ranges.at(levels)
        self._point = centre if point is None else as_named_point(point, self._names, "point")
        for at in np.flatnonzero((self._point < least) | (self._point > most)):
            raise ValueError(
                f"point has {format_point([self._names[at]], [self._point[at]])}; "
                f"give a value within its bounds, [{least[at]:g}, {most[at]:g}]."
            )
        self._step = 0.1

    def setStep(self, step: float) -> None:
        """Set the step, as a share of each range, of at most 0.5. The default is 0.1."""
        self._step = as_number(step, "step", 0.0, math.nextafter(0.5, 1.0))

    def _compute(self) -> OneAtATimeScreeningResult:
        step = self._step * (self._ranges.upper - self._ranges.lower)
        # Step down where a step up would leave the range.
        moved = self._point + np.where(self._point + step <= self._ranges.upper, step, -step)
        moved = np.maximum(moved, np.minimum(self._ranges.lower, self._point))
        slopes = self._slopes(self._point[None], moved[None])[0]
        return OneAtATimeScreeningResult(self, self._point, slopes)
