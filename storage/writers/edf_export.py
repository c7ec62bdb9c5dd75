"""Write EDF+ and BDF+."""

import math
import re
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ...core.errors import InputError
from ...core.events import Event, details
from ...intake import sensor_kind, unique_labels
from ..edf_extras import DATA, start_field
from ..fill import SKIPPED, Annotation
from ..identity import Identity
from ..origin import Origin
from ..readers.edf_file import SIMULATED
from ..recording import Recording, Remarks, listed, started_at
from .grid import SampleGrid

_SENSOR_LABELS = {"ecg": "ECG", "breathing": "Resp"}
#: The header has eight characters for a range's end.
_LARGEST = 9_999_998
#: Microvolts in a step, above which the loss is worth a warning.
_COARSE = 1.0


def write_edf(recording: Recording, events: list[Event], path: Path, remarks: Remarks) -> None:
    """Write the EEG in µV as EDF+, or as BDF+ if `path` ends in .bdf, with events as annotations.

    Other programs take every signal for EEG, so of the other channels only the ECG and breathing
    are written.
    """
    wide = path.suffix.lower() == ".bdf"
    grid = SampleGrid(recording, events, remarks)
    per_record, seconds = _record(grid.rate, grid.n_samples)
    n_records, rate = -(-grid.n_samples // per_record), per_record / seconds
    padding = n_records * per_record - grid.n_samples
    if abs(rate - grid.rate) > 1e-9 * rate:
        remarks.notes.append(f"The nearest rate that the format can state is {rate:.7g} Hz.")
    labels = dict(zip(recording.channels, _labels(recording.channels), strict=True))
    if renamed := [f"{old} to {new}" for old, new in labels.items() if old != new]:
        remarks.warnings.append(f"Renamed to fit 16 ASCII characters: {listed(renamed)}.")
    signals = [
        _signal(np.pad(row, (0, padding), "edge"), rate, label, "uV", wide)
        for row, label in zip(grid.eeg, labels.values(), strict=True)
    ]
    steps = {s.label: np.ptp(s.physical_range) / np.ptp(s.digital_range) for s in signals}
    if coarse := [label for label, step in steps.items() if step > _COARSE]:
        remarks.warnings.append(
            f"Their range leaves steps of up to {max(steps.values()):.1f} µV in {listed(coarse)}. "
            "FIF is finer."
        )
    for kind, sensor in recording.sensors.items():
        own = max(1, round(sensor.rate * seconds))
        values = grid.sensor(sensor, np.arange(n_records * own) * per_record / own)
        signals.append(_signal(values, own / seconds, _SENSOR_LABELS[kind], "", wide))
    carried = [name for name in recording.aux_channels if sensor_kind(name)]
    for name, row in grid.aux(carried).items():
        signals.append(
            _signal(np.pad(row, (0, padding), "edge"), rate, _labels([name])[0], "", wide)
        )
    if left_out := [name for name in recording.aux_channels if name not in carried]:
        remarks.notes.append(f"Left out, as they are not EEG: {listed(left_out)}.")
    annotations = _annotations(grid.annotations, grid.rate / rate, labels)
    if padding:
        annotations.append(edfio.EdfAnnotation(grid.n_samples / rate, padding / rate, SKIPPED))
        remarks.notes.append(f"{padding} samples pad the last record, and are marked {SKIPPED}.")
    start = started_at(recording)
    start = start.astimezone() if start else None  # EDF's clock is the local one
    start = start if start and start.year >= 1985 else None
    (edfio.Bdf if wide else edfio.Edf)(
        signals,
        patient=_patient(Origin.of(recording), remarks),
        recording=edfio.Recording(
            startdate=start.date() if start else None,
            additional=[SIMULATED] * recording.simulated + ([start_field(start)] if start else []),
        ),
        starttime=start.time().replace(microsecond=0) if start else None,
        data_record_duration=seconds,
        annotations=annotations,
    ).write(path)


def _patient(origin: Origin, remarks: Remarks) -> edfio.Patient:
    """The field has 80 characters, so a long identity is shortened as in a file's name."""
    labels = Identity.from_settings(Identity(*origin.whose).labels)
    for whose in (origin.whose, labels, labels._replace(session="", run="")):
        words = Origin(origin.key, tuple(whose), False).text  # another field says simulated
        if (room := 80 - len(f" X X X {words}")) > 0:
            break
    if tuple(whose) != origin.whose:
        remarks.notes.append(f"The header has room only for {listed(Identity(*whose).in_words)}.")
    code = labels.subject if 0 < len(labels.subject) <= room else "X"
    return edfio.Patient(code=code, additional=words.split())


def _annotations(
    notes: list[Annotation], stretch: float, labels: dict[str, str]
) -> list[edfio.EdfAnnotation]:
    """Events are at least 1 µs apart. That keeps their order, and ties each to its data."""
    annotations, microseconds = [], -1
    for note in notes:
        microseconds = max(round(note.onset * stretch * 1e6), microseconds + 1)
        duration = round(note.duration * stretch, 6) or None
        texts = [(duration, f"{note.label}@@{labels[name]}") for name in note.channels]
        texts = texts or [(duration, note.label)]
        if note.data and not (duration and list(details(Event(0, "", note.data))) == ["duration"]):
            texts.append((None, DATA + note.data))
        annotations += [
            edfio.EdfAnnotation(microseconds / 1e6, seconds, re.sub(r"[\x00-\x1f]", " ", text))
            for seconds, text in texts
        ]
    return annotations


def _record(rate: float, n_samples: int) -> tuple[int, float]:
    """The samples and seconds of a record: true to the rate, without padding, and near 1 s.

    Sixty-fourths of a second fit the header's eight characters, and add up without error.
    """

    def cost(record: tuple[int, float]) -> tuple[float, bool, float]:
        count, seconds = record
        padded = n_samples % count > 0 or seconds > 1
        return round(abs(count / seconds / rate - 1), 9), padded, abs(math.log(seconds))

    return min(((max(1, round(rate * k / 64)), k / 64) for k in range(4, 640)), key=cost)


def _labels(names: list[str]) -> list[str]:
    plain = [re.sub(r"[^ -~]", "_", name).strip() for name in names]
    short = [name[:16].strip() for name in plain]
    return short if len(set(short)) == len(short) else unique_labels([n[:11] for n in plain])


def _signal(values: np.ndarray, rate: float, label: str, unit: str, wide: bool) -> Any:
    low, high = float(values.min()), float(values.max())
    if max(-low, high) > _LARGEST:
        raise InputError(f"{label} reaches {max(-low, high):g}, too much for EDF. Convert to FIF.")
    # A range of under 1 would need an exponent in the header.
    limits = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    return (edfio.BdfSignal if wide else edfio.EdfSignal)(
        values,
        rate,
        label=label,
        transducer_type="EEG electrode" * (unit == "uV"),
        physical_dimension=unit,
        physical_range=limits,
    )
