"""Studies that are killed or interrupted, and workers that die, in real processes."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import openturns as ot
import psutil
import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.core.execution.cluster import DaskExecutor
from tests.cases import killed

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    digits = killed.digits(killed.make_code(folder, 0.0))
    return digits, len(killed.started_runs(folder))


def eventually(holds):
    return any(holds() or time.sleep(0.01) for _ in range(3000))


def is_gone(pid):
    try:
        return eventually(lambda: psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


def test_a_killed_then_interrupted_study_ends_with_the_same_digits(tmp_path, expected):
    with killed.launch(tmp_path, 2, 0.01, stderr=subprocess.DEVNULL) as study:
        killed.wait_for_runs(tmp_path, 30, lambda: study.poll() is None)
        study.kill()
    assert all(is_gone(pid) for pid, _ in killed.started_runs(tmp_path))

    # As in a terminal, Ctrl-C reaches the whole group of processes.
    options = {
        "stderr": subprocess.PIPE,
        "start_new_session": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    }
    with killed.launch(tmp_path, 2, 0.01, **options) as study:
        killed.wait_for_runs(tmp_path, 70, lambda: study.poll() is None)
        os.killpg(study.pid, signal.SIGINT)
        assert study.communicate() == ("interrupted\n", "")

    function = otbd.ManagedFunction(killed.make_code(tmp_path, 0.01), store=tmp_path / "runs.db")
    assert killed.digits(function) == expected[0]
    # Two stops, each with two runs in flight at most.
    assert 0 <= len(killed.started_runs(tmp_path)) - expected[1] <= 2 * 2


SCRIPT = """
import os, signal, time
from concurrent.futures import ThreadPoolExecutor
import numpy as np, openturns as ot, ot_bayesdecision as otbd
from ot_bayesdecision.core.evaluation import Evaluator

def code(x):
    if x[0] == stop:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.2)
    return x

signal.signal(signal.SIGINT, signal.default_int_handler)
plain = ot.PythonFunction(1, 1, code)
threads = otbd.ManagedFunction(plain, executor=ThreadPoolExecutor(1))
points = np.arange(8.0)[:, None]
for function in plain, otbd.ManagedFunction(plain), threads:
    for stop in 0, 5:
        try:
            list(Evaluator(function, "The model").stream(points, points.copy()))
        except KeyboardInterrupt:
            print("stopped")
"""


def test_a_real_ctrl_c_in_a_python_model_is_neither_a_crash_nor_a_failed_run():
    command = [sys.executable, "-c", SCRIPT]
    ended = subprocess.run(command, cwd=killed.ROOT, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout.split()) == (0, ["stopped"] * 6)


def digits_despite_a_killed_worker(folder, function):
    def kill_one():
        killed.wait_for_runs(folder, 20, lambda: not finished)
        pid = killed.started_runs(folder)[-1][0]
        assert pid in [child.pid for child in psutil.Process().children(recursive=True)]
        os.kill(pid, signal.SIGKILL)

    finished = False
    with ThreadPoolExecutor(1) as thread:
        killer = thread.submit(kill_one)
        try:
            digits = killed.digits(function)
        finally:
            finished = True
        killer.result()
    return digits


def test_killing_a_local_worker_changes_no_digit(tmp_path, expected):
    with otbd.ManagedFunction(killed.make_code(tmp_path, 0.003), workers=2) as function:
        assert digits_despite_a_killed_worker(tmp_path, function) == expected[0]


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_killing_a_dask_worker_changes_no_digit(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    with killed.local_cluster() as cluster, distributed.Client(cluster) as client:
        code = killed.make_code(tmp_path, 0.003)
        function = otbd.ManagedFunction(code, store=tmp_path / "runs.db", executor=client)
        assert digits_despite_a_killed_worker(tmp_path, function) == expected[0]
    assert function.getStoredRuns().getSize() == expected[1]


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("fetched", [True, False])
def test_a_dask_worker_that_dies_while_its_result_travels(fetched, monkeypatch):
    distributed = pytest.importorskip("distributed")
    gather = distributed.Client._gather

    async def racing(client, *arguments, **options):
        # The narrow moment that a real kill meets only now and then.
        result = await gather(client, *arguments, **options)
        for state in client.futures.values():
            state.lose()
        if not fetched:
            raise ConnectionError("node down")
        return result

    monkeypatch.setattr(distributed.Client, "_gather", racing)
    with killed.local_cluster(processes=False) as cluster, distributed.Client(cluster) as client:
        function = otbd.ManagedFunction(ot.SymbolicFunction(["x"], ["x^2"]), executor=client)
        if fetched:
            assert function([3.0])[0] == 9.0
        else:
            with pytest.raises(RuntimeError, match=r"could not run the model .*node down"):
                function([3.0])


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_cancelled_runs_leave_the_cluster():
    distributed = pytest.importorskip("distributed")
    with killed.local_cluster(processes=False) as cluster, distributed.Client(cluster) as client:
        gate, executor = distributed.Event(), DaskExecutor(client)
        futures = [executor.submit(gate.wait) for _ in range(20)]
        assert eventually(lambda: len(cluster.scheduler.tasks) == 20)
        assert all(future.cancel() for future in futures)
        assert eventually(lambda: not cluster.scheduler.tasks)
        gate.set()
