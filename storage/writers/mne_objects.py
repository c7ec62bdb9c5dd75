"""Turn a recording into MNE's Raw or Epochs, or save it as FIF."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ...core import oddball
from ...core.errors import InputError
from ...core.events import Event, details
from ...dsp.clock import NANOSECONDS
from ...intake import Choices, plain_number, unique_labels
from ...models.rhythms.electrodes import bare_name, standard_montage, standard_position
from ..fill import Annotation
from ..identity import Identity
from ..origin import Origin
from ..readers.formats import read_recording
from ..readers.mne_file import SIMULATED
from ..recording import Recording, Remarks, listed, started_at
from ..sessions.predictions import PREFIXES, prediction_events
from ..sessions.self_reports import UNKNOWN, self_reports
from ..text import marker_label
from .grid import SampleGrid


def read_raw(
    path: str | Path,
    *,
    rate: float | None = None,
    stream: str | None = None,
    markers: str | None = None,
    trigger: str | None = None,
    channels: Sequence[str] | str | None = None,
    exclude: Sequence[str] | str | None = None,
    unit: str | None = None,
) -> mne.io.BaseRaw:
    """Read any recording as an MNE Raw, with its events and predictions as annotations.

    Channels that are named after electrodes get their 10-05 template positions, and faulty channels
    are listed in `info["bads"]`.

    Each keyword argument is the setting of that name in capitals, such as RATE or TRIGGER.
    """
    choices = Choices.parse(trigger, channels, exclude, unit)
    recording = read_recording(path, rate, stream, markers, choices)
    return _warning_raw(recording, prediction_events(recording))[0]


def read_epochs(
    path: str | Path,
    events: Mapping[str, object] | Sequence[str] | None = None,
    tmin: float = -0.2,
    tmax: float = 0.8,
    *,
    rate: float | None = None,
    stream: str | None = None,
    markers: str | None = None,
    states: Sequence[str] | str | None = None,
    trigger: str | None = None,
    channels: Sequence[str] | str | None = None,
    exclude: Sequence[str] | str | None = None,
    unit: str | None = None,
) -> mne.Epochs:
    """Read any recording as MNE Epochs, from `tmin` to `tmax` seconds around each event.

    They are unfiltered and have no baseline. Positions and bad channels are those of `read_raw`.

    The metadata has `onset` (s), `label`, `alertness`, `predicted` and `score`. An epoch that
    touches a gap or a missing value is dropped, and `drop_log` says so.

    Args:
        events: Labels, or labels with their marker values, as in {"face": 2}. Default: an
            oddball's two, or else the predictions, or else every event.
        states: Labels that are self-reports, for a file of another program. The four usual ones,
            a session's STATES and the answers to fuzzyflux's own prompt always count.
    """
    choices = Choices.parse(trigger, channels, exclude, unit)
    recording = read_recording(path, rate, stream, markers, choices)
    predictions = prediction_events(recording)
    raw, grid = _warning_raw(recording, predictions)
    everything = sorted([*recording.events, *predictions], key=lambda event: event.time)
    # A converted session has its predictions among its events.
    judged = [event for event in everything if event.label.startswith(PREFIXES["predictions"])]
    labels = _labels(recording, judged, events)
    trials: dict[int, Event] = {}
    for event in everything:
        position = grid.position(event.time) if event.label in labels else None
        if position is not None and trials.setdefault(round(position), event) is not event:
            warnings.warn("Of events on one sample, only the first has an epoch.", stacklevel=2)
    if not trials:
        found = listed(sorted({event.label for event in recording.events})) or "none"
        raise InputError(
            f"{path} has none of those events within its EEG. Its events are: {found}."
        )
    names = [labels[event.label] for event in trials.values()]
    codes = {name: code for code, name in enumerate(sorted(set(names)), 1)}
    metadata = _metadata(recording, list(trials.values()), judged, self_reports(recording, states))
    metadata.insert(0, "label", names)
    metadata.insert(0, "onset", np.array(list(trials)) / grid.rate)
    rows = np.array([(sample, 0, codes[name]) for sample, name in zip(trials, names, strict=True)])
    return mne.Epochs(
        raw, rows, codes, tmin, tmax, None, metadata=metadata, preload=True, verbose="warning"
    )


def _make_raw(recording: Recording, grid: SampleGrid, remarks: Remarks) -> mne.io.BaseRaw:
    """Channels that are not EEG have the type misc, as their units are not known."""
    others = grid.others()
    kinds = ["eeg"] * len(recording.channels) + ["misc"] * len(others)
    info = mne.create_info([*recording.channels, *others], grid.rate, kinds, verbose="error")
    info["bads"] = grid.bad_channels()
    _set_montage(info, recording.channels, remarks)
    info["description"] = SIMULATED if recording.simulated else None
    raw = mne.io.RawArray(np.vstack([grid.eeg / 1e6, *others.values()]), info, verbose="error")
    raw.set_meas_date(started_at(recording))
    notes = grid.annotations
    annotations = mne.Annotations(
        [note.onset for note in notes],
        [note.duration for note in notes],
        [note.label for note in notes],
        ch_names=[note.channels for note in notes],
        extras=[_extras(note) for note in notes],
    )
    return raw.set_annotations(annotations, verbose="error")


def _set_montage(info: mne.Info, channels: list[str], remarks: Remarks) -> None:
    """Channels that share an electrode, as bipolar ones may, get no position: MNE refuses that."""
    electrodes = [bare_name(name) for name in channels]
    places = {
        name: place
        for name, electrode in zip(channels, electrodes, strict=True)
        if electrodes.count(electrode) == 1 and (place := standard_position(name)) is not None
    }
    if places:
        template = standard_montage().get_positions() | {"ch_pos": places}
        montage = mne.channels.make_dig_montage(**template)
        info.set_montage(montage, on_missing="ignore", verbose="error")
        remarks.notes.append("The electrodes' positions are the template's of the 10-05 system.")
    if unplaced := [name for name in channels if name not in places]:
        remarks.notes.append(f"No position is known for {listed(unplaced)}.")


def write_fif(recording: Recording, events: list[Event], path: Path, remarks: Remarks) -> None:
    """Save the recording as the FIF file of the Raw that `read_raw` would give."""
    raw = _make_raw(recording, SampleGrid(recording, events, remarks), remarks)
    origin = Origin.of(recording)
    raw.info["description"] = f"{raw.info['description'] or ''} {origin.text}".strip()
    if subject := Identity(*origin.whose).labels.get("SUBJECT"):
        raw.info["subject_info"] = {"his_id": subject}
    plain = unique_labels([re.sub(r"[^ -~]", "_", name) for name in raw.ch_names])
    if renamed := {old: new for old, new in zip(raw.ch_names, plain, strict=True) if old != new}:
        remarks.warnings.append(f"Renamed to fit ASCII: {listed(list(renamed))}.")
        raw.rename_channels(renamed)
    try:
        with np.errstate(over="raise"):
            raw.save(path, verbose="error")
    except FloatingPointError:
        raise InputError(
            f"{recording.path} has values too large for FIF. Convert to CSV."
        ) from None


def _extras(note: Annotation) -> dict[str, str]:
    """FIF spells a description in Latin-1, so any other label is kept here as well."""
    extras = {
        "data": note.data,
        "full_label": "" if max(note.label, default="") <= "\xff" else note.label,
    }
    return {name: text for name, text in extras.items() if text}


def _warning_raw(
    recording: Recording, predictions: list[Event]
) -> tuple[mne.io.BaseRaw, SampleGrid]:
    remarks = Remarks(warnings=list(recording.warnings))
    grid = SampleGrid(recording, [*recording.events, *predictions], remarks)
    raw = _make_raw(recording, grid, remarks)
    for note in recording.notes + remarks.notes:
        mne.utils.logger.info("%s: %s", recording.path.name, note)
    for warning in remarks.warnings:
        warnings.warn(f"{recording.path.name}: {warning}", stacklevel=3)
    return raw, grid


def _labels(
    recording: Recording, judged: list[Event], wanted: Mapping[str, object] | Sequence[str] | None
) -> dict[str, str]:
    """The epochs' label for each label in the file."""
    if isinstance(wanted, Mapping):
        named = {plain_number(marker_label(value)): label for label, value in wanted.items()}
        found = {event.label: plain_number(event.label) for event in [*recording.events, *judged]}
        return {label: named[value] for label, value in found.items() if value in named}
    if wanted is None:
        stimuli = [event for event in recording.events if event.label in oddball.LABELS]
        wanted = [event.label for event in stimuli or judged or recording.events]
    labels = map(marker_label, [wanted] if isinstance(wanted, str) else wanted)
    return {label: label for label in labels}


def _metadata(
    recording: Recording, trials: list[Event], judged: list[Event], reports: list[tuple[int, str]]
) -> pd.DataFrame:
    """A calibration's trials have no prediction, so alertness comes from the reports as well."""

    def timed(rows: list[tuple], columns: list[str]) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=["time", *columns], dtype=object)
        return table.astype({"time": np.int64}).sort_values("time", kind="stable")

    scored = [
        (
            e.time,
            e.label.removeprefix(PREFIXES["predictions"]),
            *map(details(e).get, ("score", "alertness")),
        )
        for e in judged
    ]
    table = pd.merge_asof(
        timed([(e.time,) for e in trials], []), timed(reports, ["reported"]), "time"
    )
    table = pd.merge_asof(
        table,
        timed(scored, ["predicted", "score", "alertness"]),
        "time",
        direction="nearest",
        tolerance=round(NANOSECONDS / recording.rate),
    )
    # A decoder that was not told of custom states stored "unknown" beside its predictions.
    known = table["alertness"].notna() & (table["alertness"] != UNKNOWN)
    stated = table["alertness"].where(known, table["reported"])
    return pd.DataFrame(
        {
            "alertness": stated.where(stated.notna(), UNKNOWN).tolist(),
            "predicted": table["predicted"].tolist(),
            "score": pd.to_numeric(table["score"], errors="coerce").astype(float),
        }
    )
