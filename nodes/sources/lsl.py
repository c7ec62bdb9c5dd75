"""Lab Streaming Layer: EEG and markers in, decisions out."""

import json
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pylsl

from ...core.errors import InputError
from ...core.events import Event
from ...core.meta import CLOCK_OFFSET
from ...dsp.clock import NANOSECONDS
from ...intake import MarkerDecoder
from ...runtime.lsl.connection import Chunk
from ...runtime.lsl.streams import PRIVATE, describe, description_of, shared_clock, start_lsl
from ...runtime.lsl.subscription import Subscription
from ...runtime.plan.roles import Role
from ...runtime.settings import settings, values
from ...storage.frames import columns_of, times_of
from ..base import Node
from ..ports import events_frame
from .base import LiveSource

_ENCODER = json.JSONEncoder(default=str)
#: Seconds without a sample which show that a marker stream does not keep its declared rate.
_SILENCE = 0.5


class Inlet(LiveSource):
    """Receive EEG. It waits for samples, so its graph can have `rate: 0`.

    The settings CHANNELS, EXCLUDE and UNIT overrule what the stream says of its channels.

    Attributes:
        o (Port): The EEG channels in microvolts, on the session's timeline.
        o_aux (Port): The other channels as sent, and the raw stamps as `lsl_stamp`.
        o_events (Port): The onsets in the channel that the setting TRIGGER names.
        o_warnings (Port): An event for each loss, clock fault, bad channel or wrong rate.

    Args:
        stream: The stream's name or source id. Default: the only stream of type EEG.
        simulated: Take this session's simulated headset instead.
        rate: The true sampling rate, for a stream that declares a wrong one or none.

    Example:
        .. code-block:: yaml

            - {id: source, module: fuzzyflux.nodes.sources.lsl, class: Inlet,
               params: {stream: Muse}}
    """

    _stamp_column = ("lsl_stamp",)

    def __init__(
        self, stream: str | None = None, simulated: bool = False, rate: Any = None
    ) -> None:
        self._name = values.text(stream) if stream else None
        self._simulated = simulated
        self._rate = settings.RATE.parse(rate)
        self._subscription: Subscription | None = None
        self._info: pylsl.StreamInfo | None = None

    def update(self) -> None:
        self._run.begin_cycle(self)
        subscription = self._subscription = self._subscription or self._subscribe()
        is_new = subscription.info is not self._info
        if live := self._live:
            self._report(live)
            # Samples in doubt go out before those of a new connection, and before the end.
            if is_new or self._run.last_cycle:
                self._emit(live, block := live.flush())
                if block or self._run.last_cycle:
                    return
        if is_new:
            self._adopt(subscription.info)
        hurries = self._run.last_cycle or (self._live and self._live.is_overdue)
        chunk = None if hurries else subscription.pull(0.05)
        if live := self._live:
            self._emit(live, live.add(*chunk) if chunk else live.flush(pylsl.local_clock()))

    def terminate(self) -> None:
        if self._subscription:
            self._subscription.close()

    def _subscribe(self) -> Subscription:
        start_lsl(self._run)
        name = PRIVATE + self._run.session_name if self._simulated else self._name
        advice = (
            "Start the headset's LSL program, choose a stream with -e STREAM=NAME, or try "
            "without a headset with -e SOURCE=sim."
        )
        return Subscription(name, "STREAM", advice)

    def _adopt(self, info: pylsl.StreamInfo) -> None:
        self._info, rate = info, self._rate or info.nominal_srate()
        if not rate or info.channel_format() == pylsl.cf_string:
            raise InputError(
                f"{describe(info)} is not regularly sampled EEG. Choose another stream with "
                "-e STREAM=NAME, or give its rate with -e RATE=256 if it only declares none."
            )
        description = replace(description_of(info), name=f"The stream {info.name()!r}", rate=rate)
        if self._live:
            return self._live.reconnect(description)
        simulated = info.desc().child_value("simulated") == "true"
        self._begin(description, info.name(), simulated, declared=info.nominal_srate())


class MarkerInlet(Node):
    """Receive another program's markers. It never waits for them.

    A marker may be text, a number, several numbers, or a JSON object with `label`.
    `intake.MarkerDecoder` says how each is read.

    Attributes:
        o (Port): Events, on the session's timeline.

    Args:
        stream: The stream's name or source id.
    """

    role = Role.MARKER_SOURCE
    inputs = ()

    def __init__(self, stream: str) -> None:
        self._name = values.text(stream)
        self._subscription: Subscription | None = None
        self._info: pylsl.StreamInfo | None = None
        self._decoder: MarkerDecoder | None = None
        self._heard = 0.0

    def update(self) -> None:
        self._run.begin_cycle(self)
        if self._subscription is None:
            self._sync, self._offset = shared_clock(self._run)
            advice = "Start the stimulus program, or correct -e MARKERS=NAME."
            self._subscription = Subscription(self._name, "MARKERS", advice, markers=True)
        events: list[Event] = []
        while chunk := self._subscription.pull(0.0):
            events += self._read(chunk)
            self._heard = chunk.arrival
        if self._decoder and pylsl.local_clock() > self._heard + _SILENCE:
            events += self._decoder.pause()
        is_new = self._subscription.info is not self._info
        if self._decoder and (is_new or self._run.last_cycle):
            events += self._decoder.flush()
        if is_new:
            self._info = self._subscription.info
            self._decoder = MarkerDecoder(description_of(self._info))
            if self._decoder.note:
                self.logger.info("%s", self._decoder.note)
        if events:
            self.o.data = events_frame(events)

    def terminate(self) -> None:
        if self._subscription:
            self._subscription.close()

    def _read(self, chunk: Chunk) -> list[Event]:
        assert self._decoder
        samples, stamps, correction, now = chunk
        seconds = np.array([self._sync.marker(own, correction, now) for own in stamps.tolist()])
        times = np.rint(seconds * NANOSECONDS).astype(np.int64) + self._offset
        return self._decoder.process(times, samples)


class Outlet(Node):
    """Send each row as one string on LSL.

    Attributes:
        i (Port): Predictions or events.

    Args:
        name: The stream's name.
        column: Send only this column, stamped with the row's time. Default: the whole row as
            JSON with its `onset` in LSL time, stamped when it is sent.

    Example:
        .. code-block:: yaml

            - {id: outlet, module: fuzzyflux.nodes.sources.lsl, class: Outlet}
    """

    role = Role.SINK
    outputs = ()

    def __init__(self, name: str = "fuzzyflux", column: str | None = None) -> None:
        self._name, self._column = name, column
        self._outlet: pylsl.StreamOutlet | None = None

    def update(self) -> None:
        self._run.join(self)
        if self._outlet is None:
            offset = start_lsl(self._run)
            self._offset = offset if self._run.is_live else 0  # for a source that states none
            source = f"{self._name}-{self._run.session_name}"
            info = pylsl.StreamInfo(self._name, "Markers", 1, 0, pylsl.cf_string, source)
            self._outlet = pylsl.StreamOutlet(info)
        if self.i.ready():
            self._push(self._outlet)
            time.sleep(0)  # lets LSL's own thread send, if it shares this core
        self._run.begin_cycle(self)

    def _push(self, outlet: pylsl.StreamOutlet) -> None:
        onsets = (times_of(self.i.data) - self.i.meta.get(CLOCK_OFFSET, self._offset)) / NANOSECONDS
        columns = {name: cells.tolist() for name, cells in columns_of(self.i.data).items()}
        for position, onset in enumerate(onsets.tolist()):
            row = {name: cells[position] for name, cells in columns.items()}
            if self._column:
                outlet.push_sample([str(row[self._column])], onset)
            else:
                outlet.push_sample([_ENCODER.encode({"onset": onset, **row})])

    def terminate(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(0.5)  # closing an outlet drops what its clients have not read
        self._outlet = None
