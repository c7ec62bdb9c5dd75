"""Name the formats that are recognised but not read, and say how to get at their EEG."""

from pathlib import Path

import h5py

from ...core.errors import InputError
from ...core.text import listed

#: For each ending: the format, and MNE's reader of it, if there is one.
_KNOWN = {
    **dict.fromkeys((".cdt", ".dap", ".dpa", ".dpo", ".rs3"), ("Curry", "curry")),
    ".mff": ("EGI", "egi"),
    ".nedf": ("Neuroelectrics", "nedf"),
    ".ahdr": ("BrainVision's V-Amp", "brainvision"),
    ".lay": ("Persyst", "persyst"),
    ".nxe": ("eXimia", "eximia"),
    ".trc": ("Micromed", ""),
    ".poly5": ("TMSi", ""),
    ".e": ("Nicolet", ""),
    ".erd": ("Natus", ""),
    ".nwb": ("NWB", ""),
    ".ov": ("OpenViBE", ""),
    ".acq": ("BIOPAC", ""),
}
_NIHON_KOHDEN = (b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2100")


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
    if suffix not in (".dat", ".cnt", ".eeg") or not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(16)
    if suffix == ".cnt":
        return ("ANT", "ant") if head.startswith((b"RIFF", b"RF64")) else ("Neuroscan", "cnt")
    if suffix == ".eeg":
        return ("Nihon Kohden", "nihon") if head.startswith(_NIHON_KOHDEN) else None
    return next((_KNOWN[own] for own in (".dap", ".lay") if path.with_suffix(own).is_file()), None)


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
