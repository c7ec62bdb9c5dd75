"""What a section is made of. All of it is plain text, which the template escapes."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...core.text import sentence as sentence


class Text(NamedTuple):
    """A paragraph. A command of ours between backticks is set as code."""

    text: str


class Heading(NamedTuple):
    """A heading within a section."""

    text: str


class Picture(NamedTuple):
    """A numbered figure. `source` is its image as a data: address."""

    source: str
    caption: str


class Table(NamedTuple):
    """Rows of cells. With an empty header, each row is a name and its text."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


class RuleList(NamedTuple):
    """Fuzzy rules as sentences. If `folded`, they are hidden on screen until clicked."""

    title: str
    sentences: Sequence[str]
    folded: bool


class Listing(NamedTuple):
    """Text in a fixed-width font, such as a graph's YAML."""

    title: str
    text: str


Block = Text | Heading | Picture | Table | RuleList | Listing


class Finding(NamedTuple):
    """An answer at the top of the report. `good` is None where it is neither good nor bad."""

    good: bool | None
    answer: str
    detail: str = ""


def printable(text: object) -> str:
    """Spell out control characters, which would break a figure or reorder the words nearby."""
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
