"""Terms of a polynomial in coded inputs. A term is the tuple of the inputs that it multiplies."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ot_bayesdecision.core.arrays import Array

Term = tuple[int, ...]


def terms_between(dimension: int, lowest: int, highest: int) -> list[Term]:
    orders = range(lowest, highest + 1)
    return [term for order in orders for term in combinations(range(dimension), order)]


def columns(coded: Array, terms: Sequence[Term]) -> Array:
    """Return the value of each term in each run."""
    return np.column_stack([coded[:, list(term)].prod(axis=1) for term in terms])


def labels(terms: Sequence[Term], names: Sequence[str]) -> list[str]:
    return [":".join(names[index] for index in term) or "intercept" for term in terms]
