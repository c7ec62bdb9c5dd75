"""Read recordings in XDF, as LabRecorder writes them."""

import io
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from ...core.errors import InputError
from ...core.events import Event
from ...core.limits import check_signal
from ...core.text import listed
from ...dsp.clock import NANOSECONDS
from ...intake import MarkerDecoder, is_eeg_stream, sensor_kind
from ..recording import Remarks, Sensor, rows_in_memory
from .contents import Column, Contents, Timing
from .timeline import LATEST, fit_timeline
from .trigger_events import without_repeats
from .xdf_chunks import MAGIC, Stream, read_streams
from .xdf_clock import to_recorder_time
from .xdf_stamps import following, without_leaps, without_muse_skips

#: The stream of our own predictions, whose labels would pass for stimuli.
_PREDICTIONS = "fuzzyflux"


def read_xdf(
    path: Path, rate: float | None, stream: str | None, markers: str | None, remarks: Remarks
) -> Contents:
    """Read the stream of EEG, the markers and the sensors, all on the recorder's clock."""
    streams = read_streams(path, remarks)
    eeg = _choose_eeg(path, streams, stream)
    stamps, values = _load(path, eeg, remarks)
    stamps = _refilled(stamps, eeg.rate, rate, remarks)
    marking = _choose_markers(path, streams, markers, remarks)
    loaded = [_load(path, source, remarks) for source in marking]
    sent = without_muse_skips(stamps, eeg.rate, remarks)
    onsets = np.concatenate([[], *(own for own, _ in loaded)])
    stamps = without_leaps(sent, _recorded_seconds(streams), onsets, remarks)
    times, rate = fit_timeline(path, stamps, rate, remarks, eeg.rate, in_seconds=True)
    events: list[Event] = []
    for source, (onsets, samples) in zip(marking, loaded, strict=True):
        found = _events(source, following(onsets, sent, stamps), samples, remarks)
        if found and not any(times[0] <= event.time <= times[-1] for event in found):
            remarks.warnings.append(
                f"No marker of {source.name} falls within the EEG. They may be on two clocks."
            )
        events += without_repeats(source.name, found, events, remarks)
    sensors, used = {}, [eeg, *marking]
    for source in streams:
        kind = sensor_kind(source.kind)
        if (
            kind
            and kind not in sensors
            and _is_signal(source)
            and source.rate
            and source is not eeg
        ):
            sensors[kind] = _sensor(path, source, kind, remarks)
            used.append(source)
    if unused := [s.name for s in streams if s.n_samples and all(s is not other for other in used)]:
        remarks.notes.append(f"Streams left out: {listed(unused)}.")
    columns = [
        Column(channel.label, column, *channel[1:])
        for channel, column in zip(eeg.description.channels, values.T, strict=True)
    ]
    return Contents(Timing(rate, times), columns, events, sensors=sensors, use_triggers=not markers)


def _recorded_seconds(streams: list[Stream]) -> float:
    """How long the recorder ran, as far as its measurements of the clocks show."""
    moments = [when for stream in streams for when in stream.measured if abs(when) < LATEST]
    return max(moments) - min(moments) if moments else 0.0


def _refilled(
    stamps: np.ndarray, declared: float, rate: float | None, remarks: Remarks
) -> np.ndarray:
    """Time each chunk back from its last stamp at the true `rate`, if the declared one is wrong.

    A sender may stamp only a chunk's last sample. LSL fills in the others at the declared rate.
    """
    if not (rate and declared > 0 and abs(rate / declared - 1) > 0.02 and len(stamps) > 1):
        return stamps
    filled = np.abs(np.diff(stamps) - 1 / declared) < 1e-6
    ends, rows = np.flatnonzero(np.r_[~filled, True]), np.arange(len(stamps))
    if not 2 < len(ends) <= len(stamps) / 2 + 1:
        return stamps
    measured = (ends[-1] - ends[0]) / max(stamps[ends[-1]] - stamps[ends[0]], 1e-9)
    if abs(measured - rate) > abs(measured - declared):
        return stamps
    remarks.notes.append(f"Each chunk is timed back from its last stamp at {rate:g} Hz.")
    last = ends[np.searchsorted(ends, rows)]
    return stamps[last] - (last - rows) / rate


def _is_signal(stream: Stream) -> bool:
    return stream.n_samples > 0 and not stream.is_text


def _named(streams: list[Stream], name: str) -> list[Stream]:
    by_name = [stream for stream in streams if name in (stream.name, stream.source)]
    return by_name or [stream for stream in streams if name == str(stream.number)]


def _choose_eeg(path: Path, streams: list[Stream], name: str | None) -> Stream:
    signals = list(filter(_is_signal, streams))
    typed = [s for s in signals if s.kind.lower() == "eeg"]
    found = (
        _named(signals, name) if name else typed or [s for s in signals if is_eeg_stream(s.kind)]
    )
    if len(found) == 1:
        return found[0]
    if not signals:
        raise InputError(f"{path} has no stream with samples of numbers. Use another recording.")
    wanted = f"named {name}" if name else "of type EEG"
    raise InputError(
        f"{path} has {f'{len(found)} streams' if found else 'no stream'} {wanted} with samples. "
        "Choose one by name or number with -e STREAM=NAME. "
        f"It has {listed(list(map(str, found or signals)))}."
    )


def _choose_markers(
    path: Path, streams: list[Stream], name: str | None, remarks: Remarks
) -> list[Stream]:
    if name:
        if found := _named(streams, name):
            return found
        raise InputError(
            f"{path} has no stream named {name}. Give -e MARKERS=NAME with one of: "
            f"{listed(list(map(str, streams)))}."
        )
    kinds = ("marker", "event", "trigger", "annotation")
    found = [
        stream
        for stream in streams
        if stream.n_samples
        and stream.name != _PREDICTIONS
        and (stream.is_text or any(kind in stream.kind.lower() for kind in kinds))
    ]
    if len(found) > 1:
        names = listed([stream.name for stream in found])
        remarks.notes.append(f"Events come from all of {names}. -e MARKERS=NAME takes one.")
    return found


def _load(path: Path, stream: Stream, remarks: Remarks) -> tuple[np.ndarray, Any]:
    """The stamps on the recorder's clock, and the samples."""
    check_signal(f"{path}, stream {stream.name},", stream.n_channels, stream.rate or 1)
    logger = logging.getLogger("pyxdf.pyxdf")
    was_disabled, logger.disabled = logger.disabled, True  # it would print, and we count below
    try:
        with np.errstate(all="ignore"):
            content = io.BytesIO(b"".join([MAGIC, *stream.chunks]))
            (loaded,), _ = pyxdf.load_xdf(
                content, synchronize_clocks=False, dejitter_timestamps=False
            )
            stamps, resets = to_recorder_time(
                _in_seconds(loaded["time_stamps"], stream, remarks),
                np.array(loaded["clock_times"]),
                np.array(loaded["clock_values"]),
            )
        if not (np.abs(stamps) < LATEST).all() or (stream.n_samples and not len(stamps)):
            raise ValueError("its times are missing or out of range")
    except Exception as error:  # the reader has no error type of its own
        raise InputError(
            f"In {path}, the stream {stream.name} is damaged ({error}). Use another copy."
        ) from None
    finally:
        logger.disabled = was_disabled
    if lost := stream.n_samples - len(stamps):
        remarks.warnings.append(f"{lost} samples of {stream.name} are damaged, and are left out.")
    if resets:
        remarks.notes.append(f"Clock resets taken out of {stream.name}: {resets}.")
    return stamps, loaded["time_series"]


def _in_seconds(stamps: np.ndarray, stream: Stream, remarks: Remarks) -> np.ndarray:
    """Only Unix time is so large, and its size then gives its unit."""
    for unit, per_second in (("ms", 1e3), ("µs", 1e6), ("ns", 1e9)):
        if len(stamps) and 1e9 < stamps[0] / per_second < LATEST:
            remarks.notes.append(f"The stamps of {stream.name} are taken as Unix time in {unit}.")
            return stamps / per_second
    return stamps


def _events(stream: Stream, stamps: np.ndarray, samples: Any, remarks: Remarks) -> list[Event]:
    decoder = MarkerDecoder(stream.description)
    remarks.notes += filter(None, [decoder.note])
    times = np.round(stamps * NANOSECONDS).astype(np.int64)
    return decoder.process(times, samples) + decoder.flush()


def _sensor(path: Path, stream: Stream, kind: str, remarks: Remarks) -> Sensor:
    stamps, values = _load(path, stream, remarks)
    times, rate = fit_timeline(path, stamps, None, Remarks(), stream.rate, in_seconds=True)
    kinds = [sensor_kind(channel.label) for channel in stream.description.channels]
    column = values[:, [kinds.index(kind) if kind in kinds else 0]].astype(float)
    return Sensor(rate, len(times), rows_in_memory(times, column))
