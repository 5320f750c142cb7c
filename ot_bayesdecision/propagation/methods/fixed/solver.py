"""Estimates a quantity as a sum of independent terms, each from its own random design."""

from collections.abc import Sequence

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.methods.fixed.design import (
    FixedDesign,
    averages,
    calls_per_point,
    first_points,
)
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

_FIRST_SIZE = 256
_MOST_GROWTH = 8
# Memory bounds one design, and time the runs of a nearly free code at all the first nodes.
_LARGEST_SIZE = 2**21
_MOST_CHEAP_RUNS = 2**22
# Aiming a little past the accuracy avoids stopping on an error that is small by luck.
_MARGIN = 1.3


class SamplingSolver(Solver):
    """The last design is that of the model; plain sampling has no other."""

    def __init__(self, study: Study, designs: Sequence[FixedDesign]) -> None:
        super().__init__(study)
        self.designs = designs
        self.costs = np.array([design.cost for design in designs])
        # Replicates of an error of 1 that all the parameter values share, for each design.
        self.units = [with_error(np.zeros((GROUPS, 1)), 1.0, study.generator) for _ in designs]

    def terms(self, point: Array | None, quantity: Quantity) -> list[Estimates]:
        """Return what each design adds to the estimate at one parameter value."""
        return [self.term(0, point, quantity)]

    def term(self, index: int, point: Array | None, quantity: Quantity) -> Estimates:
        """Estimate the quantity of the first code of a design."""
        outputs, weights = self.designs[index].runs_at(point)
        found, grain = estimate(quantity, outputs[0], weights)
        return Estimates(found.values, found.replicates + grain * self.units[index], found.sizes)

    def solve(self, points: Array, quantity: Quantity) -> Estimates:
        return Estimates.join([_total(self.terms(point, quantity), quantity) for point in points])

    def predictive(self, quantity: Quantity) -> Estimates:
        if len(self.study.nodes) == 1:
            return self.solve(self.study.nodes.points, quantity)
        return _total(self.terms(None, quantity), quantity)

    def central_runs(self) -> tuple[Array, Array]:
        outputs, weights = self.designs[-1].runs_at(first_points(self.study)[0])
        return outputs[0], weights

    def resize(self, sizes: Sequence[int]) -> None:
        for design, size in zip(self.designs, sizes, strict=True):
            design.grow(size)
        self.runs_number = len(self.designs[-1])
        self.calls_per_node = int(np.ceil(self.costs @ self.sizes))

    @property
    def sizes(self) -> Array:
        return np.array([len(design) for design in self.designs], float)

    def allocate(self) -> None:
        """Grow the designs until the estimates are accurate, or the budget is spent."""
        study, streams = self.study, [design.stream for design in self.designs]
        allowed, points = calls_per_point(study), first_points(study)
        cheap = min(_LARGEST_SIZE, _MOST_CHEAP_RUNS // len(points))
        largest = np.append(np.full(len(streams) - 1, cheap), _LARGEST_SIZE)
        first = min(_FIRST_SIZE, allowed / self.costs.sum() / min(len(streams), 2))
        self.resize([stream.at_most(first) for stream in streams])
        while True:
            sizes = self.sizes
            terms = [self.terms(point, study.quantity) for point in points]
            wanted = np.where(sizes < 0.99 * largest, self._wanted(terms), sizes)
            # Scaling comes before capping, which would distort the shares of the levels.
            wanted = _within(wanted, self._least(terms, allowed), self.costs, allowed)
            wanted = np.minimum(wanted, np.minimum(_MOST_GROWTH * sizes, largest))
            grown = [stream.at_least(size) for stream, size in zip(streams, wanted, strict=True)]
            if self.costs @ grown > allowed:
                grown = [stream.at_most(size) for stream, size in zip(streams, wanted, strict=True)]
            if np.all(grown <= 1.02 * sizes):
                return
            self.resize(grown)

    def _least(self, terms: list[list[Estimates]], allowed: float) -> Array:
        """Return the sizes at which each error can be trusted, if half the budget pays for them."""
        runs = np.min([[part.sizes[0] for part in parts] for parts in terms], axis=0)
        least = self.sizes * np.maximum(_MARGIN * self.few_runs / np.maximum(runs, 1.0), 1.0)
        return least if self.costs @ least <= allowed / 2 else self.sizes

    def _wanted(self, terms: list[list[Estimates]]) -> Array:
        """Return the sizes of least cost for the accuracy: as sqrt(variance / cost) (Giles)."""
        study, quantity, sizes = self.study, self.study.quantity, self.sizes
        total = Estimates.join([_total(parts, quantity) for parts in terms])
        typicality = study.nodes.typicality(len(terms))
        excess = study.relative_error(total) / study.accuracy
        if excess <= 1.0 and typicality @ (total.sizes < self.few_runs) < 0.05:
            return sizes
        errors = np.array([[part.errors[0] for part in parts] for parts in terms])
        scales = np.maximum(quantity._scale(total.values, typicality), errors.max(axis=1))
        variances = typicality @ (errors / scales[:, None]) ** 2
        if excess <= 1.0 or not variances.any():
            return _MOST_GROWTH * sizes
        # As shares of the squared error of the sum, in units of the accuracy wanted.
        spreads = excess * np.sqrt(sizes * variances / variances.sum())
        # A level that has met too few cases looks exact; take it to vary as much as the finer ones.
        few = np.array([[part.sizes[0] < self.few_runs for part in parts] for parts in terms])
        finer = np.maximum.accumulate(spreads[::-1])[::-1]
        spreads = np.where(typicality @ few < 0.05, spreads, finer)
        return _MARGIN * spreads / np.sqrt(self.costs) * (spreads @ np.sqrt(self.costs))


def _within(wanted: Array, sizes: Array, costs: Array, allowed: float) -> Array:
    """Scale the wanted sizes down to the budget, given that no design shrinks."""
    free = wanted > sizes
    while free.any():
        left = allowed - costs[~free] @ sizes[~free]
        factor = min(1.0, float(left / (costs[free] @ wanted[free])))
        if np.all(factor * wanted[free] > sizes[free]):
            return np.where(free, factor * wanted, sizes)
        free &= factor * wanted > sizes
    return sizes


def estimate(quantity: Quantity, outputs: Array, weights: Array) -> tuple[Estimates, float]:
    """Return the estimate, and its grain: the error of a count on which all the groups agree."""
    estimator = quantity._estimator(outputs, np.arange(len(outputs)) % GROUPS)
    found = estimator(lambda runs: weights[None, runs])
    if averages(quantity) or found.sizes[0] == 0:
        return found, 0.0
    # The effect of one more run in the tail, averaged over a few.
    extra = min(4.0, found.sizes[0] / 4)
    heavier = estimator(lambda runs: weights[None, runs] * (1.0 + extra / found.sizes[0]))
    return found, float(abs(heavier.values[0] - found.values[0]) / extra)


def _total(terms: Sequence[Estimates], quantity: Quantity) -> Estimates:
    values = np.sum([term.values for term in terms], axis=0)
    replicates = np.sum([term.replicates for term in terms], axis=0)
    inside = np.clip(values, *quantity._support)
    sizes = np.min([term.sizes for term in terms], axis=0) * (inside == values)
    return Estimates(inside, replicates + (inside - values), sizes)
