"""Move weighted draws from one prior to another, and tell when they cannot follow."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.core.draws import Draws, weighted_quantile
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.weights import normalise
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.inference.diagnostics import LARGEST_PARETO_K, pareto_k

# About a dozen draws in each group of the jackknife.
_FEWEST_DRAWS = 400


class DerivedQuantityResult(QuantityResult):
    """The law of a quantity, made from other results with no model call."""

    def __init__(self, law: SampledValues, note: str) -> None:
        super().__init__(law)
        self._note = note

    def _notes(self) -> list[str]:
        return [self._note]


class Reweighting:
    """Draws whose weights are multiplied by ``exp(log_ratios)``; null weights are dropped."""

    def __init__(self, draws: Draws, effective_size: float, log_ratios: Array) -> None:
        self._logs = np.log(draws.weights) + log_ratios
        weights = normalise(self._logs)
        self.kept: Mask = weights > 0.0
        self.draws = Draws(
            draws.names, draws.points[self.kept], weights[self.kept], draws.groups[self.kept]
        )
        # Kish's size overstates that of Markov chains, before and after alike.
        self._loss = self.draws.effective_size / draws.effective_size
        self.effective_size = effective_size * self._loss

    def check(self, subject: str, cure: str) -> None:
        """Warn if a few draws carry the result."""
        shape = pareto_k(self._logs)
        few = self.effective_size < _FEWEST_DRAWS and self._loss < 0.5
        if shape > LARGEST_PARETO_K or few:
            warn(
                f"The posterior under {subject} lies where there are few draws (effective size "
                f"{self.effective_size:.0f}, Pareto k {shape:.2f}), so neither its figures nor "
                f"their standard errors can be trusted. {cure}"
            )

    def carry(self, law: SampledValues) -> SampledValues:
        """Return the law, under the new weights, of a quantity known at the former draws."""
        replicates = None if law.replicates is None else law.replicates[:, self.kept]
        return SampledValues(law.name, self.draws, law.values[self.kept], replicates, law.support)


def spread_of(values: Array, weights: Array) -> float:
    """Return half the central 68 % interval: the sd of a normal law, but blind to heavy tails."""
    low, high = weighted_quantile(values, weights, np.array([0.158655, 0.841345]))
    return float(high - low) / 2


def pressed_bounds(draws: Draws, bounds: Array, share: float) -> list[str]:
    """Name the finite ``bounds`` (2, d) that have more than that share of the weight near them."""
    pressed = []
    for side, column in np.argwhere(np.isfinite(bounds)):
        values, bound = draws.points[:, column], bounds[side, column]
        distance = abs(float(weighted_quantile(values, draws.weights, 0.5)) - bound)
        window = max(spread_of(values, draws.weights) / 2, distance / 4)
        if draws.weights @ (np.abs(values - bound) < window) > share:
            pressed.append(f"{draws.names[column]} = {bound:.6g}")
    return pressed
