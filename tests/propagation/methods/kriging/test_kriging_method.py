import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import costly, flood

ABOVE_3 = otbd.Probability(ot.Greater(), 3.0)
# P(x + y > 3) with x ~ N(m, 1), y ~ N(0, 1) and m ~ N(0, 0.3^2).
SUM_TRUTH = costly.summed_up(special.ndtr((0.3 * costly.SCORES - 3.0) / np.sqrt(2.0)))


def sum_case(code, quantity=ABOVE_3):
    code = ot.SymbolicFunction(["x", "y"], [code]) if isinstance(code, str) else code
    model = otbd.UncertainModel(code, [costly.shifted("m"), ot.Normal()])
    return costly.Case(model, costly.normal(0.3, "m"), quantity, SUM_TRUTH)


def solved(case, **options):
    analysis = case.analysis(**options)
    analysis.run()
    return analysis, analysis.getResult()


def assert_within_errors(result, truth):
    for found, wanted in zip(costly.estimates(result), truth, strict=True):
        assert found.getValue() == pytest.approx(wanted, abs=4 * found.getStandardError())


def test_the_flood_takes_under_100_calls_in_batches_and_none_later():
    case, batches = costly.flood_probability(), []

    def level(rows):
        batches.append(len(rows))
        return flood.level()(rows)

    code = ot.PythonFunction(4, 1, func_sample=level)
    case.model = otbd.UncertainModel(code, [flood.flow(), *flood.known_inputs()])
    analysis, result = solved(case, method=otbd.KrigingMethod(batchSize=10))
    mean, cautious = (one.getValue() for one in costly.estimates(result))
    assert mean == pytest.approx(case.truth[0], rel=0.05)
    assert cautious == pytest.approx(case.truth[1], rel=0.06)
    assert set(batches[2:]) == {10}
    plug_in = result.computePlugInEstimate(flood.MAXIMUM_LIKELIHOOD)
    assert plug_in == pytest.approx(flood.EXCEEDANCE_56["plug-in"], rel=0.05)
    assert "Surrogate's share" in str(result)
    assert 0.0 < result.getSurrogateShare() < 0.02
    assert sum(batches) == result.getCallsNumber() == analysis.getInputSample().getSize() <= 100
    fitted = result.getMetaModel()(analysis.getInputSample())
    np.testing.assert_allclose(fitted, analysis.getOutputSample(), rtol=1e-3)


def test_all_four_branches_are_found():
    case = costly.four_branches()
    analysis, result = solved(case, budget=150)
    assert [one.getValue() for one in costly.estimates(result)] == pytest.approx(case.truth, 0.1)
    assert costly.branches_found(analysis.getInputSample()) == 4


@pytest.mark.parametrize("case", [costly.heavy_tail, costly.nothing_aleatory])
def test_other_quantities_match_their_closed_forms(case):
    case = case()
    assert_within_errors(solved(case, method=otbd.KrigingMethod(batchSize=16))[1], case.truth)


def test_a_short_budget_is_loud_widens_the_law_and_loses_no_run():
    case = costly.known_parameters()
    with pytest.warns(otbd.AccuracyWarning, match="budget ended before the accuracy"):
        analysis, rough = solved(case, budget=20)
    assert rough.getCallsNumber() == 20
    assert rough.getSurrogateShare() == pytest.approx(1.0)
    mean, cautious = (one.getValue() for one in costly.estimates(rough))
    assert cautious > 1.02 * mean
    spread = rough.getDistribution().getStandardDeviation()[0]
    assert costly.estimates(rough)[0].getStandardError() == pytest.approx(spread, rel=0.6)
    assert str(pickle.loads(pickle.dumps(rough))) == str(rough)

    # The columns are matched by name.
    runs = analysis.getInputSample().getMarginal([2, 0, 1]), analysis.getOutputSample()
    analysis.setMethod(otbd.KrigingMethod(*runs, batchSize=10))
    analysis.setMaximumCallsNumber(100)
    analysis.setAccuracy(0.05)
    analysis.run()
    assert_within_errors(analysis.getResult(), case.truth)
    assert analysis.getResult().getDistribution().getStandardDeviation()[0] < spread / 2
    assert analysis.getResult().getCallsNumber() % 10 == 0


def test_an_output_that_is_zero_until_it_overflows():
    case = sum_case("max(x + y - 3, 0)", otbd.Probability(ot.Greater(), 0.0))
    assert_within_errors(solved(case, method=otbd.KrigingMethod(batchSize=8))[1], SUM_TRUTH)


def test_failed_runs_can_count_as_failures():
    code = ot.PythonFunction(2, 1, lambda x: [np.nan if x[0] + x[1] > 3.0 else -abs(x[0])])
    analysis = sum_case(code).analysis(otbd.KrigingMethod(batchSize=24), budget=40)
    analysis.setFailedRunPolicy("failure")
    with pytest.warns(otbd.AccuracyWarning, match="budget ended"):
        analysis.run()
    assert_within_errors(analysis.getResult(), SUM_TRUTH)


def test_a_rare_value_of_a_discrete_input_is_run():
    code = ot.SymbolicFunction(["x", "fault"], ["x + 9 * fault"])
    model = otbd.UncertainModel(code, [ot.Normal(), ot.Bernoulli(2e-5)])
    truth = 2e-5 + special.ndtr(-4.5)
    case = costly.Case(model, None, otbd.Probability(ot.Greater(), 4.5), (truth, truth))
    assert_within_errors(solved(case, method=otbd.KrigingMethod(batchSize=16))[1], case.truth)


def test_an_event_that_no_run_reaches_is_loud():
    with pytest.warns(otbd.AccuracyWarning) as caught:
        solved(sum_case("sin(x) + cos(y)"), budget=12)
    assert any("none fell in the event" in str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("quantity", "options", "message"),
    [
        (ABOVE_3, {"budget": 4}, "needs at least 5"),
        (otbd.Probability(ot.Equal(), 1.0), {}, "does not suit"),
        (ABOVE_3, {"method": otbd.KrigingMethod([[1.0]], [[1.0]])}, "inputSample has 1 column"),
    ],
)
def test_bad_input_is_refused_before_any_run(quantity, options, message):
    analysis = sum_case("x + y", quantity).analysis(**options)
    with pytest.raises(ValueError, match=message):
        analysis.run()
    assert analysis.getInputSample().getSize() == 0


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="outputSample is None"):
        otbd.KrigingMethod([[1.0]])
    with pytest.raises(ValueError, match="batchSize"):
        otbd.KrigingMethod(batchSize=0)
    with pytest.raises(ValueError, match="one row of each"):
        otbd.KrigingMethod([[1.0], [2.0]], [[1.0]])
