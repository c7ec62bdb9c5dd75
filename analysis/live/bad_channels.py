"""Which channels are bad so far, while a session runs."""

from bisect import bisect_right

import numpy as np

from ...dsp.quality import MOST_FAULTS, WINDOW_SECONDS, find_bad_channels


class BadChannels:
    """The report's rule on the signal up to now: a channel is bad if a third of it was faulty."""

    def __init__(self, rate: float, n_channels: int) -> None:
        self._rate, self._length = rate, max(4, round(WINDOW_SECONDS * rate))
        self._held: list[np.ndarray] = []
        self._n_held = self._n_windows = 0
        self._faults = np.zeros(n_channels)
        self._changes: list[int] = []
        self._good = [np.ones(n_channels, dtype=bool)]

    def add_samples(self, times: np.ndarray, values: np.ndarray) -> None:
        """Add microvolts of shape (samples, channels), which are judged 2 s at a time."""
        first = 0
        while (stop := first + self._length - self._n_held) <= len(times):
            self.add_window(int(times[stop - 1]), np.concatenate([*self._held, values[first:stop]]))
            self._held, self._n_held, first = [], 0, stop
        self._held.append(values[first:])
        self._n_held += len(times) - first

    def add_window(self, time: int, values: np.ndarray) -> None:
        """Judge one stretch of shape (samples, channels). It counts from `time` on."""
        self._faults[find_bad_channels([values], self._rate)] += 1
        self._n_windows += 1
        good = self._faults / self._n_windows <= MOST_FAULTS
        if (good != self._good[-1]).any():
            self._changes.append(max([time, *self._changes[-1:]]))
            self._good.append(good)

    def good_at(self, time: int) -> np.ndarray:
        """Shape (channels,): true for those that were good, by the windows that had ended."""
        return self._good[bisect_right(self._changes, time)]
