"""Feedback: a disc that grows with the decoder's score, and a decoder's step that needs no model.

    fuzzyflux run examples/alpha_feedback.yaml -e PLUGINS=examples/alpha_feedback.py -e SOURCE=sim

The task takes the place of any graph's own, and follows that graph's score.
"""

import math
from collections.abc import Iterator

import numpy as np
import pygame
from timeflux.core.node import Node

from fuzzyflux.stimuli import Decision, Screen, Task, instructions


class AlphaLevel(Node):
    """From each rhythm's percentage of the power, give alpha's share as the score."""

    def update(self) -> None:
        if self.i.ready():
            score = self.i.data["alpha"] / 100
            label = np.where(score > 0.25, "high", "low")
            self.o.data = self.i.data[["alpha", "theta"]].assign(label=label, score=score)
            self.o.meta = self.i.meta | {"positive": "high"}


class Disc(Task):
    score = level = drawn_at = 0.0
    label = ""

    def screens(self) -> Iterator[Screen]:
        yield instructions("Make the disc grow", "Sit still, and relax.")
        yield Screen(math.inf, "feedback", is_animated=True)

    def hear_decision(self, decision: Decision) -> None:
        if math.isfinite(decision.score):
            self.score, self.label = decision.score, decision.label

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        if screen.is_animated:
            # Decisions are fewer than frames, so the disc glides to each in about 0.2 s.
            passed, self.drawn_at = self.frame_time - self.drawn_at, self.frame_time
            self.level += (self.score - self.level) * (1 - math.exp(-passed / 0.2))
            colour = "gold" if self.label == "high" else "navy"
            pygame.draw.circle(surface, colour, surface.get_rect().center, 30 + 320 * self.level)
        super().draw(surface, screen)  # the text, or else the fixation cross
