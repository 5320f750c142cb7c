"""Sources of points. In a random one, row ``i`` belongs to the independent group ``i % GROUPS``."""

from collections.abc import Sequence

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.propagation.sampling.design import SobolStream, balanced_size
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.study import Study


class Stream:
    """Points of equal weight in the standard normal space; by default, independent ones."""

    # Sizes are multiples of this.
    step = GROUPS
    # Whether the points are draws, which another analysis may reweight.
    random = True

    def __init__(self, study: Study) -> None:
        self.model, self.generator = study.model, study.generator
        self.dimension = study.model._dimension

    def draw(self, start: int, stop: int) -> Array:
        """Return the rows that take a design from one size to another."""
        return self.generator.standard_normal((stop - start, self.dimension))

    def at_most(self, size: float) -> int:
        """Return the largest legal size up to ``size``, or else the smallest."""
        return self.step * max(1, int(size // self.step))

    def at_least(self, size: float) -> int:
        return self.step * max(1, int(-(-size // self.step)))

    def inputs(self, rows: Array, values: Values) -> Array:
        return self.model._inputs(rows, values)

    def weights(self, rows: Array, values: Values) -> Array:
        return np.full(len(rows), 1.0 / len(rows))

    def key(self, values: Values) -> bytes:
        """Return the same key for parameter values that give the same inputs."""
        return np.array(list(values.values())).tobytes()


class AntitheticStream(Stream):
    step = 2 * GROUPS

    def draw(self, start: int, stop: int) -> Array:
        half = super().draw(start // 2, stop // 2)
        return np.vstack([half, -half])


class QuasiRandomStream(Stream):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.sobol = SobolStream(Mixture.standard(self.dimension), self.generator)

    def draw(self, start: int, stop: int) -> Array:
        return self.sobol.scores(stop, start)

    def at_most(self, size: float) -> int:
        return balanced_size(size)

    def at_least(self, size: float) -> int:
        return balanced_size(2 * np.ceil(size) - 1)


class StratifiedStream(Stream):
    """Each group has one point in each cell of a grid of equal probabilities."""

    def __init__(self, study: Study, strata: Sequence[int] | None) -> None:
        super().__init__(study)
        self.strata = strata
        self.step = GROUPS * int(np.prod(strata or 1, dtype=object))

    def draw(self, start: int, stop: int) -> Array:
        grids, left = [], (stop - start) // GROUPS
        while left:
            counts = np.array(self.strata or self._finest(left))
            cells = int(counts.prod())
            ranks = np.arange(left - left % cells)[:, None, None]
            corners = ranks // (np.cumprod(counts) // counts) % counts
            offsets = self.generator.random((len(ranks), GROUPS, self.dimension))
            grids.append((corners + offsets) / counts)
            left %= cells
        return _scores(np.concatenate(grids))

    def _finest(self, cells: int) -> list[int]:
        counts = np.full(self.dimension, int(cells ** (1 / self.dimension)))
        for axis in range(self.dimension):
            counts[axis] += counts.prod() // counts[axis] * (counts[axis] + 1) <= cells
        return list(counts)


class ExperimentStream(Stream):
    """Each group is one realisation of an OpenTURNS experiment on the unit cube."""

    def __init__(self, study: Study, experiment: ot.WeightedExperimentImplementation) -> None:
        super().__init__(study)
        self.experiment = experiment

    def draw(self, start: int, stop: int) -> Array:
        cube = ot.JointDistribution([ot.Uniform(0.0, 1.0)] * self.dimension)
        size = (stop - start) // GROUPS
        experiment = _randomised(self.experiment, cube, size)
        points = np.stack([np.array(experiment.generate()) for _ in range(GROUPS)], axis=1)
        if isinstance(experiment, ot.SimulatedAnnealingLHS):
            # Optimised points are not uniform. A cyclic shift of the cells makes them so.
            cells = np.floor(points * size) + self.generator.integers(size, size=points.shape[1:])
            points = (cells % size + self.generator.random(points.shape)) / size
        return _scores(points)


class InstrumentalStream(Stream):
    """Inputs drawn from the user's law, in their own units: only the weights vary."""

    def __init__(self, study: Study, law: ot.Distribution) -> None:
        super().__init__(study)
        self.law = law

    def draw(self, start: int, stop: int) -> Array:
        """Return the points, with their log-density as a last column."""
        sample = self.law.getSample(stop - start)
        return np.hstack([sample, self.law.computeLogPDF(sample)])

    def inputs(self, rows: Array, values: Values) -> Array:
        return self.model._completed(rows[:, :-1], values)

    def weights(self, rows: Array, values: Values) -> Array:
        logs = [one.at(values).log_pdf(one.take(rows, one.scores)) for one in self.model._random]
        return np.exp(np.sum(logs, axis=0) - rows[:, -1]) / len(rows)

    def key(self, values: Values) -> bytes:
        return super().key({name: values[name] for name in self.model._code_names(values)})


def _randomised(
    experiment: ot.WeightedExperimentImplementation, cube: ot.Distribution, size: int
) -> ot.WeightedExperimentImplementation:
    """Return an experiment of the same kind on the cube, whose realisations are independent."""
    if isinstance(experiment, ot.MonteCarloExperiment):
        return ot.MonteCarloExperiment(cube, size)
    if isinstance(experiment, ot.LowDiscrepancyExperiment):
        shifted = ot.LowDiscrepancyExperiment(experiment.getSequence(), cube, size, True)
        shifted.setRandomize(True)
        return shifted
    hypercube = ot.LHSExperiment(cube, size, True, True)
    if isinstance(experiment, ot.OptimalLHSExperiment) and size > 2 and cube.getDimension() > 1:
        return ot.SimulatedAnnealingLHS(hypercube, experiment.getSpaceFilling())
    return hypercube


def _scores(uniforms: Array) -> Array:
    return special.ndtri(np.clip(uniforms.reshape(-1, uniforms.shape[-1]), 1e-16, 1.0 - 1e-16))
