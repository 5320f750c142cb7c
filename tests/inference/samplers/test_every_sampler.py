"""The statistical test that every sampler passes. Add a new sampler to ``SAMPLERS``."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.samplers.base import Sampler
from tests.cases.samplers import LIMIT, SAMPLERS, exact_marginals, normal_gamma, run


@pytest.mark.parametrize("name", SAMPLERS)
def test_sampler_finds_the_exact_posterior(name):
    case = normal_gamma()
    result = run(case, SAMPLERS[name](), 500)
    size, posterior = result.getEffectiveSize(), result.getPosterior()
    assert size >= 500
    assert list(posterior.getDescription()) == ["mu", "tau"]
    assert np.abs(case.scores(result)).max() < LIMIT
    # The effective size is honest: the CDFs are as close as those of so many independent draws.
    levels = np.linspace(0.02, 0.98, 49)
    for column, law in enumerate(exact_marginals()):
        found = np.ravel(posterior.getMarginal(column).computeCDF(law.ppf(levels)[:, None]))
        assert np.abs(found - levels).max() < stats.kstwobign.isf(1e-4) / np.sqrt(size)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)


@pytest.mark.parametrize("name", SAMPLERS)
def test_sampler_follows_the_seed_and_the_budget(name):
    results = []
    for _ in range(2):
        ot.RandomGenerator.SetSeed(1)
        with pytest.warns(otbd.AccuracyWarning) as caught:
            results.append(run(normal_gamma(), SAMPLERS[name](), 50_000, budget=3000))
        assert any("short of the 50000" in str(warning.message) for warning in caught)
    assert results[0].getCallsNumber() <= 3000
    assert results[0].getLogEvidence() == results[1].getLogEvidence()


@pytest.mark.parametrize("name", SAMPLERS)
def test_sampler_can_be_stopped(name):
    case = normal_gamma()
    sampling = otbd.PosteriorSampling(case.prior, case.likelihood)
    sampling.setSampler(SAMPLERS[name]())
    sampling.setStopCallback(lambda: True)
    with pytest.raises(otbd.StoppedError):
        sampling.run()


def test_every_public_sampler_is_listed():
    public = [getattr(otbd, name) for name in otbd.__all__]
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, Sampler)}
    # It suits fragility data only, and is tested with them.
    kinds.discard(otbd.LatentCapacitySampler)
    assert kinds == {type(make()) for make in SAMPLERS.values()}
