"""A study's CSV tables, which are written a row at a time."""

import csv
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.erp_analysis import ErpAnalysis
from ..analysis.erp_measure import ErpMeasure
from ..analysis.session.trial_table import TrialTable
from ..analysis.study import between
from ..analysis.study.person import Person, TrialGroups
from ..analysis.study.results import StudyResults
from ..analysis.study.roster import Entry
from ..storage.text import as_cell

_TRIAL = (
    *("onset", "label", "alertness", "karolinska", "report", "seconds", "amplitude"),
    *("reaction_time", "hit", "rejected"),
)
_PER_MEASURE = ("amplitude", "rejected")
#: Columns of the people's tables, which a condition's name must not repeat.
_FIXED = (
    *("subject", "included", "reason", "recordings", "simulated", "channels", "bad_channels", "by"),
    *("condition", "difference", "latency", "reaction_time", "hit", "sme"),
)


def columns_of(analysis: ErpAnalysis) -> dict[str, tuple[str, ...]]:
    """Each table's header. The conditions' own labels name their columns."""
    names = analysis.first.contrast.labels
    plain = not any(
        {name, f"{name}s"} & {*_FIXED, *names} - {name} or name in _FIXED for name in names
    )
    labels = names if plain else [f"{name}_trial" for name in names]
    counts = [f"{label}s" for label in labels]
    kept = [f"{name}_kept" for name in counts]
    further = [f"{kind}_{name}" for name in list(analysis.measures)[1:] for kind in _PER_MEASURE]
    means = (*kept, *labels, "difference", "latency", "reaction_time", "hit", "sme")
    return {
        "trials": ("subject", "session", "run", "file", *_TRIAL, *further),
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
        "measures": ("subject", "measure", "amplitude"),  # `StudyResults.measures` has the rest
        "anova": between.COLUMNS,
    }


COLUMNS = columns_of(ErpAnalysis.of(ErpMeasure()))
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
    """Writes NAME-trials.csv and the others in `COLUMNS` into a folder, within a `with` block.

    `traits` are further columns of the people, such as age, from a label list.
    """

    def __init__(
        self, folder: Path, name: str, analysis: ErpAnalysis, traits: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._writers, self._measure = {}, analysis.first
        self._traits = traits
        for table, columns in columns_of(analysis).items():
            if table == "people":
                columns += tuple(f"{name}_" if name in columns else name for name in traits)
            path = folder / f"{name}-{table}.csv"
            file = self.enter_context(
                path.open("w", encoding="utf-8", errors="replace", newline="")
            )
            self._writers[table] = csv.writer(file, lineterminator="\n")
            if table != "measures":
                self._write(table, [columns])

    def add_trials(self, entry: Entry, measured: Sequence[TrialTable]) -> None:
        """Each trial that the study does not use has a reason."""
        tables = [trials.table for trials in measured]
        if entry.left_out:
            tables = [t.assign(rejected=[why or LEFT_OUT for why in t["rejected"]]) for t in tables]
        columns = [tables[0][name] for name in _TRIAL]
        columns += [table[name] for table in tables[1:] for name in _PER_MEASURE]
        who = [_cell(part) for part in (*entry.identity, entry.file)]
        rows = zip(*(map(_cell, column.tolist()) for column in columns), strict=True)
        self._writers["trials"].writerows((*who, *row) for row in rows)

    def add_person(
        self, entries: Sequence[Entry], person: Person, values: np.ndarray, groups: TrialGroups
    ) -> None:
        """`values` is what `Group.add` gave."""
        tally, subject = person.tally, entries[0].identity.subject
        counts = np.column_stack([tally.count("amplitude"), tally.count("control")]).astype(int)
        errors = tally.sme("difference", self._measure.fewest)
        rows = [[*n, *means, sme] for n, means, sme in zip(counts, values, errors, strict=True)]
        shown = [
            sum(n for (_, kind, _), n in person.fates.items() if kind == label)
            for label in self._measure.contrast.labels
        ]
        self._write(
            "people",
            [[subject, True, "", *_about(entries), *shown, *rows[0], *self._traits_of(entries)]],
        )
        for by, part in (("alertness", groups.states), ("time_on_task", groups.periods)):
            named = zip(groups.names[part], rows[part], strict=True)
            self._write("conditions", ([subject, by, n, *row] for n, row in named if any(row[:2])))

    def add_left_out(self, entries: Sequence[Entry]) -> None:
        reason = " ".join(dict.fromkeys(entry.left_out for entry in entries))
        row = [entries[0].identity.subject, False, reason, *_about(entries)]
        self._write(
            "people", [row + [""] * (len(COLUMNS["people"]) - len(row)) + self._traits_of(entries)]
        )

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

    def add_results(self, results: StudyResults) -> None:
        """The mixed model's rows of a further measure go by that measure's name."""
        first = next(iter(results.groups))
        rows = (
            (
                measure if name == first else f"{name} {measure}",
                *(cause, *effect.slope.values(), effect.p, effect.people, effect.missing),
            )
            for name, effects in results.effects.items()
            for measure, three in effects.items()
            for cause, effect in three.by_name().items()
        )
        self._write("model", rows)
        header, measures = results.measures()
        self._write("measures", [header, *measures])
        self._write("anova", ([*row.values()] for one in results.comparisons for row in one.rows()))

    def _traits_of(self, entries: Sequence[Entry]) -> list[str]:
        cells = ([entry.traits.get(name, "") for entry in entries] for name in self._traits)
        return [", ".join(dict.fromkeys(filter(None, own))) for own in cells]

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
