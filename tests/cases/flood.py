"""The flood case of Pasanisi (2012). The reference values come from quadrature."""

import openturns as ot

import ot_bayesdecision as otbd

FLOWS = [
    1306, 1235, 1830, 2442, 1128, 3330, 1530, 3192, 2647, 238, 706, 1903, 1594, 935, 1100,
    2204, 1366, 1629, 522, 642, 1173, 424, 1837, 1391, 789, 383, 1858, 917, 1084, 1026,
]  # fmt: skip

LOG_EVIDENCE = -245.32
MEAN = {"mode": 1018.2, "scale": 603.5}
SD = {"mode": 117.74, "scale": 85.241}
MAXIMUM_LIKELIHOOD = {"mode": 1059.2, "scale": 607.27}
EXCEEDANCE_56 = {
    "plug-in": 0.0083262,
    "predictive": 0.008266,
    "quadratic": 0.008266,
    "absolute": 0.0074467,
    "9:1": 0.013211,
    "99:1": 0.021287,
}
EXCEEDANCE_56_INTERVAL = (0.003715, 0.01559)
QUANTILE_99 = {
    "plug-in": 55.85,
    "predictive": 55.841,
    "quadratic": 55.783,
    "absolute": 55.761,
    "9:1": 56.243,
    "99:1": 56.707,
}
QUANTILE_99_INTERVAL = (55.248, 56.396)
QUANTILE_99_ABOVE_56 = 0.25316


def prior():
    law = ot.JointDistribution([ot.Gamma(1.0, 1 / 500), ot.Gamma(1.0, 1 / 200)])
    law.setDescription(["mode", "scale"])
    return law


def flow():
    return otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})


def level():
    formula = "Zv + (max(Q, 0) / (Ks * 300 * sqrt((Zm - Zv) / 5000)))^0.6"
    return ot.SymbolicFunction(["Q", "Ks", "Zv", "Zm"], [formula])


def known_inputs():
    strickler = ot.TruncatedDistribution(ot.Normal(30.0, 7.5), 0.0, ot.TruncatedDistribution.LOWER)
    return [strickler, ot.Triangular(49.0, 50.0, 51.0), ot.Triangular(54.0, 55.0, 56.0)]


def model():
    return otbd.UncertainModel(level(), [flow(), *known_inputs()])


def posterior():
    sampling = otbd.PosteriorSampling(prior(), otbd.SampleLikelihood(flow(), FLOWS))
    sampling.run()
    return sampling.getResult().getPosterior()
