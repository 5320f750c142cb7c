"""Signs that the data and the prior disagree, as when they are in different units."""

import numpy as np

from ot_bayesdecision.core.draws import Draws, weighted_quantile
from ot_bayesdecision.inference.prior import DistributionPrior, Prior, ProductPrior

# The prior mass beyond the posterior median under which the prior did not foresee it.
_UNFORESEEN = 1e-4
# The distance from a bound to the 5 % quantile, over that to the median. It is 0.07 to 0.1 if the
# density is highest on the bound, and over 0.3 if the mode is two standard deviations inside.
_PRESSED = 0.12


def conflicts(prior: Prior, draws: Draws) -> list[str]:
    """Return a sentence for each parameter that the data pull to the edge of its prior."""
    found = []
    for part in prior.factors if isinstance(prior, ProductPrior) else [prior]:
        if not isinstance(part, DistributionPrior):
            continue
        # The marginals of a dependent prior may take long integrals.
        for (column, *others), law in part._factors:
            if others:
                continue
            name, ends = part.names[column], [float(end[column]) for end in part.support]
            values = draws.points[:, draws.names.index(name)]
            low, median, high = weighted_quantile(
                values, draws.weights, np.array([0.05, 0.5, 0.95])
            )
            below = law.computeCDF(float(median))
            side = int(below > 0.5)
            end, beyond = ends[side], min(below, 1.0 - below)
            if np.isfinite(end):
                # A bound of 0 is seldom a choice, and a vague prior leaves little mass near it.
                near = abs((low, high)[side] - end) < _PRESSED * abs(median - end)
                place = f"against its bound, {end:g}" * bool(end != 0.0 and near and beyond < 0.1)
            else:
                place = "far in its tail" * (beyond < _UNFORESEEN)
            if place:
                found.append(
                    f"The prior of {name} holds it back: the posterior lies {place}. Check the "
                    "units, and widen the prior unless you are sure of it."
                )
    return found
