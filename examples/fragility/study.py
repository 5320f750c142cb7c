"""Which fragility curve should a safety study use, after fifty tests?

The method is that of Pasanisi (2012). The tests and the hazard curve are synthetic.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

PGA = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.2, 1.5]  # g
FAILURES = [0, 0, 1, 0, 2, 2, 3, 4, 5, 5]
TRIALS = 5
# Peak ground acceleration, and how many times a year it is exceeded.
HAZARD = [[0.05, 2e-2], [0.1, 6e-3], [0.2, 1.2e-3], [0.4, 1.5e-4], [0.8, 1e-5], [1.6, 3e-7]]


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    prior = otbd.GammaNormal(0.0, 0.01, 1.0, 0.2)
    analysis = otbd.FragilityAnalysis(PGA, FAILURES, TRIALS, prior=prior)
    analysis.run()
    result = analysis.getResult()

    cautious = otbd.LinearCost(under=9.0, over=1.0)
    rate = result.computeAnnualRate(HAZARD)
    plug_in = result.getMaximumLikelihoodCurve().computeAnnualRate(HAZARD)
    print(result, result.computeHCLPF(), result.computeNextTest(), rate, sep="\n\n")
    print(
        f"\nThe maximum-likelihood curve gives {plug_in:.2g} failures a year. The true rate is "
        f"higher with probability {1.0 - rate.computeComplianceProbability(plug_in):.2f}. If an "
        "under-estimation costs nine times as much as an over-estimation, report "
        f"{rate.computeBayesEstimate(cautious):.2g}."
    )

    matplotlib.use("Agg")  # Files only: no screen is needed.
    # About one simulated campaign in a hundred is separated, and has no maximum likelihood.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", otbd.AccuracyWarning)
        curves = result.drawCurves([otbd.QuadraticCost(), cautious], bootstrapSize=200)
    for warning in caught:
        print(f"\nOn the bootstrap band: {warning.message}")
    curves.setXTitle("peak ground acceleration (g)")
    plots = {"curves": curves, "annual-rate": rate.drawDistribution()}
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\n{len(plots)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("fragility-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
