"""Open a recording in any format that we read."""

from dataclasses import replace
from pathlib import Path

import h5py

from ..dsp.errors import InputError
from .array_file import read_array
from .recording import Recording
from .repair import repair
from .session import read_session
from .table_file import read_table
from .text import require_file

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt")


def read_recording(path: str | Path, rate: float | None = None) -> Recording:
    """Open a session, a table, EDF or a NumPy array. `rate` serves a file that states none."""
    path = Path(path)
    require_file(path, "recording")
    whole, notes = repair(path)
    if h5py.is_hdf5(whole):
        return replace(read_session(whole), notes=notes)
    if path.suffix.lower() == ".npy":
        return read_array(path, rate)
    if path.suffix.lower() == ".edf":
        from .edf_file import read_edf

        return read_edf(path)
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        raise InputError(
            f"{path} is neither a session file (HDF5) nor CSV, EDF or NPY, or is damaged. Give a "
            "session, or a table with the columns timestamps, one per channel, and Marker."
        )
    return read_table(path, rate)
