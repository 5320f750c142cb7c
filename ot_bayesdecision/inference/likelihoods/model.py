"""Calibration: measurements of the outputs of a code whose parameters are unknown."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, blocks
from ot_bayesdecision.core.checks import as_function, describe, is_distribution
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.data.covariates import as_column
from ot_bayesdecision.data.errors import MeasurementError, as_error
from ot_bayesdecision.data.observations import Observations, format_row
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.measurement.events import log_reading
from ot_bayesdecision.inference.likelihoods.measurement.law import by_kind
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood, Rows, columns_at, length

__all__ = ["ModelLikelihood"]


class ModelLikelihood(RowLikelihood):
    r"""Measurements of a code's outputs: :math:`y_i = G(x_i, \theta)`, up to an error.

    The function is called on whole batches, once for each parameter value and each distinct row
    of known inputs.

    Parameters
    ----------
    function : ot.Function
        The code, with one output or several.
    inputs : list or dict
        For each input of the function, in order or by name: the name of a parameter, a formula,
        a number, or a column of known values with one for each row of observations.
    observations : Observations, sequence of float, array or ot.Sample
        One row for each experiment. With several outputs, one column for each, or a list of one
        ``Observations`` for each.
    error : AdditiveError or MultiplicativeError, or a list of one for each output
        How measurements depart from the code. Errors are independent.

    Examples
    --------
    >>> spring = ot.SymbolicFunction(["force", "k"], ["force / k"])
    >>> likelihood = otbd.ModelLikelihood(
    ...     spring, [[10.0, 20.0], "stiffness"], [2.1, 3.9], otbd.AdditiveError(0.1)
    ... )
    >>> round(likelihood.computeLogLikelihood({"stiffness": 5.0}), 4)
    1.7673
    """

    def __init__(self, function: ot.Function, inputs: Any, observations: Any, error: Any) -> None:
        self._function = ot.Function(as_function(function, "function"))
        sets = _read_observations(observations, self._function.getOutputDimension())
        size, width = len(sets[0]), len(sets)
        self._formulas, known = _read_inputs(inputs, self._function, size)
        self._known_inputs = list(known)
        table = np.column_stack([np.empty((size, 0)), *known.values()])
        self._runs, run = np.unique(table, axis=0, return_inverse=True)
        self._errors, owner, sigma = _read_errors(error, size, width)
        # One row for each measured value: all those of the first output, then of the second...
        columns = {
            "run": np.tile(run.ravel(), width),
            "output": np.repeat(np.arange(width), size),
            "error": owner,
            "sigma": sigma,
        }
        ends = (np.concatenate([getattr(s, a) for s in sets]) for a in ("_lower", "_upper"))
        self._set_rows(Rows(next(ends), next(ends), np.hstack([s._counts for s in sets]), columns))

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        names = [name for formula in self._formulas.values() for name in formula.names(known)]
        return tuple(dict.fromkeys(names + [n for e in self._errors for n in e._names(known)]))

    def _predict(self, values: Values, size: int) -> Array:
        """Run the code on columns of parameter values; return (draws, runs, outputs)."""
        points = np.empty((size, len(self._runs), self._function.getInputDimension()))
        points[:, :, self._known_inputs] = self._runs
        for position, formula in self._formulas.items():
            points[:, :, position] = formula(values)
        # A formula that is undefined makes the parameter value illegal, as in a distribution.
        legal = np.isfinite(points[:, 0]).all(axis=1)
        outputs = np.full((*points.shape[:2], self._function.getOutputDimension()), np.nan)
        found = Evaluator(self._function, "The model")(points[legal].reshape(-1, points.shape[2]))
        outputs[legal] = found.reshape(-1, *outputs.shape[1:])
        return outputs

    def _tabulate(self, values: Values, rows: Rows, method: Any) -> Iterator[tuple[slice, Array]]:
        """Apply ``method(error, sigma, prediction, lower, upper)`` by blocks of draws × rows."""
        groups = []
        for number, error in enumerate(self._errors):
            own = np.flatnonzero(rows.columns["error"] == number)
            groups += [
                (error, own[i], rows[own[i]]) for i in by_kind(rows.lower[own], rows.upper[own])
            ]
        # Batches are large, since a code may share each among many processors.
        for draws in blocks(length(values), len(rows) // 4):
            named, size = columns_at(values, draws), draws.stop - draws.start
            outputs, table = self._predict(named, size), np.empty((size, len(rows)))
            for error, index, part in groups:
                sigma = error._formula(named) if error._formula else part.columns["sigma"]
                x = outputs[:, part.columns["run"], part.columns["output"]]
                with np.errstate(all="ignore"):
                    table[:, index] = method(error, sigma, x, part.lower, part.upper)
            yield draws, table

    def _table(self, values: Values, rows: Rows, method: Any) -> Array:
        return np.concatenate([table for _, table in self._tabulate(values, rows, method)])

    def _log_likelihood(self, values: Values) -> Array:
        total, rows = np.zeros(length(values)), self._rows[self._counts > 0]
        for draws, table in self._tabulate(values, rows, _log_term):
            with np.errstate(over="ignore"):
                total[draws] = table @ rows.counts
        return total

    def _pointwise(self, values: Values) -> Array:
        return self._table(values, self._rows, _log_term)

    def _levels(self, values: Values) -> tuple[Array, Array]:
        # Both ends go in one table, so that the code runs once.
        rows = self._rows[np.tile(np.arange(len(self._rows)), 2)]
        ends = np.r_[self._rows.lower, self._rows.upper]
        both = Rows(np.full(len(ends), -np.inf), ends, rows.counts, rows.columns)
        levels = np.where(ends == -np.inf, 0.0, np.exp(self._table(values, both, _log_term)))
        return levels[:, : len(self._rows)], levels[:, len(self._rows) :]

    def _residuals(self, values: Values) -> Array:
        """Return (m, rows) residuals, over known errors and times the root of each count."""
        if np.any(self._rows.lower != self._rows.upper):
            raise ValueError(
                "observations holds bounds or intervals, which have no residual; use maximum "
                "likelihood instead of least squares."
            )

        def residual(error: MeasurementError, sigma: Array, x: Array, y: Array, _: Array) -> Array:
            return error._gap(y, x) / (1.0 if error._formula else sigma)

        return self._table(values, self._rows, residual) * np.sqrt(self._counts)

    def _draw(self, point: Values, rows: Rows, generator: np.random.Generator) -> tuple[Array, Any]:
        def reading(error: MeasurementError, sigma: Array, x: Array, *_: Array) -> Array:
            return error._shift(x, sigma * generator.standard_normal(x.shape))

        return self._table(point, rows, reading)[0], False

    def _groups(self) -> Any:
        return self._rows.columns["output"]

    def _design(self) -> Iterator[Array]:
        yield from self._runs.T

    def _impossible(self, values: Values) -> str:
        logs = self._pointwise({name: column[:16] for name, column in values.items()})
        never = np.all(logs == -np.inf, axis=0) & (self._counts > 0)
        if not never.any():
            return ""
        row = self._rows[int(np.argmax(never))]
        return (
            f"The observation {format_row(row.lower, row.upper)} of output {row.columns['output']} "
            f"cannot come from the model with {self._errors[row.columns['error']]}: an error must "
            "have a positive size, and a multiplicative one keeps the sign of the output."
        )

    def _arguments(self) -> dict[str, Any]:
        size, errors = int(self._counts.sum()), self._errors
        error = errors[0] if len(errors) == 1 else errors
        return {"parameters": list(self._names()), "size": size, "error": error}


def _log_term(error: MeasurementError, sigma: Array, x: Array, lower: Array, upper: Array) -> Array:
    return np.where(
        (sigma > 0.0) & ~np.isnan(x), log_reading(error, sigma, x, lower, upper), -np.inf
    )


def _read_observations(observations: Any, width: int) -> list[Observations]:
    sets = [observations] if isinstance(observations, Observations) else observations
    if isinstance(sets, list | tuple) and any(isinstance(s, Observations) for s in sets):
        sets = [s if isinstance(s, Observations) else Observations.Exact(s) for s in sets]
    else:
        sets = [Observations.Exact(c) for c in as_matrix(observations, "observations").T]
    if len(sets) == 1 and len(sets[0]) == width > 1:
        # A code that returns a whole curve, measured once.
        rows = zip(sets[0]._lower, sets[0]._upper, sets[0]._counts, strict=True)
        sets = [Observations(*row) for row in rows]
    if len(sets) != width or len({len(s) for s in sets}) > 1:
        raise ValueError(
            f"observations has {len(sets)} column(s), of {sorted({len(s) for s in sets})} rows, "
            f"but function has {width} output(s); give one column or one Observations for each "
            "output, all with one row for each experiment."
        )
    return list(sets)


def _read_inputs(
    inputs: Any, function: ot.Function, size: int
) -> tuple[dict[int, Formula], dict[int, Array]]:
    names = list(function.getInputDescription())
    if isinstance(inputs, Mapping) and set(inputs) == set(names):
        inputs = [inputs[name] for name in names]
    if not isinstance(inputs, list | tuple) or len(inputs) != len(names):
        raise (ValueError if isinstance(inputs, list | tuple | Mapping) else TypeError)(
            f"inputs is {describe(inputs)}; give a list or a dict with one entry for each of the "
            f"{len(names)} inputs {names}: a parameter's name, a number or a known column."
        )
    formulas, known = {}, {}
    for position, entry in enumerate(inputs):
        argument = f"inputs[{position}] (for {names[position]!r})"
        if is_distribution(entry) or isinstance(entry, UncertainDistribution):
            raise TypeError(
                f"{argument} is a distribution; give its values in the experiments, or the name of "
                "a parameter and put the distribution in the prior."
            )
        if hasattr(entry, "__len__") and not isinstance(entry, str):
            known[position] = as_column(entry, argument, size)
        else:
            formulas[position] = Formula(entry, argument)
    return formulas, known


def _read_errors(error: Any, size: int, width: int) -> tuple[list[MeasurementError], Any, Array]:
    """Return the errors, and for each measured value which one applies and its known size."""
    errors = [as_error(e) for e in (error if isinstance(error, list | tuple) else [error])]
    if len(errors) not in (1, width):
        raise ValueError(
            f"error has {len(errors)} entries but function has {width} output(s); give one error "
            "for each output, or one for all."
        )
    owner = np.repeat(np.arange(width) % len(errors), size)
    if len(errors) == 1 and size == 1:
        size = width
    columns = [np.full(size, np.nan) if e._formula else e._column(size) for e in errors]
    sigma = np.resize(np.concatenate(columns), len(owner))
    if np.any(sigma == 0.0):
        raise ValueError(
            "error has a size of 0, so the model would have to meet the data exactly; give a "
            "positive size, or the name of an unknown."
        )
    return errors, owner, sigma
