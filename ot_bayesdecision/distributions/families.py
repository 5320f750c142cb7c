"""From an OpenTURNS distribution to the fastest way to evaluate its family."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.law import ends_of
from ot_bayesdecision.distributions import counts, elementary, extremes, incomplete
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.generic import REFUSALS, Generic
from ot_bayesdecision.distributions.joint import Copula, GumbelCopula, Joint, NormalCopula
from ot_bayesdecision.distributions.parametrisations import TO_NATIVE
from ot_bayesdecision.distributions.truncated import Truncated

# Each kernel bears the name of its OpenTURNS class.
KERNELS: dict[str, Any] = {
    kernel.__name__: kernel
    for kernel in (
        counts.Bernoulli,
        counts.Binomial,
        counts.Poisson,
        elementary.Logistic,
        elementary.LogNormal,
        elementary.Normal,
        elementary.Triangular,
        elementary.Uniform,
        extremes.Exponential,
        extremes.Frechet,
        extremes.GeneralizedExtremeValue,
        extremes.GeneralizedPareto,
        extremes.Gumbel,
        extremes.WeibullMax,
        extremes.WeibullMin,
        incomplete.Beta,
        incomplete.Gamma,
        incomplete.Student,
    )
}


class Family:
    """The laws that a template gives when its parameters change; by default, through OpenTURNS.

    ``names`` and ``defaults`` are the template's parameters, in the order that methods take them.
    """

    def __init__(self, template: ot.Distribution) -> None:
        self.template = template
        try:
            self.names = list(template.getParameterDescription())
            self.defaults = list(template.getParameter())
        except REFUSALS:
            self.names, self.defaults = [], []

    def make(self, point: Sequence[float] | Array) -> ot.Distribution:
        """Return the OpenTURNS distribution at one value of the parameters."""
        law = as_distribution(self.template, "template")
        if list(point) != self.defaults:
            law.setParameter(to_point(point))
        return law

    def batch(self, parameters: Sequence[Any]) -> Batch:
        """Return the laws at arrays of parameters."""
        if all(np.ndim(p) == 0 and p == d for p, d in zip(parameters, self.defaults, strict=False)):
            return Generic(self.template, [self.template], np.zeros((), np.intp))
        return Generic.build(self.template, self.make, parameters)

    @property
    def kind(self) -> str:
        """The name of the OpenTURNS class, for messages."""
        inner = self.template.getImplementation()
        wraps = hasattr(inner, "getDistributionParameters")
        return kind_of(inner.getDistributionParameters() if wraps else self.template)

    def check_given(self, given: list[bool]) -> None:
        """Raise if the template's values for the parameters not ``given`` may not be meant."""

    def marginal(self, columns: list[int]) -> tuple["Family", list[int]]:
        """Return the family of some components, and the positions of its parameters here."""
        return _MarginalFamily(self, columns), list(range(len(self.defaults)))


class _MarginalFamily(Family):
    def __init__(self, whole: Family, columns: list[int]) -> None:
        self.whole, self.columns = whole, columns
        self.template = whole.template.getMarginal(columns)
        self.names, self.defaults = whole.names, whole.defaults

    def make(self, point: Sequence[float] | Array) -> ot.Distribution:
        return self.whole.make(point).getMarginal(self.columns)


class _KernelFamily(Family):
    def __init__(self, template: ot.Distribution, kernel: Any) -> None:
        super().__init__(template)
        self.kernel = kernel

    def batch(self, parameters: Sequence[Any]) -> Batch:
        return self.kernel(*parameters)


class _ParametrisedFamily(Family):
    def __init__(self, template: ot.Distribution) -> None:
        super().__init__(template)
        parameters = template.getImplementation().getDistributionParameters()
        self.native = family_of(parameters.getDistribution())
        self.convert = TO_NATIVE[parameters.getImplementation().getClassName()]

    def _converted(self, parameters: Sequence[Any] | Array) -> Any:
        with np.errstate(all="ignore"):
            return self.convert(*(np.asarray(value, float) for value in parameters))

    def make(self, point: Sequence[float] | Array) -> ot.Distribution:
        return self.native.make([float(value) for value in self._converted(point)])

    def batch(self, parameters: Sequence[Any]) -> Batch:
        return self.native.batch(self._converted(parameters))


class _TruncatedNormalFamily(Family):
    def batch(self, parameters: Sequence[Any]) -> Batch:
        return Truncated(elementary.Normal(*parameters[:2]), *parameters[2:])


class _TruncatedFamily(Family):
    def __init__(self, template: ot.Distribution) -> None:
        self.template = template
        self.base = family_of(template.getImplementation().getDistribution())
        ends = np.ravel(ends_of(template.getImplementation().getBounds()))
        self.bounded = np.isfinite(ends).tolist()
        bounds = np.array(["lowerBound", "upperBound"])[self.bounded].tolist()
        self.names = self.base.names + bounds
        self.defaults = self.base.defaults + ends[self.bounded].tolist()

    def _split(self, parameters: Any) -> tuple[Any, Any, Any]:
        size = len(self.base.defaults)
        lower = parameters[size] if self.bounded[0] else -np.inf
        return parameters[:size], lower, parameters[-1] if self.bounded[1] else np.inf

    def make(self, point: Sequence[float] | Array) -> ot.Distribution:
        own, lower, upper = self._split(point)
        base = self.base.make(own)
        box = base.getRange()
        lower = lower if self.bounded[0] else min(box.getLowerBound()[0], upper - 1.0)
        upper = upper if self.bounded[1] else max(box.getUpperBound()[0], lower + 1.0)
        bounds = ot.Interval([lower], [upper], self.bounded[:1], self.bounded[1:])
        return ot.Distribution(ot.TruncatedDistribution(base, bounds))

    def batch(self, parameters: Sequence[Any]) -> Batch:
        own, lower, upper = self._split(parameters)
        return Truncated(self.base.batch(own), lower, upper)

    def check_given(self, given: list[bool]) -> None:
        # A one-sided truncation takes the base's other end for a bound, which would then stay put.
        own, *set_bounds = self._split(given)
        self.base.check_given(own)
        defaults, *bounds = self._split(self.defaults)
        for side, name in enumerate(["lowerBound", "upperBound"]):
            if not self.bounded[side] or set_bounds[side]:
                continue
            end = self.base.batch(defaults).support[side]
            for moved in np.diag(own)[own] if end == bounds[side] else []:
                steps = np.maximum(1.0, np.abs(defaults)) * moved
                nearby = [self.base.batch(list(defaults + s * steps)) for s in (1e-3, -1e-3, 1.0)]
                if any(law.valid and law.support[side] != end for law in nearby):
                    raise ValueError(
                        f"template has {name} = {end:g}, the very end of its {self.base.kind}, "
                        f"which the unknown parameters move. Add {name!r}: {end:g} to parameters "
                        "to cut the law there, or else truncate with an ot.Interval that is "
                        "infinite on that side, such as ot.Interval(1.0, float('inf'))."
                    )


class _JointFamily(Family):
    def __init__(self, template: ot.Distribution) -> None:
        self.template = template
        joint = template.getImplementation()
        self.parts = [family_of(marginal) for marginal in joint.getDistributionCollection()]
        self.parts.append(Family(joint.getCopula()))
        owners = zip(self.parts, [*template.getDescription(), "copula"], strict=True)
        self.names = [f"{name}_{owner}" for part, owner in owners for name in part.names]
        self.defaults = [value for part in self.parts for value in part.defaults]

    def _split(self, parameters: Any) -> list[tuple[Family, list[Any]]]:
        values = iter(parameters)
        return [(part, list(islice(values, len(part.defaults)))) for part in self.parts]

    def make(self, point: Sequence[float] | Array) -> ot.Distribution:
        *marginals, copula = (part.make(own) for part, own in self._split(point))
        return ot.Distribution(ot.JointDistribution(marginals, copula))

    def batch(self, parameters: Sequence[Any]) -> Batch:
        *marginals, copula = self._split(parameters)
        return Joint([part.batch(own) for part, own in marginals], _copula(*copula))

    def check_given(self, given: list[bool]) -> None:
        for part, own in self._split(given):
            part.check_given(own)

    def marginal(self, columns: list[int]) -> tuple[Family, list[int]]:
        if len(columns) > 1:
            return super().marginal(columns)
        return self._split(range(len(self.defaults)))[columns[0]]


class _MultinormalFamily(Family):
    def batch(self, parameters: Sequence[Any]) -> Batch:
        size = self.template.getDimension()
        marginals = [elementary.Normal(*parameters[2 * i : 2 * i + 2]) for i in range(size)]
        copula = Family(ot.Distribution(ot.NormalCopula(size)))
        return Joint(marginals, _copula(copula, parameters[2 * size :] or copula.defaults))

    def marginal(self, columns: list[int]) -> tuple[Family, list[int]]:
        if len(columns) > 1:
            return super().marginal(columns)
        return family_of(ot.Distribution(ot.Normal())), [2 * columns[0], 2 * columns[0] + 1]


def _copula(family: Family, parameters: Sequence[Any]) -> Copula | None:
    kind, build = kind_of(family.template), partial(family.batch, parameters)
    if kind == "NormalCopula":
        if all(np.ndim(value) == 0 and value == 0.0 for value in parameters):
            return None
        return NormalCopula(build, family.template.getDimension(), parameters)
    if kind == "GumbelCopula":
        return GumbelCopula(build, parameters[0])
    return None if kind == "IndependentCopula" else Copula(build)


def kind_of(interface: Any) -> str:
    # The implementation of a distribution written in Python has no methods on this side.
    inner = interface.getImplementation()
    return inner.getClassName() if hasattr(inner, "getClassName") else "PythonDistribution"


def family_of(template: ot.Distribution) -> Family:
    """Choose how to evaluate the family of ``template``, which must not change afterwards."""
    kind, inner = kind_of(template), template.getImplementation()
    if template.getDimension() > 1:
        if kind == "Normal":
            return _MultinormalFamily(template)
        if kind == "JointDistribution" and inner.getCore().isCopula():
            continuous = all(part.isContinuous() for part in inner.getDistributionCollection())
            if continuous or kind_of(inner.getCopula()) == "IndependentCopula":
                return _JointFamily(template)
    elif kind in KERNELS:
        return _KernelFamily(template, KERNELS[kind])
    elif kind == "TruncatedNormal":
        return _TruncatedNormalFamily(template)
    elif kind == "TruncatedDistribution":
        return _TruncatedFamily(template)
    elif (
        kind == "ParametrizedDistribution"
        and kind_of(inner.getDistributionParameters()) in TO_NATIVE
    ):
        return _ParametrisedFamily(template)
    return Family(template)


def batch_of(distribution: ot.Distribution) -> Batch:
    """Return the batch, of shape (), of a fully known law."""
    if distribution.getDimension() == 1 and hasattr(getattr(distribution, "_law", None), "mixture"):
        return distribution._law.mixture
    family = family_of(as_distribution(distribution, "distribution"))
    return family.batch(family.defaults)
