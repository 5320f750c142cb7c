"""Runs the model of a study, and keeps the runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.base import Algorithm, Monitor, R
from ot_bayesdecision.core.evaluation import Evaluator

# An exact double loop on a cheap code can make more runs than memory holds.
_MOST_KEPT_NUMBERS = 10_000_000

_ADVICE = (
    "To go on past such runs, call setFailedRunPolicy of the analysis with 'failure' or 'bound'."
)


@dataclass(frozen=True, eq=False)
class WeightedRuns:
    """Runs that stand, once weighted, for the law of the inputs at one parameter value."""

    point: Array
    log_ratios: Array
    inputs: Array
    outputs: Array

    @classmethod
    def join(cls, parts: Sequence["WeightedRuns"]) -> "WeightedRuns":
        """Pool designs made at the same parameter value."""
        return cls(
            parts[0].point,
            np.concatenate([part.log_ratios for part in parts]),
            np.vstack([part.inputs for part in parts]),
            np.vstack([part.outputs for part in parts]),
        )


class Runner:
    """Calls the model, and logs every finished run, even if a later one fails or is interrupted."""

    def __init__(self, function: ot.Function, block_size: int | None = None) -> None:
        self.evaluator = Evaluator(function, "The model")
        self.block_size = block_size
        self.designs: list[WeightedRuns] = []
        self.advice = _ADVICE
        self.first_failure = ""
        self._failed = [np.empty((0, function.getInputDimension()))]
        self._inputs = [np.empty((0, function.getInputDimension()))]
        self._outputs = [np.empty((0, function.getOutputDimension()))]
        self._kept_numbers = 0

    @property
    def calls(self) -> int:
        return self.evaluator.calls

    @property
    def failures(self) -> int:
        return sum(map(len, self._failed))

    def __call__(
        self,
        inputs: Array,
        monitor: Monitor,
        law: tuple[Array, Array] | None = None,
        *,
        tolerant: bool = False,
    ) -> Array:
        """Return all the outputs. A failed run raises, or if ``tolerant`` is left as NaN."""
        outputs, done = np.full((len(inputs), self.evaluator.width), np.nan), 0
        roomy = self._kept_numbers < _MOST_KEPT_NUMBERS
        try:
            monitor.step()
            for stop, cause in self.evaluator.stream(inputs, outputs, self.block_size):
                start, done = done, stop
                if np.isnan(outputs[start:stop]).any():
                    self.admit(inputs[start:stop], outputs[start:stop], tolerant, cause)
                if done < len(inputs):
                    monitor.step()
        finally:
            if roomy:
                kept = np.asarray(~np.isnan(outputs).any(axis=1))
                kept[:done] |= tolerant
                self._inputs.append(inputs.compress(kept, axis=0))
                self._outputs.append(outputs.compress(kept, axis=0))
                self._kept_numbers += self._inputs[-1].size + self._outputs[-1].size
        if roomy and law is not None:
            self.designs.append(WeightedRuns(*law, self._inputs[-1], self._outputs[-1]))
        return outputs

    def admit(
        self, inputs: Array, outputs: Array, tolerant: bool, cause: Exception | None = None
    ) -> None:
        """Count the failed runs among these, or raise at the first."""
        failed = np.flatnonzero(np.isnan(outputs).any(axis=1))
        if len(failed) and not tolerant:
            raise self.evaluator.error(inputs[failed[0]], cause, self.advice) from cause
        if len(failed) and not self.first_failure:
            self.first_failure = self.evaluator.describe(inputs[failed[0]], cause)
        self._failed.append(inputs[failed])

    def failed_sample(self) -> ot.Sample:
        return to_sample(np.vstack(self._failed), self.evaluator.names)

    def input_sample(self) -> ot.Sample:
        return to_sample(np.vstack(self._inputs), self.evaluator.names)

    def output_sample(self) -> ot.Sample:
        return to_sample(np.vstack(self._outputs), self.evaluator.function.getOutputDescription())


class ModelAlgorithm(Algorithm[R]):
    """An analysis that calls a model, whose runs outlive a failure."""

    _runner: Runner | None = None

    def getInputSample(self) -> ot.Sample:
        """Return the inputs of the model runs made by the last ``run``, even if it failed."""
        return ot.Sample() if self._runner is None else self._runner.input_sample()

    def getOutputSample(self) -> ot.Sample:
        """Return the outputs that go with ``getInputSample``; NaN for a tolerated failure."""
        return ot.Sample() if self._runner is None else self._runner.output_sample()
