"""Where old runs come from, and whether they suit a study."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.propagation.methods.double_loop import DoubleLoop
from ot_bayesdecision.propagation.methods.reweighting import Reweighting
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.propagation import Propagation
from ot_bayesdecision.propagation.reuse.borrowed import BorrowedLoop, nodes_objection
from ot_bayesdecision.propagation.reuse.coverage import tail_of
from ot_bayesdecision.propagation.reuse.pooled import PooledRuns
from ot_bayesdecision.propagation.runner import WeightedRuns
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study


class Source(ABC):
    """Rows of inputs and outputs, with what is known of how they were drawn."""

    inputs: Array
    outputs: Array

    def arranged(self, study: Study) -> tuple[Array, Array]:
        """Return the inputs and the outputs, with their columns in the order of the model."""
        return self.inputs, self.outputs

    @abstractmethod
    def objection(self, study: Study) -> str:
        """Say why the runs do not suit the study, else return an empty string."""

    @abstractmethod
    def solver(self, study: Study) -> Solver:
        """Return a solver that makes no call, after checking what the runs cover."""


class AnalysisRuns(Source):
    """The designs of an analysis: one that all parameter values share, or one at each node."""

    def __init__(self, old: Propagation, designs: Sequence[WeightedRuns]) -> None:
        if not designs:
            raise ValueError(
                f"runs comes from {old.method.getClassName()}, whose runs here are no sample of a "
                "known law of the inputs and cannot be reweighted. Give an analysis of aleatory "
                "inputs by the automatic method, or a table of runs with their sampling law."
            )
        self.study = old.study
        piloted = isinstance(old.solver, Reweighting | DoubleLoop)
        self.tail = tail_of(old.study, old.spread.estimates.values) if piloted else None
        by_point: dict[bytes, list[WeightedRuns]] = {}
        for design in designs:
            by_point.setdefault(design.point.tobytes(), []).append(design)
        self.designs = {key: WeightedRuns.join(parts) for key, parts in by_point.items()}
        self.inputs = np.vstack([design.inputs for design in self.designs.values()])
        self.outputs = np.vstack([design.outputs for design in self.designs.values()])

    def objection(self, study: Study) -> str:
        old, new = (each.model.getFunction() for each in (self.study, study))
        # Two Python functions cannot be told apart; two formulas can.
        shapes = [
            (f.getInputDimension(), f.getOutputDimension(), str(f.getEvaluation()))
            for f in (old, new)
        ]
        if old is not new and shapes[0] != shapes[1]:
            return "the runs are those of another function"
        if len(self.designs) == 1:
            columns = self.study.model._aleatory_columns
            discrete = discrete_columns(self.study.model, self.study.values(self._shared.point))
            return fixed_objection(study, self.inputs) or kind_objection(study, columns, discrete)
        if not self._has_same_laws(study):
            return "the runs were made at separate parameter values, under other laws of the inputs"
        return nodes_objection(study, self.study, self.designs)

    def solver(self, study: Study) -> Solver:
        same = self._has_same_laws(study)
        if len(self.designs) > 1:
            return BorrowedLoop(study, self.study, self.designs, self.tail)
        design, model = self._shared, self.study.model
        logs = model._log_density(design.inputs, self.study.values(design.point))
        offsets = design.log_ratios - logs
        if not same:
            offsets += known_log_density(study.model, design.inputs)
            offsets -= known_log_density(model, design.inputs)
        # A design for known parameters was not aimed at what other values would make likely.
        aimed = same and len(self.study.nodes) > 1
        return PooledRuns(study, self.inputs, self.outputs, offsets, self.tail if aimed else None)

    @property
    def _shared(self) -> WeightedRuns:
        return next(iter(self.designs.values()))

    def _has_same_laws(self, study: Study) -> bool:
        """Tell whether both models turn the same scores and parameters into the same inputs."""
        old, new = self.study.model, study.model
        if old is new:
            return True
        if self.study.draws.names != study.draws.names or old._dimension != new._dimension:
            return False
        scores = 2.0 * study.generator.standard_normal((64, old._dimension))
        values = study.values(self.study.draws.resample(64, study.generator))
        return np.array_equal(old._inputs(scores, values), new._inputs(scores, values))


def known_log_density(model: UncertainModel, inputs: Array) -> Array:
    """Return the part of the inputs' log-density that no parameter changes."""
    logs = np.zeros(len(inputs))
    for entry in model._random:
        if entry.known is not None:
            logs += entry.known.log_pdf(entry.take(inputs, entry.columns))
    return logs


def discrete_columns(model: UncertainModel, values: Values) -> list[bool]:
    law = model._aleatory_distribution(values)
    return [not law.getMarginal(index).isContinuous() for index in range(law.getDimension())]


def fixed_objection(study: Study, inputs: Array) -> str:
    """Say which input the study fixes at a value that the runs do not all have."""
    for column, formula in study.model._fixed.items():
        wanted = np.ravel(formula(study.values(study.draws.points)))
        name, had = study.runner.evaluator.names[column], inputs[:, column]
        if np.ptp(wanted) > 0:
            return f"a parameter enters the code as {name!r}, and weights cannot change an input"
        differs = ~np.isclose(had, wanted[0], rtol=1e-9, atol=0.0)
        if differs.any():
            return f"{name!r} is {wanted[0]:.10g} in the model, but {had[differs][0]:.10g} in a run"
    return ""


def kind_objection(study: Study, columns: Sequence[int], discrete: Sequence[bool]) -> str:
    """Say which aleatory input has no density with respect to the law of the runs."""
    had = dict(zip(columns, discrete, strict=True))
    wanted = discrete_columns(study.model, study.values(study.draws.points[0]))
    for column, kind in zip(study.model._aleatory_columns, wanted, strict=True):
        if had.get(column) != kind:
            words = {None: "fixed", True: "discrete", False: "continuous"}
            return (
                f"the input {study.runner.evaluator.names[column]!r} is {words[kind]} in the "
                f"model, but {words[had.get(column)]} in the runs"
            )
    return ""
