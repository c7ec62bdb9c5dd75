"""A simulated participant, wearing a headset that streams on LSL."""

from typing import Any

import pylsl
from timeflux.core.node import Node

from ..dsp.clock import NANOSECONDS, to_nanoseconds
from ..dsp.errors import InputError
from ..simulation.drift import Drift
from ..simulation.headset import CHANNELS, Headset
from ..simulation.participant import Participant
from ..storage.text import parse_number
from ._runtime import settings
from ._runtime.context import current_run, session_name
from ._runtime.frames import event, events_frame, events_of
from ._runtime.streams import PRIVATE, keep_to_loopback, start_lsl

#: Seconds that samples take to leave the headset. A marker on the bus has to be quicker.
LATENCY = 0.03


class Simulator(Node):
    """Stream an EPOC-like headset in real time. Its wearer sees the events and presses keys.

    Attributes:
        i (Port): Events.
        o_keys (Port): Key presses, with the key as the label.

    Args:
        rate: Sampling rate in Hz.
        mains: Mains frequency in Hz.
        p300: The median height of the P300 in microvolts.
        seed: Seed of the noise and the responses. Default: a fresh one.
        name: The stream's name.
        private: Only this session's Inlet takes the stream.
        fading: How far the P300 shrinks with drowsiness, from 0 to 1. Default: 1 where the
            application tracks alertness, which is also where the person falls asleep, or else 0.

    Example:
        .. code-block:: yaml

            - {id: simulator, module: fuzzyflux.nodes.simulator, class: Simulator}
    """

    def __init__(
        self,
        rate: float = 128.0,
        mains: float = 50.0,
        p300: float = 18.0,
        seed: Any = None,
        name: str = "fuzzyflux-sim",
        private: bool = True,
        fading: Any = None,
    ) -> None:
        if not isinstance(p300, int | float):
            raise InputError(f"p300 must be a number of microvolts, not {p300!r}.")
        self._run = current_run()
        seed = settings.seed(seed)
        tracked = any(self._run.application.nodes("labels.Labels"))
        share = float(tracked) if fading in (None, "") else parse_number(str(fading))
        if share is None or not 0 <= share <= 1:
            raise InputError(f"FADING must be a number from 0 to 1, not {fading!r}.")
        drift = Drift(seed, sleeps=tracked)
        rate, mains = settings.number(rate, "rate"), settings.number(mains, "mains")
        self._headset = Headset(drift, rate, mains, seed)
        self._participant = Participant(self._headset, drift, p300, share, seed)
        self._name, self._private = name, private
        self._outlet: pylsl.StreamOutlet | None = None

    def update(self) -> None:
        self._run.begin_cycle(self)
        if self._outlet is None:
            self._outlet = self._open()
        for marker in events_of(self.i):
            self._participant.see(marker.label, (marker.time - self._origin) / NANOSECONDS)
        now = pylsl.local_clock() - self._began
        times, values = self._headset.read_until(now - LATENCY)
        if len(times):
            self._outlet.push_chunk(values.astype("float32"), self._began + times[-1])
        self.o_keys.data = events_frame(
            event(self._origin + to_nanoseconds(time), key)
            for time, key in self._participant.presses_until(now)
        )

    def _open(self) -> pylsl.StreamOutlet:
        keep_to_loopback()
        offset = start_lsl(self._run)
        source = (PRIVATE if self._private else "fuzzyflux-") + session_name(self._run)
        info = pylsl.StreamInfo(
            self._name, "EEG", len(CHANNELS), self._headset.rate, "float32", source
        )
        info.set_channel_labels(CHANNELS)
        info.set_channel_units("microvolts")
        info.desc().append_child_value("simulated", "true")
        self._began = pylsl.local_clock()
        self._origin = offset + to_nanoseconds(self._began)
        return pylsl.StreamOutlet(info)
