"""Distributions by their OpenTURNS names, as priors and as inputs."""

import re
from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import is_distribution
from ot_bayesdecision.core.errors import quiet_openturns
from ot_bayesdecision.core.names import by_name, suggest
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.priors.improper import FlatPrior
from ot_bayesdecision.study.file.formulas import read_expression
from ot_bayesdecision.study.file.section import Section

_BASES = ot.DistributionImplementation, ot.DistributionParametersImplementation
_TRIALS = 2000
_LEGAL = "check the signs and the order of its parameters."
_USUAL_NAMES = {
    "gev": "GeneralizedExtremeValue",
    "gpd": "GeneralizedPareto",
    "gaussian": "Normal",
    "gauss": "Normal",
    "weibull": "WeibullMin",
}
# Where gamma is the position of the law, and not an optional shift of its origin.
_NO_ORIGIN = ("Gumbel", "Meixner", "NonCentral")


@cache
def _classes() -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(ot).items()
        if isinstance(value, type) and issubclass(value, _BASES)
    }


def _template(section: Section) -> ot.Distribution:
    """Return the default law of a family. No other class of OpenTURNS is ever instantiated."""
    name = section.get("distribution", str)
    if name not in _classes():
        hint = suggest(_USUAL_NAMES.get(name.lower(), name), _classes())
        raise section.mistake(
            "distribution",
            f"{name!r} is not a distribution of OpenTURNS.{hint} Give a name such as Normal, "
            "LogNormal, Gumbel or Uniform.",
        )
    kind = _classes()[name]
    try:
        with quiet_openturns():
            law = kind()
            if isinstance(law, ot.DistributionParametersImplementation):
                return ot.Distribution(ot.ParametrizedDistribution(law))
            # A law made of other laws cannot be built from its own parameters.
            kind(*(int(value) if value.is_integer() else value for value in law.getParameter()))
            if law.getDimension() == 1:
                return ot.Distribution(law)
    except (TypeError, ValueError, RuntimeError, AttributeError, IndexError):
        pass
    raise section.mistake(
        "distribution",
        f"{name} is not a law of one variable that numbers define. Choose another, truncate with "
        "the keys lower and upper, or write this study in Python.",
    )


def _read_bounds(section: Section) -> tuple[float | None, float | None]:
    lower, upper = section.number("lower", None), section.number("upper", None)
    if lower is not None and upper is not None and lower >= upper:
        raise section.mistake("lower", f"is {lower:g}; give a number below upper, {upper:g}.")
    return lower, upper


def _truncate(law: ot.Distribution, lower: float | None, upper: float | None) -> ot.Distribution:
    if lower is None and upper is None:
        return law
    sides = ot.TruncatedDistribution
    ends = (upper, sides.UPPER) if lower is None else (lower, sides.LOWER)
    both = lower is not None and upper is not None
    return ot.Distribution(sides(law, ot.Interval(lower, upper)) if both else sides(law, *ends))


def read_law(section: Section, names: Collection[str] | None = None) -> Any:
    """Return an ``ot.Distribution``, or an UncertainDistribution if it uses some of ``names``."""
    law = _template(section)
    family = section.get("distribution")
    keys = [re.sub(r"_0$", "", name) for name in law.getParameterDescription()]
    own = dict(zip(keys, law.getParameterDescription(), strict=True))
    section.allow("distribution", *keys, "lower", "upper")
    values: dict[str, Any] = {}
    for key in keys:
        if key in section and names is not None:
            values[own[key]] = read_expression(section, key, names)
        elif key in section:
            values[own[key]] = section.number(key)
        elif key == "gamma" and not family.startswith(_NO_ORIGIN):
            values[own[key]] = 0.0
        else:
            raise section.mistake(key, f"is missing; {family} takes {', '.join(keys)}.")
    lower, upper = _read_bounds(section)
    with section.blame(), quiet_openturns():
        if not any(isinstance(value, str) for value in values.values()):
            known = UncertainDistribution(law, values)
            if not known._at({}).valid:
                shown = ", ".join(f"{key} = {values[own[key]]:g}" for key in keys)
                raise ValueError(f"{family}({shown}) is not a distribution; {_LEGAL}")
            return _truncate(known.getDistribution({}), lower, upper)
        # The default law may have no mass between the real bounds.
        ends = []
        for key, bound, level in ("lowerBound", lower, 0.1), ("upperBound", upper, 0.9):
            ends.append(None if bound is None else law.computeQuantile(level)[0])
            values |= {} if bound is None else {key: bound}
        return UncertainDistribution(_truncate(law, *ends), values)


def read_prior(priors: Section, name: str) -> Any:
    """Return the prior of one parameter."""
    section = priors.table(name)
    if section.get("distribution", str).lower() in ("flat", "flatprior"):
        section.allow("distribution", "lower", "upper")
        with section.blame():
            return FlatPrior(name, {name: _read_bounds(section)})
    law = read_law(section)
    law.setDescription([name])
    return law


def check_legal(inputs: Section, name: str, law: Any, priors: dict[str, Any]) -> None:
    """Refuse a law that no draw of the priors makes legal, as with a negative sigma."""
    if not isinstance(law, UncertainDistribution):
        return
    names = law._names()
    if all(is_distribution(priors.get(one)) for one in names):
        points = np.hstack([np.array(priors[one].getSample(_TRIALS)) for one in names])
        if not np.any(law._at(by_name(names, points)).valid):
            raise inputs.mistake(
                name,
                f"{law} is not a distribution for any of {_TRIALS} draws of the priors; {_LEGAL}",
            )


def read_input(inputs: Section, name: str, names: Collection[str]) -> Any:
    """Return one entry of the inputs of an UncertainModel."""
    if isinstance(inputs.get(name), dict):
        return read_law(inputs.table(name), names)
    return read_expression(inputs, name, names)
