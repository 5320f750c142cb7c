"""Find the design points of one event at one parameter value, and check them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.methods.reliability.limit_state import (
    Node,
    negligible_radius,
    standard_event,
)
from ot_bayesdecision.propagation.quantities.probability import Probability

# An event farther than this from the median inputs has a probability under 1e-18.
_FARTHEST = 9.0
# How far beyond its start an optimiser may send the code.
_LEASH = 3.0
_MOST_POINTS = 8


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """Near this point, the event is ``direction @ scores > index``."""

    direction: Array
    # Hasofer and Lind's, negative if the event holds at the origin.
    index: float

    @property
    def scores(self) -> Array:
        return self.index * self.direction


class Search:
    """Runs ``ot.FORM`` from good starts, and trusts no answer that it has not checked."""

    def __init__(
        self, node: Node, event: Probability, solver: ot.OptimizationAlgorithm | None, step: float
    ) -> None:
        self.node, self.event, self.solver, self.step = node, event, solver, step
        self.origin = np.zeros(node.dimension)
        # 1 if the origin is safe, -1 if it is in the event.
        self.side = -1.0 if node.margin(event, node.recall(self.origin[None]))[0] > 0 else 1.0
        self.crossed = False

    def margin(self, scores: Array) -> Array:
        margins = self.node.margin(self.event, self.node.recall(scores))
        self.crossed = self.crossed or bool(np.any(self.side * margins > 0))
        return margins

    def gradient(self, scores: Array) -> Array:
        steps = self.step * np.eye(len(scores))
        ahead, behind = self.margin(np.vstack([scores + steps, scores - steps])).reshape(2, -1)
        return (ahead - behind) / (2.0 * self.step)

    def find(self, starts: Sequence[Array], tries: int) -> list[DesignPoint]:
        """Return the design points, nearest first; none if the threshold is out of reach.

        ``tries`` is how many fruitless searches for another point to allow.
        """
        followed = [self._optimise(start) for start in starts]
        points = self._distinct(followed)
        if not points:
            points = self._distinct([self._walk(self.origin)])
        if not points:
            # A first point then tells a second survey where to look.
            points = self._survey(points, max(tries, 1))
            if 0 < len(points) < _MOST_POINTS and tries > 1:
                points = self._survey(points, tries)
        elif tries or len(points) < len(starts):
            points = self._survey(points, max(tries, 1))
        if not points and self.crossed:
            raise RuntimeError(
                f"The search for the design point of {self.event} did not converge at {self.node}. "
                "The output may be flat, noisy or not smooth there. Give another solver or a "
                "larger step to the method, or use SubsetSamplingMethod(), which needs neither."
            )
        return points

    def _walk(self, scores: Array, known: Sequence[DesignPoint] = ()) -> DesignPoint | None:
        """Go to the threshold by short steps, since a Newton step may land anywhere."""
        stride, level = 1.0, self.side * self.margin(scores[None])[0]
        for _ in range(40):
            for point in known:
                # The walk has come back to a region already found.
                if self.side * point.direction @ scores > 0.95 * length(scores):
                    return point
            if level > 0:
                return self._optimise(scores)
            slope = self.side * self.gradient(scores)
            if not slope.any() or np.linalg.norm(scores) > _FARTHEST or stride < 0.01:
                break
            ahead = scores + stride * unit(slope)
            reached = self.side * self.margin(ahead[None])[0]
            if reached > level:
                scores, level = ahead, reached
            else:
                stride /= 2.0
        return None

    def _optimise(self, start: Array) -> DesignPoint | None:
        slope, reach = length(self.gradient(start)), np.linalg.norm(start) + _LEASH
        if slope == 0.0:
            return None

        def scaled(scores: Array) -> Array:
            radii = np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), reach)
            if not np.isfinite(radii).all():
                return np.full(len(scores), np.nan)
            return self.margin(scores * (reach / radii)) / slope

        for solver in _default_solvers() if self.solver is None else [self.solver]:
            solver, scores = ot.OptimizationAlgorithm(solver), None
            # What the model raises comes out of standard_event; the rest is the optimiser's.
            with standard_event(scaled, len(start), self.step) as event, suppress(Exception):
                solver.setStartingPoint(start)
                algorithm = ot.FORM(solver, event)
                algorithm.run()
                scores = np.array(algorithm.getResult().getStandardSpaceDesignPoint())
            if scores is not None and np.linalg.norm(scores) < reach:
                point = self._checked(scores)
                if point is not None:
                    return point
        return None

    def _checked(self, scores: Array) -> DesignPoint | None:
        """Keep a point that is on the threshold, where the gradient points along the radius."""
        gradient, radius = self.gradient(scores), float(np.linalg.norm(scores))
        if not gradient.any():
            return None
        direction, gap = unit(gradient), self.margin(scores[None])[0] / length(gradient)
        if abs(gap) > 0.02 or radius - self.side * (direction @ scores) > 0.005:
            return None
        return DesignPoint(direction, float(direction @ scores - gap))

    def _distinct(self, found: Sequence[DesignPoint | None]) -> list[DesignPoint]:
        """Drop the points that a nearer one already accounts for, such as twins and saddles."""
        kept: list[DesignPoint] = []
        for point in sorted(filter(None, found), key=lambda point: self.side * point.index):
            twin = any(point.direction @ other.direction > 0.98 for other in kept)
            if not twin and not self._explained(point.scores[None], kept)[0]:
                kept.append(point)
        return kept

    def _explained(self, scores: Array, points: Sequence[DesignPoint]) -> Mask:
        beyond = [self.side * (scores @ point.direction - point.index) > 0 for point in points]
        return np.any([np.zeros(len(scores), bool), *beyond], axis=0)

    def _survey(self, points: list[DesignPoint], tries: int) -> list[DesignPoint]:
        """Probe a sphere, and search from where the output is nearer to the event than foreseen."""
        thorough, axes = tries > 1 or not points, np.eye(self.node.dimension)
        directions, radius = [axes, -axes], _FARTHEST / 2
        if points:
            main = self.side * points[0].direction
            radius = negligible_radius(points[0].index)
            directions += [-main[None], *[main + 0.8 * axes, main - 0.8 * axes] * thorough]
        if thorough:
            drawn = self.node.study.generator.normal(size=(8, len(axes)))
            if points and len(axes) > 1:
                # At right angles to the known region, which chance alone may leave unprobed.
                drawn[:4] -= np.outer(drawn[:4] @ main, main)
            directions += [drawn, -drawn]
        probes = radius * np.unique([unit(row) for row in np.vstack(directions)], axis=0)
        levels = self.side * self.node.margin(self.event, self.node.probe(probes))
        start = self.side * self.margin(self.origin[None])[0]
        if not points and np.all(levels == start):
            warn(
                f"The output of {self.event} is flat around the median inputs, so no design point "
                "was found and the event is taken as out of reach. Use the automatic method."
            )
        pending = levels > (start if thorough else 0.0)
        self.crossed = self.crossed or bool(np.any(levels > 0))
        while tries and len(points) < _MOST_POINTS:
            normals = np.array([self.origin, *(self.side * point.direction for point in points)])
            cosines = np.max(probes @ normals.T, axis=1) / radius
            pending &= ~self._explained(probes, points)
            pending &= cosines < np.where(thorough & (levels > 0), 0.95, 0.3)
            if not pending.any():
                break
            row = int(np.argmax(np.where(pending, np.where(levels > 0, -cosines, -2.0), -np.inf)))
            if levels[row] <= 0:
                row = int(np.argmax(np.where(pending, levels, -np.inf)))
            pending[row] = False
            point = self._walk(self._towards_threshold(probes[row], levels[row]), points)
            if point is None and points and levels[row] > 0 and cosines[row] < 0.3:
                warn(
                    f"{self.event} has a second region, away from its design point, in which the "
                    "search did not converge: the probability may be wrong. Use the automatic "
                    "method or SubsetSamplingMethod()."
                )
            before, points = len(points), self._distinct([*points, point])
            tries -= len(points) <= before
        if len(points) >= _MOST_POINTS:
            warn(
                f"{self.event} has {_MOST_POINTS} design points or more, so some may be missed. "
                "Use the automatic method or SubsetSamplingMethod()."
            )
        return points

    def _towards_threshold(self, scores: Array, level: float) -> Array:
        """Bring a point from beyond the threshold nearly back to it, along its radius."""
        inner, outer = 0.0, 1.0
        for _ in range(4 * bool(level > 0)):
            middle = (inner + outer) / 2
            beyond = self.side * self.margin(middle * scores[None])[0] > 0
            inner, outer = (inner, middle) if beyond else (middle, outer)
        return outer * scores


def length(vector: Array) -> float:
    """Return a norm that neither overflows nor vanishes, whatever the unit."""
    return float(np.hypot.reduce(vector, initial=0.0))


def unit(vector: Array) -> Array:
    return vector / length(vector)


def _default_solvers() -> list[ot.OptimizationAlgorithm]:
    """The first is the cheapest; the others cope with strong curvature."""
    solvers = [ot.AbdoRackwitz(), ot.SQP(), ot.Cobyla()]
    for solver in solvers:
        solver.setMaximumAbsoluteError(1e-3)
        solver.setMaximumRelativeError(1e-3)
        solver.setMaximumResidualError(1e-3)
        solver.setMaximumConstraintError(1e-3)
        solver.setMaximumIterationNumber(40)
        solver.setCheckStatus(False)
    solvers[-1].setMaximumIterationNumber(1000)
    solvers[-1].setMaximumAbsoluteError(1e-5)
    return solvers
