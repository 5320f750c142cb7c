"""The analysis on the surrogate, and the surrogate's own uncertainty put back in its law."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import openturns as ot
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.choice import propagate
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.kriging.doubt import Doubt, own_share, verdict
from ot_bayesdecision.propagation.methods.kriging.quantity import (
    MOST_BUDGETS,
    QuantitySurvey,
    on_surrogate,
    surrogate_budget,
    way_to_more_runs,
)
from ot_bayesdecision.propagation.propagation import Propagation
from ot_bayesdecision.propagation.quantities.base import Quantity, posterior_mean
from ot_bayesdecision.propagation.spreading.refinement import Spread
from ot_bayesdecision.propagation.study import Study

# A law with fewer draws has each repeated, to meet many paths.
_LEAST_DRAWS = 512
_PLOTTED_PATHS = 16


class KrigingPropagation(Propagation):
    """Pairs each draw of the parameters with one of the codes that the runs allow.

    The automatic method gives the quantity averaged over these codes. What one code changes to it
    is measured at a few anchors, relative to the quantity's scale, and holds near each.
    """

    def __init__(self, study: Study, method: Method, doubt: Doubt, reason: str) -> None:
        assert isinstance(doubt.survey, QuantitySurvey)
        self.study, self.method, self.reason = study, method, reason
        self.surrogate, self.error = doubt.surrogate, doubt.error
        self.panel, self.values = doubt.survey.panel, doubt.survey.values(doubt.paths)
        self.responses = doubt.survey.responses(doubt.paths[:_PLOTTED_PATHS])
        budget = surrogate_budget(study.accuracy, MOST_BUDGETS)
        with _about_the_surrogate(self.study):
            self.cheap = propagate(on_surrogate(study, doubt.surrogate, budget))
        self.solver, self.spread = self.cheap.solver, self.cheap.spread

    def finish(self) -> tuple[SampledValues, Estimates | None]:
        with _about_the_surrogate(self.study):
            law, predictive = self.cheap.finish()
        study = self.study
        study.monitor = Monitor()
        means = self.values @ self.panel.typicality
        widened = self._pointwise_law(law) if self.panel.is_pointwise else self._widened_law(law)
        if predictive is not None:
            if np.isclose(predictive.values[0], law.draws.weights @ law.values, 1e-12, 0.0):
                predictive = posterior_mean(widened)
            else:
                replicates = with_error(predictive.replicates, means.std(), study.generator)
                predictive = replace(predictive, replicates=replicates)
        own = self.panel.typicality @ self.values.var(axis=0)
        self.surrogate_share = own_share(own, law.values, law.draws.weights)
        return widened, predictive

    def _widened_law(self, law: SampledValues) -> SampledValues:
        quantity, draws, generator = self.study.quantity, law.draws, self.study.generator
        values, replicates = law.values, law._replicates
        shifts = self._shifts(quantity, self.values)
        scales, near = quantity._scale(values, draws.weights), self._nearest
        # The estimates may move, with more runs, as much as they do from one code to another.
        some = generator.permutation(len(shifts))[:GROUPS]
        replicates = replicates + scales * shifts[some][:, near] / np.sqrt(GROUPS - 1.0)
        if len(draws) < _LEAST_DRAWS:
            rows, draws = _repeated(draws, len(shifts))
            values, replicates = values[rows], replicates[:, rows]
            scales, near = scales[rows], near[rows]
            paths = np.arange(len(draws)) // (len(draws) // len(shifts))
        else:
            paths = generator.permutation(len(draws)) % len(shifts)
        moves = scales * shifts[paths, near]
        values, replicates = (np.clip(part + moves, *law.support) for part in (values, replicates))
        return SampledValues(law.name, draws, values, replicates, law.support)

    def _pointwise_law(self, law: SampledValues) -> SampledValues:
        """With no aleatory input, each draw needs one value of the code only."""
        study, draws = self.study, law.draws
        inputs = study.model._inputs(np.empty((len(draws), 0)), study.draws.values)
        errors = study.generator.standard_normal((len(draws), len(self.surrogate.fields)))
        responses = study.response(self.surrogate(np.hstack([inputs, errors])))
        values = study.quantity._of_constants(responses)
        error = float(np.std(self.values @ self.panel.typicality))
        replicates = with_error(np.tile(values, (GROUPS, 1)), error, study.generator)
        return replace(law, values=values, replicates=replicates)

    def _shifts(self, quantity: Quantity, values: Array) -> Array:
        centres = values.mean(axis=0)
        return (values - centres) / quantity._scale(centres, self.panel.typicality)

    @property
    def _nearest(self) -> Indices:
        """The anchor of each draw."""
        nodes = self.study.nodes
        anchors = nodes.coordinates[nodes.first(len(self.panel.anchors))]
        return cdist(nodes.coordinates, anchors).argmin(axis=1)[nodes.of_draw]

    def spread_of(self, quantity: Quantity) -> Spread:
        found = self.cheap.spread_of(quantity)
        if self.panel.is_pointwise:
            return found
        shifts = self._shifts(quantity, self.panel.values(quantity, self.responses))
        values = found.estimates.values
        scales = quantity._scale(values, self.study.draws.weights)
        moves = scales * shifts[np.arange(len(values)) % len(shifts), self._nearest]
        return replace(found, estimates=replace(found.estimates, values=values + moves))

    def known_at(self, point: Array) -> Estimates | None:
        found = self.cheap.known_at(point)
        return None if found is None else self._doubted(found, point)

    def at(self, point: Array) -> Estimates:
        return self._doubted(self.cheap.at(point), point)

    def _doubted(self, found: Estimates, point: Array) -> Estimates:
        """Count the error of the surrogate at a point, which may be far from the runs."""
        # A generator of its own, so that printing a result changes nothing.
        study = replace(self.study, generator=np.random.default_rng(0))
        survey = QuantitySurvey.at(study, self.surrogate, point)
        survey.paths_number = 2 * GROUPS
        values = survey.values(Doubt(self.surrogate, survey, study.generator).paths)
        replicates = with_error(found.replicates, values.std(), study.generator)
        return replace(found, replicates=replicates)

    def metamodel(self) -> ot.Function:
        return self.surrogate.function()

    def notes(self) -> list[str]:
        return [verdict(self.surrogate_share, self.error, "variance of this law")]


@contextmanager
def _about_the_surrogate(study: Study) -> Iterator[None]:
    """Keep the warnings of the analysis on the surrogate from asking for runs of the code."""
    with collect_warnings() as messages:
        yield
    for message in messages:
        warn(
            message.replace(
                "runs with setMaximumCallsNumber", way_to_more_runs(study.accuracy, MOST_BUDGETS)
            )
        )


def _repeated(draws: Draws, count: int) -> tuple[Indices, Draws]:
    """Repeat all the draws ``count`` times. A lone draw goes to every group, each time."""
    lone = len(draws) == 1
    rows = np.tile(np.arange(len(draws)), count * (GROUPS if lone else 1))
    groups = np.arange(len(rows)) % GROUPS if lone else draws.groups[rows]
    return rows, Draws.build(draws.names, draws.points[rows], draws.weights[rows], groups)
