"""The runs of an old double loop: the quantity is computed at its nodes, and interpolated."""

from collections.abc import Mapping

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, Mask
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.quantities.base import Quantity, effective_sizes
from ot_bayesdecision.propagation.reuse.coverage import CURE, Tail, check_coverage
from ot_bayesdecision.propagation.runner import WeightedRuns
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.spreading.nodes import Nodes, enough_nodes
from ot_bayesdecision.propagation.spreading.whitening import Whitening
from ot_bayesdecision.propagation.study import Study

Designs = Mapping[bytes, WeightedRuns]

_MOST_NODES = 1500
_CHECKED_NODES = 24
# The shares of the new draws beyond the old nodes from which to warn, and to refuse.
_DOUBTFUL, _HOPELESS = 0.005, 0.2


class BorrowedNodes(Nodes):
    """The old nodes, which weigh nothing, then the new draws, all in the old coordinates."""

    def __init__(self, new: Nodes, old: Nodes, rows: Indices) -> None:
        self.count, self._whitening = len(rows), old._whitening
        self.points = np.vstack([old.points[rows], new.points])
        self.of_draw = new.of_draw + self.count
        self.weights = np.concatenate([np.zeros(self.count), new.weights])
        with np.errstate(all="ignore"):
            self.coordinates = self._whitening(self.points)
        self._old = old
        centres, others = self.coordinates[: self.count], self.coordinates[self.count :]
        step = 1 + len(others) // 4096
        nearest = np.argmin(np.sum(centres**2, axis=1) - 2 * others[::step] @ centres.T, axis=1)
        shares = np.bincount(nearest, new.weights[::step], self.count)
        # A narrow posterior has a node or two, which are too few to validate anything.
        self._typicality = 0.5 * (old.typicality(self.count) + shares / shares.sum())

    def first(self, count: int) -> Indices:
        return np.arange(min(count, self.count))

    def typicality(self, count: int) -> Array:
        return self._typicality[:count] / self._typicality[:count].sum()

    def locate(self, point: Array) -> Array | None:
        return self._old.locate(point)

    def outside(self) -> Mask:
        """Tell which points lie beyond the old draws in a parameter, or further than any node."""
        lower, upper = self._old.points.min(axis=0), self._old.points.max(axis=0)
        squares = np.sum(self.coordinates**2, axis=1)
        beyond = np.any((self.points < lower) | (self.points > upper), axis=1)
        return beyond | ~(squares <= squares[: self.count].max())


def _borrow(study: Study, old: Study, designs: Designs) -> BorrowedNodes:
    rows = old.nodes.first(min(len(designs), _MOST_NODES))
    known = np.cumprod([point.tobytes() in designs for point in old.nodes.points[rows]])
    return BorrowedNodes(study.nodes, old.nodes, rows[: max(known.sum(), 1)])


def _has_every_draw(study: Study, designs: Designs) -> bool:
    return all(point.tobytes() in designs for point in study.nodes.points)


def _beyond(study: Study, nodes: BorrowedNodes) -> tuple[float, str]:
    weights = nodes.weights * nodes.outside()
    example = format_point(study.draws.names, nodes.points[np.argmax(weights)])
    return float(weights.sum()), (
        f"{100 * weights.sum():.3g} % of the parameter values, such as {example}, lie beyond those "
        "at which they were made"
    )


def nodes_objection(study: Study, old: Study, designs: Designs) -> str:
    """Say why the quantity cannot be interpolated from the old nodes, else return ""."""
    if _has_every_draw(study, designs):
        return ""
    nodes = _borrow(study, old, designs)
    if nodes.count < enough_nodes(nodes.dimension):
        return f"the runs cover {nodes.count} parameter values only, too few to interpolate"
    share, where = _beyond(study, nodes)
    if share > _HOPELESS:
        return f"the runs do not cover it, as {where}"
    if not old.nodes._whitening.is_faithful:
        even = np.full(len(nodes), 1.0 / len(nodes))
        if Whitening(nodes.points, even)(nodes.points[:1]).shape[1] > nodes.dimension:
            return "the runs do not cover it, as they tie parameters together that are now free"
    return ""


class BorrowedLoop(Solver):
    calls_per_node = 1

    def __init__(self, study: Study, old: Study, designs: Designs, aimed: Tail | None) -> None:
        super().__init__(study)
        self.designs, self.frozen = designs, True
        self.exact = _has_every_draw(study, designs)
        if not self.exact:
            study.nodes = nodes = _borrow(study, old, designs)
            self.nodes_number = nodes.count
            share, where = _beyond(study, nodes)
            if share > _DOUBTFUL:
                warn(f"The old runs do not cover the study: {where}, and are extrapolated. {CURE}")
        checked = [self._at(x) for x in study.nodes.points[study.nodes.first(_CHECKED_NODES)]]
        self.runs_number = min(len(design.inputs) for design in checked)
        # Many small designs are judged together, as in the double loop.
        self.few_runs /= 3 if self.nodes_number >= 40 else 1
        runs = [(x.point, x.inputs, float(effective_sizes(np.exp(x.log_ratios)))) for x in checked]
        self._empty_runs = check_coverage(self, runs, aimed)

    def _at(self, point: Array) -> WeightedRuns:
        return self.designs[point.tobytes()]

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        return Estimates.join([self._estimate(self._at(point), quantity) for point in points])

    def _estimate(self, runs: WeightedRuns, quantity: Quantity) -> Estimates:
        weights = np.exp(runs.log_ratios) / len(runs.log_ratios)
        groups = np.arange(len(weights)) % GROUPS
        estimate = quantity._estimator(self.study.response(runs.outputs), groups)
        return estimate(lambda rows: weights[None, rows])

    def central_runs(self) -> tuple[Array, Array]:
        runs = self._at(self.study.nodes.points[self.study.nodes.first(1)[0]])
        return self.study.response(runs.outputs), np.exp(runs.log_ratios)

    def empty_runs(self) -> int:
        return self._empty_runs
