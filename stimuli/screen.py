"""What a task asks a window to show."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Marker(NamedTuple):
    """Something that a task reports, at `time` in seconds."""

    time: float
    label: str
    data: dict[str, Any]


class Chair(NamedTuple):
    """Where a chair stands, in metres and radians, and what it is told to do."""

    x: float
    y: float
    heading: float
    state: str


@dataclass(frozen=True)
class Screen:
    """One still picture. With no slide and no title it is a fixation cross.

    Attributes:
        seconds: How long it stays, unless one of `choices` ends it.
        marker: The label to report when it appears.
        choices: What each key means here.
        slide: Which landscape to draw.
    """

    seconds: float
    marker: str | None = None
    title: str = ""
    lines: tuple[str, ...] = ()
    choices: dict[str, str] = field(default_factory=dict)
    slide: int | None = None
    ship: bool = False
    chair: Chair | None = None
