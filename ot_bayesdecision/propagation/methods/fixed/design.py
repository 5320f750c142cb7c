"""The runs of one or two codes on the same points, at any parameter value."""

from collections.abc import Callable, Sequence

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.names import Values
from ot_bayesdecision.propagation.methods.fixed.streams import Stream
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.sampling.pairing import paired_draws
from ot_bayesdecision.propagation.study import Study

_MOST_KEPT_RUNS = 8_000_000

# From rows of inputs to the one output that the quantity is about.
Code = Callable[[Array], Array]


class FixedDesign:
    """Common random numbers, which keep a quantity smooth in the parameters. No run is made twice.

    ``cost`` is that of one point, in calls of the model.
    """

    def __init__(
        self, study: Study, stream: Stream, codes: Sequence[Code] = (), cost: float = 1.0
    ) -> None:
        self.study, self.stream, self.cost = study, stream, cost
        self.codes = codes or [study.run]
        self.rows = np.empty((0, 0))
        self._runs: dict[bytes, tuple[Array, Array]] = {}
        self._pairs: Array | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def grow(self, size: int) -> None:
        if size > len(self):
            new = self.stream.draw(len(self), size)
            self.rows = np.vstack([self.rows, new]) if len(self) else new

    def runs_at(self, point: Array | None) -> tuple[Array, Array]:
        """Return the outputs, one row per code, and their weights.

        With no point, each run has its own draw of the parameters: this is the predictive law.
        """
        values = self._paired() if point is None else self.study.values(point)
        key, weights = self.stream.key(values), self.stream.weights(self.rows, values)
        outputs, done = np.zeros((len(self.codes), len(self))), np.zeros(len(self), bool)
        if key in self._runs:
            size = len(self._runs[key][1])
            outputs[:, :size], done[:size] = self._runs[key]
        # A point of no weight lies outside the law of the inputs, where the code may fail.
        missing = ~done & (weights != 0.0)
        if missing.any():
            own = values if point is not None else {n: v[missing] for n, v in values.items()}
            inputs = self.stream.inputs(self.rows[missing], own)
            law = None
            if point is not None and self.stream.random and weights.all():
                law = point, np.log(len(self) * weights[missing])
            run = self.study.run
            outputs[:, missing] = [
                run(inputs, law) if code == run else code(inputs) for code in self.codes
            ]
            done |= missing
            outputs[:, ~done] = outputs[:, [np.argmax(done)]]
            if key in self._runs or len(self._runs) * len(self) < _MOST_KEPT_RUNS:
                self._runs[key] = outputs, done
        return outputs, weights

    def _paired(self) -> Values:
        if self._pairs is None:
            groups = np.arange(len(self)) % GROUPS
            self._pairs = paired_draws(self.study.draws, groups, self.study.generator)
        return self.study.values(self._pairs)


def first_points(study: Study) -> Array:
    """Return the parameter values of the first interpolation, the central one first."""
    return study.nodes.points[study.nodes.first(study.first_nodes_number)]


def calls_per_point(study: Study) -> float:
    """Return the calls that one parameter value may take, with some left for what follows."""
    count = study.first_nodes_number
    shares = count * (1.6 if count < len(study.nodes) else 1.0) + (count > 1)
    # A mean is checked for existence by four runs along each input.
    probes = 4 * study.model._dimension * averages(study.quantity)
    return (study.calls_left - probes) / shares


def averages(quantity: Quantity) -> bool:
    """Tell whether the quantity averages outputs, as opposed to counting them."""
    return type(quantity)._terms is not Quantity._terms


def over_budget(study: Study, calls: float) -> str:
    """Object if so many calls at each of the first parameter values exceed the budget."""
    needed = int(np.ceil(calls * study.first_nodes_number))
    if needed <= study.calls_left:
        return ""
    return (
        f"it needs {needed:,} calls at least, at {study.first_nodes_number} parameter value(s), "
        f"and setMaximumCallsNumber allows {study.calls_left:,.0f}"
    )
