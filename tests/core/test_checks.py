import numpy as np
import openturns as ot
import pytest

from ot_bayesdecision.core import checks


def test_the_evaluation_of_a_python_function_is_a_function():
    evaluation = ot.PythonFunction(1, 1, lambda x: [x[0] ** 2]).getEvaluation()
    assert checks.as_function(evaluation, "function")([3.0])[0] == 9.0


def test_good_values_pass():
    assert checks.as_number(np.float32(0.5), "x") == checks.as_level(0.5) == 0.5
    assert checks.as_count(1e5, "size") == 100_000
    assert checks.as_function(ot.SymbolicFunction("x", "2*x").getEvaluation(), "f")([2.0])[0] == 4


@pytest.mark.parametrize(
    ("check", "value", "error"),
    [
        (checks.as_number, True, TypeError),
        (checks.as_number, "1", TypeError),
        (checks.as_number, np.nan, ValueError),
        (checks.as_number, np.inf, ValueError),
        pytest.param(checks.as_number, 10**400, ValueError, id="huge"),
        (checks.as_level, 0, ValueError),
        (checks.as_level, 1, ValueError),
        (checks.as_count, 2.5, ValueError),
        (checks.as_count, 0, ValueError),
        (checks.as_function, abs, TypeError),
        (checks.as_distribution, ot.Normal, TypeError),
    ],
)
def test_errors_name_the_argument_and_the_cure(check, value, error):
    with pytest.raises(error, match=r"^culprit is .*; give "):
        check(value, "culprit")


@pytest.mark.parametrize("wrap", [lambda law: law, ot.Distribution])
def test_later_changes_do_not_reach_a_distribution(wrap):
    source = wrap(ot.Normal())
    kept = checks.as_distribution(source, "prior")
    source.setParameter([5.0, 1.0])
    assert kept.getMean()[0] == 0.0
