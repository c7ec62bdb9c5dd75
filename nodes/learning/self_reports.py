"""Add the participant's alertness to each prediction."""

from collections import deque
from typing import Any

import pandas as pd

from ...core import topics
from ...core.meta import UNTIL
from ...earlier.names import forwarding
from ...runtime.plan.roles import Role
from ...runtime.settings import values
from ...storage.frames import columns_of, table_on, times_of
from ...storage.sessions.self_reports import StateLog
from ..base import Node
from ..ports import events_of


class SelfReports(Node):
    """Add the participant's alertness at each row's time: as reported, and as estimated.

    The column `alertness` is "unknown" before the first report, after an unanswered prompt, and
    after the `duration` of a report that has one. The column `estimated` is there if another graph
    sends this one `estimates`. It has the label of the latest window that had ended, and a row
    waits until that is known.

    Attributes:
        i (Port): Rows, such as predictions.
        i_events (Port): Events.
        i_estimates (Port): Predictions for windows.
        o (Port): The rows, with the new columns.

    Args:
        states: Labels that are reports, beside engaged, calm, drowsy and asleep.

    Example:
        .. code-block:: yaml

            - {id: reports, module: fuzzyflux.nodes.learning.self_reports, class: SelfReports}
    """

    role = Role.OBSERVER
    inputs = ("", "events", "estimates")

    def __init__(self, states: Any = None) -> None:
        self._reports, self._estimates = StateLog(values.names(states)), StateLog()
        self._estimators = self._run.senders_of(topics.ESTIMATES)
        self._waiting: deque[pd.DataFrame] = deque()
        self._until = 0

    def update(self) -> None:
        for event in events_of(self.i_events):
            self._reports.take(event)
        self._take_estimates()
        if self.i.ready():
            self._waiting.append(self.i.data)
            self._meta = self.i.meta
        elif not self._waiting:
            self.o.meta = self.i.meta
            return
        more_to_come = not self._run.have_ended(self._estimators) and not self._run.last_cycle
        ready = []
        while self._waiting and not (
            more_to_come and times_of(self._waiting[0]).max() >= self._until
        ):
            ready.append(self._waiting.popleft())
        if ready:
            self.o.data, self.o.meta = (
                self._annotated(pd.concat(ready) if ready[1:] else ready[0]),
                self._meta,
            )

    def _take_estimates(self) -> None:
        meta = self.i_estimates.meta
        self._until = meta.get(UNTIL, self._until)
        for window in events_of(self.i_estimates):
            self._estimates.add_estimate(window.time, window.label, meta["seconds"], meta["step"])

    def _annotated(self, rows: pd.DataFrame) -> pd.DataFrame:
        times = times_of(rows).tolist()
        columns = {"alertness": [self._reports.in_force(time).state for time in times]}
        if self._estimators:
            columns["estimated"] = [self._estimates.in_force(time).state for time in times]
        return table_on(rows.index, columns_of(rows) | columns)


__getattr__ = forwarding(__name__)
