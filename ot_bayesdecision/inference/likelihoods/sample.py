"""Independent observations of a distribution whose parameters are unknown."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, as_matrix, blocks, short_buffers
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.data.covariates import as_column, as_covariates
from ot_bayesdecision.data.errors import as_error
from ot_bayesdecision.data.observations import Observations, format_row
from ot_bayesdecision.distributions.kernel import Kernel
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.measurement.law import SIGMA, Measurement, by_kind
from ot_bayesdecision.inference.likelihoods.measurement.transform import Monotone
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood, Rows, columns_at, length
from ot_bayesdecision.inference.likelihoods.summary import Summary

__all__ = ["SampleLikelihood"]

# Under this many terms, summing them costs less than summarising them.
_FEW_ROWS, _FEW_TERMS = 200, 50_000


class SampleLikelihood(RowLikelihood):
    r"""Independent observations: :math:`L(\theta) = \prod_i p(y_i \mid \theta)^{n_i}`.

    An exact value counts for its density, a bound or an interval for its probability. Parameter
    values that the distribution refuses, such as a negative scale, have a likelihood of zero.

    Parameters
    ----------
    distribution : UncertainDistribution
        The law of one true value ``X``.
    observations : Observations, sequence of float, array or ot.Sample
        Plain numbers are exact values: one row each, with as many columns as the distribution
        has components.
    error : AdditiveError or MultiplicativeError, optional
        The measurement error. Bounds apply to the noisy value.
    covariates : ot.Sample, dict or pandas.DataFrame, optional
        Named columns of known values, one for each row, that the formulas of ``distribution``
        and ``error`` may use.
    transform : ot.Function, optional
        A monotone function ``h``, when it is ``h(X)`` that was measured. The error applies
        to ``h(X)``.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 1.0), {"mu": "mean"})
    >>> likelihood = otbd.SampleLikelihood(law, [0.5, 1.5])
    >>> round(likelihood.computeLogLikelihood({"mean": 1.0}), 4)
    -2.0879

    A trend, and a last value that went off the scale:

    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 1.0), {"mu": "a + b * year"})
    >>> data = otbd.Observations.Exact([0.5, 1.5]) + otbd.Observations.AtLeast(2.0)
    >>> trend = otbd.SampleLikelihood(law, data, covariates={"year": [0, 1, 2]})
    >>> print(trend.getParameterDescription())
    [a,b]
    """

    def __init__(
        self,
        distribution: UncertainDistribution,
        observations: Any,
        *,
        error: Any = None,
        covariates: Any = None,
        transform: Any = None,
    ) -> None:
        wanted = "an UncertainDistribution(template, {own parameter: name})"
        self._distribution = as_instance(
            distribution, UncertainDistribution, "distribution", wanted
        )
        dimension = distribution.getDimension()
        lower, upper, counts = _read(observations, dimension)
        if dimension > 1 and (error is not None or transform is not None):
            raise ValueError(
                f"distribution has dimension {dimension}, but error and transform apply to one "
                "component; give one SampleLikelihood for each independent component."
            )
        error = None if error is None else as_error(error)
        h = None if transform is None else Monotone(transform, distribution)
        if h is not None and error is None:
            h.check(lower[lower == upper])
        self._measurement = Measurement(distribution, h, error)
        table = as_covariates(covariates, len(counts))
        self._covariates = tuple(table)
        used = [name for name in self._measurement.names(None) if name in table]
        if table and not used:
            raise ValueError(
                f"covariates has the columns {list(table)}, but the formulas use only "
                f"{list(self._measurement.names(None))}; name the columns as the formulas do, "
                "with setDescription for an ot.Sample."
            )
        columns = {n: as_column(table[n], f"covariates[{n!r}]", len(counts)) for n in used}
        if error is not None and len(error._known) > 1:
            columns[SIGMA] = error._column(len(counts))
        self._set_rows(Rows(lower, upper, counts, columns))

    def _set_rows(self, rows: Rows) -> None:
        self._rows, merged = rows, rows.merged()
        self._parts = [merged[index] for index in by_kind(merged.lower, merged.upper)]
        self._summaries = [self._summarise(part) for part in self._parts]

    def _summarise(self, part: Rows) -> Summary | None:
        """Summarise rows that differ by one number, under a law known to hide no narrow peak."""
        if len(part) < _FEW_ROWS or part.columns or self._measurement.transform:
            return None
        family = self._distribution._family
        laws = family.batch(family.defaults)
        if not isinstance(getattr(laws, "base", laws), Kernel) or laws.is_discrete:
            return None
        if part.lower[0] == -np.inf:
            return Summary(part.upper, part.counts)
        return (
            Summary(part.lower, part.counts) if part.upper[0] in (part.lower[0], np.inf) else None
        )

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        for name in self._rows.columns:
            if known is not None and name in known:
                raise ValueError(
                    f"{name!r} is both a column of covariates and a parameter; rename one of them."
                )
        names = self._measurement.names(None if known is None else [*known, *self._covariates])
        return tuple(name for name in names if name not in self._rows.columns)

    def _blocks(self, values: Values, rows: Rows) -> Iterator[tuple[slice, slice, Any]]:
        """Cut draws × rows of one kind into blocks, and give the arguments of each."""
        width = self._distribution.getDimension()
        # Each block builds its laws anew, so these are twice the usual size.
        for draws in blocks(length(values), len(rows) * width // 2):
            for block in blocks(len(rows), width):
                part = rows[block]
                yield (
                    draws,
                    block,
                    (columns_at(values, draws) | part.columns, part.lower, part.upper),
                )

    def _log_likelihood(self, values: Values) -> Array:
        total = np.zeros(length(values))
        with np.errstate(over="ignore", invalid="ignore"), short_buffers():
            for part, summary in zip(self._parts, self._summaries, strict=True):
                if summary is not None and len(part) * len(total) > _FEW_TERMS:
                    total += self._summarised(values, part, summary)
                    continue
                for draws, block, arguments in self._blocks(values, part):
                    total[draws] += (
                        self._measurement.log_probability(*arguments) @ part.counts[block]
                    )
        return total

    def _summarised(self, values: Values, part: Rows, summary: Summary) -> Array:
        def term(draws: Any, x: Array) -> Array:
            ends = (
                np.full_like(x, e[0]) if np.isinf(e[0]) else x for e in (part.lower, part.upper)
            )
            logs = self._measurement.log_probability(columns_at(values, draws), *ends)
            return np.broadcast_to(logs, (len(draws), len(x)))

        # No series converges below the error of a quadrature.
        closed = self._measurement.closed_form(columns_at(values, slice(1))) is not None
        draws, tolerance = np.arange(length(values)), 1e-11 if closed else 1e-7
        return np.concatenate(
            [summary.total(term, draws[b], tolerance) for b in blocks(len(draws), 16)]
        )

    def _tables(self, values: Values, method: Any, number: int) -> Array:
        """Fill ``number`` tables of draws × rows, in the user's order."""
        result = np.empty((number, length(values), len(self._rows)))
        for index in by_kind(self._rows.lower, self._rows.upper):
            for draws, block, arguments in self._blocks(values, self._rows[index]):
                for table, found in zip(result, method(*arguments), strict=True):
                    table[draws, index[block]] = found
        return result

    def _pointwise(self, values: Values) -> Array:
        return self._tables(values, lambda *a: [self._measurement.log_probability(*a)], 1)[0]

    def _levels(self, values: Values) -> tuple[Array, Array]:
        if self._distribution.getDimension() > 1:
            raise TypeError(
                f"distribution has dimension {self._distribution.getDimension()}, and only single "
                "values have a rank in their law; check one component at a time."
            )
        lower, upper = self._tables(values, self._measurement.levels, 2)
        return lower, upper

    def _draw(self, point: Values, rows: Rows, generator: np.random.Generator) -> tuple[Array, Any]:
        return self._measurement.draw({**point, **rows.columns}, len(rows), generator)

    def _design(self) -> Iterator[Array]:
        yield from (column for name, column in self._rows.columns.items() if name != SIGMA)
        if (h := self._measurement.transform) is not None:
            ends = np.r_[self._rows.lower, self._rows.upper]
            origins = h.invert(ends[np.isfinite(ends)])[0]
            if np.isfinite(origins).any():
                yield origins

    def _impossible(self, values: Values) -> str:
        values = {name: column[:256] for name, column in values.items()}
        first = columns_at(values, slice(None)) | self._rows[:64].columns
        if not np.any(self._distribution._at(first).valid):
            return f"None of them is a legal parameter of {self._distribution}."
        if not np.any(self._measurement.sigma(first) >= 0.0):
            return f"None of them gives a positive size to {self._measurement.error}."
        for index in by_kind(self._rows.lower, self._rows.upper):
            index = index[self._rows.counts[index] > 0]
            for block in blocks(len(index), length(values)):
                part = self._rows[index[block]]
                named = columns_at(values, slice(None)) | part.columns
                logs = self._measurement.log_probability(named, part.lower, part.upper)
                never = np.all(np.atleast_2d(logs) == -np.inf, axis=0)
                if never.any():
                    row = int(np.argmax(never))
                    return (
                        f"The observation {format_row(part.lower[row], part.upper[row])} at index "
                        f"{index[block][row]} is outside the support of {self._distribution}."
                    )
        return ""

    def _arguments(self) -> dict[str, Any]:
        shown = {"distribution": self._distribution, "size": int(self._counts.sum())}
        return shown | ({"error": self._measurement.error} if self._measurement.error else {})


def _read(observations: Any, dimension: int) -> tuple[Array, Array, Array]:
    if isinstance(observations, Observations):
        width, ends = 1, (observations._lower, observations._upper, observations._counts)
    else:
        data = as_matrix(observations, "observations")
        rows = data[:, 0] if dimension == 1 else data
        width, ends = data.shape[1], (rows, rows, np.ones(len(data)))
    if width != dimension:
        raise ValueError(
            f"observations has {width} column(s) but distribution has dimension "
            f"{dimension}; give one row for each observation, of {dimension} value(s)."
        )
    return ends
