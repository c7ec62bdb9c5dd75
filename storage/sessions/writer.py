"""Session files: HDF5 tables that pandas and stock Timeflux read too."""

import json
from pathlib import Path
from typing import Any

import h5py
import pandas as pd

from ...core.errors import InputError
from .. import wire
from ..disk import force_to_disk
from ..identity import Identity
from ..new_files import nearest_writable
from ..provenance import versions
from ._pandas_table import TableWriter
from .journal import JournalWriter, journal_of
from .reader import FORMAT, FORMAT_VERSION
from .start import file_attributes

_REQUIRED_TABLES: dict[str, dict[str, type]] = {
    "events": {"label": object, "data": object},
    "predictions": {"label": object, "score": float},
}


def identity_attributes(settings: dict[str, str]) -> dict[str, str]:
    """The root attributes `subject`, `session` and `run`, for those settings that are set."""
    return {name.lower(): own for name, own in Identity.from_settings(settings).settings.items()}


class SessionWriter:
    """Writes a new session file, and until it is closed a journal beside it. It overwrites nothing.

    Args:
        graph: The text of the application that runs.
        settings: The settings that filled it in.
        simulated: Whether the EEG comes from the simulator.
        plan: A summary of the application's plan as JSON, if there is one.
        files: The bytes of the files that the settings MODEL and PRIOR name.
    """

    def __init__(
        self,
        path: Path,
        graph: str,
        settings: dict[str, str],
        simulated: bool,
        plan: str = "",
        files: dict[str, bytes] | None = None,
    ) -> None:
        self.path = path
        if path.exists() or journal_of(path).exists():
            raise InputError(f"{path} exists, and sessions are never overwritten. Pick a new name.")
        nearest_writable(path.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        attributes = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "graph": graph,
            "settings": json.dumps(settings),
            "versions": json.dumps(versions()),
            "simulated": int(simulated),
        } | ({"plan": plan} if plan else {})
        attributes |= identity_attributes(settings) | file_attributes(files or {})
        self._journal = JournalWriter(journal_of(path), attributes)  # first, as it mends the other
        self._tables = SessionTables(path, attributes)
        self._whole = True

    def append(self, name: str, frame: pd.DataFrame, meta: dict[str, Any] | None = None) -> None:
        """Add rows to a table. The first call fixes its columns and its `meta`."""
        self._tables.check_columns(name, frame)
        if len(frame):
            record = wire.encode({name: (frame, meta or {})})
            whole, self._whole = self._whole, False
            self._journal.append(record)
            self._tables.append(name, frame, meta or {})
            self._whole = whole

    def flush(self) -> None:
        """Make all that was appended survive a crash or a power cut."""
        whole, self._whole = self._whole, False
        self._journal.sync()
        self._tables.flush()
        self._whole = whole

    def close(self) -> None:
        """Finish the file and delete the journal.

        After a failed write the journal stays, so that opening the session repairs it.
        """
        if self._whole:
            self._journal.sync()
            self._tables.close()
            self._journal.discard()


class SessionTables:
    """Writes the tables of a new session's HDF5 file, without a journal."""

    def __init__(self, path: Path, attributes: dict[str, Any]) -> None:
        self._path, self._file = path, h5py.File(path, "x")
        self._file.attrs.update(attributes)
        self._tables: dict[str, TableWriter] = {}

    def check_columns(self, name: str, frame: pd.DataFrame) -> None:
        """Raise an InputError if the frame's columns are not those of the table `name`."""
        if name in self._tables and not frame.columns.equals(self._tables[name].columns):
            raise InputError(
                f"The columns of /{name} changed from {list(self._tables[name].columns)} to "
                f"{list(frame.columns)}. A recorded stream has to keep its columns."
            )

    def append(self, name: str, frame: pd.DataFrame, meta: dict[str, Any]) -> None:
        """Add rows to a table. The first call creates it, and fixes its `meta`."""
        if name not in self._tables:
            self._tables[name] = TableWriter(self._file, name, frame, meta)
        if len(frame):
            self._tables[name].append(frame)

    def flush(self) -> None:
        """Hand what was appended to the operating system."""
        self._file.flush()

    def close(self) -> None:
        """Add the tables that every session has, sort the predictions, and sync to disk."""
        for name, columns in _REQUIRED_TABLES.items():
            if name not in self._tables:
                empty = pd.DataFrame(columns=list(columns), index=pd.DatetimeIndex([]))
                self.append(name, empty.astype(columns), {})
        # Late markers are scored late, and a replay has to give the same rows in the same order.
        for name in self._tables.keys() & {"predictions", "skipped"}:
            self._tables[name].sort()
        self._file.close()
        with self._path.open("r+b") as file:
            force_to_disk(file.fileno())
