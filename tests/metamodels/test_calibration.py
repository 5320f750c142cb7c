import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases import biased

LINE = ot.SymbolicFunction(["x", "gain"], ["gain * x"])
X, Y = np.array([1.0, 2.0, 2.0, 4.0]), np.array([2.3, 4.1, 4.3, 7.6])
ERROR = otbd.AdditiveError(0.1)


def line(error=ERROR, observations=Y, **options):
    return otbd.CalibrationLikelihood(LINE, [X, "X0"], observations, error, **options)


def matern(x, amplitude, scale):
    return np.array(ot.MaternModel([scale], [amplitude], 2.5).discretize(ot.Sample(x[:, None])))


@pytest.mark.parametrize(
    "error", [otbd.AdditiveError([0.1, 0.2, 0.3, 0.4]), otbd.MultiplicativeError("s")]
)
def test_without_discrepancy_it_is_a_model_likelihood(error):
    data, point = otbd.Observations.Exact(Y, [1, 0, 3, 2]), {"X0": 1.9, "s": 0.07}
    expected = otbd.ModelLikelihood(LINE, [X, "X0"], data, error).computeLogLikelihood(point)
    assert line(error, data).computeLogLikelihood(point) == pytest.approx(expected)


def test_evidence_and_prediction_of_a_linear_normal_case():
    likelihood = line(discrepancy=otbd.Discrepancy(0.3, 1.5))
    sampling = otbd.PosteriorSampling(ot.Normal(2.0, 0.5), likelihood)
    sampling.run()
    result, x = sampling.getResult(), np.r_[X, 3.0]
    joint = 0.25 * np.outer(x, x) + matern(x, 0.3, 1.5)
    data = joint[:4, :4] + 0.01 * np.eye(4)
    evidence = stats.multivariate_normal(2 * X, data).logpdf(Y)
    assert abs(result.getLogEvidence() - evidence) < 4 * result.getLogEvidenceStandardError()
    weights = np.linalg.solve(data, joint[:4, 4])
    mean, sd = 6 + weights @ (Y - 2 * X), np.sqrt(joint[4, 4] - weights @ joint[:4, 4])
    prediction = likelihood.computePrediction(result.getPosterior(), {"x": [3.0]})
    error = 4 * prediction.getStandardErrors()[0]
    assert prediction.getMean()[0] == pytest.approx(mean, abs=error)
    assert prediction.getStandardDeviation()[0] == pytest.approx(sd, abs=error)
    upper = prediction.computeCredibleInterval(0.9).getUpperBound()[0]
    assert upper == pytest.approx(stats.norm.ppf(0.95, mean, sd), abs=2 * error)
    assert prediction.getDistribution().computeCDF(upper) == pytest.approx(0.95)


@given(st.floats(-6, 6), st.floats(-6, 6))
def test_units_only_shift_the_posterior_density(a, b):
    def density(u, v):
        likelihood = otbd.CalibrationLikelihood(
            LINE, [u * X, "X0"], v * Y, otbd.AdditiveError(0.1 * v), discrepancy=otbd.Discrepancy()
        )
        prior = likelihood.getDiscrepancyPrior().computeLogPDF([0.2 * v, 2 * u])
        return (
            likelihood.computeLogLikelihood([2 * v / u, 0.2 * v, 2 * u]) + prior + np.log(u * v**5)
        )

    assert density(10**a, 10**b) == pytest.approx(density(1.0, 1.0))


def test_only_a_discrepancy_covers_reality_when_the_code_is_biased():
    points, covers = np.linspace(0.3, 3.9, 40), {}
    for bias in (None, otbd.Discrepancy()):
        likelihood = biased.likelihood(np.random.default_rng(0), bias)
        prior = [biased.prior(), *([likelihood.getDiscrepancyPrior()] if bias else [])]
        prediction = likelihood.computePrediction(biased.posterior(prior, likelihood), points)
        gaps = np.array(prediction.getMean()) - biased.reality(points)
        covers[bool(bias)] = np.mean(np.abs(gaps) < 4 * np.array(prediction.getStandardDeviation()))
    assert covers[True] == 1.0
    assert covers[False] < 0.5
    assert len(prediction.draw().getDrawables()) == 3
    assert "20 more point(s)" in str(prediction)


def test_an_emulator_gives_the_posterior_of_the_code():
    prior, likelihood, _ = biased.cooling(np.random.default_rng(0))
    emulation = otbd.CodeEmulation(prior, likelihood)
    emulation.run()
    result, function = emulation.getResult(), likelihood._model._function
    emulated = biased.posterior(prior, pickle.loads(pickle.dumps(result)).getLikelihood())
    assert function.getEvaluationCallsNumber() == result.getCallsNumber() < 100
    exact = biased.posterior(prior, likelihood)
    spread = np.array(exact.getStandardDeviation())
    # The emulator's error is at most 0.3 of the noise, and so of this spread.
    assert np.all(np.abs(np.array(emulated.getMean() - exact.getMean())) < 3 * 0.3 * spread)
    assert np.array(emulated.getStandardDeviation()) == pytest.approx(spread, rel=0.2)


def test_the_error_of_a_poor_emulator_widens_the_posterior_and_warns():
    prior, likelihood, truth = biased.cooling(np.random.default_rng(0))
    emulation = otbd.CodeEmulation(prior, likelihood)
    emulation.setMaximumCallsNumber(12)
    with pytest.warns(otbd.AccuracyWarning, match="emulator's error"):
        emulation.run()
    posterior = biased.posterior(prior, emulation.getResult().getLikelihood())
    spread = np.array(posterior.getStandardDeviation())
    assert np.all(np.abs(np.array(posterior.getMean()) - truth) < 4 * spread)
    assert np.all(
        spread > 1.5 * np.array(biased.posterior(prior, likelihood).getStandardDeviation())
    )


def test_runs_outlive_a_failure_and_serve_again():
    outputs = []

    def code(point):
        if len(outputs) == 9:
            raise RuntimeError("no licence")
        outputs.append(point[0] * point[1])
        return outputs[-1:]

    fragile = otbd.CalibrationLikelihood(ot.PythonFunction(2, 1, code), [X, "X0"], Y, ERROR)
    first = otbd.CodeEmulation(ot.Uniform(1.0, 3.0), fragile)
    with pytest.raises(otbd.EvaluationError, match="no licence"):
        first.run()
    assert np.ravel(first.getOutputSample()).tolist() == outputs
    second = otbd.CodeEmulation(ot.Uniform(1.0, 3.0), fragile)
    second.setRuns(first.getInputSample(), first.getOutputSample())
    second.setMaximumCallsNumber(0)
    second.run()
    assert second.getResult().getCallsNumber() == 0


def test_a_code_with_no_known_input():
    code = ot.SymbolicFunction(["k"], ["2 * k"])
    likelihood = otbd.CalibrationLikelihood(
        code, ["X0"], [4.2], ERROR, discrepancy=otbd.Discrepancy(0.1)
    )
    # The bias and the noise are alike, so each takes half of the gap.
    assert likelihood.computePrediction(ot.Dirac(2.0), []).getMean()[0] == pytest.approx(4.1)


def test_extrapolation_warns():
    with pytest.warns(otbd.AccuracyWarning, match="extrapolates in 'x'"):
        line().computePrediction(ot.Normal(2.0, 0.1), [6.0])


@pytest.mark.parametrize("size", [1e-300, 1e-100, 1e100, 1e300])
def test_extreme_sizes_do_not_break_the_algebra(size):
    likelihood = line(otbd.AdditiveError("s"), discrepancy=otbd.Discrepancy("a", "b"))
    for name in "sab":
        point = {"X0": 2.0, "s": 0.1, "a": 0.1, "b": 1.0, name: size}
        assert likelihood.computeLogLikelihood(point) < np.inf
    # With no correlation left, two distinct experiments are independent.
    pair = otbd.CalibrationLikelihood(
        LINE, [[1.0, 2.0], 2.0], [2.0, 4.0], ERROR, discrepancy=otbd.Discrepancy(0.1, "b")
    )
    expected = 2 * stats.norm.logpdf(0.0, scale=np.sqrt(0.02))
    assert size > 1 or pair.computeLogLikelihood([size]) == pytest.approx(expected)


def test_illegal_sizes_are_impossible():
    likelihood = line(otbd.AdditiveError("s"), discrepancy=otbd.Discrepancy("a", "b"))
    for name in "sab":
        point = {"X0": 2.0, "s": 0.1, "a": 0.1, "b": 1.0, name: -1.0}
        assert likelihood.computeLogLikelihood(point) == -np.inf


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: line(observations=otbd.Observations.AtLeast(Y)), "need exact values"),
        (lambda: line(otbd.MultiplicativeError(0.1), -Y), "needs positive values"),
        (lambda: line(discrepancy=True), "give Discrepancy"),
        (lambda: line(discrepancy=otbd.Discrepancy(1.0, [1.0, 2.0])), "has 2 scale"),
        (lambda: otbd.Discrepancy(-1.0), "amplitude is -1"),
        (lambda: line().getDiscrepancyPrior(), "has no discrepancy"),
        (lambda: line().computePrediction(ot.Normal(), [[1.0, 2.0]]), "points has 2 column"),
        (
            lambda: otbd.PosteriorSampling(ot.Normal(), line(discrepancy=otbd.Discrepancy())),
            "getDiscrepancyPrior",
        ),
    ],
)
def test_bad_input(action, message):
    with pytest.raises((TypeError, ValueError), match=message):
        action()
