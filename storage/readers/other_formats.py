"""Name the formats that are recognised but not read, and say how to get at their EEG."""

from pathlib import Path

import h5py

from ...core.errors import InputError
from ...core.text import listed

#: For each ending: the format, and MNE's reader of it, if there is one.
_KNOWN = {
    **dict.fromkeys((".cdt", ".dap", ".dpa", ".dpo", ".rs3"), ("Curry", "curry")),
    ".mff": ("EGI", "egi"),
    ".nxe": ("eXimia", "eximia"),
    ".trc": ("Micromed", ""),
    ".poly5": ("TMSi", ""),
    ".e": ("Nicolet", ""),
    ".erd": ("Natus", ""),
    ".nwb": ("NWB", ""),
    ".ov": ("OpenViBE", ""),
    ".acq": ("BIOPAC", ""),
}


def refuse_other_formats(path: Path) -> None:
    """Raise InputError, with the format's name, for a recording that none of our readers takes."""
    suffix = path.suffix.lower()
    if suffix == ".mat" and path.is_file():
        raise InputError(
            f"{path} is a MATLAB file, which does not say what its EEG is. It holds: "
            f"{_variables(path)}. In Python, load it with pymatreader.read_mat, put the EEG in "
            "volts into an mne.io.RawArray, and give that to fuzzyflux or save it as FIF."
        )
    if path.exists() and (found := _KNOWN.get(suffix) or _by_content(path, suffix)):
        name, reader = found
        cure = f"Open it with mne.io.read_raw_{reader} and save it as FIF, or export" * bool(reader)
        raise InputError(
            f"{path} is in the {name} format, which fuzzyflux does not read. {cure or 'Export'} "
            "it as EDF+ from its own program."
        )


def _by_content(path: Path, suffix: str) -> tuple[str, str] | None:
    if suffix == ".cnt" and path.is_file():  # the ending is Neuroscan's too
        with path.open("rb") as file:
            return ("ANT", "ant") if file.read(4) in (b"RIFF", b"RF64") else None
    return _KNOWN[".dap"] if suffix == ".dat" and path.with_suffix(".dap").is_file() else None


def _variables(path: Path) -> str:
    """Only the names and shapes are read."""
    from scipy.io import whosmat

    try:
        if h5py.is_hdf5(path):
            with h5py.File(path) as file:
                return listed([name for name in file if not name.startswith("#")])
        return listed([f"{name} {shape}" for name, shape, _ in whosmat(path)]) or "nothing"
    except Exception:  # SciPy has no error type of its own
        return "no list of variables that can be read"
