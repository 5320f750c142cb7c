"""What is known of each measured value: the value itself, a bound, or two."""

from os import PathLike
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector, to_point
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.data.files.bounds import read_bounds

__all__ = ["Observations"]


class Observations(Object):
    """Exact values, bounds and intervals, each with the number of times it was seen.

    Build them with ``Exact``, ``AtLeast``, ``AtMost`` or ``Between``, or read them with
    ``ImportFromFile``, and join them with ``+``. Bounds are included, which matters for a discrete
    law. With a measurement error, they apply to the noisy value.

    Parameters
    ----------
    lower, upper : float or sequence of float
        The ends of each row: equal for an exact value, infinite where open.
    counts : int or sequence of int, optional
        How many times each row was observed; once by default.

    Examples
    --------
    Two gauged floods, one known from a chronicle, and 348 years that stayed below 300:

    >>> floods = otbd.Observations.Exact([95.0, 140.0]) + otbd.Observations.Between(380.0, 620.0)
    >>> floods += otbd.Observations.AtMost(300.0, counts=348)
    >>> print(floods)
    Observations(exact=2, atMost=348, between=1)
    >>> floods.getSize()
    4
    """

    def __init__(self, lower: Any, upper: Any, counts: Any = None) -> None:
        low = as_vector(lower, "lower", allow_infinite=True)
        high = as_vector(upper, "upper", allow_infinite=True)
        if len(low) != len(high) and min(len(low), len(high)) > 1:
            raise ValueError(
                f"lower has {len(low)} values and upper has {len(high)}; give as many of each."
            )
        self._lower, self._upper = (np.array(end) for end in np.broadcast_arrays(low, high))
        for faulty, cure in (
            (self._lower > self._upper, "the ends are swapped; give the smaller one first"),
            (
                np.isinf(self._lower) & np.isinf(self._upper),
                "no end is finite, so the row says nothing; remove it",
            ),
        ):
            if faulty.any():
                row = int(np.argmax(faulty))
                raise ValueError(
                    f"lower is {self._lower[row]} and upper is {self._upper[row]} at index {row} "
                    f"({faulty.sum()} such row(s) in all): {cure}."
                )
        self._counts = _as_counts(counts, len(self._lower))

    @classmethod
    def Exact(cls, values: Any, counts: Any = None) -> "Observations":
        """Return observations equal to ``values``."""
        values = as_vector(values, "values")
        return cls(values, values, counts)

    @classmethod
    def AtLeast(cls, values: Any, counts: Any = None) -> "Observations":
        """Return observations of ``values`` or more, such as the loads that specimens survived."""
        return cls(as_vector(values, "values"), np.inf, counts)

    @classmethod
    def AtMost(cls, values: Any, counts: Any = None) -> "Observations":
        """Return observations of ``values`` or less, such as readings under a detection limit."""
        return cls(-np.inf, as_vector(values, "values"), counts)

    @classmethod
    def Between(cls, lower: Any, upper: Any, counts: Any = None) -> "Observations":
        """Return observations within intervals. An end may be infinite; equal ends are exact."""
        return cls(lower, upper, counts)

    @classmethod
    def ImportFromFile(
        cls,
        path: str | PathLike[str],
        column: str | int | None = None,
        *,
        lower: str | int | None = None,
        upper: str | int | None = None,
        status: str | int | None = None,
        counts: str | int | None = None,
        codes: Any = None,
        sheet: str | int | None = None,
        decimal: str | None = None,
        separator: str | None = None,
        header: int | None = None,
        encoding: str | None = None,
        missing: Any = None,
    ) -> "Observations":
        """Read observations from a CSV, TSV, spaced text, xlsx, USGS peak or NRFA ``.AM`` file.

        A cell that is unreadable or ambiguous raises a ``ValueError`` with its line and column.
        A row with an empty cell is left out, with an ``AccuracyWarning``.

        Parameters
        ----------
        path : str or path
            The file.
        column : str or int, optional
            The header, or the position from 0, of the values, which may be bounds such as
            ``>35``. Needed if several columns hold numbers, except in USGS and NRFA files.
        lower, upper : str or int, optional
            The columns of the two ends, in place of ``column``. An empty end is open.
        status : str, int or False, optional
            The column that says ``failure``, ``censored``, ``left``, ``right``, ``interval``...
        counts : str, int or False, optional
            The column of the number of times each row was seen. Like ``status``, it is found by
            itself when the file leaves no doubt; False turns that off.
        codes : dict, optional
            The meaning of other statuses, as in ``{1: "exact", 0: "atLeast"}``; ``"atMost"`` and
            ``"between"`` are the other two.
        sheet, decimal, separator, header, encoding, missing : optional
            As for ``ImportTable``, which also states the size limit.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "cores.csv")
        ...     _ = path.write_text("Core;Strength (MPa)\\nA;31,5\\nB;>35\\nC;28\\n")
        ...     print(otbd.Observations.ImportFromFile(path, "strength"))
        Observations(exact=2, atLeast=1)
        """
        ends = read_bounds(
            path,
            {"column": column, "lower": lower, "upper": upper, "status": status, "counts": counts},
            codes,
            sheet=sheet,
            decimal=decimal,
            separator=separator,
            header=header,
            encoding=encoding,
            missing=missing,
        )
        return cls(*ends)

    def getSize(self) -> int:
        """Return the number of rows, whatever their counts."""
        return len(self._lower)

    def getLower(self) -> ot.Point:
        """Return the lower end of each row, ``-inf`` where it is open."""
        return to_point(self._lower)

    def getUpper(self) -> ot.Point:
        """Return the upper end of each row, ``inf`` where it is open."""
        return to_point(self._upper)

    def getCounts(self) -> ot.Point:
        """Return how many times each row was observed."""
        return to_point(self._counts)

    def __len__(self) -> int:
        return self.getSize()

    def __add__(self, other: Any) -> "Observations":
        if not isinstance(other, Observations):
            raise TypeError(
                f"Observations cannot be joined to a {type(other).__name__}; say what its values "
                "are, as in Observations.Exact(values)."
            )
        return Observations(
            np.concatenate([self._lower, other._lower]),
            np.concatenate([self._upper, other._upper]),
            np.concatenate([self._counts, other._counts]),
        )

    def __radd__(self, other: Any) -> "Observations":
        # sum() starts from 0.
        return self if isinstance(other, int) and other == 0 else self + other

    # Without this, NumPy would add the set to each element of an array.
    __array_ufunc__ = None

    def _arguments(self) -> dict[str, Any]:
        totals = np.bincount(kinds_of(self._lower, self._upper), self._counts, len(KINDS))
        return {kind: int(total) for kind, total in zip(KINDS, totals, strict=True) if total}


KINDS = ("exact", "atLeast", "atMost", "between")


def kinds_of(lower: Array, upper: Array) -> Any:
    """Return the position in ``KINDS`` of each row."""
    return np.select([lower == upper, upper == np.inf, lower == -np.inf], [0, 1, 2], 3)


def format_row(lower: Any, upper: Any) -> str:
    """Write one row in words, for messages."""
    if np.all(lower == upper):
        return str(lower.tolist())
    if np.isinf(lower) or np.isinf(upper):
        return f"'at least {lower}'" if np.isinf(upper) else f"'at most {upper}'"
    return f"'between {lower} and {upper}'"


def _as_counts(counts: Any, size: int) -> Array:
    values = as_vector(1 if counts is None else counts, "counts")
    if len(values) not in (1, size):
        raise ValueError(
            f"counts has {len(values)} values for {size} row(s); give one for each row, or one "
            "for all."
        )
    faulty = (values < 0) | (values != np.floor(values))
    if faulty.any():
        row = int(np.argmax(faulty))
        raise ValueError(f"counts is {values[row]:g} at index {row}; give whole numbers from 0 up.")
    return np.broadcast_to(values, size).copy()
