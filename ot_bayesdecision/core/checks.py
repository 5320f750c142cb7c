"""Checks of scalar and object arguments. Each error names the argument, the value and the cure."""

import math
import numbers
import reprlib
import sys
from typing import Any, TypeVar

import openturns as ot

from ot_bayesdecision.core.law import recover

T = TypeVar("T")


def as_number(
    value: Any, argument: str, above: float = -math.inf, below: float = math.inf
) -> float:
    """Return a finite float strictly between ``above`` and ``below``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{argument} is {reprlib.repr(value)}; give a number.")
    too_large = isinstance(value, int) and abs(value) > sys.float_info.max
    if too_large or not above < float(value) < below:
        limits = [f"above {above:g}"] * (above > -math.inf)
        limits += [f"below {below:g}"] * (below < math.inf)
        wanted = f"a number {' and '.join(limits)}" if limits else "a finite number"
        raise ValueError(f"{argument} is {value}; give {wanted}.")
    return float(value)


def as_level(value: Any, argument: str = "level") -> float:
    """Return a probability strictly between 0 and 1."""
    return as_number(value, argument, 0.0, 1.0)


def as_count(value: Any, argument: str, minimum: int = 1) -> int:
    """Return a whole number of at least ``minimum``. ``1e5`` is accepted."""
    number = as_number(value, argument)
    if number != int(number) or number < minimum:
        raise ValueError(f"{argument} is {value}; give a whole number of at least {minimum}.")
    return int(number)


def as_instance(value: Any, kind: type[T], argument: str, wanted: str) -> T:
    """Return ``value`` if it is a ``kind``; ``wanted`` says in words what to give."""
    if not isinstance(value, kind):
        raise TypeError(f"{argument} is {describe(value)}; give {wanted}.")
    return value


def as_function(value: Any, argument: str) -> ot.Function:
    """Return an ``ot.Function`` that shares the evaluation of ``value``."""
    if isinstance(value, ot.Function):
        return value
    kinds = ot.FunctionImplementation | ot.EvaluationImplementation | ot.OpenTURNSPythonFunction
    if isinstance(value, kinds):
        return ot.Function(value)
    if isinstance(value, ot.Evaluation):
        return ot.Function(ot.FunctionImplementation(value))
    raise TypeError(
        f"{argument} is {describe(value)}; give an ot.Function, such as "
        "ot.SymbolicFunction(...) or ot.PythonFunction(inputDimension, outputDimension, f)."
    )


def is_distribution(value: Any) -> bool:
    """Tell whether ``value`` is an OpenTURNS distribution of any kind."""
    kinds = ot.Distribution | ot.DistributionImplementation | ot.PythonDistribution
    return isinstance(value, kinds)


def as_distribution(value: Any, argument: str) -> ot.Distribution:
    """Return an ``ot.Distribution`` that later changes to ``value`` do not reach."""
    if not is_distribution(value):
        raise TypeError(f"{argument} is {describe(value)}; give an ot.Distribution.")
    # Our own distributions hold more than OpenTURNS' copy constructor would keep.
    return value._copy() if hasattr(value, "_law") else recover(ot.Distribution(value))


def describe(value: Any) -> str:
    """Name a wrong argument briefly, for an error message."""
    if isinstance(value, type):
        return f"the class {value.__name__}, not an instance of it"
    if value is None or isinstance(value, str | numbers.Real | list | tuple | dict):
        return reprlib.repr(value)
    hint = ", whose getPosterior() is a distribution" * hasattr(type(value), "getPosterior")
    return f"of type {type(value).__name__}{hint}"
