"""Plots of a posterior."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.draws import weighted_quantile
from ot_bayesdecision.core.graphs import BLUE, GREY, PALETTE, cloud, curve, new_graph
from ot_bayesdecision.core.sampled import SampledLaw
from ot_bayesdecision.core.weights import resample
from ot_bayesdecision.inference.prior import Prior

_COLUMNS = 3
_CLOUD_SIZE = 1000
_TRANSLUCENT = BLUE + "40"


def draw_prior_and_posterior(prior: Prior, law: SampledLaw) -> ot.GridLayout:
    """One panel for each parameter, on the scale of the posterior."""
    count = len(law.names)
    columns = 2 if count == 4 else min(count, _COLUMNS)
    grid = ot.GridLayout(-(-count // columns), columns)
    grid.setTitle("Prior and posterior")
    for index, name in enumerate(law.names):
        graph = new_graph("", name, "" if index % columns else "density", "")
        x, density = _density(law, index, margin=0.5)
        marginal = prior.marginal(index)
        if marginal is not None:
            heights = np.asarray(marginal.computePDF(to_sample(x)))[:, 0]
            # A pole of the prior must not flatten the posterior.
            shown = heights <= 3.0 * density.max()
            if shown.any():
                graph.add(curve(x[shown], heights[shown], "prior", GREY, "dashed"))
        graph.add(curve(x, density, "posterior", BLUE))
        graph.setLegendPosition("" if index else "upper right")
        grid.setGraph(index // columns, index % columns, graph)
    return grid


def draw_pairs(law: SampledLaw) -> ot.GridLayout:
    """Clouds below the diagonal, and densities on it."""
    count = len(law.names)
    # A fixed generator: drawing must not change the user's later results.
    points = law.draws.points[resample(law.draws.weights, _CLOUD_SIZE, np.random.default_rng(0))]
    grid = ot.GridLayout(count, count)
    grid.setTitle("Posterior")
    densities = [_density(law, column, margin=0.1) for column in range(count)]
    for row in range(count):
        for column in range(row + 1):
            x_title = law.names[column] if row == count - 1 else ""
            y_title = "density" if row == column else "" if column else law.names[row]
            graph = new_graph("", x_title, y_title, "")
            x, y = densities[column][0], densities[row][0]
            if row == column:
                graph.add(curve(*densities[row]))
                y = np.array([0.0, 1.05 * densities[row][1].max()])
            else:
                graph.add(cloud(points[:, column], points[:, row], "", _TRANSLUCENT))
            # Panels of one parameter share its axis.
            graph.setBoundingBox(ot.Interval([x[0], y[0]], [x[-1], y[-1]]))
            grid.setGraph(row, column, graph)
    return grid


def draw_traces(names: tuple[str, ...], chains: Array) -> ot.GridLayout:
    """One panel for each parameter, with a colour for each chain."""
    grid = ot.GridLayout(len(names), 1)
    grid.setTitle("Markov chains")
    steps = np.arange(0, chains.shape[1], 1 + chains.shape[1] // _CLOUD_SIZE)
    for column, name in enumerate(names):
        graph = new_graph("", "step" if column == len(names) - 1 else "", name, "")
        for chain, color in zip(chains, PALETTE, strict=False):
            graph.add(curve(steps, chain[steps, column], "", color + "B0", width=0.6))
        grid.setGraph(column, 0, graph)
    return grid


def _density(law: SampledLaw, column: int, margin: float) -> tuple[Array, Array]:
    """Return a marginal density over the bulk of the draws, widened by ``margin`` on each side."""
    draws = law.draws.select([law.names[column]])
    lower, upper = law.support[0][[column]], law.support[1][[column]]
    bulk = weighted_quantile(draws.points[:, 0], draws.weights, np.linspace(0.002, 0.998, 200))
    extra = margin * (bulk[-1] - bulk[0])
    even = np.linspace(max(bulk[0] - extra, lower[0]), min(bulk[-1] + extra, upper[0]), 302)
    x = np.union1d(even[1:-1], bulk)
    return x, SampledLaw(draws, (lower, upper)).pdf(x[:, None])
