"""The exact counterpart of ``PosteriorSampling``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Algorithm, Result
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.names import by_name, require_names
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.conjugates.pairs import Belief, belief_of
from ot_bayesdecision.inference.conjugates.reading import Data, refusal
from ot_bayesdecision.inference.likelihoods.base import Likelihood, as_likelihoods
from ot_bayesdecision.inference.prior import DistributionPrior, as_prior
from ot_bayesdecision.inference.target import Target

__all__ = ["ConjugateUpdate", "ConjugateUpdateResult"]


class ConjugateUpdateResult(Result):
    """The exact posterior, evidence and predictive law, as returned by ``ConjugateUpdate``.

    Examples
    --------
    >>> prior = ot.Uniform(0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> demands = otbd.UncertainDistribution(ot.Binomial(10, 0.5), {"p": "p"})
    >>> update = otbd.ConjugateUpdate(prior, otbd.SampleLikelihood(demands, [2]))
    >>> update.run()
    >>> round(update.getResult().getPredictive().getMean()[0], 6)
    2.5
    """

    def __init__(
        self,
        belief: Belief,
        target: Target,
        laws: Sequence[UncertainDistribution],
        log_evidence: float,
    ) -> None:
        self._belief, self._names, self._laws = belief, target.names, tuple(laws)
        self._target, self._log_evidence = target, log_evidence

    def getPosterior(self) -> ot.Distribution:
        """Return the posterior, in the family of the prior and described like it."""
        posterior = self._belief.distribution()
        posterior.setDescription(list(self._names))
        return posterior

    def getLogEvidence(self) -> float:
        """Return the logarithm of the likelihood averaged over the prior."""
        return self._log_evidence

    def getPredictive(self, distribution: UncertainDistribution | None = None) -> ot.Distribution:
        """Return the law of a new true value, without measurement error.

        Parameters
        ----------
        distribution : UncertainDistribution, optional
            What to predict, such as another exposure or number of trials. By default, the law
            of the data, which must then be single and have no covariates.
        """
        if distribution is None:
            distribution = self._laws[0]
            several = len({repr(law) for law in self._laws}) > 1
            if several or not set(distribution._names()) <= set(self._names):
                raise ValueError(
                    "The observations do not all have the same law; give the "
                    "UncertainDistribution to predict, with numbers in place of covariates."
                )
        as_instance(distribution, UncertainDistribution, "distribution", "an UncertainDistribution")
        require_names(distribution._names(self._names), self._names, "distribution", "prior")
        law = self._belief.predictive(Data.future(distribution, self._names, self._belief.ends))
        law.setDescription(distribution.getDescription())
        return law

    def _table(self) -> Table:
        posterior = self.getPosterior()
        rows: list[list[Cell]] = []
        columns = self._names, posterior.getMean(), posterior.getStandardDeviation()
        for index, (name, mean, spread) in enumerate(zip(*columns, strict=True)):
            quantiles = posterior.getMarginal(index).computeQuantile([0.05, 0.5, 0.95])
            rows.append([name, mean, spread, *quantiles.asPoint()])
        header = ["parameter", "mean", "sd", "5 %", "median", "95 %"]
        notes = [f"Exact: {posterior}.", f"Log-evidence {self._log_evidence:.6g}."]
        return Table("Posterior", header, rows, notes)


class ConjugateUpdate(Algorithm[ConjugateUpdateResult]):
    """The posterior in closed form. The constructor recognises the pair, or says why not.

    Parameters
    ----------
    prior : ot.Distribution
        Normal, on the mean of normal or lognormal data; ``GammaNormal``, on their mean and
        precision; Gamma, on their precision or on a Poisson or exponential rate; Beta, on a
        probability. Its description names the parameters.
    likelihood : SampleLikelihood or list of them
        Exact values; lifetimes may also be known to be "at least" a value. With a normal prior,
        there may be a known measurement error.

    Examples
    --------
    >>> prior = ot.Normal(1.0, 5.0)
    >>> prior.setDescription(["mean"])
    >>> law = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "mean"})
    >>> likelihood = otbd.SampleLikelihood(law, [-1.0], error=otbd.AdditiveError(1.0))
    >>> update = otbd.ConjugateUpdate(prior, likelihood)
    >>> update.run()
    >>> print(update.getResult().getPosterior())
    Normal(mu = -0.666667, sigma = 2.04124)
    """

    def __init__(
        self, prior: ot.Distribution, likelihood: Likelihood | Sequence[Likelihood]
    ) -> None:
        given = as_prior(prior[0] if isinstance(prior, list | tuple) and len(prior) == 1 else prior)
        if not isinstance(given, DistributionPrior):
            raise refusal("the prior is not a single ot.Distribution")
        self._target = Target(given, as_likelihoods(likelihood))
        self._belief = belief_of(given.distribution)
        self._laws = []
        for member in self._target.likelihoods:
            data = Data.of(member, given.names, self._belief.ends)
            self._belief = self._belief.updated(data)
            self._laws.append(data.measurement.distribution)

    def _compute(self) -> ConjugateUpdateResult:
        self._monitor.step(0.0)
        # Prior × likelihood / posterior is the evidence at any point, so no pair needs a formula.
        posterior, names = self._belief.distribution(), self._target.names
        point = np.array([posterior.getMean()])
        point[np.isnan(point)] = posterior.getParameter()[0]
        log_joint = self._target.log_densities(point)[1][0]
        if log_joint == -np.inf:
            causes = [one._impossible(by_name(names, point)) for one in self._target.likelihoods]
            raise ValueError(
                f"The data are impossible. {''.join(f'{cause} ' for cause in causes if cause)}"
                "Check the data and the family."
            )
        log_evidence = float(log_joint - DistributionPrior(posterior).log_density(point)[0])
        return ConjugateUpdateResult(self._belief, self._target, self._laws, log_evidence)

    def _arguments(self) -> dict[str, Any]:
        return {"parameters": list(self._target.names), "likelihood": [*self._target.likelihoods]}
