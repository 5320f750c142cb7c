"""Spend a few runs of a costly code where its calibration needs them."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_matrix, as_vector, to_sample
from ot_bayesdecision.core.base import Algorithm, Result
from ot_bayesdecision.core.checks import as_count, as_instance
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.names import Values, by_name, format_point
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.inference.likelihoods.rows import columns_at
from ot_bayesdecision.inference.posterior import PosteriorSampling
from ot_bayesdecision.inference.prior import as_prior
from ot_bayesdecision.inference.target import Target
from ot_bayesdecision.metamodels.calibration.emulator import Emulator
from ot_bayesdecision.metamodels.calibration.gaussian import factorise, whiten
from ot_bayesdecision.metamodels.calibration.likelihood import CalibrationLikelihood

__all__ = ["CodeEmulation", "CodeEmulationResult"]

_CANDIDATES = 1000
_DRAWS = 200
# The emulator's error over the other errors, at which the runs stop, and which warns.
_NEGLIGIBLE, _DOMINANT = 0.3, 1.5


class CodeEmulationResult(Result):
    """A likelihood that no longer calls the code, and how good its emulator is.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "rate"], ["exp(-rate * x)"])
    >>> error = otbd.AdditiveError(0.05)
    >>> likelihood = otbd.CalibrationLikelihood(code, [[1.0, 2.0], "X0"], [0.6, 0.37], error)
    >>> emulation = otbd.CodeEmulation(ot.Uniform(0.1, 1.0), likelihood)
    >>> emulation.run()
    >>> emulation.getResult().getErrorRatio() < 0.3
    True
    """

    def __init__(self, likelihood: CalibrationLikelihood, calls: int, ratio: float) -> None:
        assert likelihood._emulator is not None
        self._likelihood, self._emulator = likelihood, likelihood._emulator
        self._calls, self._ratio = calls, ratio

    def getLikelihood(self) -> CalibrationLikelihood:
        """Return the likelihood with the emulator and its error, for ``PosteriorSampling``."""
        return self._likelihood

    def getCallsNumber(self) -> int:
        """Return the number of new runs of the code."""
        return self._calls

    def getLeaveOneOutError(self) -> float:
        """Return the emulator's squared leave-one-out error, over the variance of the runs."""
        return self._emulator.error

    def getErrorRatio(self) -> float:
        """Return the emulator's error under the posterior, in units of noise and discrepancy.

        It is the root of the trace of one covariance over the other. No parameter's standard
        deviation is wider than with the code itself by much more than ``sqrt(1 + ratio^2)``.
        """
        return self._ratio

    def _table(self) -> Table:
        rows: list[tuple[str, Cell]] = [
            ("Runs in the emulator", len(self._emulator.outputs)),
            ("New runs", self._calls),
            ("Leave-one-out error, over the variance", self._emulator.error),
            ("Factor on its variance, from validation", self._emulator.stretch),
            ("Its error over the other errors", self._ratio),
        ]
        return Table("Emulator of the code", (), rows)


class CodeEmulation(Algorithm[CodeEmulationResult]):
    """Replace the code of a likelihood by a Gaussian process, whose error enters the likelihood.

    The first runs spread over the prior and the experiments. Further batches go where the current
    posterior needs them, until the emulator's error is small beside the others.

    Parameters
    ----------
    prior
        As for ``PosteriorSampling``, and proper.
    likelihood : CalibrationLikelihood

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "rate"], ["exp(-rate * x)"])
    >>> prior, error = ot.Uniform(0.1, 1.0), otbd.AdditiveError(0.02)
    >>> likelihood = otbd.CalibrationLikelihood(code, [[1.0, 2.0], "X0"], [0.6, 0.37], error)
    >>> emulation = otbd.CodeEmulation(prior, likelihood)
    >>> emulation.setMaximumCallsNumber(30)
    >>> emulation.run()
    >>> sampling = otbd.PosteriorSampling(prior, emulation.getResult().getLikelihood())
    >>> sampling.run()
    >>> round(sampling.getResult().getPosterior().getMean()[0], 1)
    0.5
    """

    def __init__(self, prior: Any, likelihood: CalibrationLikelihood) -> None:
        wanted = "a CalibrationLikelihood, which takes the arguments of a ModelLikelihood"
        self._likelihood = as_instance(likelihood, CalibrationLikelihood, "likelihood", wanted)
        self._prior = as_prior(prior)
        Target(self._prior, [likelihood])
        if not self._prior.is_proper:
            raise ValueError(
                "prior is improper, so it does not tell where to run the code; give a proper one."
            )
        self._function = likelihood._model._function
        self._names = list(self._function.getInputDescription())
        self._budget = 150
        self._inputs, self._outputs = np.empty((0, len(self._names))), np.empty(0)

    def setMaximumCallsNumber(self, callsNumber: int) -> None:
        """Set the most new runs of the code that a ``run`` may make, 150 by default."""
        self._budget = as_count(callsNumber, "callsNumber", 0)

    def setRuns(self, inputSample: Any, outputSample: Any) -> None:
        """Start from earlier runs, with one column for each input of the code."""
        named = list(inputSample.getDescription()) if isinstance(inputSample, ot.Sample) else []
        named = list(getattr(inputSample, "columns", named))
        inputs = as_matrix(inputSample, "inputSample")
        outputs = as_vector(outputSample, "outputSample")
        if inputs.shape != (len(outputs), len(self._names)):
            raise ValueError(
                f"inputSample has shape {inputs.shape}, for {len(outputs)} output(s); give one row "
                f"for each output, and one column for each of {self._names}."
            )
        if set(named) == set(self._names):
            inputs = inputs[:, [named.index(name) for name in self._names]]
        self._inputs, self._outputs = inputs, outputs

    def getInputSample(self) -> ot.Sample:
        """Return the inputs of all the runs so far, even if one failed. ``run`` reuses them."""
        return to_sample(self._inputs, self._names)

    def getOutputSample(self) -> ot.Sample:
        """Return the outputs that go with ``getInputSample``."""
        return to_sample(self._outputs, self._function.getOutputDescription())

    def _compute(self) -> CodeEmulationResult:
        generator, old = make_generator(), len(self._outputs)
        drawn = by_name(self._prior.names, self._prior.sample_start(_CANDIDATES))
        candidates = self._candidates(drawn, generator)
        dimension = int(np.count_nonzero(np.ptp(candidates, axis=0)))
        least, most = 2 * dimension + 4, old + self._budget
        if most < least:
            raise ValueError(
                f"callsNumber is {self._budget}, with {old} earlier run(s), but an emulator of "
                f"{dimension} input(s) needs {least} runs at the very least; allow more."
            )
        first = max(least, min(8 * dimension, most // 2))
        self._run(_spread_out(candidates, self._inputs, first - old))
        surprise, validated = 0.0, False
        while True:
            emulator = Emulator(self._inputs, self._scaled_outputs(), surprise)
            likelihood = self._likelihood._with_emulator(emulator)
            values = self._posterior(likelihood, generator)
            ratio, size = _error_ratio(likelihood, values), len(self._outputs)
            self._monitor.step(size / most)
            # Only runs made under the posterior can vouch for the emulator there.
            if size >= most or (validated and ratio <= _NEGLIGIBLE):
                break
            candidates = self._candidates(values, generator)
            batch = min(max(dimension + 2, size // 4), most - size)
            self._run(candidates[emulator.choose(candidates, batch)])
            surprise = emulator.surprise(self._inputs[size:], self._scaled_outputs()[size:])
            validated = True
        if ratio > _DOMINANT:
            warn(
                f"After {size} runs, the emulator's error is {ratio:.2g} times that of the "
                "measurements and the discrepancy. The likelihood counts it, but the posterior "
                "then rests on the emulator's own estimate of it. Call run() again to add runs."
            )
        return CodeEmulationResult(likelihood, size - old, ratio)

    def _candidates(self, values: Values, generator: np.random.Generator) -> Array:
        """Pair parameter values with experiments, at which the code is known to make sense."""
        points = self._likelihood._points(
            columns_at(values, slice(None)), self._likelihood._conditions
        )
        points = points.reshape(-1, points.shape[2])
        points = np.unique(points[np.isfinite(points).all(axis=1)], axis=0)
        if not len(points):
            raise ValueError("The formulas of inputs are undefined all over prior; correct them.")
        return generator.permutation(points)[:_CANDIDATES]

    def _posterior(
        self, likelihood: CalibrationLikelihood, generator: np.random.Generator
    ) -> Values:
        """Draw from a rough posterior, whose flaws only cost runs."""
        sampling = PosteriorSampling(self._prior, likelihood)
        sampling.setEffectiveSize(_DRAWS)
        sampling.setMaximumCallsNumber(100_000)
        sampling.setStopCallback(self._monitor.should_stop or bool)
        with collect_warnings():
            sampling.run()
        draws = sampling.getResult()._sampling.draws
        return by_name(draws.names, draws.resample(_DRAWS, generator))

    def _run(self, inputs: Array) -> None:
        """Run a batch, and keep every run that finished."""
        evaluator, outputs = (
            Evaluator(self._function, "The model"),
            np.full((len(inputs), 1), np.nan),
        )
        try:
            for done, cause in evaluator.stream(inputs, outputs):
                failed = np.flatnonzero(np.isnan(outputs[:done, 0]))
                if len(failed):
                    raise evaluator.error(inputs[failed[0]], cause) from cause
                self._monitor.step()
        finally:
            kept = ~np.isnan(outputs[:, 0])
            self._inputs = np.vstack([self._inputs, inputs[kept]])
            self._outputs = np.r_[self._outputs, outputs[kept, 0]]

    def _scaled_outputs(self) -> Array:
        scaled = self._likelihood._scaled(self._outputs)
        for row in np.flatnonzero(~np.isfinite(scaled)):
            raise ValueError(
                f"The model returned {self._outputs[row]:g} at "
                f"{format_point(self._names, self._inputs[row])}, but an emulator needs finite "
                "outputs, and positive ones with a MultiplicativeError. Narrow the prior."
            )
        return scaled


def _spread_out(candidates: Array, taken: Array, size: int) -> Array:
    """Pick in turn the candidate farthest from those taken, in ranks so that tails do not rule."""
    columns = zip(np.sort(candidates, axis=0).T, np.vstack([candidates, taken]).T, strict=True)
    ranks = np.column_stack([np.searchsorted(ordered, column) for ordered, column in columns])
    gaps, rows = np.full(len(candidates), np.inf), list(range(len(candidates), len(ranks)))
    for turn in range(len(taken) + min(size, len(candidates))):
        if turn == len(rows):
            rows.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, np.sum((ranks[: len(gaps)] - ranks[rows[turn]]) ** 2, axis=1))
    return candidates[rows[len(taken) :]]


def _error_ratio(likelihood: CalibrationLikelihood, values: Values) -> float:
    traces, rows = [], likelihood._run
    for draws in np.array_split(np.arange(_DRAWS), 20):
        named = columns_at(values, draws)
        doubts = likelihood._code(named, likelihood._conditions)[1][:, rows[:, None], rows]
        factors = factorise(likelihood._other_errors(named, likelihood._conditions, rows))
        half = whiten(factors, doubts).transpose(0, 2, 1)
        traces.append(np.trace(whiten(factors, half), axis1=1, axis2=2))
    return float(np.sqrt(max(np.median(traces), 0.0)))
