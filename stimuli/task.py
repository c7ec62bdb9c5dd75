"""What all tasks share: screens in sequence, keys, prompts, and a clean end."""

import math
from collections.abc import Iterator
from typing import Any

from .screen import Marker, Screen

#: Seconds without an answer after which the person counts as asleep.
ASLEEP_AFTER = 180.0
PAUSE = Screen(1.0)
GOODBYE = Screen(1.0, title="Thank you")


def instructions(title: str, *lines: str) -> Screen:
    ending = ("Escape ends the session. F11 switches full screen.", "", "Press Space to start.")
    return Screen(math.inf, "instructions", title, lines + ending, {"space": "task_starts"})


class Task:
    """Decides what to show and what to report. It reads no clock and draws nothing.

    Once the time is `due`, take `next_screen()`, show it, and call `shown` with the time of the
    flip. Pass each key to `press`.

    Args:
        about: What `task_starts` records.
    """

    n_landscapes = 0

    def __init__(self, screens: Iterator[Screen], about: dict[str, Any]) -> None:
        self.due = -math.inf
        self.screen = PAUSE
        self.stopping = False
        self._screens, self._about = screens, about
        self._onset = self._last_answer = -math.inf
        self._awaiting: Screen | None = None

    def next_screen(self) -> Screen | None:
        """None once the task is over."""
        screen = next(self._screens, None)
        self.screen = screen or self.screen
        return screen

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        markers = []
        if self._awaiting and self._awaiting.marker == "prompt" and not self.stopping:
            markers.append(Marker(time, "unanswered", {}))
            if time - self._last_answer >= ASLEEP_AFTER:
                markers.append(Marker(time, "asleep", {}))
        if self.screen.marker:
            data = {} if self.screen.slide is None else {"slide": self.screen.slide}
            markers.append(Marker(time, self.screen.marker, data))
        delay = time - self.due
        on_time = delay <= 1.5 * frame_seconds
        if self.screen.slide is not None and not on_time:
            markers.append(Marker(time, "late_frame", {"delay": round(delay, 4)}))
        self._awaiting = self.screen if self.screen.choices else None
        self._onset = time
        # Counting from the plan, not the flip, keeps small delays from adding up.
        self.due = (self.due if on_time else time) + self.screen.seconds
        return markers

    def press(self, key: str, time: float) -> list[Marker]:
        if self.stopping:
            return []
        if key == "escape":
            self.stopping, self.due = True, time
            self._screens = iter([GOODBYE])  # it lasts long enough to complete the last epoch
            return [Marker(time, "task_stops", {})]
        if not self._awaiting or key not in self._awaiting.choices:
            return [Marker(time, "key", {"key": key, "reaction_time": self._reaction(key, time)})]
        label = self._awaiting.choices[key]
        data = {"key": key, "reaction_time": round(time - self._onset, 4)}
        self._awaiting, self.due, self._last_answer = None, time, time
        return [Marker(time, label, data | (self._about if label == "task_starts" else {}))]

    def _reaction(self, key: str, time: float) -> float | None:
        """Seconds since the stimulus that this key responds to."""
        return None
