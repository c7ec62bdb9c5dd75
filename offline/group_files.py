"""Find a study's recordings, and what a label list says of them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..analysis.study.owners import guess_owners, names_no_person
from ..analysis.study.participants import (
    ID_COLUMNS,
    Participants,
    find_participants,
    read_participants,
)
from ..analysis.study.roster import Entry
from ..core.errors import InputError
from ..core.log import LOGGER
from ..storage.identity import Identity, plain_code
from ..storage.readers.labels import Labelled, read_labels
from ..storage.readers.sidecars import SIDECAR
from .group_tables import is_our_table

#: What lies beside recordings and is none, or is a part of one that its header names.
_OTHER_FILES = (
    *(".html", ".htm", ".model", ".journal", ".json", ".yaml", ".yml", ".md", ".py", ".log"),
    *(".svg", ".png", ".jpg", ".pdf", ".eeg", ".vmrk", ".fdt", "-predictions.csv", "-methods.txt"),
)
_PAPERS = ("readme", "license", "licence", "changes", "participants")
#: Folders of a BIDS dataset that would hold its recordings a second time.
_OTHER_FOLDERS = ("derivatives", "sourcedata")
#: Columns in which one person cannot have two values.
_TRAITS = ("age", "sex", "gender", "hand", "handedness")


def find_recordings(paths: Sequence[Path]) -> dict[Path, str]:
    """The given files and all below the given folders, each with its path below their folder."""
    if lacking := [path for path in paths if not path.exists()]:
        raise InputError(f"There is no folder {lacking[0]}. Check the path.")
    places = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 - keeps links' names
    common = os.path.commonpath([place if place.is_dir() else place.parent for place in places])
    found = (file for place in places for file in (_below(place) if place.is_dir() else [place]))
    return {file: file.relative_to(common).as_posix() for file in found}


def _below(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    if folder.resolve() in above:  # a link that leads back up
        return
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        if name.startswith((".", "~$")):
            continue
        if path.is_dir():
            if name not in _OTHER_FOLDERS:
                yield from _below(path, (*above, folder.resolve()))
        elif not (
            name.endswith(_OTHER_FILES)
            or name.partition(".")[0] in _PAPERS
            or SIDECAR.search(path.name)
            or (name.endswith(".dat") and path.with_suffix(".vhdr").exists())
            or (name.endswith(".csv") and is_our_table(path))
        ):
            yield path


def blank_entries(
    files: Mapping[Path, str], labels: Path | None, between: Sequence[str] = ()
) -> list[Entry]:
    """An entry for each of `find_recordings`' files, with what the list `labels` says of it.

    `between` has the analysis's between-subject factors.
    """
    entries = {file: Entry(name) for file, name in files.items()}
    if labels is None:
        return list(entries.values())
    rows, names = read_labels(labels, ID_COLUMNS), {f.resolve(): n for f, n in files.items()}
    if strangers := {row.file.resolve() for row in rows} - names.keys():
        raise InputError(
            f"{labels} lists {min(strangers)}, which is not among the study's recordings. Its "
            "paths count from its own folder."
        )
    column = next((name for name in ID_COLUMNS if name in rows[0].others), "")
    if not column and _group_is_person(rows, names, between):
        column = "group"
    elif not column:
        LOGGER.warning(
            "In %s, group is taken for a group of people. A column subject would say whose each "
            "file is. To compare the groups, put `between: [group]` in an analysis file.",
            labels.name,
        )
    listed: dict[Path, tuple[Identity, dict[str, str]]] = {}
    for row in rows:
        cells = ({"group": row.group} if row.group else {}) | row.others
        if row.label is not None or not cells.get(column or "group", "n/a" * (not column)):
            raise InputError(
                f"For a study, {labels} needs the columns file and {column or 'group'}, with a "
                "value in each row, and no column label. The markers come from the recordings."
            )
        whose = {"SUBJECT": cells.pop(column, "")}
        whose |= {name.upper(): cells.pop(name, "") for name in ("session", "run")}
        own = Identity.from_settings(whose), cells
        if listed.setdefault(row.file.resolve(), own)[0] != own[0]:
            raise InputError(f"{labels} gives {row.file.name} two {column or 'run'}s. Keep one.")
    for file, entry in entries.items():
        entry.identity, entry.traits = listed.get(file.resolve(), (Identity(), {}))
    return list(entries.values())


def _group_is_person(
    rows: Sequence[Labelled], names: Mapping[Path, str], between: Sequence[str]
) -> bool:
    """It is, as for train and evaluate, unless the list shows that a group has several people."""
    groups: dict[str, list[Labelled]] = {}
    for row in rows:
        groups.setdefault(row.group or "", []).append(row)
    if "group" in map(str.lower, between):
        return False
    if all(plain_code(name).isdecimal() and not name.isdecimal() for name in groups):
        return True
    traits = [name for name in _TRAITS if name in rows[0].others]
    owners = guess_owners(list(names.values()))
    mixed = []
    for members in groups.values():
        if any(len({row.others[name].lower() for row in members} - {""}) > 1 for name in traits):
            return False
        codes = {owners[names[row.file.resolve()]].identity.subject for row in members}
        mixed.append(len(codes - {""}) > 1)
    usual = any(map(names_no_person, groups))
    return not ((traits and (usual or all(mixed))) or (usual and any(mixed)))


def participants_of(
    paths: Sequence[Path],
    labels: Path | None,
    between: Sequence[str],
    covariates: Sequence[str],
    entries: Mapping[Path, Entry] | None = None,
) -> Participants:
    """The factors and covariates, from the list `labels` if it has any, or from participants.tsv.

    Without `entries`, which have to be settled, a list is only checked.
    """
    if not (between or covariates):
        return read_participants(None)
    rows = read_labels(labels, ID_COLUMNS) if labels else []
    columns = {name for row in rows for name in [*row.others, *["group"] * bool(row.group)]}
    wanted = {"_".join(name.lower().split()) for name in [*between, *covariates]}
    if not wanted <= columns and (table := find_participants(paths)):
        return read_participants(table, between, covariates)
    owners = {file.resolve(): entry.identity.subject for file, entry in (entries or {}).items()}
    return read_participants(labels, between, covariates, owners)
