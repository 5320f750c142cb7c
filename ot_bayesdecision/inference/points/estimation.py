"""Maximum likelihood, maximum a posteriori and least squares."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.core.bounds import as_open_bounds
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.inference.likelihoods.base import Likelihood, as_likelihoods
from ot_bayesdecision.inference.points.causes import behaviour, explain, irregularity
from ot_bayesdecision.inference.points.criteria import Criterion, LogDensity
from ot_bayesdecision.inference.points.objective import Objective
from ot_bayesdecision.inference.points.result import (
    LeastSquaresResult,
    MaximumAPosterioriResult,
    PointEstimationResult,
)
from ot_bayesdecision.inference.points.search import Search, maximise
from ot_bayesdecision.inference.points.squares import squares_of
from ot_bayesdecision.inference.prior import as_prior
from ot_bayesdecision.inference.samplers.inherited import telling_of_estimates
from ot_bayesdecision.inference.target import Target

__all__ = ["LeastSquaresEstimation", "MaximumAPosterioriEstimation", "MaximumLikelihoodEstimation"]

R = TypeVar("R", bound=PointEstimationResult)


class _PointEstimation(Algorithm[R]):
    """The search that all criteria share."""

    def __init__(self, criterion: Criterion, result: type[R]) -> None:
        if not criterion.names:
            raise ValueError("likelihood has no unknown parameter; name at least one.")
        for likelihood in criterion.likelihoods:
            # This reports a faulty formula, which without a prior would pass for a name.
            likelihood._names(
                [name for name in likelihood._names() if not _has_operator(name)]
                if criterion.prior is None
                else criterion.names
            )
        endless = np.full(len(criterion.names), np.inf)
        self._criterion, self._kind = criterion, result
        self._support = (-endless, endless) if criterion.prior is None else criterion.prior.support
        self._box = self._support

    def setBounds(self, bounds: Mapping[str, Any] | ot.Interval) -> None:
        """Limit the search. Bounds are optional, and nothing is computed outside them.

        Parameters
        ----------
        bounds : dict or ot.Interval
            ``{name: (lower, upper)}`` for some parameters, with None for an open end; or an
            interval in the order of ``getParameterDescription``.
        """
        names = self._criterion.names
        given = as_open_bounds(bounds, names, "the estimation")
        lower, upper = (
            np.maximum(given[0], self._support[0]),
            np.minimum(given[1], self._support[1]),
        )
        for column in np.flatnonzero(lower >= upper):
            raise ValueError(
                f"bounds[{names[column]!r}] is ({given[0][column]:g}, {given[1][column]:g}), which "
                "leaves no room within the prior; give ends that overlap its support."
            )
        self._box = lower, upper

    def getParameterDescription(self) -> ot.Description:
        """Return the names of the parameters that are estimated."""
        return ot.Description(list(self._criterion.names))

    def _compute(self) -> R:
        lower, upper = self._box
        objective = self._criterion.objective(lower, upper, self._monitor)
        with telling_of_estimates():
            search = maximise(self._criterion, objective, make_generator())
        if not search.best.exists:
            raise explain(self._criterion, search.best)
        self._tell(objective, search)
        return self._kind(self._criterion, objective, search)

    def _tell(self, objective: Objective, search: Search) -> None:
        names, best = self._criterion.names, search.best
        if best.kind == "bound":
            held = [names[column] for column in best.columns]
            warn(
                f"The optimum lies on a bound of {held}, so the bound decides it rather than the "
                "data. Widen the bounds or the prior, unless they are physical."
            )
        if best.kind == "kink":
            warn(irregularity(self._criterion, best))
        if best.kind == "edge" and objective.tally.failure:
            warn(
                "The optimum lies on the edge of the possible values, which may be where a "
                f"function fails. {objective.tally.failure} Make it defined further, or use "
                "setBounds."
            )
        if search.beyond is not None and search.beyond.kind != "unbounded":
            warn(
                "The estimate is only a local maximum: "
                f"{behaviour(self._criterion, search.beyond)}, where it is higher. Try a simpler "
                "family, or PosteriorSampling with a proper prior."
            )
        if search.others and (gap := best.peak.value - search.others[0].value) < 2.0:
            warn(
                f"There is another maximum, only {max(gap, 0.0):.2f} lower in logarithm, at "
                f"{format_point(names, search.others[0].point)}. Standard errors describe one of "
                "them only: choose with setBounds, or use PosteriorSampling."
            )

    def _arguments(self) -> dict[str, Any]:
        criterion = self._criterion
        return {"parameters": list(criterion.names), "likelihood": list(criterion.likelihoods)}


def _has_operator(name: str) -> bool:
    return any(sign in name for sign in "+*^")


class MaximumLikelihoodEstimation(_PointEstimation[PointEstimationResult]):
    """Find the parameters that make the data most likely, with no starting point.

    Guesses at every scale feed several climbs by Newton's method; differential evolution takes
    over at edges and kinks. If there is no finite maximum, ``run`` raises a ``NoMaximumError``
    that names the cause. Where a likelihood is unbounded at degenerate values but has a smooth
    maximum (GEV, mixtures), that maximum is the estimate.

    Parameters
    ----------
    likelihood : likelihood or list of likelihoods
        Independent sources of data, whose parameters are matched by name.

    Examples
    --------
    Two failures in 1,000 hours of service, one unit still running:

    >>> life = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    >>> hours = otbd.Observations.Exact([200.0, 300.0]) + otbd.Observations.AtLeast([500.0])
    >>> estimation = otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(life, hours))
    >>> estimation.run()
    >>> round(estimation.getResult().getOptimalPoint()[0], 8)
    0.002
    """

    def __init__(self, likelihood: Likelihood | Sequence[Likelihood]) -> None:
        likelihoods = as_likelihoods(likelihood)
        names = dict.fromkeys(name for one in likelihoods for name in one._names())
        super().__init__(LogDensity(list(names), likelihoods), PointEstimationResult)


class MaximumAPosterioriEstimation(_PointEstimation[MaximumAPosterioriResult]):
    """Find the mode of the posterior density, in the parameters that the prior names.

    Parameters
    ----------
    prior : ot.Distribution, or any prior that ``PosteriorSampling`` accepts
    likelihood : likelihood or list of likelihoods

    Examples
    --------
    >>> prior = ot.Beta(2.0, 2.0, 0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["2 * ln(p) + 8 * ln(1 - p)"])
    >>> estimation = otbd.MaximumAPosterioriEstimation(prior, otbd.FunctionLikelihood(function))
    >>> estimation.run()
    >>> round(estimation.getResult().getOptimalPoint()[0], 6)
    0.25
    """

    def __init__(self, prior: Any, likelihood: Likelihood | Sequence[Likelihood]) -> None:
        target = Target(as_prior(prior), as_likelihoods(likelihood))
        criterion = LogDensity(target.names, target.likelihoods, target.prior)
        super().__init__(criterion, MaximumAPosterioriResult)


class LeastSquaresEstimation(_PointEstimation[LeastSquaresResult]):
    """Minimise a sum of squares, with no starting point.

    For a ``ModelLikelihood`` the residuals are divided by known errors, and taken in logarithms
    under a multiplicative error; an unknown size of error is not among the parameters. For a
    ``SampleLikelihood`` they are the gaps from the distribution function to the empirical one.

    Parameters
    ----------
    likelihood : likelihood or list of likelihoods
        Exact observations only.

    Examples
    --------
    >>> decay = ot.SymbolicFunction(["t", "a", "k"], ["a * exp(-k * t)"])
    >>> inputs, error = [[0.0, 1000.0, 2000.0], "a", "k"], otbd.AdditiveError(0.1)
    >>> estimation = otbd.LeastSquaresEstimation(
    ...     otbd.ModelLikelihood(decay, inputs, [8.0, 4.0, 2.0], error)
    ... )
    >>> estimation.run()
    >>> [round(value, 6) for value in estimation.getResult().getOptimalPoint()]
    [8.0, 0.000693]
    """

    def __init__(self, likelihood: Likelihood | Sequence[Likelihood]) -> None:
        super().__init__(squares_of(as_likelihoods(likelihood)), LeastSquaresResult)
