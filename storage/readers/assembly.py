"""Make a recording of what a reader found, as `intake` decides about its channels."""

from collections import Counter
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.events import Event, lasting
from ...core.limits import LARGEST_RECORDING, check_signal, check_size
from ...core.text import listed
from ...dsp.clock import to_nanoseconds
from ...intake import (
    ChannelDecision,
    Choices,
    Description,
    decide,
    held_rows,
    marker_label,
    sensor_kind,
)
from ..fill import GAP, MISSING, SKIPPED, Annotation, measured_rows
from ..recording import Recording, Remarks, Sensor, rows_in_memory
from .contents import Contents, Timing
from .joins import biosemi_pauses, marked_joins, with_joins
from .trigger_events import decode_trigger, joined_events, warn_of_strays

#: Seconds at the start of a file that are enough for `decide`, if the signal has started.
HEAD = 10


def assemble(path: Path, contents: Contents, choices: Choices, remarks: Remarks) -> Recording:
    """Part the EEG from the other channels, take it to microvolts, and gather the events."""
    check_signal(str(path), len(contents.columns), contents.timing.rate)
    if not len(contents.timing.times):
        raise InputError(f"{path} holds no samples. Use another copy of it.")
    channels = [column.channel for column in contents.columns]
    description = Description(str(path), channels, contents.timing.rate)
    decision = decide(description, choices, _first_samples(contents))
    remarks.notes += decision.notes
    remarks.warnings += decision.doubts
    names = decision.names(range(len(channels)))
    found = _trigger_events(contents, decision, choices, remarks)
    timing, kept, sensors = _at_one_rate(path, contents, decision, remarks)
    for k in decision.aux:
        listing = not (contents.keep_triggers or choices.trigger) and found.get(k) is not None
        if listing or contents.columns[k].events is not None:
            kept.pop(k, None)
    times, values = _without_fill(timing, kept, decision, contents.annotations)
    if not len(times):
        raise InputError(f"{path} is marked as filler from start to end. Use another copy of it.")
    if filled := len(timing.times) - len(times):
        remarks.notes.append(f"{filled} samples are marked as filler, and are left out.")
    late = (times[0] - timing.times[0]) / 1e9
    times = with_joins(times, [own - late for own in _joins(contents)], timing.rate, remarks)
    notes = [note for note in contents.annotations if note.label not in (GAP, SKIPPED, MISSING)]
    stated = contents.events + [_event(note, int(timing.times[0])) for note in notes]
    triggered = {names[k]: events or [] for k, events in found.items()}
    events = joined_events(stated, triggered, bool(choices.trigger), remarks)
    warn_of_strays(events, times, timing.rate, remarks)
    aux = [k for k in decision.aux if k in values]
    microvolts = _scaled(values, decision.eeg, decision)
    if decision.validity is not None and decision.validity in values:
        held = held_rows(values[decision.validity])
        microvolts[held] = np.nan
        if held.any():
            remarks.warnings.append(
                f"The headset marks {held.sum()} samples as lost. They count as missing values."
            )
    if missing := int((~np.isfinite(microvolts)).sum()):
        remarks.notes.append(f"{missing} values are missing.")
    return Recording(
        path,
        float(timing.rate),
        decision.names(decision.eeg),
        len(times),
        rows_in_memory(times, microvolts),
        sorted(events, key=lambda event: event.time),
        decision.names(aux),
        rows_in_memory(times, _scaled(values, aux, decision)) if aux else None,
        contents.sensors | sensors,
        contents.meta,
        remarks.notes,
        remarks.warnings,
        decision.channels,
    )


@np.errstate(all="ignore")
def _first_samples(contents: Contents) -> np.ndarray:
    """The start of the file as one array, or up to ten minutes of it if the start is flat."""
    rate, times = contents.timing
    for seconds in (HEAD, 60 * HEAD):
        most = 2**24 // max(len(contents.columns), 1)
        count = min(len(times), max(1024, round(seconds * rate)), most)
        samples = np.empty((count, len(contents.columns)), order="F")
        for k, column in enumerate(contents.columns):
            ratio = column.timing.rate / rate if column.timing else 1
            rows = (np.arange(count) * ratio).astype(np.int64)
            samples[:, k] = column.values[rows.clip(0, len(column.values) - 1)]
        varied = np.abs(samples[count // 2] - samples[max(count // 2 - 1, 0)]) > 0
        if count == len(times) or 3 * varied.sum() > len(varied):
            break
    return samples


def _joins(contents: Contents) -> list[float]:
    onsets = contents.joins + marked_joins(contents.annotations)
    for column in contents.columns:
        if column.label.lower() == "status":
            times = (column.timing or contents.timing).times
            onsets += ((times[biosemi_pauses(column.values)] - times[0]) / 1e9).tolist()
    return onsets


def _trigger_events(
    contents: Contents, decision: ChannelDecision, choices: Choices, remarks: Remarks
) -> dict[int, list[Event] | None]:
    """The events of each trigger that is in use, or None for an analog one that is ignored."""
    found: dict[int, list[Event] | None] = {}
    for k in decision.triggers:
        column, name = contents.columns[k], decision.channels[k].name
        if not choices.trigger and (column.silent or not contents.use_triggers):
            continue
        rate, times = column.timing or contents.timing
        found[k] = column.events
        if column.events is None:
            pieces = [(times, column.values)]
            chosen = bool(choices.trigger)
            found[k] = decode_trigger(name, rate, pieces, chosen, remarks, column.rounded)
    return found


def _at_one_rate(
    path: Path, contents: Contents, decision: ChannelDecision, remarks: Remarks
) -> tuple[Timing, dict[int, np.ndarray], dict[str, Sensor]]:
    """The EEG's commonest timing, the values that share it by position, and the sensors."""
    timings = [column.timing or contents.timing for column in contents.columns]
    eeg = decision.eeg
    rates = Counter(timings[k].rate for k in eeg)
    timing = max((timings[k] for k in eeg), key=lambda t: (rates[t.rate], t.rate))
    check_signal(str(path), 0, timing.rate)
    check_size(path, LARGEST_RECORDING, 2 * len(timing.times) * len(eeg))
    kept, sensors, unused = {}, {}, []
    for k, column in enumerate(contents.columns):
        kind = column.timing and (sensor_kind(column.label) or sensor_kind(column.kind))
        if k in eeg:
            kept[k] = _at_length(column.values, len(timing.times))
        elif kind and kind not in sensors:
            check_signal(str(path), 1, timings[k].rate)
            sensors[kind] = _sensor(column.values, timings[k], contents.annotations)
        elif timings[k].rate == timing.rate:
            kept[k] = column.values
        elif k not in decision.triggers:
            unused.append(k)
    if others := [k for k in eeg if timings[k].rate != timing.rate]:
        remarks.notes.append(f"Resampled to {timing.rate:g} Hz: {listed(decision.names(others))}.")
    if unused:
        remarks.notes.append(f"Left out, as their rates differ: {listed(decision.names(unused))}.")
    return timing, kept, sensors


@np.errstate(all="ignore")
def _at_length(values: np.ndarray, length: int) -> np.ndarray:
    if len(values) == length:
        return values
    from scipy.signal import resample_poly

    # Without its mean, as the filter's ripple would turn a large offset into a hum.
    mean = values.mean()
    return mean + resample_poly(values - mean, length, len(values), padtype="edge")


def _without_fill(
    timing: Timing,
    values: dict[int, np.ndarray],
    decision: ChannelDecision,
    notes: list[Annotation],
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Undo the filling of an export: drop the filled gaps, and make filled values NaN again."""
    elapsed, eeg = timing.times - timing.times[0], set(decision.eeg)
    if missing := [note for note in notes if note.label == MISSING]:
        values = {k: column.astype(float) for k, column in values.items()}
    for note in missing:
        rows = note.rows(elapsed, timing.rate)
        for k, column in values.items():
            if decision.channels[k].name in note.channels if note.channels else k in eeg:
                column[rows] = np.nan
    if (measured := measured_rows(elapsed, timing.rate, notes)).all():
        return timing.times, values
    return timing.times[measured], {k: column[measured] for k, column in values.items()}


def _sensor(values: np.ndarray, timing: Timing, annotations: list[Annotation]) -> Sensor:
    rows = measured_rows(timing.times - timing.times[0], timing.rate, annotations)
    read = rows_in_memory(timing.times[rows], values[rows, None])
    return Sensor(timing.rate, int(rows.sum()), read)


@np.errstate(over="ignore", invalid="ignore")
def _scaled(
    values: dict[int, np.ndarray], positions: list[int], decision: ChannelDecision
) -> np.ndarray:
    stacked = np.empty((len(values[positions[0]]), len(positions)), order="F")  # filled by column
    for column, k in zip(stacked.T, positions, strict=True):
        column[:] = values[k]
        if decision.channels[k].scale != 1:
            column *= decision.channels[k].scale
    return stacked


def _event(note: Annotation, origin: int) -> Event:
    time, label = origin + to_nanoseconds(note.onset), marker_label(note.label)
    return Event(time, label, note.data) if note.data else lasting(time, label, note.duration)
