import copy
import math
import pickle
import random
import sqlite3
import threading
import time
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ot_bayesdecision as otbd
from ot_bayesdecision.core.evaluation import Evaluator

SQUARE = ot.SymbolicFunction(["x"], ["x^2"])
SCALE = 2.0


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.db"


def fragile(x):
    """Runs finish in any order; some raise, and some give NaN."""
    time.sleep(random.random() * 2e-4)
    if x[0] > 2.0:
        raise ArithmeticError("diverged")
    return [math.nan if x[0] < -2.0 else SCALE * x[0]]


def analyse(function, policy):
    ot.RandomGenerator.SetSeed(0)
    parameters = ot.Normal(0.0, 0.2)
    parameters.setDescription(["m"])
    model = otbd.UncertainModel(function, [otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})])
    analysis = otbd.QuantityAnalysis(model, parameters, otbd.Probability(ot.Greater(), 2.0))
    analysis.setMaximumCallsNumber(256)
    analysis.setFailedRunPolicy(policy)
    with warnings.catch_warnings(action="ignore", category=otbd.AccuracyWarning):
        try:
            analysis.run()
        except otbd.EvaluationError as error:
            return str(error)
        result = analysis.getResult()
        return str(result), result.getPredictiveEstimate(), result.getCallsNumber()


@pytest.mark.parametrize("policy", ["stop", "failure"])
def test_failures_are_met_alike_in_any_order_and_from_the_store(policy, store):
    code = ot.PythonFunction(1, 1, fragile)
    expected = analyse(otbd.ManagedFunction(code), policy)
    with ThreadPoolExecutor(5) as threads:
        for options in [{"executor": threads}, {"blockSize": 7}, {"executor": threads}]:
            function = otbd.ManagedFunction(
                code, store=store, inspect=False, version="1", **options
            )
            assert analyse(function, policy) == expected
            assert analyse(otbd.ManagedFunction(code, **options), policy) == expected


def test_a_calibration_started_again_makes_no_run(store):
    code, found = ot.SymbolicFunction(["x", "k"], ["k * x"]), []
    prior = ot.Uniform(0.0, 5.0)
    prior.setDescription(["k"])
    functions = [code, *(otbd.ManagedFunction(code, store=store) for _ in range(2))]
    for function in functions:
        ot.RandomGenerator.SetSeed(0)
        likelihood = otbd.ModelLikelihood(function, [[2.0], "k"], [4.1], otbd.AdditiveError(0.5))
        sampling = otbd.PosteriorSampling(prior, likelihood)
        sampling.setEffectiveSize(500)
        sampling.run()
        found.append((sampling.getResult().getLogEvidence(), sampling.getResult().getCallsNumber()))
    assert found[0] == found[1] == found[2]
    assert functions[1].getNewRunsNumber() > 0 == functions[2].getNewRunsNumber()


@given(st.lists(st.lists(st.floats(), max_size=6), max_size=4))
def test_outputs_are_exact_and_no_point_is_run_twice(tmp_path_factory, batches):
    seen = []

    def mirror(x):
        seen.append(np.float64(x[0]).tobytes())
        return [x[0], -x[0]]

    path = tmp_path_factory.mktemp("store") / "runs.db"
    function = otbd.ManagedFunction(ot.PythonFunction(1, 2, mirror), store=path)
    for batch in batches:
        points = np.array(batch).reshape(-1, 1)
        found = Evaluator(function, "It").attempt(points).outputs
        assert found.tobytes() == np.hstack([points, -points]).tobytes()
    assert len(seen) == len(set(seen)) == function.getStoredRuns().getSize()


def test_nan_is_kept_until_removed_and_an_exception_is_not(store):
    function = otbd.ManagedFunction(ot.PythonFunction(1, 1, fragile), store=store)
    points = np.array([[1.0], [3.0], [-3.0]])
    for _ in range(2):
        assert list(Evaluator(function, "It").attempt(points).errors) == [1]
    assert function.getNewRunsNumber() == 4
    assert function.removeFailedRuns() == 1
    assert np.array(function.getStoredRuns()).tolist() == [[1.0, 2.0]]
    with pytest.raises(RuntimeError, match=r"(?s)x0.*3.*diverged"):
        function(points)


def test_ctrl_c_keeps_the_runs(store):
    def code(x):
        if x[0] == 2.0:
            raise KeyboardInterrupt
        return x

    function = otbd.ManagedFunction(ot.PythonFunction(1, 1, code), store=store)
    with pytest.raises(KeyboardInterrupt):
        function([[0.0], [1.0], [2.0], [3.0]])
    assert function.getStoredRuns().getSize() == 2


def test_workers_see_the_globals_of_the_moment(monkeypatch):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        function = otbd.ManagedFunction(ot.PythonFunction(1, 1, fragile), executor=pool)
        assert function([1.0])[0] == 2.0
        monkeypatch.setitem(fragile.__globals__, "SCALE", 3.0)
        outcome = Evaluator(function, "It").attempt(np.array([[1.0], [3.0]]))
    assert outcome.outputs[0, 0] == 3.0
    assert "diverged" in str(outcome.errors[1])


def test_a_lost_worker_is_not_a_failed_run():
    class Lost(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(ConnectionError("node down"))
            return future

    with pytest.raises(RuntimeError, match=r"workers could not run the model .*node down"):
        analyse(otbd.ManagedFunction(SQUARE, executor=Lost()), "failure")


def test_it_is_an_openturns_function(store):
    function = otbd.ManagedFunction(SQUARE, store=store)
    assert list(function.getInputDescription()) == ["x"]
    assert function.gradient([3.0])[0, 0] == 6.0
    assert ot.ComposedFunction(SQUARE, function)([[2.0]])[0, 0] == 16.0
    for twin in (pickle.loads(pickle.dumps(function)), copy.deepcopy(function)):
        runs = twin.getNewRunsNumber()
        assert (twin([2.0])[0], twin.getNewRunsNumber()) == (4.0, runs)
    assert "x^2" in str(function)


def test_the_first_format_is_still_read_and_written(store):
    with closing(sqlite3.connect(store)) as base:
        base.executescript(Path(__file__).with_name("store_format_1.sql").read_text())
    function = otbd.ManagedFunction(SQUARE, store=store, inspect=False, version="1")
    assert np.array(function([[1.5], [-3.0], [4.0]])).ravel().tolist() == [2.25, 9.0, 16.0]
    assert function.getNewRunsNumber() == 1


@pytest.mark.parametrize("fault", ["text", "byte", "foreign", "newer", "half", "tail"])
def test_a_wrong_file_is_refused_and_left_alone(fault, store):
    with closing(sqlite3.connect(store)) as base:
        base.executescript(Path(__file__).with_name("store_format_1.sql").read_text())
        base.execute(f"PRAGMA user_version = {2 if fault == 'newer' else 1}")
        if fault == "foreign":
            base.execute("PRAGMA application_id = 0")
    whole = store.read_bytes()
    cut = {"text": b"x;y\n" * 50, "byte": b"x", "half": whole[:8192], "tail": whole[:-10]}
    store.write_bytes(content := cut.get(fault, whole))
    with pytest.raises(ValueError, match="upgrade" if fault == "newer" else "not a sound store"):
        otbd.ManagedFunction(SQUARE, store=store)
    assert store.read_bytes() == content


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"workers": 0}, ValueError, "workers is 0"),
        ({"executor": 4}, TypeError, "executor is 4.*as workers"),
        ({"executor": Executor(), "workers": 2}, ValueError, "only one"),
        ({"store": 3}, TypeError, "store is 3"),
        ({"store": "."}, OSError, "cannot be used"),
        ({"files": ["no-such-deck"]}, FileNotFoundError, "no-such-deck"),
        ({"version": 2}, TypeError, "version is 2"),
        ({"inspect": False}, ValueError, "give a version"),
    ],
)
def test_bad_arguments_are_named(options, kind, message):
    with pytest.raises(kind, match=message):
        otbd.ManagedFunction(SQUARE, **options)


def test_a_model_that_cannot_travel_is_refused_at_once():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to other processes"):
        otbd.ManagedFunction(ot.PythonFunction(1, 1, lambda x: [lock.locked()]), workers=2)
