"""Check that runs drawn for another purpose reach wherever the answer could come from.

Effective sizes only judge the regions that the runs have seen. So we also measure, in many
directions of the normal space, the probability that lies beyond the farthest run. If that could
move the answer by more than its error, the runs do not cover the study.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.propagation import WEAK_SHARE
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.quantities.quantile import Quantile
from ot_bayesdecision.propagation.quantities.shortfall import ExpectedShortfall
from ot_bayesdecision.propagation.quantities.systems import SystemProbability
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

CURE = "Make new runs, by leaving the choice of the method to the analysis."

# What a design is aimed at: an output (or a system's event), and its side; 0 for no side.
Tail = tuple[int | str, int]

_DIRECTIONS = 16
# The probability that stands for the body of the law, on which a moment rests.
_BODY = 0.25
_LEAST_BIAS = 0.02
_FARTHEST_SCORE = 9.0


def tail_of(study: Study, values: Array) -> Tail:
    """Return the tail that the study's quantity rests on, given its values."""
    quantity, side = study.quantity, 0
    if isinstance(quantity, Probability):
        low, high = quantity._occurs(np.array([-np.inf, np.inf]))
        side = (int(high) - int(low)) * (1 if np.median(values) <= 0.5 else -1)
    elif isinstance(quantity, Quantile):
        side = int(np.sign(quantity.getLevel() - 0.5))
    elif isinstance(quantity, ExpectedShortfall):
        side = int(quantity._sign)
    system = isinstance(quantity, SystemProbability)
    return study.label if system else quantity._column(study.output_names), side


def check_coverage(
    solver: Solver, runs: Sequence[tuple[Array, Array, float]], aimed: Tail | None
) -> int:
    """Warn or raise if the runs leave too much out. Return how many bound an unseen event.

    ``runs`` holds the first nodes, each with the inputs that serve it and their effective size.
    """
    study, quantity = solver.study, solver.study.quantity
    typicality = study.nodes.typicality(len(runs))
    slants = study.generator.standard_normal((study.model._dimension, _DIRECTIONS))
    gaps = [_unreached(study, point, inputs, slants) for point, inputs, _ in runs]
    missed, sizes = np.array([mass for mass, _ in gaps]), np.array([run[2] for run in runs])
    where = gaps[int(np.argmax(missed * typicality))][1]
    if typicality @ ((missed > 0.5) & (sizes < solver.few_runs)) > 0.5 and not _sees(solver, runs):
        raise ValueError(
            f"The old runs do not cover the study: they miss {where}, where most of the law of "
            f"the inputs lies. {CURE}"
        )
    found = solver.solve(np.array([run[0] for run in runs]), quantity)
    tail, stake = tail_of(study, found.values), np.full(len(runs), _BODY)
    # The pilot runs of a design aimed at this same tail have searched the other directions.
    if tail != aimed or not tail[1]:
        rarer = np.minimum(found.values, 1.0 - found.values)
        stake[:] = rarer if isinstance(quantity, Probability) else getattr(quantity, "_tail", _BODY)
    weak = found.sizes < solver.few_runs
    blind = ~weak & (missed > stake * np.maximum(2.0 / np.sqrt(found.sizes + 1.0), _LEAST_BIAS))
    # Weak estimates get the warning of any analysis.
    solver.cure = f"The old runs do not cover the study. {CURE}"
    if typicality @ blind > WEAK_SHARE:
        mass, where = gaps[int(np.argmax(missed * typicality * blind))]
        warn(
            f"The old runs may not cover the study: they miss {where}, of probability {mass:.2g}. "
            f"The estimate of {study.label} holds only if nothing there bears on it. {CURE}"
        )
    return max(1, int(3.0 / (typicality @ (3.0 / np.maximum(sizes, 1.0) + missed))))


def _sees(solver: Solver, runs: Sequence[tuple[Array, Array, float]]) -> bool:
    """Tell whether runs far from the body of the law are the very ones that a tail needs."""
    study = solver.study
    if not isinstance(study.quantity, Probability | Quantile | ExpectedShortfall):
        return False
    return bool(solver.solve(runs[0][0][None], study.quantity).sizes[0] >= solver.few_runs)


def _unreached(study: Study, point: Array, inputs: Array, slants: Array) -> tuple[float, str]:
    """Return the most probable half-space that holds no run, and its name."""
    names, values = study.runner.evaluator.names, study.values(point)
    gaps, columns = [(0.0, "nothing")], []
    for entry in study.model._random:
        law, drawn = entry.at(values), entry.take(inputs, entry.columns)
        if law.dimension == 1:
            name, low, high = names[entry.columns.start], drawn.min(), drawn.max()
            below = np.exp(law.log_cdf(low)) - (np.exp(law.log_pdf(low)) if law.is_discrete else 0)
            gaps.append((float(below), f"the values of {name!r} below {low:.4g}"))
            gaps.append(
                (float(np.exp(law.log_sf(high))), f"the values of {name!r} above {high:.4g}")
            )
        if not law.is_discrete and study.model._dimension > 1:
            columns.append(np.reshape(law.to_normal(drawn), (len(inputs), -1)))
    if columns:
        scores = np.clip(np.nan_to_num(np.hstack(columns)), -_FARTHEST_SCORE, _FARTHEST_SCORE)
        # Runs that lie along a diagonal are thinnest across it, where chance seldom looks.
        centred = scores - scores.mean(axis=0)
        principal = np.linalg.eigh(centred.T @ centred)[1]
        axes = np.hstack([np.eye(scores.shape[1]), principal, slants[: scores.shape[1]]])
        along = (axes / np.linalg.norm(axes, axis=0)).T @ scores.T
        reach = min(along.max(axis=1).min(), -along.min(axis=1).max())
        # On a tie, the gap that has a name is the better one to report.
        gaps.append((0.999 * float(special.ndtr(-reach)), "some combinations of the inputs"))
    return max(gaps)
