"""The last seconds of a running session's EEG: filtered for display, judged, and counted."""

from collections import deque
from typing import Any

import numpy as np

from ...dsp.clock import NANOSECONDS, longest_step, to_nanoseconds
from ...dsp.filters import StreamingFilter, design_band_pass
from ...dsp.quality import judge_channels

SHOWN_SECONDS, JUDGED_SECONDS = 10.0, 4.0
#: Hz. Faster EEG is averaged down to about this, so that a large cap costs little.
WORKING_RATE = 128
BAND = (0.5, 30.0)


class Recent:
    """The samples of the last `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._span = to_nanoseconds(seconds)
        self._chunks: deque[tuple[np.ndarray, np.ndarray]] = deque()

    def append(self, times: np.ndarray, values: np.ndarray) -> None:
        self._chunks.append((times, values))
        while self._chunks[0][0][-1] < times[-1] - self._span:
            self._chunks.popleft()

    def read(self, columns: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """Times in nanoseconds, and values of shape (samples, channels)."""
        if not self._chunks:
            return np.empty(0, np.int64), np.empty((0, 0))
        times = np.concatenate([times for times, _ in self._chunks])
        values = np.concatenate([values[:, columns] for _, values in self._chunks])
        first = np.searchsorted(times, times[-1] - self._span)
        return times[first:], values[first:]


class RecentEeg:
    """The EEG as the monitor follows it. Times are in nanoseconds, and values in microvolts.

    Attributes:
        origin, latest: The times of the session's first sample, and of its newest.
        raw: The last 4 s, as they were measured.
        filtered: The last 10 s, band-passed to `band` in Hz, at `working_rate`.
        newest: The times and values that the last chunk added to `filtered`.
        received, lost: The number of samples that came, and of those that did not.
        gaps: The number of breaks in the samples' times.
    """

    def __init__(self, channels: list[str], rate: float, origin: int) -> None:
        self.channels, self.rate, self.origin, self.latest = channels, rate, origin, origin
        self._factor = max(1, int(rate // WORKING_RATE))
        self.working_rate = rate / self._factor
        high = min(BAND[1], 0.45 * self.working_rate)
        self.band = min(BAND[0], high / 4), high
        sections = design_band_pass(self.working_rate, *self.band, (50, 60))
        self._filter = StreamingFilter(sections, self.working_rate, len(channels))
        self.raw, self.filtered = Recent(JUDGED_SECONDS), Recent(SHOWN_SECONDS)
        self.newest: tuple[np.ndarray, np.ndarray] = (
            np.empty(0, np.int64),
            np.empty((0, len(channels))),
        )
        self._left_over = self.newest
        self._counts: deque[tuple[int, int]] = deque()
        self.received = self.lost = self.gaps = 0
        self._verdicts: list[tuple[str, float]] = []
        # A large cap is costly to judge, so each of its samples is judged only once.
        self._judge_every = min(JUDGED_SECONDS, rate * len(channels) / 100_000)
        self._judged_at = -JUDGED_SECONDS

    def add(self, times: np.ndarray, values: np.ndarray) -> None:
        """Take a chunk of shape (samples, channels)."""
        self._count(times, values)
        self.raw.append(times, values)
        with np.errstate(over="ignore", invalid="ignore"):
            times, values = self._averaged(times, values)
            self.newest = times, self._filter.process(times, values)
        if len(times):
            self.filtered.append(*self.newest)

    def seconds(self, times: Any) -> Any:
        """Convert nanoseconds to seconds from the session's first sample."""
        return (times - self.origin) / NANOSECONDS

    def verdicts(self) -> list[tuple[str, float]]:
        """Each channel's verdict and RMS, or nothing until there is a second to judge."""
        fresh = self.seconds(self.latest) - self._judged_at
        if fresh >= self._judge_every:
            _, values = self.raw.read()
            if len(values) >= max(self.rate, 2):
                self._verdicts = judge_channels(values, self.rate)
                self._judged_at += fresh
        return self._verdicts

    @property
    def measured_rate(self) -> float | None:
        """Samples a second over the last 10 s, by their times. None within the first second."""
        (then, before), (now, after) = self._counts[0], self._counts[-1]
        return (after - before) * NANOSECONDS / (now - then) if now - then >= NANOSECONDS else None

    @property
    def lost_share(self) -> float:
        return self.lost / (self.lost + self.received)

    def _count(self, times: np.ndarray, values: np.ndarray) -> None:
        steps = np.diff(times, prepend=self.latest)
        gaps = steps[steps > longest_step(self.rate)]
        self.gaps += len(gaps)
        self.lost += int(np.round(gaps * self.rate / NANOSECONDS - 1).sum())
        # Some headsets' programs send a lost sample as missing values.
        blank = int(np.isnan(values[np.isnan(values[:, 0])]).all(axis=1).sum())
        if not self._counts:
            self._counts.append((int(times[0]), 1))
        self.lost += blank
        self.received += len(times) - blank
        self.latest = int(times[-1])
        self._counts.append((self.latest, self.received))
        while self._counts[1][0] < self.latest - to_nanoseconds(SHOWN_SECONDS):
            self._counts.popleft()

    def _averaged(self, times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._factor == 1:
            return times, values
        times, values = map(np.concatenate, zip(self._left_over, (times, values), strict=True))
        whole = len(times) - len(times) % self._factor
        self._left_over = times[whole:], values[whole:]
        blocks = values[:whole].reshape(-1, self._factor, values.shape[1])
        to_middle = to_nanoseconds((self._factor - 1) / 2 / self.rate)
        return times[: whole : self._factor] + to_middle, blocks.mean(axis=1)
