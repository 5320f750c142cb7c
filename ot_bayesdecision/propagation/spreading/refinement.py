"""Compute a quantity at more and more nodes, until it can be interpolated at every draw."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates, unit_error, with_error
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.spreading.interpolation import Interpolant, interpolate
from ot_bayesdecision.propagation.spreading.nearest import Nearest
from ot_bayesdecision.propagation.spreading.validation import Evidence
from ot_bayesdecision.propagation.study import Study

_MOST_NODES = 1500
# From this many nodes on, a misfit of a few times the accuracy is not worth more work.
_MANY_NODES = 150
_TOLERATED = 4.0
# Computing at every draw may take no model call, but it weighs each run for each draw.
_MOST_WEIGHTS = 3e8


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
        # A generator of its own, so that asking twice gives the same answer.
        replicates = with_error(replicates, error, np.random.default_rng(0))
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
        found.append(solver.solve(nodes.points[nodes.first(count)[done:]], quantity))
        evidence, done = study.evidence(Estimates.join(found), quantity), count
        study.monitor.step(1.0 - 0.5 ** len(found))
        fit = interpolate(evidence)
        valid = _is_valid(fit, count, study)
        if not valid and not solver.frozen:
            solver.lighten(fit.verdict.error, evidence)
        affordable = solver.affordable_nodes()
        if not valid and count < _MOST_NODES and affordable >= max(1, count // 8):
            count = min(2 * count, count + affordable)
        elif valid or affordable < len(nodes) or len(nodes) * solver.runs_number > _MOST_WEIGHTS:
            solver.nodes_number = count
            return _interpolated(solver, evidence, fit, valid)
        else:
            break
    estimates = solver.solve(nodes.points, quantity)
    weak = float(nodes.weights @ (estimates.sizes < solver.few_runs))
    return Spread(nodes.at_draws(estimates), len(nodes), 0.0, weak)


def _is_valid(fit: Interpolant, count: int, study: Study) -> bool:
    many = count >= _MANY_NODES
    if isinstance(fit, Nearest) and count < _MANY_NODES:
        # Between a few nodes, a plateau may hide anything.
        return False
    tolerance = study.accuracy * (_TOLERATED if many and not study.insistent else 1.0)
    return fit.verdict.error <= tolerance or fit.verdict.within_noise


def _interpolated(solver: Solver, evidence: Evidence, fit: Interpolant, valid: bool) -> Spread:
    study, estimates, error = solver.study, evidence.estimates, fit.verdict.error
    nodes, count = study.nodes, len(estimates)
    values, replicates = fit(nodes.coordinates)
    if not valid and error > _TOLERATED * study.accuracy:
        outcome = f"to better than {error:.1%} of its size" if error < 0.5 else "smoothly"
        warn(
            f"The quantity could not be interpolated {outcome} between {count} parameter values; "
            "the standard errors count this. It may jump with the parameters. Allow more runs "
            "with setMaximumCallsNumber, or compute it at every draw with setInterpolation(False)."
        )
    shift = fit.unseen_error * evidence.quantity._scale(values, nodes.weights)
    sizes = np.full(len(values), estimates.sizes.max())
    # In place, since this is the largest table of a study.
    for replicate, factor in zip(replicates, unit_error(study.generator), strict=True):
        replicate += factor * shift
    everywhere = Estimates(values, replicates, sizes)
    weak = float(evidence.typicality @ (estimates.sizes < solver.few_runs))
    return Spread(nodes.at_draws(everywhere), count, error, weak, fit)
