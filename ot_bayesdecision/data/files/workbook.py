"""The cells of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from ot_bayesdecision.data.files import cells
from ot_bayesdecision.data.files.source import MAX_BYTES, MAX_CELLS, MAX_LINES, check_size
from ot_bayesdecision.data.files.table import PROBE, Options, Table

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
# A format can display a plain number as a bound.
_SHOWN_SIGN = re.compile(r'["\\]?([<>≤≥])')


def read_workbook(name: str, content: bytes, options: Options) -> Table:
    """Return the rows of a sheet that are not empty, comments and titles included."""
    with _reading(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never unpacks more than a member declares.
    check_size(name, sum(m.file_size for m in archive.infolist()), MAX_BYTES, "bytes once unpacked")
    with _reading(name):
        import openpyxl

        def load(values: bool) -> Any:
            file = io.BytesIO(content)
            return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

        book = load(True)
        parts = [part for part in archive.namelist() if "worksheets/" in part]
        formulas = load(False) if any(_FORMULA.search(archive.read(p)) for p in parts) else None
        # Programs that write formulas without computing them store 0, and ask for a recalculation.
        stale = any(
            re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
            for part in archive.namelist()
            if part.endswith("workbook.xml")
        )
    sheet = _choose_sheet(name, book, options)
    table = Table(f"{name}, sheet {sheet.title!r}", [], [], options)
    sources: Any = _rows(name, formulas[sheet.title]) if formulas else repeat(None)
    size = 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        for line, (found, source) in enumerate(zip(_rows(name, sheet), sources, strict=False), 1):
            row = [_text(cell) for cell in found]
            for index, cell in enumerate(source or ()):
                value = found[index].value
                unsaved = (value is None and found[index].data_type != "str") or (
                    stale and value == 0
                )
                if cell.data_type == "f" and unsaved:
                    row[index] = cell.value if isinstance(cell.value, str) else "=..."
            size += len(row)
            check_size(name, size, MAX_CELLS, "cells")
            check_size(name, line, MAX_LINES, "lines")
            if any(row):
                table.rows.append(row)
                table.lines.append(line)
    return table


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions that openpyxl would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        raise _damaged(name, error) from error


def _damaged(name: str, error: Exception) -> ValueError:
    return ValueError(
        f"{name} is truncated, damaged, or an archive that is not an .xlsx workbook ({error}); "
        "save it again as .xlsx or CSV."
    )


def _rows(name: str, sheet: Any) -> Iterator[Any]:
    # Some programs declare a smaller range than they fill.
    sheet.reset_dimensions()
    try:
        yield from sheet.iter_rows()
    except Exception as error:
        raise _damaged(name, error) from error


def _choose_sheet(name: str, book: Any, options: Options) -> Any:
    sheets, asked = book.worksheets, options.sheet
    titles = [sheet.title for sheet in sheets]
    if asked is None:
        with _reading(name):
            found = [i for i, sheet in enumerate(sheets) if _holds_numbers(name, sheet)] or [0]
        fault = f"{name} has numbers on several sheets"
    else:
        found = [i for i in range(len(sheets)) if i == asked and not isinstance(asked, bool)]
        found = cells.find(asked, titles) if isinstance(asked, str) else found
        fault = f"sheet is {asked!r}, which is not one sheet of {name}"
    if len(found) != 1 or not sheets:
        raise ValueError(f"{fault}; give sheet, as one of {titles} or as a position from 0.")
    return sheets[found[0]]


def _holds_numbers(name: str, sheet: Any) -> bool:
    rows = islice(_rows(name, sheet), PROBE)
    return any(cells.is_value(_text(cell)) for row in rows for cell in row)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split("\n")).strip()
    shown = re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    if "%" in shown:
        return f"{100 * value:g}%"
    sign = _SHOWN_SIGN.match(cell.number_format)
    return cells.Stored(f"{sign[1] if sign else ''}{value}")
