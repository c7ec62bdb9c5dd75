"""The experimenter's controls in the task's window: their keys, and the lines that explain them."""

from collections.abc import Collection
from dataclasses import replace

from ..core import events
from ..core.controls import LONGEST_NOTE, Control, TaskPhase, note_text, requested
from ..core.events import Event, details
from .screen import Marker, Screen
from .session_task import PAUSED, SessionTask

#: Each key, with what it asks for and the sentence that says so.
KEYS = {
    "f1": (Control.CHECK_SIGNAL, "F1 checks the signal."),
    "f2": (Control.PRACTICE, "F2 starts a practice round."),
    "f5": (Control.PAUSE, "F5 pauses and resumes."),
    "f6": (Control.NOTE, "F6 makes a note."),
    "f9": (Control.CALIBRATE_AGAIN, "F9 calibrates again."),
}
NO_KEYS = ("The keys do not reach this window.", "Click on it.")
_PAUSED_FOR_KEYS = replace(PAUSED, lines=NO_KEYS)
#: The phases in which the screen has room for the experimenter, and nobody is disturbed.
AT_REST = ("instructions", "paused")
MOST_FAULTS_SHOWN = 8


class Experimenter:
    """Turns keys, the monitor's requests and a lost keyboard into changes to a running task.

    Each method returns the markers that record what it did. Times are in seconds.

    Attributes:
        wants_keyboard: A request from the monitor waits for the window to get the keys back.

    Args:
        controls: Those that this application can carry out.
        simulated: A simulated person presses the keys, and needs no window for that.
        can_type: Keys may go into a note. Beside a wheelchair, each has to be a stop instead.
    """

    def __init__(
        self,
        task: SessionTask,
        controls: Collection[str],
        simulated: bool = False,
        can_type: bool = True,
    ) -> None:
        self._task, self._controls = task, controls
        self._simulated, self._can_type = simulated, can_type
        self.phase = TaskPhase()
        self.wants_keyboard: Control | None = None
        self._keys_matter = task.task.needs_keys and not simulated
        self._has_keyboard, self._loss_told = True, False
        self._note: tuple[float, str] | None = None
        self._marks = 0
        self._news: list[str] = []

    def follow(self, markers: list[Marker]) -> list[Marker]:
        """Keep up with the task's own markers, and hand them back."""
        for _, label, data in markers:
            self.phase.follow(label, data, self._task.task.graph_conditions)
        if self.phase.name not in AT_REST:
            self._news = []
        return markers

    def hear(self, heard: Event, time: float) -> list[Marker]:
        """Take one of the session's events. `time` is now."""
        if heard.label == events.SESSION_STARTS:
            self.phase.follow(heard.label, {})
        elif heard.label == events.SIGNAL_CHECKED:
            self._news = self._verdict(details(heard))
        elif heard.label == events.CALIBRATE_AGAIN:
            self._news = [self._say("A new calibration starts when the task goes on.")]
        control = requested(heard)
        if control in (None, Control.CHECK_SIGNAL) or not self._allows(control):
            return []
        if control in (Control.RESUME, Control.PRACTICE) and self._misses_keys:
            self.wants_keyboard = control
            return []
        return self._keep_note() + self._do(control, time, "monitor")

    def press(self, key: str, time: float, simulated: bool = False) -> list[Marker]:
        if self._note and key != "close" and not simulated:
            return self._edit_note(key)
        if key in ("escape", "close"):
            return self._keep_note() + self.follow(self._task.end(time, "key"))
        screen, phase = self._task.painter.screen, self.phase.name
        control = KEYS[key][0] if key in KEYS and key not in screen.choices else None
        if not simulated and (self._simulated or (phase == "running" and not control)):
            self._keys_matter = True
        if phase == "paused" and (
            control is Control.PAUSE or (key == "space" and screen is PAUSED)
        ):
            control = Control.RESUME
        # Every key is recorded, also as any key has to stop a wheelchair.
        markers = self.follow(self._task.press(key, time))
        if control is Control.PRACTICE and phase == "practice":
            self._task.stop_practice(time)
        elif control is Control.CALIBRATE_AGAIN and phase != "paused":
            pass  # F9 lies beside the answer 9, and a slip would cost the calibration
        elif control and self._allows(control):
            markers += self._do(control, time, "key")
        return markers

    def type(self, text: str) -> None:
        if self._note:
            self._note = self._note[0], (self._note[1] + text)[:LONGEST_NOTE]

    def keyboard(self, has_keyboard: bool, time: float) -> list[Marker]:
        """Say in each cycle whether the window has the keys."""
        self._has_keyboard = has_keyboard
        if has_keyboard:
            waiting, self.wants_keyboard, self._loss_told = self.wants_keyboard, None, False
            return self._do(waiting, time, "monitor") if waiting and self._allows(waiting) else []
        if not self._misses_keys or self.phase.name in ("waiting", "over"):
            return []
        markers = [] if self._loss_told else [Marker(time, events.KEYBOARD_LOST, {})]
        self._loss_told = True
        if self.phase.name == "practice":
            self._task.stop_practice(time)
        elif self._allows(Control.PAUSE):
            markers += self._do(Control.PAUSE, time, "keyboard")
        return markers

    def view(self, screen: Screen) -> tuple[Screen, tuple[str, ...]]:
        """The screen as it is to be shown, and the lines along its bottom."""
        lines, at_rest = [], screen is PAUSED or screen.marker == "instructions"
        if self._misses_keys and screen is PAUSED:
            screen = _PAUSED_FOR_KEYS
        elif self._misses_keys and (screen.title or not self._task.task.allows_pause()):
            lines.append(" ".join(map(self._say, NO_KEYS)))
        if self._note:
            lines.append(self._say(f"Note: {self._note[1][-80:]}_"))
            lines.append(self._say("Enter keeps it. Escape drops it."))
        elif at_rest:
            offered = (words for control, words in KEYS.values() if self._explains(control))
            lines += [*self._news, "    ".join(map(self._say, offered))]
        return screen, tuple(filter(None, lines))

    @property
    def _misses_keys(self) -> bool:
        asks = self.phase.name == "running" and bool(self._task.task.screen.choices)
        return not self._has_keyboard and (self._keys_matter or (asks and not self._simulated))

    def _allows(self, control: Control) -> bool:
        if control not in self._controls or not self.phase.allows(control):
            return False
        return control is not Control.PAUSE or self._task.can_pause

    def _explains(self, control: Control) -> bool:
        if control is Control.PAUSE:
            return control in self._controls and self._task.task.allows_pause()
        return self._allows(control)

    def _do(self, control: Control, time: float, reason: str) -> list[Marker]:
        markers = []
        if control is Control.PAUSE:
            markers = self._task.pause(time, reason)
        elif control is Control.RESUME:
            markers = self._keep_note() + self._task.resume(time)
        elif control is Control.PRACTICE:
            markers = self._keep_note() + self._task.start_practice(time)
        elif control is Control.END:
            markers = self._task.end(time, reason)
        elif control is Control.CALIBRATE_AGAIN:
            markers = [Marker(time, events.CALIBRATE_AGAIN, {})]
        elif control is Control.CHECK_SIGNAL:
            self._news = [self._say("Checking the signal. Sit still.")]
            markers = [Marker(time, events.CONTROL_REQUESTED, {"control": control})]
        elif self._can_type and self.phase.name in AT_REST and not self._simulated_start():
            self._note = time, ""
        else:
            self._marks += 1
            markers = [Marker(time, events.NOTE, {"text": f"Mark {self._marks}"})]
        return self.follow(markers)

    def _simulated_start(self) -> bool:
        """A simulated person would start the task while the note is being typed."""
        return self._simulated and self.phase.name == "instructions"

    def _edit_note(self, key: str) -> list[Marker]:
        assert self._note
        if key in ("return", "enter"):
            return self._keep_note()
        if key == "backspace":
            self._note = self._note[0], self._note[1][:-1]
        elif key == "escape":
            self._note = None
        return []

    def _keep_note(self) -> list[Marker]:
        (time, typed), self._note = self._note or (0.0, ""), None
        return [Marker(time, events.NOTE, {"text": text})] if (text := note_text(typed)) else []

    def _verdict(self, result: dict) -> list[str]:
        faults = [
            f"{name}: {self._say(fault)}"
            for name, fault in zip(result["bad"], result["faults"], strict=True)
        ]
        more = ["..."] * (len(faults) > MOST_FAULTS_SHOWN)
        summary = self._say(f"Good channels: {result['good']} of {result['channels']}.")
        return [summary, ", ".join(faults[:MOST_FAULTS_SHOWN] + more)]

    def _say(self, english: str) -> str:
        return self._task.task.wording.translate(english)
