"""Careless bounds, misleading names, and the figures that go with a constraint."""

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import decisions
from tests.cases.closed_forms import model, normal
from tests.cases.decisions import MEAN, Case, function, load

FAILURE = otbd.Probability(ot.Greater(), 0.0)


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize("width", [1e5, 1e8])
def test_a_valley_beside_a_bound_is_found_however_wide_the_range(width, side):
    cost = function("d y", f"({side}) * d + 1000 * (y > ({side}) * d)")
    case = Case(load(), MEAN, cost, sorted([0.0, side * width]), None)
    with pytest.warns(otbd.AccuracyWarning) as caught:
        result = case.run(MaximumCallsNumber=30_000)
    assert any("narrow them" in str(one.message) for one in caught)
    assert not result.isOnBound()
    (truth,) = decisions.fixed_damage().truth
    least = truth + 1000 * special.ndtr(-truth / decisions.BLENDED)
    found = side * result.getOptimalDecision()[0]
    assert found + 1000 * special.ndtr(-found / decisions.BLENDED) < 1.01 * least


@pytest.fixture(scope="module")
def held():
    ot.RandomGenerator.SetSeed(0)
    constraint = (FAILURE, 1e-2, {"function": function("d y", "y - d")})
    case = Case(load(), MEAN, function("d", "120 * d"), [0.0, 10.0], None, [constraint])
    return case.run(MaximumCallsNumber=30_000)


def test_a_binding_constraint_passes_its_error_to_the_cost(held):
    error = held.getExpectedCostStandardError()
    assert error == pytest.approx(120 * held.getStandardErrors()[0], rel=0.2)
    truth = 120 * (special.ndtri(0.99) + decisions.SPREAD * special.ndtri(0.95))
    assert abs(held.getExpectedCost() - truth) < 4 * error


def test_a_constraint_is_named_by_its_formula(held):
    assert "P(y - d > 0) at most 0.01" in str(held)


def test_a_law_with_no_plug_in_refuses_a_point(held):
    with pytest.raises(ValueError, match="no plug-in"):
        held.getConstraintResult().computeSummary(point={"m": 0.0})


def test_a_limit_swapped_with_its_confidence_is_refused():
    analysis = decisions.shortage().analysis()
    with pytest.raises(ValueError, match="the limit first"):
        analysis.addConstraint(FAILURE, 0.95, 1e-3, function=function("d y", "y - d"))


@pytest.mark.parametrize(("name", "told"), [("x", True), ("y", False)])
def test_an_output_named_like_an_input_is_told(name, told):
    code = model("xz", "x + z", [normal("m"), ot.Normal()])
    cost = function(f"d {name}", f"d + 10 * max({name} - d, 0)")
    result = Case(code, MEAN, cost, [-5.0, 9.0], None).run(Accuracy=0.1)
    assert ("stands for the model's output" in str(result)) == told


def test_a_probability_spread_over_many_decades_stays_readable():
    quantity = otbd.ParametricQuantity("1e-3 * exp(-300 * m^2)")
    analysis = otbd.QuantityAnalysis(None, MEAN, quantity)
    analysis.run()
    box = analysis.getResult().drawDistribution().getBoundingBox()
    assert np.log10(box.getUpperBound()[0] / box.getLowerBound()[0]) < 20
