"""Write a table that spreadsheets, pandas and our own reader take."""

import csv
import itertools
from collections import deque
from pathlib import Path

import numpy as np

from ...core.events import Event
from ...dsp.clock import NANOSECONDS
from ...intake import is_eeg, is_trigger, needs_type
from ..origin import ORIGIN, Origin
from ..readers.table_cells import TIME
from ..recording import Recording, Remarks, pieces
from ..text import as_cell

#: Events on one sample. Any more get rows of their own, as do those far from every sample.
MOST_MARKERS = 4
#: A marker's columns: its label, its data, and the seconds from its row's time to its own.
_MARKER_PARTS = ("", "_data", "_offset")


def write_csv(recording: Recording, events: list[Event], path: Path, remarks: Remarks) -> None:
    """Write one row for each sample: its time in seconds, the EEG in µV, and any markers."""
    times = np.concatenate([recording.read(*rows)[0] for rows in pieces(recording)])
    on_sample, apart = _share_out(times, recording.rate, events)
    n_markers = max(map(len, on_sample.values()), default=1)
    others = [
        f"aux {name}" if is_eeg(name) or is_trigger(name) or TIME.fullmatch(name) else name
        for name in [*recording.aux_channels, *recording.sensors]
    ]
    # A table declares no types, so only the word EEG can vouch for a name that is no electrode's.
    eeg = [f"EEG {name}" if needs_type(name) else name for name in recording.channels]
    names = [*eeg, *others]
    marker_names = [f"Marker{k or ''}{part}" for k in range(n_markers) for part in _MARKER_PARTS]
    sensors, origin = _sensors(recording, times, remarks), Origin.of(recording)
    # A line above the header would stop pandas, so the origin is the first cell of a last column.
    last = [ORIGIN] * (any(origin.whose) or origin.simulated)
    cells = itertools.chain([[origin.text] * len(last)], itertools.repeat([""] * len(last)))

    def marker_cells(marks: list[Event], time: int) -> list[str]:
        own = []
        for mark in marks:
            own += [_label(mark.label), _text(mark.data), _seconds(mark.time - time)]
        return own + [""] * (len(marker_names) - len(own))

    with path.open("x", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")

        def write_apart(before: float) -> None:
            while apart and apart[0].time < before:
                event = apart.popleft()
                marks = marker_cells([event], event.time)
                writer.writerow([_seconds(event.time), *[""] * len(names), *marks, *next(cells)])

        writer.writerow(["timestamps", *map(_text, names), *marker_names, *last])
        unmarked = marker_cells([], 0)
        for start, stop in pieces(recording):
            blocks = [recording.read(start, stop)[1], sensors[start:stop]]
            if recording.read_aux:
                blocks.insert(1, recording.read_aux(start, stop)[1])
            rows = zip(times[start:stop].tolist(), np.hstack(blocks).tolist(), strict=True)
            for row, (time, values) in enumerate(rows, start):
                write_apart(time)
                marks = marker_cells(on_sample[row], time) if row in on_sample else unmarked
                writer.writerow([_seconds(time), *values, *marks, *next(cells)])
        write_apart(np.inf)


def _share_out(
    times: np.ndarray, rate: float, events: list[Event]
) -> tuple[dict[int, list[Event]], deque[Event]]:
    """The events of each row of samples, and those that need a row of their own."""
    on_sample: dict[int, list[Event]] = {}
    apart: deque[Event] = deque()
    for event in sorted(events, key=lambda event: event.time):
        after = int(np.searchsorted(times, event.time))
        rows = max(after - 1, 0), min(after, len(times) - 1)
        distance, row = min((abs(int(times[row]) - event.time), row) for row in rows)
        if distance <= NANOSECONDS / rate and len(on_sample.get(row, ())) < MOST_MARKERS:
            on_sample.setdefault(row, []).append(event)
        else:
            apart.append(event)
    return on_sample, apart


def _sensors(recording: Recording, times: np.ndarray, remarks: Remarks) -> np.ndarray:
    columns = np.full((len(times), len(recording.sensors)), np.nan)
    for column, (name, sensor) in zip(columns.T, recording.sensors.items(), strict=True):
        own, values = sensor.read(0, sensor.n_samples)
        if len(own):
            column[:] = np.interp(times - times[0], own - times[0], values[:, 0])
        if sensor.rate != recording.rate:
            remarks.notes.append(f"The {name} is interpolated to {recording.rate:g} Hz.")
    return columns


def _seconds(time: int) -> str:
    return f"{time / NANOSECONDS:.6f}"


def _text(text: str) -> str:
    return as_cell(" ".join(text.replace("\0", "").splitlines()))


def _label(label: str) -> str:
    """In a marker column, a bare 0 means that there is none."""
    return "'0" if label == "0" else _text(label)
