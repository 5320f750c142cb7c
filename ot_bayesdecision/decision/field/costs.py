"""What digging, leaving and sampling cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask, as_vector
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_instance, as_number, describe
from ot_bayesdecision.data.errors import MultiplicativeError, as_error
from ot_bayesdecision.decision.field.cells import per_cell

__all__ = ["FieldCosts", "FieldTest"]


class FieldCosts(Object):
    """The cost of a unit of area, by what is done and by what is there.

    Parameters
    ----------
    digContaminated, digClean, leaveContaminated, leaveClean : float or sequence of float
        One cost for the whole site, or one for each cell. A cell is contaminated when the field
        exceeds the limit there.

    Examples
    --------
    Removal costs 100, and a contaminated cell left in place 300:

    >>> otbd.FieldCosts(digContaminated=100.0, digClean=100.0, leaveContaminated=300.0)
    FieldCosts(digContaminated=100, digClean=100, leaveContaminated=300, leaveClean=0)
    """

    def __init__(
        self, *, digContaminated: Any, digClean: Any, leaveContaminated: Any, leaveClean: Any = 0.0
    ) -> None:
        given = {
            "digContaminated": digContaminated,
            "digClean": digClean,
            "leaveContaminated": leaveContaminated,
            "leaveClean": leaveClean,
        }
        self._costs = {name: as_vector(cost, name) for name, cost in given.items()}
        size = max(map(len, self._costs.values()))
        stakes = self._stakes(np.ones(size))
        if (reversed_ := (stakes.needless < 0.0) & (stakes.missed < 0.0)).any():
            where = f" in cell {np.argmax(reversed_)}" * (size > 1)
            raise ValueError(
                f"digClean is below leaveClean and leaveContaminated below digContaminated{where}, "
                "so it would pay to dig the clean cells only; give costs, not gains."
            )

    def _stakes(self, areas: Array) -> "Stakes":
        dig_bad, dig_good, leave_bad, leave_good = (
            areas * per_cell(cost, name, len(areas)) for name, cost in self._costs.items()
        )
        return Stakes(leave_good, leave_bad, dig_good - leave_good, leave_bad - dig_bad)

    def _arguments(self) -> dict[str, Any]:
        return {
            name: f"{cost[0]:g}" if len(cost) == 1 else "one a cell"
            for name, cost in self._costs.items()
        }


@dataclass(frozen=True)
class Stakes:
    """For each cell, the costs of leaving it, and what each of the two mistakes adds."""

    clean: Array
    contaminated: Array
    needless: Array
    missed: Array

    @property
    def contested(self) -> Mask:
        """Tell the cells whose best action depends on their state."""
        return (self.needless > 0.0) & (self.missed > 0.0)

    def saving(self, chances: Array) -> Array:
        """Return what digging saves on leaving, given the probabilities of exceeding."""
        return chances * self.missed - (1.0 - chances) * self.needless

    def cost(self, chances: Array, dug: Mask) -> Array:
        """Return the expected cost of each cell."""
        leaving = (1.0 - chances) * self.clean + chances * self.contaminated
        return leaving - dug * self.saving(chances)

    def regret(self, chances: Array, dug: Mask) -> Array:
        """Return what knowing the state of each cell would save."""
        wrongly_dug = chances * (-self.missed).clip(0.0) + (1 - chances) * self.needless.clip(0.0)
        wrongly_left = chances * self.missed.clip(0.0) + (1 - chances) * (-self.needless).clip(0.0)
        return np.where(dug, wrongly_dug, wrongly_left)


class FieldTest(Object):
    """A way of measuring the field at one point, and its price.

    Parameters
    ----------
    name : str
        How results call it.
    error : AdditiveError or MultiplicativeError
        The error of one reading, of known size: multiplicative if the process describes the
        logarithm of the field, otherwise additive.
    unitPrice : float
        The price of one sample, in the unit of the costs.

    Examples
    --------
    >>> otbd.FieldTest("laboratory", otbd.AdditiveError(0.01), unitPrice=2000.0)
    FieldTest(name=laboratory, error=AdditiveError(sigma=0.01), unitPrice=2000)
    """

    def __init__(self, name: str, error: Any, *, unitPrice: float) -> None:
        self._name = as_instance(name, str, "name", "a word, such as 'laboratory'")
        self._error = as_error(error)
        if len(self._error._known) != 1:
            raise ValueError(f"error is {error}; give it one number, the known error of the test.")
        self._sigma = float(self._error._known[0])
        self._multiplicative = isinstance(error, MultiplicativeError)
        self._price = as_number(unitPrice, "unitPrice")
        if self._price < 0.0:
            raise ValueError(f"unitPrice is {unitPrice}; give a price of at least 0.")

    def getName(self) -> str:
        """Return the name of the test."""
        return self._name

    def getError(self) -> Any:
        """Return the error of one reading."""
        return self._error

    def getUnitPrice(self) -> float:
        """Return the price of one sample."""
        return self._price

    def _arguments(self) -> dict[str, Any]:
        return {"name": self._name, "error": self._error, "unitPrice": f"{self._price:g}"}


def find_test(test: Any, tests: Sequence[FieldTest]) -> int:
    """Return the rank of a test, given itself or its name."""
    names = [known._name for known in tests]
    name = test._name if isinstance(test, FieldTest) else test
    if not isinstance(name, str) or name not in names:
        raise ValueError(f"test is {describe(name)}; give one of the tests of setTests, {names}.")
    return names.index(name)
