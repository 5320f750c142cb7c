"""A decision or an estimation, reduced to the cost of each candidate at each draw."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, blocks
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.estimation.values import SampledValues

# A forbidden estimate costs this many times the value of perfect information.
_PROHIBITIVE = 1e12
_STEP = 1e-4
_ESTIMATES = 160


@dataclass(frozen=True, eq=False)
class Stakes:
    """Costs are counted from that of today's best choice, so a gain is a negative excess.

    Attributes
    ----------
    excess
        (draws, candidates): the cost of a candidate, less that of today's choice.
    perfect, ideal
        What knowing each draw would gain, and the choice (draws, dimension) then made.
    risk
        The expected cost of today's choice.
    model_error
        Of (rows, the candidate taken at each, weights, the value of doing so): the standard error
        that the table itself brings.
    refine
        The least of each row of averaged costs, if it may lie between candidates.
    """

    draws: Draws
    excess: Array
    perfect: Array
    ideal: Array
    risk: float
    model_error: Callable[[Indices, Indices, Array, float], float]
    refine: Callable[[Array], Array] | None = None

    @cached_property
    def perfect_value(self) -> float:
        return float(self.draws.weights @ self.perfect)

    def gain(self, believed: Array) -> Array:
        """Return what the best choice gains, for each row of averaged excesses."""
        return -(believed.min(axis=1) if self.refine is None else self.refine(believed))

    def realised(self, believed: Array, actual: Array) -> Array:
        """Return what is gained under ``actual`` by the choice that is best under ``believed``."""
        return -_paid(self.refine, believed, actual)

    def mean_error(self, gains: Array) -> float:
        """Return the standard error of the mean of one number for each draw."""
        return scaled_error(self.draws.replicate_weights @ gains)

    @cached_property
    def summaries(self) -> Array:
        """A few standardised columns that tell most of how the best choice varies."""
        weights = self.draws.weights
        # Candidates count as often as they are the best: the others have wild costs.
        best = self.excess.argmin(axis=1)
        shares = np.bincount(best, weights, self.excess.shape[1])
        columns = np.flatnonzero(shares)
        table = _standard(self.excess[:, columns], weights) * np.sqrt(shares[columns])
        sample = table[:: 1 + len(table) // 4099]
        variances, axes = np.linalg.eigh(sample.T @ sample)
        kept = np.flatnonzero(variances > 1e-6 * variances[-1])[-3:]
        leading = table @ axes[:, kept]
        leading /= np.sqrt(weights @ leading**2).max(initial=1e-300)
        return np.column_stack([leading, _standard(self.ideal, weights)])


def scaled_error(replicates: Array) -> float:
    """Return the jackknife's error, whatever the unit: squares may overflow or vanish."""
    scale = float(np.ptp(replicates))
    return scale * float(jackknife_error(replicates / scale)) if scale > 0.0 else 0.0


def _standard(table: Array, weights: Array) -> Array:
    centred = table - weights @ table
    centred /= np.where(np.ptp(table, axis=0) > 0.0, np.abs(centred).max(axis=0), np.inf)
    return centred / np.maximum(np.sqrt(weights @ centred**2), 1e-300)


def _paid(refine: Callable[[Array], Array] | None, believed: Array, actual: Array) -> Array:
    if refine is None:
        return np.take_along_axis(actual, believed.argmin(axis=1)[:, None], axis=1)[:, 0]
    # The slope of a minimum is the change of the cost at the minimiser (the envelope theorem).
    least = refine(believed)
    return least + (refine(believed + _STEP * (actual - believed)) - least) / _STEP


def decision_stakes(table: Any) -> Stakes:
    """Read the cost table of a decision."""
    draws, costs = table.draws, table.costs

    def refine(expected: Array) -> Array:
        return table.least(expected)[1]

    mean = draws.weights @ costs
    today = _paid(refine, np.broadcast_to(mean, costs.shape), costs)
    ideal, least = table.least(costs)
    return Stakes(
        draws,
        costs - today[:, None],
        np.maximum(today - least, 0.0),
        ideal,
        float(draws.weights @ today),
        lambda rows, taken, weights, value: table.relative_error * abs(value),
        refine,
    )


def estimation_stakes(law: SampledValues, cost: Cost) -> Stakes:
    """Tabulate the cost of a grid of estimates of a quantity."""
    law._require_finite()
    values, weights = law.values, law.draws.weights
    best = cost._minimise(values, weights)
    today = cost._loss(values, best)
    if not np.isfinite(today).all():
        raise ValueError(
            f"cost is {cost}, which is infinite at some draws of {law.name} even for the best "
            f"estimate, {best:.6g}; give a cost that grows more slowly."
        )
    grid = _estimates(law, cost, best)
    excess = np.empty((len(values), len(grid)))
    for rows in blocks(len(values), len(grid)):
        excess[rows] = cost._loss(values[rows, None], grid) - today[rows, None]
    on_grid = -excess.min(axis=1)
    perfect = np.maximum(today - cost._loss(values, values), on_grid)
    total = float(weights @ perfect)
    np.minimum(excess, _PROHIBITIVE * total, out=excess)
    # Rounding to the grid loses most when the quantity is known exactly.
    rounding = 0.002 + 0.5 * float(weights @ (perfect - on_grid)) / total if total > 0.0 else 0.0
    error = partial(_estimation_error, law, cost, grid, best, rounding)
    return Stakes(law.draws, excess, perfect, values[:, None], float(weights @ today), error)


def _estimates(law: SampledValues, cost: Cost, best: float) -> Array:
    """Spread candidates over the law, and close to ``best``, from which few data move little."""
    scores = special.ndtri((np.arange(_ESTIMATES) + 0.5) / _ESTIMATES)
    grid = law.quantiles(special.ndtr(1.6 * scores))
    if not cost._closed_form:
        # A user's cost may be least for an estimate that is not the true value.
        known = grid[np.linspace(0, _ESTIMATES - 1, 5).astype(int)]
        ideal = np.array([cost._minimise(np.array([value]), np.ones(1)) for value in known])
        if np.abs(ideal - known).max() > 1e-3 * np.ptp(known):
            grid = np.r_[grid, np.interp(grid, known, ideal)]
    grid = np.unique(np.r_[grid, best])
    rank = int(np.searchsorted(grid, best))
    ends = grid[[max(rank - 4, 0), min(rank + 4, len(grid) - 1)]]
    return np.unique(np.r_[grid, best + np.outer(ends - best, 0.78 ** np.arange(1, 15)).ravel()])


def _estimation_error(
    law: SampledValues,
    cost: Cost,
    grid: Array,
    best: float,
    rounding: float,
    rows: Indices,
    taken: Indices,
    weights: Array,
    value: float,
) -> float:
    """Price the same estimates under each replicate of the model's design."""
    if law.replicates is None:
        return rounding * abs(value)
    step = slice(None, None, 1 + len(rows) // 4099)
    rows, estimates, weights = rows[step], grid[taken[step]], weights[step] / weights[step].sum()
    # A replicate moves by a fraction of the error, which a cost with steps would not feel.
    gain, centre = np.sqrt(GROUPS - 1.0), law.values[rows]
    moved = centre + gain * (law.replicates[:, rows] - centre)
    moved = np.clip(moved, law.values.min(), law.values.max())
    gains = cost._loss(moved, best) - cost._loss(moved, estimates)
    gains = np.where(np.isfinite(gains), gains, 0.0)
    return float(np.hypot(scaled_error(gains @ weights / gain), rounding * value))
