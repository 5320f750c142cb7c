"""Two workers against one on a model of 50 ms: ``python -m tests.benchmarks.workers``.

The whole analysis is timed by the wall clock, with the start of the processes and the store. The
model keeps a core busy, so this needs two idle cores; with ``--sleep`` it only waits.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import openturns as ot

import ot_bayesdecision as otbd


def study(workers, calls, sleep):
    def margin(x):
        end = time.process_time() + 0.05
        if sleep:
            time.sleep(0.05)
        while not sleep and time.process_time() < end:
            pass
        return [x[0] - x[1]]

    ot.RandomGenerator.SetSeed(0)
    parameters = ot.Normal(30.0, 0.8)
    parameters.setDescription(["mean"])
    inputs = [otbd.UncertainDistribution(ot.Normal(0.0, 3.0), {"mu": "mean"}), ot.Normal(24.0, 2.0)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        start = time.perf_counter()
        code, store = ot.PythonFunction(2, 1, margin), Path(folder, "runs.sqlite")
        with otbd.ManagedFunction(code, store=store, workers=workers) as function:
            model = otbd.UncertainModel(function, inputs)
            analysis = otbd.QuantityAnalysis(model, parameters, otbd.Probability(ot.Less(), 0.0))
            analysis.setMaximumCallsNumber(calls)
            analysis.run()
        seconds = time.perf_counter() - start
    print(f"{workers} worker(s): {seconds:.1f} s for {function.getNewRunsNumber()} runs")
    return seconds, analysis.getResult().getPredictiveEstimate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=1024)
    parser.add_argument("--sleep", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    one, two = (study(workers, options.calls, options.sleep) for workers in (1, 2))
    print(f"{one[0] / two[0]:.2f} times faster; same digits: {one[1] == two[1]}")
