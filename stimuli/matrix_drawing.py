"""Draw the speller's matrix, with the text above it."""

from collections.abc import Callable
from typing import NamedTuple

import pygame

from ..core.spelling import is_backspace, is_space
from .drawing import render

BLACK, DIM, WHITE, GREY = (0, 0, 0), (120, 120, 120), (255, 255, 255), (190, 190, 190)
LIT, CUE, SELECTED = (70, 70, 70), (240, 228, 66), (86, 180, 233)
#: Pixels above the matrix, and beside it. The side leaves room for the photodiode's patch.
TOP, SIDE = 120, 90
LARGEST, SMALLEST = 76, 14


class View(NamedTuple):
    """One picture of the speller.

    Attributes:
        text: What has been typed.
        copy, cue: The text to copy, if there is one, and the choice to look at now.
        ready: The flashes are about to begin.
        lit: The choices that flash.
        selected: The outcome, if it is shown. It is empty when nothing was typed.
    """

    text: str
    copy: str = ""
    cue: str | None = None
    ready: bool = False
    lit: tuple[str, ...] = ()
    selected: str | None = None


class Keyboard:
    """The choices in their cells. They are rendered once, so that a flash only copies them."""

    def __init__(self, rows: list[list[str]]) -> None:
        self._rows = rows
        self._cells: dict[str, pygame.Rect] = {}
        self._faces: dict[tuple[str, bool], pygame.Surface] = {}

    def prepare(self, size: tuple[int, int]) -> None:
        height = (size[1] - TOP - 20) // len(self._rows)
        width = (size[0] - 2 * SIDE) // max(map(len, self._rows))
        choices = [choice for row in self._rows for choice in row]
        if all(len(_shown(choice)) == 1 for choice in choices):
            width = min(width, round(1.4 * height))
        left = (size[0] - width * max(map(len, self._rows))) // 2
        for y, row in enumerate(self._rows):
            for x, choice in enumerate(row):
                cell = pygame.Rect(left + x * width, TOP + y * height, width, height)
                self._cells[choice] = cell.inflate(-8, -8)
        room = (width - 24, height - 12)
        points = min(_fitting_size(_shown(choice), room) for choice in choices)
        for choice in choices:
            for lit, colour in ((False, DIM), (True, WHITE)):
                self._faces[choice, lit] = _paragraph(_shown(choice), points, room[0], colour)

    def draw(self, surface: pygame.Surface, view: View, say: Callable[[str], str]) -> None:
        surface.fill(BLACK)
        for choice, cell in self._cells.items():
            framed = {view.cue: CUE} if view.ready else {view.selected: SELECTED}
            if choice in view.lit:
                surface.fill(LIT, cell)
            if choice in framed:
                pygame.draw.rect(surface, framed[choice], cell, 5, 8)
            face = self._faces[choice, choice in view.lit or choice in framed]
            surface.blit(face, face.get_rect(center=cell.center))
        if view.selected == "":
            hint = say("Nothing was typed")
        elif view.cue is not None:
            hint = f"{say(f'Look at {_shown(view.cue)}')}      {say(f'Copy: {view.copy}')}"
        else:
            hint = say("Look at your next choice") if view.ready else ""
        _line(surface, hint[:200], 16, 36, GREY if view.cue is None else CUE, keep_end=False)
        _line(surface, view.text[-200:] + "|", 56, 60, WHITE, keep_end=True)


def _shown(choice: str) -> str:
    """The font may lack the rarer signs for space and backspace."""
    if len(choice) == 1 and (is_space(choice) or is_backspace(choice)):
        return "_" if is_space(choice) else "<"
    return "".join(sign if sign.isprintable() else " " for sign in choice)


def _wrapped(text: str, points: int, width: int) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and render(f"{lines[-1]} {word}", points, WHITE).get_width() <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [" "]


def _fitting_size(text: str, room: tuple[int, int]) -> int:
    for points in range(LARGEST, SMALLEST, -4):
        sizes = [render(line, points, WHITE).get_size() for line in _wrapped(text, points, room[0])]
        if max(w for w, _ in sizes) <= room[0] and sum(h for _, h in sizes) <= room[1]:
            return points
    return SMALLEST


def _paragraph(text: str, points: int, width: int, colour: tuple[int, int, int]) -> pygame.Surface:
    lines = [render(line, points, colour) for line in _wrapped(text, points, width)]
    step, widest = lines[0].get_height(), max(line.get_width() for line in lines)
    face = pygame.Surface((widest, step * len(lines)), pygame.SRCALPHA)
    for number, line in enumerate(lines):
        face.blit(line, ((widest - line.get_width()) // 2, number * step))
    return face


def _line(
    surface: pygame.Surface,
    text: str,
    top: int,
    points: int,
    colour: tuple[int, int, int],
    keep_end: bool,
) -> None:
    """One line of text. Of one that is too long, the start or the end is shown."""
    line, width = render(text, points, colour), surface.get_width() - 2 * SIDE
    start = max(0, line.get_width() - width) if keep_end else 0
    surface.blit(line, (SIDE, top), (start, 0, width, line.get_height()))
