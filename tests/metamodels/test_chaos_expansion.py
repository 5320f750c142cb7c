import numpy as np
import pytest

from ot_bayesdecision.metamodels.chaos.expansion import Basis, cross_validate, fit_chaos


def test_coefficients_give_the_sobol_indices_of_ishigami():
    points = np.random.default_rng(0).uniform(-1, 1, (200, 3))
    a, b, c = np.pi * points.T
    expansion = fit_chaos(
        Basis([True] * 3), points, np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2
    )
    parts, used = expansion.coefficients[1:] ** 2, expansion.degrees[1:] > 0
    assert expansion.coefficients[0] == pytest.approx(3.5, abs=0.01)
    assert parts @ used / parts.sum() == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.005)


def test_the_leave_one_out_values_are_those_of_refits():
    generator = np.random.default_rng(0)
    points, weights = generator.standard_normal((40, 2)), generator.uniform(0.2, 1.0, 40)
    outputs = np.exp(points[:, 0] / 2) + np.abs(points[:, 1])
    basis = Basis([False, False])
    expansion = fit_chaos(basis, points, outputs, weights)
    terms, roots = basis.values(points, expansion.degrees).T, np.sqrt(weights)
    own = np.linalg.lstsq((terms * roots[:, None])[1:], (outputs * roots)[1:], rcond=None)[0]
    correction = np.sqrt(1 - terms.shape[1] / 40)
    residual = (outputs[0] - expansion.left_out[0]) * correction
    assert residual == pytest.approx(outputs[0] - terms[0] @ own)


def test_cross_validation_finds_nothing_in_noise():
    generator = np.random.default_rng(0)
    points, outputs = generator.standard_normal((80, 6)), generator.standard_normal(80)
    expansion = fit_chaos(Basis([False] * 6), points, outputs)
    held_out = cross_validate(expansion, points, outputs, np.ones(80), np.arange(80) % 8)[1]
    assert np.mean((outputs - held_out) ** 2) > 0.9 * outputs.var()
