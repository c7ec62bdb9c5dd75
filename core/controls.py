"""What the experimenter can do to a running session, and when.

A node's class lists the controls that it carries out, as `controls`. The task's window and the
monitor both follow the session's events with `TaskPhase`, so they offer the same ones.
"""

from collections.abc import Collection
from enum import StrEnum

from . import events, oddball
from .events import Event, details, event

#: The topic on which the monitor sends its events to the source's graph, which records them.
CONTROLS = "monitor_controls"
#: The most characters of a note.
LONGEST_NOTE = 500


class Control(StrEnum):
    """One thing that the experimenter can ask for. None of them moves anything."""

    CHECK_SIGNAL = "check_signal"
    PRACTICE = "practice"
    PAUSE = "pause"
    RESUME = "resume"
    CALIBRATE_AGAIN = "calibrate_again"
    NOTE = "note"
    END = "end"


def control_event(time: int, control: Control, text: str = "") -> Event:
    """The event that a control is, or else the one that asks for it."""
    if control is Control.NOTE:
        return event(time, events.NOTE, text=note_text(text))
    if control is Control.CALIBRATE_AGAIN:
        return Event(time, events.CALIBRATE_AGAIN)
    return event(time, events.CONTROL_REQUESTED, control=control)


def requested(heard: Event) -> Control | None:
    """The control that an event asks for, if it asks for any."""
    name = details(heard).get("control") if heard.label == events.CONTROL_REQUESTED else None
    return next((control for control in Control if control == name), None)


def note_text(typed: str) -> str:
    """A note as one line that any file can hold."""
    line = " ".join(typed.encode(errors="replace").decode().split())
    return "".join(letter for letter in line if letter >= " ")[:LONGEST_NOTE]


class TaskPhase:
    """Where the task stands, by its events.

    Attributes:
        name: "waiting", "instructions", "practice", "running", "paused" or "over".
    """

    _AFTER = {
        "instructions": "instructions",
        events.PRACTICE_STARTS: "practice",
        events.PRACTICE_STOPS: "instructions",
        events.TASK_STARTS: "running",
        events.TASK_PAUSES: "paused",
        events.TASK_RESUMES: "running",
        events.TASK_STOPS: "over",
    }

    def __init__(self) -> None:
        self.name = "waiting"
        self._has_practice = False

    def follow(self, label: str, data: dict, conditions: Collection[str] = ()) -> None:
        if label == "instructions":
            self._has_practice = bool(data.get("practice"))
        if label == events.SESSION_STARTS and self.name == "waiting":
            self.name = "running"  # a task need not begin with instructions
        if label.lower() in (*conditions, *oddball.LABELS):
            self.name = "running"  # a task's own instructions may end without `task_starts`
        self.name = self._AFTER.get(label, self.name)

    def allows(self, control: Control) -> bool:
        if control is Control.PRACTICE:
            return self._has_practice and self.name == "instructions"
        phases = {
            Control.PAUSE: ("running",),
            Control.RESUME: ("paused",),
            Control.CALIBRATE_AGAIN: ("running", "paused"),
            Control.END: ("waiting", "instructions", "practice", "running", "paused"),
        }
        return self.name in phases.get(control, ("instructions", "practice", "running", "paused"))
