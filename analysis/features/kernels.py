"""Gaussian kernels from distances that are computed once."""

import numpy as np

_ROWS = 128


def squared_distances(
    first: np.ndarray, second: np.ndarray, dtype: type = float, norms: np.ndarray | None = None
) -> np.ndarray:
    """Computed in blocks and in double precision, however they are stored.

    `norms` are the squared lengths of the rows of `second`, where those are known already.
    """
    result: np.ndarray = np.empty((len(first), len(second)), dtype)
    norms = np.vecdot(second, second) if norms is None else norms
    for start in range(0, len(first), _ROWS):
        rows = first[start : start + _ROWS]
        block = (-2 * rows) @ second.T
        block += np.vecdot(rows, rows)[:, None]
        block += norms
        np.maximum(block, 0, out=result[start : start + _ROWS])
    return result


def gaussian(distances: np.ndarray, gamma: float, out: np.ndarray | None = None) -> np.ndarray:
    """In double precision, which LIBSVM needs, without a second full-size temporary."""
    out = np.empty(distances.shape) if out is None else out
    for start in range(0, len(distances), _ROWS):
        out[start : start + _ROWS] = np.exp(-float(gamma) * distances[start : start + _ROWS])
    return out
