import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import optimize, special, stats

import ot_bayesdecision as otbd
from tests.cases.checking import (
    COUNTS,
    VALUES,
    analyse_mean,
    exact_log_evidence,
    exact_posterior,
    fit_normal,
    named,
    normal_likelihood,
    run,
)

SIGMAS = {"narrow": 1.0, "wide": 1.5}
LOGS = np.array([exact_log_evidence(sigma) for sigma in SIGMAS.values()])


@pytest.fixture(scope="module")
def fits():
    ot.RandomGenerator.SetSeed(0)
    return {name: fit_normal(sigma) for name, sigma in SIGMAS.items()}


def test_probabilities_and_factors_match_the_exact_evidences(fits):
    result = run(otbd.ModelComparison(fits, {"wide": 3, "narrow": 1}))
    errors = np.array(result.getStandardErrors())
    gaps = np.array(result.getProbabilities()) - special.softmax(LOGS + np.log([1, 3]))
    assert np.all(np.abs(gaps) < 4 * errors) and errors.max() < 0.01
    error = result.getLogBayesFactorStandardError("narrow", 1)
    assert np.log(result.getBayesFactor(0, "wide")) == pytest.approx(
        -np.diff(LOGS)[0], abs=4 * error
    )
    assert "wide" in str(pickle.loads(pickle.dumps(result)))


def test_the_same_data_may_be_ordered_and_grouped_otherwise(fits):
    other = fit_normal(values=np.repeat(VALUES, COUNTS)[::-1], counts=None)
    result = run(otbd.ModelComparison([fits["narrow"], other]))
    assert result.getProbabilities()[0] == pytest.approx(0.5, abs=4 * result.getStandardErrors()[0])


def test_a_conjugate_update_is_compared_and_averaged_like_a_sampling(fits):
    prior = named(ot.Normal(0.0, 2.0), "m")
    exact = run(otbd.ConjugateUpdate(prior, normal_likelihood()))
    comparison = run(otbd.ModelComparison([exact, fits["narrow"]]))
    error = comparison.getStandardErrors()[0]
    assert comparison.getProbabilities()[0] == pytest.approx(0.5, abs=4 * error)
    average = run(otbd.ModelAveraging(comparison, [*map(analyse_mean, (exact, fits["narrow"]))]))
    mean = average.computeBayesEstimate(otbd.QuadraticCost())
    assert mean.getValue() == pytest.approx(exact_posterior()[0], abs=4 * mean.getStandardError())
    with pytest.raises(ValueError, match="different values"):
        otbd.ModelComparison([exact, fit_normal(values=2 * VALUES)])


def test_unsound_comparisons_are_refused(fits):
    with pytest.raises(ValueError, match="different values"):
        otbd.ModelComparison([fits["narrow"], fit_normal(values=2 * VALUES)])
    with pytest.raises(ValueError, match="11 and 7 observations"):
        otbd.ModelComparison([fits["narrow"], fit_normal(counts=None)])
    flat = run(otbd.PosteriorSampling(otbd.FlatPrior(["m"]), normal_likelihood()))
    with pytest.raises(ValueError, match="improper"):
        otbd.ModelComparison([fits["narrow"], flat])
    law = otbd.UncertainDistribution(ot.Poisson(), {"lambda": "m"})
    poisson = run(
        otbd.PosteriorSampling(named(ot.Gamma(), "m"), otbd.SampleLikelihood(law, [1, 2]))
    )
    with pytest.raises(ValueError, match="discrete"):
        otbd.ModelComparison([poisson, fit_normal(values=[1, 2], counts=None)])
    for wrong in ([1.0], [1.0, -1.0], {"narrow": 1.0, "other": 1.0}):
        with pytest.raises(ValueError, match="priorProbabilities"):
            otbd.ModelComparison(fits, wrong)


def test_the_average_is_the_exact_mixture_and_counts_the_evidences(fits):
    comparison = run(otbd.ModelComparison(fits))
    shifts = np.array([0.0, 100.0])
    results = [analyse_mean(fit, shift) for fit, shift in zip(fits.values(), shifts, strict=True)]
    average = pickle.loads(pickle.dumps(run(otbd.ModelAveraging(comparison, results))))
    means, spreads = np.transpose([exact_posterior(sigma) for sigma in SIGMAS.values()])
    shares, laws = special.softmax(LOGS), stats.norm(means + shifts, spreads)
    mean = average.computeBayesEstimate(otbd.QuadraticCost())
    assert mean.getValue() == pytest.approx(shares @ laws.mean(), abs=4 * mean.getStandardError())
    # The models are far apart, so the error is that of their probabilities.
    assert mean.getStandardError() == pytest.approx(
        100 * comparison.getStandardErrors()[0], rel=0.3
    )
    upper = average.computeBayesEstimate(otbd.LinearCost(under=9.0, over=1.0))
    exact = optimize.brentq(lambda x: shares @ laws.cdf(x) - 0.9, -10.0, 110.0)
    assert upper.getValue() == pytest.approx(exact, abs=4 * upper.getStandardError())
    assert "Averaged over narrow" in str(average)


def test_a_model_of_no_probability_leaves_the_other(fits):
    results = {name: analyse_mean(fit) for name, fit in fits.items()}
    average = run(otbd.ModelAveraging(run(otbd.ModelComparison(fits, [0, 1])), results))
    found, alone = (r.computeBayesEstimate(otbd.AbsoluteCost()) for r in (average, results["wide"]))
    assert found.getValue() == pytest.approx(alone.getValue())
    assert found.getStandardError() == pytest.approx(alone.getStandardError())


def test_swapped_or_unlike_analyses_are_refused(fits):
    comparison, results = run(otbd.ModelComparison(fits)), [*map(analyse_mean, fits.values())]
    with pytest.raises(ValueError, match="not computed on the posterior of narrow"):
        otbd.ModelAveraging(comparison, results[::-1])
    model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), ["m"])
    other = run(otbd.QuantityAnalysis(model, fits["wide"].getPosterior(), otbd.Quantile(0.9)))
    with pytest.raises(ValueError, match="different quantities"):
        otbd.ModelAveraging(comparison, [results[0], other])
