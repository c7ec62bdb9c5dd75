"""Add a recording to a BIDS-EEG folder. Several processes may add to one folder at once.

mne-bids is not used: it writes a label such as "=A1" into its tables as a spreadsheet's formula,
and replaces the labels in the marker file by numbers.
"""

import json
import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pybv

from ...core.errors import InputError
from ...core.events import Event, details
from ..fill import Annotation
from ..new_files import move_all, move_new, refuse_existing, scratch_near
from ..origin import Origin
from ..readers.sidecars import NONE
from ..recording import Recording, Remarks, started_at
from ..text import as_cell
from .grid import SampleGrid

#: Each setting with its key in file names, in the order that BIDS demands.
ENTITIES = {"SUBJECT": "sub", "SESSION": "ses", "TASK": "task", "RUN": "run"}
_DEFAULTS = {"SUBJECT": "01", "TASK": "unnamed"}
_DESCRIPTION, _PARTICIPANTS = "dataset_description.json", "participants.tsv"
_EVENT_COLUMNS = {
    "sample": "The nearest sample, counted from 0.",
    "trial_type": "The marker or self-report. A prediction starts with predicted_ or estimated_.",
    "score": "The prediction's score, from 0 to 1.",
    "alertness": "The self-report that was in force at the prediction.",
    "channel": "The channels that lack values, parted by |.",
    "data": "All that the event carried, as JSON.",
}


def is_bids_root(path: Path) -> bool:
    """Tell whether a folder is the top of a BIDS dataset."""
    return (path / _DESCRIPTION).is_file()


def bids_file(root: Path, settings: Mapping[str, str]) -> Path:
    """Return the path that the recording's .vhdr file gets from SUBJECT, SESSION, TASK and RUN.

    Raises an InputError if a setting is not valid in BIDS, or the place is taken.
    """
    if root.exists() and not root.is_dir():
        raise InputError(f"{root} exists, and is not overwritten. Choose another name.")
    taken = root.is_dir() and any(
        not path.name.startswith((".", "sourcedata")) for path in root.iterdir()
    )
    if taken and not is_bids_root(root):
        raise InputError(
            f"{root} is a folder with other files, and has no {_DESCRIPTION}. Give a new folder "
            "for BIDS, or a file name with an ending."
        )
    parts = {}
    for setting, key in ENTITIES.items():
        if value := (settings.get(setting) or _DEFAULTS.get(setting, "")).removeprefix(f"{key}-"):
            if not re.fullmatch("[0-9]{1,9}" if key == "run" else "[A-Za-z0-9]{1,50}", value):
                allowed = "digits" if key == "run" else "up to 50 letters and digits"
                raise InputError(f"{setting} is {value!r}, but BIDS takes only {allowed}.")
            parts[key] = f"{key}-{value}"
        elif key in ("sub", "task"):
            raise InputError(f"{setting} is empty. Give it letters or digits.")
    folder, stem = root / parts["sub"] / parts.get("ses", "") / "eeg", "_".join(parts.values())
    for other in folder.glob(f"{stem}_eeg.*"):
        refuse_existing(other, "Give another -e SUBJECT, SESSION, TASK or RUN.")
    return folder / f"{stem}_eeg.vhdr"


def write_bids(
    recording: Recording, events: list[Event], root: Path, header: Path, remarks: Remarks
) -> None:
    """Add a recording to the BIDS dataset at `root`. `header` comes from `bids_file`.

    The samples go into BrainVision files, which need no padding and keep 24 bits.
    """
    grid = SampleGrid(recording, events, remarks)
    others, stem = grid.others(), header.stem.removesuffix("_eeg")
    with scratch_near(root) as scratch:
        folder = scratch / "eeg"
        _write_samples(recording, grid, others, folder / header.name)
        task = re.findall(r"_task-([^_]+)", stem)[0]
        _write_json(folder / f"{stem}_eeg.json", _sidecar(recording, grid, task, len(others)))
        bad = grid.bad_channels()
        channels = [
            (name, "EEG", "µV", "bad" if name in bad else "good") for name in recording.channels
        ]
        channels += [(name, "MISC", NONE, "good") for name in others]
        _write_tsv(
            folder / f"{stem}_channels.tsv", [("name", "type", "units", "status"), *channels]
        )
        if grid.annotations:
            rows = [_event_row(note, grid.rate) for note in grid.annotations]
            _write_tsv(
                folder / f"{stem}_events.tsv", [("onset", "duration", *_EVENT_COLUMNS), *rows]
            )
            meanings = {name: {"Description": text} for name, text in _EVENT_COLUMNS.items()}
            _write_json(folder / f"{stem}_events.json", meanings)
        _start_dataset(root, scratch)
        subject = stem.partition("_")[0]
        # Of several processes, only the one that makes the subject's folder lists the subject.
        with suppress(FileExistsError):
            (root / subject).mkdir()
            _list_participant(root, subject)
        move_all(folder, header.parent)


def _write_samples(
    recording: Recording, grid: SampleGrid, others: dict[str, np.ndarray], header: Path
) -> None:
    marks = [
        {
            "onset": (onset := min(round(note.onset * grid.rate), grid.n_samples - 1)),
            "duration": min(max(1, round(note.duration * grid.rate)), grid.n_samples - onset),
            "description": " ".join(note.label.split()).replace(",", r"\1"),
            "type": "Comment",
        }
        for note in grid.annotations
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported")  # the unit n/a
        try:
            pybv.write_brainvision(
                data=np.vstack([grid.eeg / 1e6, *others.values()]),
                sfreq=grid.rate,
                ch_names=[" ".join(name.split()) for name in [*recording.channels, *others]],
                fname_base=header.stem,
                folder_out=header.parent,
                events=marks or None,
                resolution=1.0,
                unit=["µV"] * len(recording.channels) + [NONE] * len(others),
                meas_date=started_at(recording),
            )
        except ValueError as error:
            raise InputError(
                f"{recording.path} does not fit BIDS ({error}). Convert to CSV."
            ) from None
    with header.open("a", encoding="utf-8") as file:  # its last section is the comment
        file.write(f"{Origin.of(recording).text}\n")


def _sidecar(recording: Recording, grid: SampleGrid, task: str, n_others: int) -> dict[str, Any]:
    sidecar = {
        "TaskName": task,
        "SamplingFrequency": grid.rate,
        **dict.fromkeys(["EEGReference", "PowerLineFrequency", "SoftwareFilters"], NONE),
        "EEGChannelCount": len(recording.channels),
        "MiscChannelCount": n_others,
        "RecordingDuration": grid.n_samples / grid.rate,
        "RecordingType": "continuous",
    }
    return sidecar | ({"Manufacturer": "simulated"} if recording.simulated else {})


def _event_row(note: Annotation, rate: float) -> tuple[object, ...]:
    data = details(Event(0, note.label, note.data))
    score = data.get("score")
    return (
        round(note.onset, 6),
        round(note.duration, 6),
        round(note.onset * rate),
        note.label,
        score if isinstance(score, float) else "",
        str(data.get("alertness", "")),
        "|".join(note.channels),
        note.data,
    )


def _start_dataset(root: Path, scratch: Path) -> None:
    description = {
        "Name": root.absolute().name,
        "BIDSVersion": "1.9.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "fuzzyflux", "Version": version("fuzzyflux")}],
    }
    _write_json(scratch / _DESCRIPTION, description)
    root.mkdir(parents=True, exist_ok=True)
    move_new(scratch / _DESCRIPTION, root / _DESCRIPTION)
    subjects = [(path.name,) for path in sorted(root.glob("sub-*")) if path.is_dir()]
    _write_tsv(scratch / _PARTICIPANTS, [("participant_id",), *subjects])
    move_new(scratch / _PARTICIPANTS, root / _PARTICIPANTS)


def _list_participant(root: Path, subject: str) -> None:
    """The list is only ever added to, as its other columns are the user's."""
    path = root / _PARTICIPANTS
    text = path.read_bytes().decode("latin-1")
    rows = [line.split("\t") for line in text.splitlines()]
    if rows and all(row[0] != subject for row in rows):
        row = "\t".join([subject, *[NONE] * (len(rows[0]) - 1)])
        with path.open("a", encoding="ascii", newline="") as file:
            file.write("\n" * (not text.endswith("\n")) + row + "\n")


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _write_tsv(path: Path, rows: Iterable[tuple[object, ...]]) -> None:
    def cell(value: object) -> str:
        if not isinstance(value, str):
            return str(value)
        text = as_cell(re.sub(r"[\x00-\x1f\x85\u2028\u2029]", " ", value).strip()) or NONE
        return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text

    text = "".join("\t".join(map(cell, row)) + "\n" for row in rows)
    path.write_text(text, encoding="utf-8", errors="replace", newline="")
