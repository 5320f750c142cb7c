"""The decisions at which the code is run. One is enough unless the decision enters the code."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.decision.choices import Choices, fill_cube
from ot_bayesdecision.decision.smoothing import Interpolation, Spline, best_spline

# Each round adds two knots a variable, at this distance from the optimum, as a share of the range.
_RADII = (1 / 8, 1 / 24, 1 / 72)
_JUDGED_RUNS = 2048


@dataclass(frozen=True, eq=False)
class Knots:
    choices: Choices
    decisions: Array

    @classmethod
    def first(cls, choices: Choices, in_code: bool) -> "Knots":
        if choices.points is not None or not in_code:
            return cls(choices, choices.scan(2)[: None if in_code else 1])
        size = math.comb(choices.dimension + 2, 2) + choices.dimension + 1
        return cls(choices, _from_places(choices, fill_cube(choices.dimension, size)))

    @property
    def is_exact(self) -> bool:
        return len(self.decisions) == 1 or self.choices.points is not None

    @property
    def most(self) -> int:
        """How many knots there may be in the end, if these are the first."""
        return len(self.decisions) + 2 * self.choices.dimension * len(self.radii)

    @property
    def radii(self) -> tuple[float, ...]:
        return () if self.is_exact else _RADII[: 3 if self.choices.dimension == 1 else 2]

    def around(self, decision: Array, radius: float) -> Array:
        """Return new knots on each side of a decision, where there are none yet."""
        centre, steps = self.places(decision[None]), radius * np.eye(self.choices.dimension)
        known, new = self.places(self.decisions), np.empty((0, len(decision)))
        for place in np.clip(centre + np.vstack([steps, -steps]), 0.0, 1.0):
            if cdist([place], np.vstack([known, new])).min() > radius / 4:
                new = np.vstack([new, place])
        return _from_places(self.choices, new)

    def places(self, decisions: Array, logarithmic: bool = True) -> Array:
        """Map decisions to the unit cube; through logs, for those that suit them."""
        choices = self.choices
        logged = _suits_logs(choices) & logarithmic
        with np.errstate(all="ignore"):
            logs = np.log(decisions / choices.lower) / np.log(choices.upper / choices.lower)
        return np.where(logged, logs, choices.to_unit(decisions))

    def interpolate(self, outputs: Array) -> "Between":
        """Return the outputs at any decision, from those at each knot."""
        if self.is_exact:
            return Between(self, outputs, None, False)
        sample = outputs.reshape(len(outputs), -1, outputs.shape[-1])
        sample = sample[:, :: 1 + sample.shape[1] // _JUDGED_RUNS]
        misfit = partial(_misfit, sample)
        fits = [
            (best_spline(4 * self.places(self.decisions, logarithmic), sample, misfit), logarithmic)
            for logarithmic in (False, True)
        ]
        spline, logarithmic = min(
            fits, key=lambda fit: misfit(Interpolation(fit[0], sample).left_out())
        )
        if spline.degree < 0:
            # A plateau about each knot would leave an optimiser nothing to follow.
            spline = Spline(spline.places, 1)
        return Between(self, outputs, Interpolation(spline, outputs), logarithmic)


@dataclass(frozen=True, eq=False)
class Between:
    """Outputs as a function of the decision."""

    knots: Knots
    outputs: Array
    interpolation: Interpolation | None
    logarithmic: bool

    def __call__(self, decision: Array) -> Array:
        if self.interpolation is not None:
            return self.interpolation(4 * self.knots.places(decision[None], self.logarithmic))[0]
        return self.outputs[self.knots.choices.index(decision) if len(self.outputs) > 1 else 0]

    def error(self, decision: Array, figure: Callable[[Array, Array], float]) -> float:
        """Return the interpolation error of ``figure(knot, outputs)``, from the nearest knot's."""
        if self.interpolation is None:
            return 0.0
        knots = self.knots
        distances = cdist(knots.places(decision[None]), knots.places(knots.decisions))[0]
        first, second = np.argsort(distances)[:2]
        knot, guess = knots.decisions[first], self.interpolation.left_out()[first]
        gap = abs(figure(knot, guess) - figure(knot, self.outputs[first]))
        # Leaving a knot out doubles the spacing, and the error vanishes at a knot.
        return float(gap / 4 * distances[first] / distances[second])


def _misfit(outputs: Array, guesses: Array) -> float:
    # Logs, so that one wild end of the range does not decide alone.
    gaps = np.abs(guesses - outputs).mean(axis=1) + 1e-13 * np.abs(outputs).mean() + 1e-300
    return float(np.log(gaps).mean())


def _suits_logs(choices: Choices) -> Mask:
    # A lower bound that only stands for "above 0" would crowd the knots there.
    return (choices.lower > 0.0) & (choices.upper < 100.0 * choices.lower)


def _from_places(choices: Choices, places: Array) -> Array:
    with np.errstate(all="ignore"):
        logs = choices.lower * (choices.upper / choices.lower) ** places
    found = np.where(_suits_logs(choices), logs, choices.from_unit(places))
    return np.clip(found, choices.lower, choices.upper)
