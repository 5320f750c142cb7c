import pickle

import numpy as np
import openturns as ot
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import ot_bayesdecision as otbd
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.distributions.families import batch_of

MARGINALS = [ot.Gumbel(2.0, 1.0), ot.LogNormal(0.0, 0.5)]


def correlation(r):
    return ot.CorrelationMatrix(3, [1.0, 0.2, r, 0.2, 1.0, -0.1, r, -0.1, 1.0])


class Slope(ot.PythonDistribution):
    """The CDF x^k on [0, 1]."""

    def __init__(self):
        super().__init__(1)
        self.k = 1.0

    def getRange(self):
        return ot.Interval(0.0, 1.0)

    def computeCDF(self, x):
        return min(max(x[0], 0.0), 1.0) ** self.k

    def getParameter(self):
        return [self.k]

    def getParameterDescription(self):
        return ["k"]

    def setParameter(self, parameter):
        self.k = parameter[0]


def test_names_numbers_and_formulas():
    family = otbd.UncertainDistribution(
        ot.Student(), {"sigma": "1 / sqrt(tau)", "mu": "m", "nu": 5}
    )
    assert list(family.getParameterDescription()) == ["tau", "m"]
    for point in ([4.0, 7.0], {"m": 7.0, "other": 0.0, "tau": 4.0}):
        law = pickle.loads(pickle.dumps(family)).getDistribution(point)
        assert list(law.getParameter()) == [5.0, 7.0, 0.5]
    odd = otbd.UncertainDistribution(ot.Normal(), {"mu": "flow (m3/s)"})
    assert odd.getDistribution({"flow (m3/s)": 3.0}).getMean()[0] == 3.0


def test_mean_and_sd():
    family = otbd.UncertainDistribution(ot.LogNormalMuSigma(), {"mu": "m", "sigma": "s"})
    law = family.getDistribution([45.0, 5.0])
    assert_allclose([law.getMean()[0], law.getStandardDeviation()[0]], [45.0, 5.0])


@pytest.mark.parametrize(
    ("template", "parameters", "error", "message"),
    [
        (ot.Gumbel(), {"mode": "m"}, ValueError, r"'mode'.*\['beta', 'gamma'\]"),
        (ot.Normal(), {"mu": "a", "mu_0": "b"}, ValueError, "twice"),
        (ot.Normal(2), {"mu": "a"}, ValueError, "mu_1"),
        (ot.Normal(), ["mu"], TypeError, "give a dict"),
        (ot.Normal(), {"mu": None}, TypeError, r"parameters\['mu'\]"),
        (ot.Normal, {"mu": "a"}, TypeError, "not an instance"),
    ],
)
def test_bad_input(template, parameters, error, message):
    with pytest.raises(error, match=message):
        otbd.UncertainDistribution(template, parameters)


def test_illegal_point():
    with pytest.raises(ValueError, match="s = -1, for which Normal"):
        otbd.UncertainDistribution(ot.Normal(), {"sigma": "s"}).getDistribution([-1.0])


def test_repeated_parameter_names():
    template = ot.Mixture([ot.Normal(), ot.Normal(5.0, 1.0)], [0.25, 0.75])
    with pytest.raises(ValueError, match=r"mu_0\[1\]"):
        otbd.UncertainDistribution(template, {"mu_0": "m"})
    law = otbd.UncertainDistribution(template, {"mu[1]": "m"}).getDistribution([8.0])
    assert law.getMean()[0] == pytest.approx(6.0)


def test_template_is_neither_changed_nor_followed():
    for template in (Slope(), ot.Distribution(Slope())):
        family = otbd.UncertainDistribution(template, {"k": "k"})
        k = np.array([2.0, 3.0, 2.0])
        assert_allclose(family._at({"k": k}).log_cdf([0.5, 0.2, 0.1]), k * np.log([0.5, 0.2, 0.1]))
        assert list(template.getParameter()) == [1.0]
    template = ot.Rayleigh(2.0, 1.0)
    family = otbd.UncertainDistribution(template, {"beta": "b"})
    template.setGamma(5.0)
    assert list(family.getDistribution([3.0]).getParameter()) == [3.0, 1.0]


@pytest.mark.parametrize(
    ("build", "key", "illegal"),
    [
        (lambda r: ot.Normal([1.0, 2.0, 3.0], [1.0, 0.5, 2.0], correlation(r)), "R_2_0", 0.999),
        (lambda r: ot.Student(5.0, [1.0] * 3, [2.0] * 3, correlation(r)), "R_2_0", 1.5),
        (
            lambda r: ot.JointDistribution(
                [*MARGINALS, ot.Gamma()], ot.NormalCopula(correlation(r))
            ),
            "R_3_1_copula",
            1.5,
        ),
        (lambda r: ot.JointDistribution(MARGINALS, ot.ClaytonCopula(r)), "theta_copula", -3.0),
        (lambda r: ot.JointDistribution([ot.Normal(0.0, r), ot.Gumbel()]), "sigma_X0", -1.0),
    ],
)
def test_multivariate(build, key, illegal):
    family = pickle.loads(pickle.dumps(otbd.UncertainDistribution(build(0.1), {key: "r"})))
    batch = family._at({"r": np.array([[0.3], [0.7], [illegal]])})
    z = np.random.default_rng(0).standard_normal((3, family.getDimension()))
    x = batch.from_normal(z)
    assert_array_equal(np.ravel(batch.valid), [True, True, False])
    assert np.isnan(x[2]).all() and np.all(batch.log_pdf(x[0])[2] == -np.inf)
    for row, law in enumerate([build(0.3), build(0.7)]):
        levels = [law.computeSequentialConditionalCDF(point) for point in x[row]]
        assert_allclose(levels, special.ndtr(z), atol=1e-7)
        assert_allclose(batch.to_normal(x[row])[row], z, atol=1e-6)
        assert_allclose(batch.log_pdf(x[row])[row], np.ravel(law.computeLogPDF(x[row])), rtol=1e-7)
        assert_allclose(batch_of(law).from_normal(z), x[row])
    assert family.getDistribution([0.7]).computePDF(x[1, 0]) == pytest.approx(
        law.computePDF(x[1, 0])
    )
    if law.getClassName() != "Student":  # whose CDF OpenTURNS estimates by sampling
        assert np.exp(batch.log_cdf(x[1, 0])[1, 0]) == pytest.approx(law.computeCDF(x[1, 0]))
        survival = law.computeSurvivalFunction(x[1, 0])
        assert np.exp(batch.log_sf(x[1, 0])[1, 0]) == pytest.approx(survival)


def test_known_laws_of_any_kind():
    sampled = SampledLaw(Draws.build(["x"], np.arange(10.0)[:, None] ** 2))
    z = np.array([-1.0, 0.2, 1.5])
    for law in (
        sampled_distribution(sampled, "Sampled"),
        ot.Distribution(Slope()),
        ot.Dirac(3.0),
        ot.Histogram([0.0, 1.0, 3.0], [2.0, 1.0]),
        ot.JointDistribution([ot.Gumbel()]),
        ot.Normal() + ot.Uniform(),
    ):
        expected = [law.computeQuantile(p)[0] for p in special.ndtr(z)]
        assert_allclose(batch_of(law).from_normal(z), expected, rtol=1e-7)
    mixed = batch_of(ot.JointDistribution([ot.Poisson(3.0), ot.Normal()]))
    assert_allclose(mixed.from_normal([0.0, 30.0]), [3.0, 30.0])


def test_a_bound_copied_from_a_moving_end_is_not_frozen_silently():
    template = ot.TruncatedDistribution(ot.Uniform(0.0, 3.0), 1.0, ot.TruncatedDistribution.LOWER)
    with pytest.raises(ValueError, match="upperBound = 3"):
        otbd.UncertainDistribution(template, {"b": "b"})
    opened = ot.TruncatedDistribution(ot.Uniform(0.0, 3.0), ot.Interval(1.0, np.inf))
    for family, mean in [
        (otbd.UncertainDistribution(template, {"b": "b", "upperBound": 3.0}), 2.0),
        (otbd.UncertainDistribution(opened, {"b": "b"}), 5.0),
        (otbd.UncertainDistribution(template, {"a": "-b"}), 2.0),
    ]:
        assert family.getDistribution([9.0]).getMean()[0] == pytest.approx(mean)
        assert family._at({"b": np.array(9.0)}).quantile(0.5) == pytest.approx(mean)


def test_truncated_discrete_law_without_kernel():
    batch = batch_of(ot.TruncatedDistribution(ot.Geometric(0.5), ot.Interval(2.0, 3.5)))
    assert_allclose(np.exp(batch.log_pdf([1.0, 2.0, 3.0, 4.0])), [0.0, 2 / 3, 1 / 3, 0.0])
    assert_array_equal(batch.quantile([0.0, 0.6, 0.7, 1.0]), [2.0, 2.0, 3.0, 3.0])
