"""The errors and the text of a result."""

import re
from dataclasses import replace

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.closed_forms import model, named, normal, run

PLAIN = model("x", "x", [normal("mean")])
LAW = named(ot.Normal(0.0, 0.3), "mean")


@pytest.fixture(scope="module")
def rare():
    ot.RandomGenerator.SetSeed(0)
    return run(PLAIN, LAW, otbd.Probability(ot.Greater(), 5.0))


@pytest.mark.parametrize("mean", [0.1, 3.0])
def test_the_plug_in_estimate_has_a_standard_error(rare, mean):
    value, error = rare.computePlugInEstimate([mean]), rare.computePlugInStandardError([mean])
    assert type(value) is type(error) is float
    assert abs(value - special.ndtr(mean - 5.0)) < 4 * error < 0.2 * value


def test_the_predictive_estimate_has_a_standard_error(rare):
    gap = rare.getPredictiveEstimate() - special.ndtr(-5.0 / np.hypot(1.0, 0.3))
    assert abs(gap) < 4 * rare.getPredictiveStandardError()


def test_a_misspelt_parameter_gets_a_suggestion(rare):
    with pytest.raises(ValueError, match=r"It has 'maen'\. Did you mean 'mean'"):
        rare.computePlugInEstimate({"maen": 0.0})


def test_nothing_small_is_printed_as_zero_percent(rare):
    # An atom of tiny weight, which the errors of the design move across the limit.
    atoms = named(ot.FiniteDiscreteDistribution([[-1.0], [0.0]], [1e-7, 1 - 1e-7]), "mean")
    lopsided = run(PLAIN, atoms, otbd.Probability(ot.Greater(), 2.0))
    edge = lopsided.computePlugInEstimate([0.0]) - lopsided.computePlugInStandardError([0.0])
    texts = [str(rare.computeSummary(limit=limit)) for limit in np.geomspace(1e-11, 1e-3, 5)]
    for text in [*texts, str(lopsided.computeSummary(limit=edge))]:
        assert not re.search(r"\b(0|100)\.0+ %", text)


@pytest.mark.parametrize("threshold", [2.0, 50.0])
@pytest.mark.filterwarnings("ignore:The runs hold no case")
def test_printing_changes_nothing(threshold):
    result = run(PLAIN, LAW, otbd.Probability(ot.Greater(), threshold))
    # An interpolation error joins the replicates with signs that are drawn.
    propagation = result._propagation
    propagation.spread = replace(propagation.spread, interpolation_error=0.01)
    ot.RandomGenerator.SetSeed(1)
    texts, number = {str(result) for _ in range(5)}, ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(1)
    assert (len(texts), number) == (1, ot.RandomGenerator.Generate())
