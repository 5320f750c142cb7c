"""A distribution some of whose parameters are unknown."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_distribution, describe
from ot_bayesdecision.core.draws import draws_of
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import (
    Values,
    as_named_point,
    by_name,
    format_point,
    names_of,
    require_names,
    suggest,
)
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import family_of
from ot_bayesdecision.distributions.predictive import PredictiveDistribution, PredictiveLaw

__all__ = ["UncertainDistribution"]


class UncertainDistribution(Object):
    """A distribution some of whose parameters are unknown.

    Parameters
    ----------
    template : ot.Distribution or ot.DistributionParameters
        The family, and the values of the parameters that are known.
    parameters : dict
        Maps a parameter of the template to the name of an unknown, a number, or a formula such as
        ``"1 / sqrt(tau)"``. ``mu`` and ``sigma`` stand for OpenTURNS' ``mu_0`` and ``sigma_0``.

    Examples
    --------
    >>> flow = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "scale"})
    >>> print(flow.getDistribution({"mode": 1000.0, "scale": 550.0}))
    Gumbel(beta = 550, gamma = 1000)
    >>> belief = ot.JointDistribution([ot.Normal(1000.0, 100.0), ot.Uniform(450.0, 650.0)])
    >>> belief.setDescription(["mode", "scale"])
    >>> round(flow.getPredictive(belief).computeQuantile(0.99)[0], -2)
    3600.0
    """

    def __init__(self, template: Any, parameters: Mapping[str, Any]) -> None:
        if isinstance(
            template, ot.DistributionParameters | ot.DistributionParametersImplementation
        ):
            template = ot.ParametrizedDistribution(template)
        self._family = family_of(as_distribution(template, "template"))
        if not isinstance(parameters, Mapping):
            raise TypeError(
                f"parameters is {describe(parameters)}; give a dict from parameters of the "
                f"template, among {self._own_names()}, to names, numbers or formulas."
            )
        self._formulas: dict[int, Formula] = {}
        for key, source in parameters.items():
            position = self._position(key)
            if position in self._formulas:
                raise ValueError(
                    f"parameters gives {self._own_names()[position]!r} twice, once as {key!r}; "
                    f"give each of {self._own_names()} at most once."
                )
            self._formulas[position] = Formula(source, f"parameters[{key!r}]")
        self._family.check_given([i in self._formulas for i in range(len(self._family.defaults))])

    def _own_names(self) -> list[str]:
        """Name the template's parameters; those that repeat (in a mixture) get their rank."""
        names = self._family.names
        return [
            f"{name}[{names[:i].count(name)}]" if names.count(name) > 1 else name
            for i, name in enumerate(names)
        ]

    def _position(self, key: Any) -> int:
        names = self._own_names()
        if key in names:
            return names.index(key)
        short = [re.sub(r"^(mu|sigma)_0(?!\d)", r"\1", name) for name in names]
        if key in short and "mu_1" not in names:
            return short.index(key)
        raise ValueError(
            f"parameters has the key {key!r}, but the parameters of the template "
            f"{self._family.kind} are {names}.{suggest(str(key), names)} Use these as the keys, "
            "and your own names as the values."
        )

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        """List the names used, in order. With ``known``, a faulty formula is an error."""
        return tuple(dict.fromkeys(n for f in self._formulas.values() for n in f.names(known)))

    def _own_values(self, values: Values) -> list[Array]:
        return [
            np.asarray(self._formulas[i](values) if i in self._formulas else default, float)
            for i, default in enumerate(self._family.defaults)
        ]

    def _at(self, values: Values) -> Batch:
        """Return the laws at arrays of values of the names."""
        return self._family.batch(self._own_values(values))

    def getDimension(self) -> int:
        """Return the dimension of the random variable."""
        return self._family.template.getDimension()

    def getDescription(self) -> ot.Description:
        """Return the names of the components of the random variable."""
        return ot.Description(list(self._family.template.getDescription()))

    def getParameterDescription(self) -> ot.Description:
        """Return the names of the unknowns that the distribution depends on."""
        return ot.Description(list(self._names()))

    def getDistribution(self, point: Any) -> ot.Distribution:
        """Return the plain distribution at one value of the unknowns.

        Parameters
        ----------
        point : dict, ot.PointWithDescription or sequence of float
            Read by name if it has names, else in the order of ``getParameterDescription``.
        """
        names = self._names(names_of(point))
        numbers = as_named_point(point, names, "point")
        values = by_name(names, numbers)
        self._require_legal(self._at(values), names, numbers[None], "point")
        law = self._family.make([float(value) for value in self._own_values(values)])
        law.setDescription(self.getDescription())
        return law

    def getPredictive(self, parameters: ot.Distribution) -> ot.Distribution:
        """Return the law of a new observation, the unknowns being integrated out.

        It is the mixture over the weighted draws of a posterior, or over 16,384 draws of any other
        distribution, and can stand wherever OpenTURNS takes a distribution.

        Parameters
        ----------
        parameters : ot.Distribution
            The law of the unknowns, which its description names.
        """
        parameters = as_distribution(parameters, "parameters")
        known = list(parameters.getDescription())
        require_names(self._names(known), known, str(self), "parameters")
        draws = draws_of(parameters, "parameters").select(self._names(known))
        self._require_legal(self._at(draws.values), draws.names, draws.points, "parameters")
        if not self._family.defaults:
            return self.getDistribution({})
        rows = np.transpose(
            [np.broadcast_to(v, len(draws)) for v in self._own_values(draws.values)]
        )
        law = PredictiveLaw(list(self.getDescription()), self._family, rows, draws.weights)
        return PredictiveDistribution(law)

    def _require_legal(
        self, batch: Batch, names: tuple[str, ...], points: Array, argument: str
    ) -> None:
        """Check the batch of the rows of ``points``."""
        illegal = ~np.broadcast_to(np.ravel(batch.valid), len(points))
        if illegal.any():
            point = points[illegal.argmax()]
            own = format_point(
                self._own_names(), map(float, self._own_values(by_name(names, point)))
            )
            share = f" ({illegal.sum()} of {len(points)} draws are illegal)" * (len(points) > 1)
            raise ValueError(
                f"{argument} gives {format_point(names, point) or 'no unknown'}, for which "
                f"{self._family.kind}({own}) is not a distribution{share}; keep {argument} within "
                "the legal values, by a truncation or a formula such as 'exp(logScale)'."
            )

    def __repr__(self) -> str:
        shown = (
            f"{name}={self._formulas.get(i, f'{self._family.defaults[i]:g}')}"
            for i, name in enumerate(self._own_names())
        )
        return f"{self.getClassName()}({self._family.kind}({', '.join(shown)}))"
