"""Annotations that mark filled-in samples, where a format cannot have gaps or missing values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

GAP = "BAD_gap"
#: MNE's own names: for padding and pauses, and for missing values.
SKIPPED, MISSING = "BAD_ACQ_SKIP", "BAD_NAN"


class Annotation(NamedTuple):
    """An event or a marked stretch, as EDF, BIDS and MNE keep them.

    `onset` is in seconds from the first sample, and `duration` in seconds. Without `channels`, it
    concerns all of them.
    """

    onset: float
    duration: float
    label: str
    data: str = ""
    channels: tuple[str, ...] = ()

    def rows(self, times: np.ndarray, rate: float) -> slice:
        """The samples that it covers. `times` are nanoseconds from the first sample."""
        edges = (np.array([self.onset, self.onset + self.duration]) - 0.5 / rate).clip(-1, 4e9)
        return slice(*np.searchsorted(times, (edges * 1e9).astype(np.int64)))


def measured_rows(times: np.ndarray, rate: float, annotations: Sequence[Annotation]) -> np.ndarray:
    """Tell which samples are no filler. `times` are nanoseconds from the first sample."""
    measured = np.ones(len(times), bool)
    for note in annotations:
        if note.label in (GAP, SKIPPED):
            measured[note.rows(times, rate)] = False
    return measured
