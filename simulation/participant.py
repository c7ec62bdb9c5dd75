"""A simulated person who does the ship task."""

import heapq

import numpy as np

from .headset import Headset, Wave, scalp_map

VISUAL = scalp_map(0, -0.9, 0.45)
PARIETAL = scalp_map(0, -0.45, 0.6)
MISS_RATE = 0.04


class Participant:
    """Sees markers, and responds with brain waves on `headset` and with keys.

    Args:
        p300: The median height of the P300 in microvolts. Zero gives a person without one.
    """

    def __init__(self, headset: Headset, p300: float, seed: int = 0) -> None:
        self._headset = headset
        self._p300 = p300
        self._rng = np.random.default_rng([seed, 1])
        self._presses: list[tuple[float, str]] = []
        self._answer = 1

    def see(self, label: str, time: float) -> None:
        """`time` is in seconds from the headset's first sample."""
        rng = self._rng
        if label in ("target", "nontarget"):
            self._headset.add(Wave(time + 0.11, 0.015, 3 * VISUAL))
            self._headset.add(Wave(time + 0.17, 0.025, -4 * VISUAL))
        if label == "target" and rng.random() > MISS_RATE:
            latency, height = rng.normal(0.36, 0.03), self._p300 * rng.lognormal(0, 0.3)
            self._headset.add(Wave(time + latency, 0.065, height * PARIETAL))
            self._press("space", time + latency + rng.gamma(3, 0.04))
        elif label == "instructions":
            self._press("space", time + 2)
        elif label == "prompt":
            self._press(str(self._answer), time + rng.uniform(0.7, 1.4))
            self._answer = int(np.clip(self._answer + rng.choice([-1, 0, 1, 1]), 1, 3))

    @property
    def next_press(self) -> float:
        return self._presses[0][0] if self._presses else np.inf

    def presses_until(self, time: float) -> list[tuple[float, str]]:
        presses = []
        while self.next_press <= time:
            presses.append(heapq.heappop(self._presses))
        return presses

    def _press(self, key: str, time: float) -> None:
        heapq.heappush(self._presses, (time, key))
