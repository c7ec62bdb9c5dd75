"""How well and how fast a speller typed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core import topics
from ...core.events import Event, details
from ...core.spelling import FLASHES, SELECTION_STARTS, is_backspace
from ...dsp.clock import NANOSECONDS
from ...dsp.selection import MOST_AWAY
from ...storage.frames import times_of
from .held_out import HeldOut

#: Seconds from a flash until its score can be known.
EPOCH = 0.8


def _starts(events: Sequence[Event]) -> list[Event]:
    return sorted(event for event in events if event.label.lower() == SELECTION_STARTS)


def _numbers(table: pd.DataFrame, starts: Sequence[Event]) -> np.ndarray:
    """The selection that each row belongs to, as a position in `starts`."""
    return np.searchsorted([start.time for start in starts], times_of(table), "right") - 1


def timed(selections: pd.DataFrame, events: Sequence[Event]) -> pd.DataFrame:
    """Add each selection's `number`, its count of `choices`, and the `seconds` that it took.

    The seconds run from its start to the flash that decided it, through that flash's epoch, and
    through the recording's median pause between selections. So flashes that a recording goes on
    with, after the decision, do not count.
    """
    starts = _starts(events)
    begun = np.array([start.time for start in starts])
    flashes = np.sort([event.time for event in events if event.label.lower() in FLASHES])
    last = flashes[np.searchsorted(flashes, [*begun[1:], flashes[-1] + 1]) - 1]
    pause = np.median(begun[1:] - last[:-1]) / NANOSECONDS if starts[1:] else 0.0
    numbers, decided = _numbers(selections, starts), times_of(selections)
    overrun = np.clip((last[numbers] - decided) / NANOSECONDS, 0, EPOCH)
    return selections.assign(
        number=numbers,
        choices=[len(details(starts[k]).get("choices", ())) for k in numbers],
        seconds=(decided - begun[numbers]) / NANOSECONDS + np.maximum(overrun + pause, EPOCH),
    )


def bits(n_choices: float, accuracy: float) -> float:
    """The information in one selection, by Wolpaw's formula. It is zero at chance and below."""
    if accuracy <= 1 / n_choices:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (n_choices - 1)) if accuracy < 1 else 0.0
    return math.log2(n_choices) + accuracy * math.log2(accuracy) + wrong


def summary(table: pd.DataFrame) -> dict[str, Any]:
    """The figures of some `timed` selections, all of which have a `truth`."""
    right, minutes = table["label"] == table["truth"], table["seconds"].mean() / 60
    information = table["choices"].map(lambda count: bits(count, right.mean())).mean()
    return {
        "selections": len(table),
        "accuracy": float(right.mean()),
        "chance": float((1 / table["choices"]).mean()),
        "free_accuracy": float((right & (table["away"] <= MOST_AWAY)).mean()),
        "flashes": float(table["flashes"].mean()),
        "seconds": float(60 * minutes),
        "letters_per_minute": float(right.mean() / minutes),
        "bits_per_minute": float(information / minutes),
    }


def speller_figures(held_out: Sequence[HeldOut]) -> dict[str, Any]:
    """What `evaluate` gives for the cued selections of some recordings."""
    tables = [
        timed(tested.tables[topics.SELECTIONS], tested.events)
        for tested in held_out
        if topics.SELECTIONS in tested.tables
    ]
    if not (cued := [rows[rows["truth"] != ""] for rows in tables if rows["truth"].ne("").any()]):
        return {"selections": 0, "accuracy": None, "flashes": None}
    return summary(pd.concat(cued))


def with_corrections(table: pd.DataFrame) -> pd.DataFrame:
    """Free typing has no cue, so take what was kept for right, and what was deleted for wrong.

    A deleted choice's `truth` is what took its place, or "?" if nothing did. Selections that typed
    nothing are left out.
    """
    table = table[table["label"] != ""]
    truth, labels = list(table["label"]), list(table["label"])
    kept: list[int] = []
    deleted: dict[int, list[int]] = {}
    for row, label in enumerate(labels):
        if not is_backspace(label):
            for earlier in deleted.get(len(kept), ()):
                truth[earlier] = label
            kept.append(row)
        elif kept:
            truth[gone := kept.pop()] = "?"
            deleted.setdefault(len(kept), []).append(gone)
    return table.assign(truth=truth)


def accuracy_by_flashes(
    table: pd.DataFrame, evidence: pd.DataFrame, events: Sequence[Event]
) -> pd.Series:
    """The share of `timed` selections whose likeliest choice was right, after 1, 2, ... flashes.

    A selection that has stopped flashing keeps its last likeliest choice.
    """
    rows = evidence.assign(number=_numbers(evidence, _starts(events)))
    rows = rows[rows["number"].isin(table["number"])]
    truth = rows["number"].map(dict(zip(table["number"], table["truth"], strict=True)))
    rows = rows.assign(right=(rows["label"] == truth).astype(float))
    right = rows.pivot_table("right", "flashes", "number")
    return right.reindex(range(1, int(rows["flashes"].max()) + 1)).ffill().fillna(0).mean(axis=1)
