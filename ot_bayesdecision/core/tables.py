"""Tables that read well in a terminal and in a notebook."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | int | float | None


@dataclass(frozen=True)
class Table:
    """A title, rows under an optional header, and sentences below."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    notes: Sequence[str] = ()

    def text(self) -> str:
        cells = [[_format(cell) for cell in row] for row in [self.header, *self.rows] if row]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [self.title]
        for first, *others in cells:
            right = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
            lines.append("  ".join(["", first.ljust(widths[0]), *right]).rstrip())
        return "\n".join([*lines, *self.notes])

    def html(self) -> str:
        def tag(name: str, cell: Cell) -> str:
            return f"<{name}>{html.escape(_format(cell))}</{name}>"

        rows = ["".join(tag("th", cell) for cell in self.header)]
        rows += ["".join(tag("td", cell) for cell in row) for row in self.rows]
        body = "".join(f"<tr>{row}</tr>" for row in rows if row)
        notes = "".join(tag("p", note) for note in self.notes)
        return f"<table>{tag('caption', self.title)}{body}</table>{notes}"


def _format(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.5g}"
    return "" if cell is None else str(cell)
