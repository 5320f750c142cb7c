"""Tell when a mean may be infinite, which no standard error would reveal."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, Mask
from ot_bayesdecision.propagation.quantities.base import effective_sizes
from ot_bayesdecision.propagation.solver import Solver

# Two normal scores far beyond any design, between which the growth of the output is measured.
_FAR = np.array([6.0, 7.5])
# A tail may be heavy for some values of the parameters only; the first nodes surround them.
_NODES = 12


def may_be_infinite(solver: Solver) -> bool:
    """Estimate the tail index of the terms that the quantity averages: from 1, it is infinite."""
    bounded = np.isfinite(solver.study.quantity._support).all()
    runs = None if bounded else solver.central_runs()
    if runs is None:
        return False
    outputs, weights = runs[0][runs[1] > 0], runs[1][runs[1] > 0]
    terms = solver.study.quantity._terms(outputs, weights)
    if terms is None:
        return False
    return heavy_in_runs(terms, weights) or _heavy_far_out(solver, outputs, weights)


def heavy_in_runs(terms: Array, weights: Array) -> bool:
    """Hill's estimator, which sees a pole among the runs."""
    order = np.argsort(-terms)
    terms, weights = terms[order], weights[order]

    def index(count: int) -> float:
        return float(np.average(np.log(terms[:count] / terms[count]), weights=weights[:count]))

    for count in (40, 100, 400):
        # Near the body of a skewed law, or the onset of a damage, the index is high whatever the
        # tail; but then it falls further out.
        far = weights[:count].sum() <= 0.03 * weights.sum()
        if far and np.count_nonzero(terms) >= 10 * count:
            margin = 2.5 / np.sqrt(effective_sizes(weights[:count]))
            if index(count) > 0.7 + margin and index(count // 4) > 0.7:
                return True
    return False


def _heavy_far_out(solver: Solver, outputs: Array, weights: Array) -> bool:
    """Push each input in turn far into each of its tails. These runs enter no estimate."""
    study = solver.study
    owners, scores = far_scores(
        study.model._dimension, min(len(study.nodes), _NODES), study.calls_left
    )
    if not len(scores):
        return False
    values = study.values(study.nodes.points[study.nodes.first(_NODES)[owners]])
    # A code need not be defined at inputs rarer than one in a billion.
    outcome = study.runner.evaluator.attempt(study.model._inputs(scores, values))
    far = study.quantity._response(outcome.outputs, study.output_names)
    far = far.reshape(2, -1)[:, np.isfinite(far).reshape(2, -1).all(axis=0)].ravel()
    try:
        terms = study.quantity._terms(np.append(outputs, far), np.append(weights, 0.0 * far))
    except ValueError:
        return False
    assert terms is not None
    return bool(outgrows(terms[len(outputs) :]).any())


def far_scores(dimension: int, nodes: int, calls: float) -> tuple[Indices, Array]:
    """Return the node and the scores of each far run, for as many nodes as ``calls`` pay for."""
    nodes = int(min(nodes, max(calls, 0) / (4 * dimension)))
    axes = np.tile(np.vstack([np.eye(dimension), -np.eye(dimension)]), (nodes, 1))
    owners = np.repeat(np.arange(nodes), 2 * dimension)
    return np.tile(owners, 2), np.vstack([score * axes for score in _FAR])


def outgrows(terms: Array) -> Mask:
    """Tell, for each pair of far runs, whether the terms grow about as fast as they get rarer."""
    near, beyond = terms.reshape(2, -1)
    rarer = np.exp(-0.9 * np.diff(special.log_ndtr(-_FAR))[0])
    return (near > 0) & (beyond / rarer > near)
