"""The wrappers of arviz-stats, against theory."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

from ot_bayesdecision.inference.diagnostics import effective_size, pareto_k, psis_smooth, r_hat


def test_effective_size_of_an_autoregression():
    noise = np.random.default_rng(0).standard_normal((4, 10_000, 1))
    chains = signal.lfilter([1.0], [1.0, -0.8], noise, axis=1)
    assert effective_size(chains)[0] == pytest.approx(40_000 * 0.2 / 1.8, rel=0.2)
    assert r_hat(chains)[0] < 1.01
    chains[0] += 2.0
    assert r_hat(chains)[0] > 1.05


def test_stuck_chains_are_worth_nothing():
    assert r_hat(np.ones((4, 100, 1)))[0] == np.inf
    assert effective_size(np.ones((4, 100, 1)))[0] == 1.0


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_k_of_pareto_weights(shape):
    logs = np.r_[-np.inf, shape * np.random.default_rng(0).exponential(size=100_000) - 5000.0]
    smoothed, k = psis_smooth(logs)
    assert k == pytest.approx(shape, abs=4 * (1 + shape) / np.sqrt(3 * np.sqrt(100_000)))
    assert smoothed[0] == -np.inf
    assert np.exp(smoothed).sum() == pytest.approx(1.0)
    assert np.corrcoef(smoothed[1:], logs[1:])[0, 1] > 0.99


def test_weights_with_no_tail_to_fit():
    assert pareto_k(np.zeros(1000)) == -np.inf
    assert pareto_k(np.zeros(5)) == np.inf
    assert pareto_k(np.r_[0.0, np.full(999, -50.0)]) == np.inf


def test_the_default_run_does_not_import_arviz():
    script = (
        "import sys; import ot_bayesdecision as otbd\n"
        "from tests.cases.samplers import normal_gamma, run\n"
        "repr(run(normal_gamma(), otbd.AutomaticSampler()))\n"
        "assert not [name for name in sys.modules if name.startswith('arviz')]"
    )
    root = __file__.rpartition("tests")[0]
    subprocess.run([sys.executable, "-c", script], check=True, cwd=root)
