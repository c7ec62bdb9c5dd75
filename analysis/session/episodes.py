"""Count seizures and false alarms, as clinicians do, instead of windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import topics
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...storage.frames import times_of
from .held_out import HeldOut
from .spans import Span, merge, stated_span


@dataclass(frozen=True)
class SeizureFigures:
    """Gives seizures found, their median delay in seconds, and false alarms an hour.

    A seizure is found if the alarm is on at some time in it. An alarm is false if it starts in
    other labelled time. A recording of one window cannot have an alarm, and is left out. There are
    no figures unless the model or the labels know a seizure.

    Attributes:
        states: The labels of the spans that are seizures.
        events: The labels that start and end an alarm.
        grace: The seconds after a seizure that still count as part of it.
    """

    states: tuple[str, ...]
    events: tuple[str, ...]
    grace: float

    def __call__(self, recordings: Sequence[HeldOut]) -> dict[str, Any]:
        delays: list[float | None] = []
        false_alarms, free, alarmed, known = 0, 0.0, 0.0, False
        for recording in (tested for tested in recordings if len(tested.predictions) > 1):
            end = recording.start + to_nanoseconds(recording.seconds)
            spans = [
                Span(max(span.start, recording.start), min(span.stop, end), span.label)
                for span in filter(None, map(stated_span, recording.events))
                if span.start < end and span.stop > recording.start
            ]
            seizures = merge(
                [span._replace(label="") for span in spans if span.label in self.states]
            )
            excused = [
                span._replace(stop=span.stop + to_nanoseconds(self.grace)) for span in seizures
            ]
            alarms = _alarms(recording, self.events, end)
            delays += [_delay(seizure, alarms) for seizure in excused]
            # An alarm is stamped at its window's end, which is one moment past that window.
            onsets = np.array([alarm.start - 1 for alarm in alarms], dtype=np.int64)
            false_alarms += int(np.sum(_within(onsets, spans) & ~_within(onsets, excused)))
            edges = np.unique(
                np.array([s[:2] for s in (*spans, *excused, *alarms)], dtype=np.int64)
            )
            starts, seconds = edges[:-1], np.diff(edges) / NANOSECONDS
            is_free = _within(starts, spans) & ~_within(starts, excused)
            free += seconds[is_free].sum()
            alarmed += seconds[is_free & _within(starts, alarms)].sum()
            known |= any(f"membership_{state}" in recording.predictions for state in self.states)
        if not delays and not known:
            return {}
        found = [delay for delay in delays if delay is not None]
        return {
            "seizures": len(delays),
            "seizures_found": len(found),
            "delay": float(np.median(found)) if found else None,
            "false_alarms": false_alarms,
            "hours_without_seizure": float(free / 3600),
            "false_alarms_per_hour": float(3600 * false_alarms / free) if free else None,
            "share_of_those_hours_in_alarm": float(alarmed / free) if free else None,
        }


def _alarms(recording: HeldOut, events: Sequence[str], end: int) -> list[Span]:
    if (table := recording.tables.get(topics.ALARMS)) is None:
        return []
    starts, stops = (times_of(table)[table["label"].to_numpy() == name].tolist() for name in events)
    return [Span(a, max(b, a + 1), "") for a, b in zip(starts, [*stops, end], strict=False)]


def _delay(seizure: Span, alarms: list[Span]) -> float | None:
    for alarm in alarms:
        if alarm.start <= seizure.stop and alarm.stop > seizure.start:
            return max(alarm.start - seizure.start, 0) / NANOSECONDS
    return None


def _within(times: np.ndarray, spans: Sequence[Span]) -> np.ndarray:
    inside = np.zeros(len(times), dtype=bool)
    for span in spans:
        inside |= (times >= span.start) & (times < span.stop)
    return inside
