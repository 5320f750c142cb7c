"""The posterior law of a quantity."""

from dataclasses import replace
from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_count, as_instance, as_number
from ot_bayesdecision.core.draws import DEFAULT_SIZE
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.propagation.choice import propagate
from ot_bayesdecision.propagation.failures import Imputation, imputations
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.parameters import as_parameters, parameter_draws
from ot_bayesdecision.propagation.propagation import Propagation
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.parametric import ParametricQuantity
from ot_bayesdecision.propagation.result import QuantityAnalysisResult
from ot_bayesdecision.propagation.runner import ModelAlgorithm, Runner
from ot_bayesdecision.propagation.study import Study

__all__ = ["QuantityAnalysis"]


class QuantityAnalysis(ModelAlgorithm[QuantityAnalysisResult]):
    """Carry the law of the parameters through a model, to the law of a quantity.

    Parameters
    ----------
    model : UncertainModel
        None with a ParametricQuantity.
    parameters : ot.Distribution or None
        A posterior, or any law whose description names the parameters. None if there are none.
    quantity : Quantity
        Such as a Probability, a Quantile, an Expectation or a Variance.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "mean"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["2 * x"]), [load])
    >>> parameters = ot.Normal(0.0, 0.2)
    >>> parameters.setDescription(["mean"])
    >>> analysis = otbd.QuantityAnalysis(model, parameters, otbd.Probability(ot.Greater(), 4.0))
    >>> analysis.run()
    >>> cost = otbd.LinearCost(under=9.0, over=1.0)
    >>> round(analysis.getResult().computeBayesEstimate(cost).getValue(), 2)
    0.04
    """

    def __init__(
        self, model: UncertainModel | None, parameters: ot.Distribution | None, quantity: Quantity
    ) -> None:
        kind: Any = Quantity
        wanted = "a quantity, such as Probability(ot.Greater(), threshold) or Quantile(level)"
        self._quantity: Quantity = as_instance(quantity, kind, "quantity", wanted)
        model = quantity._model if isinstance(quantity, ParametricQuantity) else model
        self._model = model = as_instance(
            model, UncertainModel, "model", "an UncertainModel(function, inputs)"
        )
        quantity._label(model.getFunction().getOutputDescription())
        self._parameters = as_parameters(parameters, model)
        self._method: Method | None = None
        self._accuracy: float | None = None
        self._budget: int | None = None
        self._interpolation = True
        self._imputations: tuple[Imputation, ...] = ()
        self._runner = Runner(model.getFunction())

    def setMethod(self, method: Method) -> None:
        """Override the automatic choice of a method."""
        kind: Any = Method
        self._method = as_instance(method, kind, "method", "a method, such as DoubleLoopMethod()")

    def setAccuracy(self, accuracy: float) -> None:
        """Set the relative standard error aimed at: by default 0.005, or 0.02 with kriging.

        It is relative to the value for a probability or a variance, and to the width of the
        posterior law (four standard deviations) for a quantile or a mean.
        """
        self._accuracy = as_number(accuracy, "accuracy", 0.0, 1.0)

    def setMaximumCallsNumber(self, callsNumber: int) -> None:
        """Set the budget of model calls: by default 200,000, or about 100 with kriging."""
        self._budget = as_count(callsNumber, "callsNumber")

    def setInterpolation(self, interpolation: bool) -> None:
        """If false, compute the quantity at every draw of the parameters, whatever it takes."""
        self._interpolation = as_instance(interpolation, bool, "interpolation", "True or False")

    def setFailedRunPolicy(self, policy: str, outputRange: Any = None) -> None:
        """Say what to do with a run that raises or returns NaN. None is ever dropped.

        Parameters
        ----------
        policy : {"stop", "failure", "bound"}
            ``"stop"``, the default, raises an EvaluationError. ``"failure"`` counts the run in the
            event of a Probability. ``"bound"`` computes the least and the greatest answer that the
            failed runs allow, each with half the budget: see ``getBoundingResults`` of the result.
        outputRange : [lower, upper] or ot.Interval
            The outputs that a failed run could have had. A Probability needs none.
        """
        self._imputations = imputations(policy, outputRange, self._quantity)

    def _compute(self) -> QuantityAnalysisResult:
        study = self._study()
        if len(self._imputations) < 2:
            return self._analyse(study)
        result = other = self._analyse(replace(study, budget=study.budget / 2))
        if study.runner.failures:
            with collect_warnings() as messages:
                other = self._analyse(replace(study, imputation=self._imputations[1]))
            other._warnings = tuple(messages)
            for message in messages:
                warn(f"For the other bound on the failed runs: {message}")
        bounds = (other, result) if self._imputations[0].high else (result, other)
        result._bounds = other._bounds = bounds
        return result

    def _analyse(self, study: Study) -> QuantityAnalysisResult:
        # Designs aimed at the other bound would only blur those of this one.
        study.runner.designs = []
        if self._method is None:
            propagation = propagate(study)
        else:
            objection = self._method._objection(study)
            if objection:
                raise ValueError(
                    f"method is {self._method.getClassName()}, which does not suit this study: "
                    f"{objection}. Leave the choice to the analysis, or use DoubleLoopMethod()."
                )
            method, reason = self._method, "it was set by setMethod"
            propagation = method._propagation(study, reason) or Propagation(
                study, method, method._solver(study), reason
            )
        return QuantityAnalysisResult(propagation)

    def _study(self) -> Study:
        generator, model = make_generator(), self._model
        # Draws are free when the quantity is interpolated between them.
        size = DEFAULT_SIZE * (4 if self._interpolation and model._dimension else 1)
        draws = parameter_draws(self._parameters, size, generator)
        model._require_legal(draws.names, draws.points, "parameters")
        self._runner = Runner(model.getFunction())
        if self._imputations:
            self._runner.advice = "This method cannot go past a failed run; the automatic one can."
        accuracy, budget = (self._method or Method())._defaults(model)
        return Study(
            model,
            draws,
            self._quantity,
            self._runner,
            generator,
            self._monitor,
            accuracy=self._accuracy or accuracy,
            budget=self._budget or budget,
            interpolation=self._interpolation,
            insistent=self._accuracy is not None or self._budget is not None,
            imputation=self._imputations[0] if self._imputations else None,
        )

    def _arguments(self) -> dict[str, Any]:
        return {"model": self._model, "quantity": self._quantity}
