"""How distributions are written: by their draws, their parameters or their parts."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import to_point
from ot_bayesdecision.core.checks import as_distribution, is_distribution
from ot_bayesdecision.core.errors import quiet_openturns
from ot_bayesdecision.core.sampled import SampledDistribution, SampledLaw
from ot_bayesdecision.distributions.families import family_of, kind_of
from ot_bayesdecision.distributions.predictive import PredictiveDistribution, PredictiveLaw
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.fragility.families import BoxCoxCapacity
from ot_bayesdecision.inference.priors.gamma_normal import GammaNormal
from ot_bayesdecision.study.saving.codec import Unsavable, register
from ot_bayesdecision.study.saving.targets import density_of, law_from

_PARTS: dict[str, Any] = {
    "JointDistribution": lambda law: [list(law.getDistributionCollection()), law.getCopula()],
    "BlockIndependentDistribution": lambda law: [list(law.getDistributionCollection())],
    "TruncatedDistribution": lambda law: [law.getDistribution(), law.getBounds()],
    "Mixture": lambda law: [list(law.getDistributionCollection()), law.getWeights()],
    "FiniteDiscreteDistribution": lambda law: [law.getX(), law.getP()],
    "Histogram": lambda law: [law.getFirst(), law.getWidth(), law.getHeight()],
    "IndependentCopula": lambda law: [law.getDimension()],
    "NormalCopula": lambda law: [law.getShapeMatrix()],
    "Dirac": lambda law: [law.getPoint()],
    "Normal": lambda law: [law.getMu(), law.getSigma(), law.getR()],
    "Student": lambda law: [law.getNu(), law.getMu(), law.getSigma(), law.getR()],
}


def _write(distribution: Any) -> dict[str, Any]:
    distribution = as_distribution(distribution, "value")
    form, parts = _split(distribution)
    names = list(distribution.getDescription())
    return {"form": form, "parts": parts, "names": names, "name": distribution.getName()}


def _split(distribution: ot.Distribution) -> tuple[str, list[Any]]:
    law = getattr(distribution, "_law", None)
    if isinstance(source := getattr(law, "_source", None), SampledValues):
        return "values", [source]
    if isinstance(law, SampledLaw):
        return "draws", [law.draws, law.support, density_of(law)]
    if isinstance(law, PredictiveLaw):
        template = "BoxCox" if law.family.kind == "BoxCox" else law.family.template
        if list(_family(template).defaults) == list(law.family.defaults):
            return "predictive", [template, law.rows, law.weights]
    if isinstance(distribution, GammaNormal):
        return "GammaNormal", list(distribution.getParameter())
    inner, kind = distribution.getImplementation(), kind_of(distribution)
    if kind in _PARTS and (kind != "JointDistribution" or inner.getCore().isCopula()):
        return kind, _PARTS[kind](inner)
    if kind == "ParametrizedDistribution":
        return "parametrised", [kind_of(inner.getDistributionParameters()), inner.getParameter()]
    try:
        with quiet_openturns():
            parts = [kind, distribution.getParameter()]
            # Some classes hold more than their parameters. Equality compares the names too.
            rebuilt = _parametric(*parts)
            rebuilt.setDescription(distribution.getDescription())
            # In OpenTURNS 1.27, equality overlooks the function of a CompositeDistribution.
            if rebuilt == distribution and str(rebuilt) == str(distribution):
                return "parametric", parts
    except Exception:
        # Its class is not one that OpenTURNS can build empty, then fill.
        pass
    raise Unsavable(
        f"the distribution {distribution.getName() if law else kind} rests on code or on more "
        "than its parameters. Build it again from its script, or keep it in an ot.Study"
    )


def _parametric(kind: str, parameter: ot.Point) -> ot.Distribution:
    maker = getattr(ot, kind, None)
    if not (isinstance(maker, type) and issubclass(maker, ot.DistributionImplementation)):
        raise ValueError(f"{kind!r} is not a distribution of OpenTURNS {ot.__version__}")
    law = maker()
    law.setParameter(to_point(np.array(parameter)))
    return ot.Distribution(law)


def _parametrised(kind: str, parameter: ot.Point) -> ot.Distribution:
    maker = getattr(ot, kind, None)
    if not (isinstance(maker, type) and issubclass(maker, ot.DistributionParametersImplementation)):
        raise ValueError(f"{kind!r} is not a parametrisation of OpenTURNS {ot.__version__}")
    parameters = maker()
    parameters.setValues(to_point(np.array(parameter)))
    return ot.Distribution(ot.ParametrizedDistribution(parameters))


def _family(template: Any) -> Any:
    return BoxCoxCapacity()._family if isinstance(template, str) else family_of(template)


def _read(form: str, parts: list[Any], names: list[str], name: str) -> ot.Distribution:
    if form in _PARTS:
        law = ot.Distribution(getattr(ot, form)(*parts))
    elif form == "predictive":
        law = PredictiveDistribution(PredictiveLaw(names, _family(parts[0]), *parts[1:]))
    else:
        makers: dict[str, Any] = {
            "values": SampledValues.distribution,
            "draws": lambda *kept: SampledDistribution(law_from(*kept)),
            "GammaNormal": GammaNormal,
            "parametric": _parametric,
            "parametrised": _parametrised,
        }
        law = makers[form](*parts)
    law.setDescription(names)
    law.setName(name)
    return law


register("Distribution", is_distribution, _write, _read)
register(
    "BoxCoxCapacity",
    BoxCoxCapacity,
    lambda family: {"power": family._formulas[2].text},
    BoxCoxCapacity,
)
register(
    "UncertainDistribution",
    UncertainDistribution,
    lambda family: {
        "template": family._family.template,
        "parameters": {family._own_names()[i]: one.text for i, one in family._formulas.items()},
    },
    UncertainDistribution,
)
