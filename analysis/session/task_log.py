"""What a session's events say about each trial: its time on task, key press and self-report."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable
from typing import NamedTuple

from ...core import events as names
from ...core.events import FOREVER, Event, details
from ...core.events import LONGEST_REACTION as LONGEST_REACTION
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...storage.sessions.self_reports import StateLog

#: Another program's marker for a key press, once EVENTS has given it this name.
RESPONSE = "response"
PRACTICE, PAUSED, KEYBOARD = "practice", "paused", "keyboard lost"
#: Seconds on task. Trials this near in time share their noise, and are summed up together.
STRETCH_SECONDS = 30.0
_REACH = to_nanoseconds(LONGEST_REACTION)
#: How far a key's stimulus may be from an onset. A file may have moved both a little.
_MATCH = to_nanoseconds(0.1)
#: The event that opens each kind of break, and the one that closes it. The task's start closes
#: any, as its key has reached the window.
_BREAKS = {
    PRACTICE: (names.PRACTICE_STARTS, names.PRACTICE_STOPS),
    KEYBOARD: (names.KEYBOARD_LOST, names.TASK_RESUMES),
    PAUSED: (names.TASK_PAUSES, names.TASK_RESUMES),
}
#: These do not queue behind the task's markers, so they say nothing of keys still on their way.
_OUT_OF_TURN = (
    names.SESSION_STARTS,
    names.CALIBRATION_STARTS,
    names.CALIBRATION_STOPS,
    names.CALIBRATE_AGAIN,
    names.NOTE,
    names.SIGNAL_CHECKED,
    names.CONTROL_REQUESTED,
)


class Context(NamedTuple):
    """What the events say about one trial.

    Attributes:
        seconds: Time on task, without pauses.
        alertness: The self-report in force, and `karolinska` its rating if it has one.
        report: How many self-reports came before.
        stretch: A number that the trials of each 30 s after a self-report share.
        reaction_time, hit: NaN for a stimulus that asks for no key, and where keys are not known.
        rejected: Why the trial does not count at all, or "".
    """

    seconds: float
    alertness: str
    karolinska: float
    report: int
    stretch: int
    reaction_time: float
    hit: float
    rejected: str


class TaskLog:
    """Takes events as they come, live or from a file.

    Args:
        states: Labels that are self-reports, beside the usual four.

    Attributes:
        keys_known: Whether a stimulus without its key press is a miss.
        keys_unreadable: Whether key presses came without their data, as in an early EDF file.
        breaks: For practice, a lost keyboard and pauses, each one's start and end in nanoseconds.
    """

    def __init__(self, states: Iterable[str] = ()) -> None:
        self._states = StateLog(states)
        self.keys_known = self.keys_unreadable = False
        self.breaks: dict[str, list[list[int]]] = {kind: [] for kind in _BREAKS}
        self._presses: list[tuple[int, int]] = []
        self._responses: list[int] = []
        self._began: int | None = None
        self._stopped, self._latest = FOREVER, -FOREVER

    def take(self, event: Event) -> None:
        label = event.label.lower()
        if label not in _OUT_OF_TURN:
            self._latest = max(self._latest, event.time)
        for kind, (opens, closes) in _BREAKS.items():
            spans = self.breaks[kind]
            if spans and spans[-1][1] == FOREVER:
                spans[-1][1] = event.time if label in (closes, names.TASK_STARTS) else FOREVER
            elif label == opens:
                spans.append([event.time, FOREVER])
        if label == names.TASK_STARTS:
            self.keys_known, self._stopped = not self.keys_unreadable, FOREVER
            self._began = event.time if self._began is None else self._began
        elif label == names.TASK_STOPS:
            self._stopped = event.time
        elif label == RESPONSE:
            self.keys_known = True
            insort(self._responses, event.time)
        elif label == "key" and self.keys_known:
            self._take_key(event)
        else:
            self._states.take(event)

    def _take_key(self, event: Event) -> None:
        press = details(event)
        seconds = press.get("reaction_time")
        in_time = isinstance(seconds, int | float) and 0 < seconds <= LONGEST_REACTION
        if "key" not in press:
            self.keys_known, self.keys_unreadable = False, True
        elif press["key"] == "space" and in_time:
            insort(self._presses, (event.time - to_nanoseconds(press["reaction_time"]), event.time))

    def is_settled(self, onset: int) -> bool:
        """Whether no key for this trial can still come. Events come in order."""
        return self._latest > onset + _REACH

    def context(self, onset: int, wants_key: bool) -> Context:
        """Without the event `task_starts`, time on task begins at the first trial asked about."""
        self._began = onset if self._began is None else self._began
        seconds, count = self._on_task(onset), self._states.count_until(onset)
        reported_at = self._states.reports[count - 1].time if count else self._began
        since = max(0.0, seconds - max(0.0, self._on_task(reported_at)))
        report = self._states.in_force(onset)
        rejected = next((kind for kind in _BREAKS if self._meets(kind, onset, onset)), "")
        reaction = hit = math.nan
        if wants_key and self.keys_known and not rejected:
            reaction, end = self._reaction(onset), onset + _REACH
            if reaction > 0:
                hit = 1.0
            elif self._meets(KEYBOARD, onset, end):
                rejected = KEYBOARD
            elif self.is_settled(onset) and end < self._stopped:
                hit = math.nan if self._meets(PAUSED, onset, end) else 0.0
        stretch = count * 100_000 + int(since // STRETCH_SECONDS)
        return Context(
            seconds, report.state, report.karolinska, count, stretch, reaction, hit, rejected
        )

    def _on_task(self, time: int) -> float:
        began = time if self._began is None else self._began
        paused = sum(max(0, min(b, time) - max(a, began)) for a, b in self.breaks[PAUSED])
        return (time - began - paused) / NANOSECONDS

    def _meets(self, kind: str, first: int, last: int) -> bool:
        return any(start <= last and first < stop for start, stop in self.breaks[kind])

    def _reaction(self, onset: int) -> float:
        """Our task has matched each key to its stimulus. Another's is the first to follow."""
        k = bisect_left(self._presses, (onset - _MATCH, 0))
        if k < len(self._presses) and self._presses[k][0] < onset + _MATCH:
            return (self._presses[k][1] - onset) / NANOSECONDS
        k = bisect_right(self._responses, onset + _MATCH)
        if k < len(self._responses) and self._responses[k] <= onset + _REACH:
            return (self._responses[k] - onset) / NANOSECONDS
        return math.nan
