"""The data of a regression, and the points at which it is asked, read and checked."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, as_vector
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.data.errors import AdditiveError
from ot_bayesdecision.metamodels.process.fitting import informative_rows, originals


class Data:
    """Named inputs and output, the known noise of each row, and the name of an unknown noise.

    Repeats of an exact observation say nothing new, and are dropped.
    """

    def __init__(self, inputs: Any, outputs: Any, error: Any) -> None:
        x, y = as_matrix(inputs, "inputSample"), as_vector(outputs, "outputSample")
        if len(x) != len(y):
            raise ValueError(
                f"inputSample has {len(x)} row(s) and outputSample {len(y)}; give one row of "
                "inputs for each output."
            )
        self.names = _names(inputs) or [f"X{i}" for i in range(x.shape[1])]
        self.output = (_names(outputs) or ["Y"])[0]
        noise, self.noise_name = _read_error(error, len(y))
        self.rows = np.arange(len(y))
        if self.noise_name is None:
            _check_repeats(x, y, originals(x, noise))
            self.rows = informative_rows(x, noise)
        self.x, self.y, self.noise = x[self.rows], y[self.rows], noise[self.rows]
        self.exact = (self.noise == 0) & (self.noise_name is None)

    def points(self, points: Any, argument: str = "points") -> Array:
        """Return a table of inputs. Columns that have the inputs' names are read by name."""
        points = points.getVertices() if isinstance(points, ot.Mesh) else points
        x, names, dimension = as_matrix(points, argument), _names(points), len(self.names)
        if dimension > 1 and np.ndim(points) == 1:
            x, names = x.T, []
        if x.shape[1] != dimension:
            raise ValueError(
                f"{argument} has dimension {x.shape[1]}; give one column for each of {self.names}."
            )
        if sorted(names) == sorted(set(self.names)):
            return x[:, [names.index(name) for name in self.names]]
        return x


def _names(table: Any) -> list[str]:
    if isinstance(table, ot.Sample):
        names = list(table.getDescription())
    else:
        names = list(getattr(table, "columns", [getattr(table, "name", None)]))
    return names if all(isinstance(name, str) and name for name in names) else []


def _read_error(error: Any, size: int) -> tuple[Array, str | None]:
    wanted = (
        'AdditiveError(0.5), AdditiveError(one value a row), AdditiveError("sigma") to estimate '
        "it, or a list of them (for a relative error, take the logarithm of the outputs)"
    )
    variance, unknown = np.zeros(size), None
    for part in [] if error is None else error if isinstance(error, list | tuple) else [error]:
        formula = as_instance(part, AdditiveError, "error", wanted)._formula
        if formula is None:
            variance += part._column(size) ** 2
        elif unknown is None and formula.names() == (formula.text,):
            unknown = formula.text
        else:
            raise ValueError(
                f"error has the size {formula.text!r}; give at most one unknown size, as a plain "
                'name such as "sigma", and known sizes as numbers.'
            )
    return np.sqrt(variance), unknown


def _check_repeats(x: Array, y: Array, first: np.ndarray) -> None:
    differ = np.abs(y - y[first]) > 1e-6 * np.ptp(y) + 1e-14 * np.abs(y).max()
    if differ.any():
        a, b = first[differ.argmax()], differ.argmax()
        near = ", or take the logarithm of an input that spans decades" * bool(np.any(x[a] != x[b]))
        raise ValueError(
            f"Rows {a} and {b} of inputSample are {'near ' * bool(near)}duplicates, but their "
            f"outputs, {y[a]:.10g} and {y[b]:.10g}, differ, so they cannot both be exact. Give "
            f'error=AdditiveError("sigma") to estimate the noise{near}.'
        )
