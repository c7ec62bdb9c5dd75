"""Lab Streaming Layer: EEG and markers in, decisions out."""

import json
import time
from typing import Any

import numpy as np
import pylsl
from timeflux.core.node import Node

from ..dsp.clock import NANOSECONDS, Clock
from ..dsp.errors import InputError
from ..storage.frames import make_frame, times_of
from ..storage.recording import Event
from ..storage.text import marker_label
from ._runtime import settings
from ._runtime.context import current_run, session_name
from ._runtime.frames import events_frame
from ._runtime.stamps import StampDoor
from ._runtime.streams import PRIVATE, Channels, Subscription, describe, start_lsl

#: Seconds without samples from a connected headset before the user is told.
SILENCE = 3.0


class Inlet(Node):
    """Receive EEG. It waits for samples, so its graph can have `rate: 0`.

    Attributes:
        o (Port): The EEG channels in microvolts, on the session's timeline.
        o_aux (Port): The other channels as sent, and the raw stamps as `lsl_stamp`.

    Args:
        stream: The stream's name or source id. Default: the only stream of type EEG.
        simulated: Take this session's simulated headset instead.

    Example:
        .. code-block:: yaml

            - {id: source, module: fuzzyflux.nodes.lsl, class: Inlet, params: {stream: Muse}}
    """

    def __init__(self, stream: str | None = None, simulated: bool = False) -> None:
        self._run = current_run()
        self._name = settings.text(stream) if stream else None
        self._simulated = simulated
        self._subscription: Subscription | None = None
        self._info: pylsl.StreamInfo | None = None
        self._layout: tuple[list[str], float] | None = None
        self._heard = np.inf

    def update(self) -> None:
        self._run.begin_cycle(self)
        if self._subscription is None:
            self._offset = start_lsl(self._run)
            self._run.door = self._run.door or StampDoor(self._offset)
            name = PRIVATE + session_name(self._run) if self._simulated else self._name
            advice = (
                "Start the headset's LSL program, choose a stream with -e STREAM=NAME, or try "
                "without a headset with -e SOURCE=sim."
            )
            self._subscription = Subscription(name, "STREAM", advice)
        chunk = self._subscription.pull(0.02)
        if self._subscription.info is not self._info:
            self._adopt(self._subscription.info)
        if chunk is None:
            if time.monotonic() - self._heard > SILENCE:
                self._heard = np.inf
                self.logger.warning("No EEG for %g s. Check the headset.", SILENCE)
            return
        self._heard = time.monotonic()
        samples, stamps, correction = chunk
        times = self._timeline(self._run.door.samples(stamps, correction, pylsl.local_clock()))
        values, eeg = samples * self._channels.scales, self._channels.eeg
        self.o.data = make_frame(times, values[:, eeg], self._eeg_labels)
        self.o_aux.data = make_frame(
            times, np.column_stack([stamps, values[:, ~eeg]]), self._aux_labels
        )
        self.o.meta = dict(self._meta)
        self.o_aux.meta = {"rate": self._meta["rate"]}

    def _timeline(self, seconds: np.ndarray) -> np.ndarray:
        before = self._clock.stepped
        times = np.round(self._clock.process(seconds) * NANOSECONDS).astype(np.int64)
        if step := self._clock.stepped - before:
            self.logger.warning("The EEG's stamps stepped back by %.2f s, which is undone.", step)
        return times + self._offset

    def _adopt(self, info: pylsl.StreamInfo) -> None:
        self._run.door.reconnect()
        self._info, self._heard = info, time.monotonic()
        channels, rate = Channels.of(info), info.nominal_srate()
        if not rate or info.channel_format() == pylsl.cf_string or not channels.eeg.any():
            raise InputError(
                f"{describe(info)} is not regularly sampled EEG. Choose another stream with "
                "-e STREAM=NAME."
            )
        if self._layout is None:
            self._layout, self._clock = (channels.labels, rate), Clock(rate)
        elif self._layout != (channels.labels, rate):
            raise InputError(
                f"{describe(info)} came back with other channels or another rate. What was "
                "recorded is kept. Start a new session."
            )
        labels = np.array(channels.labels)
        self._channels = channels
        self._eeg_labels = labels[channels.eeg].tolist()
        self._aux_labels = ["lsl_stamp", *labels[~channels.eeg].tolist()]
        self._meta = {
            "rate": rate,
            "stream": info.name(),
            "simulated": info.desc().child_value("simulated") == "true",
            "clock_offset": self._offset,
        }
        if self._aux_labels[1:]:
            self.logger.info(
                "Recorded, but not taken for EEG: %s.", ", ".join(self._aux_labels[1:])
            )
        if channels.unknown_unit:
            self.logger.warning("The stream names no known unit, so microvolts are assumed.")
        if self._meta["simulated"]:
            self.logger.warning("This headset is simulated, and the session is marked so.")


class MarkerInlet(Node):
    """Receive another program's markers. It never waits for them.

    A marker may be text, a number, or a JSON object with `label`. In a numeric stream of
    several channels, each channel that is not zero gives its own label, as in MNE-LSL.

    Attributes:
        o (Port): Events, on the session's timeline.

    Args:
        stream: The stream's name or source id.
    """

    def __init__(self, stream: str) -> None:
        self._run = current_run()
        self._name = settings.text(stream)
        self._subscription: Subscription | None = None

    def update(self) -> None:
        self._run.begin_cycle(self)
        if self._subscription is None:
            self._offset = start_lsl(self._run)
            self._run.door = self._run.door or StampDoor(self._offset)
            advice = "Start the stimulus program, or correct -e MARKERS=NAME."
            self._subscription = Subscription(self._name, "MARKERS", advice)
        chunk = self._subscription.pull(0.0)
        if chunk is None:
            return
        samples, stamps, correction = chunk
        local = [self._run.door.marker(s, correction, pylsl.local_clock()) for s in stamps.tolist()]
        self.o.data = events_frame(
            Event(round(seconds * NANOSECONDS) + self._offset, label, data)
            for sample, seconds in zip(samples, local, strict=True)
            for label, data in _read_marker(sample, self._subscription.info)
        )


def _read_marker(sample: np.ndarray, info: pylsl.StreamInfo) -> list[tuple[str, str]]:
    """The label and data of each event in one sample."""
    if sample.dtype != object:
        if len(sample) > 1 or info.type().lower() == "annotations":
            labels = Channels.of(info).labels
            return [(marker_label(labels[k]), "") for k in np.flatnonzero(sample)]
        # A regular trigger channel idles at zero.
        return [(marker_label(sample[0]), "")] if sample[0] or not info.nominal_srate() else []
    text, *rest = (cell.decode(errors="replace") for cell in sample)
    try:
        return [(marker_label(json.loads(text)["label"]), text)]
    except (ValueError, TypeError, KeyError, RecursionError):
        return [(marker_label(text), json.dumps(rest) if rest else "")]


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

            - {id: outlet, module: fuzzyflux.nodes.lsl, class: Outlet}
    """

    def __init__(self, name: str = "fuzzyflux", column: str | None = None) -> None:
        self._run = current_run()
        self._name, self._column = name, column
        self._outlet: pylsl.StreamOutlet | None = None

    def update(self) -> None:
        self._run.join(self)
        if self._outlet is None:
            start_lsl(self._run)
            source = f"{self._name}-{session_name(self._run)}"
            info = pylsl.StreamInfo(self._name, "Markers", 1, 0, pylsl.cf_string, source)
            self._outlet = pylsl.StreamOutlet(info)
        if self.i.ready():
            self._push(self._outlet)
        self._run.begin_cycle(self)

    def _push(self, outlet: pylsl.StreamOutlet) -> None:
        onsets = (times_of(self.i.data) - self.i.meta.get("clock_offset", 0)) / NANOSECONDS
        columns = self.i.data.columns.tolist()
        for onset, cells in zip(onsets.tolist(), self.i.data.to_numpy().tolist(), strict=True):
            row: dict[str, Any] = dict(zip(columns, cells, strict=True))
            if self._column:
                outlet.push_sample([str(row[self._column])], onset)
            else:
                outlet.push_sample([json.dumps({"onset": onset, **row}, default=str)])

    def terminate(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(0.5)  # closing an outlet drops what its clients have not read
        self._outlet = None
