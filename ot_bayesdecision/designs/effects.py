"""The polynomial fitted to the runs of a two-level design."""

from collections.abc import Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.designs.outputs import rounding
from ot_bayesdecision.designs.terms import Term, columns, labels

__all__ = ["FittedEffects"]


class FittedEffects(Result):
    """The least-squares fit of ``y = b₀ + Σ bⱼ zⱼ (+ Σ bᵢⱼ zᵢ zⱼ)``.

    Each ``z`` is an input coded from −1 at its lower bound to +1 at its upper bound, so the
    output moves by ``2 bⱼ`` over the range of input ``j``.

    Examples
    --------
    >>> experiment = otbd.RechtschaffnerExperiment(3)
    >>> code = ot.SymbolicFunction(["a", "b", "c"], ["1 + 2 * a - 3 * b * c"])
    >>> effects = experiment.computeEffects(code(experiment.generate()))
    >>> round(effects.getMainEffects()[0], 9), round(effects.getInteractions()[1, 2], 9)
    (2.0, -3.0)
    """

    def __init__(
        self,
        coded: Array,
        outputs: Array,
        terms: Sequence[Term],
        names: Sequence[str],
        bounds: tuple[Array, Array],
    ) -> None:
        self._terms, self._names, self._bounds = list(terms), list(names), bounds
        basis = columns(coded, terms)
        inverse = np.linalg.pinv(basis)
        centred = outputs - outputs.mean()
        fitted = inverse @ centred
        self._runs, self._spare = len(basis), len(basis) - len(terms)
        self._errors: Array | None = None
        if self._spare:
            variance = np.sum((centred - basis @ fitted) ** 2) / self._spare
            self._errors = np.sqrt(variance * np.sum(inverse**2, axis=1))
        fitted[0] += outputs.mean()
        self._coefficients = np.where(np.abs(fitted) > rounding(outputs), fitted, 0.0)

    def getCoefficients(self) -> ot.Point:
        """Return the intercept, the main effects, then any interactions, named as ``a:b``."""
        return to_point(self._coefficients, labels(self._terms, self._names))

    def getIntercept(self) -> float:
        """Return ``b₀``, the fitted output at the centre of the bounds."""
        return float(self._coefficients[0])

    def getMainEffects(self) -> ot.Point:
        """Return each ``bⱼ``."""
        return to_point(self._coefficients[1 : len(self._names) + 1], self._names)

    def getInteractions(self) -> ot.SymmetricMatrix:
        """Return each ``bᵢⱼ``, with zeros on the diagonal."""
        if len(self._names) > 1 and len(self._terms[-1]) < 2:
            raise ValueError(
                "This design fits main effects only; use a RechtschaffnerExperiment for "
                "interactions, or computeAliasTable() to see where they went."
            )
        matrix = ot.SymmetricMatrix(len(self._names))
        for term, coefficient in zip(self._terms, self._coefficients, strict=True):
            if len(term) == 2:
                matrix[term] = coefficient
        matrix.checkSymmetry()
        return matrix

    def getStandardErrors(self) -> ot.Point:
        """Return the error of each coefficient, taking what the fit leaves out as noise."""
        if self._errors is None:
            raise ValueError(
                f"The {self._runs} runs fit as many coefficients exactly, which leaves nothing to "
                "measure an error with; check getMetaModel() on other runs."
            )
        return to_point(self._errors, labels(self._terms, self._names))

    def getMetaModel(self) -> ot.Function:
        """Return the polynomial, as a function of the inputs in their own units."""
        lower, upper = self._bounds
        half, coded = (upper - lower) / 2.0, [f"z{index}" for index in range(len(lower))]
        formula = " + ".join(
            " * ".join([f"({coefficient!r})", *(coded[index] for index in term)])
            for term, coefficient in zip(self._terms, self._coefficients.tolist(), strict=True)
        )
        origin, scales = ot.Point(len(coded)), ot.Matrix(np.diag(1.0 / half))
        coding = ot.LinearFunction(to_point(lower + half), origin, scales)
        function = ot.Function(ot.ComposedFunction(ot.SymbolicFunction(coded, [formula]), coding))
        function.setInputDescription(self._names)
        return function

    def _table(self) -> Table:
        header = ["term", "coefficient"]
        cells: list[Sequence[Cell]] = [
            labels(self._terms, self._names),
            self._coefficients.tolist(),
        ]
        note = "The fit goes through every run, so it has no error estimate."
        if self._errors is not None:
            header.append("standard error")
            cells.append(self._errors.tolist())
            note = f"The errors take the residuals as noise ({self._spare} degrees of freedom)."
        title = f"Effects fitted to {self._runs} runs, with inputs coded from -1 to +1"
        return Table(title, header, list(zip(*cells, strict=True)), [note])
