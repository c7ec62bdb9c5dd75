"""The measure of an event-related potential: its conditions, electrodes and time window.

The node Responses, a session's report and a study all measure with this.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from ..core import oddball
from ..core.conditions import Contrast
from ..core.errors import InputError
from ..core.text import listed
from ..dsp.peaks import measure_wave
from .averaging import LARGEST_SWING, rejections
from .preprocessing import Preprocessing

#: Seconds after the stimulus: the latest end of a window that is given as an option.
LATEST = 2.0
#: As a site: every channel that the recording has.
EVERY_CHANNEL = ("all",)
#: Seconds between the samples of an average, whatever the rate of the recordings in it.
STEP = 0.004
#: An average of fewer trials gives no figure.
FEWEST_TRIALS = 10


class MeasuredTrial(NamedTuple):
    """Single trials. A rejected one has its reason, and NaN for its amplitude and latency.

    Attributes:
        signals: Shape (trials, samples): the mean over the site's good channels.
    """

    signals: np.ndarray
    amplitude: np.ndarray
    latency: np.ndarray
    rejected: np.ndarray


@dataclass(frozen=True)
class ErpMeasure:
    """How the difference between two conditions is measured. The defaults are the oddball's.

    Attributes:
        window: Seconds after the stimulus over which the mean is taken.
        channels: The site: the channels to average. Empty to choose from `sites`.
        reject: Microvolts from peak to peak. A good channel that swings more marks an artefact.
        sites: The first of these of which the headset has a channel is the site.
        polarity: 1 or -1: the sign that the difference should have. 0 leaves it to the data.
        others: Further conditions, which are measured and not contrasted.
        fewest: An average of fewer trials gives no figure.
    """

    window: tuple[float, float] = oddball.WINDOW
    channels: tuple[str, ...] = ()
    reject: float = LARGEST_SWING
    contrast: Contrast = oddball.CONTRAST
    sites: tuple[tuple[str, ...], ...] = (*oddball.SITES, EVERY_CHANNEL)
    polarity: int = 0
    others: tuple[str, ...] = ()
    fewest: int = FEWEST_TRIALS
    steps: Preprocessing = field(default_factory=Preprocessing)

    @classmethod
    def of(cls, params: Mapping[str, Any], contrast: Contrast = oddball.CONTRAST) -> Self:
        """Check the parameters. One that is absent or None has its default."""
        window, reject = params.get("window") or oddball.WINDOW, params.get("reject")
        reject = LARGEST_SWING if reject is None else reject
        is_pair = isinstance(window, list | tuple) and len(window) == 2
        if not (is_pair and all(map(_is_number, window)) and 0 <= window[0] < window[1] <= LATEST):
            raise InputError(
                f"The window must be two rising times from 0 to {LATEST:g} seconds, as in 0.25 "
                f"and 0.5, not {window!r}."
            )
        if not (_is_number(reject) and 0 < reject < 1e9):
            raise InputError(f"reject must be microvolts above zero, as in 150, not {reject!r}.")
        given = params.get("channels") or ()
        parts = given if isinstance(given, list | tuple) else str(given).split(",")
        names = tuple(name for part in parts if (name := str(part).strip()))
        return cls((float(window[0]), float(window[1])), names, float(reject), contrast)

    @property
    def params(self) -> dict[str, Any]:
        return {"window": self.window, "channels": self.channels, "reject": self.reject}

    @property
    def labels(self) -> tuple[str, ...]:
        """All conditions: the main one, the control, and the others."""
        return (*self.contrast.labels, *self.others)

    @property
    def stop(self) -> float:
        """Seconds from the stimulus to the end of an epoch that holds the window."""
        stop = self.steps.epoch[1]
        return stop if self.window[1] < stop or not self.steps.causal else self.window[1] + 0.1

    @property
    def seconds(self) -> np.ndarray:
        """The times of an average's samples."""
        return np.arange(round(self.steps.epoch[0] / STEP), round(self.stop / STEP)) * STEP

    def site(self, names: Sequence[str]) -> list[int]:
        """The positions in `names` of the channels to average."""
        lower = [name.lower() for name in names]
        if missing := [name for name in self.channels if name.lower() not in lower]:
            raise InputError(
                f"The {self.contrast.wave} is to be measured at {listed(missing)}, but the "
                f"channels are {listed(names)}. Choose among those."
            )
        for row in [self.channels] if self.channels else self.sites:
            if row == EVERY_CHANNEL:
                return list(range(len(names)))
            if found := [lower.index(name.lower()) for name in row if name.lower() in lower]:
                return list(dict.fromkeys(found))
        raise InputError(
            f"The {self.contrast.wave} is to be measured at one of "
            f"{listed([name for row in self.sites for name in row])}, but the channels are "
            f"{listed(names)}. Choose among those."
        )

    def inside(self, times: np.ndarray, rate: float) -> np.ndarray:
        """Which of an epoch's `times` lie in the window."""
        start, stop = self.window
        if not self.steps.causal:  # from the nearest sample to the nearest, as MNE's crop takes it
            start, stop = (round(start * rate) - 0.5) / rate, (round(stop * rate) + 0.5) / rate
        inside = (times >= start) & (times <= stop)
        slack = 0 if self.steps.causal else 0.5 / rate
        covered = times[0] - slack <= self.window[0] and self.window[1] <= times[-1] + 1.5 / rate
        if not covered or not inside.any():
            raise InputError(
                f"The window of {self.window[0]:g} to {self.window[1]:g} s has to hold samples of "
                f"the epochs, which run from {times[0]:g} to {times[-1]:.2f} s. Change either."
            )
        return inside

    def apply(
        self, epochs: np.ndarray, site: list[int], good: np.ndarray, rate: float, start: float
    ) -> MeasuredTrial:
        """Measure filtered microvolts of shape (trials, channels, samples).

        Args:
            good: Shape (channels,) or (trials, channels). A bad channel counts for nothing.
            start: Seconds from the stimulus to an epoch's first sample.
        """
        self.inside(start + np.arange(epochs.shape[2]) / rate, rate)
        rejected = rejections(epochs, good, site, self.reject)
        used = np.broadcast_to(good, epochs.shape[:2])[:, site]
        signals = np.where(used[:, :, None], epochs[:, site], 0).sum(axis=1)
        signals /= np.maximum(used.sum(axis=1, keepdims=True), 1)
        amplitude, latency = np.where(
            rejected == "", measure_wave(signals, rate, start, self.window), np.nan
        )
        return MeasuredTrial(signals, amplitude, latency, rejected)

    def latency(self, waves: np.ndarray) -> np.ndarray:
        """The time that halves each average's positive area in the window, or NaN without one.

        `waves` has `seconds` as its last axis. Unlike a peak's time, this fractional-area latency
        hardly moves with noise.
        """
        inside = (self.seconds > self.window[0] - STEP / 2) & (
            self.seconds < self.window[1] + STEP / 2
        )
        heights = np.maximum(waves[..., inside], 0)
        areas = np.cumsum(heights, axis=-1)
        half = np.where(areas[..., -1:] > 0, areas[..., -1:] / 2, np.nan)
        crossing = (areas >= half).argmax(axis=-1)[..., None]
        beyond = (np.take_along_axis(areas, crossing, -1) - half) / np.maximum(
            np.take_along_axis(heights, crossing, -1), 1e-12
        )
        return np.clip(self.seconds[inside][crossing] + (0.5 - beyond) * STEP, *self.window)[..., 0]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
