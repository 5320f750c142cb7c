"""Time and memory of the flood study as it grows: ``python -m tests.benchmarks.scaling``.

Each cell is a new process, whose peak memory includes the imports. Flows beyond the thirty of the
case are synthetic. The design grows as for a user: by a finer accuracy, and a budget to match.
"""

import argparse
import warnings
from functools import partial
from statistics import fmean

import openturns as ot

import ot_bayesdecision as otbd
from tests.benchmarks.measure import (
    Pair,
    alone,
    figure,
    peak_megabytes,
    print_header,
    print_row,
)
from tests.cases import flood

USUAL = {"data": len(flood.FLOWS), "draws": 10_000, "design": 72_000}


def study(flows, draws, design):
    sampling = otbd.PosteriorSampling(flood.prior(), otbd.SampleLikelihood(flood.flow(), flows))
    sampling.setEffectiveSize(draws)
    sampling.run()
    posterior, quantity = sampling.getResult().getPosterior(), otbd.Probability(ot.Greater(), 56.0)
    analysis = otbd.QuantityAnalysis(flood.model(), posterior, quantity)
    if design:
        # About the rate at which the error of this Sobol' design falls.
        analysis.setAccuracy(0.005 * (design / USUAL["design"]) ** (-2 / 3))
        analysis.setMaximumCallsNumber(design)
    analysis.run()
    result = analysis.getResult()
    result.computeBayesEstimate(otbd.LinearCost(under=9.0, over=1.0)).getStandardError()
    return {
        "data": len(flows),
        "draws": sampling.getResult().getEffectiveSize(),
        "design": result.getCallsNumber(),
    }


def measure(grown, factor):
    ot.RandomGenerator.SetSeed(0)
    warnings.simplefilter("ignore", otbd.AccuracyWarning)

    def grow(factor):
        sizes = USUAL | {"design": None, grown: factor * USUAL[grown]}
        more = ot.Gumbel(600.0, 1000.0).getSample(sizes.pop("data") - len(flood.FLOWS))
        return partial(study, [*flood.FLOWS, *more.asPoint()], **sizes)

    pair, repeats = Pair(grow(1)), 10 if factor <= 10 else 3
    seconds, reached = pair.timed(lambda work: work(), [grow(factor)] * repeats)
    size, usual = (fmean(run[grown] for run in runs) for runs in (reached, pair.outcomes))
    seconds /= repeats
    ratios = f"size × {figure(size / usual)}, time × {figure(seconds / pair.seconds)}"
    cell = f"{figure(size)}: {figure(seconds)} s, {peak_megabytes():,.0f} MB"
    return cell if factor == 1 else f"{cell} ({ratios})"


def main(factors=(1, 10, 100)):
    print_header("Size, time and peak memory", "What grows", *(f"× {factor}" for factor in factors))
    labels = {"data": "Observations", "draws": "Effective draws", "design": "Model calls"}
    for grown, label in labels.items():
        print_row(label, *(alone(measure, grown, factor) for factor in factors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--factors", type=int, nargs="+", help="multiples of the usual sizes")
    main(**vars(parser.parse_args()))
