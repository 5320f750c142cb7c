"""Coverage of the credible band, and error of the curves, over synthetic test campaigns.

The true curve has median 0.7 and beta 0.4; each test is at its own lognormal intensity.
"""

import argparse
import warnings

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.fragility import CURVES, WEIGHTING, analyse, talk_prior

MEDIAN, BETA = 0.7, 0.4
LEVELS = np.array([0.05, 0.5, 0.95])
PROBES = MEDIAN * np.exp(BETA * special.ndtri(LEVELS))
NODES = 0.6 * np.exp(0.6 * special.ndtri((np.arange(200) + 0.5) / 200))


def truth(intensities):
    return special.ndtr(np.log(intensities / MEDIAN) / BETA)


def squared_error(curve):
    return np.mean((np.array(curve.computeFailureProbability(NODES)) - truth(NODES)) ** 2)


def campaign(size, generator, effective):
    intensities = 0.6 * np.exp(0.6 * generator.standard_normal(size))
    result = analyse(
        (intensities, generator.random(size) < truth(intensities)), EffectiveSize=effective
    )
    band = result.computeCredibleBand(PROBES)
    covered = (np.array(band.getLowerBound()) < LEVELS) & (np.array(band.getUpperBound()) > LEVELS)
    bayes = result.computeBayesCurve(otbd.QuadraticCost())
    try:
        likeliest = squared_error(result.getMaximumLikelihoodCurve())
    except otbd.NoMaximumError:
        likeliest = np.nan
    return *covered, squared_error(bayes), likeliest, len(bayes.getWarnings()) > 0


def reference():
    for sampler in (otbd.AutomaticSampler(), otbd.LatentCapacitySampler()):
        result, gaps = analyse(prior=talk_prior(), Sampler=sampler), []
        for cost, median, beta in CURVES:
            curve = result.computeBayesCurve(cost, WEIGHTING)
            gaps.append([curve.getMedian() / median - 1, curve.getBeta() / beta - 1])
        print(sampler.getClassName(), "worst % on median, beta:", 100 * np.abs(gaps).max(axis=0))


def annual_rate():
    ot.RandomGenerator.SetSeed(0)
    result, levels = analyse(prior=talk_prior()), np.geomspace(1e-9, 50.0, 9)
    rates = result.computeAnnualRate(np.column_stack([levels, 1e-4 * levels**-2.5]))._law
    mu, tau = rates.draws.points.T
    # The closed form of an endless power law, corrected for the start of the table.
    z, shift = (np.log(levels[0]) - mu) * np.sqrt(tau), 2.5 / np.sqrt(tau)
    above = np.exp(-2.5 * mu + shift**2 / 2 + special.log_ndtr(-z - shift))
    exact = 1e-4 * (above + levels[0] ** -2.5 * special.ndtr(z))
    print(f"Annual rate: worst relative gap {np.abs(rates.values / exact - 1).max():.1e}")


def main(count, effective):
    ot.RandomGenerator.SetSeed(0)
    generator = np.random.default_rng(0)
    reference()
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    for size in (20, 50):
        rows = np.array([campaign(size, generator, effective) for _ in range(count)])
        both = rows[~np.isnan(rows[:, 4]), 3:5]
        errors = np.sqrt(both.mean(axis=0))
        gain = np.diff(both).ravel() / errors.sum()
        print(f"{size} tests: coverage at {LEVELS}: {rows[:, :3].mean(axis=0)}")
        print(f"  no maximum likelihood in {count - len(both)}, warnings in {rows[:, 5].sum():g}")
        print(f"  RMS error where both exist: Bayes {errors[0]:.4f}, likeliest {errors[1]:.4f}")
        print(f"  difference {gain.mean():.4f} ± {gain.std() / np.sqrt(len(gain)):.4f}")
        print(f"  RMS error of Bayes over all: {np.sqrt(rows[:, 3].mean()):.4f}", flush=True)
    annual_rate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=500)
    parser.add_argument("--effective-size", type=int, default=2000)
    arguments = parser.parse_args()
    main(arguments.campaigns, arguments.effective_size)
