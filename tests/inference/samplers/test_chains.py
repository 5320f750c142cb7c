"""The adapter of OpenTURNS' samplers, and the checks of any Markov chains."""

from functools import partial

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.samplers.adapter import _adaptation
from ot_bayesdecision.inference.samplers.base import Sampler
from ot_bayesdecision.inference.samplers.chains import conclude, grow
from tests.cases.hard import CASES, Case, named
from tests.cases.samplers import LIMIT, SAMPLERS, exact_gibbs, normal_gamma, random_walk, run


def brief(sampler):
    sampler.setBurnIn(30)
    return sampler


def test_metropolis_weighs_separate_modes():
    case = CASES["bimodal"]()
    result = run(case, brief(otbd.MetropolisHastingsSampler()), 400)
    assert np.abs(case.scores(result)).max() < LIMIT


def test_a_block_follows_a_thin_ridge_in_any_units():
    function = ot.SymbolicFunction(["a", "b"], ["-((a / 1e6 - b * 1e6) / 1e-3)^2 / 2"])
    prior = named(ot.Normal([0.0, 0.0], [1e6, 1e-6]), ["a", "b"])
    sd = np.array([1e6, 1e-6]) / np.sqrt(2)
    case = Case(prior, otbd.FunctionLikelihood(function), np.log(1e-3 / np.sqrt(2)), 0.0, sd)
    result = run(case, brief(otbd.GibbsSampler([["b", "a"]])), 200)
    assert np.abs(case.scores(result)).max() < LIMIT
    with pytest.warns(otbd.AccuracyWarning) as caught:
        run(case, brief(otbd.GibbsSampler()), 200, budget=10_000)
    assert any("R-hat" in str(warning.message) for warning in caught)


def test_chains_of_another_law_are_found_out():
    with pytest.warns(otbd.AccuracyWarning, match="not with prior times likelihood"):
        run(normal_gamma(), otbd.MarkovChainSampler(partial(exact_gibbs, centre=1.3)), 2000)


def test_chains_can_be_read_and_drawn():
    sampler = SAMPLERS["own exact Gibbs"]()
    sampler.setChainsNumber(3)
    result = run(normal_gamma(), sampler, 500)
    chains = result.getChains()
    assert chains.getSize() == 3
    assert list(chains[0].getDescription()) == ["mu", "tau"]
    means = np.mean([chains[index].computeMean() for index in range(3)], axis=0)
    np.testing.assert_allclose(means, result.getPosterior().getMean())
    assert len(result.drawTraces().getGraph(1, 0).getDrawables()) == 3
    assert "R-hat" in repr(result)
    with pytest.raises(ValueError, match="use computeRHat"):
        result.computeParetoK()


def test_the_burn_in_outlasts_the_adaptation():
    walk = ot.RandomWalkMetropolisHastings(ot.Normal(), [0.0], ot.Normal())
    walk.setBurnIn(1234)
    assert _adaptation(walk) == _adaptation(ot.Gibbs([walk])) == 1234


def test_a_sampler_may_run_its_own_chains():
    class Direct(Sampler):
        def _sample(self, target, wanted, generator, monitor):
            gibbs = [exact_gibbs(None, None, [1.0, 1.0]) for _ in range(4)]

            def advance(steps):
                return np.array([chain.getSample(steps) for chain in gibbs])

            return conclude(target, grow(advance, wanted, 10**5, monitor), "Gibbs", generator)

    case = normal_gamma()
    assert np.abs(case.scores(run(case, Direct()))).max() < LIMIT


def test_a_failure_of_the_likelihood_crosses_openturns_unchanged():
    def rows(points):
        points = np.asarray(points)
        return -(points**2) if len(points) > 1 else [[np.nan]]

    function = ot.PythonFunction(1, 1, func_sample=rows)
    function.setInputDescription(["x"])
    case = Case(named(ot.Normal(), ["x"]), otbd.FunctionLikelihood(function), None, None, None)
    with pytest.raises(otbd.EvaluationError, match="NaN"):
        run(case, otbd.GibbsSampler())


_SHARED = exact_gibbs(None, None, [1.0, 1.0])
_NORMAL_WALK = partial(ot.RandomWalkMetropolisHastings, ot.Normal(2), [0.0, 0.0], ot.Normal(2))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: _SHARED, TypeError, r"MarkovChainSampler\(build\)"),
        (lambda: otbd.GibbsSampler, TypeError, "not an instance"),
        (lambda: otbd.MarkovChainSampler(_SHARED), TypeError, "give a function"),
        (lambda: otbd.MarkovChainSampler(lambda *_: None), TypeError, "returned is None"),
        (lambda: otbd.MarkovChainSampler(lambda *_: _SHARED), ValueError, "same sampler twice"),
        (lambda: otbd.MarkovChainSampler(lambda *_: _NORMAL_WALK()), ValueError, "is zero"),
        (lambda: otbd.GibbsSampler([["mu", "Tau"]]), ValueError, "Did you mean 'tau'"),
        (lambda: otbd.GibbsSampler([["mu"], ["mu"]]), ValueError, "'mu' twice"),
        (lambda: otbd.GibbsSampler([[0, 1]]), TypeError, "lists of names"),
    ],
)
def test_bad_samplers(make, error, message):
    with pytest.raises(error, match=message):
        run(normal_gamma(), make(), 100)


def test_a_budget_too_small_for_chains():
    with pytest.raises(RuntimeError, match="raise setMaximumCallsNumber"):
        run(normal_gamma(), otbd.MarkovChainSampler(random_walk), budget=1000)
