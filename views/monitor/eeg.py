"""The last seconds of EEG: to draw, to judge, and to count."""

from collections import deque
from typing import Any

import numpy as np

from ...dsp.clock import NANOSECONDS, longest_step, to_nanoseconds
from ...dsp.filters import StreamingFilter, design_band_pass
from ...dsp.quality import judge_channels
from .series import plain

SHOWN_SECONDS, JUDGED_SECONDS = 10.0, 4.0
CHANNELS_PER_PAGE = 16
#: Hz. Faster EEG is averaged down to about this, so that a large cap costs little.
WORKING_RATE = 128
BAND = (0.5, 30.0)


class _Recent:
    def __init__(self, seconds: float) -> None:
        self._span = to_nanoseconds(seconds)
        self._chunks: deque[tuple[np.ndarray, np.ndarray]] = deque()

    def append(self, times: np.ndarray, values: np.ndarray) -> None:
        self._chunks.append((times, values))
        while self._chunks[0][0][-1] < times[-1] - self._span:
            self._chunks.popleft()

    def read(self, columns: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        if not self._chunks:
            return np.empty(0, np.int64), np.empty((0, 0))
        times = np.concatenate([times for times, _ in self._chunks])
        values = np.concatenate([values[:, columns] for _, values in self._chunks])
        first = np.searchsorted(times, times[-1] - self._span)
        return times[first:], values[first:]


class Eeg:
    """Times are in nanoseconds, and values in microvolts of shape (samples, channels)."""

    def __init__(self, channels: list[str], rate: float, origin: int) -> None:
        self.channels, self.rate, self.origin, self.latest = channels, rate, origin, origin
        self._factor = max(1, int(rate // WORKING_RATE))
        self.working_rate = rate / self._factor
        high = min(BAND[1], 0.45 * self.working_rate)
        self.band = min(BAND[0], high / 4), high
        sections = design_band_pass(self.working_rate, *self.band, (50, 60))
        self._filter = StreamingFilter(sections, self.working_rate, len(channels))
        self._raw, self._filtered = _Recent(JUDGED_SECONDS), _Recent(SHOWN_SECONDS)
        self._left_over: tuple[np.ndarray, ...] = (
            np.empty(0, np.int64),
            np.empty((0, len(channels))),
        )
        self._counts: deque[tuple[int, int]] = deque()
        self._received = self._lost = self._gaps = 0
        self._verdicts: list[tuple[str, float | None]] = []
        # A large cap is costly to judge, so each of its samples is judged only once.
        self._judge_every = min(JUDGED_SECONDS, rate * len(channels) / 100_000)
        self._judged_at = -JUDGED_SECONDS

    def take(self, times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples as they are drawn: filtered, at the working rate."""
        self._count(times, values)
        self._raw.append(times, values)
        with np.errstate(over="ignore", invalid="ignore"):
            times, values = self._averaged(times, values)
            values = self._filter.process(times, values)
        if len(times):
            self._filtered.append(times, values)
        return times, values

    def seconds(self, times: Any) -> Any:
        return (times - self.origin) / NANOSECONDS

    def traces(self, page: int) -> dict[str, Any]:
        first = min(page, (len(self.channels) - 1) // CHANNELS_PER_PAGE) * CHANNELS_PER_PAGE
        shown = slice(first, first + CHANNELS_PER_PAGE)
        times, values = self._filtered.read(shown)
        # Whole numbers are the quickest to write and to read.
        tenths = np.round(np.clip(np.nan_to_num(values.T), -1e5, 1e5) * 10).astype(int)
        return {
            "now": self.seconds(self.latest),
            "span": SHOWN_SECONDS,
            "gap": longest_step(self.working_rate) / NANOSECONDS,
            "channels": self.channels[shown],
            "times": plain(self.seconds(times), 3),
            "tenths": tenths.tolist(),
        }

    def verdicts(self) -> list[tuple[str, float | None]]:
        """Each channel's verdict and RMS, or nothing until there is a second to judge."""
        fresh = self.seconds(self.latest) - self._judged_at
        if fresh >= self._judge_every:
            _, values = self._raw.read()
            if len(values) >= max(self.rate, 2):
                judged = judge_channels(values, self.rate)
                self._verdicts = [(verdict, plain(rms, 1)) for verdict, rms in judged]
                self._judged_at += fresh
        return self._verdicts

    def figures(self) -> dict[str, Any]:
        (then, before), (now, after) = self._counts[0], self._counts[-1]
        measured = now - then >= NANOSECONDS
        return {
            "nominal": self.rate,
            "rate": round((after - before) * NANOSECONDS / (now - then), 2) if measured else None,
            "lost": self._lost,
            "gaps": self._gaps,
            "share": self._lost / (self._lost + self._received),
        }

    def _count(self, times: np.ndarray, values: np.ndarray) -> None:
        steps = np.diff(times, prepend=self.latest)
        gaps = steps[steps > longest_step(self.rate)]
        self._gaps += len(gaps)
        self._lost += int(np.round(gaps * self.rate / NANOSECONDS - 1).sum())
        # Some headsets' programs send a lost sample as missing values.
        blank = int(np.isnan(values[np.isnan(values[:, 0])]).all(axis=1).sum())
        if not self._counts:
            self._counts.append((int(times[0]), 1))
        self._lost += blank
        self._received += len(times) - blank
        self.latest = int(times[-1])
        self._counts.append((self.latest, self._received))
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
