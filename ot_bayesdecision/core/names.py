"""Parameters are matched by name: the checks and conversions that go with that rule."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.checks import as_count

# Values of parameters (and covariates) by name. The arrays broadcast against each other.
Values = Mapping[str, Array]


def unique_names(names: Iterable[str], argument: str) -> tuple[str, ...]:
    """Return the names, if none is blank or repeated."""
    names = tuple(names)
    for index, name in enumerate(names):
        if not name.strip() or name in names[:index]:
            fault = f"the duplicated name {name!r}" if name.strip() else "a blank name"
            raise ValueError(
                f"{argument} has {fault} in {list(names)}; "
                "give each component a name of its own, with setDescription."
            )
    return names


def suggest(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if a known name is close, else an empty string."""
    by_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_case, n=1)
    return f" Did you mean {by_case[close[0]]!r}?" if close else ""


def require_names(needed: Iterable[str], known: Sequence[str], user: str, argument: str) -> None:
    """Check that ``argument`` describes each parameter that ``user`` needs."""
    for name in needed:
        if name not in known:
            # OpenTURNS answers a duplicated name by going back to X0, X1...
            unnamed = len(known) > 1 and list(known) == [f"X{i}" for i in range(len(known))]
            hint = ", and loses its names if one is duplicated" * unnamed
            raise ValueError(
                f"{user} uses the parameter {name!r}, which is missing from {argument}: its "
                f"names are {list(known)}.{suggest(name, known)} Correct the name, or add it "
                f"to {argument} (a distribution is named with setDescription{hint})."
            )


def position_of(choice: Any, names: Sequence[str], argument: str) -> int:
    """Return the position of the component that is chosen by name, or by index from 0."""
    names = list(names)
    if isinstance(choice, str):
        if names.count(choice) == 1:
            return names.index(choice)
    elif (choice := as_count(choice, argument, 0)) < len(names):
        return choice
    raise ValueError(
        f"{argument} is {choice!r}; give the name, or the index from 0, of one of {names}."
        + suggest(str(choice), set(names) - {choice})
    )


def by_name(names: Sequence[str], points: Array) -> dict[str, Array]:
    """Split an array whose last axis runs over ``names`` into named views."""
    return {name: points[..., column] for column, name in enumerate(names)}


def format_point(names: Sequence[str], values: Iterable[float]) -> str:
    """Write ``a = 1, b = 2``, for messages."""
    return ", ".join(f"{name} = {value:.8g}" for name, value in zip(names, values, strict=True))


def names_of(point: Any) -> list[str] | None:
    """Return the names that a point carries, if any."""
    if isinstance(point, ot.PointWithDescription) and any(point.getDescription()):
        return list(point.getDescription())
    keys = list(point.keys()) if hasattr(point, "keys") else []
    return keys if keys and all(isinstance(key, str) for key in keys) else None


def as_used_point(point: Any, used: Sequence[str], described: Sequence[str]) -> Array:
    """Return the parameters in use. A point with no names runs over all those described."""
    names = described if names_of(point) is None else used
    return as_named_point(point, names, "point")[[names.index(name) for name in used]]


def as_named_point(point: Any, names: Sequence[str], argument: str) -> Array:
    """Return one value per name. A point that has names is read by name, any other in order."""
    if isinstance(point, ot.PointWithDescription) and any(point.getDescription()):
        point = dict(zip(unique_names(point.getDescription(), argument), point, strict=True))
    if hasattr(point, "keys") and all(isinstance(key, str) for key in list(point.keys())):
        keys = list(point.keys())
        missing = [name for name in names if name not in keys]
        if missing:
            typos = [key for key in keys if key not in names and suggest(key, missing)]
            hint = f" It has {typos[0]!r}.{suggest(typos[0], missing)}" if typos else ""
            raise ValueError(
                f"The parameter {missing[0]!r} is missing from {argument}, whose names are "
                f"{keys}.{hint} Give a value for each of {list(names)}."
            )
        point = [point[name] for name in names]
    values = as_vector(point, argument) if names else np.empty(0)
    if len(values) != len(names):
        raise ValueError(
            f"{argument} has dimension {len(values)}; give one value for each of {list(names)}, "
            "in this order or as a dict."
        )
    return values
