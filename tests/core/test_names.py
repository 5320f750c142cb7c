import pandas as pd
import pytest

from ot_bayesdecision.core.arrays import to_point
from ot_bayesdecision.core.names import (
    as_named_point,
    as_used_point,
    position_of,
    require_names,
    unique_names,
)


@pytest.mark.parametrize(("names", "match"), [(["a", "a"], "duplicated"), (["a", " "], "blank")])
def test_names_must_be_distinct(names, match):
    with pytest.raises(ValueError, match=match):
        unique_names(names, "prior")


def test_a_close_name_is_suggested():
    with pytest.raises(ValueError, match="Did you mean 'Sigma'"):
        require_names(["sigam"], ["mu", "Sigma"], "The model", "prior")


@pytest.mark.parametrize(
    "point",
    [
        [1, 2],
        {"b": 2, "a": 1, "unused": 3},
        pd.Series({"b": 2, "a": 1}),
        pd.Series([1, 2]),
        to_point([2, 1], ["b", "a"]),
    ],
)
def test_points_are_read_by_name(point):
    assert as_named_point(point, ["a", "b"], "point").tolist() == [1.0, 2.0]


@pytest.mark.parametrize(("point", "match"), [([1], "dimension 1"), ({"a": 1}, "'b'")])
def test_incomplete_points_are_refused(point, match):
    with pytest.raises(ValueError, match=match):
        as_named_point(point, ["a", "b"], "point")


def test_a_component_is_chosen_by_name_or_index():
    assert [position_of(choice, ["flow", "level"], "output") for choice in ("level", 1)] == [1, 1]
    with pytest.raises(ValueError, match=r"output is 'levl'.*Did you mean 'level'"):
        position_of("levl", ["flow", "level"], "output")
    with pytest.raises(ValueError, match="output is 2"):
        position_of(2, ["flow", "level"], "output")
    with pytest.raises(ValueError, match="output is 'y'"):
        position_of("y", ["y", "y"], "output")


@pytest.mark.parametrize("point", [[1.0, 2.0, 3.0], pd.Series([1.0, 2.0, 3.0]), {"a": 1, "c": 3}])
def test_only_a_point_with_names_may_leave_out_unused_parameters(point):
    assert list(as_used_point(point, ["c", "a"], ["a", "b", "c"])) == [3.0, 1.0]
