"""Cut and average the epochs of a whole recording, which is read a piece at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...core.conditions import Contrast
from ...core.events import is_bookkeeping, json_object
from ...core.judges import Judges
from ...dsp.epochs import EpochBuffer, UnusableEpoch
from ...dsp.filters import StreamingFilter, design_band_pass
from ..averaging import BEFORE, RunningMean, clean_epochs
from ..erp_measure import HIGH, LOW
from .session_data import SessionData
from .signal_quality import SignalQuality, read_finite

#: Other markers get an average only if they come this often, and only the commonest do.
FEWEST_MARKERS, MOST_LABELS = 10, 4
#: No more conditions are averaged than a figure has colours.
MOST_CONDITIONS = 8
LOWEST_RATE = 20.0
DATA_ENDED = "the data ended"
_EPOCHS_AT_ONCE = 128
_NOT_STIMULI = {"key", "prompt", "unanswered", "rest", "late_frame", "late_marker"}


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
    """`seconds` is each sample's time from the stimulus."""

    seconds: np.ndarray
    by_label: dict[str, Erp]

    def difference(self, contrast: Contrast, start: float, stop: float) -> np.ndarray:
        """Each channel's mean difference between two times in milliseconds."""
        within = (1000 * self.seconds >= start) & (1000 * self.seconds < stop)
        main, control = (self.by_label[label].mean for label in contrast.labels)
        return (main - control)[:, within].mean(axis=1)


def high_edge(rate: float) -> float:
    """The filter's upper edge in Hz."""
    return min(HIGH, 0.4 * rate)


def cut_epochs(
    session: SessionData, good: np.ndarray, stop: float, onsets: np.ndarray, rejected: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Filter the `good` channels, and yield batches of positions in `onsets` with their epochs.

    A trial that has a reason in `rejected` is passed over. One without an epoch gets its reason.
    """
    rate = session.recording.rate
    sections = design_band_pass(rate, LOW, high_edge(rate), [50, 60], order=1)
    band_pass, buffer = StreamingFilter(sections, rate, len(good)), EpochBuffer(rate, -BEFORE, stop)
    waiting = np.flatnonzero(rejected == "").tolist()[::-1]
    for first, last in session.pieces():
        times, values = read_finite(session, first, last)
        buffer.append(times, band_pass.process(times, np.where(good, values, 0)))
        cut: dict[int, np.ndarray] = {}
        while waiting:
            try:
                if (epoch := buffer.cut(int(onsets[waiting[-1]]))) is None:
                    break
                cut[waiting.pop()] = epoch
            except UnusableEpoch as reason:
                rejected[waiting.pop()] = str(reason)
            if len(cut) == _EPOCHS_AT_ONCE:
                yield np.array(list(cut)), np.array(list(cut.values()))
                cut = {}
        if cut:
            yield np.array(list(cut)), np.array(list(cut.values()))
    rejected[waiting] = DATA_ENDED


def average_responses(session: SessionData, quality: SignalQuality) -> Erps | None:
    """Average each kind of stimulus. None if there is none, or if the rate is too low."""
    rate, good, measure = session.recording.rate, ~quality.is_bad, session.measure
    labels = session.conditions[:MOST_CONDITIONS] or _common_markers(session)
    if not labels or rate < LOWEST_RATE:
        return None
    onsets, shown = session.stimuli(labels)
    seconds = np.arange(round((BEFORE + measure.stop) * rate)) / rate - BEFORE
    means = {label: RunningMean((len(good), len(seconds))) for label in labels}
    reasons = np.full(len(onsets), "", object)
    for rows, epochs in cut_epochs(session, good, measure.stop, onsets, reasons):
        for label, waves in means.items():
            waves.add(clean_epochs(epochs[shown[rows] == label], good, rate, measure.reject))
    by_label = {}
    for label, waves in means.items():
        kept = int(waves.count.max())
        margin = stdtrit(kept - 1, 0.975) * waves.error
        by_label[label] = Erp(int(np.sum(shown == label)), kept, waves.mean, margin)
    return Erps(seconds, by_label)


def _common_markers(session: SessionData) -> tuple[str, ...]:
    """What may be stimuli, in a recording that has none of its conditions."""
    if any(decoder.judges != Judges.STIMULI for decoder in session.plan.decoders):
        return ()  # its markers are cues and reports
    others = _NOT_STIMULI | session.report_labels
    counts = Counter(
        event.label
        for event in session.recording.events
        if event.label.lower() not in others
        and not (is_bookkeeping(event.label) or json_object(event.data).get("duration"))
    )
    common = [label for label, n in counts.most_common(MOST_LABELS) if n >= FEWEST_MARKERS]
    return tuple(reversed(common))
