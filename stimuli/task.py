"""What all tasks share: screens in sequence, keys, prompts, and a clean end."""

import math
from collections.abc import Iterator
from typing import Any

import pygame

from ..core import oddball
from ..core.events import TASK_STARTS, TASK_STOPS, Event
from .drawing import draw_cross, draw_text
from .screen import Decision, Marker, Screen
from .texts import Texts

#: Seconds without an answer after which the person counts as asleep.
ASLEEP_AFTER = 180.0
PAUSE = Screen(1.0)
GOODBYE = Screen(1.0, title="Thank you", lines=("The session is over.",))


def instructions(title: str, *lines: str) -> Screen:
    """A first screen, which stays until the participant presses Space."""
    ending = ("Escape ends the session. F11 switches full screen.", "", "Press Space to start.")
    return Screen(math.inf, "instructions", title, lines + ending, {"space": TASK_STARTS})


class Task:
    """What the participant sees, and the markers that report it. It reads no clock.

    A task of your own writes `screens` and `draw`. Whoever runs a task waits until the time is
    `due`, shows `next_screen()`, calls `shown` with the time of the flip, and passes each key to
    `press`. A session pauses and ends it from outside, and its times leave the pauses out.

    Attributes:
        needs_keys: Pause when the window loses the keyboard. Without this, that happens only once
            the participant has pressed a key in the task.
        vsync: Whether the window's flips wait for the screen.
        wording: The sentences of TEXTS. Titles and lines are looked up there before `draw`.
        graph_conditions: The markers that the graph cuts epochs at, in lower case.
        frame_time: In `draw`, the seconds from the screen's first frame to the one being drawn.

    Args:
        about: What the event `task_starts` records, such as a seed.
    """

    needs_keys = False
    vsync = False
    wording = Texts()
    graph_conditions: tuple[str, ...] = ()
    frame_time = 0.0

    def __init__(self, about: dict[str, Any] | None = None) -> None:
        self.due = -math.inf
        self.screen = PAUSE
        self.stopping = False
        self._screens, self._about = self.screens(), about or {}
        self._onset = self._last_answer = -math.inf
        self._awaiting: Screen | None = None

    def screens(self) -> Iterator[Screen]:
        """Yield each screen in turn. The session ends after the last."""
        yield Screen(math.inf)

    def prepare(self, size: tuple[int, int]) -> None:
        """Called once the window is open. Load pictures here, so that `draw` only copies them."""

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        """Draw a screen on the blank window. This draws its text, or else a fixation cross."""
        if screen.title:
            draw_text(surface, screen.title, screen.lines)
        else:
            draw_cross(surface)

    def hear(self, topic: str, event: Event) -> None:
        """Called with each of the session's `events` and `commands`, to give feedback on."""

    def hear_decision(self, decision: Decision) -> None:
        """Called with each of the decoder's predictions, as soon as it is made."""

    def say(self, english: str) -> str:
        """A sentence as TEXTS has it, for words that `draw` draws itself."""
        return self.wording.translate(english)

    def counts_as_trial(self, screen: Screen) -> bool:
        """Whether this screen completes one of the TRIALS."""
        conditions = (*self.graph_conditions, *oddball.LABELS)
        return screen.is_stimulus or (screen.marker or "").lower() in conditions

    def allows_pause(self) -> bool:
        """Whether the current screen may give way to a pause."""
        return True

    def practice_round(self) -> "Task | None":
        """A short task to practise on. Its instructions offer it with `practice` in their data."""
        return None

    def after_pause(self) -> None:
        """Called before the first screen after a pause."""

    def take_back(self) -> None:
        """Stop waiting for an answer to the current screen, which will be shown again."""
        self._awaiting, self.due, self.frame_time = None, self._onset, 0.0

    def next_screen(self) -> Screen | None:
        """None once the task is over."""
        screen = next(self._screens, None)
        self.screen, self.frame_time = screen or self.screen, 0.0
        return screen

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        """The markers for the screen that appeared at `time`, in seconds."""
        markers = []
        if self._awaiting and self._awaiting.marker == "prompt" and not self.stopping:
            markers.append(Marker(time, "unanswered", {}))
            if time - self._last_answer >= ASLEEP_AFTER:
                markers.append(Marker(time, "asleep", {}))
        if self.screen.marker:
            markers.append(Marker(time, self.screen.marker, dict(self.screen.data)))
        delay = time - self.due
        on_time = delay <= 1.5 * frame_seconds
        if self.screen.is_stimulus and not on_time:
            markers.append(Marker(time, "late_frame", {"delay": round(delay, 4)}))
        self._awaiting = self.screen if self.screen.choices else None
        self._onset = time
        # Counting from the plan, not the flip, keeps small delays from adding up.
        self.due = (self.due if on_time else time) + self.screen.seconds
        return markers

    def press(self, key: str, time: float) -> list[Marker]:
        """The markers for a key, which has pygame's name for it."""
        if self.stopping:
            return []
        if key == "escape":
            self.stopping, self.due = True, time
            self._screens = iter([GOODBYE])  # it lasts long enough to complete the last epoch
            return [Marker(time, TASK_STOPS, {})]
        if not self._awaiting or key not in self._awaiting.choices:
            return [Marker(time, "key", {"key": key, "reaction_time": self._reaction(key, time)})]
        label = self._awaiting.choices[key]
        data = {"key": key, "reaction_time": round(time - self._onset, 4)}
        self._awaiting, self.due, self._last_answer = None, time, time
        return [Marker(time, label, data | (self._about if label == TASK_STARTS else {}))]

    def _reaction(self, key: str, time: float) -> float | None:
        """Seconds since the stimulus that this key responds to."""
        return None
