"""From the cells of a column to numbers, with the decimal mark that the file shows."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.data.files import cells
from ot_bayesdecision.data.files.table import PROBE, Table

_OTHER = {".": ",", ",": "."}
# 1,306 is a number under either convention, and not the same one.
_EITHER = re.compile(cells.SIGN + r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TO_PYTHON = {
    mark: str.maketrans(mark + "−dD", ".-ee", other + " '’\xa0\u202f\u2009")
    for mark, other in _OTHER.items()
}


@dataclass
class Column:
    """The values of a column, NaN where empty; ``signs`` is -1 for ``<`` and 1 for ``>``."""

    index: int
    values: Array
    signs: Array


def read_column(table: Table, index: int, *, bounds: bool = False, ends: bool = False) -> Column:
    """Read a column. ``bounds`` allows ``<`` and ``>``, and ``ends`` allows infinities."""
    texts, missing = table.column(index), cells.MISSING | table.options.missing
    mark = table.options.decimal or _find_mark(table, index, texts)
    values, signs = np.full(len(texts), np.nan), np.zeros(len(texts))
    for row, text in enumerate(texts):
        if text.lower() in missing:
            continue
        own = "." if type(text) is cells.Stored else mark
        if found := cells.NUMBER[own].fullmatch(text):
            values[row] = float(found[2].translate(_TO_PYTHON[own]))
            if found[1]:
                signs[row] = -1 if found[1][0] in "<≤⩽" else 1
        elif found := cells.INFINITE.fullmatch(text):
            values[row] = np.inf if found[1] in "+" else -np.inf
        else:
            raise table.error(row, index, _diagnose(text, mark))
    # -999 also stands for -999.0.
    codes = [float(code) for code in table.options.missing if re.fullmatch(r"-?\d+(\.\d+)?", code)]
    values[np.isin(values, codes)] = np.nan
    if not ends:
        refuse(table, index, np.isinf(values), "is not finite; correct it or empty the cell.")
    if not bounds:
        fault = "is a bound, where a plain number is needed. Observations.ImportFromFile reads "
        refuse(table, index, signs != 0, fault + "bounds in its column of values.")
    _doubt_last_cell(table, index, texts, mark)
    return Column(index, values, signs)


def refuse(table: Table, index: int, faulty: Any, fault: str) -> None:
    """Raise the error of the first faulty cell of a column, if any."""
    if faulty.any():
        raise table.error(int(np.argmax(faulty)), index, fault)


def keep_filled(table: Table, empty: dict[int, Any]) -> Any:
    """Return which rows have no empty cell, given by column, and report the others."""
    kept = ~np.any(list(empty.values()), axis=0)
    places = []
    for index, mask in empty.items():
        texts = ((row, table.rows[row][index].lower()) for row in np.flatnonzero(mask))
        # What the user has declared as missing is no news.
        rows = [row for row, text in texts if text in cells.MISSING - table.options.missing]
        if rows or mask.all():
            places.append(f"{table.list_lines(rows or np.flatnonzero(mask))}, {table.label(index)}")
    if not kept.any():
        raise ValueError(
            f"{table.name}: no row is filled ({'; '.join(places)}); ask for other columns."
        )
    if places:
        warn(
            f"{table.name}: empty cell at {'; '.join(places)}. {np.sum(~kept)} of {len(kept)} rows "
            "are left out. Write a bound if the value was out of range, or accept the gaps with "
            "missing=['', 'NA']."
        )
    return kept


def _proof(texts: list[str], mark: str) -> int | None:
    """Return the first row that is a number only if ``mark`` is the decimal mark."""
    ours, theirs = cells.NUMBER[mark].fullmatch, cells.NUMBER[_OTHER[mark]].fullmatch
    for row, text in enumerate(texts):
        if (mark in text or text.count(_OTHER[mark]) > 1) and ours(text) and not theirs(text):
            return row
    return None


def _typed(table: Table, texts: list[str]) -> list[str]:
    """Blank the cells that say nothing of how numbers were typed."""
    if table.separator and not table.options.missing:
        return texts
    missing = table.options.missing
    return ["" if type(text) is cells.Stored or text.lower() in missing else text for text in texts]


def _find_mark(table: Table, index: int, texts: list[str]) -> str:
    texts = _typed(table, texts)
    proofs = {mark: row for mark in ".," if (row := _proof(texts, mark)) is not None}
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        fault = f"has another decimal mark than {texts[first]!r} on line {table.lines[first]}"
        raise table.error(second, index, fault + "; use the same one in the whole column.")
    doubtful = [
        row for row, text in enumerate(texts) if text[-4:-3] in ".," and _EITHER.fullmatch(text)
    ]
    if not doubtful:
        return next(iter(proofs), ".")
    marks = set(proofs)
    if not marks:
        for other in range(len(table.headers)):
            probe = _typed(table, [row[other] for row in table.rows[:PROBE]])
            if all(cells.is_number(text) or cells.is_missing(text) for text in probe):
                marks |= {mark for mark in ".," if _proof(probe, mark) is not None}
    if not marks and table.separator != ";":
        # A point is taken at its word, unless it keeps the company of 950 and the like.
        whole = any(text.isdecimal() and len(text) == 3 for text in texts)
        marks = {"."} if table.separator == "," or not whole else marks
        doubtful.sort(key=lambda row: "," not in texts[row])
        marks = set() if "," in texts[doubtful[0]] else marks
    if len(marks) == 1:
        (mark,) = marks
        doubtful = [row for row in doubtful if mark not in texts[row]]
        if not doubtful or _groups_thousands(texts, mark):
            return mark
    raise table.error(
        doubtful[0],
        index,
        "is ambiguous: the mark may separate decimals or thousands. Say which is the decimal "
        "mark, with decimal=',' or decimal='.'.",
    )


def _groups_thousands(texts: list[str], mark: str) -> bool:
    """Tell 1,306 next to 950.5 or 2,100.5 from a slip of the finger next to 1.25."""
    plain = [text for text in texts if cells.is_number(text) and not _EITHER.fullmatch(text)]
    digits = [len(re.sub(r"\D", "", text.split(mark)[0])) for text in plain]
    return any(_OTHER[mark] in text for text in plain) or max(digits, default=3) == 3


def _diagnose(text: str, mark: str) -> str:
    if cells.is_number(text):
        return f"is not a number with the decimal mark {mark!r}; correct it, or change decimal."
    if text.startswith("="):
        return "is a formula with no saved value; open the file in a spreadsheet and save it."
    if text.startswith("#"):
        return "is a spreadsheet error; correct the cell or empty it."
    if text.endswith(("%", "‰")):
        return "is a percentage, which may stand for two numbers; format it as a plain number."
    if cells.DATE.match(text):
        return "is a date or a time, not a number; check the column, and the format of the cell."
    return (
        "is not a number. Correct it (units go in the header), or list it in missing=[...] to "
        "leave its row out. If this line is the header, give its number as header."
    )


def _doubt_last_cell(table: Table, index: int, texts: list[str], mark: str) -> None:
    """Warn if the file stops, with no newline, on a number that is shorter than all the others."""
    if table.lines[-1] != table.open_line or index != len(table.headers) - 1:
        return
    last, others = texts[-1], [text.partition(mark) for text in texts[:-1] if text[-1:].isdigit()]
    if not others or not cells.is_number(last):
        return
    decimals = {len(fraction) for _, _, fraction in others}
    # A few rows are often alike by chance.
    fixed = len(decimals) == 1 and len(others) * min(decimals) >= 6
    fewer_decimals = fixed and len(last.partition(mark)[2]) < min(decimals)
    fewer_digits = len(others) >= 8 and len(last) < min(len(whole) for whole, _, _ in others)
    if fewer_decimals or fewer_digits or last.endswith(mark):
        warn(
            f"{table.place(len(texts) - 1, index)}: the file stops on {last!r}, which is shorter "
            "than the values above, so it may be truncated. If it is whole, end the line."
        )
