"""What, in the data or the prior, may leave a posterior without a finite mass."""

import numpy as np
import openturns as ot

from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood, Rows
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.target import Target


def _samples(target: Target) -> list[Rows]:
    found = [one._rows for one in target.likelihoods if isinstance(one, RowLikelihood)]
    return [rows[rows.counts > 0] for rows in found if rows.lower.ndim == 1]


def _one_value(rows: Rows) -> float | None:
    """Return the only exact value, if a law gathered on it would satisfy every other row too."""
    exact = rows.lower[rows.lower == rows.upper]
    if len(exact) and np.all((rows.lower <= exact[0]) & (exact[0] <= rows.upper)):
        return float(exact[0])
    return None


def may_have_pole(target: Target) -> bool:
    """Tell whether several observations agree on one value, so that a spread is drawn to 0."""
    return any(rows.counts.sum() > 1 and _one_value(rows) is not None for rows in _samples(target))


def has_no_scale(prior: Prior) -> bool:
    """Tell whether a prior is all but improper, like a Gamma law of shape 0.001."""
    state = ot.RandomGenerator.GetState()
    sizes = np.sort(np.abs(prior.sample_start(64)), axis=0)
    ot.RandomGenerator.SetState(state)
    return bool(np.any(sizes[8] <= 1e-20 * sizes[-8]))


def advice(target: Target) -> str:
    """Name the likely cause of an improper posterior, and its cure."""
    cause = next(filter(None, (_cause(rows, target.dimension) for rows in _samples(target))), "")
    return (
        f"{cause or 'The data are too few, or say nothing of a parameter or of a combination.'} "
        "Give a proper prior that vanishes there, or add data."
    )


def _cause(rows: Rows, dimension: int) -> str:
    if not len(rows):
        return ""
    for side, end in (("at least", rows.upper), ("at most", rows.lower)):
        if np.isinf(end).all():
            return f'The data hold only "{side}" values, which bound the law on one side alone.'
    if dimension == 1:
        return ""
    if rows.counts.sum() == 1:
        return "There is only one observation, which cannot fix both a level and a spread."
    if (value := _one_value(rows)) is None:
        return ""
    if np.all(rows.lower == rows.upper):
        return (
            f"All the values are equal to {value:g}, so nothing keeps the spread from 0; if they "
            "are rounded, give them as intervals."
        )
    return (
        f"The only exact value is {value:g} and every bound agrees with it, as when only the "
        "longest lifetime is a failure, so the data do not fix the spread."
    )
