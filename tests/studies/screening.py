"""Morris against SALib on the g-function, and the cost of sequential bifurcation.

Needs SALib, which is no dependency of the library: python -m tests.studies.screening
"""

import warnings

import numpy as np
import openturns as ot
from SALib.analyze.morris import analyze
from SALib.sample.morris import sample

import ot_bayesdecision as otbd

A = np.array([0.0, 1.0, 4.5, 9.0, 99.0, 99.0, 99.0, 99.0])
SEEDS = 200


def g(points):
    return np.prod((np.abs(4 * np.asarray(points) - 2) + A) / (1 + A), axis=1)


def morris(repetitions):
    size = len(A)
    problem = {"num_vars": size, "names": list("abcdefgh"), "bounds": [[0, 1]] * size}
    code = ot.PythonFunction(size, 1, func_sample=lambda x: g(x)[:, None])
    found = {"SALib": [], "default": [], "levels=4": []}
    for seed in range(SEEDS):
        points = sample(problem, repetitions, seed=seed + 1)
        found["SALib"].append(analyze(problem, points, g(points), num_resamples=2)["mu_star"])
        for name, levels in (("default", None), ("levels=4", 4)):
            screening = otbd.MorrisScreening(code, ot.Interval(size), repetitions, levels=levels)
            screening.run()
            assert screening.getResult().getCallsNumber() == repetitions * (size + 1)
            found[name].append(screening.getResult().getMeanAbsoluteElementaryEffects())
    for name, sizes in found.items():
        # The last four inputs are tied.
        right = (np.argsort(-np.array(sizes))[:, :4] == range(4)).all(axis=1).sum()
        means = np.mean(sizes, axis=0)[:5].round(3)
        print(f"R = {repetitions}, {name}: ranked right {right} of {SEEDS}, mean mu* {means}")


def bifurcation(label, draw_slopes, trials=1000):
    generator, calls, found, loud, silent = np.random.default_rng(0), [], 0, 0, 0
    for _ in range(trials):
        active, slopes = np.sort(generator.choice(100, 3, replace=False)), np.zeros(100)
        slopes[active] = draw_slopes(generator)
        code = ot.LinearFunction([0.0] * 100, [0.0], ot.Matrix(slopes[None]))
        screening = otbd.SequentialBifurcation(code, ot.Interval(100))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", otbd.AccuracyWarning)
            screening.run()
        result = screening.getResult()
        right, warned = list(result.getActiveInputs()) == list(active), len(result.getWarnings())
        found, loud, silent = found + right, loud + bool(warned), silent + (not (right or warned))
        calls.append(result.getCallsNumber())
    print(
        f"{label}: found {found} of {trials}, {loud} warn, {silent} silent misses; "
        f"{np.mean(calls):.1f} calls, at most {max(calls)}"
    )


if __name__ == "__main__":
    ot.RandomGenerator.SetSeed(0)
    for repetitions in (10, 20):
        morris(repetitions)
    bifurcation("Slopes from 1 to 10", lambda generator: generator.uniform(1.0, 10.0, 3))
    bifurcation("Slopes 1, 1, -1, no signs", lambda generator: generator.permutation([1, 1, -1]))
