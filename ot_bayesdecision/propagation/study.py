"""Everything that a method is given to work with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.names import Values, by_name
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.failures import Imputation
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.runner import Runner
from ot_bayesdecision.propagation.spreading.nodes import Nodes, enough_nodes
from ot_bayesdecision.propagation.spreading.validation import Evidence

DEFAULT_ACCURACY = 0.005
DEFAULT_BUDGET = 200_000
_WORST_OVER_TYPICAL = 2.5


@dataclass(eq=False)
class Study:
    """A model, draws of the parameters, a quantity, and the means allowed."""

    model: UncertainModel
    all_draws: Draws
    quantity: Quantity
    runner: Runner
    generator: np.random.Generator
    monitor: Monitor
    accuracy: float = DEFAULT_ACCURACY
    budget: float = DEFAULT_BUDGET
    interpolation: bool = True
    # Whether the user set the accuracy or the budget, and so wants them pursued to the end.
    insistent: bool = False
    # What stands for the output of a failed run. With None, a failed run stops the study.
    imputation: Imputation | None = None

    def __post_init__(self) -> None:
        # The budget is a total of the runner's calls, of which some may be spent already.
        self.allowance = self.calls_left

    @cached_property
    def draws(self) -> Draws:
        """The draws of the parameters that the model uses."""
        return self.all_draws.select(self.model._names(self.all_draws.names))

    @cached_property
    def output_names(self) -> tuple[str, ...]:
        return tuple(self.model.getFunction().getOutputDescription())

    @property
    def output_name(self) -> str:
        return self.quantity._response_name(self.output_names)

    @property
    def label(self) -> str:
        return self.quantity._label(self.output_names)

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.draws, self.generator)

    @property
    def first_nodes_number(self) -> int:
        return min(len(self.nodes), enough_nodes(self.nodes.dimension))

    @property
    def calls_left(self) -> float:
        return self.budget - self.runner.calls

    def values(self, points: Array) -> Values:
        return by_name(self.draws.names, points)

    def run(self, inputs: Array, law: tuple[Array, Array] | None = None) -> Array:
        """Return, at each row of inputs, the one output that the quantity is about.

        ``law`` lets other analyses reuse the runs. It is a parameter value, and the log-weights
        (of mean weight 1) that make the rows stand for the law of the inputs there. Row ``i``
        must belong to group ``i % GROUPS``.
        """
        tolerant = self.imputation is not None
        return self.response(self.runner(inputs, self.monitor, law, tolerant=tolerant))

    def response(self, outputs: Array) -> Array:
        """Reduce rows of outputs to the one that the quantity is about, failed runs included."""
        if self.imputation is None:
            return self.quantity._response(outputs, self.output_names)
        return self.imputation.response(self.quantity, outputs, self.output_names)

    def evidence(self, estimates: Estimates, quantity: Quantity) -> Evidence:
        """Prepare estimates at the first nodes for an interpolation."""
        nodes, count = self.nodes, len(estimates)
        coordinates = nodes.coordinates[nodes.first(count)]
        return Evidence(coordinates, estimates, nodes.typicality(count), quantity, self.accuracy)

    def relative_error(self, estimates: Estimates) -> float:
        """Return the typical error of estimates at the first nodes, relative to their scale."""
        typicality = self.nodes.typicality(len(estimates))
        scales = self.quantity._scale(estimates.values, typicality)
        relative = np.where(estimates.sizes > 0, np.minimum(estimates.errors / scales, 1.0), 1.0)
        # A cautious estimate rests on the outer nodes, where one heavy run shows first.
        worst = np.max(relative * np.minimum(1.0, scales / (typicality @ scales)))
        return float(max(np.sqrt(typicality @ relative**2), worst / _WORST_OVER_TYPICAL))
