"""The cells of a file as text, with their place in it."""

import numbers
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ot_bayesdecision.core.checks import as_count, as_instance, describe
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.data.files import cells

# The layout of a file is worked out on this many rows, then checked on all.
PROBE = 300

Row = list[str]


@dataclass
class Options:
    """What the user says of a file; ``names`` are the columns asked for by name."""

    names: list[str]
    sheet: Any = None
    decimal: str | None = None
    separator: str | None = None
    header: Any = None
    encoding: str | None = None
    missing: Any = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {describe(self.decimal)}; give '.' or ','.")
        if self.separator not in (None, ",", ";", "\t", "|", " "):
            raise ValueError(
                f"separator is {describe(self.separator)}; give ',', ';', '\\t', '|' or ' '."
            )
        if self.header is not None and self.header is not False:
            self.header = as_count(self.header, "header (a line number, or False for none)")
        if self.encoding is not None:
            as_instance(self.encoding, str, "encoding", "a name such as 'cp1252'")
        given = [] if self.missing is None else self.missing
        given = given if isinstance(given, list | tuple | set) else [given]
        self.missing = frozenset(str(text).strip().lower() for text in given)


@dataclass
class Table:
    """Rows of stripped cells. Once the header is found, all are as long as ``headers``."""

    name: str
    rows: list[Row]
    lines: list[int]
    options: Options
    # Empty for a workbook.
    separator: str = ""
    # The last line, if no newline ends it.
    open_line: int = 0
    headers: Row = field(default_factory=list)

    def column(self, index: int) -> list[str]:
        """Return the cells of a column."""
        return [row[index] for row in self.rows]

    def label(self, index: int) -> str:
        """Name a column for a message, counting from 1 as editors do."""
        header = self.headers[index] if index < len(self.headers) else ""
        return f"column {index + 1}" + f" ({reprlib.repr(header)})" * bool(header)

    def place(self, row: int, index: int) -> str:
        """Say where a cell is."""
        return f"{self.name}, line {self.lines[row]}, {self.label(index)}"

    def error(self, row: int, index: int, fault: str) -> ValueError:
        """Return the error for a cell; ``fault`` follows its text."""
        text = reprlib.repr(str(self.rows[row][index]))
        return ValueError(f"{self.place(row, index)}: {text} {fault}")

    def list_lines(self, rows: Sequence[int] | Any) -> str:
        """Write the first few line numbers of some rows."""
        shown = ", ".join(str(self.lines[row]) for row in rows[:10])
        return f"line{'s' * (len(rows) > 1)} {shown}{'...' * (len(rows) > 10)}"

    def list_columns(self) -> str:
        """Say how the columns can be asked for."""
        positions = f"positions from 0 to {len(self.headers) - 1}"
        if any(self.headers):
            return f"Its columns are {[str(name) for name in self.headers[:40]]} ({positions})."
        return f"No header was found: give its line, as in header=1, or use {positions}."

    def locate(self, key: Any, argument: str) -> int:
        """Return the position of a column given by name or by position."""
        if isinstance(key, bool) or not isinstance(key, str | numbers.Integral):
            raise TypeError(
                f"{argument} is {describe(key)}; give a column's name, or its position from 0."
            )
        if isinstance(key, str):
            found, hint = cells.find(key, self.headers), suggest(key, self.headers)
        else:
            found, hint = [int(key)] * (0 <= int(key) < len(self.headers)), ""
        if not found:
            raise ValueError(
                f"{argument} is {key!r}, but {self.name} has no such column.{hint} "
                + self.list_columns()
            )
        if len(found) > 1:
            raise ValueError(
                f"{argument} is {key!r}, which is ambiguous in {self.name}: it matches "
                f"{' and '.join(map(self.label, found))}. Rename a duplicate header, or give one "
                f"of the positions {found}."
            )
        return found[0]

    def value_columns(self, among: Sequence[int] | None = None) -> list[int]:
        """Return the columns that hold numbers, as opposed to labels and dates."""
        found = []
        for index in range(len(self.headers)) if among is None else among:
            filled = (row[index] for row in self.rows if not cells.is_missing(row[index]))
            if any(map(cells.is_value, islice(filled, PROBE))):
                found.append(index)
        return found
