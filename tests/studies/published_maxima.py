"""Do the maxima match published ones, with every seed and in any units?

python -m tests.studies.published_maxima FOLDER [seeds]

FOLDER holds shockabsorber.csv and heatexchanger.csv (from the R package SMRD), turbine_wheels.txt
(from R's survival) and challenger_data.csv (from Davidson-Pilon's book), which belong to others.
"""

import argparse
from pathlib import Path

import numpy as np
import openturns as ot
import pandas as pd
from openturns.usecases.coles import Coles

import ot_bayesdecision as otbd

LOGNORMAL = otbd.UncertainDistribution(ot.LogNormal(), {"muLog": "mu", "sigmaLog": "sigma"})


def port_pirie(folder, unit):
    names = {"mu": "location", "sigma": "scale", "xi": "shape"}
    law = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), names)
    levels = np.asarray(Coles().portpirie)[:, 1] * unit
    return otbd.SampleLikelihood(law, levels), lambda p: p / [unit, unit, 1.0]


def shock_absorber(folder, unit):
    table = pd.read_csv(folder / "shockabsorber.csv")
    miles, failed = table["miles"] * unit, table["event"] == "Failure"
    data = otbd.Observations.Exact(miles[failed]) + otbd.Observations.AtLeast(miles[~failed])
    law = otbd.UncertainDistribution(ot.WeibullMin(), {"beta": "scale", "alpha": "shape"})
    return otbd.SampleLikelihood(law, data), lambda p: p / [unit, 1.0]


def inspected(lower, upper, counts, unit):
    data = otbd.Observations.Between(lower * unit, upper * unit, counts)
    return otbd.SampleLikelihood(LOGNORMAL, data), lambda p: p - [np.log(unit), 0.0]


def heat_exchanger(folder, unit):
    table = pd.read_csv(folder / "heatexchanger.csv")
    lower = np.where(table["event"] == "Left", -np.inf, table["lower"])
    upper = np.where(table["event"] == "Right", np.inf, table["upper"])
    return inspected(lower, upper, table["count"], unit)


def turbine_wheels(folder, unit):
    lower, upper, counts = np.genfromtxt(folder / "turbine_wheels.txt").T
    return inspected(np.fmax(lower, -np.inf), np.fmin(upper, np.inf), counts, unit)


def challenger(folder, unit):
    table = pd.read_csv(folder / "challenger_data.csv")
    table = table[table["Damage Incident"].isin(["0", "1"])]
    law = otbd.UncertainDistribution(ot.Bernoulli(), {"p": "1 / (1 + exp(-a - b * t))"})
    covariates = pd.DataFrame({"t": table["Temperature"] * unit})
    damage = table["Damage Incident"].astype(float)
    return otbd.SampleLikelihood(law, damage, covariates=covariates), lambda p: p * [1.0, unit]


PUBLISHED = {
    port_pirie: {"location": 3.87475, "scale": 0.19804, "shape": -0.05009},
    shock_absorber: {"scale": 27719, "shape": 3.160},
    heat_exchanger: {"mu": 3.73757, "sigma": 1.69629},
    turbine_wheels: {"mu": 3.6999, "sigma": 0.72},
    challenger: {"a": 15.043, "b": -0.2322},
}


def main(folder, seeds):
    print("| Data | Published | Found | Relative range over seeds and units | Calls, median |")
    print("|---|---|---|---|---|")
    for case, published in PUBLISHED.items():
        points, calls = [], []
        for unit in (1.0, 1e-6, 1e6):
            likelihood, restore = case(folder, unit)
            for seed in range(seeds):
                ot.RandomGenerator.SetSeed(seed)
                estimation = otbd.MaximumLikelihoodEstimation(likelihood)
                estimation.run()
                point = estimation.getResult().getOptimalPoint()
                values = dict(zip(point.getDescription(), point, strict=True))
                points.append(restore(np.array([values[name] for name in published])))
                calls.append(estimation.getResult().getCallsNumber())
        found = ", ".join(f"{value:.7g}" for value in points[0])
        print(
            f"| {case.__name__.replace('_', ' ')} | {', '.join(map(str, published.values()))} "
            f"| {found} | {np.max(np.ptp(points, axis=0) / np.abs(points[0])):.0e} "
            f"| {np.median(calls):,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seeds", type=int, nargs="?", default=10)
    main(**vars(parser.parse_args()))
