"""Run the code in batches, until the surrogate is accurate enough for the answer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.propagation.methods.kriging.doubt import Doubt, Survey
from ot_bayesdecision.propagation.methods.kriging.selection import optimised_lhs
from ot_bayesdecision.propagation.methods.kriging.surrogate import Surrogate
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.runner import Runner

# A fit takes a time cubic in the runs.
MOST_RUNS = 1000
_LEAST_BATCH = 4
# The fewest runs that a surrogate must stand, once it claims the accuracy, to be believed.
_TRIAL_RUNS = 8
# The outputs at which a function is tried: in ranges beyond the runs, and in shares of the last.
_BEYOND = np.array([0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1e4, 1e12])
_TO_ZERO = np.array([0.1, 1e-6])


@dataclass(eq=False)
class Goal(ABC):
    """What the surrogate is for, and the means allowed."""

    model: UncertainModel
    runner: Runner
    generator: np.random.Generator
    monitor: Monitor
    accuracy: float
    # A total of the runner's calls.
    budget: float
    # The outputs that matter, and the dimension of the cube of the first design.
    columns: Sequence[int]
    dimension: int
    subject: str
    tolerant: bool = False

    @abstractmethod
    def inputs(self, units: Array) -> Array:
        """Spread rows of the unit cube over the inputs of the code that may matter."""

    @abstractmethod
    def survey(self, surrogate: Surrogate) -> Survey:
        """Aim runs of the surrogate at the answer."""

    @abstractmethod
    def check(self, outputs: Array) -> None:
        """Raise a ValueError if no answer exists with these rows of outputs."""

    def design(self, units: Array) -> Array:
        """Spread the inputs, and reach the rare values of a discrete one that would not vary."""
        inputs = self.inputs(units)
        stuck = [column for column in self.model._aleatory_columns if not np.ptp(inputs[:, column])]
        if stuck:
            wider = units.copy()
            wider[:, : self.model._dimension] = 3.0 * units[:, : self.model._dimension] - 1.0
            inputs[:, stuck] = self.inputs(wider)[:, stuck]
        return inputs

    def bounded(self, surrogate: Surrogate) -> Surrogate:
        """Keep the surrogate from outputs at which the user's cost or function is undefined."""
        outputs = surrogate.outputs
        sound = outputs[np.isfinite(outputs[:, self.columns]).all(axis=1)]
        limits = np.tile([[-np.inf], [np.inf]], outputs.shape[1])
        for column, side in product(self.columns if len(sound) else (), (0, 1)):
            values = (2 * side - 1) * sound[:, column]
            edge, row = values.max(), sound[[np.argmax(values)]]
            steps = edge + (np.ptp(values) or abs(edge) or 1.0) * _BEYOND
            # Many functions stop at 0.
            steps = np.sort(np.append(steps, edge * _TO_ZERO) if edge < 0 else steps)
            for step in steps:
                row[0, column] = (2 * side - 1) * step
                try:
                    self.check(row)
                except ValueError:
                    break
                edge = step
            limits[side, column] = (2 * side - 1) * edge
        return replace(surrogate, limits=limits)

    def objection(self, surrogate: Surrogate) -> str:
        """Say why the runs cannot support the answer, however sure the surrogate is; else ""."""
        return ""

    def run(self, inputs: Array) -> tuple[Array, Array]:
        outputs = self.runner(inputs, self.monitor, tolerant=self.tolerant)
        self.check(outputs)
        return inputs, outputs


@dataclass(frozen=True)
class Plan:
    """The user's choices. ``runs`` are the inputs and outputs of earlier ones."""

    batch_size: int | None
    initial_size: int | None
    runs: tuple[Array, Array] | None

    def batch(self, done: int) -> int:
        return self.batch_size or max(_LEAST_BATCH, done // 8)


def learn(goal: Goal, plan: Plan) -> Doubt:
    """Return the last surrogate, with the doubt that it leaves. Warn if that is too much."""
    sample = goal.design(goal.generator.random((1024, goal.dimension)))
    surrogate = Surrogate.blank(goal.model, goal.columns, sample)
    if not surrogate.varying.any():
        raise ValueError(
            "method is KrigingMethod, but no input of the model varies, so there is nothing to "
            "learn. Leave the choice of a method to the analysis."
        )
    surrogate = surrogate.knowing(*_first_runs(goal, plan, surrogate, sample[0]))
    # A boundary has more places to hide an error in as inputs are added.
    tried, trials = 0, int(np.clip(6 * surrogate.varying.sum(), _TRIAL_RUNS, 3 * _TRIAL_RUNS))
    while True:
        surrogate = goal.bounded(surrogate)
        # Only the last survey's troubles matter, and the analysis that follows meets them again.
        with collect_warnings():
            doubt = Doubt(surrogate, goal.survey(surrogate), goal.generator)
            objection = goal.objection(surrogate)
            accurate = doubt.error <= goal.accuracy and not objection
        done = len(surrogate.inputs)
        left = int(min(goal.budget - goal.runner.calls, MOST_RUNS - done))
        if (accurate and tried >= trials) or left <= 0:
            break
        goal.monitor.step(0.8 * done / (done + left))
        inputs = (doubt.trial if accurate else doubt.batch)(min(plan.batch(done), left))
        tried = tried + len(inputs) if accurate else tried // 2
        if not len(inputs):
            break
        surrogate = surrogate.knowing(*goal.run(inputs))
    # With many runs for its inputs, some of them chosen, a surrogate has been tested on the way.
    many = done >= _TRIAL_RUNS * (surrogate.varying.sum() + 1)
    tested = tried >= _TRIAL_RUNS or (many and any(map(len, surrogate.surprises.values())))
    _check(goal, doubt, objection, tested=left > 0 or bool(tested))
    return doubt


def _first_runs(goal: Goal, plan: Plan, blank: Surrogate, typical: Array) -> tuple[Array, Array]:
    """Gather the runs already made, and complete them with a Latin hypercube."""
    parts = [(np.array(goal.runner.input_sample()), np.array(goal.runner.output_sample()))]
    if plan.runs is not None:
        inputs, outputs = plan.runs
        # The surrogate does not see the inputs that the study holds constant.
        usable = np.isclose(inputs, typical, rtol=1e-9, atol=0.0)[:, ~blank.varying].all(axis=1)
        if not usable.all():
            raise ValueError(
                f"inputSample has {np.sum(~usable)} row(s), such as {inputs[~usable][0].tolist()}, "
                "with another value of an input that the model holds constant; leave them out."
            )
        if not goal.runner.failures:
            goal.runner.admit(inputs, outputs, goal.tolerant)
        goal.check(outputs)
        parts.append((inputs, outputs))
    known, width = sum(len(inputs) for inputs, _ in parts), int(blank.varying.sum())
    left, least = int(goal.budget - goal.runner.calls), width + 3
    if known + left < least:
        raise ValueError(
            f"callsNumber leaves {left} model call(s), but a surrogate of {width} input(s) needs "
            f"at least {least}, and some {default_budget(width)} to be accurate. Raise it with "
            "setMaximumCallsNumber."
        )
    usual = min(max(16, 3 * width + 8), (known + left) // 2)
    size = min(max(plan.initial_size or usual, least) - known, left)
    if size > 0:
        inputs = goal.design(optimised_lhs(size, goal.dimension))
        parts.append(goal.run(inputs[np.sort(np.unique(inputs, axis=0, return_index=True)[1])]))
    inputs, outputs = (
        np.vstack([each for each in side if len(each)]) for side in zip(*parts, strict=True)
    )
    rows = np.sort(np.unique(inputs, axis=0, return_index=True)[1])
    return inputs[rows], outputs[rows]


def default_budget(width: int) -> int:
    """Return the calls allowed to a code with this many inputs that vary."""
    return max(100, 20 * width)


def _check(goal: Goal, doubt: Doubt, objection: str, *, tested: bool) -> None:
    done = len(doubt.surrogate.inputs)
    cure = (
        "Raise setMaximumCallsNumber, and keep the runs made with KrigingMethod(inputSample, "
        "outputSample)."
        if done < MOST_RUNS
        else "A surrogate takes no more runs: the code may be noisy or jump; try another method."
    )
    if objection:
        warn(f"After {done} model runs, {objection} {cure}")
    elif doubt.error > goal.accuracy:
        size = f"{100 * doubt.error:.2g} %" if doubt.error < 0.99 else "100 % or more"
        warn(
            f"The budget ended before the accuracy: after {done} model runs, the surrogate leaves "
            f"an error of {size} on {goal.subject}, for {100 * goal.accuracy:.3g} % wanted. The "
            f"result counts it, but too few runs may understate it. {cure}"
        )
    elif not tested:
        warn(
            f"The budget ended before the accuracy could be confirmed: after {done} model runs, "
            f"the surrogate is untested where it matters to {goal.subject}. {cure}"
        )
