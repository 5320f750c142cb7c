"""The method that makes no run of its own."""

from typing import Any

from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.propagation.analysis import QuantityAnalysis
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.result import QuantityAnalysisResult
from ot_bayesdecision.propagation.reuse.sources import AnalysisRuns, Source
from ot_bayesdecision.propagation.reuse.table import TableRuns
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["ReuseMethod"]


class ReuseMethod(Method):
    """Answer from runs already made, with no model call, and check that they cover the question.

    Write ``ReuseMethod(result)``, or ``ReuseMethod(inputSample, outputSample, distribution)``.
    Runs that do not suit the study are refused. If they leave a part of the law unexplored that
    could move the answer by more than its error, an AccuracyWarning says which.

    Parameters
    ----------
    runs : QuantityAnalysisResult, QuantityAnalysis or table
        An earlier analysis of the same code, or the inputs of old runs, one row each.
    outputSample : table
        The outputs of these runs; NaN where a run failed.
    distribution : ot.Distribution
        The law that the inputs were drawn from: all of them, or the aleatory ones.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> code = ot.SymbolicFunction(["x"], ["2 * x"])
    >>> model = otbd.UncertainModel(code, [load])
    >>> wide = ot.Normal(1.0, 2.0)
    >>> inputs = wide.getSample(10000)
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(1.0, 0.1), otbd.Expectation())
    >>> analysis.setMethod(otbd.ReuseMethod(inputs, code(inputs), wide))
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> round(result.getPredictiveEstimate()), result.getCallsNumber()
    (2, 0)
    """

    def __init__(self, runs: Any, outputSample: Any = None, distribution: Any = None) -> None:
        runs = runs.getResult() if isinstance(runs, QuantityAnalysis) else runs
        self._source: Source
        if not isinstance(runs, QuantityAnalysisResult):
            self._source = TableRuns(runs, outputSample, distribution)
        elif outputSample is not None or distribution is not None:
            raise TypeError(
                f"runs is {describe(runs)}, which knows its own outputs and their law; give it "
                "alone, without outputSample or distribution."
            )
        elif isinstance(earlier := runs.getMethod(), ReuseMethod):
            self._source = earlier._source
        else:
            self._source = AnalysisRuns(runs._propagation, runs._designs)

    def _arguments(self) -> dict[str, Any]:
        return {"runs": len(self._source.inputs)}

    def _objection(self, study: Study) -> str:
        return super()._objection(study) or self._source.objection(study)

    def _solver(self, study: Study) -> Solver:
        study.budget = study.runner.calls
        # A plug-in estimate, or the other bound, meets the same failed runs again.
        if not study.runner.failures:
            tolerant = study.imputation is not None
            study.runner.admit(*self._source.arranged(study), tolerant)
        return self._source.solver(study)
