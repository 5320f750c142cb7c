"""How high should a dike be, given 30 years of river flows and eight gaugings?

The study is that of Keller, Pasanisi and Parent (2011), whose data are not published. The flows
are those of A. Pasanisi's 2012 talk, and the gaugings are synthetic.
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
# Synthetic gaugings: flows in m3/s, and depths in m.
GAUGED_FLOWS = [310.0, 520.0, 760.0, 980.0, 1250.0, 1610.0, 2050.0, 2700.0]
GAUGED_DEPTHS = [1.21, 1.30, 1.95, 1.98, 2.61, 2.66, 3.43, 3.74]

DEPTH = ot.SymbolicFunction(["Q", "Ks"], ["(max(Q, 0) / (Ks * 300 * sqrt(0.001)))^0.6"])
DEPTH.setOutputDescription(["depth"])
FLOW = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
GAUGE = otbd.AdditiveError("1 / sqrt(precision)")
# A year's cost: the investment, then the damage. An overflow of one metre costs 1.
COST = ot.SymbolicFunction(["height", "depth"], ["height / 1000", "max(depth - height, 0)^2"])
PRESENT_HEIGHT = 5.0
# Where the next gaugings would be made, in m3/s.
PLANNED_FLOWS = [1000.0, 2500.0, 1500.0, 2000.0, 800.0, 2700.0, 1200.0, 2200.0, 1700.0, 1900.0]


def solve(algorithm):
    algorithm.run()
    return algorithm.getResult()


def learn():
    """Return the posterior, and the maximum likelihood that a plug-in study would use."""
    laws = [ot.Gamma(1.0, 1 / 500), ot.Gamma(1.0, 1 / 200), ot.Uniform(10, 100), ot.Exponential()]
    prior = ot.JointDistribution(laws)
    prior.setDescription(["mode", "scale", "Ks", "precision"])
    likelihoods = [
        otbd.SampleLikelihood(FLOW, FLOWS),
        otbd.ModelLikelihood(DEPTH, [GAUGED_FLOWS, "Ks"], GAUGED_DEPTHS, GAUGE),
    ]
    fit = solve(otbd.MaximumLikelihoodEstimation(likelihoods))
    return solve(otbd.PosteriorSampling(prior, likelihoods)), fit.getOptimalPoint()


def weigh_gaugings(dike):
    """Return what more gaugings would save, in the unit of the cost."""
    # Illustrative prices: a gauging costs as much as 5 mm of dike, and starting as much as 2 cm.
    inputs = [PLANNED_FLOWS, "Ks"]
    gaugings = otbd.ModelCampaign(DEPTH, inputs, GAUGE, unitPrice=5e-6, fixedPrice=2e-5)
    analysis = otbd.InformationAnalysis(dike)
    analysis.setGroups(["Ks", ["mode", "scale"]])
    analysis.setCampaign(gaugings, [2, 5, 10, 20, 40])
    return solve(analysis)


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    inference, point = learn()
    model, posterior = otbd.UncertainModel(DEPTH, [FLOW, "Ks"]), inference.getPosterior()
    print(f"1. The law of the yearly peak flow, and the roughness of the bed\n\n{inference}")

    overflow = otbd.Probability(ot.Greater(), PRESENT_HEIGHT)
    print(f"\n2. The yearly probability that a {PRESENT_HEIGHT:g} m dike overflows\n")
    print(solve(otbd.QuantityAnalysis(model, posterior, overflow)).computeSummary(point=point))
    print("\n3. The hundred-year depth (m)\n")
    depth = solve(otbd.QuantityAnalysis(model, posterior, otbd.Quantile(0.99)))
    print(depth.computeSummary(point=point))

    dike = solve(otbd.DecisionAnalysis(model, posterior, COST, ot.Interval(0.0, 12.0)))
    print(f"\n4. The height of least expected cost (m)\n\n{dike.computeSummary(point=point)}")
    ideal = dike.computeIdealDecisionDistribution()
    low, high = (ideal.computeQuantile(level)[0] for level in (0.05, 0.95))
    print(f"With the parameters known, the best height would be {low:.1f} to {high:.1f} m (90 %).")

    worth = weigh_gaugings(dike)
    print(f"\n5. Is it worth measuring ten more gaugings?\n\n{worth}")
    net = worth.getNetValue(10).getValue()
    answer = "Yes: they save more" if net > 0 else "No: they save less"
    print(f"{answer} than their price, by as much as {1e5 * abs(net):.0f} cm of dike would cost.")

    plots = {
        "prior-and-posterior": inference.drawPriorAndPosterior(),
        "hundred-year-depth": depth.drawDistribution(point=point),
        "expected-cost": dike.drawExpectedCost(point=point),
        "ideal-height": dike.drawIdealDecision(point=point),
        "cost-ratio": dike.drawCostRatioCurve(),
        "value-of-knowing": worth.drawEVPPI(),
        "value-of-gaugings": worth.drawEVSI(),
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
        "--output", type=Path, default=Path("dike-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
