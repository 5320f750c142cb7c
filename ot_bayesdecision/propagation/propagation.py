"""A study and its solver, once the runs are made: what any question about the output goes to."""

from dataclasses import replace

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, dot
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import FEW_RUNS, Estimates
from ot_bayesdecision.propagation.existence import may_be_infinite
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.spreading.refinement import Spread, spread
from ot_bayesdecision.propagation.study import Study

# Beyond this share of parameter values with too few runs, the law of the quantity is in doubt.
WEAK_SHARE = 0.1


class Propagation:
    """Computes the study's quantity at every draw, then other figures from the same runs."""

    # The part of the variance of the law that is due to a surrogate's own uncertainty.
    surrogate_share = 0.0

    def __init__(self, study: Study, method: Method, solver: Solver, reason: str) -> None:
        self.study, self.method, self.solver, self.reason = study, method, solver, reason
        self.spread = spread(study, solver, study.quantity)

    def finish(self) -> tuple[SampledValues, Estimates | None]:
        """Check the law of the quantity, and return it with the predictive estimate."""
        study, quantity = self.study, self.study.quantity
        weights, runs = study.draws.weights, self.solver.empty_runs()
        settled = quantity._settle(self.spread.estimates, weights, runs)
        self._check(settled)
        law = self._law(study.label, quantity, settled)
        predictive = quantity._predictive(law, self)
        self.solver.frozen = True
        # The user's callbacks belong to the run, and may not pickle.
        study.monitor = Monitor()
        return law, predictive

    def _check(self, settled: Estimates) -> None:
        study = self.study
        bounded = dot(study.draws.weights, settled.values != self.spread.estimates.values)
        if self.spread.weak_share - bounded > WEAK_SHARE:
            warn(
                f"For {self.spread.weak_share:.0%} of the parameter values, fewer than "
                f"{self.solver.few_runs:g} runs carry the estimate of {study.label}, so its "
                f"standard errors may be too small. {self.solver.cure}"
            )
        if may_be_infinite(self.solver):
            warn(
                f"The {study.label} is driven by rare, extreme outputs, and may be infinite: no "
                "standard error can be trusted. Bound the inputs that cause them, or ask for a "
                "Quantile."
            )

    def _law(self, name: str, quantity: Quantity, estimates: Estimates) -> SampledValues:
        values, replicates = estimates.values, estimates.replicates
        return SampledValues(name, self.study.all_draws, values, replicates, quantity._support)

    def notes(self) -> list[str]:
        return []

    def metamodel(self) -> ot.Function | None:
        return self.solver.metamodel()

    def spread_of(self, quantity: Quantity) -> Spread:
        return spread(self.study, self.solver, quantity)

    def law_of(self, quantity: Quantity) -> SampledValues | None:
        if not self.method.accepts(quantity):
            return None
        return self._law(str(quantity), quantity, self.spread_of(quantity).estimates)

    def predictive_of(self, quantity: Quantity) -> Estimates | None:
        return self.solver.predictive(quantity)

    def known_at(self, point: Array) -> Estimates | None:
        """Return the quantity at one parameter value, if that takes no new run."""
        study, quantity = self.study, self.study.quantity
        same = np.flatnonzero(np.all(study.draws.points == point, axis=1))
        if len(same):
            found = self.spread.estimates[same[:1]]
        elif self.spread.fit is not None and (place := study.nodes.locate(point)) is not None:
            found = self.spread.at(place, study)
        elif self.solver.covers(point):
            found = self.solver.solve(point[None], quantity)
            if found.sizes[0] < 10 * FEW_RUNS:
                return None
        else:
            return None
        return quantity._settle(found, np.ones(1), self.solver.runs_number)

    def at(self, point: Array) -> Estimates:
        """Return the quantity at one parameter value, by a study of its own if need be."""
        known = self.known_at(point)
        if known is not None:
            return known
        study = self.study
        draws = Draws.build(study.draws.names, point[None])
        alone = replace(study, all_draws=draws, budget=study.runner.calls + study.allowance)
        other = Propagation(alone, self.method, self.method._solver(alone), self.reason)
        settled = study.quantity._settle(
            other.spread.estimates, np.ones(1), other.solver.runs_number
        )
        other._check(settled)
        return settled
