"""Measure the delay from marker to light in a recording."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ..core import oddball
from ..core.errors import InputError
from ..dsp.clock import NANOSECONDS
from ..dsp.light import light_delays
from ..storage.recording import Recording, pieces


def measure_delay(
    recording: Recording, channel: str | None, stimuli: Collection[str]
) -> dict[str, Any]:
    """`delay` is the setting DELAY to use, whatever the recording was made with."""
    channel, times, light = _read_light(recording, channel)
    marked = [event.time for event in recording.events if event.label.lower() in stimuli]
    if not marked:
        raise InputError(
            f"{recording.path} has no marker that is {' or '.join(stimuli)}. Say what its markers "
            f"mean, as in -e {oddball.CONTRAST.events_example}."
        )
    onsets = (np.array(marked) - times[0]) / NANOSECONDS
    delays = light_delays((times - times[0]) / NANOSECONDS, light, onsets)
    delays = delays[np.isfinite(delays)]
    if len(delays) < max(3, len(marked) / 2):
        raise InputError(
            f"{channel} shows one clear change after only {len(delays)} of {len(marked)} stimuli. "
            "Check that the sensor covers the patch, and that PHOTODIODE=yes was set."
        )
    delays += recording.meta.get("delay", 0.0)
    return {
        "channel": channel,
        "stimuli": len(marked),
        "seen": len(delays),
        "delay": float(np.median(delays)),
        "jitter": float(delays.std(ddof=1)),
        "range": [float(delays.min()), float(delays.max())],
        "simulated": recording.simulated,
    }


def _read_light(recording: Recording, channel: str | None) -> tuple[str, np.ndarray, np.ndarray]:
    wanted = f"^{re.escape(channel)}$" if channel else "light|photo|diode|lux"
    found = [
        (name, read, column)
        for names, read in (
            (recording.channels, recording.read),
            (recording.aux_channels, recording.read_aux),
        )
        for column, name in enumerate(names)
        if read and re.search(wanted, name, re.IGNORECASE)
    ]
    if len(found) != 1:
        names = ", ".join(recording.channels + recording.aux_channels)
        raise InputError(f"Name the light sensor with --channel. {recording.path} has: {names}.")
    name, read, column = found[0]
    times, light = [], []
    for rows in pieces(recording):
        own_times, values = read(*rows)
        times.append(own_times)
        light.append(values[:, column].copy())
    return name, np.concatenate(times), np.concatenate(light)
