"""Recognise the program that wrote a text table, and so what its columns mean."""

import re

import numpy as np

from ...core.errors import InputError
from ...core.text import parse_number
from ...intake import Channel, microvolts_in
from ..recording import Remarks
from .table_cells import OPENBCI, Sheet
from .table_columns import Layout, find_sparse_markers, keep_as_eeg, plain_layout, stated_number
from .table_openbci import brainflow, is_brainflow, named_openbci, unnamed_openbci
from .timeline import MUSE_RATES

_UNICORN_RATE = 250.0
_EVENT_COLUMNS = ("eventid", "eventdate", "eventduration")


def find_layout(sheet: Sheet, remarks: Remarks) -> Layout:
    """Return the layout that the table's header and title show."""
    names = [re.sub(r"[ ._]", "", name.lower()) for name in sheet.names]
    layout = plain_layout(sheet)
    if sheet.path.suffix.lower() == ".easy" and not any(names):
        _neuroelectrics(sheet, layout)
    elif any(name.startswith(("rawtp9", "deltatp9")) for name in names):
        _mind_monitor(sheet, layout, names)
    elif "eegcounter" in names or re.search("headset type:|labels:", sheet.title.lower()):
        if any(name.startswith("eeg") for name in names):
            keep_as_eeg(layout, r"eeg[ ._](.+)")
        layout.rate = stated_number(sheet, r"sampling(?: rate)?:\s*(?:eeg_)?")
    elif any(name.startswith("exgchannel") for name in names):
        named_openbci(sheet, layout, names)
    elif OPENBCI.search(sheet.title) and not any(names):
        unnamed_openbci(sheet, layout)
    elif any(name.startswith("time:") for name in names):
        _openvibe(sheet, layout, names)
    elif "validationindicator" in names and "counter" in names:
        layout.counter, layout.rate = names.index("counter"), _UNICORN_RATE
    elif is_brainflow(sheet):
        brainflow(sheet, layout, remarks)
    else:
        _stated_facts(sheet, layout, names)
        find_sparse_markers(sheet, layout, remarks)
    return layout


def _mind_monitor(sheet: Sheet, layout: Layout, names: list[str]) -> None:
    keep_as_eeg(layout, r"raw[ _]?(.+)")
    if "elements" in names:
        position = names.index("elements")
        layout.signals[position] = Channel(sheet.names[position], "marker")
    layout.mind_monitor, layout.usual_rates = True, MUSE_RATES


def _neuroelectrics(sheet: Sheet, layout: Layout) -> None:
    """The EEG in nV, perhaps an accelerometer and a further input, the marker, and Unix time."""
    last = len(sheet.names) - 1
    count = next((n for n in (8, 20, 32) if last - 1 - n in (0, 1, 3, 4)), None)
    if not count:
        raise InputError(
            f"{sheet.path} has {last + 1} columns, which fits no Neuroelectrics device of 8, 20 or "
            "32 channels. Export it as EDF+."
        )
    layout.time, layout.usual_rates = last, (500.0,)
    layout.signals = {k: Channel(f"ch{k + 1}", "EEG", "nV", known=True) for k in range(count)}
    for k in range(count, last - 1):
        layout.signals[k] = Channel(f"aux{k - count + 1}", "aux", known=True)
    layout.signals[last - 1] = Channel("Marker", "marker")


def _openvibe(sheet: Sheet, layout: Layout, names: list[str]) -> None:
    """The first column is named as in "Time:512Hz", and the last three hold the events."""
    time = next(k for k, name in enumerate(names) if name.startswith("time:"))
    rate = re.fullmatch(r"time:\s*([\d.,]+)\s*hz", sheet.names[time].lower())
    if not rate:
        raise InputError(
            f"{sheet.path} holds features or spectra from OpenViBE, and no signal. Connect the "
            "CSV File Writer to the signal itself."
        )
    if (np.diff(sheet.numbers(time).clip(-1e30, 1e30)) < 0).any():
        raise InputError(
            f"The times in {sheet.path} go back, as in overlapping epochs. Connect OpenViBE's CSV "
            "File Writer to the continuous signal."
        )
    layout.time, layout.rate = time, parse_number(rate[1])
    events = [names.index(name) for name in _EVENT_COLUMNS if name in names]
    if 0 < len(events) < len(_EVENT_COLUMNS):
        raise InputError(f"{sheet.path} lacks one of its three columns of events. Export it anew.")
    layout.stimulations = events
    layout.signals = {k: c for k, c in layout.signals.items() if k not in (time, *events)}


def _stated_facts(sheet: Sheet, layout: Layout, names: list[str]) -> None:
    """The rate and the unit, where the title states them, as that of BciPy or DSI does."""
    words = r"sampl(?:e|ing)[ _]?(?:rate|frequency)(?:[ _]?\(hz\))?[\s\"=:,;|]*"
    layout.rate = stated_number(sheet, words)
    if "samplingrate" in names:  # OpenViBE before version 2 has it in the first row
        position = names.index("samplingrate")
        layout.rate = parse_number(str(sheet.cells[position].iloc[0]))
        layout.signals.pop(position, None)
    unit = re.search(r"(?i)sensor.data.units[\s\"=:,;|]*(\w+)", sheet.title)
    if unit and microvolts_in(unit[1]):
        layout.signals = {k: c._replace(unit=c.unit or unit[1]) for k, c in layout.signals.items()}
