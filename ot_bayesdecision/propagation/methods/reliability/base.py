"""What the reliability methods share."""

from abc import abstractmethod

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.reliability.limit_state import Node
from ot_bayesdecision.propagation.pointwise import PointwiseSolver
from ot_bayesdecision.propagation.quantities.base import Quantity


class NodeSolver(PointwiseSolver):
    """Keeps to the budget an algorithm whose cost is only known once it has run."""

    @abstractmethod
    def solve_node(self, node: Node, quantity: Quantity) -> Estimates:
        """Estimate the quantity at one parameter value."""

    @property
    def rationed(self) -> bool:
        return self.study.insistent and not self.exact

    def node(self, point: Array) -> Node:
        # Past the first nodes there is a result to lose, so an overrun only warns.
        early = len(self.found) < self.study.first_nodes_number
        return Node(self.study, point, rationed=self.rationed and early)

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        if not self.found:
            # The checks are made at the centre, and the others start from the nodes around it.
            nodes = self.study.nodes
            super().solve(nodes.points[nodes.first(self.study.first_nodes_number)], quantity)
        return super().solve(points, quantity)

    def solve_at(self, point: Array, quantity: Quantity) -> Estimates:
        found = self.solve_node(self.node(point), quantity)
        if self.rationed and self.study.calls_left < 0:
            warn(
                "The method needed more model calls than the budget, as some parameter values "
                "cost more than the first ones. Allow more with setMaximumCallsNumber."
            )
        return found

    def predictive(self, quantity: Quantity) -> Estimates | None:
        # With known parameters, the predictive law is the law of the output.
        nodes = self.study.nodes
        known = len(nodes) == 1 and self.answers(quantity)
        return self.solve(nodes.points, quantity) if known else None

    def reserved_calls(self) -> int:
        return int(max(2 * self.calls_per_node, 0.2 * min(self.study.calls_left, 1e12)))

    def out_of_reach(self, node: Node, probability: float) -> Estimates:
        """Return a 0 or a 1 that the quantity will replace by a bound from the other nodes."""
        if not self.found:
            raise RuntimeError(
                f"The method found no way across the threshold of {self.study.label} at {node}: "
                f"the event is {'certain' if probability else 'impossible'} or nearly so, or the "
                "output is flat. Check the threshold and its unit, or use the automatic method."
            )
        return Estimates(
            np.array([probability]),
            Estimates.exact(np.array([probability])).replicates,
            np.zeros(1),
        )
