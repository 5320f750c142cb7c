"""A scale on which a density is smooth up to the ends of its support, and its tails are short."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array


@dataclass(frozen=True)
class Scale:
    """Logistic between two ends, logarithmic from one, hyperbolic with none. An entry a law."""

    low: Array
    high: Array
    centre: Array
    spread: Array
    bounded: tuple[bool, bool]

    def __getitem__(self, index: Any) -> "Scale":
        arrays = self.low[index], self.high[index], self.centre[index], self.spread[index]
        return Scale(*arrays, self.bounded)

    def position(self, x: Array) -> Array:
        """Map values to the scale."""
        x = np.clip(x, self.low, self.high)
        if not any(self.bounded):
            return np.arcsinh((x - self.centre) / self.spread)
        left = np.log((x - self.low) / self.spread) if self.bounded[0] else 0.0
        return np.asarray(left - (np.log((self.high - x) / self.spread) if self.bounded[1] else 0))

    def value(self, t: Array) -> tuple[Array, Array]:
        """Map back, and give the log of the derivative."""
        if all(self.bounded):
            step = (self.high - self.low) * special.expit(-np.abs(t))
            x = np.where(t < 0, self.low + step, self.high - step)
            return x, np.log(step) + special.log_expit(np.abs(t))
        if self.bounded[0]:
            return self.low + self.spread * np.exp(t), t + np.log(self.spread)
        if self.bounded[1]:
            return self.high - self.spread * np.exp(-t), np.log(self.spread) - t
        return self.centre + self.spread * np.sinh(t), np.log(self.spread * np.cosh(t))
