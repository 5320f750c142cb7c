"""What a method hands to the analysis: a way to compute quantities at any parameter value."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.propagation.estimates import FEW_RUNS, Estimates
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.spreading.validation import Evidence
from ot_bayesdecision.propagation.study import Study


class Solver(ABC):
    """A method made ready for one study."""

    # The model calls that one more parameter value takes.
    calls_per_node = 0
    # The runs behind one estimate.
    runs_number = 1
    # The effective runs under which the error of an estimate cannot be trusted.
    few_runs = FEW_RUNS
    # What to do when too few runs carry an estimate.
    cure = "Allow more runs with setMaximumCallsNumber, or try another method."

    def __init__(self, study: Study) -> None:
        self.study = study
        # Whether to compute at every draw instead of interpolating.
        self.exact = not study.interpolation
        # The nodes already computed, whose runs any other quantity may use.
        self.nodes_number = 0
        # Once set, a refinement may not call the model.
        self.frozen = False

    @abstractmethod
    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        """Estimate the quantity at each row of parameter values."""

    def predictive(self, quantity: Quantity) -> Estimates | None:
        """Estimate the quantity of the predictive law of the output, if the method can."""
        return None

    def answers(self, quantity: Quantity) -> bool:
        """Tell whether another quantity of the same output can be had with no new run."""
        return True

    def central_runs(self) -> tuple[Array, Array] | None:
        """Return outputs and their weights at a central parameter value, if there are any."""
        return None

    def covers(self, point: Array) -> bool:
        """Tell whether ``solve`` is sound at a new parameter value, and takes no run there."""
        return False

    def lighten(self, misfit: float, evidence: Evidence) -> None:  # noqa: B027
        """Make further parameter values cheaper, if possible, as the interpolation needs more."""

    def empty_runs(self) -> int:
        """Return the runs that bound a probability, on average, where none of them saw it."""
        return self.runs_number

    def metamodel(self) -> ot.Function | None:
        """Return the surrogate of the model, if there is one."""
        return None

    def leave_one_out_error(self) -> float | None:
        """Return the squared error of a polynomial chaos over the variance, if there is one."""
        return None

    def notes(self) -> list[str]:
        """Return what the reader of a result should know of the method."""
        return []

    def probe(
        self, code: Callable[[Array], Array], anchors: Array, scores: Array
    ) -> tuple[Array, Array]:
        """Share the scores among the anchors. Return outputs, and log-weights for each anchor."""
        study, count = self.study, len(anchors)
        owners = study.generator.permutation(len(scores)) % count
        outputs = code(study.model._inputs(scores, study.values(anchors[owners])))
        return outputs, np.where(owners == np.arange(count)[:, None], 0.0, -np.inf)

    def reserved_calls(self) -> int:
        """Return the calls to keep for the predictive estimate."""
        return self.calls_per_node

    def affordable_nodes(self) -> int:
        """Return how many more parameter values the budget pays for."""
        if self.calls_per_node == 0:
            return len(self.study.nodes)
        left = 0.0 if self.frozen else self.study.calls_left - self.reserved_calls()
        return int(min(max(left, 0.0) / self.calls_per_node, len(self.study.nodes)))
