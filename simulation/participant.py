"""A simulated person who does the ship task."""

from ..core.events import PRACTICE
from .alertness import ASLEEP, DROWSY, Alertness
from .headset import Headset, Wave, scalp_map
from .person import SimulatedPerson

VISUAL = scalp_map(0, -0.9, 0.45)
PARIETAL = scalp_map(0, -0.45, 0.6)
#: For each state: the P300's share of its full size, and the seconds by which it is later.
FADE = (1.0, 0.8, 0.5, 0.2)
DELAY = (0.0, 0.015, 0.04, 0.06)
#: For each state: the share of ships that get no key, and the mean seconds from P300 to key.
MISSES = (0.02, 0.05, 0.25, 1.0)
SLOWNESS = (0.1, 0.16, 0.3, 0.0)


class Participant(SimulatedPerson):
    """Responds to slides with visual evoked waves, and to ships with a P300 and a key press.

    In a graph with other conditions, the first of them counts as the ship.

    Args:
        p300: The median height of an engaged P300 in microvolts. Zero gives a person without one.
        fading: How far the P300 follows the state, from 0 to 1.
    """

    def __init__(
        self,
        headset: Headset,
        alertness: Alertness,
        p300: float,
        fading: float = 0.0,
        seed: int = 0,
    ) -> None:
        super().__init__(headset, seed)
        self._alertness, self._p300, self._fading = alertness, p300, fading

    def see(self, label: str, time: float) -> None:
        """React to a slide, or answer the question about alertness, shown at `time`."""
        super().see(label, time)
        label = label.removeprefix(PRACTICE)
        rng, state = self._rng, self._alertness.state(time)
        if label != "prompt" and label.lower() in (named := self.graph_conditions) and named[1:]:
            label = "target" if label.lower() == named[0] else "nontarget"
        if label in ("target", "nontarget"):
            self.headset.add(Wave(time + 0.11, 0.015, 3 * VISUAL))
            self.headset.add(Wave(time + 0.17, 0.025, -4 * VISUAL))
        if label == "target":
            latency = rng.normal(0.36, 0.03) + self._fading * DELAY[state]
            height = self._p300 * rng.lognormal(0, 0.3) * (1 - self._fading * (1 - FADE[state]))
            self.headset.add(Wave(time + latency, 0.065, height * PARIETAL))
            if rng.random() > MISSES[state]:
                self._press("space", time + latency + rng.gamma(3, SLOWNESS[state] / 3))
        elif label == "prompt" and state != ASLEEP:
            # People report how they have been.
            lately = min(self._alertness.state(time - 10), DROWSY)
            key = 3 * lately + rng.integers(1, 4) if self.rates_sleepiness else lately + 1
            self._press(str(key), time + rng.uniform(0.7, 1.4) + 0.4 * state)
