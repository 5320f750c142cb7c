"""The default sampler is right and cheap on hard posteriors, or says that it is not."""

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.samplers import automatic
from tests.cases import hard

# Scores follow Student's law with 31 degrees of freedom: one in 50,000 is beyond this.
LIMIT = 5.0


@pytest.mark.parametrize("name", [name for name in hard.CASES if name != "funnel"])
def test_right_and_cheap(name):
    case = hard.CASES[name]()
    result = case.run()
    assert result.getEffectiveSize() >= 10_000
    assert np.abs(case.scores(result)).max() < LIMIT
    if case.prior.getDimension() <= 6 and name != "beyond reach":
        assert result.getCallsNumber() <= 15 * result.getEffectiveSize()


def test_markov_chains_take_over(monkeypatch):
    monkeypatch.setattr(automatic, "_ROUNDS", 0)
    case = hard.bimodal()
    result = case.run()
    assert "Markov chains" in str(result)
    assert np.abs(case.scores(result)).max() < LIMIT


def test_a_posterior_out_of_reach_is_reported():
    def thin_shell(x):
        return hard.log_normal(np.linalg.norm(x, axis=1), 1.0, 1e-6)

    sampling = otbd.PosteriorSampling(hard.named(ot.Normal(4)), hard.likelihood_of(thin_shell, 4))
    sampling.setMaximumCallsNumber(50_000)
    with pytest.warns(otbd.AccuracyWarning) as caught:
        sampling.run()
    assert any("may be wrong" in str(warning.message) for warning in caught)
