"""Recordings in EDF and EDF+."""

import re
import warnings
from collections import Counter
from pathlib import Path

import edfio
import numpy as np

from ..dsp.clock import to_nanoseconds
from ..dsp.errors import InputError
from .channels import is_eeg, microvolts_in, sensor_kind, unique_labels
from .recording import Event, Recording, Sensor, even_times, rows_in_memory
from .text import marker_label


def read_edf(path: Path) -> Recording:
    """The EEG is the channels in volts that share the commonest rate. Times count from zero."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            edf = edfio.read_edf(path, lazy_load_data=False, header_encoding="latin-1")
            signals = [(signal, signal.data) for signal in edf.signals]
            annotations, continuous = edf.annotations, edf.is_continuous
        except Exception as error:  # the reader has no error type of its own
            raise InputError(
                f"{path} is not EDF, or is damaged ({error}). Use another copy."
            ) from None
    if not continuous:
        raise InputError(f"{path} has pauses (EDF+D). Export each stretch as a file of its own.")
    notes = [str(warning.message) for warning in caught]
    scalp = [
        (s, data)
        for s, data in signals
        if is_eeg(s.label) and microvolts_in(s.physical_dimension) and len(data)
    ]
    if not scalp:
        found = ", ".join(f"{s.label} ({s.physical_dimension})" for s, _ in signals)
        raise InputError(f"{path} has no EEG channel with a unit of volts. It has: {found}.")
    rate = Counter(s.sampling_frequency for s, _ in scalp).most_common(1)[0][0]
    scalp = [(s, data) for s, data in scalp if s.sampling_frequency == rate]
    values = np.column_stack(
        [data * (microvolts_in(s.physical_dimension) or 1) for s, data in scalp]
    )
    sensors, used = {}, [s for s, _ in scalp]
    for signal, data in signals:
        if (kind := sensor_kind(signal.label)) and kind not in sensors:
            read = rows_in_memory(even_times(len(data), signal.sampling_frequency), data[:, None])
            sensors[kind] = Sensor(signal.sampling_frequency, len(data), read)
            used.append(signal)
    if unused := [s.label for s, _ in signals if not any(s is other for other in used)]:
        notes.append(f"Left out: {', '.join(unused)}.")
    events = [
        Event(
            to_nanoseconds(a.onset),
            marker_label(a.text),
            f'{{"duration": {a.duration}}}' * bool(a.duration),
        )
        for a in annotations
    ]
    channels = unique_labels([re.sub(r"^EEG\s+", "", s.label) for s, _ in scalp])
    read = rows_in_memory(even_times(len(values), rate), values)
    return Recording(path, rate, channels, len(values), read, events, sensors=sensors, notes=notes)
