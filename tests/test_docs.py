"""The code of the manual and of the examples runs as written."""

import re
import runpy
import sys
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^ *```python *\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
STUDIES = sorted(ROOT.glob("examples/*/study.py"))


@pytest.fixture(autouse=True)
def _scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text(encoding="utf-8")],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_code_of_a_page_runs(page):
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "a block is not closed"
    namespace = {"__name__": "__main__"}
    for block in blocks:
        # The padding makes a traceback point to the line of the page.
        source = "\n" * text.count("\n", 0, block.start(1)) + textwrap.dedent(block[1])
        exec(compile(source, str(page), "exec"), namespace)


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.parent.name)
def test_an_example_prints_and_plots(study, tmp_path, monkeypatch, capsys):
    output = tmp_path / "output"
    monkeypatch.setattr(sys, "argv", [str(study), "--output", str(output)])
    monkeypatch.syspath_prepend(study.parent)
    try:
        runpy.run_path(str(study), run_name="__main__")
    except SystemExit as stop:
        assert not stop.code
    assert capsys.readouterr().out.strip()
    pictures = list(output.rglob("*.png"))
    assert pictures
    assert all(picture.read_bytes().startswith(b"\x89PNG") for picture in pictures)
