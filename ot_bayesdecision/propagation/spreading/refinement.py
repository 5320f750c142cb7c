"""Compute a quantity at more and more nodes, until it can be interpolated at every draw."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.spreading.interpolation import Interpolant, interpolate
from ot_bayesdecision.propagation.study import Study

_MOST_NODES = 1500


@dataclass(frozen=True, eq=False)
class Spread:
    """A quantity at every draw, and how it was obtained."""

    estimates: Estimates
    nodes_number: int
    # Relative to the quantity's scale.
    interpolation_error: float
    # The share of the parameter values at which too few runs carry the estimate.
    weak_share: float
    fit: Interpolant | None = None

    def at(self, coordinates: Array, study: Study) -> Estimates:
        """Interpolate at one more parameter value."""
        assert self.fit is not None
        values, replicates = self.fit(coordinates[None])
        error = self.interpolation_error * self.scale_at(values, study)
        replicates = with_error(replicates, error, study.generator)
        return Estimates(values, replicates, self.estimates.sizes[:1])

    def scale_at(self, value: Array, study: Study) -> float:
        """Return what the error of one more value is compared with."""
        weights = np.append(study.draws.weights, 0.0)
        return float(study.quantity._scale(np.append(self.estimates.values, value), weights)[-1])


def spread(study: Study, solver: Solver, quantity: Quantity) -> Spread:
    """Return the quantity at every draw: interpolated if that validates, else computed."""
    nodes = study.nodes
    count = max(study.first_nodes_number, solver.nodes_number)
    found: list[Estimates] = []
    done = 0
    while not solver.exact and count < len(nodes):
        rows = nodes.first(count)
        found.append(solver.solve(nodes.points[rows[done:]], quantity))
        estimates, typicality, done = Estimates.join(found), nodes.typicality(count), count
        study.monitor.step(1.0 - 0.5 ** len(found))
        tolerance = study.accuracy
        fit = interpolate(nodes.coordinates[rows], estimates, typicality, quantity, tolerance)
        valid = fit is not None and (fit.error <= tolerance or fit.within_noise)
        affordable = solver.affordable_nodes()
        if not valid and count < _MOST_NODES and affordable >= max(1, count // 8):
            count = min(2 * count, count + affordable)
        elif valid or affordable < len(nodes):
            solver.nodes_number = count
            return _interpolated(solver, quantity, estimates, fit, valid)
        else:
            break
    estimates = solver.solve(nodes.points, quantity)
    weak = float(nodes.weights @ (estimates.sizes < solver.few_runs))
    return Spread(estimates[nodes.of_draw], len(nodes), 0.0, weak)


def _interpolated(
    solver: Solver, quantity: Quantity, estimates: Estimates, fit: Interpolant | None, valid: bool
) -> Spread:
    study = solver.study
    nodes, count = study.nodes, len(estimates)
    typicality = nodes.typicality(count)
    if fit is None:
        # Nearly every node lies on an end of the support: each draw takes its nearest node's value.
        centres = nodes.coordinates[nodes.first(count)]
        gaps = np.sum(centres**2, axis=1) - 2 * nodes.coordinates @ centres.T
        everywhere = estimates[np.argmin(gaps, axis=1)]
        values, replicates, sizes = everywhere.values, everywhere.replicates, everywhere.sizes
        error = float(np.ptp(estimates.values) > 0)
    else:
        values, replicates = fit(nodes.coordinates)
        sizes, error = np.full(len(values), estimates.sizes.max()), fit.error
    if not valid and error > 4 * study.accuracy:
        warn(
            f"The quantity could not be interpolated between {count} parameter values to better "
            f"than {error:.1%} of its size; the standard errors count this. It may jump with the "
            "parameters. Allow more runs with setMaximumCallsNumber, or compute it at every draw "
            "with setInterpolation(False)."
        )
    # A misfit changes sign from place to place, so about half of it reaches an estimate.
    shift = 0.5 * error * quantity._scale(values, nodes.weights)
    everywhere = Estimates(values, with_error(replicates, shift, study.generator), sizes)
    weak = float(typicality @ (estimates.sizes < solver.few_runs))
    return Spread(everywhere[nodes.of_draw], count, error, weak, fit)
