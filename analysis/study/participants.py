"""Each person's groups and covariates, from BIDS's participants.tsv or the same table as CSV.

    table = read_participants(find_participants(folders), between=["group"], covariates=["age"])
    design = table.design(subjects)

`design` then goes to `between.compare` and `clusters.cluster_tests`.
"""

import math
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import InputError, suggestion
from ...core.events import KAROLINSKA
from ...core.log import LOGGER
from ...core.text import listed, parse_number
from ...storage.identity import Identity, plain_code
from ...storage.text import THOUSANDS, from_cell, read_text, require_file, split_rows

#: The names of the column of people's codes. The first that a table has counts.
ID_COLUMNS = ("participant_id", "subject_id", "participant", "subject", "person", "id")
_NAMES = ("participants.tsv", "participants.csv")
_MISSING = ("", "n/a", "na", "nan", "#n/a", "null", "-", "?")

Value = str | float


@dataclass(frozen=True)
class Design:
    """What a study's models know of its people. `Design()` has no groups and no covariates.

    Attributes:
        between: The names of the between-subject factors.
        covariates: The names of the covariates.
        values: Each person's value in each of these: text for a category, or else a float.
            People come in the table's order, and so do the groups.
        left_out: Why each other person is in no model of the groups.
        unrecorded: The table's people who are not among the study's.
    """

    between: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    values: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    unrecorded: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.between + self.covariates

    def among(self, subjects: Sequence[str]) -> list[str]:
        """Those of these people who have every value."""
        given = set(subjects)
        return [s for s in self.values if s in given] if self.columns else list(subjects)

    def levels(self, column: str) -> list[str]:
        """A column's categories. Empty if it holds numbers."""
        cells = (row[column] for row in self.values.values())
        return list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))


@dataclass(frozen=True)
class Participants:
    """A checked table. `rows` has the known values under each person's code."""

    name: str
    between: tuple[str, ...]
    covariates: tuple[str, ...]
    rows: Mapping[str, Mapping[str, Value]]
    rated_in_recordings: bool = False

    def design(self, subjects: Sequence[str], ratings: Mapping[str, float] | None = None) -> Design:
        """Match the study's people with the table's rows.

        Args:
            subjects: The codes of the people who are included.
            ratings: Their mean Karolinska ratings. These serve the covariate `karolinska` if the
                table has no such column.
        """
        if not (columns := self.between + self.covariates):
            return Design()
        needs_row = len(columns) > self.rated_in_recordings
        codes = match_codes(subjects, list(self.rows))
        places = {code: k for k, code in enumerate(self.rows)}
        values, left_out = {}, {}
        for subject in sorted(subjects, key=lambda s: places.get(codes.get(s, ""), len(places))):
            row = dict(self.rows.get(codes.get(subject, ""), {}))
            rating = (ratings or {}).get(subject, math.nan)
            if self.rated_in_recordings and math.isfinite(rating):
                row[KAROLINSKA] = float(rating)
            lacking = [column for column in columns if column not in row]
            if needs_row and subject not in codes:
                left_out[subject] = f"{self.name} has no row for this person."
            elif lacking == [KAROLINSKA] and self.rated_in_recordings:
                left_out[subject] = "Their recordings have no Karolinska rating."
            elif lacking:
                left_out[subject] = f"{self.name} gives no {listed(lacking)} for this person."
            else:
                values[subject] = row
        unrecorded = tuple(code for code in self.rows if code not in set(codes.values()))
        return Design(self.between, self.covariates, values, left_out, unrecorded)


def match_codes(subjects: Sequence[str], codes: Sequence[str]) -> dict[str, str]:
    """Each subject's code among those that a user wrote, if it has one.

    A spreadsheet turns 07 into 7, so other spellings match too, unless two people share one.
    """
    written = {code.removeprefix("sub-"): code for code in codes}
    spellings = {plain_code(code): code for code in codes}
    ours, theirs = Counter(map(plain_code, subjects)), Counter(map(plain_code, codes))
    found = {}
    for subject in subjects:
        label, plain = Identity(subject).labels.get("SUBJECT", ""), plain_code(subject)
        if subject in written or (label in written and label not in subjects):
            found[subject] = written.get(subject) or written[label]
        elif ours[plain] == theirs[plain] == 1:
            found[subject] = spellings[plain]
    return found


def find_participants(paths: Sequence[Path]) -> Path | None:
    """The table in the study's folders. Failing that, the one of the BIDS dataset around them."""
    folders = dict.fromkeys((path if path.is_dir() else path.parent).resolve() for path in paths)
    datasets = dict.fromkeys(
        above
        for folder in folders
        for above in folder.parents
        if (above / "dataset_description.json").is_file()
    )
    for places in (folders, datasets):
        found = [
            file
            for place in places
            if place.is_dir()
            for file in sorted(place.iterdir())
            if file.name.lower() in _NAMES
        ]
        if found[1:]:
            raise InputError(f"Both {found[0]} and {found[1]} list the participants. Keep one.")
        if found:
            return found[0]
    return None


def read_participants(
    path: Path | None,
    between: Sequence[str] = (),
    covariates: Sequence[str] = (),
    owners: Mapping[Path, str] | None = None,
) -> Participants:
    """Read and check these columns. Call it before any work, so that a slip is refused at once.

    A factor in `between` has categories, even if they are written 1 and 2. A covariate is a number,
    unless none of its cells is one. With no columns to read, the file is not opened.

    Args:
        owners: Given these, `path` is a list of files, and they say whose each file is.
    """
    between = tuple(between)
    covariates = tuple(KAROLINSKA if _key(name) == KAROLINSKA else name for name in covariates)
    columns = between + covariates
    if twice := [name for name, count in Counter(map(_key, columns)).items() if count > 1]:
        raise InputError(f"{twice[0]} comes twice in between and covariates. Keep one.")
    if not columns or (path is None and columns == covariates == (KAROLINSKA,)):
        return Participants("", between, covariates, {}, bool(columns))
    if path is None:
        raise InputError(
            f"The analysis needs each person's {listed(columns)}, but the study's folder has no "
            f"participants.tsv. Write one with the columns participant_id, {listed(columns)}."
        )
    header, lines = _read_rows(path)
    keys = [_key(name) for name in header]
    rated = KAROLINSKA in covariates and KAROLINSKA not in keys
    people = next((name for name in ID_COLUMNS if name in keys), ID_COLUMNS[0])
    people = people if owners is None else "file"
    for name in (people, *columns):
        if keys.count(_key(name)) > 1:
            raise InputError(f"{path} has two columns named {name}. Rename one.")
        if _key(name) not in keys and not (rated and name == KAROLINSKA):
            others = [other for other in header if other and _key(other) != people]
            raise InputError(f"{path} has no column {name}. {suggestion(name, others)}")
    codes = {number: cells[keys.index(people)].removeprefix("sub-") for number, cells in lines}
    if blank := [number for number, code in codes.items() if not code]:
        raise InputError(f"{path}, line {blank[0]}: the {people} is empty. Fill it in.")
    for number, cells in lines if owners else ():
        file = path.parent / cells[keys.index(people)].replace("\\", "/")
        codes[number] = (owners or {}).get(file.resolve()) or codes[number]
    rows: dict[str, dict[str, Value]] = {code: {} for code in codes.values()}
    for name in (name for name in columns if _key(name) in keys):
        column = {number: cells[keys.index(_key(name))] for number, cells in lines}
        known = {number: cell for number, cell in column.items() if cell.lower() not in _MISSING}
        if not known:
            raise InputError(f"The column {name} of {path} has no values. Fill it in.")
        numeric = name in covariates and any(parse_number(c) is not None for c in known.values())
        for number, value in (_numbers if numeric else _categories)(known, name, path).items():
            if (first := rows[codes[number]].setdefault(name, value)) != value:
                raise InputError(
                    f"{path}, line {number}: {codes[number]} has the {name} {known[number]}, and "
                    f"{first} above. A person has one value in each column. Keep one."
                )
    return Participants(path.name, between, covariates, rows, rated)


def _key(name: str) -> str:
    return "_".join(unicodedata.normalize("NFKC", name).casefold().split())


def _read_rows(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, which may have a title above it, and each row with its line's number."""
    require_file(path, "table of participants")
    text = read_text(path, warn=lambda message: LOGGER.warning("%s: %s", path.name, message))
    lines = [f"{line}\n" for line in text.split("\n")]
    for delimiter in "\t;|, ":
        rows = [row for row in split_rows(lines, delimiter, path) if any(row[1])]
        for place, (_, header) in enumerate(rows):
            keys = set(map(_key, header)) - {""}
            if len(keys) > 1 and (keys & set(ID_COLUMNS) or {"file", "group"} <= keys):
                width = max(k for k, name in enumerate(header, 1) if name)
                below = [row for row in rows[place + 1 :] if row[1] != header]
                return header[:width], [(n, _cells(row, width, path, n)) for n, row in below]
    raise InputError(
        f"{path} needs a header with the column participant_id, and one for each factor and "
        "covariate."
    )


def _cells(row: list[str], width: int, path: Path, number: int) -> list[str]:
    if any(row[width:]):
        raise InputError(
            f"{path}, line {number}: there are more cells than column names. Name each column, "
            "and put quotes round a cell that holds the separator."
        )
    return [from_cell(" ".join(cell.split())) for cell in (row + [""] * width)[:width]]


def _numbers(cells: Mapping[int, str], name: str, path: Path) -> dict[int, Value]:
    telling = [cell for cell in cells.values() if not THOUSANDS.fullmatch(cell)]
    numbers: dict[int, Value] = {}
    for number, cell in cells.items():
        if (value := parse_number(cell)) is None or not abs(value) < 1e15:
            raise InputError(
                f"{path}, line {number}: the {name} {cell!r} is not a number, though others are. "
                "Write it as in 23.5, or as n/a if it is unknown."
            )
        grouped = THOUSANDS.fullmatch(cell) and not any(cell[-4] in other for other in telling)
        if grouped and (telling or "," in cell):
            raise InputError(
                f"{path}, line {number}: the {name} {cell} may have thousands or decimals. Write "
                f"it as {cell[:-4]}{cell[-3:]}, or as {cell}0."
            )
        numbers[number] = value
    return numbers


def _categories(cells: Mapping[int, str], name: str, path: Path) -> dict[int, Value]:
    """Spellings such as "Rested" and "rested", or "1.0" and "1", are one category."""

    def key(cell: str) -> Value:
        return _key(cell).rstrip(".") if (number := parse_number(cell)) is None else number

    usual: dict[Value, str] = {}
    for cell, _ in Counter(cells.values()).most_common():
        if (spelling := usual.setdefault(key(cell), cell)) != cell:
            LOGGER.warning("%s: the %s %s is read as %s.", path.name, name, cell, spelling)
    return {number: usual[key(cell)] for number, cell in cells.items()}
