"""A Gaussian process of a code, in its known inputs and its parameters together."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.metamodels.process.conditioned import Process
from ot_bayesdecision.metamodels.process.fitting import fit


class Emulator:
    """A process whose variance is enlarged if it misjudged its own errors.

    ``surprise`` is the mean squared standardised error of the previous emulator on new runs.
    """

    def __init__(self, inputs: Array, outputs: Array, surprise: float = 0.0) -> None:
        rows = np.sort(np.unique(inputs, axis=0, return_index=True)[1])
        self.process = fit(inputs[rows], outputs[rows])
        self.outputs = outputs[rows]
        self.left_out, variances = self.process.leave_one_out()
        standardised = float(np.mean((self.outputs - self.left_out) ** 2 / variances))
        self.stretch = max(1.0, standardised, surprise)

    @property
    def error(self) -> float:
        """The squared leave-one-out error over the variance."""
        variance = np.var(self.outputs)
        return float(np.mean((self.outputs - self.left_out) ** 2) / variance) if variance else 0.0

    def moments(self, points: Array) -> tuple[Array, Array]:
        """Map (draws, rows, inputs) to the means and the covariance within each draw."""
        process, (draws, rows, width) = self.process, points.shape
        seen, hyper = process.project(points.reshape(-1, width)), process.hyper
        # Within a draw only the known inputs differ, so all share one prior covariance.
        covariances = np.tile(process.prior(points[0], points[0]), (draws, 1, 1))
        for part, sign in ((seen.explained, -1.0), (seen.unknown, 1.0)):
            stack = part.T.reshape(draws, rows, -1)
            covariances += sign * (stack @ stack.transpose(0, 2, 1))
        covariances += process.jitter * hyper.amplitude**2 * np.eye(rows)
        return seen.mean.reshape(draws, rows), self.stretch * covariances

    def surprise(self, inputs: Array, outputs: Array) -> float:
        mean, variance = self.process.predict(inputs)
        return float(np.mean((outputs - mean) ** 2 / (variance + _floor(self.process))))

    def choose(self, candidates: Array, size: int) -> Indices:
        """Pick in turn the run that most lowers the summed variance of all the candidates."""
        covariance = self.process.covariance(candidates)
        chosen: list[int] = []
        for _ in range(min(size, len(candidates))):
            variances = np.maximum(np.diag(covariance), 0.0) + _floor(self.process)
            gains = np.sum(covariance**2, axis=0) / variances
            gains[chosen] = -1.0
            chosen.append(best := int(np.argmax(gains)))
            covariance = covariance - np.outer(covariance[best], covariance[best] / variances[best])
        return np.array(chosen)


def _floor(process: Process) -> float:
    return 10.0 * process.jitter * process.hyper.amplitude**2
