import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.checking.quantiles import compare_quantiles
from tests.cases.checking import COUNTS, VALUES, exact_posterior, fit_normal, named, run

LAW = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})


def compared(result, level=0.9):
    return compare_quantiles(list(result._target.likelihoods), result._sampling.draws, level)


def test_the_band_holds_the_order_statistics_of_replicated_data():
    found, generator = compared(fit_normal()), np.random.default_rng(0)
    assert np.array_equal(found.observed, np.sort(np.repeat(VALUES, COUNTS)))
    means = generator.normal(*exact_posterior(), (40_000, 1))
    replicated = np.sort(generator.normal(means, 1.0, (40_000, 11)), axis=1)
    for curve, level in zip(found.predicted, (0.05, 0.5, 0.95), strict=True):
        error = np.sqrt(level * (1 - level) * (1 / 4000 + 1 / 40_000))
        assert np.allclose((replicated < curve).mean(axis=0), level, atol=4 * error)


def censored(values):
    data = otbd.Observations.Exact(values[values < 0.5])
    return otbd.SampleLikelihood(LAW, data + otbd.Observations.AtLeast(0.5, (values >= 0.5).sum()))


def noisy_trend(values):
    law = otbd.UncertainDistribution(ot.Normal(0.0, 0.6), {"mu": "m * t"})
    t = np.linspace(0.0, 9.0, len(values))
    return otbd.SampleLikelihood(
        law, values + t, error=otbd.AdditiveError(0.8), covariates={"t": t}
    )


def calibration(values):
    x, code = np.linspace(0.0, 9.0, len(values)), ot.SymbolicFunction(["x", "m"], ["m * x"])
    return otbd.ModelLikelihood(code, [x, "m"], values + x, otbd.AdditiveError(1.0))


def discrete(values):
    law = otbd.UncertainDistribution(ot.Poisson(), {"lambda": "exp(m)"})
    return otbd.SampleLikelihood(law, stats.poisson.ppf(stats.norm.cdf(values), 6.0))


@pytest.mark.parametrize("build", [censored, noisy_trend, calibration, discrete])
@pytest.mark.parametrize("spread", [1.0, 2.0])
def test_only_a_wrong_model_leaves_the_band(build, spread):
    values = spread * np.random.default_rng(0).standard_normal(100)
    result = run(otbd.PosteriorSampling(named(ot.Normal(), "m"), build(values)))
    found = compared(result, 0.999)
    beyond = (found.observed < found.predicted[0]) | (found.observed > found.predicted[2])
    # A value that the model completes cannot speak against it.
    outside = beyond[~found.imputed].mean()
    assert outside < 0.05 if spread == 1.0 else outside > 0.15
    assert found.imputed.sum() == ((values >= 0.5).sum() if build is censored else 0)
    assert isinstance(result.drawQQPlot(), ot.Graph)


def test_a_crowd_of_bounds_hides_no_exact_value():
    bounds = otbd.Observations.AtMost(3.0, 400)
    for data, shown in ((bounds + otbd.Observations.Exact(VALUES), VALUES), (bounds, [])):
        likelihood = otbd.SampleLikelihood(LAW, data)
        result = run(otbd.PosteriorSampling(named(ot.Normal(), "m"), likelihood))
        predicted, observed = compared(result).exact
        assert np.array_equal(observed, np.sort(shown))
        assert np.allclose(predicted, observed, atol=0.3)
        assert isinstance(result.drawQQPlot(), ot.Graph)


def test_one_observation_many_observations_and_a_wrong_index():
    assert fit_normal(values=[1.0], counts=[1]).drawQQPlot().getDrawables()
    result = fit_normal(values=[0.0, 1.0, 40.0], counts=[5000, 5000, 1])
    found = compared(result)
    assert len(found.observed) <= 200 and found.observed[-1] == 40.0
    with pytest.raises(ValueError, match="index is 1"):
        result.drawQQPlot(index=1)
