"""The value of a campaign at several sizes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.decision.information.campaigns import Campaign
from ot_bayesdecision.decision.information.reweighting import Batch, Pools
from ot_bayesdecision.decision.information.stakes import Stakes, scaled_error
from ot_bayesdecision.decision.information.value import NEGLIGIBLE, TOLERANCE

_SETS_A_GROUP = 64
_MOST_BATCHES = 48
# Draws weighted for each data set of a batch, summed over the batches of one size.
_MOST_WORK = 2**17
_CELLS, _MOST_CELLS, _MOST_TERMS = 64, 1024, 2**25
_LARGEST_SIZE = 2**14


@dataclass
class _Point:
    """What is known of one size, in units of the value of perfect information."""

    span: int
    batches: list[Batch] = field(default_factory=list)
    truths: list[Indices] = field(default_factory=list)
    rounding: float = 0.0

    def mean(self, name: str) -> float:
        return float(np.mean([getattr(batch, name) for batch in self.batches]))

    @property
    def bounds(self) -> tuple[float, float]:
        upper = min(max(self.mean("upper"), 0.0), 1.0)
        return min(max(self.mean("upper") - self.mean("gap"), 0.0), upper), upper

    @property
    def value(self) -> float:
        return min(max(self.mean("upper") - self.mean("gap") / 3, self.bounds[1] * 2 / 3), 1.0)

    @property
    def scale(self) -> float:
        return max(self.value, NEGLIGIBLE)

    @property
    def bias(self) -> float:
        """A third of the bracket, so that two standard errors cover all of it."""
        return (self.bounds[1] - self.bounds[0]) / 3

    @property
    def is_degenerate(self) -> bool:
        return self.bias > max(TOLERANCE * self.value, NEGLIGIBLE / 4)

    @property
    def noise(self) -> float:
        return math.sqrt((self.mean("noise") + self.mean("gap_noise") / 9) / len(self.batches))

    @property
    def draws_error(self) -> float:
        influences = np.mean([batch.influences for batch in self.batches], axis=0)
        # The influences hold a part of the noise, which is counted apart.
        shared = self.mean("noise") / len(self.batches) * (1 / self.span - 1 / GROUPS)
        spread = scaled_error(influences * GROUPS / (GROUPS - 1))
        return math.sqrt(max(spread**2 - shared, 0.0))


class Simulation:
    """Simulates data sets that grow with the size, so that sizes are compared on the same luck."""

    def __init__(
        self,
        stakes: Stakes,
        campaign: Campaign,
        accuracy: float,
        generator: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self._stakes, self._campaign, self._accuracy = stakes, campaign, accuracy
        self._generator, self._monitor = generator, monitor
        self._pools, self._plan = Pools(stakes), campaign._plan(stakes.draws, generator)
        self._room = _MOST_TERMS // (len(stakes.draws) * campaign._length)
        self._tabulate(max(min(_CELLS, self._room), _CELLS // 2))

    def _tabulate(self, cells: int) -> None:
        self._cells, rows = cells, self._plan(cells)
        self._readings = [(row, one) for row, readings in enumerate(rows) for one in readings]
        self._terms = self._pools.split(np.hstack([one.terms for _, one in self._readings]))
        coarse = [one.coarsened() for _, one in self._readings]
        pairs = [
            c or (one.terms, np.asarray) for c, (_, one) in zip(coarse, self._readings, strict=True)
        ]
        self._merges = [merge for _, merge in pairs] if any(coarse) else []
        self._coarse = self._pools.split(np.hstack([t for t, _ in pairs])) if any(coarse) else []

    def choose_sizes(self) -> list[int]:
        """Double the size until no larger one can pay, then fill in around the best."""
        price, perfect = self._campaign.computePrice, self._stakes.perfect_value
        nets: dict[int, float] = {}
        size = 1
        while size <= _LARGEST_SIZE:
            point = self._first([size], check=False)[size]
            nets[size] = point.value * perfect - price(size)
            if price(size) >= perfect - max(0.0, *nets.values()):
                break
            if point.is_degenerate:
                break
            size *= 2
        best = max(nets, key=nets.__getitem__)
        near = (round(best * 2.0 ** (step / 4)) for step in range(-3, 4))
        return sorted({*nets, *near})

    def compute(self, sizes: Sequence[int]) -> dict[int, tuple[float, float]]:
        """Return the value and the standard error at each of these increasing sizes."""
        points = self._first(sizes)
        while self._is_rounded(points) and 4 * self._cells <= min(_MOST_CELLS, self._room):
            self._tabulate(4 * self._cells)
            points = self._first(sizes)
        while unsettled := [size for size in sizes if self._needs_more(points[size])]:
            self._monitor.step(1.0 - 0.5 * len(unsettled) / len(sizes))
            for size, truths, parts in self._simulate(unsettled):
                points[size].batches.append(self._analyse(parts, points[size].span))
                points[size].truths.append(truths)
        self._check(points)
        return {size: self._figures(point) for size, point in points.items()}

    def _simulate(self, sizes: Sequence[int]) -> Iterator[tuple[int, Indices, list[Array]]]:
        truths, length = self._pools.truths(_SETS_A_GROUP, self._generator), self._campaign._length
        parts = [np.zeros_like(one.terms[truths]) for _, one in self._readings]
        for done, size in zip([0, *sizes], sizes, strict=False):
            for part, (row, one) in zip(parts, self._readings, strict=True):
                if count := len(range(row, size, length)) - len(range(row, done, length)):
                    part += one.simulate(truths, count, self._generator)
            yield size, truths, parts

    def _analyse(self, parts: list[Array], span: int) -> Batch:
        self._monitor.step()
        return self._pools.analyse(self._terms, np.hstack(parts), span)

    def _first(self, sizes: Sequence[int], check: bool = True) -> dict[int, _Point]:
        """Analyse one batch, with pools large enough to close the bracket."""
        points = {}
        for size, truths, parts in self._simulate(sizes):
            span = 2
            point = _Point(span, [self._analyse(parts, span)], [truths])
            while span < GROUPS:
                sure = point.bias - math.sqrt(point.mean("gap_noise")) / 3
                ratio = sure / self._aim(point)
                if ratio <= 1.0:
                    break
                # The bias falls as the inverse of the size of a pool.
                span = min(GROUPS, span * 2 ** math.ceil(math.log2(ratio)))
                point = _Point(span, [self._analyse(parts, span)], [truths])
            if check and self._merges:
                merged = [merge(part) for merge, part in zip(self._merges, parts, strict=True)]
                coarse = self._pools.analyse(self._coarse, np.hstack(merged), span)
                # Cells twice as wide lose at least twice as much.
                point.rounding = max(point.value - _Point(span, [coarse]).value, 0.0) / 2
            points[size] = point
        return points

    def _aim(self, point: _Point) -> float:
        """Return the error below which more work is lost in that of the draws."""
        return max(self._accuracy * point.scale, point.draws_error / 3)

    def _is_rounded(self, points: dict[int, _Point]) -> bool:
        return any(p.rounding > max(2 * self._accuracy * p.scale, p.noise) for p in points.values())

    def _needs_more(self, point: _Point) -> bool:
        count = len(point.batches)
        work = count * point.span * len(self._stakes.draws) / GROUPS
        wanted = max(self._aim(point), point.bias / 2)
        return point.noise > wanted and count < _MOST_BATCHES and work < _MOST_WORK

    def _figures(self, point: _Point) -> tuple[float, float]:
        perfect, truths = self._stakes.perfect_value, np.concatenate(point.truths)
        taken = np.concatenate([batch.taken for batch in point.batches])
        shares = np.resize(np.repeat(self._pools.masses, _SETS_A_GROUP), len(truths))
        value = point.value * perfect
        model = self._stakes.model_error(truths, taken, shares / shares.sum(), value, False)
        # Data sets that would change the choice may be too rare to have been met.
        unseen = 1.0 / len(truths)
        own = math.hypot(point.draws_error, point.noise, point.bias, point.rounding, unseen)
        return value, math.hypot(own * perfect, model)

    def _check(self, points: dict[int, _Point]) -> None:
        perfect = self._stakes.perfect_value
        parted = [size for size, p in points.items() if p.is_degenerate]
        if parted:
            low, high = (perfect * bound for bound in points[parted[0]].bounds)
            warn(
                f"The data of a campaign of size {_listed(parted)} leave too few draws with any "
                f"weight: at size {parted[0]}, the EVSI is only known to lie between about "
                f"{low:.3g} and {high:.3g}. Use more draws (setEffectiveSize of the posterior); "
                "the EVPPI of the parameters that the campaign measures is an upper bound."
            )
        rounded = [s for s, p in points.items() if p.rounding > max(TOLERANCE * p.scale, p.noise)]
        if rounded:
            warn(
                f"The EVSI at size {_listed(rounded)} may be too low by more than its standard "
                f"error: it rests on finer details of a measurement than the {self._cells} cells "
                "that it is rounded to. Give the measurement's error, or plan fewer distinct rows."
            )


def _listed(sizes: Sequence[int]) -> str:
    return ", ".join(map(str, sizes))
