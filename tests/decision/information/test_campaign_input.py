"""Bad input is refused by name, before any costly work."""

import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases import information as case

LAW = otbd.UncertainDistribution(ot.Normal(), {"mu": "a"})
CODE, ERROR = ot.SymbolicFunction(["x", "a"], ["x * a"]), otbd.AdditiveError(1.0)


@pytest.fixture(scope="module")
def quantity():
    return case.quantity(case.parameters())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: otbd.SampleCampaign(ot.Normal()), "distribution is of type Normal"),
        (lambda: otbd.SampleCampaign(otbd.UncertainDistribution(ot.Normal(2), {})), "dimension 2"),
        (lambda: otbd.SampleCampaign(LAW, unitPrice=-1), "unitPrice is -1"),
        (lambda: otbd.SampleCampaign(LAW, fixedPrice="3"), "fixedPrice is '3'"),
        (lambda: otbd.SampleCampaign(LAW, error=0.1), "error is 0.1"),
        (lambda: otbd.SampleCampaign(LAW, censoredBelow=2, censoredAbove=1), "censoredBelow is 2"),
        (lambda: otbd.SampleCampaign(LAW, censoredAbove=float("nan")), "censoredAbove holds NaN"),
        (lambda: otbd.ModelCampaign(CODE, [[1, 2], "a"], ERROR, censoredAbove=[1] * 3), "lengths"),
        (lambda: otbd.ModelCampaign(CODE, [[], "a"], ERROR), "lengths"),
        (lambda: otbd.ModelCampaign(CODE, ["a"], ERROR), "inputs is"),
        (lambda: otbd.InformationAnalysis(ot.Normal()), "result is of type Normal"),
    ],
)
def test_constructors(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda a: a.setGroups("a"), "groups is 'a'"),
        (lambda a: a.setGroups([["a", "B"]]), "Did you mean 'b'"),
        (lambda a: a.setGroups([[]]), r"groups\[0\] is \[\]"),
        (lambda a: a.setCampaign(LAW), "campaign is of type UncertainDistribution"),
        (lambda a: a.setCampaign(otbd.ModelCampaign(CODE, [1, "z"], ERROR)), "'z'"),
        (lambda a: a.setCampaign(otbd.ModelCampaign(CODE, [1, 2], ERROR)), "no parameter"),
        (lambda a: a.setCampaign(case.direct(), []), r"sizes is \[\]"),
        (lambda a: a.setCampaign(case.direct(), [2.5]), "sizes is 2.5"),
        (lambda a: a.setCampaign(case.direct(), 1e9), "1,000,000"),
        (lambda a: a.setAccuracy(0), "accuracy is 0"),
    ],
)
def test_settings(quantity, act, message):
    with pytest.raises((TypeError, ValueError), match=message):
        act(otbd.InformationAnalysis(quantity, otbd.QuadraticCost()))


def test_a_quantity_needs_a_cost(quantity):
    with pytest.raises(TypeError, match="cost is None"):
        otbd.InformationAnalysis(quantity)


@pytest.mark.parametrize(
    "campaign",
    [
        otbd.SampleCampaign(otbd.UncertainDistribution(ot.Gumbel(), {"beta": "a"})),
        otbd.ModelCampaign(CODE, [1, "a"], otbd.AdditiveError("b")),
        otbd.ModelCampaign(CODE, [1, "a"], otbd.MultiplicativeError(0.1)),
    ],
)
def test_an_illegal_measurement(quantity, campaign):
    with pytest.raises(ValueError, match="campaign cannot be measured at a = "):
        case.study(quantity, otbd.QuadraticCost(), campaign, 1)


def test_what_was_not_studied(quantity):
    result = case.study(quantity, otbd.QuadraticCost())
    with pytest.raises(ValueError, match="setGroups"):
        result.getEVPPI("a")
    with pytest.raises(ValueError, match="setCampaign"):
        result.getOptimalSize()


def test_a_stop_request(quantity):
    analysis = otbd.InformationAnalysis(quantity, otbd.QuadraticCost())
    analysis.setStopCallback(lambda: True)
    with pytest.raises(otbd.StoppedError):
        analysis.run()
