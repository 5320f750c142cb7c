"""The posterior predictive QQ plot.

At each posterior draw, the level of an observation in its own law is uniform if the model holds;
a bound, an interval or a discrete value gets a level at random in the range that it allows (Dunn
and Smyth, 1996). The k-th smallest of n uniform levels follows a Beta(k, n + 1 - k) law.
"""

from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, Indices, Mask, blocks
from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.names import Values, by_name
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.weights import resample
from ot_bayesdecision.inference.checking.records import with_rows
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood, columns_at
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.target import Target

_RANKS, _REPLICATES, _COMPLETIONS = 200, 4000, 201
_MOST_OBSERVATIONS = 10**7
_TINY = 2.0**-53


@dataclass(frozen=True)
class Quantiles:
    """At some ranks: the data, whether they are imputed, and (3, ranks) band and median.

    ``exact`` holds the predicted and observed values of the exact observations alone, which a
    crowd of censored ones would hide.
    """

    observed: Array
    imputed: Mask
    predicted: Array
    exact: Array
    unit: str


def draw_quantiles(target: Target, draws: Draws, level: float, index: int | None) -> ot.Graph:
    found = compare_quantiles(_chosen(target, index), draws, level)
    low, middle, high = found.predicted
    titles = f"Predicted {found.unit}", f"Observed {found.unit}"
    graph = graphs.new_graph("Posterior predictive QQ plot", *titles, "upper left")
    label = f"{100 * level:.10g} % of replicated data, rank by rank"
    if np.ptp(middle) > 0.0:
        graph.add(graphs.band(middle, low, high, label))
    else:
        graph.add(graphs.curve(middle[[0, 0]], [low[0], high[-1]], label, graphs.SKY, width=8.0))
    graph.add(graphs.curve(middle[[0, -1]], middle[[0, -1]], "", graphs.GREY, "dashed", 1.0))
    completed = np.array([middle, found.observed])[:, found.imputed]
    for (x, y), legend, color, style in (
        (completed, "censored, completed by the model", graphs.ORANGE, "plus"),
        (found.exact, "observed", graphs.BLUE, "fcircle"),
    ):
        if len(x):
            graph.add(graphs.cloud(x, y, legend, color, style))
    return graph


def compare_quantiles(likelihoods: list[RowLikelihood], draws: Draws, level: float) -> Quantiles:
    """Compare in the data's units if all rows share a plain law, else as normal scores."""
    generator = make_generator()
    counts = np.concatenate([each._counts for each in likelihoods]).astype(int)
    size = int(counts.sum())
    if size > _MOST_OBSERVATIONS:
        raise ValueError(
            f"The counts add up to {size:,} observations, and the QQ plot ranks at most "
            f"{_MOST_OBSERVATIONS:,}; check the fit with computeLeaveOneOut() instead."
        )
    owner, ranks = np.repeat(np.arange(len(counts)), counts), _ranks(size)
    plain = likelihoods[0] if len(likelihoods) == 1 and _is_plain(likelihoods[0]) else None
    # Many observations leave little doubt on the parameters, and need few draws.
    number = int(np.clip(2e6 // size, 5, _COMPLETIONS)) | 1
    points = draws.points[resample(draws.weights, number, generator)]
    observed, censored = np.empty((2, number, len(ranks)))
    inexact = np.concatenate([each._rows.lower != each._rows.upper for each in likelihoods])[owner]
    shown = _ranks(size - int(inexact.sum())) - 1
    exact, places = np.empty((2, number, len(shown)))
    for block in blocks(number, size):
        values = by_name(draws.names, points[block])
        ends = np.concatenate([each._levels(values) for each in likelihoods], axis=2)
        lower, upper = ends[:, :, owner]
        completed = _scale(plain, values, lower + (upper - lower) * generator.random(lower.shape))
        if plain is not None:
            # An exact value stays as it is, even one so far out that its level rounds to 1.
            completed = np.clip(completed, plain._rows.lower[owner], plain._rows.upper[owner])
        order = np.argsort(completed, axis=1)
        completed, hidden = np.take_along_axis(completed, order, axis=1), inexact[order]
        observed[block], censored[block] = completed[:, ranks - 1], hidden[:, ranks - 1]
        places[block] = own = np.array([np.flatnonzero(~line)[shown] for line in hidden])
        exact[block] = np.take_along_axis(completed, own, axis=1)
    tails = np.array([(1.0 - level) / 2, 0.5, (1.0 + level) / 2])
    if plain is None:
        predicted = special.ndtri(special.betaincinv(ranks, size + 1 - ranks, tails[:, None]))
    else:
        values = by_name(draws.names, draws.points[resample(draws.weights, _REPLICATES, generator)])
        levels = generator.beta(ranks, size + 1 - ranks, (_REPLICATES, len(ranks)))
        predicted = np.quantile(_scale(plain, values, levels), tails, 0, method="inverted_cdf")
    unit = "normal score of the residual" if plain is None else "value"
    abscissas = np.interp(np.median(places, axis=0) + 1, ranks, predicted[1])
    pairs = np.array([abscissas, np.median(exact, axis=0)])
    imputed = censored.mean(axis=0) > 0.5
    return Quantiles(np.median(observed, axis=0), imputed, predicted, pairs, unit)


def _chosen(target: Target, index: int | None) -> list[RowLikelihood]:
    likelihoods = target.likelihoods
    if index is not None:
        if as_count(index, "index", 0) >= len(likelihoods):
            raise ValueError(
                f"index is {index}; give that of a likelihood, from 0 to {len(likelihoods) - 1}."
            )
        likelihoods = (likelihoods[int(index)],)
    return list(with_rows(likelihoods).values())


def _is_plain(likelihood: RowLikelihood) -> bool:
    if not isinstance(likelihood, SampleLikelihood) or likelihood._rows.columns:
        return False
    return likelihood._measurement.error is None and likelihood._measurement.transform is None


def _scale(plain: RowLikelihood | None, values: Values, levels: Array) -> Array:
    """Turn levels, in one row per draw, into quantiles of the plain law or normal scores."""
    levels = np.clip(levels, _TINY, 1.0 - _TINY)
    if isinstance(plain, SampleLikelihood):
        return plain._distribution._at(columns_at(values, slice(None))).quantile(levels)
    return np.asarray(special.ndtri(levels))


def _ranks(size: int) -> Indices:
    """Return all the ranks, from 1, or for many data a choice that keeps the extremes."""
    if size <= _RANKS:
        return np.arange(1, size + 1)
    scores = np.linspace(-1.0, 1.0, _RANKS) * special.ndtri(0.5 / size)
    return np.unique(np.clip(np.rint(size * special.ndtr(scores) + 0.5), 1, size)).astype(int)
