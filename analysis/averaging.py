"""Which epochs are clean, and their average. The monitor, a report and a study share both."""

import numpy as np

from ..dsp.quality import FLAT

#: Seconds of an epoch before its stimulus, which are the baseline.
BEFORE = 0.1
#: Microvolts from peak to peak. A channel that swings more in an epoch holds a blink or a movement.
LARGEST_SWING = 150.0


def rejections(
    epochs: np.ndarray, good: np.ndarray, site: list[int] | slice, limit: float
) -> np.ndarray:
    """Why each epoch is rejected, or "". `epochs` are microvolts: (trials, channels, samples).

    Args:
        good: Shape (channels,) or (trials, channels). A bad channel counts for nothing.
        site: The channels that are measured. One of them has to be good, and no good one flat.
        limit: Microvolts from peak to peak that no good channel may exceed.
    """
    return rejections_by_swing(np.ptp(epochs, axis=2), good, site, limit)


def rejections_by_swing(
    swings: np.ndarray, good: np.ndarray, site: list[int] | slice, limit: float
) -> np.ndarray:
    """As `rejections`, from the microvolts from peak to peak: shape (trials, channels)."""
    good = np.broadcast_to(good, swings.shape)
    faults = {
        "bad channels": ~good[:, site].any(axis=1),
        "artefact": (good & (swings > limit)).any(axis=1),
        "flat channel": (good & (swings < FLAT))[:, site].any(axis=1),
    }
    return np.select(list(faults.values()), list(faults), "").astype(object)


def less_baseline(epochs: np.ndarray, rate: float) -> np.ndarray:
    """Take off the level before the stimulus. The samples are along the last axis."""
    before = np.arange(epochs.shape[-1]) / rate - BEFORE < 0
    return epochs - epochs[..., before].mean(axis=-1, keepdims=True)


def clean_epochs(epochs: np.ndarray, good: np.ndarray, rate: float, limit: float) -> np.ndarray:
    """Those that are not rejected, less their baseline, and with NaN on the bad channels."""
    kept = epochs[rejections(epochs, good, slice(None), limit) == ""]
    return np.where(good[:, None], less_baseline(kept, rate), np.nan)


class RunningMean:
    """The mean of waves that are added as they come, so that memory does not grow with them.

    Attributes:
        count: How many waves had a value in each place. NaN stands for none.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count, self._total, self._squares = np.zeros((3, *shape))

    def add(self, waves: np.ndarray) -> None:
        """Add one wave, or several along a first axis."""
        waves = waves.reshape(-1, *self.count.shape)
        self.count += np.isfinite(waves).sum(axis=0)
        self._total += np.nansum(waves, axis=0)
        self._squares += np.nansum(waves**2, axis=0)

    @property
    def mean(self) -> np.ndarray:
        return self._total / np.where(self.count > 0, self.count, np.nan)

    @property
    def error(self) -> np.ndarray:
        """The mean's standard error."""
        n = np.where(self.count > 1, self.count, np.nan)
        variance = np.maximum(self._squares - self._total**2 / n, 0) / (n - 1)
        return np.sqrt(variance / n)
