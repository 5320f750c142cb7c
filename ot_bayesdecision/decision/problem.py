"""Everything that a decision is computed from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.core.names import Values, by_name, format_point
from ot_bayesdecision.decision.choices import Choices
from ot_bayesdecision.decision.constraints import Constraint
from ot_bayesdecision.decision.responses import Response
from ot_bayesdecision.decision.search import require_suited
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.runner import Runner
from ot_bayesdecision.propagation.spreading.nodes import Nodes


@dataclass(eq=False)
class Problem:
    """``model`` and ``runner`` are None when nothing needs the outputs."""

    model: UncertainModel | None
    runner: Runner | None
    all_draws: Draws
    choices: Choices
    cost: Response
    constraints: Sequence[Constraint]
    generator: np.random.Generator
    monitor: Monitor
    solver: object
    accuracy: float
    # A total of the runner's calls, of which some may be spent already.
    budget: float
    # Whether the user set the accuracy or the budget, and so wants them pursued to the end.
    insistent: bool
    # What a warning advises when runs are too few.
    cure: str = "Allow more runs with setMaximumCallsNumber."

    def __post_init__(self) -> None:
        self.allowance = self.calls_left
        # What a result computes later must not hang on the order of the questions.
        self.seed = int(self.generator.integers(2**63))

    def at(self, point: Array) -> "Problem":
        """Return the same problem with known parameters, and a budget of its own."""
        return replace(
            self,
            all_draws=Draws.build(self.draws.names, point[None]),
            generator=np.random.default_rng(self.seed),
            budget=self.calls + self.allowance,
        )

    def check(self, argument: str) -> None:
        """Refuse, before any run, illegal laws of the inputs and an unsuited optimiser."""
        for decision in self.choices.scan(2 ** (self.choices.dimension + 1))[
            : None if self.in_code else 1
        ]:
            points = np.hstack([self.draws.points, np.tile(decision, (len(self.draws), 1))])
            if self.model is not None:
                subject = f"{argument} or bounds" if self.in_code else argument
                self.model._require_legal(self.draws.names + self.choices.names, points, subject)
        require_suited(self.solver, self.choices.dimension, bool(self.constraints))

    @cached_property
    def _model_names(self) -> tuple[str, ...]:
        known = self.all_draws.names + self.choices.names
        return () if self.model is None else self.model._names(known)

    @cached_property
    def draws(self) -> Draws:
        """The draws of the parameters that matter."""
        responses = [self.cost, *(constraint.response for constraint in self.constraints)]
        used = {*self._model_names, *(name for each in responses for name in each.parameters)}
        return self.all_draws.select([name for name in self.all_draws.names if name in used])

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.draws, self.generator)

    @property
    def is_sampled(self) -> bool:
        """Whether the draws are a sample of a law, rather than a list of scenarios."""
        return len(self.nodes) > max(1.0, len(self.draws) / GROUPS)

    @property
    def in_code(self) -> bool:
        """Whether the decision changes the outputs."""
        return any(name in self._model_names for name in self.choices.names)

    @property
    def dimension(self) -> int:
        """The number of aleatory inputs."""
        return 0 if self.model is None else self.model._dimension

    @property
    def calls(self) -> int:
        return 0 if self.runner is None else self.runner.calls

    @property
    def calls_left(self) -> float:
        return self.budget - self.calls

    def values(self, points: Array) -> Values:
        return by_name(self.draws.names, points)

    def inputs(self, decision: Array, points: Array, scores: Array) -> Array:
        """Return the inputs of the code, for rows of parameter values and of normal scores."""
        assert self.model is not None
        values = {**self.values(points), **dict(zip(self.choices.names, decision, strict=True))}
        return self.model._inputs(scores, values)

    def run(self, decision: Array, points: Array, scores: Array) -> Array:
        """Return the outputs, for rows of parameter values and of normal scores."""
        if self.runner is None:
            return np.empty((len(points), 0))
        inputs, rows = self.inputs(decision, points, scores), np.arange(len(points))
        if self.dimension == 0:
            inputs, rows = np.unique(inputs, axis=0, return_inverse=True)
        outputs = self.runner(inputs, self.monitor)
        infinite = np.isinf(outputs).any(axis=1)
        if infinite.any():
            where = format_point(self.runner.evaluator.names, inputs[np.argmax(infinite)])
            raise ValueError(
                f"The model is infinite at {where}, so it has no cost there. Bound its output, or "
                "narrow the laws and the bounds that lead to this point."
            )
        return outputs[rows.reshape(-1)]
