"""A causal band-pass filter with mains notches."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from ..core.errors import InputError
from .clock import find_gaps, longest_step

NOTCH_QUALITY = 15.0


def design_band_pass(
    rate: float, low: float, high: float, notches: Sequence[float] = (), order: int = 2
) -> np.ndarray:
    """Design a Butterworth band-pass from `low` to `high` Hz, with a notch at each of `notches`.

    Returns second-order sections of shape (sections, 6). Notches from half the rate up are left
    out.
    """
    if not 0 < low < high < rate / 2:
        raise InputError(
            f"A pass band of {low:g} to {high:g} Hz does not fit a rate of {rate:g} Hz. "
            f"Choose 0 < low < high < {rate / 2:g}."
        )
    signal = scipy.signal
    sections = [signal.butter(order, [low, high], "bandpass", fs=rate, output="sos")]
    for frequency in notches:
        if frequency < rate / 2:
            sections.append(signal.tf2sos(*signal.iirnotch(frequency, NOTCH_QUALITY, fs=rate)))
    return np.concatenate(sections)


class StreamingFilter:
    """Applies a causal filter to a stream, chunk by chunk, and keeps its state between chunks.

    `sections` come from `design_band_pass`, and must block DC.

    Each channel's first value is subtracted, so an electrode's offset causes no transient.
    The filter starts afresh after a gap. A missing value comes out as NaN and does not spread.
    A channel that stays missing for a second comes out flat, so that the others remain of use.

    Attributes:
        dead: The channels that have done so.
    """

    def __init__(self, sections: np.ndarray, rate: float, n_channels: int) -> None:
        self._sections = sections
        self._n_channels = n_channels
        self._longest_step = longest_step(rate)
        self._last_time: int | None = None
        self._patience = rate
        self._missing_for: np.ndarray | int = 0
        self.dead: set[int] = set()
        self._restart()

    def process(self, times: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Filter a chunk of shape (samples, channels), whose `times` are in nanoseconds."""
        if not len(times):
            return np.empty((0, self._n_channels))
        if self._last_time is not None and times[0] - self._last_time > self._longest_step:
            self._restart()
        self._last_time = times[-1]
        if not (gaps := find_gaps(times, self._longest_step)):
            return self._filter(values)
        first, *rest = np.split(values, gaps)
        filtered = [self._filter(first)]
        for piece in rest:
            self._restart()
            filtered.append(self._filter(piece))
        return np.concatenate(filtered)

    def _restart(self) -> None:
        self._state = np.zeros((len(self._sections), 2, self._n_channels))
        self._offset = np.full(self._n_channels, np.nan)
        self._held = np.zeros(self._n_channels)

    def _filter(self, values: np.ndarray) -> np.ndarray:
        centred = values - self._offset
        missing = None
        if not math.isfinite(np.vdot(centred, centred)):
            missing = ~np.isfinite(values)
            centred = self._centre_and_hold(np.where(missing, np.nan, values), missing)
        self._held = centred[-1]
        filtered, self._state = scipy.signal.sosfilt(self._sections, centred, 0, self._state)
        if missing is None:
            self._missing_for = 0
        else:
            filtered[missing] = np.where(self._given_up(missing), 0, np.nan)[missing]
        return filtered

    def _given_up(self, missing: np.ndarray) -> np.ndarray:
        rows = np.arange(1, len(missing) + 1)[:, None]
        runs = rows - np.maximum.accumulate(np.where(missing, -self._missing_for, rows), axis=0)
        self._missing_for = runs[-1]
        given_up = (runs > self._patience) & ~missing.all(axis=1, keepdims=True)
        self.dead.update(np.flatnonzero(given_up.any(axis=0)).tolist())
        return given_up

    def _centre_and_hold(self, values: np.ndarray, missing: np.ndarray) -> np.ndarray:
        channels = np.arange(self._n_channels)
        first_valid = values[missing.argmin(axis=0), channels]
        self._offset = np.where(np.isnan(self._offset), first_valid, self._offset)
        rows = np.arange(1, len(values) + 1)[:, None]
        last_valid = np.maximum.accumulate(np.where(missing, 0, rows), axis=0)
        return np.vstack([self._held, values - self._offset])[last_valid, channels]
