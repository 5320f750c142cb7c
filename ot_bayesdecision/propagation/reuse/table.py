"""A table of old runs, with the law that their inputs were drawn from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, to_sample
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.reuse.pooled import PooledRuns
from ot_bayesdecision.propagation.reuse.sources import (
    Source,
    fixed_objection,
    kind_objection,
    known_log_density,
)
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

# How often a table that does follow its law is doubted, for each input.
_FALSE_ALARM = 1e-5


class TableRuns(Source):
    """Columns are matched by name if they bear the names of the code's, else by position."""

    def __init__(self, inputs: Any, outputs: Any, distribution: Any) -> None:
        if outputs is None or distribution is None:
            raise TypeError(
                f"{'outputSample' if outputs is None else 'distribution'} is None; give either a "
                "QuantityAnalysisResult alone, or the inputs of the runs, their outputs and the "
                "law that the inputs were drawn from."
            )
        self.law = as_distribution(distribution, "distribution")
        self.inputs = as_matrix(inputs, "runs")
        self.outputs = as_matrix(outputs, "outputSample", allow_infinite=True, allow_nan=True)
        self.input_names, self.output_names = column_names(inputs), column_names(outputs)
        if len(self.inputs) != len(self.outputs):
            raise ValueError(
                f"runs has {len(self.inputs)} rows, but outputSample has {len(self.outputs)}; give "
                "one row of outputs for each run, with NaN where it failed."
            )
        if len(self.inputs) < 2 * GROUPS:
            raise ValueError(
                f"runs has {len(self.inputs)} rows, too few to reweight; give at least "
                f"{2 * GROUPS}."
            )

    def arranged(self, study: Study) -> tuple[Array, Array]:
        return (
            self.inputs[
                :, column_order(self.input_names, study.runner.evaluator.names, self.inputs)
            ],
            self.outputs[:, column_order(self.output_names, study.output_names, self.outputs)],
        )

    def objection(self, study: Study) -> str:
        model, size = study.model, self.law.getDimension()
        shape = self.inputs.shape[1], self.outputs.shape[1]
        if shape != (model._width, len(study.output_names)):
            return (
                f"the table has {shape[0]} input(s) and {shape[1]} output(s), but the function has "
                f"{list(study.runner.evaluator.names)} and {list(study.output_names)}"
            )
        if size not in (model._width, model._dimension):
            return f"distribution has dimension {size}, for {model._dimension} aleatory input(s)"
        law = self._aleatory_law(study)
        discrete = [not law.getMarginal(index).isContinuous() for index in range(model._dimension)]
        return fixed_objection(study, self.arranged(study)[0]) or kind_objection(
            study, model._aleatory_columns, discrete
        )

    def _aleatory_law(self, study: Study) -> ot.Distribution:
        """Return the law of the aleatory inputs, in the order of the model."""
        model, names = study.model, study.runner.evaluator.names
        whole = self.law.getDimension() == model._width
        columns = list(range(model._width)) if whole else model._aleatory_columns
        described = list(self.law.getDescription())
        if sorted(described) == sorted(names[column] for column in columns):
            places = [described.index(names[column]) for column in model._aleatory_columns]
        else:
            # Without the names of the code, its components are in the order of the table.
            order = column_order(self.input_names, names, self.inputs)
            held = sorted(order[column] for column in columns)
            places = [held.index(order[column]) for column in model._aleatory_columns]
        return self.law if places == list(range(len(columns))) else self.law.getMarginal(places)

    def solver(self, study: Study) -> Solver:
        # A table may be sorted, and the groups of the jackknife must be alike.
        rows = study.generator.permutation(len(self.inputs))
        inputs, outputs = (part[rows] for part in self.arranged(study))
        law, columns = self._aleatory_law(study), study.model._aleatory_columns
        logs = np.ravel(law.computeLogPDF(to_sample(inputs[:, columns])))
        # OpenTURNS writes the log of 0 as the lowest float.
        impossible = ~(logs > -1e300)
        if impossible.any():
            raise ValueError(
                f"distribution cannot give {impossible.sum()} of the runs, such as the row "
                f"{rows[impossible].min()}; give the law that the inputs were drawn from."
            )
        _check_law(law, inputs[:, columns], [study.runner.evaluator.names[i] for i in columns])
        return PooledRuns(study, inputs, outputs, known_log_density(study.model, inputs) - logs)


def column_names(table: Any) -> list[str]:
    described = isinstance(table, ot.Sample)
    return list(map(str, table.getDescription() if described else getattr(table, "columns", [])))


def column_order(names: list[str], wanted: Sequence[str], table: Array) -> list[int]:
    if sorted(names) == sorted(set(wanted)) and len(names) == len(wanted):
        return [names.index(name) for name in wanted]
    return list(range(table.shape[1]))


def _check_law(law: ot.Distribution, inputs: Array, names: Sequence[str]) -> None:
    """Compare each column with its law, by the Dvoretzky-Kiefer-Wolfowitz inequality."""
    limit = np.sqrt(np.log(2.0 / _FALSE_ALARM) / (2 * len(inputs)))
    for index, name in enumerate(names):
        ordered = np.sort(inputs[:, index])
        probes = ordered[:: 1 + len(ordered) // 256]
        shares = np.searchsorted(ordered, probes, side="right") / len(ordered)
        gap = np.abs(shares - np.ravel(law.getMarginal(index).computeCDF(to_sample(probes)))).max()
        if gap > limit:
            warn(
                f"The runs do not follow the law given for them: the CDF of {name!r} is off by "
                f"{gap:.2g}, so their weights are wrong. Give the law that they were drawn from, "
                "and all the rows, with NaN for the runs that failed."
            )
