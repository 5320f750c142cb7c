"""What the checks need to know of a finished inference."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_instance, describe
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.estimation.result import QuantityResult
from ot_bayesdecision.estimation.values import SampledValues


def as_named(values: Any, argument: str) -> dict[str, Any]:
    """Return one entry per model; those of a list are named after their index."""
    if isinstance(values, Mapping):
        named = {str(name): value for name, value in values.items()}
        if len(named) < len(values):
            raise ValueError(f"{argument} has the keys {list(values)}; give distinct names.")
        return named
    if not isinstance(values, list | tuple):
        raise TypeError(
            f"{argument} is {describe(values)}; give a list with one entry per model, or a dict "
            "from the names of the models."
        )
    return {f"model {index}": value for index, value in enumerate(values)}


def in_order(values: Any, names: list[str], argument: str) -> list[Any]:
    """Return one entry per name: a dict is read by name, a list in order."""
    named = as_named(values, argument)
    if isinstance(values, Mapping) and set(named) != set(names):
        raise ValueError(f"{argument} has the keys {list(named)}; give the models {names}.")
    if len(named) != len(names):
        raise ValueError(f"{argument} has {len(named)} entries; give one for each of {names}.")
    return [named[name] for name in names] if isinstance(values, Mapping) else list(values)


def law_of(quantity: Any, draws: Draws | None, argument: str, posterior: str) -> SampledValues:
    """Return the values of a quantity, having checked that they were computed at ``draws``."""
    wanted = "the result of a QuantityAnalysis, from getResult()"
    law = as_instance(quantity, QuantityResult, argument, wanted)._law
    if draws is not None and not (
        set(draws.names) == set(law.draws.names)
        and np.array_equal(draws.points, law.draws.select(draws.names).points)
        and np.allclose(draws.weights, law.draws.weights, rtol=1e-9, atol=0.0)
    ):
        raise ValueError(
            f"{argument} was not computed on the posterior of {posterior}; run its "
            "QuantityAnalysis with the getPosterior() of that very result as parameters."
        )
    return law


def evidence_shifts(error: float, draws: Draws | None, run: int = 0) -> Array:
    """Return the change in a log-evidence without each group, whose jackknife gives ``error``.

    In importance sampling the evidence is the mean weight, so the weight of each group tells the
    change, with its correlation to every other figure. For other samplers, a fixed normal sample
    stands for an error that is independent of the draws, and of that of any other ``run``.
    """
    if draws is not None:
        shifts: Array = 1.0 / GROUPS - np.bincount(draws.groups, draws.weights, GROUPS).astype(
            float
        )
        if 0.8 * error < (natural := float(jackknife_error(shifts))) < 1.25 * error:
            return shifts * error / natural
    shifts = np.random.default_rng(run).standard_normal(GROUPS)
    return np.asarray((shifts - shifts.mean()) * error / jackknife_error(shifts))
