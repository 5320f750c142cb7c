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
_BINDING = 1e-2
_FIRST_STEP, _LEAST_STEP, _LARGEST_STEP = 0.004, 1e-6, 0.1
_ERRORS_PER_STEP = 6.0
_MOST_FITS = 12
_REACHES = (-1.0, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True, eq=False)
class Optimum:
    decision: Array
    errors: Array
    feasible: bool = True
    # The ranks of the constraints that hold the decision back.
    binding: tuple[int, ...] = ()
    # What the errors of those constraints, by moving the decision, add to that of its cost.
    cost_error: float = 0.0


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
    shifts = excess_replicates(decision)
    active = np.flatnonzero(
        search.excess(decision) > -np.maximum(_BINDING, 2 * jackknife_error(shifts))
    )
    if search.is_held and not len(active):
        active = np.argmax(search.excess(decision), keepdims=True)
    shifts, binding = shifts[:, active], tuple(active.tolist())
    if choices.actions or not len(free):
        return Optimum(decision, errors, True, binding)
    steps, least = np.full(len(free), _FIRST_STEP), np.full(len(free), _LEAST_STEP)
    noise, gap, cost_error = np.ones(len(free)), np.zeros(len(free)), 0.0
    for _ in range(_MOST_FITS):
        found = _linearise(search, decision, free, steps, costs, excess_replicates, active, shifts)
        if found is None:
            if np.all(steps >= _LARGEST_STEP):
                break
            steps = least = np.minimum(2.0 * steps, _LARGEST_STEP)
            continue
        noise, gap, cost_error = found
        units, move = choices.to_unit(decision), gap / max(1.0, np.abs(gap / steps).max())
        units[free] += move
        moved = search.restore(choices.from_unit(units))
        wanted = np.clip(_ERRORS_PER_STEP * noise, np.maximum(steps / 16, least), _LARGEST_STEP)
        right = np.all(np.abs(np.log(wanted / steps)) < np.log(2.0))
        rises = costs(moved) - costs(decision)
        # On a rough cost, the lowest value found is a dip of the noise, and the fit knows better.
        if search.is_feasible(moved) and rises[0] <= right * 4.0 * jackknife_error(rises[1:]):
            decision, gap = moved, gap - move
        if right and np.all(np.abs(found[1]) <= steps):
            break
        steps = wanted
    # The gap to the optimum of the fit is what roughness, or the optimiser, leaves.
    errors[free] = np.minimum(np.hypot(noise, gap), 1.0) * choices.span[free]
    return Optimum(decision, errors, True, binding, cost_error)


def _linearise(
    search: Search,
    decision: Array,
    free: Indices,
    steps: Array,
    costs: Callable[[Array], Array],
    excess_replicates: Callable[[Array], Array],
    active: Indices,
    shifts: Array,
) -> tuple[Array, Array, float] | None:
    """Return the errors and the step to the fitted optimum, in units, and the error of its cost.

    None if the fit has no optimum.
    """
    choices, size = search.choices, len(free)
    centre, narrow = choices.to_unit(decision), steps.min() < _LARGEST_STEP
    offsets = _stencil(size) + (np.clip(centre[free], steps, 1.0 - steps) - centre[free]) / steps
    units = np.tile(centre, (len(offsets), 1))
    units[:, free] += offsets * steps
    decisions = choices.from_unit(units)
    found = np.array([costs(one) for one in decisions])
    found -= found[0]
    scale = np.abs(found[:, 0]).max() or 1.0
    slopes, curvatures = quadratic_fit(offsets, found / scale, cubes=True)
    normals, prices = np.zeros((0, size)), np.zeros(0)
    if len(active):
        excesses = np.zeros((len(decisions), len(slopes), len(active)))
        if len(active) < size:
            # The noise in their slopes moves the decision along them.
            excesses[:, 1:] = [excess_replicates(one)[:, active] for one in decisions]
        excesses += np.array([search.excess(one)[active] for one in decisions])[:, None]
        tilts, bends = quadratic_fit(offsets, excesses.reshape(len(decisions), -1), cubes=True)
        tilts = tilts.reshape(len(slopes), len(active), size)
        normals = tilts[0]
        # Too close together, the values of a constraint show only its roughness.
        if narrow and np.any(np.abs(normals).max(axis=1) < 2.0 * jackknife_error(shifts)):
            return None
        prices = np.linalg.lstsq(normals.T, -slopes[0], rcond=None)[0]
        slopes = slopes + prices @ (tilts - normals)
        curvatures = curvatures + np.einsum(
            "i,rijk->rjk", prices, bends.reshape(*tilts.shape, size)
        )
    # Along the constraints that hold it, the decision must sit in a bowl that noise did not dig.
    along = np.linalg.svd(normals)[2][len(active) :] if len(active) else np.eye(size)
    if len(along):
        depths = np.linalg.eigvalsh(along @ curvatures @ along.T)[:, 0]
        if depths[0] <= max(1e-9, 4.0 * jackknife_error(depths[1:].astype(float)) * narrow):
            return None
    system = np.block([[curvatures[0], normals.T], [normals, np.zeros((len(active),) * 2)]])
    sides = np.hstack([slopes, np.vstack([search.excess(decision)[active]] * len(slopes))])
    sides[1:, size:] += shifts
    moves = -np.linalg.lstsq(system, sides.T, rcond=None)[0][:size].T * steps
    return jackknife_error(moves[1:]), moves[0], float(scale * jackknife_error(shifts @ prices))


def _stencil(size: int) -> Array:
    axes = np.eye(size)
    crosses = [
        0.7 * (first * axes[i] + second * axes[j])
        for i, j in combinations(range(size), 2)
        for first, second in product([-1.0, 1.0], repeat=2)
    ]
    return np.vstack([np.zeros(size), *(reach * axes for reach in _REACHES), *crosses])


def quadratic_fit(offsets: Array, values: Array, *, cubes: bool = False) -> tuple[Array, Array]:
    """Return the gradient and the Hessian at 0 of a quadratic fitted to each column of values.

    ``cubes`` keeps a lopsided shape from biasing the gradient.
    """
    size = offsets.shape[1]
    rows, columns = np.triu_indices(size)
    regressors = np.column_stack(
        [
            np.ones(len(offsets)),
            offsets,
            offsets[:, rows] * offsets[:, columns],
            *[offsets**3] * cubes,
        ]
    )
    coefficients = np.linalg.lstsq(regressors, values, rcond=None)[0].T
    halves = np.zeros((len(coefficients), size, size))
    halves[:, rows, columns] = coefficients[:, size + 1 : size + 1 + len(rows)]
    return coefficients[:, 1 : size + 1], halves + halves.swapaxes(1, 2)
