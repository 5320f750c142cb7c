"""Draw the figure of the README: ``python examples/flood/figure.py docs/flood.png``."""

import argparse
from pathlib import Path

import numpy as np
import openturns as ot
import study
from matplotlib.figure import Figure

import ot_bayesdecision as otbd

BLUE, RED = "#0072b2", "#d55e00"


def main(path):
    ot.RandomGenerator.SetSeed(0)
    flow = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    overflow = otbd.Probability(ot.Greater(), study.DIKE)
    result = study.analyse(study.river(flow), study.learn(flow).getPosterior(), overflow)
    law, limit = result.getDistribution(), study.ANNUAL_RISK

    axes = Figure(figsize=(7.5, 3.3), layout="constrained").subplots()
    for start, end, color in [(0.0, limit, BLUE), (limit, 2.5 * limit, RED)]:
        risks = np.linspace(start, end, 200)
        density = np.ravel(law.computePDF(risks[:, None]))
        axes.fill_between(risks, density, color=color, alpha=0.25, linewidth=0)
        axes.plot(risks, density, color=color)

    top = 1.3 * axes.get_ylim()[1]
    plug_in = result.computePlugInEstimate(study.maximum_likelihood())
    bayes = result.computeBayesEstimate(study.CAUTIOUS).getValue()
    for value, label, side, style in [
        (plug_in, f"Plug-in: {plug_in:.3f} ", "right", "--"),
        (bayes, f" Bayes estimate at a cost of 9:1: {bayes:.3f}", "left", "-"),
    ]:
        axes.axvline(value, ymax=0.95, color="black", linestyle=style, linewidth=1.2)
        axes.text(value, 0.94 * top, label, ha=side, va="top")
    above = result.computeComplianceProbability(limit, ot.Greater())
    axes.annotate(
        f"{100 * above:.0f} % chance that the risk is\nabove once in {1 / limit:g} years",
        (1.45 * limit, 0.05 * top),
        (1.65 * limit, 0.3 * top),
        color=RED,
        arrowprops={"arrowstyle": "-", "color": RED},
    )
    axes.set(xlim=(0.0, 2.5 * limit), ylim=(0.0, top), yticks=[], ylabel="Posterior density")
    axes.set_xlabel(f"Yearly probability that the river overflows the {study.DIKE:g} m dike")
    axes.spines[["top", "right"]].set_visible(False)
    axes.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="the picture to write")
    main(parser.parse_args().path)
