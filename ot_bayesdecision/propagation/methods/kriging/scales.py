"""Scales of the inputs and of an output on which a code may look like a Gaussian process."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array

# Far from the runs, the inverse of a logarithm would overflow.
_MOST_BEND = 60.0


@dataclass(frozen=True, eq=False)
class Bend:
    """``asinh((x - centre) / width)``: linear near the centre, logarithmic far from it.

    Unlike a logarithm it rules out no value, so it cannot make an event impossible.
    """

    centre: Array | float
    width: Array | float
    linear: bool = False

    def __call__(self, values: Array) -> Array:
        reduced = (values - self.centre) / self.width
        return reduced if self.linear else np.arcsinh(reduced)

    def inverse(self, values: Array) -> Array:
        reduced = values if self.linear else np.sinh(np.clip(values, -_MOST_BEND, _MOST_BEND))
        return self.centre + self.width * reduced

    def log_slope(self, values: Array) -> Array:
        widths = np.broadcast_to(self.width, values.shape)
        return -np.log(widths if self.linear else np.hypot(widths, values - self.centre))


def input_scales(sample: Array) -> dict[str, Bend]:
    """Offer scales for columns that vary, from a wide sample of them."""
    low, middle, high = np.percentile(sample, [10, 50, 90], axis=0)
    width = np.where(high > low, high - low, np.ptp(sample, axis=0))
    nearest = np.abs(sample).min(axis=0)
    signed = (sample.min(axis=0) * np.sign(sample.max(axis=0)) > 0) & (nearest < 100.0 * width)
    bent = Bend(
        np.where(signed, 0.0, middle), np.where(signed, np.maximum(nearest, 1e-9 * width), width)
    )
    return {"plain": Bend(middle, width, linear=True), "bent": bent}


def output_scales(values: Array) -> dict[str, Bend]:
    """Offer scales for an output: plain, or against a long tail on either side or on both."""
    low, middle, high = np.percentile(values, [0, 50, 100])
    scales = {"plain": Bend(middle, (high - low) or abs(middle) or 1.0, linear=True)}
    if middle > low:
        scales["right"] = Bend(low - 0.2 * (middle - low), 0.2 * (middle - low))
    if high > middle:
        scales["left"] = Bend(high + 0.2 * (high - middle), 0.2 * (high - middle))
    if (spread := float(np.median(np.abs(values - middle)))) > 0:
        scales["both"] = Bend(middle, 2.0 * spread)
    if low * np.sign(high) > 0 and 0.0 < 0.3 * np.abs(values).min() < high - low:
        scales["logarithm"] = Bend(0.0, np.abs(values).min() / 20.0)
    return scales
