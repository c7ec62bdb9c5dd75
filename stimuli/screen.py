"""What a task asks a window to show, what it reports, and what it hears from the decoder."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Marker(NamedTuple):
    """Something that a task reports, at `time` in seconds."""

    time: float
    label: str
    data: dict[str, Any]


class Decision(NamedTuple):
    """One row of the decoder's predictions.

    Attributes:
        time: The onset of its epoch or window, in nanoseconds, as an event has it.
        label, score: "" and NaN if the decoder gives none.
        values: Its other numbers by their columns' names, such as a regressor's or a band's power.
    """

    time: int
    label: str
    score: float
    values: dict[str, float]


@dataclass(frozen=True)
class Screen:
    """What is shown for a while. With no title and no picture, it is a fixation cross.

    Attributes:
        seconds: How long it stays, unless one of `choices` ends it.
        marker: The label of the event that reports its appearance.
        title, lines: Text to show.
        choices: Keys that end it, each with the label of the event that reports the press.
        picture: Anything that tells the task's `draw` what to draw.
        is_stimulus: Its timing matters. It switches the photodiode's patch, and may count as late.
        data: Goes into its event. A `trigger` in it, from 1 to 255, is its byte on TRIGGER_PORT.
        is_animated: The task's `draw` is called for every frame, and not only once.
    """

    seconds: float
    marker: str | None = None
    title: str = ""
    lines: tuple[str, ...] = ()
    choices: dict[str, str] = field(default_factory=dict)
    picture: Any = None
    is_stimulus: bool = False
    data: dict[str, Any] = field(default_factory=dict)
    is_animated: bool = False
