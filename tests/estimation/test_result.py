import copy
import pickle
from dataclasses import replace

import numpy as np
import openturns as ot
import pytest
from openturns.viewer import View
from scipy import special

import ot_bayesdecision as otbd
from tests.estimation.laws import lognormal_values

COSTS = [
    otbd.QuadraticCost(),
    otbd.LinearCost(under=9, over=1),
    otbd.LinearCost(under=99, over=1),
    otbd.FunctionCost(lambda t, d: np.maximum(9 * (t - d), d - t)),
]


class WithPlugIn(otbd.QuantityResult):
    def _other_estimates(self, point):
        return [("plug-in", point or 1.0, 0.01)]

    def _notes(self):
        return ["A <b>note</b>."]


def constant():
    law = lognormal_values(0, size=64, sigma=0.0, design=0.01)
    return otbd.QuantityResult(law), law


def test_errors_count_the_draws_and_the_design():
    seeds = 100
    truths = np.exp([0.5, *special.ndtri([0.9, 0.99])])
    scores = []
    for seed in range(seeds):
        law = lognormal_values(seed, size=2000, proposal=1.5, design=0.04)
        estimates = [law.estimate(cost) for cost in COSTS[:3]]
        errors = [estimate.getStandardError() for estimate in estimates]
        scores.append((list(map(float, estimates)) - truths) / errors)
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(
        1, abs=3 / (2 * seeds) ** 0.5
    )


@pytest.mark.parametrize("cost", COSTS, ids=repr)
def test_the_distribution_keeps_both_errors(cost):
    result = otbd.QuantityResult(lognormal_values(0, size=4000, design=0.1))
    direct, distribution = result.computeBayesEstimate(cost), result.getDistribution()
    for source in copy.deepcopy(distribution), pickle.loads(pickle.dumps(distribution)):
        estimate = otbd.BayesEstimator(cost).build(source)
        assert float(estimate) == float(direct)
        assert estimate.getStandardError() == direct.getStandardError() > 0.05 * float(direct)


@pytest.mark.parametrize("cost", COSTS, ids=repr)
def test_a_constant_keeps_the_error_of_its_design(cost):
    result, law = constant()
    estimate = otbd.BayesEstimator(cost).build(result.getDistribution())
    assert float(estimate) == pytest.approx(law.values[0])
    expected = np.sqrt(31) * law.replicates[:, 0].std()
    assert estimate.getStandardError() == pytest.approx(expected, rel=0.15)


def test_interval_and_compliance_match_the_law():
    law = lognormal_values(0)
    result = otbd.QuantityResult(law)
    upper = result.computeCredibleInterval(0.8).getUpperBound()[0]
    assert abs(upper - np.exp(special.ndtri(0.9))) < 3 * law.quantile_error(0.9)
    assert upper == pytest.approx(result.getDistribution().computeQuantile(0.9)[0])
    probability = result.computeComplianceProbability(np.e)
    assert abs(probability - special.ndtr(1)) < 3 * result.computeComplianceStandardError(np.e)
    assert result.computeComplianceProbability(np.e, ot.Greater()) == pytest.approx(1 - probability)


def test_no_draw_beyond_a_limit_is_not_certainty():
    result = otbd.QuantityResult(lognormal_values(0))
    assert result.computeComplianceStandardError(1e6) > 0.0
    assert "above 99.98" in str(result.computeSummary(limit=1e6))
    assert result.computeComplianceStandardError(-1.0) == 0.0


def test_the_summary_shows_everything_as_text():
    result = WithPlugIn(replace(lognormal_values(0), name="a<b"))
    summary = result.computeSummary(point=2.0, limit=3.0, level=0.8)
    text = str(summary)
    assert text.index("plug-in") < text.index("2.000") < text.index("linear 99:1")
    assert "80 % credible" in text
    assert "a<b is at most 3 is 8" in text
    assert "<b>" not in summary._repr_html_()
    assert str(result) == str(result.computeSummary())


@pytest.mark.parametrize(("sigma", "logarithmic"), [(0.0, False), (0.2, False), (2.0, True)])
def test_the_plot_names_every_estimate(sigma, logarithmic):
    graph = WithPlugIn(lognormal_values(0, sigma=sigma)).drawDistribution(COSTS[1])
    legends = " ".join(graph.getLegends())
    assert "plug-in" in legends
    assert "linear 9:1" in legends
    assert (graph.getLogScale() == ot.GraphImplementation.LOGX) == logarithmic
    View(graph).close()


@pytest.mark.parametrize(
    ("ask", "match"),
    [
        (lambda result: result.computeBayesEstimate("mean"), "cost is 'mean'"),
        (lambda result: result.computeCredibleInterval(90), "level is 90"),
        (lambda result: result.computeComplianceProbability(1.0, "<"), "operator is '<'"),
        (lambda result: result.computeSummary([COSTS[0], 9]), r"costs\[1\]"),
    ],
)
def test_bad_questions_are_refused(ask, match):
    with pytest.raises((TypeError, ValueError), match=match):
        ask(constant()[0])
