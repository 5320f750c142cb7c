"""Export to the real ArviZ, where it is installed."""

import sys
import warnings

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases.hard import Case, named
from tests.cases.samplers import LIMIT, SAMPLERS, normal_gamma, run


@pytest.fixture
def arviz():
    with warnings.catch_warnings():
        # Version 0 announces version 1.
        warnings.simplefilter("ignore")
        return pytest.importorskip("arviz")


@pytest.mark.parametrize("name", ["importance", "own exact Gibbs"])
def test_arviz_sees_the_posterior(arviz, name):
    case = normal_gamma()
    result = run(case, SAMPLERS[name](), 2000)
    data = result.exportToArviZ()
    assert list(arviz.summary(data).index) == ["mu", "tau"]
    means = np.array([float(data.posterior[parameter].mean()) for parameter in ("mu", "tau")])
    assert np.all(np.abs(means - case.mean) < LIMIT * case.sd * np.sqrt(2 / 2000))
    if name != "importance":
        assert float(arviz.rhat(data)["tau"]) == pytest.approx(result.computeRHat()[1])


def test_leave_one_out_counts_each_observation(arviz):
    name, values = "flow (m3/s)", np.array([0.1, 0.1, 0.1, -0.7, 1.2])
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": name})
    likelihood = otbd.SampleLikelihood(law, otbd.Observations.Exact(values[2:], [3, 1, 1]))
    case = Case(named(ot.Normal(), [name]), likelihood, None, None, None)
    loo = arviz.loo(run(case, otbd.AutomaticSampler()).exportToArviZ(pointwise=True))
    exact = stats.norm.logpdf(values, (values.sum() - values) / 5, np.sqrt(1.2)).sum()
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(exact, abs=0.05)


def test_a_missing_arviz_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match=r"ot-bayesdecision\[arviz\]"):
        run(normal_gamma(), otbd.AutomaticSampler(), 100).exportToArviZ()
