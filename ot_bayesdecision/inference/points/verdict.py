"""What a search has reached when it is not a smooth maximum: an edge, a kink, or no maximum."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.points.evolution import settle, widths
from ot_bayesdecision.inference.points.newton import climb
from ot_bayesdecision.inference.points.objective import Objective, Peak
from ot_bayesdecision.inference.points.starts import scan

Kind = Literal["regular", "bound", "edge", "kink", "unbounded", "infinity", "zero", "ridge"]


@dataclass(frozen=True)
class Verdict:
    """The nature of a peak, and the parameters that give it that nature."""

    peak: Peak
    kind: Kind
    columns: tuple[int, ...] = ()

    @property
    def exists(self) -> bool:
        return self.kind in ("regular", "bound", "edge", "kink")


def judge(
    objective: Objective, peak: Peak, generator: np.random.Generator, thorough: bool = True
) -> Verdict:
    """Classify a settled peak. Unless ``thorough``, stop at the first proof of no maximum."""
    if peak.regular:
        return Verdict(peak, "regular")
    if peak.value == np.inf:
        return Verdict(peak, "unbounded")
    peak = _snapped(objective, peak)
    if columns := spikes(objective, peak):
        return Verdict(peak, "unbounded", columns)
    width, point = widths(objective, peak), peak.point
    free = np.flatnonzero(objective.lower < objective.upper).tolist()
    level = peak.value - peak.tolerance
    vanishing = [
        column
        for column in free
        if point[column] != 0.0
        and _moved(objective, peak, column, point[column] * 1e-3) >= level
        and _moved(objective, peak, column, -point[column]) == -np.inf
        and _moved(objective, peak, column, 0.0) == -np.inf
    ]
    escapes: dict[int, Peak] = {}
    for column in free:
        size = max(abs(point[column]), width[column])
        outward = 1.0 if point[column] >= 0.0 else -1.0
        for side in (outward, -outward) if size > abs(point[column]) else (outward,):
            near = _profile(objective, peak, column, point[column] + side * size, generator)
            if near.value >= level:
                far = _profile(objective, near, column, point[column] + 15 * side * size, generator)
                if far.value >= level:
                    escapes[column] = far
                    break
        if escapes and not thorough:
            return Verdict(peak, "infinity", tuple(escapes))
    if any(far.value > peak.value + 1.0 for far in escapes.values()):
        return Verdict(peak, "unbounded", tuple(escapes))
    if escapes:
        falls = (_falls_inward(objective, peak, column, generator) for column in escapes)
        return Verdict(peak, "infinity" if any(falls) else "ridge", tuple(escapes))
    if vanishing:
        return Verdict(peak, "zero", tuple(vanishing))
    if thorough and (traded := [c for c in free if _traded(objective, peak, c, width, generator)]):
        return Verdict(peak, "ridge", tuple(traded))
    return attained(objective, peak)


def _traded(
    objective: Objective, peak: Peak, column: int, width: Array, generator: np.random.Generator
) -> bool:
    """Tell whether the others make up for a move of one parameter, as on a ridge with ends."""
    return any(
        _moved(objective, peak, column, value) < peak.value - 1e3 * peak.tolerance
        and _profile(objective, peak, column, value, generator).value >= peak.value - peak.tolerance
        for value in peak.point[column] + width[column] * np.array([-1.0, 1.0])
    )


def attained(objective: Objective, peak: Peak) -> Verdict:
    """Tell what holds a maximum that is not regular."""
    point = peak.point
    steps = np.maximum(1e-5 * widths(objective, peak), 1e-12 * np.abs(point))
    bound = (point - steps <= objective.lower) | (point + steps >= objective.upper)
    if bound.any():
        return Verdict(peak, "bound", tuple(np.flatnonzero(bound).tolist()))
    values = objective(np.vstack([point + np.diag(steps), point - np.diag(steps)]))
    edge = np.flatnonzero((values < peak.value - 0.1).reshape(2, -1).any(axis=0))
    return Verdict(peak, "edge" if len(edge) else "kink", tuple(edge.tolist()))


def _moved(objective: Objective, peak: Peak, column: int, value: float) -> float:
    point = peak.point.copy()
    point[column] = value
    return objective.at(point)


def _snapped(objective: Objective, peak: Peak) -> Peak:
    """Put at zero the parameters that only rounding keeps from it."""
    for column in np.flatnonzero(np.abs(peak.point) < 1e-9).tolist():
        if peak.value - 1e-11 <= (value := _moved(objective, peak, column, 0.0)) < np.inf:
            peak = Peak(np.where(np.arange(objective.dimension) == column, 0.0, peak.point), value)
    return peak


def spikes(objective: Objective, peak: Peak) -> tuple[int, ...]:
    """List the parameters along which only the limits of floating point stopped the rise."""
    found = []
    for column, value in enumerate(peak.point.tolist()):
        best = max(_moved(objective, peak, column, value * (1.0 + e)) for e in (-1e-13, 1e-13))
        extreme = value != 0.0 and not 1e-100 < abs(value) < 1e100
        if (
            -np.inf < best < peak.value - 0.05
            or _moved(objective, peak, column, value * 1e-3) > peak.value + 1.0
            or (extreme and _moved(objective, peak, column, np.cbrt(value) ** 2) < peak.value - 1.0)
        ):
            found.append(column)
    return tuple(found)


def _profile(
    objective: Objective, peak: Peak, column: int, value: float, generator: np.random.Generator
) -> Peak:
    """Hold one parameter at a value, and try to get back to the height of the peak."""
    if not objective.lower[column] <= value <= objective.upper[column]:
        return Peak(peak.point, -np.inf)
    section, enough = objective.section(column, value), peak.value - 0.01 * peak.tolerance
    # Along a ridge the others often stay, follow in proportion, or compensate.
    ratio = value / peak.point[column] if peak.point[column] else 1.0
    powers = generator.integers(-1, 2, (8 * objective.dimension, objective.dimension))
    powers[0], powers[1] = 0, 1
    trials = section.clip(peak.point * ratio**powers)
    values = section(trials)
    best = Peak(trials[values.argmax()], float(values.max()))
    if best.value >= enough or objective.dimension == 1:
        return best
    best = climb(section, scan(section, best, generator), 30)
    # A smooth maximum of the section, or a hopeless one, needs no more work.
    if best.root is not None or best.value < peak.value - 5.0:
        return best
    return settle(section, best, generator, enough)


def _falls_inward(
    objective: Objective, peak: Peak, column: int, generator: np.random.Generator
) -> bool:
    """Tell a supremum at infinity, which is lost on the way back, from a level ridge."""
    inner = peak
    for factor in (1e-1, 1e-2, 1e-4, 1e-8, 1e-16):
        inner = _profile(objective, inner, column, inner.point[column] * factor, generator)
        if inner.value < peak.value - 1e3 * peak.tolerance:
            return True
        if abs(inner.point[column]) < 1e-3:
            break
    return False
