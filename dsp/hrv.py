"""Heart-rate variability and breathing rate, from autoregressive spectra."""

from typing import NamedTuple

import numpy as np
import scipy

RATE = 4.0
ORDER = 16
LF, HF, BREATHING = (0.04, 0.15), (0.15, 0.4), (0.1, 0.7)
FREQUENCIES = np.arange(1, 500) * 0.002
_DELAYS = np.exp(-2j * np.pi * np.outer(FREQUENCIES / RATE, np.arange(1, ORDER + 1)))
#: An interval this far from its neighbours' median ends or follows an ectopic or missed beat.
ECTOPIC = 0.2
#: With less of the window in normal intervals, the beats are not to be trusted.
LEAST_NORMAL = 0.7


class Variability(NamedTuple):
    """Heart-rate variability in one window.

    `lf` and `hf` are the power at 0.04-0.15 Hz and at 0.15-0.4 Hz, in percent of their sum, and
    `ratio` is LF/HF. Both rates are per minute.
    """

    lf: float
    hf: float
    ratio: float
    heart_rate: float
    breathing_rate: float


def _ar_spectrum(series: np.ndarray) -> np.ndarray:
    """The Yule-Walker spectrum at `FREQUENCIES`, up to a factor, of a series at `RATE`."""
    series = scipy.signal.detrend(series)
    lags = np.correlate(series, series, "full")[len(series) - 1 :][: ORDER + 1]
    lags[0] = lags[0] * (1 + 1e-9) + 1e-30  # a perfectly regular series has no inverse
    weights = scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])
    return 1 / np.abs(1 - _DELAYS @ weights) ** 2


def variability(beats: np.ndarray, seconds: float) -> Variability | None:
    """Measure heart-rate variability from the beat times, in seconds, of a window of `seconds`.

    Returns None if too few of the intervals are those of a normal heartbeat.

    Intervals around ectopic beats are left out, and the spline bridges them. The breathing rate
    is the peak of the heart rate's swing with each breath.
    """
    intervals = np.diff(beats)
    if len(intervals) < 10:
        return None
    usual = scipy.ndimage.median_filter(intervals, 11, mode="reflect")
    normal = (np.abs(intervals / usual - 1) <= ECTOPIC) & (intervals > 0.25) & (intervals < 2.0)
    normal[1:] &= intervals[:-1] >= (1 - ECTOPIC) * usual[:-1]  # the pause after an early beat
    if intervals[normal].sum() < LEAST_NORMAL * seconds:
        return None
    ends, intervals = beats[1:][normal], intervals[normal]
    spline = scipy.interpolate.CubicSpline(ends, intervals)
    spectrum = _ar_spectrum(spline(np.arange(ends[0], ends[-1], 1 / RATE)))
    lf, hf = (spectrum[_within(band)].sum() for band in (LF, HF))
    shares = 100 * lf / (lf + hf), 100 * hf / (lf + hf)
    return Variability(*shares, lf / hf, 60 / intervals.mean(), _peak(spectrum, (HF[0], 0.5)))


def breathing_rate(times: np.ndarray, values: np.ndarray, seconds: float) -> float | None:
    """Estimate breaths per minute from a breathing sensor, over a window of `seconds`.

    `times` are seconds from the window's start. Returns None if the sensor was absent or flat for
    much of the window.
    """
    known = np.isfinite(values)
    bins = (times[known] * RATE).astype(int)
    counts = np.bincount(bins)
    filled = np.flatnonzero(counts)
    if (
        len(filled) < max(LEAST_NORMAL * seconds, 2)
        or np.ptp(filled) < LEAST_NORMAL * seconds * RATE
        or not np.ptp(values[known])
    ):
        return None
    means = np.bincount(bins, values[known])[filled] / counts[filled]
    series = np.interp(np.arange(filled[0], filled[-1] + 1), filled, means)
    return _peak(_ar_spectrum(series), BREATHING)


def _within(band: tuple[float, float]) -> np.ndarray:
    return (band[0] <= FREQUENCIES) & (band[1] > FREQUENCIES)


def _peak(spectrum: np.ndarray, band: tuple[float, float]) -> float:
    """Per minute. The slope from a stronger, slower wave is no peak."""
    crest = (spectrum >= np.roll(spectrum, 1)) & (spectrum >= np.roll(spectrum, -1)) & _within(band)
    return float(60 * FREQUENCIES[np.argmax(spectrum * (crest if crest.any() else _within(band)))])
