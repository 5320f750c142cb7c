"""The public data files, read by the library and, independently, by pandas with explicit options.

Usage: python -m tests.studies.public_files FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import ot_bayesdecision as otbd


def ends(path, *column, **options):
    found = otbd.Observations.ImportFromFile(path, *column, **options)
    return np.column_stack([found.getLower(), found.getUpper(), found.getCounts()])


def censored(lower, upper, left, right, counts=1):
    columns = np.where(left, -np.inf, lower), np.where(right, np.inf, upper), counts
    return np.column_stack(np.broadcast_arrays(*columns))


def readings(folder):
    """Yield each file with our reading and that of pandas."""
    for name, separator in [
        ("SauzeGaugings.txt", "\t"),
        ("baker_msa.csv", ","),
        ("baratinage_gauging_set.csv", ";"),
        ("kamp_zwettl_systematic.csv", ","),
        ("meuse.txt", ","),
        ("meuse_grid.csv", ","),
    ]:
        table = pd.read_csv(folder / name, sep=separator)
        table = table.select_dtypes("number").dropna()
        ours = otbd.ImportTable(folder / name, missing="NA")
        assert list(ours.getDescription()) == list(table.columns)
        yield name, ours, table

    path, missing = folder / "challenger_data.csv", ["NA", "Challenger Accident"]
    table = pd.read_csv(path, na_values=missing, usecols=[1, 2]).dropna()
    yield path.name, otbd.ImportTable(path, missing=missing), table

    t = pd.read_csv(path := folder / "heatexchanger.csv")
    left, right = t.event == "Left", t.event == "Right"
    yield path.name, ends(path), censored(t.lower, t.upper, left, right, t["count"])

    t = pd.read_csv(path := folder / "shockabsorber.csv")
    yield path.name, ends(path), censored(t.miles, t.miles, False, t.event == "Censored")

    t = pd.read_csv(path := folder / "kamp_zwettl_historical.csv")
    ours = ends(path, lower="lower_m3s", upper="upper_m3s")
    yield path.name, ours, censored(t.lower_m3s, t.upper_m3s, t.lower_m3s.isna(), False)

    t = pd.read_csv(path := folder / "turbine_wheels.txt", sep=r"\s+", header=None)
    ours = ends(path, lower=0, upper=1, counts=2)
    yield path.name, ours, censored(t[0], t[1], t[0].isna(), t[1].isna(), t[2])

    t = pd.read_csv(path := folder / "usgs_01594440_patuxent.rdb", sep="\t", comment="#")[1:]
    peaks, codes = t.peak_va.astype(float), t.peak_cd.str
    yield path.name, ends(path), censored(peaks, peaks, codes.contains("4"), codes.contains("8"))

    path = folder / "nrfa_201002.AM"
    flows = pd.read_csv(path, skiprows=7, header=None)[1][:-1]
    yield path.name, ends(path), censored(flows, flows, False, False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name, ours, theirs in readings(parser.parse_args().folder):
        np.testing.assert_array_equal(np.array(ours), np.array(theirs), err_msg=name)
        print(f"{name:30} {len(theirs):5} rows, all equal")
