"""The flood study when each run of the hydraulic code is costly: 24 runs, then up to 100 in all.

The flows, the model and the priors are those of A. Pasanisi's 2012 talk, as in examples/flood. The
formula stands for a slow code, and is cheap enough here to check the answer with many runs.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

# Annual maxima, in m3/s.
FLOWS = [
    1306, 1235, 1830, 2442, 1128, 3330, 1530, 3192, 2647, 238, 706, 1903, 1594, 935, 1100,
    2204, 1366, 1629, 522, 642, 1173, 424, 1837, 1391, 789, 383, 1858, 917, 1084, 1026,
]  # fmt: skip
DIKE = 56.0
FIRST_BUDGET, WHOLE_BUDGET = 24, 100


def flood():
    """Return the model of the water level Y, in m, and the posterior of its parameters."""
    flow = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    prior = ot.JointDistribution([ot.Gamma(1.0, 1 / 500), ot.Gamma(1.0, 1 / 200)])
    prior.setDescription(["mode", "scale"])
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(flow, FLOWS))
    sampling.run()
    code = ot.SymbolicFunction(
        ["Q", "Ks", "Zv", "Zm"], ["Zv + (max(Q, 0) / (Ks * 300 * sqrt((Zm - Zv) / 5000)))^0.6"]
    )
    code.setOutputDescription(["Y"])
    strickler = ot.TruncatedDistribution(ot.Normal(30.0, 7.5), 0.0, ot.TruncatedDistribution.LOWER)
    beds = [ot.Triangular(49.0, 50.0, 51.0), ot.Triangular(54.0, 55.0, 56.0)]
    return otbd.UncertainModel(code, [flow, strickler, *beds]), sampling.getResult().getPosterior()


def draw_runs(stages):
    """Show that the later runs gather where the water just reaches the top of the dike."""
    graph = ot.Graph("Where the code was run", "flow Q (m3/s)", "water level Y (m)", True)
    for (legend, (inputs, outputs)), style in zip(stages.items(), ("circle", "plus"), strict=True):
        cloud = ot.Cloud(inputs[:, 0], outputs, legend)
        cloud.setPointStyle(style)
        graph.add(cloud)
    flows = np.vstack([inputs for inputs, _ in stages.values()])[:, 0]
    graph.add(ot.Curve([flows.min(), flows.max()], [DIKE, DIKE], "top of the dike"))
    graph.setLegendPosition("upper left")
    return graph


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    analysis = otbd.QuantityAnalysis(*flood(), otbd.Probability(ot.Greater(), DIKE))
    analysis.run()
    reference = analysis.getResult()

    analysis.setMethod(otbd.KrigingMethod())
    analysis.setMaximumCallsNumber(FIRST_BUDGET)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", otbd.AccuracyWarning)  # The table repeats it.
        analysis.run()
    print(f"1. With {FIRST_BUDGET} runs\n\n{analysis.getResult()}")
    first = analysis.getInputSample(), analysis.getOutputSample()

    analysis.setMethod(otbd.KrigingMethod(*first))
    analysis.setMaximumCallsNumber(WHOLE_BUDGET - FIRST_BUDGET)
    analysis.run()
    result = analysis.getResult()
    print(f"\n2. Going on from these runs, until the surrogate is accurate\n\n{result}")
    print(f"\n3. The check that a costly code would not allow\n\n{reference}")

    later = analysis.getInputSample(), analysis.getOutputSample()
    plots = {
        "overflow-probability": result.drawDistribution(),
        "runs": draw_runs({"first runs": first, "later runs": later}),
    }
    matplotlib.use("Agg")
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\nThe plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("flood-budget-output"))
    main(parser.parse_args().output)
