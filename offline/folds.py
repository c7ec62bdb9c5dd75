"""Labelled recordings, and ways to split them that cannot leak."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from ..analysis.session.spans import SLACK, span_event, stated_span
from ..core.errors import InputError
from ..core.events import Event, event
from ..dsp.clock import to_nanoseconds
from ..storage.readers.labels import Labelled, read_labels
from ..storage.recording import Recording

BLOCKS = 5


@dataclass(frozen=True)
class Study:
    """Recordings, and if a label list gave them, the group of each event of each recording."""

    recordings: list[Recording]
    groups: list[list[str]] | None = None

    def keeping(self, wanted: Callable[[Event], bool]) -> "Study":
        """The same recordings, with only some of their events."""
        marks = [list(map(wanted, recording.events)) for recording in self.recordings]
        pairs = zip(self.recordings, marks, strict=True)
        recordings = [replace(r, events=list(compress(r.events, kept))) for r, kept in pairs]
        groups = [list(compress(*pair)) for pair in zip(self.groups or [], marks, strict=False)]
        return Study(recordings, groups or None)


@dataclass(frozen=True)
class Fold:
    """One round of a cross-validation. Each recording keeps only the events of its side."""

    name: str
    train: list[Recording]
    test: list[Recording]


def read_study(
    files: Sequence[Path], labels: Path | None, read: Callable[[Path], Recording | None]
) -> Study:
    """Labels are the files' own events, or else the list's. `files` then picks from the list.

    A file for which `read` gives None is left out.
    """
    for path, count in Counter(path.resolve() for path in files).items():
        if count > 1:
            raise InputError(f"{path} is given twice. Give each recording once.")
    if labels is None:
        if not files:
            raise InputError("Give one recording or more, or a label list with --labels.")
        return Study(list(filter(None, map(read, files))))
    rows: dict[Path, list[Labelled]] = {}
    for row in sorted(read_labels(labels), key=lambda row: (row.file, row.onset)):
        rows.setdefault(row.file.resolve(), []).append(row)
    if unlisted := [path for path in files if path.resolve() not in rows]:
        raise InputError(f"{labels} has no row for {unlisted[0]}. Add some, or leave the file out.")
    chosen = [rows[path.resolve()] for path in files] or list(rows.values())
    named = [bool(row.group) for listed in chosen for row in listed]
    if any(named) and not all(named):
        raise InputError(f"In {labels}, only some rows have a group. Give all one, or none.")
    recordings, groups = [], []
    for listed in chosen:
        if (recording := read(listed[0].file)) is None:
            continue
        if listed[0].label is None:  # the list only says whose recording it is
            listed = listed[:1] * len(recording.events)
        else:
            recording = _relabelled(recording, listed)
        recordings.append(recording)
        groups.append([row.group or "" for row in listed])
    return Study(recordings, groups if all(named) else None)


def _relabelled(recording: Recording, rows: list[Labelled]) -> Recording:
    start = recording.start
    events = [
        event(start + to_nanoseconds(r.onset), r.label or "", duration=r.duration) for r in rows
    ]
    return replace(recording, events=events)


def split(
    study: Study, n_folds: int | None, guard: float, memory: float = 0.0, series_start: str = ""
) -> list[Fold]:
    """Leave out one group or file at a time, or deal them into `n_folds`.

    One file alone is cut into blocks of time. Within a file, no event trains whose trials could
    share a sample with one that tests. `guard` is an epoch's seconds, or 0 where events are spans.
    Spans that train also stay `memory` seconds away from those that test.
    With a `series_start`, blocks begin only at that marker.
    """
    if empty := [recording.path for recording in study.recordings if not recording.events]:
        raise InputError(f"{empty[0]} has no events. Give its labels with --labels.")
    if len(study.recordings) == 1 and not study.groups and not guard:
        study = Study([_cut_spans(study.recordings[0], 10 * (n_folds or BLOCKS))])
    units = study.groups or _blocks_or_files(study.recordings, n_folds or BLOCKS, series_start)
    names = list(dict.fromkeys(name for unit_names in units for name in unit_names))
    count = n_folds or len(names)
    if not 2 <= count <= len(names):
        raise InputError(
            f"{len(names)} files or groups cannot make {max(count, 2)} folds. Give more of them, "
            "or fewer --folds."
        )
    if count < len(names):
        labels: dict[str, Counter[str]] = {name: Counter() for name in names}
        for recording, unit_names in zip(study.recordings, units, strict=True):
            for item, name in zip(recording.events, unit_names, strict=True):
                labels[name][item.label] += 1
        # Dealt in turn from this order, each class is shared out among the folds.
        names.sort(key=lambda name: labels[name].most_common(1)[0][0])
    folds = []
    for number in range(count):
        held = names[number::count]
        fold = Fold(held[0] if len(held) == 1 else f"fold {number + 1}", [], [])
        for recording, unit_names in zip(study.recordings, units, strict=True):
            test = [e for e, unit in zip(recording.events, unit_names, strict=True) if unit in held]
            train = _far_from(test, recording.events, to_nanoseconds(guard))
            if memory and test and not guard:
                train = _shortened(train, test, to_nanoseconds(memory))
            for side, events in ((fold.train, train), (fold.test, test)):
                if events:
                    side.append(replace(recording, events=events))
        folds.append(fold)
    return folds


def _blocks_or_files(recordings: list[Recording], n_blocks: int, start: str) -> list[list[str]]:
    if len(recordings) > 1:
        return [[str(recording.path)] * len(recording.events) for recording in recordings]
    times = [e.time for e in recordings[0].events]
    if starts := sorted(e.time for e in recordings[0].events if e.label.lower() == start):
        series = np.maximum(np.searchsorted(starts, times, "right") - 1, 0)
        n_blocks = min(n_blocks, len(starts))
        return [[f"block {1 + number * n_blocks // len(starts)}" for number in series]]
    ranks = np.argsort(np.argsort(times, kind="stable"))
    return [[f"block {1 + rank * n_blocks // len(ranks)}" for rank in ranks]]


def _cut_spans(recording: Recording, n_pieces: int) -> Recording:
    """Cut long labelled spans into pieces, so that the folds of one file can share them out."""
    end = recording.start + to_nanoseconds(recording.seconds)
    edges = np.linspace(0, end - recording.start, n_pieces + 1).astype(np.int64) + recording.start
    pieces = [
        span_event(span._replace(start=max(span.start, a), stop=min(span.stop, b)))
        for span in filter(None, map(stated_span, recording.events))
        for a, b in pairwise(edges.tolist())
        if span.start < b and span.stop > a
    ]
    return replace(recording, events=pieces)


def _far_from(test: list[Event], events: list[Event], guard: int) -> list[Event]:
    def extents(events: list[Event]) -> np.ndarray:
        spans = [None if guard else stated_span(e) for e in events]
        ends = [
            span.stop - SLACK if span else e.time + max(guard, 1)
            for e, span in zip(events, spans, strict=True)
        ]
        return np.array([[e.time for e in events], ends], dtype=np.int64)

    (starts, stops), (taken_starts, taken_stops) = extents(events), np.sort(extents(test), axis=1)
    near = np.searchsorted(taken_starts, stops) > np.searchsorted(taken_stops, starts, "right")
    return [e for e, is_near in zip(events, np.asarray(near), strict=True) if not is_near]


def _shortened(train: list[Event], test: list[Event], margin: int) -> list[Event]:
    """Cut from each span what lies within `margin` of one that tests."""
    taken, kept = list(filter(None, map(stated_span, test))), []
    for span in filter(None, map(stated_span, train)):
        start = max([span.start, *(t.stop + margin for t in taken if t.start < span.start)])
        stop = min([span.stop, *(t.start - margin for t in taken if t.start > span.start)])
        if start < stop:
            kept.append(span_event(span._replace(start=start, stop=stop)))
    return kept
