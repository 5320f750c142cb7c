"""How far the codes that agree with the runs disagree on the answer, and where."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.propagation.methods.kriging.selection import most_informative, most_remote
from ot_bayesdecision.propagation.methods.kriging.surrogate import Surrogate

_SUPPORTS = 192
# Moves of a field, in standard deviations, and what each counts for. The far ones are there to
# explore: a process fitted to a few runs is often wrong by more than a normal law allows.
_MOVES = ((0.6, 1.0), (1.4, 0.6), (2.8, 0.2), (6.0, 0.03))
_WILD_MOVES = (12.0, 30.0, 100.0, 1e3, 1e4)
# A trial looks where an error of this share of the spread of the outputs would matter.
_TRIED_ERROR = 0.2


def own_share(own: float, values: Array, weights: Array) -> float:
    """Return the part that a surrogate's variance takes, once added to that of weighted values."""
    between = weights @ (values - weights @ values) ** 2
    return float(own / (own + between)) if own > 1e-24 * np.max(values**2) else 0.0


def verdict(share: float, error: float, variance: str) -> str:
    """Say what a surrogate adds to a result."""
    shown = [
        f"{float(f'{100 * part:.2g}'):g} %" if part >= 1e-4 else "under 0.01 %"
        for part in (share, error)
    ]
    return (
        f"Surrogate's share of the {variance}: {shown[0]}. It leaves a relative error of "
        f"{shown[1]}, which the standard errors count."
    )


class Survey(ABC):
    """Runs of the surrogate from which an answer follows, whatever their outputs.

    ``inputs`` has the shape (decisions, runs, inputs), and outputs follow suit.
    """

    inputs: Array
    paths_number: int

    @abstractmethod
    def stakes(self, outputs: Array) -> Array:
        """Return the part that each run takes in the answer."""

    @abstractmethod
    def figures(self, paths: Array) -> Array:
        """Return, for each set of outputs, a row of figures in the units of the accuracy."""


class Doubt:
    """Conditional simulation of the code on the runs of a survey."""

    def __init__(self, surrogate: Surrogate, survey: Survey, generator: np.random.Generator):
        self.surrogate, self.survey, self.generator = surrogate, survey, generator
        self._inputs = survey.inputs.reshape(-1, survey.inputs.shape[-1])
        self._points = self._inputs[:, surrogate.varying]
        self._laws = [field.predict(self._points) for field in surrogate.fields.values()]
        doubts = np.sum([share * self._swings(move) for move, share in _MOVES], axis=0)
        self._supports, self._doubts = self._candidates(doubts)

    def _candidates(self, doubts: Array) -> tuple[Indices, Array]:
        """Draw some of the runs in doubt, each with the doubt that it stands for."""
        for move in _WILD_MOVES:
            if np.count_nonzero(doubts) < _SUPPORTS // 8:
                doubts = doubts + self._swings(move) / move**2
        if np.count_nonzero(doubts) < _SUPPORTS // 8:
            floor = 1e-3 * np.max(doubts) / len(self._points) or 1.0
            doubts = doubts + [floor * spread / (spread.max() or 1.0) for _, spread in self._laws]
        # The root gives small regions of doubt some candidates too.
        chances = np.sqrt(doubts.sum(axis=0)) + 1e-300
        keys = np.log(self.generator.exponential(size=len(chances))) - np.log(chances)
        rows = np.argsort(keys)[:_SUPPORTS]
        return rows, doubts[:, rows] / np.minimum(1.0, _SUPPORTS * chances[rows] / chances.sum())

    def _swings(self, move: float, least: float = 0.0) -> Array:
        """Tell how much each run's stake changes when each field in turn moves up or down.

        A move is at least the share ``least`` of the spread of the runs.
        """
        shape, means = self.survey.inputs.shape[:2], [mean for mean, _ in self._laws]
        # With one sign for all the runs, a quantile would follow and no stake would change.
        signs = self.generator.choice([-1.0, 1.0], len(self._points))
        swings = []
        for index, field in enumerate(self.surrogate.fields.values()):
            steps = signs * np.maximum(move * self._laws[index][1], least * field.process.y.std())
            sides = []
            for latent in (means[index] + steps, means[index] - steps):
                outputs = self.surrogate.decode([*means[:index], latent, *means[index + 1 :]])
                sides.append(self.survey.stakes(outputs.reshape(*shape, -1)))
            swings.append(np.abs(sides[0] - sides[1]).reshape(-1))
        return np.array(swings)

    @cached_property
    def paths(self) -> Array:
        """The outputs of several possible codes, with shape (paths, decisions, runs, outputs)."""
        count, (decisions, runs) = self.survey.paths_number, self.survey.inputs.shape[:2]
        supports, latents = self._points[self._supports], []
        for field, (mean, _) in zip(self.surrogate.fields.values(), self._laws, strict=True):
            normals = self.generator.standard_normal((count // 2, len(supports) + 1))
            # Scaled, and opposed in pairs, the few draws have the right spread about the mean.
            normals /= np.sqrt(np.mean(normals**2, axis=0))
            noise = np.tile(self.generator.standard_normal((count // 2, runs)), decisions)
            draws = field.paths(self._points, supports, normals, noise)
            latents.append(np.vstack([draws, 2.0 * mean - draws]))
        return self.surrogate.decode(latents).reshape(count, decisions, runs, -1)

    @cached_property
    def error(self) -> float:
        """The relative standard error that the surrogate leaves in the answer."""
        return float(np.std(self.survey.figures(self.paths), axis=0).max())

    def batch(self, size: int) -> Array:
        """Return the inputs whose runs would remove the most doubt."""
        supports = self._points[self._supports]
        covariances = [field.covariance(supports) for field in self.surrogate.fields.values()]
        return self._unknown(self._supports[most_informative(covariances, self._doubts, size)])

    def trial(self, size: int) -> Array:
        """Return inputs that matter and are far from any run, whatever the processes believe."""
        surrogate = self.surrogate
        rows, doubts = self._candidates(self._swings(_MOVES[-1][0], _TRIED_ERROR))
        scale, known = surrogate.scales["bent"], surrogate.inputs[:, surrogate.varying]
        unit = scale(known).std(axis=0) + 1e-300
        places = scale(self._points[rows]) / unit
        return self._unknown(
            rows[most_remote(places, doubts.sum(axis=0), scale(known) / unit, size)]
        )

    def _unknown(self, rows: Indices) -> Array:
        # Discrete inputs repeat.
        known = {tuple(one) for one in self.surrogate.inputs}
        new = {tuple(one): one for one in self._inputs[rows] if tuple(one) not in known}
        return np.reshape(list(new.values()), (len(new), self._inputs.shape[1]))
