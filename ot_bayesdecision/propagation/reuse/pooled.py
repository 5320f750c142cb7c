"""Old runs of one known law, reweighted for each parameter value."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.propagation.methods.reweighting import Reweighting
from ot_bayesdecision.propagation.quantities.base import effective_sizes
from ot_bayesdecision.propagation.reuse.coverage import Tail, check_coverage
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

_ANCHORS = 24


class PooledRuns(Reweighting):
    """A reweighting whose design is given. ``aimed`` is the tail that it was drawn to serve."""

    def __init__(
        self,
        study: Study,
        inputs: Array,
        outputs: Array,
        log_offsets: Array,
        aimed: Tail | None = None,
    ) -> None:
        Solver.__init__(self, study)
        self.anchors = study.nodes.points[study.nodes.first(_ANCHORS)]
        self.inputs, self.outputs = inputs, study.response(outputs)
        self.log_offsets, self.runs_number = log_offsets, len(inputs)
        everything = np.arange(len(inputs))
        sizes = [effective_sizes(self._weights(one[None], everything))[0] for one in self.anchors]
        runs = [(point, inputs, size) for point, size in zip(self.anchors, sizes, strict=True)]
        self._empty_runs = check_coverage(self, runs, aimed)

    def empty_runs(self) -> int:
        return self._empty_runs

    def covers(self, point: Array) -> bool:
        # A point among the draws is interpolated; any other gets the full check, as a study.
        return False
