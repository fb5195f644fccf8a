"""xDAWN spatial filters (Rivet et al. 2009), and the ridge that keeps a covariance invertible."""

import numpy as np
from scipy import linalg


def xdawn(evoked: np.ndarray, noise: np.ndarray, count: int) -> np.ndarray:
    """(count, channels): the filters with most of the (channels, times) response for their noise."""
    return linalg.eigh(evoked @ evoked.T, ridged(noise))[1].T[::-1][:count]


def ridged(covariance: np.ndarray, ridge: float = 1e-3) -> np.ndarray:
    """With `ridge` times the mean variance added to each."""
    size = len(covariance)
    return covariance + (ridge * np.trace(covariance) / size + 1e-30) * np.eye(size)
