"""Leave-one-out by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry, 2017)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.weights import log_sum
from ot_bayesdecision.inference.checking.records import record_of, with_rows
from ot_bayesdecision.inference.checking.scores import LeaveOneOutResult, Scores
from ot_bayesdecision.inference.diagnostics import LARGEST_PARETO_K, psis_smooth
from ot_bayesdecision.inference.likelihoods.model import ModelLikelihood
from ot_bayesdecision.inference.likelihoods.rows import RowLikelihood
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.priors.existence import ImproperPosteriorError, sample_if_proper
from ot_bayesdecision.inference.samplers.automatic import AutomaticSampler
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import Target

# The most draws × rows held at once: 32 MB.
_MOST_ELEMENTS = 2**22
_PROBES = 1000
_REFIT_SIZE, _REFIT_BUDGET = 4000, 1_000_000


def leave_one_out(target: Target, sampling: Sampling, most_refits: int) -> LeaveOneOutResult:
    """Score each row, and sample anew without the worst of those that weights cannot reach."""
    likelihoods, record = with_rows(target.likelihoods), record_of(target.likelihoods)
    draws, counts = sampling.draws, record.counts
    left_out, left_in, shapes = np.zeros((3, len(counts)))
    scores = Scores(left_out, left_in, shapes, np.zeros(GROUPS))
    edges = np.concatenate([_holds_an_edge(target, each, draws) for each in likelihoods.values()])
    terms = (row for each in likelihoods.values() for row in _by_row(each, draws))
    log_weights, doubtful = np.log(draws.weights), {}
    for row, logs in enumerate(terms):
        if counts[row] == 0:
            # It was never in, so it needs no leaving out; it may even be impossible.
            scores.left_out[row] = scores.left_in[row] = max(log_sum(log_weights + logs), -1e300)
            continue
        smoothed, shape = psis_smooth(log_weights - logs)
        scores.left_out[row] = log_sum(smoothed + logs)
        scores.left_in[row] = log_sum(log_weights + logs)
        scores.shapes[row] = np.inf if edges[row] else shape
        shifts = _shifts(smoothed + logs - scores.left_out[row], draws) - _shifts(smoothed, draws)
        scores.shifts += counts[row] * shifts
        if scores.shapes[row] > LARGEST_PARETO_K:
            doubtful[row] = counts[row] * shifts
    worst = sorted(doubtful, key=lambda row: -scores.shapes[row])
    with collect_warnings() as found:
        if chosen := worst[:most_refits]:
            for row in _refit(target, chosen, counts, scores):
                scores.shifts -= doubtful[row]
        if left := worst[most_refits:]:
            warn(
                f"{len(left)} row(s) weigh so much on the posterior that reweighting cannot leave "
                f"them out (Pareto k up to {scores.shapes[left[0]]:.2f}, at the indices "
                f"{left[:10]}), so the score may be too high. Check these observations, and call "
                f"computeLeaveOneOut(maximumRefitsNumber={len(worst)}) to sample without each."
            )
    result = LeaveOneOutResult(record, scores)
    result._warnings = tuple(found)
    return result


def _part(likelihood: RowLikelihood, index: slice) -> RowLikelihood:
    rows = likelihood._rows[index]
    if not isinstance(likelihood, ModelLikelihood):
        return likelihood._with_rows(rows)
    # The code need not run for the experiments of other rows.
    used, run = np.unique(rows.columns["run"], return_inverse=True)
    part = likelihood._with_rows(replace(rows, columns=rows.columns | {"run": run}))
    part._runs = likelihood._runs[used]
    return part


def _by_row(likelihood: RowLikelihood, draws: Draws) -> Iterator[Array]:
    """Yield the log-likelihood of each row at every draw."""
    step = max(1, _MOST_ELEMENTS // len(draws))
    for start in range(0, len(likelihood._rows), step):
        part = _part(likelihood, slice(start, start + step))
        yield from np.ascontiguousarray(part._pointwise(draws.values).T)


def _shifts(logs: Array, draws: Draws) -> Array:
    """Return the change, to first order, in the log of a sum of 1 without each group."""
    return -np.bincount(draws.groups, np.exp(logs), GROUPS) * GROUPS / (GROUPS - 1)


def _holds_an_edge(target: Target, likelihood: RowLikelihood, draws: Draws) -> Mask:
    """Find the rows that alone forbid parameter values which the others make likely.

    The largest value of a uniform sample is one. No draw lies where it forbids, so the weights
    look sound and yet miss a part of the posterior without it. Probes look beyond the draws.
    """
    counts, edges = likelihood._counts, np.zeros(len(likelihood._counts), bool)
    if not isinstance(likelihood, SampleLikelihood):
        return edges
    inside, one, other = draws.resample(3 * _PROBES, make_generator()).reshape(3, _PROBES, -1)
    rest = Target(target.prior, [each for each in target.likelihoods if each is not likelihood])
    # Short steps find a sharp edge, long ones a region behind a soft one.
    probes = inside + (one - other) * np.geomspace(0.03, 1.0, _PROBES)[:, None]
    points = np.vstack([inside, probes])
    densities = rest.log_densities(points)[1]
    alive, culprit = np.flatnonzero(densities > -np.inf), np.full(len(points), -1)
    step = max(1, _MOST_ELEMENTS // len(counts))
    for start in range(0, len(alive), step):
        index = alive[start : start + step]
        logs = likelihood._pointwise(by_name(draws.names, points[index]))
        forbids = logs == -np.inf
        densities[index] += np.where(forbids, 0.0, logs) @ counts
        culprit[index] = np.where(forbids @ counts == 1.0, np.argmax(forbids * counts, axis=1), -1)
    for row in np.unique(culprit[culprit >= 0]):
        own = _part(likelihood, slice(row, row + 1))._pointwise(by_name(draws.names, inside))
        usual = np.quantile(densities[:_PROBES] - own[:, 0], 0.05)
        edges[row] = densities[culprit == row].max() > usual
    return edges


def _refit(target: Target, rows: list[int], counts: Array, scores: Scores) -> list[int]:
    """Score rows by the ratio of the evidences with and without each; return those done."""
    # The first run may have had no evidence, or a rough one.
    whole, done = _sample(target, None), []
    for row in rows:
        try:
            without = _sample(target, row)
        except ImproperPosteriorError:
            warn(
                f"Without the row at index {row} the posterior looks improper, so the others "
                "cannot predict it and its score means nothing. Give a proper prior."
            )
            continue
        scores.left_out[row] = whole.log_evidence - without.log_evidence
        scores.variance += (counts[row] * without.log_evidence_error) ** 2
        done.append(row)
    scores.variance += (counts[done].sum() * whole.log_evidence_error) ** 2
    scores.refits = len(done)
    return done


def _sample(target: Target, row: int | None) -> Sampling:
    """Sample the posterior anew, with one observation fewer in ``row`` if there is one."""
    likelihoods, start = list(target.likelihoods), 0
    for index, likelihood in with_rows(likelihoods).items():
        counts = likelihood._counts
        if row is not None and start <= row < start + len(counts):
            fewer = counts - (np.arange(len(counts)) == row - start)
            likelihoods[index] = likelihood._reweighted(fewer)
        start += len(counts)
    anew = Target(target.prior, likelihoods, _REFIT_BUDGET)
    with collect_warnings() as found:
        sampling = sample_if_proper(
            AutomaticSampler(), anew, _REFIT_SIZE, make_generator(), Monitor()
        )
    which = "of all the rows" if row is None else f"without the row at index {row}"
    for message in found:
        warn(f"In the refit {which}: {message}")
    return sampling
