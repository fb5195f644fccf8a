"""Receiver operating characteristics of a continuous output."""

from dataclasses import dataclass

import numpy as np
from sklearn import metrics


@dataclass(frozen=True)
class Roc:
    fpr: np.ndarray
    tpr: np.ndarray
    auc: float
    balanced_threshold: float
    """Where the curve is closest to the line TPR = 1 − FPR."""


def roc(is_event: np.ndarray, output: np.ndarray, points: int = 400) -> Roc:
    """The area and threshold use every sample; the curve is thinned to `points` for drawing."""
    fpr, tpr, thresholds = metrics.roc_curve(is_event, output, drop_intermediate=False)
    balanced = np.abs(tpr - (1 - fpr))[1:].argmin() + 1
    kept = np.linspace(0, len(fpr) - 1, points).round().astype(int)
    return Roc(fpr[kept], tpr[kept], float(metrics.auc(fpr, tpr)), float(thresholds[balanced]))


def auc(is_event: np.ndarray, output: np.ndarray) -> float:
    """The area under the curve; NaN unless there are both events and other samples."""
    return roc(is_event, output).auc if is_event.any() and not is_event.all() else np.nan
