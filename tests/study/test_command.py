"""The command line: exit codes, repeatable files, and models written in Python."""

import functools
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ot_bayesdecision.study.command import main
from ot_bayesdecision.study.results import write_results
from tests.cases.study_files import ROOT, run, scratch, write  # noqa: F401

pytestmark = pytest.mark.usefixtures("scratch")
FORMULA = 'formula = "k * X"'
LOGGED = """
def model(k, X):
    with open("calls.txt", "a") as log:
        log.write("call\\n")
    return k * X
"""


def with_code(source, options=""):
    # A name that the standard library has too.
    Path("code.py").write_text(source)
    return write(FORMULA, f'function = "code:model"\n{options}')


def estimate(results):
    return results["quantities"]["mean"]["bayes"]["cautious"]["value"]


@functools.cache
def by_formula():
    return estimate(run(write()))


def test_init_then_run_completes_a_study():
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-m", "ot_bayesdecision", "init", "rod"], env=environment)
    assert main(["run", "rod", "--strict"]) == 0
    assert {"results.json", "report.html", "posterior.otbd"} == set(os.listdir("rod-output"))


def test_the_commented_decision_of_the_starter_is_valid(capsys):
    main(["init"])
    start, mark, end = Path("study.toml").read_text().partition("# [decision]")
    write(text=start + (mark + end).replace("# ", ""))
    assert main(["check"]) == 0
    assert "decision" in capsys.readouterr().out.splitlines()[-1]


def test_init_overwrites_nothing():
    before = Path(write()).read_text()
    assert main(["init"]) == 2
    assert Path("study.toml").read_text() == before


def test_a_missing_study_or_an_impossible_output_is_bad_input():
    assert main(["check", "absent.toml"]) == 2
    assert main(["run", write(), "--output", "study.toml"]) == 2


def test_a_seed_repeats_every_byte_and_another_does_not():
    first, _ = run(write()), run(output="again")
    for name in os.listdir("out"):
        assert Path("out", name).read_bytes() == Path("again", name).read_bytes()
    other = run("study.toml", "--seed", "3")
    assert other["seed"] == 3
    assert estimate(other) != estimate(first)


def test_another_quantity_changes_no_digit():
    first = run(write())
    more = '[quantities.spread]\ntype = "Variance"\nmethod = "GaussQuadratureMethod"\n[costs]'
    assert run(write("[costs]", more))["quantities"]["mean"] == first["quantities"]["mean"]


def test_strict_makes_an_accuracy_warning_fail(capsys):
    write("[model]", "[posterior]\neffectiveSize = 1e5\nmaximumCallsNumber = 2e4\n[model]")
    assert run()["warnings"][0]["key"] == "posterior"
    assert "Raise maximumCallsNumber" in capsys.readouterr().err
    assert run("study.toml", "--strict", code=3)["status"] == "complete"


def test_a_failure_keeps_the_other_steps_and_no_earlier_result(capsys):
    run(write())
    more = '[quantities.m]\ntype = "ParametricQuantity"\nformula = "m"\n[quantities.mean]'
    results = run(write("k * X", "k * sqrt(-X)", "[quantities.mean]", more), code=1)
    assert (results["status"], list(results["quantities"])) == ("failed", ["m"])
    assert results["errors"][0]["key"] == "quantities.mean"
    assert "X = " in capsys.readouterr().err
    assert "This step failed" in Path("out/report.html").read_text(encoding="utf-8")


def test_ctrl_c_keeps_what_is_done():
    results = run(with_code("def model(k, X):\n    raise KeyboardInterrupt"), code=130)
    assert results["status"] == "interrupted"
    assert "posterior" in results


def test_check_calls_no_model_and_writes_nothing():
    assert main(["check", with_code(LOGGED, "workers = 2")]) == 0
    assert set(os.listdir()) == {"code.py", "study.toml"}


def test_a_second_run_repeats_no_call_and_a_changed_model_gets_no_stale_one():
    first = run(with_code(LOGGED))
    calls = Path("calls.txt").read_text()
    assert run() == first
    assert Path("calls.txt").read_text() == calls
    changed = run(with_code(LOGGED.replace("k * X", "k * X + 1")))
    assert estimate(changed) == pytest.approx(estimate(first) + 1)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("def model(x):\n    return [x[0] * x[1]]", "store = false"),
        ("def model(X, k):\n    return k * X.copy()", "vectorized = true"),
        ("import openturns as ot\nmodel = ot.SymbolicFunction(['k', 'X'], ['k * X + 0 / k'])", ""),
        (LOGGED, "workers = 2"),
    ],
    ids=["list", "vectorized", "openturns", "processes"],
)
def test_every_form_of_function_gives_the_digits_of_the_formula(source, options):
    assert estimate(run(with_code(source, options))) == by_formula()


def test_a_dask_scheduler_gives_the_same_digits():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **settings) as cluster:
        options = f'scheduler = "{cluster.scheduler_address}"'
        assert estimate(run(with_code(LOGGED, options))) == by_formula()


@pytest.mark.parametrize(
    ("source", "cure"),
    [
        ("def modl(k, X): ...", "mean 'modl'"),
        ("def model(k, x): ...", "mean 'X'"),
        ("import absent_library", "absent_library"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
def test_a_wrong_function_is_bad_input(source, cure, capsys):
    assert main(["check", with_code(source)]) == 2
    told = capsys.readouterr().err
    assert "model.function: " in told
    assert cure in told


def test_results_are_strict_json():
    write_results({"a": [math.inf, -math.inf, math.nan]}, Path("results.json"))
    found = json.loads(Path("results.json").read_text(), parse_constant=pytest.fail)
    assert found["a"] == ["Infinity", "-Infinity", None]
