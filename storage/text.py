"""Text as editors and spreadsheets save it: the one place that decodes it and finds its cells."""

import codecs
import csv
import re
from collections import Counter
from pathlib import Path

from ..dsp.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def require_file(path: Path, kind: str) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of a {kind}.")
    if not path.exists():
        raise InputError(f"There is no {kind} at {path}. Check the path.")


def read_text(path: Path) -> str:
    """The file's text, with every line ending as a line feed."""
    raw = path.read_bytes()
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if b"\0" not in raw:
            raise InputError(
                f"{path}, line {line}: the byte 0x{raw[error.start]:02x} is not UTF-8, and the "
                "file does not say which code page it uses. Save it as UTF-8."
            ) from None
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check that it is the file you meant.")
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros):
            return encoding
    return "utf-8"


def find_delimiter(lines: list[str]) -> str:
    """The separator that most lines share. Commas come last, as they may be decimal commas."""
    sample = [line for line in lines[:200] if line.strip()]
    for delimiter in "\t;|,":
        widths = Counter(len(split_cells(line, delimiter)) > 1 for line in sample)
        if widths[True] > widths[False]:
            return delimiter
    return " "


def split_cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def split_rows(lines: list[str], delimiter: str, path: Path) -> list[tuple[int, list[str]]]:
    """Each row's line number and cells, where a quoted cell may hold line breaks."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return [
            (reader.line_num, [" ".join(cell.split("\n")).strip() for cell in row])
            for row in reader
        ]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None


def parse_number(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma, or None."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def marker_label(value: object) -> str:
    """One spelling for a marker, so that 2, 2.0 and "2" are the same."""
    text = str(value).strip()
    number = parse_number(text)
    whole = number is not None and number.is_integer() and abs(number) < 2**53
    return str(int(number or 0)) if whole else text
