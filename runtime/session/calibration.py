"""The two events that bound a calibration, and where they go in a session or a recording."""

import math
from typing import Any

from ...core.events import (
    CALIBRATE_AGAIN,
    CALIBRATION_STARTS,
    CALIBRATION_STOPS,
    SESSION_STARTS,
    TASK_PAUSES,
    TASK_RESUMES,
    TASK_STARTS,
    Event,
    details,
    event,
)
from ...core.log import LOGGER
from ...dsp.clock import to_nanoseconds
from ...storage.recording import Recording
from ...storage.sessions.start import read_start
from ..plan.plan import Plan
from ..plan.roles import Role
from ..settings import settings
from ..settings.replay_settings import differs
from ..settings.values import is_auto

USUAL_CALIBRATION = 240.0


def calibration_seconds(plan: Plan, given: Any, duration: float | None) -> float:
    """The longest that a live calibration lasts. `given` is the value of CALIBRATION."""
    if (seconds := settings.CALIBRATION.parse(given)) is not None:
        return seconds
    needed = plan.fact("seconds", Role.TASK) or 0.0
    if needed and plan.settings.keys() & {"TRIALS", "TASK_TIME"}:
        return min(needed, (duration or math.inf) / 2)
    # A task that ends its own calibration gets time to spare.
    return min(max(USUAL_CALIBRATION, 2 * needed), (duration or math.inf) / 2)


def calibration_start(time: int, **flags: bool) -> Event:
    """With `auto`, the decoder may end it early. With `again`, it replaces an earlier one."""
    return event(time, CALIBRATION_STARTS, **{name: True for name in flags if flags[name]})


class CalibrationTimer:
    """Marks the calibrations of a session. Time in a pause does not count.

    Args:
        plan: That of a live session. With None, a calibration starts where a recording marks one.
    """

    def __init__(self, plan: Plan | None, seconds: float, auto: bool) -> None:
        self._starters, self._can_repeat = {CALIBRATION_STARTS}, True
        if plan:
            first = TASK_STARTS if plan.having(Role.TASK) else SESSION_STARTS
            unlabelled = {label.lower() for node in plan.nodes for label in node.facts.unlabelled}
            self._starters = (plan.stimuli or {first}) | (set() if seconds else unlabelled)
            self._can_repeat = bool(plan.stimuli and not plan.settings.get("MODEL"))
        self._seconds, self._auto, self._is_live = seconds, auto, bool(plan)
        self._is_wanted, self._again = True, False
        self._end: int | None = None
        self._left: int | None = None  # of a calibration that is paused

    def mark(self, events: list[Event], now: int) -> list[Event]:
        """The events, with any start or stop that is due. `now` is the latest sample's time."""
        marked: list[Event] = []
        for own in events:
            if self._is_wanted and own.label.lower() in self._starters:
                marked.append(self._start(own.time))
                if not self._seconds:
                    marked.append(Event(own.time, CALIBRATION_STOPS))
                    self._end = None
            self._follow(own)
            marked.append(own)
        if self._end is not None and now >= self._end:
            marked, self._end = insert_by_time(marked, Event(self._end, CALIBRATION_STOPS)), None
        return marked

    def _start(self, time: int) -> Event:
        self._is_wanted, self._end = False, time + to_nanoseconds(self._seconds)
        if self._seconds and self._is_live:
            LOGGER.info("Calibrating for %s%g s.", "at most " * self._auto, self._seconds)
        return calibration_start(time, auto=self._auto, again=self._again)

    def _follow(self, own: Event) -> None:
        if own.label == CALIBRATION_STOPS:  # the stimulus program has ended it
            self._is_wanted, self._end, self._left = False, None, None
        elif own.label == CALIBRATE_AGAIN and self._can_repeat:
            self._is_wanted, self._again, self._end, self._left = True, True, None, None
            self._seconds = self._seconds or USUAL_CALIBRATION
        elif own.label == TASK_PAUSES and self._end is not None and own.time < self._end:
            self._left, self._end = self._end - own.time, None
        elif own.label == TASK_RESUMES and self._left is not None:
            self._end, self._left = own.time + self._left, None


def without_calibration(events: list[Event]) -> list[Event]:
    """The events, less those that mark a calibration."""
    return [event for event in events if event.label not in (CALIBRATION_STARTS, CALIBRATION_STOPS)]


def insert_by_time(events: list[Event], new: Event) -> list[Event]:
    """Put `new` before the first event that is not earlier, and keep the order of the rest."""
    position = next((k for k, event in enumerate(events) if event.time >= new.time), len(events))
    return [*events[:position], new, *events[position:]]


def with_calibration(recording: Recording, given: Any, duration: float | None) -> list[Event]:
    """The events, with the calibrations as recorded unless CALIBRATION, as `given`, differs."""
    seconds, events = settings.CALIBRATION.parse(given), recording.events
    marks = {own.label for own in events} & {CALIBRATION_STARTS, CALIBRATION_STOPS}
    start = read_start(recording.path) if marks else None
    if start and start.graph and (given in (None, "") or not differs(start, "CALIBRATION", given)):
        if CALIBRATION_STOPS not in marks and not is_auto(start.settings.get("CALIBRATION")):
            LOGGER.warning(
                "The session ended during its calibration, so nothing will be scored. To calibrate "
                "on less of it, give -e CALIBRATION=SECONDS."
            )
        return events
    if seconds is None and CALIBRATION_STOPS in marks:
        auto = is_auto(given)
        return [
            calibration_start(own.time, auto=True, again=bool(details(own).get("again")))
            if auto and own.label == CALIBRATION_STARTS
            else own
            for own in events
        ]
    if seconds is None:
        seconds = min(recording.seconds, duration or recording.seconds) / 2
        LOGGER.info("The recording marks no calibration, so its first %.1f s serve.", seconds)
    if given in (None, "") or CALIBRATION_STARTS not in marks:
        first = Event(recording.start, CALIBRATION_STARTS)
        events = insert_by_time(without_calibration(events), first)
    events = _timed_anew(events, CalibrationTimer(None, seconds, is_auto(given)), recording.end)
    if not any(own.label == CALIBRATION_STOPS for own in events):
        LOGGER.warning("CALIBRATION outlasts the recording, so nothing will be scored.")
    return events


def _timed_anew(events: list[Event], timer: CalibrationTimer, end: int) -> list[Event]:
    """Each calibration keeps its start, and stops where a live session's timer would stop it."""
    marked: list[Event] = []
    for own in events:
        if own.label != CALIBRATION_STOPS:
            marked += timer.mark([], min(own.time, end))
            news = timer.mark([own], min(own.time, end))
            marked += [new for new in news if new is not own or own.label != CALIBRATION_STARTS]
    return marked + timer.mark([], end)
