"""Open a recording in any format that we read."""

import multiprocessing.util
import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import h5py

from ...core.errors import InputError
from ...core.limits import LARGEST_MARKER, LARGEST_RECORDING, check_signal, check_size
from ...intake import Choices
from ..origin import ORIGIN, Origin
from ..recording import Recording, Remarks
from ..sessions.reader import is_session, read_session
from ..sessions.repair import repair
from ..text import require_file
from .archives import inner_name, is_archive, unpack
from .assembly import assemble
from .bci2000_file import is_bci2000, read_bci2000
from .contents import Contents
from .other_formats import refuse_other_formats
from .session_channels import with_choices
from .sidecars import SIDECAR, add_sidecars

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".tab", ".dat", ".asc", ".easy")
_MNE_SUFFIXES = (".vhdr", ".ahdr", ".fif", ".set", ".cnt", ".lay", ".nedf")
_BINARY_SUFFIXES = (*_MNE_SUFFIXES, ".xdf", ".edf", ".bdf", ".gdf", ".npy", ".h5", ".hdf5")
#: For each part of a recording, the endings that the header which names it may have.
_HEADERS_OF = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
}
_NIHON_KOHDEN = (b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2100")


@dataclass(frozen=True)
class _Request:
    rate: float | None
    stream: str | None
    markers: str | None
    choices: Choices


def read_recording(
    path: str | Path,
    rate: float | None = None,
    stream: str | None = None,
    markers: str | None = None,
    choices: Choices | None = None,
) -> Recording:
    """Open a recording. Where a format has no use for `rate`, `stream` or `markers`, it is ignored.

    Args:
        path: The file, which may be compressed with gzip or zip.
        rate: The sampling rate in Hz, for a file that states none.
        stream: Which of several streams or tables is the EEG.
        markers: Which of several streams or tables has the markers. Default: all that do.
        choices: Which channels are EEG or the trigger, and the unit. Default: as inferred.
    """
    request = _Request(rate, stream or None, markers or None, choices or Choices())
    refuse_other_formats(Path(path))
    path, notes = repair(Path(path))
    require_file(path, "recording")
    if is_archive(path):
        return _read_archive(path, request)
    return _read(path, request, notes=notes)


def _read_archive(path: Path, request: _Request) -> Recording:
    check_size(path, LARGEST_RECORDING)
    folder, still_needed = Path(tempfile.mkdtemp(prefix="fuzzyflux-")), False
    try:
        inner, notes = repair(unpack(path, folder, _recordings_among))
        refuse_other_formats(inner)
        # Sidecars lie beside a gzip file, and within a zip file.
        outside = None if path.suffix.lower() == ".zip" else path.with_name(inner_name(path))
        recording = _read(inner, request, outside, notes)
        if still_needed := is_session(inner):  # its samples are read later, in pieces
            return recording
        return replace(recording, path=path)
    except InputError as error:
        raise InputError(str(error).replace(str(folder), str(path))) from None
    finally:
        # Unlike atexit, this also runs at the end of a graph's own process.
        remove = multiprocessing.util.Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
        if not still_needed:
            remove()


def _recordings_among(files: list[Path]) -> list[Path]:
    """Tables count only where there is no other recording, as they may be notes or logs."""
    files = [file for file in files if not SIDECAR.search(file.name)]
    binary = [f for f in files if f.suffix.lower() in _BINARY_SUFFIXES or _is_nihon_kohden(f)]
    text = [file for file in files if file.suffix.lower() in _TEXT_SUFFIXES]
    papers = ("readme", "license", "licence", "changes", "participants")
    return binary or [file for file in text if file.stem.lower() not in papers]


def _read(
    path: Path, request: _Request, outside: Path | None = None, notes: list[str] | None = None
) -> Recording:
    if is_session(path):
        return with_choices(replace(read_session(path), notes=notes or []), request.choices)
    if request.rate is not None:
        check_signal(str(path), 0, request.rate)
    headers = map(path.with_suffix, _HEADERS_OF.get(path.suffix.lower(), ()))
    path = next(filter(Path.is_file, headers), path)
    check_size(path, LARGEST_RECORDING)
    remarks = Remarks()
    contents = _contents(path, request, remarks)
    if origin := Origin.stated_in(path):
        contents.meta |= {ORIGIN: origin.text} | ({"simulated": True} if origin.simulated else {})
    add_sidecars(outside or path, contents, remarks)
    recording = assemble(path, contents, request.choices, remarks)
    for event in recording.events:
        if abs(event.time) > 2**62:
            raise InputError(f"{path} has an event whose time is out of range. Use another copy.")
        size = max(len(text.encode(errors="replace")) for text in (event.label, event.data))
        if size > LARGEST_MARKER:
            raise InputError(
                f"{path} has a marker of {size} bytes, and the limit is {LARGEST_MARKER}. Shorten "
                "it, or choose other markers with -e MARKERS=NAME."
            )
    return recording


def _is_nihon_kohden(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() == ".eeg" and file.read(8).startswith(_NIHON_KOHDEN)


def _contents(path: Path, request: _Request, remarks: Remarks) -> Contents:
    """Each reader is imported only when it is needed, as some of their libraries are slow to."""
    suffix = path.suffix.lower()
    if suffix in _MNE_SUFFIXES or _is_nihon_kohden(path):
        from .mne_file import read_with_mne

        return read_with_mne(path, remarks)
    if h5py.is_hdf5(path):
        from .timeflux_file import read_timeflux

        return read_timeflux(path, request.rate, request.stream, request.markers, remarks)
    if suffix == ".xdf":
        from .xdf_file import read_xdf

        return read_xdf(path, request.rate, request.stream, request.markers, remarks)
    if suffix in (".edf", ".bdf"):
        from .edf_file import read_edf

        return read_edf(path, remarks)
    if suffix == ".gdf":
        from .gdf_file import read_gdf

        return read_gdf(path, remarks)
    if suffix == ".npy":
        from .array_file import read_array

        return read_array(path, request.rate)
    if suffix == ".dat" and is_bci2000(path):
        return read_bci2000(path, remarks)
    if suffix in _TEXT_SUFFIXES:
        from .table_file import read_text_recording

        return read_text_recording(path, request.rate, remarks)
    if suffix in _HEADERS_OF:
        raise InputError(f"{path} needs its {_HEADERS_OF[suffix][0]} file. Put that beside it.")
    raise InputError(
        f"{path} is neither a session file (HDF5) nor XDF, EDF, BDF, GDF, BrainVision, FIF, "
        "EEGLAB, NPY, CSV or a maker's format that fuzzyflux knows. Export it as one of those."
    )
