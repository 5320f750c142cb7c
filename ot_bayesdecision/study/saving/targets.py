"""How priors and likelihoods are written, when they are made of data and formulas alone.

With them, a loaded posterior has its exact density, and so is a prior as good as the original.
"""

from typing import Any

import numpy as np

from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.sampled import SampledLaw
from ot_bayesdecision.data.errors import AdditiveError, MultiplicativeError
from ot_bayesdecision.fragility.campaign import OutcomeLikelihood
from ot_bayesdecision.inference.likelihoods.measurement.law import Measurement
from ot_bayesdecision.inference.likelihoods.rows import Rows
from ot_bayesdecision.inference.likelihoods.sample import SampleLikelihood
from ot_bayesdecision.inference.prior import ConditionalPrior, DistributionPrior, ProductPrior
from ot_bayesdecision.inference.priors.improper import FlatPrior, ImproperPrior
from ot_bayesdecision.inference.priors.started import StartedPrior
from ot_bayesdecision.inference.priors.unscaled import FlatDensity, FunctionDensity
from ot_bayesdecision.inference.target import PosteriorDensity, Target
from ot_bayesdecision.study.saving.codec import Unsavable, decode, encode, register

_PROBES = 16


def _exactly(kind: type) -> Any:
    # A subclass may be the user's, with code of its own.
    return lambda value: type(value) is kind


def _bounds(prior: Any) -> dict[str, Any]:
    return dict(zip(prior.names, np.transpose(prior.support).tolist(), strict=True))


def _write_likelihood(likelihood: SampleLikelihood) -> dict[str, Any]:
    if likelihood._measurement.transform is not None:
        raise Unsavable("its transform is code")
    rows = likelihood._rows
    return {
        "distribution": likelihood._distribution,
        "error": likelihood._measurement.error,
        "rows": [rows.lower, rows.upper, rows.counts, rows.columns],
        "covariates": likelihood._covariates,
    }


def _likelihood_reader(kind: type[SampleLikelihood]) -> Any:
    def read(distribution: Any, error: Any, rows: Any, covariates: Any) -> SampleLikelihood:
        likelihood = kind.__new__(kind)
        likelihood._distribution, likelihood._covariates = distribution, covariates
        likelihood._measurement = Measurement(distribution, None, error)
        likelihood._set_rows(Rows(*rows))
        return likelihood

    return read


for _kind in (SampleLikelihood, OutcomeLikelihood):
    register(_kind.__name__, _exactly(_kind), _write_likelihood, _likelihood_reader(_kind))
for _error in (AdditiveError, MultiplicativeError):
    register(
        _error.__name__,
        _exactly(_error),
        lambda error: {"size": error._formula.text if error._formula else error._known},
        lambda size, kind=_error: kind(size),
    )
register(
    "DistributionPrior",
    _exactly(DistributionPrior),
    lambda prior: {"distribution": prior.distribution},
    DistributionPrior,
)
register(
    "ProductPrior", _exactly(ProductPrior), lambda prior: {"factors": prior.factors}, ProductPrior
)
register(
    "ConditionalPrior",
    _exactly(ConditionalPrior),
    lambda prior: {"base": prior.base, "conditionals": prior.stages},
    ConditionalPrior,
)
register(
    "FlatPrior",
    _exactly(FlatDensity),
    lambda prior: {"names": prior.names, "bounds": _bounds(prior)},
    FlatDensity,
)
register(
    "ImproperPrior",
    lambda prior: type(prior) is FunctionDensity and isinstance(prior.source, Formula),
    lambda prior: {"logDensity": prior.source.text, "bounds": _bounds(prior)},
    FunctionDensity,
)


def _stated(density: FlatDensity | FunctionDensity) -> FlatPrior | ImproperPrior:
    if isinstance(density, FlatDensity):
        return FlatPrior(density.names, _bounds(density))
    assert isinstance(density.source, Formula)
    return ImproperPrior(density.source.text, _bounds(density))


register(
    "StatedPrior",
    lambda prior: type(prior) in (FlatPrior, ImproperPrior),
    lambda prior: {"density": prior._prior},
    _stated,
)


def density_of(law: SampledLaw) -> list[Any] | None:
    """Return the prior, the likelihoods and the log-evidence, if they give the density back."""
    density = law.log_density
    if not isinstance(density, PosteriorDensity):
        return None
    prior = density.target.prior
    # Where the sampler started is no part of the density.
    prior = prior.prior if isinstance(prior, StartedPrior) else prior
    parts = [prior, density.target.likelihoods, density.log_evidence]
    try:
        copy = law_from(law.draws, law.support, decode(encode(parts)))
    except Unsavable:
        return None
    points = law.draws.points[:: 1 + len(law.draws) // _PROBES]
    same = np.allclose(copy.log_pdf(points), law.log_pdf(points), rtol=1e-9, atol=1e-9)
    return parts if same else None


def law_from(draws: Any, support: Any, density: list[Any] | None) -> SampledLaw:
    if density is None:
        return SampledLaw(draws, support)
    prior, likelihoods, log_evidence = density
    return SampledLaw(draws, support, PosteriorDensity(Target(prior, likelihoods), log_evidence))
