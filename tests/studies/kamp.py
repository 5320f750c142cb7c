"""The hundred-year flood of the Kamp at Zwettl, against Viglione et al. (2013).

Usage: python -m tests.studies.kamp SYSTEMATIC.csv HISTORICAL.csv [seeds]

The first file has the columns year and peak_m3s. The second has kind ("flood" or
"other_years_below"), year_from, year_to, lower_m3s and upper_m3s.
"""

import csv
import sys
import warnings
from pathlib import Path

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd

NAMES = ["location", "scale", "shape"]
FLOW = otbd.UncertainDistribution(
    ot.GeneralizedExtremeValue(), dict(zip(["mu", "sigma", "xi"], NAMES, strict=True))
)
HUNDRED_YEARS = ot.SymbolicFunction(
    NAMES, ["location + scale * ((-ln(0.99))^(-shape) - 1) / shape"]
)


def cases(systematic, historical):
    """Yield a label, the likelihoods and the published 90 % interval."""
    peaks = list(csv.DictReader(Path(systematic).read_text().splitlines()))
    *floods, others = csv.DictReader(Path(historical).read_text().splitlines())
    years = int(others["year_to"]) - int(others["year_from"]) + 1 - len(floods)
    ends = [[float(row[end]) for row in floods] for end in ("lower_m3s", "upper_m3s")]
    quiet = otbd.Observations.AtMost([float(others["upper_m3s"])], [years])
    history = otbd.SampleLikelihood(FLOW, otbd.Observations.Between(*ends) + quiet)
    expert = otbd.ExpertOpinion(FLOW, ot.Normal(480.0, 80.0), level=1 - 1 / 500)

    def gauged(last):
        values = [float(row["peak_m3s"]) for row in peaks if int(row["year"]) <= last]
        return otbd.SampleLikelihood(FLOW, values)

    yield "to 2001", [gauged(2001)], (130, 288)
    yield "to 2001, history", [gauged(2001), history], (176, 291)
    yield "to 2001, expert", [gauged(2001), expert], (193, 307)
    yield "to 2005, both", [gauged(2005), history, expert], (220, 308)


def run(prior, likelihoods, seed):
    ot.RandomGenerator.SetSeed(seed)
    sampling = otbd.PosteriorSampling(prior, likelihoods)
    sampling.setEffectiveSize(100_000)
    sampling.run()
    result = sampling.getResult()
    floods = HUNDRED_YEARS(result.getPosterior().getSample(400_000))
    interval = np.quantile(floods, [0.05, 0.95])
    return *interval, result.getCallsNumber(), len(result.getWarnings())


if __name__ == "__main__":
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    uniform = ot.JointDistribution([ot.Uniform(-1000.0, 1000.0)] * 3)
    uniform.setDescription(NAMES)
    priors = {"uniform": uniform, "flat": otbd.FlatPrior(NAMES, {"scale": (0.0, None)})}
    seeds = range(int(sys.argv[3]) if len(sys.argv) > 3 else 5)
    for label, likelihoods, published in cases(*sys.argv[1:3]):
        for name, prior in priors.items():
            runs = np.array([run(prior, likelihoods, seed) for seed in seeds])
            low, high, calls, _ = runs.mean(axis=0)
            print(
                f"{label:17}{name:8}[{low:.1f}, {high:.1f}], published {list(published)}, worst "
                f"gap {np.abs(runs[:, :2] / published - 1).max():.1%}, {calls:,.0f} calls, "
                f"{np.count_nonzero(runs[:, 3])} run(s) warned",
                flush=True,
            )
