"""Does a 56 m dike hold the hundred-year flood, given only 30 years of river flows?

The flows, the hydraulic model and the priors are those of A. Pasanisi's 2012 talk. The talk gives
neither the width nor the length of the reach: those below reproduce its plug-in figures.
"""

import argparse
from pathlib import Path

import matplotlib
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

# Annual maxima, in m3/s.
FLOWS = [
    1306, 1235, 1830, 2442, 1128, 3330, 1530, 3192, 2647, 238, 706, 1903, 1594, 935, 1100,
    2204, 1366, 1629, 522, 642, 1173, 424, 1837, 1391, 789, 383, 1858, 917, 1084, 1026,
]  # fmt: skip
DIKE = 56.0
ANNUAL_RISK = 0.01
CAUTIOUS = otbd.LinearCost(under=9.0, over=1.0)


def learn(flow):
    """Update the priors on the mode and the scale with the flows."""
    prior = ot.JointDistribution([ot.Gamma(1.0, 1 / 500), ot.Gamma(1.0, 1 / 200)])
    prior.setDescription(["mode", "scale"])
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(flow, FLOWS))
    sampling.run()
    return sampling.getResult()


def maximum_likelihood():
    """Return the parameters that a study without epistemic uncertainty would plug in."""
    # GumbelFactory uses the moments, which only serve as a start here.
    sample = ot.Sample.BuildFromPoint(FLOWS)
    start = ot.GumbelFactory().build(sample)
    factory = ot.MaximumLikelihoodFactory(start)
    solver = ot.Cobyla()
    solver.setRhoBeg(10.0)
    solver.setMaximumCallsNumber(1000)
    solver.setStartingPoint(start.getParameter())
    factory.setOptimizationAlgorithm(solver)
    scale, mode = factory.build(sample).getParameter()
    return {"mode": mode, "scale": scale}


def river(flow):
    """Return the water level Y, in m, of a reach 300 m wide and 5 km long."""
    formula = "Zv + (max(Q, 0) / (Ks * 300 * sqrt((Zm - Zv) / 5000)))^0.6"
    level = ot.SymbolicFunction(["Q", "Ks", "Zv", "Zm"], [formula])
    level.setOutputDescription(["Y"])
    strickler = ot.TruncatedDistribution(ot.Normal(30.0, 7.5), 0.0, ot.TruncatedDistribution.LOWER)
    downstream, upstream = ot.Triangular(49.0, 50.0, 51.0), ot.Triangular(54.0, 55.0, 56.0)
    return otbd.UncertainModel(level, [flow, strickler, downstream, upstream])


def analyse(model, posterior, quantity):
    analysis = otbd.QuantityAnalysis(model, posterior, quantity)
    analysis.run()
    return analysis.getResult()


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    flow = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    inference, point = learn(flow), maximum_likelihood()
    model, posterior = river(flow), inference.getPosterior()
    overflow = analyse(model, posterior, otbd.Probability(ot.Greater(), DIKE))
    level = analyse(model, posterior, otbd.Quantile(1.0 - ANNUAL_RISK))

    print(f"1. The Gumbel law of the yearly peak flow (m3/s), from {len(FLOWS)} years\n")
    print(inference)
    print(
        "Maximum likelihood, for the plug-in: mode {mode:.1f}, scale {scale:.1f}.".format(**point)
    )
    print(f"\n2. The yearly probability that the water level Y exceeds the {DIKE:g} m dike\n")
    print(overflow.computeSummary(point=point, limit=ANNUAL_RISK))
    print(f"\n3. The {1 / ANNUAL_RISK:g}-year water level (m)\n")
    print(level.computeSummary(point=point, limit=DIKE))
    print(
        "\n4. Conclusion\n\n"
        f"The plug-in puts the {1 / ANNUAL_RISK:g}-year level at "
        f"{level.computePlugInEstimate(point):.2f} m, as if the law of the flow were known.\n"
        f"With {len(FLOWS)} years of data, the probability that this level is above the {DIKE:g} m "
        f"dike is {100 * level.computeComplianceProbability(DIKE, ot.Greater()):.0f} %.\n"
        "If a centimetre too low costs nine times as much as a centimetre too high, report "
        f"{level.computeBayesEstimate(CAUTIOUS):.2f} m."
    )

    plots = {
        "prior-and-posterior": inference.drawPriorAndPosterior(),
        "parameter-pairs": inference.drawPairs(),
        "overflow-probability": overflow.drawDistribution(point=point),
        "hundred-year-level": level.drawDistribution(point=point),
        "water-level-cdf": level.drawOutputCDF(),
        "return-levels": level.drawReturnLevels(),
    }
    matplotlib.use("Agg")  # Files only: no screen is needed.
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\n{len(plots)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("flood-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
