"""Which command each task's trials got."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .event_scores import first_in_events
from .tracks import Track


@dataclass(frozen=True)
class Confusion:
    labels: tuple[str, ...]
    counts: np.ndarray
    """(tasks, tasks + 1): each task's events by their first command; the last column is none."""

    @property
    def hit_rates(self) -> dict[str, float]:
        rates = np.diag(self.counts) / self.counts.sum(axis=1)
        return dict(zip(self.labels, rates.tolist(), strict=True))


def confusion(tracks: Sequence[Track], grace_s: float) -> Confusion:
    labels = tuple(sorted({event.label for track in tracks for event in track.events}))
    counts = np.zeros((len(labels), len(labels) + 1), int)
    for track in tracks:
        first = first_in_events(track, labels, grace_s)
        for event, command in zip(track.events, first.command.tolist(), strict=True):
            counts[labels.index(event.label), max(command, -1)] += 1
    return Confusion(labels, counts)
