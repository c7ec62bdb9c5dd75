"""Turn the stamps that a device sends into a steady timeline."""

import numpy as np
from scipy.ndimage import minimum_filter1d

NANOSECONDS = 1_000_000_000


def to_nanoseconds(seconds: float) -> int:
    return round(seconds * NANOSECONDS)


def longest_step(rate: float) -> int:
    """The most nanoseconds between two samples that still count as neighbours."""
    return to_nanoseconds(1 / rate + max(1.5 / rate, 0.02))


class Clock:
    """Remove transport jitter from sample stamps, causally.

    A sample can be stamped late but never early, so the best guess at the true time is the
    sample count plus the smallest lag seen lately. That follows drift as well.

    Args:
        rate: Nominal sampling rate in Hz.
        memory: Seconds over which the smallest lag is taken.
        jump: A stamp this many seconds after the last one starts a gap. One this far
            before it is a clock step, which is taken out so that time never runs back.
    """

    def __init__(self, rate: float, memory: float = 1.0, jump: float = 0.25) -> None:
        self._period = 1 / rate
        self._window = max(2, round(memory * rate))
        self._jump = jump + self._period
        self._count = 0
        self._lags = np.empty(0)
        self._last_stamp: float | None = None
        self._step = 0.0
        self._leap = (0, 0.0)  # the last jump forward: at which sample, and how far
        self._floor = -np.inf

    @property
    def stepped(self) -> float:
        """Seconds of backward steps that have been taken out."""
        return self._step

    def process(self, stamps: np.ndarray) -> np.ndarray:
        """Return strictly increasing times for `stamps`, both in seconds."""
        if not len(stamps):
            return np.empty(0)
        first = stamps[0] if self._last_stamp is None else self._last_stamp
        steps = np.diff(stamps, prepend=first)
        self._last_stamp = stamps[-1]
        times = np.empty(len(stamps))
        start = 0
        for jump in np.flatnonzero(np.abs(steps) > self._jump):
            times[start:jump] = self._smooth(stamps[start:jump])
            if steps[jump] < 0:
                # Stamps that fall back just after a leap were only late, and no clock stepped.
                recent = self._count - self._leap[0] <= 2 * self._window
                back = self._period - steps[jump]
                if not recent or back > self._leap[1] + self._jump:
                    self._step += back
                self._leap = (0, 0.0)
            else:
                self._leap = (self._count, steps[jump] - self._period)
                self._lags = np.empty(0)
            start = int(jump)
        times[start:] = self._smooth(stamps[start:])
        return times

    def _smooth(self, stamps: np.ndarray) -> np.ndarray:
        if not len(stamps):
            return stamps
        nominal = (self._count + np.arange(len(stamps))) * self._period
        self._count += len(stamps)
        lags = np.concatenate([self._lags, stamps + self._step - nominal])
        self._lags = lags[-self._window :]
        trailing = (self._window - 1) // 2
        least = minimum_filter1d(lags, self._window, mode="nearest", origin=trailing)
        # When the lag falls, samples close up to a quarter period apart instead of crossing.
        slack = np.maximum(least[-len(stamps) :] + 0.75 * nominal, self._floor)
        slack = np.maximum.accumulate(slack)
        self._floor = slack[-1]
        return slack + 0.25 * nominal
