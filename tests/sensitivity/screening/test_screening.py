import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ot_bayesdecision as otbd

METHODS = [otbd.OneAtATimeScreening, otbd.MorrisScreening, otbd.SequentialBifurcation]
PLANE = ot.SymbolicFunction(["a", "b", "c"], ["2 * a + 3 * b"])


def run(screening):
    screening.run()
    return screening.getResult()


def wide(formula, dimension=100):
    return ot.SymbolicFunction([f"x{index}" for index in range(dimension)], [formula])


def test_one_at_a_time_stays_in_the_bounds():
    code = ot.SymbolicFunction(["a", "b"], ["a^2 - 5 * b", "a"])
    screening = otbd.OneAtATimeScreening(code, {"b": (0, 2), "a": (1, 3)}, {"a": 3, "b": 0})
    screening.setStep(0.25)
    result = run(screening)
    assert list(result.getSlopes()) == pytest.approx([(9 - 2.5**2) / 0.5, -5.0])
    assert list(result.getEffects(1)) == pytest.approx([2.0, 0.0])
    assert result.getEffects(output="y1") == result.getEffects(1)
    assert result.getCallsNumber() == 3


@pytest.mark.parametrize("levels", [None, 4])
def test_morris_matches_the_closed_form_on_the_g_function(levels):
    a = np.array([0.0, 1.0, 4.5, 9.0, 99.0, 99.0])
    code = wide("*".join(f"(abs(4 * x{i} - 2) + {v}) / (1 + {v})" for i, v in enumerate(a)), 6)
    result = run(otbd.MorrisScreening(code, ot.Interval(6), 400, levels=levels))
    assert result.getCallsNumber() == code.getCallsNumber() == 400 * 7
    # The factors are independent: mu* is the mean slope of one, times the means of the others.
    if levels is None:
        start, step = np.meshgrid(*[(np.arange(500) + 0.5) / 500] * 2)
        end = (start + 0.25 + step / 2) % 1
    else:
        start, end = np.arange(4) / 3, np.array([2, 3, 0, 1]) / 3
    slope = np.mean(np.abs((np.abs(4 * end - 2) - np.abs(4 * start - 2)) / (end - start)))
    means = (np.abs(4 * start - 2).mean() + a) / (1 + a)
    exact = slope / (1 + a) * means.prod() / means
    gaps = np.array(result.getMeanAbsoluteElementaryEffects()) - exact
    assert np.all(np.abs(gaps) < 4 * np.array(result.getStandardErrors()))
    assert list(result.getRanking())[:4] == [0, 1, 2, 3]
    assert list(result.getNegligibleInputs()) == [4, 5]


def test_morris_finds_the_three_groups_and_a_periodic_effect():
    code = wide("3 * x0 + x1 * x2 + 7 * sin(x3)^2 + 0.001 * x4", 6)
    result = run(otbd.MorrisScreening(code, [(-np.pi, np.pi)] * 6))
    assert list(result.getLinearInputs()) == [0]
    assert list(result.getNonLinearInputs()) == [1, 2, 3]
    assert list(result.getNegligibleInputs()) == [4, 5]
    assert result.getMeanElementaryEffects()[0] == pytest.approx(6 * np.pi)


def test_a_linear_code_stays_linear_under_any_law_matched_by_name():
    law = ot.JointDistribution([ot.LogNormal(), ot.Normal(), ot.Uniform(0.0, 5.0)])
    law.setDescription(["b", "c", "a"])
    result = run(otbd.MorrisScreening(PLANE, law))
    assert list(result.getLinearInputs()) == [0, 1]
    assert result.getMeanElementaryEffects()[0] == pytest.approx(10.0)
    assert list(run(otbd.OneAtATimeScreening(PLANE, law)).getSlopes()) == pytest.approx([2, 3, 0])
    assert list(run(otbd.SequentialBifurcation(PLANE, law)).getActiveInputs()) == [0, 1]


@given(st.floats(1e-6, 1e6), st.floats(1e-6, 1e6))
def test_morris_follows_a_change_of_units(unit, scale):
    def effects(unit, scale):
        ot.RandomGenerator.SetSeed(1)
        code = wide(f"{scale} * exp(x0 / {unit}) * x1", 2)
        screening = otbd.MorrisScreening(code, [(unit, 2 * unit), (0, 1)], 4)
        return np.array(run(screening).getElementaryEffects()) / scale

    assert effects(unit, scale) == pytest.approx(effects(1.0, 1.0))


def test_more_repetitions_keep_the_first():
    screening = otbd.MorrisScreening(PLANE, ot.Interval(3), 5)
    screening.run()
    screening.setRepetitionsNumber(8)
    screening.setThresholds(negligible=0.9)
    result = run(screening)
    assert result.getCallsNumber() == 8 * 4
    assert list(result.getNegligibleInputs()) == [0, 2]


@given(st.sets(st.integers(0, 99), min_size=3, max_size=3), st.sampled_from([0.0, 1e-3]))
def test_bifurcation_finds_three_of_a_hundred(active, background):
    slopes, active = np.full(100, background), sorted(active)
    slopes[active] = [5.0, 1.0, 9.0]
    code = ot.PythonFunction(100, 1, lambda x: [7.0 + slopes @ x])
    result = run(otbd.SequentialBifurcation(code, ot.Interval(100)))
    assert list(result.getActiveInputs()) == active
    assert list(result.getEffects()) == pytest.approx([5.0, 1.0, 9.0])
    assert result.getRemainingEffect() == pytest.approx(97 * background, abs=1e-9)
    assert result.getCallsNumber() == code.getCallsNumber() < 30


@pytest.mark.parametrize(
    ("formula", "active"),
    [
        ("x3 - x4", [3, 4]),
        ("x3 - x4 + x80", [3, 4, 80]),
        ("2 * x3 - x70", [3, 70]),
        ("x10 * x60", [10, 60]),
        ("x5 + 4 * x50 * (1 - x50)", [5, 50]),
    ],
)
def test_bifurcation_is_loud_when_its_assumptions_fail(formula, active):
    with pytest.warns(otbd.AccuracyWarning, match="may be hidden"):
        result = run(otbd.SequentialBifurcation(wide(formula), ot.Interval(100)))
    assert list(result.getActiveInputs()) == active


def test_bifurcation_takes_signs_and_a_threshold():
    signs = np.where(np.arange(100) == 4, -1, 1)
    screening = otbd.SequentialBifurcation(wide("x3 - x4 + 1e-3 * x9"), [(0, 2)] * 100, signs)
    assert list(run(screening).getEffects()) == pytest.approx([2.0, -2.0])
    screening.setThreshold(0.0)
    calls = run(screening).getCallsNumber()
    assert list(screening.getResult().getActiveInputs()) == [3, 4, 9]
    assert run(screening).getCallsNumber() == calls


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formula", ["0", "4.2", "sin(x0)^2 + cos(x0)^2"])
def test_a_constant_output_is_reported(method, formula):
    with pytest.warns(otbd.AccuracyWarning, match="'y0' is constant"):
        result = run(method(wide(formula, 3), ot.Interval(3)))
    assert "is constant" in str(result)
    assert isinstance(result.draw(), ot.Graph)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fault", [np.nan, np.inf, "raise", "stop"])
def test_no_run_is_lost(method, fault):
    calls = []

    def code(x):
        calls.append(tuple(x))
        if len(calls) == 3 and fault != "stop":
            return [1 / 0 if fault == "raise" else fault]
        return [x[0] + 2 * x[1] + 3 * x[4]]

    screening = method(ot.PythonFunction(6, 1, code), ot.Interval(6))
    screening.setStopCallback(lambda: fault == "stop" and len(calls) >= 2)
    with pytest.raises(otbd.StoppedError if fault == "stop" else otbd.EvaluationError):
        screening.run()
    assert screening.getOutputSample().getSize() == len(calls) - (fault != "stop") >= 2
    screening.setStopCallback(lambda: False)
    assert list(run(screening).getRanking())[:3] == [4, 1, 0]
    assert len(calls) - len(set(calls)) == (fault != "stop")
    assert screening.getInputSample().getSize() == len(set(calls))


@pytest.mark.parametrize("method", METHODS)
def test_results_print_draw_and_pickle(method):
    result = run(method(PLANE, ot.Interval(3)))
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert "<td>b</td>" in result._repr_html_()
    assert result.draw().getDrawables().getSize() > 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (ot.Normal([0.0] * 3, ot.CovarianceMatrix(np.eye(3) + 0.5)), "dependent inputs"),
        (ot.Normal(2), "dimension 3"),
        (ot.JointDistribution([ot.Poisson()] * 3), "not continuous"),
        ({"a": (0, 1), "B": (0, 1), "c": (0, 1)}, "Did you mean 'b'"),
        ({"a": (0, 1)}, "lacks the input 'b'"),
        ([(0, 1), (1, 1), (0, 1)], r"'b' the range \[1, 1\]"),
    ],
)
def test_bad_bounds(method, bounds, message):
    with pytest.raises(ValueError, match=message):
        method(PLANE, bounds)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda box: otbd.MorrisScreening(PLANE, box, 1), "repetitions is 1"),
        (lambda box: otbd.MorrisScreening(PLANE, box, levels=5), "even"),
        (lambda box: run(otbd.MorrisScreening(PLANE, box)).getRanking(1), "output is 1"),
        (lambda box: otbd.OneAtATimeScreening(PLANE, box, [0, 2, 0]), "b = 2"),
        (lambda box: otbd.OneAtATimeScreening(PLANE, box).setStep(0.6), "step is 0.6"),
        (lambda box: otbd.SequentialBifurcation(PLANE, box, [1, 0, 1]), "0 for 'b'"),
        (lambda box: otbd.SequentialBifurcation(ot.IdentityFunction(3), box), "single output"),
        (lambda box: otbd.SequentialBifurcation(PLANE, box).setThreshold(-1), "threshold is -1"),
    ],
)
def test_bad_settings(call, message):
    with pytest.raises(ValueError, match=message):
        call(ot.Interval(3))
