"""Morris' method of elementary effects."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.checks import as_count, as_level, as_number
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.sensitivity.screening.base import Screening, ScreeningResult, ranked
from ot_bayesdecision.sensitivity.screening.plots import draw_morris

__all__ = ["MorrisScreening", "MorrisScreeningResult"]

_NEGLIGIBLE, _LINEAR, _NONLINEAR = "negligible", "linear", "non-linear or interacting"


class MorrisScreeningResult(ScreeningResult):
    """The elementary effects, and the three groups of inputs.

    An effect is a slope times the range of its input, so it has the unit of the output.
    ``output`` is a name or an index; by default, the first output.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["a", "b", "c"], ["2 * a + b^2"])
    >>> screening = otbd.MorrisScreening(code, [(-1, 1)] * 3)
    >>> screening.run()
    >>> result = screening.getResult()
    >>> print(result.getLinearInputs(), result.getNonLinearInputs(), result.getNegligibleInputs())
    [0] [1] [2]
    """

    def __init__(self, screening: "MorrisScreening", effects: Array) -> None:
        super().__init__(screening)
        self._effects, self._thresholds = effects, screening._thresholds
        self._means, self._sizes = effects.mean(axis=0), np.abs(effects).mean(axis=0)
        self._deviations = effects.std(axis=0, ddof=1)
        self._errors = np.abs(effects).std(axis=0, ddof=1) / np.sqrt(len(effects))

    def getElementaryEffects(self, output: int | str = 0) -> ot.Sample:
        """Return the effects, one row per repetition."""
        return to_sample(self._effects[:, :, self._column(output)], self._names)

    def getMeanAbsoluteElementaryEffects(self, output: int | str = 0) -> ot.Point:
        """Return ``μ*``, the measure of importance."""
        return self._by_input(self._sizes, output)

    def getStandardErrors(self, output: int | str = 0) -> ot.Point:
        """Return the standard error of ``μ*``, taking the repetitions as independent."""
        return self._by_input(self._errors, output)

    def getMeanElementaryEffects(self, output: int | str = 0) -> ot.Point:
        """Return ``μ``, whose sign is the direction of the effect."""
        return self._by_input(self._means, output)

    def getStandardDeviationElementaryEffects(self, output: int | str = 0) -> ot.Point:
        """Return ``σ``, the measure of curvature and interactions."""
        return self._by_input(self._deviations, output)

    def getRanking(self, output: int | str = 0) -> ot.Indices:
        """Return the inputs, from the largest ``μ*`` to the smallest."""
        return ot.Indices(ranked(self._sizes[:, self._column(output)]))

    def getNegligibleInputs(self, output: int | str = 0) -> ot.Indices:
        """Return the inputs whose ``μ*`` is small, even with two standard errors added."""
        return ot.Indices(self._groups(output)[_NEGLIGIBLE])

    def getLinearInputs(self, output: int | str = 0) -> ot.Indices:
        """Return the inputs that matter, and have about the same effect everywhere."""
        return ot.Indices(self._groups(output)[_LINEAR])

    def getNonLinearInputs(self, output: int | str = 0) -> ot.Indices:
        """Return the inputs that matter, with a curved effect or an interaction."""
        return ot.Indices(self._groups(output)[_NONLINEAR])

    def draw(self, output: int | str = 0) -> ot.Graph:
        """Draw ``σ`` against ``μ*``, with one colour per group."""
        out = self._column(output)
        figures = self._sizes[:, out], self._errors[:, out], self._deviations[:, out]
        order = list(self.getRanking(out))
        groups = {name: sorted(group, key=order.index) for name, group in self._groups(out).items()}
        return draw_morris(self._names, *figures, groups, self._outputs[out])

    def _groups(self, output: int | str) -> dict[str, list[int]]:
        out, (negligible, linear) = self._column(output), self._thresholds
        sizes = self._sizes[:, out]
        small = sizes + 2.0 * self._errors[:, out] <= negligible * sizes.max()
        steady = self._deviations[:, out] <= linear * sizes
        masks = {_NEGLIGIBLE: small, _LINEAR: ~small & steady, _NONLINEAR: ~small & ~steady}
        return {name: np.flatnonzero(mask).tolist() for name, mask in masks.items()}

    def _table(self) -> Table:
        figures = self._sizes, self._errors, self._means, self._deviations
        rows: list[list[Cell]] = []
        for out in range(len(self._outputs)):
            group = {at: name for name, members in self._groups(out).items() for at in members}
            for at in self.getRanking(out):
                rows.append([self._label(at, out), *(x[at, out] for x in figures), group[at]])
        note = (
            "Negligible: mu* plus two standard errors is within {:g} of the largest mu*. "
            "Linear: sigma is within {:g} mu*."
        ).format(*self._thresholds)
        title = f"Morris screening: {len(self._effects)} repetitions, {self._calls} calls"
        header = ["input", "mu*", "standard error", "mu", "sigma", "group"]
        return Table(title, header, rows, [note])


class MorrisScreening(Screening[MorrisScreeningResult]):
    """Sort inputs into negligible, linear and non-linear ones, in ``R (d + 1)`` calls.

    From each of ``R`` points of a Latin hypercube, each input is moved in turn (Morris 1991, in
    the radial form). A step spans a random quarter to three quarters of the range, since a fixed
    one would miss an effect that has its period.

    Parameters
    ----------
    function : ot.Function
    bounds : ot.Interval, sequence of (lower, upper), dict of them by name, or ot.Distribution
        The range of each input, or their independent laws.
    repetitions : int
        ``R``, the number of effects measured for each input.
    levels : int, optional
        Keep to a grid of this even number of levels, with steps of half as many, as Morris did.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["a", "b", "c"], ["a + 10 * b * c"])
    >>> screening = otbd.MorrisScreening(code, ot.Interval(3), 10)
    >>> screening.run()
    >>> print(screening.getResult().getCallsNumber(), screening.getResult().getRanking()[2])
    40 0
    """

    def __init__(
        self, function: Any, bounds: Any, repetitions: int = 20, *, levels: int | None = None
    ) -> None:
        super().__init__(function, bounds)
        self.setRepetitionsNumber(repetitions)
        self._levels = None if levels is None else as_count(levels, "levels", 2)
        if self._levels is not None and self._levels % 2:
            raise ValueError(f"levels is {levels}; give an even number, such as 4.")
        self._thresholds = (0.05, 0.1)
        self._bases = self._moved = np.empty((0, len(self._names)))

    def setRepetitionsNumber(self, repetitions: int) -> None:
        """Set ``R``. The next ``run`` keeps the repetitions already made."""
        self._repetitions = as_count(repetitions, "repetitions", 2)

    def setThresholds(self, *, negligible: float = 0.05, linear: float = 0.1) -> None:
        """Set the limits of the groups. Running again to apply them costs no call.

        Parameters
        ----------
        negligible : float
            The largest ``μ*`` of a negligible input, as a share of the largest of all.
        linear : float
            The largest ``σ / μ*`` of a linear input.
        """
        self._thresholds = (as_level(negligible, "negligible"), as_number(linear, "linear", 0.0))

    def _arguments(self) -> dict[str, Any]:
        return {**super()._arguments(), "repetitions": self._repetitions}

    def _compute(self) -> MorrisScreeningResult:
        count = self._repetitions
        if count > len(self._bases):
            bases, moved = map(self._ranges.at, self._draw_levels(count - len(self._bases)))
            self._bases, self._moved = np.r_[self._bases, bases], np.r_[self._moved, moved]
        slopes = self._slopes(self._bases[:count], self._moved[:count])
        return MorrisScreeningResult(self, slopes * self._ranges.width[:, None])

    def _draw_levels(self, count: int) -> tuple[Array, Array]:
        """Return the quantile levels of new base points, and those that each input moves to."""
        cube = ot.IndependentCopula(2 * len(self._names))
        starts, steps = np.hsplit(np.array(ot.LHSExperiment(cube, count).generate()), 2)
        if self._levels is None:
            # Wrapping round keeps the moved level uniform too.
            return starts, (starts + 0.25 + 0.5 * steps) % 1.0
        levels = self._levels
        cells = np.floor(starts * levels)
        both = np.array([cells, (cells + levels // 2) % levels])
        # A law may have no ends, so it takes the middles of equally likely cells.
        both = (both + 0.5) / levels if self._ranges.marginals else both / (levels - 1)
        return both[0], both[1]
