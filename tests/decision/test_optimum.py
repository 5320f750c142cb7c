"""The optimum, against closed forms and the dike's quadrature."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import decisions, dike, flood
from tests.cases.closed_forms import model, named, normal, run
from tests.cases.decisions import BLENDED, CASES, MEAN, SPREAD, Case, function, load


def assert_optimal(result, truth):
    gaps = np.abs(np.array(result.getOptimalDecision()) - truth)
    assert np.all(gaps <= 4 * np.array(result.getStandardErrors()) + 1e-6)


@pytest.mark.parametrize("name", sorted(set(CASES) - {"constrained_inside_the_code"}))
def test_closed_forms(name):
    case = CASES[name]()
    result = case.run()
    assert_optimal(result, case.truth)
    assert max(result.getStandardErrors()) < 0.03
    assert result.getCallsNumber() <= 200_000


def test_the_dike():
    result = Case(dike.model(), dike.posterior(), dike.cost(), ot.Interval(0.0, 12.0), None).run()
    assert abs(result.getOptimalDecision()[0] - dike.HEIGHT["bayes"]) < 0.03
    point = flood.MAXIMUM_LIKELIHOOD | {"Ks": dike.LEAST_SQUARES}
    plug_in = result.computePlugInDecision(point)
    assert abs(plug_in[0] - dike.HEIGHT["plug-in"]) < 0.03
    assert result.computeExpectedCost(plug_in) > result.getExpectedCost()
    assert "Following the plug-in would cost" in str(result.computeSummary(point=point))


def test_the_plug_in_height_of_keller():
    depth = model("Q", "(max(Q, 0) / 59.33)^0.6", [ot.Gumbel(1 / 5.24e-3, 626.14)])
    result = Case(depth, None, dike.cost(), [0.0, 20.0], None).run()
    assert abs(result.getOptimalDecision()[0] - 8.078) < 4 * result.getStandardErrors()[0] + 5e-4


class TestKellersTheorem:
    """For a cost linear in the law of the output, the Bayes answer is the predictive one."""

    def both(self, uncertain, parameters, predictive, cost, bounds):
        bayes = Case(uncertain, parameters, cost, bounds, None).run()
        other = Case(predictive, None, cost, bounds, None).run()
        gap = bayes.getOptimalDecision()[0] - other.getOptimalDecision()[0]
        assert abs(gap) < 4 * np.hypot(bayes.getStandardErrors()[0], other.getStandardErrors()[0])
        return bayes.getOptimalDecision()[0], bayes.getStandardErrors()[0]

    def on_the_load(self, cost, bounds, quantity):
        predictive = model("x", "x", [normal("m").getPredictive(MEAN)])
        value, error = self.both(load(), MEAN, predictive, cost, bounds)
        result = run(load(), MEAN, quantity)
        error = np.hypot(error, result.getPredictiveStandardError())
        assert abs(value - result.getPredictiveEstimate()) < 4 * error

    def test_a_probability(self):
        cost = function("p y", "(p - (y > 2))^2")
        self.on_the_load(cost, [0.0, 1.0], otbd.Probability(ot.Greater(), 2.0))

    def test_a_quantile(self):
        self.on_the_load(otbd.LinearCost(under=99.0, over=1.0), [0.0, 9.0], otbd.Quantile(0.99))

    def test_the_dike(self):
        posterior = dike.posterior()
        laws = [flood.flow().getPredictive(posterior), posterior.getMarginal(2)]
        predictive = otbd.UncertainModel(dike.depth(), laws)
        bayes = Case(dike.model(), posterior, dike.cost(), [0.0, 12.0], None).run()
        other = Case(predictive, None, dike.cost(), [0.0, 12.0], None).run()
        # The flow and the roughness are learnt from separate data, and so independent.
        gap = bayes.getOptimalDecision()[0] - other.getOptimalDecision()[0]
        assert abs(gap) < 4 * np.sqrt(2) * bayes.getStandardErrors()[0]


@settings(max_examples=4)
@given(st.integers(-6, 6), st.integers(-9, 9))
def test_units_do_not_matter(length, money):
    def solve(unit, price):
        ot.RandomGenerator.SetSeed(0)
        cost = function("d y", f"{price!r} * (d + 100 * max(y - d, 0)) / {unit!r}")
        scaled = model("x", f"{unit!r} * x", [normal("m")])
        result = Case(scaled, MEAN, cost, [-5 * unit, 10 * unit], None).run(Accuracy=0.05)
        return result.getOptimalDecision()[0] / unit, result.getStandardErrors()[0] / unit

    (first, error), (second, _) = solve(1.0, 1.0), solve(10.0**length, 10.0**money)
    assert abs(first - second) < 4 * np.sqrt(2) * error


def test_one_set_of_runs_serves_every_question():
    case = decisions.shortage()
    result = case.run(MaximumCallsNumber=20_000)
    calls = result.getCallsNumber()
    result.computeCostCurve([1.0, 2.0])
    result.computeCostRatioCurve([3.0])
    result.computeIdealDecisionDistribution()
    assert case.model.getFunction().getEvaluationCallsNumber() == calls <= 20_000


def test_an_optimiser_of_the_user():
    case = decisions.shortage()
    assert_optimal(case.run(OptimizationAlgorithm=ot.TNC()), case.truth)


def test_two_valleys():
    cost = function("d m", "min((d - m + 3)^2, 30 * (d - 4.1)^2 + 0.2)")
    assert_optimal(Case(None, MEAN, cost, [-10.0, 10.0], None).run(), [4.1])


def test_scenarios_are_summed_exactly():
    scenarios = named(ot.FiniteDiscreteDistribution([[1.0], [4.0]], [0.25, 0.75]), "m")
    result = Case(None, scenarios, function("d m", "(d - m)^2"), [0.0, 9.0], None).run()
    assert result.getOptimalDecision()[0] == pytest.approx(3.25, abs=1e-5)


def test_the_decision_may_shape_a_law():
    cost = function("d y", "d + 100 * max(y, 0)")
    result = Case(model("x", "x", [normal("m - d")]), MEAN, cost, [-5.0, 10.0], None).run()
    assert_optimal(result, [BLENDED * special.ndtri(0.99)])


class TestActions:
    EXCEEDANCE = special.ndtr(-1.5 / BLENDED)

    @pytest.mark.parametrize(
        ("cost", "bounds"),
        [
            (function("a y", "a == 0 ? 20 * (y > 1.5) : 1"), ["wait", "repair"]),
            ({"wait": function("y", "20 * (y > 1.5)"), "repair": 1.0}, ["wait", "repair"]),
            (function("d y", "d / 99 + 20 * (y > 1.5 + d)"), {"wait": 0.0, "repair": 99.0}),
        ],
    )
    def test_three_ways_to_state_them(self, cost, bounds):
        result = Case(load(), MEAN, cost, bounds, None).run()
        assert result.getOptimalAction() == "repair"
        assert result.computeExpectedCost("repair") == pytest.approx(1.0)
        wait = result.computeCostCurve(["wait"])[0]
        assert abs(wait[1] - 20 * self.EXCEEDANCE) < 4 * wait[2]
        # Waiting is ideal while 20 P(Y > 1.5 | m) is below 1.
        share = special.ndtr((1.5 + special.ndtri(0.05)) / SPREAD)
        assert result.computeIdealDecisionDistribution().computePDF([0.0]) == pytest.approx(
            share, abs=0.03
        )
        assert result.computePlugInDecision({"m": -0.6})[0] == 0.0

    def test_inside_the_code_and_constrained(self):
        margin = model("xd", "x - d", [normal("m"), "d"])
        sizes = {"small": 2.0, "medium": 3.7, "large": 4.2, "huge": 6.0}
        rule = otbd.Probability(ot.Greater(), 0.0), 1e-3, {}
        result = Case(margin, MEAN, function("d", "d"), sizes, None, [rule]).run()
        assert result.getOptimalAction() == "large"
        assert "medium (infeasible)" in str(result)
        medium = special.ndtr((3.7 + special.ndtri(1e-3)) / SPREAD)
        assert result.computeIdealDecisionDistribution().computeCDF(3.7) == pytest.approx(
            medium, abs=0.02
        )

    def test_a_tie_warns(self):
        cost = {"bet": function("y", "1e-9 + y"), "pass": 0.0}
        with pytest.warns(otbd.AccuracyWarning, match="either may be the best"):
            for _ in range(3):
                Case(load(), MEAN, cost, list(cost), None).run(Accuracy=0.1)
