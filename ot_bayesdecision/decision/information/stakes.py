"""A decision or an estimation, reduced to the cost of each candidate at each draw."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, blocks
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.decision.result import DecisionAnalysisResult
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.estimation.values import SampledValues

# A forbidden estimate costs this many times the value of perfect information.
_PROHIBITIVE = 1e12
_ESTIMATES = 160
# The least relative error left by a grid of candidates.
_ROUNDING = 0.002


@dataclass(frozen=True, eq=False)
class Picks:
    """One choice a row, as candidates (the nearest first) and the weights that interpolate them."""

    columns: Indices
    weights: Array

    def __getitem__(self, rows: Indices) -> "Picks":
        return Picks(self.columns[rows], self.weights[rows])

    @property
    def nearest(self) -> Indices:
        return self.columns[:, 0]

    def costs(self, table: Array, rows: Indices | None = None) -> Array:
        """Return the cost of each choice in its own row of ``table``, whose last axes these are."""
        rows = np.arange(len(self.columns)) if rows is None else rows
        return np.sum(table[..., rows[:, None], self.columns] * self.weights, axis=-1)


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
        Of (rows, the candidate taken at each, weights, the value of doing so, whether all was
        known): the standard error that the table itself brings.
    refine
        The columns and weights of the best choices, if they may lie between candidates.
    """

    draws: Draws
    excess: Array
    perfect: Array
    ideal: Array
    risk: float
    model_error: Callable[[Indices, Indices, Array, float, bool], float]
    refine: Callable[[Array], tuple[Indices, Array]] | None = None

    @cached_property
    def perfect_value(self) -> float:
        return float(self.draws.weights @ self.perfect)

    def choose(self, believed: Array) -> Picks:
        """Return the best choice for each row of averaged excesses."""
        if self.refine is None:
            return Picks(believed.argmin(axis=1)[:, None], np.ones((len(believed), 1)))
        return Picks(*self.refine(believed))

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


def decision_stakes(result: DecisionAnalysisResult) -> Stakes:
    """Read the cost table of a decision."""
    table = result._cost_table()
    draws, costs = table.draws, table.costs
    columns, weights = table.interpolation((draws.weights @ costs)[None])
    today = costs[:, columns[0]] @ weights[0]
    ideal, least = table.least(costs)
    perfect, error = np.maximum(today - least, 0.0), table.relative_error
    if not table.choices.actions and perfect.any():
        # Half of the candidates (a grid, or a Sobol' sequence) show the error of interpolation.
        half = slice(None, None, 2) if table.choices.dimension == 1 else slice(costs.shape[1] // 2)
        rows = slice(None, None, 1 + len(draws) // 4099)
        rough = replace(table, decisions=table.decisions[half]).least(costs[rows, half])[1]
        change = np.average(rough - least[rows], weights=draws.weights[rows])
        error = float(np.hypot(error, _ROUNDING + abs(change) / (draws.weights @ perfect) / 2))
    return Stakes(
        draws,
        costs - today[:, None],
        perfect,
        ideal,
        float(draws.weights @ today),
        lambda rows, taken, weights, value, informed: error * abs(value),
        table.interpolation,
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
    rounding = (
        _ROUNDING + 0.5 * float(weights @ (perfect - on_grid)) / total if total > 0.0 else 0.0
    )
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
    informed: bool,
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
    # An estimate made knowing the value moves with it.
    gains = cost._loss(moved, best) - cost._loss(moved, estimates + informed * (moved - centre))
    unmoved = cost._loss(centre, best) - cost._loss(centre, estimates)
    gains = np.where(np.isfinite(gains), gains, np.nan_to_num(unmoved, posinf=0.0, neginf=0.0))
    return float(np.hypot(scaled_error(gains @ weights / gain), rounding * value))
