"""Plots of the law of the output, as it varies with the parameters. They take no new run."""

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import weighted_quantile
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.core.graphs import BLUE, LIGHT_GREY, band, curve, new_graph
from ot_bayesdecision.propagation.propagation import WEAK_SHARE, Propagation
from ot_bayesdecision.propagation.quantities.quantile import Quantile

_CDF_LEVELS = special.ndtr(np.linspace(-2.8, 2.8, 29))
_PERIODS = np.geomspace(2.0, 1000.0, 14)
_CURVES = 30


def draw_output_cdf(propagation: Propagation, level: float) -> ot.Graph:
    levels, quantiles = _quantiles(propagation, _CDF_LEVELS)
    weights, name = propagation.study.draws.weights, propagation.study.output_name
    lower, median, upper = _band(quantiles, weights, level)
    graph = new_graph(f"CDF of {name}, given the parameters", name, "probability", "lower right")
    # The band of the quantiles is also that of the CDF, turned on its side.
    graph.add(band(levels, lower, upper, f"{100 * level:.10g} % credible band", sideways=True))
    rows = np.searchsorted(np.cumsum(weights[:-1]), (np.arange(_CURVES) * 0.618034 + 0.01) % 1.0)
    for rank, row in enumerate(rows):
        legend = "" if rank else "one draw of the parameters"
        graph.add(curve(quantiles[:, row], levels, legend, LIGHT_GREY, width=0.6))
    graph.add(curve(median, levels, "posterior median", BLUE))
    return graph


def draw_return_levels(propagation: Propagation, level: float) -> ot.Graph:
    levels, quantiles = _quantiles(propagation, 1.0 - 1.0 / _PERIODS)
    periods, name = 1.0 / (1.0 - levels), propagation.study.output_name
    lower, median, upper = _band(quantiles, propagation.study.draws.weights, level)
    graph = new_graph(f"Return levels of {name}", "return period", name, "upper left")
    graph.add(band(periods, lower, upper, f"{100 * level:.10g} % credible band"))
    graph.add(curve(periods, median, "posterior median", BLUE))
    graph.setLogScale(ot.GraphImplementation.LOGX)
    return graph


def _quantiles(propagation: Propagation, levels: Array) -> tuple[Array, Array]:
    """Return the levels that the runs can place, and their quantiles at each draw."""
    if not propagation.solver.answers(Quantile(0.5)):
        raise ValueError(
            f"{propagation.method.getClassName()} keeps no sample of the output to draw from; "
            "use the automatic method, or another that samples."
        )
    # A fit may overflow at far draws of no weight, which the bands do not feel.
    with collect_warnings(), np.errstate(over="ignore", invalid="ignore"):
        spreads = [propagation.spread_of(Quantile(level)) for level in levels]
    sound = np.array([spread.weak_share <= WEAK_SHARE for spread in spreads])
    if sound.sum() < 2:
        raise ValueError(
            "The runs of this analysis are too few to place the quantiles of the output. Allow "
            "more with setMaximumCallsNumber, or run an analysis of a Quantile."
        )
    values = np.array([spread.estimates.values for spread in spreads])
    return levels[sound], np.sort(values[sound], axis=0)


def _band(quantiles: Array, weights: Array, level: float) -> Array:
    tails = np.array([(1.0 - level) / 2, 0.5, (1.0 + level) / 2])
    return np.array([weighted_quantile(row, weights, tails) for row in quantiles]).T
