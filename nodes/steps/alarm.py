"""Raise an alarm when a state lasts."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from ...analysis.session.episodes import SeizureFigures
from ...core import topics
from ...core.errors import InputError
from ...core.events import ALARM_EVENTS, event
from ...dsp.clock import to_nanoseconds
from ...dsp.hysteresis import Hysteresis
from ...runtime.plan.roles import Facts, Role
from ...runtime.settings import settings
from ...stimuli.sound import Beeper
from ...storage.frames import times_of
from ..base import Node
from ..ports import events_frame


class Alarm(Node):
    """Mark an event, and beep, while most recent windows have certain labels.

    It beeps at each window until the alarm ends, unless the source is a recording.

    Attributes:
        i (Port): Predictions for windows.
        o (Port): The events `alarm` and `alarm_ends`, at the end of the window that decides.

    Args:
        seconds: How far back it looks. Without it there is no alarm.
        states: The labels that count.
        start: The share of windows with those labels that starts the alarm.
        stop: The share that it has to fall to before the alarm ends.
        sound: Beep.
        events: The labels of the two events. If the first is `seizure_onset`, `evaluate` counts
            the seizures found and the false alarms.

    Example:
        .. code-block:: yaml

            - {id: alarm, module: fuzzyflux.nodes.steps.alarm, class: Alarm, params: {seconds: 20}}
    """

    role = Role.OBSERVER
    side_ports = {"": topics.ALARMS}

    def __init__(
        self,
        seconds: Any = None,
        states: Any = ("drowsy", "asleep"),
        start: float = 0.8,
        stop: float = 0.3,
        sound: bool = True,
        events: Sequence[str] = ALARM_EVENTS,
    ) -> None:
        if not 0 <= stop < start <= 1:
            raise InputError(f"An alarm needs 0 <= stop < start <= 1, not {stop} and {start}.")
        self._seconds = settings.ALARM.parse(seconds)
        self._states, self._shares = settings.ALARM_STATES.parse(states), (start, stop)
        self._starts, self._ends = events
        run = self._run
        self._audible = bool(self._seconds) and sound and run.is_live
        self._level = logging.WARNING if run.in_session else logging.INFO
        learned = settings.STATES.parse(self.setting("STATES"))
        if self._seconds and sound and learned and not set(learned) & set(self._states):
            raise InputError(
                f"The alarm is for {self._states}, which STATES lacks. Name its states with "
                f"-e ALARM_STATES={learned[-1]}."
            )
        self._beeper: Beeper | None = None
        self._switch: Hysteresis | None = None

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        events, seconds = tuple(params["events"]), settings.ALARM.parse(params["seconds"])
        if not seconds or events[:1] != ("seizure_onset",):
            return Facts(makes_events=events)
        states = tuple(settings.ALARM_STATES.parse(params["states"]))
        return Facts(makes_events=events, figures=SeizureFigures(states, events, seconds))

    def update(self) -> None:
        if self._audible and self._beeper is None:
            self._beeper = Beeper()
            if self._beeper.problem:
                self.logger.warning(
                    "No sound (%s). The terminal's bell rings.", self._beeper.problem
                )
        if not self._seconds or not self.i.ready():
            return
        if self._switch is None:
            self._switch = Hysteresis(
                max(1, round(self._seconds / self.i.meta["step"])), *self._shares
            )
            if not set(self._states) & set(self.i.meta["classes"]):
                self.logger.warning(
                    "The model knows none of %s, so no alarm can come.", self._states
                )
        events = []
        ends = times_of(self.i.data) + to_nanoseconds(self.i.meta["seconds"])
        for end, label in zip(ends, self.i.data["label"], strict=True):
            if self._switch.push(label in self._states):
                events.append(event(end, self._starts if self._switch.active else self._ends))
                self.logger.log(
                    self._level, "%s (%s).", events[-1].label.replace("_", " ").capitalize(), label
                )
        self.o.data = events_frame(events)
        if self._beeper and self._switch.active:
            self._beeper.beep()
