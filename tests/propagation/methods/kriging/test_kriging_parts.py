import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ot_bayesdecision.propagation.methods.kriging.field import fit_field
from ot_bayesdecision.propagation.methods.kriging.plateaus import uncover
from ot_bayesdecision.propagation.methods.kriging.scales import input_scales, output_scales
from ot_bayesdecision.propagation.methods.kriging.selection import most_informative, optimised_lhs

POINTS = np.random.default_rng(0).normal(size=(20, 2))


@settings(max_examples=25, deadline=None)
@given(st.floats(1e-12, 1e12))
def test_the_scales_do_not_depend_on_the_unit(unit):
    values = np.exp(POINTS)
    for scales, table in ((input_scales, values), (output_scales, values[:, 0])):
        for name, bend in scales(unit * table).items():
            np.testing.assert_allclose(bend(unit * table), scales(table)[name](table), atol=1e-9)
            np.testing.assert_allclose(bend.inverse(bend(unit * table)), unit * table)


def test_paths_have_the_law_of_the_process():
    generator, count = np.random.default_rng(1), 4000
    field = fit_field(POINTS, np.abs(POINTS).sum(axis=1), input_scales(POINTS), None)
    points = generator.normal(size=(30, 2))
    normals, noise = generator.normal(size=(count, 11)), generator.normal(size=(count, 30))
    mean, spread = field.predict(points)
    scores = (field.paths(points, points[:10], normals, noise) - mean) / spread
    tolerance = 5 * np.sqrt(2 / count)
    np.testing.assert_allclose(scores.var(axis=0), 1.0, atol=tolerance)
    wanted = field.covariance(points) / np.outer(spread, spread)
    np.testing.assert_allclose((scores.T @ scores / count)[:10], wanted[:10], atol=tolerance)


@pytest.mark.parametrize(
    "cut", [lambda y: np.maximum(y, 0.0), lambda y: np.clip(y, -0.5, 0.5), lambda y: 7.0 * (y > 0)]
)
def test_a_hidden_output_reads_back_as_the_runs(cut):
    values = cut(POINTS.sum(axis=1))
    hidden, reading = uncover(POINTS, values)
    np.testing.assert_array_equal(reading(hidden), values)
    assert np.corrcoef(hidden, POINTS.sum(axis=1))[0, 1] > 0.8


def test_a_batch_does_not_repeat_what_its_first_run_will_tell():
    covariance = np.array([[1.0, 0.999, 0.0], [0.999, 1.0, 0.0], [0.0, 0.0, 1.0]])
    assert most_informative([covariance], np.array([[5.0, 4.0, 1.0]]), 2) == [0, 2]


def test_the_first_design_is_a_latin_hypercube():
    cells = np.sort(np.floor(12 * optimised_lhs(12, 3)), axis=0)
    np.testing.assert_array_equal(cells.T, np.tile(np.arange(12), (3, 1)))
