"""Aim a design at the runs that matter to a quantity, for all plausible parameter values at once.

First the design is widened, no more than needed, until it meets such runs. Unlike a rising
threshold, this finds separate regions whatever the scale of the output in each. Then a mixture
is fitted to them by cross-entropy. Each anchor (a parameter value) counts as much as any other,
so that small probabilities get the same relative accuracy as large ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.quantities.base import effective_sizes
from ot_bayesdecision.propagation.sampling.design import SobolStream, balanced_size
from ot_bayesdecision.propagation.sampling.mixture import Mixture, fit_mixture

_WIDTHS = (1.0, 1.4, 1.9, 2.6, 3.6, 5.0)
_MOST_FITS = 6
# The share of the final design left on the body of the law, which bounds every weight.
# A sharp design has wide components of its own.
_BODY_SHARES = {False: 0.2, True: 0.15}

# Runs the model at rows of normal scores. Returns the outputs (n,), and the log of the factor
# that turns a standard normal weight into that of each anchor (anchors, n).
Probe = Callable[[Array], tuple[Array, Array]]


class Target(Protocol):
    """A quantity, or whatever else can tell how much each run matters."""

    def _importance(self, outputs: Array, weights: Array) -> Array: ...


@dataclass
class _Pool:
    """All the pilot runs, weighted as one sample of the blend of the laws that they came from."""

    probe: Probe
    quantity: Target
    generator: np.random.Generator
    stage_size: int

    def __post_init__(self) -> None:
        self.laws: list[Mixture] = []
        self.stages: list[tuple[Array, Array, Array]] = []

    def add(self, law: Mixture, reach: float = np.inf) -> None:
        scores = SobolStream(law, self.generator).scores(self.stage_size)
        scores = np.clip(scores, -reach, reach)
        self.laws.append(law)
        self.stages.append((scores, *self.probe(scores)))
        self.scores = np.vstack([stage[0] for stage in self.stages])
        outputs = np.concatenate([stage[1] for stage in self.stages])
        logs = np.hstack([stage[2] for stage in self.stages])
        logs += Mixture.blend([(1.0, law) for law in self.laws]).log_ratio(self.scores)
        finite = np.isfinite(logs)
        logs -= logs.max(axis=1, keepdims=True)
        weights = np.exp(logs, out=logs)
        importance = self.quantity._importance(outputs, weights)
        matters = (importance > 0) & finite
        self.hits, self.anchors_hit = matters.any(axis=0), matters.any(axis=1)
        weights *= importance
        terms = weights.compress(self.hits, axis=1)[self.anchors_hit]
        self.target = (1.0 / np.maximum(terms.sum(axis=1), 1e-300)) @ terms

    def fit(self, wanted: float, sharp: bool = False) -> Mixture:
        """Fit the target, flattened until enough points count."""
        needed = min(wanted, self.hits.sum() / 2)
        for power in 0.75 ** np.arange(16):
            weights = np.maximum(self.target, 1e-300) ** power
            if effective_sizes(weights) >= needed:
                break
        return fit_mixture(self.scores[self.hits], weights, self.generator, sharp=sharp)


def aim(
    probe: Probe,
    quantity: Target,
    body: Mixture,
    generator: np.random.Generator,
    budget: float,
    *,
    sharp: bool = False,
) -> Mixture:
    """Return the law to draw the design from, for at most ``budget`` calls.

    ``body`` covers the inputs under every anchor. A ``sharp`` design hugs the edge of a rare
    region. That pays if all parameter values share the edge, but not reliably in a double loop.
    """
    wanted = max(60.0, 8.0 * body.dimension)
    size = min(balanced_size(budget / 5), balanced_size(max(2048, 32 * wanted)))
    stages = int(budget // size)
    if size < 4 * GROUPS:
        return body
    wanted = min(wanted, size / 16)
    pool = _Pool(probe, quantity, generator, size)
    for width in _WIDTHS[: stages - 1]:
        # Codes fail on absurd inputs, so go no further than the search needs.
        wide = body.widened(width)
        pool.add(wide, reach=1.5 + 2.2 * np.abs(wide.factors).max() + np.abs(wide.means).max())
        if pool.hits.sum() >= wanted and pool.anchors_hit.mean() >= 0.8:
            break
    if not pool.hits.any():
        return body
    # What the first runs meet often enough is not rare, and calls for no wider draws.
    sharp = sharp and len(pool.laws) > 1
    for _ in range(min(_MOST_FITS, stages - len(pool.laws))):
        if effective_sizes(pool.target) >= 2 * wanted:
            break
        pool.add(pool.fit(wanted))
    share = _BODY_SHARES[sharp]
    return Mixture.blend([(share, body), (1.0 - share, pool.fit(wanted, sharp))])
