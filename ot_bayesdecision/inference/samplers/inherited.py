"""Updating a prior that is known by its draws alone, such as a calibration loaded from a file.

Its density is only an estimate, whose bias no standard error would show. Reweighting its draws
needs no density, and their groups go on counting their error.
"""

from collections.abc import Iterator

import numpy as np

from ot_bayesdecision.core.draws import Draws, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.sampled import DrawsOnlyLaw
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import Target

_CURE = "Run one PosteriorSampling from the first prior, with the old and the new likelihoods."
# Fewer effective draws than this do not place the tails of a posterior.
_FEW_DRAWS = 1000


def draws_only(prior: Prior) -> Iterator[DrawsOnlyLaw]:
    """Yield the parts of a prior that have no exact density."""
    law = getattr(getattr(prior, "distribution", None), "_law", None)
    if isinstance(law, DrawsOnlyLaw):
        yield law
    for part in (*getattr(prior, "factors", ()), getattr(prior, "base", None)):
        if part is not None:
            yield from draws_only(part)


def warn_of_estimate(law: DrawsOnlyLaw) -> None:
    warn(
        f"The prior of {list(law.names)} was loaded without its likelihood, so its density is a "
        f"kernel estimate, whose bias the standard errors do not count. {_CURE}"
    )


def reweight(law: DrawsOnlyLaw, target: Target) -> Sampling:
    old, logs = law.draws, np.zeros(len(law.draws))
    target.calls += len(old)
    for likelihood in target.likelihoods:
        alive = logs > -np.inf
        if alive.any():
            logs[alive] += target._checked(likelihood, old.points[alive])
    if logs.max() == -np.inf:
        raise ValueError(f"The new data are impossible at each draw of the loaded prior. {_CURE}")
    ratios = np.exp(logs - logs.max())
    mean = old.weights @ ratios
    draws = Draws.build(target.names, old.points, old.weights * ratios, old.groups)
    # Draws from Markov chains are worth less than their weights say, which the groups reveal.
    variances = draws.weights @ (draws.points - draws.weights @ draws.points) ** 2
    noise = jackknife_error(draws.replicate_weights @ draws.points) ** 2
    size = min(draws.effective_size, float(np.min(variances / np.maximum(noise, 1e-300))))
    if size < _FEW_DRAWS:
        warn(
            "The prior was loaded without its likelihood, so its draws were reweighted, and they "
            f"are worth only {size:.0f} after the new data. {_CURE}"
        )
    error = float(jackknife_error(old.replicate_weights @ ratios / mean))
    evidence = float(np.log(mean) + logs.max())
    return Sampling(draws, evidence, error, size, "reweighting the draws of the prior")
