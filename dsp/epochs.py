"""Cut fixed-length epochs out of a stream."""

from collections import deque

import numpy as np

from .clock import longest_step, to_nanoseconds

#: Seconds of signal kept for markers that arrive after their data.
HISTORY = 30.0
#: Microvolts from peak to peak, far below any amplifier's noise.
FLAT = 1e-9


class UnusableEpoch(Exception):
    """The stream holds no whole epoch at this onset. The message is the reason."""


class EpochBuffer:
    """The recent past of a stream. All times are in nanoseconds.

    Args:
        rate: Sampling rate in Hz.
        start: Seconds from an onset to the first sample of its epoch.
        stop: Seconds from an onset to the end of its epoch.
    """

    def __init__(self, rate: float, start: float, stop: float) -> None:
        self.n_samples = max(1, round((stop - start) * rate))
        self._start = to_nanoseconds(start)
        self._longest_step = longest_step(rate)
        self._kept = to_nanoseconds(HISTORY + max(0.0, -start) + stop - start)
        self._length = to_nanoseconds(self.n_samples / rate)
        self._count = 0
        self._awaited = (0, 0)  # an onset, and the count of samples that will complete its epoch
        self._chunks: deque[tuple[np.ndarray, np.ndarray]] = deque()

    def append(self, times: np.ndarray, values: np.ndarray) -> None:
        """Add `values` of shape (samples, channels)."""
        if not len(times):
            return
        # Age is measured before the new chunk, so that a long chunk cannot push out its past.
        while self._chunks and self._chunks[0][0][-1] < self._chunks[-1][0][-1] - self._kept:
            self._chunks.popleft()
        self._chunks.append((times, values))
        self._count += len(times)

    def cut(self, onset: int) -> np.ndarray | None:
        """The epoch at `onset`, of shape (channels, samples), or None until it is complete."""
        begin = onset + self._start
        if not self._chunks or (latest := self._chunks[-1][0][-1]) < begin:
            return None
        short = onset == self._awaited[0] and self._count < self._awaited[1]
        if short and latest < begin + self._length:
            return None
        chunks = self._chunks_since(begin)
        times = np.concatenate([chunk[0] for chunk in chunks]) if chunks[1:] else chunks[0][0]
        first = int(np.searchsorted(times, begin))
        if first and begin - times[first - 1] <= times[first] - begin:
            first -= 1
        if abs(times[first] - begin) > self._longest_step // 2:
            before = first == 0 and begin < times[0]
            raise UnusableEpoch("before the data" if before else "gap in the data")
        span = slice(first, first + self.n_samples)
        if (np.diff(times[span]) > self._longest_step).any():
            raise UnusableEpoch("gap in the data")
        if span.stop > len(times):
            self._awaited = onset, self._count + span.stop - len(times)
            return None
        values = np.concatenate([chunk[1] for chunk in chunks]) if chunks[1:] else chunks[0][1]
        if not np.isfinite(values[span]).all():
            raise UnusableEpoch("missing values")
        if self.n_samples > 1 and np.ptp(values[span], axis=0).max() < FLAT:
            raise UnusableEpoch("every channel flat")
        return values[span].T.copy()

    def _chunks_since(self, time: int) -> list[tuple[np.ndarray, np.ndarray]]:
        chunks = []
        for chunk in reversed(self._chunks):
            chunks.append(chunk)
            if chunk[0][0] < time:
                break
        return chunks[::-1]
