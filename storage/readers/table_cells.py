"""Find the header and the rows in a text table."""

import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.limits import MOST_CHANNELS
from ...intake import is_trigger, microvolts_in, other_kind
from ..recording import Remarks
from ..text import THOUSANDS, find_delimiter, from_cell, parse_number, split_cells, without_grouping

TIME = re.compile(
    r"(?:(?:lsl[ _]?)?time(?:[ _]?stamps?)?|date[ _]?time|t|seconds)"
    r"(?:[ _]?[(\[]?(s|secs?|seconds|ms|[uµμ]s|ns)[)\]]?)?",
    re.IGNORECASE,
)
CLOCK = re.compile(r"\d:\d\d")
OPENBCI = re.compile(r"%\s*(openbci|obci)", re.IGNORECASE)
#: Lines that are searched for the header, and that show how numbers are written.
_SAMPLE = 200
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none")
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
#: From 3.1 on, pandas always reads a number to its last digit, and warns of this option.
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class Sheet:
    """The cells of a table.

    Attributes:
        title: What stands above the header.
        names: The header, with "" for a column that has no name.
        cells: Columns by position, and rows by line number. Only an empty cell is NaN.
    """

    path: Path
    title: str
    names: list[str]
    cells: pd.DataFrame

    def numbers(self, position: int, strict: bool = True) -> np.ndarray:
        """Return a column as floats. A cell of text is an error if `strict`, and else NaN."""
        column = self.cells[position]
        if column.dtype.kind in "biuf":
            return column.to_numpy(dtype=float)
        texts = [cell.strip() if isinstance(cell, str) else str(cell) for cell in column.tolist()]
        texts = without_grouping(texts)
        values = np.array([parse_number(text) for text in texts], dtype=float)
        for row in np.flatnonzero(np.isnan(values)) if strict else ():
            if texts[row].lower() not in (*MISSING, "inf", "-inf"):
                raise InputError(
                    f"{self.path}, line {column.index[row]}: {texts[row][:40]!r} in column "
                    f"{self.names[position] or position + 1} is not a plain number. Mend the "
                    "cell, or save the file without number formatting."
                )
        return values

    def holds_numbers(self, position: int) -> bool:
        filled = self.cells[position].dropna()
        if filled.dtype.kind in "biuf":
            return bool(len(filled))
        sample = without_grouping([str(c).strip() for c in filled[:: len(filled) // 1000 + 1]])
        return any(parse_number(cell) is not None or cell.lower() == "nan" for cell in sample)


def read_sheet(
    path: Path, numbers: list[int], lines: list[str], ends_cleanly: bool, remarks: Remarks
) -> Sheet:
    """Split the result of `filled_lines` into a title, a header and cells.

    Args:
        ends_cleanly: The text ends in a line break, so its last row is not cut short.
    """
    delimiter = find_delimiter(lines)
    if delimiter == "," and _has_both_commas(lines[:_SAMPLE]):
        delimiter, lines = ";", [line.replace(", ", ";") for line in lines]
    if any(map(OPENBCI.search, lines[:5])):
        numbers, lines = _tidy_openbci(numbers, lines, delimiter, ends_cleanly)
    head = [split_cells(line, delimiter) or [""] for line in lines[:_SAMPLE]]
    header_row, first = _find_rows(head)
    if first is None or len(lines) - first < 2:
        raise InputError(
            f"{path} holds no table of numbers. Give a recording with a row for each sample and "
            "a column for each channel."
        )
    if delimiter == " " and header_row is not None and len(head[first]) == 1:
        head[header_row] = [" ".join(head[header_row])]
    names = [] if header_row is None else _names(head[header_row:first], path, numbers[first - 1])
    title = "\n".join(lines[: first if header_row is None else header_row])
    if labels := re.search(r"\blabels:([^,;\t\n]+)", "\n".join(lines[:first])[:20_000]):
        # Emotiv's earlier programs name the columns within their one line of title.
        title, names = "\n".join(lines[:first]), labels[1].split()
    numbers, lines, head = numbers[first:], lines[first:], head[first:]
    if not ends_cleanly and _is_cut([split_cells(line, delimiter) or [""] for line in lines[-21:]]):
        remarks.warnings.append(f"Line {numbers.pop()} is cut short, and is left out.")
        lines.pop()
        head = head[: len(lines)]
    if delimiter == "," and _is_one_column(path, names, head):
        delimiter, head = ";", [[""]]
    width = max(len(names), *map(len, head))
    if width > 2 * MOST_CHANNELS:
        raise InputError(
            f"{path} has {width} columns, and the limit is {MOST_CHANNELS} channels. If its rows "
            "are the channels, transpose it."
        )
    if names and any(head[0][len(names) :]):
        raise InputError(
            f"{path}, line {numbers[0]}: {len(head[0])} cells stand under {len(names)} column "
            "names. Give every column a name, and do not use commas both in and between numbers."
        )
    usual = max(len(names), Counter(map(len, head)).most_common(1)[0][0])
    for number, cells in zip(numbers, head, strict=False):
        if any(cells[usual:]):
            raise InputError(f"{path}, line {number}: expected {usual} cells. Mend or remove it.")
    _refuse_thousands(path, head, delimiter)
    cells = _parse(path, lines, numbers, delimiter, width, names)
    names += [""] * (width - len(names))
    while len(names) > 1 and not names[-1] and cells[len(names) - 1].isna().all():
        names.pop()  # each row ends in a separator
    return Sheet(path, title, names, cells)


def filled_lines(text: str) -> tuple[list[int], list[str]]:
    """Return the number and the text of each line that has a cell with something in it."""
    if '"' in text:  # a quoted cell may hold line breaks
        cell = r'(?<![^\n\t;|,])"[^"]*+(?:""[^"]*+)*+"(?![^\n\t;|,])'
        text = re.sub(cell, lambda match: match[0].replace("\n", " "), text)
    lines = text.split("\n")
    if re.fullmatch('"?sep=."?', lines[0]):  # a hint for Excel
        lines[0] = ""
    numbers = [n for n, line in enumerate(lines, 1) if line.strip(' \t;|,"\xa0')]
    return numbers, [lines[n - 1] for n in numbers]


def _has_both_commas(lines: list[str]) -> bool:
    """Whether commas are both decimal signs and separators, as Java writes `12,5, -3,25`."""
    both = [line for line in lines if re.search(r"\d, -?\d+,\d+(, |$)", line)]
    return 2 * sum(line.count(".") < 3 for line in both) > len(lines)


def _tidy_openbci(
    numbers: list[int], lines: list[str], delimiter: str, ends_cleanly: bool
) -> tuple[list[int], list[str]]:
    """Keep only the title and the rows of samples in a file of the OpenBCI GUI.

    Version 5 may write a row of zeros in place of the column names. A converted SD card has
    remarks with a value on the next line, and the accelerometer only in some rows.
    """
    widths = [line.rstrip(delimiter).count(delimiter) for line in lines]
    rows = [k for k, line in enumerate(lines) if line.lstrip(' "')[:1].isdigit() and widths[k] > 3]
    if not rows:
        return numbers, lines
    first = [parse_number(cell) for cell in split_cells(lines[rows[0]], delimiter) if cell]
    zeros = set(first) == {0} and CLOCK.search(lines[rows[-1]])
    title = [k for k in range(rows[0]) if not lines[k][:1].isdigit()]
    remarks = {k + step for k in range(rows[0], len(lines)) if "%" in lines[k] for step in (0, 1)}
    kept = title + [
        k for k in range(rows[0] + bool(zeros), len(lines)) if k not in remarks or widths[k] > 3
    ]
    if "obci" in lines[0].lower():
        last = len(lines) - 1 - (not ends_cleanly)
        most = min(max(widths[k] for k in rows), 32)
        lines = [
            line.rstrip(delimiter) + delimiter * (most - width) * (rows[0] <= k <= last)
            for k, (line, width) in enumerate(zip(lines, widths, strict=True))
        ]
    return [numbers[k] for k in kept], [lines[k] for k in kept]


def _find_rows(head: list[list[str]]) -> tuple[int | None, int | None]:
    """The header's row, if there is one, and the first row of data."""
    filled = [[cell for cell in cells if cell] for cells in head]
    numeric = [k for k, cells in enumerate(filled) if _is_data(cells)]
    if not numeric:
        return None, None
    usual = np.median([len(head[k]) for k in numeric])
    first = next(k for k in numeric if 2 * len(head[k]) >= usual)  # a title may be a number
    timed = [k for k in range(first) if len(filled[k]) > 1 and any(map(TIME.fullmatch, filled[k]))]
    if timed:
        # Rows with only a time and a marker may come before the first sample.
        while first - 1 > timed[-1] and any(map(_is_value, filled[first - 1])):
            first -= 1
        return timed[-1], first
    if _counts_columns(filled[first]) and any("." in "".join(c) for c in head[first + 1 :][:1]):
        return first, first + 1
    if not first or head[first - 1][0].startswith("%"):
        return None, first
    comment = head[first - 1][0].startswith("#") and len(head[first - 1]) != len(head[first])
    if comment or (len(filled[first - 1]) == 1 and len(filled[first]) > 2):
        return None, first
    return first - 1 - (first > 1 and _are_units(filled[first - 1])), first


def _is_value(cell: str) -> bool:
    return parse_number(cell) is not None or bool(cell[:1].isdigit() and CLOCK.search(cell))


def _is_data(cells: list[str]) -> bool:
    cells = [re.sub(r"(?<=\d)[.,'\u2019\s](?=\d{3})", "", cell) for cell in cells]
    values = sum(_is_value(cell) or cell.lower() in (*MISSING, "inf") for cell in cells)
    named = any(TIME.fullmatch(cell) for cell in cells if len(cell) > 1)
    return (
        2 * values >= len(cells) > 0
        and not named
        and (2 * values > len(cells) or _is_value(cells[0]))
    )


def _counts_columns(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2 and so on, which pandas writes for columns without names."""
    return len(cells) > 1 and any(cells == [str(k + s) for k in range(len(cells))] for s in (0, 1))


def _are_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]") for cell in cells]
    known = sum(
        unit in ("-", "s", "ms") or (unit[-1:].isalpha() and bool(microvolts_in(unit)))
        for unit in units
    )
    return 2 * known >= len(units) > 0 and all(len(unit) < 12 for unit in units)


def _names(rows: list[list[str]], path: Path, last_line: int) -> list[str]:
    names = [re.sub(r"^\[(.*)\]$", r"\1", from_cell(name)) for name in rows[0]]
    names[0] = re.sub(r"^#\s+", "", names[0])  # as NumPy writes a header
    names = [name.replace("\uff08", "(").replace("\uff09", ")") for name in names]
    if len(rows) == 1:
        return names
    if len(rows) > 2 or not _are_units([cell for cell in rows[1] if cell]):
        raise InputError(
            f"{path}, line {last_line}: this stands between the column names and the numbers. "
            "Remove it."
        )
    units = [cell.strip("()[]") for cell in rows[1]] + [""] * len(names)
    return [
        f"{name} ({unit})"
        if (microvolts_in(unit) and name[-1:] != ")") or TIME.fullmatch(f"{name} ({unit})")
        else name
        for name, unit in zip(names, units, strict=False)
    ]


def _is_cut(rows: list[list[str]]) -> bool:
    """Whether the last row has fewer cells than those before it, or a shorter last cell."""
    *before, last = rows
    if not before or len(last) != min(map(len, before)):
        return bool(before) and len(last) < min(map(len, before))
    ends = [cells[-1] for cells in before]
    if not all(map(_is_value, ends)):
        return False
    decimals = [len(re.split("[.,]", f"{end}.")[1]) for end in [*ends, last[-1]]]
    fixed = len(ends) > 9 and len(set(decimals[:-1])) == 1
    return not _is_value(last[-1]) or (fixed and decimals[-1] < decimals[0])


def _is_one_column(path: Path, names: list[str], rows: list[list[str]]) -> bool:
    """Whether rows such as 12,5 are one number each."""
    if len(names) > 1 or max(map(len, rows)) != 2:
        return False
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", ",".join(row)) for row in rows):
        return False
    if names or any(len(row) == 1 or re.match(r"0\d", row[1]) for row in rows):
        return True
    raise InputError(
        f"In {path}, a row such as {','.join(rows[0])} may be one number or two. Add a first "
        "line that names the columns."
    )


def _refuse_thousands(path: Path, rows: list[list[str]], delimiter: str) -> None:
    """Refuse a cell such as 1,012 among whole numbers such as 987, as it may mean 1012."""
    for column in zip(*rows, strict=False):
        signed = [cell for cell in column if "," in cell or ("." in cell and delimiter != ",")]
        hundreds = sum(bool(re.fullmatch(r"-?\d{3}", cell)) for cell in column)
        if signed and hundreds > 2 and all(map(THOUSANDS.fullmatch, signed)):
            raise InputError(
                f"In {path}, the sign in {signed[0]} may mark thousands or decimals. Save the "
                "file without number formatting."
            )


def holds_markers(name: str) -> bool:
    """Whether a column's cells may be labels, which have to stay as they were typed."""
    listing = re.match(r"event |(elements|comment|note|code|tag)s?$", name.lower())
    return is_trigger(name) or bool(listing) or other_kind(name) == "a label"


def _parse(
    path: Path, lines: list[str], numbers: list[int], delimiter: str, width: int, names: list[str]
) -> pd.DataFrame:
    if len(lines) * width > 4 * sum(map(len, lines)) + 100_000:
        raise InputError(f"{path} has far more columns than its rows fill. Check its first rows.")
    sample = "\n".join(lines[: _SAMPLE * 10])
    # With both signs about, either may group thousands: each column is then judged by itself.
    commas = delimiter != "," and "," in sample
    body = "\n".join(map(str.strip, lines) if delimiter == " " else lines)
    try:
        table = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=delimiter,
            header=None,
            names=range(width),
            dtype={k: object for k, name in enumerate(names) if holds_markers(name)},
            decimal="," if commas else ".",
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **_EXACT_FLOATS,
        )
        return table.set_axis(numbers)
    except (ValueError, OverflowError):
        for number, line in zip(numbers, lines, strict=True):
            if line.count('"') % 2:
                problem = "a quote is not closed"
            elif len(split_cells(line, delimiter)) > width:
                problem = f"expected {width} cells"
            else:
                continue
            raise InputError(f"{path}, line {number}: {problem}. Mend or remove it.") from None
        raise InputError(f"{path} has cells that cannot be told apart. Check its quotes.") from None
