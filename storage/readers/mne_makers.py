"""Open single makers' formats with MNE, and correct what its readers assume."""

from importlib import import_module
from pathlib import Path

import mne

from ...intake import is_electrode

#: The maker for each ending. BrainVision's samples end in .eeg too, but are opened by their header.
MAKERS = {".cnt": "Neuroscan", ".eeg": "Nihon Kohden", ".lay": "Persyst", ".nedf": "Neuroelectrics"}
#: What these readers only warn of, although events or channels may then be wrong or missing.
DOUBTS = r"number of bytes|Changing data format|No LOG file|decode log|Default channel names"


def open_makers_file(path: Path) -> mne.io.BaseRaw:
    """Open a file that has one of the endings in `MAKERS`."""
    suffix = path.suffix.lower()
    if suffix == ".cnt":  # by default, any channel whose name has five letters is marked as bad
        return mne.io.read_raw_cnt(path, header="new")
    if suffix == ".lay":
        return mne.io.read_raw_persyst(path)
    if suffix == ".nedf":  # its reader fails on a stretch that starts within a block
        import_module("defusedxml.ElementTree")  # which MNE uses, and does not import
        return mne.io.read_raw_nedf(path, preload=True)
    raw = mne.io.read_raw_nihon(path)
    # MNE calls every name with a Z in it misc, CZ too, and scales the markers' inputs as voltages.
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    mended = {name: "misc" for name, kind in types.items() if kind == "stim"}
    mended |= dict.fromkeys(filter(is_electrode, types), "eeg")
    return raw.set_channel_types(mended, on_unit_change="ignore")
