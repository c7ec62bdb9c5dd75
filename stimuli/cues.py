"""Cued calibration of the wheelchair's commands, and then a chair to drive."""

import math
from collections.abc import Iterator

import pygame

from ..core import topics
from ..core.events import CALIBRATION_STOPS, Event
from ..dsp.driving import OFF
from .drawing import TEXT, render
from .scenery import ChairPose, draw_chair
from .screen import Marker, Screen
from .task import Task, instructions

#: Each command, with a gesture that a headset at the forehead tells from the others.
COMMANDS = {
    "rest": "Relax your face.",
    "on": "Blink both eyes, again and again.",
    "forward": "Raise your eyebrows.",
    "left": "Wink with your left eye, again and again.",
    "right": "Wink with your right eye, again and again.",
    "backward": "Clench your teeth.",
    "off": "Smile widely.",
}
TAKES = 2
#: Of each take's time, the share spent getting ready.
READY = 3 / 13
#: Seconds for the paper's 10 s of each command.
USUAL_SECONDS = 91.0
FRAME = 1 / 25
#: The floor's half-width and half-height, in metres.
FLOOR = (5.5, 2.4)
SPEED, TURN = 0.6, 0.7


class CueTask(Task):
    """Cue each gesture, and then show a chair that follows the commands.

    Args:
        seconds: The calibration's length, or None to drive at once.
    """

    needs_keys = True

    def __init__(self, seconds: float | None) -> None:
        self.command = OFF
        self._seconds = seconds
        super().__init__()

    def hear(self, topic: str, event: Event) -> None:
        if topic == topics.COMMANDS:
            self.command = event.label

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        if screen.picture is None:
            return super().draw(surface, screen)
        draw_chair(surface, screen.picture)
        text = f"Chair: {screen.picture.state}.   Any key switches it off."
        line = render(self.say(text), 42, TEXT)
        surface.blit(line, line.get_rect(midtop=(surface.get_width() // 2, 30)))

    def counts_as_trial(self, screen: Screen) -> bool:
        return screen.marker in COMMANDS

    def allows_pause(self) -> bool:
        """Only in the cues. Later, a pause would hide a chair that can move."""
        return bool(self._seconds) and self.screen.picture is None

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        markers = super().shown(time, frame_seconds)
        if self.screen.marker == "driving" and self._seconds:
            markers.insert(0, Marker(time, CALIBRATION_STOPS, {}))
        return markers

    def screens(self) -> Iterator[Screen]:
        yield instructions(
            "Steer with your face",
            *["Make each gesture for as long as you are asked to."] * bool(self._seconds),
            "To drive, switch on, then hold a direction.",
            "The chair stops when you let go, and on any key.",
        )
        if self._seconds:
            take = self._seconds / (TAKES * len(COMMANDS))
            for command, gesture in [*COMMANDS.items()] * TAKES:
                yield Screen(READY * take, "get_ready", f"Next: {command}", (gesture,))
                seconds, title = (1 - READY) * take, f"Now: {command.upper()}"
                data = {"duration": round(seconds, 3)}
                yield Screen(seconds, command, title, (gesture,), data=data)
        chair, marker = ChairPose(0, 0, 0, OFF), "driving"
        while True:
            yield Screen(FRAME, marker or None, picture=chair)
            chair, marker = _moved(chair, self.command), ""


def _moved(chair: ChairPose, command: str) -> ChairPose:
    step = SPEED * FRAME * {"forward": 1, "backward": -1}.get(command, 0)
    heading = chair.heading + TURN * FRAME * {"left": 1, "right": -1}.get(command, 0)
    x = min(max(chair.x + step * math.cos(heading), -FLOOR[0]), FLOOR[0])
    y = min(max(chair.y + step * math.sin(heading), -FLOOR[1]), FLOOR[1])
    return ChairPose(x, y, heading, command)
