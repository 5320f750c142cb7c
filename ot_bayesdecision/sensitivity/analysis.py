"""The sensitivity of an output to its inputs, when their parameters are uncertain."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_count, as_instance, describe
from ot_bayesdecision.core.draws import DEFAULT_SIZE
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import format_point, suggest, unique_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.propagation.existence import far_scores, heavy_in_runs, outgrows
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.parameters import as_parameters, parameter_draws
from ot_bayesdecision.propagation.quantities.moments import Variance
from ot_bayesdecision.propagation.runner import ModelAlgorithm, Runner
from ot_bayesdecision.sensitivity import chaos
from ot_bayesdecision.sensitivity.estimators import ESTIMATORS
from ot_bayesdecision.sensitivity.independence import require_independence
from ot_bayesdecision.sensitivity.result import SensitivityAnalysisResult
from ot_bayesdecision.sensitivity.survey import Survey

__all__ = ["SensitivityAnalysis"]

# The default budget is that of a plain Sobol' study of this size.
_DEFAULT_ROWS = 40_000


class SensitivityAnalysis(ModelAlgorithm[SensitivityAnalysisResult]):
    """Split the variance of an output, and find the posterior law of its sensitivity indices.

    One design gives the aleatory and epistemic parts of the variance, the first-order and total
    Sobol' indices, and the SRC and SRRC.

    Parameters
    ----------
    model : UncertainModel
        Its inputs must be independent given the parameters, which may be dependent.
    parameters : ot.Distribution or None
        A posterior, or any law whose description names the parameters. None if there are none.
    output : int or str, optional
        The output to analyse, if the model has several.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], ["a + b"]), [load, ot.Normal()])
    >>> analysis = otbd.SensitivityAnalysis(model, ot.Normal(0.0, 0.7))
    >>> analysis.run()
    >>> round(analysis.getResult().getEpistemicShare(), 1)
    0.2
    """

    _runner: Runner

    def __init__(
        self,
        model: UncertainModel,
        parameters: ot.Distribution | None,
        *,
        output: int | str | None = None,
    ) -> None:
        wanted = "an UncertainModel(function, inputs)"
        self._model = as_instance(model, UncertainModel, "model", wanted)
        function = model.getFunction()
        unique_names(function.getInputDescription(), "The input description of the model")
        self._column = Variance(output=output)._column(function.getOutputDescription())
        self._parameters = as_parameters(parameters, model)
        if not model._dimension:
            raise ValueError(
                "model has no aleatory input, so all its variance is epistemic. Give "
                "ParameterImportance the result of a QuantityAnalysis of its Expectation."
            )
        self._estimator = "Automatic"
        self._budget: int | None = None
        self._runner = Runner(function)

    def setEstimator(self, estimator: str) -> None:
        """Choose how the Sobol' indices are estimated.

        Parameters
        ----------
        estimator : str
            "Saltelli", "Jansen", "Martinez", "MauntzKucherenko" or "FAST", for OpenTURNS'
            algorithm of that name; "Chaos", for one polynomial in place of a costly, smooth code;
            or "Automatic", the default: Mauntz and Kucherenko's first-order indices and Jansen's
            total ones, which are exactly 0 for an input with no effect.
        """
        as_instance(estimator, str, "estimator", f"one of the names {list(ESTIMATORS)}")
        known = {name.lower(): name for name in ESTIMATORS}
        if estimator.lower() not in known:
            raise ValueError(
                f"estimator is {describe(estimator)}; give one of {list(ESTIMATORS)}."
                f"{suggest(estimator, ESTIMATORS)}"
            )
        self._estimator = known[estimator.lower()]

    def setMaximumCallsNumber(self, callsNumber: int) -> None:
        """Set the budget: by default 40,000 (d + 2) for d aleatory inputs, or 500 with a chaos."""
        self._budget = as_count(callsNumber, "callsNumber")

    def _compute(self) -> SensitivityAnalysisResult:
        model, generator = self._model, make_generator()
        draws = parameter_draws(self._parameters, DEFAULT_SIZE, generator)
        draws = draws.select(model._names(draws.names))
        model._require_legal(draws.names, draws.points, "parameters")
        survey = Survey(model, draws, self._estimator, generator, self._monitor)
        require_independence(model, draws.names, survey.nodes, "Sobol' indices, SRC and SRRC")
        cheap, expanded = _DEFAULT_ROWS * (survey.dimension + 2), self._estimator == "Chaos"
        far = far_scores(survey.dimension, 1, np.inf)[1]
        least = len(far) + (chaos.least_runs(survey) if expanded else survey.least_calls)
        budget = self._budget or max(chaos.DEFAULT_RUNS if expanded else cheap, 2 * least)
        if budget < least:
            other = "" if expanded else ", or call setEstimator('Chaos')"
            raise ValueError(
                f"callsNumber is {budget:,}, but this analysis needs {least:,} model calls. Allow "
                f"more with setMaximumCallsNumber{other}."
            )
        self._runner = Runner(model.getFunction())
        self._runner.advice = ""
        note = ""
        if expanded:
            surrogate = chaos.learn(survey, self._code, budget - len(far))
            survey.run(surrogate, max(2 * cheap, 2 * survey.least_calls))
            chaos.add_doubt(survey, surrogate)
            note = f" The expansion misses {surrogate.held_out_error:.2g} of the variance."
        else:
            survey.run(self._code, budget - len(far))
        survey.check()
        self._check_tails(survey, far)
        name = model.getFunction().getOutputDescription()[self._column]
        return SensitivityAnalysisResult(survey, name, self._runner.calls, note)

    def _code(self, inputs: Array) -> Array:
        outputs = self._runner(inputs, self._monitor)[:, self._column]
        if not np.abs(outputs[worst := np.argmax(np.abs(outputs))]) < 1e140:
            raise ValueError(
                f"The model returned {outputs[worst]:g} at "
                f"{format_point(self._runner.evaluator.names, inputs[worst])}, so its variance is "
                "out of reach. Bound the output, or analyse its logarithm."
            )
        return outputs

    def _check_tails(self, survey: Survey, scores: Array) -> None:
        outputs = survey.central.outputs[:2].ravel()
        # A code need not be defined at inputs rarer than one in a billion.
        outcome = self._runner.evaluator.attempt(survey.inputs(scores, survey.anchor))
        with np.errstate(over="ignore"):
            far = (outcome.outputs[:, self._column] - outputs.mean()) ** 2
        squares = (outputs - outputs.mean()) ** 2
        if outgrows(far).any() or heavy_in_runs(squares, np.ones(len(squares))):
            warn(
                "The variance of the output is driven by rare, extreme values, and may be "
                "infinite: then only the SRRC have a meaning. Bound the inputs that cause them, "
                "or analyse the logarithm of the output."
            )

    def _arguments(self) -> dict[str, Any]:
        return {"model": self._model, "estimator": self._estimator}
