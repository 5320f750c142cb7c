"""The annual rate of failure: the mean, over the capacity C, of the rate of events above C."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, as_matrix, blocks
from ot_bayesdecision.core.checks import as_number, is_distribution
from ot_bayesdecision.core.draws import weighted_quantile
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.distributions.logs import LOG_SQRT_2PI
from ot_bayesdecision.fragility.campaign import as_intensities
from ot_bayesdecision.fragility.intensity import as_intensity_law, atoms_of

# The laws of the capacity at some rows of the draws, as a column.
Laws = Callable[[Any], Batch]

_CHECKED_DRAWS = 512
_TOLERANCE = 1e-3
_NOTABLE = 0.05


class Hazard(ABC):
    """How often each intensity is exceeded."""

    @abstractmethod
    def rates(self, laws: Laws, weights: Array) -> Array:
        """Return the rate of failure under each law."""


@dataclass(frozen=True)
class _Scenarios(Hazard):
    levels: Array
    frequencies: Array

    def rates(self, laws: Laws, weights: Array) -> Array:
        parts = blocks(len(weights), len(self.levels))
        chances = (np.exp(np.atleast_2d(laws(rows).log_cdf(self.levels))) for rows in parts)
        return np.concatenate([part @ self.frequencies for part in chances])


@dataclass(frozen=True)
class _Continuous(Hazard):
    """No event counts below ``lower``, and none occurs above ``upper``.

    ``rivals`` are other ends that the user's data allow, each with what to say if it matters.
    """

    log_rate: Callable[[Array], Array]
    lower: float
    upper: float
    rivals: tuple[tuple[float, float, str], ...] = ()

    def _integrate(self, laws: Laws, rows: np.ndarray, order: int) -> Array:
        """Integrate over the normal score of the capacity, in which no curve is steep."""
        nodes, weights = special.roots_legendre(order)
        rates = np.empty(len(rows))
        for block in blocks(len(rows), order):
            law = laws(rows[block])
            first, last = (law.to_normal(np.array([[end]])) for end in (self.lower, self.upper))
            high = np.clip(last, -38.0, 8.0)
            low = np.clip(first, np.minimum(high, 0.0) - 16.0, high)
            z = (low + high + (high - low) * nodes) / 2.0
            capacities = np.clip(law.from_normal(z), self.lower, self.upper)
            terms = np.exp(self.log_rate(capacities) - z**2 / 2.0 - LOG_SQRT_2PI)
            weak = np.exp(self.log_rate(np.array([self.lower])) + special.log_ndtr(first))
            rates[block] = terms @ weights * np.ravel(high - low) / 2.0 + np.ravel(weak)
        return rates

    def rates(self, laws: Laws, weights: Array) -> Array:
        every = np.arange(len(weights))
        few = every[:: max(1, len(every) // _CHECKED_DRAWS)]
        coarse = self._integrate(laws, few, 64)
        for order in (64, 128, 256, 512, 1024):
            fine = self._integrate(laws, few, 2 * order)
            gap = np.average(np.abs(coarse - fine) / (fine + 1e-300), weights=weights[few])
            if gap < _TOLERANCE:
                break
            coarse = fine
        else:
            warn(
                f"The integral over the hazard has an error of about {100 * gap:.2g} %. Give a "
                "smoother hazard curve, or a discrete distribution for isolated scenarios."
            )
        levels = np.array([0.5, 0.95])
        usual = weighted_quantile(fine, weights[few], levels) + 1e-300
        for lower, upper, message in self.rivals:
            other = replace(self, lower=lower, upper=upper)._integrate(laws, few, 2 * order)
            ratios = (weighted_quantile(other, weights[few], levels) + 1e-300) / usual
            if np.abs(ratios - 1.0).max() > _NOTABLE:
                warn(message.format(ratios[np.argmax(np.abs(ratios - 1.0))]))
        return self._integrate(laws, every, order)


def as_hazard(hazard: Any, event_rate: Any) -> Hazard:
    """Read a table of (intensity, annual rate of exceedance), or a law of the intensity."""
    if not is_distribution(hazard):
        if event_rate is not None:
            raise ValueError("eventRate is given with a table, which holds rates; leave it out.")
        return _from_table(as_matrix(hazard, "hazard"))
    law = as_intensity_law(hazard, "hazard")
    rate = 1.0 if event_rate is None else as_number(event_rate, "eventRate", 0.0)
    if law.isDiscrete():
        levels, masses = atoms_of(law)
        return _Scenarios(levels, rate * masses)
    batch = batch_of(law)

    def log_rate(x: Array) -> Array:
        return np.log(rate) + special.log_ndtr(-batch.to_normal(x))

    lower, upper = batch.from_normal(np.array([-7.0, 12.0]))
    # OpenTURNS' quantiles stop at a numerical range, beyond which a heavy tail goes on.
    if not batch.to_normal(upper) > 11.0:
        upper = batch.support[1]
    return _Continuous(log_rate, float(lower), float(upper))


def _from_table(table: Array) -> Hazard:
    if table.shape[1] != 2 or len(table) < 2:
        raise ValueError(
            f"hazard has shape {table.shape}; give an ot.Distribution, or at least two rows of "
            "(intensity, annual rate of exceedance)."
        )
    as_intensities(table[:, 0], "The intensity of hazard")
    levels, rates = table[np.argsort(table[:, 0])].T
    faulty = (np.diff(levels) == 0.0) | (np.diff(rates) > 0.0) | (rates[1:] < 0.0)
    faulty[0] |= rates[1] == 0.0
    if faulty.any():
        row = int(np.argmax(faulty))
        raise ValueError(
            f"hazard goes from {rates[row]:g} at {levels[row]:g} to {rates[row + 1]:g} at "
            f"{levels[row + 1]:g}; give distinct intensities, and positive annual rates of "
            "exceedance (not return periods) that fall as the intensity grows."
        )
    x, y = np.log(levels[rates > 0.0]), np.log(rates[rates > 0.0])
    first, last = np.diff(y)[[0, -1]] / np.diff(x)[[0, -1]]

    def log_rate(intensity: Array) -> Array:
        logs = np.log(np.clip(intensity, 1e-300, 1e300))
        beyond = first * np.minimum(logs - x[0], 0.0) + last * np.maximum(logs - x[-1], 0.0)
        return np.interp(logs, x, y) + beyond

    upper, end = np.min(levels[rates == 0.0], initial=np.inf), float(np.exp(x[-1]))
    below = (
        f"The hazard table starts at {levels[0]:g}, and weaker events are left out. Going on down "
        "to half of that would multiply the failure rate by {:.3g}. Check that it has the unit "
        "of the tests, and extend it unless weaker events can do no harm."
    )
    above = (
        f"The hazard table has no positive rate beyond {end:g}, where its last slope is carried "
        "on. Stopping there would multiply the failure rate by {:.3g}. Check that the intensities "
        "come first, in the unit of the tests, and extend the table."
    )
    rivals = (levels[0] / 2.0, upper, below), (levels[0], end, above)
    return _Continuous(log_rate, levels[0], upper, rivals)
