"""Sphinx settings. Build with ``python -m sphinx -W docs build/manual``; it needs no network."""

import inspect
import re
import sys
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

import ot_bayesdecision as otbd  # noqa: E402
from ot_bayesdecision.core.base import Result  # noqa: E402

project = "ot_bayesdecision"
release = otbd.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_heading_anchors = 3

# What is inherited from OpenTURNS or from Python is documented there.
OUTSIDE = {
    base.__name__
    for name in otbd.__all__
    for base in getattr(getattr(otbd, name), "__mro__", ())
    if not base.__module__.startswith("ot_bayesdecision")
}
add_module_names = False
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": ",".join(OUTSIDE),
}
numpydoc_show_class_members = False
toc_object_entries = False

html_title = "ot_bayesdecision manual"
html_show_copyright = False
html_theme_options = {"page_width": "1200px", "sidebar_width": "260px", "code_font_size": "0.75em"}
html_math_renderer = "mathml"

# A public name goes on the page of the longest prefix of its module.
TASKS = {
    "distributions": "Laws, observations and files",
    "data": "Laws, observations and files",
    "inference.priors": "Priors and exact updates",
    "inference.conjugates": "Priors and exact updates",
    "inference": "Likelihoods and the posterior",
    "inference.samplers": "Samplers",
    "inference.points": "Point estimates",
    "inference.checking": "Checking and choosing a model",
    "propagation": "Models and quantities",
    "propagation.methods": "Methods of propagation",
    "propagation.reuse": "Methods of propagation",
    "estimation": "Costs and Bayes estimates",
    "decision": "Decisions and value of information",
    "decision.field": "Decisions on a field",
    "fragility": "Fragility curves",
    "sensitivity": "Sensitivity",
    "sensitivity.screening": "Screening and designs",
    "designs": "Screening and designs",
    "metamodels": "Gaussian processes and code calibration",
    "study": "Reports and saving",
    "core": "Model runs, errors and warnings",
}


def task_of(name):
    module = getattr(otbd, name).__module__.partition(".")[2] + "."
    return TASKS[max((key for key in TASKS if module.startswith(key + ".")), key=len)]


def write_reference(app):
    """Write one page for each task, from the public names of the package."""
    folder = DOCS / "reference"
    folder.mkdir(exist_ok=True)
    pages = {}
    for rank, task in enumerate(dict.fromkeys(TASKS.values()), start=1):
        lines = [task, "=" * len(task), "", ".. currentmodule:: ot_bayesdecision", ""]
        lines += [".. contents::", "   :local:", ""]
        for name in (name for name in otbd.__all__ if task_of(name) == task):
            kind = "class" if inspect.isclass(getattr(otbd, name)) else "function"
            lines += [name, "-" * len(name), "", f".. auto{kind}:: {name}", ""]
        pages[folder / f"{rank:02}-{re.sub(r'[^a-z]+', '-', task.lower())}.rst"] = "\n".join(lines)
    for stale in set(folder.glob("*.rst")) - set(pages):
        stale.unlink()
    for path, text in pages.items():
        path.write_text(text, encoding="utf-8")


def add_navigation(app, page, source):
    """Take the menu from the index, whose plain links also work when it is read as Markdown."""
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            entries = "\n".join(re.findall(r"^\| \[.*?\]\(([\w-]+)\.md\)", section, re.MULTILINE))
            caption = section.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}\n```\n"
    elif page == "api":
        source[0] += "\n```{toctree}\n:glob:\n:maxdepth: 2\nreference/*\n```\n"


def write_formula(writer, node):
    """Write MathML, since the default renderer fetches a script when a page is read."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def hide_private_constructor(app, kind, name, item, options, signature, returned):
    """Results come from an algorithm, so their docstrings list no parameter."""
    if kind == "class" and issubclass(item, Result) and "Parameters\n" not in item.__doc__:
        return "", None
    return None


def setup(app):
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("autodoc-process-signature", hide_private_constructor)
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_navigation)
