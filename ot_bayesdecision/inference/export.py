"""Hand a posterior to ArviZ, whose data classes changed between versions 0 and 1."""

from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.weights import resample
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.target import Target


def to_arviz(target: Target, sampling: Sampling, pointwise: bool) -> Any:
    """Return an ``InferenceData`` with ArviZ 0, a ``DataTree`` with ArviZ 1."""
    try:
        import arviz
    except ImportError as error:
        raise ImportError(
            "exportToArviZ needs ArviZ; run: pip install 'ot-bayesdecision[arviz]'"
        ) from error
    chains = _unweighted(sampling) if sampling.chains is None else sampling.chains
    groups = {"posterior": {_legal(n): chains[:, :, c].copy() for c, n in enumerate(target.names)}}
    if pointwise:
        values = by_name(target.names, chains.reshape(-1, target.dimension))
        groups["log_likelihood"] = {
            f"observations_{index}": np.repeat(
                likelihood._pointwise(values), likelihood._counts.astype(int), axis=1
            ).reshape(*chains.shape[:2], -1)
            for index, likelihood in enumerate(target.likelihoods)
        }
    build: Any = arviz.from_dict
    return build(**groups) if arviz.__version__.startswith("0.") else build(groups)


def _unweighted(sampling: Sampling) -> Array:
    """ArviZ knows no weights: resample as many draws as they are worth, in four series."""
    draws, length = sampling.draws, max(1, int(sampling.effective_size) // 4)
    # A generator of its own, so that exporting changes no later result.
    generator = np.random.default_rng(0)
    rows = generator.permutation(resample(draws.weights, 4 * length, generator))
    return draws.points[rows].reshape(4, length, -1)


def _legal(name: str) -> str:
    """A slash is a path in a DataTree, and two names are those of ArviZ's own axes."""
    return f"{name}_" if name in ("chain", "draw") else name.replace("/", "\N{DIVISION SLASH}")
