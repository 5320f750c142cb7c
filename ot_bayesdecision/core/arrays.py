"""Conversions between users' containers, NumPy arrays and OpenTURNS types."""

import reprlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A few temporaries of this many floats fit in the L2 cache.
BLOCK_ELEMENTS = 2**15


def as_vector(values: Any, argument: str, *, allow_infinite: bool = False) -> Array:
    """Copy a number, a sequence or a single column into a 1-d array with no NaN."""
    array = _as_floats(values, argument, allow_infinite)
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
        raise ValueError(
            f"{argument} has shape {array.shape}; give one column, or a flat list of numbers."
        )
    return array.reshape(-1)


def as_matrix(
    values: Any, argument: str, *, allow_infinite: bool = False, allow_nan: bool = False
) -> Array:
    """Copy a table into a 2-d array, by default with no NaN. A flat sequence is one column."""
    array = _as_floats(values, argument, allow_infinite, allow_nan)
    if array.ndim > 2:
        raise ValueError(f"{argument} has shape {array.shape}; give a table of rows and columns.")
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _as_floats(values: Any, argument: str, allow_infinite: bool, allow_nan: bool = False) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        # NumPy would drop an imaginary part, and count a date from 1970.
        if getattr(getattr(values, "dtype", None), "kind", "") in ("c", "M", "m"):
            raise TypeError
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise TypeError(
            f"{argument} is {reprlib.repr(values)}; give numbers, as a list, an array "
            "or an ot.Sample whose rows have the same length."
        ) from None
    if array.size == 0:
        raise ValueError(f"{argument} is empty; give at least one value.")
    bad = np.atleast_1d(
        (np.isnan(array) & (not allow_nan)) | (np.isinf(array) & (not allow_infinite))
    )
    if bad.any():
        where = tuple(np.argwhere(bad)[0])
        value = np.atleast_1d(array)[where]
        raise ValueError(
            f"{argument} holds {'NaN' if np.isnan(value) else value} at index {where[0]} "
            f"({bad.sum()} such value(s) in all); remove or correct it."
        )
    return array


def to_sample(values: ArrayLike, names: Sequence[str] | None = None) -> ot.Sample:
    """Build an ``ot.Sample``. A 1-d array is one column."""
    # ot.Sample is many times slower on an array that is not in C order.
    array = np.ascontiguousarray(values, dtype=float)
    array = array.reshape(-1, 1) if array.ndim == 1 else array
    if array.size and (len(array) < 64 or array.shape[1] > 8):
        sample = ot.Sample(array)
    else:
        # The constructor pays for each row, and an assignment for each number.
        sample = ot.Sample(*array.shape)
        if array.size:
            sample[:, :] = array
    if names is not None:
        sample.setDescription(list(names))
    return sample


def to_point(values: ArrayLike, names: Sequence[str] | None = None) -> ot.Point:
    """Build an ``ot.Point``, described if names are given."""
    point = ot.Point(np.ascontiguousarray(values, dtype=float).reshape(-1))
    if names is None:
        return point
    described = ot.PointWithDescription(point)
    described.setDescription(list(names))
    return described


def dot(first: Array, second: Array | Mask) -> float:
    """Return the product of two vectors without BLAS, whose threads crawl on a busy machine."""
    return float(np.einsum("i,i->", first, second))


def median(values: Array) -> float:
    """Return the upper median of a vector with no NaN, in a third of NumPy's time."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def column_ends(points: Array) -> tuple[Array, Array]:
    """Return the least and greatest value of each column. NumPy is slow down narrow tables."""
    columns = np.ascontiguousarray(points.T)
    return columns.min(axis=1), columns.max(axis=1)


def pick(shares: Array, uniforms: Array) -> Indices:
    """Turn uniform numbers into labels with these few shares, faster than a bisection."""
    passed = np.ascontiguousarray(uniforms) > np.cumsum(shares[:-1])[:, None]
    return np.asarray(passed.sum(axis=0, dtype=np.uint16), np.intp)


def affine(columns: Array, labels: Indices, matrices: Array, shifts: Array) -> Array:
    """Return ``matrices[label] @ column + shifts[label]`` for each of the (d, n) columns."""
    if len(matrices) == 1:
        return matrices[0] @ columns + shifts[0, :, None]
    if len(matrices) * columns.size <= 4 * BLOCK_ELEMENTS:
        # Few enough to apply every map to every column.
        count, d = shifts.shape
        every = (columns.T @ matrices.reshape(-1, d).T).reshape(-1, d)
        rows = every.take(labels + np.arange(0, len(every), count), axis=0)
        rows += shifts.take(labels, axis=0)
        return rows.T
    # Sorted by label, each map is one product. Short integers sort in linear time.
    order = np.argsort(labels.astype(np.uint16), kind="stable")
    columns, start = columns.take(order, axis=1), 0
    for label, stop in enumerate(np.cumsum(np.bincount(labels))):
        columns[:, start:stop] = matrices[label] @ columns[:, start:stop] + shifts[label, :, None]
        start = stop
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return columns.take(ranks, axis=1)


@contextmanager
def short_buffers() -> Iterator[None]:
    """Keep NumPy from copying what it broadcasts along an axis shorter than its usual buffer."""
    usual = np.setbufsize(512)
    try:
        yield
    finally:
        np.setbufsize(usual)


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Cut ``rows`` rows of ``width`` elements into slices that fit the cache."""
    step = max(1, BLOCK_ELEMENTS // max(1, width))
    for start in range(0, rows, step):
        yield slice(start, min(start + step, rows))
