"""Set-up shared by the tests and the docstring examples."""

import os

# Tests run in parallel processes; threads on top of that only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENTURNS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import hypothesis
import openturns as ot
import pytest

import ot_bayesdecision as otbd

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=20,
    database=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _seed_and_names(doctest_namespace):
    ot.RandomGenerator.SetSeed(0)
    doctest_namespace.update(ot=ot, otbd=otbd)
