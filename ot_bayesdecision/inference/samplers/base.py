"""The shape that all samplers share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor, Object
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.target import Target


@dataclass(frozen=True)
class Sampling:
    """What a sampler found. ``method`` says how, in words for the user.

    ``chains`` (chains, length, d) holds the same points as ``draws`` if they are Markov chains.
    """

    draws: Draws
    log_evidence: float
    log_evidence_error: float
    effective_size: float
    method: str
    chains: Array | None = None
    pareto_k: float | None = None


class Sampler(Object, ABC):
    """A way to draw from a posterior. It holds settings, and nothing of a run."""

    def _check(self, prior: Prior) -> None:
        """Refuse a prior that the settings do not suit, before any costly work."""

    @abstractmethod
    def _sample(
        self, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
    ) -> Sampling:
        """Aim at the effective size ``wanted``, within the target's budget."""
