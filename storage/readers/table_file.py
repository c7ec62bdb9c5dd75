"""Read recordings in text: mostly tables, with a row for each sample."""

import codecs
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.events import Event, lasting
from ...core.limits import LARGEST_RECORDING, check_signal
from ...core.text import listed, parse_number
from ...dsp.clock import to_nanoseconds
from ...intake import Channel, is_eeg, is_trigger, marker_label
from ..recording import Remarks, even_times
from ..text import from_cell, read_text
from .contents import Column, Contents, Timing
from .muse_player import is_muse_player, read_muse_player
from .sd_card import is_sd_card, read_sd_card
from .table_cells import MISSING, Sheet, filled_lines, read_sheet
from .table_columns import MARKER_DATA, MARKER_OFFSET, Layout
from .table_layouts import find_layout
from .table_times import read_stamps
from .timeline import LATEST, counted_times, fit_timeline, measure_rate, usual_rate

#: Characters at the start of a file that show which program wrote it.
_HEAD = 8192
#: A marker's row, its nanoseconds after that row, its label and its data.
_Mark = tuple[int, int, str, str]


def read_text_recording(path: Path, rate: float | None, remarks: Remarks) -> Contents:
    """Read any recording in text. `rate` serves where the file shows none."""
    with path.open("rb") as file:
        from_card = is_sd_card(file.read(_HEAD).decode("latin-1"))
    if from_card:  # the board makes the file at full size, so erased bytes follow the text
        text = re.split(rb"[\0\xff]", path.read_bytes(), maxsplit=1)[0].decode("latin-1")
        text = text.removeprefix(codecs.BOM_UTF8.decode("latin-1"))
        return read_sd_card(path, "\n".join(text.splitlines()), rate, remarks)
    text = read_text(path, LARGEST_RECORDING, remarks.warnings.append)
    if is_sd_card(text[:_HEAD]):
        return read_sd_card(path, text, rate, remarks)
    if is_muse_player(text[: 8 * _HEAD]):
        return read_muse_player(path, text, rate, remarks)
    lines, ends_cleanly = filled_lines(text), text.endswith("\n")
    del text
    sheet = read_sheet(path, *lines, ends_cleanly, remarks)
    del lines
    return _read_table(sheet, find_layout(sheet, remarks), rate, remarks)


def _read_table(sheet: Sheet, layout: Layout, rate: float | None, remarks: Remarks) -> Contents:
    markers = [k for k, c in layout.signals.items() if c.kind == "marker" or is_trigger(c.label)]
    signals = {k: c for k, c in layout.signals.items() if k not in markers}
    numbers = {
        k: sheet.numbers(k, strict=is_eeg(channel.label, channel.kind))
        for k, channel in signals.items()
        if sheet.holds_numbers(k)
    }
    if unused := [c.label for k, c in signals.items() if k not in numbers and not c.known]:
        remarks.notes.append(f"Left out, as they hold no numbers: {listed(unused)}.")
    marks = {k: _marks(sheet, k) for k in markers}
    stamps = None if layout.time is None else read_stamps(sheet, layout.time)
    sampled = np.ones(len(sheet.cells), bool)
    if layout.mind_monitor:
        raw = [values for k, values in numbers.items() if signals[k].kind == "EEG"]
        sampled = ~np.isnan(raw).all(axis=0) if raw else ~sampled
    elif stamps is not None:  # a row may hold only a time and a marker
        marked = [row for found in marks.values() for row, *_ in found]
        sampled[marked] = sheet.cells[list(signals)].iloc[marked].notna().any(axis=1).to_numpy()
    if not sampled.any():
        raise InputError(f"{sheet.path} holds no samples. Record it with the raw EEG switched on.")
    times, rate = _timeline(sheet, layout, stamps, sampled, rate, remarks)
    row_times = _row_times(times, stamps, sampled)
    columns, whole = [], bool(sampled.all())
    for k, channel in sorted(layout.signals.items()):
        if k in numbers:
            columns.append(_column(channel, numbers[k] if whole else numbers[k][sampled]))
        elif k in marks and whole and (codes := _codes(sheet, k)) is not None:
            columns.append(_column(channel, codes))
        elif k in marks:
            events = [Event(int(row_times[row]) + late, *texts) for row, late, *texts in marks[k]]
            columns.append(_column(channel, np.zeros(len(times)))._replace(events=events))
    events = [] if stamps is None else _stimulations(sheet, layout, stamps, row_times)
    return Contents(Timing(rate, times), columns, events, keep_triggers=False)


def _column(channel: Channel, values: np.ndarray) -> Column:
    return Column(channel.label, values, *channel[1:])


def _has_data(sheet: Sheet, position: int) -> bool:
    return any(map(MARKER_DATA.fullmatch, sheet.names[position + 1 : position + 2]))


def _spellings(sheet: Sheet, position: int) -> tuple[np.ndarray, list[str], set[str]]:
    """Each row's place in a list of the column's labels, that list, and those that mean none.

    A word such as NA means none only where it fills the column, as empty cells or zeros otherwise
    do. Beside those it was typed, and is a marker.
    """
    rows, cells = pd.factorize(sheet.cells[position].astype(object).fillna(""))
    labels = [marker_label(cell) for cell in cells]
    nothing = {"", *(label for label in labels if parse_number(label) == 0)}
    if _has_data(sheet, position):  # our own file
        return rows, labels, {"", "0"}
    counts = zip(np.bincount(rows).tolist(), labels, strict=True)
    fillers = [(n, label) for n, label in counts if label in nothing or label.lower() in MISSING]
    if filler := max(fillers, default=(0, ""))[1]:  # then NaN stands in the row of a lost sample
        nothing |= {filler, *(label for label in labels if label.lower() == "nan")}
    return rows, labels, nothing


def _codes(sheet: Sheet, position: int) -> np.ndarray | None:
    """A marker column as a trigger channel, if numbers keep all that it says. Empty is zero."""
    rows, labels, nothing = _spellings(sheet, position)
    values = np.array([0 if text in nothing else parse_number(text) for text in labels], float)
    if not (np.abs(values) < 2**53).all() or _has_data(sheet, position):
        return None
    sparse = "" in labels and 2 * (rows == labels.index("")).sum() > len(rows)
    respelled = (
        marker_label(value) != text and (sparse or value.is_integer())
        for value, text in zip(values.tolist(), labels, strict=True)
        if value
    )
    return None if any(respelled) else values[rows]


def _marks(sheet: Sheet, position: int) -> list[_Mark]:
    """The markers in a column. A value that is held over several rows is one marker."""
    has_data = _has_data(sheet, position)
    codes, labels, nothing = _spellings(sheet, position)
    marked = np.array([label not in nothing for label in labels])[codes]
    if has_data:
        data = sheet.cells[position + 1].astype(object).fillna("").to_numpy()
    else:
        data = np.full(len(codes), "")
        marked[1:] &= codes[1:] != codes[:-1]
    offsets = np.zeros(len(codes))
    if any(map(MARKER_OFFSET.fullmatch, sheet.names[position + 2 : position + 3])):
        offsets = np.nan_to_num(sheet.numbers(position + 2, strict=False)).clip(-60, 60)
    return [
        (row, round(offsets[row] * 1e9), from_cell(labels[codes[row]]), from_cell(str(data[row])))
        for row in np.flatnonzero(marked).tolist()
    ]


def _stimulations(
    sheet: Sheet, layout: Layout, stamps: np.ndarray, row_times: np.ndarray
) -> list[Event]:
    """OpenViBE's events. Those of one row are parted by colons, as are their times and lengths."""
    if not layout.stimulations:
        return []
    cells, events = sheet.cells[layout.stimulations], []
    for row in np.flatnonzero(cells.iloc[:, 0].notna()):
        parts = [str(cell).split(":") for cell in cells.iloc[row].fillna(0)]
        numbers = np.array([parse_number(part) for cell in parts for part in cell], float)
        if len({*map(len, parts)}) > 1 or not (np.abs(numbers[len(parts[0]) :]) < LATEST).all():
            raise InputError(
                f"{sheet.path}, line {cells.index[row]}: each Event Id needs an Event Date and an "
                "Event Duration in seconds. Mend the row."
            )
        for code, (date, duration) in zip(parts[0], numbers.reshape(3, -1)[1:].T, strict=True):
            time = int(row_times[row]) + to_nanoseconds(date - stamps[row])
            events.append(lasting(time, marker_label(code), duration))
    return [event for event in events if event.label]


def _timeline(
    sheet: Sheet,
    layout: Layout,
    stamps: np.ndarray | None,
    sampled: np.ndarray,
    given: float | None,
    remarks: Remarks,
) -> tuple[np.ndarray, float]:
    path, stated = sheet.path, layout.rate
    stamps = None if stamps is None else stamps[sampled]
    if layout.mind_monitor and stamps is not None and len(stamps) > 1:
        _refuse_sparse(path, stamps)
    if stamps is not None and layout.usual_rates and (layout.mind_monitor or not given):
        stated = usual_rate(stamps, layout.usual_rates)
    if stated and given and stated != given:
        # RATE overrules the file only where the times do not bear the file out.
        measured = None if stamps is None else measure_rate(stamps)
        if measured and layout.counter is not None and abs(measured / given - 1) < 0.02:
            stated = None
        elif stamps is None:
            remarks.warnings.append(f"RATE is ignored, as the file's rate is {stated:g} Hz.")
    if rate := stated or given:
        check_signal(str(path), 0, rate)
        if layout.counter is not None:
            counter = sheet.numbers(layout.counter)[sampled].clip(-1e15, 1e15)
            return counted_times(counter, stamps, rate, remarks), rate
    if stamps is None:
        if not rate:
            raise InputError(
                f"{path} has no time column. Give the sampling rate, as in -e RATE=256."
            )
        return even_times(int(sampled.sum()), rate), rate
    return fit_timeline(path, stamps, given, remarks, stated, in_seconds=stamps[0] > 1e9)


def _refuse_sparse(path: Path, stamps: np.ndarray) -> None:
    if (step := np.median(np.diff(stamps))) > 0.05:
        raise InputError(
            f"{path} comes from Mind Monitor and has one sample every {step:.1f} s, which is too "
            "few to be EEG. Set the app's recording interval to Constant, and record again."
        )


def _row_times(times: np.ndarray, stamps: np.ndarray | None, sampled: np.ndarray) -> np.ndarray:
    """The time of every row. One without a sample keeps its distance from the sample before it."""
    if stamps is None or sampled.all():
        return times
    before = np.maximum(np.cumsum(sampled) - 1, 0)
    return (
        times[before] + np.round((stamps - stamps[sampled][before]) * 1e6).astype(np.int64) * 1000
    )
