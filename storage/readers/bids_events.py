"""Make events of the rows of a BIDS `events.tsv`, whichever of its columns name them."""

import json
import re
from collections.abc import Iterable

from ...core.text import listed
from ..fill import Annotation
from ..recording import Remarks
from ..text import from_cell

NONE = "n/a"
#: The key in an event's data that has the other cells of its row, by column.
COLUMNS = "columns"
#: Columns that say when or where, and not what.
_PLACING = ("onset", "duration", "sample", "channel", "data")
_CODES = re.compile(r"value|code|trig|marker|event|type|condition|categor|class|label|^stim\w*s$")
_COUNTS = re.compile(r"(^|_)(time|onset|latency|rt|index|num|number|count|sample)$|^(trial|block)$")
#: Longer cells are descriptions, which would take an event past its size limit.
_LONGEST_CELL = 200


def column_name(header: str) -> str:
    """One spelling for a sidecar's column, whatever its letter case and spaces."""
    return re.sub("[ -]", "_", header.lower())


def code_columns(names: Iterable[str]) -> list[str]:
    """The columns that are named like an event's code, with `value` first."""
    found = [name for name in names if _CODES.search(name) and not _COUNTS.search(name)]
    return sorted(found, key=lambda name: name != "value")


def bids_events(
    name: str, rows: list[tuple[float, float, dict[str, str]]], remarks: Remarks
) -> list[Annotation]:
    """Take each row's onset, duration and filled cells. `name` is the file's."""
    filled = [k for k in dict.fromkeys(k for *_, row in rows for k in row) if k not in _PLACING]
    usual = [k for k in ("trial_type", "value") if k in filled]
    naming = usual + code_columns(filled) or [k for k in filled if not _COUNTS.search(k)]
    is_ours = any("data" in row for *_, row in rows)  # that column then has all there is
    notes, kept = [], set()
    for onset, duration, row in rows:
        source = next((k for k in naming if k in row), "")
        label, data = from_cell(row.get(source, NONE)), from_cell(row.get("data", ""))
        cells = {k: from_cell(row[k]) for k in filled if 0 < len(row.get(k, "")) <= _LONGEST_CELL}
        if len(filled) > 1 and not is_ours:
            kept |= cells.keys() - {source}
            cells = {"value": NONE} | cells if "value" in filled else cells
            data = json.dumps({COLUMNS: cells} | ({"duration": duration} if duration else {}))
        channels = tuple(from_cell(row["channel"]).split("|")) if "channel" in row else ()
        notes.append(Annotation(onset, duration, label, data, channels))
    if naming and not usual:
        remarks.notes.append(f"{name} has no trial_type, so {naming[0]} names the events.")
    for column in [k for k in filled if k in kept and not _COUNTS.search(k)][:8]:
        values = list(dict.fromkeys(row[column] for *_, row in rows if column in row))
        remarks.notes.append(
            f"The column {column} has {listed(values, 6)}. EVENTS takes it as in "
            f"LABEL:{column}={values[0][:80]}."
        )
    if unnamed := sum(note.label == NONE for note in notes):
        remarks.warnings.append(f"{unnamed} events of {name} have no name. Fill in trial_type.")
    return notes
