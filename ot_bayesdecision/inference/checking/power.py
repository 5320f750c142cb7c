"""How estimates move when the prior is raised to a power (Kallioinen and others, 2024)."""

from collections.abc import Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.draws import GROUPS, jackknife_error, weighted_quantile
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.inference.checking.reweighting import Reweighting, spread_of

__all__ = ["PowerScalingResult"]

POWERS = (0.8, 1.0, 1.25)
_DOUBLINGS = float(np.log2(POWERS[-1] / POWERS[0]))
_NOTABLE = 0.1


class PowerScalingResult(Result):
    """Bayes estimates under a weaker and a stronger prior, from ``PriorSensitivity``.

    Examples
    --------
    >>> prior = ot.Normal(0.0, 1.0)
    >>> prior.setDescription(["m"])
    >>> law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    >>> sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [2.0]))
    >>> sampling.run()
    >>> scaling = otbd.PriorSensitivity(sampling.getResult()).computePowerScaling()
    >>> round(scaling.getSensitivities()[0], 1)
    -0.5
    """

    def __init__(
        self,
        laws: Sequence[SampledValues],
        scalings: Sequence[Reweighting],
        cost: Cost,
        flat: Sequence[str],
    ) -> None:
        self._names, self._label, self._flat = [law.name for law in laws], cost._label, flat
        estimates, shifts, errors = [], [], []
        for law in laws:
            scaled = [scaling.carry(law) for scaling in scalings]
            values = [each.estimate(cost).getValue() for each in scaled]
            # Both estimates rest on the same draws, so most of their errors cancel.
            changes = _replicates(scaled[-1], cost, values[-1])
            changes = changes - _replicates(scaled[0], cost, values[0])
            spread = spread_of(law.values, law.draws.weights) or float(np.ptp(law.values)) or np.inf
            estimates.append(values)
            shifts.append((values[-1] - values[0]) / (_DOUBLINGS * spread))
            errors.append(jackknife_error(changes / (_DOUBLINGS * spread)))
        self._estimates, self._shifts, self._errors = map(np.array, (estimates, shifts, errors))

    def getSensitivities(self) -> ot.Point:
        """Return how far each estimate moves, in posterior spreads, per doubling of the power."""
        return to_point(self._shifts, self._names)

    def getStandardErrors(self) -> ot.Point:
        """Return the Monte Carlo error of each sensitivity."""
        return to_point(self._errors, self._names)

    def getEstimates(self) -> ot.Sample:
        """Return the estimates, in one row for each of the powers 0.8, 1 and 1.25."""
        return to_sample(self._estimates.T, self._names)

    def _table(self) -> Table:
        columns = self._names, self._estimates.tolist(), self._shifts, self._errors
        rows = [
            (name, *values, *format_with_error(shift, error))
            for name, values, shift, error in zip(*columns, strict=True)
        ]
        moved = [self._names[row] for row in np.flatnonzero(np.abs(self._shifts) > _NOTABLE)]
        verdict = f"The power moves {', '.join(moved) or 'no estimate'} by more than {_NOTABLE}."
        if self._flat:
            verdict += (
                f" No power changes the flat prior of {', '.join(self._flat)}, whose effect these "
                "figures leave out: try another shape with computePosteriorResult."
            )
        return Table(
            f"Sensitivity to the prior of the Bayes estimates, {self._label} cost",
            ["", *(f"power {power:g}" for power in POWERS), "sensitivity", "standard error"],
            rows,
            ["Sensitivities are in posterior spreads per doubling of the power.", verdict],
        )


def _replicates(law: SampledValues, cost: Cost, value: float) -> Array:
    rows = np.broadcast_to(law._replicates, (GROUPS, len(law.values)))
    weights = law.draws.replicate_weights
    if cost._level is None:
        return cost._replicate(rows, weights, value)
    pairs = zip(rows, weights, strict=True)
    return np.array([weighted_quantile(*pair, cost._level) for pair in pairs])
