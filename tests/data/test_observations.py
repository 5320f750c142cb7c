import pickle

import numpy as np
import openturns as ot
import pytest

from ot_bayesdecision import AdditiveError, MultiplicativeError, Observations


def test_sets_join_in_order_and_keep_their_counts():
    parts = [
        Observations.Exact(ot.Sample([[1.0], [2.0]])),
        Observations.AtLeast(3.0, counts=4),
        Observations.AtMost(np.array([5.0, 6.0]), [0, 2]),
        Observations.Between([7.0, 8.0], 9.0),
    ]
    joined = pickle.loads(pickle.dumps(sum(parts)))
    assert joined.getSize() == 7
    assert list(joined.getLower()) == [1, 2, 3, -np.inf, -np.inf, 7, 8]
    assert list(joined.getUpper()) == [1, 2, np.inf, 5, 6, 9, 9]
    assert list(joined.getCounts()) == [1, 1, 4, 0, 2, 1, 1]
    assert parts[0].getSize() == 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Observations.Between([1, 5], [2, 4]), "5.0 and upper is 4.0 at index 1.*swapped"),
        (lambda: Observations.Between([1, 2], [3, 4, 5]), "as many"),
        (lambda: Observations.Between(-np.inf, np.inf), "no end is finite"),
        (lambda: Observations.Exact([1.0, np.nan]), "NaN at index 1"),
        (lambda: Observations.AtLeast([]), "empty"),
        (lambda: Observations.AtMost([1, 2], [1, 2, 3]), "counts has 3"),
        (lambda: Observations.AtMost(1, -1), "counts is -1"),
        (lambda: Observations.AtMost(1, 0.5), "whole"),
        (lambda: Observations.Exact(1) + np.ones(2), "Observations.Exact"),
        (lambda: np.ones(2) + Observations.Exact(1), "Observations.Exact"),
        (lambda: AdditiveError([0.1, -0.2]), "sigma is -0.2 at index 1"),
        (lambda: MultiplicativeError(np.nan), "sigmaLog"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()
