"""Find the waves of an ERP: the stretches of time over which one scalp map rises and falls."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from ...dsp.response import PULSE_STEP
from ._discriminant import Moments, likely_waves
from ._noise import Noise

#: Two peaks are one wave if their scalp maps correlate this much, and the dip between them is
#: above this share of the lower one.
ALIKE, SHALLOW = 0.5, 0.5
#: A wave's latency is the middle of what lies above this share of its peak.
CREST = 0.7
#: The standard normal score from which a wave stands out. It is high because the wave's time was
#: chosen by the data. Of calibrations with shuffled labels, about 3 in 100 pass it.
STANDS_OUT = 3.2
MAP_STEPS = 5
#: A map is this much as measured, which is unbiased, and the rest denoised, which is steadier.
AS_MEASURED = 0.7
#: A channel that is this many times louder than the others is broken. A flat one is its square
#: quieter.
BROKEN = 10.0


class FoundWave(NamedTuple):
    """A part of the difference between two classes' averages, as it was before the filters.

    Attributes:
        pulses: Its stretch of time, in steps of `PULSE_STEP` from the epoch's start.
        peak: Its latency, in the same steps.
        course: Its rise and fall over that stretch, which is 1 at its top.
        channel: The position of the channel on which it is strongest.
        pattern: Its microvolts on each channel at that top.
    """

    pulses: slice
    peak: int
    course: np.ndarray
    channel: int
    pattern: np.ndarray


def usable_mixing(epochs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the channels that are neither flat nor broken, and the root of their covariance."""
    usual = np.median(epochs.std(axis=2), axis=0)
    if not usual.any():
        return np.arange(len(usual)), np.eye(len(usual))
    middle = np.quantile(usual[usual > 0], 0.5, method="lower")
    usable = np.flatnonzero((usual > middle / BROKEN**2) & (usual < middle * BROKEN))
    scaled = epochs[:, usable] / usual[usable, None]
    powers = np.mean(scaled**2, axis=(1, 2))
    scaled /= np.sqrt(np.maximum(powers, np.median(powers)))[:, None, None]
    variances, axes = np.linalg.eigh(np.tensordot(scaled, scaled, ((0, 2), (0, 2))))
    variances = (variances.clip(0) + 1e-4 * variances.mean()) / scaled[:, 0].size
    return usable, usual[usable, None] * (axes * np.sqrt(variances)) @ axes.T


def find_waves(
    moments: Moments, mixing: np.ndarray, times: np.ndarray, response: np.ndarray
) -> list[FoundWave]:
    """Return the waves that stand out from noise, in their order of time.

    They are sought in whitened EEG, where the background's large rhythms cannot bend their shape.

    Args:
        moments: Those of whitened epochs.
        mixing: Takes these back to microvolts, with shape (channels, components).
        times: The seconds from the stimulus of an epoch's samples. Only the first has to be right.
        response: What the filters have made of a pulse at each time.
    """
    likely, noise = likely_waves(moments, times, response)
    estimate = likely.unfiltered(moments.difference)
    # The noise's covariance is an estimate too, from about half as many independent samples.
    trust = 1 - len(mixing) / (moments.counts.sum() * len(times) / 2)
    unexplained, waves = moments.difference - estimate @ response, []
    for span in _spans(estimate):
        if (top := _top(estimate, span)) is None:
            continue
        course = estimate[:, top] @ estimate[:, span]
        course /= course.max()
        alone = unexplained + estimate[:, span] @ response[span]
        bump = _bump(course, span, len(response)) @ response
        pattern, error = _measure(alone, bump, noise, moments.error)
        square = trust * pattern @ np.linalg.solve(error, pattern)
        if chdtrc(len(pattern), max(square, 0)) < ndtr(-STANDS_OUT):
            pattern, error = _measure(alone, course @ response[span], noise, moments.error)
            scalp = _scalp_map(mixing @ pattern, mixing @ error @ mixing.T)
            crest = np.maximum(course - CREST, 0)
            peak = span.start + round(np.average(np.arange(len(crest)), weights=crest))
            waves.append(FoundWave(span, peak, course, *scalp))
    return waves


def _spans(wave: np.ndarray) -> list[slice]:
    """Cut the time at each dip of the global field power, unless one wave goes on across it."""
    power = np.linalg.norm(wave, axis=0)
    dips = 1 + np.flatnonzero((power[1:-1] < power[:-2]) & (power[1:-1] <= power[2:]))
    edges = [0, *dips.tolist(), len(power)]
    while len(edges) > 2:
        peaks = np.array([a + power[a:b].argmax() for a, b in pairwise(edges)])
        maps = wave[:, peaks] / power[peaks]
        depths = power[edges[1:-1]] / np.minimum(power[peaks[:-1]], power[peaks[1:]])
        depths[np.sum(maps[:, :-1] * maps[:, 1:], axis=0) < ALIKE] = 0
        if depths.max() < SHALLOW:
            break
        del edges[1 + depths.argmax()]
    return [slice(a, b) for a, b in pairwise(edges)]


def _top(wave: np.ndarray, span: slice) -> int | None:
    """When a stretch has its largest peak on any channel. A slope at its edge is no peak."""
    sizes = np.abs(wave)
    around = np.pad(sizes, ((0, 0), (1, 1)), constant_values=np.inf)
    peaks = (sizes * ((sizes > around[:, :-2]) & (sizes >= around[:, 2:])))[:, span].max(axis=0)
    return span.start + int(peaks.argmax()) if peaks.max() > CREST * sizes[:, span].max() else None


def _bump(course: np.ndarray, span: slice, n_pulses: int) -> np.ndarray:
    """The Gaussian that is most like a time course. Unlike that, it cannot follow the noise."""
    pulses = np.arange(n_pulses)
    middle = np.average(pulses[span], weights=course**2)
    variance = 2 * np.average((pulses[span] - middle) ** 2, weights=course**2)
    return np.exp(-0.5 * (pulses - middle) ** 2 / max(variance, (0.015 / PULSE_STEP) ** 2))


def _measure(
    difference: np.ndarray, course: np.ndarray, noise: Noise, error: float
) -> tuple[np.ndarray, np.ndarray]:
    """A time course's size on each channel, by a matched filter, and the error's covariance."""
    weights = np.linalg.solve(noise.temporal, course)
    weights /= weights @ course
    return difference @ weights, error * noise.between_channels(weights)


def _scalp_map(measured: np.ndarray, error: np.ndarray) -> tuple[int, np.ndarray]:
    """The strongest channel, and the map. Noise alone makes no other channel stronger."""
    denoised = _denoised(measured, error)
    channel = int(np.abs(denoised).argmax())
    pattern = AS_MEASURED * measured + (1 - AS_MEASURED) * denoised
    if pattern[channel] * denoised[channel] <= 0:
        return channel, denoised
    return channel, pattern.clip(-abs(pattern[channel]), abs(pattern[channel]))


def _denoised(pattern: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Take from a scalp map the noise that its channels share, by sparse Bayesian learning.

    The true map may be as widespread as the noise, or lie on a few channels. The strongest channel
    is not shrunk.
    """
    focal, spread = np.full(len(pattern), np.mean(pattern**2)), 1.0
    for _ in range(MAP_STEPS):
        inverse = np.linalg.inv(np.diag(focal) + (1 + spread) * error)
        pull = inverse @ pattern
        strongest = np.abs(pattern - error @ pull).argmax()
        focal = focal * np.sqrt(pull**2 / np.diag(inverse))
        spread *= np.sqrt(pull @ error @ pull / np.sum(inverse * error))
    focal[strongest] = 1e3 * np.sum(pattern**2)
    return pattern - error @ np.linalg.solve(np.diag(focal) + (1 + spread) * error, pattern)
