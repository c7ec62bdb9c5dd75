"""Play a recording into a graph."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import topics
from ...core.errors import InputError
from ...runtime.plan.roles import Role
from ...runtime.session.calibration import with_calibration
from ...runtime.session.opening import CHOICES, needed_channels, open_recording, reading_settings
from ...runtime.settings import settings, values
from ...storage.frames import make_frame
from ...storage.recording import Recording, Sensor
from ..base import Node
from ..ports import events_frame

#: Values in the largest chunk, which bounds the memory of a replay at full speed.
MOST_VALUES = 60_000
TICK = 1 / 32


class Playback(Node):
    """Plays an opened recording, and ends the session with it."""

    role = Role.RECORDING
    inputs = ()
    outputs = ("", "events", *topics.SENSORS)

    def __init__(self, recording: Recording, speed: float = math.inf) -> None:
        self._recording, self._speed = recording, speed
        most = MOST_VALUES if self._run.in_session else 4 * MOST_VALUES  # then none is queued
        self._chunk = max(1, most // len(recording.channels + recording.aux_channels))
        self._meta = recording.meta | {"rate": recording.rate}
        # Events keep their order of arrival, and none goes out after its own time.
        times = np.array([event.time for event in recording.events], dtype=np.int64)
        self._event_times = np.minimum.accumulate(times[::-1])[::-1]
        self._rows_sent = self._events_sent = 0
        self._sensor_rows: dict[str, int] = {}
        self._began: float | None = None

    def update(self) -> None:
        self._run.begin_cycle(self)
        recording, first = self._recording, self._rows_sent
        stop = min(self._rows_due(), first + self._chunk, recording.n_samples)
        if stop == first:
            time.sleep(0.001 * self._run.in_session)  # or the graph would spin until it is stopped
            return
        times, values = recording.read(first, stop)
        self.o.data, self.o.meta = make_frame(times, values, recording.channels), dict(self._meta)
        if recording.read_aux:
            self.o_aux.data = make_frame(*recording.read_aux(first, stop), recording.aux_channels)
            self.o_aux.meta = {"rate": recording.rate}
        due = int(np.searchsorted(self._event_times, times[-1], "right"))
        if stop == recording.n_samples:
            due = len(recording.events)
            self._run.request_stop()
        for name, sensor in recording.sensors.items():
            self._play_sensor(name, sensor, times[-1] if stop < recording.n_samples else None)
        self.o_events.data = events_frame(recording.events[self._events_sent : due])
        self._rows_sent, self._events_sent = stop, due

    def _play_sensor(self, name: str, sensor: Sensor, until: int | None) -> None:
        """Its samples up to a time, or all that are left."""
        first, count = self._sensor_rows.get(name, 0), 4096
        while True:
            times, values = sensor.read(first, min(first + count, sensor.n_samples))
            due = len(times) if until is None else int(np.searchsorted(times, until, "right"))
            if due < count:
                break
            count *= 4
        self._sensor_rows[name] = first + due
        port = getattr(self, f"o_{name}")
        port.data, port.meta = make_frame(times[:due], values[:due], [name]), {"rate": sensor.rate}

    def _rows_due(self) -> int:
        if self._speed == math.inf:
            return self._recording.n_samples
        if self._began is None:
            self._began = time.monotonic()
        due = int((time.monotonic() - self._began) * self._speed * self._recording.rate)
        if due < self._rows_sent + self._chunk:
            time.sleep(TICK)
        return due


class Replay(Playback):
    """Play a recording, with its own times. It sets the graph's pace.

    The settings TRIGGER, CHANNELS, EXCLUDE and UNIT say what the recording's channels are.

    Attributes:
        o (Port): The EEG channels in microvolts.
        o_aux (Port): The other channels.
        o_events (Port): The events.
        o_ecg, o_breathing (Port): Sensors with streams of their own.

    Args:
        path: The recording.
        speed: A factor, or "max".
        rate: The sampling rate, for a file that states none.
        calibrate: Mark a calibration, if the recording has none.
        calibration: Its seconds. Default: as recorded, or else the first half.
        duration: Seconds after which the session will be ended, to take that half from.
        stream: Which stream or table is the EEG, in a file with several.
        markers: Which stream or table has the markers. Default: all that do.

    Example:
        .. code-block:: yaml

            - id: source
              module: fuzzyflux.nodes.sources.replay
              class: Replay
              params: {path: session.h5, speed: max}
    """

    settings = CHOICES

    def __init__(
        self,
        path: str,
        speed: Any = 1,
        rate: Any = None,
        calibrate: bool = True,
        calibration: Any = None,
        duration: Any = None,
        stream: str = "",
        markers: str = "",
    ) -> None:
        pace = settings.SPEED.parse(speed)
        settings.CALIBRATION.parse(calibration)
        if not values.path(path).exists():
            raise InputError(
                f"There is no recording at {path}. SOURCE is lsl, brainflow, sim or a file."
            )
        stated = {"rate": rate, "stream": stream, "markers": markers}
        reading = reading_settings(self._run.plan.settings, stated)
        recording = open_recording(
            values.path(path), reading, None, needed_channels(self._run.plan)
        )
        for note in recording.notes:
            self.logger.info("%s", note)
        for warning in recording.warnings:
            self.logger.warning("%s", warning)
        if (calibrate and self._run.plan.learns) or self._run.plan.lacking_from_model:
            limit = settings.DURATION.parse(duration)
            recording = replace(recording, events=with_calibration(recording, calibration, limit))
        super().__init__(recording, pace)
