"""The gain from simulated data sets, each posterior being a reweighting of the same draws.

The groups of draws are dealt into pools, and a data set simulated at a draw is analysed with the
pool of that draw. Since the pool holds the truth, the gain is too high on average. Choosing with
the half of the pool that does not hold it gains too little, by twice as much while many draws
share the weight. The two always bracket the value, and they part when the weights degenerate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.weights import normalise
from ot_bayesdecision.decision.information.stakes import Stakes

# Smaller weights count as 0, since subnormal numbers make products slow.
_LEAST_LOG = -45.0
# Only draws of negligible weight gain more, and they would overflow single precision.
_LARGEST = 1e15
_BLOCK = 128


@dataclass(frozen=True)
class Batch:
    """What one batch of data sets tells, in units of the value of perfect information."""

    upper: float
    # The variance that comes from simulating so few data sets.
    noise: float
    gap: float
    gap_noise: float
    # The part of the gain that each group of draws brings, beyond its share.
    influences: Array
    taken: Indices


class Pools:
    """The draws by groups, ready to be reweighted."""

    def __init__(self, stakes: Stakes) -> None:
        self.stakes, draws = stakes, stakes.draws
        self.members = [np.flatnonzero(draws.groups == group) for group in range(GROUPS)]
        self.masses = np.bincount(draws.groups, draws.weights, GROUPS)
        gains = np.minimum(stakes.perfect / stakes.perfect_value, _LARGEST)
        # The posterior means of these average to their known prior means: control variates.
        self._controls = np.column_stack([gains, gains > 1e-6, stakes.summaries])
        self._width = stakes.excess.shape[1]

    @cached_property
    def _tables(self) -> list[Array]:
        excess, unit = self.stakes.excess, self.stakes.perfect_value
        return [
            np.column_stack([excess[m] / unit, self._controls[m], np.ones(len(m))])
            .clip(-_LARGEST, _LARGEST)
            .astype("f4")
            for m in self.members
        ]

    def truths(self, count: int, generator: np.random.Generator) -> Indices:
        """Pick ``count`` draws in each group by their weights, evenly along the first summary."""
        picked = np.zeros((GROUPS, count), np.intp)
        for group in np.flatnonzero(self.masses):
            rows = self.members[group]
            rows = rows[np.argsort(self.stakes.summaries[rows, 0])]
            cumulated = np.cumsum(self.stakes.draws.weights[rows])
            levels = (np.arange(count) + generator.random(count)) / count
            picked[group] = rows[np.searchsorted(cumulated, levels * cumulated[-1])]
        return picked.ravel()

    def split(self, terms: Array) -> list[Array]:
        """Sort the terms of a likelihood by groups, with the prior weights as a last term."""
        logs = np.log(self.stakes.draws.weights).astype(terms.dtype)
        return [np.column_stack([terms[m], logs[m]]).T.copy() for m in self.members]

    def analyse(self, terms: list[Array], statistics: Array, span: int) -> Batch:
        """Analyse the data sets simulated at ``truths``, with pools of ``span`` groups."""
        count = len(statistics) // GROUPS
        statistics = np.column_stack([statistics, np.ones(len(statistics), statistics.dtype)])
        owners = np.repeat(np.arange(GROUPS), count)
        shares = self.masses[owners] / count
        upper, lower = np.zeros((2, len(owners)))
        controls = np.zeros((len(owners), self._controls.shape[1]))
        taken, influences = np.zeros(len(owners), np.intp), np.zeros(GROUPS)
        pools = [np.arange(first, first + span) for first in range(0, GROUPS, span)]
        pools = [pool[self.masses[pool] > 0.0] for pool in pools if self.masses[pool].any()]
        for pool in pools:
            rows = np.concatenate([self.members[group] for group in pool])
            weights, own = self.stakes.draws.weights[rows], np.flatnonzero(np.isin(owners, pool))
            centre = weights @ self._controls[rows] / weights.sum()
            for sets in np.array_split(own, -(-len(own) // _BLOCK)):
                logs, means = self._posteriors(terms, statistics[sets], pool)
                whole = _blend(logs, means)
                believed = whole[:, : self._width]
                picks = self.stakes.choose(believed)
                upper[sets], taken[sets] = -picks.costs(believed), picks.nearest
                controls[sets] = whole[:, self._width :] - centre
                same = (pool[:, None] % 2) == (owners[sets] % 2)
                other = _blend(np.where(same, -1e300, logs), means)[:, : self._width]
                paid = self.stakes.choose(other).costs(means)
                lower[sets] = -np.sum(paid * normalise(np.where(same, logs, -1e300)), axis=0)
                gains = -picks.costs(means) * normalise(logs)
                influences[pool] += gains @ shares[sets]
        adjusted = upper - controls @ _slopes(controls, upper, shares)
        value = float(shares @ adjusted)
        for pool in pools:
            # A pool's total is known better than its parts, thanks to the control variates.
            excess = shares @ (adjusted * np.isin(owners, pool)) - influences[pool].sum()
            influences[pool] += excess * self.masses[pool] / self.masses[pool].sum()
        return Batch(
            value,
            _variance(adjusted, shares, owners // span),
            float(shares @ (upper - lower)),
            _variance(upper - lower, shares, owners // span),
            influences - value * self.masses,
            taken,
        )

    def _posteriors(self, terms: list[Array], data: Array, pool: Indices) -> tuple[Array, Array]:
        """Return the log-evidence (groups, sets) and the posterior means within each group."""
        logs, means = [], []
        for group in pool:
            table = data @ terms[group]
            top = table.max(axis=1)
            table -= top[:, None]
            weights = np.maximum(table, _LEAST_LOG, out=table).astype("f4", copy=False)
            np.exp(weights, out=weights)
            weights -= np.exp(np.float32(_LEAST_LOG))
            sums = (weights @ self._tables[group]).astype(float)
            logs.append(top + np.log(sums[:, -1]))
            means.append(sums[:, :-1] / sums[:, -1:])
        return np.array(logs), np.array(means)


def _blend(logs: Array, means: Array) -> Array:
    return np.einsum("gs,gsk->sk", normalise(logs), means)


def _slopes(controls: Array, gains: Array, shares: Array) -> Array:
    roots = np.sqrt(shares)[:, None]
    centred = (controls - shares @ controls) * roots
    # A control that the data leave in place holds only rounding errors.
    centred[:, np.linalg.norm(centred, axis=0) < 1e-4] = 0.0
    targets = (gains - shares @ gains) * roots[:, 0]
    return np.asarray(np.linalg.lstsq(centred, targets, rcond=1e-4)[0], float)


def _variance(terms: Array, shares: Array, pools: Indices) -> float:
    """Return the variance of a weighted mean, the pools being given."""
    means = np.bincount(pools, shares * terms) / np.maximum(np.bincount(pools, shares), 1e-300)
    return float(np.sum((shares * (terms - means[pools])) ** 2))
