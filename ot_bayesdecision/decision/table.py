"""The expected cost of candidate decisions given each draw of the parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import DEFAULT_SIZE, GROUPS, Draws, jackknife_error
from ot_bayesdecision.decision.choices import Choices
from ot_bayesdecision.decision.conditional import Conditional
from ot_bayesdecision.decision.outcomes import total
from ot_bayesdecision.decision.stability import quadratic_fit
from ot_bayesdecision.propagation.sampling.design import balanced_size

# The most interpolated runs that are binned, and the most evaluations of a cost.
_MOST_RUNS = 2**24
_MOST_EVALUATIONS = 2**25
_BLOCK_RUNS = 2**20
_LEAST_DRAWS = 2048


@dataclass(frozen=True, eq=False)
class CostTable:
    """``costs`` has a row for each draw and a column for each row of ``decisions``."""

    draws: Draws
    decisions: Array
    costs: Array
    # The box that the candidates fill, or the actions.
    choices: Choices
    # The relative error that the model runs leave in the differences between costs.
    relative_error: float
    # Which of all the draws these are.
    rows: Indices

    def least(self, expected: Array) -> tuple[Array, Array]:
        """Return the best decision and its cost, for each row of costs of the candidates."""
        decisions, columns, weights = self._minimise(expected)
        return decisions, np.sum(np.take_along_axis(expected, columns, axis=1) * weights, axis=1)

    def interpolation(self, expected: Array) -> tuple[Indices, Array]:
        """Return the candidates about each best decision, and the weights that give its cost."""
        return self._minimise(expected)[1:]

    def _minimise(self, expected: Array) -> tuple[Array, Indices, Array]:
        best = np.argmin(expected, axis=1)
        decisions, values = self.decisions[best], expected[np.arange(len(best)), best]
        if self.choices.actions:
            return decisions, best[:, None], np.ones((len(best), 1))
        columns, reach, tilts, bows = (part[best] for part in self._fits)
        rises = np.take_along_axis(expected, columns, axis=1) - values[:, None]
        slopes, bends = (
            np.einsum("ic,icj->ij", rises, tilts),
            np.einsum("ic,icjk->ijk", rises, bows),
        )
        bowls = np.linalg.eigvalsh(bends)[:, 0] > 1e-9 * np.abs(rises).max(axis=1)
        steps, units = np.zeros_like(slopes), self.choices.to_unit(decisions)
        steps[bowls] = -np.linalg.solve(bends[bowls], slopes[bowls, :, None])[..., 0]
        steps /= np.maximum(1.0, np.abs(steps).max(axis=1, keepdims=True))
        steps = (np.clip(units + reach * steps, 0.0, 1.0) - units) / reach
        # The fit is linear in the costs: that of each candidate alone gives its weight.
        weights = np.einsum("icj,ij->ic", tilts + np.einsum("icjk,ik->icj", bows, steps) / 2, steps)
        gains = bowls & (np.einsum("ic,ic->i", weights, rises) < 0.0)
        decisions[gains] = self.choices.from_unit(units + reach * steps)[gains]
        weights[~gains] = 0.0
        weights[:, 0] += 1.0
        return decisions, columns, weights

    @cached_property
    def _fits(self) -> tuple[Any, ...]:
        """For each candidate: its neighbours, their reach, and their parts in a quadratic fit."""
        units, size = self.choices.to_unit(self.decisions), self.choices.dimension
        count = 3 if size == 1 else 2 * math.comb(size + 2, 2)
        near = np.argsort(cdist(units, units), axis=1, kind="stable")[:, :count]
        offsets = units[near] - units[:, None]
        reach = np.abs(offsets).max(axis=(1, 2))[:, None]
        fits = [quadratic_fit(each, np.eye(count)) for each in offsets / reach[..., None]]
        return near, reach, *map(np.array, zip(*fits, strict=True))


def cost_table(conditional: Conditional, optimum: Array) -> CostTable:
    """Tabulate the decisions that are best for some parameter values. It takes no model run."""
    choices = _plausible(conditional, optimum)
    decisions = choices.scan(_candidates_number(conditional))
    rows, costs = given_draws(conditional, decisions, total, 4 * DEFAULT_SIZE)
    draws = conditional.problem.all_draws.take(rows)
    error = _relative_error(conditional, decisions, optimum)
    return CostTable(draws, decisions, costs[..., 0], choices, error, rows)


def given_draws(
    conditional: Conditional, decisions: Array, then: Callable[[Array], Array], most: int
) -> tuple[Indices, Array]:
    """Return rows of the draws, and the mean of ``then(cost)`` by draw, decision and column."""
    problem, size = conditional.problem, conditional.size
    runs = _MOST_RUNS if _is_binned(conditional) else _MOST_EVALUATIONS // len(decisions)
    wanted = len(problem.draws)
    if len(problem.nodes) > _LEAST_DRAWS:
        size = min(size, balanced_size(runs / _LEAST_DRAWS))
        wanted = balanced_size(min(most, runs / size))
    rows = problem.draws.thinned_rows(wanted, np.random.default_rng(problem.seed))
    distinct, inverse = np.unique(problem.nodes.of_draw[rows], return_inverse=True)
    found, step = [], max(1, _BLOCK_RUNS // size)
    for start in range(0, len(distinct), step):
        block = distinct[start : start + step]
        places = problem.nodes.coordinates[block]
        outcomes = conditional.outcomes(problem.nodes.points[block], places, size)
        found.append(np.stack([outcomes.sums(problem.cost, one, then) for one in decisions], 1))
    return rows, np.concatenate(found)[inverse]


def _is_binned(conditional: Conditional) -> bool:
    problem, width = conditional.problem, conditional.runs.outputs.shape[-1]
    return width == 1 and not problem.in_code and not problem.cost.parameters


def _candidates_number(conditional: Conditional) -> int:
    # With no aleatory input to smooth it, the cost may have a kink at its minimum.
    first = 257 if conditional.size == 1 else 65 if _is_binned(conditional) else 33
    return max(first, 96 * (conditional.problem.choices.dimension - 1))


def _plausible(conditional: Conditional, optimum: Array) -> Choices:
    """Shrink the box about the decisions that are best at the nodes."""
    problem, box = conditional.problem, conditional.problem.choices
    for _ in range(0 if box.actions else 8):
        scan = box.scan(33 * (2 * box.dimension - 1))
        costs = np.hstack(
            [conditional.runs.outcomes.sums(problem.cost, one, total) for one in scan]
        )
        best = np.vstack([scan[np.argmin(costs, axis=1)], optimum])
        margin = box.span / len(scan) ** (1 / box.dimension) + 0.05 * np.ptp(best, axis=0)
        lower = np.maximum(best.min(axis=0) - margin, problem.choices.lower)
        upper = np.minimum(best.max(axis=0) + margin, problem.choices.upper)
        box, before = replace(box, lower=lower, upper=upper), box
        if np.all(box.span > 0.6 * before.span):
            break
    return box


def _relative_error(conditional: Conditional, decisions: Array, optimum: Array) -> float:
    """Compare, at the nodes, the regret of the optimum with its errors."""
    problem, weights = conditional.problem, conditional.typicality
    if problem.model is None:
        return 0.0
    sums = np.hstack(
        [conditional.runs.outcomes.sums(problem.cost, one, total) for one in decisions]
    )
    best, regrets = np.argmin(sums, axis=1), np.zeros((GROUPS + 2, conditional.count))

    def figures(decision: Array) -> Array:
        found, guessed = conditional.costs(decision), conditional.costs(decision, left_out=True)
        return np.vstack([found.values, guessed.values, found.replicates])

    chosen = figures(optimum)
    for candidate in np.unique(best):
        regrets[:, best == candidate] = (chosen - figures(decisions[candidate]))[
            :, best == candidate
        ]
    regret = weights @ np.abs(regrets[0])
    # A misfit changes sign from place to place, so about half of it reaches an average.
    error = np.hypot(
        jackknife_error(regrets[2:] @ weights), weights @ np.abs(regrets[1] - regrets[0]) / 2
    )
    return float(min(error / regret, 1.0)) if regret else 0.0
