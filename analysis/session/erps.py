"""Average the epochs of a whole recording."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...core.conditions import Contrast
from ..averaging import RunningMean, rejections_by_swing
from .cleaning import CleanEeg
from .common_markers import common_markers
from .session_data import SessionData
from .signal_quality import SignalQuality

#: No more conditions are averaged than a figure has colours.
MOST_CONDITIONS = 8
LOWEST_RATE = 20.0


@dataclass(frozen=True)
class Erp:
    """The mean response to one kind of stimulus, in microvolts.

    Attributes:
        markers, kept: The number of stimuli, and of their epochs that were clean.
        mean: Shape (channels, samples). NaN for a bad channel.
        margin: Half the width of the mean's 95% confidence interval, in the same shape.
    """

    markers: int
    kept: int
    mean: np.ndarray
    margin: np.ndarray


@dataclass(frozen=True)
class Erps:
    """`seconds` is each sample's time from the stimulus. `usable` channels have averages."""

    seconds: np.ndarray
    usable: np.ndarray
    by_label: dict[str, Erp]

    def difference(self, contrast: Contrast, start: float, stop: float) -> np.ndarray:
        """Each channel's mean difference between two times in milliseconds."""
        within = (1000 * self.seconds >= start) & (1000 * self.seconds < stop)
        main, control = (self.by_label[label].mean for label in contrast.labels)
        return (main - control)[:, within].mean(axis=1)


def average_responses(session: SessionData, quality: SignalQuality) -> Erps | None:
    """Average each kind of stimulus. None if there is none, or if the rate is too low."""
    rate, measure = session.recording.rate, session.measure
    labels = session.conditions[:MOST_CONDITIONS] or common_markers(session)
    if not labels or rate < LOWEST_RATE:
        return None
    onsets, shown = session.stimuli(labels)
    eeg = CleanEeg.of(session, quality, measure)
    seconds, good = eeg.times, eeg.usable
    means = {label: RunningMean((len(good), len(seconds))) for label in labels}
    reasons = np.full(len(onsets), "", object)
    for rows, epochs, swings in eeg.epochs(onsets, reasons):
        clean = rejections_by_swing(swings, good, slice(None), measure.reject) == ""
        for label, waves in means.items():
            own = measure.steps.less_baseline(epochs[clean & (shown[rows] == label)], seconds)
            waves.add(np.where(good[:, None], own, np.nan))
    by_label = {}
    for label, waves in means.items():
        kept = int(waves.count.max())
        margin = stdtrit(kept - 1, 0.975) * waves.error
        by_label[label] = Erp(int(np.sum(shown == label)), kept, waves.mean, margin)
    return Erps(seconds, good, by_label)
