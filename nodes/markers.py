"""Give markers their meaning."""

import json

from timeflux.core.node import Node

from ..dsp.errors import InputError
from ..storage.recording import Event
from ..storage.text import marker_label
from ._runtime import settings
from ._runtime.frames import events_frame, events_of


class Markers(Node):
    """Merge streams of events, and rename other programs' marker values.

    Attributes:
        i, i_* (Port): Events.
        o (Port): The same events. A renamed one keeps its first label in `data`, as `value`.

    Args:
        events: Pairs of label and value. A label may come more than once.

    Example:
        .. code-block:: yaml

            - id: markers
              module: fuzzyflux.nodes.markers
              class: Markers
              params: {events: "target:2,nontarget:1"}
    """

    def __init__(self, events: str = "") -> None:
        self._labels: dict[str, str] = {}
        for pair in filter(str.strip, settings.text(events or "").split(",")):
            label, _, value = (part.strip() for part in pair.partition(":"))
            if not label or not value:
                raise InputError(
                    f"EVENTS has {pair!r}, which is not LABEL:VALUE. Write it as in "
                    "EVENTS=target:2,nontarget:1."
                )
            if self._labels.setdefault(marker_label(value), label) != label:
                raise InputError(f"EVENTS gives the value {value} two labels. Keep one.")

    def update(self) -> None:
        events = [event for *_, port in self.iterate("i*") for event in events_of(port)]
        self.o.data = events_frame(map(self._rename, events))

    def _rename(self, event: Event) -> Event:
        if event.label not in self._labels:
            return event
        try:
            data = {**json.loads(event.data or "{}"), "value": event.label}
        except (ValueError, TypeError, RecursionError):
            data = {"value": event.label, "data": event.data}
        return Event(event.time, self._labels[event.label], json.dumps(data))
