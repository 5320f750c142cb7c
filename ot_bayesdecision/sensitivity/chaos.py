"""One chaos expansion, for all the parameter values, in place of the code."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.randomness import Uniforms
from ot_bayesdecision.metamodels.chaos.surrogate import Surrogate
from ot_bayesdecision.propagation.estimates import with_error
from ot_bayesdecision.sensitivity.estimators import Runs, as_replicates
from ot_bayesdecision.sensitivity.spreading import TOLERATED
from ot_bayesdecision.sensitivity.survey import Survey

DEFAULT_RUNS = 500
# The share of the variance that an expansion may miss with no need for more runs.
_ENOUGH = 5e-4
_MOST_RUNS = 3000


def least_runs(survey: Survey) -> int:
    return max(32, 4 * survey.model._width)


def learn(survey: Survey, code: Callable[[Array], Array], budget: int) -> Surrogate:
    """Double the runs until the expansion predicts those held out, or the budget is spent."""
    budget, generator = min(budget, _MOST_RUNS), survey.generator
    count = max(budget, 2048)
    scores = special.ndtri(Uniforms(survey.dimension, generator)(GROUPS * count)[::GROUPS])
    points = survey.draws.resample(count, generator)
    # The indices are computed at outlying parameter values too.
    nodes = survey.nodes.points[survey.nodes.first(survey.first_count)]
    points[3::4] = np.resize(nodes, points[3::4].shape)
    inputs = survey.model._inputs(scores, by_name(survey.draws.names, points))
    outputs, size = np.empty(0), min(2 * least_runs(survey), budget)
    while True:
        outputs = np.r_[outputs, code(inputs[len(outputs) : size])]
        surrogate = Surrogate(inputs, inputs[:size], outputs, np.ones(size))
        if size == budget or (surrogate.held_out_error < _ENOUGH and np.ptp(outputs)):
            return surrogate
        size = min(2 * size, budget)


def add_doubt(survey: Survey, surrogate: Surrogate) -> None:
    """Count in the replicates how the figures move with the refits, and with the residuals."""
    scores = survey.design.scores(1024)
    plain = survey.runs(surrogate, scores, survey.anchor)
    variants = surrogate.variants(survey.inputs(scores, survey.anchor))
    found = np.array(
        [Runs(plain.inputs, y.reshape(plain.outputs.shape)).estimate("Chaos") for y in variants]
    )
    errors = np.hypot(jackknife_error(as_replicates(found[0], found[3:])[1:]), found[1] - found[0])
    for column, error in enumerate(errors):
        survey.figures[1:, column] = with_error(survey.figures[1:, column], error, survey.generator)
    survey.fit()
    # The parameters may make most of the variance that the expansion was judged against.
    missed = max(surrogate.held_out_error, np.var(variants[1] - variants[0]) / np.var(variants[0]))
    if missed > TOLERATED:
        warn(
            f"The polynomial chaos misses {missed:.0%} of the variance, so the indices may be off "
            "by as much or more. Allow more runs with setMaximumCallsNumber or, if the model is "
            "not smooth, choose another estimator."
        )
