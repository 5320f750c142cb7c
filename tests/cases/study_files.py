"""A small study file, and the command line run inside the test's process."""

import json
import sys
from pathlib import Path

import pytest

from ot_bayesdecision.study.command import main
from ot_bayesdecision.study.report.section import Section

ROOT = Path(__file__).parents[2]
SMALL = """format = 1
[priors]
m = { distribution = "Normal", mu = 10, sigma = 2 }
[inputs]
X = { distribution = "Normal", mu = "m", sigma = 1 }
k = 2
[data.tests]
of = "X"
values = [10.5, 11.25, 9.75, 12]
[model]
formula = "k * X"
[costs]
cautious = { type = "LinearCost", under = 9, over = 1 }
[quantities.mean]
type = "Expectation"
method = "GaussQuadratureMethod"
"""


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Work in an empty folder, and skip the plots, which take most of the time of a study."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    monkeypatch.setattr(Section, "draw", lambda *_: None)


def write(*changes, text=SMALL, path="study.toml"):
    """Write a study with some pairs of (old text, new text)."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")
    return path


def run(path="study.toml", *options, code=0, output="out"):
    """Run a study, and return its results.json, which must be strict JSON."""
    assert main(["run", str(path), "--output", output, *options]) == code
    text = Path(output, "results.json").read_text(encoding="utf-8")
    return json.loads(text, parse_constant=pytest.fail)


def agrees(figure, truth, rounding=1e-4):
    return abs(figure["value"] - truth) <= 4 * figure["standardError"] + rounding * abs(truth)
