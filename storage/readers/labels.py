"""Label lists: which file, or which seconds of it, belong to which class."""

import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import InputError
from ...core.limits import LARGEST_MARKER
from ...core.log import LOGGER
from ..recording import listed
from ..text import (
    find_delimiter,
    marker_label,
    parse_number,
    read_text,
    require_file,
    split_rows,
    without_grouping,
)

_COLUMNS = ("file", "label", "group", "onset", "duration")


@dataclass(frozen=True)
class Labelled:
    """One row of a label list. Times are seconds from the file's first sample."""

    file: Path
    label: str | None
    group: str | None
    onset: float
    duration: float | None
    #: Its cells in any further columns, by their names in lower case.
    others: dict[str, str] = field(default_factory=dict, compare=False)


def read_labels(path: Path, people: Collection[str] = ()) -> list[Labelled]:
    """Read the columns `file` and `label`, and optionally `group`, `onset` and `duration`.

    A list with `group` may leave out the column `label`, for files with labels of their own. So
    may one with a column among `people`.
    """
    require_file(path, "label list")
    text = read_text(path, warn=lambda message: LOGGER.warning("%s: %s", path.name, message))
    lines = [f"{line}\n" for line in text.split("\n")]
    delimiter = find_delimiter(lines)
    header: list[str] | None = None
    rows = []
    for number, cells in split_rows(lines, delimiter, path):
        if header is None:
            names = ["_".join(cell.lower().split()) for cell in cells]
            header = names if "file" in names and {"label", "group", *people} & set(names) else None
            if header and (twice := [name for name in _COLUMNS if names.count(name) > 1]):
                raise InputError(f"{path} has two columns named {twice[0]}. Rename one.")
        elif any(cells):
            if any(cells[len(header) :]):
                raise InputError(
                    f"{path}, line {number}: there are more cells than column names. Put quotes "
                    f"round a cell that holds {delimiter!r}."
                )
            row = dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))
            rows.append((number, row))
    if not rows:
        second = "subject" if people else "label"
        raise InputError(
            f"{path} needs a header with the columns file and {second}, and rows below."
        )
    _require_onsets(rows, path)
    timed = [(row, name) for _, row in rows for name in ("onset", "duration") if name in row]
    plain = without_grouping([row[name] for row, name in timed], "," if delimiter == ";" else ".")
    for (row, name), cell in zip(timed, plain, strict=True):
        row[name] = cell
    for column in sorted({"label", "group"} & rows[0][1].keys()):
        _spell_alike([row for _, row in rows], column, path)
    return [_parse_row(row, path, number) for number, row in rows]


def _require_onsets(rows: list[tuple[int, dict[str, str]]], path: Path) -> None:
    """An empty onset means the start of the file, which is a slip where the rows are trials."""
    timed = [row["file"] for _, row in rows if row.get("onset")]
    files, mostly = set(timed), 2 * len(timed) > len(rows)
    for number, row in rows:
        if not row.get("onset") and (mostly or row["file"] in files):
            raise InputError(
                f"{path}, line {number}: the onset is empty, though other rows have one. Give it "
                "in seconds, with 0 for the start of the file, or remove the row."
            )


def _spell_alike(rows: list[dict[str, str]], column: str, path: Path) -> None:
    """Give cells that differ only in case one spelling, so that "Calm" is the class "calm"."""
    usual: dict[str, str] = {}
    spellings = {}
    for cell, _ in Counter(row[column] for row in rows).most_common():
        spellings[cell] = usual.setdefault(unicodedata.normalize("NFKC", cell).casefold(), cell)
    if changed := [f"{cell} as {new}" for cell, new in spellings.items() if cell != new]:
        LOGGER.warning("%s: each %s gets one spelling: %s.", path.name, column, listed(changed))
    for row in rows:
        row[column] = spellings[row[column]]


def _parse_row(cells: dict[str, str], path: Path, number: int) -> Labelled:
    def seconds(column: str) -> float | None:
        value = parse_number(cells.get(column, ""))
        if cells.get(column) and (value is None or not 0 <= value < 1e9):
            raise InputError(
                f"{path}, line {number}: the {column} {cells[column]!r} is not a number of "
                "seconds. Write it as in 12.5."
            )
        return value

    if not cells["file"] or cells.get("label") == "":
        raise InputError(f"{path}, line {number}: a row needs both a file and a label.")
    if max(len(cells.get(name, "").encode()) for name in _COLUMNS) > LARGEST_MARKER:
        raise InputError(
            f"{path}, line {number}: a cell is over the limit of {LARGEST_MARKER} bytes. Check "
            "the quotes in and above that line."
        )
    return Labelled(
        path.parent / cells["file"].replace("\\", "/"),
        marker_label(cells["label"]) if "label" in cells else None,
        cells.get("group") or None,
        seconds("onset") or 0.0,
        seconds("duration"),
        {name: cell for name, cell in cells.items() if name and name not in _COLUMNS},
    )
