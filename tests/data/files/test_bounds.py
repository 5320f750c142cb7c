"""Bounds, statuses and counts, and synthetic look-alikes of the agencies' files."""

import numpy as np
import pytest

import ot_bayesdecision as otbd

INF = np.inf


def rows(path, *column, **options):
    found = otbd.Observations.ImportFromFile(path, *column, **options)
    return list(zip(found.getLower(), found.getUpper(), found.getCounts(), strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("q\n2,5\n>35\n<0,5\n", {}),
        ("2,5\n≥ 35\n<= 0,5\n", {}),
        ("id q\nA 2.5\nB > 35\nC < 0.5\n", {"column": "q"}),
        ("Lower (m);Upper (m)\n2,5;2,5\n35;\n;0,5\n", {}),
        ("2.5 2.5\n35 inf\nNA 0.5\n", {"lower": 0, "upper": 1}),
        ("q,state\n2.5,Failure\n35,Censored\n0.5,left-censored\n", {}),
        ("year,q,flag\n1,2.5,\n2,35,>\n3,0.5,<\n", {"column": "q"}),
        ("q;statut\n2,5;Défaillance\n35;censuré\n0,5;non détecté\n", {}),
        (
            "q,s\n2.5,0\n35,1\n0.5,-1\n",
            {"status": "s", "codes": {0: "exact", 1: "atLeast", -1: "atMost"}},
        ),
        ("lower,upper,event\n2.5,,Exact\n35,35,Right\n0,0.5,Left\n", {}),
    ],
)
def test_every_way_to_write_a_bound(save, text, options):
    assert rows(save(text), **options) == [(2.5, 2.5, 1), (35, INF, 1), (-INF, 0.5, 1)]


def test_a_life_table_with_counts(save):
    path = save("lower,upper,event,count,site\n1,1,Left,2,A\n1,2,Interval,3,A\n2,2,Right,90,B\n")
    assert rows(path) == [(-INF, 1, 2), (1, 2, 3), (2, INF, 90)]
    assert rows(path, status=False, counts=False) == [(1, 1, 1), (1, 2, 1), (2, 2, 1)]


def test_a_status_is_never_ignored_silently(save):
    path = save("load,size,status\n1,2,runout\n")
    with pytest.warns(otbd.AccuracyWarning, match="status='status'"):
        assert rows(path, "load") == [(1, 1, 1)]
    assert rows(path, "load", status="status") == [(1, INF, 1)]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("lower,upper\n1,2.5\nNA,NA\n", "line 3, column 1"),
        ("lower,upper,count\n1,2.5,1\n1,2,\n", "line 3, column 3"),
        ("lower,upper,status\n1,2.5,interval\n1,1,\n", "line 3, column 3"),
    ],
)
def test_an_empty_cell_is_reported(save, text, place):
    with pytest.warns(otbd.AccuracyWarning, match=place):
        assert rows(save(text)) == [(1, 2.5, 1)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("h,q\n1,2\n", {}, r"several columns.*\['h', 'q'\]"),
        ("year,q\n1990,lost\n", {}, "several columns"),
        ("h,q\n1,2\n", {"column": "h", "upper": "q"}, "column is given with"),
        ("h,q\n1,2\n", {"lower": "h", "upper": "h"}, "twice"),
        ("lower,upper\n1,2\n3,2\n", {}, "line 3, column 1.*above the upper"),
        ("lower,upper\n>1,2\n", {}, "line 2, column 1.*is a bound"),
        ("lower,upper,status\n1,2,right\n", {}, "line 2, column 3.*contradicts"),
        ("q,status\n>1,failure\n", {}, "line 2, column 2.*contradicts"),
        ("q,status\n1,interval\n", {}, "line 2, column 2.*two ends"),
        ("q,censored\n1.5,1\n", {}, "line 2, column 2.*codes="),
        ("q,status\n1,detected\n2,censored\n", {}, "line 3, column 2.*codes="),
        ("q,status\n1,a\n", {"codes": {"a": "big"}}, "codes is"),
        ("q,count\n1,2\n1,2.5\n", {}, "line 3, column 2.*not a count"),
    ],
)
def test_a_doubt_is_an_error(save, text, options, message):
    with pytest.raises(ValueError, match=message):
        rows(save(text), **options)


def usgs(*peaks, separator="\t"):
    head = [
        "agency_cd site_no peak_dt peak_va peak_cd gage_ht gage_ht_cd",
        "5s 15s 10d 8s 33s 8s 27s",
    ]
    lines = [line.replace(" ", separator) for line in (*head, *(f"USGS {peak}" for peak in peaks))]
    return "#\n# Synthetic\n#  peak_va  Peak\n" + "\r\n".join(lines) + "\r\n"


@pytest.mark.parametrize("separator", ["\t", ";"])
def test_usgs_codes_and_partial_dates(save, separator):
    peaks = [
        "01 1930-00-00 900 Bm 9.125 ",
        "01 1931-05-00 500 2,8,Bd 7.50 ",
        "01 1932-03-01 10 4 1.00 4",
    ]
    path = save(usgs(*peaks, separator=separator))
    assert rows(path) == [(900, 900, 1), (500, INF, 1), (-INF, 10, 1)]
    assert rows(path, "gage_ht") == [(9.125, 9.125, 1), (7.5, 7.5, 1), (-INF, 1, 1)]


def test_usgs_peaks_that_need_care(save):
    with pytest.warns(otbd.AccuracyWarning, match="line 6: historic"):
        assert rows(save(usgs("01 1889-00-00 9000 7  "))) == [(9000, 9000, 1)]
    with pytest.warns(otbd.AccuracyWarning, match="empty cell at line 6, column 4"):
        assert rows(save(usgs("01 1889-00-00  Bm 20.5 ", "01 1950-01-01 80"))) == [(80, 80, 1)]
    with pytest.raises(ValueError, match=r"line 7, column 2.*second site"):
        rows(save(usgs("01 1950-01-01 80   ", "02 1950-01-01 90   ")))
    with pytest.raises(ValueError, match=r"line 6, column 5.*both"):
        rows(save(usgs("01 1950-01-01 80 4,8  ")))


NRFA = """[STATION NUMBER]
1
[END]
[AM Details]
Year Type,Water Year,Oct
[End]
[AM Rejected]
1972,1973
1976,1976
[END]
[AM Values]
30 Sep 1972,   11.125,    1.100
01 Oct 1972,   12.125,    1.200
15 Feb 1974,   13.125,    1.300
20 Nov 1974,   14.125,-9999.000
1976-10-01 05:00:00Z,15.125,1.500
1977-01-01 10:15:00Z,16.125,1.600
[END]
"""


def test_nrfa_rejects_water_years(save):
    path = save(NRFA)
    assert [row[0] for row in rows(path)] == [11.125, 14.125, 15.125]
    assert list(otbd.ImportTable(path, "year").asPoint()) == [1971, 1974, 1975]
    with pytest.warns(otbd.AccuracyWarning, match="line 15, column 3"):
        assert [row[0] for row in rows(path, "stage")] == [1.1, 1.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NRFA[:-12], "line 17.*truncated"),
        (NRFA.replace("30 Sep", "31 Sep"), "line 12, column 1"),
        (NRFA.replace("11.125", "11,125"), "line 12, column 4"),
        (NRFA.replace("1972,1973", "1972-73"), "line 8"),
        (NRFA.replace("1972,1973", "1900,2000"), "no accepted year"),
    ],
    ids=["truncated", "date", "comma", "span", "all rejected"],
)
def test_a_damaged_nrfa_file(save, text, message):
    with pytest.raises(ValueError, match=message):
        rows(save(text))
