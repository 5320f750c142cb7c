"""The page: no script, no link, and every text escaped in one place."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.study.report.section import Section

_STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1a1a1a;
  background: white; max-width: 50rem; margin: 2rem auto; padding: 0 1rem;
  overflow-wrap: break-word }
h1 { font-size: 1.8em; line-height: 1.2 }
h2 { font-size: 1.3em; margin: 1.6em 0 .5em; border-bottom: 2px solid #0072b2 }
h3 { font-size: 1.05em; margin: 1.1em 0 .3em }
h1, h2, h3, h3 + p { break-after: avoid }
p { margin: .35em 0 }
.answer { border-left: 4px solid #0072b2; background: #f2f7fb; padding: .5em 1em; margin: .7em 0 }
.answer h3 { margin-top: .2em }
.warning { border-left: 4px solid #d55e00; background: #fdf1e8; padding: .4em 1em; margin: .5em 0 }
.table { overflow-x: auto; margin: .6em 0 1em }
.table p, .aside, figcaption { font-size: .9em; color: #444 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin-bottom: .4em;
  min-width: 60% }
.facts th { text-align: left; padding-left: 0 }
caption { text-align: left; font-style: italic }
th, td { padding: .2em .6em; text-align: right; border-bottom: 1px solid #ddd }
th { border-bottom-color: #555 }
th:first-child, td:first-child, .facts td { text-align: left; padding-left: 0 }
.facts td:last-child { overflow-wrap: anywhere }
.facts table { width: 100% }
figure { margin: 1em 0; text-align: center }
img { max-width: 100%; max-height: 23cm }
figure, tr, .answer, .warning, .table { break-inside: avoid }
@page { margin: 18mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 9pt sans-serif } }
@media print { body { font-size: 10pt; max-width: none; margin: 0; padding: 0 }
  .table { overflow: visible } th, td { padding: .15em .4em } }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_ERRORS = (
    "A standard error measures the noise of the computation, which more draws or runs would "
    "reduce. An interval measures what the data leave unknown."
)


def write_page(title: str, sections: Sequence[Section], record: Sequence[Table]) -> str:
    """Return the page: answers, estimates, plots, diagnostics, then the ``record``."""
    figures = [figure for section in sections for figure in section.figures]
    parts = {
        "Answer": [_answer(section) for section in sections if section.answer],
        "Estimates": [
            *(
                _under(one, [_table(_captioned(table, one)) for table in one.tables])
                for one in sections
            ),
            _tag("p", _ERRORS, "aside"),
        ],
        "Plots": [
            f'<figure><img src="{figure.source}" alt="{html.escape(figure.description)}">'
            f"{_tag('figcaption', f'Figure {rank}. {figure.caption}')}</figure>"
            for rank, figure in enumerate(figures, 1)
        ],
        "Diagnostics and warnings": [_under(one, _diagnostics(one)) for one in sections],
        "Seed, versions and data": [_table(table, "facts") for table in record],
    }
    body = "\n".join(
        f"<section>{_tag('h2', name)}\n{_join(blocks)}</section>"
        for name, blocks in parts.items()
        if blocks
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{_tag('title', title)}\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{_tag('h1', title)}\n{body}\n</body>\n</html>\n"
    )


def _tag(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{html.escape(text)}</{name}>"


def _join(blocks: Iterable[str]) -> str:
    return "\n".join(filter(None, blocks))


def _under(section: Section, blocks: list[str]) -> str:
    return _join([_tag("h3", section.title), *blocks]) if blocks else ""


def _table(table: Table, kind: str = "") -> str:
    return f'<div class="table {kind}">{table.html()}</div>'


def _captioned(table: Table, section: Section) -> Table:
    return replace(table, title="") if table.title == section.title else table


def _answer(section: Section) -> str:
    blocks = [_tag("p", sentence) for sentence in section.answer]
    if count := len(section.warnings):
        caution = f"Caution: this answer comes with {count} warning{'s' * (count > 1)}."
        blocks.append(_tag("p", f"{caution} See Diagnostics and warnings.", "warning"))
    return f'<div class="answer">{_under(section, blocks)}</div>'


def _diagnostics(section: Section) -> list[str]:
    blocks = [_tag("p", f"Warning: {message}", "warning") for message in section.warnings]
    if section.answer and not blocks:
        blocks.append(_tag("p", "No accuracy warning was raised."))
    if section.diagnostics:
        blocks.append(_table(Table("", rows=section.diagnostics)))
    return blocks + [_tag("p", omission, "aside") for omission in section.omissions]
