"""Linear algebra on stacks of small covariance matrices, one for each parameter value."""

import numpy as np

from ot_bayesdecision.core.arrays import Array


def factorise(covariances: Array) -> Array:
    """Return lower Cholesky factors, raising the diagonal where rounding forbids one."""
    try:
        return np.asarray(np.linalg.cholesky(covariances), float)
    except np.linalg.LinAlgError:
        spectra = np.linalg.eigvalsh(covariances)
        lifts = np.maximum(1e-12 * np.abs(spectra).max(axis=1) - 2.0 * spectra[:, 0], 0.0)
        lifted = covariances + lifts[:, None, None] * np.eye(covariances.shape[1])
        return np.asarray(np.linalg.cholesky(lifted), float)


def whiten(factors: Array, right: Array) -> Array:
    """Solve ``factors @ x = right``, of shape (draws, rows, columns), by forward substitution."""
    solved = np.empty(right.shape)
    for row in range(right.shape[1]):
        known = factors[:, row : row + 1, :row] @ solved[:, :row]
        solved[:, row] = (right[:, row] - known[:, 0]) / factors[:, row, row, None]
    return solved


def diagonals(matrices: Array) -> Array:
    """Return a writable view of the diagonals."""
    return np.einsum("kii->ki", matrices)
