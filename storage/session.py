"""Session files: HDF5 tables that pandas and stock Timeflux read too."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..dsp.errors import InputError
from ._pandas_table import NUMBERS, TableWriter, read_frame, read_layout
from .channels import SENSORS
from .provenance import check_format, versions
from .recording import Event, Recording, RowReader, Sensor

FORMAT = "fuzzyflux-session"
FORMAT_VERSION = 1
_REQUIRED_TABLES: dict[str, dict[str, type]] = {
    "events": {"label": object, "data": object},
    "predictions": {"label": object, "score": float},
}


class SessionWriter:
    """Writes a new session file. It never overwrites one.

    Args:
        graph: The text of the application that runs.
        settings: The settings that filled it in.
        simulated: Whether the EEG comes from the simulator.
    """

    def __init__(self, path: Path, graph: str, settings: dict[str, str], simulated: bool) -> None:
        self.path = path
        if path.exists():
            raise InputError(f"{path} exists, and sessions are never overwritten. Pick a new name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = h5py.File(path, "x")
        self._tables: dict[str, TableWriter] = {}
        self._file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            graph=graph,
            settings=json.dumps(settings),
            versions=json.dumps(versions()),
            simulated=int(simulated),
        )

    def append(self, name: str, frame: pd.DataFrame, meta: dict[str, Any] | None = None) -> None:
        """Add rows to a table. The first call fixes its columns and its `meta`."""
        if name not in self._tables:
            self._tables[name] = TableWriter(self._file, name, frame, meta or {})
        table = self._tables[name]
        if list(frame.columns) != table.columns:
            raise InputError(
                f"The columns of /{name} changed from {table.columns} to {list(frame.columns)}. "
                "A recorded stream has to keep its columns."
            )
        if len(frame):
            table.append(frame)

    def flush(self) -> None:
        self._file.flush()
        if os.name == "posix":  # on Windows the descriptor may belong to another C runtime
            os.fsync(self._file.id.get_vfd_handle())

    def close(self) -> None:
        for name, columns in _REQUIRED_TABLES.items():
            if name not in self._tables:
                empty = pd.DataFrame(columns=list(columns), index=pd.DatetimeIndex([]))
                self.append(name, empty.astype(columns))
        self.flush()
        self._file.close()


def read_session(path: Path) -> Recording:
    with _opened(path) as file:
        if "eeg" not in file or not len(file["eeg/table"]):
            raise InputError(f"{path} holds no EEG: the session ended before any arrived.")
        layout, n_samples = read_layout(file["eeg"]), len(file["eeg/table"])
        meta = {**layout["meta"], "simulated": bool(file.attrs["simulated"])}
        events = []
        if "events" in file:
            table = read_frame(file["events"])
            events = list(map(Event, table.index.asi8.tolist(), table["label"], table["data"]))
        has_aux = "aux" in file and len(file["aux/table"]) == n_samples
        return Recording(
            path,
            float(meta.pop("rate")),
            layout["numbers"],
            n_samples,
            _row_reader(path, "eeg"),
            events,
            read_layout(file["aux"])["numbers"] if has_aux else [],
            _row_reader(path, "aux") if has_aux else None,
            {
                name: Sensor(
                    read_layout(file[name])["meta"]["rate"],
                    len(file[name]["table"]),
                    _row_reader(path, name),
                )
                for name in SENSORS
                if name in file
            },
            meta,
        )


def read_session_table(path: Path, name: str) -> pd.DataFrame | None:
    """None if the file is no session, or has no such table."""
    if not h5py.is_hdf5(path):
        return None
    with _opened(path) as file:
        return read_frame(file[name]) if name in file else None


def _row_reader(path: Path, name: str) -> RowReader:
    def read(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        with _opened(path) as file:
            rows = file[name]["table"][start:stop]
        return rows["index"].copy(), rows[NUMBERS].copy()

    return read


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") != FORMAT:
                raise InputError(
                    f"{path} is an HDF5 file, but not a fuzzyflux session. A recording is a "
                    "session file or a muse-lsl CSV file."
                )
            check_format(path, int(file.attrs["format_version"]), FORMAT_VERSION)
            yield file
    except BlockingIOError:
        raise InputError(f"{path} is still being written. Let its session end first.") from None
    except (OSError, KeyError, RuntimeError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is damaged ({error}). Use another copy of it.") from None
