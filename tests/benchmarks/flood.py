"""The flood study against OpenTURNS alone: ``python -m tests.benchmarks.flood``.

The peer is given what a user would have to find by trial: a start at the posterior mean and the
optimal proposal. That tuning is not timed. It is set up in two ways: with ``setLikelihood``, which
is general, and with a log-posterior written by hand for this case, which is the fastest.
"""

import argparse
from functools import partial

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.benchmarks.measure import Pair, figure, print_header, print_row, timed
from tests.benchmarks.posteriors import Flood
from tests.benchmarks.samplers import SLICES, walk, with_formula, with_likelihood
from tests.cases import flood

# About the chain's autocorrelation time, so that the peer's draws are worth nearly as much as ours.
THINNING = 8
COSTS = {
    "quadratic": otbd.QuadraticCost(),
    "9:1": otbd.LinearCost(under=9.0, over=1.0),
    "99:1": otbd.LinearCost(under=99.0, over=1.0),
}


def whole_study():
    quantity = otbd.Probability(ot.Greater(), 56.0)
    analysis = otbd.QuantityAnalysis(flood.model(), flood.posterior(), quantity)
    analysis.run()
    result = analysis.getResult()
    return [result.computeBayesEstimate(cost).getValue() for cost in COSTS.values()]


def sorm_loop(start, draws):
    """Start each search at the last design point, which ``start`` follows."""
    # Without max(Q, 0), which is idle near the design point, the derivatives are symbolic.
    formula = "Zv + (Q / (Ks * 300 * sqrt((Zm - Zv) / 5000)))^0.6"
    level, known = ot.SymbolicFunction(["Q", "Ks", "Zv", "Zm"], [formula]), flood.known_inputs()
    probabilities = []
    for mode, scale in draws:
        inputs = ot.RandomVector(ot.JointDistribution([ot.Gumbel(scale, mode), *known]))
        event = ot.ThresholdEvent(ot.CompositeRandomVector(level, inputs), ot.Greater(), 56.0)
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(start)
        sorm = ot.SORM(solver, event)
        sorm.run()
        result = sorm.getResult()
        start[:] = result.getPhysicalSpaceDesignPoint()
        probabilities.append(result.getEventProbabilityBreitung())
    return probabilities


def main(draws=10_000):
    ot.RandomGenerator.SetSeed(0)
    first, pair = timed(whole_study), Pair(whole_study)
    chains = {
        label: walk(set_up, THINNING * draws, Flood(), pair)
        for label, set_up in (("a formula", with_formula), ("`setLikelihood`", with_likelihood))
    }
    # The loop is the same after either chain, so it runs once.
    loop = partial(sorm_loop, [3000.0, 20.0, 50.3, 54.9])
    slices = np.array_split(chains["a formula"][1][::THINNING], 2 * SLICES)
    loop_seconds, parts = pair.timed(loop, slices)
    found = np.concatenate(parts)
    errors = [f"Error, {name}" for name in COSTS]
    print_header("The whole flood study", "Script", "Seconds", "Ratio to ours", *errors)

    def report(label, seconds, estimates):
        gaps = np.array(estimates) / [flood.EXCEEDANCE_56[name] for name in COSTS] - 1
        errors = (f"{100 * gap:+.1f} %" for gap in gaps)
        print_row(label, figure(seconds), figure(seconds / pair.seconds), *errors)

    report("**this library**", pair.seconds, pair.outcomes[0])
    report("the same, first run of a process", *first)
    for label, (seconds, _) in reversed(chains.items()):
        estimates = [found.mean(), *np.quantile(found, [0.9, 0.99])]
        report(f"random walk with {label}, {draws:,} SORM", seconds + loop_seconds, estimates)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--draws", type=int, help="draws of the SORM loop")
    main(**vars(parser.parse_args()))
