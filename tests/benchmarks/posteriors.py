"""Four posteriors, each written in the form that suits each sampler."""

import numpy as np
import openturns as ot
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases import concrete, dike, flood, hard


class Posterior:
    """``prior`` and ``likelihood`` are this library's; ``mean`` and ``sd`` are the truth.

    ``laws`` are the prior's marginals in SciPy, and ``log_likelihood`` takes rows of parameters.
    ``formula`` is the log-posterior written by hand, up to a constant; ``conditional`` gives the
    arguments of OpenTURNS' ``setLikelihood``; ``declare`` fills a PyMC model.
    """

    @property
    def names(self):
        return list(self.prior.getDescription())

    def link(self, formulas):
        return ot.SymbolicFunction(self.names, formulas)


class Flood(Posterior):
    def __init__(self):
        self.prior = flood.prior()
        self.likelihood = otbd.SampleLikelihood(flood.flow(), flood.FLOWS)
        self.mean, self.sd = list(flood.MEAN.values()), list(flood.SD.values())
        self.laws = [stats.expon(scale=500), stats.expon(scale=200)]

    def log_prior(self, x):
        return -x[:, 0] / 500 - x[:, 1] / 200

    def log_likelihood(self, x):
        z = (np.array(flood.FLOWS) - x[:, :1]) / x[:, 1:2]
        with np.errstate(over="ignore"):
            return -np.sum(z + np.exp(-z), axis=1) - z.shape[1] * np.log(x[:, 1])

    def formula(self):
        size, total = len(flood.FLOWS), sum(flood.FLOWS)
        terms = " + ".join(f"exp((mode - {flow}) / scale)" for flow in flood.FLOWS)
        return (
            f"-mode / 500 - scale / 200 - {size} * ln(scale) "
            f"- ({total} - {size} * mode) / scale - ({terms})"
        )

    def conditional(self):
        return ot.Gumbel(), ot.Sample.BuildFromPoint(flood.FLOWS), self.link(["scale", "mode"])

    def declare(self, pm):
        mode, scale = pm.Exponential("mode", 1 / 500), pm.Exponential("scale", 1 / 200)
        pm.Gumbel("flows", mode, scale, observed=np.array(flood.FLOWS, float))


class Concrete(Posterior):
    """Five tests. The peers are given the closed form of the measurement error."""

    LOGS = np.log(concrete.STRENGTHS)
    SPREAD = "ln(1 + (sd / mean)^2)"

    def __init__(self):
        data, _, self.mean, self.sd = concrete.CASES["five tests"]
        self.prior, self.likelihood = concrete.prior(), concrete.likelihood(data)
        self.logs = [self.prior.getMarginal(i).getParameter()[:2] for i in range(2)]
        self.laws = [stats.lognorm(s, scale=np.exp(m)) for m, s in self.logs]

    def log_prior(self, x):
        logs = np.log(x)
        return np.sum(hard.log_normal(logs, *np.transpose(self.logs)) - logs, axis=1)

    def log_likelihood(self, x):
        spread = np.log1p((x[:, 1:] / x[:, :1]) ** 2)
        centre = np.log(x[:, :1]) - spread / 2
        return hard.log_normal(self.LOGS, centre, np.sqrt(spread + 1e-4)).sum(axis=1)

    def formula(self):
        prior = "".join(
            f" - ln({name}) - ((ln({name}) - {m}) / {s})^2 / 2"
            for name, (m, s) in zip(self.names, self.logs, strict=True)
        )
        squares = f"({self.LOGS.var()} + ({self.LOGS.mean()} - ln(mean) + {self.SPREAD} / 2)^2)"
        variance = f"({self.SPREAD} + 1e-4)"
        return f"-{len(self.LOGS) / 2} * (ln{variance} + {squares} / {variance}){prior}"

    def conditional(self):
        link = self.link([f"ln(mean) - {self.SPREAD} / 2", f"sqrt({self.SPREAD} + 1e-4)"])
        return ot.Normal(), ot.Sample.BuildFromPoint(self.LOGS), link

    def declare(self, pm):
        mean, sd = (pm.LogNormal(n, *logs) for n, logs in zip(self.names, self.logs, strict=True))
        spread = pm.math.log(1 + (sd / mean) ** 2)
        centre = pm.math.log(mean) - spread / 2
        pm.Normal("logs", centre, pm.math.sqrt(spread + 1e-4), observed=self.LOGS)


class Dike(Flood):
    # The depths for a Strickler coefficient of 1.
    DEPTHS = (np.array(dike.GAUGED_FLOWS) / (300 * 0.001**0.5)) ** 0.6

    def __init__(self):
        super().__init__()
        self.prior, self.likelihood = dike.prior(), dike.likelihoods()
        self.mean, self.sd = list(dike.MEAN.values()), list(dike.SD.values())
        self.laws += [stats.uniform(10, 90), stats.expon()]

    def log_prior(self, x):
        return super().log_prior(x) - x[:, 3]

    def log_likelihood(self, x):
        depths, noise = self.DEPTHS * x[:, 2:3] ** -0.6, x[:, 3:] ** -0.5
        gaugings = hard.log_normal(np.array(dike.GAUGED_DEPTHS), depths, noise).sum(axis=1)
        return super().log_likelihood(x) + gaugings

    def formula(self):
        a, y = self.DEPTHS, np.array(dike.GAUGED_DEPTHS)
        squares = f"{y @ y} - {2 * a @ y} * Ks^(-0.6) + {a @ a} * Ks^(-1.2)"
        gaugings = f"{len(y) / 2} * ln(precision) - precision * ({squares}) / 2"
        return f"{super().formula()} - precision + {gaugings}"

    def conditional(self):
        """``setLikelihood`` takes one law, so all the data are one observation of a vector."""
        law = ot.JointDistribution([ot.Gumbel()] * len(flood.FLOWS) + [ot.Normal()] * 8)
        formulas = ["scale", "mode"] * len(flood.FLOWS)
        for depth in self.DEPTHS:
            formulas += [f"{depth} * Ks^(-0.6)", "1 / sqrt(precision)"]
        return law, ot.Sample([flood.FLOWS + dike.GAUGED_DEPTHS]), self.link(formulas)

    def declare(self, pm):
        super().declare(pm)
        depths = self.DEPTHS * pm.Uniform("Ks", 10, 100) ** -0.6
        pm.Normal("depths", depths, tau=pm.Exponential("precision", 1), observed=dike.GAUGED_DEPTHS)


class Regression(Posterior):
    """Ten correlated coefficients, from twenty synthetic observations."""

    def __init__(self):
        generator = np.random.default_rng(10)
        self.design = generator.standard_normal((20, 10)) + 1.0
        self.observed = self.design @ generator.standard_normal(10) + generator.standard_normal(20)
        case = hard.linear(self.design, self.observed, 1.0, 10.0)
        self.prior, self.likelihood = case.prior, case.likelihood
        self.mean, self.sd = case.mean, case.sd
        self.laws = [stats.norm(0, 10)] * 10

    def log_prior(self, x):
        return -np.sum(x**2, axis=1) / 200

    def log_likelihood(self, x):
        return -np.sum((self.observed - x @ self.design.T) ** 2, axis=1) / 2

    def combination(self, row):
        return " + ".join(f"({a}) * {name}" for a, name in zip(row, self.names, strict=True))

    def formula(self):
        rows = zip(self.design, self.observed, strict=True)
        squares = [f"({self.combination(row)} - ({y}))^2" for row, y in rows]
        return f"-({' + '.join(squares + [f'{name}^2 / 100' for name in self.names])}) / 2"

    def conditional(self):
        rows = [f"c{i}" for i in range(10)]
        mean = " + ".join(f"{c} * {name}" for c, name in zip(rows, self.names, strict=True))
        both = ot.SymbolicFunction(self.names + rows, [mean, "1"])
        link = ot.ParametricFunction(both, list(range(10, 20)), [0.0] * 10)
        return ot.Normal(), ot.Sample.BuildFromPoint(self.observed), link, ot.Sample(self.design)

    def declare(self, pm):
        x = pm.Normal("x", 0, 10, shape=10)
        pm.Normal("y", pm.math.dot(self.design, x), 1, observed=self.observed)


POSTERIORS = {"flood": Flood, "concrete": Concrete, "dike": Dike, "regression": Regression}
