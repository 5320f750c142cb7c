"""Run one of OpenTURNS' multilevel simulation algorithms at each parameter value."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.reliability.base import NodeSolver
from ot_bayesdecision.propagation.methods.reliability.limit_state import (
    Node,
    combine,
    components,
    negligible_radius,
    standard_event,
)
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

_SMALLEST = 200
_PILOT_SIZE = 1000
# OpenTURNS would go on for ever towards an event that is impossible.
_MOST_LEVELS = 40
_FARTHEST = 37.0
# The first level sees all the regions of an event likelier than this.
_RARE = 0.05


class Conclusion(NamedTuple):
    probability: float
    error: float
    # The law of the last runs, in importance sampling.
    law: ot.Distribution | None = None


class LevelMethod(Method):
    """A method that reaches a rare event through a series of likelier ones."""

    # The largest size chosen by default.
    _largest: ClassVar[int] = 100_000

    def __init__(self, size: int | None, share: float) -> None:
        self._size = None if size is None else as_count(size, "size", _SMALLEST)
        # The share of the runs that passes from one level to the next.
        self._share = share

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the method suits the quantity. It is asked before any model call."""
        return isinstance(quantity, Probability)

    def _algorithm(self, event: ot.RandomVector, size: int) -> Any:
        raise NotImplementedError

    def _conclude(self, algorithm: Any, margin: Callable[[Array], Array]) -> Conclusion:
        """Read the answer of an algorithm that has run."""
        result = algorithm.getResult()
        law = result.getAuxiliaryDistribution()
        return Conclusion(result.getProbabilityEstimate(), result.getStandardDeviation(), law)

    def _solver(self, study: Study) -> Solver:
        return Simulation(study, self)

    def _arguments(self) -> dict[str, Any]:
        return {} if self._size is None else {"size": self._size}


def in_blocks(algorithm: Any, count: int, size: int) -> Any:
    algorithm.setMaximumOuterSampling(count)
    algorithm.setBlockSize(size)
    return algorithm


def subset_sampling(
    event: ot.RandomVector, size: int, share: float = 0.1, width: float = 2.0
) -> ot.SubsetSampling:
    # A chain takes one step for each block, so a block must hold no more runs than there are seeds.
    count = int(np.ceil(1.0 / share))
    return in_blocks(ot.SubsetSampling(event, width, share), count, max(size // count, 1))


class _StalledError(Exception):
    """The levels do not reach the event."""


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Give OpenTURNS a stream of our choice, then give the user theirs back."""
    state = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(seed)
    try:
        yield
    finally:
        ot.RandomGenerator.SetState(state)


def _probability(algorithm: Any) -> float:
    value = 0.0 if algorithm is None else algorithm.getResult().getProbabilityEstimate()
    return min(value, 1.0) if value > 0.0 else 0.0


class Simulation(NodeSolver):
    """Common random numbers part ways after a level or two, and leave noise between the nodes.

    So they serve the exact loop only. An interpolation does better with independent errors,
    which it averages out and can count.
    """

    # An error is judged from all the nodes together.
    few_runs = 5.0

    def __init__(self, study: Study, method: LevelMethod) -> None:
        super().__init__(study)
        assert isinstance(study.quantity, Probability)
        self.method, self.event, self.parts = method, study.quantity, components(study.quantity)
        self.seed = self._new_seed()
        node = self.node(study.nodes.points[study.nodes.first(1)[0]])
        self.units = self._units(node)
        # A small subset sampling tells how many levels to pay for, and where the event lies.
        size = int(np.clip(study.calls_left / 100, _SMALLEST, _PILOT_SIZE))
        pilot, self.witnesses = self._simulate(node, subset_sampling, size, self._new_seed())
        if _probability(pilot) == 0.0:
            self.out_of_reach(node, 0.0)
        levels = 2.0 + np.log(_probability(pilot)) / np.log(method._share)
        affordable = 0.7 * study.calls_left / (levels * study.first_nodes_number)
        self.runs_number = method._size or int(np.clip(affordable, _SMALLEST, method._largest))

    def _new_seed(self) -> int:
        return int(self.study.generator.integers(2**31))

    def _units(self, node: Node) -> list[float]:
        """Measure each component's spread, so that none leads the levels by its unit alone."""
        outputs = node.run(self.study.generator.normal(size=(64, node.dimension)))
        failed = np.isnan(outputs).any(axis=1)
        outputs = outputs if failed.all() else outputs[~failed]
        margins = [node.margin(part, outputs) for part in self.parts]
        spreads = [np.ptp(np.percentile(row, [16, 84])) or np.abs(row).max() for row in margins]
        return [max(float(spread), 1e-140) for spread in spreads]

    def _margin(self, node: Node, scores: Array) -> Array:
        outputs = node.run(scores)
        each = [node.margin(part, outputs) for part in self.parts]
        # The offset keeps a run that is on the threshold on its own side.
        offsets = np.where(np.array(each) > 0, 1e-100, -1e-100)
        scaled = np.array(each) / np.array(self.units)[:, None] + offsets
        margins = combine(self.event, self.parts, list(scaled))
        # Tied outputs would give a level the wrong probability: rank them by their radius.
        return margins * (1.0 + 1e-6 / (1.0 + np.linalg.norm(scores, axis=1)))

    def _simulate(
        self, node: Node, build: Callable[..., Any], size: int, seed: int, retries: int = 3
    ) -> tuple[Any, Array]:
        """Return OpenTURNS' algorithm once run (None if it stalls), and runs in the event."""
        spent, inside = 0, np.empty((0, node.dimension))

        def margin(scores: Array) -> Array:
            nonlocal spent, inside
            spent += len(scores)
            if spent > _MOST_LEVELS * size or not np.all(np.abs(scores) < _FARTHEST):
                raise _StalledError
            margins = self._margin(node, scores)
            if np.any(margins > 0):
                inside = np.vstack([inside, scores[margins > 0]])[-size // 4 :]
            return margins

        try:
            with _seeded(seed), standard_event(margin, node.dimension) as event:
                algorithm = build(event, size)
                try:
                    algorithm.run()
                except (RuntimeError, TypeError) as error:
                    raise _StalledError(str(error)) from error
        except _StalledError as stall:
            # Subset sampling's estimate of its own variance is negative now and then, by chance.
            if "variance estimate" in str(stall) and retries:
                return self._simulate(node, build, size, seed + 2, retries - 1)
            return None, inside
        # Subset sampling may give up on the way, and report its last level as the probability.
        return algorithm if len(inside) else None, inside

    def solve_node(self, node: Node, quantity: Quantity) -> Estimates:
        size, seed = self.runs_number, self.seed if self.exact else self._new_seed()
        algorithm, inside = self._simulate(node, self.method._algorithm, size, seed)
        if _probability(algorithm) == 0.0:
            if len(inside) or not self.found or not self._unreachable(node):
                raise RuntimeError(
                    f"{self.method.getClassName()} did not converge to {self.study.label} at "
                    f"{node}: its levels stalled. Give it a larger size, or use the automatic "
                    "method."
                )
            return self.out_of_reach(node, 0.0)
        with _seeded(seed + 1):
            value, error, law = self.method._conclude(algorithm, partial(self._margin, node))
        value = min(value, 1.0)
        if not self.found and 0.0 < value < _RARE:
            self._check_regions(node, inside, value)
        if not self.found and value > 0.0 and law is not None:
            self._check_cover(law, value)
        rarer = min(value, 1.0 - value)
        found = self.independent(value, max(error, 0.0), (rarer / error) ** 2 if error > 0 else 0.0)
        if self.exact:
            same = np.tile(found.values, (len(found.replicates), 1))
            found = replace(found, replicates=with_error(same, error, np.random.default_rng(seed)))
        return found

    def _unreachable(self, node: Node) -> bool:
        """Ask subset sampling for a second opinion."""
        return not len(self._simulate(node, subset_sampling, _SMALLEST, self._new_seed())[1])

    def _check_regions(self, node: Node, inside: Array, probability: float) -> None:
        """Probe a sphere for the event in directions where no run went."""
        index, axes = -special.ndtri(probability), np.eye(node.dimension)
        others = self.study.generator.normal(size=(32, node.dimension))
        directions = np.vstack([axes, -axes, others, -inside.mean(axis=0), -inside[-8:]])
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        directions = directions[np.max(directions @ inside.T, axis=1) < index / 2]
        if not len(directions):
            return
        outputs = node.probe(negligible_radius(index) * directions)
        if np.any(node.margin(self.event, outputs) > 0):
            warn(
                f"{self.study.label} has a second region, which the levels of "
                f"{self.method.getClassName()} did not reach: the probability may be too small. "
                "Use DesignPointSamplingMethod() or the automatic method."
            )

    def _check_cover(self, auxiliary: ot.Distribution, probability: float) -> None:
        """Look for pilot runs in the event that the sampling law would all but never draw."""
        scores = self.witnesses
        normal = ot.Normal(scores.shape[1]).computeLogPDF(scores)
        log_weights = np.ravel(normal) - np.ravel(auxiliary.computeLogPDF(scores))
        missed = np.mean(log_weights > np.log(probability * self.runs_number))
        if missed > 0.05:
            warn(
                f"The sampling law of {self.method.getClassName()} misses about {missed:.0%} of "
                "the event, as a pilot subset sampling found it, so the probability may be too "
                "small. There may be several failure regions, or too many inputs. Use "
                "SubsetSamplingMethod() or the automatic method."
            )
