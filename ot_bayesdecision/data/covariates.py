"""Known values that go with each row of observations."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.names import unique_names


def as_covariates(table: Any, size: int) -> dict[str, Any]:
    """Return the columns of a named table, unread: those that no formula uses may hold text."""
    if table is None:
        return {}
    if isinstance(table, ot.Sample):
        names = unique_names(table.getDescription(), "covariates")
        return dict(zip(names, np.array(table).T, strict=True))
    if hasattr(table, "to_frame"):
        table = table.to_frame()
    if not hasattr(table, "keys"):
        raise TypeError(
            f"covariates is {describe(table)}; give a table of {size} row(s) with named columns: "
            "a described ot.Sample, a dict of columns or a pandas DataFrame."
        )
    keys = list(table.keys())
    names = unique_names(map(str, keys), "covariates")
    return {name: table[key] for name, key in zip(names, keys, strict=True)}


def as_column(values: Any, argument: str, size: int) -> Array:
    """Return one finite value for each row."""
    column = as_vector(values, argument)
    if len(column) != size:
        raise ValueError(
            f"{argument} has {len(column)} value(s) but observations has {size} row(s); give one "
            "value for each row, whatever its count."
        )
    return column
