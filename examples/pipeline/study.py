"""What is the temperature along a pipeline, given three readings?

The case is from J.-A. Goulet's course, module 14. Before any reading, the temperature has a mean
of 0 and a standard deviation of 2.5 degrees, with a Gaussian correlation of length 25.
"""

import argparse
from pathlib import Path

import matplotlib
import numpy as np
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

PLACES = [31.0, 70.0, 30.0]
# The readings, and the standard deviation of their error.
CASES = {"exact": ([4.13, 3.62, 3.71], 0.0), "noisy": ([3.42, 2.92, 3.38], 0.5)}
PIPE = np.linspace(0.0, 100.0, 201)
LIMIT = 6.0


def described(values, name):
    sample = ot.Sample.BuildFromPoint(values)
    sample.setDescription([name])
    return sample


def regress(readings, sigma):
    analysis = otbd.GaussianProcessAnalysis(
        described(PLACES, "position"),
        described(readings, "temperature"),
        ot.SquaredExponential([25.0], [2.5]),
        ot.Basis(),
        error=otbd.AdditiveError(sigma),
    )
    analysis.setOptimizeParameters(False)
    analysis.run()
    return analysis.getResult()


def draw(result, name, profiles):
    graph = result.draw(bounds=(PIPE[0], PIPE[-1]))
    graph.setTitle(f"Pipeline, {name} readings")
    for index, profile in enumerate(profiles):
        curve = ot.Curve(np.column_stack([PIPE, profile]))
        curve.setColor("#999999")
        curve.setLegend("" if index else "simulations")
        graph.add(curve)
    return graph


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    matplotlib.use("Agg")  # Files only: no screen is needed.
    ot.RandomGenerator.SetSeed(0)
    for name, (readings, sigma) in CASES.items():
        result = regress(readings, sigma)
        print(f"With {name} readings")
        for place in (0.0, 31.0, 50.0, 100.0):
            mean, deviation = result.computeDistribution([place]).getParameter()
            print(f"  at {place:3.0f}: {mean:5.2f} +/- {deviation:.2f} degrees")
        # The hottest point depends on the whole profile: the band alone cannot give its law.
        profiles = np.array(result.simulate(PIPE, 10_000))
        hot = profiles.max(axis=1) > LIMIT
        share = (hot.sum() + 1) / (len(hot) + 2)  # so that the error is never 0
        error = np.sqrt(share * (1 - share) / len(hot))
        print(f"  P(above {LIMIT:g} degrees somewhere) = {hot.mean():.4f} +/- {error:.4f}\n")
        view = View(draw(result, name, profiles[:5]), figure_kw={"figsize": (9, 5)})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(
        "Taken as exact, the two close readings force a steep slope, and a peak between the ends."
    )
    print(f"\n{len(CASES)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("pipeline-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
