"""Read a speller's markers, and pair each flash with its score."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...core.events import CALIBRATION_STOPS, Event, details
from ...core.spelling import FLASHES, SELECTION_STARTS
from ...core.text import listed


class SelectionStart(NamedTuple):
    """A selection begins. It ends after `limit` flashes, if that is known."""

    time: int
    choices: list[str]
    cue: str = ""
    limit: int | None = None


class Flash(NamedTuple):
    """The choices at these positions lit up. Whether it was a target is not kept."""

    time: int
    lit: list[int]
    score: float | None = None


class CalibrationEnd(NamedTuple):
    time: int


Step = SelectionStart | Flash | CalibrationEnd


class FlashQueue:
    """Gives the markers in their order, each flash once its score is known or cannot come.

    Markers and scores come from different processes, in any order. Waiting for both makes a
    replay give what the live session gave.

    Attributes:
        strays: The number of flashes that belonged to no selection.
        has_started: Whether any selection has begun.
    """

    def __init__(self) -> None:
        self.strays, self.has_started = 0, False
        self._waiting: deque[Step] = deque()
        self._scores: dict[int, float | None] = {}
        self._positions: dict[str, int] = {}

    def hear(self, event: Event) -> None:
        """Take an event. A marker that makes no sense raises InputError, and adds no evidence."""
        label = event.label.lower()
        if label == CALIBRATION_STOPS:
            self._waiting.append(CalibrationEnd(event.time))
        elif label == SELECTION_STARTS:
            self._positions, self.has_started = {}, True
            self._waiting.append(start := _start(event))
            self._positions = {choice: k for k, choice in enumerate(start.choices)}
        elif label in FLASHES and not self._positions:
            self.strays += 1
        elif label in FLASHES:
            lit: list[int] = []
            self._waiting.append(Flash(event.time, lit))  # it counts towards the limit in any case
            lit += self._lit(event)

    def score(self, time: int, score: float | None) -> None:
        """Take the score of the flash at `time`, or None if the decoder has skipped it."""
        self._scores[time] = score

    def ready(self, at_end: bool) -> Iterator[Step]:
        """Take out the steps that are complete."""
        # The decoder works in order of time. So a flash is never scored, as in a calibration,
        # once one that was announced after it and shown after it has been.
        scored = [
            (k, step.time)
            for k, step in enumerate(self._waiting if self._scores else ())
            if self._scores.get(step.time) is not None and isinstance(step, Flash)
        ]
        for position in range(len(self._waiting)):
            if isinstance(step := self._waiting[0], Flash):
                is_known = at_end or step.time in self._scores
                if not is_known and not any(k > position and t >= step.time for k, t in scored):
                    return
                step = step._replace(score=self._scores.pop(step.time, None))
            self._waiting.popleft()
            yield step

    def _lit(self, event: Event) -> list[int]:
        items = _names(details(event).get("items"))
        if not items:
            raise InputError(
                f"A marker {event.label} does not say what lit up: its data is "
                f'{event.data[:80]!r}. Give each flash data such as {{"items": ["A", "B"]}}.'
            )
        if unknown := [item for item in items if item not in self._positions]:
            raise InputError(
                f"A flash has the unknown items {listed(unknown)}, where the choices are "
                f"{listed(list(self._positions), 40)}. List all that can light up in the "
                f"`choices` of {SELECTION_STARTS}."
            )
        return sorted({self._positions[item] for item in items})


def _names(value: Any) -> list[str]:
    """Other programs may send digits as numbers, and one item without its list."""
    cells = value if isinstance(value, list) else [] if value in (None, "") else [value]
    return [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells]


def _start(event: Event) -> SelectionStart:
    data = details(event)
    choices, cue, limit = _names(data.get("choices")), _names(data.get("cue")), data.get("limit")
    if len(choices) < 2 or "" in choices:
        raise InputError(
            f"A marker {SELECTION_STARTS} needs two choices or more, none of them empty, and its "
            f'data is {event.data[:80]!r}. Give it data such as {{"choices": ["A", "B", "C"]}}.'
        )
    if len(set(choices)) < len(choices):
        repeated = next(choice for choice in choices if choices.count(choice) > 1)
        raise InputError(
            f"A marker {SELECTION_STARTS} has the choice {repeated[:80]!r} twice. Keep one."
        )
    if cue and (cue[1:] or cue[0] not in choices):
        raise InputError(
            f"The cue {listed(cue)} is not one of the choices {listed(choices, 40)}. Mend that "
            f"marker {SELECTION_STARTS}, or leave its cue out."
        )
    if limit is not None and (type(limit) is not int or limit < 1):
        raise InputError(f"The limit of {SELECTION_STARTS} is a number of flashes, not {limit!r}.")
    return SelectionStart(event.time, choices, "".join(cue), limit)
