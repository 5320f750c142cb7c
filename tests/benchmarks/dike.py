"""The dike's height against a grid search over a double loop: ``python -m tests.benchmarks.dike``.

The peer is OpenTURNS alone. It runs the model on one double loop, and reuses these
outputs for every height. Its size is the cheapest that matches our error, as predicted from the
variances of its two loops; finding that size is not timed.
"""

import time

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import dike

HEIGHTS = np.arange(4.0, 8.01, 0.1)


def double_loop(draws, inner):
    """Return the best height, refined by a parabola between the heights of the grid."""
    depth, damages = dike.depth(), np.zeros(len(HEIGHTS))
    for mode, scale, roughness, _ in draws:
        flows = ot.Gumbel(scale, mode).getSample(inner)
        found = np.asarray(ot.ParametricFunction(depth, [1], [roughness])(flows))[:, 0]
        damages += np.sum(np.maximum(found[found > HEIGHTS[0], None] - HEIGHTS, 0) ** 2, axis=0)
    costs = HEIGHTS / 1000 + damages / (len(draws) * inner)
    best = np.clip(np.argmin(costs), 1, len(costs) - 2)
    curve = np.polyfit(HEIGHTS[best - 1 : best + 2], costs[best - 1 : best + 2], 2)
    return -curve[1] / (2 * curve[0])


def timed(work, seeds):
    gaps, seconds = [], []
    for seed in range(seeds):
        ot.RandomGenerator.SetSeed(seed)
        posterior, start = dike.posterior(), time.perf_counter()
        gaps.append(work(posterior) - dike.HEIGHT["bayes"])
        seconds.append(time.perf_counter() - start)
    return float(np.sqrt(np.mean(np.square(gaps)))), float(np.median(seconds))


def ours(posterior):
    analysis = otbd.DecisionAnalysis(dike.model(), posterior, dike.cost(), [0.0, 12.0])
    analysis.run()
    return analysis.getResult().getOptimalDecision()[0]


def cheapest_sizes(error):
    """Split the variance of the slope of the cost, 2 E[max(Y - h, 0)], between the two loops."""
    mode, scale, roughness, _ = np.array(dike.posterior().getSample(4000)).T[:, :, None]
    variates = np.linspace(0.0, 30.0, 1500)
    masses = np.exp(-variates - np.exp(-variates)) * (variates[1] - variates[0])
    depths = ((mode + scale * variates) / (roughness * 300 * np.sqrt(0.001))) ** 0.6
    overflows = np.maximum(depths - dike.HEIGHT["bayes"], 0.0)
    curvature = np.mean((overflows > 0) @ masses)
    between, within = np.var(overflows @ masses), np.mean(overflows**2 @ masses)
    # Setting up one parameter value takes about as long as this many runs.
    inner = int(np.sqrt(500 * within / between))
    return int((between + within / inner) / (curvature * error) ** 2), inner


def main():
    error, seconds = timed(ours, 12)
    outer, inner = cheapest_sizes(error)
    other, slower = timed(lambda law: double_loop(np.array(law.getSample(outer)), inner), 3)
    print(f"This library: {seconds:.2f} s, RMS error {100 * error:.2f} cm")
    print(f"Double loop of {outer:,} by {inner:,}: {slower:.1f} s, RMS error {100 * other:.2f} cm")
    print(f"Ratio of the times: {slower / seconds:.0f}")


if __name__ == "__main__":
    main()
