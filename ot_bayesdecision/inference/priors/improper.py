"""Priors given by a log-density that need not integrate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.inference.prior import StatedPrior
from ot_bayesdecision.inference.priors.unscaled import FlatDensity, FunctionDensity

__all__ = ["FlatPrior", "ImproperPrior"]


class FlatPrior(StatedPrior):
    """A constant prior density. The posterior is then proportional to the likelihood.

    The evidence is undefined, unless every parameter has two bounds: the prior is then uniform.

    Parameters
    ----------
    names : str or sequence of str
        The parameters.
    bounds : dict or ot.Interval, optional
        ``{name: (lower, upper)}``, with ``None`` for an open end. By default there are none.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 10.0), {"mu": "mean"})
    >>> likelihood = otbd.SampleLikelihood(law, [49990.0, 50010.0])
    >>> sampling = otbd.PosteriorSampling(otbd.FlatPrior("mean"), likelihood)
    >>> sampling.run()
    >>> round(sampling.getResult().getPosterior().getMean()[0])
    50000
    """

    def __init__(self, names: str | Sequence[str], bounds: Any = None) -> None:
        listed = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
        if not all(isinstance(name, str) for name in listed):
            raise TypeError(f"names is {describe(names)}; give a name or a list of names.")
        self._prior = FlatDensity([str(name) for name in listed], bounds)


class ImproperPrior(StatedPrior):
    """A prior known by its log-density up to a constant, so that the evidence is undefined.

    Parameters
    ----------
    logDensity : str or ot.Function
        A formula such as ``"-ln(sigma)"``, or a function whose input description names the
        parameters.
    bounds : dict or ot.Interval, optional
        ``{name: (lower, upper)}``, with ``None`` for an open end. By default there are none.

    Examples
    --------
    The reference prior of a normal sample, as a list of independent factors:

    >>> prior = [otbd.FlatPrior("mu"), otbd.ImproperPrior("-ln(sigma)", {"sigma": (0.0, None)})]
    >>> prior[1]
    ImproperPrior(logDensity=-ln(sigma), sigma=(0, inf))
    """

    _prior: FunctionDensity

    def __init__(self, logDensity: str | ot.Function, bounds: Any = None) -> None:
        self._prior = FunctionDensity(logDensity, bounds)

    def _arguments(self) -> dict[str, Any]:
        return {"logDensity": self._prior.source, **super()._arguments()}
