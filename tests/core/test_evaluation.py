import pickle

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.core.evaluation import Evaluator, RunForbidden, forbid_runs

POINTS = np.array([[4.0], [9.0], [-1.0], [16.0]])
ROOT = ot.SymbolicFunction("x", "sqrt(x)")
QUIET_ROOT = ot.PythonFunction(1, 1, lambda x: [x[0] ** 0.5 if x[0] >= 0 else np.nan])


def test_calls_are_counted():
    evaluate = Evaluator(ROOT, "The model")
    assert evaluate(POINTS[:2]).tolist() == [[2.0], [3.0]]
    assert evaluate(POINTS[:0]).shape == (0, 1)
    assert evaluate.calls == 2


@pytest.mark.parametrize("function", [ROOT, QUIET_ROOT])
def test_a_failure_is_located(function):
    with pytest.raises(otbd.EvaluationError, match=r"The model .* = -1") as caught:
        Evaluator(function, "The model")(POINTS)
    assert list(pickle.loads(pickle.dumps(caught.value)).getInput()) == [-1.0]


def test_an_attempt_runs_every_sound_point():
    outcome = Evaluator(ROOT, "The model").attempt(POINTS)
    np.testing.assert_array_equal(outcome.outputs[:, 0], [2.0, 3.0, np.nan, 4.0])
    assert list(outcome.errors) == [2]


def test_an_interruption_is_not_a_failure():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Evaluator(ot.PythonFunction(1, 1, interrupted), "The model")(POINTS)


def test_a_flag_and_not_its_name_says_what_may_not_run():
    with forbid_runs():
        assert Evaluator(ROOT, "The cost of model B", costly=False)(np.ones((1, 1))) == 1.0
        with pytest.raises(RunForbidden):
            Evaluator(ROOT, "The function")(np.ones((1, 1)))
