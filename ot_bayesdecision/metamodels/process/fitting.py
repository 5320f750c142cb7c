"""Hyperparameters by restricted maximum likelihood, with no starting point to supply."""

import math
from contextlib import suppress

import numpy as np
from scipy import optimize, spatial
from scipy.stats import qmc

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.metamodels.process.conditioned import Hyperparameters, Process
from ot_bayesdecision.metamodels.process.kernels import MATERN52, Kernel
from ot_bayesdecision.metamodels.process.trends import Orthonormal, Trend, constant

SCALES = (1e-3, 1e4)  # bounds of a length scale, in ranges of its input
_SCOUTED = 250  # rows on which the starting points compete
_CLIMBS = 3
_SAME = 1e-8  # distance, in ranges of the inputs, under which two points are one
_PATIENCE, _GAIN = 6, 0.005  # a climb ends after so many tries that gain so little log-likelihood


def fit(
    x: Array,
    y: Array,
    *,
    kernel: Kernel = MATERN52,
    trend: Trend = constant,
    noise: Array | float = 0.0,
    estimate_noise: bool = False,
    start: Hyperparameters | None = None,
    isotropic: bool = False,
    scale_bounds: tuple[float, float] = SCALES,
    held: Hyperparameters | None = None,
    monitor: Monitor | None = None,
) -> Process:
    """Return the process whose hyperparameters are the most likely. No random number is drawn.

    ``noise`` is the known standard deviation of each row; ``estimate_noise`` adds an unknown one,
    common to all. ``start``, such as the ``hyper`` of an earlier fit, replaces the global search
    by one climb. ``isotropic`` ties the scales. A constant input gets an infinite scale.
    The scales and amplitude of ``held`` are kept as they are, except those that are NaN.
    """
    known = np.broadcast_to(noise, y.shape)
    rows = np.arange(len(y)) if estimate_noise else informative_rows(x, known)

    kept = held or Hyperparameters(np.full(x.shape[1], np.nan), np.nan)

    def surface(rows: np.ndarray) -> _Surface:
        arrays = x[rows], y[rows], known[rows]
        return _Surface(
            *arrays,
            kernel,
            trend,
            bool(estimate_noise),
            isotropic,
            scale_bounds,
            kept,
            monitor or Monitor(),
        )

    whole = surface(rows)
    if whole.flat:
        hyper = whole.decode(whole.starts()[0])
    elif start is not None:
        hyper = whole.climb(whole.encode(start))[1]
    elif len(rows) <= _SCOUTED:
        hyper = whole.search()
    else:
        few = surface(np.random.default_rng(0).choice(rows, _SCOUTED, replace=False))
        starts = whole.starts()[:: 2 * whole.size]
        if not few.flat:
            starts = np.vstack([starts, whole.encode(few.search())])
        hyper = whole.climb(min(starts, key=whole.depth))[1]
    return Process(x, y, hyper, kernel=kernel, trend=trend, noise=known)


def originals(x: Array, noise: Array) -> np.ndarray:
    """Return for each row the first exact row that it repeats, up to rounding, or else itself."""
    first, exact = np.arange(len(x)), np.flatnonzero(noise == 0)
    spans = np.ptp(x, axis=0)
    tree = spatial.KDTree((x[exact] - x[0]) / np.where(spans > 0, spans, 1.0))
    pairs = exact[tree.query_pairs(_SAME, p=np.inf, output_type="ndarray")]
    np.minimum.at(first, pairs[:, 1], pairs[:, 0])
    return first


def informative_rows(x: Array, noise: Array) -> np.ndarray:
    """Return the rows that are not repeats, whose perfect fit would shrink the amplitude."""
    return np.flatnonzero(originals(x, noise) == np.arange(len(x)))


class _StalledError(Exception):
    """A climb gains nothing more."""


class _Surface:
    """Minus the log-likelihood, over logarithms that have no unit.

    They are those of the scales, then of the amplitude unless it has a closed form (as it has
    without known noise), then of the ratio of the estimated noise to the amplitude.
    """

    def __init__(
        self,
        x: Array,
        y: Array,
        noise: Array,
        kernel: Kernel,
        trend: Trend,
        noisy: bool,
        isotropic: bool,
        scale_bounds: tuple[float, float],
        held: Hyperparameters,
        monitor: Monitor,
    ) -> None:
        self.held, self.monitor = held, monitor
        self.x, self.y, self.noise, self.kernel, self.noisy = x, y, noise, kernel, noisy
        self.trend = Orthonormal.on(trend, x)
        self.profiled = math.isnan(held.amplitude) and not noise.any()
        self.sized = math.isnan(held.amplitude) and not self.profiled
        self.spans = np.ptp(x, axis=0)
        if isotropic:
            self.spans = np.full(x.shape[1], self.spans.max())
        # One row for each free scale, which marks the inputs that share it.
        self.ties = np.eye(x.shape[1])[(self.spans > 0) & np.isnan(held.scales)]
        if isotropic and len(self.ties):
            self.ties = np.ones((1, x.shape[1]))
        terms = self.trend(x)
        spread = math.sqrt(np.mean((y - terms @ np.linalg.lstsq(terms, y, rcond=None)[0]) ** 2))
        rounding = 1e-14 * float(np.abs(y).max()) or 1e-100
        self.flat = len(y) <= terms.shape[1] or (self.profiled and spread <= rounding)
        self.spread = max(spread, rounding, float(np.median(noise)))
        limits = [(*scale_bounds, 0.03, 3.0)] * len(self.ties)
        limits += [(1e-4, 1e5, 0.5, 3.0)] * self.sized + [(1e-6, 1e3, 0.01, 1.0)] * noisy
        self.lower, self.upper, self.first, self.last = np.log(np.reshape(limits, (-1, 4))).T
        self.size = max(len(limits), 1)

    def decode(self, point: Array, stretch: float = 1.0) -> Hyperparameters:
        free = len(self.ties)
        scales = np.where(self.spans > 0, self.spans * np.exp(point[:free] @ self.ties), np.inf)
        scales = np.where(np.isnan(self.held.scales), scales, self.held.scales)
        amplitude = self.held.amplitude
        if math.isnan(amplitude):
            amplitude = self.spread * (math.exp(point[free]) if self.sized else math.sqrt(stretch))
        return Hyperparameters(
            scales, amplitude, amplitude * math.exp(point[-1]) if self.noisy else 0.0
        )

    def encode(self, hyper: Hyperparameters) -> Array:
        inputs = self.ties.argmax(axis=1)
        values = list(
            np.where(np.isinf(hyper.scales), self.spans, hyper.scales)[inputs] / self.spans[inputs]
        )
        values += [hyper.amplitude / self.spread] * self.sized
        # The likelihood is level at a tiny noise, where a climb would stay.
        values += [max(hyper.noise / hyper.amplitude, 1e-4)] * self.noisy
        return np.clip(np.log(values), self.lower, self.upper)

    def starts(self) -> Array:
        """Return points along the diagonal of the likely box, then spread in it."""
        size = len(self.lower)
        diagonal = np.repeat([[0.5], [0.0], [0.25], [0.75], [1.0]], size, axis=1)
        if size:
            spread = qmc.Halton(size, seed=0).random(min(6 * size, 40))
            diagonal = np.vstack([diagonal, spread])
        return np.clip(self.first + diagonal * (self.last - self.first), self.lower, self.upper)

    def search(self) -> Hyperparameters:
        starts = sorted(self.starts(), key=self.depth)[:_CLIMBS]
        return min(map(self.climb, starts), key=lambda end: end[0])[1]

    def climb(self, point: Array) -> tuple[float, Hyperparameters]:
        records: list[tuple[float, Array]] = []

        def watched(point: Array) -> tuple[float, Array]:
            depth, gradient = self.descent(point)
            records.append(min([(depth, point.copy()), *records[-1:]], key=lambda r: r[0]))
            # Near a singular covariance, rounding would keep the line search busy for nothing.
            last = [record[0] for record in records[-_PATIENCE - 1 :]]
            if len(last) > _PATIENCE and (last[0] - last[-1]) * len(self.y) < _GAIN:
                raise _StalledError
            return depth, gradient

        if len(point):
            bounds = optimize.Bounds(self.lower, self.upper)
            options = {"ftol": 1e-8, "gtol": 1e-3 / len(self.y), "maxcor": 30}
            with suppress(_StalledError):
                optimize.minimize(
                    watched, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options
                )
            point = records[-1][1]
        depth, _, stretch = self.evaluate(point)
        return depth, self.decode(point, stretch)

    def evaluate(self, point: Array) -> tuple[float, Process, float]:
        """Return the depth for one row, the process, and the best factor on its variances."""
        self.monitor.step()
        hyper = self.decode(point)
        process = Process(
            self.x, self.y, hyper, kernel=self.kernel, trend=self.trend, noise=self.noise
        )
        misfit = float(process.residuals @ process.residuals)
        stretch = misfit / process.freedom if self.profiled else 1.0
        depth = -process.log_likelihood(stretch) - process.freedom * math.log(self.spread)
        return depth / len(self.y), process, stretch

    def depth(self, point: Array) -> float:
        return self.evaluate(point)[0]

    def descent(self, point: Array) -> tuple[float, Array]:
        """Return the depth and its gradient (Rasmussen and Williams, equation 5.9)."""
        depth, process, stretch = self.evaluate(point)
        hyper, alpha = process.hyper, process.weights
        weights = process.precision - np.outer(alpha / stretch, alpha)
        slopes = self.kernel.gradient(self.x, hyper.scales, weights)
        gradient = list(self.ties @ slopes * hyper.amplitude**2 / 2)
        if self.sized:
            total = process.freedom - process.residuals @ process.residuals
            gradient.append(total - np.diag(weights) @ self.noise**2)
        if self.noisy:
            gradient.append(np.trace(weights) * hyper.noise**2)
        return depth, np.array(gradient) / len(self.y)
