"""Synthetic text files, as people save them: the right numbers, or a message with the place."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ot_bayesdecision as otbd
from ot_bayesdecision.data.files import source

read = otbd.Observations.ImportFromFile
FLOWS = [1306.5, 830.0, 2100.25]
FRENCH = "Année;Débit (m³/s)\r\n1990;1\xa0306,5\r\n1991;830\r\n1992;2 100,25\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_french_excel_in_any_encoding(save, encoding):
    table = otbd.ImportTable(save(FRENCH, encoding))
    assert list(table.getDescription()) == ["Année", "Débit (m³/s)"]
    assert np.array(table).T.tolist() == [[1990, 1991, 1992], FLOWS]


@pytest.mark.parametrize(
    "text",
    [
        "year,flow\n1990,1306.5\n1991,830\n1992,2100.25",
        "year,flow\r1990,1306.5\r1991,830\r1992,2100.25\r",
        'year,flow\n1990,"1,306.5"\n1991,830\n1992,"2,100.25"\n',
        'year,flow\n1990,"1306,5"\n1991,830\n1992,"2100,25"\n',
        '"Year", "FLOW [m3/s]"\n1990, 1306.5\n1991, 830\n1992, 2.10025E+03\n',
        'year;"Flow\n(m3/s)"\n1990;1.306,5\n1991;830\n1992;2.100,25\n',
        "sep=;\nyear;flow\n1990;1'306.5\n1991;830\n1992;2'100.25\n",
        "Floods, 1990;\nStation;123\n;\nyear;flow\n1990;1306,5\n;\n1991;830\n1992;2100,25\n;\n",
        "year;flow\nan;m3/s\n1990;1306,5\n1991;830\n1992;2100,25\nSource: a gauge\n",
        '# a "note\nyear\tflow\n1990\t1306,5\n# 1991 is odd\n1991\t830\n1992\t2100,25\n',
        "year flow (m3/s)\n1990 1306,5\n1991 830\n1992 2100,25\n",
        "Water year    Flow\n1990       1 306,5\n1991           830\n1992      2 100,25\n",
        "# year flow\n1990 1306.5\n1991 830\n1992 2100.25\n",
        ",flow\n0,1306.5\n1,830\n2,2100.25\n",
        "#;flow\n1;1306,5\n2;830\n3;2100,25\n",
        ";;\n;date;flow;note\n;01/02/1990;1306,5;a, b\n;01/02/1991;830\n;01/02/1992;2100,25;\n",
        'flow,note\n1306.5,"two\nlines, really"\n830,5" pipe\n2100.25,\n',
        "year|flow\n1990|1306.5\n1991|830\n1992|2100.25\n",
        "flow\n1306,5\n830,0\n2100,25\n",
        "Floods of 1990, 1991 and 1992\n\nFlow (m3/s)\n1 306,5\n830\n2 100,25\n",
        'flow\n"1306,5"\n"830,0"\n"2100,25"\n',
    ],
)
def test_ordinary_layouts(save, text):
    assert list(read(save(text), "flow").getLower()) == FLOWS


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1306,5\n830\n", [[1306.5], [830]]),
        ("1306,5\n830,05\n", [[1306.5], [830.05]]),
        ("Débit max\n1 306,5\n830,5\n", [[1306.5], [830.5]]),
        ("Débit, m3/s\n1306,5\n830,5\n", [[1306.5], [830.5]]),
        ("Débit\n1 306,5\n1 830,5\n", [[1306.5], [1830.5]]),
        ("a,b\n1306,5\n830,2\n", [[1306, 5], [830, 2]]),
        ("1306,5\n830,2.5\n", [[1306, 5], [830, 2.5]]),
        ("1,5 2,5\n3,5 4,5\n", [[1.5, 2.5], [3.5, 4.5]]),
        ("1 306\n2 45\n", [[1, 306], [2, 45]]),
        ("a;b\n1,306;0,5\n", [[1.306, 0.5]]),
        ("a\n1,306\n0,250\n", [[1.306], [0.25]]),
        ('a,b\n"1,306",1\n950.5,2\n', [[1306, 1], [950.5, 2]]),
        ("a\n1.306\n2.450\n", [[1.306], [2.45]]),
        ("a\n−1,5\n1D2\n", [[-1.5], [100]]),
        ("7\n", [[7]]),
        ("Station 12\nDay Flow\n10/03/1990 1653,97\n11/03/1991 4765,32\n", [[1653.97], [4765.32]]),
        ("Station;12\nDay;Flow\n10/03/1990;1653\n11/03/1991;4765\n", [[1653], [4765]]),
        ("Core   Mass\nC1    901,9\nC2  1 458,1\nC3    620,3\n", [[901.9], [1458.1], [620.3]]),
    ],
)
def test_the_file_shows_its_marks(save, text, rows):
    assert np.array(otbd.ImportTable(save(text))).tolist() == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("q\n950\n1,306\n", "line 3, column 1.*'1,306' is ambiguous"),
        ("q\n950\n1.306\n", "line 3, column 1.*ambiguous"),
        ("a;q\n1;1.306\n", "line 2, column 2.*ambiguous"),
        ("a;q\n1;1.25\n2;1,306\n", "line 3, column 2.*ambiguous"),
        ("a;q\n1;1.5\n2;2,5\n", "line 3, column 2.*another decimal mark"),
        ("1990,135\n1991,52\n1992,45\n", "line 1.*one number or several"),
        ("Peak flow\n1 306\n2 100\n", "line 2.*one number or several"),
        ("a;q\n1;12O5\n2;3\n", "line 2, column 2.*'12O5' is not a number"),
        ("q\n12O5\n3\n", "line 2, column 1"),
        ("1;abc\n2;3\n3;4\n", "line 1, column 2"),
        ("q\nabout 12\n3\n", "line 2, column 1"),
        ("q\n(0.18)\n3\n", "line 2, column 1"),
        ("q,site\nlost,A\n3,A\n", "line 2, column 1"),
        ("id;q\nA;1\nB;lost\n3c;5\n", "line 3, column 2"),
        ("q\n3\n1_000\n", "line 3, column 1"),
        ("a;q\n1;3\n2;12 34\n", "line 3, column 2"),
        ("a;q\n1;3\n2;03/04/2021\n", "line 3, column 2.*date"),
        ("a;q\n1;10%\n2;5 %\n", "line 2, column 2.*percentage"),
        ("a;q\n1;35 MPa\n", "line 2, column 2.*units go in the header"),
        ("q\n3\n#DIV/0!\n4\n", "line 3, column 1.*spreadsheet error"),
        ("q\n3\n1e999\n", "line 3, column 1.*not finite"),
        ("q\n3\n>4\n", "line 3, column 1.*is a bound"),
        ("a,q\n1,2.5\n2,3,5\n3,4\n", "line 3, column 3.*3 cell"),
        ("a,q\n1,2,5\n2,3,5\n", "line 2, column 3.*3 cell"),
        ("a q r\n1 2 3\n4 6\n7 8 9\n", "line 3, column 3.*2 cell"),
        ("a,q,note\n1,2.5,x\n2,3", "line 3, column 3.*truncated"),
        ('a,q\n1,2\n2,"3', "line 3.*quote"),
        ('a,q,note\n1,2,"x\n2,3,y\n3,4,z"\n', "line 2.*quote"),
        ("2020\n1306.5\n830.5\n", "line 1, column 1.*header or a value"),
        ("q,q\n1,2\n", "column 1.*column 2.*duplicate"),
        ("", "empty"),
        ("a,q\n", "no row of numbers"),
        ("q\n1\n\0\0\0\n2\n3\n4\n5\n6\n7\n", "line 3.*null byte"),
        (b"\xd0\xcf\x11\xe0", "old Excel"),
        ("q\n1\n2\n".encode("utf-16")[:-1], "line 3.*truncated"),
    ],
)
def test_a_doubt_is_an_error_with_its_place(save, text, message):
    with pytest.raises(ValueError, match=message):
        otbd.ImportTable(save(text))


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("q\n950\n1,306\n", {"decimal": ","}, [[950], [1.306]]),
        ("q\n950\n1,306\n", {"decimal": "."}, [[950], [1306]]),
        ("1306,5\n830,2\n", {"decimal": ","}, [[1306.5], [830.2]]),
        ("1306,5\n830,2\n", {"separator": ","}, [[1306, 5], [830, 2]]),
        ("2020\n1.5\n2.5\n", {"header": 1}, [[1.5], [2.5]]),
        ("2020\n1.5\n2.5\n", {"header": False}, [[2020], [1.5], [2.5]]),
        ("site;2019;2020\nA;1;2\n", {"columns": "2020"}, [[2]]),
        ("q,Q,q\n1,2,3\n", {"columns": ["Q", 2]}, [[2, 3]]),
        ("q\n1.5\n-999.0\nlost\nNA\n", {"missing": [-999, "Lost", "NA"]}, [[1.5]]),
        ("é\n1\n".encode("cp850"), {"encoding": "cp850", "columns": "é"}, [[1]]),
    ],
)
def test_an_option_settles_a_doubt(save, text, options, rows):
    assert np.array(otbd.ImportTable(save(text), **options)).tolist() == rows


@pytest.mark.parametrize(
    ("text", "message", "last"),
    [
        ("a;q\n1;2\n2;\n3;NA\n4;5\n", "empty cell at lines 3, 4, column 2", [2, 5]),
        ("q\nn/a\n2\n5\n", "empty cell at line 2", [2, 5]),
        ("q,a,b\n,x,y\n2,u,v\n5,u,v\n", "empty cell at line 2", [2, 5]),
        ("q\nlost\n2\n5\n", "line 2.*taken as the header", [2, 5]),
        ("q\n2\n#N/A\n5\n", "empty cell at line 3", [2, 5]),
        ('q\n2\n""\n\n5\n\n', "empty cell at line 3", [2, 5]),
        ("a;q\n1;2\n2;5\nMoyenne;3,5\n", "summary.*line 4", [2, 5]),
        ("a;q\n1;2\n#2;3\n3;5\n", "line 3.*starts with '#'", [2, 5]),
        ("1306,5\n830,2\n", "one number", [1306.5, 830.2]),
        ("q\n1.25\n2.25\n3.25\n4.2", "line 5.*truncated", [1.25, 2.25, 3.25, 4.2]),
    ],
)
def test_what_is_left_out_or_assumed_is_reported(save, text, message, last):
    with pytest.warns(otbd.AccuracyWarning, match=message):
        assert np.array(otbd.ImportTable(save(text)))[:, -1].tolist() == last


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "flwo"}, "Did you mean 'flow'"),
        ({"columns": "q"}, "ambiguous"),
        ({"columns": 3}, "positions from 0 to 2"),
        ({"columns": [1.5]}, "columns is 1.5"),
        ({"columns": []}, "columns is empty"),
        ({"decimal": ";"}, "decimal is ';'"),
        ({"separator": "x"}, "separator is 'x'"),
        ({"header": 9}, "header is 9"),
        ({"encoding": "klingon"}, "encoding is 'klingon'"),
        ({"sheet": "A"}, "not a workbook"),
    ],
)
def test_a_wrong_argument_is_named(save, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        otbd.ImportTable(save("flow,Q (cfs),Q (m3/s)\n1,2,3\n"), **options)


def test_a_wrong_path(save):
    path = save("q\n1\n")
    with pytest.raises(FileNotFoundError, match=r"Did you mean 'data\.csv'"):
        read(path.with_name("dta.csv"))
    with pytest.raises(ValueError, match="folder"):
        read(path.parent)


def test_the_size_limits(save):
    path = save("\n" * (source.MAX_LINES + 1))
    with pytest.raises(ValueError, match="lines, and the size limit"):
        read(path)
    with path.open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="bytes, and the size limit"):
        read(path)


def test_a_late_cell_is_checked_like_the_first(save):
    with pytest.raises(ValueError, match="line 1002, column 2"):
        read(save("a;q\n" + "1;2,5\n" * 1000 + "1;2.5\n"), "q")


@settings(max_examples=150)
@given(
    cents=st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=1, max_size=6),
    separator=st.sampled_from([";", "\t", ",", "   ", "|"]),
    marks=st.sampled_from([".", ",", ", ", ",\u202f", ",.", ".,", ".'"]),
    title=st.sampled_from(["", "Gaugings, 2020\n\n", "# a; b\n"]),
)
def test_a_saved_table_comes_back(tmp_path_factory, cents, separator, marks, title):
    def write(value):
        text = f"{value / 100:_.2f}".replace(".", marks[0]).replace("_", marks[1:])
        return f'"{text}"' if separator in text else text

    lines = [separator.join(row) for row in [("h", "q"), *(map(write, row) for row in cents)]]
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_text(title + "\n".join(lines) + "\n", encoding="utf-8")
    assert np.array_equal(otbd.ImportTable(path), np.array(cents) / 100)
