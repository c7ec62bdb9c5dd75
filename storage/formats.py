"""Open a recording in any format that we read."""

from pathlib import Path

import h5py

from ..dsp.errors import InputError
from .recording import Recording
from .session import read_session
from .table_file import read_table
from .text import require_file

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt")


def read_recording(path: str | Path, rate: float | None = None) -> Recording:
    """Open a session file or a muse-lsl CSV file. `rate` serves a file that states none."""
    path = Path(path)
    require_file(path, "recording")
    if h5py.is_hdf5(path):
        return read_session(path)
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        raise InputError(
            f"{path} is neither a session file (HDF5) nor a CSV file, or is damaged. Give a "
            "session, or a table with the columns timestamps, one per channel, and Marker."
        )
    return read_table(path, rate)
