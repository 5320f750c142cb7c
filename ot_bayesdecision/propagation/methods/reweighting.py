"""One design of model runs, reweighted for each parameter value."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ot_bayesdecision.core.arrays import BLOCK_ELEMENTS, Array, Indices, blocks
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.quantities.base import Quantity, effective_sizes
from ot_bayesdecision.propagation.sampling.aiming import aim
from ot_bayesdecision.propagation.sampling.design import SobolStream, balanced_size
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.sampling.pairing import paired_draws
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["ReweightingMethod"]

_ANCHORS = 24
_FIRST_SIZE = 4096
_LARGEST_DEFAULT_SIZE = 2**16
_DRAWS_PER_RUN = 8


class ReweightingMethod(Method):
    """Run the model once on one design, and reweight the runs for each parameter value.

    The design is a randomised Sobol' sequence, aimed by a few pilot runs at the outputs that
    matter under every plausible parameter value, and doubled until it is accurate enough. The
    weight of a run ``x`` is ``p(x | θ) / q(x)``. So no parameter may enter the code, and the
    supports of the inputs may not move with the parameters.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["2 * x"]), [load])
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(1.0, 0.1), otbd.Expectation())
    >>> analysis.setMethod(otbd.ReweightingMethod())
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 1)
    2.0
    """

    def _objection(self, study: Study) -> str:
        return _obstacle(study, study.draws.points)

    def _solver(self, study: Study) -> "Reweighting":
        solver = Reweighting(study)
        solver.run_design()
        return solver


def _obstacle(study: Study, points: Array) -> str:
    """Say why these parameter values cannot share runs, or return an empty string."""
    model, values = study.model, study.values(points)
    for name in model._code_names(study.draws.names):
        if np.ptp(values[name]) > 0:
            return f"the parameter {name!r} enters the code"
    if model._dimension == 0:
        return "no input is aleatory"
    for entry, laws in model._laws(values):
        for end in map(np.asarray, laws.support):
            ends = np.atleast_1d(end).reshape(-1, laws.dimension) if end.ndim else end[None]
            if np.any(ends != ends[0]):
                name = model.getFunction().getInputDescription()[entry.columns.start]
                return f"the support of the input {name!r} moves with the parameters"
    return ""


@dataclass(frozen=True, eq=False)
class _Weighed:
    """The weights of some runs of a design of this ``size``, which a longer design starts with."""

    points: Array
    runs: Indices
    weights: Array
    size: int

    def fill(self, weights: Array, points: Array, runs: Indices, size: int) -> int:
        """Write the first columns of ``weights`` if they are known, and return their number."""
        same, done = np.all(points[:, None] == self.points, axis=2), len(self.runs)
        if not (same.any(axis=1).all() and np.array_equal(runs[:done], self.runs)):
            return 0
        for row, known in zip(weights, same.argmax(axis=1), strict=True):
            np.multiply(self.weights[known], self.size / size, out=row[:done])
        return done


class Reweighting(Solver):
    """The inputs are drawn through the law of a central parameter value, the reference."""

    _weighed: _Weighed | None = None

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.anchors = study.nodes.points[study.nodes.first(_ANCHORS)]
        self.reference = study.values(self.anchors[0])
        self.body = self._cover()
        self.inputs = np.empty((0, study.model._width))
        self.outputs = np.empty(0)
        # The log of 1 / q(x), but for the factors of the density that no parameter changes.
        self.log_offsets = np.empty(0)

    def _cover(self) -> Mixture:
        """Return a law of normal scores as wide as the inputs are over all parameter values."""
        study, model, size = self.study, self.study.model, 1024
        parts = []
        for points in (
            study.draws.resample(size, study.generator),
            self.anchors[np.arange(size) % len(self.anchors)],
        ):
            normals = study.generator.standard_normal((size, model._dimension))
            mean, spread = np.zeros(model._dimension), np.ones(model._dimension)
            laws = zip(model._laws(study.values(points)), model._laws(self.reference), strict=True)
            for (entry, law), (_, reference) in laws:
                own = entry.take(normals, entry.scores)
                scores = np.clip(reference.to_normal(law.from_normal(own)), -30.0, 30.0)
                mean[entry.scores] = scores.mean(axis=0) - own.mean(axis=0)
                spread[entry.scores] = np.maximum(1.0, scores.std(axis=0) / own.std(axis=0))
            parts.append((0.5, Mixture.diagonal(mean, spread)))
        return Mixture.blend(parts)

    def efficiency(self) -> float:
        """Return the share of a design that most parameter values could use. It takes no run."""
        design = SobolStream(self.body, self.study.generator).design(1024)
        inputs = self.study.model._inputs(design.scores, self.reference)
        logs = self._log_factors(inputs) + design.log_ratios
        sizes = effective_sizes(np.exp(logs - logs.max(axis=1, keepdims=True, initial=-700.0)))
        return float(np.quantile(sizes[1::2] if len(sizes) > 1 else sizes, 0.1)) / len(design)

    def _log_factors(self, inputs: Array) -> Array:
        densities = self._log_densities(inputs, self.anchors)
        return densities - densities[0]

    def _log_densities(self, inputs: Array, points: Array) -> Array:
        logs = self.study.model._log_density(inputs, self.study.values(points[:, None, :]))
        return np.broadcast_to(logs, (len(points), len(inputs)))

    def _probe(self, scores: Array) -> tuple[Array, Array]:
        inputs = self.study.model._inputs(scores, self.reference)
        return self.study.run(inputs), self._log_factors(inputs)

    def run_design(self) -> None:
        """Aim the design, then double it until it is accurate or the budget is spent."""
        study = self.study
        budget = study.calls_left / 3
        law = aim(self._probe, study.quantity, self.body, study.generator, budget, sharp=True)
        stream = SobolStream(law, study.generator)
        largest = study.calls_left if study.insistent else _LARGEST_DEFAULT_SIZE
        most = balanced_size(min(study.calls_left, largest))
        size = min(_FIRST_SIZE, most)
        while size > self.runs_number:
            self._extend(stream, size)
            if size == most:
                break
            excess = study.relative_error(self.solve(self.anchors, study.quantity)) / study.accuracy
            if excess > 1.0:
                size = min(most, size * (4 if excess > 3.0 else 2))

    def _extend(self, stream: SobolStream, size: int) -> None:
        """Run the model on the next points of the design, up to this size."""
        model, done = self.study.model, len(self.outputs)
        inputs, offsets = np.empty((size, model._width)), np.empty(size)
        inputs[:done], offsets[:done] = self.inputs, self.log_offsets
        log_ratios = np.empty(size - done)
        for rows in blocks(size - done, 4):
            design = stream.design(done + rows.stop, done + rows.start)
            inputs[done:][rows] = part = model._inputs(design.scores, self.reference)
            log_ratios[rows] = design.log_ratios
            offsets[done:][rows] = design.log_ratios - model._log_density(part, self.reference)
        outputs = self.study.run(inputs[done:], (self.anchors[0], log_ratios))
        self.outputs = np.concatenate([self.outputs, outputs])
        self.inputs, self.log_offsets, self.runs_number = inputs, offsets, size

    @property
    def _groups(self) -> Indices:
        return np.arange(len(self.outputs)) % GROUPS

    def _weights(self, points: Array, runs: Indices) -> Array:
        weights, size = np.empty((len(points), len(runs))), len(self.outputs)
        done = self._weighed.fill(weights, points, runs, size) if self._weighed else 0
        new, rest = runs[done:], weights[:, done:]
        for part in blocks(len(new), 2):
            inputs = self.inputs.take(new[part], axis=0)
            offsets = self.log_offsets.take(new[part]) - np.log(size)
            for rows in blocks(len(points), len(inputs) // 2):
                block = rest[rows, part]
                np.add(self._log_densities(inputs, points[rows]), offsets, out=block)
                np.exp(block, out=block)
        if np.array_equal(points, self.anchors):
            weights.flags.writeable = False
            self._weighed = _Weighed(points, runs, weights, size)
        return weights

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        estimate = quantity._estimator(self.outputs, self._groups)
        found = []
        # At least four points at a time, to share the cost of gathering the runs.
        for rows in blocks(len(points), min(len(self.outputs) // 32, BLOCK_ELEMENTS // 4)):
            self.study.monitor.step()
            found.append(estimate(partial(self._weights, points[rows])))
        return Estimates.join(found)

    def central_runs(self) -> tuple[Array, Array]:
        return self.outputs, self._weights(self.anchors[:1], np.arange(len(self.outputs)))[0]

    def covers(self, point: Array) -> bool:
        if _obstacle(self.study, np.vstack([self.anchors[0], point])):
            return False
        # Weights that do not sum to 1 reveal a part of the law that the design misses.
        total = self._weights(point[None], np.arange(len(self.outputs))).sum()
        return bool(abs(total - 1.0) < 0.05)

    def predictive(self, quantity: Quantity) -> Estimates:
        # A few draws per run estimate its predictive weight without bias, and the noise cancels.
        study, weights = self.study, np.zeros(len(self.outputs))
        for _ in range(_DRAWS_PER_RUN):
            points = paired_draws(study.draws, self._groups, study.generator)
            logs = study.model._log_density(self.inputs, study.values(points))
            weights += np.exp(logs + self.log_offsets)
        weights /= _DRAWS_PER_RUN * len(weights)
        return quantity._estimator(self.outputs, self._groups)(lambda runs: weights[None, runs])
