"""Follow the design points from one parameter value to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_number, describe
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.reliability.base import NodeSolver
from ot_bayesdecision.propagation.methods.reliability.limit_state import Node, combine, components
from ot_bayesdecision.propagation.methods.reliability.planes import (
    Orthant,
    corner,
    orthant_probability,
    orthants,
)
from ot_bayesdecision.propagation.methods.reliability.search import (
    DesignPoint,
    Search,
    length,
    unit,
)
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.quantile import Quantile
from ot_bayesdecision.propagation.quantities.systems import ParallelProbability, SystemProbability
from ot_bayesdecision.propagation.sampling.design import SobolStream
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.study import Study

DEFAULT_STEP = 0.01


class DesignPointMethod(Method):
    """A method that starts from the most likely point of the event."""

    def __init__(self, solver: ot.OptimizationAlgorithm | None, step: float) -> None:
        self._optimiser = None if solver is None else _as_solver(solver)
        self._step = as_number(step, "step", 0.0, 1.0)

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the method suits the quantity. It is asked before any model call."""
        if isinstance(quantity, Probability):
            return all(part._comparison.symbol != "=" for part in components(quantity))
        return type(quantity) is Quantile

    def _objection(self, study: Study) -> str:
        objection = super()._objection(study)
        if not objection and study.imputation is not None:
            return "a design point says nothing of where the runs fail, so it cannot count them"
        if not objection:
            law = study.model._aleatory_distribution(study.values(study.draws.points[0]))
            for column, name in enumerate(law.getDescription()):
                marginal = law.getMarginal(column)
                if not marginal.isContinuous() and marginal.getRange().getVolume() > 0:
                    return f"the input {name!r} is not continuous, so there is no design point"
        return objection

    def _arguments(self) -> dict[str, Any]:
        shown: dict[str, Any] = {} if self._step == DEFAULT_STEP else {"step": self._step}
        if self._optimiser is not None:
            shown["solver"] = self._optimiser.getImplementation().getClassName()
        return shown


def _as_solver(solver: Any) -> ot.OptimizationAlgorithm:
    cure = "give an optimiser that takes a start and a constraint, such as ot.AbdoRackwitz()."
    if not isinstance(solver, ot.OptimizationAlgorithm | ot.OptimizationAlgorithmImplementation):
        raise TypeError(f"solver is {describe(solver)}; {cure}")
    trial = ot.OptimizationAlgorithm(solver)
    try:
        trial.setProblem(ot.NearestPointProblem(ot.SymbolicFunction(["u"], ["u"]), 1.0))
        trial.setStartingPoint([0.0])
    except (TypeError, RuntimeError) as error:
        raise ValueError(f"solver is {describe(solver)}; {cure}") from error
    return ot.OptimizationAlgorithm(solver)


def has_parallel(quantity: Quantity) -> bool:
    parts = quantity._components if isinstance(quantity, SystemProbability) else []
    return isinstance(quantity, ParallelProbability) or any(map(has_parallel, parts))


@dataclass(frozen=True, eq=False)
class Solution:
    """The approximation at one parameter value."""

    point: Array
    # The event whose design points these are; for a quantile, that of exceeding it.
    event: Probability
    probability: float
    # For each component of the event, its design points, nearest first.
    design_points: list[list[DesignPoint]]
    pieces: list[Orthant]

    @property
    def all_points(self) -> list[DesignPoint]:
        found = [point for points in self.design_points for point in points]
        return sorted(found, key=lambda point: abs(point.index))

    def targets(self) -> list[DesignPoint]:
        """Return where to sample, nearest first: parallel components fail together at a corner."""
        if not has_parallel(self.event) or self.probability > 0.5:
            return self.all_points
        corners = [corner(*piece) for piece in self.pieces]
        aims = [DesignPoint(unit(c), length(c)) for c in corners if c is not None and c.any()]
        return sorted(aims, key=lambda point: point.index) or self.all_points


class DesignPointSolver(NodeSolver):
    """``solutions`` holds each node's design points: the squared direction is FORM's importance."""

    def __init__(self, study: Study, method: DesignPointMethod) -> None:
        super().__init__(study)
        self.optimiser, self.step = method._optimiser, method._step
        self.solutions: list[Solution] = []
        self.stream = SobolStream(Mixture.standard(study.model._dimension), study.generator)
        self._places = np.empty((len(study.nodes), study.nodes.dimension))

    def index_at(self, search: Search, point: DesignPoint) -> float:
        """Return the index of the half-space that stands for the event near a design point."""
        return point.index

    def locate(self, node: Node, quantity: Quantity) -> Solution:
        """Solve a node, starting from the nearest one solved."""
        count = len(self.solutions)
        place = self.study.nodes._whitening(node.point[None])[0]
        gaps = np.sum((self._places[:count] - place) ** 2, axis=1)
        nearest = self.solutions[int(np.argmin(gaps))] if count else None
        # Every other node is an outer one. New regions are looked for there, then followed inwards.
        outer = count % 2 == 0 and (not self.exact or count < self.study.first_nodes_number)
        tries = int(outer or len(self._places) <= self.study.first_nodes_number) if count else 3
        if isinstance(quantity, Quantile):
            solution = self._invert(node, quantity, nearest, tries)
        else:
            assert isinstance(quantity, Probability)
            starts = [[] for _ in components(quantity)] if nearest is None else _starts(nearest)
            solution = self._approximate(node, quantity, starts, tries)
        if count < len(self._places):
            self._places[count] = place
            self.solutions.append(solution)
        return solution

    def _approximate(
        self, node: Node, event: Probability, starts: list[list[Array]], tries: int
    ) -> Solution:
        parts = components(event)
        searches = [Search(node, part, self.optimiser, self.step) for part in parts]
        found = [search.find(known, tries) for search, known in zip(searches, starts, strict=True)]
        owners = np.repeat(np.arange(len(parts)), [len(points) for points in found])
        points = [point for points in found for point in points]
        indices = [self.index_at(searches[i], p) for i, p in zip(owners, points, strict=True)]

        def holds(signs: Array) -> bool:
            # A component is in the origin's state unless one of its planes is crossed.
            states = [
                search.side * np.max(search.side * signs[owners == part], initial=-1.0)
                for part, search in enumerate(searches)
            ]
            return bool(combine(event, parts, states) > 0)

        directions = np.reshape([point.direction for point in points], (-1, node.dimension))
        pieces = orthants(directions, np.array(indices), holds)
        probability = min(sum(orthant_probability(*piece) for piece in pieces), 1.0)
        return Solution(node.point, event, probability, found, pieces)

    def _invert(
        self, node: Node, quantile: Quantile, nearest: Solution | None, tries: int
    ) -> Solution:
        """Inverse FORM: slide the design point along its direction until the index is right."""
        target, names = special.ndtri(quantile._level), self.study.output_names

        def exceeding(scores: Array) -> Probability:
            level = quantile._response(node.recall(scores[None]), names)[0]
            return Probability(ot.Greater(), float(level), output=quantile._output)

        if nearest is None:
            # Off the origin, where a symmetric output has no slope.
            starts = [0.1 * unit(np.arange(1.0, node.dimension + 1))]
            for _ in range(2):
                slope = Search(node, exceeding(starts[0]), None, self.step).gradient(starts[0])
                starts = [target * unit(slope)] if slope.any() else starts
        else:
            starts = _starts(nearest)[0]
        rate, last = 1.0, None
        for iteration in range(30):
            event = exceeding(starts[0])
            solution = self._approximate(node, event, [starts], 0 if iteration else tries)
            if not 0.0 < solution.probability < 1.0:
                break
            main, reached = solution.all_points[0], -special.ndtri(solution.probability)
            if abs(target - reached) < 3e-4:
                return solution
            if last is not None and abs(main.index - last[0]) > 1e-3:
                rate = float(np.clip((reached - last[1]) / (main.index - last[0]), 0.5, 1e3))
            last, move = (main.index, reached), np.clip((target - reached) / rate, -1.0, 1.0)
            starts = [point.scores + move * point.direction for point in solution.all_points]
        raise RuntimeError(
            f"The inverse search for the {self.study.label} did not converge at {node}. The output "
            "may be flat, noisy or not smooth there. Give a larger step to the method, or use the "
            "automatic method."
        )

    def sample(self, node: Node, solution: Solution, quantity: Quantity, size: int) -> Estimates:
        """Move one randomised Sobol' design, common to all the nodes, to the design points."""
        points = solution.targets()
        tails = special.log_ndtr([-abs(point.index) for point in points])
        kept = [p for p, tail in zip(points, tails, strict=True) if tail > tails[0] - 9.0]
        # An eighth of the runs stays at the origin, which bounds the weights.
        ranks, rows = np.divmod(np.arange(size), GROUPS)
        aimed = size // GROUPS - max(1, size // GROUPS // 8)
        owners = np.minimum(ranks * len(kept) // aimed, len(kept))
        centres = np.array([*(point.scores for point in kept), np.zeros(node.dimension)])
        axes = np.array([point.direction for point in [*kept, kept[0]]])
        scores = _turned(self.stream.scores(size), axes[owners]) + centres[owners]
        shares = np.bincount(owners, minlength=len(centres)) / size
        exponents = scores @ centres.T - np.sum(centres**2, axis=1) / 2
        weights = np.exp(-special.logsumexp(exponents, b=shares, axis=1)) / size
        outputs = quantity._response(node.run(scores), self.study.output_names)
        return quantity._estimator(outputs, rows)(lambda runs: weights[None, runs])


def _turned(scores: Array, axes: Array) -> Array:
    """Reflect each row so that its first coordinate, Sobol's best, runs along its axis."""
    mirrors = np.where(axes[:, :1] < 0, -axes, axes)
    signs = np.where(axes[:, :1] < 0, 1.0, -1.0)
    mirrors[:, 0] += 1.0
    along = np.sum(scores * mirrors, axis=1, keepdims=True) / mirrors[:, :1]
    return signs * (scores - along * mirrors)


def _starts(solution: Solution) -> list[list[Array]]:
    return [[point.scores for point in points] for points in solution.design_points]
