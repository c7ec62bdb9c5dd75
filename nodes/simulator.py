"""A simulated person, wearing a headset that streams on LSL."""

from typing import Any

import pylsl
from timeflux.core.node import Node

from ..dsp.clock import NANOSECONDS, to_nanoseconds
from ..dsp.errors import InputError
from ..simulation.actor import Actor, Sensor
from ..simulation.drift import Drift, Steady
from ..simulation.driver import Driver
from ..simulation.headset import Headset
from ..simulation.participant import Participant
from ..simulation.patient import Patient
from ..simulation.resting import Resting
from ..storage.channels import SENSORS
from ..storage.text import parse_number
from ._runtime import settings
from ._runtime.context import current_run, session_name
from ._runtime.frames import event, events_frame, events_of
from ._runtime.streams import PRIVATE, keep_to_loopback, start_lsl

#: Seconds that samples take to leave the headset. A marker on the bus has to be quicker.
LATENCY = 0.03


class Simulator(Node):
    """Stream an EPOC-like headset in real time. Its wearer sees the events and presses keys.

    The application's top-level key `simulate` says who wears it: "drowsiness", "seizures",
    "gestures" or "rest". Without it, the person does the ship task and stays awake.

    Attributes:
        i (Port): Events.
        o_keys (Port): Key presses, with the key as the label.
        o_markers (Port): What the person truly does, as events with a duration.

    Args:
        rate: Sampling rate in Hz.
        mains: Mains frequency in Hz.
        p300: The median height of the P300 in microvolts.
        seed: Seed of the noise and the responses. Default: a fresh one.
        name: The stream's name.
        private: Only this session's Inlet takes the stream.
        fading: For "drowsiness": how far the P300 shrinks with it, from 0 to 1.
        coupling: For "rest": how far alpha follows the heart and the breath, from 0 to 1.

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
        fading: Any = 1,
        coupling: Any = 1,
    ) -> None:
        if not isinstance(p300, int | float):
            raise InputError(f"p300 must be a number of microvolts, not {p300!r}.")
        self._run = current_run()
        self._actor = _cast(
            self._run.application.simulate,
            settings.number(rate, "rate"),
            settings.number(mains, "mains"),
            settings.seed(seed),
            p300,
            _share(fading, "FADING"),
            _share(coupling, "COUPLING"),
        )
        self._name, self._private = name, private
        self._outlets: list[tuple[Sensor, pylsl.StreamOutlet]] = []

    def update(self) -> None:
        self._run.begin_cycle(self)
        if not self._outlets:
            self._open()
        for marker in events_of(self.i):
            self._actor.see(marker.label, (marker.time - self._origin) / NANOSECONDS)
        now = pylsl.local_clock() - self._began
        self.o_markers.data = events_frame(
            event(self._origin + to_nanoseconds(time), label, duration=duration)
            for time, label, duration in self._actor.act_until(now)
        )
        for sensor, outlet in self._outlets:
            times, values = sensor.read_until(now - LATENCY)
            if len(times):
                outlet.push_chunk(values.astype("float32"), self._began + times[-1])
        self.o_keys.data = events_frame(
            event(self._origin + to_nanoseconds(time), key)
            for time, key in self._actor.presses_until(now)
        )

    def _open(self) -> None:
        keep_to_loopback()
        offset, headset = start_lsl(self._run), self._actor.headset
        source = (PRIVATE if self._private else "fuzzyflux-") + session_name(self._run)
        streams = [("", "EEG", headset.channels, headset)] + [
            (f"-{kind}", SENSORS[kind], [SENSORS[kind]], sensor)
            for kind, sensor in self._actor.sensors.items()
        ]
        for suffix, kind, labels, sensor in streams:
            info = pylsl.StreamInfo(
                self._name + suffix, kind, len(labels), sensor.rate, "float32", source + suffix
            )
            info.set_channel_labels(labels)
            info.set_channel_units("" if suffix else "microvolts")
            info.desc().append_child_value("simulated", "true")
            self._outlets.append((sensor, pylsl.StreamOutlet(info)))
        self._run.kept_open.append(self._outlets)  # or the inlets would report a lost headset
        self._began = pylsl.local_clock()
        self._origin = offset + to_nanoseconds(self._began)


def _share(value: Any, name: str) -> float:
    share = parse_number(str(value))
    if share is None or not 0 <= share <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}.")
    return share


def _cast(
    role: str | None,
    rate: float,
    mains: float,
    seed: int,
    p300: float,
    fading: float,
    coupling: float,
) -> Actor:
    if role in (None, "drowsiness"):
        drift = Drift(seed, sleeps=bool(role))
        return Participant(
            Headset(drift, rate, mains, seed), drift, p300, fading * bool(role), seed
        )
    if role == "rest":
        return Resting(rate, mains, coupling, seed)
    if role not in ("seizures", "gestures"):
        raise InputError(f"simulate is drowsiness, seizures, gestures or rest, not {role!r}.")
    return (Patient if role == "seizures" else Driver)(Headset(Steady(), rate, mains, seed), seed)
