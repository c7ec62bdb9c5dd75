"""Carry out the experimenter's controls that need no task."""

from typing import Any

import numpy as np

from ...core.controls import Control, requested
from ...core.events import SIGNAL_CHECKED, TASK_STOPS, Event, event
from ...core.text import listed
from ...dsp.quality import judge_channels
from ...runtime.plan.roles import Role
from ...storage.frames import floats_of, times_of
from ..base import Node
from ..ports import events_frame, events_of, rate_of

#: Seconds of EEG that a signal check judges.
CHECKED_SECONDS = 3.0
#: The most faulty channels that its event names, since a marker's size is limited.
MOST_NAMED = 64


class Controls(Node):
    """Check the signal when the experimenter asks, and end a session that has no built-in task.

    With this node in the source's graph, the monitor offers the controls. In a replay it only
    passes the events on, as they hold the answers already.

    Attributes:
        i (Port): Samples, in microvolts.
        i_events (Port): Events.
        o (Port): The same events, with `signal_checked` and `task_stops` where they were asked for.
        o_eeg (Port): The same samples. A second edge from their source would cost a copy.

    Example:
        .. code-block:: yaml

            - {id: controls, module: fuzzyflux.nodes.session.controls, class: Controls}
    """

    role = Role.OBSERVER
    inputs = required = ("", "events")
    outputs = ("", "eeg")
    controls = (Control.CHECK_SIGNAL, Control.NOTE, Control.END)

    def __init__(self) -> None:
        self._gathered: list[np.ndarray] | None = None
        tasks = self._run.plan.having(Role.TASK)
        self._task_ends_it = any(Control.END in task.declared("controls") for task in tasks)

    def update(self) -> None:
        self.o.data, self.o.meta = self.i_events.data, self.i_events.meta
        self.o_eeg.data, self.o_eeg.meta = self.i.data, self.i.meta
        if not self._run.is_live:
            return
        heard = events_of(self.i_events)
        answers = self._gather() if self._gathered is not None and self.i.ready() else []
        for request in heard:
            control = requested(request)
            if control is Control.CHECK_SIGNAL:
                self._gathered = []
            elif control is Control.END and not self._task_ends_it:
                answers.append(event(request.time, TASK_STOPS, reason="monitor"))
                self._run.request_stop()
        if answers:
            self.o.data = events_frame(heard + answers)

    def _gather(self) -> list[Event]:
        assert self._gathered is not None
        self._gathered.append(floats_of(self.i.data))
        if sum(map(len, self._gathered)) < max(CHECKED_SECONDS * rate_of(self.i), 2):
            return []
        with np.errstate(over="ignore", invalid="ignore"):
            judged = judge_channels(np.concatenate(self._gathered), rate_of(self.i))
        self._gathered = None
        faults = [
            (str(name)[:20], verdict)
            for name, (verdict, _) in zip(self.i.data.columns, judged, strict=True)
            if verdict != "good"
        ]
        named = listed([f"{name} ({verdict})" for name, verdict in faults])
        self.logger.info("Signal check: %s.", named or "every channel is good")
        result: dict[str, Any] = {
            "good": len(judged) - len(faults),
            "channels": len(judged),
            "bad": [name for name, _ in faults[:MOST_NAMED]],
            "faults": [verdict for _, verdict in faults[:MOST_NAMED]],
        }
        return [event(int(times_of(self.i.data)[-1]), SIGNAL_CHECKED, **result)]
