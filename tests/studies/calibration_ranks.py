"""Simulation-based calibration of the default sampler (Talts et al., 2018), on synthetic data.

Draw the parameters from the prior and data from the model, with NumPy alone; sample the posterior.
If it is right, the posterior probability below the true value is uniform. The log-likelihood is
ranked too, as it shows errors of dependence, and a sampler that ignores the data.

    python -m tests.studies.calibration_ranks [replications] [model ...]
"""

import sys
import warnings

import numpy as np
import openturns as ot
from scipy import stats

import ot_bayesdecision as otbd


def extremes(generator, mode, scale, shape):
    """25 GEV maxima, whose support depends on the parameters."""
    values = mode + scale * np.expm1(-shape * np.log(generator.exponential(size=25))) / shape
    names = {"mu": "mode", "sigma": "scale", "xi": "shape"}
    law = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), names)
    return otbd.SampleLikelihood(law, values)


def censored(generator, scale, shape):
    """15 Weibull lifetimes: seen at one inspection before 400, exact to 1000, then still alive."""
    lives = scale * generator.weibull(shape, 15)
    lower = np.where(lives < 400.0, -np.inf, np.minimum(lives, 1000.0))
    upper = np.where(lives > 1000.0, np.inf, np.maximum(lives, 400.0))
    law = otbd.UncertainDistribution(ot.WeibullMin(), {"beta": "scale", "alpha": "shape"})
    return otbd.SampleLikelihood(law, otbd.Observations(lower, upper))


def noisy(generator, mode, scale, noise):
    """8 Gumbel values read with an additive error of unknown size, which needs quadrature."""
    values = generator.gumbel(mode, scale, 8) + noise * generator.standard_normal(8)
    law = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    return otbd.SampleLikelihood(law, values, error=otbd.AdditiveError("noise"))


MODELS = {
    extremes: {
        "mode": ot.Normal(100.0, 30.0),
        "scale": ot.LogNormal(3.0, 0.5),
        "shape": ot.Normal(0.0, 0.2),
    },
    censored: {"scale": ot.LogNormal(7.0, 0.5), "shape": ot.Gamma(4.0, 2.0)},
    noisy: {
        "mode": ot.Normal(10.0, 5.0),
        "scale": ot.LogNormal(0.5, 0.5),
        "noise": ot.LogNormal(0.0, 0.5),
    },
}


def replicate(model, seed):
    """Return the ranks of the true parameters and log-likelihood, and whether the run warned."""
    ot.RandomGenerator.SetSeed(seed)
    prior = ot.JointDistribution(list(MODELS[model].values()))
    prior.setDescription(list(MODELS[model]))
    truth = np.array(prior.getRealization())
    likelihood = model(np.random.default_rng(seed), *truth)
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.setEffectiveSize(1000)
    sampling.run()
    posterior = sampling.getResult().getPosterior()
    ranks = [posterior.getMarginal(column).computeCDF(x) for column, x in enumerate(truth)]
    points = np.vstack([truth, posterior.getSample(500)])
    logs = likelihood._log_likelihood(dict(zip(MODELS[model], points.T, strict=True)))
    return [*ranks, np.mean(logs[1:] < logs[0]), len(sampling.getResult().getWarnings()) > 0]


def main(replications=500, *chosen):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    print("| Model | Rank of | Kolmogorov distance | p | Chi-square, 20 bins | p | In 90 % |")
    levels = []
    for index, model in enumerate(MODELS):
        if chosen and model.__name__ not in chosen:
            continue
        seeds = range(index * 10**6, index * 10**6 + int(replications))
        *ranks, warned = np.array([replicate(model, seed) for seed in seeds]).T
        for name, column in zip([*MODELS[model], "log-likelihood"], ranks, strict=True):
            distance = stats.kstest(column, "uniform")
            bins = stats.chisquare(np.histogram(column, 20, (0.0, 1.0))[0])
            levels += [distance.pvalue, bins.pvalue]
            print(
                f"| {model.__name__} | {name} | {distance.statistic:.3f} | {distance.pvalue:.2f} "
                f"| {bins.statistic:.1f} | {bins.pvalue:.2f} "
                f"| {100 * np.mean(np.abs(column - 0.5) < 0.45):.1f} % |"
            )
        print(f"{model.__name__}: {warned.sum():.0f} of {len(warned)} runs warned", flush=True)
    corrected = min(1.0, min(levels) * len(levels))
    print(f"Least p-value {min(levels):.3g}; times the {len(levels)} tests, {corrected:.2g}")
    return corrected > 0.01


if __name__ == "__main__":
    sys.exit(0 if main(*sys.argv[1:]) else 1)
