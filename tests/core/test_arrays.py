import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ot_bayesdecision.core.arrays import (
    affine,
    as_matrix,
    as_vector,
    blocks,
    pick,
    to_point,
    to_sample,
)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2],
        np.array([[1], [2]]),
        ot.Point([1, 2]),
        ot.Sample([[1], [2]]),
        pd.Series([1, 2], index=[7, 3]),
        pd.DataFrame({"x": [1, 2]}),
    ],
)
def test_every_container_gives_the_same_array(values):
    assert as_vector(values, "x").tolist() == [1.0, 2.0]
    assert as_matrix(values, "x").tolist() == [[1.0], [2.0]]


def test_the_array_is_a_copy():
    source = np.ones(2)
    assert not np.shares_memory(as_vector(source, "x"), source)


@pytest.mark.parametrize(
    ("values", "match"),
    [
        ([], "flows is empty"),
        ([1, np.nan], "NaN at index 1"),
        ([1, None], "NaN at index 1"),
        ([np.inf], "inf at index 0"),
        (np.ma.array([1, 2], mask=[0, 1]), "NaN at index 1"),
        ([[1, 2], [3, 4]], "one column"),
        ([[1, 2], [3]], "same length"),
        (["a"], "give numbers"),
        (np.array([1 + 2j]), "give numbers"),
        (np.array(["2020-01-01"], "datetime64[D]"), "give numbers"),
    ],
)
def test_bad_values_are_named(values, match):
    with pytest.raises((TypeError, ValueError), match=match):
        as_vector(values, "flows")


def test_infinity_can_be_allowed():
    assert as_vector([np.inf], "x", allow_infinite=True)[0] == np.inf


def test_conversions_keep_values_and_names():
    table = np.asfortranarray([[1.0, 2.0], [3.0, 4.0]])
    sample = to_sample(table, ["a", "b"])
    assert np.array_equal(sample, table)
    assert list(sample.getDescription()) == list(to_point([1, 2], ["a", "b"]).getDescription())
    assert to_sample(np.empty((0, 3))).getDimension() == 3


@given(st.integers(0, 300), st.integers(0, 10**6))
def test_blocks_cover_each_row_once(rows, width):
    assert [i for block in blocks(rows, width) for i in range(rows)[block]] == list(range(rows))


def test_pick_agrees_with_a_bisection():
    shares, uniforms = np.array([0.2, 0.0, 0.5, 0.3]), np.linspace(0.001, 0.999, 101)
    assert np.array_equal(pick(shares, uniforms), np.searchsorted(np.cumsum(shares), uniforms))
    assert not pick(np.ones(1), uniforms).any()


@pytest.mark.parametrize("labels", [[2, 0, 2, 2, 0], [1] * 5, []])
def test_affine_maps_each_column_by_its_label(labels):
    generator, labels = np.random.default_rng(0), np.array(labels, np.intp)
    matrices, shifts = generator.random((4, 3, 3)), generator.random((4, 3))
    columns = generator.random((3, len(labels)))
    expected = np.einsum("nij,jn->in", matrices[labels], columns) + shifts[labels].T
    np.testing.assert_allclose(affine(columns, labels, matrices, shifts), expected)
