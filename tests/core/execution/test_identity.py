"""A changed model never gets stale outputs, and an unchanged one finds its runs."""

import importlib
import os
import subprocess
import sys
import textwrap

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases.killed import ROOT

# In each, {} is 2 for one model and 3 for the other, and f([1]) gives it back.
SOURCES = {
    "source": "def f(x): return [{} * x[0]]",
    "global": "K = {}\ndef f(x): return [K * x[0]]",
    "helper": "def g(x): return {} * x\ndef f(x): return [g(v) for v in x]",
    "global of a helper": "K = {}\ng = lambda x: K * x\ndef f(x): return [g(x[0])]",
    "closure": "def make(k): return lambda x: [k * x[0]]\nf = make({})",
    "default": "def f(x, k={}): return [k]",
    "keyword default": "def f(x, *, k={}): return [k]",
    "attribute": "def f(x): return [f.k]\nf.k = {}",
    "dict": "C = dict(k=[{}])\ndef f(x): return C['k']",
    "set": "C = set([{}, 7])\ndef f(x): return [min(C)]",
    "long array": "A = np.ones(9999)\nA[5000] = {}\ndef f(x): return [A.max()]",
    "table": "import pandas\nT = pandas.DataFrame(dict(k=[{}.]))\ndef f(x): return [T.k[0]]",
    "partial": "f = functools.partial(lambda k, x: [k], {})",
    "cached helper": "@functools.cache\ndef g(): return {}\ndef f(x): return [g()]",
    "vectorized helper": "g = np.vectorize(lambda v: {} * v)\ndef f(x): return [float(g(x[0]))]",
    "decorated": "import contextlib\n@contextlib.contextmanager\ndef g(): yield {}\n"
    "def f(x):\n  with g() as k: return [k]",
    "instance": "class A:\n  def __call__(s, x): return [s.k]\nf = A()\nf.k = {}",
    "method": "class A:\n  def g(s): return {}\n  def h(s, x): return [s.g()]\nf = A().h",
    "base class": "class A:\n  @staticmethod\n  def g(): return {}\nclass B(A): pass\n"
    "def f(x): return [B.g()]",
    "property": "class A:\n  k = property(lambda s: {})\ndef f(x): return [A().k]",
    "dataclass": "import dataclasses\n@dataclasses.dataclass\nclass A:\n  k: float = {}\n"
    "def f(x): return [A().k]",
    "enum": "import enum\nclass A(enum.Enum):\n  K = {}\ndef f(x): return [A.K.value]",
    "named tuple": "import collections\nA = collections.namedtuple('A', 'k')({})\n"
    "def f(x): return [A.k]",
    "spline": "from scipy.interpolate import interp1d\nS = interp1d([0, 1], [0, {}])\n"
    "def f(x): return [float(S(x[0]))]",
    "formula inside": "G = ot.SymbolicFunction('x', '{} * x')\ndef f(x): return G(x)",
    "python inside": "K = {}\nG = ot.PythonFunction(1, 1, lambda x: [K])\ndef f(x): return G(x)",
    "law inside": "D = ot.Normal({}, 1)\ndef f(x): return D.getMean()",
    "eval": "K = {}\nTEXT = 'K + 0'\ndef f(x): return [eval(TEXT)]",
    "formula": "F = ot.SymbolicFunction('x', '{} * x')",
    "parameter": "F = ot.ParametricFunction(ot.SymbolicFunction(['x', 'k'], ['k']), [1], [{}])",
    "composed": "K = {}\nF = ot.ComposedFunction(ot.SymbolicFunction('x', 'x'), "
    "ot.PythonFunction(1, 1, lambda x: [K]))",
    "batch": "K = {}\nF = ot.PythonFunction(1, 1, func_sample=lambda X: K * np.asarray(X))",
    "subclass": "class A(ot.OpenTURNSPythonFunction):\n  def _exec(s, x): return [{}]\n"
    "F = ot.Function(A(1, 1))",
}


def build(source):
    scope = {"__name__": "__main__"}
    exec("import functools, numpy as np, openturns as ot\n" + source, scope)
    return (scope["F"] if "F" in scope else ot.PythonFunction(1, 1, scope["f"])), scope


def run(function, store, **options):
    """Return the output at 1, and whether the model was run for it."""
    managed = otbd.ManagedFunction(function, store=store, **options)
    return managed([1.0])[0], bool(managed.getNewRunsNumber())


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.db"


@pytest.mark.parametrize("kind", SOURCES)
def test_a_change_is_seen_and_the_old_runs_stay(kind, store):
    found = [run(build(SOURCES[kind].format(k))[0], store) for k in (2, 3, 2)]
    assert found == [(2, True), (3, True), (2, False)]


def test_the_last_bit_of_a_parameter_counts(store):
    code = ot.SymbolicFunction(["x", "k"], ["k"])
    for k in (0.1, np.nextafter(0.1, 1)):
        assert run(ot.ParametricFunction(code, [1], [k]), store) == (k, True)


def test_comments_and_unrelated_names_do_not_count(store):
    run(build("Z = 1\ndef f(x): return [2]")[0], store)
    assert run(build("Z = 5\n\n\ndef f(x):\n  # Why.\n  return [ 2 ]")[0], store) == (2, False)


def test_a_change_after_the_wrapping_is_seen(store):
    function, scope = build(SOURCES["global"].format(2))
    managed = otbd.ManagedFunction(function, store=store)
    assert managed([1.0])[0] == 2
    scope["K"] = 3
    assert managed([1.0])[0] == 3


def test_what_the_model_does_to_itself_is_no_change(store):
    function, _ = build("seen = {}\ndef f(x):\n  seen[x[0]] = 1\n  return [2]")
    managed = otbd.ManagedFunction(function, store=store)
    for x in (1.0, 2.0, 1.0, 2.0):
        managed([x])
    assert managed.getNewRunsNumber() == 2


def test_logs_and_counters_do_not_count(store):
    source = "log, n = [], 0\ndef f(x):\n  global n\n  n += 1\n  log.append(1)\n  return [2]"
    function, _ = build(source)
    assert [run(function, store)[1] for _ in range(2)] == [True, False]


@pytest.mark.parametrize(
    "source",
    [
        "import beam\ndef f(x): return [beam.g()]",
        "def f(x):\n  import beam\n  return [beam.g()]",
        "def f(x):\n  from beam import g\n  return [g()]",
        "import beam\ndef f(x): return [getattr(beam, 'g')()]",
    ],
)
def test_a_module_of_the_user_is_read(source, store, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    found = []
    for k in (2, 3, 2):
        (tmp_path / "beam.py").write_text(f"K = {k}\ndef g(): return K")
        importlib.invalidate_caches()
        found.append(run(build(source)[0], store))
        del sys.modules["beam"]
    assert found == [(2, True), (3, True), (2, False)]


@pytest.mark.skipif(sys.platform == "win32", reason="runs a shell script")
@pytest.mark.parametrize(
    "command",
    ["['solver']", "'./bin/solver --fast', shell=True", "[Path.cwd() / 'bin' / 'solver']"],
)
def test_a_wrapped_executable_is_found(command, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solver = tmp_path / "bin" / "solver"
    solver.parent.mkdir()
    if command == "['solver']":
        monkeypatch.setenv("PATH", str(solver.parent), os.pathsep)
    source = f"""
        import subprocess
        from pathlib import Path
        def f(x):
            with open('calls.log', 'a') as log: log.write('run')
            return [float(subprocess.check_output({command}))]
    """
    function, found = build(textwrap.dedent(source))[0], []
    for k in (2, 3, 2):
        solver.write_text(f"#!/bin/sh\necho {k}")
        solver.chmod(0o755)
        found.append(run(function, store))
    assert found == [(2, True), (3, True), (2, False)]
    assert list(otbd.ManagedFunction(function, store=store).getFiles()) == [str(solver)]


@pytest.mark.parametrize("whole_folder", [False, True])
def test_files_and_version_count(whole_folder, store, tmp_path):
    deck, found = tmp_path / "deck.txt", []
    function = ot.PythonFunction(1, 1, lambda x: [float(deck.read_text())])
    for k, version in [(2, ""), (3, ""), (2, ""), (2, "b")]:
        deck.write_text(str(k))
        found.append(
            run(function, store, files=tmp_path if whole_folder else deck, version=version)
        )
    assert found == [(2, True), (3, True), (2, False), (2, True)]


def test_a_file_that_changes_during_a_run_is_loud(store, tmp_path):
    deck = tmp_path / "deck.txt"
    deck.write_text("2")
    function = ot.PythonFunction(1, 1, lambda x: [deck.write_text("three")])
    with pytest.raises(RuntimeError, match=r"deck\.txt' is part of the model, and changed"):
        run(function, store, files=[deck])


def test_an_unreadable_model_is_refused_until_it_has_a_version(store):
    function, _ = build("G = (k for k in [2, 3])\ndef f(x): return [next(G)]")
    with pytest.raises(TypeError, match=r"the global G of f .* generator.* inspect=False"):
        run(function, store)
    found = [run(function, store, inspect=False, version="1") for _ in range(2)]
    assert found == [(2, True), (2, False)]


def test_the_identity_is_the_same_in_another_process(store):
    script = f"""
from tests.core.execution.test_identity import SOURCES, build, otbd
for source in SOURCES.values():
    print(otbd.ManagedFunction(build(source.format(2))[0], store={str(store)!r}).getIdentity())
"""
    other = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    here = [
        otbd.ManagedFunction(build(source.format(2))[0], store=store).getIdentity()
        for source in SOURCES.values()
    ]
    assert dict(zip(SOURCES, other, strict=True)) == dict(zip(SOURCES, here, strict=True))
