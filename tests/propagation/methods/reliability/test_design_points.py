"""FORM, SORM and sampling at the design point, against closed forms and OpenTURNS alone."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import ot_bayesdecision as otbd
from tests.cases import flood
from tests.cases.closed_forms import (
    CASES,
    HIGH,
    MEAN,
    NINE,
    assert_close,
    model,
    named,
    normal,
    run,
)

FORM, SORM, SAMPLING = otbd.FORMMethod(), otbd.SORMMethod(), otbd.DesignPointSamplingMethod()
# The searches stop within about 1e-3 of the index, and d ln(P) = index * d(index).
SEARCH = 5e-3


def above(threshold, output=None):
    return otbd.Probability(ot.Greater(), threshold, output=output)


def value(*arguments, **options):
    return run(*arguments, **options).getPredictiveEstimate()


def outputs(*formulas):
    return otbd.UncertainModel(ot.SymbolicFunction(["x", "y"], list(formulas)), [ot.Normal(2)])


@pytest.mark.parametrize("method", [FORM, SORM, SAMPLING], ids=repr)
@pytest.mark.parametrize("name", ["rare", "two_regions", "rare_inside_the_code"])
def test_planes_give_the_closed_form(name, method):
    case = CASES[name]()
    estimate = case.run(method).computeBayesEstimate(NINE)
    gap = abs(estimate.getValue() - case.truth(0.9))
    assert gap < 4 * estimate.getStandardError() + SEARCH * case.truth(0.9)


@pytest.mark.parametrize("formula", ["Breitung", "Hohenbichler", "Tvedt"])
def test_flood_agrees_with_openturns_alone(formula):
    law = flood.model().getInputDistribution(flood.MAXIMUM_LIKELIHOOD)
    output = ot.CompositeRandomVector(flood.level(), ot.RandomVector(law))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(law.getMean())
    peer = ot.SORM(solver, ot.ThresholdEvent(output, ot.Greater(), 56.0))
    peer.run()
    known = otbd.UncertainModel(flood.level(), [law])
    second = getattr(peer.getResult(), f"getEventProbability{formula}")()
    first = special.ndtr(-peer.getResult().getHasoferReliabilityIndex())
    method = otbd.SORMMethod(formula=formula)
    assert value(known, None, above(56.0), method) == pytest.approx(second, rel=SEARCH)
    assert value(known, None, above(56.0), FORM) == pytest.approx(first, rel=SEARCH)


@pytest.mark.parametrize("method", [FORM, SORM], ids=repr)
def test_flood_interpolation_matches_the_exact_loop(method):
    draws = named(ot.FiniteDiscreteDistribution(flood.posterior().getSample(90)), "mode", "scale")
    fast = run(flood.model(), draws, above(56.0), method)
    exact = run(flood.model(), draws, above(56.0), method, Interpolation=False)
    assert exact.getInterpolationError() == 0.0
    assert fast.getPredictiveEstimate() == pytest.approx(exact.getPredictiveEstimate(), rel=0.01)
    assert fast.getCallsNumber() < exact.getCallsNumber()


def test_sampling_removes_the_bias_of_form_on_the_flood():
    posterior = flood.posterior()
    assert value(flood.model(), posterior, above(56.0), FORM) == pytest.approx(0.0067, abs=2e-4)
    result = run(flood.model(), posterior, above(56.0), SAMPLING)
    assert_close(result.computeBayesEstimate(NINE), flood.EXCEEDANCE_56["9:1"])


@pytest.mark.parametrize("method", [FORM, SORM, SAMPLING], ids=repr)
def test_plug_in_figures_of_keller(method):
    """Keller, Pasanisi and Parent (2011), section 7.2: the depth is monotone in one Gumbel flow."""
    mode, scale, strickler = 626.14, 1 / 5.24e-3, 59.33
    depth = model("QK", "(max(Q, 0) / K)^0.6", [ot.Gumbel(scale, mode), strickler])
    flow = stats.gumbel_r(mode, scale)
    for quantity, truth, printed in [
        (above(7.5), flow.sf(strickler * 7.5 ** (1 / 0.6)), 3.52e-3),
        (otbd.Quantile(0.99), (flow.ppf(0.99) / strickler) ** 0.6, 6.96),
    ]:
        result = run(depth, None, quantity, method)
        gap = abs(result.getPredictiveEstimate() - truth)
        assert gap < 4 * result.getPredictiveStandardError() + 1e-3 * truth
        assert truth == pytest.approx(printed, rel=0.01)


@pytest.mark.parametrize("method", [FORM, SORM, SAMPLING], ids=repr)
@pytest.mark.parametrize("level", [1e-4, 0.5, 0.99])
def test_quantiles(level, method):
    result = run(
        model("xy", "x + y", [normal("m"), ot.Normal()]), MEAN, otbd.Quantile(level), method
    )
    estimate = result.computeBayesEstimate(NINE)
    gap = abs(estimate.getValue() - HIGH - np.sqrt(2) * special.ndtri(level))
    assert gap < 4 * estimate.getStandardError() + 1e-3


@pytest.mark.parametrize("method", [FORM, SORM, SAMPLING], ids=repr)
@pytest.mark.parametrize("threshold", [-3.0, 0.0, 7.0])
@pytest.mark.parametrize("operator", [ot.Greater(), ot.LessOrEqual()], ids=["above", "below"])
def test_either_side_of_the_origin(operator, threshold, method):
    result = run(outputs("0.6 * x - 0.8 * y"), None, otbd.Probability(operator, threshold), method)
    truth = special.ndtr(-threshold if operator(1.0, 0.0) else threshold)
    gap = abs(result.getPredictiveEstimate() - truth)
    assert (
        gap
        <= 4 * result.getPredictiveStandardError() + SEARCH * min(truth, 1 - truth) + 1e-15 * truth
    )


def test_series_parallel_and_nested_systems():
    frame = outputs("x", "0.6 * x + 0.8 * y", "-x")
    first, second, third = above(3.0, 0), above(2.5, 1), above(3.5, 2)
    both = integrate.quad(lambda x: stats.norm.pdf(x) * special.ndtr((0.6 * x - 2.5) / 0.8), 3, 12)[
        0
    ]
    either = special.ndtr(-3.0) + special.ndtr(-2.5) - both
    series, parallel = (
        otbd.SeriesProbability([first, second]),
        otbd.ParallelProbability([first, second]),
    )
    nested = otbd.SeriesProbability([parallel, third])
    for system, truth in [(series, either), (parallel, both), (nested, both + special.ndtr(-3.5))]:
        assert value(frame, None, system, FORM) == pytest.approx(truth, rel=SEARCH)
        sampled = run(frame, None, system, SAMPLING)
        error = sampled.getPredictiveStandardError()
        assert abs(sampled.getPredictiveEstimate() - truth) < 4 * error < 0.1 * truth
    assert value(frame, None, series, SORM) == pytest.approx(either, rel=SEARCH)


def test_a_parallel_system_that_one_component_decides():
    """The second event holds at the origin, and all but surely where the first does."""
    system = otbd.ParallelProbability([above(3.0, 0), above(-1.0, 1)])
    found = value(outputs("x", "x + 0.1 * y"), None, system, FORM)
    assert found == pytest.approx(special.ndtr(-3.0), rel=SEARCH)


def test_a_curved_parallel_system_is_loud():
    """The planes at the components' design points say little of the corner where both fail."""
    system = otbd.ParallelProbability([above(2.0, 0), above(2.0, 1)])
    with pytest.warns(otbd.AccuracyWarning, match="too curved"):
        run(outputs("x - 0.1 * y^2", "y - 0.1 * x^2"), None, system, FORM)


@settings(max_examples=8)
@given(st.integers(-30, 30), st.floats(-1e3, 1e3))
def test_units_do_not_matter(power, offset):
    unit = 10.0**power
    scaled = model("xy", "x + y", [ot.Normal(offset * unit, 3 * unit), ot.Normal(0.0, 4 * unit)])
    found = value(scaled, None, above((offset + 15.0) * unit), SORM)
    assert found == pytest.approx(special.ndtr(-3.0), rel=SEARCH)


@pytest.mark.parametrize("solver", [ot.Cobyla(), ot.SQP(), ot.AbdoRackwitz()])
def test_the_solver_of_the_user_does_the_search(solver):
    steps = []

    # Named, since OpenTURNS 1.27 keeps no reference to a callback.
    def note_step():
        return bool(steps.append(1))

    solver.setStopCallback(note_step)
    found = value(
        outputs("exp(0.6 * x + 0.8 * y)"), None, above(np.exp(3)), otbd.FORMMethod(solver)
    )
    assert found == pytest.approx(special.ndtr(-3.0), rel=SEARCH)
    assert steps


@pytest.mark.parametrize("interpolation", [True, False])
def test_a_region_that_matters_only_for_some_parameter_values(interpolation):
    shifts = np.linspace(0.0, 6.0, 60)
    law = named(ot.FiniteDiscreteDistribution(shifts[:, None]), "s")
    code = model("xys", "max(x - 3, y + s - 8.5)", [ot.Normal(2), "s"])
    truth = np.mean(1.0 - special.ndtr(3.0) * special.ndtr(8.5 - shifts))
    found = value(code, law, above(0.0), FORM, Interpolation=interpolation)
    # Regions a hundred times less likely than the main one are not looked for.
    assert found == pytest.approx(truth, rel=0.01 + SEARCH)


@pytest.mark.parametrize("seed", range(100, 120))
def test_four_branches(seed):
    ot.RandomGenerator.SetSeed(seed)
    code = outputs("max(abs(x + y) / sqrt(2) - 3, 5 * (abs(x - y) / sqrt(2) - 3.5))")
    truth = 1.0 - (1.0 - 2 * special.ndtr(-3.0)) * (1.0 - 2 * special.ndtr(-3.5))
    assert value(code, None, above(0.0), FORM) == pytest.approx(truth, rel=SEARCH)


def test_a_gross_bias_is_loud():
    with pytest.warns(otbd.AccuracyWarning, match="too curved for FORM"):
        run(outputs("x - y^2"), None, above(3.0), FORM)


def test_the_design_points_are_kept_for_the_importance_factors():
    result = run(
        model("xy", "x + y", [normal(0.0, "s"), ot.Normal()]),
        named(ot.Uniform(1, 2), "s"),
        above(6.0),
        FORM,
    )
    solutions = result._propagation.solver.solutions
    variances = np.array([solution.point[0] ** 2 for solution in solutions])
    factors = [solution.all_points[0].direction[0] ** 2 for solution in solutions]
    assert len(solutions) >= 12
    assert factors == pytest.approx(variances / (1 + variances), abs=1e-3)
