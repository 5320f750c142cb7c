"""Synthetic xlsx workbooks."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.data.files import workbook

read = otbd.Observations.ImportFromFile


@pytest.fixture
def book(tmp_path):
    def write(formats=(), edits=(), **sheets):
        content = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = content.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in formats:
                sheet[cell].number_format = number_format
        content.save(tmp_path / "raw.xlsx")
        path = tmp_path / "book.xlsx"
        with zipfile.ZipFile(tmp_path / "raw.xlsx") as raw, zipfile.ZipFile(path, "w") as edited:
            for name in raw.namelist():
                part = raw.read(name).replace(b"<v />", b"<v></v>")
                for old, new in edits:
                    part = part.replace(old, new)
                edited.writestr(name, part)
        return path

    return write


def test_stored_numbers_and_typed_text(book):
    rows = [
        ["Cores"],
        [],
        [None, "Core", "Strength (MPa)"],
        [None, "A", 1.306],
        [None, "B", ">35,5"],
    ]
    path = book([("C6", '">"0')], Data=[*rows, [None, "C", 1 / 3]], Notes=[["No numbers here"]])
    found = read(path, "strength")
    assert list(found.getLower()) == [1.306, 35.5, 1 / 3]
    assert list(found.getUpper()) == [1.306, np.inf, np.inf]


def test_the_choice_of_a_sheet(book):
    path = book(Left=[["q"], [1]], Right=[["q"], [2]])
    assert read(path, sheet="right").getLower()[0] == read(path, sheet=2).getLower()[0] == 2
    for sheet in (None, "Middle"):
        with pytest.raises(ValueError, match=r"give sheet.*'Left', 'Right'"):
            read(path, sheet=sheet)


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (datetime.date(2021, 3, 4), {}, "date"),
        (0.1, {"formats": [("A3", "0%")]}, "percentage"),
        ("=A2*2", {}, "formula with no saved value"),
        ("=A2*2", {"edits": [(b"<v></v>", b"<v>0</v>")]}, "formula with no saved value"),
        ("#DIV/0!", {}, "spreadsheet error"),
        (True, {}, "not a number"),
        ("1,306", {}, "ambiguous"),
    ],
)
def test_a_cell_that_is_no_number(book, value, options, message):
    with pytest.raises(ValueError, match=f"sheet 'Data', line 3, column 1.*{message}"):
        read(book(Data=[["q"], [2.5], [value]], **options))


def test_a_saved_formula_and_a_wrong_declared_range(book):
    edits = [(b"<v></v>", b"<v>5</v>"), (b'ref="A1:A3"', b'ref="A1:A2"')]
    assert list(read(book(edits=edits, Data=[["q"], [2.5], ["=A2*2"]])).getLower()) == [2.5, 5]


def test_a_truncated_workbook(book, save):
    with pytest.raises(ValueError, match="truncated"):
        read(save(book(Data=[["q"], [1]]).read_bytes()[:-100]))


def test_a_small_archive_that_unpacks_past_the_limit(book, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_BYTES", 10**6)
    path = book(Data=[["q"], [1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * 10**6)
    with pytest.raises(ValueError, match="once unpacked, and the size limit"):
        read(path)
