"""What do specimens that did not break say of the strength of a concrete?

The priors, the error and the first two tests are those of J.-A. Goulet's course CIV8530,
module 11. The other three tests are synthetic.
"""

import argparse
from pathlib import Path

import matplotlib
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

# All in MPa.
BROKEN = otbd.Observations.Exact([39.7, 42.0, 43.6, 40.9, 44.8])
UNBROKEN = otbd.Observations.AtLeast(35.0, counts=10)
CAMPAIGNS = {
    "one test": otbd.Observations.Exact(39.7),
    "ten unbroken": UNBROKEN,
    "five tests": BROKEN,
    "five tests, ten unbroken": BROKEN + UNBROKEN,
}
REQUIRED = 30.0


def learn(strength, observations):
    """Update the priors on the mean and the standard deviation, with a press good to 1 %."""
    mean, sd = ot.LogNormalMuSigma(45.0, 7.0), ot.LogNormalMuSigma(5.0, 2.0)
    prior = ot.JointDistribution([mean.getDistribution(), sd.getDistribution()])
    prior.setDescription(["mean", "sd"])
    likelihood = otbd.SampleLikelihood(strength, observations, error=otbd.MultiplicativeError(0.01))
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.run()
    return sampling.getResult()


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    strength = otbd.UncertainDistribution(ot.LogNormalMuSigma(), {"mu": "mean", "sigma": "sd"})
    densities = ot.Graph("Strength of the next specimen", "strength (MPa)", "density")
    densities.setLegendPosition("upper right")

    print(f"{'Data':26}{'mean (MPa)':>14}{'sd (MPa)':>14}{f'P(strength < {REQUIRED:g})':>20}")
    for name, observations in CAMPAIGNS.items():
        result = learn(strength, observations)
        posterior = result.getPosterior()
        predictive = strength.getPredictive(posterior)
        moments = zip(posterior.getMean(), posterior.getStandardDeviation(), strict=True)
        cells = "".join(f"{f'{mean:.1f} +- {sd:.1f}':>14}" for mean, sd in moments)
        print(f"{name:26}{cells}{predictive.computeCDF(REQUIRED):20.1e}")
        curve = predictive.drawPDF(20.0, 75.0, 150).getDrawable(0)
        densities.add(ot.Curve(curve.getData(), name))
    print(
        "\nUnbroken specimens say little of the mean, but they rule out a long lower tail:\n"
        "they cut the probability of a weak specimen several times over."
    )

    matplotlib.use("Agg")  # Files only: no screen is needed.
    plots = {"strength": densities, "prior-and-posterior": result.drawPriorAndPosterior()}
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\n{len(plots)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("concrete-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
