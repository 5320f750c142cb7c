"""How far the Monte Carlo error moves an optimum.

Each jackknife replicate of the cost is fitted by a quadratic, over a few standard errors so that
a jump or a kink in the cost is averaged out. The optimality conditions, linearised, then give the
optimum of each replicate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.decision.search import Search

# A constraint this close to its limit, in relative terms, holds the decision back.
ACTIVE = 1e-2
_FIRST_STEP, _LEAST_STEP, _LARGEST_STEP = 0.004, 1e-6, 0.1
_ERRORS_PER_STEP = 4.0


@dataclass(frozen=True, eq=False)
class Optimum:
    decision: Array
    errors: Array
    feasible: bool = True


def settle(
    search: Search,
    decision: Array,
    costs: Callable[[Array], Array],
    excess_replicates: Callable[[Array], Array],
) -> Optimum:
    """Polish an optimum and find its errors.

    ``costs`` gives the expected cost, then its replicates; ``excess_replicates`` the changes of
    the constraints in each replicate, with shape (GROUPS, constraints).
    """
    choices, errors = search.choices, np.zeros(len(decision))
    free = np.flatnonzero(choices.on_bounds(decision) == 0)
    if not search.is_feasible(decision):
        return Optimum(decision, errors, False)
    if choices.actions or not len(free):
        return Optimum(decision, errors)
    active = np.flatnonzero(search.excess(decision) > -ACTIVE)
    shifts = excess_replicates(decision)[:, active]
    steps = np.full(len(free), _FIRST_STEP)
    for _ in range(6):
        found = _linearise(search, decision, free, steps, costs, active, shifts)
        if found is None:
            noise, gap = np.ones(len(free)), np.zeros(len(free))
            wanted = 4.0 * steps
        else:
            noise, gap = found
            wanted = _ERRORS_PER_STEP * noise
            units = choices.to_unit(decision)
            units[free] += np.clip(gap, -steps, steps)
            moved = choices.from_unit(units)
            if search.cost(moved) < search.cost(decision) and search.is_feasible(moved):
                decision, gap = moved, gap - np.clip(gap, -steps, steps)
        wanted = np.clip(wanted, np.maximum(steps / 32, _LEAST_STEP), _LARGEST_STEP)
        if np.all(np.abs(np.log(wanted / steps)) < np.log(2.0)):
            break
        steps = wanted
    # The gap to the optimum of the fit is what roughness, or the optimiser, leaves.
    errors[free] = np.minimum(np.hypot(noise, gap), 1.0) * choices.span[free]
    return Optimum(decision, errors)


def _linearise(
    search: Search,
    decision: Array,
    free: Indices,
    steps: Array,
    costs: Callable[[Array], Array],
    active: Indices,
    shifts: Array,
) -> tuple[Array, Array] | None:
    """Return the errors and the step to the fitted optimum, in units; None if there is none."""
    choices, size = search.choices, len(free)
    centre = choices.to_unit(decision)
    offsets = _stencil(size) + (np.clip(centre[free], steps, 1.0 - steps) - centre[free]) / steps
    units = np.tile(centre, (len(offsets), 1))
    units[:, free] += offsets * steps
    decisions = choices.from_unit(units)
    found = np.array([costs(one) for one in decisions])
    found -= found[0]
    slopes, curvatures = quadratic_fit(offsets, found / (np.abs(found[:, 0]).max() or 1.0))
    hessian, normals = curvatures[0], np.zeros((0, size))
    if len(active):
        excesses = np.array([search.excess(one)[active] for one in decisions])
        normals, bends = quadratic_fit(offsets, excesses)
        prices = np.linalg.lstsq(normals.T, -slopes[0], rcond=None)[0]
        hessian = hessian + np.einsum("i,ijk->jk", prices, bends)
    # Along the constraints that hold it, the decision must sit in a bowl.
    along = np.linalg.svd(normals)[2][len(active) :] if len(active) else np.eye(size)
    if len(along) and np.linalg.eigvalsh(along @ hessian @ along.T).min() <= 1e-9:
        return None
    system = np.block([[hessian, normals.T], [normals, np.zeros((len(active),) * 2)]])
    sides = np.hstack([slopes, np.vstack([search.excess(decision)[active]] * len(slopes))])
    sides[1:, size:] += shifts
    moves = -np.linalg.lstsq(system, sides.T, rcond=None)[0][:size].T * steps
    return jackknife_error(moves[1:]), moves[0]


def _stencil(size: int) -> Array:
    axes = np.eye(size)
    crosses = [
        0.7 * (first * axes[i] + second * axes[j])
        for i, j in combinations(range(size), 2)
        for first, second in product([-1.0, 1.0], repeat=2)
    ]
    return np.vstack([np.zeros(size), axes, -axes, axes / 2, -axes / 2, *crosses])


def quadratic_fit(offsets: Array, values: Array) -> tuple[Array, Array]:
    """Return the gradient and the Hessian at 0 of a quadratic fitted to each column of values."""
    size = offsets.shape[1]
    rows, columns = np.triu_indices(size)
    regressors = np.column_stack(
        [np.ones(len(offsets)), offsets, offsets[:, rows] * offsets[:, columns]]
    )
    coefficients = np.linalg.lstsq(regressors, values, rcond=None)[0].T
    halves = np.zeros((len(coefficients), size, size))
    halves[:, rows, columns] = coefficients[:, size + 1 :]
    return coefficients[:, 1 : size + 1], halves + halves.swapaxes(1, 2)
