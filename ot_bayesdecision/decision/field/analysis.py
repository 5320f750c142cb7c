"""Dig or leave each cell of a site, and sample it for as long as that pays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import chdtrc

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.base import Algorithm, Monitor
from ot_bayesdecision.core.checks import as_count, as_instance, describe
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.decision.field.belief import Belief
from ot_bayesdecision.decision.field.cells import Cells, as_cells, per_cell
from ot_bayesdecision.decision.field.costs import FieldCosts, FieldTest, find_test
from ot_bayesdecision.decision.field.result import FieldAnalysisResult
from ot_bayesdecision.decision.field.sample import FieldSample
from ot_bayesdecision.decision.field.values import Valuation
from ot_bayesdecision.metamodels.process.result import GaussianProcessAnalysisResult

__all__ = ["FieldAnalysis"]

# Readings less likely than this put the process in doubt.
_SURPRISE = 1e-3
_FEWEST_DRAWS = 16.0
# A limit this many prior standard deviations from all the data was likely given on another scale.
_FAR = 10.0


class FieldAnalysis(Algorithm[FieldAnalysisResult]):
    r"""Which cells to dig, at what expected cost, and where one more sample would pay.

    Each cell gets the action of least expected cost, given the probability that the field exceeds
    the limit at its centre. The value of a sample is the expected fall of the total cost,
    :math:`\sum_i \min_d E[C_i] - E[\min_d E[C_i \mid Y]]`, over its reading :math:`Y`.

    Parameters
    ----------
    result : GaussianProcessAnalysisResult
        The regression of the field, with fixed, fitted or sampled hyperparameters.
    cells : table of points or ot.Mesh
        The centres of the cells, with a column for each input of the process; or a mesh, whose
        simplices are the cells.
    limit : float or sequence of float
        The value above which a cell is contaminated: one for all, or one for each.
    costs : FieldCosts
        The costs of a unit of area.
    areas : float or sequence of float, optional
        The area, length or volume of the cells. Those of a mesh, or of a regular grid of one or
        two coordinates, are found.
    logarithm : bool
        Whether the regression is of the natural logarithm of the field. The limit and the readings
        are still given in the field's own unit.

    Examples
    --------
    A strip of 100 m, high at one end and low at the other, with a limit of 2:

    >>> model = ot.SquaredExponential([25.0], [2.5])
    >>> regression = otbd.GaussianProcessAnalysis([10.0, 90.0], [4.0, -1.0], model, ot.Basis())
    >>> regression.setOptimizeParameters(False)
    >>> regression.run()
    >>> costs = otbd.FieldCosts(digContaminated=100.0, digClean=100.0, leaveContaminated=300.0)
    >>> analysis = otbd.FieldAnalysis(regression.getResult(), range(101), 2.0, costs)
    >>> analysis.setTests([otbd.FieldTest("field", otbd.AdditiveError(0.5), unitPrice=200.0)])
    >>> analysis.run()
    >>> analysis.getResult().getNextSample()
    FieldSample(location=(47), test=field, EVSI=1271)
    """

    def __init__(
        self,
        result: GaussianProcessAnalysisResult,
        cells: Any,
        limit: Any,
        costs: FieldCosts,
        *,
        areas: Any = None,
        logarithm: bool = False,
    ) -> None:
        wanted = "what getResult() returns for a GaussianProcessAnalysis"
        self._regression = as_instance(result, GaussianProcessAnalysisResult, "result", wanted)
        members, self._names = result._ensemble.members, result._data.names
        self._belief = Belief(tuple(members), np.full(len(members), 1.0 / len(members)))
        self._doubts = [f"From the regression: {message}" for message in result.getWarnings()]
        self._logarithm = as_instance(logarithm, bool, "logarithm", "True or False")
        self._cells = self._candidates = as_cells(cells, areas, self._read)
        self._limits = self._rescale(per_cell(limit, "limit", len(self._cells.areas)), "limit")
        wanted = "FieldCosts(digContaminated=..., digClean=..., leaveContaminated=...)"
        self._stakes = as_instance(costs, FieldCosts, "costs", wanted)._stakes(self._cells.areas)
        self._check_limit()
        noises = np.array([process.hyper.noise for process in self._belief.processes])
        self._noise = float(self._belief.weights @ noises)
        self._tests: list[FieldTest] = []
        self._samples: list[FieldSample] = []
        self._tails: list[float] = []
        self._measure: Callable[[ot.Point, FieldTest], Any] | None = None
        self._maximum = 100

    def setTests(self, tests: FieldTest | Sequence[FieldTest]) -> None:
        """Ask for the value of one more sample, by each of these tests."""
        listed = list(tests) if isinstance(tests, list | tuple) else [tests]
        found = [self._as_test(test, f"tests[{rank}]") for rank, test in enumerate(listed)]
        names = [test._name for test in found]
        if len(set(names)) < len(names):
            raise ValueError(f"tests has the names {names}; give each test its own.")
        self._tests = found

    def setCandidates(self, points: Any) -> None:
        """Set the points where a sample may be taken: by default the centres of the cells."""
        centres = self._read(points, "points")
        self._candidates = Cells(centres, np.ones(len(centres)))

    def addSample(self, location: Any, test: FieldTest | str, reading: float) -> None:
        """Take in one reading, made anywhere by any test. The next ``run`` knows it.

        Fixed or fitted hyperparameters stay as they are; sampled ones are reweighted.
        """
        point, *others = self._read(location, "location")
        if others:
            raise ValueError(f"location has {len(others) + 1} rows; add the samples one by one.")
        if not isinstance(test, FieldTest):
            test = self._tests[find_test(test, self._tests)]
        error = np.array([self._as_test(test, "test")._sigma])
        value, doubt = self._state().in_full(point[None], error, Monitor())
        self._add(FieldSample(point, test, value.item(), doubt.item()), reading, "reading")

    def setMeasurement(self, measure: Callable[[ot.Point, FieldTest], float] | None) -> None:
        """Have ``run`` take the best sample again and again, until none pays.

        ``measure(location, test)`` returns the reading. If it raises, or if the run is stopped,
        the readings are kept, and the next ``run`` goes on from them.
        """
        if measure is not None and (isinstance(measure, ot.Function) or not callable(measure)):
            raise TypeError(
                f"measure is {describe(measure)}; give a Python function of (location, test)."
            )
        self._measure = measure

    def setMaximumSamplesNumber(self, samplesNumber: int) -> None:
        """Set the number of added samples at which that loop ends anyway, 100 by default."""
        self._maximum = as_count(samplesNumber, "samplesNumber", 0)

    def getSamples(self) -> list[FieldSample]:
        """Return the samples added so far, even by a run that did not end."""
        return list(self._samples)

    def _compute(self) -> FieldAnalysisResult:
        result = (
            self._loop(self._measure) if self._measure is not None else self._step(self._monitor)
        )
        for message in self._doubts:
            warn(message)
        self._check_readings()
        return result

    def _loop(self, measure: Callable[[ot.Point, FieldTest], Any]) -> FieldAnalysisResult:
        if not self._tests:
            raise ValueError("There is a measurement but no test; call setTests(tests) first.")
        while True:
            self._monitor.step(len(self._samples) / max(self._maximum, 1))
            result = self._step(replace(self._monitor, on_progress=None))
            if (sample := result.getNextSample()) is None:
                return result
            if len(self._samples) >= self._maximum:
                warn(
                    f"Sampling ended at {len(self._samples)} samples though another would pay. "
                    "Call setMaximumSamplesNumber, then run() again, to go on."
                )
                return result
            reading = measure(sample.getLocation(), sample.getTest())
            self._add(sample, reading, f"The reading at {sample._place()}")

    def _step(self, monitor: Monitor) -> FieldAnalysisResult:
        state, errors = self._state(), np.array([test._sigma for test in self._tests])
        values = state.search(self._candidates.centres, errors, monitor)
        notes = []
        if finer := [test._name for test in self._tests if test._sigma < 0.8 * self._noise]:
            notes.append(
                f"The error of {', '.join(finer)} is below the noise estimated from the data, "
                f"{self._noise:.3g}. If that noise is variation within a cell, add it to the error."
            )
        site = self._names, self._cells, state, self._candidates
        return FieldAnalysisResult(*site, self._tests, values, self._samples, notes)

    def _state(self) -> Valuation:
        return Valuation(self._belief, self._cells.centres, self._limits, self._stakes)

    def _add(self, sample: FieldSample, reading: Any, argument: str) -> None:
        values = as_vector(reading, argument)
        if len(values) != 1:
            raise ValueError(f"{argument} has {len(values)} values; give one number.")
        point, test = sample._location, sample._test
        value = self._rescale(values, argument).item()
        self._belief, tail = self._belief.observe(point, value, test._sigma)
        self._samples.append(FieldSample(point, test, sample._value, sample._error, values.item()))
        self._tails.append(tail)

    def _read(self, points: Any, argument: str) -> Array:
        with collect_warnings() as messages:
            table = self._regression._points(points, argument)
        self._doubts += messages
        return table

    def _rescale(self, values: Array, argument: str) -> Array:
        if not self._logarithm:
            return values
        if (values <= 0.0).any():
            raise ValueError(
                f"{argument} is {values.min():g}, which has no logarithm; give a value above 0, in "
                "the field's own unit."
            )
        return np.log(values)

    def _as_test(self, test: Any, argument: str) -> FieldTest:
        found = as_instance(test, FieldTest, argument, "a FieldTest(name, error, unitPrice=...)")
        if found._sigma and found._multiplicative != self._logarithm:
            scale, cure = (
                ("the logarithm of the field", "a MultiplicativeError")
                if self._logarithm
                else ("the field itself", "an AdditiveError, or regress the logarithm")
            )
            raise ValueError(
                f"{argument} has the error {found._error}, but the process describes {scale}; "
                f"give {cure}."
            )
        return found

    def _check_limit(self) -> None:
        process = self._belief.processes[int(np.argmax(self._belief.weights))]
        low, high = process.y.min(), process.y.max()
        reach = _FAR * max(process.hyper.amplitude, high - low)
        if self._limits.min() > high + reach or self._limits.max() < low - reach:
            self._doubts.append(
                f"The limit is {self._limits[0]:.4g} on the scale of the process, far from its "
                f"data ({low:.4g} to {high:.4g}). Give the limit in the field's own unit, and "
                "logarithm=True if the data of the regression are logarithms."
            )

    def _check_readings(self) -> None:
        if not self._tails:
            return
        refit = "Run the regression again on all the data."
        # Under the process the tails are independent and uniform: Fisher's and Bonferroni's tests.
        tails, worst = np.clip(self._tails, 1e-300, 1.0), int(np.argmin(self._tails))
        together = chdtrc(2 * len(tails), -2.0 * sum(map(math.log, tails)))
        if min(together, len(tails) * tails[worst]) < _SURPRISE / 2:
            sample = self._samples[worst]
            warn(
                "The new readings are further from their predictions than the process allows, "
                f"most of all {sample._reading:g} at {sample._place()}. Check them. {refit}"
            )
        size = 1.0 / np.sum(self._belief.weights**2)
        if size < min(_FEWEST_DRAWS, 0.5 * len(self._regression._ensemble.members)):
            warn(f"The new readings leave {size:.1f} useful draws of the hyperparameters. {refit}")

    def _arguments(self) -> dict[str, Any]:
        tests = [test._name for test in self._tests]
        return {"cells": len(self._cells.areas), "tests": tests, "samples": len(self._samples)}
