"""The flood case against quadrature."""

import copy
import pickle

import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases import flood
from tests.cases.closed_forms import run

COSTS = {
    "quadratic": otbd.QuadraticCost(),
    "absolute": otbd.AbsoluteCost(),
    "9:1": otbd.LinearCost(under=9.0, over=1.0),
    "99:1": otbd.LinearCost(under=99.0, over=1.0),
}
EXCEEDANCE = otbd.Probability(ot.Greater(), 56.0)
METHODS = [None, otbd.DoubleLoopMethod()]


def assert_matches(result, reference, rounding):
    for name, cost in COSTS.items():
        estimate = result.computeBayesEstimate(cost)
        assert (
            abs(estimate.getValue() - reference[name]) < 4 * estimate.getStandardError() + rounding
        )
    gap = abs(result.getPredictiveEstimate() - reference["predictive"])
    assert gap < 4 * result.getPredictiveStandardError() + rounding


@pytest.mark.parametrize("method", METHODS)
def test_probability(method):
    result = run(flood.model(), flood.posterior(), EXCEEDANCE, method)
    assert_matches(result, flood.EXCEEDANCE_56, 1e-6)
    assert result.computeBayesEstimate(COSTS["quadratic"]).getStandardError() < 0.01 * 0.0083
    calls = result.getCallsNumber()
    plug_in = result.computePlugInEstimate(flood.MAXIMUM_LIKELIHOOD)
    assert plug_in == pytest.approx(flood.EXCEEDANCE_56["plug-in"], rel=0.03)
    assert result.getCallsNumber() == calls <= (200_000 if method else 100_000)
    assert result.getMethod().getClassName() == (
        "DoubleLoopMethod" if method else "ReweightingMethod"
    )


@pytest.mark.parametrize("method", METHODS)
def test_quantile(method):
    result = run(flood.model(), flood.posterior(), otbd.Quantile(0.99), method)
    assert_matches(result, flood.QUANTILE_99, 1e-3)
    plug_in = result.computePlugInEstimate(flood.MAXIMUM_LIKELIHOOD)
    assert plug_in == pytest.approx(flood.QUANTILE_99["plug-in"], abs=0.03)
    gap = result.computeComplianceProbability(56.0) - (1 - flood.QUANTILE_99_ABOVE_56)
    assert abs(gap) < 4 * result.computeComplianceStandardError(56.0)
    assert "99 times" in result.getImpliedCost()


def test_the_variance_is_said_to_be_doubtful():
    with pytest.warns(otbd.AccuracyWarning) as caught:
        run(flood.model(), flood.posterior(), otbd.Variance())
    assert any("may be infinite" in str(warning.message) for warning in caught)


def test_the_same_seed_gives_the_same_digits():
    def study(seed):
        ot.RandomGenerator.SetSeed(seed)
        result = run(flood.model(), flood.posterior(), EXCEEDANCE)
        return result.computeBayesEstimate(COSTS["9:1"]).getValue()

    assert study(1) == study(1) != study(2)


def test_a_result_can_be_copied_even_with_callbacks():
    seen = []
    result = run(
        flood.model(), flood.posterior(), EXCEEDANCE, ProgressCallback=lambda p: seen.append(p)
    )
    assert seen == sorted(seen) and seen[-1] == 100.0
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.getDistribution().getMean() == result.getDistribution().getMean()
        assert twin.computePlugInEstimate([1000, 600]) == result.computePlugInEstimate([1000, 600])
