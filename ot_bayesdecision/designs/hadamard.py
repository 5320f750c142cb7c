"""Hadamard matrices, by Paley's two constructions (1933) and Sylvester's doubling."""

import itertools
import math

import numpy as np

from ot_bayesdecision.core.arrays import Array

_DOUBLING = np.array([[1.0, 1.0], [1.0, -1.0]])


def orthogonal_columns(count: int) -> Array:
    """Return ``count`` balanced, orthogonal columns of ±1, in as few fours of rows as we can."""
    orders = itertools.count(4 * (count // 4 + 1), 4)
    matrix = next(found for found in map(_hadamard, orders) if found is not None)
    # Make the first column constant, and the first run that of all the low levels.
    matrix = matrix * matrix[:, :1]
    return -(matrix * matrix[0])[:, 1 : count + 1]


def _hadamard(order: int) -> Array | None:
    if order % 4:
        return None
    # Paley first: he spreads an interaction over many columns, where doubling puts it on one.
    if _is_prime(order - 1):
        matrix = _bordered(_jacobsthal(order - 1))
        matrix[1:, 0] = -1.0
        return matrix + np.eye(order)
    size = order // 2 - 1
    root = math.isqrt(size)
    if size % 4 == 1 and (_is_prime(size) or (root**2 == size and _is_prime(root))):
        conference = _bordered(_jacobsthal(size))
        diagonal = np.kron(np.eye(size + 1), [[1.0, -1.0], [-1.0, -1.0]])
        return np.kron(conference, _DOUBLING) + diagonal
    half = _hadamard(order // 2)
    return None if half is None else np.kron(_DOUBLING, half)


def _jacobsthal(size: int) -> Array:
    """Return the quadratic character of ``a − b`` in the field of ``p`` or ``p²`` elements."""
    prime = size if _is_prime(size) else math.isqrt(size)
    character = np.full(prime, -1.0)
    character[np.arange(prime) ** 2 % prime] = 1.0
    character[0] = 0.0
    high, low = (np.subtract.outer(part, part) for part in np.divmod(np.arange(size), prime))
    if size == prime:
        return character[low % prime]
    # With r not a square, low + high √r is a square exactly when its norm is one.
    return character[(low**2 - np.argmin(character) * high**2) % prime]


def _bordered(core: Array) -> Array:
    matrix = np.pad(core, (1, 0), constant_values=1.0)
    matrix[0, 0] = 0.0
    return matrix


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, math.isqrt(number) + 1))
