"""What a posterior sampling found."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.draws import jackknife_error, weighted_quantile
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.inference.plots import draw_pairs, draw_prior_and_posterior
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import PosteriorDensity, Target

__all__ = ["PosteriorSamplingResult"]


class PosteriorSamplingResult(Result):
    """The posterior, the evidence and their accuracy, as returned by ``PosteriorSampling``.

    Examples
    --------
    >>> prior = ot.Uniform(0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["ln(45) + 2 * ln(p) + 8 * ln(1 - p)"])
    >>> sampling = otbd.PosteriorSampling(prior, otbd.FunctionLikelihood(function))
    >>> sampling.run()
    >>> round(sampling.getResult().getLogEvidence(), 1)  # ln(1 / 11)
    -2.4
    """

    def __init__(self, target: Target, sampling: Sampling) -> None:
        self._target, self._sampling, self._calls = target, sampling, target.calls
        density = PosteriorDensity(target, sampling.log_evidence)
        self._law = SampledLaw(sampling.draws, target.prior.support, density)

    def getPosterior(self) -> ot.Distribution:
        """Return the posterior, described like the prior.

        Its samples, moments and quantiles come from the weighted draws. Its density is prior
        times likelihood over evidence, so each value of it costs a likelihood call.
        """
        return sampled_distribution(self._law, "Posterior")

    def getLogEvidence(self) -> float:
        """Return the logarithm of the likelihood averaged over the prior, if that is proper."""
        self._target.prior.require_evidence()
        return self._sampling.log_evidence

    def getLogEvidenceStandardError(self) -> float:
        """Return the Monte Carlo standard error of the log-evidence."""
        self._target.prior.require_evidence()
        return self._sampling.log_evidence_error

    def getEffectiveSize(self) -> float:
        """Return the number of independent draws that the sample is worth."""
        return self._sampling.effective_size

    def getCallsNumber(self) -> int:
        """Return the number of parameter values at which the run computed the likelihood."""
        return self._calls

    def drawPriorAndPosterior(self) -> ot.GridLayout:
        """Draw the prior and posterior densities of each parameter."""
        return draw_prior_and_posterior(self._target.prior, self._law)

    def drawPairs(self) -> ot.GridLayout:
        """Draw posterior points for each pair of parameters, and each one's density."""
        return draw_pairs(self._law)

    def _table(self) -> Table:
        draws = self._sampling.draws
        errors = jackknife_error(draws.replicate_weights @ draws.points)
        columns = draws.names, self._law.getMean(), errors, self._law.getStandardDeviation()
        rows: list[list[Cell]] = []
        for values, name, mean, error, spread in zip(draws.points.T, *columns, strict=True):
            quantiles = weighted_quantile(values, draws.weights, np.array([0.05, 0.5, 0.95]))
            # Enough digits to tell the quantiles of a narrow posterior apart.
            digits = int(np.clip(np.log10(abs(mean) / spread + 1.0) + 4, 5, 16)) if spread else 5
            centre, *others = (f"{value:.{digits}g}" for value in (mean, *quantiles))
            rows.append([name, centre, f"{error:.2g}", spread, *others])
        return Table(
            "Posterior",
            ["parameter", "mean", "standard error", "sd", "5 %", "median", "95 %"],
            rows,
            [
                f"Log-evidence {self.getLogEvidence():.3f}, standard error "
                f"{self.getLogEvidenceStandardError():.2g}."
                if self._target.prior.is_proper
                else "The evidence is undefined, as the prior is improper.",
                f"Effective size {self.getEffectiveSize():,.0f} from {self._calls:,} likelihood "
                f"calls, by {self._sampling.method}.",
            ],
        )
