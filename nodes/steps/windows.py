"""Cut a stream into windows at a steady pace."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core import topics
from ...core.events import event
from ...core.meta import UNTIL
from ...dsp.clock import to_nanoseconds
from ...dsp.epochs import EpochBuffer, UnusableEpoch
from ...runtime.plan.roles import Facts, Role
from ...runtime.settings import settings, values
from ...storage.frames import times_of
from ..base import Node
from ..ports import events_frame, rate_of
from ..trials import Trials


class Windows(Node):
    """Cut windows from the first sample on, without markers.

    Attributes:
        i (Port): Samples, with `rate` in the meta.
        o (Port): Trials without labels, indexed by their start. The meta's `until` is when the
            next window ends, even if this one was skipped.
        o_skipped (Port): An event for each window that was unusable, with the reason.

    Args:
        length: A window's seconds.
        step: Seconds from one window to the next. It is never more than `length`.

    Example:
        .. code-block:: yaml

            - {id: windows, module: fuzzyflux.nodes.steps.windows, class: Windows,
               params: {length: 5, step: 2}}
    """

    role = Role.CUTTER
    outputs = ("", "skipped")
    side_ports = {"skipped": topics.SKIPPED}

    def __init__(self, length: Any, step: Any) -> None:
        self._length = settings.WINDOW.parse(length)
        self._step = min(values.number(step, "step"), self._length)
        self._buffer: EpochBuffer | None = None

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(seconds=settings.WINDOW.parse(params["length"]))

    def update(self) -> None:
        if not self.i.ready():
            return
        times = times_of(self.i.data)
        news = self._buffer is None
        if self._buffer is None:
            self._buffer = EpochBuffer(rate_of(self.i), 0, self._length)
            self._onset = self._origin = int(times[0])
        self._buffer.append(times, self.i.data.to_numpy(dtype=float))
        onsets, windows, skipped = [], [], []
        while True:
            try:
                if (window := self._buffer.cut(self._onset)) is None:
                    break
                onsets.append(self._onset)
                windows.append(window)
            except UnusableEpoch as reason:
                skipped.append(event(self._onset, "window", reason=str(reason)))
            self._onset += to_nanoseconds(self._step)
        self.o_skipped.data = events_frame(skipped)
        if news or windows or skipped:
            self.o.meta = {UNTIL: self._onset + to_nanoseconds(self._length)}
        if windows:
            meta = self.i.meta | self.o.meta | {"seconds": self._length, "step": self._step}
            meta |= {
                "origin": self._origin,
                "first_end": self._origin + to_nanoseconds(self._length),
            }
            names, count = [str(name) for name in self.i.data.columns], len(windows)
            unlabelled = np.full(count, ""), np.ones(count, dtype=bool)
            starts = np.array(onsets, dtype=np.int64)
            Trials(starts, np.stack(windows), names, *unlabelled, meta).write(self.o)
