"""Read session files. Only the JSON attribute `layout` describes a table, never a pickled one."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.events import Event, json_object
from ...core.limits import LARGEST_MARKER, LARGEST_RECORDING, check_signal, check_size
from ...intake import SENSORS
from ..frames import time_index, times_of
from ..hdf5 import CUT_SHORT, attribute, is_cut_short, member, open_hdf5, rows_held
from ..provenance import check_format
from ..recording import Recording, RowReader, Sensor
from ._pandas_table import NUMBERS

FORMAT = "fuzzyflux-session"
FORMAT_VERSION = 3


class StoredTable:
    """One table of an open session. Raises ValueError if its layout does not fit its rows."""

    def __init__(self, path: Path, file: h5py.File, name: str) -> None:
        group = member(path, file, name)
        if not (described := attribute(group, "layout")):
            raise KeyError(f"/{name} has no layout")
        layout = json.loads(described)
        self._path, self._rows = path, member(path, group, "table")
        self.columns: list[str] = layout["columns"]
        self.numbers: list[str] = layout["numbers"]
        self.meta: dict[str, Any] = dict(layout["meta"])
        self._texts: dict[str, str] = layout["texts"]
        kind = self._rows.dtype
        if not (
            self._rows.ndim == 1
            and kind["index"] == np.int64
            and (not self.numbers or kind[NUMBERS] == np.dtype((float, (len(self.numbers),))))
            and all(kind[text].base.kind == "S" for text in self._texts)
            and all(isinstance(column, str) for column in self.columns)
            and sorted(self.columns) == sorted(self.numbers + list(self._texts.values()))
        ):
            raise ValueError(f"/{name} does not match its layout")
        self.n_rows = rows_held(path, self._rows)

    @property
    def rate(self) -> float:
        """The sampling rate in Hz."""
        rate = float(self.meta["rate"])
        check_signal(str(self._path), len(self.numbers), rate)
        return rate

    def frame(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """Read a range of rows as a DataFrame that is indexed by time."""
        stop = self.n_rows if stop is None else min(stop, self.n_rows)
        check_size(self._path, LARGEST_RECORDING, (stop - start) * self._rows.dtype.itemsize)
        rows = self._rows[start:stop]
        columns: dict[str, Any] = {name: rows[NUMBERS][:, k] for k, name in enumerate(self.numbers)}
        for field, name in self._texts.items():
            cells = [cell.decode(errors="replace") for cell in rows[field].ravel()]
            columns[name] = cells or np.empty(0, object)
        return pd.DataFrame(columns, index=time_index(rows["index"]), columns=self.columns)


def is_session(path: Path) -> bool:
    """Tell whether a file is a fuzzyflux session, by its content."""
    if not h5py.is_hdf5(path):
        return False
    with open_hdf5(path) as file:
        return attribute(file, "format") == FORMAT


@contextmanager
def open_session(path: Path) -> Iterator[h5py.File]:
    """Open a session for reading, and refuse one of a newer format."""
    with open_hdf5(path) as file:
        check_format(path, int(attribute(file, "format_version")), FORMAT_VERSION)
        yield file


def find_table(path: Path, file: h5py.File, name: str) -> StoredTable | None:
    """Return a table of an open session, or None if it is absent or lost by truncation."""
    try:
        return StoredTable(path, file, name) if file.id.links.exists(name.encode()) else None
    except (KeyError, OSError, RuntimeError):
        if is_cut_short(file) and name != "eeg":
            return None
        raise


def read_session(path: Path) -> Recording:
    """Open a session as a `Recording`. Its samples stay on disk until they are read."""
    with open_session(path) as file:
        warnings = [CUT_SHORT] * is_cut_short(file)
        eeg, aux = find_table(path, file, "eeg"), find_table(path, file, "aux")
        if not (eeg and eeg.n_rows and eeg.numbers):
            if warnings:
                raise ValueError("it is cut short before its first sample")
            raise InputError(f"{path} holds no EEG: the session ended before any arrived.")
        if aux and not (aux.numbers and aux.n_rows == eeg.n_rows):
            aux = None
        sensors = {
            name: Sensor(table.rate, table.n_rows, _row_reader(path, name, table.n_rows, 1))
            for name in SENSORS
            if (table := find_table(path, file, name)) and table.numbers
        }
        events = find_table(path, file, "events")
        if warnings and not (events and events.n_rows):
            warnings.append("No events are left in it.")
        meta = {**eeg.meta, "simulated": bool(attribute(file, "simulated"))}
        meta.pop("rate")
        return Recording(
            path,
            eeg.rate,
            eeg.numbers,
            eeg.n_rows,
            _row_reader(path, "eeg", eeg.n_rows),
            _events(events, warnings),
            aux.numbers if aux else [],
            _row_reader(path, "aux", eeg.n_rows) if aux else None,
            sensors,
            meta,
            warnings=warnings,
        )


def read_session_table(path: Path, name: str) -> pd.DataFrame | None:
    """Read one whole table. Returns None if the file is no session, or lacks that table."""
    if not is_session(path):
        return None
    with open_session(path) as file:
        table = find_table(path, file, name)
        return table.frame() if table else None


def read_session_settings(path: Path) -> dict[str, Any]:
    """Read the settings that a session was run with. Any other file gives an empty dictionary."""
    if not is_session(path):
        return {}
    with open_session(path) as file:
        return json_object(attribute(file, "settings"))


def _events(table: StoredTable | None, warnings: list[str]) -> list[Event]:
    events: list[Event] = []
    spellings: dict[str, str] = {}  # most labels and data recur, and need to be held only once
    too_large = 0
    for start in range(0, table.n_rows if table else 0, 4096):
        assert table
        frame = table.frame(start, start + 4096)
        for time, *cells in zip(
            times_of(frame).tolist(), frame["label"], frame["data"], strict=True
        ):
            texts = [spellings.setdefault(text, text) for text in map(str, cells)]
            if max(len(text.encode()) for text in texts) > LARGEST_MARKER:
                too_large += 1  # no reason to refuse a session, which cannot be recorded again
            else:
                events.append(Event(time, *texts))
    if too_large:
        warnings.append(f"{too_large} events are over {LARGEST_MARKER} bytes, and are left out.")
    return events


def _row_reader(path: Path, name: str, n_rows: int, width: int | None = None) -> RowReader:
    path = path.absolute()  # it may be called in another process

    def read(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        with open_hdf5(path) as file:
            rows = member(path, member(path, file, name), "table")[start : min(stop, n_rows)]
            return rows["index"].copy(), rows[NUMBERS][:, :width].copy()

    return read
