import copy
import itertools
import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ot_bayesdecision as otbd

BOUNDS = {"a": (0.1, 0.7), "b": (-5.0, 20.0), "c": (1e3, 2e3), "d": (-2.0, -1.0)}
SCALED = [
    otbd.PlackettBurmanExperiment(4, BOUNDS),
    otbd.PlackettBurmanExperiment(4, BOUNDS, foldOver=True),
    otbd.RechtschaffnerExperiment(4, BOUNDS),
]


def products(design, order):
    groups = itertools.combinations(design.T, order)
    return np.reshape([np.prod(group, axis=0) for group in groups], (-1, len(design))).T


def test_plackett_burman_is_orthogonal_with_the_fewest_runs():
    for dimension in range(1, 131):
        design = np.array(otbd.PlackettBurmanExperiment(dimension).generate())
        fewest = 4 * (dimension // 4 + 1)
        size = fewest + 4 * (fewest in (92, 116))
        assert design.shape == (size, dimension)
        assert set(design.flat) == {-1.0, 1.0}
        model = np.c_[np.ones(size), design]
        assert np.array_equal(model.T @ model, size * np.eye(dimension + 1))


@pytest.mark.parametrize("dimension", [3, 7, 11, 14, 27])
def test_the_fold_over_frees_main_effects_from_pairs(dimension):
    experiment = otbd.PlackettBurmanExperiment(dimension, foldOver=True)
    design = np.array(experiment.generate())
    half = np.array(otbd.PlackettBurmanExperiment(dimension).generate())
    assert np.array_equal(design, np.r_[half, -half])
    assert not (design.T @ products(design, 2)).any()
    assert not np.array(experiment.computeAliasTable().getMatrix()).any()
    assert np.array(experiment.computeAliasTable(3).getMatrix()).any() == (dimension > 3)


@pytest.mark.parametrize("dimension", [*range(1, 13), 20])
def test_rechtschaffner_recovers_every_effect(dimension):
    experiment = otbd.RechtschaffnerExperiment(dimension)
    design = np.array(experiment.generate())
    assert len(design) == 1 + dimension + dimension * (dimension - 1) // 2
    assert set(design.flat) == {-1.0, 1.0}
    truth = np.random.default_rng(dimension).normal(size=len(design))
    outputs = np.c_[np.ones(len(design)), design, products(design, 2)] @ truth
    effects = experiment.computeEffects(outputs)
    pairs = np.array(effects.getInteractions())[np.triu_indices(dimension, 1)]
    found = np.r_[effects.getIntercept(), effects.getMainEffects(), pairs]
    assert found == pytest.approx(truth, abs=1e-11)
    assert np.array(effects.getCoefficients()) == pytest.approx(truth, abs=1e-11)


def test_known_aliases():
    # Twelve runs put a third of each pair on every other input.
    table = otbd.PlackettBurmanExperiment(11).computeAliasTable()
    assert np.abs(table.getAliases("X0")) == pytest.approx([1 / 3] * 45)
    assert "and 39 more" in str(table)
    # With five inputs, Rechtschaffner's design is the half fraction of resolution V.
    table = otbd.RechtschaffnerExperiment(5).computeAliasTable()
    assert table.getAliases("X0").getDimension() == 0
    assert list(table.getAliases("X0:X1").getDescription()) == ["X2:X3:X4"]
    assert otbd.RechtschaffnerExperiment(2).computeAliasTable().getMatrix().getNbColumns() == 0


@given(st.integers(3, 9), st.sampled_from([1, 2]))
def test_the_alias_table_foretells_the_bias(dimension, order):
    kind = otbd.PlackettBurmanExperiment if order == 1 else otbd.RechtschaffnerExperiment
    experiment = kind(dimension)
    omitted = products(np.array(experiment.generate()), order + 1)
    truth = np.random.default_rng(dimension).normal(size=omitted.shape[1])
    bias = np.array(experiment.computeAliasTable().getMatrix()) @ truth
    fitted = experiment.computeEffects(omitted @ truth).getCoefficients()
    assert np.array(fitted) == pytest.approx(bias, abs=1e-9)


def test_the_metamodel_is_in_the_units_of_the_inputs():
    code = ot.SymbolicFunction(list(BOUNDS), ["3 + a * b - c / 100 + 2 * a * d"])
    surface = SCALED[2].computeEffects(code(SCALED[2].generate())).getMetaModel()
    point = [0.2, 3.0, 1700.0, -1.2]
    assert surface(point)[0] == pytest.approx(code(point)[0])


def test_standard_errors_are_those_of_a_regression():
    experiment = otbd.PlackettBurmanExperiment(8)
    outputs = ot.Normal().getSample(12)
    regression = ot.LinearModelAlgorithm(experiment.generate(), outputs).getResult()
    errors = experiment.computeEffects(outputs).getStandardErrors()
    assert list(errors) == pytest.approx(list(regression.getCoefficientsStandardErrors()))


@pytest.mark.parametrize("experiment", SCALED, ids=str)
def test_it_is_an_openturns_experiment(experiment):
    design = experiment.generate()
    assert list(design.getDescription()) == list(BOUNDS)
    assert [tuple(np.unique(column)) for column in np.array(design).T] == list(BOUNDS.values())
    assert ot.Experiment(experiment).generate() == design
    points, weights = ot.WeightedExperiment(experiment).generateWithWeights()
    assert points == design
    assert sum(weights) == pytest.approx(1.0)
    for twin in (copy.deepcopy(experiment), pickle.loads(pickle.dumps(experiment))):
        assert twin.generate() == design
        assert str(twin.computeAliasTable()) == str(experiment.computeAliasTable())
    design[0, 0] = 99.0
    assert experiment.generate()[0, 0] != 99.0


def test_a_constant_output_is_reported():
    with pytest.warns(otbd.AccuracyWarning, match="is constant"):
        effects = SCALED[2].computeEffects([0.1] * 11)
    assert not any(effects.getMainEffects())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: otbd.PlackettBurmanExperiment(0), "dimension is 0"),
        (lambda: otbd.RechtschaffnerExperiment(2.5), "dimension is 2.5"),
        (lambda: otbd.PlackettBurmanExperiment(3, BOUNDS), "names 4 inputs"),
        (lambda: otbd.PlackettBurmanExperiment(3, ot.Interval(2)), "dimension 3"),
        (lambda: otbd.PlackettBurmanExperiment(1, (2, 1)), r"range \[2, 1\]"),
        (lambda: otbd.PlackettBurmanExperiment(1, ot.Normal().getRange()), "finite ends"),
        (lambda: otbd.PlackettBurmanExperiment(47).computeAliasTable(9), "too many"),
        (lambda: SCALED[0].computeEffects([1, 2]), "each of the 8 rows"),
        (lambda: SCALED[0].computeEffects([np.nan] * 8), "NaN"),
        (lambda: SCALED[0].computeEffects(range(8)).getInteractions(), "main effects only"),
        (lambda: SCALED[2].computeEffects(range(11)).getStandardErrors(), "nothing to"),
        (lambda: SCALED[0].computeAliasTable().getAliases("z"), "term is 'z'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
