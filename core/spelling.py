"""The speller's markers, and the text that a series of choices makes."""

from collections.abc import Sequence

from . import oddball
from .errors import InputError
from .text import listed

SELECTION_STARTS = "selection_starts"
#: The marker of a flash when nobody knows what the person wants.
FLASH = "flash"
FLASHES = (*oddball.LABELS, FLASH)

#: The names of the two choices that do not type themselves, in lower case.
SPACES = ("_", " ", "\N{OPEN BOX}", "space")
BACKSPACES = ("<", "\N{ERASE TO THE LEFT}", "\N{LEFTWARDS ARROW}", "backspace")


def is_space(choice: str) -> bool:
    return choice.lower() in SPACES


def is_backspace(choice: str) -> bool:
    return choice.lower() in BACKSPACES


def written(choice: str) -> str:
    """What a choice adds to the text. A word or a phrase brings a space with it."""
    if is_space(choice):
        return " "
    return choice + " " * (len(choice) > 1)


class Typed:
    """The text so far. Backspace takes away the last choice, be it a letter or a phrase.

    Attributes:
        choices: Those that have not been taken away.
    """

    def __init__(self) -> None:
        self.choices: list[str] = []

    def add(self, choice: str) -> None:
        """An empty choice, from a selection that typed nothing, changes nothing."""
        if is_backspace(choice):
            del self.choices[-1:]
        elif choice:
            self.choices.append(choice)

    @property
    def text(self) -> str:
        return "".join(map(written, self.choices))


def spell(text: str, choices: Sequence[str]) -> list[str]:
    """The fewest choices that type `text`. Letter case counts only where the choices have both."""
    ways: dict[int, list[str]] = {0: []}
    for position in range(len(text)):
        if (way := ways.get(position)) is None:
            continue
        rest = text[position:] + " "
        for choice in sorted(choices, key=lambda option: not rest.startswith(option)):
            part = written(choice)
            fits = rest[: len(part)].lower() == part.lower() and not is_backspace(choice)
            if fits or rest[0] == choice:
                end = min(position + len(part), len(text))
                if end not in ways or len(ways[end]) > len(way) + 1:
                    ways[end] = [*way, choice]
    if len(text) not in ways:
        raise InputError(
            f"The layout cannot spell TEXT: it has no choice for the start of "
            f"{text[max(ways) :][:40]!r}. Change TEXT, or add that to LAYOUT. The choices are "
            f"{listed(choices, 40)}."
        )
    return ways[len(text)]
