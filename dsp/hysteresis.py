"""A switch that does not chatter."""

from collections import deque


class Hysteresis:
    """Turns on when `on` of the last `length` flags are set, and off when only `off` are."""

    def __init__(self, length: int, on: float, off: float) -> None:
        self.active = False
        self._flags = deque([False] * length, maxlen=length)
        self._on, self._off = on, off

    def push(self, flag: bool) -> bool:
        """Return whether the switch changed."""
        self._flags.append(flag)
        share, before = sum(self._flags) / len(self._flags), self.active
        self.active = share > self._off if before else share >= self._on
        return self.active != before
