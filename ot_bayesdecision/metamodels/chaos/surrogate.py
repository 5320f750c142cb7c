"""A chaos expansion of a code in its own inputs, whatever their law, and what it gets wrong."""

import numpy as np
from scipy.spatial import KDTree

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.metamodels.chaos.expansion import (
    Basis,
    Expansions,
    cross_validate,
    fit_chaos,
    relative_error,
)

FOLDS = 8
NEIGHBOURS = 6
# Between the kurtosis of a uniform law, 1.8, and that of a triangular one, 2.4.
_FLAT = 2.2


class Coordinates:
    """Standardises the inputs that vary in a sample, some after a logarithm.

    Unlike the transformation of one law, it stays smooth for dependent inputs and for laws that
    move with parameters. The basis is then only roughly orthonormal, which a regression allows.
    """

    def __init__(self, sample: Array, runs: Array, logarithmic: bool) -> None:
        sample = np.vstack([sample, runs])
        self.columns = np.flatnonzero(np.ptp(sample, axis=0) > 0)
        sample = sample[:, self.columns]
        self.logged = np.all(sample > 0, axis=0) & logarithmic
        self.floor = 1e-3 * sample.min(axis=0)[self.logged]
        sample = self._warped(sample)
        self.centre, self.spread = sample.mean(axis=0), sample.std(axis=0)
        uniform = np.mean(((sample - self.centre) / self.spread) ** 4, axis=0) < _FLAT
        self.spread[uniform] *= np.sqrt(3.0)
        # OpenTURNS refuses a run outside the range of the standard variable.
        farthest = np.abs(sample[-len(runs) :] - self.centre).max(axis=0)
        self.spread = np.maximum(self.spread, farthest / np.where(uniform, 1.0, 7.5))
        # An input that others determine linearly would only make the terms collinear.
        lengths = np.abs(np.diag(np.linalg.qr((sample - self.centre) / sample.std(axis=0), "r")))
        self.free = lengths > 1e-9 * np.sqrt(len(sample))
        self.basis = Basis(uniform[self.free].tolist())

    def _warped(self, points: Array) -> Array:
        points[:, self.logged] = np.log(np.maximum(points[:, self.logged], self.floor))
        return points

    def __call__(self, inputs: Array) -> Array:
        return ((self._warped(inputs[:, self.columns]) - self.centre) / self.spread)[:, self.free]


class Surrogate:
    """The best expansion of one output, and its refits.

    Positive inputs and a positive output are also tried as logarithms, in which a product of
    powers is linear. ``sample`` shows the law of the inputs; ``weights``, how much each run
    matters.
    """

    def __init__(self, sample: Array, inputs: Array, outputs: Array, weights: Array) -> None:
        plain, logarithmic = (Coordinates(sample, inputs, logs) for logs in (False, True))
        fits = []
        for logged in (False, True) if outputs.min() > 0 and np.ptp(outputs) else (False,):
            # A ceiling keeps a polynomial that strays from overflowing.
            ceiling = np.log(outputs.max()) + 20.0 if logged else None
            values = np.log(outputs) if logged else outputs
            for one in (plain, logarithmic) if logarithmic.logged.any() else (plain,):
                fit = fit_chaos(one.basis, one(inputs), values, weights)
                error = relative_error(outputs, _restored(fit.left_out, ceiling), weights)
                fits.append((error, one, ceiling, values, fit))
        best = min(fits, key=lambda candidate: candidate[0])
        self.error, self.coordinates, self.ceiling, values, self.expansion = best
        folds, points = np.arange(len(outputs)) % FOLDS, self.coordinates(inputs)
        refits, held_out = cross_validate(self.expansion, points, values, weights, folds)
        self.held_out_error = relative_error(outputs, _restored(held_out, self.ceiling), weights)
        self._all = Expansions([self.expansion, *refits])
        fitted = self.expansion(points)
        self._levels, self._residuals = np.sort(fitted), values - held_out
        self._runs = KDTree(self._place(points, fitted))

    def _place(self, points: Array, fitted: Array) -> Array:
        """Locate points so that neighbours are alike in their inputs, and above all in output."""
        ranks = np.searchsorted(self._levels, fitted) / len(self._levels)
        return np.column_stack([points, 6.0 * np.sqrt(points.shape[1]) * ranks])

    def __call__(self, inputs: Array) -> Array:
        return _restored(self.expansion(self.coordinates(inputs)), self.ceiling)

    def variants(self, inputs: Array) -> Array:
        """Return rows of outputs: the expansion, two doubts, then its refit without each fold.

        The first doubt adds the held-out residual of a nearby run, which restores what the
        expansion smooths away. The second adds the standard error of these residuals' mean.
        """
        points = self.coordinates(inputs)
        values = self._all(points)
        near = self._residuals[self._runs.query(self._place(points, values[0]), NEIGHBOURS)[1]]
        # A run at the edge of the design is held out by extrapolation, which tells little.
        sizes = 1.5 * np.median(np.abs(near), axis=1)
        residuals = near[np.arange(len(near)), np.arange(len(near)) % NEIGHBOURS]
        residuals, errors = np.clip(residuals, -3 * sizes, 3 * sizes), sizes / np.sqrt(NEIGHBOURS)
        rows = np.vstack([values[0], values[0] + residuals, values[0] + errors, values[1:]])
        return _restored(rows, self.ceiling)


def _restored(values: Array, ceiling: float | None) -> Array:
    """Undo the logarithm, which was taken if there is a ceiling."""
    return values if ceiling is None else np.exp(np.minimum(values, ceiling))
