"""A study to be killed: ``python -m tests.cases.killed FOLDER WORKERS SECONDS``.

It learns a posterior, then the law of a probability, and prints all its digits. Its model notes
each run that it starts in FOLDER/runs.log.
"""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import openturns as ot

import ot_bayesdecision as otbd

ROOT = Path(__file__).parents[2]
CALLS = 256


def make_code(folder, seconds):
    log = str(Path(folder, "runs.log"))

    def margin(x):
        with open(log, "a") as file:
            file.write(f"{os.getpid()} {x[0]!r},{x[1]!r}\n")
        time.sleep(seconds)
        return [x[0] - x[1] ** 1.1]

    return ot.PythonFunction(2, 1, margin)


def started_runs(folder):
    """Return the process and the input of each run that was started."""
    log = Path(folder, "runs.log")
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return [(int(line.split()[0]), line.split()[1]) for line in lines]


def digits(function):
    ot.RandomGenerator.SetSeed(0)
    prior = ot.Normal(30.0, 3.0)
    prior.setDescription(["mean"])
    strength = otbd.UncertainDistribution(ot.Normal(0.0, 3.0), {"mu": "mean"})
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(strength, [27, 31, 29, 33]))
    sampling.run()
    model = otbd.UncertainModel(function, [strength, ot.Uniform(14.0, 20.0)])
    posterior = sampling.getResult().getPosterior()
    analysis = otbd.QuantityAnalysis(model, posterior, otbd.Probability(ot.Less(), 0.0))
    analysis.setMaximumCallsNumber(CALLS)
    with warnings.catch_warnings(action="ignore", category=otbd.AccuracyWarning):
        analysis.run()
        result = analysis.getResult()
        estimate = result.computeBayesEstimate(otbd.LinearCost(under=9.0, over=1.0))
    return f"{estimate.getValue()!r} {estimate.getStandardError()!r} {result.getCallsNumber()}"


def launch(folder, workers, seconds, **options):
    command = [sys.executable, "-m", __name__, str(folder), str(workers), str(seconds)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, **options)


def wait_for_runs(folder, count, is_alive):
    while len(started_runs(folder)) < count:
        assert is_alive(), "the study ended too soon"
        time.sleep(0.002)


def local_cluster(processes=True):
    """Return a real Dask scheduler and two workers, all on loopback."""
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


if __name__ == "__main__":
    folder, workers, seconds = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
    code = make_code(folder, seconds)
    try:
        print(digits(otbd.ManagedFunction(code, store=Path(folder, "runs.db"), workers=workers)))
    except KeyboardInterrupt:
        print("interrupted")
