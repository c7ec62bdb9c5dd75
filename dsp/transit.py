"""What the arrival of samples says about their stamps and their rate."""

import math
import statistics
from collections import deque


class Transit:
    """The least seconds from stamp to arrival. It stays put as long as the stamps are true.

    Attributes:
        floor: Its present value.
        drift: How far it has moved since it first settled, once that is more than noise.
    """

    def __init__(self, period: float) -> None:
        self.floor = self.least = math.inf
        self.drift = 0.0
        self._period = period
        self._blocks: deque[float] = deque(maxlen=5)
        self._reference: float | None = None

    @property
    def real_time(self) -> bool:
        """A file may be streamed at any pace, and then arrival says nothing."""
        return len(self._blocks) > 1 and abs(self._blocks[-1] - self._blocks[-2]) < 0.1

    def end_block(self, at_any_pace: bool) -> None:
        """Call this once a second, with `least` kept up to date in between."""
        self._blocks.append(self.least)
        self.least, blocks = math.inf, list(self._blocks)
        self.floor = min(blocks[-3:])
        if self._reference is None and self._steady(blocks[-3:], 3):
            self._reference = min(blocks[-3:-1])
        if self._reference is not None and (at_any_pace or self._steady(blocks, 5)):
            moved = self.floor - self._reference
            self.drift = moved if abs(moved) > max(0.75 * self._period, 0.003) else 0.0

    def _steady(self, blocks: list[float], count: int) -> bool:
        return len(blocks) == count and max(blocks) - min(blocks) < self._period + 0.004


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
        agreeing = sum(abs(own - rate) < 0.2 * error for own in self._rates)
        enough = 2 if error > 0.1 * self._declared else 4
        wrong = error > 0.01 * self._declared and agreeing >= max(enough, 0.7 * len(self._rates))
        return rate if wrong else None
