"""The mean and the covariance of each law of a family."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.distributions.families import Family
from ot_bayesdecision.distributions.generic import REFUSALS, Generic
from ot_bayesdecision.distributions.truncated import Truncated

_STEP = 0.25


def moments_of(family: Family, rows: Array, order: int) -> Array:
    """Return the mean (order 1) or covariance (2) at each row of parameters; NaN if it has none."""
    first = family.batch(list(rows[0]))
    if isinstance(first, Truncated) and not (first.is_discrete or isinstance(first.base, Generic)):
        # OpenTURNS integrates these one by one, over a range that hides a divergence.
        values = _integrate(family, rows, order, 9.0)
        heavy = np.isnan(values)
        values[heavy] = _integrate(family, rows[heavy], order, 37.0)
        return values.reshape(-1, *[1] * order)
    values = np.full((len(rows), *[first.dimension] * order), np.nan)
    for index, row in enumerate(rows.tolist()):
        law = family.make(row)
        try:
            if order == 1:
                values[index] = list(law.getMean())
            elif first.dimension == 1:
                values[index] = law.getCovariance()[0, 0]
            else:
                values[index] = np.array(law.getCovariance())
        except REFUSALS:
            break
    return values


def _integrate(family: Family, rows: Array, order: int, reach: float) -> Array:
    """The trapezoidal rule on normal scores; NaN where the ends of the grid still count."""
    z = np.arange(-reach, reach + _STEP, _STEP)
    weights = np.exp(-(z**2) / 2.0)
    weights /= weights.sum()
    values = np.empty(len(rows))
    for block in blocks(len(rows), len(z)):
        x = family.batch(list(rows[block].T[..., None])).from_normal(z)
        with np.errstate(all="ignore"):
            mean = x @ weights
            terms = abs(x - mean[:, None]) ** order * weights
            settled = terms[:, 0] + terms[:, -1] < 1e-10 * terms.sum(axis=1)
        values[block] = np.where(settled, mean if order == 1 else terms.sum(axis=1), np.nan)
    return values
