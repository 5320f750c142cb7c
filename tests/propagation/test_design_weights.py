"""The weights of a reweighted design, against the densities that they come from."""

import numpy as np
import openturns as ot
import pytest
from scipy import special, stats

import ot_bayesdecision as otbd
from ot_bayesdecision.propagation.methods import reweighting
from ot_bayesdecision.propagation.sampling.aiming import aim
from ot_bayesdecision.propagation.sampling.design import SobolStream
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from tests.cases import flood


@pytest.mark.parametrize("distance", [1.0, 100.0])
def test_a_mixture_weighs_points_near_and_far(distance):
    generator = np.random.default_rng(0)
    means, factors = generator.standard_normal((3, 2)), np.eye(2) + generator.random((3, 2, 2)) / 2
    mixture = Mixture(np.array([0.2, 0.3, 0.5]), means, factors)
    points = distance * generator.standard_normal((50, 2))
    logs = [
        np.log(share) + stats.multivariate_normal(mean, factor @ factor.T).logpdf(points)
        for share, mean, factor in zip(mixture.shares, means, factors, strict=True)
    ]
    exact = stats.norm.logpdf(points).sum(axis=1) - special.logsumexp(logs, axis=0)
    np.testing.assert_allclose(mixture.log_ratio(points), exact, rtol=1e-9)


@pytest.mark.parametrize("quantity", [otbd.Probability(ot.Greater(), 56.0), otbd.Quantile(0.99)])
def test_weights_kept_from_a_shorter_design_change_no_estimate(quantity, monkeypatch):
    def estimate():
        ot.RandomGenerator.SetSeed(0)
        analysis = otbd.QuantityAnalysis(flood.model(), flood.posterior(), quantity)
        analysis.run()
        found = analysis.getResult().computeBayesEstimate(otbd.QuadraticCost())
        return found.getValue(), found.getStandardError()

    kept = estimate()
    monkeypatch.setattr(reweighting._Weighed, "fill", lambda *_: 0)
    assert kept == pytest.approx(estimate(), rel=1e-9)


@pytest.mark.parametrize("bend", [0.1, -0.1])
def test_a_sharp_design_is_right_and_errs_less(bend):
    def probe(scores):
        x, y, _ = scores.T
        return x - bend * y**2, np.zeros((1, len(scores)))

    def errors(sharp):
        event, found = otbd.Probability(ot.Greater(), 3.5), []
        for _ in range(100):
            law = aim(probe, event, Mixture.standard(3), generator, 1e4, sharp=sharp)
            design = SobolStream(law, generator).design(4096)
            found.append(np.mean(np.exp(design.log_ratios) * (probe(design.scores)[0] > 3.5)))
        return np.array(found) / exact - 1.0

    generator = np.random.default_rng(0)
    exact = stats.norm.expect(lambda y: stats.norm.sf(3.5 + bend * y**2))
    sharp, plain = errors(True), errors(False)
    assert abs(sharp.mean()) < 4 * sharp.std() / 10
    assert sharp.std() < plain.std()
