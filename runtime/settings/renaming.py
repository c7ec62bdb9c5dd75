"""What the setting EVENTS does to marker values."""

import json
from collections.abc import Callable

from ...core.errors import InputError
from ...core.events import Event, details
from ...storage.text import marker_label
from . import settings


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

    def rename(event: Event) -> Event:
        # A session's events have been renamed already, perhaps by these very pairs.
        if event.label not in labels or labels.get(str(details(event).get("value"))) == event.label:
            return event
        try:
            data = {**json.loads(event.data or "{}"), "value": event.label}
        except (ValueError, TypeError, RecursionError):
            data = {"value": event.label, "data": event.data}
        return Event(event.time, labels[event.label], json.dumps(data))

    return rename
