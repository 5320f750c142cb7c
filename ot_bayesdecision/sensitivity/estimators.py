"""Every figure of one parameter value, from a pick-freeze design, by OpenTURNS' estimators."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import quiet_openturns
from ot_bayesdecision.core.randomness import Uniforms
from ot_bayesdecision.propagation.pointwise import as_ot_function

# Independent scramblings. A few long Sobol' sequences are more accurate than GROUPS short ones.
STREAMS = 8
_STUDENT = special.stdtrit(STREAMS - 1, special.ndtr(2.0)) / 2.0

# The algorithms of the first-order and of the total indices.
_BEST = ot.MauntzKucherenkoSensitivityAlgorithm, ot.JansenSensitivityAlgorithm
ESTIMATORS = {
    "Automatic": _BEST,
    "Saltelli": (ot.SaltelliSensitivityAlgorithm,) * 2,
    "Jansen": (ot.JansenSensitivityAlgorithm,) * 2,
    "Martinez": (ot.MartinezSensitivityAlgorithm,) * 2,
    "MauntzKucherenko": (ot.MauntzKucherenkoSensitivityAlgorithm,) * 2,
    "FAST": _BEST,
    "Chaos": _BEST,
}

MEAN, VARIANCE = 0, 1


def layout(dimension: int) -> dict[str, slice]:
    """Tell where each kind of index lies among the figures, after the mean and the variance."""
    sizes = dict.fromkeys(("first", "total", "src", "srrc"), dimension) | {"r2": 2}
    ends = 2 + np.cumsum(list(sizes.values()))
    return {kind: slice(end - sizes[kind], end) for kind, end in zip(sizes, ends, strict=True)}


def as_replicates(whole: Array, without: Array) -> Array:
    """Stack figures and GROUPS replicates that have the error of these STREAMS replicates."""
    pattern = np.resize(np.eye(STREAMS)[0], GROUPS)
    scale = _STUDENT * np.sqrt((STREAMS - 1) * np.var(pattern)) / jackknife_error(pattern)
    shifts = scale * (without - without.mean(axis=0))
    return np.vstack([whole, whole + np.tile(shifts, (GROUPS // STREAMS, 1))])


class PickFreeze:
    """The normal scores that all the parameter values share. Row ``i`` is of stream ``i % 8``."""

    def __init__(self, dimension: int, generator: np.random.Generator) -> None:
        self.dimension, self._uniforms = dimension, Uniforms(2 * dimension, generator)

    def scores(self, stop: int, start: int = 0) -> Array:
        """Return A, B, then A with each column from B in turn: shape (d + 2, rows, d)."""
        ratio, width = GROUPS // STREAMS, 2 * self.dimension
        uniforms = self._uniforms(stop * ratio, start * ratio).reshape(-1, GROUPS, width)
        a, b = np.hsplit(special.ndtri(uniforms[:, :STREAMS].reshape(-1, width)), 2)
        return np.array(
            [a, b, *(np.where(own, b, a) for own in np.eye(self.dimension, dtype=bool))]
        )


@dataclass(frozen=True, eq=False)
class Runs:
    """The aleatory inputs of A and B, shape (2, rows, d), and all the outputs, (d + 2, rows)."""

    inputs: Array
    outputs: Array

    def __add__(self, other: "Runs") -> "Runs":
        return Runs(
            np.hstack([self.inputs, other.inputs]), np.hstack([self.outputs, other.outputs])
        )

    def figures(self, estimator: str) -> Array:
        """Return the figures, then their replicates: shape (1 + GROUPS, figures)."""
        streams = np.arange(self.outputs.shape[1]) % STREAMS
        without = [
            Runs(self.inputs[:, streams != k], self.outputs[:, streams != k]).estimate(estimator)
            for k in range(STREAMS)
        ]
        return as_replicates(self.estimate(estimator), np.array(without))

    def estimate(self, estimator: str) -> Array:
        outputs, (_, size, dimension) = self.outputs, self.inputs.shape
        where = layout(dimension)
        figures = np.zeros(where["r2"].stop)
        figures[MEAN] = outputs.mean()
        if np.ptp(outputs[:2], axis=1).min() <= 1e-14 * np.abs(outputs).max():
            return figures
        figures[VARIANCE] = outputs.var()
        # Some estimators lose all accuracy on an output that is not centred.
        outputs = (outputs - figures[MEAN]) / np.sqrt(figures[VARIANCE])
        # The estimators read only the dimension of the inputs.
        design = ot.Sample(outputs.size, dimension), to_sample(outputs.ravel()), size
        first, total = ESTIMATORS[estimator]
        with quiet_openturns():
            figures[where["first"]] = first(*design).getFirstOrderIndices()
            figures[where["total"]] = total(*design).getTotalOrderIndices()
        inputs = self.inputs.reshape(-1, dimension)
        varying = np.flatnonzero(np.ptp(inputs, axis=0))
        inputs = inputs[:, varying] - inputs[:, varying].mean(axis=0)
        x, y = to_sample(inputs / inputs.std(axis=0)), to_sample(outputs[:2].ravel())
        for rank, (kind, sample) in enumerate(
            {"src": (x, y), "srrc": (x.rank(), y.rank())}.items()
        ):
            analysis = ot.CorrelationAnalysis(*sample)
            coefficients = analysis.computeSRC()
            figures[where[kind]][varying] = coefficients
            figures[where["r2"]][rank] = coefficients.dot(analysis.computeLinearCorrelation())
        return np.nan_to_num(figures)


def least_fast_calls(dimension: int) -> int:
    return STREAMS * dimension * (4 * 4**2 * max(dimension - 1, 1) + 1)


def fast_indices(response: Callable[[Array], Array], dimension: int, calls: int) -> Array:
    """Return the first-order then the total indices of a function of scores, and replicates."""
    size = calls // (STREAMS * dimension)
    size -= 1 - size % 2
    # As many harmonics as leave each other input a frequency of its own: the default, 4, loses a
    # tenth of the variance of a normal input.
    harmonics = max(4, int(np.sqrt(size / (8 * max(dimension - 1, 1)))))
    cube, found = ot.JointDistribution([ot.Uniform(0.0, 1.0)] * dimension), []

    def on_cube(levels: Array) -> Array:
        return response(special.ndtri(np.clip(levels, 1e-9, 1 - 1e-9)))

    for _ in range(STREAMS):
        with as_ot_function(on_cube, dimension) as function:
            fast = ot.FAST(function, cube, size, 1, harmonics)
            fast.setBlockSize(size)
            found.append([*fast.getFirstOrderIndices(), *fast.getTotalOrderIndices()])
    each = np.nan_to_num(found)
    return as_replicates(each.mean(axis=0), (each.sum(axis=0) - each) / (STREAMS - 1))
