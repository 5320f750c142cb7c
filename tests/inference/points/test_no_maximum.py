"""Where there is no single finite maximum, or the input is wrong, the message names the cause."""

import openturns as ot
import pytest
from pytest import approx

import ot_bayesdecision as otbd
from tests.cases.fits import EXPONENTIAL, LOGIT, NORMAL, WEIBULL, fit, named, run

SURVIVORS = otbd.Observations.AtLeast([10.0, 20.0, 30.0, 40.0])
LAST_FAILS = SURVIVORS + otbd.Observations.Exact([50.0])


@pytest.mark.parametrize(
    ("law", "data", "cause"),
    [
        (WEIBULL, LAST_FAILS, r"only exact value \(failure\) is 50"),
        (WEIBULL, SURVIVORS, '"at least"'),
        (EXPONENTIAL, SURVIVORS, '"at least"'),
        (NORMAL, otbd.Observations.AtMost([1.0, 2.0]), '"at most"'),
        (NORMAL, [3e-6], "only one observation"),
        (NORMAL, [3e6] * 6, "All 6 observations are equal"),
    ],
)
def test_degenerate_data(law, data, cause):
    with pytest.raises(otbd.NoMaximumError, match=f"No finite maximum.*{cause}"):
        fit(law, data)


@pytest.mark.parametrize(
    ("data", "rate"), [(LAST_FAILS, 1 / 150), ([4.0], 0.25), ([4.0] * 6, 0.25)]
)
def test_the_same_data_suffice_for_one_parameter(data, rate):
    assert fit(EXPONENTIAL, data).getOptimalPoint()[0] == approx(rate)


def test_a_flat_prior_adds_nothing_but_a_proper_one_does():
    likelihood = otbd.SampleLikelihood(EXPONENTIAL, SURVIVORS)
    with pytest.raises(otbd.NoMaximumError, match='"at least"'):
        run(otbd.MaximumAPosterioriEstimation(otbd.FlatPrior(["rate"]), likelihood))
    prior = ot.Gamma(3.0, 100.0)
    prior.setDescription(["rate"])
    result = run(otbd.MaximumAPosterioriEstimation(prior, likelihood))
    assert result.getOptimalPoint()[0] == approx(2.0 / 200.0)


def test_separation():
    with pytest.raises(otbd.NoMaximumError, match="separation"):
        fit(LOGIT, [0, 0, 0, 1, 1, 1], covariates={"t": [1, 2, 3, 4, 5, 6]})


def test_a_ridge():
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "a + b"})
    with pytest.raises(otbd.NoMaximumError, match="do not identify 'a', 'b'"):
        fit(law, [1.0, 2.0, 4.0])


def test_a_second_maximum_is_told():
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "a^2"})
    with pytest.warns(otbd.AccuracyWarning, match="another maximum"):
        assert fit(law, [3.0, 4.0, 5.0]).getOptimalPoint()[0] == approx(2.0)


def test_a_bound_that_decides_is_told():
    estimation = otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(WEIBULL, LAST_FAILS))
    estimation.setBounds({"shape": (None, 2.0)})
    with pytest.warns(otbd.AccuracyWarning, match="bound of .'shape'"):
        point = run(estimation).getOptimalPoint()
    assert named(point, "scale", "shape") == approx([5500.0**0.5, 2.0])


def test_impossible_data():
    with pytest.raises(ValueError, match="impossible"):
        fit(WEIBULL, [-1.0, 2.0, 3.0])


@pytest.mark.parametrize("bounds", [{"sdd": (0, 1)}, {"sd": (2, 1)}, {"sd": 1.0}, [0, 1]])
def test_bad_bounds(bounds):
    estimation = otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(NORMAL, [1.0, 2.0]))
    with pytest.raises((TypeError, ValueError), match="bounds"):
        estimation.setBounds(bounds)


def test_bounds_have_no_residual():
    with pytest.raises(ValueError, match="no residual"):
        otbd.LeastSquaresEstimation(otbd.SampleLikelihood(WEIBULL, LAST_FAILS))


def test_a_ridge_with_ends():
    with pytest.raises(otbd.NoMaximumError, match=r"do not identify.*'(sd|noise)'"):
        fit(NORMAL, [1.0, 2.0, 4.0, 8.0], error=otbd.AdditiveError("noise"))


def test_a_flat_top_is_told():
    law = otbd.UncertainDistribution(ot.Uniform(), {"a": "centre - 2", "b": "centre + 2"})
    with pytest.warns(otbd.AccuracyWarning, match="may not be unique"):
        assert 4.0 <= fit(law, [5.0, 6.0]).getOptimalPoint()[0] <= 7.0
