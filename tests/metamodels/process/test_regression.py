import copy
import itertools
import pickle

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from openturns.viewer import View
from scipy import special, stats

import ot_bayesdecision as otbd

rng = np.random.default_rng(0)
X, NEW = rng.random((40, 2)), rng.uniform(0.1, 0.9, (7, 2))
SCATTER = rng.normal(size=40)
PLACES = np.array([31.0, 70.0, 30.0])
EXACT, NOISY = [4.13, 3.62, 3.71], [3.42, 2.92, 3.38]
UNKNOWN = otbd.AdditiveError("sigma")


def truth(x):
    return np.sin(4 * x[:, 0]) + np.cos(3 * x[:, 1])


Y = truth(X)


def regress(*arguments, optimize=True, **options):
    analysis = otbd.GaussianProcessAnalysis(*arguments, **options)
    analysis.setOptimizeParameters(optimize)
    analysis.run()
    return analysis.getResult()


def pipeline(a, b, amplitude=2.5):
    return amplitude**2 * np.exp(-0.5 * (np.subtract.outer(a, b) / 25.0) ** 2)


def pipeline_result(size, values, sigma):
    model, error = ot.SquaredExponential([25.0], [2.5]), otbd.AdditiveError(sigma)
    return regress(PLACES[:size], values[:size], model, ot.Basis(), error=error, optimize=False)


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize(("values", "sigma"), [(EXACT, 0.0), (NOISY, 0.5)])
def test_goulets_pipeline_has_its_closed_form(size, values, sigma):
    result, seen, grid = pipeline_result(size, values, sigma), PLACES[:size], np.arange(0.5, 100, 7)
    data = pipeline(seen, seen) + sigma**2 * np.eye(size)
    gain = np.linalg.solve(data, pipeline(seen, grid)).T
    mean, covariance = gain @ values[:size], pipeline(grid, grid) - gain @ pipeline(seen, grid)
    deviation = np.sqrt(np.diag(covariance))
    assert_allclose(result.getMetaModel()(grid[:, None]).asPoint(), mean, atol=1e-7)
    assert_allclose(result.computeCovariance(grid), covariance, atol=1e-7)
    assert_allclose(result.computeStandardDeviation(grid), deviation, atol=1e-7)
    upper = result.computeCredibleInterval(grid, 0.8).getUpperBound()
    assert_allclose(upper, mean + special.ndtri(0.9) * deviation, atol=1e-7)
    expected = stats.multivariate_normal(cov=data).logpdf(values[:size])
    assert result.getLogLikelihood() == pytest.approx(expected)
    assert "fixed" in str(result)


def test_goulets_two_points():
    model = ot.SquaredExponential([1.0], [2.5])
    result = regress([np.sqrt(-2 * np.log(0.8))], [-2.0], model, ot.Basis(), optimize=False)
    assert_allclose(result.computeDistribution(0.0).getParameter(), [-1.6, 1.5])


def test_simulation_returns_exact_data_and_has_the_conditional_law():
    result, points = pipeline_result(3, EXACT, 0.0), [31.0, 70.0, 30.0, 50.0, 50.0, 95.0]
    draws = np.array(result.simulate(points, 4000))
    assert_array_equal(draws[:, :3], np.tile(EXACT, (4000, 1)))
    assert_allclose(draws[:, 3], draws[:, 4], atol=1e-9)
    for column in (3, 5):
        law = stats.norm(*result.computeDistribution([points[column]]).getParameter())
        assert stats.kstest(draws[:, column], law.cdf).pvalue > 1e-3
    fields = result.simulate(ot.RegularGrid(0.0, 1.0, 101), 3)
    assert (fields.getSize(), fields[2][70, 0]) == (3, 3.62)
    assert np.std(pipeline_result(3, NOISY, 0.5).simulate([31.0], 100)) > 0.2


def with_nugget(model):
    model.setNuggetFactor(0.1)
    return model


MODELS = [
    *(ot.MaternModel([0.4, 0.7], [2.0], nu) for nu in (0.5, 1.2, 1.5, 2.5)),
    ot.ExponentialModel([0.4, 0.7], [2.0]),
    ot.AbsoluteExponential([0.4, 0.7], [2.0]),
    ot.GeneralizedExponential([0.4, 0.7], [2.0], 1.5),
    ot.SphericalModel([1.4, 1.7], [2.0]),
    ot.IsotropicCovarianceModel(ot.MaternModel([0.4], [2.0], 1.5), 2),
    ot.IsotropicCovarianceModel(ot.AbsoluteExponential([0.4], [2.0]), 2),
    ot.ProductCovarianceModel([ot.MaternModel([0.4], [2.0], 1.5), ot.AbsoluteExponential([0.7])]),
    with_nugget(ot.IsotropicCovarianceModel(ot.SquaredExponential([0.4], [2.0]), 2)),
    with_nugget(ot.SquaredExponential([0.4, 0.7], [2.0])),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.getClassName())
def test_a_fixed_model_agrees_with_openturns(model):
    basis = ot.LinearBasisFactory(2).build()
    fitter = ot.GaussianProcessFitter(X, Y[:, None], model, basis)
    fitter.setOptimizeParameters(False)
    fitter.run()
    peer = ot.GaussianProcessRegression(fitter.getResult())
    peer.run()
    covariance = ot.GaussianProcessConditionalCovariance(peer.getResult())
    result = regress(X, Y, model, basis, optimize=False)
    assert_allclose(result.getMetaModel()(NEW), peer.getResult().getMetaModel()(NEW), atol=1e-6)
    assert_allclose(
        result.computeCovariance(NEW), covariance.getConditionalCovariance(NEW), atol=1e-7
    )
    assert_allclose(
        result.computeStandardDeviation(NEW), np.diag(result.computeCovariance(NEW)) ** 0.5
    )
    assert_allclose(
        result.getTrendCoefficients(), peer.getResult().getTrendCoefficients(), atol=1e-5
    )


@pytest.mark.parametrize("model", MODELS[3:], ids=lambda model: model.getClassName())
def test_the_fitted_model_is_a_maximum_and_can_be_used_again(model):
    y, before = Y + 0.1 * SCATTER, model.getFullParameter()
    analysis = otbd.GaussianProcessAnalysis(X, y, model, error=UNKNOWN)
    analysis.run()
    result, likelihood = analysis.getResult(), analysis.getLikelihood()
    best = np.array(result.getParameter())
    assert likelihood.computeLogLikelihood(best) == pytest.approx(result.getLogLikelihood())
    for step in np.r_[np.eye(len(best)), -np.eye(len(best))]:
        assert likelihood.computeLogLikelihood(best * 1.1**step) < result.getLogLikelihood() + 0.02
    again = regress(
        X, y, result.getCovarianceModel(), error=otbd.AdditiveError(best[-1]), optimize=False
    )
    assert_allclose(again.computeStandardDeviation(NEW), result.computeStandardDeviation(NEW), 1e-5)
    assert model.getFullParameter() == before


def test_brownian_motion_gives_a_bridge():
    # The constructor takes numbers in OpenTURNS 1.27, and points afterwards.
    values = (1.0, 1.0, 0.5) if ot.__version__.startswith("1.27") else ([1.0], [1.0], [0.5])
    model = ot.FractionalBrownianMotionModel(*values)
    result = regress([1.0, 3.0], [1.0, 2.0], model, ot.Basis(), optimize=False)
    assert_allclose(result.computeMean([0.5, 2.0, 7.0]), [0.5, 1.5, 2.0])
    assert_allclose(result.computeStandardDeviation([0.5, 2.0, 7.0]), [0.5, 0.5**0.5, 2.0])


def test_only_active_parameters_are_learnt():
    model = ot.MaternModel([0.4, 0.7], [2.0], 2.5)
    model.setActiveParameter([0])
    values = regress(X, Y, model).getParameter()
    assert values[0] != 0.4
    assert list(values)[1:] == [0.7, 2.0]
    model.setActiveParameter([4])
    with pytest.raises(ValueError, match="active parameter 'nu'"):
        regress(X, Y, model)


def test_an_unknown_noise_adds_to_the_known_ones():
    x = np.linspace(0, 1, 300)
    known = np.resize([0.0, 0.6], 300)
    y = np.sin(4 * x) + np.hypot(known, 0.2) * np.random.default_rng(1).normal(size=300)
    sigma = regress(x, y, error=[otbd.AdditiveError(known), UNKNOWN]).getParameter()[2]
    assert sigma == pytest.approx(0.2, rel=3 / np.sqrt(2 * 150))


def test_relevance_finds_an_idle_input_and_columns_are_read_by_name():
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "idle": SCATTER})
    result = regress(table, pd.Series(Y, name="<y>"))
    a, b, idle = result.getRelevance()
    assert idle < 0.01 * min(a, b)
    assert_allclose(result.computeMean(table[["idle", "b", "a"]]), Y, atol=1e-5)
    assert list(result.getMetaModel().getDescription()) == ["a", "b", "idle", "<y>"]
    assert "&lt;y&gt;" in result._repr_html_()


def test_duplicates_change_nothing():
    rows = np.r_[0:40, 0:40:2]
    once, twice = regress(X, Y), regress(X[rows], Y[rows])
    assert twice.computeStandardDeviation(NEW) == once.computeStandardDeviation(NEW)
    assert list(twice.computeLeaveOneOut().getIndices()) == list(range(40))
    near = regress(np.r_[X, X + 1e-12], np.r_[Y, Y])
    assert_allclose(near.computeMean(NEW), truth(NEW), atol=0.02)
    assert_allclose(near.computeStandardDeviation(NEW), once.computeStandardDeviation(NEW), 0.1)


def test_noisy_duplicates_are_averaged():
    model = ot.SquaredExponential([1.0], [2.0])
    two = regress([0, 0], [1, 2], model, ot.Basis(), error=otbd.AdditiveError(1), optimize=False)
    assert_allclose(two.computeDistribution(0).getParameter(), [3 / 2.25, 1 / 1.5])


@pytest.mark.parametrize("basis", [None, ot.LinearBasisFactory])
def test_a_constant_input_changes_nothing_and_warns_elsewhere(basis):
    def widened(x, value=0.1):
        return np.column_stack([x, np.full(len(x), value)])

    plain = regress(X, Y, None, basis and basis(2).build())
    result = regress(widened(X), Y, None, basis and basis(3).build())
    assert_allclose(result.computeMean(widened(NEW)), plain.computeMean(NEW), atol=1e-5)
    assert result.getRelevance()[2] == 0
    assert "constant input" in str(result)
    slope = result.getMetaModel().gradient([0.5, 0.5, 0.1])
    assert slope[0, 0] == pytest.approx(4 * np.cos(2), rel=0.02)
    assert slope[2, 0] == 0
    with pytest.warns(otbd.AccuracyWarning, match="X2 is 0.1 in all the data"):
        result.getMetaModel()(widened(NEW, 0.2))


@settings(max_examples=10)
@given(st.sampled_from([1e-6, 1.0, 3e3]), st.sampled_from([1e-9, -1.0, 1e9]), st.booleans())
def test_units_and_origins_do_not_matter(length, unit, sloped):
    basis = ot.LinearBasisFactory(2).build() if sloped else None
    origin = 300_000.0 * min(length, 1.0)
    plain = regress(X, Y, None, basis)
    moved = regress(origin + length * X, unit * (Y + 1e4), None, basis)
    deviation, new = np.array(plain.computeStandardDeviation(NEW)), origin + length * NEW
    gaps = np.array(moved.computeMean(new)) / unit - 1e4 - plain.computeMean(NEW)
    assert np.all(np.abs(gaps) < 0.02 * deviation)
    assert_allclose(moved.computeStandardDeviation(new), abs(unit) * deviation, rtol=0.02)
    slope = moved.getMetaModel().gradient(new[0])[0, 0] * length / unit
    assert slope == pytest.approx(4 * np.cos(4 * NEW[0, 0]), abs=0.05)


def test_leave_one_out_is_a_regression_without_the_row():
    y, model, error = Y + 0.1 * SCATTER, MODELS[3], otbd.AdditiveError(0.1)
    check = regress(X, y, model, error=error, optimize=False).computeLeaveOneOut()
    law = regress(X[1:], y[1:], model, error=error, optimize=False).computeDistribution(X[0])
    mean, deviation = law.getParameter()
    assert check.getMean()[0] == pytest.approx(mean)
    assert check.getStandardDeviation()[0] == pytest.approx(np.hypot(deviation, 0.1))
    inside = np.abs(check.getStandardizedResiduals()) < special.ndtri(0.75)
    assert check.computeCoverage(0.5) == inside.mean()


def test_a_row_that_the_trend_needs_is_not_validated():
    result = regress([1.0], [2.0], optimize=False)
    assert result.computeLeaveOneOut().getIndices().getSize() == 0
    assert result.computeMean([5.0])[0] == pytest.approx(2.0)
    spike = [ot.SymbolicFunction(["a", "b"], [f"abs(a - {X[3, 0]}) < 1e-9"])]
    assert 3 not in regress(X, Y, None, spike).computeLeaveOneOut().getIndices()


def test_a_posterior_of_the_amplitude_gives_students_law():
    # With 1 / amplitude^2 ~ Gamma(a, b), the prediction is Student's with 2a + n degrees.
    model = ot.SquaredExponential([25.0], [1.0])
    model.setActiveParameter([2])
    analysis = otbd.GaussianProcessAnalysis(PLACES, EXACT, model, ot.Basis())
    prior = ot.CompositeDistribution(
        ot.SymbolicFunction("t", "t^(-0.5)"), ot.Gamma(2.0, 10.0, 1e-9)
    )
    prior.setDescription(["amplitude_0"])
    sampling = otbd.PosteriorSampling(prior, analysis.getLikelihood())
    sampling.setEffectiveSize(4000)
    sampling.run()
    analysis.setPosterior(sampling.getResult().getPosterior(), 1000)
    analysis.run()
    result = analysis.getResult()
    inverse, cross = np.linalg.inv(pipeline(PLACES, PLACES, 1)), pipeline(PLACES, 95.0, 1)
    variance = (20 + EXACT @ inverse @ EXACT) / 7 * (1 - cross @ inverse @ cross)
    law = stats.t(7, cross @ inverse @ EXACT, np.sqrt(variance))
    # The variance of a draw has a coefficient of variation of 0.82.
    tolerance = 4 * 0.82 / 2 * np.sqrt(1 / 1000 + 1 / 4000)
    assert result.computeStandardDeviation([95.0])[0] == pytest.approx(law.std(), rel=tolerance)
    upper = result.computeCredibleInterval([95.0]).getUpperBound()[0]
    assert upper == pytest.approx(law.ppf(0.95), abs=1.7 * tolerance * law.std())
    assert result.computeDistribution([95.0]).computeCDF(upper) == pytest.approx(0.95)
    assert stats.kstest(np.ravel(result.simulate([95.0], 1000)), law.cdf).pvalue > 1e-3


def test_the_likelihood_and_the_average_hold_for_many_values_at_once():
    y = Y + 0.1 * SCATTER
    analysis = otbd.GaussianProcessAnalysis(X, y, error=UNKNOWN)
    prior = analysis.buildDefaultPrior()
    names, rows = list(prior.getDescription()), np.array(prior.getSample(30))
    likelihood = analysis.getLikelihood()
    batch = likelihood._log_likelihood(dict(zip(names, rows.T, strict=True)))
    assert_allclose(batch, [likelihood.process(row).log_likelihood() for row in rows], 1e-6)
    assert likelihood.computeLogLikelihood([1.0, -1.0, 1.0, 1.0]) == -np.inf
    law = ot.JointDistribution([ot.Dirac(0.1), *[ot.Uniform(0.3, 2.0)] * 3])
    law.setDescription(names[::-1])
    analysis.setPosterior(law, 20)
    analysis.run()
    result = analysis.getResult()
    assert result.getParameter()[3] == 0.1
    assert_allclose(
        np.diag(result.computeCovariance(NEW)) ** 0.5, result.computeStandardDeviation(NEW)
    )
    assert "20 draws" in str(result)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X[:6], Y[:6]), {}, "rows are few"),
        ((X, np.full(40, 3.0)), {}, "equals its trend"),
        ((X, SCATTER), {}, "predict each other poorly"),
        ((X, Y + SCATTER, MODELS[3]), {"optimize": False}, "intervals are too narrow"),
        (
            (X, Y + (X[:, 0] == X[5, 0]), MODELS[3]),
            {"optimize": False, "error": otbd.AdditiveError(0.05)},
            "Row 5 is",
        ),
        ((X, SCATTER, ot.SquaredExponential([9.0] * 2)), {"optimize": False}, "misses the exact"),
    ],
)
def test_doubts_are_loud(arguments, options, message):
    with pytest.warns(otbd.AccuracyWarning) as caught:
        regress(*arguments, **options)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize("model", [None, MODELS[5]])
def test_the_likelihood_bears_the_far_tails_that_a_sampler_probes(model):
    likelihood = otbd.GaussianProcessAnalysis(X[:8], Y[:8], model, error=UNKNOWN).getLikelihood()
    rows = np.array(list(itertools.product([1e-300, 1e-99, 1e-59, 1, 1e59, 1e99, 1e300], repeat=4)))
    values = likelihood._log_likelihood(dict(zip(likelihood._names(), rows.T, strict=True)))
    assert np.all(values < 10)


def test_a_trend_that_the_data_leave_open_warns_off_their_line():
    line = X[:, [0, 0]]
    result = regress(line, truth(line), None, ot.LinearBasisFactory(2).build())
    assert result.computeMean([0.5, 0.5])[0] == pytest.approx(np.sin(2) + np.cos(1.5), abs=1e-3)
    with pytest.warns(otbd.AccuracyWarning, match="terms of the basis"):
        result.computeMean([0.5, 0.6])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((X, Y[1:]), None, "40 row"),
        ((X, X), None, "outputSample has shape"),
        (([0, 1, 0], [1, 2, 3]), None, "Rows 0 and 2"),
        (([0], [1]), None, "trend alone"),
        ((X, Y, ot.MaternModel()), None, "IsotropicCovarianceModel"),
        ((X, Y, ot.MaternModel), None, "the class MaternModel"),
        ((X, Y, None, ot.LinearBasisFactory(3).build()), None, "3 input"),
        ((X[:, 0], Y, ot.RankMCovarianceModel()), None, "another model"),
        ((X, Y, None, "linear"), None, "ot.Basis"),
        ((X, Y), 0.5, "AdditiveError"),
        ((X, Y), otbd.MultiplicativeError(0.1), "logarithm"),
        ((X, Y), otbd.AdditiveError([0.1, 0.2]), "2 values"),
        ((X, Y), otbd.AdditiveError("2 * s"), "plain name"),
        ((X, Y), otbd.AdditiveError("scale_0"), "duplicated name"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises((TypeError, ValueError), match=message):
        regress(*arguments, error=error)


def test_a_bad_posterior_is_named_and_a_run_can_be_stopped():
    analysis, law = otbd.GaussianProcessAnalysis(X, Y), ot.Normal(3)
    analysis.setStopCallback(lambda: True)
    with pytest.raises(otbd.StoppedError):
        analysis.run()
    with pytest.raises(ValueError, match="'scale_0'"):
        analysis.setPosterior(law)
    law.setDescription(analysis.getLikelihood().getParameterDescription())
    analysis.setPosterior(law)
    with pytest.raises(ValueError, match="are positive"):
        analysis.run()


def test_a_result_is_copied_and_drawn():
    result = regress(X, Y, MODELS[5], ot.LinearBasisFactory(2).build())
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.computeMean(NEW) == result.computeMean(NEW)
    function = result.getMetaModel()
    assert pickle.loads(pickle.dumps(function))(NEW) == function(NEW)
    graph = result.draw(1, ot.Interval(0.0, 1.0))
    x, mean = np.array(graph.getDrawable(1).getData()).T
    assert mean[0] == pytest.approx(function([np.median(X[:, 0]), x[0]])[0])
    View(graph).close()
    View(result.computeLeaveOneOut().drawValidation()).close()
