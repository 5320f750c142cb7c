"""Which parts of a contaminated site should be dug, and which samples are worth taking first?

The costs and the two tests are those of J.-A. Goulet's course CIV8530, module 14. The site, its
concentrations and the limit are synthetic, so the decisions can be scored against the truth.
"""

import argparse
from pathlib import Path

import matplotlib
import numpy as np
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

LIMIT = 100.0  # mg/kg
DIG, LEAVE_CONTAMINATED = 100.0, 300.0  # for a square metre
FIELD = otbd.FieldTest("field test", otbd.MultiplicativeError(0.5), unitPrice=200.0)
LABORATORY = otbd.FieldTest("laboratory", otbd.MultiplicativeError(0.01), unitPrice=2000.0)
SIGMAS = {FIELD: 0.5, LABORATORY: 0.01}
# Spills: x and y (m), radius (m), and the rise of the log-concentration at the centre.
SPILLS = [(18.0, 30.0, 9.0, 3.4), (33.0, 20.0, 7.0, 2.2), (55.0, 11.0, 6.0, 3.0)]


def concentration(x, y):
    """Return the truth, which the study only sees through its samples."""
    rise = sum(h * np.exp(-0.5 * ((x - a) ** 2 + (y - b) ** 2) / r**2) for a, b, r, h in SPILLS)
    return 15.0 * np.exp(rise + 0.3 * np.sin(x / 7.0) * np.cos(y / 5.0))


def measure(location, test):
    return concentration(*location) * np.exp(SIGMAS[test] * ot.DistFunc.rNormal())


def on_site(xs, ys):
    """Return the nodes of a grid that lie on the plot, which has a corner cut off."""
    points = ot.Sample([[x, y] for x in xs for y in ys if x + y < 95.0])
    points.setDescription(["east (m)", "north (m)"])
    return points


def true_cost(result):
    contaminated = concentration(*np.transpose(result.getCells())) > LIMIT
    costs = np.where(result.getOptimalDecision(), DIG, LEAVE_CONTAMINATED * contaminated)
    return costs @ np.array(result.getAreas())


def main(output):
    output.mkdir(parents=True, exist_ok=True)
    ot.RandomGenerator.SetSeed(0)
    survey = on_site(np.arange(6.0, 70.0, 14.5), np.arange(6.0, 50.0, 12.5))
    logs = np.log([measure(point, FIELD) for point in survey])
    # The length scale and the amplitude are taken as known, as from similar sites.
    model = ot.MaternModel([12.0, 12.0], [1.2], 2.5)
    regression = otbd.GaussianProcessAnalysis(survey, logs, model, error=otbd.AdditiveError(0.5))
    regression.setOptimizeParameters(False)
    regression.run()

    cells = on_site(np.arange(1.0, 70.0, 2.0), np.arange(1.0, 50.0, 2.0))
    costs = otbd.FieldCosts(digContaminated=DIG, digClean=DIG, leaveContaminated=LEAVE_CONTAMINATED)
    analysis = otbd.FieldAnalysis(regression.getResult(), cells, LIMIT, costs, logarithm=True)
    analysis.setTests([FIELD, LABORATORY])
    analysis.setCandidates(on_site(np.arange(2.0, 70.0, 4.0), np.arange(3.0, 50.0, 4.0)))
    analysis.run()
    before = analysis.getResult()
    print(f"After a survey of {len(survey)} field tests\n\n{before}\n")

    analysis.setMeasurement(measure)
    analysis.setMaximumSamplesNumber(200)
    analysis.run()
    after = analysis.getResult()
    print(f"After sampling for as long as it pays\n\n{after}\n")
    print(f"True cost of digging after the survey: {true_cost(before):,.0f}")
    print(f"After sampling, samples included: {true_cost(after) + after.getSamplesPrice():,.0f}")
    x, y = SPILLS[-1][:2]
    nearest = np.linalg.norm(np.array(cells) - [x, y], axis=1).argmin()
    if not after.getOptimalDecision()[nearest]:
        print(
            f"The spill at ({x:g}, {y:g}) is missed: it lies between the points of the survey, and "
            "is narrower than the length scale assumed."
        )

    matplotlib.use("Agg")  # Files only: no screen is needed.
    plots = {
        "probability-before": before.drawProbabilities(),
        "decision-before": before.drawDecision(),
        "next-sample": before.drawEVSI(),
        "probability-after": after.drawProbabilities(),
        "decision-after": after.drawDecision(),
    }
    for name, graph in plots.items():
        view = View(graph, figure_kw={"figsize": (8, 6), "layout": "constrained"})
        view.save(str(output / f"{name}.png"), dpi=110)
        view.close()
    print(f"\n{len(plots)} plots are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("contaminated-site-output"), help="folder of the plots"
    )
    main(parser.parse_args().output)
