"""Recordings in text tables, as muse-lsl writes them: a time column, channels, and markers."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..dsp.clock import Clock
from ..dsp.errors import InputError
from .channels import is_eeg, unique_labels
from .recording import Event, Recording, even_times, rows_in_memory
from .text import find_delimiter, marker_label, parse_number, read_text, split_cells

_TIME = re.compile(r"time([ _]?stamps?)?( ?\(s\))?", re.IGNORECASE)
_MARKER = re.compile(r"(markers?|trig(ger)?|stim|events?) ?\d*", re.IGNORECASE)
_ROW_NUMBER = "row number"
#: Exports whose extra columns would be mistaken for EEG, by words in their first line.
_OTHER_LAYOUTS = {
    "%OpenBCI": "OpenBCI GUI",
    "headset type:": "EmotivPRO",
    "Delta_TP9": "Mind Monitor",
}
#: EEG in microvolts exceeds this somewhere, and EEG in volts does not.
LARGEST_VOLTS = 0.05


def read_table(path: Path, rate: float | None) -> Recording:
    """Read a table. `rate` serves where the file has no usable time column."""
    notes: list[str] = []
    table = _read_cells(path, notes)
    markers = [name for name in table if _MARKER.fullmatch(name)]
    clocks = [name for name in table if _TIME.fullmatch(name)]
    signals = [name for name in table if name not in [*markers, *clocks, _ROW_NUMBER]]
    if remarks := [name for name in signals if np.isnan(_coerce(table[name])).all()]:
        notes.append(f"Left out, as they hold no numbers: {', '.join(remarks)}.")
        signals = [name for name in signals if name not in remarks]
    channels = [name for name in signals if is_eeg(name)]
    aux = [name for name in signals if name not in channels]
    if not channels:
        raise InputError(f"{path} has no EEG column. Its columns are: {', '.join(table)}.")
    if aux:
        notes.append(f"Not taken for EEG: {', '.join(aux)}.")
    stamps = _numbers(path, table, clocks[:1])[:, 0] if clocks else None
    times, rate = _timeline(path, stamps, table.index.to_numpy(), rate, notes)
    values = _numbers(path, table, channels)
    if missing := int((~np.isfinite(values)).sum()):
        notes.append(f"{missing} values are missing.")
    if 0 < np.abs(values[np.isfinite(values)]).max(initial=0) < LARGEST_VOLTS:
        notes.append("The values are tiny, so they are taken as volts.")
        values *= 1e6
    events = [
        Event(int(times[row]), label)
        for name in markers
        for row, label in _markers(table[name].to_numpy())
    ]
    return Recording(
        path,
        rate,
        channels,
        len(table),
        rows_in_memory(times, values),
        sorted(events, key=lambda event: event.time),
        aux,
        rows_in_memory(times, _numbers(path, table, aux)) if aux else None,
        notes=notes,
    )


def _read_cells(path: Path, notes: list[str]) -> pd.DataFrame:
    """The rows of data, named by the header above them and indexed by line number."""
    text = read_text(path)
    lines = text.split("\n")
    for words, program in _OTHER_LAYOUTS.items():
        if words in lines[0]:
            raise InputError(
                f"{path} comes from {program}, whose layout fuzzyflux does not read. Keep only "
                "the columns timestamps, one per EEG channel, and Marker."
            )
    delimiter = find_delimiter(lines)
    numbers = [n for n, line in enumerate(lines, 1) if line.strip(' \t;|,"\xa0')]
    first = next(
        (k for k, n in enumerate(numbers[:200]) if _is_data(lines[n - 1], delimiter)), None
    )
    if first is None or len(numbers) - first < 2:
        raise InputError(
            f"{path} holds no table of numbers. A recording is a session file (.h5) or a "
            "muse-lsl CSV file."
        )
    width = len(split_cells(lines[numbers[first] - 1], delimiter))
    header = split_cells(lines[numbers[first - 1] - 1], delimiter) if first else [""] * width
    for n in numbers[: max(first - 1, 0)]:
        if _TIME.fullmatch(split_cells(lines[n - 1], delimiter)[0]):
            raise InputError(
                f"{path}, line {numbers[first - 1]}: this stands between the column names and the "
                "numbers. Remove it. Times have to be in seconds, and EEG in microvolts."
            )
    numbers = numbers[first:]
    if not text.endswith("\n") and len(split_cells(lines[numbers[-1] - 1], delimiter)) < width:
        notes.append(f"Line {numbers.pop()} is cut short, and is left out.")
    if any(split_cells(lines[numbers[0] - 1], delimiter)[len(header) :]):
        raise InputError(
            f"{path}, line {numbers[0]}: {width} cells stand under {len(header)} column names. "
            "Give every column a name, and do not use commas both in and between numbers."
        )
    body = [lines[n - 1].strip() if delimiter == " " else lines[n - 1] for n in numbers]
    try:
        table = pd.read_csv(
            io.StringIO("\n".join(body)),
            sep=delimiter,
            header=None,
            names=range(max(width, len(header))),
            decimal="," if delimiter != "," and "," in "".join(body[:200]) else ".",
            skipinitialspace=True,
            float_precision="round_trip",
            low_memory=False,
        ).set_axis(numbers)
    except ValueError:
        wide = (n for n in numbers if len(split_cells(lines[n - 1], delimiter)) != width)
        raise InputError(
            f"{path}, line {next(wide, numbers[0])}: expected {width} cells. Mend or remove it."
        ) from None
    header += [""] * (width - len(header))
    if len(header) > 1 and not header[0] and (np.diff(_coerce(table[0])) == 1).all():
        header[0] = _ROW_NUMBER
    used = [k for k, name in enumerate(header) if name or table[k].notna().any()]
    return table[used].set_axis(
        unique_labels([re.sub(r"^\[(.*)\]$", r"\1", header[k]) for k in used]), axis=1
    )


def _is_data(line: str, delimiter: str) -> bool:
    cells = [cell for cell in split_cells(line, delimiter) if cell]
    return 2 * sum(parse_number(cell) is not None for cell in cells) > len(cells)


def _coerce(column: pd.Series) -> np.ndarray:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float)
    return np.array([parse_number(str(cell)) for cell in column], dtype=float)


def _numbers(path: Path, table: pd.DataFrame, names: list[str]) -> np.ndarray:
    values = np.column_stack([_coerce(table[name]) for name in names])
    for row, column in np.argwhere(np.isnan(values) & table[names].notna().to_numpy()):
        if cell := str(table[names[column]].iloc[row]).strip():
            raise InputError(
                f"{path}, line {table.index[row]}: {cell!r} in column {names[column]} is not a "
                "plain number. Mend the cell, or save the file without number formatting."
            )
    return values


def _markers(cells: np.ndarray) -> list[tuple[int, str]]:
    labels = [
        (int(row), marker_label(cells[row]))
        for row in np.flatnonzero(pd.notna(cells) & (cells != 0))
    ]
    return [(row, label) for row, label in labels if label not in ("", "0")]


def _timeline(
    path: Path, stamps: np.ndarray | None, lines: np.ndarray, rate: float | None, notes: list[str]
) -> tuple[np.ndarray, float]:
    """Sample times in nanoseconds, and the rate."""
    if stamps is not None and not (np.abs(stamps) < 4e9).all():
        raise InputError(
            f"{path}, line {lines[np.argmin(np.abs(stamps) < 4e9)]}: the time is missing or is "
            "not in seconds. Mend the time column, or remove it and give the rate with -e RATE=256."
        )
    measured = None if stamps is None else _measure_rate(stamps)
    if stamps is None or measured is None:
        if rate is None:
            cause = "no time column" if stamps is None else "times too coarse, or not in seconds"
            raise InputError(f"{path} has {cause}. Give the sampling rate, as in -e RATE=256.")
        return even_times(len(lines), rate), rate
    if rate is None:
        rate = round(measured) if abs(measured - round(measured)) < 0.002 * measured else measured
        notes.append(f"The rate is taken as {rate:g} Hz: the times give {measured:.3f} Hz.")
    elif abs(rate - measured) > 0.02 * rate:
        raise InputError(
            f"RATE is {rate:g} Hz, but the times in {path} give {measured:.1f} Hz. Leave RATE "
            "out, or remove the time column if that is wrong."
        )
    seconds = stamps - stamps[0]
    if np.diff(seconds).min() < 0.25 / rate:
        notes.append("The times are uneven, so they are smoothed.")
        seconds = Clock(rate).process(seconds)
    start = round(stamps[0] * 1e6) * 1000
    return start + np.round(seconds * 1e6).astype(np.int64) * 1000, float(rate)


def _measure_rate(stamps: np.ndarray) -> float | None:
    """The median over the stretches between gaps, or None if the stamps show no rate."""
    rates, lengths = [], []
    for stretch in np.split(stamps, np.flatnonzero(np.abs(np.diff(stamps)) >= 0.25) + 1):
        if stretch[-1] > stretch[0]:
            steps = np.diff(stretch)
            near = np.abs(steps - np.median(steps)) < 0.6 * np.median(steps)
            # Among even stamps a long step is lost samples. Otherwise it is a pause between bursts.
            rates.append(1 / (steps[near] if near.mean() > 0.98 else steps).mean())
            lengths.append(len(steps))
    return float(np.median(np.repeat(rates, lengths))) if rates else None
