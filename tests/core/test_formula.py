import pickle

import numpy as np
import openturns as ot
import pytest

from ot_bayesdecision.core.formula import _UNARY, Formula

POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (5, 2))


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(a + {int(name == 'acosh')})" for name in _UNARY),
        "1 / sqrt(a) - b / 2 / a",
        "-a^2",
        "a^-b",
        "a^b^2",
        "2 * a^b * 3",
        "1e-3 * a + 2.E2 + .5",
        "min(a, b, 0.5) + max(a, b)",
        "(a > b) - (a <= 0.5)",
        "pi_ * e_ + a",
    ],
)
def test_formulas_agree_with_openturns(text):
    expected = np.ravel(ot.SymbolicFunction(["a", "b"], [text])(POINTS))
    formula = pickle.loads(pickle.dumps(Formula(text, "mu")))
    assert formula({"a": POINTS[:, 0], "b": POINTS[:, 1]}) == pytest.approx(expected)


def test_arrays_broadcast_and_undefined_points_are_nan():
    values = Formula("sqrt(a) * b", "mu")({"a": np.array([[-1.0], [4.0]]), "b": np.arange(3.0)})
    assert np.isnan(values[0]).all()
    assert values[1].tolist() == [0.0, 2.0, 4.0]


def test_any_name_can_be_a_parameter():
    assert Formula("2 * lambda + θ", "mu").names() == ("lambda", "θ")
    assert Formula("flow (m3/s)", "mu").names(["flow (m3/s)"]) == ("flow (m3/s)",)
    assert Formula(3, "mu")({}) == 3.0


def test_a_name_is_not_normalised():
    micro = "\N{MICRO SIGN}"
    assert Formula(f"2 * {micro}", "mu")({micro: np.array(2.0)}) == 4.0


@pytest.mark.parametrize("text", ["", "a +", "open(a)", "a.real", "a[0]", "'a'", "sqrt(a, a)"])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="nor a formula"):
        Formula(text, "mu").names(["a"])
