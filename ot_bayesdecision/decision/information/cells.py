"""The probability of each narrow cell of a measurement, at every draw."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, blocks
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.names import Values, by_name
from ot_bayesdecision.decision.information.readings import CellReading
from ot_bayesdecision.inference.likelihoods.measurement.law import Measurement
from ot_bayesdecision.inference.likelihoods.rows import columns_at

# An unknown error is tabulated at sizes this many times apart.
_SIGMA_RATIO = 1.1


@dataclass(frozen=True, eq=False)
class Cells:
    """One row of a plan, whose ``known`` columns are those of ``measurement``."""

    measurement: Measurement
    known: Values
    draws: Draws
    generator: np.random.Generator

    def reading(self, count: int, below: float, above: float) -> CellReading:
        """Round what can be read, from ``below`` to ``above``, to about ``count`` cells."""
        # A value equal to the upper limit is censored, as in Observations.AtLeast.
        top = np.nextafter(above, -np.inf) if above < np.inf else above
        if below >= top:
            edges, rounded = np.array([top]), False
        else:
            edges, rounded = self._edges(count, below, top)
        if self.measurement.closed_form(self.draws.values | dict(self.known)) is not None:
            return CellReading(self._levels(edges), rounded)
        return CellReading(self._blurred(edges, 4 * count), rounded)

    def _edges(self, count: int, below: float, above: float) -> tuple[Array, bool]:
        """Cut a range into cells, and tell whether they lose anything."""
        size = 256 * count
        values = by_name(self.draws.names, self.draws.resample(size, self.generator))
        drawn, discrete = self.measurement.draw(values | dict(self.known), size, self.generator)
        drawn = drawn[(drawn > below) & (drawn < above)]
        edges = np.unique(np.r_[drawn, drawn.min(initial=np.inf) - 1.0] if discrete else drawn)
        rounded = len(edges) > count or (not discrete and len(edges) > 1)
        if len(edges) > count:
            # Cells that hold less in the tails lose least of a location and of a scale.
            levels = special.ndtr(1.7 * special.ndtri(np.arange(1, count) / count))
            edges = np.quantile(drawn, levels, method="inverted_cdf")
        edges = np.unique(np.r_[np.clip(edges, below, above), below, above])
        return edges[np.isfinite(edges)], rounded

    def _levels(self, edges: Array, rows: Indices | None = None) -> Array:
        """Return the probability of being at most each edge, at these draws or at all."""
        chosen = np.arange(len(self.draws)) if rows is None else rows
        levels, floor = np.empty((len(chosen), len(edges))), np.full(len(edges), -np.inf)
        for block in blocks(len(chosen), len(edges)):
            values = columns_at(self.draws.values, chosen[block]) | dict(self.known)
            levels[block] = np.exp(self.measurement.log_probability(values, floor, edges))
        return levels

    def _blurred(self, edges: Array, count: int) -> Array:
        """Add the error to finer cells of the true value.

        The likelihood's own quadrature, at every draw and edge, would take tens of times longer.
        """
        error, values = self.measurement.error, self.draws.values | dict(self.known)
        assert error is not None
        sigma = np.broadcast_to(self.measurement.sigma(values), len(self.draws))
        sigma = np.maximum(sigma, 1e-6 * sigma.max())
        true = replace(self, measurement=replace(self.measurement, error=None))
        # A limit may lie in a tail that the predictive cells do not reach.
        steps = np.median(sigma) * np.linspace(-5.0, 5.0, 21)[:, None]
        fine = np.union1d(
            true._edges(count, -np.inf, np.inf)[0], error._shift(edges[[0, -1]], steps)
        )
        if discrete := self.measurement.true_laws(values).is_discrete:
            fine = np.unique(np.floor(fine))
        centres = np.r_[fine[0], (fine[:-1] + discrete + fine[1:]) / 2, fine[-1] + discrete]
        with np.errstate(all="ignore"):
            gaps = np.fmin(error._gap(edges, centres[:, None]), np.inf)
        ranks, shares = np.divmod(np.log(sigma / sigma.min()) / np.log(_SIGMA_RATIO), 1.0)
        levels = np.empty((len(self.draws), len(edges)))
        for rank in np.unique(ranks):
            low, high = (
                special.ndtr(gaps / (sigma.min() * _SIGMA_RATIO ** (rank + step)))
                for step in (0, 1)
            )
            members = np.flatnonzero(ranks == rank)
            for rows in (members[block] for block in blocks(len(members), len(fine) // 8)):
                masses = np.diff(true._levels(fine, rows), prepend=0.0, append=1.0)
                levels[rows] = masses @ low + shares[rows, None] * (masses @ (high - low))
        return levels
