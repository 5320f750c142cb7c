"""Maps, costs and values against dense linear algebra, quadrature and simulated sites."""

import copy
import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.decision.field import values
from tests.cases import field as site
from tests.cases.field import AREA, CELLS, COSTS, FIELD, LABORATORY, LIMIT, analyse, outcome

BOTH = pytest.mark.parametrize("hypers", [site.FIXED, site.SCENARIOS], ids=["fixed", "sampled"])


@BOTH
def test_cells_are_dug_above_one_chance_in_three(hypers):
    result, p = outcome(analyse(hypers, [])), site.chances_today(hypers)
    assert np.array(result.getProbabilities()) == pytest.approx(p, abs=1e-9)
    assert list(result.getOptimalDecision()) == list(p > 1 / 3)
    cost = AREA * np.minimum(100, 300 * p).sum()
    assert result.getExpectedCost() == pytest.approx(cost)
    assert float(result.getEVPI()) == pytest.approx(cost - AREA * 100 * p.sum())


def test_standard_errors_are_those_of_a_mean_over_the_draws():
    result = outcome(analyse(site.SCENARIOS, []))
    each = np.array([site.chances_today([hyper]) for hyper in site.SCENARIOS])
    costs = AREA * np.where(result.getOptimalDecision(), 100, 300 * each).sum(axis=1)
    assert result.getExpectedCostStandardError() == pytest.approx(stats.sem(costs))
    assert np.array(result.getProbabilityStandardErrors()) == pytest.approx(stats.sem(each))


@BOTH
def test_values_are_the_integral_over_the_reading(hypers):
    analysis, places = analyse(hypers), np.array([CELLS[7], site.X[2], [33.0, -2.0]])
    analysis.setCandidates(places)
    result = outcome(analysis)
    for test, sigma in [(FIELD, 0.5), ("laboratory", 0.01)]:
        expected = [site.value_by_quadrature(hypers, place, sigma) for place in places]
        assert np.array(result.getEVSIMap(test)) == pytest.approx(expected, rel=1e-3)


def test_the_value_is_the_mean_saving_on_simulated_sites():
    result, generator = outcome(analyse()), np.random.default_rng(0)
    sample = result.getBestSample(FIELD)
    law = site.condition(*site.FIXED[0], np.vstack([sample.getLocation(), CELLS]))
    truth = generator.multivariate_normal(*law, 50_000)
    readings = generator.normal(truth[:, 0], 0.5)
    dug = site.chances_after(site.FIXED, sample.getLocation(), 0.5, readings)[1] > 1 / 3
    leaving = 300.0 * (truth[:, 1:] > LIMIT)
    today = AREA * np.where(result.getOptimalDecision(), 100.0, leaving).sum(axis=1)
    savings = today - AREA * np.where(dug, 100.0, leaving).sum(axis=1)
    assert abs(today.mean() - result.getExpectedCost()) < 4 * stats.sem(today)
    assert abs(savings.mean() - float(sample.getEVSI())) < 4 * stats.sem(savings)


@pytest.mark.parametrize(("price", "best"), [(2000.0, "field"), (201.0, "laboratory")])
def test_the_price_decides_between_the_tests(price, best):
    laboratory = otbd.FieldTest("laboratory", otbd.AdditiveError(0.01), unitPrice=price)
    result = outcome(analyse(tests=[FIELD, laboratory]))
    sample, worth = result.getNextSample(), np.array(result.getEVSIMap(best))
    assert sample.getTest().getName() == best
    assert list(sample.getLocation()) == list(CELLS[worth.argmax()])
    assert float(sample.getNetValue()) == worth.max() - sample.getTest().getUnitPrice()


def test_ranking_first_finds_the_same_best_sample(monkeypatch):
    analysis = analyse(site.SCENARIOS)
    analysis.setCandidates(np.random.default_rng(0).uniform(0, [30, 20], (80, 2)))
    full = outcome(analysis)
    monkeypatch.setattr(values, "_SMALL", 0)
    ranked = outcome(analysis)
    for test in (FIELD, LABORATORY):
        ours, theirs = ranked.getBestSample(test), full.getBestSample(test)
        assert ours.getLocation() == theirs.getLocation()
        assert float(ours.getEVSI()) == pytest.approx(float(theirs.getEVSI()))
        gaps = np.abs(ranked.getEVSIMap(test) - full.getEVSIMap(test))
        assert gaps.max() > 0 and (gaps < 3 * np.array(ranked.getEVSIMapStandardErrors(test))).all()


@BOTH
def test_a_reading_updates_the_map_and_the_weights_of_the_draws(hypers):
    analysis = analyse(hypers)
    analysis.addSample([10.0, 7.0], "field", 1.2)
    result = outcome(analysis)
    expected = site.chances_after(hypers, [10.0, 7.0], 0.5, np.array([1.2]))[1][0]
    assert np.array(result.getProbabilities()) == pytest.approx(expected, abs=1e-8)
    (sample,) = result.getSamples()
    worth = site.value_by_quadrature(hypers, [10.0, 7.0], 0.5)
    assert float(sample.getEVSI()) == pytest.approx(worth, rel=1e-3)
    assert (sample.getReading(), result.getSamplesPrice()) == (1.2, 200.0)


def test_a_new_reading_has_the_error_of_its_test_and_not_the_estimated_noise():
    x = np.repeat([0.0, 10.0, 20.0], 2)[:, None]
    regression = site.regress(x=x, y=[1.0, 2.0, 0.0, 0.8, -1.0, 0.1], noise="noise")
    analysis = otbd.FieldAnalysis(regression, [5.0, 15.0], LIMIT, COSTS)
    analysis.setTests(LABORATORY)
    analysis.addSample(5.0, LABORATORY, LIMIT + 0.01)
    result = outcome(analysis)
    assert result.getProbabilities()[0] == pytest.approx(stats.norm.cdf(1.0), abs=0.005)
    assert "below the noise estimated" in str(result)


def truth(location, test):
    return 2.6 - 0.12 * location[0] - 0.04 * location[1]


def test_the_loop_ends_when_no_sample_pays_and_agrees_with_a_new_regression():
    analysis = analyse()
    analysis.setMeasurement(truth)
    result = outcome(analysis)
    samples = result.getSamples()
    assert len(samples) > 3 and all(float(sample.getNetValue()) > 0 for sample in samples)
    assert result.getNextSample() is None and "No single sample" in str(result)
    x = np.vstack([site.X, *(sample.getLocation() for sample in samples)])
    y = np.r_[site.Y, [sample.getReading() for sample in samples]]
    noise = [site.NOISE] * 5 + [0.5 if s.getTest() is FIELD else 0.01 for s in samples]
    again = otbd.FieldAnalysis(site.regress(x=x, y=y, noise=noise), CELLS, LIMIT, COSTS)
    again.setTests(FIELD)
    worth = np.array(outcome(again).getEVSIMap(FIELD))
    assert np.array(result.getEVSIMap(FIELD)) == pytest.approx(worth, abs=1e-4)
    assert worth.max() < 200


def test_a_broken_or_bounded_loop_keeps_its_readings():
    analysis, readings = analyse(), iter([1.0, 0.5, np.nan, 0.8])
    analysis.setMeasurement(lambda location, test: next(readings))
    analysis.setMaximumSamplesNumber(3)
    with pytest.raises(ValueError, match=r"The reading at \(.*NaN"):
        analysis.run()
    assert len(analysis.getSamples()) == 2
    with pytest.warns(otbd.AccuracyWarning, match="another would pay"):
        analysis.run()
    assert [s.getReading() for s in analysis.getResult().getSamples()] == [1.0, 0.5, 0.8]


def test_the_logarithm_takes_the_limit_and_readings_in_the_unit_of_the_field():
    plain = analyse(tests=FIELD)
    plain.addSample(CELLS[3], FIELD, 0.7)
    logs = otbd.FieldAnalysis(site.regress(), CELLS, np.exp(LIMIT), COSTS, logarithm=True)
    logs.setTests(otbd.FieldTest("field", otbd.MultiplicativeError(0.5), unitPrice=200.0))
    logs.addSample(CELLS[3], "field", np.exp(0.7))
    expected = np.array(outcome(plain).getEVSIMap("field"))
    assert np.array(outcome(logs).getEVSIMap("field")) == pytest.approx(expected)


@given(st.floats(-6, 6), st.floats(-3, 3), st.floats(-6, 6), st.sampled_from([0.0, 3e5]))
def test_units_and_the_origin_do_not_matter(field, length, money, origin):
    field, length, money = 10.0**field, 10.0**length, 10.0**money
    x, cells = origin + length * site.X, origin + length * CELLS
    regression = site.regress([(8 * length, 1.5 * field)], x, field * site.Y, field * site.NOISE)
    unit = 100 * money / length**2
    costs = otbd.FieldCosts(digContaminated=unit, digClean=unit, leaveContaminated=3 * unit)
    analysis = otbd.FieldAnalysis(regression, cells, field * LIMIT, costs)
    analysis.setTests(otbd.FieldTest("field", otbd.AdditiveError(0.5 * field), unitPrice=0.0))
    expected = money * np.array(outcome(analyse()).getEVSIMap("field"))
    assert np.array(outcome(analysis).getEVSIMap("field")) == pytest.approx(expected, rel=1e-6)


def test_each_cell_may_have_its_costs_limit_and_area():
    generator, size = np.random.default_rng(1), len(CELLS)
    table, limits = generator.uniform(0, 100, (4, size)), generator.normal(1, 0.5, size)
    table[2] = np.where(table[1] < table[3], table[0] + table[2], table[2])
    names = ["digContaminated", "digClean", "leaveContaminated", "leaveClean"]
    costs, areas = otbd.FieldCosts(**dict(zip(names, table, strict=True))), 1 + np.arange(size)
    analysis = otbd.FieldAnalysis(site.regress(), CELLS, limits, costs, areas=areas)
    analysis.setTests(FIELD)
    result = outcome(analysis)

    def cost(p):
        return np.minimum(p * table[0] + (1 - p) * table[1], p * table[2] + (1 - p) * table[3])

    mean, covariance = site.condition(*site.FIXED[0], CELLS)
    p = stats.norm.sf(limits, mean, np.sqrt(np.diag(covariance)))
    shift = covariance[8] / np.sqrt(covariance[8, 8] + 0.25)
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)[:, None]
    after = stats.norm.sf(limits, mean + scores * shift, np.sqrt(np.diag(covariance) - shift**2))
    today, known = cost(p) @ areas, (p * cost(1.0) + (1 - p) * cost(0.0)) @ areas
    assert result.getExpectedCost() == pytest.approx(today)
    assert float(result.getEVPI()) == pytest.approx(today - known)
    expected = today - cost(after).mean(axis=0) @ areas
    assert result.getEVSIMap(FIELD)[8] == pytest.approx(expected, rel=1e-3)


def test_exact_data_are_certain_and_not_worth_a_second_look():
    exact = otbd.FieldTest("exact", otbd.AdditiveError(0.0), unitPrice=0.0)
    cells = np.vstack([site.X, [[15.0, 8.0]]])
    analysis = otbd.FieldAnalysis(site.regress(noise=0.0), cells, 1.1, COSTS, areas=1.0)
    analysis.setTests(exact)
    result = outcome(analysis)
    assert list(result.getProbabilities())[:5] == [1, 0, 0, 0, 0]
    assert list(result.getEVSIMap(exact))[:5] == [0] * 5
    assert result.getEVSIMap(exact)[5] == pytest.approx(float(result.getEVPI()), rel=1e-4)
    analysis.setMeasurement(truth)
    assert len(outcome(analysis).getSamples()) == 1
    assert float(analysis.getResult().getEVPI()) == 0


@BOTH
def test_nothing_pays_when_one_action_is_always_best(hypers):
    costs = otbd.FieldCosts(digContaminated=100, digClean=100, leaveContaminated=50)
    analysis = otbd.FieldAnalysis(site.regress(hypers), CELLS, LIMIT, costs)
    analysis.setTests(otbd.FieldTest("free", otbd.AdditiveError(0.1), unitPrice=0.0))
    analysis.addSample(CELLS[0], "free", 2.3)
    result = outcome(analysis)
    assert result.getNextSample() is None and not any(result.getOptimalDecision())


def test_a_result_is_kept_whole_and_shows_text_as_text():
    analysis = analyse(tests=otbd.FieldTest("<b>", otbd.AdditiveError(0.5), unitPrice=1.0))
    result = outcome(analysis)
    text = str(result)
    analysis.addSample(CELLS[0], "<b>", 2.0)
    assert str(pickle.loads(pickle.dumps(result))) == str(copy.deepcopy(result)) == text
    assert "<b>" in text and "<b>" not in result._repr_html_()
    assert str(outcome(pickle.loads(pickle.dumps(analysis)))) == str(outcome(analysis))
    assert isinstance(result.getCandidates(), ot.Sample)
