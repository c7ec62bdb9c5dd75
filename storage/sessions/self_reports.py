"""The participant's reports of their alertness, and which of them is in force at a time."""

import math
from bisect import bisect_right, insort
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from ...core.events import FOREVER, KAROLINSKA, STATES, Event, details, end_of
from ...dsp.clock import to_nanoseconds
from ..recording import Recording
from .reader import read_session_settings

UNKNOWN = "unknown"
#: What a task logs, with the same data as an answer, for keys that answer no prompt.
_NOT_ANSWERS = ("key", "task_starts")
_TIME = attrgetter("time")


class StateReport(NamedTuple):
    """A state that holds from `time` to the next report, or at most `until`, in nanoseconds."""

    time: int
    state: str
    until: int = FOREVER
    karolinska: float = math.nan


class StateLog:
    """The reports so far, sorted by time, in whatever order they came.

    Args:
        states: Labels that are self-reports, in any letter case, beside the usual four.
    """

    def __init__(self, states: Iterable[str] = ()) -> None:
        self._meanings = {state.lower(): state for state in (*STATES, *states)}
        self._meanings["unanswered"] = UNKNOWN
        self.reports: list[StateReport] = []

    def take(self, event: Event) -> None:
        """Note the event if it is a self-report. An unanswered prompt leaves the state unknown."""
        if state := self._meanings.get(event.label.lower()):
            rating = details(event).get(KAROLINSKA)
            rated = float(rating) if rating and rating in range(1, 10) else math.nan
            report = StateReport(event.time, state, end_of(event) or FOREVER, rated)
            insort(self.reports, report, key=_TIME)

    def add_estimate(self, start: int, state: str, seconds: float, step: float) -> None:
        """A decoder's window counts from its end, for two of its steps at the most."""
        end = start + to_nanoseconds(seconds)
        insort(self.reports, StateReport(end, state, end + to_nanoseconds(2 * step) + 1), key=_TIME)

    def count_until(self, time: int) -> int:
        return bisect_right(self.reports, time, key=_TIME)

    def in_force(self, time: int) -> StateReport:
        """The latest report. Its state is "unknown" if there is none, or if it has run out."""
        count = self.count_until(time)
        if count and time < self.reports[count - 1].until:
            return self.reports[count - 1]
        return StateReport(time, UNKNOWN)


def self_reports(
    recording: Recording, states: Sequence[str] | str | None = None
) -> list[tuple[int, str]]:
    """Each time in nanoseconds at which a report comes or runs out, and the state from then on.

    A report is an event that is named like one of the usual states, one of `states`, one of a
    session's setting STATES, or an answer to our own prompt.
    """
    stored = read_session_settings(recording.path).get("STATES")
    log = StateLog([*_answers(recording.events), *_names(stored), *_names(states)])
    for event in recording.events:
        log.take(event)
    times = {time for report in log.reports for time in (report.time, report.until)} - {FOREVER}
    return [(time, log.in_force(time).state) for time in sorted(times)]


def _names(states: object) -> list[str]:
    parts = states.split(",") if isinstance(states, str) else states
    return [str(part).strip() for part in parts] if isinstance(parts, Iterable) else []


def _answers(events: list[Event]) -> list[str]:
    """An answer comes after a prompt, and its data has a number key and a reaction time."""
    answers, asked = [], False
    for event in sorted(events, key=lambda event: event.time):
        if event.label in ("prompt", "unanswered"):
            asked = event.label == "prompt"
        elif asked and event.label not in _NOT_ANSWERS:
            data = details(event)
            if "reaction_time" in data and str(data.get("key")).isdigit():
                answers.append(event.label)
                asked = False
    return answers
