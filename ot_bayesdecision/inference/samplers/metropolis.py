"""OpenTURNS' Metropolis-Hastings and Gibbs samplers, tuned on a tempered population."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.names import require_names
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.samplers.adapter import Build, ChainSampler, Kernel
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.tempering import Population
from ot_bayesdecision.inference.target import Target

__all__ = ["GibbsSampler", "MetropolisHastingsSampler"]


class MetropolisHastingsSampler(ChainSampler):
    """OpenTURNS' Metropolis-Hastings samplers on all the parameters at once, with no tuning.

    Each step is one move of ``ot.IndependentMetropolisHastings``, from a mixture fitted to the
    posterior, which can change mode; then one of ``ot.RandomWalkMetropolisHastings``, which
    reaches what the mixture fits badly.

    Examples
    --------
    >>> prior = ot.Uniform(0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["2 * ln(p) + 8 * ln(1 - p)"])
    >>> sampling = otbd.PosteriorSampling(prior, otbd.FunctionLikelihood(function))
    >>> sampling.setSampler(otbd.MetropolisHastingsSampler())
    >>> sampling.setEffectiveSize(400)
    >>> sampling.run()
    >>> sampling.getResult().getChains().getSize()
    4
    """

    _method = "Metropolis-Hastings"

    def _kernel(self, target: Target, population: Population) -> Kernel:
        mixture = population.mixture.defended()
        centre, root = _main_component(population.mixture)
        centres = np.linalg.solve(root, (mixture.centres - centre).T).T
        components = [
            ot.Student(
                mixture.freedom, to_point(mean), _covariance(shape @ shape.T, mixture.freedom)
            )
            for mean, shape in zip(centres, np.linalg.solve(root, mixture.roots), strict=True)
        ]
        jump = ot.Mixture(components, mixture.shares.tolist())

        def build(density: ot.Function, support: ot.Interval, start: ot.Point) -> ot.Gibbs:
            independent = ot.IndependentMetropolisHastings(density, support, start, jump)
            walk = _walk(density, support, start, range(target.dimension), self._burn_in)
            return _in_turn([independent, walk])

        return _standardised(target, build, centre, root)


class GibbsSampler(ChainSampler):
    """``ot.Gibbs`` with a self-tuned random walk for each block of parameters.

    For exact conditional laws, build the ``ot.Gibbs`` yourself in a ``MarkovChainSampler``.

    Parameters
    ----------
    blocks : list of lists of str, optional
        Parameters that move together; put correlated ones in one block. Each parameter that is
        not listed moves alone.

    Examples
    --------
    >>> otbd.GibbsSampler([["intercept", "slope"]])
    GibbsSampler(blocks=[['intercept', 'slope']], chains=4)
    """

    _method = "Gibbs"

    def __init__(self, blocks: Sequence[Sequence[str]] | None = None) -> None:
        try:
            self._blocks = [[b] if isinstance(b, str) else list(b) for b in blocks or ()]
            names = [name for block in self._blocks for name in block]
            if isinstance(blocks, str) or not all(self._blocks) or {*map(type, names)} - {str}:
                raise TypeError
        except TypeError:
            raise TypeError(
                f"blocks is {describe(blocks)}; give lists of names, such as [['a', 'b'], ['c']]."
            ) from None
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"blocks has {name!r} twice; put each parameter in one block.")

    def _check(self, prior: Prior) -> None:
        for block in self._blocks:
            require_names(block, prior.names, "A block", "prior")

    def _kernel(self, target: Target, population: Population) -> Kernel:
        blocks = [[target.names.index(name) for name in block] for block in self._blocks]
        blocks += [[c] for c in range(target.dimension) if not any(c in b for b in blocks)]
        centre, joint = _main_component(population.mixture)
        inverse, root = np.linalg.inv(joint), np.zeros_like(joint)
        for block in blocks:
            # A root of the block's covariance given the others, without squaring the condition.
            root[np.ix_(block, block)] = np.linalg.inv(np.linalg.qr(inverse[:, block], mode="r"))

        def build(density: ot.Function, support: ot.Interval, start: ot.Point) -> ot.Gibbs:
            return _in_turn([_walk(density, support, start, b, self._burn_in) for b in blocks])

        return _standardised(target, build, centre, root)

    def _arguments(self) -> dict[str, Any]:
        return {"blocks": self._blocks, **super()._arguments()}


def _main_component(mixture: Mixture) -> tuple[Array, Array]:
    label = int(np.argmax(mixture.shares))
    return mixture.centres[label], mixture.roots[label]


def _covariance(scatter: Array, freedom: float) -> ot.CovarianceMatrix:
    matrix = (scatter + scatter.T) / 2 * freedom / (freedom - 2.0)
    return ot.CovarianceMatrix(matrix.tolist())


def _walk(
    density: ot.Function, support: ot.Interval, start: ot.Point, block: Sequence[int], burn_in: int
) -> ot.RandomWalkMetropolisHastings:
    # The best step for a normal law (Roberts, Gelman and Gilks); OpenTURNS adapts it from there.
    step = ot.Normal([0.0] * len(block), [2.38 / np.sqrt(len(block))] * len(block))
    walk = ot.RandomWalkMetropolisHastings(density, support, start, step, list(block))
    walk.setBurnIn(burn_in)
    return walk


def _in_turn(samplers: list[Any]) -> ot.Gibbs:
    gibbs = ot.Gibbs(samplers)
    gibbs.setUpdatingMethod(ot.Gibbs.DETERMINISTIC_UPDATING)
    return gibbs


def _standardised(target: Target, build: Build, centre: Array, root: Array) -> Kernel:
    """Move in coordinates with no bounds and no units, where a step of 1 is about right."""
    unbounded = np.full(target.dimension, np.inf)
    return Kernel(
        build,
        lambda states: target.evaluate(centre + states @ root.T)[1],
        lambda free: np.asarray(np.linalg.solve(root, (free - centre).T).T, float),
        lambda states: target.space.from_free(centre + states @ root.T)[0],
        (-unbounded, unbounded),
    )
