"""A Monte Carlo study at each of several parameter values."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.estimates import FEW_RUNS, Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation
from ot_bayesdecision.propagation.sampling.aiming import aim
from ot_bayesdecision.propagation.sampling.design import Design, SobolStream, balanced_size
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.sampling.pairing import paired_draws
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.spreading.interpolation import interpolate
from ot_bayesdecision.propagation.spreading.refinement import spread
from ot_bayesdecision.propagation.spreading.validation import Evidence
from ot_bayesdecision.propagation.study import Study

__all__ = ["DoubleLoopMethod"]

_ANCHORS = 16
_FIRST_SIZE = 512
_LEAST_SIZE = 128
_MOST_KEPT_RUNS = 4_000_000
_MOST_SEPARATE_NODES = 400


class DoubleLoopMethod(Method):
    """Run a Monte Carlo study at several parameter values, with common random numbers.

    It always applies. The inner design is a randomised Sobol' sequence, aimed by a few pilot
    runs at the outputs that matter. If the budget leaves it too small for the accuracy wanted,
    each parameter value gets its own randomisation, so that the errors average out in the
    interpolation instead of adding up.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "gain"], ["gain * x"])
    >>> model = otbd.UncertainModel(code, [ot.Normal(2.0, 1.0), "X0"])
    >>> analysis = otbd.QuantityAnalysis(model, ot.Uniform(1.0, 2.0), otbd.Expectation())
    >>> analysis.setMethod(otbd.DoubleLoopMethod())
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 1)
    3.0
    """

    def _objection(self, study: Study) -> str:
        return ""

    def _solver(self, study: Study) -> Solver:
        return DoubleLoop(study) if study.model._dimension else Deterministic(study)


class DoubleLoop(Solver):
    design: Design

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        count = min(_ANCHORS, study.first_nodes_number)
        self.anchors = study.nodes.points[study.nodes.first(count)]
        body = Mixture.standard(study.model._dimension)
        self.law = aim(self._probe, study.quantity, body, study.generator, study.calls_left / 4)
        self.stream = SobolStream(self.law, study.generator)
        # The outputs at each parameter value met so far, and their log-weights.
        self.runs: dict[bytes, tuple[Array, Array]] = {}
        self.common = True
        self._size_design()

    def _probe(self, scores: Array) -> tuple[Array, Array]:
        return self.probe(self.study.run, self.anchors, scores)

    def _size_design(self) -> None:
        """Double the design on the first nodes until it is accurate, or takes half the budget."""
        study, count = self.study, self.study.first_nodes_number
        refinable = count < len(study.nodes)
        most = balanced_size(study.calls_left / ((1.6 if refinable else 1.0) * count + 3))
        points = study.nodes.points[study.nodes.first(count)]
        self._resize(min(_FIRST_SIZE, most))
        while True:
            found = self.solve(points, study.quantity)
            excess = study.relative_error(found) / study.accuracy
            if excess <= 1.0 or len(self.design) == most:
                return
            if refinable and not self.exact and _needs_nodes(study.evidence(found, study.quantity)):
                self.common = False
                self.few_runs /= 3
                self.nodes_number = count + min(self.affordable_nodes() // 4, _MOST_SEPARATE_NODES)
                return
            # Quasi-Monte Carlo errors fall about as the size to the power -0.6.
            needed = len(self.design) * excess ** (1 / 0.6)
            if self.common and needed > most and refinable and not self.exact:
                return self._separate(needed * count)
            self._resize(2 * len(self.design))

    def _separate(self, wanted_calls: float) -> None:
        """Give each node its own randomisation, and spend the budget on more of them."""
        study, count = self.study, self.study.first_nodes_number
        self.common = False
        # An error is then judged from all the nodes together.
        self.few_runs /= 3
        self.runs.clear()
        self._resize(balanced_size(study.calls_left / (max(1.6 * count, 40) + 3)))
        found = self.solve(study.nodes.points[study.nodes.first(count)], study.quantity)
        # Large designs are more accurate for their cost, but small ones show more of the shape.
        sizes = found.sizes[found.sizes >= FEW_RUNS]
        weakest = np.quantile(sizes, 0.2) if len(sizes) else FEW_RUNS
        self._shrink(max(len(self.design) * max(1 / 8, 2 * FEW_RUNS / weakest), _LEAST_SIZE))
        wanted = int(2 * wanted_calls / len(self.design))
        self.nodes_number = count + min(wanted, self.affordable_nodes(), _MOST_SEPARATE_NODES)

    def lighten(self, misfit: float, evidence: Evidence) -> None:
        """Trade runs for nodes, until the noise would match the misfit."""
        if self.affordable_nodes() < 8 * len(evidence.nodes):
            ratio = (evidence.noise / max(misfit, self.study.accuracy)) ** 2
            self._shrink(max(self.runs_number * max(ratio, 1 / 16), _LEAST_SIZE))

    def _shrink(self, size: float) -> None:
        if size < len(self.design):
            self.common = False
            self.design = self.stream.design(balanced_size(size))
            self.calls_per_node = len(self.design)

    def _resize(self, size: int) -> None:
        self.design = self.stream.design(size)
        self.calls_per_node = self.runs_number = size

    def _runs_at(self, point: Array) -> tuple[Array, Array]:
        """Return the outputs and log-weights at a point, making only the runs still missing."""
        study, key = self.study, point.tobytes()
        outputs, log_ratios = self.runs.get(key, (np.empty(0), np.empty(0)))
        if len(outputs) < len(self.design):
            design = self.design if self.common else self._fresh_design(len(self.design))
            inputs = study.model._inputs(design.scores[len(outputs) :], study.values(point))
            new = study.run(inputs, (point, design.log_ratios[len(outputs) :]))
            outputs, log_ratios = np.concatenate([outputs, new]), design.log_ratios
            if len(self.runs) * len(outputs) < _MOST_KEPT_RUNS:
                self.runs[key] = outputs, log_ratios
        return outputs, log_ratios

    def _fresh_design(self, size: int) -> Design:
        return SobolStream(self.law, self.study.generator).design(size)

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        return Estimates.join([_estimate(quantity, *self._runs_at(point)) for point in points])

    def central_runs(self) -> tuple[Array, Array]:
        # Separate randomisations see further into the tails together than one does alone.
        typical = self.anchors[:1] if self.common else self.anchors[1::2]
        outputs, log_ratios = np.hstack([self._runs_at(point) for point in typical])
        return outputs, np.exp(log_ratios)

    def empty_runs(self) -> int:
        if self.common:
            return self.runs_number
        found = [
            (len(runs[0]), _estimate(self.study.quantity, *runs)) for runs in self.runs.values()
        ]
        # Only every other node is a typical draw.
        return max(self.runs_number, sum(size for size, one in found if one.sizes[0] == 0) // 2)

    def reserved_calls(self) -> int:
        return 3 * self.runs_number

    def predictive(self, quantity: Quantity) -> Estimates:
        study = self.study
        if len(study.nodes) == 1:
            return self.solve(study.nodes.points, quantity)
        design = self._fresh_design(balanced_size(min(max(study.calls_left, 0), 2**16)))
        points = paired_draws(study.draws, design.groups, study.generator)
        outputs = study.run(study.model._inputs(design.scores, study.values(points)))
        return _estimate(quantity, outputs, design.log_ratios)


def _needs_nodes(evidence: Evidence) -> bool:
    """Tell whether the shape of the quantity, more than the noise, limits the accuracy."""
    return interpolate(evidence).verdict.error > max(4.0 * evidence.noise, 0.2)


def _estimate(quantity: Quantity, outputs: Array, log_ratios: Array) -> Estimates:
    weights = np.exp(log_ratios) / len(outputs)
    groups = np.arange(len(outputs)) % GROUPS
    return quantity._estimator(outputs, groups)(lambda runs: weights[None, runs])


class Deterministic(Solver):
    """With no aleatory input, one run gives the quantity at one parameter value."""

    calls_per_node = 1

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.exact = self.exact or study.calls_left > len(study.nodes)
        self.outputs: dict[bytes, float] = {}

    def _outputs_at(self, points: Array) -> Array:
        study, keys = self.study, [point.tobytes() for point in points]
        new = [row for row, key in enumerate(keys) if key not in self.outputs]
        inputs = study.model._inputs(np.empty((len(new), 0)), study.values(points[new]))
        self.outputs.update(zip((keys[row] for row in new), study.run(inputs), strict=True))
        return np.array([self.outputs[key] for key in keys])

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        return Estimates.exact(quantity._of_constants(self._outputs_at(points)))

    def predictive(self, quantity: Quantity) -> Estimates:
        study = self.study
        draws = study.draws
        outputs = spread(study, self, Expectation()).estimates.values
        return quantity._estimator(outputs, draws.groups)(lambda runs: draws.weights[None, runs])
