"""Give the marker values of other programs our labels, such as `face` for 2."""

from ...runtime.plan.roles import Role
from ...runtime.settings.renaming import renamer
from ..base import Node
from ..ports import events_frame, events_of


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
              module: fuzzyflux.nodes.sources.markers
              class: Markers
              params: {events: "face:2,house:1"}
    """

    role = Role.MARKER_NAMES
    inputs = ("", "*")
    required = ()

    def __init__(self, events: str = "") -> None:
        self._rename = renamer(events)

    def update(self) -> None:
        events = [event for *_, port in self.iterate("i*") for event in events_of(port)]
        self.o.data = events_frame(map(self._rename, events))
