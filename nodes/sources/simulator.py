"""A simulated person, wearing a headset that streams on LSL."""

import math
from typing import Any

import numpy as np
import pylsl

from ...core.errors import InputError
from ...core.events import details, event
from ...core.spelling import FLASH
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...intake import SENSORS
from ...runtime.lsl.streams import PRIVATE, keep_to_loopback, start_lsl
from ...runtime.plan.classes import defaults_of, import_class
from ...runtime.plan.roles import Role
from ...runtime.settings import settings, values
from ...simulation.alertness import Alertness, AlwaysEngaged
from ...simulation.faults import DELAY, MARKER_FAULTS, Link, check_faults
from ...simulation.headset import Headset
from ...simulation.participant import Participant
from ...simulation.patient import Patient
from ...simulation.person import SimulatedPerson
from ...simulation.presenter import CODES, LightSensor, Presenter
from ...simulation.resting import RestingPerson
from ...simulation.wheelchair_user import WheelchairUser
from ..base import Node
from ..ports import events_frame, events_of

#: Seconds that samples take to leave the headset. A marker on the bus has to be quicker.
LATENCY = 0.03


class Simulator(Node):
    """Stream an EPOC-like headset in real time. Its wearer sees the events and presses keys.

    The application's top-level key `simulate` says who wears it: "drowsiness", "seizures",
    "gestures", "rest", or the full name of a SimulatedPerson's class. Without it, the person does
    the ship task and stays awake.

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
        faults: What goes wrong, as a list or with commas. docs/timing.md lists the names.
        photodiode: Add a channel `Light`, from a sensor on the screen's patch.

    Example:
        .. code-block:: yaml

            - {id: simulator, module: fuzzyflux.nodes.sources.simulator, class: Simulator}
    """

    role = Role.SIMULATOR
    outputs = ("keys", "markers")
    required = ()
    imports = ("scipy.signal",)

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
        faults: Any = None,
        photodiode: Any = False,
    ) -> None:
        if not isinstance(p300, int | float):
            raise InputError(f"p300 must be a number of microvolts, not {p300!r}.")
        self._faults, seed = check_faults(settings.FAULTS.parse(faults)), settings.SEED.parse(seed)
        self._link = Link(self._faults, values.number(rate, "rate"), seed)
        self.actor = _cast(
            self._run.plan.application.simulate,
            self._link.rate,
            values.number(mains, "mains"),
            seed,
            p300,
            settings.FADING.parse(fading),
            settings.COUPLING.parse(coupling),
        )
        self.actor.rates_sleepiness = bool(self._run.plan.settings.get("SCALE"))
        self.actor.graph_conditions = self._run.plan.conditions
        lit = settings.PHOTODIODE.parse(photodiode)
        self._light = LightSensor(self._link.rate) if lit else None
        presents = self._faults.intersection(MARKER_FAULTS)
        self._presenter = Presenter(self._faults, seed) if presents else None
        inlets = self._run.plan.params_of(Role.MARKER_SOURCE)
        self._marker_stream = str(inlets.get("stream", f"{name}-markers"))
        if presents and private and not inlets:
            raise InputError(
                f"With the fault {min(presents)}, the simulator plays another program's stimulus. "
                "Give its marker stream any name, as in -e MARKERS=slides."
            )
        self._name, self._private = name, private
        self._outlets: dict[str, pylsl.StreamOutlet] = {}
        self._began = math.nan

    def update(self) -> None:
        self._run.begin_cycle(self)
        if math.isnan(self._began):
            self._open()
        now = pylsl.local_clock() - self._began
        if self._presenter:
            self._present(self._presenter, now)
        else:
            for marker in events_of(self.i):
                seconds = (marker.time - self._origin) / NANOSECONDS
                self._show(marker.label, seconds, details(marker))
        self.o_markers.data = events_frame(
            event(self._origin + to_nanoseconds(time), label, duration=duration)
            for time, label, duration in self.actor.act_until(now)
        )
        self._stream_headset(now)
        for kind, sensor in self.actor.sensors.items():
            times, values = sensor.read_until(now - LATENCY)
            if len(times):
                self._outlets[kind].push_chunk(values, self._began + times[-1])
        self.o_keys.data = events_frame(
            event(self._origin + to_nanoseconds(time), key)
            for time, key in self.actor.presses_until(now)
        )

    def _show(self, label: str, time: float, data: dict[str, Any]) -> None:
        time += DELAY * ("delay" in self._faults)
        self.actor.read(label, time, data)
        if self._light and label.lower() in (*CODES, FLASH, *self.actor.graph_conditions):
            self._light.switch(time)

    def _present(self, presenter: Presenter, now: float) -> None:
        for onset, label in presenter.plan_until(now):
            self._show(label, onset, {})
        for onset, label in presenter.due_until(now):
            value = CODES[label] if "number_markers" in self._faults else label
            self._outlets["markers"].push_sample([value], self._zero("unix_markers") + onset)

    def _stream_headset(self, now: float) -> None:
        times, values = self.actor.headset.read_until(now - LATENCY)
        values = self._link.spoil(times, values)
        if self._light:
            values = np.column_stack([values, self._light.read(times)])
        stamps, values = self._link.carry(times, values)
        if not self._link.is_up(now):
            self._outlets.pop("eeg", None)
        elif "eeg" not in self._outlets:
            self._outlets["eeg"] = self._headset_outlet()
        elif len(stamps):
            stamps = self._zero("unix_clock") + stamps
            self._outlets["eeg"].push_chunk(values, stamps.tolist())

    def _zero(self, unix_fault: str) -> float:
        return self._origin / NANOSECONDS if unix_fault in self._faults else self._began

    def _open(self) -> None:
        keep_to_loopback()
        offset = start_lsl(self._run)
        for key in ("eeg", "twin") if "twin" in self._faults else ("eeg",):
            self._outlets[key] = self._headset_outlet()
        for kind, sensor in self.actor.sensors.items():
            self._outlets[kind] = self._outlet(kind, SENSORS[kind], [SENSORS[kind]], sensor.rate)
        if self._presenter:
            form = "int32" if "number_markers" in self._faults else "string"
            info = pylsl.StreamInfo(self._marker_stream, "Markers", 1, 0, form, self._name)
            self._outlets["markers"] = pylsl.StreamOutlet(info)
        self._run.kept_open.append(self._outlets)  # or the inlets would report a lost headset
        self._began = pylsl.local_clock()
        self._origin = offset + to_nanoseconds(self._began)

    def _headset_outlet(self) -> pylsl.StreamOutlet:
        labels = self._link.labels(self.actor.headset.channels) + ["Light"] * bool(self._light)
        return self._outlet("", "EEG", labels, self._link.declared)

    def _outlet(self, sensor: str, kind: str, labels: list[str], rate: float) -> pylsl.StreamOutlet:
        suffix = f"-{sensor}" if sensor else ""
        source = (PRIVATE if self._private else "fuzzyflux-") + self._run.session_name + suffix
        info = pylsl.StreamInfo(self._name + suffix, kind, len(labels), rate, "float32", source)
        info.set_channel_labels(labels)
        info.set_channel_units("" if sensor else self._link.unit)
        info.set_channel_types(["Light" if label == "Light" else kind for label in labels])
        info.desc().append_child_value("simulated", "true")
        return pylsl.StreamOutlet(info)


def _cast(
    role: str | None,
    rate: float,
    mains: float,
    seed: int,
    p300: float,
    fading: float,
    coupling: float,
) -> SimulatedPerson:
    if role in (None, "drowsiness"):
        drift = Alertness(seed, sleeps=bool(role))
        return Participant(
            Headset(drift, rate, mains, seed), drift, p300, fading * bool(role), seed
        )
    if role == "rest":
        return RestingPerson(rate, mains, coupling, seed)
    headset = Headset(AlwaysEngaged(), rate, mains, seed)
    if role in ("seizures", "gestures"):
        return (Patient if role == "seizures" else WheelchairUser)(headset, seed)
    kind: Any = import_class(role) if isinstance(role, str) and "." in role else object
    if not issubclass(kind, SimulatedPerson):
        raise InputError(
            f"simulate is drowsiness, seizures, gestures or rest, not {role!r}. It may also be "
            "the full name of a subclass of SimulatedPerson."
        )
    asks_p300 = "p300" in defaults_of(kind)
    return kind(headset, seed, **({"p300": p300} if asks_p300 else {}))
