"""A study's CSV tables, which are written a row at a time."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.study.group import Effects
from ..analysis.study.person import Person, TrialGroups
from ..analysis.study.roster import Entry
from ..core import oddball
from ..core.conditions import Contrast
from ..storage.text import as_cell

_TRIAL = (
    *("onset", "label", "alertness", "karolinska", "report", "seconds", "amplitude"),
    *("reaction_time", "hit", "rejected"),
)


def columns_of(contrast: Contrast) -> dict[str, tuple[str, ...]]:
    """Each table's header. The conditions' own labels name their columns."""
    counts = [f"{label}s" for label in contrast.labels]
    kept = [f"{name}_kept" for name in counts]
    means = (*kept, *contrast.labels, "difference", "latency", "reaction_time", "hit", "sme")
    return {
        "trials": ("subject", "session", "run", "file", *_TRIAL),
        "people": (
            *("subject", "included", "reason", "recordings", "simulated", "channels"),
            *("bad_channels", *counts, *means),
        ),
        "conditions": ("subject", "by", "condition", *means),
        "recordings": (
            *("file", "subject", "session", "run", "included", "reason", "simulated", "rate"),
            *("seconds", "channels", "bad_channels", *kept, "warnings"),
        ),
        "model": ("measure", "effect", "estimate", "low", "high", "p", "people", "missing"),
    }


COLUMNS = columns_of(oddball.CONTRAST)
#: How our own tables start in any experiment, and the summary of a batch.
_HEADERS = (b"file,status,", *(",".join(header[:3]).encode() for header in COLUMNS.values()))
LEFT_OUT = "recording left out"


def is_our_table(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(64).startswith(_HEADERS)
    except OSError:
        return False


class Tables(ExitStack):
    """Writes NAME-trials.csv and the others in `COLUMNS` into a folder, within a `with` block."""

    def __init__(self, folder: Path, name: str, contrast: Contrast) -> None:
        super().__init__()
        self._writers, self._labels = {}, contrast.labels
        for table, columns in columns_of(contrast).items():
            path = folder / f"{name}-{table}.csv"
            file = self.enter_context(
                path.open("w", encoding="utf-8", errors="replace", newline="")
            )
            self._writers[table] = csv.writer(file, lineterminator="\n")
            self._writers[table].writerow(columns)

    def add_trials(self, entry: Entry, trials: pd.DataFrame) -> None:
        """Each trial that the study does not use has a reason."""
        if entry.left_out:
            trials = trials.assign(rejected=[why or LEFT_OUT for why in trials["rejected"]])
        rows = zip(*(trials[name].tolist() for name in _TRIAL), strict=True)
        self._write("trials", ((*entry.identity, entry.file, *row) for row in rows))

    def add_person(
        self, entries: Sequence[Entry], person: Person, values: np.ndarray, groups: TrialGroups
    ) -> None:
        """`values` is what `Group.add` gave."""
        tally, subject = person.tally, entries[0].identity.subject
        counts = np.column_stack([tally.count("amplitude"), tally.count("control")]).astype(int)
        errors = tally.sme("difference")
        rows = [[*n, *means, sme] for n, means, sme in zip(counts, values, errors, strict=True)]
        shown = [
            sum(n for (_, kind, _), n in person.fates.items() if kind == label)
            for label in self._labels
        ]
        self._write("people", [[subject, True, "", *_about(entries), *shown, *rows[0]]])
        for by, part in (("alertness", groups.states), ("time_on_task", groups.periods)):
            named = zip(groups.names[part], rows[part], strict=True)
            self._write("conditions", ([subject, by, n, *row] for n, row in named if any(row[:2])))

    def add_left_out(self, entries: Sequence[Entry]) -> None:
        reason = " ".join(dict.fromkeys(entry.left_out for entry in entries))
        row = [entries[0].identity.subject, False, reason, *_about(entries)]
        self._write("people", [row + [""] * (len(COLUMNS["people"]) - len(row))])

    def add_recordings(self, entries: Sequence[Entry]) -> None:
        rows = (
            (
                *(e.file, *e.identity, not e.left_out, e.left_out, e.simulated, e.rate),
                *(e.seconds, " ".join(e.site), " ".join(e.bad), *e.kept),
                e.warnings.strip(),
            )
            for e in entries
        )
        self._write("recordings", rows)

    def add_effects(self, effects: Mapping[str, Effects]) -> None:
        rows = (
            (measure, name, *effect.slope.values(), effect.p, effect.people, effect.missing)
            for measure, three in effects.items()
            for name, effect in three._asdict().items()
        )
        self._write("model", rows)

    def _write(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        self._writers[table].writerows(map(_cell, row) for row in rows)


def _about(entries: Sequence[Entry]) -> list[Any]:
    site, bad = (
        " ".join(dict.fromkeys(name for entry in entries for name in getattr(entry, field)))
        for field in ("site", "bad")
    )
    return [len(entries), any(entry.simulated for entry in entries), site, bad]


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.9g}"
    # Python before 3.13 would not put quotes round a carriage return.
    return as_cell(value.replace("\r", " ")) if isinstance(value, str) else value
