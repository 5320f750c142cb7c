"""The model at one parameter value, as a function of independent normal scores."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import quiet_openturns
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.propagation.pointwise import as_ot_function
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.systems import SystemProbability
from ot_bayesdecision.propagation.study import Study

# OpenTURNS' algorithms take differences of outputs, which must not be infinite.
_HUGE = 1e150
# A region this much less likely than the main one is not looked for.
_NEGLIGIBLE = 0.01


class Node:
    """Runs the model at one parameter value. The parts of a system share its runs."""

    def __init__(self, study: Study, point: Array, *, rationed: bool = False) -> None:
        self.study, self.point, self.values = study, point, study.values(point)
        self.dimension = study.model._dimension
        self._rationed = rationed
        self._known: dict[bytes, Array] = {}

    def __str__(self) -> str:
        return format_point(self.study.draws.names, self.point) or "the known parameters"

    def _inputs(self, scores: Array) -> Array:
        study = self.study
        if self._rationed and len(scores) > study.calls_left:
            raise ValueError(
                f"The budget of {study.allowance:,.0f} model calls is too small for this method to "
                f"solve {study.first_nodes_number} parameter value(s). Allow more with "
                "setMaximumCallsNumber, or leave the choice of the method to the analysis."
            )
        return study.model._inputs(scores, self.values)

    def run(self, scores: Array) -> Array:
        """Return all the outputs at each row of scores."""
        tolerant = self.study.imputation is not None
        return self.study.runner(self._inputs(scores), self.study.monitor, tolerant=tolerant)

    def recall(self, scores: Array) -> Array:
        """Like ``run``, for an optimiser, which often comes back to the same points."""
        keys = [row.tobytes() for row in scores]
        new = {key: row for row, key in enumerate(keys) if key not in self._known}
        if new:
            self._known.update(zip(new, self.run(scores[list(new.values())]), strict=True))
        return np.array([self._known[key] for key in keys])

    def probe(self, scores: Array) -> Array:
        """Like ``run``, for far points that enter no estimate: NaN where the code fails."""
        return self.study.runner.evaluator.attempt(self._inputs(scores)).outputs

    def margin(self, event: Probability, outputs: Array) -> Array:
        """Return the distance to the threshold, positive where the event occurs."""
        imputation, names = self.study.imputation, self.study.output_names
        if imputation is None:
            response = event._response(outputs, names)
        else:
            response = imputation.response(event, outputs, names)
        return np.clip(event._margin(response), -_HUGE, _HUGE)


def negligible_radius(index: float) -> float:
    """Return the distance beyond which a region is too unlikely, beside one at this index."""
    return float(-special.ndtri_exp(special.log_ndtr(-abs(index)) + np.log(_NEGLIGIBLE)))


def components(event: Probability) -> list[Probability]:
    """List the plain events that a system is made of; a plain event is its own component."""
    if not isinstance(event, SystemProbability):
        return [event]
    return list(dict.fromkeys(leaf for part in event._components for leaf in components(part)))


def combine(event: Probability, parts: Sequence[Probability], margins: Sequence[Any]) -> Any:
    """Return the margin of a system, from those of its components."""
    if not isinstance(event, SystemProbability):
        return margins[parts.index(event)]
    return event._combine.reduce([combine(part, parts, margins) for part in event._components])


@contextmanager
def standard_event(
    margin: Callable[[Array], Array], dimension: int, step: float | None = None
) -> Iterator[ot.RandomVector]:
    """Lend OpenTURNS the event that a margin of standard normal scores is positive."""
    with as_ot_function(margin, dimension) as function:
        if step is not None:
            steps, evaluation = [step] * dimension, function.getEvaluation()
            function.setGradient(ot.CenteredFiniteDifferenceGradient(steps, evaluation))
            function.setHessian(ot.CenteredFiniteDifferenceHessian(steps, evaluation))
        output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimension)))
        # OpenTURNS would log each attempt that fails, although we check it and try another way.
        with quiet_openturns():
            yield ot.ThresholdEvent(output, ot.Greater(), 0.0)
