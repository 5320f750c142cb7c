"""A method made from the user's OpenTURNS experiment."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import first_points
from ot_bayesdecision.propagation.methods.fixed.streams import (
    ExperimentStream,
    InstrumentalStream,
    Stream,
)
from ot_bayesdecision.propagation.methods.quadrature import (
    GaussQuadratureMethod,
    SmolyakQuadratureMethod,
)
from ot_bayesdecision.propagation.methods.sampled import SamplingMethod
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["ExperimentMethod"]


class ExperimentMethod(Method):
    """Run the model on an OpenTURNS experiment.

    The experiment gives the kind of design and its size; the model gives the law of the inputs.
    A random design is split into 32 independent ones, for the sake of a standard error.

    Parameters
    ----------
    experiment : OpenTURNS experiment
        A ``MonteCarloExperiment``, ``LHSExperiment``, ``SimulatedAnnealingLHS``, ``MonteCarloLHS``,
        ``LowDiscrepancyExperiment``, ``GaussProductExperiment``, ``SmolyakExperiment`` or
        ``ImportanceSamplingExperiment``. The instrumental law of the last is that of the aleatory
        inputs, in their own units. An optimised LHS lends its criterion: each of the 32 hypercubes
        is annealed for it, then shifted at random so that the estimate has no bias.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [ot.Normal()])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Probability(ot.Greater(), 4.0))
    >>> experiment = ot.ImportanceSamplingExperiment(ot.Normal(4.0, 1.0), 10000)
    >>> analysis.setMethod(otbd.ExperimentMethod(experiment))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 5)
    3e-05
    """

    def __init__(self, experiment: Any) -> None:
        self._method = _method_of(experiment)
        self._name = experiment.getClassName()

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the experiment suits the quantity: a quadrature suits only moments."""
        return self._method.accepts(quantity)

    def _arguments(self) -> dict[str, Any]:
        return {"experiment": self._name, **self._method._arguments()}

    def _objection(self, study: Study) -> str:
        return self._method._objection(study)

    def _solver(self, study: Study) -> Solver:
        return self._method._solver(study)


def _method_of(experiment: Any) -> Method:
    if isinstance(experiment, ot.GaussProductExperiment):
        return GaussQuadratureMethod(list(experiment.getMarginalSizes()))
    if isinstance(experiment, ot.SmolyakExperiment):
        # OpenTURNS wraps the parts in an interface that shows their class only in print.
        parts = map(repr, experiment.getExperimentCollection())
        if all(part.startswith("class=GaussProductExperiment ") for part in parts):
            return SmolyakQuadratureMethod(experiment.getLevel())
    if isinstance(experiment, ot.ImportanceSamplingExperiment):
        return _Instrumental(experiment)
    if isinstance(experiment, _REPEATABLE):
        return _Repeated(experiment)
    if isinstance(experiment, ot.WeightedExperiment):
        raise TypeError(
            "experiment is wrapped in ot.WeightedExperiment, which hides its settings; give the "
            "experiment itself, such as ot.LHSExperiment(distribution, size)."
        )
    raise TypeError(
        f"experiment is {describe(experiment)}, whose error cannot be estimated; give an OpenTURNS "
        "Monte Carlo, LHS, low-discrepancy, importance sampling or Gauss product experiment, or a "
        "Smolyak experiment made of Gauss products."
    )


_REPEATABLE = (
    ot.MonteCarloExperiment,
    ot.LHSExperiment,
    ot.LowDiscrepancyExperiment,
    ot.SimulatedAnnealingLHS,
    ot.MonteCarloLHS,
)


class _Repeated(SamplingMethod):
    def __init__(self, experiment: ot.WeightedExperimentImplementation) -> None:
        super().__init__(experiment.getSize())
        self._experiment = type(experiment)(experiment)

    def _stream(self, study: Study) -> Stream:
        return ExperimentStream(study, self._experiment)


class _Instrumental(SamplingMethod):
    def __init__(self, experiment: ot.ImportanceSamplingExperiment) -> None:
        super().__init__(experiment.getSize())
        self._law = ot.Distribution(experiment.getImportanceDistribution())

    def _stream(self, study: Study) -> Stream:
        return InstrumentalStream(study, self._law)

    def _objection(self, study: Study) -> str:
        law, model = self._law, study.model
        if law.getDimension() != model._dimension:
            return (
                f"the instrumental law has dimension {law.getDimension()}, but the model has "
                f"{model._dimension} aleatory input(s)"
            )
        names = model.getFunction().getInputDescription()
        central = model._aleatory_distribution(study.values(first_points(study)[0]))
        for entry in model._random:
            ends = entry.at(study.draws.values).support
            lower, upper = (np.reshape(end, (-1, entry.law.getDimension())) for end in ends)
            for index, axis in enumerate(range(entry.scores.start, entry.scores.stop)):
                own, name = law.getMarginal(axis), names[entry.columns.start + index]
                if own.isContinuous() != central.getMarginal(axis).isContinuous():
                    return f"only one of the input {name!r} and its instrumental law is continuous"
                low, high = batch_of(own).support
                if low > lower[:, index].min() or high < upper[:, index].max():
                    return f"the instrumental law does not cover the range of the input {name!r}"
        return super()._objection(study)
