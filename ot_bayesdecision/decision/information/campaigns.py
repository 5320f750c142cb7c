"""Measurements that could be made, and their price."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import as_vector, blocks
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_count, as_function, as_number
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.data.covariates import as_covariates
from ot_bayesdecision.data.errors import MultiplicativeError
from ot_bayesdecision.data.observations import Observations
from ot_bayesdecision.decision.information.cells import Cells
from ot_bayesdecision.decision.information.readings import NormalReading, Reading
from ot_bayesdecision.distributions.elementary import LogNormal, Normal
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.model import ModelLikelihood
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood, columns_at
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood

__all__ = ["ModelCampaign", "SampleCampaign"]

# For a number of cells, the readings of each row of the plan.
Plan = Callable[[int], list[list[Reading]]]


class Campaign(Object, ABC):
    """A plan of one or several rows, which a campaign of any size goes through in turn."""

    _likelihood: RowLikelihood

    def __init__(
        self, columns: dict[str, Any], below: Any, above: Any, unitPrice: float, fixedPrice: float
    ) -> None:
        self._unit, self._fixed = _price(unitPrice, "unitPrice"), _price(fixedPrice, "fixedPrice")
        limits = {
            name: as_vector(default if limit is None else limit, name, allow_infinite=True)
            for name, limit, default in [
                ("censoredBelow", below, -np.inf),
                ("censoredAbove", above, np.inf),
            ]
        }
        lengths = {name: len(c) for name, c in columns.items() if _is_column(c)}
        lengths |= {name: len(limit) for name, limit in limits.items() if len(limit) > 1}
        if len(set(lengths.values())) > 1 or 0 in lengths.values():
            raise ValueError(
                f"The columns of the plan have the lengths {lengths}; give one value for each "
                "planned measurement in all of them."
            )
        self._length = max(lengths.values(), default=1)
        self._below, self._above = (np.broadcast_to(v, self._length) for v in limits.values())
        faulty = (self._below > self._above) | (self._below == np.inf) | (self._above == -np.inf)
        if faulty.any():
            raise ValueError(
                f"censoredBelow is {self._below[faulty][0]:g} and censoredAbove is "
                f"{self._above[faulty][0]:g}; give the lower and the upper end of the range in "
                "which a value can be read."
            )

    def computePrice(self, size: int) -> float:
        """Compute the price of ``size`` measurements; that of none is 0."""
        size = as_count(size, "size", 0)
        return self._fixed + self._unit * size if size else 0.0

    @abstractmethod
    def _plan(self, draws: Draws, generator: np.random.Generator) -> Plan: ...

    def _calls(self, draws: Draws) -> int:
        """Count the calls of a measured code that ``_plan`` makes."""
        return 0

    def _normal(self, row: int, mean: Any, sigma: Any, logarithm: bool, draws: Draws) -> Reading:
        mean, sigma = (np.broadcast_to(np.ravel(v), len(draws)) for v in (mean, sigma))
        _require(np.isfinite(mean) & np.isfinite(sigma) & (sigma > 0.0), draws)
        limits = [self._below[row], self._above[row]]
        if logarithm:
            limits = [math.log(limit) if limit > 0.0 else -math.inf for limit in limits]
        return NormalReading(mean, sigma, *limits)

    def _arguments(self) -> dict[str, Any]:
        names = list(self._likelihood._names())
        return {"parameters": names, "unitPrice": self._unit, "fixedPrice": self._fixed}


class SampleCampaign(Campaign):
    """More observations of a distribution, to be analysed by a ``SampleLikelihood``.

    Parameters
    ----------
    distribution : UncertainDistribution
        The law of one true value, of dimension 1.
    error, covariates, transform : optional
        As in ``SampleLikelihood``. A column holds one value for each planned measurement; a
        smaller campaign takes the first ones, and a larger one starts again from the first.
    censoredBelow, censoredAbove : float or sequence of float, optional
        A value beyond a limit is only known to be so. Equal limits make a pass-or-fail test.
    unitPrice, fixedPrice : float
        The price of one measurement and that of starting the campaign, in the unit of the cost.

    Examples
    --------
    Specimens on a bench that stops at 45 MPa:

    >>> strength = otbd.UncertainDistribution(ot.Normal(0.0, 5.0), {"mu": "mean"})
    >>> tests = otbd.SampleCampaign(strength, censoredAbove=45.0, unitPrice=2.0, fixedPrice=30.0)
    >>> tests.computePrice(10)
    50.0
    """

    _likelihood: SampleLikelihood

    def __init__(
        self,
        distribution: UncertainDistribution,
        *,
        error: Any = None,
        covariates: Any = None,
        transform: Any = None,
        censoredBelow: Any = None,
        censoredAbove: Any = None,
        unitPrice: float = 0.0,
        fixedPrice: float = 0.0,
    ) -> None:
        if isinstance(distribution, UncertainDistribution) and distribution.getDimension() > 1:
            raise ValueError(
                f"distribution has dimension {distribution.getDimension()}; give the law of the "
                "one component that will be measured."
            )
        columns = {f"covariates[{n!r}]": c for n, c in as_covariates(covariates, 1).items()}
        super().__init__(
            columns | _error_columns(error), censoredBelow, censoredAbove, unitPrice, fixedPrice
        )
        blank = Observations.AtMost(np.ones(self._length))
        self._likelihood = SampleLikelihood(
            distribution, blank, error=error, covariates=covariates, transform=transform
        )

    def _plan(self, draws: Draws, generator: np.random.Generator) -> Plan:
        read = partial(self._reading, draws, generator)
        return lambda cells: [[read(row, cells)] for row in range(self._length)]

    def _reading(
        self, draws: Draws, generator: np.random.Generator, row: int, cells: int
    ) -> Reading:
        measurement = self._likelihood._measurement
        known = self._likelihood._rows[row : row + 1].columns
        values = draws.values | known
        legal = measurement.distribution._at(values).valid & (measurement.sigma(values) >= 0.0)
        _require(np.broadcast_to(legal, len(draws)), draws)
        laws = measurement.closed_form(values)
        if isinstance(laws, Normal) and not np.any(getattr(laws, "gamma", 0.0)):
            return self._normal(row, laws.mu, laws.sigma, isinstance(laws, LogNormal), draws)
        table = Cells(measurement, known, draws, generator)
        return table.reading(cells, self._below[row], self._above[row])


class ModelCampaign(Campaign):
    """More measurements of a code's outputs, to be analysed by a ``ModelLikelihood``.

    The function is called once for each draw of the parameters and each distinct row of known
    inputs, whatever the sizes studied.

    Parameters
    ----------
    function, inputs, error
        As in ``ModelLikelihood``. A column holds one value for each planned experiment; a smaller
        campaign takes the first ones, and a larger one starts again from the first. An experiment
        measures every output.
    censoredBelow, censoredAbove : float or sequence of float, optional
        A value beyond a limit is only known to be so. Equal limits make a pass-or-fail test.
    unitPrice, fixedPrice : float
        The price of one experiment and that of starting the campaign, in the unit of the cost.

    Examples
    --------
    >>> spring = ot.SymbolicFunction(["force", "k"], ["force / k"])
    >>> otbd.ModelCampaign(spring, [[10.0, 20.0], "stiffness"], otbd.AdditiveError(0.1))
    ModelCampaign(parameters=['stiffness'], unitPrice=0.0, fixedPrice=0.0)
    """

    _likelihood: ModelLikelihood

    def __init__(
        self,
        function: ot.Function,
        inputs: Any,
        error: Any,
        *,
        censoredBelow: Any = None,
        censoredAbove: Any = None,
        unitPrice: float = 0.0,
        fixedPrice: float = 0.0,
    ) -> None:
        width = as_function(function, "function").getOutputDimension()
        entries = dict(enumerate(inputs)) if isinstance(inputs, list | tuple) else inputs
        entries = entries if isinstance(entries, Mapping) else {}
        columns = {f"inputs[{key!r}]": entry for key, entry in entries.items()}
        super().__init__(
            columns | _error_columns(error), censoredBelow, censoredAbove, unitPrice, fixedPrice
        )
        self._likelihood = ModelLikelihood(function, inputs, np.ones((self._length, width)), error)

    def _calls(self, draws: Draws) -> int:
        return len(draws) * len(self._likelihood._runs)

    def _plan(self, draws: Draws, generator: np.random.Generator) -> Plan:
        likelihood, values = self._likelihood, draws.values
        outputs = np.concatenate(
            [
                likelihood._predict(columns_at(values, rows), rows.stop - rows.start)
                for rows in blocks(len(draws), len(likelihood._runs))
            ]
        )
        readings: list[list[Reading]] = [[] for _ in range(self._length)]
        for index in range(len(likelihood._rows)):
            row, columns = index % self._length, likelihood._rows[index].columns
            error = likelihood._errors[columns["error"]]
            sigma = error._formula(values) if error._formula else columns["sigma"]
            mean = outputs[:, columns["run"], columns["output"]]
            if relative := isinstance(error, MultiplicativeError):
                _require(mean > 0.0, draws, "a MultiplicativeError needs a positive output")
                mean = np.log(mean)
            readings[row].append(self._normal(row, mean, sigma, relative, draws))
        return lambda cells: readings


def _price(value: Any, argument: str) -> float:
    if as_number(value, argument) < 0.0:
        raise ValueError(f"{argument} is {value}; give a price that is positive or null.")
    return float(value)


def _is_column(entry: Any) -> bool:
    return hasattr(entry, "__len__") and not isinstance(entry, str)


def _error_columns(error: Any) -> dict[str, Any]:
    errors = error if isinstance(error, list | tuple) else [error]
    sizes = [getattr(one, "_known", ()) for one in errors]
    return {f"error[{i}]": known for i, known in enumerate(sizes) if len(known) > 1}


def _require(
    legal: Any, draws: Draws, cause: str = "its law, or the size of its error, is illegal"
) -> None:
    if not legal.all():
        raise ValueError(
            f"campaign cannot be measured at {format_point(draws.names, draws.points[~legal][0])} "
            f"({np.sum(~legal)} such draw(s) in all): {cause}. Correct the campaign, or keep the "
            "parameters within the legal values."
        )
