"""Where to run the next test."""

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.fragility.ensemble import Ensemble

__all__ = ["NextTestResult"]


class NextTestResult(Result):
    """The intensity whose outcome has the most mutual information with the parameters.

    Examples
    --------
    >>> analysis = otbd.FragilityAnalysis([0.4, 0.7, 1.0], [1, 3, 4], 5)
    >>> analysis.run()
    >>> analysis.getResult().computeNextTest([0.001, 0.3]).getIntensity()
    0.3
    """

    def __init__(self, ensemble: Ensemble, candidates: Array | None) -> None:
        if candidates is None:
            candidates = ensemble.predictive._batch.from_normal(np.linspace(-3.0, 3.0, 151))
            candidates = candidates[(candidates > 0.0) & np.isfinite(candidates)]
        weights = np.vstack([ensemble.draws.weights, ensemble.draws.replicate_weights])
        # The entropy of the outcome, less what would remain of it if the curve were known.
        gains = np.transpose(
            [
                _entropy(weights @ chances) - weights @ _entropy(chances)
                for chances in ensemble.probabilities(candidates)
            ]
        )
        self._rows = np.column_stack([candidates, gains[0], jackknife_error(gains[1:])])
        self._best = self._rows[np.argmax(gains[0])].tolist()

    def getIntensity(self) -> float:
        """Return the best intensity."""
        return self._best[0]

    def getInformationGain(self) -> float:
        """Return the expected information of a test at the best intensity, in nats."""
        return self._best[1]

    def getInformationGains(self) -> ot.Sample:
        """Return each candidate intensity, its expected information and the error of that."""
        return to_sample(self._rows, ["intensity", "information", "standard error"])

    def _table(self) -> Table:
        header = ["intensity", "information (nats)", "standard error"]
        row = [f"{self._best[0]:.4g}", *format_with_error(*self._best[1:])]
        return Table("Most informative next test", header, [row])


def _entropy(chances: Array) -> Array:
    chances = np.clip(chances, 0.0, 1.0)
    return special.entr(chances) + special.entr(1.0 - chances)
