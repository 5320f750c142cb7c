"""Rejection and importance sampling: bad proposals are loud."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ot_bayesdecision as otbd
from tests.cases.hard import Case, named
from tests.cases.samplers import LIMIT, normal_gamma, run

KINDS = [otbd.RejectionSampler, otbd.ImportanceSampler]


def case_of(formula, prior, *truth):
    likelihood = otbd.FunctionLikelihood(ot.SymbolicFunction(["x"], [formula]))
    return Case(named(prior, ["x"]), likelihood, *truth or [None] * 3)


def standard(unit=1.0):
    evidence = np.log(np.sqrt(2 * np.pi) / 20)
    return case_of(f"-(x / {unit})^2 / 2", ot.Uniform(-10 * unit, 10 * unit), evidence, 0.0, unit)


@pytest.mark.parametrize("kind", KINDS)
def test_a_narrow_proposal_warns(kind):
    with pytest.warns(otbd.AccuracyWarning) as caught:
        result = run(standard(), kind(named(ot.Normal(0.0, 0.3), ["x"])), 2000, budget=50_000)
    assert "Pareto k" in str(caught[0].message)
    assert result.computeParetoK() > 0.5


@pytest.mark.parametrize("kind", KINDS)
def test_a_proposal_that_cuts_the_posterior_warns(kind):
    with pytest.warns(otbd.AccuracyWarning, match=r"Roughly 1\d % of the posterior"):
        run(standard(), kind(named(ot.Uniform(-1.0, 5.0), ["x"])))


@pytest.mark.parametrize("kind", KINDS)
def test_a_proposal_that_misses_a_mode_warns(kind):
    case = case_of("-2 * (abs(x) - 6)^2", ot.Uniform(-10.0, 10.0))
    with pytest.warns(otbd.AccuracyWarning, match="never or hardly ever draws"):
        run(case, kind(named(ot.Normal(6.0, 0.8), ["x"])))


@pytest.mark.parametrize("kind", KINDS)
def test_an_earlier_posterior_gives_fresh_candidates(kind):
    case = normal_gamma()
    pilot = run(case, otbd.RejectionSampler(), 200).getPosterior()
    result = run(case, kind(pilot))
    assert np.abs(case.scores(result)).max() < LIMIT
    assert result.getCallsNumber() < 3 * result.getEffectiveSize()


@pytest.mark.parametrize("kind", KINDS)
def test_an_improper_prior_needs_a_proposal(kind):
    case = standard()
    case.prior = otbd.FlatPrior(["x"])
    with pytest.raises(ValueError, match=r"improper.*give a proposal"):
        run(case, kind())
    result = run(case, kind(named(ot.Student(4.0), ["x"])))
    assert abs(result.getPosterior().getStandardDeviation()[0] - 1.0) < LIMIT / np.sqrt(20_000)


def test_the_bound_sets_the_acceptance_rate():
    result = run(standard(), otbd.RejectionSampler(logBound=np.log(2.0)))
    rate = result.getEffectiveSize() / (result.getCallsNumber() - 2000)
    assert rate == pytest.approx(np.sqrt(2 * np.pi) / 40, rel=LIMIT / 100)


def test_a_wrong_bound_is_repaired_or_refused():
    with pytest.warns(otbd.AccuracyWarning, match="logBound is -2"):
        result = run(standard(), otbd.RejectionSampler(logBound=-2.0))
    assert np.abs(standard().scores(result)).max() < LIMIT
    with pytest.raises(RuntimeError, match=r"Only 0 of .* tighter logBound"):
        run(standard(), otbd.RejectionSampler(logBound=50.0), budget=5000)


@settings(max_examples=5)
@given(st.sampled_from(KINDS), st.floats(-6.0, 6.0))
def test_units_change_nothing(kind, exponent):
    means = []
    for unit in (1.0, 10.0**exponent):
        ot.RandomGenerator.SetSeed(0)
        means.append(run(standard(unit), kind(), 500).getPosterior().getMean()[0] / unit)
    assert means[0] == pytest.approx(means[1], abs=1e-8)


@pytest.mark.parametrize(
    ("proposal", "error", "message"),
    [
        (3.0, TypeError, "proposal is 3.0"),
        (named(ot.Poisson(), ["x"]), ValueError, "proposal is not continuous"),
        (named(ot.Normal(), ["y"]), ValueError, "'x', which is missing from proposal"),
        (named(ot.Normal(2), ["x", "y"]), ValueError, "'y', which is missing from prior"),
        (named(ot.Uniform(20.0, 30.0), ["x"]), ValueError, "zero at each of the"),
    ],
)
def test_bad_proposals(proposal, error, message):
    with pytest.raises(error, match=message):
        run(standard(), otbd.ImportanceSampler(proposal), budget=5000)


def test_independent_draws_have_no_r_hat():
    with pytest.raises(ValueError, match="form no chain"):
        run(standard(), otbd.RejectionSampler(), 100).computeRHat()
