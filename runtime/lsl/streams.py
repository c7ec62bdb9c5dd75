"""Find LSL streams and read what they say of themselves."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import pylsl

from ... import simulation
from ...dsp.clock import to_nanoseconds
from ...intake import Description, describe_stream
from ..plan.roles import Role
from ..session.run import Run
from .clock_sync import ClockSync

LOOPBACK = Path(simulation.__file__).with_name("loopback.cfg")
#: Starts the source id of a headset that belongs to one SOURCE=sim session.
PRIVATE = "fuzzyflux-private-"
WILL_NOT_CONNECT = (
    "A firewall on its computer or on this one is the likely cause: allow both programs, or TCP "
    "and UDP ports 16571 to 16604. Or the stream's program has hung."
)


def keep_to_loopback() -> None:
    """Call before any other use of LSL, which reads its configuration once."""
    os.environ.setdefault("LSLAPICFG", str(LOOPBACK))
    if os.name == "nt" and os.environ["LSLAPICFG"] == str(LOOPBACK):
        pylsl.set_config_filename(str(LOOPBACK))  # a DLL may not see our environment


def start_lsl(run: Run) -> int:
    """Return the nanoseconds that take LSL time to the session's timeline, which is UTC."""
    if run.plan.having(Role.SIMULATOR):
        keep_to_loopback()
    offset = time.time_ns() - to_nanoseconds(pylsl.local_clock())
    return int(run.agree("clock", str(offset)))


def shared_clock(run: Run) -> tuple[ClockSync, int]:
    """What converts the stamps of a graph's EEG and markers, and the result of `start_lsl`."""
    offset = start_lsl(run)
    run.clock_sync = run.clock_sync or ClockSync(offset)
    return run.clock_sync, offset


def describe(info: pylsl.StreamInfo) -> str:
    """A stream's name and main facts, for messages."""
    rate = f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular"
    return (
        f"{info.name()!r} (type {info.type()!r}, {info.channel_count()} channels, {rate}, "
        f"source {info.source_id()!r})"
    )


def description_of(info: pylsl.StreamInfo) -> Description:
    """What an open stream says of itself and its channels, for `intake`."""
    root = Element("info")
    for tag in ("name", "type", "channel_count", "nominal_srate"):
        SubElement(root, tag).text = str(getattr(info, tag)())
    _copy_children(info.desc(), SubElement(root, "desc"), depth=3)
    return describe_stream(root)


def _copy_children(source: Any, target: Element, depth: int) -> None:
    """liblsl accepts names and characters that an XML parser refuses, so the tree is walked."""
    child = source.first_child()
    while depth and not child.empty():
        if not child.is_text():
            copy = SubElement(target, _decoded(child.name))
            copy.text = _decoded(child.child_value)
            _copy_children(child, copy, depth - 1)
        child = child.next_sibling()


def _decoded(read: Callable[[], str]) -> str:
    try:
        return read()
    except UnicodeDecodeError as error:  # such as a "µV" in Latin-1, from Windows
        return error.object.decode("latin-1")
