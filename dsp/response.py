"""What the linear steps of a decoder, its filters and wavelets, do to a wave's time course."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from .wavelets import approximate

#: Seconds from one pulse to the next.
PULSE_STEP = 0.01


class Measured(NamedTuple):
    """Trials as the electrodes measured them, before any learned step mixed or rescaled them.

    A transformer gets these if its `fit_transform` and `transform` have an argument `measured`.

    Attributes:
        values: Microvolts, of shape (epochs, channels, samples).
        channels: Their names.
        response: What the filters did to them, as `pulse_responses` gives it.
    """

    values: np.ndarray
    channels: list[str]
    response: np.ndarray

    def select(self, rows: np.ndarray | slice) -> "Measured":
        """Return some of the epochs."""
        return Measured(self.values[rows], self.channels, self.response)


def pulse_responses(
    steps: Iterable[Mapping[str, Any]], seconds: float, rate: float, n_samples: int
) -> np.ndarray:
    """Return what becomes of a brief pulse at each time of an epoch, of shape (pulses, samples).

    A wave that is sampled every `PULSE_STEP` before the steps is `wave @ responses` after them.

    Args:
        steps: In their order. Each has the `rate` of its input. A filter has its second-order
            `sections`, and a wavelet approximation its `wavelet`, `levels` and input `samples`.
        seconds: The epoch's length.
        rate, n_samples: Those of the epoch after the steps.
    """
    count = max(2, round(seconds / PULSE_STEP))
    signals, now = np.eye(count), 1 / PULSE_STEP
    for step in steps:
        length = step.get("samples") or max(1, round(seconds * step["rate"]))
        signals, now = resampled(signals, now, step["rate"], length), step["rate"]
        if "sections" in step:
            signals = scipy.signal.sosfilt(step["sections"], signals)
        else:
            signals = approximate(signals, step["levels"], step["wavelet"])
            now /= 2 ** step["levels"]
    return resampled(signals, now, rate, n_samples)


def resampled(signals: np.ndarray, rate: float, new_rate: float, n_samples: int) -> np.ndarray:
    """Interpolate linearly along the last axis, from the same first sample."""
    last = signals.shape[-1] - 1
    positions = np.minimum(np.arange(n_samples) * (rate / new_rate), last)
    before = positions.astype(int)
    after, part = np.minimum(before + 1, last), positions - before
    return signals[..., before] * (1 - part) + signals[..., after] * part
