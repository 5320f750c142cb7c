"""The value of learning some parameters exactly, whatever their dependence on the others.

The draws are sorted into cells by those parameters, and the best choice is made in each cell. On
the draws that made it, such a rule gains too much; on other draws, too little by the same amount.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.decision.information.stakes import Stakes
from ot_bayesdecision.decision.information.value import NEGLIGIBLE, TOLERANCE
from ot_bayesdecision.propagation.spreading.whitening import Whitening

_FOLDS = 4
_DEEPEST = 11
_MOST_TERMS = 170


@dataclass(frozen=True)
class _Rule:
    """The gain on the training draws; the gain and the candidate taken at each draw left out."""

    seen: float
    unseen: float
    gains: Array
    taken: Indices

    @property
    def value(self) -> float:
        return (self.seen + self.unseen) / 2


def perfect_value(stakes: Stakes) -> tuple[float, float]:
    """Return the value of learning every parameter, and its standard error."""
    value = stakes.perfect_value
    return value, _error(stakes, stakes.perfect, stakes.excess.argmin(axis=1), value, informed=True)


def partial_value(stakes: Stakes, names: Sequence[str]) -> tuple[float, float]:
    """Return the value of learning the named parameters, and its standard error."""
    draws = stakes.draws
    varying = {name for name, column in draws.values.items() if np.ptp(column) > 0.0}
    if stakes.perfect_value == 0.0 or not varying.intersection(names):
        return 0.0, 0.0
    if varying.issubset(names):
        return perfect_value(stakes)
    known = Whitening(draws.select(names).points, draws.weights)(draws.select(names).points)
    fits = [_learn(stakes, known, degree) for degree in _degrees(known.shape[1], len(draws))]
    rule, coarse = max(fits, key=lambda fit: fit[0].unseen)
    # What a richer fit or finer cells last brought tells what they might still bring.
    missed = max(fits[-1][0].unseen - fits[0][0].unseen, 0.0) / 2
    rounding = max(rule.unseen - coarse.unseen, 0.0) / 3 if _is_continuous(known) else 0.0
    bias = math.hypot((rule.seen - rule.unseen) / 4, missed, rounding)
    value = min(max(rule.value, 0.0), stakes.perfect_value)
    if bias > max(TOLERANCE * value, NEGLIGIBLE * stakes.perfect_value):
        warn(
            f"The EVPPI of {', '.join(names)} is rough: the draws are too few to learn how the "
            f"best choice depends on them. It is at least about {max(rule.unseen, 0.0):.3g}, and "
            "may be more than its standard error says. Use a smaller group, or more draws "
            "(setEffectiveSize of the posterior)."
        )
    return value, math.hypot(_error(stakes, rule.gains, rule.taken, value), bias)


def _is_continuous(known: Array) -> bool:
    return max(len(np.unique(column)) for column in known.T) > len(known) / GROUPS


def _error(
    stakes: Stakes, gains: Array, taken: Indices, value: float, informed: bool = False
) -> float:
    model = stakes.model_error(np.arange(len(taken)), taken, stakes.draws.weights, value, informed)
    return math.hypot(stakes.mean_error(gains), model)


def _degrees(dimension: int, size: int) -> list[int]:
    """Choose a poorer and a richer polynomial. One parameter sorts the draws by itself."""
    if dimension == 1:
        return [0]
    most = min(_MOST_TERMS, size // 50)
    top = max([2] + [d for d in range(2, 8) if math.comb(dimension + d, d) <= most])
    return [max(top - 2, min(top - 1, 2)), top]


def _basis(known: Array, degree: int) -> Array:
    """Return Hermite polynomials up to a total degree; past the limit, only additive ones."""
    scores = np.clip(known, -5.0, 5.0).T
    norms = np.sqrt([math.factorial(d) for d in range(degree + 1)])
    single = [(np.polynomial.hermite_e.hermevander(s, degree) / norms).T.copy() for s in scores]
    additive = math.comb(len(scores) + degree, degree) > 2 * _MOST_TERMS
    terms = [np.ones(len(known))]
    for total in range(1, degree + 1):
        for factors in itertools.combinations_with_replacement(range(len(scores)), total):
            if not additive or len(set(factors)) == 1:
                terms.append(np.prod([single[i][factors.count(i)] for i in set(factors)], axis=0))
    return np.array(terms)


def _features(stakes: Stakes, known: Array, degree: int, folds: Indices) -> list[Array]:
    """Return, for each fold, what to sort by: the parameters, and summaries fitted without it."""
    if degree == 0:
        return [known] * _FOLDS
    basis, weights = _basis(known, degree), stakes.draws.weights
    grams, moments = [], []
    for fold in range(_FOLDS):
        roots = np.sqrt(weights[folds == fold])
        part = basis[:, folds == fold] * roots
        grams.append(part @ part.T)
        moments.append(part @ (stakes.summaries[folds == fold] * roots[:, None]))
    fits = (
        np.linalg.lstsq(sum(grams) - gram, sum(moments) - moment, rcond=1e-10)[0]
        for gram, moment in zip(grams, moments, strict=True)
    )
    return [np.column_stack([basis.T @ fit, known]) for fit in fits]


def _cells(features: Array, targets: Array, weights: Array, depth: int) -> Indices:
    """Cut each cell in two, ``depth`` times, at the mean of the feature that tells most."""
    cells, rows = np.zeros(len(features), np.intp), np.arange(len(features))
    columns, pulls = features.T.copy(), targets.T * weights
    for count in 2 ** np.arange(depth):
        mass = np.maximum(np.bincount(cells, weights, count), 1e-300)
        cuts = [
            2 * cells + (column > (np.bincount(cells, weights * column, count) / mass)[cells])
            for column in columns
        ]
        if len(cuts) == 1:
            cells = cuts[0]
            continue
        merits = [
            sum(np.bincount(cut, pull, 2 * count) ** 2 for pull in pulls)
            / np.maximum(np.bincount(cut, weights, 2 * count), 1e-300)
            for cut in cuts
        ]
        best = np.reshape(merits, (len(cuts), count, 2)).sum(axis=2).argmax(axis=0)
        cells = np.array(cuts)[best[cells], rows]
    return cells


def _means(stakes: Stakes, cells: Indices, weights: Array, depth: int) -> list[tuple[Array, ...]]:
    """Return the weight and the mean excess of the cells at each depth, from the root down."""
    rows = np.flatnonzero(weights)
    members = sparse.csr_array((weights[rows], (cells[rows], rows)), (2**depth, len(cells)))
    levels = [(members.sum(axis=1), members @ stakes.excess)]
    for _ in range(depth):
        mass, sums = levels[0]
        levels.insert(0, (mass[::2] + mass[1::2], sums[::2] + sums[1::2]))
    means: list[tuple[Array, ...]] = []
    for mass, sums in levels:
        # An empty cell follows the one that it was cut from.
        parent = np.repeat(means[-1][1], 2, axis=0) if means else np.zeros_like(sums)
        means.append((mass, np.divide(sums, mass[:, None], out=parent, where=mass[:, None] > 0)))
    return means


def _learn(stakes: Stakes, known: Array, degree: int) -> tuple[_Rule, _Rule]:
    """Cross-validate the rules of every depth. Return the one to keep, and the one before it."""
    draws = stakes.draws
    folds, depth = draws.groups % _FOLDS, int(np.clip(np.log2(len(draws) / 8), 1, _DEEPEST))
    seen, gains = np.zeros(depth + 1), np.zeros((depth + 1, len(draws)))
    taken = np.zeros(gains.shape, np.intp)
    for fold, features in enumerate(_features(stakes, known, degree, folds)):
        training, rows = draws.weights * (folds != fold), np.flatnonzero(folds == fold)
        cells = _cells(features, stakes.summaries, training, depth)
        for level, (mass, believed) in enumerate(_means(stakes, cells, training, depth)):
            picks = stakes.choose(believed)
            seen[level] -= mass @ picks.costs(believed) / (_FOLDS - 1)
            picks = picks[cells[rows] >> (depth - level)]
            gains[level, rows], taken[level, rows] = (
                -picks.costs(stakes.excess, rows),
                picks.nearest,
            )
    unseen = gains @ draws.weights
    # Cells with few draws of each group can follow the pattern of a Sobol' net, so they must
    # gain beyond doubt.
    kept = int(np.clip(np.log2(len(draws) / (8 * GROUPS)), 1, min(depth, 4 + known.shape[1])))
    for level in range(kept + 1, depth + 1):
        if unseen[level] - unseen[kept] > 3.0 * stakes.mean_error(gains[level] - gains[kept]):
            kept = level
    fine, coarse = (_Rule(seen[i], unseen[i], gains[i], taken[i]) for i in (kept, kept - 1))
    return fine, coarse
