"""What a design cannot tell apart."""

from collections.abc import Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.names import suggest
from ot_bayesdecision.core.tables import Table

__all__ = ["AliasTable"]

_SHOWN = 6


class AliasTable(Result):
    """The interactions that each fitted coefficient takes in.

    With ``M`` the columns of the fitted terms and ``N`` those of the terms left out, the fit
    gives ``b = β + A γ``, where ``A = (MᵀM)⁻¹ MᵀN`` and ``γ`` holds the coefficients left out.

    Examples
    --------
    >>> table = otbd.PlackettBurmanExperiment(3).computeAliasTable()
    >>> print(table.getAliases("X0"))
    [X1:X2 : -1]
    """

    def __init__(self, matrix: Array, fitted: Sequence[str], omitted: Sequence[str], order: int):
        self._matrix = np.where(np.abs(matrix) < 1e-9, 0.0, matrix.round(12))
        self._fitted, self._omitted, self._order = list(fitted), list(omitted), order

    def getMatrix(self) -> ot.Matrix:
        """Return ``A``: one row per fitted term, one column per term left out."""
        return ot.Matrix(self._matrix) if self._omitted else ot.Matrix(len(self._fitted), 0)

    def getFittedTerms(self) -> ot.Description:
        """Return the names of the rows."""
        return ot.Description(self._fitted)

    def getOmittedTerms(self) -> ot.Description:
        """Return the names of the columns."""
        return ot.Description(self._omitted)

    def getAliases(self, term: str) -> ot.Point:
        """Return the weights, other than 0, of the interactions in this fitted term."""
        if term not in self._fitted:
            raise ValueError(
                f"term is {term!r}; give one of getFittedTerms().{suggest(str(term), self._fitted)}"
            )
        row = self._matrix[self._fitted.index(term)]
        return to_point(row[row != 0.0], [self._omitted[at] for at in np.flatnonzero(row)])

    def _table(self) -> Table:
        rows = []
        for term, weights in zip(self._fitted, self._matrix, strict=True):
            ranked = np.argsort(-np.abs(weights), kind="stable")[: np.count_nonzero(weights)]
            parts = [
                f"{weights[at]:+.3g} {self._omitted[at]}".replace("+1 ", "+").replace("-1 ", "-")
                for at in ranked[:_SHOWN]
            ]
            parts += [f"and {len(ranked) - _SHOWN} more"] * (len(ranked) > _SHOWN)
            rows.append([term, " ".join(parts) or "none"])
        title = f"Aliases among the interactions of up to {self._order} inputs"
        return Table(title, ["fitted term", "also measures"], rows)
