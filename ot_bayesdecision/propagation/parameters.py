"""The draws that stand for the law of the parameters."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.draws import GROUPS, Draws, draws_of
from ot_bayesdecision.core.names import require_names, unique_names
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.sampling.design import SobolStream
from ot_bayesdecision.propagation.sampling.mixture import Mixture

# Up to this many atoms, a discrete law is a list of scenarios rather than a sample.
_MOST_SCENARIOS = 256


def as_parameters(parameters: Any, model: UncertainModel) -> ot.Distribution | None:
    """Check that ``parameters`` describes all that the model depends on."""
    if parameters is None:
        if model._names():
            raise ValueError(
                f"parameters is None, but the model depends on {list(model._names())}; give their "
                "law, as an ot.Distribution named with setDescription."
            )
        return None
    law = as_distribution(parameters, "parameters")
    names = unique_names(law.getDescription(), "parameters")
    require_names(model._names(names), names, "The model", "parameters")
    return law


def parameter_draws(
    law: ot.Distribution | None, size: int, generator: np.random.Generator
) -> Draws:
    """Return the draws or the atoms that a law is made of, else about ``size`` draws of it."""
    if law is None:
        return Draws.build((), np.empty((1, 0)))
    names = tuple(law.getDescription())
    if hasattr(law, "_law"):
        return draws_of(law, "parameters", size)
    if law.isDiscrete() and law.getImplementation().getClassName() in _TABULATED:
        points, weights = np.array(law.getSupport()), np.array(law.getProbabilities())
        if len(points) > _MOST_SCENARIOS:
            # OpenTURNS may sort the atoms.
            return Draws.build(names, points, weights, generator.permutation(len(points)) % GROUPS)
        # With every atom in every group, the jackknife rightly finds no sampling error.
        return Draws.build(names, np.repeat(points, GROUPS, axis=0), np.repeat(weights, GROUPS))
    if not _has_quick_quantiles(law):
        return draws_of(law, "parameters", size)
    stream = SobolStream(Mixture.standard(len(names)), generator)
    scores = stream.scores(GROUPS * -(-size // GROUPS))
    points = batch_of(law).from_normal(scores[:, 0] if len(names) == 1 else scores)
    return Draws.build(names, points.reshape(len(scores), -1))


_TABULATED = ("Dirac", "FiniteDiscreteDistribution", "UserDefined")


def _has_quick_quantiles(law: ot.Distribution) -> bool:
    """Tell whether a Sobol' sequence can be mapped to the law without solving equations."""
    kind = law.getImplementation().getClassName()
    if kind == "JointDistribution":
        copula = law.getCopula().getImplementation().getClassName()
        marginals = (law.getMarginal(index) for index in range(law.getDimension()))
        simple = copula in ("IndependentCopula", "NormalCopula")
        return simple and all(map(_has_quick_quantiles, marginals))
    slow = ("Mixture", "KernelMixture", "RandomMixture", "LinearCombinationDistribution")
    solved = kind in slow or kind in ("PythonDistribution", "CompositeDistribution")
    return kind == "Normal" or (law.getDimension() == 1 and not solved)
