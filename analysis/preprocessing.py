"""The settings that turn a recording into epochs: filter, reference, epoch and baseline."""

from dataclasses import dataclass

import numpy as np

from .averaging import BEFORE

#: The usual pass band in Hz. It is gentler than the decoder's, which would shrink the wave.
LOW, HIGH = 0.3, 30.0
#: Seconds after the stimulus: the usual end of an epoch.
EPOCH_STOP = 0.7
#: As a reference: the mean of all usable channels.
AVERAGE = ("average",)


@dataclass(frozen=True)
class Preprocessing:
    """What is done to the EEG before it is measured. The defaults are what a live graph does.

    Attributes:
        band: The filter's edges in Hz. A zero-phase filter may lack either.
        causal: A first-order Butterworth with notches, in place of MNE's zero-phase FIR filter.
        reference: Channels, or `AVERAGE`. Empty keeps the recording's own.
        epoch, baseline: Seconds from the stimulus.
        interpolate: Whether bad channels are estimated from the others, where that can be done.
        ica: Whether blinks are removed by ICA.
    """

    band: tuple[float | None, float | None] = (LOW, HIGH)
    causal: bool = True
    reference: tuple[str, ...] = ()
    epoch: tuple[float, float] = (-BEFORE, EPOCH_STOP)
    baseline: tuple[float, float] = (-BEFORE, 0.0)
    interpolate: bool = False
    ica: bool = False

    def high_edge(self, rate: float) -> float:
        """The highest frequency in Hz that the filter passes."""
        high = self.band[1] or rate / 2
        return min(high, 0.4 * rate) if self.causal else high

    def times(self, rate: float, stop: float) -> np.ndarray:
        """Seconds from the stimulus of an epoch's samples: as a live graph cuts, or as MNE does."""
        if self.causal:
            return self.epoch[0] + np.arange(round((stop - self.epoch[0]) * rate)) / rate
        return np.arange(round(self.epoch[0] * rate), round(stop * rate) + 1) / rate

    def less_baseline(self, epochs: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Take off each epoch's mean in the baseline. The samples are along the last axis."""
        start, stop = self.baseline
        within = (times >= start) & (times < stop if self.causal else times <= stop)
        if not within.any():  # a baseline between two samples
            within[np.abs(times - stop).argmin()] = True
        return epochs - epochs[..., within].mean(axis=-1, keepdims=True)
