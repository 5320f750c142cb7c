"""The outcomes of a test campaign, and what they cannot tell."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask, as_vector
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.data.observations import Observations
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.rows import Rows
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood


def as_intensities(values: Any, argument: str = "intensities") -> Array:
    """Return positive numbers."""
    array = as_vector(values, argument)
    _refuse(array <= 0.0, array, argument, "give positive values, and not their logarithms")
    return array


def _refuse(faulty: Mask, values: Array, argument: str, cure: str) -> None:
    if faulty.any():
        row = int(np.argmax(faulty))
        raise ValueError(f"{argument} is {values[row]:.10g} at index {row}; {cure}.")


def _as_counts(values: Any, argument: str, size: int, minimum: int) -> Array:
    counts = as_vector(values, argument)
    if len(counts) != size:
        raise ValueError(
            f"{argument} has length {len(counts)} and intensities has length {size}; give one "
            "count for each intensity."
        )
    whole = np.round(counts)
    # A fraction times a number of trials is whole only up to rounding.
    cure = "give whole counts (integers), not fractions"
    _refuse(np.abs(counts - whole) > 1e-9, counts, argument, cure)
    _refuse(whole < minimum, counts, argument, f"give counts of at least {minimum}")
    return whole


@dataclass(frozen=True)
class Degeneracy:
    """A pattern of outcomes that leaves ``unknown`` to the prior."""

    cause: str
    unknown: str
    cure: str


@dataclass(frozen=True, eq=False)
class Campaign:
    """Stripes at distinct, increasing intensities, and any measured capacities."""

    intensities: Array
    failures: Array
    trials: Array
    capacities: Observations | None = None

    @classmethod
    def read(cls, intensities: Any, failures: Any, trials: Any) -> Self:
        levels = as_intensities(intensities)
        failed = _as_counts(failures, "failures", len(levels), 0)
        if trials is None:
            cure = "outcomes are 0 or 1, so give trials if these are counts of failures"
            _refuse(failed > 1, failed, "failures", cure)
            trials = 1
        if np.isscalar(trials):
            trials = [trials] * len(levels)
        tried = _as_counts(trials, "trials", len(levels), 1)
        most = tried[np.argmax(failed > tried)]
        cure = f"that exceeds the {most:g} trials there. The order is intensities, failures, trials"
        _refuse(failed > tried, failed, "failures", cure)
        distinct, stripe = np.unique(levels, return_inverse=True)
        totals = (np.asarray(np.bincount(stripe, counts), float) for counts in (failed, tried))
        return cls(distinct, next(totals), next(totals))

    def with_capacities(self, capacities: Any) -> Self:
        if not isinstance(capacities, Observations):
            capacities = Observations.Exact(as_vector(capacities, "capacities"))
        lower, upper = capacities._lower, capacities._upper
        ends = np.where(np.isfinite(upper), upper, lower)
        _refuse(ends <= 0.0, ends, "capacities", "give positive values, in the unit of intensities")
        capacities = Observations(np.where(lower > 0.0, lower, -np.inf), upper, capacities._counts)
        return replace(self, capacities=capacities)

    @property
    def _outcomes(self) -> Observations:
        """A failure bounds the capacity from above, and a survival from below."""
        survivals = Observations.AtLeast(self.intensities, self.trials - self.failures)
        return Observations.AtMost(self.intensities, self.failures) + survivals

    @property
    def rows(self) -> Rows:
        """All that is known of each specimen's capacity."""
        known = self._outcomes if self.capacities is None else self._outcomes + self.capacities
        return Rows(known._lower, known._upper, known._counts, {}).merged()

    def likelihoods(self, family: UncertainDistribution) -> list[SampleLikelihood]:
        measured = [] if self.capacities is None else [SampleLikelihood(family, self.capacities)]
        outcomes = OutcomeLikelihood(family, self._outcomes)
        outcomes._set_rows(outcomes._rows[outcomes._rows.counts > 0])
        return [outcomes, *measured]

    def degeneracy(self) -> Degeneracy | None:
        """Name the reason, if any, for which a lognormal likelihood has no maximum."""
        rows = self.rows
        survived, failed = rows.lower.max(), rows.upper.min()
        if failed == np.inf:
            cause = f"The tests show no failure, up to the intensity {survived:g}"
            return Degeneracy(cause, "the median", "test at higher intensities")
        if survived == -np.inf:
            cause = f"The tests show only failures, down to the intensity {failed:g}"
            return Degeneracy(cause, "the median", "test at lower intensities")
        if np.ptp(places(rows)) == 0.0:
            cause = f"All the tests are at the single intensity {failed:g}"
            return Degeneracy(cause, "beta", "test at other intensities")
        if survived <= failed:
            cause = (
                f"The data are separated: nothing fails below {failed:g} and nothing survives "
                f"above {survived:g}, so a step fits them best"
            )
            return Degeneracy(cause, "beta", "test again near these intensities")
        below, above = np.isinf(rows.lower), np.isinf(rows.upper)
        if np.all(below | above):
            # The probit likelihood is concave, and this is the sign of its slope at a flat curve.
            logs = np.log(places(rows))
            means = [np.average(logs[side], weights=rows.counts[side]) for side in (below, above)]
            if means[0] <= means[1] + 1e-12:
                cause = "Failures are no more frequent at high intensities than at low ones"
                return Degeneracy(cause, "beta", "check that 1 means a failure, and test further")
        return None


def places(rows: Rows) -> Array:
    """Return the intensity of each row: its finite end, or the middle of an interval."""
    lower = np.where(np.isfinite(rows.lower), rows.lower, rows.upper)
    upper = np.where(np.isfinite(rows.upper), rows.upper, rows.lower)
    return (lower + upper) / 2.0


class OutcomeLikelihood(SampleLikelihood):
    """Failures and survivals. A simulated campaign repeats the tests at the same intensities."""

    def _simulated(self, point: Values, generator: np.random.Generator) -> Self:
        levels, trials = places(self._rows), self._rows.counts
        chances = np.exp(self._distribution._at(point).log_cdf(levels))
        failed = generator.binomial(trials.astype(int), chances)
        new = Observations.AtMost(levels, failed) + Observations.AtLeast(levels, trials - failed)
        return self._with_rows(Rows(new._lower, new._upper, new._counts, {}).merged())
