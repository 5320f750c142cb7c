"""Compare Gumbel against GEV on the Port Pirie levels with sums on a grid, over many seeds.

Run: python -m tests.studies.model_choice [seeds]
"""

import sys

import numpy as np
import openturns as ot
from openturns.usecases import coles
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.checking import named, run

LEVELS = np.array(coles.Coles().portpirie[:, 1])[:, 0]
COST = otbd.LinearCost(under=9.0, over=1.0)
SHAPE, OTHER_SHAPE = (0.0, 0.2), (0.1, 0.1)


def on_grid(shapes, shape_prior):
    """Return the log-evidence, the leave-one-out score, and the 99 % levels with their weights."""
    axes = np.linspace(3.68, 4.08, 81), np.linspace(0.11, 0.37, 79), shapes
    mode, scale, shape = (axis.ravel() for axis in np.meshgrid(*axes))
    law = stats.genextreme(-shape, mode, scale)
    prior = stats.norm.logpdf(mode, 4.0) + stats.lognorm.logpdf(scale, 1.0, scale=np.exp(-1.5))
    prior += sum(np.log(axis[1] - axis[0]) for axis in axes if len(axis) > 1)
    prior += stats.norm.logpdf(shape, *shape_prior) if len(shapes) > 1 else 0.0
    terms = np.array([np.maximum(law.logpdf(level), -1e3) for level in LEVELS])
    whole = prior + terms.sum(axis=0)
    evidence = special.logsumexp(whole)
    score = sum(evidence - special.logsumexp(whole - term) for term in terms)
    return evidence, score, law.ppf(0.99), np.exp(whole - evidence)


def upper(values, weights):
    return np.quantile(values, 0.9, weights=weights, method="inverted_cdf")


def truths():
    shapes = np.linspace(-0.6, 0.7, 105)
    gumbel, gev, other = on_grid([0.0], None), on_grid(shapes, SHAPE), on_grid(shapes, OTHER_SHAPE)
    share = special.expit(gev[0] - gumbel[0])
    values, weights = np.r_[gumbel[2], gev[2]], np.r_[(1 - share) * gumbel[3], share * gev[3]]
    return {
        "Leave-one-out score, Gumbel": gumbel[1],
        "Leave-one-out score, GEV": gev[1],
        "Probability of the GEV": share,
        "Averaged 100-year level, quadratic": weights @ values,
        "Averaged 100-year level, 9:1": upper(values, weights),
        "GEV 100-year level under another prior, 9:1": upper(*other[2:]),
    }


def prior(*shape):
    parts = [ot.Normal(4.0, 1.0), ot.LogNormal(-1.5, 1.0), *(ot.Normal(*one) for one in shape)]
    return named(ot.JointDistribution(parts), *["mode", "scale", "shape"][: len(parts)])


def figures(seed):
    """Return each figure and its standard error."""
    ot.RandomGenerator.SetSeed(seed)
    names = {"mu": "mode", "sigma": "scale", "xi": "shape"}
    gev = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), names)
    gumbel = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    fits, results = [], []
    for law, belief in ((gumbel, prior()), (gev, prior(SHAPE))):
        fits.append(run(otbd.PosteriorSampling(belief, otbd.SampleLikelihood(law, LEVELS))))
        model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [law])
        posterior = fits[-1].getPosterior()
        results.append(run(otbd.QuantityAnalysis(model, posterior, otbd.Quantile(0.99))))
    comparison = run(otbd.ModelComparison(fits))
    average = run(otbd.ModelAveraging(comparison, results))
    moved = otbd.PriorSensitivity(fits[1], results[1]).computeQuantityResult(prior(OTHER_SHAPE))
    estimates = [average.computeBayesEstimate(cost) for cost in (otbd.QuadraticCost(), COST)]
    estimates.append(moved.computeBayesEstimate(COST))
    scores = [fit.computeLeaveOneOut() for fit in fits]
    return [
        *((score.getScore(), score.getMonteCarloStandardError()) for score in scores),
        (comparison.getProbabilities()[1], comparison.getStandardErrors()[1]),
        *((estimate.getValue(), estimate.getStandardError()) for estimate in estimates),
    ]


def main(seeds):
    found = np.array([figures(seed) for seed in range(seeds)]).transpose(1, 2, 0)
    print("| Figure | Quadrature | RMS error | Mean standard error | Within two standard errors |")
    for (name, truth), (values, errors) in zip(truths().items(), found, strict=True):
        gaps = np.abs(values - truth)
        print(
            f"| {name} | {truth:.4f} | {np.sqrt(np.mean(gaps**2)):.2g} | {errors.mean():.2g} "
            f"| {100 * np.mean(gaps < 2 * errors):.0f} % |"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
