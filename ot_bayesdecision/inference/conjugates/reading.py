"""Reading a likelihood: its family, its rows, and how each parameter depends on the unknowns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.data.errors import AdditiveError, MultiplicativeError
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.measurement.law import Measurement
from ot_bayesdecision.inference.likelihoods.rows import Rows
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood

# Formulas are recognised by their values, so that "1 / sqrt(tau)" and "tau^(-0.5)" are alike.
_PROBES = np.array([1e-30, 1e-6, 0.03, 0.37, 0.999, 2.9, 41.0, 1e6, 1e30])


def refusal(reason: str) -> ValueError:
    """Build the error that says why there is no exact update."""
    return ValueError(
        f"The prior and the likelihood are not conjugate: {reason}. Use PosteriorSampling, "
        "which takes the same arguments."
    )


@dataclass(frozen=True)
class Data:
    """Rows of observations of one law. ``probes`` are values that the unknowns can take."""

    measurement: Measurement
    rows: Rows
    names: tuple[str, ...]
    probes: Array

    @classmethod
    def of(cls, likelihood: Likelihood, names: tuple[str, ...], ends: Sequence[float]) -> "Data":
        if not isinstance(likelihood, SampleLikelihood):
            raise refusal(f"the likelihood is {likelihood.getClassName()}, not SampleLikelihood")
        if likelihood._measurement.transform is not None:
            raise refusal("the observations are indirect")
        rows = likelihood._rows
        return cls(likelihood._measurement, rows[rows.counts > 0], names, _within(ends))

    @classmethod
    def future(
        cls, law: UncertainDistribution, names: tuple[str, ...], ends: Sequence[float]
    ) -> "Data":
        """Stand for one new true value."""
        rows = Rows(np.ones(1), np.ones(1), np.ones(1), {})
        return cls(Measurement(law, None, None), rows, names, _within(ends))

    @property
    def kind(self) -> str:
        return self.measurement.distribution._family.kind

    def require(self, prior: str, *kinds: str) -> None:
        if self.kind not in kinds or self.measurement.distribution.getDimension() != 1:
            wanted = " or ".join(kinds)
            raise refusal(f"a {prior} prior needs scalar {wanted} data, and these are {self.kind}")

    def total(self, values: Array) -> float:
        """Sum one value for each row over the observations."""
        return float(self.rows.counts @ values)

    def exact(self) -> Array:
        if np.any(self.rows.lower != self.rows.upper):
            raise refusal(f"the {self.kind} data hold bounds or intervals")
        return self.rows.lower

    def noise(self) -> Array:
        """Return the known error of each row, on the scale where the law is normal."""
        error = self.measurement.error
        sigma = self._term(self.measurement.sigma, "the measurement error", 0, 0.0)
        wanted = {"Normal": AdditiveError, "LogNormal": MultiplicativeError}.get(self.kind)
        if np.any(sigma) and type(error) is not wanted:
            raise refusal(f"{self.kind} data have {error}")
        if np.any(sigma) and self.kind == "LogNormal" and np.any(self.factor(2)):
            raise refusal(f"shifted LogNormal data have {error}")
        return sigma

    def factor(self, position: int, power: float = 0.0, unknown: int = 0) -> Array:
        """Return c by row, if the family's parameter at ``position`` is c × unknown^power."""
        return self._term(*self._parameter(position), unknown, power)

    def line(self, position: int) -> tuple[Array, Array]:
        """Return a and b by row, if the parameter is a + b × the first unknown."""
        function, label = self._parameter(position)
        offset = self._value(function, 0, 0.0, 1.0)
        with np.errstate(all="ignore"):
            slope = (self._value(function, 0, 2.0**200, 1.0) - offset) / 2.0**200
            for probe, other in zip(self.probes, np.abs(self.probes[::-1]), strict=True):
                gap = self._value(function, 0, probe, other) - offset - slope * probe
                if not np.all(np.abs(gap) <= 1e-9 * (np.abs(offset) + np.abs(slope * probe))):
                    raise refusal(f"{label} is not linear in {self.names[0]!r} alone")
        return offset, slope

    def _parameter(self, position: int) -> tuple[Callable[[Values], Array], str]:
        law = self.measurement.distribution
        label = f"the parameter {law._own_names()[position]!r} of {law}"
        return lambda values: law._own_values(values)[position], label

    def _value(
        self, function: Callable[[Values], Array], unknown: int, value: float, other: float
    ) -> Array:
        values = {n: np.array(value if i == unknown else other) for i, n in enumerate(self.names)}
        return np.broadcast_to(function(values | self.rows.columns), len(self.rows))

    def _term(
        self, function: Callable[[Values], Array], label: str, unknown: int, power: float
    ) -> Array:
        factor = self._value(function, unknown, 0.25, 0.25) / 0.25**power
        probes = np.abs(self.probes) if power else self.probes
        for probe, other in zip(probes, self.probes[::-1], strict=True):
            found = self._value(function, unknown, probe, other)
            if not np.allclose(found, factor * probe**power, rtol=1e-9, atol=0.0):
                name = self.names[unknown]
                form = {0.0: "known", 1.0: f"a multiple of {name}"}
                raise refusal(f"{label} is not {form.get(power, f'a multiple of {name}^{power}')}")
        if power and np.any(factor <= 0.0):
            raise refusal(f"{label} is not positive")
        return factor


def _within(ends: Sequence[float]) -> Array:
    probes = np.r_[-_PROBES, _PROBES]
    return probes[(probes > ends[0]) & (probes < ends[1])]
