"""A surrogate aimed at the posterior law of a quantity."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.propagation.methods.kriging.doubt import Survey
from ot_bayesdecision.propagation.methods.kriging.learning import Goal
from ot_bayesdecision.propagation.methods.kriging.panel import ANCHORS, Panel
from ot_bayesdecision.propagation.methods.kriging.selection import spread_out
from ot_bayesdecision.propagation.methods.kriging.surrogate import Surrogate
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.systems import SystemProbability
from ot_bayesdecision.propagation.runner import Runner
from ot_bayesdecision.propagation.sampling.aiming import aim
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.study import DEFAULT_ACCURACY, DEFAULT_BUDGET, Study

_SIZE = 16_384
_PILOT_RUNS = 8192
# The survey is aimed with errors this many times too large, to cover what may yet matter.
_CAUTION = 2.0
# The most runs of the surrogate, in default budgets.
MOST_BUDGETS = 25.0


def components(quantity: Quantity) -> list[Quantity]:
    """Return the quantities on one output each that a quantity is made of."""
    if isinstance(quantity, SystemProbability):
        return [leaf for part in quantity.getComponents() for leaf in components(part)]
    return [quantity]


def surrogate_budget(accuracy: float, most: float) -> float:
    """A finer accuracy is the one way to ask for more runs of the surrogate, up to a point."""
    return DEFAULT_BUDGET * float(np.clip((2 * DEFAULT_ACCURACY / accuracy) ** 2, 1.0, most))


def way_to_more_runs(accuracy: float, most: float) -> str:
    """Say what takes the place of "runs with setMaximumCallsNumber" on a surrogate."""
    finer = min(accuracy / 2, DEFAULT_ACCURACY)
    if surrogate_budget(finer, most) > surrogate_budget(accuracy, most):
        return f"runs of the surrogate, with setAccuracy at {finer:g}"
    return "runs by a method with no surrogate, since this one is at its limit"


def on_surrogate(study: Any, surrogate: Surrogate, budget: float, **changes: Any) -> Any:
    """Return the same ``Study`` or decision ``Problem``, with runs that cost nothing."""
    model = surrogate.as_model()
    accuracy = min(study.accuracy / 2, DEFAULT_ACCURACY)
    cheap = replace(
        study,
        model=model,
        runner=Runner(model.getFunction()),
        monitor=replace(study.monitor, on_progress=None),
        accuracy=accuracy,
        budget=budget,
        insistent=accuracy < DEFAULT_ACCURACY,
        **changes,
    )
    cheap.nodes = study.nodes
    return cheap


@dataclass(eq=False, kw_only=True)
class QuantityGoal(Goal):
    study: Study

    @classmethod
    def of(cls, study: Study) -> "QuantityGoal":
        columns = {part._column(study.output_names) for part in components(study.quantity)}
        return cls(
            study.model,
            study.runner,
            study.generator,
            study.monitor,
            study.accuracy,
            study.budget,
            sorted(columns),
            study.model._dimension + study.nodes.dimension,
            study.label,
            study.imputation is not None,
            study=study,
        )

    def inputs(self, units: Array) -> Array:
        scores, points = spread_out(units, self.study.nodes, self.model._dimension)
        return self.model._inputs(scores, self.study.values(points))

    def survey(self, surrogate: Surrogate) -> "QuantitySurvey":
        return QuantitySurvey(self.study, surrogate)

    def check(self, outputs: Array) -> None:
        responses = self.study.response(outputs)
        # A mean refuses infinite outputs, which the surrogate would otherwise hide.
        self.study.quantity._terms(responses, np.full(len(responses), 1.0 / len(responses)))

    def objection(self, surrogate: Surrogate) -> str:
        quantity = self.study.quantity
        if not isinstance(quantity, Probability):
            return ""
        occurs = quantity._occurs(self.study.response(surrogate.outputs))
        if occurs.all() or not occurs.any():
            return (
                f"none fell {'outside' if occurs.all() else 'in'} the event, so {self.subject} "
                "rests on an extrapolation. Check the threshold and its unit."
            )
        return ""


class QuantitySurvey(Survey):
    def __init__(self, study: Study, surrogate: Surrogate) -> None:
        self.study, model = study, study.model
        aimed = partial(self._aim, surrogate) if model._dimension else None
        self.panel = panel = Panel.draw(study.nodes, aimed, _SIZE, study.generator)
        self.inputs = model._inputs(panel.scores, study.values(panel.points))[None]
        # With few parameter values, the paths alone give the law its shape.
        self.paths_number = 2 * min(128, max(32, 256 // len(panel.anchors)))
        self._stakes = panel.stakes(study.quantity, self.responses(surrogate(self.inputs[0]))[0])

    @classmethod
    def at(cls, study: Study, surrogate: Surrogate, point: Array) -> "QuantitySurvey":
        return cls(replace(study, all_draws=Draws.build(study.draws.names, point[None])), surrogate)

    def _aim(self, surrogate: Surrogate) -> Mixture:
        study, generator = self.study, self.study.generator
        anchors = study.nodes.points[study.nodes.first(ANCHORS)]

        def probe(scores: Array) -> tuple[Array, Array]:
            owners = generator.permutation(len(scores)) % len(anchors)
            inputs = study.model._inputs(scores, study.values(anchors[owners]))
            errors = _CAUTION * generator.standard_normal((len(scores), len(surrogate.fields)))
            logs = np.where(owners == np.arange(len(anchors))[:, None], 0.0, -np.inf)
            return self.responses(surrogate(np.hstack([inputs, errors])))[0], logs

        body = Mixture.standard(study.model._dimension)
        return aim(probe, study.quantity, body, generator, _PILOT_RUNS)

    def responses(self, outputs: Array) -> Array:
        """Reduce outputs to rows of responses, one for each path."""
        runs = outputs.shape[-2]
        return self.study.response(outputs.reshape(-1, outputs.shape[-1])).reshape(-1, runs)

    def stakes(self, outputs: Array) -> Array:
        return self._stakes(self.responses(outputs)[0])

    def values(self, paths: Array) -> Array:
        """Return the quantity at each anchor, in a row for each path."""
        return self.panel.values(self.study.quantity, self.responses(paths))

    def figures(self, paths: Array) -> Array:
        """Watch the mean of the quantity, and that of each quarter of its law."""
        quantity, shares = self.study.quantity, self.panel.typicality
        values = self.values(paths)
        centres = values.mean(axis=0)
        if self.panel.is_pointwise and isinstance(quantity, Probability):
            # The law is on 0 and 1, so its mean says it all.
            means = values @ shares
            return means[:, None] / quantity._scale(means.mean(keepdims=True), np.ones(1))
        scales, order = quantity._scale(centres, shares), np.argsort(centres)
        quarters = np.empty(len(order))
        quarters[order] = np.floor(4.0 * midpoints(shares[order]))
        parts = [shares, *(shares * (quarters == one) for one in np.unique(quarters))]
        weights = np.array([part / part.sum() for part in parts])
        # Values far below the mean weigh on no estimate.
        return values @ weights.T / np.maximum(weights @ scales, shares @ scales)
