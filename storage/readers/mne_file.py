"""Read the recordings that MNE reads (BrainVision, FIF, EEGLAB and more), and MNE's own objects."""

import re
import tempfile
import warnings
from bisect import bisect_left
from pathlib import Path

import h5py
import mne
import numpy as np

from ...core.errors import InputError
from ...core.limits import LARGEST_RECORDING, check_signal, check_size
from ...core.text import listed
from ...intake import Choices, without_type
from ..fill import GAP, MISSING, SKIPPED, Annotation
from ..hdf5 import CUT_SHORT
from ..recording import Recording, Remarks, even_times
from .assembly import assemble
from .brainvision_exports import needs_rewriting, rewritten
from .contents import Column, Contents, Timing
from .joins import BOUNDARY
from .matlab_check import check_matlab
from .mne_makers import DOUBTS, MAKERS, open_makers_file
from .text_mode import refuse_changed_line_endings

SIMULATED = "Simulated EEG, from fuzzyflux."
_IN_VOLTS = ("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs")


def from_raw(raw: mne.io.BaseRaw, path: Path, choices: Choices) -> Recording:
    """Make a recording of an MNE `Raw`, which is left as it is. Messages call it `path`."""
    remarks = Remarks()
    with mne.use_log_level("warning"):
        contents = _contents(path, raw, remarks, typed=True)
    return assemble(path, contents, choices, remarks)


def read_with_mne(path: Path, remarks: Remarks) -> Contents:
    """Read a file by its ending. Times count from zero."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            contents = _contents(path, _open(path, remarks), remarks, path.suffix.lower() == ".fif")
        except (InputError, PermissionError):
            raise
        except FileNotFoundError as error:
            raise InputError(
                f"{path} needs a file that is not there ({error}). Keep a recording's files "
                "together, under the names that they were given."
            ) from None
        except Exception as error:  # the readers have no error type of their own
            if maker := MAKERS.get(path.suffix.lower()):
                raise InputError(
                    f"MNE's reader of {maker} files cannot read {path} ({error}). Export it as "
                    "EDF+ from its own program."
                ) from None
            raise InputError(
                f"{path} is damaged, or is not a continuous recording ({error}). Use another copy."
            ) from None
    for message in (str(warning.message) for warning in caught):
        if re.search("Invalid tag|tag directory", message):
            remarks.warnings.append(CUT_SHORT)
        elif re.search(r"Omitted \d+ annotation|MarkerFile", message):
            remarks.warnings.append(f"{message} The recording may be incomplete.")
        elif re.search(DOUBTS, message):
            remarks.warnings.append(f"MNE's reader says: {message}")
    remarks.warnings[:] = dict.fromkeys(remarks.warnings)
    return contents


def _contents(path: Path, raw: mne.io.BaseRaw, remarks: Remarks, typed: bool) -> Contents:
    """`typed` says that the source itself declares the types and is in volts, as FIF is."""
    rate = float(f"{raw.info['sfreq']:.7g}")  # FIF keeps the rate in single precision
    check_signal(str(path), len(raw.ch_names), rate)
    check_size(path, LARGEST_RECORDING, 2 * len(raw.ch_names) * int(raw.n_times))
    count, annotations = _samples_held(raw, remarks), _annotations(raw, rate)
    if path.suffix.lower() == ".set":
        numbered = ("-99", "-99.0")
        annotations = [
            n._replace(label=BOUNDARY) if n.label in numbered else n for n in annotations
        ]
    if raw.info["bads"]:
        remarks.notes.append(f"Marked as bad, and read all the same: {listed(raw.info['bads'])}.")
    meta = {
        "simulated": (raw.info["description"] or "").startswith(SIMULATED),
        "bad_channels": [without_type(name) for name in raw.info["bads"]],
    }
    return Contents(
        Timing(rate, even_times(count, rate)),
        _columns(raw, count, typed),
        annotations=annotations,
        meta={key: value for key, value in meta.items() if value},
    )


def _open(path: Path, remarks: Remarks) -> mne.io.BaseRaw:
    suffix = path.suffix.lower()
    if suffix == ".set":
        if h5py.is_hdf5(path):
            check_matlab(path)
        raw = mne.io.read_raw_eeglab(path)
        samples = Path(str(raw.filenames[0]))
        if not samples.parent.samefile(path.parent):
            raise InputError(f"{path} names {samples}, in another folder. Keep its files together.")
        refuse_changed_line_endings(samples)
        return raw
    if suffix in MAKERS:
        return open_makers_file(path)
    if suffix not in (".vhdr", ".ahdr"):
        return mne.io.read_raw_fif(path)
    header = path.read_bytes()[: 1 << 20].decode("latin-1")
    for name in re.findall(r"(?im)^(?:Data|Marker)File\s*=(.*)$", header):
        if "/" in name or "\\" in name:
            raise InputError(
                f"{path} names {name.strip()}, in another folder. Keep its files together."
            )
    if suffix == ".vhdr" and needs_rewriting(header):
        with tempfile.TemporaryDirectory(prefix="fuzzyflux-") as folder:
            copy = rewritten(path, header, Path(folder))
            return _open_brainvision(copy, remarks).load_data()
    return _open_brainvision(path, remarks)


def _open_brainvision(path: Path, remarks: Remarks) -> mne.io.BaseRaw:
    header = path.read_bytes()[: 1 << 20].decode("latin-1")
    raw = mne.io.read_raw_brainvision(path)
    _restore_unplaced(raw, header)
    size = Path(str(raw.filenames[0])).stat().st_size
    stated = re.search(r"(?im)^DataPoints\s*=\s*(\d+)", header)
    if binary := re.search(r"(?im)^BinaryFormat\s*=\s*\w+_(16|32)", header):
        refuse_changed_line_endings(Path(str(raw.filenames[0])))
        width = len(raw.ch_names) + (path.suffix == ".ahdr")  # which stores one channel more
        count, rest = divmod(size, width * int(binary[1]) // 8)
        if rest or (stated and int(stated[1]) > count):
            if re.search(r"(?im)^DataOrientation\s*=\s*VECTORIZED", header):
                raise ValueError("it is cut short, and stores one channel after another")
            remarks.warnings.append(CUT_SHORT)
    return raw


def _restore_unplaced(raw: mne.io.BaseRaw, header: str) -> None:
    """MNE calls a channel misc if its coordinates are 0,0,0, which only mean "unknown"."""
    section = re.search(r"(?ims)^\[Channel Infos\](.*?)(^\[|\Z)", header)
    lines = re.findall(r"(?im)^Ch(\d+)\s*=(.*)$", section[1] if section else "")
    units = {int(number): f"{line},,,".split(",")[3].strip() for number, line in lines}
    volts = ("", "V", "mV", "uV", "nV", "\xb5V", "\xc2\xb5V")
    channels = enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True), 1)
    unplaced = [name for k, (name, kind) in channels if kind == "misc" and units.get(k) in volts]
    raw.set_channel_types(dict.fromkeys(unplaced, "eeg"), on_unit_change="ignore")


def _samples_held(raw: mne.io.BaseRaw, remarks: Remarks) -> int:
    def fails(sample: int) -> bool:
        try:
            raw.get_data(start=sample, stop=sample + 1)
        except (OSError, RuntimeError, ValueError, TypeError, AssertionError):
            return True
        return False

    if not fails(raw.n_times - 1):
        return raw.n_times
    remarks.warnings.append(CUT_SHORT)
    if not (count := bisect_left(range(raw.n_times), True, key=fails)):
        raise ValueError("it ends before its first sample")
    return count


def _columns(raw: mne.io.BaseRaw, count: int, typed: bool) -> list[Column]:
    rows = zip(raw.ch_names, raw.get_data(stop=count), raw.get_channel_types(), strict=True)
    columns = []
    for name, values, kind in rows:
        if kind not in _IN_VOLTS:
            columns.append(Column(name, values, kind))
            continue
        values = values * 1e6
        if typed:  # UNIT then speaks of the numbers that the Raw holds
            columns.append(Column(name, values, kind, "V", 1e-6))
        else:  # MNE calls every channel EEG that it knows nothing about
            columns.append(Column(name, values, "" if kind == "eeg" else kind, "uV"))
    return columns


def _annotations(raw: mne.io.BaseRaw, rate: float) -> list[Annotation]:
    """BrainVision gives a mere instant the length of one sample, which is dropped here."""
    return [
        Annotation(
            float(note["onset"]) - raw.first_time,
            float(note["duration"])
            if note["duration"] > 1.5 / rate or note["description"] in (GAP, SKIPPED, MISSING)
            else 0.0,
            str((note.get("extras") or {}).get("full_label") or note["description"]),
            str((note.get("extras") or {}).get("data", "")),
            tuple(note.get("ch_names", ())),
        )
        for note in raw.annotations
        if np.isfinite(note["onset"] + note["duration"])
    ]
