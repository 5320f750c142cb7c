"""Telling the header and the data from the titles, comments, units and totals around them."""

import re
import reprlib

from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.data.files import cells
from ot_bayesdecision.data.files.source import MAX_CELLS, check_size
from ot_bayesdecision.data.files.table import PROBE, Row, Table

_SUMMARY = re.compile(
    r"((grand |sous-|sub)?total|totaux|sum|somme|mean|average|moyenne|mediane?|(min|max)(imum)?"
    r"|std|st\.? ?dev|standard deviation|ecart[- ]type|variance|count)\W*"
)
_NOTE = re.compile(r"(sources?|notes?|nb|remarques?) ?:", re.IGNORECASE)
# The row of field widths under the header of an RDB file.
_FORMAT = re.compile(r"\d+[sdn]")


def find_layout(table: Table) -> None:
    """Set the headers of a table and keep its data rows alone, all of one length."""
    comments = _drop_comments(table)
    columns = _numeric_columns(table.rows[:PROBE])
    if not columns:
        raise ValueError(_no_numbers(table))
    header, start = _find_header(table, columns)
    names = [] if header is None else table.rows[header]
    while header is not None and start < len(table.rows) and _is_units(table.rows[start], columns):
        start += 1
    table.rows, table.lines = table.rows[start:], table.lines[start:]
    table.headers = names
    _drop_footer(table)
    if not table.rows:
        raise ValueError(f"{table.name} has no data under its header; check the file and header.")
    if header is None and table.options.header is None:
        table.headers = _commented_header(table, comments)
        if not table.headers:
            _doubt_first_row(table, columns)
    _square(table, columns)
    for line, row in comments:
        if line >= table.lines[0] - 1 and re.match(r"#\d", row[0]) and len(row) > 1:
            warn(
                f"{table.name}, line {line}: {reprlib.repr(row[0])} starts with '#', so this row "
                "and those like it are left out. Remove the '#' of data, or put a space after it."
            )
            break


def _drop_comments(table: Table) -> list[tuple[int, Row]]:
    comments = {
        line: row
        for line, row in zip(table.lines, table.rows, strict=True)
        if row[0][:1] in "#/" and cells.is_comment(row[0]) and line != table.options.header
        # A column of row numbers is often headed "#".
        if not (row[0] == "#" and any(row[1:]) and table.separator != " ")
    }
    if comments:
        pairs = zip(table.lines, table.rows, strict=True)
        table.rows = [row for line, row in pairs if line not in comments]
        table.lines = [line for line in table.lines if line not in comments]
    return list(comments.items())


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Return the columns in which most of the filled cells are numbers."""
    votes: dict[int, list[bool]] = {}
    for row in rows:
        values = {i: cells.is_value(c) for i, c in enumerate(row) if not cells.is_missing(c)}
        if any(values.values()):
            for index, value in values.items():
                votes.setdefault(index, []).append(value)
    return sorted(index for index, vote in votes.items() if 2 * sum(vote) >= len(vote))


def _no_numbers(table: Table) -> str:
    for position, row in enumerate(table.rows[:PROBE]):
        for index, cell in enumerate(row):
            if position and re.search(r"\d", cell):
                fault = "is not a number, and no column holds numbers; check the separator."
                return str(table.error(position, index, fault))
    return f"{table.name} is empty or has no row of numbers; check that it is the right file."


def _pick(row: Row, columns: list[int]) -> Row:
    return [row[index] if index < len(row) else "" for index in columns]


def _is_units(row: Row, columns: list[int]) -> bool:
    if sum(bool(_FORMAT.fullmatch(cell)) for cell in row) > max(1, len(row) / 2):
        return True
    picked = _pick(row, columns)
    return any(map(cells.is_unit, picked)) and not any(map(cells.is_value, picked))


def _find_header(table: Table, columns: list[int]) -> tuple[int | None, int]:
    """Return the position of the header, if any, and that of the first row under it."""
    rows, asked = table.rows[:PROBE], table.options.header
    if asked:
        if asked not in table.lines:
            raise ValueError(f"header is {asked}, but that line of {table.name} is empty.")
        return table.lines.index(asked), table.lines.index(asked) + 1
    picks = [_pick(row, columns) for row in rows]
    full = (any(map(cells.is_value, p)) and not any(map(cells.is_word, p)) for p in picks)
    first = next((position for position, is_full in enumerate(full) if is_full), len(rows) - 1)
    if asked is None:
        first = _skip_facts(rows, picks, first)
        likely = [p for p in range(first) if _is_header(rows[p], picks[p], rows[first], table)]
        likely = [p for p in likely if not _is_units(rows[p], columns)] or likely
        # The names asked for point to the header, even if it has numbers or facts above it.
        names = table.options.names
        named = [p for p, row in enumerate(rows) if any(cells.find(n, row) for n in names)]
        choice = (
            [p for p in named if p in likely]
            or [p for p in named if p < first or (p == first and not likely)]
            or [p for p in named if all(map(cells.is_word, picks[p]))][:1]
        )
        if choice or likely:
            header = choice[-1] if choice else _last_header(table, likely, columns)
            return header, header + 1
    # Without a header, only rows of words are titles.
    start = 0
    while start < first and _is_title(rows[start], picks[start], rows[first], table):
        start += 1
    return None, start


def _skip_facts(rows: list[Row], picks: list[Row], first: int) -> int:
    """Pass rows such as ``Station;12345``, if a header follows, then rows of another kind."""
    if any(all(map(cells.is_word, pick)) for pick in picks[:first]):
        return first
    labelled = (cells.is_word(row[0]) for row in rows[first:])
    end = next((p for p, is_labelled in enumerate(labelled, first) if not is_labelled), first)
    headed = end > first + 1 and all(map(cells.is_word, picks[end - 1]))
    return end if headed and not any(cells.is_word(row[0]) for row in rows[end:]) else first


def _is_header(row: Row, picked: Row, data: Row, table: Table) -> bool:
    if any(map(cells.is_value, picked)) or (table.separator == " " and len(row) != len(data)):
        return False
    words = list(map(cells.is_word, picked))
    # pandas and R leave the first header blank, over the row numbers.
    return all(words) or (any(words) and (not row[0] or sum(map(cells.is_word, row)) > 1))


def _is_title(row: Row, picked: Row, data: Row, table: Table) -> bool:
    if table.separator == " " and len(row) != len(data):
        return cells.is_word(row[0])
    return all(cells.is_word(cell) or not cell for cell in picked) and any(map(cells.is_word, row))


def _last_header(table: Table, likely: list[int], columns: list[int]) -> int:
    """Tell a title over a header from a header over a row whose numbers were mistyped."""
    last = likely[-1]
    if last - 1 not in likely or table.lines[last] > table.lines[last - 1] + 1:
        return last
    above, row = table.rows[last - 1], table.rows[last]
    labels = {(i, c) for data in table.rows[last + 1 : PROBE] for i, c in enumerate(data) if c}
    words = [word for cell in _pick(row, columns) for word in cells.stem(cell).split()]
    if any(map(cells.is_number, words)) or labels & set(enumerate(row)):
        return _last_header(table, likely[:-1], columns)
    has_unit = any(cells.stem(cell) != cells.fold(cell) for cell in row)
    short = all(re.fullmatch(r"([^\s:]+( [^\s\d]+)?)?", cells.stem(cell)) for cell in above)
    if short and not has_unit and sum(map(bool, above)) >= sum(map(bool, row)):
        line = table.lines[last]
        warn(
            f"{table.place(last, columns[0])}: {reprlib.repr(_pick(row, columns)[0])} is taken as "
            f"the header, not as a value. Give header={line} or header={line - 1} to settle it."
        )
    return last


def _commented_header(table: Table, comments: list[tuple[int, Row]]) -> Row:
    """Return the names in a comment just above the data, as ``numpy.savetxt`` writes them."""
    for line, row in comments:
        if line == table.lines[0] - 1:
            first = row[0].lstrip("#/ ")
            names = [first] * bool(first) + row[1:]
            if len(names) == len(table.rows[0]) and all(map(cells.is_word, names)):
                return names
    return []


def _doubt_first_row(table: Table, columns: list[int]) -> None:
    """Refuse a first row of years or of 0, 1, 2... that stands out from the rows under it."""
    first, *rest = (_pick(row, columns) for row in table.rows[:PROBE])
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in first)
    if len(rest) < 2 or not (years or first == [str(i) for i in range(len(first))]):
        return
    below = [cell for row in rest for cell in row if cells.is_number(cell)]
    if not below:
        return
    digits = {len(re.split("[.,]", cell)[0]) for cell in below}
    fractions = all(re.search(r"[.,]\d", cell) for cell in below)
    if fractions or min(digits) > len(first[0]) + 1 or (years and max(digits) < 4):
        line = table.lines[0]
        raise table.error(
            0,
            columns[0],
            f"is ambiguous: it may be a header or a value. Give header={line} or header=False.",
        )


def _drop_footer(table: Table) -> None:
    """Leave out the notes and the totals under the data."""
    totals = []
    while table.rows:
        filled = [cell for cell in table.rows[-1] if cell] or [""]
        sentence = len(filled) == 1 < len(table.rows[0]) and len(filled[0].split()) > 3
        is_note = _NOTE.match(filled[0]) or (sentence and cells.is_word(table.rows[-1][0]))
        if len(filled) > 1 and _SUMMARY.fullmatch(cells.fold(filled[0])):
            totals.append(f"line {table.lines[-1]} ({filled[0]!r})")
        elif not is_note:
            break
        del table.rows[-1], table.lines[-1]
    if totals:
        warn(
            f"{table.name}: left out as a summary of the data, {', '.join(totals[::-1][:10])}. "
            "Delete such a row, or change its label if it is data."
        )


def _square(table: Table, columns: list[int]) -> None:
    """Pad or trim empty cells at the end of rows, and refuse a row whose cells may have shifted."""
    rows, text = table.rows, bool(table.separator)
    model = table.headers or rows[0]
    width = len(model) if text else max(len(model), max(map(len, rows)))
    check_size(table.name, width * len(rows), MAX_CELLS, "cells")
    # Only a separator shows which cells are absent; and editors trim the tabs that end a line.
    needed = width if table.separator.startswith(" ") else min(columns[-1] + 1, width)
    needed = min(needed, 2) if table.separator == "\t" and "peak_va" in model else needed
    for position, row in enumerate(rows):
        if len(row) == width:
            continue
        cut = len(row) < width and table.lines[position] == table.open_line
        cut = cut and len(rows[position - 1]) == width
        if text and (cut or len(row) < needed or any(row[width:])):
            cure = "Write NA in an empty cell, and start a note with '#'."
            if cut:
                cure = "The file ends there and looks truncated."
            elif len(row) > width:
                cure = "Look for a separator inside a number or a text, or a missing header."
            raise ValueError(
                f"{table.place(position, min(len(row), width))}: the row has {len(row)} cell(s) "
                f"and the {'header' if table.headers else 'first row'} has {width}, when cut at "
                f"{table.separator!r}. {cure}"
            )
        rows[position] = row[:width] + [""] * (width - len(row))
    table.headers = table.headers + [""] * (width - len(table.headers))
