"""The code of the manual and of the examples runs as written, and the manual is complete."""

import doctest
import re
import runpy
import sys
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import openturns as ot
import pytest

import ot_bayesdecision as otbd

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^ *```python *\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
STUDIES = sorted(ROOT.glob("examples/*/study.py"))
NAMED_ELSEWHERE = {"setLikelihood"}  # OpenTURNS' samplers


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


def test_the_figure_of_the_readme_can_be_drawn(tmp_path, monkeypatch):
    script = ROOT / "examples" / "flood" / "figure.py"
    monkeypatch.setattr(sys, "argv", [str(script), "flood.png"])
    monkeypatch.syspath_prepend(script.parent)
    runpy.run_path(str(script), run_name="__main__")
    assert (tmp_path / "flood.png").read_bytes().startswith(b"\x89PNG")


def test_every_public_name_has_an_example():
    parser = doctest.DocTestParser()
    bare = [
        name for name in otbd.__all__ if not parser.get_examples(getattr(otbd, name).__doc__ or "")
    ]
    assert not bare


def test_every_public_name_is_in_the_manual():
    text = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert not set(otbd.__all__) - set(re.findall(r"\w+", text))


def test_the_prose_follows_renames():
    """The classes and methods that the manual names outside its code still exist."""
    classes = [getattr(otbd, name) for name in otbd.__all__]
    known = {*otbd.__all__, *dir(ot), *dir(ot.Distribution), *dir(ot.CovarianceModel)}
    known.update(*map(dir, classes))
    verb = r"(?<!ot\.)\b(?:get|set|compute|draw|build|add)[A-Z]\w*"
    kind = r"(?<!ot\.)\b[A-Z]\w+(?:Result|Method|Analysis|Sampler|Cost|Likelihood|Prior)\b"
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
        named = re.findall(rf"{verb}|{kind}|(?<=otbd\.)[A-Z]\w+", prose)
        assert not set(named) - known - NAMED_ELSEWHERE, page.name


@pytest.mark.parametrize("contents", ["README.md", "docs/index.md"])
def test_every_page_is_listed(contents):
    linked = re.findall(r"([\w-]+\.md)[)#]", (ROOT / contents).read_text(encoding="utf-8"))
    assert not {page.name for page in ROOT.glob("docs/*.md")} - {*linked, "index.md"}


def test_links_lead_to_files():
    """Sphinx checks the headings, but does not read the README."""
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
        for target in re.findall(r"\]\(([\w./-]+)[)#]", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
