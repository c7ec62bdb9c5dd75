"""A recording, whatever its file format."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..dsp.clock import NANOSECONDS


class Event(NamedTuple):
    """Something that happened at `time`, in nanoseconds. `data` is JSON text, or empty."""

    time: int
    label: str
    data: str = ""


#: Takes a range of rows. Gives times in nanoseconds, and values of shape (rows, channels).
RowReader = Callable[[int, int], tuple[np.ndarray, np.ndarray]]


def rows_in_memory(times: np.ndarray, values: np.ndarray) -> RowReader:
    return lambda start, stop: (times[start:stop], values[start:stop].copy())


def even_times(count: int, rate: float) -> np.ndarray:
    return np.round(np.arange(count) * NANOSECONDS / rate).astype(np.int64)


class Sensor(NamedTuple):
    """One channel at a rate of its own, such as an ECG."""

    rate: float
    n_samples: int
    read: RowReader


@dataclass(frozen=True)
class Recording:
    """EEG in microvolts with its events, which are in the order that they arrived.

    Attributes:
        read: Gives the EEG a piece at a time, so that a long session need not fit in memory.
        read_aux: The same for `aux_channels`, which are not EEG.
        sensors: The "ecg" and "breathing", where they have streams of their own.
        meta: What the source knew beyond the rate, such as `simulated`.
        notes: What had to be inferred or left out, for the user to read.
    """

    path: Path
    rate: float
    channels: list[str]
    n_samples: int
    read: RowReader
    events: list[Event]
    aux_channels: list[str] = field(default_factory=list)
    read_aux: RowReader | None = None
    sensors: dict[str, Sensor] = field(default_factory=dict)
    meta: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def start(self) -> int:
        return int(self.read(0, 1)[0][0])

    @property
    def end(self) -> int:
        """The time of the last sample."""
        return int(self.read(self.n_samples - 1, self.n_samples)[0][0])

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / NANOSECONDS + 1 / self.rate
