"""What a point estimate maximises."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.evaluation import tolerate_failures
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.points.objective import Objective, Peak
from ot_bayesdecision.inference.points.starts import guesses
from ot_bayesdecision.inference.prior import Prior

_ROUGH_ROWS = 1000


class Criterion(ABC):
    """A function of the parameters and the data, on the scale of a log-likelihood."""

    title: str
    subject: str
    prior: Prior | None = None
    # Parameters that are estimated from the residuals, and so are not in ``names``.
    hidden = 0

    def __init__(self, names: Sequence[str], likelihoods: Sequence[Likelihood]) -> None:
        self.names, self.likelihoods = tuple(names), tuple(likelihoods)
        self.magnitudes = np.concatenate([one._magnitudes() for one in likelihoods])

    @abstractmethod
    def __call__(self, points: Array) -> Array: ...

    @property
    def sampler(self) -> Callable[[int], Array] | None:
        return None if self.prior is None else self.prior.sample_start

    def objective(self, lower: Array, upper: Array, monitor: Monitor) -> Objective:
        return Objective(self, self.names, lower, upper, self.magnitudes, monitor)

    def on(self, likelihoods: Sequence[Likelihood]) -> Self:
        """Return the same criterion on other data."""
        other = copy.copy(self)
        other.likelihoods = tuple(likelihoods)
        return other

    def fitted(self, point: Array, unbiased: bool = False) -> Sequence[Likelihood]:
        """Return likelihoods that depend on nothing but ``names``."""
        return self.likelihoods

    def covariance_root(self, peak: Peak) -> Array | str:
        """Return a square root of the asymptotic covariance at a regular peak, or why not."""
        return np.asarray(peak.root)

    def thinned(self, generator: np.random.Generator) -> Self | None:
        """Return the criterion on a random part of the rows, if there are many."""
        parts = list(self.likelihoods)
        for index, one in enumerate(parts):
            if isinstance(one, RowLikelihood) and len(one._rows) > 3 * _ROUGH_ROWS:
                total = one._counts.sum()
                rows = generator.choice(len(one._rows), _ROUGH_ROWS, p=one._counts / total)
                # The extremes decide which supports are possible.
                rows = np.r_[
                    rows, np.ravel(one._rows.lower.argmax(0)), np.ravel(one._rows.upper.argmin(0))
                ]
                part = one._with_rows(one._rows[rows])
                parts[index] = part._reweighted(np.full(len(rows), total / len(rows)))
        return None if parts == list(self.likelihoods) else self.on(parts)

    def legal(self, points: Array) -> Mask:
        """Tell which values define a model. One that only contradicts the data does."""
        legal = np.ones(len(points), bool)
        with np.errstate(all="ignore"), tolerate_failures(), collect_warnings():
            if self.prior is not None:
                legal &= self.prior.log_density(points) > -np.inf
            for one in self.likelihoods:
                if not legal.any():
                    break
                if isinstance(one, SampleLikelihood):
                    legal[legal] = _defines_laws(one, self.names, points[legal])
                else:
                    legal[legal] = self.on([one])(points[legal]) > -np.inf
        return legal

    def impossible(self, objective: Objective, generator: np.random.Generator) -> ValueError:
        """Build the error for data that no parameter value explains."""
        values = by_name(self.names, guesses(objective, 256, generator))
        with tolerate_failures():
            causes = [objective.tally.failure]
            causes += [] if self.hidden else [one._impossible(values) for one in self.likelihoods]
        return ValueError(
            f"The data are impossible under each of the {objective.tally.calls} values of "
            f"{list(self.names)} tried, at all scales. {''.join(f'{c} ' for c in causes if c)}"
            "Check the data, the family and the bounds; if possible values are rare, enclose them "
            "with setBounds."
        )


def _defines_laws(likelihood: SampleLikelihood, names: Sequence[str], points: Array) -> Mask:
    rows = likelihood._rows
    # Covariates are tried where they are extreme.
    ends = [0, *(f(column) for column in rows.columns.values() for f in (np.argmin, np.argmax))]
    values = by_name(names, points[:, None]) | rows[np.array(ends)].columns
    legal = likelihood._distribution._at(values).valid & (
        likelihood._measurement.sigma(values) >= 0.0
    )
    return np.asarray(np.broadcast_to(legal, (len(points), len(ends))).all(axis=1))


class LogDensity(Criterion):
    """The log-likelihood, plus the log-density of a prior if there is one."""

    def __init__(
        self, names: Sequence[str], likelihoods: Sequence[Likelihood], prior: Prior | None = None
    ) -> None:
        super().__init__(names, likelihoods)
        self.prior = prior
        self.title = "Maximum likelihood" if prior is None else "Maximum a posteriori"
        self.subject = "likelihood" if prior is None else "posterior density"

    def __call__(self, points: Array) -> Array:
        total = np.zeros(len(points)) if self.prior is None else self.prior.log_density(points)
        total = np.array(total, float)
        for one in self.likelihoods:
            alive = total > -np.inf
            if alive.any():
                total[alive] += one._log_likelihood(by_name(self.names, points[alive]))
        return total
