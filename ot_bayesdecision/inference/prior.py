"""The prior, as the samplers see it."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_distribution, as_instance
from ot_bayesdecision.core.law import support_of
from ot_bayesdecision.core.names import by_name, require_names, unique_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import KERNELS, kind_of
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.priors.gamma_normal import GammaNormal


class Prior(ABC):
    """Names, a support, a log-density, and a proper law from which the search starts."""

    names: tuple[str, ...]
    support: tuple[Array, Array]
    # Whether ``log_density`` integrates to 1. If not, there is no evidence.
    is_proper = True

    @abstractmethod
    def log_density(self, points: Array) -> Array: ...

    @abstractmethod
    def sample_start(self, size: int) -> Array:
        """Draw rows from the starting law."""

    def log_start(self, points: Array, log_density: Array) -> Array:
        """Return the log-density of the starting law, given the prior's at the same points."""
        return log_density

    def marginal(self, column: int) -> ot.Distribution | None:
        """Return the law of one parameter, if it is at hand."""
        return None

    def require_evidence(self) -> None:
        """Refuse to give an evidence that would hold an arbitrary constant."""
        if not self.is_proper:
            raise ValueError(
                "The evidence is undefined, because the prior is improper: its density is known "
                "only up to a constant. To compare models, give each a proper prior, such as its "
                "posterior from a first part of the data."
            )


class StatedPrior(Object):
    """What users hold of a prior that is not an ``ot.Distribution``."""

    _prior: Prior

    def getDescription(self) -> ot.Description:
        """Return the names of the parameters."""
        return ot.Description(list(self._prior.names))

    def _arguments(self) -> dict[str, Any]:
        ends = zip(self._prior.names, *self._prior.support, strict=True)
        return {name: f"({lower:g}, {upper:g})" for name, lower, upper in ends}


class DistributionPrior(Prior):
    """A continuous ``ot.Distribution``, which is its own starting law."""

    def __init__(self, distribution: ot.Distribution) -> None:
        self.distribution = distribution
        self.names = unique_names(distribution.getDescription(), "prior")
        self.support = support_of(distribution)
        self._factors = _factors(distribution, list(range(len(self.names))))
        for columns, factor in self._factors:
            if not factor.isContinuous():
                raise ValueError(
                    f"prior is not continuous in {[self.names[column] for column in columns]}; "
                    "give a law with a density. Write a known parameter as a number in the "
                    "likelihood. For a discrete one, run once for each value, and weigh the "
                    "runs by prior probability times evidence."
                )

    @cached_property
    def _terms(self) -> list[tuple[list[int], Batch | ot.Distribution]]:
        """The factors, with one kernel for all those of a family that has one.

        It is faster than OpenTURNS, and finite further in the tails.
        """
        terms, families = [], defaultdict[str, dict[int, list[float]]](dict)
        for columns, factor in self._factors:
            if len(columns) == 1 and (kind := kind_of(factor)) in KERNELS:
                families[kind][columns[0]] = list(factor.getParameter())
            else:
                terms.append((columns, factor))
        for kind, by_column in families.items():
            parameters = np.transpose(list(by_column.values()))[:, :, None]
            terms.append((list(by_column), KERNELS[kind](*parameters)))
        return terms

    def log_density(self, points: Array) -> Array:
        total = np.zeros(len(points))
        for columns, factor in self._terms:
            if isinstance(factor, Batch):
                total += factor.log_pdf(points.T[columns]).sum(axis=0)
                continue
            values = np.asarray(factor.computeLogPDF(to_sample(points[:, columns])))[:, 0]
            # OpenTURNS writes the logarithm of zero as the lowest float.
            total += np.where(values > -1e300, values, -np.inf)
        return total

    def sample_start(self, size: int) -> Array:
        return np.array(self.distribution.getSample(size))

    def marginal(self, column: int) -> ot.Distribution:
        return self.distribution.getMarginal(column)


def _factors(law: ot.Distribution, columns: list[int]) -> list[tuple[list[int], ot.Distribution]]:
    """Split a law into independent parts: the product of their densities may underflow."""
    if kind_of(law) in ("JointDistribution", "Normal") and law.hasIndependentCopula():
        return [([column], law.getMarginal(index)) for index, column in enumerate(columns)]
    return [(columns, law)]


class ProductPrior(Prior):
    """Independent priors on different parameters."""

    def __init__(self, factors: Sequence[Prior]) -> None:
        self.factors = tuple(factors)
        self.names = unique_names([name for one in factors for name in one.names], "prior")
        lower, upper = zip(*(one.support for one in factors), strict=True)
        self.support = np.concatenate(lower), np.concatenate(upper)
        self.is_proper = all(one.is_proper for one in factors)

    def _split(self, points: Array) -> Iterator[tuple[Prior, Array]]:
        for one in self.factors:
            yield one, points[:, [self.names.index(name) for name in one.names]]

    def log_density(self, points: Array) -> Array:
        return np.sum([one.log_density(part) for one, part in self._split(points)], axis=0)

    def sample_start(self, size: int) -> Array:
        return np.hstack([one.sample_start(size) for one in self.factors])

    def log_start(self, points: Array, log_density: Array) -> Array:
        if self.is_proper:
            return log_density
        total, alive = np.full(len(points), -np.inf), log_density > -np.inf
        if alive.any():
            parts = self._split(points[alive])
            total[alive] = sum(one.log_start(part, one.log_density(part)) for one, part in parts)
        return total

    def marginal(self, column: int) -> ot.Distribution | None:
        name = self.names[column]
        factor = next(one for one in self.factors if name in one.names)
        return factor.marginal(factor.names.index(name))


class ConditionalPrior(Prior):
    """A prior, then scalar laws that each depend on the parameters before them."""

    def __init__(self, base: Prior, conditionals: Mapping[str, UncertainDistribution]) -> None:
        wanted = "a dict from new names to UncertainDistributions"
        as_instance(conditionals, dict, "conditionals", wanted)
        self.base, self.stages, self.is_proper = base, dict(conditionals), base.is_proper
        self.names = unique_names([*base.names, *map(str, conditionals)], "prior")
        for index, (name, law) in enumerate(self.stages.items(), len(base.names)):
            argument, known = f"conditionals[{name!r}]", self.names[:index]
            as_instance(law, UncertainDistribution, argument, "an UncertainDistribution")
            require_names(law._names(known), known, argument, "the stages before it")
            if law.getDimension() != 1 or not law._family.template.isContinuous():
                raise ValueError(f"{argument} is {law}; give a continuous law of dimension 1.")
        ends = [self._ends(*stage) for stage in self._stages(self.sample_start(1024))]
        lower, upper = np.reshape(ends, (-1, 2)).T
        self.support = np.r_[base.support[0], lower], np.r_[base.support[1], upper]

    def _stages(self, points: Array) -> Iterator[tuple[int, Batch]]:
        values = by_name(self.names, points)
        for column, law in enumerate(self.stages.values(), len(self.base.names)):
            yield column, law._at(values)

    def _ends(self, column: int, laws: Batch) -> list[float]:
        """Return the ends that stay put. One that moves with the parameters counts as open."""
        if not np.all(laws.valid) and (self.is_proper or not np.any(laws.valid)):
            raise self._illegal(column)
        ends = [
            np.unique(np.broadcast_to(end, 1024)[np.broadcast_to(laws.valid, 1024)])
            for end in laws.support
        ]
        return [
            e[0] if len(e) == 1 else far for e, far in zip(ends, (-np.inf, np.inf), strict=True)
        ]

    def _illegal(self, column: int) -> ValueError:
        name = self.names[column]
        return ValueError(
            f"conditionals[{name!r}] is {self.stages[name]}, which is not a distribution at some "
            "values of the stages before it; keep these legal, as with a positive law on a spread."
        )

    def _conditional(self, points: Array) -> Array:
        terms = (laws.log_pdf(points[:, column]) for column, laws in self._stages(points))
        return sum(terms, np.zeros(len(points)))

    def log_density(self, points: Array) -> Array:
        return self.base.log_density(points[:, : len(self.base.names)]) + self._conditional(points)

    def sample_start(self, size: int) -> Array:
        points = make_generator().standard_normal((size, len(self.names)))
        top = self.base.sample_start(size)
        # A very vague Gamma law has draws that round to 0.
        points[:, : len(self.base.names)] = np.where(top == 0.0, 1e-200, top)
        for column, laws in self._stages(points):
            points[:, column] = laws.from_normal(points[:, column])
        return points

    def log_start(self, points: Array, log_density: Array) -> Array:
        if self.is_proper:
            return log_density
        total, alive = np.full(len(points), -np.inf), log_density > -np.inf
        if alive.any():
            top, lower = points[alive, : len(self.base.names)], self._conditional(points[alive])
            total[alive] = self.base.log_start(top, log_density[alive] - lower) + lower
        return total

    def marginal(self, column: int) -> ot.Distribution | None:
        return self.base.marginal(column) if column < len(self.base.names) else None


def as_prior(value: Any) -> Prior:
    """Return the prior that a user's argument stands for.

    A list holds independent factors, then dicts of conditional laws.
    """
    if isinstance(value, list | tuple) and value:
        if len(value) > 1 and isinstance(value[-1], Mapping):
            return ConditionalPrior(as_prior(value[:-1]), value[-1])
        first = len(value) - 1 if any(isinstance(one, Mapping) for one in value[1:]) else 1
        parts = [value[:first]] * (first > 1) or [value[0]]
        return ProductPrior([as_prior(factor) for factor in (*parts, *value[first:])])
    if isinstance(value, StatedPrior):
        return value._prior
    if isinstance(value, Prior):
        return value
    if isinstance(value, Likelihood):
        raise TypeError(f"prior holds {value}; give it in the list of likelihoods instead.")
    law = as_distribution(value, "prior")
    if kind_of(law) == "NormalGamma":
        # OpenTURNS gives this law the range of its components in the wrong order.
        names, law = law.getDescription(), GammaNormal(*law.getParameter())
        law.setDescription(names)
    return DistributionPrior(law)
