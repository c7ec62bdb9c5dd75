"""A recording on evenly spaced samples, which is all that EDF, BrainVision and MNE know."""

from collections.abc import Sequence

import numpy as np

from ...core.events import Event, details
from ...core.limits import LARGEST_RECORDING, check_size
from ...dsp.clock import NANOSECONDS, longest_step, to_nanoseconds
from ...dsp.quality import WINDOW_SECONDS, find_bad_channels
from ...intake import unique_labels
from ..fill import GAP, MISSING, Annotation
from ..recording import Recording, Remarks, Sensor, listed

#: Seconds of filler for one gap, at most.
LONGEST_GAP = 600
#: Seconds by which a key may be moved, to keep its reaction time.
_MOST_MOVED = 0.01
#: Windows that are enough to judge a channel by, spread over the whole recording.
_MOST_WINDOWS, _FEWEST_BUSY = 300, 20
#: Stamps need double precision, which none of those formats has.
_STAMPS = ("lsl_stamp", "originaltimestamp")


class SampleGrid:
    """A recording laid out on evenly spaced samples at its nominal rate.

    Every sample keeps its value. Gaps and missing values are bridged by straight lines, and
    annotated.

    Attributes:
        eeg: Microvolts, of shape (channels, samples).
        absent: The channels that have no value at all, and are zero.
        annotations: The events, and what was filled in.
    """

    def __init__(self, recording: Recording, events: Sequence[Event], remarks: Remarks) -> None:
        self._recording, self._remarks, self.rate = recording, remarks, recording.rate
        n_columns = len(recording.channels + recording.aux_channels)
        check_size(recording.path, LARGEST_RECORDING, 2 * recording.n_samples * n_columns)
        times, values = recording.read(0, recording.n_samples)
        self._start = int(times[0])
        self._seconds = np.maximum.accumulate(self._since_start(times))
        steps = self._steps()
        self._positions = np.concatenate([[0], np.cumsum(steps)])
        self.n_samples = int(self._positions[-1]) + 1
        check_size(recording.path, LARGEST_RECORDING, 2 * self.n_samples * n_columns)
        self.eeg = self._spread(values)
        self.absent: list[str] = []
        gaps = [
            Annotation((self._positions[k] + 1) / self.rate, (steps[k] - 1) / self.rate, GAP)
            for k in np.flatnonzero(steps > 1)
        ]
        if gaps:
            remarks.warnings.append(f"{len(gaps)} gaps are filled in, and marked {GAP}.")
        self.annotations = [*self._place(events), *gaps, *self._missing(values)]
        self.annotations.sort(key=lambda note: note.onset)

    def bad_channels(self) -> list[str]:
        """List the EEG channels that the source marks as bad, have no values, or look faulty."""
        recording, length = self._recording, max(4, round(WINDOW_SECONDS * self.rate))
        starts: Sequence[int] = range(0, recording.n_samples - length + 1, length)
        onsets = np.array([event.time for event in recording.events], np.int64)
        # Where there are many events, a headset that lay on the table afterwards spoils nothing.
        rows = np.searchsorted(self._seconds, self._since_start(onsets))
        busy = sorted({row - row % length for row in rows.tolist()}.intersection(starts))
        starts = busy if len(busy) >= _FEWEST_BUSY else starts
        starts = starts[:: len(starts) // _MOST_WINDOWS + 1]
        windows = (recording.read(start, start + length)[1] for start in starts)
        faulty = {recording.channels[k] for k in find_bad_channels(windows, self.rate)}
        if len(faulty) == len(recording.channels):  # MNE would have nothing left to work with
            self._remarks.notes.append("Every channel looks faulty, so none is marked for that.")
            faulty = set()
        stated = recording.meta.get("bad_channels")
        marked = [*self.absent, *faulty, *(stated if isinstance(stated, list) else [])]
        if bad := [name for name in recording.channels if name in marked]:
            self._remarks.notes.append(f"Marked as bad: {listed(bad)}.")
        return bad

    def aux(self, names: list[str]) -> dict[str, np.ndarray]:
        """Return the named non-EEG channels on the grid, each of shape (samples,)."""
        recording = self._recording
        if not (names and recording.read_aux):
            return {}
        values = recording.read_aux(0, recording.n_samples)[1]
        columns = [recording.aux_channels.index(name) for name in names]
        return dict(zip(names, self._spread(values[:, columns]), strict=True))

    def others(self) -> dict[str, np.ndarray]:
        """Return every non-EEG channel and sensor on the grid, in the units that they came in."""
        recording = self._recording
        aux = self.aux([name for name in recording.aux_channels if name.lower() not in _STAMPS])
        names, rows = list(aux), list(aux.values())
        for name, sensor in recording.sensors.items():
            names.append(name)
            rows.append(self.sensor(sensor, np.arange(self.n_samples)))
            if sensor.rate != self.rate:
                self._remarks.notes.append(f"The {name} is interpolated to {self.rate:g} Hz.")
        unique = unique_labels(recording.channels + names)[len(recording.channels) :]
        return dict(zip(unique, rows, strict=True))

    def sensor(self, sensor: Sensor, positions: np.ndarray) -> np.ndarray:
        """Interpolate a sensor at `positions`, which count grid samples and need not be whole."""
        times, values = sensor.read(0, sensor.n_samples)
        wanted = np.interp(positions, self._positions, self._seconds)
        wanted += np.maximum(positions - self._positions[-1], 0) / self.rate
        return _bridged(wanted, self._since_start(times), values[:, 0])

    def position(self, time: int) -> float | None:
        """Return where a time in nanoseconds falls, in grid samples, or None if outside the EEG.

        It follows the samples' own times, so that clock drift moves no event off its sample.
        """
        seconds = (time - self._start) / NANOSECONDS
        if not -1 / self.rate <= seconds <= self._seconds[-1] + 1 / self.rate:
            return None
        after = int(np.searchsorted(self._seconds, seconds))
        near = slice(max(after - 1, 0), after + 1)
        return float(np.interp(seconds, self._seconds[near], self._positions[near]))

    def _since_start(self, times: np.ndarray) -> np.ndarray:
        return (times - self._start) / NANOSECONDS

    def _steps(self) -> np.ndarray:
        """SampleGrid samples from each sample to the next."""
        periods = np.diff(self._seconds) * self.rate
        lost = periods > longest_step(self.rate) * self.rate / NANOSECONDS
        if (np.abs(periods - 1) < 0.3).sum() > 0.98 * len(periods):  # even enough to show one loss
            lost |= periods > 1.7
        most = max(2, LONGEST_GAP * self.rate)
        if shortened := int((periods > most).sum()):
            self._remarks.warnings.append(f"{shortened} gaps are shortened to {LONGEST_GAP} s.")
        return np.where(lost, np.round(np.minimum(periods, most)), 1).astype(np.int64)

    def _spread(self, values: np.ndarray) -> np.ndarray:
        if len(values) == self.n_samples and np.isfinite(values).all():
            return np.ascontiguousarray(values.T)
        wanted = np.arange(self.n_samples)
        return np.array([_bridged(wanted, self._positions, column) for column in values.T])

    def _place(self, events: Sequence[Event]) -> list[Annotation]:
        placed = []
        for event in events:
            if (position := self.position(event.time)) is not None:
                position = self._after_stimulus(event, position)
                left = (self.n_samples - position) / self.rate
                stated = details(event).get("duration", 0)
                duration = left if stated is None else 0
                if isinstance(stated, int | float) and stated > 0:
                    duration = min(stated, left)
                placed.append(Annotation(position / self.rate, duration, event.label, event.data))
        if outside := len(events) - len(placed):
            self._remarks.warnings.append(
                f"{outside} events lie outside the EEG, and are left out."
            )
        return placed

    def _after_stimulus(self, event: Event, position: float) -> float:
        """Keep a key at its reaction time from its stimulus, which is how the two are matched.

        The grid runs at the nominal rate, so a drifting clock would move them apart.
        """
        seconds = details(event).get("reaction_time") if event.label == "key" else None
        if not (isinstance(seconds, int | float) and 0 < seconds < 60):
            return position
        stimulus = self.position(event.time - to_nanoseconds(seconds))
        moved = position if stimulus is None else stimulus + seconds * self.rate
        near = abs(moved - position) <= max(1, _MOST_MOVED * self.rate)
        return min(moved, self.n_samples - 1) if near else position

    def _missing(self, values: np.ndarray) -> list[Annotation]:
        runs: dict[tuple[int, int], list[str]] = {}
        for name, column in zip(self._recording.channels, values.T, strict=True):
            missing = ~np.isfinite(column)
            if missing.all():
                self.absent.append(name)
                continue
            edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
            for start, stop in edges.reshape(-1, 2):
                span = self._positions[start], self._positions[stop - 1] + 1
                runs.setdefault(span, []).append(name)
        if self.absent:
            self._remarks.warnings.append(f"No values, and so zero: {listed(self.absent)}.")
        if runs:
            self._remarks.warnings.append(f"Missing values are filled in, and marked {MISSING}.")
        return [
            Annotation(
                start / self.rate,
                (stop - start) / self.rate,
                MISSING,
                channels=() if len(names) == values.shape[1] else tuple(names),
            )
            for (start, stop), names in runs.items()
        ]


def _bridged(wanted: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    finite = np.isfinite(values)
    return np.interp(wanted, known[finite], values[finite]) if finite.any() else 0.0 * wanted
