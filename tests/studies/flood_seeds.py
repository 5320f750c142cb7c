"""The flood study against quadrature, over many seeds: ``python -m tests.studies.flood_seeds``."""

import argparse

import numpy as np
import openturns as ot
from scipy import special, stats

import ot_bayesdecision as otbd
from ot_bayesdecision.core.errors import collect_warnings
from tests.cases import flood


def exact_log_evidence():
    """Integrate on a grid: the rounding of the stored figure is as large as the error studied."""
    mode, scale = np.meshgrid(np.arange(5.0, 2500.0, 10.0), np.arange(105.0, 2500.0, 10.0))
    logs = stats.expon.logpdf(mode, scale=500) + stats.expon.logpdf(scale, scale=200)
    logs += sum(stats.gumbel_r.logpdf(flow, mode, scale) for flow in flood.FLOWS)
    return special.logsumexp(logs) + np.log(10.0 * 10.0)


COSTS = {
    "quadratic": otbd.QuadraticCost(),
    "9:1": otbd.LinearCost(under=9.0, over=1.0),
    "99:1": otbd.LinearCost(under=99.0, over=1.0),
}
# Tolerances: relative for a probability, in metres for a level.
PROBABILITY = {"quadratic": 0.03, "plug-in": 0.03, "9:1": 0.04, "99:1": 0.07}
QUANTILE = {"quadratic": 0.03, "predictive": 0.03, "9:1": 0.04}
# Name, reference, tolerance, unit of the errors, and the size of that unit.
FIGURES = [
    ("log-evidence", exact_log_evidence(), 0.03, "", 1.0),
    *(
        (f"P(Y > 56), {name}", truth, PROBABILITY[name] * truth, " %", truth / 100)
        for name in PROBABILITY
        for truth in [flood.EXCEEDANCE_56[name]]
    ),
    *(
        (f"99 % quantile, {name}", flood.QUANTILE_99[name], tolerance, " cm", 0.01)
        for name, tolerance in QUANTILE.items()
    ),
]
HEADER = (
    "Figure",
    "Tolerance",
    "Worst error",
    "RMS error",
    "Within tolerance",
    "Within two standard errors",
    "Standard error / spread",
)


def read(result, name):
    """Return an estimate and its standard error."""
    if name in COSTS:
        estimate = result.computeBayesEstimate(COSTS[name])
        return estimate.getValue(), estimate.getStandardError()
    rows = result._other_estimates(flood.MAXIMUM_LIKELIHOOD)
    return {label.lower(): (value, error) for label, value, error in rows}[name]


def run(seed):
    """Return the (value, standard error) of each figure, and the calls of the two analyses."""
    ot.RandomGenerator.SetSeed(seed)
    likelihood = otbd.SampleLikelihood(flood.flow(), flood.FLOWS)
    sampling = otbd.PosteriorSampling(flood.prior(), likelihood)
    sampling.run()
    inference = sampling.getResult()
    figures, calls = [(inference.getLogEvidence(), inference.getLogEvidenceStandardError())], []
    for quantity, names in (
        (otbd.Probability(ot.Greater(), 56.0), PROBABILITY),
        (otbd.Quantile(0.99), QUANTILE),
    ):
        analysis = otbd.QuantityAnalysis(flood.model(), inference.getPosterior(), quantity)
        analysis.run()
        figures += [read(analysis.getResult(), name) for name in names]
        calls.append(analysis.getResult().getCallsNumber())
    return figures, calls


def main(seeds):
    with collect_warnings() as found:
        figures, calls = zip(*map(run, range(seeds)), strict=True)
    print("| " + " | ".join(HEADER) + " |\n" + "|---" * len(HEADER) + "|")
    columns = np.transpose(figures, (1, 2, 0))
    for (name, truth, tolerance, unit, size), (values, errors) in zip(
        FIGURES, columns, strict=True
    ):
        gaps = np.abs(values - truth)
        sizes = tolerance, gaps.max(), np.sqrt(np.mean(gaps**2))
        shares = np.mean(gaps <= tolerance), np.mean(gaps <= 2 * errors)
        cells = [
            name,
            *(f"{value / size:.2g}{unit}" for value in sizes),
            *(f"{100 * share:.1f} %" for share in shares),
            f"{errors.mean() / values.std(ddof=1):.2f}",
        ]
        print("| " + " | ".join(cells) + " |")
    most = np.max(calls, axis=0)
    print(f"\n{seeds} seeds. Most model calls: {most[0]:,} (probability), {most[1]:,} (quantile).")
    print(f"The same seed gives the same digits: {run(0)[0] == figures[0]}.")
    print(f"Distinct warnings: {len(found)}.", *found[:5], sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="?", default=200)
    main(parser.parse_args().seeds)
