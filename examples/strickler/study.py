"""How rough is a river bed, given eight gaugings whose accuracy is unknown?

The hydraulic model and the priors are those of Keller, Pasanisi and Parent (2011), whose data are
not published. The gaugings are synthetic.
"""

import argparse
from pathlib import Path

import matplotlib
import numpy as np
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

FLOWS = [310.0, 520.0, 760.0, 980.0, 1250.0, 1610.0, 2050.0, 2700.0]  # m3/s
DEPTHS = [1.21, 1.30, 1.95, 1.98, 2.61, 2.66, 3.43, 3.74]  # m
DESIGN_FLOW = 4000.0
# A reach 300 m wide, with a slope of 1 in 1,000.
DEPTH = ot.SymbolicFunction(["Q", "Ks"], ["(Q / (Ks * 300 * sqrt(0.001)))^0.6"])


def calibrate(precision):
    """Learn the Strickler coefficient and the precision (1 / variance) of the gaugings."""
    prior = ot.JointDistribution([ot.Uniform(10.0, 100.0), precision])
    prior.setDescription(["Ks", "precision"])
    error = otbd.AdditiveError("1 / sqrt(precision)")
    likelihood = otbd.ModelLikelihood(DEPTH, [FLOWS, "Ks"], DEPTHS, error)
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.run()
    return sampling.getResult()


def rating(result, flows, level):
    """Return a posterior quantile of the depth at each flow. It falls as Ks grows."""
    strickler = result.getPosterior().getMarginal(0).computeQuantile(1.0 - level)[0]
    return DEPTH([[flow, strickler] for flow in flows]).asPoint()


def draw_rating(results):
    flows = np.linspace(0.0, DESIGN_FLOW, 100)
    graph = ot.Graph("Rating curve: 90 % credible bands", "flow (m3/s)", "depth (m)")
    graph.setLegendPosition("upper left")
    for (name, result), colour in zip(results.items(), ["#c6dbef", "#4292c6"], strict=True):
        ends = rating(result, flows, 0.05), rating(result, flows, 0.95)
        band = ot.Polygon(np.r_[flows, flows[::-1]], np.r_[ends[0], np.array(ends[1])[::-1]])
        band.setColor(colour)
        band.setEdgeColor(colour)
        band.setLegend(name)
        graph.add(band)
    gaugings = ot.Cloud(np.column_stack([FLOWS, DEPTHS]), "gaugings")
    gaugings.setColor("black")
    gaugings.setPointStyle("fcircle")
    graph.add(gaugings)
    return graph


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    results = {
        "prior error near 1 m, as in the paper": calibrate(ot.Exponential(1.0)),
        "prior error from 1 cm to 1 m": calibrate(ot.LogUniform(0.0, np.log(1e4))),
    }
    for name, result in results.items():
        low, high = (rating(result, [DESIGN_FLOW], level)[0] for level in (0.05, 0.95))
        print(f"With a {name}\n\n{result}")
        print(f"Depth at {DESIGN_FLOW:g} m3/s: {low:.2f} to {high:.2f} m (90 %)\n")
    print("With so few gaugings, the prior on their error sets the width of the answer.")

    matplotlib.use("Agg")  # Files only: no screen is needed.
    paper = next(iter(results.values()))
    plots = {"rating": draw_rating(results), "prior-and-posterior": paper.drawPriorAndPosterior()}
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\n{len(plots)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("strickler-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
