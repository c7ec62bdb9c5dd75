"""Rewrite the BrainVision exports that MNE does not take: text, and those without markers."""

import re
from pathlib import Path

import numpy as np

from ...core.limits import LARGEST_RECORDING
from ..text import read_text

_NO_MARKERS = (
    "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
)


def needs_rewriting(header: str) -> bool:
    return _is_text(header) or not _field(header, "MarkerFile")


def rewritten(path: Path, header: str, folder: Path) -> Path:
    """Write the same recording into `folder` as binary with a marker file, and return its header.

    `header` is the text of the file at `path`, read as Latin-1.
    """
    encoding = "utf-8" if _field(header, "Codepage").upper() == "UTF-8" else "latin-1"
    data, markers = (
        _field(header, key).encode("latin-1").decode(encoding) for key in ("DataFile", "MarkerFile")
    )
    listing = path.with_name(markers).read_bytes() if markers else _NO_MARKERS.encode()
    (folder / "copy.vmrk").write_bytes(listing)
    fields = {"DataFile": "copy.eeg", "MarkerFile": "copy.vmrk"}
    if _is_text(header):
        _values(path.with_name(data), header).tofile(folder / "copy.eeg")
        fields |= {"DataFormat": "BINARY", "DataOrientation": "MULTIPLEXED"}
        header = re.sub(r"(?im)^(\[Binary Infos\]|BinaryFormat\s*=).*$", "", header)
        binary = "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        header = re.sub(r"(?im)^(?=\[Channel Infos\])", binary, header, count=1)
    else:
        (folder / "copy.eeg").write_bytes(path.with_name(data).read_bytes())
    header = re.sub(rf"(?im)^({'|'.join(fields)})\s*=.*$", "", header)
    stated = "".join(f"\n{key}={value}" for key, value in fields.items())
    header = re.sub(r"(?im)^\[Common Infos\]", rf"\g<0>{stated}", header, count=1)
    (folder / "copy.vhdr").write_bytes(header.encode("latin-1"))
    return folder / "copy.vhdr"


def _field(header: str, key: str) -> str:
    match = re.search(rf"(?im)^{key}[ \t]*=(.*)$", header)
    return match[1].strip() if match else ""


def _is_text(header: str) -> bool:
    return _field(header, "DataFormat").upper() == "ASCII"


def _values(path: Path, header: str) -> np.ndarray:
    """The numbers of a text export, of shape (samples, channels)."""
    lines, columns = (int(_field(header, key) or 0) for key in ("SkipLines", "SkipColumns"))
    text = read_text(path, LARGEST_RECORDING, lambda _: None)  # only the names have letters
    text = text.replace(",", "." if _field(header, "DecimalSymbol") == "," else " ")
    rows = [line.split()[columns:] for line in text.split("\n")[lines:] if line.strip()]
    values = np.array(rows, "<f4")
    values = values.T if _field(header, "DataOrientation").upper() == "VECTORIZED" else values
    if values.shape[1] != int(_field(header, "NumberOfChannels")):
        raise ValueError(f"its text has {values.shape[1]} channels, unlike its header")
    return values
