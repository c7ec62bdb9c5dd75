"""Check the chunks of an XDF file before pyxdf reads them.

pyxdf fills a chunk that is cut short with stale values, and believes any count that it reads.
"""

import struct
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ...core.errors import InputError
from ...core.limits import check_signal
from ...intake import Description, describe_stream
from ..recording import Remarks

MAGIC = b"XDF:"
_HEADER, _SAMPLES, _OFFSET, _FOOTER = 2, 3, 4, 6
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_FORMATS = {
    "double64": "f8",
    "float32": "f4",
    "int64": "i8",
    "int32": "i4",
    "int16": "i2",
    "int8": "i1",
}


@dataclass
class Stream:
    """A stream's header, and its chunks as pyxdf takes them."""

    number: int
    name: str
    kind: str
    source: str
    rate: float
    n_channels: int
    is_text: bool
    least_bytes: int
    header: ElementTree.Element
    n_samples: int = 0
    closed: bool = False
    #: When each clock offset was measured, by the recorder's clock.
    measured: list[float] = field(default_factory=list)
    chunks: list[memoryview] = field(default_factory=list)

    @property
    def description(self) -> Description:
        check_signal(f"The stream {self.name[:50]}", self.n_channels, 1)
        return describe_stream(self.header)

    def __str__(self) -> str:
        return f"{self.number}: {self.name[:50]} ({self.kind[:20]}, {self.n_samples} samples)"


def read_streams(path: Path, remarks: Remarks) -> list[Stream]:
    raw = path.read_bytes()
    if not raw.startswith(MAGIC):
        raise InputError(f"{path} is not XDF. Check that it is the file you meant.")
    streams: dict[int, Stream] = {}
    position, damaged, cut = len(MAGIC), 0, False
    while position < len(raw):
        try:
            position = _take_chunk(memoryview(raw), position, streams)
        except (ValueError, LookupError, struct.error, ElementTree.ParseError):
            boundary = raw.find(_BOUNDARY, position)
            if cut := boundary < 0:
                break
            position, damaged = boundary + len(_BOUNDARY), damaged + 1
    if damaged:
        remarks.warnings.append(f"{damaged} damaged stretches of the file are left out.")
    if cut or not all(stream.closed for stream in streams.values()):
        remarks.warnings.append("The file is cut short or was not closed. What it holds is read.")
    return list(streams.values())


def _take_chunk(raw: memoryview, start: int, streams: dict[int, Stream]) -> int:
    """Check the chunk at `start`, add it to its stream, and return where the next one starts."""
    length, body = _count(raw, start)
    stop = body + length
    if length < 2 or stop > len(raw):
        raise ValueError
    chunk = raw[body:stop]
    (tag,) = struct.unpack_from("<H", chunk)
    if tag not in (_HEADER, _SAMPLES, _OFFSET, _FOOTER):
        return stop
    (number,) = struct.unpack_from("<I", chunk, 2)
    if tag == _HEADER:
        streams[number] = _stream(number, bytes(chunk[6:]))
    stream = streams[number]
    if tag == _SAMPLES:
        count, first = _count(chunk, 6)
        stamps, rest = divmod(length - first - count * stream.least_bytes, 8)
        if stamps < 0 or (not stream.is_text and (rest or stamps > count)):
            raise ValueError
        stream.n_samples += count
    if tag == _OFFSET and length != 22:
        raise ValueError
    if tag == _OFFSET:
        stream.measured.append(sum(struct.unpack_from("<dd", chunk, 6)))
    if tag == _FOOTER:
        stream.closed = True
    else:
        stream.chunks.append(raw[start:stop])
    return stop


def _count(raw: memoryview, position: int) -> tuple[int, int]:
    """Read one of XDF's lengths, whose first byte gives its size. Also return where it ends."""
    size = raw[position]
    (count,) = struct.unpack_from({1: "<B", 4: "<I", 8: "<Q"}[size], raw, position + 1)
    return count, position + 1 + size


def _stream(number: int, xml: bytes) -> Stream:
    if b"<!DOCTYPE" in xml:
        raise ValueError
    info = ElementTree.fromstring(xml.decode(errors="replace"))

    def text(node: ElementTree.Element, name: str) -> str:
        return (node.findtext(name) or "").strip()

    n_channels, form = int(text(info, "channel_count")), text(info, "channel_format")
    if n_channels < 1:
        raise ValueError
    width = 2 if form == "string" else np.dtype(_FORMATS[form]).itemsize
    return Stream(
        number,
        text(info, "name"),
        text(info, "type"),
        text(info, "source_id"),
        float(text(info, "nominal_srate")),
        n_channels,
        form == "string",
        1 + n_channels * width,
        info,
    )
