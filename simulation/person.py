"""The base class of every simulated person."""

import heapq
from typing import Any, NamedTuple, Protocol

import numpy as np

from .headset import Headset


class Episode(NamedTuple):
    """What the person really does from `time` on, for `duration` seconds: the truth to decode."""

    time: float
    label: str
    duration: float


class SimulatedSensor(Protocol):
    """A simulated sensor beside the EEG, such as an ECG. `rate` is in Hz."""

    rate: float

    def read_until(self, seconds: float) -> tuple[np.ndarray, np.ndarray]: ...


class SimulatedPerson:
    """A person who wears a simulated headset, reacts to markers and presses keys.

    Each application has a subclass. All times are seconds from the headset's first sample, and
    `sensors` holds any sensors beside the headset.
    """

    def __init__(self, headset: Headset, seed: int) -> None:
        self.headset = headset
        self.sensors: dict[str, SimulatedSensor] = {}
        #: The prompt is the Karolinska scale, from 1 to 9.
        self.rates_sleepiness = False
        #: The markers that the graph cuts epochs at, in lower case, with the rare one first.
        self.graph_conditions: tuple[str, ...] = ()
        self._rng = np.random.default_rng([seed, 1])
        self._presses: list[tuple[float, str]] = []

    def see(self, label: str, time: float) -> None:
        """React to the marker `label`, shown at `time`. Everyone answers the instructions."""
        if label == "instructions":
            self._press("space", time + 2)

    def read(self, label: str, time: float, data: dict[str, Any]) -> None:
        """Take a marker with its data. Most people need only `see` its label."""
        self.see(label, time)

    def act_until(self, time: float) -> list[Episode]:
        """Start what the person does unprompted up to `time`, and return those episodes.

        Call this before reading the headset up to `time`, so that the EEG shows them.
        """
        return []

    @property
    def next_press(self) -> float:
        """The time of the next key press, or infinity if none is planned."""
        return self._presses[0][0] if self._presses else np.inf

    def presses_until(self, time: float) -> list[tuple[float, str]]:
        """Return the time and key of each press up to `time` that was not yet returned."""
        presses = []
        while self.next_press <= time:
            presses.append(heapq.heappop(self._presses))
        return presses

    def _press(self, key: str, time: float) -> None:
        heapq.heappush(self._presses, (time, key))
