import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases import sensitivity as cases


def importance_of(formula, law):
    analysis = otbd.QuantityAnalysis(None, law, otbd.ParametricQuantity(formula))
    analysis.run()
    return otbd.ParameterImportance(analysis.getResult())


def test_correlated_gaussian():
    result, ratios, effects = cases.correlated_gaussian()
    importance = otbd.ParameterImportance(result)
    assert list(importance.getCorrelationRatios()) == pytest.approx(ratios, abs=0.02)
    assert list(importance.getShapleyEffects()) == pytest.approx(effects, abs=0.02)
    assert sum(importance.getShapleyEffects()) == pytest.approx(1.0)
    assert isinstance(importance.draw(), ot.Graph)


def test_skewed_quantity():
    importance = importance_of("exp(0.8 * X0 + 0.4 * X1)", ot.Normal(2))
    ratios = np.expm1([0.64, 0.16]) / np.expm1(0.8)
    gaps = np.array(importance.getShapleyEffects()) - (ratios + (1 - ratios.sum()) / 2)
    assert np.all(np.abs(gaps) < 4 * np.array(importance.getShapleyEffectStandardErrors()))


def test_many_parameters():
    slopes = np.arange(1, 9)
    importance = importance_of("+".join(f"{k} * X{k - 1}" for k in slopes), ot.Normal(8))
    shares = slopes**2 / np.sum(slopes**2)
    assert list(importance.getShapleyEffects()) == pytest.approx(shares, abs=0.02)


def test_constant_quantity():
    with pytest.raises(ValueError, match="is constant"):
        importance_of("2 + 0 * X0", ot.Normal())


def reliability(inputs, method):
    model = otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], ["a + b"]), inputs)
    analysis = otbd.QuantityAnalysis(model, ot.Uniform(1, 3), otbd.Probability(ot.Greater(), 5.0))
    if method is not None:
        analysis.setMethod(method)
    analysis.run()
    return analysis.getResult()


INPUTS = [otbd.UncertainDistribution(ot.Normal(), {"sigma": "X0"}), ot.Normal()]


def test_importance_factors():
    factors = otbd.ImportanceFactors(reliability(INPUTS, otbd.FORMMethod()))
    # The first factor is s² / (1 + s²).
    assert factors.getMean()[1] == pytest.approx((np.arctan(3) - np.arctan(1)) / 2, abs=0.002)
    interval = factors.computeCredibleInterval(0.5)
    assert interval.getLowerBound()[0] == pytest.approx(2.25 / 3.25, abs=0.002)
    assert interval.getUpperBound()[0] == pytest.approx(6.25 / 7.25, abs=0.002)
    assert np.sum(factors.getDistribution().getSample(5), axis=1) == pytest.approx(1.0)


def test_importance_factors_need_design_points():
    with pytest.raises(ValueError, match=r"setMethod\(FORMMethod"):
        otbd.ImportanceFactors(reliability(INPUTS, None))
