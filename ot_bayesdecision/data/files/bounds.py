"""From the columns of a table to the two ends and the count of each observation."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.data.files import agencies, cells
from ot_bayesdecision.data.files import statuses as kinds
from ot_bayesdecision.data.files.numbers import keep_filled, read_column, refuse
from ot_bayesdecision.data.files.reading import open_table
from ot_bayesdecision.data.files.table import Table

_HEADERS = {
    "lower": re.compile(r"lower( .*)?|borne inf(\.|erieure)?"),
    "upper": re.compile(r"upper( .*)?|borne sup(\.|erieure)?"),
    "counts": re.compile(r"counts?|effectifs?"),
}
# Columns that tell the rows apart, and measure nothing.
_INDEX = re.compile(r"(water )?year|annee|an|date|id|index|n[o°]\.?|#|specimen|eprouvette")


def read_bounds(
    path: Any, keys: dict[str, Any], codes: Any, beside: Sequence[str] = (), **options: Any
) -> tuple[Array, ...]:
    """Return the lower ends, upper ends and counts; ``keys`` gives the column of each role.

    The columns named in ``beside`` follow, on the same rows.
    """
    if keys["column"] is not None and (keys["lower"] is not None or keys["upper"] is not None):
        raise ValueError("column is given with lower or upper; give the values or their two ends.")
    table, default = open_table(path, [*keys.values(), *beside], **options)
    if default and all(keys[role] is None for role in ("column", "lower", "upper")):
        keys = keys | {"column": default}
    roles = _assign_roles(table, keys)
    if codes is not None and "status" not in roles:
        raise ValueError("codes is given without a status column; name that column with status.")
    status = kinds.read_statuses(table, roles["status"], codes) if "status" in roles else None
    read = _from_values if "column" in roles else _from_ends
    lower, upper = read(table, roles, status)
    blank = np.isnan(lower) | np.isnan(upper)
    empty = {roles[role]: blank for role in ("column", "lower", "upper") if role in roles}
    if status is not None:
        empty[roles["status"]] = status == kinds.UNKNOWN
    counts = np.ones(len(lower))
    if "counts" in roles:
        counts = read_column(table, roles["counts"]).values
        faulty = (counts < 0) | (counts > np.floor(counts))
        refuse(table, roles["counts"], faulty, "is not a count; give a whole number from 0 up.")
        empty[roles["counts"]] = np.isnan(counts)
    others = []
    for index in (table.locate(key, "columns") for key in beside):
        others.append(read_column(table, index).values)
        empty[index] = np.isnan(others[-1]) | empty.get(index, False)
    kept = keep_filled(table, empty)
    if default == "peak_va":
        agencies.report_historic_peaks(table)
    return tuple(column[kept] for column in (lower, upper, counts, *others))


def _assign_roles(table: Table, keys: dict[str, Any]) -> dict[str, int]:
    """Locate the columns that were named, then those whose role is plain from the file."""
    roles = {
        role: table.locate(key, role)
        for role, key in keys.items()
        if key is not None and not (key is False and role in ("status", "counts"))
    }
    if len(set(roles.values())) < len(roles):
        raise ValueError(f"One column of {table.name} is given twice, among {list(roles)}.")
    free = [index for index in range(len(table.headers)) if index not in roles.values()]
    stems = [cells.stem(header) for header in table.headers]
    found = {role: [i for i in free if form.fullmatch(stems[i])] for role, form in _HEADERS.items()}
    found["status"] = [index for index in free if kinds.looks_like_status(table, index)]
    numeric = table.value_columns(free)
    others = [index for index in numeric if index not in found["status"] + found["counts"]]
    rivals = [index for index in others if not _INDEX.fullmatch(stems[index])]
    if not roles.keys() & {"column", "lower", "upper"}:
        ends = found["lower"] + found["upper"]
        if len(found["lower"]) == len(found["upper"]) == 1 and set(rivals) <= set(ends):
            roles["lower"], roles["upper"] = ends
        elif len(table.headers) == 1 or len(others) == len(rivals) == 1:
            roles["column"] = (others or [0])[0]
        else:
            raise ValueError(
                f"{table.name} has several columns; say which to read, with column, or with "
                f"lower and upper. {table.list_columns()}"
            )
        rivals = []
    for role in ("status", "counts"):
        unused = [index for index in found[role] if index not in roles.values()]
        if keys[role] is None and len(unused) == 1 and not rivals:
            roles[role] = unused[0]
        elif keys[role] is None and unused:
            name = table.headers[unused[0]] or unused[0]
            warn(
                f"{table.name}: {table.label(unused[0])} is not used, as it may describe another "
                f"column. Give {role}={name!r} to use it, or {role}=False."
            )
    return roles


def _from_values(table: Table, roles: dict[str, int], status: Any) -> tuple[Array, Array]:
    column = read_column(table, roles["column"], bounds=True)
    signs = column.signs
    if status is not None:
        fault = "needs two ends; give the columns lower and upper."
        refuse(table, roles["status"], status == kinds.BETWEEN, fault)
        stated = (status == kinds.AT_LEAST) * 1.0 - (status == kinds.AT_MOST)
        filled = np.array([bool(text) for text in table.column(roles["status"])])
        clash = (signs != 0) & (signs != stated) & filled & (status != kinds.UNKNOWN)
        refuse(table, roles["status"], clash, "contradicts the sign of the value; correct one.")
        signs = np.where(signs != 0, signs, stated)
    return np.where(signs < 0, -np.inf, column.values), np.where(signs > 0, np.inf, column.values)


def _from_ends(table: Table, roles: dict[str, int], status: Any) -> tuple[Array, Array]:
    """An empty end is open; a row with no end comes back as NaN."""
    ends = []
    for role, open_end in (("lower", -np.inf), ("upper", np.inf)):
        values = np.full(len(table.rows), open_end)
        if role in roles:
            found = read_column(table, roles[role], ends=True).values
            refuse(table, roles[role], found == -open_end, f"cannot be a {role} end; correct it.")
            values = np.where(np.isnan(found), open_end, found)
        ends.append(values)
    lower, upper = ends
    refuse(table, roles.get("lower", 0), lower > upper, "is above the upper end; swap the two.")
    blank = np.isinf(lower) & np.isinf(upper)
    if status is not None:
        # Life tables put the one time of a censored or exact row in either column, or in both.
        single = (lower == upper) | np.isinf(lower) | np.isinf(upper)
        from_zero = (status == kinds.AT_MOST) & (lower == 0)
        clash = np.where(status == kinds.BETWEEN, lower == upper, ~single & ~from_zero)
        fault = "contradicts the lower and upper ends of its row; correct one or the other."
        refuse(table, roles["status"], clash & (status != kinds.UNKNOWN), fault)
        value, between = np.where(np.isinf(upper), lower, upper), status == kinds.BETWEEN
        lower = np.select([between, status == kinds.AT_MOST], [lower, -np.inf], value)
        upper = np.select([between, status == kinds.AT_LEAST], [upper, np.inf], value)
    return np.where(blank, np.nan, lower), upper
