"""The size and time of an evoked wave in single epochs."""

import numpy as np
import scipy

#: Seconds by which a detected peak may miss its stimulus.
TOLERANCE = 0.25
#: Seconds. Wide enough to remove alpha, which would otherwise supply the peak.
SMOOTHING = 0.03


def measure_wave(
    signals: np.ndarray, rate: float, start: float, window: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Measure the amplitude and latency of an evoked wave in each epoch.

    `signals` has shape (epochs, samples), and begins `start` seconds after the stimulus. The
    amplitude is the mean within `window`, in seconds, above the level before the stimulus. Unlike a
    peak's height, it does not grow with the noise. The latency is the time of the smoothed peak.
    Both have shape (epochs,).
    """
    times = start + np.arange(signals.shape[1]) / rate
    inside = (times >= window[0]) & (times <= window[1])
    baseline = signals[:, times < 0].mean(axis=1) if start < 0 else 0.0
    smooth = scipy.ndimage.gaussian_filter1d(signals, SMOOTHING * rate, axis=1, mode="nearest")
    return signals[:, inside].mean(axis=1) - baseline, times[inside][smooth[:, inside].argmax(1)]


def triangles(times: np.ndarray, tops: np.ndarray, half_width: float) -> np.ndarray:
    """Return triangular pulses at `times`: 1 at each of `tops`, 0 from `half_width` away."""
    tops = np.concatenate([[-np.inf], np.sort(tops), [np.inf]])
    after = np.searchsorted(tops, times)
    return np.maximum(0, 1 - np.minimum(tops[after] - times, times - tops[after - 1]) / half_width)


def crests(values: np.ndarray, reach: int) -> np.ndarray:
    """Return the positions of the peaks that are highest within `reach` samples on each side.

    Of equal values the first counts. No peak is found within `reach` of either end.
    """
    if len(values) <= 2 * reach:
        return np.empty(0, dtype=int)
    stretches = np.lib.stride_tricks.sliding_window_view(values, 2 * reach + 1)
    return np.flatnonzero(stretches.argmax(axis=1) == reach) + reach
