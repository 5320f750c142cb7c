"""Runs the model of a study, and keeps the runs."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.evaluation import Evaluator

# Large enough for a parallel function, small enough to locate a failure and to stop on request.
_BLOCK_SIZE = 4096
# An exact double loop on a cheap code can make more runs than memory holds.
_MOST_KEPT_NUMBERS = 10_000_000


class Runner:
    """Calls the model by blocks, and logs every finished run, even if a later one fails."""

    def __init__(self, function: ot.Function) -> None:
        self.evaluator = Evaluator(function, "The model")
        self._inputs = [np.empty((0, function.getInputDimension()))]
        self._outputs = [np.empty((0, function.getOutputDimension()))]
        self._kept_numbers = 0

    @property
    def calls(self) -> int:
        return self.evaluator.calls

    def __call__(self, inputs: Array, monitor: Monitor) -> Array:
        outputs = [self._outputs[0]]
        for start in range(0, len(inputs), _BLOCK_SIZE):
            monitor.step()
            outputs.append(self.evaluator(inputs[start : start + _BLOCK_SIZE], self._keep))
        return np.vstack(outputs)

    def _keep(self, inputs: Array, outputs: Array) -> None:
        if self._kept_numbers < _MOST_KEPT_NUMBERS:
            self._kept_numbers += inputs.size + outputs.size
            self._inputs.append(inputs)
            self._outputs.append(outputs)

    def input_sample(self) -> ot.Sample:
        return to_sample(np.vstack(self._inputs), self.evaluator.names)

    def output_sample(self) -> ot.Sample:
        return to_sample(np.vstack(self._outputs), self.evaluator.function.getOutputDescription())
