"""The files beside a recording that hold its events or channel types."""

import json
import re
from pathlib import Path

from ...core.errors import InputError
from ...core.events import Event
from ...core.text import listed, parse_number
from ...intake import marker_label, microvolts_in, without_type
from ..fill import Annotation
from ..recording import Remarks
from ..text import find_delimiter, from_cell, read_text, split_rows
from .bids_events import NONE as NONE
from .bids_events import bids_events, column_name
from .contents import Contents
from .edf_annotations import read_event_file
from .joins import marked_joins
from .timeline import LATEST

#: How the names of sidecars end, so that they are not taken for recordings.
SIDECAR = re.compile(
    r"(_(events|channels|electrodes|scans)\.tsv|_intervalMarker\.csv|^evt\.bdf"
    r"|(?-i:_(Marker|Meta|ORN)\.csv))$",
    re.IGNORECASE,
)
_Rows = list[tuple[int, dict[str, str]]]


def add_sidecars(path: Path, contents: Contents, remarks: Remarks) -> None:
    """Put what the sidecars of the recording at `path` say in place of what the file says."""
    if channels := _bids_file(path, "channels"):
        _set_types(channels, contents, remarks)
    if montage := _beside(path, r"(.*)\.easy", r"\1.info"):
        _set_names(montage, contents, remarks)
    if events := _bids_file(path, "events"):
        events = events if _take_bids_events(events, contents, remarks) else None
    elif events := _beside(path, r"(.*)_exg\.csv", r"\1_marker.csv"):
        contents.events += _mentalab_events(events, remarks)
    elif events := _beside(path, r"data\.bdf", "evt.bdf"):
        own = {note[:3] for note in contents.annotations}
        contents.annotations += [n for n in _neuracle_events(events, remarks) if n[:3] not in own]
    elif events := _emotiv_file(path):
        contents.annotations = _emotiv_events(events, remarks)
        # The hardware trigger stays in use, as its markers are not in the list.
        contents.columns = [
            c._replace(silent=True) if c.label.lower() == "markervalueint" else c
            for c in contents.columns
        ]
    if events:
        remarks.notes.append(f"The events are those of {events.name}.")


def _bids_file(path: Path, kind: str) -> Path | None:
    """The nearest sidecar that applies. One that several runs share lacks a part of their names."""
    stem, _, suffix = path.stem.rpartition("_")
    if suffix not in ("eeg", "ieeg"):
        return None
    parents = list(path.absolute().parents)[:4]
    roots = [k for k, p in enumerate(parents) if (p / "dataset_description.json").is_file()]
    parts = set(stem.split("_"))
    for folder in parents[: roots[0] + 1 if roots else 1]:
        found = [p for p in folder.glob(f"*_{kind}.tsv") if set(p.stem.split("_")[:-1]) <= parts]
        if found := [p for p in found if p.is_file()]:
            return max(found, key=lambda p: len(p.name))
    return None


def _beside(path: Path, pattern: str, sibling: str) -> Path | None:
    """The file that belongs to a recording named like `pattern`. Both are in lower case."""
    if not (match := re.fullmatch(pattern, path.name.lower())):
        return None
    found = (p for p in path.parent.iterdir() if p.name.lower() == match.expand(sibling))
    return next(filter(Path.is_file, found), None)


def _emotiv_file(path: Path) -> Path | None:
    """EmotivPRO lists the kinds of data in a recording's name, as in ".md.mc.pm.csv"."""
    stems = path.stem, re.sub(r"(\.[a-z]{2})+$", "", path.stem)
    candidates = (path.with_name(f"{stem}_intervalMarker.csv") for stem in stems)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _read_rows(path: Path, needed: str, remarks: Remarks) -> _Rows:
    """Each row's line number and filled cells, from under the header that names `needed`."""
    text = read_text(path, warn=lambda message: remarks.warnings.append(f"{path.name}: {message}"))
    lines = [f"{line}\n" for line in text.split("\n")]
    rows = [row for row in split_rows(lines, find_delimiter(lines), path) if any(row[1])]
    for position, (_, cells) in enumerate(rows):
        if needed in (names := list(map(column_name, cells))):
            for number, row in rows[position + 1 :]:
                if any(row[len(names) :]):
                    raise InputError(
                        f"{path}, line {number}: there are more cells than column names. Mend it."
                    )
            return [
                (number, {n: c for n, c in zip(names, row, strict=False) if c not in ("", NONE)})
                for number, row in rows[position + 1 :]
            ]
    if rows:
        raise InputError(f"{path} has no column {needed}. Mend its header, or move the file away.")
    return []


def _seconds(path: Path, number: int, row: dict[str, str], column: str) -> float:
    value = parse_number(row.get(column, "0"))
    if value is None and row[column].lower() in ("nan", "na") and column == "duration":
        return 0.0
    if value is None or not abs(value) < (LATEST if column == "timestamp" else 1e9):
        raise InputError(f"{path}, line {number}: the {column} is not in seconds. Mend the row.")
    return value


def _timed(path: Path, column: str, remarks: Remarks) -> list[tuple[float, float, dict[str, str]]]:
    """The onset, duration and cells of each row that has an onset in `column`."""
    rows = _read_rows(path, column, remarks)
    if untimed := [str(number) for number, row in rows if column not in row]:
        remarks.warnings.append(
            f"In {path.name}, the events on these lines have no {column}, and are left out: "
            f"{listed(untimed)}."
        )
    return [
        (_seconds(path, number, row, column), max(_seconds(path, number, row, "duration"), 0), row)
        for number, row in rows
        if column in row
    ]


def _take_bids_events(path: Path, contents: Contents, remarks: Remarks) -> bool:
    """Put them in place of the file's own, unless there are none."""
    if not (rows := _timed(path, "onset", remarks)):
        own = len(contents.annotations) + len(contents.events)
        remarks.warnings.append(
            f"{path.name} lists 0 events, so the recording's own {own} markers are used, and its "
            "triggers. Check that the list is complete."
        )
        return False
    contents.joins += marked_joins(contents.annotations)
    contents.annotations = bids_events(path.name, rows, remarks)
    contents.events, contents.use_triggers = [], False
    return True


def _mentalab_events(path: Path, remarks: Remarks) -> list[Event]:
    """Their times are on the clock of the samples."""
    return [
        Event(round(stamp * 1e6) * 1000, marker_label(row.get("code", NONE)))
        for stamp, _, row in _timed(path, "timestamp", remarks)
    ]


def _neuracle_events(path: Path, remarks: Remarks) -> list[Annotation]:
    try:
        return read_event_file(path, remarks)
    except (ValueError, IndexError, ZeroDivisionError, OverflowError) as error:
        raise InputError(
            f"{path} should hold the events, but is damaged ({error}). Use another copy, or move "
            "it away to read only the samples."
        ) from None


def _emotiv_events(path: Path, remarks: Remarks) -> list[Annotation]:
    annotations = []
    for onset, duration, row in _timed(path, "latency", remarks):
        value = marker_label(row.get("marker_value", ""))
        data = {"value": value} | ({"duration": duration} if duration else {})
        annotations.append(Annotation(onset, duration, row.get("type") or value, json.dumps(data)))
    return [note for note in annotations if note.label]


def _set_names(path: Path, contents: Contents, remarks: Remarks) -> None:
    """Neuroelectrics lists the EEG's montage first, in lines such as "Channel 1: P7"."""
    text = read_text(path, warn=remarks.warnings.append)
    names = dict(reversed(re.findall(r"(?im)^[ \t]*Channel (\d+):[ \t]*(\S+)", text)))
    for k, column in enumerate(contents.columns):
        if column.kind == "EEG":
            contents.columns[k] = column._replace(label=names.get(str(k + 1), column.label))


def _set_types(path: Path, contents: Contents, remarks: Remarks) -> None:
    def key(name: str) -> str:
        return without_type(name).lower()

    rows = {key(from_cell(r.get("name", ""))): r for _, r in _read_rows(path, "name", remarks)}
    for k, column in enumerate(contents.columns):
        row = rows.get(key(column.label), {})
        # The file's own unit stands, as its reader may have converted the values already.
        unit = column.unit or row.get("units", "") * bool(microvolts_in(row.get("units", "")))
        contents.columns[k] = column._replace(kind=row.get("type", column.kind), unit=unit)
    if strangers := [c.label for c in contents.columns if key(c.label) not in rows]:
        remarks.warnings.append(f"{path.name} does not list {listed(strangers)}. Check its names.")
    if bad := [row.get("name", "") for row in rows.values() if row.get("status") == "bad"]:
        remarks.notes.append(f"Marked as bad, and read all the same: {listed(bad)}.")
        contents.meta["bad_channels"] = [without_type(from_cell(name)) for name in bad]
    remarks.notes.append(f"The channel types are those of {path.name}.")
