"""A code and what is known of each of its inputs."""

import numbers
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_distribution, as_function, describe, is_distribution
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import Values, as_named_point, by_name, format_point
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.distributions.uncertain import UncertainDistribution

__all__ = ["UncertainModel"]


@dataclass(frozen=True)
class RandomInput:
    """Inputs that share a law: their columns among the inputs, and among the normal scores."""

    law: ot.Distribution | UncertainDistribution
    columns: slice
    scores: slice
    known: Batch | None

    def at(self, values: Values) -> Batch:
        return self.law._at(values) if self.known is None else self.known

    def take(self, array: Array, columns: slice) -> Array:
        """Select columns as a Batch wants them: without a last axis in dimension 1."""
        return array[..., columns.start if columns.stop == columns.start + 1 else columns]


class UncertainModel(Object):
    """A code ``Y = G(X)`` whose inputs are aleatory, epistemic, or both.

    Parameters
    ----------
    function : ot.Function
        The code.
    inputs : sequence
        In the order of the code's inputs, each one of: an ``ot.Distribution`` (aleatory); a
        parameter's name or a formula (epistemic); an ``UncertainDistribution`` (both); a number.
        A multivariate distribution stands for as many consecutive inputs as it has components.
        Given the parameters, the entries are independent of each other.

    Examples
    --------
    >>> margin = ot.SymbolicFunction(["R", "S"], ["R - S"])
    >>> strength = otbd.UncertainDistribution(ot.Normal(), {"mu": "mean", "sigma": 3.0})
    >>> model = otbd.UncertainModel(margin, [strength, ot.Gumbel(2.0, 20.0)])
    >>> print(model.getParameterDescription())
    [mean]
    """

    def __init__(self, function: ot.Function, inputs: Sequence[Any]) -> None:
        self._function = as_function(function, "function")
        if is_distribution(inputs) or isinstance(inputs, UncertainDistribution):
            inputs = [inputs]
        if isinstance(inputs, str | dict) or not hasattr(inputs, "__len__"):
            raise TypeError(
                f"inputs is {describe(inputs)}; give a list with one entry per input of the "
                f"function, in the order {list(self._function.getInputDescription())}."
            )
        self._random: list[RandomInput] = []
        self._fixed: dict[int, Formula] = {}
        self._width = self._dimension = 0
        for index, entry in enumerate(inputs):
            self._append(entry, f"inputs[{index}]")
        if self._width != self._function.getInputDimension():
            raise ValueError(
                f"inputs has dimension {self._width}, but the function has input dimension "
                f"{self._function.getInputDimension()}; give one entry for each of "
                f"{list(self._function.getInputDescription())}, in this order."
            )

    def _append(self, entry: Any, argument: str) -> None:
        if isinstance(entry, str | numbers.Real):
            self._fixed[self._width] = Formula(entry, argument)
            self._width += 1
            return
        if isinstance(entry, UncertainDistribution):
            law, known = entry, None
        elif is_distribution(entry):
            law = as_distribution(entry, argument)
            known = batch_of(law)
        else:
            raise TypeError(
                f"{argument} is {describe(entry)}; give an ot.Distribution, an "
                "UncertainDistribution, a parameter's name or a number."
            )
        size = law.getDimension()
        columns, scores = (slice(start, start + size) for start in (self._width, self._dimension))
        self._random.append(RandomInput(law, columns, scores, known))
        self._width, self._dimension = columns.stop, scores.stop

    def getFunction(self) -> ot.Function:
        """Return the code."""
        return self._function

    def getParameterDescription(self) -> ot.Description:
        """Return the names of the parameters that the model depends on."""
        return ot.Description(list(self._names()))

    def getInputDistribution(self, point: Any) -> ot.Distribution:
        """Return the law of all the inputs when the parameters are ``point``, given by name."""
        names = self._names()
        values = dict(zip(names, as_named_point(point, names, "point"), strict=True))
        constants = {
            column: ot.Dirac(float(entry(values))) for column, entry in self._fixed.items()
        }
        return self._joint(constants, values)

    def _aleatory_distribution(self, values: Values) -> ot.Distribution:
        """Return the law of the aleatory inputs alone, at one parameter value."""
        return self._joint({}, values)

    def _joint(self, constants: dict[int, ot.Distribution], values: Values) -> ot.Distribution:
        laws, names = dict(constants), self._function.getInputDescription()
        for entry in self._random:
            certain = entry.known is not None
            laws[entry.columns.start] = entry.law if certain else entry.law.getDistribution(values)
        ordered = [laws[column] for column in sorted(laws)]
        scalar = all(law.getDimension() == 1 for law in ordered)
        combine = ot.JointDistribution if scalar else ot.BlockIndependentDistribution
        joint = ot.Distribution(combine(ordered) if scalar or len(ordered) > 1 else ordered[0])
        joint.setDescription([names[i] for i in sorted([*constants, *self._aleatory_columns])])
        return joint

    @property
    def _aleatory_columns(self) -> list[int]:
        return [column for column in range(self._width) if column not in self._fixed]

    def _completed(self, aleatory: Array, values: Values) -> Array:
        """Add to rows of aleatory inputs those that the parameters fix."""
        inputs = np.empty((len(aleatory), self._width))
        inputs[:, self._aleatory_columns] = aleatory
        for column, formula in self._fixed.items():
            inputs[:, column] = formula(values)
        return inputs

    @property
    def _uncertain(self) -> list[RandomInput]:
        return [entry for entry in self._random if entry.known is None]

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        in_laws = [name for entry in self._uncertain for name in entry.law._names(known)]
        return tuple(dict.fromkeys([*in_laws, *self._code_names(known)]))

    def _code_names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        """List the parameters that enter the code itself."""
        return tuple(name for entry in self._fixed.values() for name in entry.names(known))

    def _require_legal(self, names: Sequence[str], points: Array, argument: str) -> None:
        """Check that every row of ``points`` gives each input a law or a value."""
        values = by_name(names, points)
        checks = [(entry.columns.start, entry.at(values).valid) for entry in self._uncertain]
        checks += [(column, np.isfinite(entry(values))) for column, entry in self._fixed.items()]
        for column, legal in checks:
            illegal = ~np.broadcast_to(legal, len(points))
            if illegal.any():
                raise ValueError(
                    f"{argument} gives the input {self._function.getInputDescription()[column]!r} "
                    f"illegal parameters in {illegal.sum()} of {len(points)} case(s), such as "
                    f"{format_point(names, points[np.argmax(illegal)])}. Restrict {argument} to "
                    "legal values, with a truncated or a lognormal law for a positive parameter."
                )

    def _inputs(self, scores: Array, values: Values) -> Array:
        """Map rows of normal scores to inputs; ``values`` are numbers, or one per row."""
        aleatory = np.empty(scores.shape, order="F")
        for entry in self._random:
            batch = entry.at(values)
            drawn = _off_the_ends(batch, batch.from_normal(entry.take(scores, entry.scores)))
            aleatory[:, entry.scores] = drawn.reshape(len(scores), -1)
        return self._completed(aleatory, values)

    def _laws(self, values: Values) -> Iterator[tuple[RandomInput, Batch]]:
        """Yield each uncertain input with its laws at ``values``."""
        for entry in self._uncertain:
            yield entry, entry.at(values)

    def _log_density(self, inputs: Array, values: Values) -> Array:
        """Return the part of the inputs' log-density that depends on the parameters."""
        terms = [
            law.log_pdf(entry.take(inputs, entry.columns)) for entry, law in self._laws(values)
        ]
        return sum(terms[1:], terms[0]) if terms else np.zeros(len(inputs))

    def _arguments(self) -> dict[str, Any]:
        return {
            "inputs": self._function.getInputDescription(),
            "parameters": self.getParameterDescription(),
        }


def _off_the_ends(batch: Batch, drawn: Array) -> Array:
    """Move inside the support the far quantiles that round to its ends, where codes divide by 0."""
    lower, upper = batch.support
    if batch.is_discrete or batch.dimension > 1 or np.all((drawn > lower) & (drawn < upper)):
        return drawn
    step = 1e-14 * (batch.from_normal(np.array(1.0)) - batch.from_normal(np.array(-1.0)))
    with np.errstate(invalid="ignore"):
        low = np.maximum(lower + step, np.nextafter(lower, upper))
        high = np.minimum(upper - step, np.nextafter(upper, lower))
    return np.where(drawn <= lower, low, np.where(drawn >= upper, high, drawn))
