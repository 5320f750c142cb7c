"""What the text of one cell looks like."""

import re
import unicodedata


class Stored(str):
    """A number that a workbook stores as such, so that its point is a decimal point."""


def _number(mark: str, group: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[ '’\xa0\u202f\u2009][0-9]{{3}})+|(?:{group}[0-9]{{3}})+)"
    return rf"[-+−]?(?:(?:[0-9]+|{grouped})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eEdD][-+−]?[0-9]+)?"


SIGN = r"(<=|>=|[<>≤≥⩽⩾])?\s*"
# A bound's sign and a number, for each decimal mark.
NUMBER = {
    ".": re.compile(SIGN + "(" + _number(r"\.", ",") + ")"),
    ",": re.compile(SIGN + "(" + _number(",", r"\.") + ")"),
}
INFINITE = re.compile(r"([-+−]?)(?:inf|infinity|∞)", re.IGNORECASE)
DATE = re.compile(
    r"\d{1,4}([-/. ])(\d{1,2}|[^\W\d]{3,9}\.?)\1\d{2,4}\b|\d{1,2}:\d\d|\d+-[^\W\d]{3}"
)
MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "–", "—"})

_NUMERIC_START = re.compile(r"[<>≤≥=~≈±+\-−.,'($€£\s]*\d|=|#[A-Z#]")
_WITH_UNIT = re.compile(r"[$€£~≈]?\s*[-+]?\d[\d.,\s]*(?:[%‰€$£*°]\w?|\s[^\W\d][\w/.]*)?")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[^\W\d]{1,3}\^?\d?(/[^\W\d]{1,3}\^?\d?|[. ]\w{1,2}-\d)"
    r"|[mck]m|[kmg]pa|kn|cfs|%|°c"
)


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number or a bound, with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in NUMBER.values())


def is_value(cell: str) -> bool:
    """Tell whether a cell is meant as a number, even if it cannot be read as one."""
    return is_number(cell) or (cell.startswith("=") and len(cell) > 1) or _has_unit(cell)


def _has_unit(cell: str) -> bool:
    return bool(_WITH_UNIT.fullmatch(cell)) and not DATE.match(cell) and cell[-1] not in ".,"


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or says that it is."""
    return cell.lower() in MISSING


def is_word(cell: str) -> bool:
    """Tell whether a cell could be a header: it is neither empty nor a mistyped number."""
    return not (is_missing(cell) or _NUMERIC_START.match(cell) or INFINITE.fullmatch(cell))


def is_unit(cell: str) -> bool:
    """Tell whether a cell is a unit alone, such as ``[m]`` or ``m3/s``."""
    bracketed_number = is_number(cell.strip("()[] "))
    return bool(_UNIT.fullmatch(fold(cell))) and not is_missing(cell) and not bracketed_number


def is_comment(cell: str) -> bool:
    """Tell whether a row that starts with this cell is a comment, unlike ``#DIV/0!``."""
    return cell.startswith(("#", "//")) and not re.match(r"#N/A|#[A-Z/0]+[!?]|#{4,12}$", cell)


def fold(text: str) -> str:
    """Drop the case, the accents and the extra spaces of a name."""
    letters = unicodedata.normalize("NFKD", text.replace("_", " "))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


def stem(text: str) -> str:
    """Fold a header and drop its unit: ``Débit (m3/s)`` gives ``debit``."""
    return fold(_BRACKETS.sub("", text[:300]) or text)


def find(name: str, headers: list[str]) -> list[int]:
    """Return the positions of the headers that match ``name`` most closely."""
    for wanted, form in ((name.strip(), str), (fold(name), fold), (fold(name), stem)):
        found = [index for index, header in enumerate(headers) if header and form(header) == wanted]
        if found:
            return found
    return []
