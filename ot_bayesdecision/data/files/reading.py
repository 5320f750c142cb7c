"""The one way from a path to a table, and ``ImportTable``."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import to_sample
from ot_bayesdecision.data.files import agencies
from ot_bayesdecision.data.files.layout import find_layout
from ot_bayesdecision.data.files.numbers import keep_filled, read_column
from ot_bayesdecision.data.files.source import decode, read_bytes
from ot_bayesdecision.data.files.table import Options, Table
from ot_bayesdecision.data.files.text import split_text
from ot_bayesdecision.data.files.workbook import read_workbook

__all__ = ["ImportTable"]


def open_table(path: Any, keys: Iterable[Any], **given: Any) -> tuple[Table, str | None]:
    """Return the table of a file, and the column of values that its format implies, if any."""
    options = Options([key for key in keys if isinstance(key, str)], **given)
    content, name = read_bytes(path), str(path)
    if content.startswith(b"PK\x03\x04"):
        table = read_workbook(name, content, options)
    elif options.sheet is not None:
        raise ValueError(f"sheet is {options.sheet!r}, but {name} is not a workbook; leave it out.")
    else:
        text = decode(name, content, options.encoding)
        if agencies.is_nrfa(text):
            return agencies.read_nrfa(name, text, options), "flow"
        table = split_text(name, text, options)
    find_layout(table)
    return table, "peak_va" if agencies.apply_usgs_codes(table) else None


def ImportTable(
    path: str | PathLike[str],
    columns: Any = None,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    missing: Any = None,
) -> ot.Sample:
    """Read columns of numbers from a CSV, TSV, spaced text or xlsx file.

    The layout is found from the file. A cell that is unreadable or ambiguous raises a
    ``ValueError`` with its line and column. A row with an empty cell is left out, with an
    ``AccuracyWarning``. The size limit is 256 MB, 5 million lines and 25 million cells.

    Parameters
    ----------
    path : str or path
        The file.
    columns : str, int or sequence of them, optional
        Headers, in any case and with or without their unit, or positions from 0. By default,
        every column that holds numbers.
    sheet : str or int, optional
        The sheet of a workbook; needed if several hold numbers.
    decimal : {".", ","}, optional
        The decimal mark; needed if the file does not show it, as with ``1,306`` alone.
    separator : {",", ";", "\\t", "|", " "}, optional
        What separates the cells of a text file.
    header : int or False, optional
        The line of the header, from 1, or False if there is none.
    encoding : str, optional
        The encoding of a text file that is not in UTF-8, UTF-16, UTF-32 or cp1252.
    missing : str, float or list of them, optional
        Cells that mean "no value", such as -999. Their rows are left out without a warning.

    Returns
    -------
    ot.Sample
        Described by the names asked for, or else by the headers.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "gaugings.csv")
    ...     _ = path.write_text("Hauteur (m);Débit (m3/s)\\n2,5;830\\n3,1;1 306,5\\n", "cp1252")
    ...     table = otbd.ImportTable(path, ["debit", "hauteur"])
    >>> print(table.getDescription(), table[1])
    [debit,hauteur] [1306.5,3.1]
    """
    several = isinstance(columns, Iterable | ot.Description) and not isinstance(columns, str)
    keys = list(columns) if several else [] if columns is None else [columns]
    if several and not keys:
        raise ValueError("columns is empty; name a column, or leave the argument out to read all.")
    table, _ = open_table(
        path,
        keys,
        sheet=sheet,
        decimal=decimal,
        separator=separator,
        header=header,
        encoding=encoding,
        missing=missing,
    )
    keys = keys or table.value_columns()
    if not keys:
        raise ValueError(f"{table.name} has no number under its header; check the file and header.")
    indices = [table.locate(key, "columns") for key in keys]
    names = [
        key if isinstance(key, str) else str(table.headers[index]) or f"X{index}"
        for key, index in zip(keys, indices, strict=True)
    ]
    seen: dict[str, int] = {}
    for name, index in zip(names, indices, strict=True):
        if name in seen:
            raise ValueError(
                f"{table.name}: {table.label(seen[name])} and {table.label(index)} have a "
                "duplicate name; rename one, or ask for only one of them, by its position."
            )
        seen[name] = index
    values = {index: read_column(table, index).values for index in indices}
    kept = keep_filled(table, {index: np.isnan(column) for index, column in values.items()})
    return to_sample(np.column_stack([values[index][kept] for index in indices]), names)
