"""Figures that follow a session as it runs, in memory that does not grow."""

from collections import Counter, deque
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...dsp.epochs import EpochBuffer, UnusableEpoch
from ..averaging import BEFORE, LARGEST_SWING, RunningMean, clean_epochs
from .bad_channels import BadChannels

#: Seconds of an epoch after its stimulus.
AFTER = 0.8
#: The scalogram's frequencies, and its wavelet's cycles. They are few, as an ERP's waves are brief.
HERTZ, CYCLES = np.geomspace(2, 30, 32), 3.0
#: Scores are binned by their log-odds, since good ones crowd near 0 and 1.
_EDGES = 1 / (1 + np.exp(-np.linspace(-20, 20, 8001)))


class RunningAuc:
    """The area under the ROC curve of all scores so far, from a fine histogram of each class."""

    def __init__(self) -> None:
        self._histograms = np.zeros((2, len(_EDGES) + 1))

    def add(self, score: float, is_positive: bool) -> float | None:
        """Count a score from 0 to 1. Return the AUC, or None until each class has five."""
        self._histograms[int(is_positive), np.searchsorted(_EDGES, score)] += 1
        others, positives = self._histograms
        counts = self._histograms.sum(axis=1)
        if counts.min() < 5:
            return None
        return float(positives @ (np.cumsum(others) - others / 2) / counts.prod())


class RunningAccuracy:
    """The balanced accuracy of all decisions so far. `shown` counts each class's trials."""

    def __init__(self) -> None:
        self.shown, self._right = Counter[str](), Counter[str]()

    def add(self, label: str, truth: str) -> float | None:
        """Count a decision. Return the figure, or None until two classes have five trials."""
        self.shown[truth] += 1
        self._right[truth] += label == truth
        if sum(count >= 5 for count in self.shown.values()) < 2:
            return None
        return float(np.mean([self._right[name] / count for name, count in self.shown.items()]))


class RunningAverages:
    """The average response to each kind of stimulus, as it builds up.

    Attributes:
        seconds: Each sample's time from the stimulus.
        waves: Each label's clean epochs so far, of shape (channels, samples).
    """

    def __init__(
        self, labels: Sequence[str], n_channels: int, rate: float, bad: BadChannels
    ) -> None:
        self._rate, self._buffer = rate, EpochBuffer(rate, -BEFORE, AFTER)
        self._bad = bad
        self.seconds = np.arange(self._buffer.n_samples) / rate - BEFORE
        self.waves = {label: RunningMean((n_channels, len(self.seconds))) for label in labels}

    def add(self, times: np.ndarray, values: np.ndarray, onsets: deque[tuple[int, str]]) -> None:
        """Add samples of shape (samples, channels), and the epochs that they complete.

        `onsets` holds each stimulus's nanoseconds and label. Those still to be cut stay in it.
        """
        self._buffer.append(times, values)
        for _ in range(len(onsets)):
            onset, label = onsets.popleft()
            try:
                epoch = self._buffer.cut(onset)
            except UnusableEpoch:
                continue
            if epoch is None:
                onsets.append((onset, label))
            else:
                good = self._bad.good_at(onset)
                self.waves[label].add(clean_epochs(epoch[None], good, self._rate, LARGEST_SWING))

    def contrast(self, channel: int) -> np.ndarray | None:
        """The scalogram of the first label's average less the second's. None until both exist."""
        pair = list(self.waves.values())[:2]
        if not all(waves.count[channel, 0] for waves in pair):
            return None
        first, *second = (waves.mean[channel] for waves in pair)
        return scalogram(first - sum(second), self._rate)


def scalogram(wave: np.ndarray, rate: float) -> np.ndarray:
    """Morlet amplitudes of shape (HERTZ, samples), scaled so that a sine gives its own."""
    lags = np.arange(1 - len(wave), len(wave)) / rate
    rows = []
    for frequency in HERTZ:
        envelope = np.exp(-0.5 * (2 * np.pi * frequency * lags / CYCLES) ** 2)
        wavelet = envelope * np.exp(2j * np.pi * frequency * lags) * 2 / envelope.sum()
        rows.append(np.abs(np.convolve(wavelet, wave, "valid")) * (frequency < rate / 2))
    return np.array(rows)


def typical_and_high(values: Sequence[float]) -> np.ndarray:
    """The median and the 95th percentile."""
    return np.percentile(values, [50, 95])


def mean_over_targets(rows: pd.DataFrame, kind: str) -> pd.Series:
    """Each row's mean over a regressor's targets. `kind` is "predicted" or "measured"."""
    return rows.filter(regex=f"^{kind}_").mean(axis=1)


def strongest_components(mixing: np.ndarray) -> list[tuple[int, float, np.ndarray]]:
    """Rank the columns of an ICA's mixing matrix, of shape (channels, components), by power.

    Each comes as its position, its share of the power, and its weights with the largest at +1.
    """
    power = np.square(mixing).sum(axis=0)
    return [
        (int(k), power[k] / power.sum(), mixing[:, k] / mixing[np.abs(mixing[:, k]).argmax(), k])
        for k in np.argsort(-power)
    ]
