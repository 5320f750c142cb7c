"""What stands for the code: a Gaussian process for each output that matters."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, Mask, to_sample
from ot_bayesdecision.propagation.methods.kriging.field import Field, fit_field
from ot_bayesdecision.propagation.methods.kriging.plateaus import uncover, verdicts
from ot_bayesdecision.propagation.methods.kriging.scales import Bend, input_scales
from ot_bayesdecision.propagation.model import UncertainModel

# The column of the field that is positive where runs fail.
FAILED = -1
# How many of the last runs tell whether a process is too sure of itself.
_RECENT_RUNS = 12
_MOST_SURPRISE = 8.0
_RUNS_PER_INPUT = 4


@dataclass(frozen=True, eq=False)
class Surrogate:
    """``fields`` and ``surprises`` are by column of the outputs."""

    model: UncertainModel
    columns: tuple[int, ...]
    varying: Mask
    scales: dict[str, Bend]
    inputs: Array
    outputs: Array
    fields: dict[int, Field]
    surprises: dict[int, Array]
    # The least and the greatest value of each output.
    limits: Array | None = None

    @classmethod
    def blank(cls, model: UncertainModel, columns: Sequence[int], sample: Array) -> "Surrogate":
        """Prepare for a code whose inputs range like the rows of ``sample``."""
        varying = np.asarray(np.ptp(sample, axis=0) > 0)
        outputs = np.empty((0, model.getFunction().getOutputDimension()))
        scales = input_scales(sample[:, varying])
        return cls(model, tuple(columns), varying, scales, sample[:0], outputs, {}, {})

    def knowing(self, inputs: Array, outputs: Array) -> "Surrogate":
        """Return the surrogate fitted to these runs too."""
        new = np.arange(len(self.inputs) + len(inputs)) >= len(self.inputs)
        inputs, outputs = np.vstack([self.inputs, inputs]), np.vstack([self.outputs, outputs])
        points, fields, surprises = inputs[:, self.varying], {}, {}
        places, targets = self.scales["plain"](points), {}
        for column in self.columns:
            values = _tamed(outputs[:, column])
            known = ~np.isnan(values)
            values[known], reading = uncover(places[known], values[known])
            targets[column] = values, reading
        failed = np.asarray(np.isnan(outputs[:, self.columns]).any(axis=1))
        if failed.any():
            targets[FAILED] = verdicts(places, failed, (-1.0, 1.0))
        for column, (values, reading) in targets.items():
            known, last = ~np.isnan(values), self.fields.get(column)
            seen = self.surprises.get(column, np.empty(0))
            if last is not None and (rows := new & known).any():
                seen = np.append(seen, last.surprises(points[rows], values[rows]))
            recent = np.minimum(np.abs(seen[-max(_RECENT_RUNS, new.sum()) :]), _MOST_SURPRISE)
            inflation = max(1.0, float(np.sqrt(np.mean(recent**2)))) if len(recent) else 1.0
            # A form and length scales chosen on few runs fit them better than they fit the code.
            inflation *= 1.0 + min(_RUNS_PER_INPUT * (points.shape[1] + 1) / known.sum(), 1.5) ** 2
            field = fit_field(points[known], values[known], self.scales, last)
            fields[column] = replace(field, inflation=inflation, reading=reading)
            surprises[column] = seen
        return replace(self, inputs=inputs, outputs=outputs, fields=fields, surprises=surprises)

    def decode(self, latents: Sequence[Array]) -> Array:
        """Turn a value of each field into outputs, along a new last axis; 0 for unused ones."""
        outputs = np.zeros((*latents[0].shape, self.outputs.shape[1]))
        for (column, field), latent in zip(self.fields.items(), latents, strict=True):
            values = field.reading(field.warp.inverse(latent))
            if column == FAILED:
                outputs[(values > 0.0)[..., None] & np.isnan(self.outputs).any(axis=0)] = np.nan
            else:
                outputs[..., column] = values
        return self.limited(outputs)

    def limited(self, outputs: Array) -> Array:
        return outputs if self.limits is None else np.clip(outputs, *self.limits)

    def __call__(self, inputs: Array) -> Array:
        """Return the median outputs, or with a column more for each field, those at that score."""
        width = len(self.varying)
        points, fields = inputs[:, :width][:, self.varying], self.fields.values()
        if inputs.shape[1] == width:
            return self.decode([field.process.mean(field.scale(points)) for field in fields])
        laws = zip((field.predict(points) for field in fields), inputs[:, width:].T, strict=True)
        return self.decode([mean + scores * spread for (mean, spread), scores in laws])

    def function(self, scores: int = 0) -> ot.Function:
        return ot.Function(_Evaluation(self, scores))

    def as_model(self) -> UncertainModel:
        """Return the model in which the error of each field is one more aleatory input.

        A probability or an expected cost of it is the average over all the codes that the runs
        allow. A model with no aleatory input stays so, and gets the median outputs.
        """
        model, count = copy.copy(self.model), len(self.fields) * (self.model._dimension > 0)
        model._function, model._random = self.function(count), list(model._random)
        for _ in range(count):
            model._append(ot.Normal(), "The error of the surrogate")
        return model


class _Evaluation(ot.OpenTURNSPythonFunction):
    def __init__(self, surrogate: Surrogate, scores: int) -> None:
        code = surrogate.model.getFunction()
        super().__init__(code.getInputDimension() + scores, code.getOutputDimension())
        errors = [f"surrogate error {index}" for index in range(scores)]
        self.setInputDescription([*code.getInputDescription(), *errors])
        self.setOutputDescription(list(code.getOutputDescription()))
        self.surrogate = surrogate

    def _exec(self, point: Any) -> list[float]:
        return self.surrogate(np.array([point], float))[0].tolist()

    def _exec_sample(self, sample: Any) -> ot.Sample:
        return to_sample(self.surrogate(np.asarray(sample, float)))


def _tamed(values: Array) -> Array:
    """Put infinite values just beyond the others; with no other, any value will do."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return np.sign(np.nan_to_num(values))
    reach = np.ptp(finite) or abs(finite[0]) or 1.0
    return np.clip(values, finite.min() - reach, finite.max() + reach)
