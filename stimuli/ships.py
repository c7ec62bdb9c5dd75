"""The ship task (Ramírez-Cortes et al.): landscapes, and now and then a ship."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import Any

from ..dsp.errors import InputError
from .screen import Marker, Screen
from .self_report import PROMPT

N_LANDSCAPES = 8
SLIDE_SECONDS = 0.5
#: Added at random to each slide, so that no rhythm locks to them.
SLIDE_JITTER = 0.1
PAPER_INTERVALS = (4, 3, 4, 3, 5.5, 3, 4, 4.5)
#: A key later than this after a ship is no response to it.
LONGEST_REACTION = 2.0

PAUSE = Screen(1.0)
INSTRUCTIONS = Screen(
    seconds=math.inf,
    marker="instructions",
    title="Watch for the ship",
    lines=(
        "Press Space as soon as you see a ship.",
        "Sit still, and keep your eyes on the middle of the screen.",
        "Now and then, press 1, 2 or 3 to say how alert you feel.",
        "Escape ends the session. F11 switches full screen.",
        "",
        "Press Space to start.",
    ),
    choices={"space": "task_starts"},
)
GOODBYE = Screen(1.0, title="Thank you")


def slides(schedule: str, seed: int) -> Iterator[Screen]:
    """Slides without end. Neither a landscape nor a ship comes twice running."""
    rng = random.Random(seed)
    landscape = 0
    for interval in itertools.cycle(PAPER_INTERVALS):
        count = round(interval / SLIDE_SECONDS) if schedule == "paper" else rng.randint(2, 8)
        for position in range(1, count + 1):
            landscape = (landscape + rng.randrange(1, N_LANDSCAPES)) % N_LANDSCAPES
            jitter = 0 if schedule == "paper" else rng.uniform(0, SLIDE_JITTER)
            ship = position == count
            marker = "target" if ship else "nontarget"
            yield Screen(SLIDE_SECONDS + jitter, marker, slide=landscape, ship=ship)


class ShipTask:
    """Decides what to show and what to report. It reads no clock and draws nothing.

    Once the time is `due`, take `next_screen()`, show it, and call `shown` with the time of the
    flip. Pass each key to `press`.
    """

    def __init__(
        self,
        schedule: str = "random",
        seed: int = 0,
        report_every: float = 30.0,
        rest_every: float = 120.0,
        rest_seconds: float = 10.0,
    ) -> None:
        if schedule not in ("random", "paper"):
            raise InputError(f"SCHEDULE is random or paper, not {schedule!r}.")
        self.due = -math.inf
        self.screen = PAUSE
        self.stopping = False
        self._about = {"schedule": schedule, "seed": seed}
        self._screens = self._sequence(
            slides(schedule, seed), report_every, rest_every, rest_seconds
        )
        self._onset = -math.inf
        self._open_ship = -math.inf
        self._awaiting: Screen | None = None

    def next_screen(self) -> Screen | None:
        """None once the task is over."""
        screen = next(self._screens, None)
        self.screen = screen or self.screen
        return screen

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        markers = []
        if self._awaiting is PROMPT and not self.stopping:
            markers.append(Marker(time, "unanswered", {}))
        if self.screen.marker:
            data = {} if self.screen.slide is None else {"slide": self.screen.slide}
            markers.append(Marker(time, self.screen.marker, data))
        delay = time - self.due
        on_time = delay <= 1.5 * frame_seconds
        if self.screen.slide is not None and not on_time:
            markers.append(Marker(time, "late_frame", {"delay": round(delay, 4)}))
        if self.screen.ship:
            self._open_ship = time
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
        data: dict[str, Any] = {"key": key, "reaction_time": None}
        if self._awaiting and key in self._awaiting.choices:
            label = self._awaiting.choices[key]
            data["reaction_time"] = round(time - self._onset, 4)
            data |= self._about if self._awaiting is INSTRUCTIONS else {}
            self._awaiting, self.due = None, time
            return [Marker(time, label, data)]
        if time - self._open_ship <= LONGEST_REACTION:
            data["reaction_time"] = round(time - self._open_ship, 4)
            if key == "space":
                self._open_ship = -math.inf
        return [Marker(time, "key", data)]

    def _sequence(
        self, slides: Iterator[Screen], report_every: float, rest_every: float, rest_seconds: float
    ) -> Iterator[Screen]:
        yield INSTRUCTIONS
        rested = self.due
        while True:
            asked = self.due
            yield PROMPT
            if asked - rested >= rest_every - 1e-6:
                rested = asked
                lines = ("Blink and relax. The slides go on by themselves.",)
                yield Screen(rest_seconds, "rest", "Take a short rest", lines)
            yield PAUSE
            yield next(slides)
            # The pause keeps the prompt out of the last slide's epoch.
            while self.due + SLIDE_SECONDS + SLIDE_JITTER + PAUSE.seconds <= asked + report_every:
                yield next(slides)
            yield Screen(max(PAUSE.seconds, asked + report_every - self.due))
