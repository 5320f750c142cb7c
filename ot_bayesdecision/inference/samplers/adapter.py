"""Run OpenTURNS' Markov samplers on a posterior, in several chains."""

import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.checks import as_count, describe
from ot_bayesdecision.inference.samplers.automatic import explore
from ot_bayesdecision.inference.samplers.base import Sampler, Sampling
from ot_bayesdecision.inference.samplers.chains import bridge_size, conclude, grow
from ot_bayesdecision.inference.samplers.tempering import Population
from ot_bayesdecision.inference.target import Target

__all__ = ["MarkovChainSampler"]

# Log-density, support, initial state -> an OpenTURNS sampler.
Build = Callable[[ot.Function, ot.Interval, ot.Point], Any]
_HUGE = float(np.finfo(float).max)
_STRETCH = 128


@dataclass(frozen=True)
class Kernel:
    """How to build a chain, and the coordinates that it moves in."""

    build: Build
    log_density: Callable[[Array], Array]
    from_free: Callable[[Array], Array]
    to_points: Callable[[Array], Array]
    support: tuple[Array, Array]


class ChainSampler(Sampler):
    """Chains of OpenTURNS that start far apart in the posterior, which tempering has located."""

    _chains = 4
    _burn_in = 300
    _method: str

    def setChainsNumber(self, chainsNumber: int) -> None:
        """Set the number of chains: 4 by default."""
        self._chains = as_count(chainsNumber, "chainsNumber", 2)

    def setBurnIn(self, steps: int) -> None:
        """Set the steps dropped from each chain: 300, or more while a random walk still adapts."""
        self._burn_in = as_count(steps, "steps", 0)

    @abstractmethod
    def _kernel(self, target: Target, population: Population) -> Kernel: ...

    def _sample(
        self, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
    ) -> Sampling:
        population = explore(target, generator, monitor)
        kernel = self._kernel(target, population)
        starts = kernel.from_free(_far_apart(population.particles.points, self._chains))
        runner = _Runner(target, kernel, starts, monitor)
        runner.advance(max(self._burn_in, *map(_adaptation, runner.samplers)))
        chains = grow(runner.advance, wanted, target.budget // self._chains, monitor)
        method = f"{self._chains} {self._method} chains"
        return conclude(target, chains, method, generator, population.mixture.defended())

    def _arguments(self) -> dict[str, Any]:
        return {"chains": self._chains}


class MarkovChainSampler(ChainSampler):
    """Run your own OpenTURNS sampler in several chains, with diagnostics and an evidence.

    Parameters
    ----------
    build : callable
        ``build(logDensity, support, initialState)`` returns a new ``ot.Gibbs`` or
        Metropolis-Hastings sampler, once for each chain. These are the first arguments of
        OpenTURNS' constructors: an ``ot.Function`` giving the logarithm of prior times
        likelihood, an ``ot.Interval`` and an ``ot.Point``, all in the order of the prior.

    Examples
    --------
    >>> prior = ot.Uniform(0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["2 * ln(p) + 8 * ln(1 - p)"])
    >>> def build(logDensity, support, initialState):
    ...     proposal = ot.Beta(2.0, 6.0, 0.0, 1.0)
    ...     return ot.IndependentMetropolisHastings(logDensity, support, initialState, proposal)
    >>> sampling = otbd.PosteriorSampling(prior, otbd.FunctionLikelihood(function))
    >>> sampling.setSampler(otbd.MarkovChainSampler(build))
    >>> sampling.setEffectiveSize(400)
    >>> sampling.run()
    >>> sampling.getResult().computeRHat()[0] <= 1.01
    True
    """

    _method = "Markov"

    def __init__(self, build: Build) -> None:
        if not callable(build) or isinstance(build, type | ot.Function):
            raise TypeError(
                f"build is {describe(build)}; give a function of (logDensity, support, "
                "initialState) that returns a new OpenTURNS sampler for each chain."
            )
        self._build = build

    def _kernel(self, target: Target, population: Population) -> Kernel:
        return Kernel(
            self._build,
            lambda points: target.log_densities(points)[1],
            lambda free: target.space.from_free(free)[0],
            lambda points: points,
            target.prior.support,
        )


class _Runner:
    """The chains, stepped in turn within the budget."""

    def __init__(self, target: Target, kernel: Kernel, starts: Array, monitor: Monitor) -> None:
        self.target, self.kernel, self.monitor = target, kernel, monitor
        self.failure: BaseException | None = None
        # Calls for one step of one chain: a guess, until it is measured.
        self.cost = 2.0 * target.dimension
        # ot.Gibbs asks again for the density of the state that it is in.
        self.density = lru_cache(4 * target.dimension + 4)(self._density)
        function = ot.PythonFunction(target.dimension, 1, lambda x: [self.density(tuple(x))])
        function.setInputDescription(list(target.names))
        lower, upper = kernel.support
        ends = (np.clip(end, -_HUGE, _HUGE).tolist() for end in (lower, upper))
        support = ot.Interval(*ends, np.isfinite(lower).tolist(), np.isfinite(upper).tolist())
        self.samplers: list[Any] = []
        for start in starts:
            self._add(self._guarded(kernel.build, function, support, to_point(start)))

    def _add(self, sampler: Any) -> None:
        kinds = ot.Gibbs | ot.MetropolisHastings | ot.MetropolisHastingsImplementation
        if not isinstance(sampler, kinds):
            raise TypeError(
                f"What build returned is {describe(sampler)}; return an ot.Gibbs or a "
                "Metropolis-Hastings sampler, such as ot.RandomWalkMetropolisHastings."
            )
        if sampler.getDimension() != self.target.dimension:
            raise ValueError(
                f"build returned a sampler of dimension {sampler.getDimension()}; return one "
                f"whose state is {list(self.target.names)}."
            )
        if any(sampler is other for other in self.samplers):
            raise ValueError("build returned the same sampler twice; make a new one at each call.")
        self.samplers.append(sampler)

    def _density(self, state: tuple[float, ...]) -> float:
        try:
            return max(float(self.kernel.log_density(np.array([state]))[0]), -_HUGE)
        except BaseException as error:
            self.failure = error
            raise

    def _guarded(self, call: Callable[..., Any], *arguments: Any) -> Any:
        """Raise our own errors as they were, since OpenTURNS rewrites those that cross it."""
        try:
            return call(*arguments)
        except Exception:
            if self.failure is not None:
                raise self.failure from None
            raise

    def advance(self, steps: int) -> Array:
        target, count = self.target, len(self.samplers)
        parts = [np.empty((count, 0, target.dimension))]
        while steps > 0:
            self.monitor.step()
            before = target.calls
            # Half of what seems affordable, as the cost of a step varies.
            affordable = (target.remaining - 2 * bridge_size(target)) / (2 * count * self.cost)
            size = min(steps, _STRETCH, int(affordable))
            if size < 1:
                break
            states = np.concatenate([self._guarded(s.getSample, size) for s in self.samplers])
            parts.append(self.kernel.to_points(states).reshape(count, size, -1))
            self.cost = max(1.0, (target.calls - before) / (count * size))
            steps -= size
        return np.concatenate(parts, axis=1)


def _adaptation(sampler: Any) -> int:
    """Return the steps during which a sampler tunes itself, and is not yet a Markov chain."""
    if isinstance(sampler, ot.Gibbs):
        blocks = sampler.getMetropolisHastingsCollection()
        # In random order, a step updates only one block.
        turns = 2 * len(blocks) if sampler.getUpdatingMethod() == ot.Gibbs.RANDOM_UPDATING else 1
        return turns * max(map(_adaptation, blocks))
    if isinstance(sampler, ot.MetropolisHastings):
        sampler = sampler.getImplementation()
    if hasattr(sampler, "getBurnIn"):
        return int(sampler.getBurnIn())
    # Inside ot.Gibbs a block loses its Python class, and only its text tells its burn-in.
    found = re.search(r"burnIn=(\d+)", repr(sampler))
    return int(found[1]) if found else 0


def _far_apart(points: Array, count: int) -> Array:
    """Pick each point as far as can be from those before, so that R-hat sees every mode."""
    standard = (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-300)
    rows, distances = [0], np.full(len(points), np.inf)
    while len(rows) < count:
        distances = np.minimum(distances, np.sum((standard - standard[rows[-1]]) ** 2, axis=1))
        rows.append(int(np.argmax(distances)))
    return points[rows]
