"""What every reliability method must do."""

import copy
import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import CASES, MEAN, NINE, model, named, normal, run

DESIGN_POINT = [otbd.FORMMethod(), otbd.SORMMethod(), otbd.DesignPointSamplingMethod(size=512)]
LEVELS = [
    otbd.SubsetSamplingMethod(size=4000),
    otbd.NAISMethod(size=400),
    otbd.CrossEntropyMethod(size=1000),
]
every = pytest.mark.parametrize("method", DESIGN_POINT + LEVELS, ids=repr)
by_levels = pytest.mark.parametrize("method", LEVELS, ids=repr)
SUM = model("xy", "(x + y) / sqrt(2)", [ot.Normal(2)])


def above(threshold, output=None):
    return otbd.Probability(ot.Greater(), threshold, output=output)


def assert_predicts(result, truth):
    # The search for a design point has a tolerance of its own.
    gap = abs(result.getPredictiveEstimate() - truth)
    assert gap < 4 * result.getPredictiveStandardError() + 5e-3 * truth


@every
def test_a_parameter_inside_the_code(method):
    case = CASES["inside_the_code"]()
    estimate = case.run(method).computeBayesEstimate(NINE)
    gap = abs(estimate.getValue() - case.truth(0.9))
    assert gap < 4 * estimate.getStandardError() + 5e-3 * case.truth(0.9)


@every
@pytest.mark.parametrize("interpolation", [True, False])
def test_an_uncertain_copula(method, interpolation):
    pair = ot.JointDistribution([ot.LogNormal()] * 2, ot.NormalCopula(2))
    inputs = otbd.UncertainDistribution(pair, {pair.getParameterDescription()[-1]: "rho"})
    rhos = np.array([[0.1], [0.4], [0.7]])
    law = named(ot.FiniteDiscreteDistribution(rhos), "rho")
    product = model("xy", "x * y", [inputs])
    result = run(product, law, above(np.exp(5.0)), method, Interpolation=interpolation)
    assert_predicts(result, special.ndtr(-5.0 / np.sqrt(2 + 2 * rhos)).mean())


@by_levels
def test_systems_whose_components_have_unlike_units(method):
    frame = otbd.UncertainModel(ot.SymbolicFunction(["x", "y"], ["x", "1e6 * y"]), [ot.Normal(2)])
    parts, each = [above(2.0, 0), above(2e6, 1)], special.ndtr(-2.0)
    assert_predicts(run(frame, None, otbd.SeriesProbability(parts), method), 2 * each - each**2)
    assert_predicts(run(frame, None, otbd.ParallelProbability(parts), method), each**2)


@pytest.mark.parametrize("method", [otbd.SubsetSamplingMethod(size=2000), *LEVELS[1:]], ids=repr)
def test_the_standard_error_is_honest(method):
    results = [run(SUM, None, above(4.0), method) for _ in range(20)]
    gaps = np.array([result.getPredictiveEstimate() - special.ndtr(-4.0) for result in results])
    errors = np.array([result.getPredictiveStandardError() for result in results])
    # The ratio has a standard deviation of about 1 / sqrt(40).
    assert 0.4 < np.sqrt(np.sum(gaps**2) / np.sum(errors**2)) < 1.6


@by_levels
@pytest.mark.parametrize(
    ("formula", "law", "threshold", "truth"),
    [
        ("x", ot.Poisson(2.0), 8.0, stats.poisson.sf(8, 2.0)),
        ("-exp(8 * x)", ot.Normal(), -np.exp(-28.0), special.ndtr(-3.5)),
        ("x > 2.5 ? 1 : 0", ot.Normal(), 0.5, special.ndtr(-2.5)),
    ],
)
def test_outputs_that_are_tied_or_nearly_so(formula, law, threshold, truth, method):
    assert_predicts(run(model("x", formula, [law]), None, above(threshold), method), truth)


def test_cross_entropy_goes_far_into_the_tail():
    assert_predicts(run(SUM, None, above(7.0), LEVELS[2]), special.ndtr(-7.0))


@by_levels
def test_a_region_that_the_levels_miss_is_loud(method):
    hidden = model("xy", "max(x - 4, 1000 * (-x - 4.2))", [ot.Normal(2)])
    with pytest.warns(otbd.AccuracyWarning, match="second region"):
        run(hidden, None, above(0.0), method)


@every
def test_an_impossible_event_is_loud(method):
    with pytest.raises(RuntimeError, match="Check the threshold"):
        run(model("x", "x", [ot.Uniform(0.0, 1.0)]), None, above(2.0), method)


@every
def test_a_failed_run_gives_its_input_and_keeps_the_others(method):
    code = ot.PythonFunction(1, 1, func_sample=lambda x: np.where(np.array(x) < 2.5, x, np.nan))
    analysis = otbd.QuantityAnalysis(otbd.UncertainModel(code, [ot.Normal()]), None, above(3.0))
    analysis.setMethod(method)
    with pytest.raises(otbd.EvaluationError):
        analysis.run()
    assert analysis.getOutputSample().getSize() > 0


@every
def test_failed_runs_are_counted_or_the_policy_is_refused(method):
    code = ot.PythonFunction(2, 1, lambda x: [x[0] if x[1] < 2.0 else np.nan])
    study = (otbd.UncertainModel(code, [ot.Normal(2)]), None, above(2.0), method)
    if method in DESIGN_POINT:
        with pytest.raises(ValueError, match="where the runs fail"):
            run(*study, FailedRunPolicy="failure")
    else:
        assert_predicts(run(*study, FailedRunPolicy="failure"), 1.0 - special.ndtr(2.0) ** 2)


@every
def test_a_budget_is_kept_or_refused(method):
    shifted = model("x", "x", [normal("m")])
    with pytest.raises(ValueError, match="setMaximumCallsNumber"):
        run(shifted, MEAN, above(3.0), method, MaximumCallsNumber=50)
    assert shifted.getFunction().getEvaluationCallsNumber() <= 50


@every
def test_a_seed_fixes_the_result_and_it_can_be_copied(method):
    results = []
    for _ in range(2):
        ot.RandomGenerator.SetSeed(3)
        results.append(run(SUM, None, above(2.5), method))
    results += [pickle.loads(pickle.dumps(results[0])), copy.deepcopy(results[0])]
    assert len({result.getPredictiveEstimate() for result in results}) == 1
    assert method.getClassName() in str(results[-1])


PAIR = [above(1.0), above(2.0)]
UNSUITED = [
    *((method, ot.Normal(), otbd.Expectation()) for method in DESIGN_POINT + LEVELS),
    *((method, ot.Normal(), otbd.Quantile(0.9)) for method in LEVELS),
    *((method, ot.Poisson(2.0), above(6.0)) for method in DESIGN_POINT),
    (DESIGN_POINT[0], ot.Normal(), otbd.ExpectedShortfall(0.9)),
    (DESIGN_POINT[0], ot.Normal(), otbd.Probability(ot.Equal(), 1.0)),
    (DESIGN_POINT[1], ot.Normal(), otbd.ParallelProbability(PAIR)),
]


@pytest.mark.parametrize(("method", "law", "quantity"), UNSUITED)
def test_an_unsuited_study_is_refused_before_any_call(method, law, quantity):
    calls = []
    code = ot.PythonFunction(1, 1, lambda x: calls.append(x) or x)
    with pytest.raises(ValueError, match="does not suit"):
        run(otbd.UncertainModel(code, [law]), None, quantity, method)
    assert not calls


@pytest.mark.parametrize(
    ("kind", "name", "wrong"),
    [
        (otbd.FORMMethod, "solver", "Cobyla"),
        (otbd.FORMMethod, "solver", ot.TNC()),
        (otbd.FORMMethod, "step", 0.0),
        (otbd.SORMMethod, "formula", "tvedt"),
        (otbd.DesignPointSamplingMethod, "size", 10),
        (otbd.SubsetSamplingMethod, "conditionalProbability", 1.0),
        (otbd.SubsetSamplingMethod, "proposalRange", -1.0),
        (otbd.NAISMethod, "size", 2.5),
        (otbd.CrossEntropyMethod, "quantileLevel", 25),
    ],
)
def test_bad_settings_are_named(kind, name, wrong):
    with pytest.raises((TypeError, ValueError), match=name):
        kind(**{name: wrong})
