"""What the columns of a text table mean, as far as their names show."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...core.text import parse_number
from ...intake import Channel, is_electrode, is_numbered, is_trigger, microvolts_in, other_kind
from ..origin import ORIGIN
from ..recording import Remarks
from .table_cells import TIME, Sheet, holds_markers

#: In our own CSV, the column that holds the data of the marker to its left.
MARKER_DATA = re.compile(r"marker\d*_data", re.IGNORECASE)
#: The column after that: the seconds from the row's time to the marker's.
MARKER_OFFSET = re.compile(r"marker\d*_offset", re.IGNORECASE)
_UNIT = re.compile(r"(.*\S)(?:\s*[(\[]([^()\[\]]+)[)\]]|[ _]([mnuµμ]V))", re.IGNORECASE)


@dataclass
class Layout:
    """The meaning of a table's columns, by position. A column that is not listed is left out.

    Attributes:
        signals: The description of each column of samples or markers.
        time: The column of times.
        counter: The column with the device's own count of samples.
        rate: The rate that the file states.
        usual_rates: The rates that this device has. A measured rate is rounded to one of them.
        mind_monitor: Markers have rows of their own, and most samples may have been skipped.
        stimulations: The columns of OpenViBE's event codes, times and durations.
    """

    signals: dict[int, Channel] = field(default_factory=dict)
    time: int | None = None
    counter: int | None = None
    rate: float | None = None
    usual_rates: tuple[float, ...] = ()
    mind_monitor: bool = False
    stimulations: list[int] = field(default_factory=list)


def plain_layout(sheet: Sheet) -> Layout:
    """Return the layout of a table from no program that we know."""
    layout, clocks = Layout(), []
    for position, name in enumerate(sheet.names):
        # A column T may be an electrode.
        if TIME.fullmatch(name) and (name != "T" or _rises(sheet, position)):
            clocks.append(position)
        elif MARKER_OFFSET.fullmatch(name) or name == ORIGIN:
            continue
        elif is_trigger(name):
            layout.signals[position] = Channel(name, "marker" * (name.lower() != "status"))
        elif not MARKER_DATA.fullmatch(name) and (name or sheet.cells[position].notna().any()):
            match = _UNIT.fullmatch(name[:200])
            unit = (match[2] or match[3]).replace(" ", "") if match else ""
            known = match and unit[-1:].isalpha() and microvolts_in(unit)
            layout.signals[position] = (
                Channel(match[1], "", unit) if match and known else Channel(name)
            )
    # BciPy's column "timestamp" only counts the samples, and another has their times.
    timed = [k for k in clocks if len(clocks) == 1 or not _counts_rows(sheet, k)]
    layout.time = next(iter(timed or clocks), None)
    if any(sheet.names) and not sheet.names[0] and _counts_rows(sheet, 0):
        layout.signals.pop(0, None)  # the row numbers that pandas writes
    return layout


def find_sparse_markers(sheet: Sheet, layout: Layout, remarks: Remarks) -> None:
    """Take a column that is mostly empty for markers, unless it is named like a measurement."""
    filled = {k: int(sheet.cells[k].count()) for k in layout.signals}
    for k, channel in layout.signals.items():
        name = channel.label
        if channel.kind or channel.unit or not 0 < 5 * filled[k] < max(filled.values()):
            continue
        kind = other_kind(name)
        if is_electrode(name) or (name and is_numbered(name)) or kind not in (None, "a label"):
            continue
        numbers = np.nan_to_num(sheet.numbers(k, strict=False))
        if holds_markers(name) or not (numbers % 1).any():
            layout.signals[k] = Channel(name, "marker")
            remarks.notes.append(f"Column {name or k + 1} is mostly empty, and is read as markers.")


def keep_as_eeg(layout: Layout, pattern: str) -> None:
    """Take only the columns whose names fit `pattern` for EEG, named by its first group."""
    for position, channel in layout.signals.items():
        if match := re.fullmatch(pattern, channel.label, re.IGNORECASE):
            layout.signals[position] = Channel(match[1], "EEG", "uV")
        elif not channel.kind:
            layout.signals[position] = Channel(channel.label, "aux", known=True)


def stated_number(sheet: Sheet, words: str) -> float | None:
    """Return the number that follows the pattern `words` in the lines above the header."""
    match = re.search(rf"{words}\s*(\d++(?:[.,]\d+)?+)(?! ?k)", sheet.title, re.IGNORECASE)
    return parse_number(match[1]) if match else None


def _rises(sheet: Sheet, position: int) -> bool:
    values = sheet.numbers(position, strict=False)
    return bool((values[1:] >= values[:-1]).all() and values[-1] > values[0])


def _counts_rows(sheet: Sheet, position: int) -> bool:
    values = sheet.numbers(position, strict=False).clip(-1e30, 1e30)
    return bool((np.diff(values) == 1).all())
