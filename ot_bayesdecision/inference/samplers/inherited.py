"""Updating a prior that is known by its draws alone, such as a marginal of a posterior.

Its density is only an estimate, whose bias no standard error would show. Reweighting its draws
needs no density, and their groups go on counting their error.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ot_bayesdecision.core.draws import Draws, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.sampled import SampledLaw, estimated_densities
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import Target

_CURE = "Run one PosteriorSampling from the first prior, with the old and the new likelihoods."
_WHY = "is known by its draws alone (as a marginal is, or a posterior saved without its likelihood)"
# Fewer effective draws than this do not place the tails of a posterior.
_FEW_DRAWS = 1000


def draws_only(prior: Prior) -> SampledLaw | None:
    """Return the law of a prior that is one set of draws, with no exact density."""
    factors: tuple[Prior, ...] = getattr(prior, "factors", ())
    if len(factors) == 1:
        return draws_only(factors[0])
    law = getattr(getattr(prior, "distribution", None), "_law", None)
    return law if isinstance(law, SampledLaw) and law.log_density is None else None


@contextmanager
def telling_of_estimates() -> Iterator[None]:
    """Warn if the work rests on the kernel estimate of a density."""
    with estimated_densities() as found:
        yield
    for names in sorted(found):
        warn(
            f"The law of {list(names)} {_WHY}, so its density is a kernel estimate, whose bias the "
            "standard errors do not count. Start from the first prior, with the old and the new "
            "likelihoods."
        )


def reweight(law: SampledLaw, target: Target) -> Sampling:
    old, logs = law.draws, np.zeros(len(law.draws))
    target.calls += len(old)
    for likelihood in target.likelihoods:
        alive = logs > -np.inf
        if alive.any():
            logs[alive] += target._checked(likelihood, old.points[alive])
    if logs.max() == -np.inf:
        raise ValueError(f"The new data are impossible at each draw of the prior. {_CURE}")
    ratios = np.exp(logs - logs.max())
    mean = old.weights @ ratios
    draws = Draws.build(target.names, old.points, old.weights * ratios, old.groups)
    # Draws from Markov chains are worth less than their weights say, which the groups reveal.
    variances = draws.weights @ (draws.points - draws.weights @ draws.points) ** 2
    noise = jackknife_error(draws.replicate_weights @ draws.points) ** 2
    size = min(draws.effective_size, float(np.min(variances / np.maximum(noise, 1e-300))))
    if size < _FEW_DRAWS:
        warn(
            f"The prior {_WHY}. They were reweighted, and "
            f"are worth only {size:.0f} after the new data. {_CURE}"
        )
    error = float(jackknife_error(old.replicate_weights @ ratios / mean))
    evidence = float(np.log(mean) + logs.max())
    return Sampling(draws, evidence, error, size, "reweighting the draws of the prior")
