"""Time and memory of the flood study as it grows: ``python -m tests.benchmarks.scaling``.

Each cell is a new process, whose peak memory includes the imports. Flows beyond the thirty of the
case are synthetic. The size of the design is forced by an accuracy that cannot be reached.
"""

import argparse
import warnings
from functools import partial

import openturns as ot

import ot_bayesdecision as otbd
from tests.benchmarks.measure import (
    alone,
    figure,
    median_run,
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
        analysis.setAccuracy(1e-6)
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
    sizes = USUAL | {"design": None, grown: factor * USUAL[grown]}
    if grown == "design":
        warnings.simplefilter("ignore", otbd.AccuracyWarning)
    more = ot.Gumbel(600.0, 1000.0).getSample(sizes.pop("data") - len(flood.FLOWS))
    work = partial(study, [*flood.FLOWS, *more.asPoint()], **sizes)
    study(flood.FLOWS, USUAL["draws"], None)
    seconds, reached = median_run(work, 3 if factor <= 10 else 1)
    return f"{figure(reached[grown])}: {figure(seconds)} s, {peak_megabytes():,.0f} MB"


def main(factors=(1, 10, 100)):
    print_header("Size, time and peak memory", "What grows", *(f"× {factor}" for factor in factors))
    labels = {"data": "Observations", "draws": "Effective draws", "design": "Model calls"}
    for grown, label in labels.items():
        print_row(label, *(alone(measure, grown, factor) for factor in factors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--factors", type=int, nargs="+", help="multiples of the usual sizes")
    main(**vars(parser.parse_args()))
