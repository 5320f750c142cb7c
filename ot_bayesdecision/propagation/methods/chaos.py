"""A sparse polynomial chaos in place of a costly code."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.metamodels.chaos.surrogate import FOLDS, NEIGHBOURS, Surrogate
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation, Variance
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.systems import SystemProbability
from ot_bayesdecision.propagation.sampling.aiming import aim
from ot_bayesdecision.propagation.sampling.design import Design, SobolStream
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.sampling.pairing import paired_draws
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["PolynomialChaosMethod"]

_LEAST_RUNS = 24
_DEFAULT_RUNS = 400
_MOST_RUNS = 3000
_ANCHORS = 12
_MOST_NODES = 300
# Evaluations of the expansion for one parameter value.
_FIRST_SIZE, _LARGEST_SIZE = 2**12, 2**16
# In units of the accuracy: the error at which the runs stop by default, and that which warns.
_ENOUGH, _TOO_LARGE = 4.0, 10.0


class PolynomialChaosMethod(Method):
    """Replace a costly and smooth code by one sparse polynomial, for all parameter values.

    The expansion is in the aleatory inputs and in those that the parameters fix. Runs are added
    by batches, where they matter to the quantity, until its error is small: at most 400 unless
    ``setMaximumCallsNumber`` or ``setAccuracy`` says otherwise. That error is found by
    cross-validation, is counted in the standard errors, and raises a warning if it stays large.
    The result prints the leave-one-out error, and has it in ``getLeaveOneOutError``.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "gain"], ["gain * x^2"])
    >>> model = otbd.UncertainModel(code, [ot.Normal(), "X0"])
    >>> analysis = otbd.QuantityAnalysis(model, ot.Uniform(1.0, 2.0), otbd.Expectation())
    >>> analysis.setMethod(otbd.PolynomialChaosMethod())
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> round(result.getPredictiveEstimate(), 1), result.getCallsNumber() < 100
    (1.5, True)
    """

    def _objection(self, study: Study) -> str:
        least = max(_LEAST_RUNS, 2 * study.model._width)
        if study.calls_left < least:
            return f"it needs {least} model calls, and the budget is {study.calls_left:.0f}"
        return super()._objection(study)

    def _solver(self, study: Study) -> Solver:
        solver = Chaos(study)
        solver.learn()
        return solver


class Chaos(Solver):
    """Computes on the expansion and on its variants, with common random numbers."""

    cure = "Try SubsetSamplingMethod() or the automatic method."
    design: Design

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.anchors = study.nodes.points[study.nodes.first(_ANCHORS)]
        self.body = self.law = Mixture.standard(study.model._dimension)
        self.is_tail = not isinstance(study.quantity, Expectation | Variance)
        self.sample = self._draw(self.body, 2048)
        self.inputs = np.empty((0, study.model._width))
        self.outputs = np.empty((0, len(study.output_names)))
        self.surrogates: dict[int, Surrogate] = {}
        # The output that a quantile or a shortfall is found at.
        self.level: float | None = None
        self.error, self.solved = np.inf, 0
        # Orthogonal patterns of unit jackknife error, which add the two doubts to replicates.
        signs = np.array([(-1.0) ** (np.arange(GROUPS) // step) for step in (FOLDS, 2 * FOLDS)])
        self.patterns = signs.T / jackknife_error(signs.T)

    def learn(self) -> None:
        """Add runs until the quantity is accurate on two fits in a row, or the budget is spent."""
        study = self.study
        most = int(min(study.calls_left, _MOST_RUNS if study.insistent else _DEFAULT_RUNS))
        wanted = study.accuracy * (1.0 if study.insistent else _ENOUGH)
        size = min(max(_LEAST_RUNS, 4 * study.model._width), max(2 * most // 3, 2 * FOLDS))
        self.first_size = size
        # A tail may hold a region of its own, which only a wide design can meet.
        law = Mixture.blend([(1.0, self.body), (1.0, self.body.widened(1.0 + self.is_tail))])
        while True:
            inputs = self._draw(law, size - len(self.inputs))
            # No polynomial could follow the extreme output that stands for a failed run.
            self.outputs = np.vstack([self.outputs, study.runner(inputs, study.monitor)])
            self.inputs = np.vstack([self.inputs, inputs])
            previous = self.error
            self._fit()
            study.monitor.step(0.5 * size / most)
            if size == most or (self.error <= wanted and previous <= 4 * wanted):
                break
            size = min(most, size + max(FOLDS, size // (4 if self.error <= wanted else 2)))
            if self.is_tail:
                law = Mixture.blend([(3.0, self.law), (1.0, self.body.widened(2.0))])
        self._size_design()
        self._check()

    def _draw(self, law: Mixture, size: int) -> Array:
        """Return rows of inputs, three in four of them at typical parameter values."""
        study = self.study
        scores = SobolStream(law, study.generator).scores(GROUPS * size)[::GROUPS]
        # Codes fail on absurd inputs, so go no further than the event may need.
        reach = np.abs(law.means).max(axis=0) + 3.5
        points = study.draws.resample(size, study.generator)
        outer = study.generator.random(size) < 0.25
        points[outer] = study.generator.choice(self.anchors, outer.sum())
        return study.model._inputs(np.clip(scores, -reach, reach), study.values(points))

    def _fit(self) -> None:
        study = self.study
        for column, threshold in _thresholds(study.quantity, study.output_names).items():
            outputs = self.outputs[:, column]
            if not np.all(np.abs(outputs) < 1e140):
                raise ValueError(
                    f"The model returned {outputs[np.argmax(np.abs(outputs))]:g}, which no "
                    "polynomial can follow. Bound its output, or use the automatic method."
                )
            weights = self._weights(outputs, self.level if threshold is None else threshold)
            self.surrogates[column] = Surrogate(self.sample, self.inputs, outputs, weights)
            # Residuals average out over the runs that matter, when they are many.
            self.averaging = np.sqrt(NEIGHBOURS / max(NEIGHBOURS, np.sum(weights > 0.8) / 2))
        self.law = aim(self._probe, study.quantity, self.body, study.generator, 2e4)
        self.design = SobolStream(self.law, study.generator).design(_FIRST_SIZE)
        found = [self._variants(point, study.quantity) for point in self.anchors]
        alone = [Estimates(one.values, one.values + shifts, one.sizes) for one, shifts in found]
        self.error = study.relative_error(Estimates.join(alone))
        self.level = float(np.median([one.values for one in alone])) if self.is_tail else None
        self.noise = study.relative_error(Estimates.join([one for one, _ in found]))

    def _weights(self, outputs: Array, level: float | None) -> Array:
        """Judge each residual beside the distance to the level, as only the side of it counts."""
        typical = outputs[: self.first_size]
        deviation = np.median(np.abs(typical - np.median(typical)))
        if level is None or deviation == 0.0:
            return np.ones(len(outputs))
        width = 0.25 * max(abs(level - np.median(typical)), deviation)
        return 1.0 / (1.0 + ((outputs - level) / width) ** 2)

    def _size_design(self) -> None:
        """Make the sampling error on the expansion small beside that of the expansion."""
        excess = self.noise / max(self.study.accuracy / 2, self.error / 3)
        doublings = int(np.ceil(np.log2(max(excess, 1.0)) / 0.6))
        self.runs_number = min(_FIRST_SIZE * 2**doublings, _LARGEST_SIZE)
        self.design = SobolStream(self.law, self.study.generator).design(self.runs_number)

    def _check(self) -> None:
        study = self.study
        if not np.ptp(study.response(self.outputs)):
            warn(
                f"All {len(self.outputs)} runs gave the same output, so the polynomial chaos is a "
                "constant. If the model varies only on rare inputs, use the automatic method."
            )
        elif self.error > _TOO_LARGE * study.accuracy:
            error = self.leave_one_out_error()
            size = f"about {self.error:.0%}" if self.error < 0.4 else "more than 40%"
            warn(
                f"The polynomial chaos is too rough for the {study.label}: after "
                f"{len(self.outputs)} runs its leave-one-out error is {error:.2g} "
                f"of the variance, which leaves an error of {size} on this quantity. The standard "
                "errors count it, roughly. Allow more runs with setMaximumCallsNumber or, if the "
                "model is not smooth, use another method."
            )

    def _response(self, columns: dict[int, Array]) -> Array:
        """Reduce the outputs that have an expansion, all of one shape, to that of the quantity."""
        study, shape = self.study, next(iter(columns.values())).shape
        outputs = np.zeros((int(np.prod(shape)), len(study.output_names)))
        for column, values in columns.items():
            outputs[:, column] = values.ravel()
        return study.quantity._response(outputs, study.output_names).reshape(shape)

    def _predict(self, inputs: Array) -> Array:
        return self.study.quantity._response(self._all_outputs(inputs), self.study.output_names)

    def _probe(self, scores: Array) -> tuple[Array, Array]:
        return self.probe(self._predict, self.anchors, scores)

    def _variants(self, points: Array, quantity: Quantity) -> tuple[Estimates, Array]:
        """Return the estimate on the expansion, and the shifts of replicates for its error.

        ``points`` is one parameter value, or one for each point of the design.
        """
        study, design = self.study, self.design
        inputs = study.model._inputs(design.scores, study.values(points))

        def estimate(outputs: Array) -> Estimates:
            weights = np.exp(design.log_ratios[: len(outputs)]) / len(outputs)
            estimator = quantity._estimator(outputs, design.groups[: len(outputs)])
            return estimator(lambda runs: weights[None, runs])

        # A difference needs fewer points than a value does.
        few = inputs[:_FIRST_SIZE]
        rows = self._response({c: one.variants(few) for c, one in self.surrogates.items()})
        values = np.array([estimate(row).values[0] for row in rows])
        doubts, refits = values[1:3] - values[0], values[3:] - values[3:].mean()
        doubts[1] *= self.averaging
        shifts = np.resize(refits, GROUPS) * np.sqrt((FOLDS - 1) / (GROUPS - 1))
        return estimate(self._predict(inputs)), (shifts + self.patterns @ doubts)[:, None]

    def _estimate(self, points: Array, quantity: Quantity) -> Estimates:
        self.study.monitor.step()
        found, shifts = self._variants(points, quantity)
        return Estimates(found.values, found.replicates + shifts, found.sizes)

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        self.solved += len(points)
        return Estimates.join([self._estimate(point, quantity) for point in points])

    def predictive(self, quantity: Quantity) -> Estimates:
        study = self.study
        points = paired_draws(study.draws, self.design.groups, study.generator)
        return self._estimate(points, quantity)

    def metamodel(self) -> ot.Function:
        names = self.study.output_names
        function = ot.PythonFunction(
            self.study.model._width, len(names), func_sample=self._all_outputs
        )
        function.setInputDescription(self.study.model.getFunction().getInputDescription())
        function.setOutputDescription(list(names))
        return function

    def _all_outputs(self, sample: ot.Sample | Array) -> Array:
        inputs = np.array(sample)
        outputs = np.zeros((len(inputs), len(self.study.output_names)))
        for column, surrogate in self.surrogates.items():
            outputs[:, column] = surrogate(inputs)
        return outputs

    def affordable_nodes(self) -> int:
        return max(_MOST_NODES - self.solved, 0)

    def empty_runs(self) -> int:
        # Only the runs of the code bound an event that the expansion never reaches.
        return len(self.outputs)

    def leave_one_out_error(self) -> float:
        return max(one.error for one in self.surrogates.values())

    def notes(self) -> list[str]:
        worst = max(self.surrogates.values(), key=lambda one: one.error)
        degrees = worst.expansion.degrees
        return [
            f"Polynomial chaos of {len(degrees)} terms and degree {degrees.sum(axis=1).max()}. "
            f"Its leave-one-out error is {worst.error:.2g} of the variance "
            f"({worst.held_out_error:.2g} if the terms are chosen anew on {FOLDS} folds), for an "
            f"error of {100 * self.error:.1f} % on the quantity, which the standard errors count."
        ]


def _thresholds(quantity: Quantity, names: tuple[str, ...]) -> dict[int, float | None]:
    """Map the outputs to expand to their threshold. A system's are smooth, unlike its margin."""
    if isinstance(quantity, SystemProbability):
        parts = [_thresholds(part, names) for part in quantity.getComponents()]
        return {column: threshold for part in parts for column, threshold in part.items()}
    threshold = quantity.getThreshold() if isinstance(quantity, Probability) else None
    return {quantity._column(names): threshold}
