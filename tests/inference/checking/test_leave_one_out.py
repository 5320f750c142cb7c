import pickle
import tracemalloc

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.checking import leave_one_out
from tests.cases.checking import (
    COUNTS,
    VALUES,
    exact_scores,
    fit_normal,
    named,
    normal_likelihood,
    run,
)


def assert_exact(found, exact, counts):
    assert abs(found.getScore() - counts @ exact) < 4 * found.getMonteCarloStandardError() < 1.0
    assert np.allclose(
        found.getPointwiseScores(), exact, atol=4 * found.getMonteCarloStandardError()
    )


def test_scores_with_counts_match_the_conjugate_ones():
    found = pickle.loads(pickle.dumps(fit_normal().computeLeaveOneOut()))
    assert_exact(found, exact_scores(), COUNTS)
    terms = np.repeat(exact_scores(), COUNTS)
    assert found.getStandardError() == pytest.approx(terms.std(ddof=1) * 11**0.5, rel=0.03)
    assert 0.5 < found.getEffectiveParametersNumber() < 1.5
    assert "11 observations" in str(found)


def test_the_difference_pairs_the_observations():
    first, second = (fit_normal(sigma).computeLeaveOneOut() for sigma in (1.0, 2.0))
    terms = np.repeat(exact_scores(1.0) - exact_scores(2.0), COUNTS)
    difference, error = first.computeDifference(second)
    noise = np.hypot(first.getMonteCarloStandardError(), second.getMonteCarloStandardError())
    assert difference == pytest.approx(terms.sum(), abs=4 * noise)
    assert error == pytest.approx(terms.std(ddof=1) * 11**0.5, abs=4 * noise)
    with pytest.raises(ValueError, match="same order"):
        first.computeDifference(
            fit_normal(values=VALUES[::-1], counts=COUNTS[::-1]).computeLeaveOneOut()
        )


def test_censored_rows_and_several_likelihoods_match_quadrature():
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    bounds = otbd.SampleLikelihood(law, otbd.Observations.AtLeast([1.0], [4]))
    opinion = otbd.FunctionLikelihood(ot.SymbolicFunction(["m"], ["-m^2 / 2"]))
    prior = named(ot.Uniform(-9.0, 9.0), "m")
    result = run(otbd.PosteriorSampling(prior, [normal_likelihood(), opinion, bounds]))
    grid, counts = np.linspace(-9, 9, 2001)[:, None], np.r_[COUNTS, 4]
    logs = np.hstack([stats.norm.logpdf(VALUES, grid), stats.norm.logsf(1.0, grid)])
    whole = (logs @ counts)[:, None] - grid**2 / 2
    exact = np.log(np.exp(whole).sum() / np.exp(whole - logs).sum(axis=0))
    assert_exact(result.computeLeaveOneOut(), exact, counts)


def test_a_calibration_runs_each_experiment_once(monkeypatch):
    monkeypatch.setattr(leave_one_out, "_MOST_ELEMENTS", 1)
    code = ot.SymbolicFunction(["x", "m"], ["m + 0 * x"])
    data = otbd.Observations.Exact(VALUES, COUNTS)
    likelihood = otbd.ModelLikelihood(code, [np.arange(7.0), "m"], data, otbd.AdditiveError(1.0))
    result = run(otbd.PosteriorSampling(named(ot.Normal(0.0, 2.0), "m"), likelihood))
    before = likelihood._function.getEvaluationCallsNumber()
    assert_exact(result.computeLeaveOneOut(), exact_scores(), COUNTS)
    calls = likelihood._function.getEvaluationCallsNumber() - before
    assert calls <= 7 * len(result._sampling.draws)


def test_an_outlier_is_named_and_a_refit_repairs_it():
    case = {"values": np.array([0.1, -0.4, 25.0]), "counts": np.array([3, 3, 1])}
    result = fit_normal(**case)
    with pytest.warns(otbd.AccuracyWarning, match=r"Pareto k .* indices \[2"):
        assert result.computeLeaveOneOut(0).getPointwiseParetoK()[2] > 0.7
    assert_exact(result.computeLeaveOneOut(), exact_scores(**case), case["counts"])


def test_the_value_that_sets_a_support_is_not_quietly_wrong():
    values = np.array([0.2, 0.5, 0.6, 0.7, 1.0])
    law = otbd.UncertainDistribution(ot.Uniform(0.0, 1.0), {"b": "top"})
    prior = named(ot.Uniform(0.0, 4.0), "top")
    result = run(otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, values)))
    with pytest.warns(otbd.AccuracyWarning, match=r"indices \[4\]"):
        result.computeLeaveOneOut(0)
    whole = integrate.quad(lambda top: top**-5, 1.0, 4.0)[0]
    without = [integrate.quad(lambda top: top**-4, low, 4.0)[0] for low in [1.0] * 4 + [0.7]]
    assert_exact(result.computeLeaveOneOut(1), np.log(whole / np.array(without)), np.ones(5))


def test_a_flat_prior_is_scored_unless_the_others_leave_it_improper():
    prior, case = otbd.FlatPrior(["m"]), {"values": np.array([0.0, 9.0]), "counts": np.ones(2)}
    found = run(otbd.PosteriorSampling(prior, normal_likelihood(**case))).computeLeaveOneOut()
    assert_exact(found, np.full(2, stats.norm.logpdf(9.0, scale=2**0.5)), case["counts"])
    alone = run(otbd.PosteriorSampling(prior, normal_likelihood(values=[1.0], counts=[1])))
    with pytest.warns(otbd.AccuracyWarning, match="index 0 the posterior looks improper"):
        alone.computeLeaveOneOut()


def test_memory_does_not_grow_with_draws_times_rows(monkeypatch):
    monkeypatch.setattr(leave_one_out, "_MOST_ELEMENTS", 2**16)
    fit_normal().computeLeaveOneOut()
    result = fit_normal(values=np.linspace(-2.0, 2.0, 150), counts=np.ones(150))
    tracemalloc.start()
    result.computeLeaveOneOut()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 150 * len(result._sampling.draws) / 2


def test_a_function_has_no_observation_to_leave_out():
    likelihood = otbd.FunctionLikelihood(ot.SymbolicFunction(["m"], ["-m^2"]))
    result = run(otbd.PosteriorSampling(named(ot.Normal(), "m"), likelihood))
    with pytest.raises(TypeError, match="one by one"):
        result.computeLeaveOneOut()
