"""The data behind likelihoods: models are comparable only if they explain the same."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood, Rows
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood


@dataclass(frozen=True)
class Record:
    """One line of ``values`` per measured number, and the ``counts`` of the user's rows."""

    values: Rows
    counts: Array
    # How many likelihoods do not show their data.
    hidden: int


def with_rows(likelihoods: Sequence[Likelihood]) -> dict[int, RowLikelihood]:
    """Return by index the likelihoods that have observations; there must be one."""
    found = {i: each for i, each in enumerate(likelihoods) if isinstance(each, RowLikelihood)}
    if not found:
        raise likelihoods[0]._no_rows()
    return found


def is_discrete(likelihood: Likelihood) -> bool:
    """Tell whether an exact value counts for a probability rather than a density."""
    if not isinstance(likelihood, SampleLikelihood) or likelihood._measurement.error is not None:
        return False
    return bool(likelihood._distribution._family.template.isDiscrete())


def record_of(likelihoods: Sequence[Likelihood]) -> Record:
    shown = [each for each in likelihoods if isinstance(each, RowLikelihood)]
    tables = [np.empty((4, 0))]
    for each in shown:
        lower, upper = each._rows.lower.ravel(), each._rows.upper.ravel()
        counts = np.repeat(each._counts, len(lower) // len(each._counts))
        tables.append(np.array([lower, upper, counts, (lower == upper) & is_discrete(each)]))
    lower, upper, counts, atoms = np.hstack(tables)
    return Record(
        Rows(lower, upper, counts, {"atom": atoms}),
        np.concatenate([np.empty(0), *(each._counts for each in shown)]),
        len(likelihoods) - len(shown),
    )


def require_same_data(records: Mapping[str, Record], *, paired: bool = False) -> bool:
    """Raise if the data differ, and tell whether all could be seen.

    If ``paired``, the rows must also come in the same order, and hidden data do not matter.
    """
    names = list(records)
    for name in names[1:]:
        one, other = records[names[0]], records[name]
        fault = _difference(one, other, paired)
        if not paired and one.hidden != other.hidden:
            # One may hide what the other shows, unless both show the same.
            extra = not fault and len(one.counts)
            fault = "one has a likelihood that the other lacks" if extra else ""
        if fault:
            raise ValueError(
                f"{names[0]} and {name} were not fitted to the same data: {fault}. Give every "
                "model the same observations, in the same units; to model their logarithm, use a "
                "family such as ot.LogNormal."
            )
    return not any(record.hidden for record in records.values())


def _difference(one: Record, other: Record, paired: bool) -> str:
    sizes = one.values.counts.sum(), other.values.counts.sum()
    if sizes[0] != sizes[1]:
        return f"they have {sizes[0]:.0f} and {sizes[1]:.0f} observations"
    first, second = (Rows(r.lower, r.upper, r.counts, {}) for r in (one.values, other.values))
    if not _equal(first.merged(), second.merged()):
        return "their observations have different values"
    if not _equal(one.values.merged(), other.values.merged()):
        return (
            "a discrete law gives them a probability and a continuous one a density (give the "
            "values to both as intervals, with Observations.Between)"
        )
    if paired and not (_equal(first, second) and np.array_equal(one.counts, other.counts)):
        return "their rows are not in the same order, or not grouped alike"
    return ""


def _equal(one: Rows, other: Rows) -> bool:
    first, second = ([r.lower, r.upper, r.counts, *r.columns.values()] for r in (one, other))
    return np.array_equal(first, second)
