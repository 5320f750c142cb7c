"""The law of a point estimate, from fits to resampled or simulated data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.draws import Draws, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood
from ot_bayesdecision.inference.points.causes import NoMaximumError
from ot_bayesdecision.inference.points.criteria import Criterion
from ot_bayesdecision.inference.points.evolution import evolve, settle
from ot_bayesdecision.inference.points.newton import climb
from ot_bayesdecision.inference.points.objective import Objective, Tally
from ot_bayesdecision.inference.points.verdict import Verdict, attained, judge, spikes

__all__ = ["BootstrapResult"]

DEFAULT_SIZE = 1000

_REASONS = {
    "unbounded": "an unbounded likelihood",
    "infinity": "a supremum at infinity",
    "zero": "a supremum at an illegal zero",
    "ridge": "a flat ridge",
}


class BootstrapResult(Result):
    """The estimates on resampled or simulated data, as returned by ``computeBootstrap``.

    Examples
    --------
    >>> law = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    >>> estimation = otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(law, [1, 2, 4, 9]))
    >>> estimation.run()
    >>> bootstrap = estimation.getResult().computeBootstrap(50)
    >>> list(bootstrap.getDistribution().getDescription()), bootstrap.getFailuresNumber()
    (['rate'], 0)
    """

    def __init__(self, title: str, centre: Array, law: SampledLaw, failures: int) -> None:
        self._title, self._centre, self._law, self._failures = title, centre, law, failures

    def getDistribution(self) -> ot.Distribution:
        """Return the law of the estimates, which can serve as ``parameters`` of an analysis."""
        return sampled_distribution(self._law, "Bootstrap")

    def getSample(self) -> ot.Sample:
        """Return the estimates, one row for each replicate that has a maximum."""
        return to_sample(self._law.draws.points, self._law.names)

    def getStandardErrors(self) -> ot.PointWithDescription:
        """Return the standard deviation of the estimates of each parameter."""
        return to_point(self._law.draws.points.std(axis=0, ddof=1), self._law.names)

    def getFailuresNumber(self) -> int:
        """Return the number of replicates left out because they have no maximum."""
        return self._failures

    def _table(self) -> Table:
        draws = self._law.draws
        moves = draws.points - draws.points.mean(axis=0)
        weights = draws.replicate_weights
        spreads = np.sqrt(np.maximum(weights @ moves**2 - (weights @ moves) ** 2, 0.0))
        columns = (
            self._centre,
            draws.points.mean(axis=0) - self._centre,
            np.asarray(self.getStandardErrors()),
            jackknife_error(spreads),
            *np.quantile(draws.points, [0.05, 0.95], axis=0),
        )
        rows: list[list[Cell]] = [
            [name, *row]
            for name, row in zip(draws.names, np.transpose(columns).tolist(), strict=True)
        ]
        header = ["parameter", "estimate", "bias", "sd", "error of sd", "5 %", "95 %"]
        note = f"{len(draws):,} replicates, and {self._failures:,} more with no maximum."
        return Table(self._title, header, rows, [note])


def bootstrap(
    criterion: Criterion, objective: Objective, best: Verdict, size: int, parametric: bool
) -> BootstrapResult:
    """Fit ``size`` replicates of the data, each from the original estimate."""
    fixed = [one for one in criterion.likelihoods if not isinstance(one, RowLikelihood)]
    if len(fixed) == len(criterion.likelihoods):
        raise fixed[0]._no_rows()
    if fixed:
        warn(
            f"{fixed[0].getClassName()} has no rows to resample and is the same in each replicate, "
            "so the spread leaves out its uncertainty. Use PosteriorSampling to count it."
        )
    if best.kind in ("edge", "bound") and not parametric:
        warn(
            "The maximum lies on an edge or a bound, where resampling the data is not consistent. "
            "Use computeBootstrap(parametric=True), or PosteriorSampling."
        )
    generator, verdicts = make_generator(), []
    for data in _replicates(criterion, best.peak.point, size, parametric, generator):
        replicate = replace(objective, function=criterion.on(data), tally=Tally())
        with np.errstate(all="ignore"):
            verdicts.append(_refit(replicate, best, generator))
    points = np.array([verdict.peak.point for verdict in verdicts if verdict.exists])
    lost = Counter(verdict.kind for verdict in verdicts if not verdict.exists)
    told = ", ".join(f"{count} with {_REASONS[kind]}" for kind, count in lost.most_common())
    if len(points) < max(2, size // 10):
        raise NoMaximumError(
            f"Only {len(points)} of {size} replicates have a maximum ({told}). The data are too "
            "few for the bootstrap; use PosteriorSampling with a proper prior."
        )
    if lost:
        warn(
            f"{size - len(points)} of {size} replicates have no maximum ({told}) and are left out. "
            "They are the most extreme ones, so the spread is too small, and levels within "
            f"{100 * (1 - len(points) / size):.2g} % of the ends mean nothing. Use "
            "PosteriorSampling with a proper prior."
        )
    if np.all(np.ptp(points, axis=0) <= 1e-9 * np.abs(points[0])):
        warn(
            "All replicates give the same estimate, so the bootstrap shows no uncertainty. Use "
            "computeBootstrap(parametric=True), or PosteriorSampling."
        )
    if criterion.prior is not None and criterion.prior.is_proper and best.peak.regular:
        ratios = points.std(axis=0, ddof=1) / np.linalg.norm(np.asarray(best.peak.root), axis=1)
        # The margin is three standard errors of a standard deviation.
        if ratios.min() < 0.8 * (1.0 - 3.0 / np.sqrt(2.0 * len(points))):
            warn(
                f"The replicates of {criterion.names[ratios.argmin()]!r} have {ratios.min():.2g} "
                "times the spread of its posterior: all share the prior, whose uncertainty is left "
                "out. Use getLaplaceApproximation, or PosteriorSampling."
            )
    law = SampledLaw(Draws.build(criterion.names, points), (objective.lower, objective.upper))
    title = f"{criterion.title}: {'parametric' if parametric else 'non-parametric'} bootstrap"
    return BootstrapResult(title, best.peak.point, law, size - len(points))


def _replicates(
    criterion: Criterion, point: Array, size: int, parametric: bool, generator: np.random.Generator
) -> Iterator[Sequence[Likelihood]]:
    sources = criterion.fitted(point, unbiased=True) if parametric else criterion.likelihoods
    values = by_name(criterion.names, point)

    def redraw(own: Likelihood, source: Likelihood) -> Likelihood:
        if not isinstance(own, RowLikelihood) or not isinstance(source, RowLikelihood):
            return own
        if parametric:
            return own._with_rows(source._simulated(values, generator)._rows)
        counts, groups = own._counts.copy(), own._groups()
        for group in np.unique(groups):
            part = counts[groups == group]
            counts[groups == group] = generator.multinomial(round(part.sum()), part / part.sum())
        return own._reweighted(counts)

    for _ in range(size):
        yield list(map(redraw, criterion.likelihoods, sources))


def _refit(objective: Objective, best: Verdict, generator: np.random.Generator) -> Verdict:
    peak = replace(best.peak, value=objective.at(best.peak.point))
    if best.kind == "regular" and (peak := climb(objective, peak)).regular:
        return Verdict(peak, "regular")
    # A hundredth of a standard error is precise enough for a replicate.
    peak = evolve(objective, peak, generator, 1e-4)
    if np.isfinite(peak.value) and not spikes(objective, peak):
        near = np.all(np.abs(peak.point) <= 30.0 * np.abs(best.peak.point).max())
        if near and best.kind in ("edge", "kink"):
            return Verdict(peak, best.kind)
        peak = climb(objective, peak, 20)
        if peak.root is not None:
            return Verdict(peak, "regular") if peak.regular else attained(objective, peak)
    return judge(objective, settle(objective, peak, generator), generator, thorough=False)
