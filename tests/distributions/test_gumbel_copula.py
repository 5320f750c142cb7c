"""The closed forms of the Gumbel copula, against OpenTURNS."""

import numpy as np
import openturns as ot
import pytest
from scipy import special

from ot_bayesdecision.distributions.families import family_of


def _batch(theta):
    law = ot.JointDistribution([ot.Normal(), ot.Normal()], ot.GumbelCopula(2.0))
    return family_of(ot.Distribution(law)).batch([0.0, 1.0, 0.0, 1.0, theta])


@pytest.mark.parametrize("theta", [1.0, 1.001, 2.0, 8.0])
def test_it_matches_openturns(theta):
    z, copula = np.random.default_rng(0).normal(size=(20, 2)), ot.GumbelCopula(theta)
    x = _batch(theta).from_normal(z)
    u, v = special.ndtr(x).T
    slopes = [
        (copula.computeCDF([a + 1e-6, b]) - copula.computeCDF([a - 1e-6, b])) / 2e-6
        for a, b in zip(u, v, strict=True)
    ]
    assert slopes == pytest.approx(special.ndtr(z[:, 1]), abs=1e-6)
    law = ot.JointDistribution([ot.Normal(), ot.Normal()], copula)
    assert _batch(theta).log_pdf(x) == pytest.approx(np.ravel(law.computeLogPDF(x)), abs=1e-8)


def test_far_tails_and_illegal_values_in_one_batch():
    z = np.array([[a, b] for a in (-12.0, 0.0, 12.0) for b in (-12.0, 0.0, 12.0)])
    batch = _batch(np.array([[1.0], [1.5], [30.0], [0.5]]))
    x = batch.from_normal(z)
    assert np.allclose(batch.to_normal(x)[:3], z, atol=1e-7)
    assert np.isnan(x[3]).all()
    assert np.all(batch.log_pdf(z)[3] == -np.inf)
