"""A synthetic flood record under a prior so vague that the particles lag in a long corridor."""

import numpy as np
import openturns as ot
import pytest
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.priors import joint

RIVER = stats.genextreme(-0.4, 20.0, 10.0)
PEAKS = RIVER.ppf([*(np.arange(29) + 0.5) / 30, 0.998])
MARK, QUIET_YEARS, OLD_FLOODS = RIVER.ppf(0.99), 300, 3
EXPERT = PEAKS[-1], PEAKS[-1] / 6


@pytest.fixture(scope="module")
def truth():
    """Return the log-evidence and the means, by sums on a grid."""
    axes = np.linspace(8.0, 34.0, 60), np.linspace(2.0, 28.0, 60), np.linspace(0.05, 0.85, 60)
    mu, sigma, xi = grid = np.meshgrid(*axes, indexing="ij")
    law = stats.genextreme(-xi, mu, sigma)
    logs = sum(law.logpdf(peak) for peak in PEAKS) + QUIET_YEARS * law.logcdf(MARK)
    logs += OLD_FLOODS * np.log(law.sf(1.1 * MARK) - law.sf(1.5 * MARK))
    logs += stats.norm(*EXPERT).logpdf(law.ppf(0.998))
    cell = np.prod([(axis[1] - axis[0]) / 2000.0 for axis in axes])
    masses = special.softmax(logs)
    assert masses[1:-1, 1:-1, 1:-1].sum() > 1 - 1e-5
    return special.logsumexp(logs) + np.log(cell), np.array([np.sum(masses * x) for x in grid])


@pytest.mark.parametrize("seed", range(4))
def test_posterior_is_reached_at_the_end_of_the_corridor(truth, seed):
    ot.RandomGenerator.SetSeed(seed)
    flow = otbd.UncertainDistribution(
        ot.GeneralizedExtremeValue(), {"mu": "a", "sigma": "b", "xi": "c"}
    )
    record = (
        otbd.Observations.Exact(PEAKS)
        + otbd.Observations.AtMost([MARK], [QUIET_YEARS])
        + otbd.Observations.Between([1.1 * MARK], [1.5 * MARK], [OLD_FLOODS])
    )
    expert = otbd.ExpertOpinion(flow, ot.Normal(*EXPERT), level=0.998)
    wide = ot.Uniform(-1000.0, 1000.0)
    sampling = otbd.PosteriorSampling(
        joint(a=wide, b=wide, c=wide), [otbd.SampleLikelihood(flow, record), expert]
    )
    sampling.setMaximumCallsNumber(500_000)
    sampling.run()
    result, (log_evidence, means) = sampling.getResult(), truth
    posterior, error = result.getPosterior(), 4.5 / np.sqrt(result.getEffectiveSize())
    assert abs(result.getLogEvidence() - log_evidence) < 4.5 * result.getLogEvidenceStandardError()
    gaps = (np.array(posterior.getMean()) - means) / np.array(posterior.getStandardDeviation())
    np.testing.assert_array_less(np.abs(gaps), error)
