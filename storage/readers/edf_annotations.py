"""Read the annotations of EDF+ and BDF+, and the time of each record.

edfio keeps the records' times to itself, which EDF+D needs, and refuses a whole file for one
annotation that is not UTF-8.
"""

import re
from pathlib import Path

import numpy as np

from ..fill import Annotation
from ..recording import Remarks

_TIMING = re.compile(rb"([-+]\d{1,9}(?:\.\d*)?)(?:\x15(\d{1,9}(?:\.\d*)?))?")
#: Nihon Kohden leaves out the NUL between a record's own time and its first annotation.
_UNENDED = re.compile(rb"^([-+][\d.]+\x14\x14)(?=[-+][\d.\x15]+\x14[^\0\x14])")


def read_annotations(
    path: Path, n_records: int, remarks: Remarks
) -> tuple[np.ndarray | None, list[Annotation]]:
    """Return each record's onset (None if the file has no pauses) and the annotations.

    All times are seconds from the start of the first record.
    """
    paused, signals = _annotation_signals(path, n_records)
    starts, annotations = _parse(signals, remarks)
    if paused and len(starts) != n_records:
        raise ValueError("a record does not state its time")
    first = starts[0] if starts else 0.0
    annotations = [note._replace(onset=round(note.onset - first, 9)) for note in annotations]
    return np.array(starts) - first if paused else None, annotations


def read_event_file(path: Path, remarks: Remarks) -> list[Annotation]:
    """Return the annotations of a file that holds nothing else, with their onsets as written."""
    return _parse(_annotation_signals(path, None)[1], remarks)[1]


def _parse(signals: list[np.ndarray], remarks: Remarks) -> tuple[list[float], list[Annotation]]:
    starts: list[float] = []
    annotations: list[Annotation] = []
    legacy = False
    for number, signal in enumerate(signals):
        for record in signal:
            entries = _UNENDED.sub(b"\\1\0", record.tobytes()).split(b"\0")
            for position, entry in enumerate(filter(None, entries)):
                timing, *texts = entry.split(b"\x14")
                if not (match := _TIMING.fullmatch(timing)):
                    continue
                if number == position == 0:
                    starts.append(float(match[1]))
                for raw in filter(None, texts):
                    try:
                        text = raw.decode()
                    except UnicodeDecodeError:
                        text, legacy = raw.decode("cp1252", "backslashreplace"), True
                    label, _, channel = (
                        text.partition("@@") if text.startswith("BAD_") else (text, "", "")
                    )
                    annotations.append(
                        Annotation(
                            float(match[1]),
                            float(match[2] or 0),
                            label,
                            "",
                            (channel,) * bool(channel),
                        )
                    )
    if legacy:
        remarks.warnings.append("Some annotations are not UTF-8, and are read as Windows-1252.")
    return starts, annotations


def _annotation_signals(path: Path, n_records: int | None) -> tuple[bool, list[np.ndarray]]:
    """Whether the file is EDF+D, and each annotation signal as bytes, a row for each record."""
    with path.open("rb") as file:
        main = file.read(256)
        count = int(main[252:])
        header = file.read(256 * count)
    width = 3 if main[0] == 0xFF else 2
    sizes = [width * int(header[216 * count + 8 * k :][:8]) for k in range(count)]
    edges = np.cumsum([0, *sizes], dtype=np.int64)
    if n_records is None:
        n_records = (path.stat().st_size - int(main[184:192])) // int(edges[-1])
    if not n_records:
        return False, []
    records = np.memmap(path, np.uint8, "r", int(main[184:192]), (n_records, edges[-1]))
    return main[195:197] == b"+D", [
        np.array(records[:, edges[k] : edges[k + 1]])
        for k in range(count)
        if header[16 * k + 1 :].startswith(b"DF Annotations")
    ]
