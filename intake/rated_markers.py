"""Read a stream of numbers that declares a rate, whether or not it keeps to it."""

import numpy as np

from ..core.events import Event
from .labels import marker_label
from .triggers import TriggerDecoder

#: Stimuli come at this many Hz at most, so a stream that really is faster is a sampled channel.
_FASTEST_STIMULI = 10.0
#: Seconds of a fast stream that show whether it keeps its rate.
_LOOK = 0.25
#: Seconds after a code within which a 0 only ends it.
_RESET = 0.15


class RatedMarkers:
    """Many scripts declare a rate, and still send one sample for each event.

    A fast stream that keeps its rate is a trigger channel. In any other, each sample is an event,
    unless the stream keeps a slow beat and fills it with zeros.
    """

    def __init__(self, name: str, rate: float) -> None:
        self._name, self._rate = name, rate
        self._trigger: TriggerDecoder | None = None
        self._undecided = rate > _FASTEST_STIMULI
        self._held = np.empty(0, np.int64), np.empty(0)
        self._before: tuple[int, float] | None = None
        self._n_steps = self._n_on_beat = 0
        self._has_zeros = False

    def process(self, times: np.ndarray, values: np.ndarray) -> list[Event]:
        """Take times in nanoseconds and values as sent, both of shape (samples,)."""
        if self._undecided:
            self._held = times, values = np.r_[self._held[0], times], np.r_[self._held[1], values]
            enough = max(8, round(_LOOK * min(self._rate, 1e6)))
            in_time = np.ptp(times[:enough]) / 1e9 < 1.5 * enough / self._rate
            if in_time and len(times) < enough:
                return []
            self._undecided = False
            self._trigger = TriggerDecoder(self._name, self._rate, True) if in_time else None
        if self._trigger:
            return self._trigger.process(times, values)
        return self._one_by_one(times, values)

    def pause(self) -> list[Event]:
        """The stream is silent, so the few samples that were held back are events."""
        if not (self._undecided and len(self._held[0])):
            return []
        self._undecided = False
        return self._one_by_one(*self._held)

    def flush(self) -> list[Event]:
        """Return the events still held back when the stream ends."""
        return self._trigger.flush() if self._trigger else self.pause()

    def _one_by_one(self, times: np.ndarray, values: np.ndarray) -> list[Event]:
        events, fast = [], self._rate > _FASTEST_STIMULI
        for k in np.flatnonzero(np.isfinite(values)):
            time, value = int(times[k]), values[k]
            before, self._before = self._before, (time, value)
            self._has_zeros |= not value
            if before is None:
                events += [Event(time, marker_label(value))] if value else []
                continue
            seconds = (time - before[0]) / 1e9
            periods = seconds * self._rate
            self._n_steps += 1
            self._n_on_beat += periods < 1.5 if fast else abs(periods - 1) < 0.1
            sampled = (fast or self._has_zeros) and 3 * self._n_on_beat > 2 * self._n_steps
            if self._n_steps == 1 and not sampled and not before[1]:
                events.append(Event(before[0], "0"))
            held = sampled and value in (0, before[1])
            if not held and not (not value and before[1] and seconds < _RESET):
                events.append(Event(time, marker_label(value)))
        return events
