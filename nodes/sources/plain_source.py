"""Treat the output of a plain Timeflux source as that of our own live sources."""

import time
from contextlib import suppress
from xml.etree.ElementTree import ParseError, fromstring

import numpy as np
import pandas as pd
import pylsl
from timeflux.core.io import Port

from ...core.errors import InputError
from ...core.events import Event
from ...core.log import LOGGER
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...intake import Channel, Description, describe_stream
from ...runtime.lsl.clock_sync import PLAUSIBLE, ClockSync
from ...runtime.lsl.live_eeg import Block, LiveEeg
from ...runtime.plan.plan import Plan
from ...runtime.session.opening import channel_choices, needed_channels
from ...runtime.settings.settings import RATE
from ...storage.frames import frame_on, make_frame, times_of


class PlainSource:
    """Sorts a source's channels, and takes the jitter out of its time stamps.

    Such a source promises UTC stamps, which its markers share. So a chunk counts as having
    arrived at its last stamp, and the timeline is steadied but not moved by its arrival.

    Args:
        name: What messages call the source.
        eeg, aux: The ports that hold its first chunk.
    """

    def __init__(self, name: str, plan: Plan, eeg: Port, aux: Port) -> None:
        rate = RATE.parse(plan.settings.get("RATE")) or eeg.meta.get("rate")
        if not rate:
            raise InputError(
                f"The source {name} puts no `rate` in its meta. Give it, as in -e RATE=256."
            )
        self._name, self._meta = name, eeg.meta | {"rate": float(rate)}
        self._meta.pop("info", None)  # a stream's whole description, too long for every message
        channels = _channels(eeg)
        self._has_aux = aux.ready() and len(aux.data) == len(eeg.data)
        if self._has_aux:
            channels += [Channel(str(own), "misc", known=True) for own in aux.data.columns]
        self._shift = _shift_to_utc(name, int(times_of(eeg.data)[-1]))
        # Seconds are counted from an hour before the first sample, and so keep their precision.
        self._offset = int(times_of(eeg.data)[0]) + self._shift - 3600 * NANOSECONDS
        self._live = LiveEeg(
            Description(name, channels, float(rate)),
            channel_choices(plan.settings, needed_channels(plan)),
            ClockSync(self._offset),
            self._offset,
        )
        self._width = len(channels)
        self._arrival, self._heard = 0.0, time.monotonic()

    def steady(self, eeg: Port, aux: Port, last: bool) -> tuple[list[Event], list[Event]]:
        """Replace what the ports hold, and return the triggers' onsets and the warnings.

        Call it in every cycle. In the `last` one, it gives all samples that are still held.
        """
        now = self._arrival + time.monotonic() - self._heard
        if eeg.ready():
            stamps = (times_of(eeg.data) + (self._shift - self._offset)) / NANOSECONDS
            now = self._arrival = max(self._arrival, float(stamps.max()))
            self._heard = time.monotonic()
            blocks = [self._live.add(self._values(eeg, aux), stamps, 0.0, now)]
        else:
            blocks = [self._live.flush(now)]
        blocks += [self._live.flush()] if last else []
        eeg.data = None
        if self._has_aux:
            aux.data = None
        if ready := [block for block in blocks if block]:
            block = Block(*map(np.concatenate, zip(*ready, strict=True)))
            eeg.data = make_frame(block.times, block.eeg, self._live.eeg_names)
            eeg.meta = dict(self._meta)
            if self._live.aux_names:
                aux.data = frame_on(eeg.data.index, block.aux, pd.Index(self._live.aux_names))
                aux.meta = {"rate": self._meta["rate"]}
        return self._live.take_events(), self._live.take_warnings(now)

    def on_utc(self, marker: Event) -> Event:
        """Move a marker whose stamp is wrong in the same way as those of the samples."""
        now = time.time_ns()
        wrong = abs(marker.time + self._shift - now) < abs(marker.time - now)
        return marker._replace(time=marker.time + self._shift) if wrong else marker

    def _values(self, eeg: Port, aux: Port) -> np.ndarray:
        with suppress(ValueError, TypeError, AttributeError):
            ports = (eeg, aux) if self._has_aux else (eeg,)
            values = np.hstack([port.data.to_numpy(float) for port in ports])
            if values.shape[1] == self._width:
                return values
        raise InputError(
            f"The source {self._name} has to give numbers only, in the same {self._width} columns "
            "each time. Send its markers to the Markers node instead."
        )


def _shift_to_utc(name: str, stamp: int) -> int:
    """Timeflux's LSL node converts from LSL time or does not, whatever clock its sender has."""
    now = time.time_ns()
    to_unix = now - to_nanoseconds(pylsl.local_clock())
    for shift in (0, to_unix, -to_unix):
        if abs(stamp + shift - now) < PLAUSIBLE * NANOSECONDS:
            if shift:
                LOGGER.info("The stamps of %s are off by LSL's clock, and are moved to UTC.", name)
            return shift
    LOGGER.warning(
        "The source %s stamps its samples %.0f s away from UTC, so only its own markers can match "
        "them. Have it index them by UTC time.",
        name,
        abs(stamp - now) / NANOSECONDS,
    )
    return 0


def _channels(port: Port) -> list[Channel]:
    labels = list(port.data.columns)
    with suppress(ParseError, KeyError, TypeError):  # Timeflux's LSL node gives the stream's XML
        stated = describe_stream(fromstring(port.meta["info"])).channels
        if len(stated) == len(labels):
            return [c._replace(label=str(label)) for c, label in zip(stated, labels, strict=True)]
    # Timeflux's BrainFlow node names the rows that it knows, and leaves a number on the others.
    any_named = any(isinstance(label, str) for label in labels)
    return [
        Channel(str(label), "misc", known=True)
        if any_named and not isinstance(label, str)
        else Channel(str(label), "EEG", "uV")
        for label in labels
    ]
