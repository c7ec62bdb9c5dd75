"""Receive a sensor that streams beside the headset."""

import pylsl

from ...core.errors import InputError
from ...intake import SENSORS, sensor_kind
from ...runtime.lsl.clock_sync import ClockSync
from ...runtime.lsl.streams import PRIVATE, describe, description_of, start_lsl
from ...runtime.lsl.subscription import Subscription
from ...runtime.lsl.timeline import Timeline
from ...runtime.plan.roles import Role
from ...runtime.settings import values
from ...storage.frames import make_frame
from ..base import Node


class SensorInlet(Node):
    """Receive an ECG or a breathing belt from LSL, at its own rate. It never waits.

    Attributes:
        o (Port): One channel, as sent, on the session's timeline.

    Args:
        kind: "ecg" or "breathing".
        stream: The stream's name or source id. Default: the only one of that type, if any.
        simulated: Take this session's simulated sensor instead.

    Example:
        .. code-block:: yaml

            - {id: ecg, module: fuzzyflux.nodes.sources.sensors, class: SensorInlet,
               params: {kind: ecg}}
    """

    role = Role.SENSOR
    inputs = ()

    def __init__(self, kind: str, stream: str | None = None, simulated: bool = False) -> None:
        if kind not in SENSORS:
            raise InputError(f"kind must be {' or '.join(SENSORS)}, not {kind!r}.")
        self._kind, self._simulated = kind, simulated
        self._name = values.text(stream) if stream else None
        self._subscription: Subscription | None = None
        self._info: pylsl.StreamInfo | None = None

    def update(self) -> None:
        self._run.begin_cycle(self)
        if self._subscription is None:
            self._offset = start_lsl(self._run)
            own = f"{PRIVATE}{self._run.session_name}-{self._kind}"
            name, advice = own if self._simulated else self._name, "Start the sensor's program."
            self._subscription = Subscription(name, self._kind.upper(), advice, self._kind)
        placed, known = None, self._subscription.info is self._info
        if self._info is not None:
            self._timeline.clock.faults.clear()
            if self._run.last_cycle or not known:
                placed = self._timeline.flush()
        if not known:
            self._adopt(self._subscription.info)
        if not placed and (chunk := self._subscription.pull(0.0)):
            placed = self._timeline.place(
                chunk.samples[:, [self._column]].astype(float), *chunk[1:]
            )
        elif not placed and self._info is not None:
            placed = self._timeline.flush(pylsl.local_clock())
        if placed:
            self.o.data = make_frame(*placed, [self._kind])
            self.o.meta = {"rate": self._rate, "simulated": self._is_simulated}

    def terminate(self) -> None:
        if self._subscription:
            self._subscription.close()

    def _adopt(self, info: pylsl.StreamInfo) -> None:
        if not info.nominal_srate() or info.channel_format() == pylsl.cf_string:
            raise InputError(f"{describe(info)} is not a sampled signal. Set {self._kind.upper()}.")
        if self._info is None:
            self._rate = info.nominal_srate()
            sync = ClockSync(self._offset, f"The stream {info.name()!r}")
            self._timeline = Timeline(self._rate, sync, self._offset)
        elif info.nominal_srate() != self._rate:
            raise InputError(
                f"{describe(info)} came back at another rate than {self._rate:g} Hz. What was "
                "recorded is kept. Start a new session."
            )
        kinds = [sensor_kind(channel.label) for channel in description_of(info).channels]
        self._column = kinds.index(self._kind) if self._kind in kinds else 0
        self._info, self._is_simulated = info, info.desc().child_value("simulated") == "true"
        self._timeline.reconnect()
