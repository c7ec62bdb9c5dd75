"""What the arrival of samples says about their stamps and their rate."""

import math
import statistics
from collections import deque

import numpy as np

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
        drift: How far it has moved since it first settled, once that is more than noise.
        lateness: The most by which a chunk has exceeded it lately.
    """

    def __init__(self, period: float) -> None:
        self.floor = self.least = math.inf
        self.drift = self.lateness = 0.0
        self._began_in_time = False
        self._period = period
        self._blocks: deque[float] = deque(maxlen=3)
        self._floors: deque[float] = deque(maxlen=4)
        self._reference: float | None = None

    @property
    def real_time(self) -> bool:
        """A file may be streamed at any pace, and then arrival says nothing."""
        if len(self._blocks) < 2:
            return self._began_in_time
        return abs(self._blocks[-1] - self._blocks[-2]) < UNEVEN

    def begin(self, transits: np.ndarray, arrivals: np.ndarray) -> None:
        """A first look, at a fraction of a second."""
        if pace_change(transits, arrivals) < UNEVEN / 3:
            self._began_in_time, self.floor = True, float(transits.min())

    def note(self, transit: float) -> None:
        """Take the transit of a chunk's last sample."""
        if transit - self.floor > self.lateness:
            self.lateness = transit - self.floor

    def end_block(self, at_any_pace: bool) -> None:
        """Call this once a second, with `least` kept up to date in between."""
        self._blocks.append(self.least)
        self.lateness *= 0.9
        self.least, self.floor = math.inf, min(self._blocks)
        self._floors.append(self.floor)
        if self._reference is None and self._steady(self._floors):
            self._reference = self._floors[1]
        if self._reference is not None and (at_any_pace or self._steady(self._floors)):
            moved = self.floor - self._reference
            self.drift = moved if abs(moved) > max(0.6 * self._period, 0.002) else 0.0

    def _steady(self, floors: deque[float]) -> bool:
        """Whether the sender keeps to real time, give or take a drift."""
        return len(floors) == floors.maxlen and max(floors) - min(floors) < self._period + 0.004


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
