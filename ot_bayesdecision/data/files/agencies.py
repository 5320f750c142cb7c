"""The flood records of the US Geological Survey and of the UK National River Flow Archive."""

import re
from datetime import datetime, timedelta

from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.data.files import cells
from ot_bayesdecision.data.files.table import Options, Table

_SECTION = re.compile(r'[\s"]*\[([^\[\]]+)\][\s",;]*')
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
# For each column of a USGS peak file, its column of codes and the codes that make it a bound.
_BOUND_CODES = {"peak_va": ("peak_cd", {"4": "<", "8": ">"}), "gage_ht": ("gage_ht_cd", {"4": "<"})}


def apply_usgs_codes(table: Table) -> bool:
    """Write the qualification codes of a USGS peak file as bounds; tell whether it is one."""
    names = [header.lower() for header in table.headers]
    if "peak_va" not in names or "peak_cd" not in names:
        return False
    if "site_no" in names:
        site = names.index("site_no")
        for position, row in enumerate(table.rows):
            if row[site] != table.rows[0][site]:
                raise table.error(position, site, "starts a second site; keep one site per file.")
    for name, (codes, signs) in _BOUND_CODES.items():
        if name in names and codes in names:
            index, code = names.index(name), names.index(codes)
            for position, row in enumerate(table.rows):
                found = [sign for digit, sign in signs.items() if digit in row[code]]
                if len(found) > 1:
                    raise table.error(position, code, "says both less and greater; keep one code.")
                if found and cells.is_number(row[index]):
                    row[index] = found[0] + row[index]
    return True


def report_historic_peaks(table: Table) -> None:
    """Warn of the peaks that are on record only because they were large."""
    codes = table.column(table.locate("peak_cd", "column"))
    if rows := [row for row, code in enumerate(codes) if "7" in code or "O" in code]:
        warn(
            f"{table.name}, {table.list_lines(rows)}: historic or opportunistic peaks (code 7 or "
            "O) are kept, but alone they overstate floods. Add the ungauged years that stayed "
            "lower, with Observations.AtMost(threshold, counts=years)."
        )


def is_nrfa(text: str) -> bool:
    """Tell whether a text is an NRFA file of annual maxima."""
    return bool(re.search(r"\[(AM Values|AM Details|STATION NUMBER)\]", text[:5000], re.IGNORECASE))


def read_nrfa(name: str, text: str, options: Options) -> Table:
    """Return the water year, flow and stage of the years that are not rejected."""
    sections = _sections(name, text)
    first_month = 10
    for _, row in sections.get("am details", []):
        if row[0].lower() == "year type" and row[-1][:3].lower() in _MONTHS:
            first_month = _MONTHS.index(row[-1][:3].lower()) + 1
    rejected = []
    for line, row in sections.get("am rejected", []):
        years = [int(cell) for cell in row if re.fullmatch(r"\d{4}", cell)]
        years *= 2 if len(years) == 1 else 1
        spans = list(zip(years[::2], years[1::2], strict=False))
        if len(years) < len(row) or len(years) % 2 or any(a > b for a, b in spans):
            raise ValueError(f"{name}, line {line}: give rejected years as 'first,last'.")
        rejected += spans
    table = Table(name, [], [], options, ",", headers=["year", "flow", "stage"])
    for line, row in sections.get("am values", []):
        year = _water_year(row[0], first_month)
        if year is None or len(row) > 3:
            raise ValueError(
                f"{name}, line {line}, column {1 if year is None else 4}: expected a date, a "
                "flow and a stage, as in '20 Nov 1971, 71.852, 2.460'."
            )
        if not any(first <= year <= last for first, last in rejected):
            # The archive writes -9999 for a value that it does not have.
            values = ["" if re.fullmatch(r"-999+(\.\d*)?", cell) else cell for cell in row[1:]]
            table.rows.append([str(year), *values, "", ""][:3])
            table.lines.append(line)
    if not table.rows:
        raise ValueError(
            f"{name} has no accepted year under [AM Values]; give an .AM file that has."
        )
    return table


def _sections(name: str, text: str) -> dict[str, list[tuple[int, list[str]]]]:
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    current, last = "end", 0
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip().rstrip(",;")
        if title := _SECTION.fullmatch(content):
            current = title[1].strip().lower()
        elif content and not cells.is_comment(content):
            row = [
                cell.strip(' "')
                for cell in re.split("[;\t]" if ";" in content else "[,\t]", content)
            ]
            sections.setdefault(current, []).append((line, row))
        last = line if content else last
    if current != "end":
        raise ValueError(f"{name}, line {last}: the file stops before [END], so it is truncated.")
    for line, row in sections.get("end", []):
        if _water_year(row[0], 1) is not None:
            raise ValueError(
                f"{name}, line {line}: this row is outside [AM Values]; move it there."
            )
    return sections


def _water_year(text: str, first_month: int) -> int | None:
    """Return the year in which the water year of a date starts, or None if it is no date."""
    try:
        if found := re.fullmatch(r"(\d\d?)[ -]([a-z]{3})[a-z]*[ -](\d{4})", text.lower()):
            date = datetime(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1]))
        else:
            date = datetime.fromisoformat(text)
            # A water day starts at 09:00; midnight stands for an unknown time.
            date -= timedelta(hours=9 if date.hour or date.minute else 0)
    except (ValueError, OverflowError):
        return None
    return date.year - (date.month < first_month)
