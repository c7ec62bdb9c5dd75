"""What a section is made of. All of it is plain text, which the template escapes."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Text(NamedTuple):
    """A command between backticks is set as code."""

    text: str


class Heading(NamedTuple):
    text: str


class Picture(NamedTuple):
    """`source` is a data address."""

    source: str
    caption: str


class Table(NamedTuple):
    """Without a header, the first column names each row."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


class Rules(NamedTuple):
    title: str
    sentences: Sequence[str]
    folded: bool


class Listing(NamedTuple):
    title: str
    text: str


Block = Text | Heading | Picture | Table | Rules | Listing


def printable(text: object) -> str:
    """Control characters would break a figure's XML, and could reorder the words around them."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 8) -> str:
    *head, last = names = list(names)
    if len(names) > most:
        head, last = names[: most - 1], f"{len(names) - most + 1} more"
    return f"{', '.join(head)} and {last}" if head else last


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{seconds:.3g} s"
    return f"{minutes} min" + f" {rest} s" * bool(rest)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
