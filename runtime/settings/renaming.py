"""What the setting EVENTS does to marker values."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from ...core.errors import InputError
from ...core.events import Event, details
from ...core.text import parse_number
from ...intake import plain_number
from ...storage.readers.bids_events import COLUMNS, code_columns, column_name
from ...storage.text import marker_label
from . import settings

#: BrainVision's "Stimulus/S  2" and "Response/R  2", also without the type or the spaces.
_BRAINVISION = re.compile(r"(?:Stimulus/|Response/)?([SR]) *(\d{1,9})")


def renamer(events: str) -> Callable[[Event], Event]:
    """A function that gives an event the label that `events` names for its value."""
    labels: dict[str, str] = {}
    for pair in settings.EVENTS.parse(events):
        label, _, value = (part.strip() for part in pair.partition(":"))
        if not label or not value:
            raise InputError(
                f"EVENTS has {pair!r}, which is not LABEL:VALUE. Write it as in "
                "EVENTS=face:2,house:1."
            )
        if labels.setdefault(marker_label(value), label) != label:
            raise InputError(f"EVENTS gives the value {value} two labels. Keep one.")
    loose = {_plain(value): label for value, label in labels.items()}
    by_column = {
        (column_name(column.strip()), _plain(cell.strip())): label
        for (column, equals, cell), label in ((v.partition("="), own) for v, own in labels.items())
        if equals
    }

    def named(value: str) -> str | None:
        return labels.get(value) or loose.get(_plain(value)) or loose.get(_code(value))

    def candidates(label: str, data: dict[str, Any]) -> Iterator[str | None]:
        """The labels that fit an event, the surest first."""
        stored = data.get(COLUMNS)
        cells = {k: str(v) for k, v in stored.items()} if isinstance(stored, dict) else {}
        yield from (by_column.get((column, _plain(cell))) for column, cell in cells.items())
        # Presentation numbers its buttons from 1, as experiments do their stimuli.
        yield named(f"Response/{label}" if data.get("etype") == "Response" else label)
        # Many columns hold small numbers, so a bare one means only the event's code.
        coded = [k for k in code_columns(cells) if k == "value" or _code(cells[k])]
        yield from (named(cells[k]) for k in coded[: not _code(label)])
        yield from (named(cell) for cell in cells.values() if not _code(cell))

    def rename(event: Event) -> Event:
        if not labels:
            return event
        known = details(event)
        label = next(filter(None, candidates(event.label, known)), None)
        # A session's events have been renamed already, perhaps by these very pairs.
        if not label or ("value" in known and event.label in (label, named(str(known["value"])))):
            return event
        try:
            data = {**json.loads(event.data or "{}"), "value": event.label}
        except (ValueError, TypeError, RecursionError):
            data = {"value": event.label, "data": event.data}
        return Event(event.time, label, json.dumps(data))

    return rename


def _plain(value: str) -> str:
    """One spelling for 7 and 007, and one for "Stimulus/S  2" and "S2"."""
    if match := _BRAINVISION.fullmatch(value):
        return f"{match[1]}{int(match[2])}"
    return plain_number(value)


def _code(value: str) -> str:
    """The number in a stimulus's marker, or "" if it has none."""
    plain = _plain(value)
    plain = plain.removeprefix("S") if _BRAINVISION.fullmatch(plain) else plain
    return plain if parse_number(plain) is not None else ""
