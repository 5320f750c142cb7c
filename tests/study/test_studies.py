"""Study files give the answers of quadrature and of closed forms."""

import hashlib
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.study.file.reading import read_study
from tests.cases import dike, flood, fragility
from tests.cases.study_files import ROOT, agrees, run, scratch, write  # noqa: F401

pytestmark = pytest.mark.usefixtures("scratch")


def test_the_flood():
    results = run(ROOT / "examples/flood/study.toml", "--strict")
    assert agrees(results["posterior"]["logEvidence"], flood.LOG_EVIDENCE)
    for name, truth in ("overflow", flood.EXCEEDANCE_56), ("level", flood.QUANTILE_99):
        found = results["quantities"][name]
        assert agrees(found["plugIn"], truth["plug-in"])
        assert agrees(found["predictive"], truth["predictive"])
        assert agrees(found["bayes"]["cautious"], truth["9:1"])
        assert agrees(found["bayes"]["very-cautious"], truth["99:1"])
    assert agrees(found["compliance"]["probability"], 1 - flood.QUANTILE_99_ABOVE_56)
    checksum = hashlib.sha256((ROOT / "examples/flood/flows.csv").read_bytes()).hexdigest()
    assert results["files"]["flows.csv"] == {"sha256": checksum}
    assert checksum in Path("out/report.html").read_text(encoding="utf-8")


def test_the_dike():
    decision = run(ROOT / "examples/dike", "--strict")["decision"]
    assert agrees(decision["variables"]["height"], dike.HEIGHT["bayes"])
    assert agrees(decision["plugIn"]["variables"]["height"], dike.HEIGHT["plug-in"])


def test_the_fragility():
    curves = run(ROOT / "examples/fragility", "--strict")["fragility"]["bayes"]
    for name, index in ("neutral", 0), ("cautious", 3):
        _, median, beta = fragility.CURVES[index]
        assert agrees(curves[name]["median"], median)
        assert agrees(curves[name]["beta"], beta)


def test_the_frozen_sample_of_format_1():
    results = run(Path(__file__).parent / "samples/format_1/study.toml")
    # The prior, the file, the noisy values less their offsets, and the expert.
    weights, values = np.array([1 / 4, 4, 1 / 2, 1, 1]), np.array([10, 10.875, 11.5, 11, 11])
    mean, sd = weights @ values / weights.sum(), weights.sum() ** -0.5
    found, z = results["quantities"], stats.norm.ppf(0.9)
    assert (results["formatVersion"], results["status"], results["seed"]) == (1, "complete", 7)
    assert results["title"] == "Charge <été> & $x_1$"
    assert agrees(results["posterior"]["parameters"]["m"]["mean"], mean)
    assert agrees(found["twice"]["bayes"]["neutral"], 2 * mean)
    assert agrees(found["mean"]["bayes"]["cautious"], 2 * (mean + z * sd))
    assert agrees(found["mean"]["credibleInterval"]["lower"], 2 * (mean - z * sd))
    exceedance = found["exceedance"]
    assert agrees(exceedance["predictive"], stats.norm.sf(13, mean, np.hypot(1, sd)))
    compliance = stats.norm.cdf(13 - stats.norm.isf(0.05), mean, sd)
    assert agrees(exceedance["compliance"]["probability"], compliance)
    assert agrees(results["decision"]["variables"]["d"], 2 * (mean + z * np.hypot(1, sd)))
    assert results["fragility"]["maximumLikelihood"]["beta"]["value"] == pytest.approx(
        np.log(2) / z
    )
    # The tests are symmetric about the median of the hazard, so half of the events break.
    assert results["fragility"]["annualRate"]["bayes"]["neutral"]["value"] == pytest.approx(
        0.005, rel=0.01
    )


def test_a_study_gives_the_digits_of_the_python_api():
    results = run(write("format = 1", "format = 1\nseed = 5"))
    prior = ot.JointDistribution([ot.Normal(10.0, 2.0)])
    prior.setDescription(["m"])
    x = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(x, [10.5, 11.25, 9.75, 12]))
    ot.RandomGenerator.SetSeed(5)
    sampling.run()
    model = otbd.UncertainModel(ot.SymbolicFunction(["X", "k"], ["k * X"]), [x, 2.0])
    analysis = otbd.QuantityAnalysis(model, sampling.getResult().getPosterior(), otbd.Expectation())
    analysis.setMethod(otbd.GaussQuadratureMethod())
    ot.RandomGenerator.SetSeed(6)
    analysis.run()
    estimate = analysis.getResult().computeBayesEstimate(otbd.LinearCost(under=9.0, over=1.0))
    assert results["quantities"]["mean"]["bayes"]["cautious"]["value"] == estimate.getValue()


def test_a_saved_posterior_stands_for_the_priors_and_the_data():
    first = run(write())
    text = Path("study.toml").read_text()
    text = text.replace(text[text.index("[data") : text.index("[model")], "")
    priors = text[text.index("[priors") : text.index("[inputs")]
    write(priors, '[posterior]\nfile = "out/posterior.otbd"\n', text=text)
    second = run(output="again")
    assert second["quantities"]["mean"]["bayes"] == first["quantities"]["mean"]["bayes"]
    assert "out/posterior.otbd" in second["files"]


def test_a_row_with_an_empty_cell_leaves_every_column():
    Path("tests.csv").write_text("x,offset\n11,1\n,50\n90,\n13,2\n")
    write(
        'of = "X"\nvalues = [10.5, 11.25, 9.75, 12]',
        'of = { distribution = "Normal", mu = "m + offset", sigma = 1 }\nfile = "tests.csv"\n'
        'column = "x"\ncolumns = { offset = "offset" }',
    )
    results = run("study.toml", "--strict", code=3)
    assert results["posterior"]["maximumLikelihood"]["m"] == pytest.approx(10.5)
    assert results["warnings"][0]["key"] == "data.tests"
    assert "empty cell" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_choice_among_actions():
    actions = '[decision.actions]\nrepair = 30\n"do nothing" = "1000 * (Y > 26)"\n[costs]'
    decision = run(write("[costs]", actions))["decision"]
    mean, variance = (10 / 4 + 43.5) / 4.25, 1 / 4.25
    assert decision["action"] == "do nothing"
    assert agrees(decision["expectedCost"], 1000 * stats.norm.sf(13, mean, np.sqrt(1 + variance)))


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        ('"Normal", mu = "m", sigma = 9, lower = 100', ot.TruncatedNormal(110, 9, 100, 1e4)),
        ('"Normal", mu = "m", sigma = 9, upper = 100', ot.TruncatedNormal(110, 9, -1e4, 100)),
        ('"LogNormalMuSigma", mu = "m", sigma = 9', ot.LogNormalMuSigma(110, 9).getDistribution()),
        (
            '"GumbelMuSigma", mu = "m", sigma = 9, lower = 100, upper = 120',
            ot.TruncatedDistribution(
                ot.GumbelMuSigma(110, 9).getDistribution(), ot.Interval(100, 120)
            ),
        ),
        ('"WeibullMin", alpha = 2, beta = "m"', ot.WeibullMin(110, 2)),
        ('"Binomial", n = 200, p = "m / 200"', ot.Binomial(200, 0.55)),
    ],
)
def test_a_law_is_the_same_with_numbers_or_parameters(law, truth):
    known = law.replace('"m', '"110')
    inputs = f"A = {{ distribution = {law} }}\nB = {{ distribution = {known} }}"
    found = read_study(Path(write("k = 2", f"k = 2\n{inputs}"))).context.inputs
    for one in found["A"].getDistribution({"m": 110.0}), found["B"]:
        for x in 95.0, 105.0, 115.0:
            assert one.computeCDF(x) == pytest.approx(truth.computeCDF(x))


def test_the_credible_level_reaches_the_report():
    Path("level.toml").write_text(
        'format = 1\n[priors]\na = { distribution = "Uniform", a = 0, b = 1 }\n'
        '[quantities.a]\ntype = "ParametricQuantity"\nformula = "a"\ncredibleLevel = 0.8\n'
    )
    run(Path("level.toml"))
    page = Path("out/report.html").read_text(encoding="utf-8").replace("\xa0", " ")
    assert "With 80 % probability" in page and "80 % credible interval" in page
    assert "90 %" not in page


def test_the_report_says_what_was_read_and_not_where_the_folder_lies():
    Path("snow.csv").write_text("year;load\n1;820,5\n2;<300\n3;\n4;>1 500\n5;410,8\n")
    Path("snow.toml").write_text(
        'format = 1\n[priors]\nm = { distribution = "Normal", mu = 700, sigma = 400 }\n'
        '[data.snow]\nof = { distribution = "Normal", mu = "m", sigma = 400 }\n'
        'file = "snow.csv"\ncolumn = "load"\n[posterior]\neffectiveSize = 200\n'
    )
    results = run(Path("snow.toml").resolve())
    (note,) = results["notes"]
    assert "exact=2" in note and "from 300 to 1500" in note
    assert note in Path("out/report.html").read_text(encoding="utf-8")
    assert results["warnings"][0]["message"].startswith("snow.csv: empty cell")
