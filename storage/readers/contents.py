"""What a reader finds in a file, before anything has been decided about its channels."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...core.events import Event
from ...intake import Channel
from ..fill import Annotation
from ..recording import Sensor


class Timing(NamedTuple):
    """A rate in Hz, and the time of each sample in nanoseconds."""

    rate: float
    times: np.ndarray


class Column(NamedTuple):
    """One channel: its values of shape (samples,), and the fields of `intake.Channel`.

    Attributes:
        timing: Its own rate and times, in a format where each channel has them.
        events: For a column of text, the events in it. Its values then mean nothing.
        rounded: The format stores scaled integers, so a code may be slightly off.
        silent: As a trigger, it is used only if TRIGGER names it.
    """

    label: str
    values: np.ndarray
    kind: str = ""
    unit: str = ""
    factor: float = 1.0
    known: bool = False
    timing: Timing | None = None
    events: list[Event] | None = None
    rounded: bool = False
    silent: bool = False

    @property
    def channel(self) -> Channel:
        return Channel(self.label, self.kind, self.unit, self.factor, self.known)


def commonest_timing(columns: list[Column]) -> Timing:
    """Return the timing that most columns have, or the fastest of several such."""
    timings = [column.timing for column in columns if column.timing]
    counts = Counter(timing.rate for timing in timings)
    return max(timings, key=lambda timing: (counts[timing.rate], timing.rate))


@dataclass
class Contents:
    """A whole file. Every reader returns one, and `assemble` makes a recording of it.

    Attributes:
        timing: The rate and times of all columns that have none of their own.
        events: Events with times of their own.
        annotations: Events that are timed in seconds from the first sample.
        joins: Seconds from the first sample to each join that no annotation marks.
        use_triggers: False where the events are complete without those of trigger channels.
        keep_triggers: False where a trigger is only a list of markers, and no signal.
    """

    timing: Timing
    columns: list[Column]
    events: list[Event] = field(default_factory=list)
    annotations: list[Annotation] = field(default_factory=list)
    sensors: dict[str, Sensor] = field(default_factory=dict)
    meta: dict[str, Any] = field(default_factory=dict)
    use_triggers: bool = True
    keep_triggers: bool = True
    joins: list[float] = field(default_factory=list)
