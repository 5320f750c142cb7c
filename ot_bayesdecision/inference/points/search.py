"""The maxima of a likelihood or a posterior, with no starting point and at any scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.points.criteria import Criterion
from ot_bayesdecision.inference.points.evolution import settle
from ot_bayesdecision.inference.points.newton import climb
from ot_bayesdecision.inference.points.objective import Objective, Peak
from ot_bayesdecision.inference.points.starts import best_guesses, scan
from ot_bayesdecision.inference.points.verdict import Verdict, judge

_FEWEST_STARTS, _MOST_STARTS = 6, 32


@dataclass(frozen=True)
class Search:
    """The answer, the other smooth maxima (best first), and any higher place with no maximum."""

    best: Verdict
    others: tuple[Peak, ...] = ()
    beyond: Verdict | None = None


def maximise(criterion: Criterion, objective: Objective, generator: np.random.Generator) -> Search:
    """Search on a part of the data if they are many, then finish on all of them."""
    with np.errstate(all="ignore"):
        if (light := criterion.thinned(generator)) is not None:
            rough = light.objective(objective.lower, objective.upper, objective.monitor)
            ends = _explore(rough, generator, criterion.sampler)
            points = [peak.point for peak in _distinct(ends)[:3]]
            ends = [climb(objective, Peak(point, objective.at(point))) for point in points]
            if any(peak.regular for peak in ends):
                return _conclude(objective, ends, generator)
        if ends := _explore(objective, generator, criterion.sampler):
            return _conclude(objective, ends, generator)
        raise criterion.impossible(objective, generator)


def _explore(
    objective: Objective, generator: np.random.Generator, sample: Callable[[int], Array] | None
) -> list[Peak]:
    """Climb from one start after another, for longer when they disagree."""
    starts = best_guesses(objective, generator, sample)
    ends: list[Peak] = []
    for count in range(1, min(len(starts), _MOST_STARTS) + 1):
        objective.monitor.step(0.9 * count / _MOST_STARTS)
        # The best guesses may share one basin: every other start comes from further down.
        start = starts.pop(0 if count % 2 else int(generator.integers(len(starts) // 4 + 1)))
        # A scan is greedy, and may jump to a plateau: do without it now and then.
        for _ in range(count % 3):
            start = scan(objective, start, generator)
        ends.append(climb(objective, start))
        modes = _distinct(ends)
        if count >= _FEWEST_STARTS and len(modes) == 1:
            if sum(peak.regular for peak in ends) >= 4:
                break
        elif not modes and count >= _MOST_STARTS // 2:
            break
    return ends


def _distinct(ends: Sequence[Peak]) -> list[Peak]:
    """Keep one of each smooth maximum, the highest first; of equals, the most positive."""
    modes: list[Peak] = []
    regular = [peak for peak in ends if peak.regular]
    for peak in sorted(regular, key=lambda p: -p.value - p.tolerance * np.mean(p.point > 0.0)):
        if not any(_same(mode, peak) for mode in modes):
            modes.append(peak)
    return modes


def _same(mode: Peak, other: Peak) -> bool:
    errors = np.linalg.norm(np.asarray(mode.root), axis=1)
    return bool(np.all(np.abs(other.point - mode.point) < 0.1 * errors))


def _conclude(objective: Objective, ends: list[Peak], generator: np.random.Generator) -> Search:
    """Look into the climbs that ended above every smooth maximum, and choose."""
    modes, verdicts = _distinct(ends), []
    floor = modes[0].value + modes[0].tolerance if modes else -np.inf
    rough = sorted((p for p in ends if not p.regular and p.value > floor), key=lambda p: -p.value)
    # With no smooth maximum in hand, a lower climb may still lead to one.
    chosen = rough[:1] if modes else rough[:: max(1, len(rough) // 3)][:3]
    settled = [_smoothed(objective, settle(objective, peak, generator)) for peak in chosen]
    modes = _distinct([*modes, *settled])
    floor = modes[0].value + modes[0].tolerance if modes else -np.inf
    for peak in sorted(settled, key=lambda p: -p.value)[:1]:
        if peak.value > floor:
            verdicts.append(judge(objective, peak, generator))
    if verdicts and (verdicts[0].exists or not modes):
        return Search(verdicts[0], tuple(modes))
    return Search(Verdict(modes[0], "regular"), tuple(modes[1:]), next(iter(verdicts), None))


def _smoothed(objective: Objective, peak: Peak) -> Peak:
    """Try other steps: wide for a code with numerical noise, narrow for a bent likelihood."""
    for step in (5e-2, 1e-4):
        if peak.root is None and (other := climb(objective, peak, 8, step)).regular:
            return other
    return peak
