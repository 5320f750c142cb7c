"""How high is the hundred-year sea level at Port Pirie?

The 65 annual maxima, in metres, are those of S. Coles, An Introduction to Statistical Modeling of
Extreme Values (2001), as shipped with OpenTURNS.
"""

import argparse
from pathlib import Path

import matplotlib
import openturns as ot
from openturns.usecases.coles import Coles
from openturns.viewer import View

import ot_bayesdecision as otbd

PERIODS = (10, 100, 1000)
COST = otbd.LinearCost(under=9.0, over=1.0)


def run(algorithm):
    algorithm.run()
    return algorithm.getResult()


def return_level(parameters, period):
    """Carry a law of the parameters to the level that is exceeded once in so many years."""
    formula = f"location + scale * ((-ln(1 - 1 / {period}))^(-shape) - 1) / shape"
    return run(otbd.QuantityAnalysis(None, parameters, otbd.ParametricQuantity(formula)))


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    maxima = Coles().portpirie[:, 1]
    sea = otbd.UncertainDistribution(
        ot.GeneralizedExtremeValue(), {"mu": "location", "sigma": "scale", "xi": "shape"}
    )
    likelihood = otbd.SampleLikelihood(sea, maxima)
    fit = run(otbd.MaximumLikelihoodEstimation(likelihood))
    prior = ot.JointDistribution([ot.Uniform(0, 10), ot.Uniform(0, 2), ot.Uniform(-1, 1)])
    prior.setDescription(["location", "scale", "shape"])
    sampling = run(otbd.PosteriorSampling(prior, likelihood))
    print(fit, sampling, sep="\n\n")

    laws = {
        "posterior": sampling.getPosterior(),
        "asymptotic normal": fit.getAsymptoticDistribution(),
        "bootstrap": fit.computeBootstrap(300).getDistribution(),
    }
    print(f"\n{'Years':>5}  {'Law':18}{'plug-in':>8}{'90 % interval':>16}{'9 : 1 estimate':>18}")
    for period in PERIODS:
        for name, parameters in laws.items():
            result = return_level(parameters, period)
            interval, bayes = result.computeCredibleInterval(0.9), result.computeBayesEstimate(COST)
            ends = f"{interval.getLowerBound()[0]:.2f} to {interval.getUpperBound()[0]:.2f}"
            print(
                f"{period:5}  {name:18}{result.computePlugInEstimate(fit.getOptimalPoint()):8.2f}"
                f"{ends:>16}{bayes.getValue():9.2f} +- {bayes.getStandardError():.3f}"
            )
    print(
        "\nThe three laws agree within the record. Beyond it the posterior reaches higher:\n"
        "the data leave room for a heavy tail, which the other two laws understate."
    )

    level = ot.SymbolicFunction(["sea"], ["sea"])
    level.setOutputDescription(["sea level (m)"])
    model = otbd.UncertainModel(level, [sea])
    result = run(otbd.QuantityAnalysis(model, laws["posterior"], otbd.Quantile(0.99)))
    levels = result.drawReturnLevels()
    fitted, size = sea.getDistribution(fit.getOptimalPoint()), maxima.getSize()
    years = [2.0 * 500.0 ** (step / 40) for step in range(41)]
    curve = ot.Curve([[t, fitted.computeQuantile(1 - 1 / t)[0]] for t in years], "likeliest law")
    curve.setLineStyle("dotted")
    curve.setColor("black")
    ranked = [[(size + 1) / (size - rank), row[0]] for rank, row in enumerate(maxima.sort())]
    levels.add(curve)
    levels.add(ot.Cloud(ranked[size // 2 :], "black", "bullet", "observed"))

    matplotlib.use("Agg")  # Files only: no screen is needed.
    plots = {"return-levels": levels, "posterior": sampling.drawPairs()}
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\n{len(plots)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("port-pirie-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
