"""The speller's task: a matrix of choices that flash, below the text."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pygame

from ..core import oddball, topics
from ..core.events import CALIBRATION_STOPS, Event
from ..core.spelling import FLASH, SELECTION_STARTS, Typed, written
from .flashing import beats_in_round, flash_groups
from .matrix_drawing import Keyboard, View
from .screen import Marker, Screen
from .task import Task, instructions

#: Seconds for the last flash's epoch to end, and the most to wait for the selector after that.
LAST_EPOCH, PATIENCE = 1.0, 3.0
#: Seconds for which the outcome of a selection is shown, and the notice that free typing begins.
FEEDBACK, NOTICE = 1.0, 4.0
#: With vsync, a picture is drawn this part of a frame ahead, and its flip waits for the rest.
LEAD = 0.75


@dataclass(frozen=True)
class FlashTiming:
    """How the matrix flashes. Times are in seconds.

    Attributes:
        flash, gap: How long a group is lit, and the darkness after it.
        pause: The time to find a choice, before the flashes begin.
        rounds: The most times that each choice lights up for one selection.
        calibration_rounds: How often it does for each selection of the calibration.
    """

    flash: float
    gap: float
    pause: float
    rounds: int
    calibration_rounds: int


class MatrixTask(Task):
    """Cue each choice of a text to copy, and then let the person type freely.

    Args:
        rows: The layout.
        cues: The choices to copy.
        calibration: Infinity to calibrate on one copy of them, or seconds to go on copying until
            the session ends its calibration. With 0, the copy is a test of the decoder.
    """

    def __init__(
        self,
        rows: list[list[str]],
        cues: Sequence[str],
        calibration: float,
        pace: FlashTiming,
        seed: int,
    ) -> None:
        self._keyboard, self._choices = Keyboard(rows), [choice for row in rows for choice in row]
        self._cues, self._calibration, self._pace = cues, calibration, pace
        self._rng = np.random.default_rng([seed, 2])
        self._typed, self._calibrating = Typed(), bool(calibration)
        self._answer: str | None = None
        self._unheard, self._started_at = 0, 0
        self._ends_calibration = self._was_paused = False
        super().__init__({"seed": seed, "layout": rows} | vars(pace))

    def prepare(self, size: tuple[int, int]) -> None:
        self._keyboard.prepare(size)

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        if screen.picture is None:
            return super().draw(surface, screen)
        self._keyboard.draw(surface, screen.picture, self.say)

    def hear(self, topic: str, event: Event) -> None:
        if topic == topics.SELECTIONS:
            self._typed.add(event.label)
            if not self._unheard and event.time >= self._started_at:  # or it is an earlier one's
                self._answer = event.label
        elif event.label == SELECTION_STARTS:  # our own marker, now on the session's timeline
            self._unheard, self._started_at = self._unheard - 1, event.time
        elif event.label == CALIBRATION_STOPS:
            self._calibrating = False

    def counts_as_trial(self, screen: Screen) -> bool:
        """TRIALS counts the selections after the calibration."""
        return isinstance(screen.picture, View) and screen.picture.selected is not None

    def after_pause(self) -> None:
        self._was_paused = True

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        markers = super().shown(time, frame_seconds)
        if self._ends_calibration:
            self._ends_calibration = False
            markers.insert(0, Marker(time, CALIBRATION_STOPS, {}))
        if isinstance(self.screen.picture, View):
            whole = max(1, round(self.screen.seconds / frame_seconds)) * frame_seconds
            self.due += whole - self.screen.seconds
            if self.vsync:  # counted from the flip, so the display's own clock sets the pace
                self.due = time + whole - LEAD * frame_seconds
        return markers

    def screens(self) -> Iterator[Screen]:
        yield instructions(
            "Type with your attention",
            "Look at one choice, and count each time that it lights up.",
            "The screen will flash. Do not go on if you have photosensitive epilepsy.",
        )
        if self._calibration:
            yield from self._calibrate()
        else:
            for position, cue in enumerate(self._cues):
                yield from self._select(self._copying(position, self._typed.text), cue)
        if self._cues:
            yield Screen(NOTICE, None, "Now type freely", ("Look away to type nothing.",))
        self._typed, self._answer = Typed(), ""
        while True:
            yield from self._select(View(self._typed.text), None)

    def _calibrate(self) -> Iterator[Screen]:
        positions = range(len(self._cues))
        for position in positions if self._calibration == math.inf else itertools.cycle(positions):
            view = self._copying(position, "".join(map(written, self._cues[:position])))
            for screen in self._flashing(view, self._cues[position], self._pace.calibration_rounds):
                if not self._calibrating:
                    return
                yield screen
            yield Screen(LAST_EPOCH, picture=view)
        self._ends_calibration = self._calibrating

    def _copying(self, position: int, text: str) -> View:
        return View(text, "".join(map(written, self._cues)), self._cues[position])

    def _select(self, view: View, cue: str | None) -> Iterator[Screen]:
        """Flash until the selector answers, or up to the limit, and show the answer."""
        screens = self._flashing(view, cue, self._pace.rounds)
        start, self._answer = next(screens), None
        yield start
        waiting = [Screen(0.1, picture=view)] * round((LAST_EPOCH + PATIENCE) / 0.1)
        for screen in itertools.chain(screens, waiting):
            # A flash is not cut short.
            if self._answer is not None and not self.screen.is_stimulus:
                break
            yield screen
        outcome = view._replace(text=self._typed.text, selected=self._answer or "")
        yield Screen(FEEDBACK, picture=outcome)

    def _flashing(self, view: View, cue: str | None, rounds: int) -> Iterator[Screen]:
        beats = rounds * beats_in_round(len(self._choices))
        groups = list(itertools.islice(flash_groups(self._choices, self._rng), beats))
        about: dict[str, Any] = {"choices": self._choices, "limit": sum(map(bool, groups))}
        if cue is not None:
            about["cue"] = cue
        elif self._answer is not None:  # otherwise the screen may be behind
            about["text"] = view.text[-100:]
        self._unheard += 1
        ready, self._was_paused = view._replace(ready=True), False
        yield Screen(self._pace.pause, SELECTION_STARTS, picture=ready, data=about)
        for group in groups:
            if self._was_paused:  # the eyes have to find the choice again
                self._was_paused = False
                yield Screen(self._pace.pause, picture=ready)
            label = FLASH if cue is None else oddball.LABELS[cue not in group]
            lit = view._replace(lit=tuple(group))
            marker, data = label if group else None, {"items": group}
            yield Screen(self._pace.flash, marker, picture=lit, is_stimulus=bool(group), data=data)
            yield Screen(self._pace.gap, picture=view)
