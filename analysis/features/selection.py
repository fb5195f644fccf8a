"""Davies-Bouldin feature selection, and the linear discriminant that follows it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg


def davies_bouldin(x: np.ndarray, is_task: np.ndarray) -> np.ndarray:
    """Per column: the two classes' mean absolute deviations over the distance of their means."""
    means, spread = [], np.zeros(x.shape[1])
    for members in (is_task, ~is_task):
        rows, share = np.asarray(x[members], float), np.full(members.sum(), 1 / members.sum())
        means.append(rows.mean(axis=0))
        rows -= means[-1]
        spread += share @ np.abs(rows, out=rows)
    distance = np.abs(means[0] - means[1])
    return np.divide(spread, distance, out=np.full(x.shape[1], np.inf), where=distance > 0)


@dataclass(frozen=True)
class Discriminant:
    """Positive for the task. Its output is +1 at the task's mean, and −1 at idle's."""

    columns: np.ndarray
    weights: np.ndarray
    bias: float

    def output(self, x: np.ndarray) -> np.ndarray:
        return x[:, self.columns] @ self.weights + self.bias


def nested_discriminants(
    x: np.ndarray, is_task: np.ndarray, ranked: np.ndarray, counts: Sequence[int], shrinkage: float
) -> list[Discriminant]:
    """LDA with equal priors on the first `count` of the `ranked` columns, for each count.

    Correlations are shrunk towards zero. The Cholesky factor of a leading block of a matrix is
    that block of its factor, so one factorisation serves every count.
    """
    columns = ranked[: max(counts)]
    deviations, means = np.asarray(x.take(columns, axis=1), float), []
    for members in (is_task, ~is_task):
        means.append(members @ deviations / members.sum())
    deviations -= np.array(means)[(~is_task).astype(int)]
    deviations *= (np.where(is_task, 2 * is_task.sum(), 2 * (~is_task).sum()) ** -0.5)[:, None]
    correlation = deviations.T @ deviations
    scale = np.maximum(np.sqrt(correlation.diagonal()), 1e-150)
    correlation *= np.outer((1 - shrinkage) / scale, 1 / scale)
    np.fill_diagonal(correlation, 1 + 1e-9)
    factor = linalg.cholesky(correlation.T, lower=True, overwrite_a=True, check_finite=False)
    half = linalg.solve_triangular(
        factor, (means[0] - means[1]) / scale, lower=True, check_finite=False
    )
    # With zeros beyond a count, the whole factor gives that count's weights, and zeros beyond.
    halves = half[:, None] * (np.arange(len(half))[:, None] < counts)
    weights = linalg.solve_triangular(factor, halves, trans=1, lower=True, check_finite=False).T
    weights *= 2 / np.maximum(half @ halves, 1e-300)[:, None] / scale
    biases = (-weights @ (means[0] + means[1]) / 2).tolist()
    return [
        Discriminant(columns[:n], own[:n], bias)
        for n, own, bias in zip(counts, weights, biases, strict=True)
    ]


def class_rates(output: np.ndarray, is_task: np.ndarray) -> tuple[float, float]:
    """The true-positive rates of the task and of idle time. Their mean is the accuracy."""
    return float((output[is_task] > 0).mean()), float((output[~is_task] <= 0).mean())


@dataclass(frozen=True)
class Search:
    """Validation rates, (thresholds, 2), at each whole-number DBI threshold that was tried."""

    thresholds: np.ndarray
    rates: np.ndarray
    dbi: np.ndarray
    discriminant: Discriminant

    @property
    def threshold(self) -> int:
        return int(self.thresholds[self.rates.mean(axis=1).argmax()])


def search(x: np.ndarray, is_task: np.ndarray, steps: int, folds: int, shrinkage: float) -> Search:
    """Raise the DBI threshold by ones, and keep the one that validates best.

    It starts at the first threshold that admits a feature, and stops early where features would
    outnumber rows. Rows are in time order, so each fold is a block of each class.
    """
    dbi = davies_bouldin(x, is_task)
    thresholds = np.floor(min(dbi.min(), 1e9)) + 1 + np.arange(steps)
    thresholds = thresholds[: max(1, ((dbi < thresholds[:, None]).sum(axis=1) <= len(x)).sum())]

    def fit(rows: np.ndarray, y: np.ndarray, dbi: np.ndarray, at: np.ndarray) -> list[Discriminant]:
        counts = np.maximum(1, (dbi < at[:, None]).sum(axis=1)).tolist()
        return nested_discriminants(rows, y, np.argsort(dbi, kind="stable"), counts, shrinkage)

    fold = np.empty(len(x), int)
    for members in (is_task, ~is_task):
        fold[members] = np.arange(members.sum()) * folds // members.sum()
    outputs = np.empty((len(thresholds), len(x)))
    for held in (fold == number for number in np.unique(fold)):
        rest, y = x[~held], is_task[~held]
        fitted = fit(rest, y, davies_bouldin(rest, y), thresholds)
        tested = x[held]
        outputs[:, held] = [discriminant.output(tested) for discriminant in fitted]
    rates = np.array([class_rates(output, is_task) for output in outputs])
    best = rates.mean(axis=1).argmax()
    return Search(thresholds, rates, dbi, fit(x, is_task, dbi, thresholds[best : best + 1])[0])
