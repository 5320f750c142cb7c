"""What the likelihoods of independent rows of observations share."""

import copy
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.censoring import censor_like


@dataclass(frozen=True)
class Rows:
    """The ends and counts of observations, and the known values that go with each."""

    lower: Array
    upper: Array
    counts: Array
    columns: dict[str, Any]

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: Any) -> "Rows":
        columns = {name: column[index] for name, column in self.columns.items()}
        return Rows(self.lower[index], self.upper[index], self.counts[index], columns)

    def merged(self) -> "Rows":
        """Sort the rows, add up the counts of equal ones, and drop those never seen."""
        rows = self[self.counts > 0]
        if not len(rows):
            return rows
        keys = np.column_stack([*rows.columns.values(), rows.upper, rows.lower])
        order = np.lexsort(keys.T)
        keys = keys[order]
        starts = np.flatnonzero(np.r_[True, np.any(keys[1:] != keys[:-1], axis=1)])
        return replace(rows[order[starts]], counts=np.add.reduceat(rows.counts[order], starts))


class RowLikelihood(Likelihood):
    """A product over rows, which can be resampled and checked one by one."""

    _rows: Rows

    def _set_rows(self, rows: Rows) -> None:
        self._rows = rows

    def _with_rows(self, rows: Rows) -> Self:
        other = copy.copy(self)
        other._set_rows(rows)
        return other

    @abstractmethod
    def _draw(self, point: Values, rows: Rows, generator: np.random.Generator) -> tuple[Array, Any]:
        """Draw a measured value for each row, and tell whether its law is discrete."""

    @abstractmethod
    def _design(self) -> Iterator[Array]:
        """Yield the columns of known values that the user gave."""

    def _groups(self) -> Any:
        """Label the rows that measure the same thing, and so share a censoring scheme."""
        return np.zeros(len(self._rows), int)

    @property
    def _counts(self) -> Array:
        return self._rows.counts

    def _reweighted(self, counts: Array) -> Self:
        return self._with_rows(replace(self._rows, counts=np.asarray(counts, float)))

    def _simulated(self, point: Values, generator: np.random.Generator) -> Self:
        index = np.repeat(np.arange(len(self._rows)), self._rows.counts.astype(int))
        rows, groups = self._rows[index], self._groups()[index]
        point = {name: np.reshape(np.asarray(value, float), 1) for name, value in point.items()}
        drawn, discrete = self._draw(point, rows, generator)
        lower, upper = drawn.copy(), drawn.copy()
        for group in np.unique(groups) if np.any(rows.lower != rows.upper) else ():
            own = groups == group
            ends = rows.lower[own], rows.upper[own]
            lower[own], upper[own] = censor_like(drawn[own], *ends, discrete, generator)
        return self._with_rows(Rows(lower, upper, np.ones(len(rows)), rows.columns))

    def _magnitudes(self) -> Array:
        rows, groups = self._rows, self._groups()
        ends = [
            np.concatenate([rows.lower[groups == group], rows.upper[groups == group]])
            for group in np.unique(groups)
        ]
        columns = [c for both in ends for c in both.reshape(len(both), -1).T]
        finite = [column[np.isfinite(column)] for column in (*columns, *self._design())]
        return np.array([f(c) for c in finite for f in (np.mean, np.std, np.min, np.max)])


def length(values: Values) -> int:
    """Return the number of parameter values."""
    return max(map(len, values.values()), default=1)


def columns_at(values: Values, draws: Any) -> dict[str, Array]:
    """Select parameter values, as columns that broadcast against rows."""
    return {name: column[draws, None] for name, column in values.items()}
