"""The conjugate priors: each knows its update and its predictive law."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask, to_point, to_sample
from ot_bayesdecision.distributions.families import kind_of
from ot_bayesdecision.inference.conjugates.log_student import LogStudent
from ot_bayesdecision.inference.conjugates.reading import Data, refusal
from ot_bayesdecision.inference.priors.gamma_normal import GammaNormal, student


class Belief(ABC):
    """A law of the unknowns that stays in its family when data come in."""

    ends = (-np.inf, np.inf)

    @abstractmethod
    def updated(self, data: Data) -> "Belief": ...

    @abstractmethod
    def distribution(self) -> ot.Distribution: ...

    @abstractmethod
    def predictive(self, data: Data) -> ot.Distribution:
        """Return the law of the one row of ``data``."""


@dataclass(frozen=True)
class NormalBelief(Belief):
    mean: float
    sd: float

    def updated(self, data: Data) -> Belief:
        data.require("normal", "Normal", "LogNormal")
        (offset, slope), sigma = data.line(0), np.hypot(data.factor(1), data.noise())
        if np.any(data.factor(1) <= 0.0):
            raise refusal("the spread of the data is not positive")
        gains = slope * self.sd / sigma
        scores = (_normal_values(data) - offset - slope * self.mean) / sigma
        precision = 1.0 + data.total(gains**2)
        shift = data.total(gains * scores) / precision
        return NormalBelief(self.mean + self.sd * shift, self.sd / np.sqrt(precision))

    def distribution(self) -> ot.Distribution:
        return ot.Distribution(ot.Normal(self.mean, self.sd))

    def predictive(self, data: Data) -> ot.Distribution:
        data.require("normal", "Normal", "LogNormal")
        offset, slope = (part[0] for part in data.line(0))
        centre, spread = offset + slope * self.mean, np.hypot(data.factor(1)[0], slope * self.sd)
        if data.kind == "Normal":
            return ot.Distribution(ot.Normal(centre, spread))
        return ot.Distribution(ot.LogNormal(centre, spread, data.factor(2)[0]))


@dataclass(frozen=True)
class GammaNormalBelief(Belief):
    mu: float
    kappa: float
    shape: float
    rate: float

    def updated(self, data: Data) -> Belief:
        data.require("Gamma-Normal", "Normal", "LogNormal")
        _require_no_noise(data)
        offset, slope = data.line(0)
        weights = data.factor(1, -0.5, 1) ** -2.0
        gaps = _normal_values(data) - offset - slope * self.mu
        kappa = self.kappa + data.total(weights * slope**2)
        shift = data.total(weights * slope * gaps) / kappa
        squares = data.total(weights * (gaps - slope * shift) ** 2) + self.kappa * shift**2
        shape = self.shape + data.rows.counts.sum() / 2.0
        return GammaNormalBelief(self.mu + shift, kappa, shape, self.rate + squares / 2.0)

    def distribution(self) -> ot.Distribution:
        return GammaNormal(self.mu, self.kappa, self.shape, self.rate)

    def predictive(self, data: Data) -> ot.Distribution:
        data.require("Gamma-Normal", "Normal", "LogNormal")
        offset, slope = (part[0] for part in data.line(0))
        width = np.hypot(data.factor(1, -0.5, 1)[0], slope / np.sqrt(self.kappa))
        return _student(data, self.shape, self.rate, offset + slope * self.mu, width)


@dataclass(frozen=True)
class GammaBelief(Belief):
    """On a Poisson or exponential rate, or on the precision of a normal law of known mean."""

    shape: float
    rate: float
    ends = (0.0, np.inf)

    def updated(self, data: Data) -> Belief:
        data.require("Gamma", "Poisson", "Exponential", "Normal", "LogNormal")
        _require_no_noise(data)
        rows = data.rows
        if data.kind == "Poisson":
            events, exposure = data.exact(), data.factor(0, 1.0)
        elif data.kind == "Exponential":
            events = (rows.lower == rows.upper).astype(float)
            if np.any((events == 0.0) & (rows.upper < np.inf)):
                raise refusal("the lifetimes hold upper bounds or intervals")
            exposure = data.factor(0, 1.0) * np.maximum(rows.lower - data.factor(1), 0.0)
        else:
            scores = (_normal_values(data) - data.factor(0)) / data.factor(1, -0.5)
            events, exposure = np.full(len(rows), 0.5), scores**2 / 2.0
        _require(data, events >= 0.0)
        return GammaBelief(self.shape + data.total(events), self.rate + data.total(exposure))

    def distribution(self) -> ot.Distribution:
        return ot.Distribution(ot.Gamma(self.shape, self.rate))

    def predictive(self, data: Data) -> ot.Distribution:
        data.require("Gamma", "Poisson", "Exponential", "Normal", "LogNormal")
        if data.kind in ("Normal", "LogNormal"):
            return _student(data, self.shape, self.rate, data.factor(0)[0], data.factor(1, -0.5)[0])
        rate = self.rate / data.factor(0, 1.0)[0]
        if data.kind == "Poisson":
            return ot.Distribution(ot.Polya(self.shape, 1.0 / (1.0 + rate)))
        lomax = ot.GeneralizedPareto(rate / self.shape, 1.0 / self.shape, data.factor(1)[0])
        return ot.Distribution(lomax)


@dataclass(frozen=True)
class BetaBelief(Belief):
    alpha: float
    beta: float
    ends = (0.0, 1.0)

    def _trials(self, data: Data) -> Array:
        data.require("Beta", "Binomial", "Bernoulli")
        _require_no_noise(data)
        if not np.allclose(data.factor(int(data.kind == "Binomial"), 1.0), 1.0, 1e-12, 0.0):
            raise refusal(f"the probability is not {data.names[0]!r} itself")
        return data.factor(0) if data.kind == "Binomial" else np.ones(len(data.rows))

    def updated(self, data: Data) -> Belief:
        trials, events = self._trials(data), data.exact()
        _require(data, (events >= 0.0) & (events <= trials))
        return BetaBelief(self.alpha + data.total(events), self.beta + data.total(trials - events))

    def distribution(self) -> ot.Distribution:
        return ot.Distribution(ot.Beta(self.alpha, self.beta, 0.0, 1.0))

    def predictive(self, data: Data) -> ot.Distribution:
        n = self._trials(data)[0]
        k = np.arange(n + 1.0)
        logs = special.betaln(self.alpha + k, self.beta + n - k) - special.betaln(k + 1, n - k + 1)
        masses = to_point(special.softmax(logs))
        return ot.Distribution(ot.FiniteDiscreteDistribution(to_sample(k), masses))


def belief_of(prior: ot.Distribution) -> Belief:
    """Recognise a conjugate prior."""
    if isinstance(prior, GammaNormal):
        return GammaNormalBelief(*prior._law.getParameter())
    kind = kind_of(prior)
    if kind == "PythonDistribution" and prior.getName() == "GammaNormal":
        return GammaNormalBelief(*prior.getParameter())
    if prior.getDimension() == 1 and kind == "JointDistribution":
        return belief_of(prior.getImplementation().getDistributionCollection()[0])
    if kind == "ParametrizedDistribution":
        return belief_of(prior.getImplementation().getDistributionParameters().getDistribution())
    known = ("Normal", "Gamma", "Exponential", "Beta", "Uniform")
    match kind, list(prior.getParameter()) if kind in known else []:
        case "Normal", [mean, sd]:
            return NormalBelief(mean, sd)
        case "Gamma", [shape, rate, 0.0]:
            return GammaBelief(shape, rate)
        case "Exponential", [rate, 0.0]:
            return GammaBelief(1.0, rate)
        case "Beta", [alpha, beta, 0.0, 1.0]:
            return BetaBelief(alpha, beta)
        case "Uniform", [0.0, 1.0]:
            return BetaBelief(1.0, 1.0)
    raise refusal(
        f"the prior is {prior}, and not a scalar normal law, a Gamma law from 0, a Beta law on "
        "(0, 1) or a GammaNormal"
    )


def _normal_values(data: Data) -> Array:
    if data.kind == "Normal":
        return data.exact()
    shifted = data.exact() - data.factor(2)
    _require(data, shifted > 0.0)
    return np.log(shifted)


def _student(data: Data, shape: float, rate: float, centre: float, width: float) -> ot.Distribution:
    scale = width * np.sqrt(rate / shape)
    if data.kind == "Normal":
        return student(2.0 * shape, centre, scale)
    return LogStudent(2.0 * shape, centre, scale, data.factor(2)[0]).distribution("LogStudent")


def _require_no_noise(data: Data) -> None:
    if np.any(data.noise()):
        raise refusal("with a measurement error, the spread must be known and the prior normal")


def _require(data: Data, possible: Mask) -> None:
    if not possible.all():
        raise ValueError(
            f"The observation {data.rows.lower[np.argmin(possible)]} is outside the support of "
            f"{data.measurement.distribution}; check the data and the family."
        )
