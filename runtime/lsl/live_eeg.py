"""Turn the chunks of a live headset into timed EEG, other channels, events and warnings."""

import math
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.events import Event
from ...core.limits import check_signal
from ...core.log import LOGGER
from ...core.text import listed
from ...dsp.clock import TimingFault
from ...intake import ChannelDecision, Choices, Description, TriggerDecoder, decide, held_rows
from ..session.pace import Pace
from .clock_sync import ClockSync
from .stream_warnings import StreamWarnings
from .timeline import Placed, Timeline


class Block(NamedTuple):
    """Samples that are ready for the session.

    Attributes:
        times: Nanoseconds on the session's timeline, of shape (samples,).
        eeg: Microvolts, of shape (samples, EEG channels).
        aux: The other channels, of shape (samples, other channels).
        stamps: The time stamps as they were sent.
    """

    times: np.ndarray
    eeg: np.ndarray
    aux: np.ndarray
    stamps: np.ndarray


class LiveEeg:
    """What every live source does with its samples, whether they come by LSL or from a driver.

    `Timeline` gives each sample its time, and `intake` decides what each channel is. Where that
    depends on the values, the first second is held back. Every `now` is on the LSL clock.

    Args:
        description: The source, with its true sampling rate.
        choices: The user's settings for its channels.
        sync: Converts its stamps, and is shared with its markers.
        offset: Nanoseconds from LSL time to the session's timeline.
        declared: The rate that an LSL stream states, if that may be another.
        marks_losses: A row of nothing but NaN stands for a lost sample, and becomes a gap.
        pace: Lets chunks be gathered until they are needed.

    Attributes:
        eeg_names, aux_names: The columns of a `Block`, from the first one on.
    """

    def __init__(
        self,
        description: Description,
        choices: Choices,
        sync: ClockSync,
        offset: int,
        declared: float | None = None,
        marks_losses: bool = False,
        pace: Pace | None = None,
    ) -> None:
        check_signal(description.name, len(description.channels), description.rate)
        self.eeg_names: list[str] = []
        self.aux_names: list[str] = []
        self._description, self._choices, self._sync = description, choices, sync
        self._marks_losses, self._n_lost = marks_losses, 0
        self._timeline = Timeline(description.rate, sync, offset, declared)
        self._warnings = StreamWarnings(description.name, description.rate)
        self._undecided: list[Placed] = []
        self._pace, self._latest, self._n_gathered = pace, 0, 0
        self._gathered: list[tuple[np.ndarray, np.ndarray, float, float]] = []
        self._settled = False
        self._validity: int | None = None
        self._was_valid, self._n_invalid = False, 0
        self._trigger: TriggerDecoder | None = None
        self._events: list[Event] = []
        decide(description, choices)  # refuses a wrong setting before any sample has come

    def add(
        self, samples: np.ndarray, stamps: np.ndarray, correction: float, now: float
    ) -> Block | None:
        """Take values as sent, of shape (samples, channels), and return what is ready."""
        self._warnings.arrived(len(stamps), now)
        self._gathered.append((samples, stamps, correction, now))
        self._n_gathered += len(stamps)
        return None if self._can_wait() else self._block(self._place_gathered(), final=False)

    @property
    def is_overdue(self) -> bool:
        """Whether a marker has come for samples that were gathered. Flush then, without waiting."""
        return bool(self._gathered) and not self._can_wait()

    def flush(self, now: float = math.inf) -> Block | None:
        """Call this when no samples are waiting. Without `now`, it returns all that are held."""
        placed = _joined([self._place_gathered(), self._timeline.flush(now)])
        block = self._block(placed, final=now == math.inf)
        if self._trigger and now == math.inf:
            self._events += self._trigger.flush()
        return block

    def reconnect(self, description: Description) -> None:
        """Go on with a stream that has come back. Flush before this."""
        before, labels = self._description, [channel.label for channel in description.channels]
        if labels != [c.label for c in before.channels] or description.rate != before.rate:
            raise self._changed(description, labels)
        self._description = description
        self._settled &= list(description.channels) == list(before.channels)
        self._timeline.reconnect()

    def take_events(self) -> list[Event]:
        """The onsets in the channel that TRIGGER names, since the last call."""
        events, self._events = self._events, []
        return events

    def take_warnings(self, now: float) -> list[Event]:
        """The warnings since the last call. Call this between chunks, where it delays none."""
        return self._warnings.review(self._timeline.clock.faults, self._sync.notices, now)

    def _can_wait(self) -> bool:
        if not (self._pace and self._settled and self._timeline.is_steady):
            return False
        return self._pace.can_wait(self._latest, self._n_gathered, self._description.rate)

    def _place_gathered(self) -> Placed | None:
        parts = []
        for samples, stamps, correction, arrival in self._gathered:
            rows = np.empty((len(stamps), samples.shape[1] + 1))
            rows[:, :-1], rows[:, -1] = samples, stamps
            parts.append(self._timeline.place(rows, stamps, correction, arrival))
        self._gathered, self._n_gathered = [], 0
        if placed := _joined(parts):
            self._latest = int(placed[0][-1])
        return placed

    def _block(self, placed: Placed | None, final: bool) -> Block | None:
        if placed and self._marks_losses:
            placed = self._without_lost(*placed)
        if not self._settled:
            self._undecided += [placed] if placed else []
            if not self._undecided or not (placed or final):
                return None
            times, rows = map(np.concatenate, zip(*self._undecided, strict=True))
            if not self._decide(rows[:, :-1], final):
                return None
            placed, self._undecided = (times, rows), []
        if not placed:
            return None
        times, rows = placed
        if self._trigger:
            self._events += self._trigger.process(times, rows[:, self._trigger_column])
        eeg = rows.take(self._eeg, axis=1) * self._eeg_scales
        if self._validity is not None:
            eeg[self._invalid(rows[:, self._validity])] = np.nan
        self._warnings.placed(int(times[-1]), eeg)
        return Block(times, eeg, rows.take(self._aux, axis=1) * self._aux_scales, rows[:, -1])

    def _invalid(self, indicator: np.ndarray) -> np.ndarray:
        held = held_rows(indicator, self._was_valid)
        self._was_valid |= bool((indicator == 1).any())
        self._n_invalid += int(held.sum())
        if self._n_invalid and not held[-1]:
            seconds, self._n_invalid = self._n_invalid / self._description.rate, 0
            self._timeline.clock.faults.append(TimingFault("lost", seconds))
        return held

    def _without_lost(self, times: np.ndarray, rows: np.ndarray) -> Placed | None:
        lost = np.isnan(rows[:, :-1]).all(axis=1)
        if not self._n_lost and not lost.any():
            return times, rows
        for missing in lost.tolist():
            if self._n_lost and not missing:
                seconds = self._n_lost / self._description.rate
                self._timeline.clock.faults.append(TimingFault("lost", seconds))
            self._n_lost = self._n_lost + 1 if missing else 0
        return None if lost.all() else (times[~lost], rows[~lost])

    def _decide(self, samples: np.ndarray, final: bool) -> bool:
        decision = decide(self._description, self._choices, samples)
        if decision.settled or final:
            self._adopt(decision)
        return self._settled

    def _adopt(self, decision: ChannelDecision) -> None:
        names = decision.names(decision.eeg), decision.names(decision.aux)
        if self.eeg_names and names != (self.eeg_names, self.aux_names):
            raise self._changed(self._description, names[0])
        self.eeg_names, self.aux_names = names
        self._eeg, self._aux = np.array(decision.eeg, int), np.array(decision.aux, int)
        self._eeg_scales, self._aux_scales = decision.scales[self._eeg], decision.scales[self._aux]
        self._warnings.watch_channels(self.eeg_names)
        self._settled, self._validity = True, decision.validity
        for note in decision.notes:
            LOGGER.info("%s", note)
        for doubt in decision.doubts:
            self._warnings.warn("doubt", doubt)
        if not decision.triggers or self._trigger:
            return
        self._trigger_column = decision.triggers[0]
        name = decision.channels[self._trigger_column].name
        if self._choices.trigger:
            self._trigger = TriggerDecoder(name, self._description.rate, chosen=True)
        else:
            LOGGER.info("To take the markers from the channel %s, give -e TRIGGER=%s.", name, name)

    @staticmethod
    def _changed(description: Description, labels: list[str]) -> InputError:
        return InputError(
            f"{description.name} came back with other channels or another rate: {listed(labels)}. "
            "What was recorded is kept. Start a new session."
        )


def _joined(parts: list[Placed | None]) -> Placed | None:
    if len(found := [part for part in parts if part]) < 2:
        return found[0] if found else None
    times, rows = map(np.concatenate, zip(*found, strict=True))
    return times, rows
