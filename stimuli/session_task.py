"""Run a task in a session: with pauses, practice, a set length, and an ending."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pygame

from ..core.events import (
    PRACTICE,
    PRACTICE_STARTS,
    PRACTICE_STOPS,
    TASK_PAUSES,
    TASK_RESUMES,
    TASK_STARTS,
    TASK_STOPS,
)
from .screen import Marker, Screen
from .task import GOODBYE, PAUSE, Task

#: Seconds after a stimulus in which no text appears, so that its epoch and its key are whole.
SETTLE = 2.0
PAUSED = Screen(math.inf, title="Paused", lines=("Press Space to go on.",))


class _Interlude(Task):
    """Screens that are shown from `due` on, while the task's clock stands still."""

    def __init__(self, task: Task, due: float, *screens: Screen) -> None:
        self._task, self._own = task, screens
        super().__init__()
        self.due = due

    def screens(self) -> Iterator[Screen]:
        yield from self._own

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        if screen.picture is None:
            super().draw(surface, screen)
        else:
            self._task.draw(surface, screen)


class SessionTask:
    """A task, with what every task gets from its session. It is run just as a `Task` is.

    Its times are real ones, in seconds. The task gets them less the pauses, so it notices none.

    Args:
        trials: The trials after which it ends.
        seconds: The task time after which it ends.
    """

    def __init__(self, task: Task, trials: float | None = None, seconds: float | None = None):
        self.task = task
        self._trials_left, self._seconds = trials or math.inf, seconds or math.inf
        self._stand_in: Task | None = None
        self._started = self._practising = self._closing = False
        #: What the task shows between stimuli. Anything else would evoke a response of its own.
        self._gap, self._after_stimulus = PAUSE, False
        self._unsent: list[Marker] = []
        self._last_stimulus = self._free_from = -math.inf
        #: The seconds by which the task's clock is behind, and its reading when it was stopped.
        self._behind = self._stopped_at = 0.0
        #: On the task's clock.
        self._end: float | None = None
        #: How the task comes back: with the "next" screen, the "same" one, or that one "anew".
        self._return = "next"

    @property
    def painter(self) -> Task:
        """The task whose screen is shown."""
        return self._stand_in or self.task

    @property
    def due(self) -> float:
        if self._stand_in:
            return self._stand_in.due
        screen, due = self.task.screen, self.task.due
        is_blank = not (screen.is_stimulus or screen.choices or "duration" in screen.data)
        if self._end is not None and is_blank and not (self._closing or self.task.stopping):
            due = min(due, self._end)
        return due + self._behind

    @property
    def can_pause(self) -> bool:
        began = self.task.due > -math.inf
        return began and not self._closing and self.task.allows_pause()

    def begin_frame(self, painter: Task, time: float) -> None:
        """Tell a task that it is to draw the frame which will appear at `time`."""
        painter.frame_time = time - self._behind * (painter is self.task) - painter._onset

    def next_screen(self) -> Screen | None:
        """None once the task is over."""
        if self._stand_in:
            if screen := self._stand_in.next_screen():
                return screen
            self._come_back(self._stand_in.due)
            if self._return != "next":
                return self.task.screen
        now = self.due
        if self._closing and not self.task.stopping:
            self._unsent += self.end(now, "length")
        elif self._is_long_enough(now) and not self.task.stopping:
            self._closing, self.task.due = True, now - self._behind
            self.task.screen = Screen(max(0.5, self._last_stimulus + SETTLE - now))
            return self.task.screen
        screen = self.task.next_screen()
        if screen and self.task.counts_as_trial(screen):
            self._trials_left -= 1
        # Words would spoil the last epoch. The window shows them once the session is over.
        too_soon = screen is GOODBYE and now < self._last_stimulus + PAUSE.seconds
        return self._gap if too_soon else screen

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        """The markers for the screen that appeared at `time`."""
        markers, self._unsent = self._unsent, []
        if self._stand_in:
            return markers + self._marked(self._stand_in.shown(time, frame_seconds))
        how, self._return = self._return, "next"
        if how == "same":
            return markers
        screen = self.task.screen
        if screen.is_stimulus:
            self._last_stimulus = time
        elif self._after_stimulus and not (screen.marker or screen.title):
            self._gap = Screen(PAUSE.seconds, picture=screen.picture)
        self._after_stimulus = screen.is_stimulus
        if self._end is None and screen.marker != "instructions":
            self._end = time - self._behind + self._seconds
        return markers + self._in_real_time(self.task.shown(time - self._behind, frame_seconds))

    def press(self, key: str, time: float) -> list[Marker]:
        """The markers for a key. One that comes just after a pause began still counts."""
        if key == "escape":
            return self.end(time, "key")
        if self._stand_in and (self._practising or time > self._last_stimulus + SETTLE):
            return self._marked(self._stand_in.press(key, time))
        markers = self._in_real_time(self.task.press(key, time - self._behind))
        if not self._started and any(marker.label == TASK_STARTS for marker in markers):
            self._started, self._end = True, None  # any screens before were instructions too
        return markers

    def pause(self, time: float, reason: str) -> list[Marker]:
        """A short stimulus or a cue runs to its end. A question is asked again afterwards."""
        if not self._stand_in:
            self._stop_clock(time)
        start = max(time, self._free_from)
        quiet = self._last_stimulus + SETTLE - start
        gaps = [replace(self._gap, seconds=quiet)] if quiet > 0 else []
        self._stand_in = _Interlude(self.task, start, *gaps, PAUSED)
        return [Marker(time, TASK_PAUSES, {"reason": reason})]

    def resume(self, time: float) -> list[Marker]:
        """A second without a stimulus comes first, so that the eyes are back."""
        self._stand_in = _Interlude(self.task, max(time, self._free_from), self._gap)
        return [Marker(time, TASK_RESUMES, {})]

    def start_practice(self, time: float) -> list[Marker]:
        """After it, the instructions come back."""
        practice = self.task.practice_round()
        if practice is None:
            return []
        self._stop_clock(time)
        self._stand_in, self._practising, practice.due = practice, True, time
        return [Marker(time, PRACTICE_STARTS, {})]

    def stop_practice(self, time: float) -> None:
        self._stand_in = _Interlude(self.task, time)

    def end(self, time: float, reason: str) -> list[Marker]:
        markers = [Marker(time, PRACTICE_STOPS, {})] * self._practising
        self._stand_in, self._practising, self._return = None, False, "next"
        for marker in self._in_real_time(self.task.press("escape", time - self._behind)):
            stops = marker.label == TASK_STOPS
            markers.append(marker._replace(data={"reason": reason}) if stops else marker)
        return markers

    def _is_long_enough(self, now: float) -> bool:
        out_of_time = self._end is not None and now - self._behind >= self._end - 1e-6
        return out_of_time or self._trials_left <= 0

    def _stop_clock(self, time: float) -> None:
        screen, left = self.task.screen, self.due - time
        is_short = screen.is_stimulus and left <= SETTLE
        self._free_from = time
        if left <= 0 or (not screen.choices and (is_short or "duration" in screen.data)):
            self._return, self._free_from = "next", time + max(left, 0)
            self._stopped_at = self.due - self._behind
        elif screen.choices or screen.is_stimulus:
            self.task.take_back()
            self._return, self._stopped_at = "anew", self.task.due
        else:
            self._return, self._stopped_at = "same", time - self._behind

    def _come_back(self, time: float) -> None:
        if self._practising:
            self._unsent.append(Marker(time, PRACTICE_STOPS, {}))
        self._stand_in, self._practising = None, False
        self._behind = time - self._stopped_at
        self.task.after_pause()

    def _in_real_time(self, markers: list[Marker]) -> list[Marker]:
        return [Marker(time + self._behind, label, data) for time, label, data in markers]

    def _marked(self, markers: list[Marker]) -> list[Marker]:
        prefix = PRACTICE * self._practising
        return [marker._replace(label=prefix + marker.label) for marker in markers]
