"""What the columns mean in the tables of the OpenBCI GUI and of BrainFlow."""

import numpy as np

from ...core.errors import InputError
from ...intake import VALIDITY, Channel
from ..recording import Remarks
from .table_cells import CLOCK, Sheet
from .table_columns import Layout, keep_as_eeg, stated_number

#: For each width of a BrainFlow table: its boards, the columns of EEG, and the counter's column.
#: Widths that boards of different layouts share are not listed.
_BOARDS = {
    7: ("a Muse of 2016 or an Enophone", range(1, 5), 0),
    8: ("a Muse, or another board of four channels", range(1, 5), 0),
    15: ("a Ganglion", range(1, 5), 0),
    19: ("a Unicorn", range(8), 15),
    24: ("a Cyton", range(1, 9), 0),
    32: ("a Cyton with Daisy, or the synthetic board", range(1, 17), 0),
    35: ("a board of 32 channels", range(1, 33), 0),
}
_RATES = (125.0, 200.0, 250.0, 256.0, 500.0, 512.0, 1000.0, 1600.0, 2000.0)


def named_openbci(sheet: Sheet, layout: Layout, names: list[str]) -> None:
    """The GUI from version 5 on, which names its columns."""
    keep_as_eeg(layout, r"(exg.?channel.*)")
    layout.counter = names.index("sampleindex") if "sampleindex" in names else None
    layout.rate = stated_number(sheet, r"sample rate\s*=")


def unnamed_openbci(sheet: Sheet, layout: Layout) -> None:
    """The counter, the EEG and other values. Then maybe Unix time, a marker, and the clock time."""
    if not _is_counter(sheet, 0) and "sampleindex" not in sheet.title.lower().replace(" ", ""):
        raise InputError(
            f"{sheet.path} comes from OpenBCI, but its first column is not the sample index. Add "
            "a line that names the columns."
        )
    filled = [k for k in layout.signals if k]
    clocks = [k for k in filled if CLOCK.search(str(sheet.cells[k].iloc[0]))]
    unix = [k for k in filled if k not in clocks and _is_unix_time(sheet, k)]
    layout.time, layout.counter = next(iter(sorted(clocks + unix)), None), 0
    layout.rate = stated_number(sheet, r"sample rate\s*=")
    values = [k for k in filled if k < (layout.time or len(sheet.names))]
    fitting = max((count for count in (4, 8, 16) if count <= len(values)), default=len(values))
    count = stated_number(sheet, r"number of channels\s*=") or fitting
    layout.signals = {
        k: Channel(f"ch{k}", "EEG", "uV", known=True)
        if k <= count
        else Channel(f"aux{k - count:g}", "aux", known=True)
        for k in values
    }
    if unix and clocks and clocks[0] == unix[0] + 2:
        layout.signals[unix[0] + 1] = Channel("Marker", "marker")


def is_brainflow(sheet: Sheet) -> bool:
    """Whether a table without names has a counter, and ends in Unix time and a marker."""
    width = len(sheet.names)
    unnamed = not any(sheet.names) or sheet.names == list(map(str, range(width)))
    if not (unnamed and width > 3 and _is_unix_time(sheet, width - 2)):
        return False
    marks = sheet.numbers(width - 1, strict=False)
    counts = _is_athena(sheet) or _is_counter(sheet, _BOARDS.get(width, (0, 0, 0))[2])
    return counts and bool((marks == 0).mean() > 0.5)


def brainflow(sheet: Sheet, layout: Layout, remarks: Remarks) -> None:
    """BrainFlow does not write the board's name, so the table's width has to tell."""
    width = len(sheet.names)
    board, eeg, counter = _BOARDS.get(width, ("", range(1, width - 2), 0))
    if is_athena := _is_athena(sheet):
        board, eeg = "a Muse S Athena", range(1, 5)
    layout.time, layout.counter, layout.usual_rates = width - 2, counter, _RATES
    layout.signals = {
        k: Channel(f"ch{k - eeg[0] + 1}", "EEG", "uV", known=bool(board))
        if k in eeg
        else Channel(f"aux{k - eeg[-1]}", "aux", known=True)
        for k in range(width - 2)
        if k != counter
    }
    layout.signals[width - 1] = Channel("Marker", "marker")
    if is_athena:
        layout.counter = None
    if board == "a Unicorn":
        layout.signals[16] = layout.signals[16]._replace(kind=VALIDITY)
    if board:
        remarks.notes.append(f"The columns are read as BrainFlow writes them for {board}.")
    else:
        remarks.warnings.append(
            f"This is BrainFlow's layout, but {width} columns do not show which board's. Check "
            "which are EEG, and name them with -e CHANNELS=ch1,ch2 or others with -e EXCLUDE=ch9."
        )


def _is_athena(sheet: Sheet) -> bool:
    """Other boards share its width, but its packets' numbers are 256 * index + block."""
    if len(sheet.names) != 11:
        return False
    numbers = sheet.numbers(0, strict=False).clip(-1e15, 1e15)
    steps = np.diff(numbers)
    return bool((numbers % 1 == 0).all() and (steps == 0).mean() > 0.4 and (steps > 128).sum() > 3)


def _is_unix_time(sheet: Sheet, position: int) -> bool:
    """Whether a column is in seconds or milliseconds since 1970."""
    values = sheet.numbers(position, strict=False)
    return any(((values > 1e9 * unit) & (values < 4e9 * unit)).mean() > 0.9 for unit in (1, 1000))


def _is_counter(sheet: Sheet, position: int) -> bool:
    """Whether a column counts samples or packets. Some boards leave it at zero."""
    values = sheet.numbers(position, strict=False).clip(-1e15, 1e15)
    return bool(np.isin(np.diff(values), (0, 1, 2)).mean() > 0.8) if len(values) > 1 else False
