"""The curve of the family whose posterior expected cost is least."""

import numpy as np
from scipy import linalg, optimize, special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import weighted_quantile
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.fragility.curves import SCORES, FragilityCurve, median_and_beta
from ot_bayesdecision.fragility.ensemble import Ensemble

# Cells of 0.01 posterior standard deviation move a quantile less than the Monte Carlo error.
_EDGES = special.ndtr(np.linspace(-4.0, 4.0, 801))
_BATCHES = 16
_SMALLEST = 1e-300


class Risk:
    """The sum over intensities s of weight(s) E[cost(F(s), estimate(s))], for any cost.

    At each intensity the draws of F(s) are gathered in cells of neighbouring ranks, so that the
    search does not depend on their number.
    """

    def __init__(self, ensemble: Ensemble, cost: Cost, nodes: Array, weights: Array) -> None:
        self.ensemble, self.cost, self.nodes, self.weights = ensemble, cost, nodes, weights
        draws = ensemble.draws
        levels = np.array([0.25, 0.5, 0.75])
        low, self.centre, high = np.transpose(
            [weighted_quantile(column, draws.weights, levels) for column in draws.points.T]
        )
        self.scale = high - low

    def _cells(self, weights: Array) -> tuple[Array, Array]:
        """Return the means and masses (sets, nodes, cells) for each row of weights of the draws."""
        shape = len(weights), len(self.nodes), len(_EDGES) + 1
        totals, masses, own = np.empty(shape), np.empty(shape), self.ensemble.draws.weights
        for node, chances in enumerate(self.ensemble.probabilities(self.nodes)):
            order, cells = np.argsort(chances), np.empty(len(chances), np.intp)
            cells[order] = np.searchsorted(_EDGES, midpoints(own[order]))
            for row, part in enumerate(weights):
                masses[row, node] = np.bincount(cells, part, shape[2])
                totals[row, node] = np.bincount(cells, part * chances, shape[2])
        means = np.maximum(totals / np.maximum(masses, _SMALLEST), _SMALLEST)
        return means, masses * self.weights[:, None]

    def _minimise(self, means: Array, masses: Array, starts: Array, step: float) -> Array:
        """Run a simplex search, which needs no slope, from the best of the starting points."""
        nodes, means, masses = np.nonzero(masses)[0], means[masses > 0.0], masses[masses > 0.0]

        def risk(free: Array) -> float:
            law = self.ensemble.at(self.centre + self.scale * free)
            if not law.valid:
                return 1e300
            curve = np.maximum(np.exp(law.log_cdf(self.nodes)), _SMALLEST)
            return min(float(masses @ self.cost._loss(means, curve[nodes])), 1e300)

        best = min((starts - self.centre) / self.scale, key=risk)
        # A simplex can collapse on a kink, so it is started anew until it stays put.
        for _ in range(8):
            simplex = best + step * np.eye(len(best) + 1, len(best), -1)
            options = {"initial_simplex": simplex, "xatol": step / 500, "fatol": np.inf}
            found = optimize.minimize(risk, best, method="Nelder-Mead", options=options)
            moved, best = np.abs(found.x - best).max(), found.x
            if found.success and moved < step / 50 and found.fun < 1e300:
                break
        else:
            warn(
                f"The search for the {self.cost._label} Bayes curve did not settle: the cost "
                "hardly tells some curves apart. Give a weighting that covers their rise."
            )
        return self.centre + self.scale * best

    def curve(self) -> FragilityCurve:
        draws = self.ensemble.draws
        means, masses = self._cells(draws.weights[None])
        starts = np.vstack([self.centre, draws.points[:: max(1, len(draws) // 32)]])
        self.best = self._minimise(means[0], masses[0], starts, 0.25)
        return self.ensemble.curve(f"Bayes, {self.cost._label}", self.best, self._errors)

    def _errors(self) -> Array:
        """Search again on balanced halves of the draws: a jackknife would stick on the kinks."""
        draws = self.ensemble.draws
        halves = (linalg.hadamard(_BATCHES)[1:, draws.groups % _BATCHES] > 0) * draws.weights
        cells = zip(*self._cells(halves), strict=True)
        points = [self.best, *(self._minimise(*half, self.best[None], 0.2) for half in cells)]
        figures = median_and_beta(self.ensemble.at(np.array(points)[:, None]).from_normal(SCORES))
        student = special.stdtrit(_BATCHES - 1, special.ndtr(2.0)) / 2.0
        return student * np.sqrt(np.mean((figures[1:] - figures[0]) ** 2, axis=0))
