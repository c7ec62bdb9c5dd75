"""A task of your own: an oddball with frequent blue squares and rare orange circles.

    fuzzyflux run p300 -e PLUGINS=examples/shapes_task.py

Its markers are `target` and `nontarget`, so the P300 graph decodes it as it is.
"""

import random
from collections.abc import Iterator

import pygame

from fuzzyflux.stimuli import Screen, Task, instructions


class Shapes(Task):
    def screens(self) -> Iterator[Screen]:
        yield instructions("Count the circles", "Sit still, and keep your eyes on the cross.")
        order = random.Random(1)
        for _ in range(100):
            shapes = ["square"] * order.randint(2, 6) + ["circle"]
            for shape in shapes:
                marker = "target" if shape == "circle" else "nontarget"
                yield Screen(0.2, marker, picture=shape, is_stimulus=True)
                yield Screen(order.uniform(0.3, 0.4))
        yield Screen(2, title="Thank you")

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        middle = surface.get_rect().center
        if screen.picture == "circle":
            pygame.draw.circle(surface, "orange", middle, 120)
        elif screen.picture == "square":
            pygame.draw.rect(surface, "navy", pygame.Rect(0, 0, 220, 220).move_to(center=middle))
        super().draw(surface, screen)  # the text, or else the fixation cross
