"""Convert one recording. Nothing here prints, so that many can run side by side."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from ..core.events import Event
from ..runtime.session.opening import READING, open_recording
from ..runtime.settings.renaming import renamer
from ..storage.identity import Identity
from ..storage.new_files import move_all, nearest_writable, refuse_existing, scratch_near
from ..storage.origin import ORIGIN, Origin
from ..storage.recording import Recording, Remarks
from ..storage.sessions.journal import journal_of
from ..storage.sessions.predictions import prediction_events
from ..storage.writers.bids_export import ENTITIES, bids_file, is_bids_root, write_bids

SETTINGS = (*READING, *ENTITIES)
_SESSIONS = (".h5", ".hdf5")
_Writer = Callable[[Recording, list[Event], Path, Remarks], None]


class Converted(NamedTuple):
    """The file that was written (for BIDS, the .vhdr), and what the user should know about it."""

    path: Path
    notes: list[str]
    warnings: list[str]


def convert(file: Path, output: Path, settings: Mapping[str, str]) -> Converted:
    """Convert the recording `file` to the format that the ending of `output` names.

    A path without an ending, or a BIDS folder, gives BIDS. Nothing is overwritten, and a failure
    leaves no file. `settings` may hold those of `SETTINGS`. The file's own SUBJECT, SESSION and
    RUN hold where they give none, and every format carries them.
    """
    suffix, stored = output.suffix.lower(), Identity.stored_in(file)
    identity = Identity.from_settings(settings).over(stored)
    if not suffix or is_bids_root(output):
        write, written = None, bids_file(output, {**stored.labels, **settings})
        nearest_writable(written.parent)
    else:
        nearest_writable(output.parent)
        write, written = _writer(output, identity), output
        refuse_existing(output)
        refuse_existing(journal_of(output))  # it would replace the new file when that is opened
    rename = renamer(settings.get("EVENTS", ""))
    recording = open_recording(file, settings)
    remarks = Remarks(list(recording.notes), list(recording.warnings))
    events = list(map(rename, recording.events))
    if not write or suffix not in _SESSIONS:
        events += prediction_events(recording)
        whose = (
            identity if identity.subject or not write else identity.over(Identity.named_by(file))
        )
        origin = Origin.of(recording)._replace(whose=tuple(whose))
        recording = replace(recording, meta=recording.meta | {ORIGIN: origin.text})
    if recording.simulated:
        remarks.notes.append("The EEG is simulated.")
    try:
        if not write:
            write_bids(recording, events, output, written, remarks)
        else:
            with scratch_near(output.parent) as scratch:
                write(recording, events, scratch / output.name, remarks)
                move_all(scratch, output.parent)
    except (OSError, RuntimeError) as error:  # HDF5 raises either for a full disk
        raise InputError(
            f"{output} could not be written ({error}). Check the free space, and the permissions."
        ) from None
    return Converted(written, remarks.notes, remarks.warnings)


def _writer(output: Path, identity: Identity) -> _Writer:
    suffix = output.suffix.lower()
    if suffix in _SESSIONS:
        from ..storage.writers.session_export import write_session

        return partial(write_session, identity=identity)
    if suffix in (".edf", ".bdf"):
        from ..storage.writers.edf_export import write_edf

        return write_edf
    if output.suffix == ".fif":  # MNE takes no other spelling
        from ..storage.writers.mne_objects import write_fif

        return write_fif
    if suffix == ".csv":
        from ..storage.writers.csv_export import write_csv

        return write_csv
    raise InputError(
        f"No format that can be written ends in {output.suffix}. Use .h5, .edf, .bdf, .fif or "
        ".csv, or a name without an ending for a BIDS folder."
    )
