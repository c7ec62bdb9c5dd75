"""What the arrival of samples says about their stamps and their rate."""

import math
import statistics
from collections import deque

import numpy as np

from .envelope import Drift

#: Seconds by which the transit of a stream in real time may change from one look to the next.
UNEVEN = 0.1


def pace_change(transits: np.ndarray, arrivals: np.ndarray) -> float:
    """How far the least transit differs between the earlier and the later arrivals.

    It is large for a backlog or a file that is streamed fast, and infinite for a single chunk.
    """
    later = arrivals > (arrivals[0] + arrivals[-1]) / 2
    return abs(transits[later].min() - transits[~later].min()) if later.any() else math.inf


class Transit:
    """The least seconds from stamp to arrival. It stays put as long as the stamps are true.

    Attributes:
        floor: Its present value.
        drift: How far it has moved.
        lateness: The most by which all chunks of a `spell` of seconds have exceeded it lately.
    """

    def __init__(self, period: float, spell: float) -> None:
        self.floor = self.least = math.inf
        self.drift = Drift(period)
        self.lateness = 0.0
        self._began_in_time = False
        self._blocks: deque[float] = deque(maxlen=30)
        self._spell, self._spell_ends, self._least_of_spell = spell, -math.inf, -math.inf

    @property
    def real_time(self) -> bool:
        """A file may be streamed at any pace, and then arrival says nothing."""
        if len(self._blocks) < 2:
            return self._began_in_time
        return abs(self._blocks[-1] - self._blocks[-2]) < UNEVEN

    @property
    def rise(self) -> float:
        """How far the floor is above the least of the last half minute."""
        return self.floor - min(self._blocks, default=self.floor)

    def begin(self, transits: np.ndarray, arrivals: np.ndarray) -> None:
        """A first look, at a fraction of a second."""
        if pace_change(transits, arrivals) < UNEVEN / 3:
            self._began_in_time, self.floor = True, float(transits.min())

    def note(self, transit: float, arrival: float) -> None:
        """Take the transit of a chunk's last sample."""
        if transit < self._least_of_spell:
            self._least_of_spell = transit
        if arrival > self._spell_ends:
            self.lateness = max(self.lateness, self._least_of_spell - self.floor)
            self._spell_ends, self._least_of_spell = arrival + self._spell, math.inf

    def end_block(self, second: float, guessed: bool) -> None:
        """Call this once a second, with `least` kept up to date in between."""
        self.drift.add(second, self.least, guessed)
        # A fall shows that what passed for a loss was lateness.
        fall = self.floor - self.least if self._blocks else 0.0
        self.lateness = max(0.95 * self.lateness, fall)
        self._blocks.append(self.least)
        self.least, self.floor = math.inf, min(list(self._blocks)[-3:])


class RateMeter:
    """Counts arrivals, since a sender's stamps may only repeat the rate that it declares."""

    SPAN = 2.5

    def __init__(self, declared: float) -> None:
        self._declared = declared
        self._rates: deque[float] = deque(maxlen=12)
        self._since: float | None = None
        self._count = 0

    def add(self, count: int, arrival: float) -> float | None:
        """Returns the measured rate whenever it has been found to differ from the declared."""
        if self._since is None:
            self._since = arrival
            return None
        self._count += count
        if arrival - self._since < self.SPAN:
            return None
        self._rates.append(self._count / (arrival - self._since))
        self._since, self._count = arrival, 0
        rate = statistics.median(self._rates)
        error = abs(rate - self._declared)
        # A dropout or a backlog spoils one span or two. A wrong rate is the same in all.
        # Two or three have no robust median, so they have to agree closely.
        spread = 0.2 * error if len(self._rates) >= 4 else 0.01 * rate
        agreeing = sum(abs(own - rate) < spread for own in self._rates)
        enough = 2 if error > 0.1 * self._declared else 4
        wrong = error > 0.01 * self._declared and agreeing >= max(enough, 0.7 * len(self._rates))
        return rate if wrong else None
