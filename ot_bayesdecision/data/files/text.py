"""Cutting text into cells, with the separator that the text itself shows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, groupby, islice, pairwise

from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.data.files import cells
from ot_bayesdecision.data.files.source import MAX_CELLS, MAX_LINE_LENGTH, check_size
from ot_bayesdecision.data.files.table import PROBE, Options, Row, Table

# Two more separators: none at all, and the two spaces or more of aligned text.
_NONE, _ALIGNED = "\0", "  "
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\s]*', re.IGNORECASE)
_DATE_TIME = re.compile(cells.DATE.pattern + r"|:\d\d")
# A bound keeps its sign and a header its unit, even across a space.
_SPACED = re.compile(r'"([^"]*)"|((?:[<>≤≥]=? *)?[^ \t]+(?: [(\[][^()\[\]]{0,40}[)\]])?)')


def split_text(name: str, text: str, options: Options) -> Table:
    """Return the rows of a text that are not empty, comments and titles included."""
    lines = text.split("\n")
    check_size(name, max(map(len, lines)), MAX_LINE_LENGTH, "characters on one line")
    separator = options.separator
    if declared := _DECLARED.fullmatch(lines[0]):
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _find_separator(name, lines, options)
    check_size(name, text.count(separator) * (separator.strip(" ") != ""), MAX_CELLS, "cells")
    table = Table(name, [], [], options, separator, len(lines) * bool(lines[-1]))
    size = 0
    for line, row in _split(name, lines, separator):
        # With one column, this is how an empty cell differs from an empty line.
        if any(row) or (separator == _NONE and lines[line - 1] == '""'):
            table.rows.append(row)
            table.lines.append(line)
            if (size := size + len(row)) > MAX_CELLS:
                check_size(name, size, MAX_CELLS, "cells")
    return table


def _split(name: str, lines: list[str], separator: str) -> Iterator[tuple[int, Row]]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' not in line or line.lstrip().startswith("#") or separator.startswith(" "):
            yield number, _split_line(line, separator)
            continue

        def rest(first: str = line) -> Iterator[str]:
            # A quoted cell may hold line breaks.
            yield first + "\n"
            yield from (following + "\n" for _, following in numbered)
            raise csv.Error

        try:
            row = next(csv.reader(rest(), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            row = []
        # A stray quote would swallow rows up to the next one.
        swallowed = (part for cell in row for part in cell.split("\n")[1:] if separator in part)
        if not row or any(
            cells.is_number(c.strip()) for p in swallowed for c in p.split(separator)
        ):
            raise ValueError(
                f"{name}, line {number}: a quote is opened and not closed. Close or remove it, "
                "and check that the file is not truncated."
            )
        yield number, [" ".join(cell.split("\n")).strip() for cell in row]


def _split_line(line: str, separator: str) -> Row:
    if separator == " ":
        return [(quoted or bare).strip() for quoted, bare in _SPACED.findall(line)]
    if separator == _ALIGNED:
        return [cell.strip('"') for cell in re.split(" {2,}", line.strip())]
    return [cell.strip() for cell in line.split(separator)]


@dataclass
class _Trial:
    """How the first lines look when cut at one separator."""

    separator: str
    # The rows that hold a number, and the row of words above them.
    data: list[Row]
    header: Row
    width: int

    @classmethod
    def run(cls, lines: list[str], separator: str) -> "_Trial":
        if separator.startswith(" "):
            rows = [_split_line(line, separator) for line in lines]
        else:
            read = (
                csv.reader([line], delimiter=separator, skipinitialspace=True) for line in lines
            )
            rows = [[cell.strip() for cell in next(reader)] for reader in read]
        holds = [any(map(cells.is_value, row)) for row in rows]
        # A title may hold a number too, so the header is sought above the longest run of them.
        runs = [list(run) for held, run in groupby(range(len(rows)), holds.__getitem__) if held]
        first = max(reversed(runs), key=len, default=[0])[0]
        above = [i for i in range(first) if not holds[i] and any(map(cells.is_word, rows[i]))]
        data = [rows[i] for i in range(above[-1] if above else 0, len(rows)) if holds[i]]
        width = Counter(map(len, reversed(data))).most_common(1)[0][0] if data else 0
        return cls(separator, data, rows[above[-1]] if above else [], width)

    def cut_rows(self) -> int:
        return sum(len(row) > 1 for row in self.data)

    def score(self) -> tuple[bool, float]:
        """Rank by the agreement with the header, then by how few cells look wrongly cut."""
        found = (cell for row in self.data for cell in row if not cells.is_number(cell))
        debris = sum(bool(re.search(r"\d", _DATE_TIME.sub("", cell))) for cell in found)
        return len(self.header) == self.width, -debris / len(self.data)


def _find_separator(name: str, lines: list[str], options: Options) -> str:
    useful = (line for line in lines if line.strip() and not cells.is_comment(line.lstrip(' "')))
    probe = [line[:20_000] for line in islice(useful, PROBE)]
    trials = {mark: _Trial.run(probe, mark) for mark in (";", "\t", "|", ",", _ALIGNED, " ", _NONE)}
    whole = trials.pop(_NONE)
    numbers = [row[0] for row in whole.data if cells.is_number(row[0])]
    # These three are never part of a number.
    sure = max((trials[mark] for mark in ";\t|"), key=_Trial.cut_rows)
    most = max(len(numbers), *(trial.cut_rows() for trial in trials.values()))
    if sure.cut_rows() and (2 * sure.cut_rows() >= most or len(sure.header) > 1):
        return sure.separator
    several = [trial for trial in trials.values() if trial.width > 1]
    if not several:
        return _NONE
    if numbers:
        # Titles and header aside, the lines that are not one number show whether there are columns:
        # "1990,135" may be a number, but not next to "1991,13.5" or "1992,".
        body = list(dropwhile(_is_title, (line.strip().strip('"') for line in probe)))
        others = [line for line in body if not cells.is_number(line) and re.search(r"\d", line)]
        mark = next((t.separator for t in several if all(t.separator in n for n in numbers)), None)
        if mark is None and len(numbers) >= len(others) and not _names_two(trials[","]):
            return _NONE
        if mark and not any(mark in line for line in others):
            bare = (text.replace('"', "").strip() for text in lines)
            line = next(i for i, text in enumerate(bare, 1) if text == numbers[0])
            place = f"{name}, line {line}, column 1: {numbers[0]!r}"
            return _one_or_two(place, "".join(whole.header), trials[mark], trials[" "], options)
    if trials[_ALIGNED] in several and len(trials[_ALIGNED].header) != trials[_ALIGNED].width:
        several.remove(trials[_ALIGNED])
    return max(several, key=_Trial.score).separator if several else " "


def _is_title(line: str) -> bool:
    return cells.is_word(line) or bool(re.search(r"[^\W\d]{3} +[^\W\d]", line))


def _names_two(trial: _Trial) -> bool:
    return len(trial.header) == trial.width > 1 and not cells.is_unit(trial.header[-1])


def _one_or_two(place: str, header: str, cut: _Trial, spaced: _Trial, options: Options) -> str:
    """Settle lines such as ``1306,5`` or ``1 306``, which are one number or several."""
    mark = cut.separator
    cure = f"Give separator={mark!r} for several columns, or separator=';' for one."
    if any(cells.find(name, [header]) for name in options.names) and not _is_asked(cut, options):
        return _NONE
    # "year,flow" names two columns, but "Flow, in cfs" and "Peak flow" may name one.
    plain = mark == "," and ", " not in header and options.decimal != ","
    if _names_two(cut) and (plain or _is_asked(cut, options)):
        return mark
    if mark == "," and (options.decimal == "," or not _names_two(cut)):
        if spaced.width > 1 and len(spaced.data) == spaced.cut_rows():
            return _one_or_two(place, header, spaced, spaced, options)
        if options.decimal == ",":
            return _NONE
    firsts = [int(row[0]) for row in cut.data if row[0].isdecimal() and len(row[0]) < 10]
    # Years or row numbers would be a column of their own.
    counted = len(firsts) > 2 and all(b - a == 1 for a, b in pairwise(firsts))
    if counted or _names_two(cut):
        raise ValueError(f"{place} is ambiguous: it may be one number or several. {cure}")
    if not header and not any(re.match(r"0\d", row[-1]) for row in cut.data):
        warn(f"{place} is read as one number, as no header says otherwise. {cure}")
    return _NONE


def _is_asked(trial: _Trial, options: Options) -> bool:
    """Tell whether a column past the first is asked for by name."""
    return any(cells.find(name, trial.header[1:]) for name in options.names)
