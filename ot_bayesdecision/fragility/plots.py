"""The figure of a fragility analysis."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.fragility.campaign import Campaign, places
from ot_bayesdecision.fragility.curves import FragilityCurve
from ot_bayesdecision.fragility.ensemble import Ensemble

_STYLES = {"predictive": (graphs.BLACK, "dotted"), "maximum likelihood": (graphs.GREY, "dashed")}


def abscissas(campaign: Campaign, ensemble: Ensemble) -> Array:
    """Cover the data and the rise of the curve, without following a heavy tail."""
    levels = places(campaign.rows)
    median, high = ensemble.predictive._batch.quantile([0.5, 0.97]).tolist()
    high = min(high, 2.5 * median, 10.0 * levels.max())
    top = 1.05 * max(levels.max(), high)
    # Steep curves far from the origin would be lost on an axis that starts there.
    bottom = max(0.0, 2.0 * min(levels.min(), 2.0 * median - high) - top)
    return np.linspace(bottom, top, 161)


def draw_curves(
    campaign: Campaign,
    x: Array,
    curves: Sequence[FragilityCurve],
    level: float,
    credible: Array,
    bootstrap: Array | None,
) -> ot.Graph:
    graph = graphs.new_graph("Fragility", "intensity", "probability of failure", "lower right")
    graph.add(graphs.band(x, credible[0], credible[1], f"{100 * level:g} % credible band"))
    if bootstrap is not None:
        for end, legend in zip(bootstrap, [f"{100 * level:g} % bootstrap band", ""], strict=True):
            graph.add(graphs.curve(x, end, legend, graphs.GREY, "dotdash", 1.0))
    colours = cycle(graphs.PALETTE)
    for curve in curves:
        colour, style = _STYLES.get(curve._label) or (next(colours), "solid")
        graph.add(graphs.curve(x, curve.computeFailureProbability(x), curve._label, colour, style))
    legend = "outcomes" if campaign.trials.max() == 1 else "share of failures"
    shares = campaign.failures / campaign.trials
    graph.add(graphs.cloud(campaign.intensities, shares, legend, graphs.BLACK, "fcircle"))
    if (measured := campaign.capacities) is not None:
        ends = np.unique([measured._lower, measured._upper])
        ends = ends[np.isfinite(ends)]
        rug = np.full(len(ends), -0.03)
        graph.add(graphs.cloud(ends, rug, "measured capacities", graphs.PURPLE, "triangleup"))
    return graph
