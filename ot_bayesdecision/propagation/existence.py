"""Tell when a mean may be infinite, which no standard error would reveal."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.propagation.quantities.base import effective_sizes
from ot_bayesdecision.propagation.solver import Solver

# Two normal scores far beyond any design, between which the growth of the output is measured.
_FAR = np.array([6.0, 7.5])


def may_be_infinite(solver: Solver) -> bool:
    """Estimate the tail index of the terms that the quantity averages: from 1, it is infinite."""
    runs = solver.central_runs()
    if runs is None:
        return False
    outputs, weights = runs[0][runs[1] > 0], runs[1][runs[1] > 0]
    terms = solver.study.quantity._terms(outputs, weights)
    if terms is None:
        return False
    return _heavy_in_runs(terms, weights) or _heavy_far_out(solver, outputs, weights)


def _heavy_in_runs(terms: Array, weights: Array) -> bool:
    """Hill's estimator, which sees a pole among the runs."""
    order = np.argsort(-terms)
    terms, weights = terms[order], weights[order]
    for count in (25, 100, 400):
        if np.count_nonzero(terms) >= 10 * count:
            index = np.average(np.log(terms[:count] / terms[count]), weights=weights[:count])
            if index > 0.7 + 2.5 / np.sqrt(effective_sizes(weights[:count])):
                return True
    return False


def _heavy_far_out(solver: Solver, outputs: Array, weights: Array) -> bool:
    """Push each input in turn far into each of its tails. These runs enter no estimate."""
    study = solver.study
    axes = np.vstack([np.eye(study.model._dimension), -np.eye(study.model._dimension)])
    scores = np.vstack([score * axes for score in _FAR])
    if len(scores) > study.calls_left:
        return False
    central = study.values(study.nodes.points[study.nodes.first(1)[0]])
    # A code need not be defined at inputs rarer than one in a billion.
    outcome = study.runner.evaluator.attempt(study.model._inputs(scores, central))
    far = study.quantity._response(outcome.outputs, study.output_names)
    far = far.reshape(2, -1)[:, np.isfinite(far).reshape(2, -1).all(axis=0)].ravel()
    try:
        terms = study.quantity._terms(np.append(outputs, far), np.append(weights, 0.0 * far))
    except ValueError:
        return False
    assert terms is not None
    near, beyond = terms[len(outputs) :].reshape(2, -1)
    rarer = np.exp(-0.9 * np.diff(special.log_ndtr(-_FAR))[0])
    return bool(np.any((near > 0) & (beyond / rarer > near)))
