"""The likelihood of the hyperparameters, by name and for many values at once."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import openturns as ot
from scipy import linalg

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.names import Values, unique_names
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.metamodels.process.conditioned import (
    JITTER,
    Hyperparameters,
    Process,
    factorise,
)
from ot_bayesdecision.metamodels.process.data import Data
from ot_bayesdecision.metamodels.process.models import AMPLITUDE, Covariance
from ot_bayesdecision.metamodels.process.trends import Orthonormal, Trend

_EXTREME = 1e60  # beyond it, the squared ratio of two hyperparameters could overflow


class ProcessLikelihood(Likelihood):
    """The restricted likelihood: the trend's coefficients are integrated under a flat prior."""

    def __init__(self, data: Data, covariance: Covariance, trend: Trend, optimize: bool) -> None:
        self.data, self.covariance = data, covariance
        self.trend = Orthonormal.on(trend, data.x)
        self.spans = np.ptp(data.x, axis=0)
        if covariance.isotropic:
            self.spans[:] = self.spans.max()
        if optimize:
            covariance.check_active()
        held = covariance.held() if optimize else covariance.given
        # The data say nothing of the scale of a constant input.
        blind = np.isnan(held.scales) & (self.spans == 0)
        self.held = replace(held, scales=np.where(blind, np.inf, held.scales))
        self.columns = [*covariance.scale_names, AMPLITUDE, data.noise_name or ""]
        unique_names([*dict.fromkeys(self.columns[:-1]), data.noise_name or "noise"], "error")
        self.fixed = np.r_[self.held.scales, held.amplitude, np.nan if data.noise_name else 0.0]
        self.terms = self.trend(data.x)
        self.centred = data.y - self.terms @ np.linalg.lstsq(self.terms, data.y, rcond=None)[0]
        self.freedom = len(data.y) - self.terms.shape[1]
        self.spread = math.sqrt(np.mean(self.centred**2))
        self.flat = self.spread <= 1e-14 * np.abs(data.y).max()

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        free = (
            name for name, value in zip(self.columns, self.fixed, strict=True) if np.isnan(value)
        )
        return tuple(dict.fromkeys(free))

    def rows(self, values: Values) -> Array:
        """Return the scales, the amplitude and the noise, in one row for each value."""
        pairs = zip(self.columns, self.fixed, strict=True)
        columns = [values[name] if np.isnan(value) else value for name, value in pairs]
        return np.column_stack(np.broadcast_arrays(*columns))

    def process(self, row: Array) -> Process:
        """Return the process for one of these rows."""
        hyper, data = Hyperparameters(row[:-2], float(row[-2]), float(row[-1])), self.data
        kernel = self.covariance.kernel
        return Process(data.x, data.y, hyper, kernel=kernel, trend=self.trend, noise=data.noise)

    @staticmethod
    def legal(rows: Array) -> Any:
        """Tell which rows have positive scales and amplitude, and no negative noise."""
        return (
            (rows[:, :-1] > 1 / _EXTREME).all(axis=1)
            & (rows[:, -1] >= 0)
            & (rows[:, -2:] < _EXTREME).all(axis=1)
        )

    def _log_likelihood(self, values: Values) -> Array:
        rows = self.rows(values)
        out, legal = np.full(len(rows), -np.inf), np.flatnonzero(self.legal(rows))
        for block in blocks(len(legal), len(self.data.y) ** 2):
            out[legal[block]] = self._block(rows[legal[block]])
        return out

    def _block(self, rows: Array) -> Array:
        data, right = self.data, np.column_stack([self.terms, self.centred])
        matrices = self.covariance.kernel.stack(data.x, rows[:, :-2])
        amplitudes = rows[:, -2]
        ratios = (data.noise**2 + rows[:, -1:] ** 2) / amplitudes[:, None] ** 2
        pivots, whitened = [], []
        for matrix, ratio in zip(matrices, ratios, strict=True):
            factor = factorise(matrix, ratio, JITTER)[0]
            pivots.append(factor.diagonal())
            whitened.append(linalg.lapack.dtrtrs(factor, right, lower=1)[0])
        # The triangle's diagonal holds the volume of the trend, then the length of the residual.
        sizes = np.abs(np.linalg.qr(np.array(whitened), mode="r")).diagonal(axis1=1, axis2=2)
        volume = np.log(pivots).sum(axis=1) + np.log(sizes[:, :-1]).sum(axis=1)
        volume += self.freedom * np.log(math.sqrt(2 * math.pi) * amplitudes)
        return -volume - (sizes[:, -1] / amplitudes) ** 2 / 2

    def default_prior(self) -> ot.Distribution:
        """Return wide lognormal laws, placed by the ranges of the data."""
        spread = max(self.spread, float(np.median(self.data.noise)))
        if self.flat and not self.data.noise.any():
            raise ValueError(
                "outputSample equals its trend, so it gives no scale to a prior; give your own."
            )
        medians = [*(self.spans / 2), spread, spread / 10]
        laws = dict(zip(self.columns, medians, strict=True))
        prior = ot.JointDistribution(
            [ot.LogNormal(math.log(laws[name]), 1.5) for name in self._names()]
        )
        prior.setDescription(list(self._names()))
        return prior

    def _arguments(self) -> dict[str, Any]:
        return {"parameters": list(self._names()), "rows": len(self.data.y)}
