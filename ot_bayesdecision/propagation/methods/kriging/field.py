"""One output of the code as a Gaussian process, in the form that predicts the runs best."""

from dataclasses import dataclass, replace

import numpy as np

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.metamodels.process import kernels, trends
from ot_bayesdecision.metamodels.process.conditioned import Process
from ot_bayesdecision.metamodels.process.fitting import fit
from ot_bayesdecision.propagation.methods.kriging.plateaus import AS_IT_IS, Reading
from ot_bayesdecision.propagation.methods.kriging.scales import Bend, output_scales

_KERNELS = {"smooth": kernels.MATERN52, "analytic": kernels.Gaussian(), "rough": kernels.Matern32()}
_TRENDS = {"constant": trends.constant, "linear": trends.linear}
# In ranges of the input. A few runs cannot prove that an input does nothing at all.
_LENGTHS = (0.02, 30.0)
# The gain in log-density, over all the runs, that is worth a change of form.
_GAIN = 1.0
# From this many runs on, the form is settled, and trying others is slow.
_MANY_RUNS = 250


@dataclass(frozen=True)
class Form:
    inputs: str = "plain"
    output: str = "plain"
    kernel: str = "smooth"
    trend: str = "constant"


@dataclass(frozen=True, eq=False)
class Field:
    """The process is that of ``warp(output)``, over ``scale(inputs)``."""

    form: Form
    scale: Bend
    warp: Bend
    process: Process
    # The factor on the standard deviation, where it has proved too small.
    inflation: float = 1.0
    reading: Reading = AS_IT_IS

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Return the mean and the standard deviation of the warped output."""
        mean, variance = self.process.predict(self.scale(points))
        return mean, np.hypot(self.inflation * np.sqrt(variance), self._offset)

    def covariance(self, points: Array) -> Array:
        return self.inflation**2 * self.process.covariance(self.scale(points))

    def surprises(self, points: Array, values: Array) -> Array:
        """Return the errors on new runs, in standard deviations of the process."""
        mean, variance = self.process.predict(self.scale(points))
        return (self.warp(values) - mean) / np.sqrt(variance + self._floor)

    def paths(self, points: Array, supports: Array, normals: Array, noise: Array) -> Array:
        """Return joint draws at ``points``, one a row, that are exact at ``supports``.

        Elsewhere, the variance that the supports leave goes to ``noise``, of the same shape as the
        draws. ``normals`` has a row for each draw, and a column for each support and one more.
        """
        process = self.process
        seen = process.project(self.scale(supports))
        spreads = np.sqrt(seen.variance + self._floor)
        values, vectors = np.linalg.eigh(process.covariance(seen) / np.outer(spreads, spreads))
        kept = values > max(1e-5 * values[-1], -100.0 * values[0], 1e-12)
        whitening = vectors[:, kept] / np.sqrt(values[kept]) / spreads[:, None]
        draws = np.empty(noise.shape)
        for rows in blocks(len(points), len(supports) // 4):
            there = process.project(self.scale(points[rows]))
            roots = process.covariance(there, seen) @ whitening
            left = np.sqrt(np.maximum(there.variance - np.einsum("ij,ij->i", roots, roots), 0.0))
            shifts = normals[:, :-1][:, kept] @ roots.T + left * noise[:, rows]
            draws[:, rows] = there.mean + self.inflation * shifts
        return draws + self._offset * normals[:, -1:]

    @property
    def _offset(self) -> float:
        return self.reading.offset * float(np.exp(self.warp.log_slope(np.zeros(1))[0]))

    @property
    def _floor(self) -> float:
        return self.process.jitter * self.process.hyper.amplitude**2


def fit_field(points: Array, values: Array, scales: dict[str, Bend], last: Field | None) -> Field:
    """Refit the ``last`` form, then change one of its features at a time while that pays."""
    warps = output_scales(values)

    def attempt(form: Form, near: Field | None) -> tuple[float, Field]:
        scale, warp = scales[form.inputs], warps[form.output]
        same = near is not None and near.form.inputs == form.inputs
        process = fit(
            scale(points),
            warp(values),
            kernel=_KERNELS[form.kernel],
            trend=_TRENDS[form.trend],
            start=near.process.hyper if near is not None and same else None,
            scale_bounds=_LENGTHS,
        )
        # The density of each run given the others: unlike a likelihood, it compares any forms.
        mean, variance = process.leave_one_out()
        logs = warp.log_slope(values) - 0.5 * (
            np.log(variance) + (process.y - mean) ** 2 / variance
        )
        return float(logs.sum()), Field(form, scale, warp, process)

    form = Form() if last is None else last.form
    form = form if form.output in warps else replace(form, output="plain")
    if len(values) >= _MANY_RUNS and last is not None:
        return attempt(form, last)[1]
    score, best = attempt(form, None)
    choices = {
        "output": list(warps),
        "trend": list(_TRENDS)[: 1 + (len(values) >= 2 * points.shape[1] + 6)],
        "inputs": list(scales),
        "kernel": list(_KERNELS),
    }
    for feature, names in choices.items():
        for name in names:
            if name != getattr(form, feature):
                other, field = attempt(replace(best.form, **{feature: name}), best)
                if other > score + _GAIN:
                    score, best = other, field
    return best
