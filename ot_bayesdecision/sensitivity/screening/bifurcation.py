"""Sequential bifurcation: screening by groups, with fewer runs than inputs."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, Mask, to_point
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import as_named_point
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.designs.outputs import rounding
from ot_bayesdecision.sensitivity.screening.base import Screening, ScreeningResult, ranked
from ot_bayesdecision.sensitivity.screening.plots import draw_bars

__all__ = ["SequentialBifurcation", "SequentialBifurcationResult"]

_SHARE = 0.01
_CHECKS = 3


class SequentialBifurcationResult(ScreeningResult):
    """The active inputs and their effects.

    Examples
    --------
    >>> code = ot.SymbolicFunction(list("abcdefgh"), ["2 * c + 5 * g"])
    >>> screening = otbd.SequentialBifurcation(code, ot.Interval(8))
    >>> screening.run()
    >>> print(screening.getResult().getEffects())
    [c : 2, g : 5]
    """

    def __init__(
        self, screening: Screening[Any], active: Mask, effects: Array, threshold: float
    ) -> None:
        super().__init__(screening)
        self._active = [self._names[index] for index in np.flatnonzero(active)]
        self._indices, self._effects = np.flatnonzero(active), effects[active]
        self._rest, self._threshold = float(np.abs(effects[~active]).sum()), threshold

    def getActiveInputs(self) -> ot.Indices:
        """Return the inputs whose effect is above the threshold, in the function's order."""
        return ot.Indices(self._indices.tolist())

    def getEffects(self) -> ot.Point:
        """Return the change of the output as each active input goes from lower to upper."""
        return to_point(self._effects, self._active)

    def getRanking(self) -> ot.Indices:
        """Return the active inputs, from the largest effect to the smallest."""
        return ot.Indices(self._indices[ranked(self._effects)].tolist())

    def getThreshold(self) -> float:
        """Return the effect up to which a group was dropped."""
        return self._threshold

    def getRemainingEffect(self) -> float:
        """Return the sum of the effects of the groups that were dropped."""
        return self._rest

    def draw(self) -> ot.Graph:
        """Draw the largest effects as bars."""
        order = ranked(self._effects)
        return draw_bars([self._active[at] for at in order], self._effects[order], self._outputs[0])

    def _table(self) -> Table:
        rows: list[list[Cell]] = [
            [self._active[at], self._effects[at]] for at in ranked(self._effects)
        ]
        title = (
            f"Sequential bifurcation: {len(rows)} active inputs of {len(self._names)}, "
            f"from {self._calls} calls"
        )
        note = (
            f"The others were dropped in groups whose effect is at most {self._threshold:.3g}; "
            f"together, {self._rest:.3g}."
        )
        return Table(title, ["input", "effect"], rows, [note])


class SequentialBifurcation(Screening[SequentialBifurcationResult]):
    """Find ``h`` active inputs among ``d`` in about ``h log₂(d / h)`` calls.

    A whole group of inputs is raised at once; it is dropped if the output hardly moves, and
    halved otherwise (Bettonvil and Kleijnen 1997). This assumes effects that add up, each in a
    known direction. So three more runs move all the dropped inputs at random. If the output
    then moves, the cause is sought by the same halving, and an ``AccuracyWarning`` is raised.

    Parameters
    ----------
    function : ot.Function
        With one output.
    bounds : ot.Interval, sequence of (lower, upper), dict of them by name, or ot.Distribution
        The range of each input. Independent laws stand for their 5 % and 95 % quantiles.
    signs : sequence or dict, optional
        +1 for an input that raises the output, −1 for one that lowers it. By default, all are
        taken to act in the same direction.

    Examples
    --------
    >>> code = ot.SymbolicFunction([f"x{i}" for i in range(100)], ["x7 + 4 * x42 + 2 * x90"])
    >>> screening = otbd.SequentialBifurcation(code, ot.Interval(100))
    >>> screening.run()
    >>> print(screening.getResult().getActiveInputs(), screening.getResult().getCallsNumber() < 30)
    [7,42,90] True
    """

    def __init__(self, function: Any, bounds: Any, signs: Any = None) -> None:
        super().__init__(function, bounds)
        if len(self._output_names) != 1:
            raise ValueError(
                f"function has the outputs {list(self._output_names)}; give one with a single "
                "output, such as function.getMarginal(0)."
            )
        self._signs = np.ones(len(self._names))
        if signs is not None:
            self._signs = as_named_point(signs, self._names, "signs")
        for at in np.flatnonzero(np.abs(self._signs) != 1.0):
            raise ValueError(
                f"signs holds {self._signs[at]:g} for {self._names[at]!r}; give +1 or -1."
            )
        self._threshold: float | None = None
        self._seed: int | None = None

    def setThreshold(self, threshold: float) -> None:
        """Set the effect, in the unit of the output, up to which a group is dropped.

        The default is 1 % of the spread of the outputs. Keep it above the noise of the code.
        """
        if as_number(threshold, "threshold") < 0.0:
            raise ValueError(f"threshold is {threshold}; give a number of at least 0.")
        self._threshold = float(threshold)

    def _compute(self) -> SequentialBifurcationResult:
        # The same checks at each run, so that a second one finds their outputs known.
        if self._seed is None:
            self._seed = int(make_generator().integers(2**62))
        generator, dimension = np.random.default_rng(self._seed), len(self._names)
        self._seen = np.empty(0)
        active, effects = np.zeros(dimension, dtype=bool), np.zeros(dimension)
        self._halve(np.zeros(dimension), np.ones(dimension), active, effects)
        direct, passed = active.copy(), 0
        while passed < _CHECKS and not active.all():
            # From the top corner, which shows interactions with the active inputs, or the bottom.
            start = np.full(dimension, float(passed % 2 == 0))
            moves = generator.uniform(0.3, 1.0, dimension) * (1.0 - 2.0 * start)
            before = active.sum()
            self._halve(start, np.where(active, 0.0, moves), active, effects)
            passed = passed + 1 if active.sum() == before else 0
        self._warn_if_constant(self._seen[:, None])
        self._warn_if_not_monotonic(active, direct, effects)
        return SequentialBifurcationResult(self, active, effects * self._signs, self._limit())

    def _halve(self, start: Array, moves: Array, active: Mask, effects: Array) -> None:
        """Find the inputs whose moves change the output by more than ``effects`` foretells.

        Positions run from 0 to 1, the end that raises the output. Run ``k`` makes the first ``k``
        moves, so a group costs one new run. ``active`` and ``effects`` are updated in place.
        """
        inputs = np.flatnonzero(moves)
        foretold = np.r_[0.0, np.cumsum((effects * moves)[inputs])]
        surprise: dict[int, float] = {}
        groups = [(0, len(inputs))]
        while groups:
            cuts = sorted({cut for group in groups for cut in group} - set(surprise))
            positions = np.tile(start, (len(cuts), 1))
            for position, cut in zip(positions, cuts, strict=True):
                position[inputs[:cut]] += moves[inputs[:cut]]
            points = self._ranges.between(np.where(self._signs > 0.0, positions, 1.0 - positions))
            outputs = self._evaluate(points, report=False)[:, 0]
            self._seen = np.r_[self._seen, outputs]
            surprise.update(zip(cuts, outputs - foretold[cuts], strict=True))
            halves = []
            for first, last in groups:
                members, change = inputs[first:last], surprise[last] - surprise[first]
                large = abs(change) > self._limit()
                if large and len(members) > 1:
                    middle = (first + last) // 2
                    halves += [(first, middle), (middle, last)]
                else:
                    effects[members] += change / moves[members].sum()
                    active[members] = large
            groups = halves

    def _limit(self) -> float:
        limit = _SHARE * np.ptp(self._seen) if self._threshold is None else self._threshold
        return max(float(limit), float(rounding(self._seen)))

    def _warn_if_not_monotonic(self, active: Mask, direct: Mask, effects: Array) -> None:
        # An effect just below the threshold may cross it in a check, and contradicts nothing.
        hidden = active & ~direct & (np.abs(effects) > 2.0 * self._limit())
        rising, falling = active & (effects > 0.0), active & (effects < 0.0)
        if hidden.any():
            fault = f"only the checks found {self._list(hidden)}"
        elif rising.any() and falling.any():
            fault = f"the effects of {self._list(falling)} go against the others"
        else:
            return
        warn(
            f"Sequential bifurcation assumes effects that add up in known directions, but {fault}, "
            "so other active inputs may be hidden. Give the direction of each input in signs, or "
            "use MorrisScreening, which assumes nothing."
        )

    def _list(self, chosen: Mask) -> list[str]:
        return [self._names[index] for index in np.flatnonzero(chosen)]
