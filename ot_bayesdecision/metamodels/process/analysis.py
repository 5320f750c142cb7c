"""Gaussian-process regression, as users call it."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.core.checks import as_count, as_distribution, as_instance
from ot_bayesdecision.core.draws import draws_of
from ot_bayesdecision.core.names import by_name, format_point, require_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.metamodels.process.conditioned import Process
from ot_bayesdecision.metamodels.process.data import Data
from ot_bayesdecision.metamodels.process.diagnosis import diagnose
from ot_bayesdecision.metamodels.process.ensemble import Ensemble
from ot_bayesdecision.metamodels.process.fitting import fit
from ot_bayesdecision.metamodels.process.likelihood import ProcessLikelihood
from ot_bayesdecision.metamodels.process.models import Covariance, as_trend
from ot_bayesdecision.metamodels.process.result import GaussianProcessAnalysisResult

__all__ = ["GaussianProcessAnalysis"]

_MEMORY = 2**25  # floats held by the factors of all the draws, by default


class GaussianProcessAnalysis(Algorithm[GaussianProcessAnalysisResult]):
    r"""Learn a function, with its uncertainty, from exact or noisy values.

    The model is :math:`y_i = \beta^T h(x_i) + Z(x_i) + V_i`, with a centred Gaussian process Z.
    The coefficients have a flat prior. The scales and the amplitude of Z are fitted by restricted
    maximum likelihood, unless they are fixed (``setOptimizeParameters``) or have a posterior
    (``setPosterior``).

    Parameters
    ----------
    inputSample, outputSample : table and column of float
        One row for each observation.
    covarianceModel : ot.CovarianceModel, optional
        By default, Matern's of smoothness 5/2 with one scale for each input. Its active
        parameters are learnt, whatever their values; the others are kept.
    basis : ot.Basis or list of ot.Function, optional
        The terms :math:`h` of the trend: a constant by default, none for ``ot.Basis()``.
    error : AdditiveError or list of them, optional
        The noise V. Its standard deviation is one value, one for each row, or a name if it is to
        be learnt. Errors in a list add up. By default, the observations are exact.

    Examples
    --------
    >>> x = ot.Sample([[0.6 * i] for i in range(12)])
    >>> y = ot.SymbolicFunction("x", "sin(x)")(x)
    >>> analysis = otbd.GaussianProcessAnalysis(x, y)
    >>> analysis.run()
    >>> round(analysis.getResult().getMetaModel()([2.5])[0], 2)
    0.6
    """

    def __init__(
        self,
        inputSample: Any,
        outputSample: Any,
        covarianceModel: ot.CovarianceModel | None = None,
        basis: Any = None,
        *,
        error: Any = None,
    ) -> None:
        self._data = Data(inputSample, outputSample, error)
        self._covariance = Covariance(covarianceModel, len(self._data.names))
        self._trend = as_trend(basis, len(self._data.names))
        self._optimize = True
        self._posterior: ot.Distribution | None = None
        self._size = int(np.clip(_MEMORY // len(self._data.y) ** 2, 32, 256))

    def setOptimizeParameters(self, optimize: bool) -> None:
        """If false, keep the covariance model as it is. A noise that has a name is still learnt."""
        self._optimize = as_instance(optimize, bool, "optimize", "True or False")

    def getLikelihood(self) -> Likelihood:
        """Return the likelihood of the hyperparameters, for ``PosteriorSampling``.

        They are named ``scale_0``, ``scale_1``, ..., ``amplitude_0``, and as in ``error``.
        """
        return self._likelihood(learning=True)

    def buildDefaultPrior(self) -> ot.Distribution:
        """Build a wide prior for the hyperparameters, in the units of the data.

        Each is lognormal, within a factor of 19 of its median with a probability of 95 %. The
        medians are half the range of the input, the spread of the output, and a tenth of it.
        """
        return self._likelihood(learning=True).default_prior()

    def setPosterior(self, posterior: ot.Distribution, size: int | None = None) -> None:
        """Average the predictions over a law of the hyperparameters, in place of a fit.

        Parameters
        ----------
        posterior : ot.Distribution
            It has the names of ``getLikelihood().getParameterDescription()``.
        size : int, optional
            The number of draws: by default 256, falling to 32 at 1,000 observations.
        """
        posterior = as_distribution(posterior, "posterior")
        self._check_names(posterior, self._likelihood(learning=True))
        self._size = self._size if size is None else as_count(size, "size", 2)
        self._posterior = posterior

    def _check_names(self, posterior: ot.Distribution, likelihood: Likelihood) -> None:
        known = list(posterior.getDescription())
        require_names(likelihood._names(), known, "The Gaussian process", "posterior")

    def _likelihood(self, learning: bool) -> ProcessLikelihood:
        likelihood = ProcessLikelihood(self._data, self._covariance, self._trend, self._optimize)
        if learning and not likelihood._names():
            raise ValueError(
                "No hyperparameter is unknown, so none has a likelihood or a posterior; call "
                "setOptimizeParameters(True), on a covariance model with active parameters."
            )
        if likelihood._names() and likelihood.freedom < 1:
            raise ValueError(
                f"inputSample has {len(self._data.y)} distinct row(s), which the trend alone fits: "
                f"none is left to learn {list(likelihood._names())}. Give more rows or a smaller "
                "basis, or fix the covariance model with setOptimizeParameters(False)."
            )
        return likelihood

    def _compute(self) -> GaussianProcessAnalysisResult:
        averaged = self._posterior is not None
        likelihood = self._likelihood(learning=averaged)
        ensemble = Ensemble(self._draw(likelihood) if averaged else [self._fit(likelihood)])
        result = GaussianProcessAnalysisResult(likelihood, ensemble)
        diagnose(likelihood, ensemble, result.computeLeaveOneOut())
        return result

    def _fit(self, likelihood: ProcessLikelihood) -> Process:
        if not likelihood._names():
            return likelihood.process(likelihood.fixed)
        return fit(
            self._data.x,
            self._data.y,
            kernel=self._covariance.kernel,
            trend=self._trend,
            noise=self._data.noise,
            estimate_noise=self._data.noise_name is not None,
            isotropic=self._covariance.isotropic,
            held=likelihood.held,
            monitor=self._monitor,
        )

    def _draw(self, likelihood: ProcessLikelihood) -> list[Process]:
        self._check_names(self._posterior, likelihood)
        draws = draws_of(self._posterior, "posterior", self._size).select(likelihood._names())
        points: Array = draws.points
        if len(draws) != self._size or np.ptp(draws.weights) > 0:
            points = draws.resample(self._size, make_generator())
        rows = likelihood.rows(by_name(draws.names, points))
        legal = likelihood.legal(rows)
        if not legal.all():
            raise ValueError(
                f"posterior gives {format_point(draws.names, points[legal.argmin()])}; give a law "
                "under which scales, the amplitude and the noise are positive."
            )
        processes = []
        for index, row in enumerate(rows):
            self._monitor.step(index / len(rows))
            processes.append(likelihood.process(row))
        return processes

    def _arguments(self) -> dict[str, Any]:
        return {
            "inputs": self._data.names,
            "rows": len(self._data.y),
            "covarianceModel": self._covariance.name,
        }
