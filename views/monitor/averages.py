"""Average responses to stimuli, as they build up."""

from collections import deque
from typing import Any

import numpy as np

from ...dsp.epochs import EpochBuffer, UnusableEpoch
from .series import plain

START, STOP = -0.1, 0.8
#: Microvolts from peak to peak. A channel that swings more in an epoch holds a blink or a movement.
ARTEFACT = 150.0
#: Where a P300 is largest, for the channel that is shown first.
PARIETAL = ("pz", "cpz", "cz", "p3", "p4", "p8", "p7", "tp10", "tp9")
HERTZ = np.geomspace(2, 30, 32)
#: Few, since the P300 is a single wave.
CYCLES = 3.0


class Averages:
    """Sums for each label and channel, so that memory does not grow with the session."""

    def __init__(self, labels: list[str], channels: list[str], rate: float) -> None:
        self._labels, self._rate = labels, rate
        self._buffer = EpochBuffer(rate, START, STOP)
        self._times = START + np.arange(self._buffer.n_samples) / rate
        self._pending: deque[tuple[int, int]] = deque(maxlen=10_000)
        self._counts = np.zeros((len(labels), len(channels)), dtype=int)
        self._sums, self._squares = np.zeros((2, *self._counts.shape, len(self._times)))
        names = [name.lower() for name in channels]
        self._usual = next((names.index(name) for name in PARIETAL if name in names), 0)

    def mark(self, onset: int, label: str) -> None:
        if label.lower() in self._labels:
            self._pending.append((onset, self._labels.index(label.lower())))

    def take(self, times: np.ndarray, values: np.ndarray) -> None:
        self._buffer.append(times, values)
        for _ in range(len(self._pending)):
            onset, kind = self._pending.popleft()
            try:
                epoch = self._buffer.cut(onset)
            except UnusableEpoch:
                continue
            if epoch is None:
                self._pending.append((onset, kind))
                continue
            clean = np.ptp(epoch, axis=1) < ARTEFACT
            epoch = epoch[clean] - epoch[clean][:, self._times < 0].mean(axis=1, keepdims=True)
            self._counts[kind, clean] += 1
            self._sums[kind, clean] += epoch
            self._squares[kind, clean] += epoch**2

    def panel(self, channel: int | None) -> dict[str, Any]:
        channel = self._usual if channel is None else min(channel, self._counts.shape[1] - 1)
        counts = self._counts[:, channel, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            means = self._sums[:, channel] / counts
            spread = np.maximum(self._squares[:, channel] / counts - means**2, 0)
            errors = np.sqrt(spread / (counts - 1))
        waves = [
            {"label": label, "count": int(count), "mean": plain(mean, 2), "error": plain(error, 2)}
            for label, (count,), mean, error in zip(
                self._labels, counts, means, errors, strict=True
            )
        ]
        contrast = means[0] - means[1:2].sum(axis=0)
        return {
            "channel": channel,
            "milliseconds": plain(1000 * self._times, 1),
            "waves": waves,
            "hertz": plain(HERTZ, 2),
            "scalogram": plain(scalogram(contrast, self._rate), 2) if counts[:2].all() else None,
        }


def scalogram(wave: np.ndarray, rate: float) -> np.ndarray:
    """Morlet amplitudes of shape (HERTZ, samples), scaled so that a sine gives its own."""
    lags = np.arange(1 - len(wave), len(wave)) / rate
    rows = []
    for frequency in HERTZ:
        envelope = np.exp(-0.5 * (2 * np.pi * frequency * lags / CYCLES) ** 2)
        wavelet = envelope * np.exp(2j * np.pi * frequency * lags) * 2 / envelope.sum()
        rows.append(np.abs(np.convolve(wavelet, wave, "valid")) * (frequency < rate / 2))
    return np.array(rows)
