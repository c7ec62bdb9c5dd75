"""The panel with the experimenter's controls, and what has come of them."""

from collections import deque
from typing import Any

from ....core import events, oddball
from ....core.controls import LONGEST_NOTE, Control, requested
from ....core.events import Event, details
from ....earlier.names import forwarding
from ..panel import Choice, Panel

_WORDS = {
    events.PRACTICE_STARTS: "Practice began.",
    events.PRACTICE_STOPS: "Practice ended.",
    events.TASK_PAUSES: "Paused.",
    events.TASK_RESUMES: "Resumed.",
    events.TASK_STOPS: "Ended.",
    events.CALIBRATE_AGAIN: "A new calibration was asked for.",
    events.KEYBOARD_LOST: "The task's window lost the keyboard.",
    events.TRIGGER_LOST: "The trigger port failed.",
    events.TRIGGER_BACK: "The trigger port works again.",
}
_NO_KEYS = "The task's window lost the keyboard. Press Resume, or click on it and press Space."
_NO_TRIGGERS = "The amplifier gets no triggers. Check the cable."


class Buttons(Panel):
    """Which controls can be used now, and the latest notes, checks and pauses, newest first."""

    json_key, fast, early, topics = "controls", True, True, ("events",)

    def __init__(self) -> None:
        self._log: deque[tuple[int, str]] = deque(maxlen=50)
        self._keys_lost = self._triggers_lost = False

    def applies(self) -> bool:
        return True

    def hear(self, topic: str, event: Event) -> None:
        label, data = event.label, details(event)
        # Another program's markers say nothing of what is possible here.
        if Control.PAUSE in self.session.controls or label == events.SESSION_STARTS:
            self.session.task.follow(label, data, self.session.plan.stimuli)
        if label in (events.KEYBOARD_LOST, events.TASK_RESUMES):
            self._keys_lost = label == events.KEYBOARD_LOST
        elif label in (events.TRIGGER_LOST, events.TRIGGER_BACK):
            self._triggers_lost = label == events.TRIGGER_LOST
        elif label in ("key", events.TASK_STARTS, events.PRACTICE_STARTS):
            self._keys_lost = False
        if words := _words(event, data):
            self._log.append((event.time, words[: 2 * LONGEST_NOTE]))

    def entry(self, choice: Choice) -> dict[str, Any] | None:
        session = self.session
        if not session.controls and not self._log:
            return None
        alerts = [_NO_KEYS] * (self._keys_lost and session.offers(Control.RESUME))
        return {
            "usable": {control: session.offers(control) for control in session.controls},
            "alert": " ".join(alerts + [_NO_TRIGGERS] * self._triggers_lost),
            "log": [(self.eeg.seconds(time), words) for time, words in reversed(self._log)],
        }


def _words(event: Event, data: dict[str, Any]) -> str:
    """Another program may send the same labels, with any data."""
    if event.label == events.NOTE:
        return f"Note: {data.get('text', event.data)}"
    if event.label == f"{events.PRACTICE}result" and "hits" in data:
        return f"Practice: {data['hits']} of {data.get(oddball.PRACTICE_COUNT)} were found."
    if event.label == events.SIGNAL_CHECKED and "good" in data:
        pairs = zip(data.get("bad") or (), data.get("faults") or (), strict=False)
        faults = ", ".join(f"{name}: {fault}" for name, fault in pairs)
        return f"Signal check: {data['good']} of {data.get('channels')} channels are good. {faults}"
    if requested(event) is Control.CHECK_SIGNAL:
        return "Checking the signal."
    return _WORDS.get(event.label, "")


__getattr__ = forwarding(__name__)
