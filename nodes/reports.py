"""Line self-reports up with predictions."""

from bisect import bisect_right, insort
from operator import attrgetter

from timeflux.core.node import Node

from ..stimuli.self_report import STATES
from ..storage.recording import Event
from ._runtime.frames import events_of, times_of

UNKNOWN = "unknown"
_TIME = attrgetter("time")


class Reports(Node):
    """Add a column with the report that was in force at each row's time.

    It is "unknown" before the first report, and after a prompt that went unanswered.

    Attributes:
        i (Port): Predictions.
        i_events (Port): Events.
        o (Port): The predictions, with the new column.

    Args:
        column: The column's name.
        states: The labels that are reports. Default: engaged, calm and drowsy.

    Example:
        .. code-block:: yaml

            - {id: reports, module: fuzzyflux.nodes.reports, class: Reports}
    """

    def __init__(self, column: str = "alertness", states: list[str] | None = None) -> None:
        self._column = column
        self._meanings = {str(state): str(state) for state in states or STATES}
        self._meanings["unanswered"] = UNKNOWN
        self._reports: list[Event] = []

    def update(self) -> None:
        for event in events_of(self.i_events):
            if event.label in self._meanings:
                insort(self._reports, event, key=_TIME)
        if self.i.ready():
            states = [self._in_force(time) for time in times_of(self.i.data).tolist()]
            self.o.data, self.o.meta = self.i.data.assign(**{self._column: states}), self.i.meta

    def _in_force(self, time: int) -> str:
        position = bisect_right(self._reports, time, key=_TIME)
        return self._meanings[self._reports[position - 1].label] if position else UNKNOWN
