"""How far does a beam bend, when the code is an executable and the modulus was tested six times?

The data are synthetic. Stop the study at any moment and start it again: it goes on from the runs
kept in the output folder.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib
import openturns as ot
from openturns.viewer import View

import ot_bayesdecision as otbd

HERE = Path(__file__).resolve().parent
SOLVER, DECK = HERE / "solver.py", HERE / "deck.txt"
MODULI = [68.1, 71.4, 69.9, 66.8, 72.3, 70.2]  # GPa


def deflection(x):
    """Write a deck, run the solver, and read its result in millimetres."""
    # A folder for each run, so that runs made at the same time do not mix their files.
    with tempfile.TemporaryDirectory() as folder:
        deck = DECK.read_text().format(modulus=1e9 * x[0], load=x[1])
        Path(folder, "beam.in").write_text(deck)
        command = [sys.executable, "-S", SOLVER, "beam.in", "beam.out"]
        subprocess.run(command, cwd=folder, check=True, timeout=600)
        return [1000 * float(Path(folder, "beam.out").read_text().split("=")[1])]


def main(output, workers):
    ot.RandomGenerator.SetSeed(0)
    code = ot.PythonFunction(2, 1, deflection)
    code.setDescription(["modulus", "load", "deflection"])
    # The solver is found in the code of the wrapper. The deck is only data, so it is named.
    function = otbd.ManagedFunction(
        code, store=output / "runs.sqlite", workers=workers, files=[DECK]
    )

    prior = ot.Normal(70.0, 5.0)
    prior.setDescription(["mean"])
    modulus = otbd.UncertainDistribution(ot.Normal(70.0, 2.0), {"mu": "mean"})
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(modulus, MODULI))
    sampling.run()

    model = otbd.UncertainModel(function, [modulus, ot.Normal(1000.0, 100.0)])
    posterior = sampling.getResult().getPosterior()
    analysis = otbd.QuantityAnalysis(model, posterior, otbd.Quantile(0.99))
    analysis.setMethod(otbd.KrigingMethod())
    with function:
        analysis.run()
    result = analysis.getResult()
    print(result)
    print(
        f"{function.getNewRunsNumber()} new runs, {function.getReusedRunsNumber()} from the store"
    )

    matplotlib.use("Agg")  # Files only: no screen is needed.
    graph = result.getDistribution().drawCDF()
    graph.setTitle("What is known of the 99 % quantile")
    graph.setXTitle("deflection (mm)")
    graph.setLegends([""])
    view = View(graph, figure_kw={"figsize": (9, 6), "layout": "constrained"})
    view.save(str(output / "quantile.png"), dpi=110)
    view.close()
    print(f"The plot and the runs are in {output}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("external-code-output"), help="folder of the results"
    )
    parser.add_argument("--workers", type=int, default=1, help="number of local processes")
    arguments = parser.parse_args()
    main(arguments.output, arguments.workers)
