"""What a posterior sampling found."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.base import Result, told
from ot_bayesdecision.core.checks import as_count, as_level
from ot_bayesdecision.core.draws import jackknife_error, weighted_quantile
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.inference.checking.leave_one_out import leave_one_out
from ot_bayesdecision.inference.checking.quantiles import draw_quantiles
from ot_bayesdecision.inference.checking.scores import LeaveOneOutResult
from ot_bayesdecision.inference.conflict import conflicts
from ot_bayesdecision.inference.diagnostics import pareto_k, r_hat
from ot_bayesdecision.inference.export import to_arviz
from ot_bayesdecision.inference.plots import draw_pairs, draw_prior_and_posterior, draw_traces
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

    def getChains(self) -> ot.ProcessSample:
        """Return the Markov chains after their burn-in: ``getChains()[0]`` is an ``ot.Sample``."""
        chains = self._chains()
        sample = ot.ProcessSample(ot.RegularGrid(0.0, 1.0, chains.shape[1]), 0, chains.shape[2])
        for chain in chains:
            sample.add(to_sample(chain, self._target.names))
        return sample

    def computeRHat(self) -> ot.Point:
        """Compute the rank-normalised split R-hat of each parameter: at most 1.01 is good."""
        return to_point(r_hat(self._chains()), self._target.names)

    def computeParetoK(self) -> float:
        """Compute the shape of the tail of the importance weights: at most 0.5 is good."""
        sampling = self._sampling
        if sampling.chains is not None:
            raise ValueError(f"The draws, by {sampling.method}, have no weights; use computeRHat.")
        if sampling.pareto_k is not None:
            return sampling.pareto_k
        return pareto_k(np.log(sampling.draws.weights))

    def computeLeaveOneOut(self, maximumRefitsNumber: int = 5) -> LeaveOneOutResult:
        """Compute how well each observation is predicted from the others, by reweighting (PSIS).

        Parameters
        ----------
        maximumRefitsNumber : int
            For how many rows the posterior may be sampled anew, where reweighting fails. A
            warning names the rows that are left.
        """
        refits = as_count(maximumRefitsNumber, "maximumRefitsNumber", 0)
        result = leave_one_out(self._target, self._sampling, refits)
        return told(result, self._warnings, result._warnings)

    def drawQQPlot(self, level: float = 0.9, *, index: int | None = None) -> ot.Graph:
        """Draw the sorted observations against those that the posterior predicts.

        Parameters
        ----------
        level : float
            The share of replicated data sets that the band holds, at each rank.
        index : int, optional
            Which of several likelihoods to check. By default, all those that have observations.
        """
        return draw_quantiles(self._target, self._sampling.draws, as_level(level, "level"), index)

    def exportToArviZ(self, *, pointwise: bool = False) -> Any:
        """Return the draws as ArviZ data. This needs the extra ``ot-bayesdecision[arviz]``.

        Markov chains go as they are. Other draws are resampled to their effective size.

        Parameters
        ----------
        pointwise : bool
            Add the log-likelihood of each observation at each draw, for ``arviz.loo``.
        """
        return to_arviz(self._target, self._sampling, pointwise)

    def drawTraces(self) -> ot.GridLayout:
        """Draw each parameter along the Markov chains, of which at most six are shown."""
        return draw_traces(self._target.names, self._chains())

    def _chains(self) -> Array:
        if self._sampling.chains is None:
            raise ValueError(
                f"The draws, by {self._sampling.method}, are independent and form no chain; use "
                "computeParetoK, or setSampler(MetropolisHastingsSampler())."
            )
        return self._sampling.chains

    def _diagnostic(self) -> list[str]:
        if self._sampling.chains is not None:
            return [f"Largest R-hat {max(self.computeRHat()):.3f}."]
        shape = self._sampling.pareto_k
        return [] if shape is None else [f"Pareto k of the weights {shape:.2f}."]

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
                *self._diagnostic(),
                *conflicts(self._target.prior, draws),
            ],
        )
