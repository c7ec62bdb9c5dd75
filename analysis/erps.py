"""Event-related potentials of a whole recording, which is read a piece at a time."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..core.events import is_bookkeeping, json_object
from ..core.judges import Judges
from ..dsp.clock import longest_step
from ..dsp.filters import StreamingFilter, design_band_pass
from ..dsp.quality import FLAT
from .epoch_sums import AFTER, BEFORE, EpochSums
from .p300 import HIGH, LOW, NONTARGET, TARGET
from .session_data import SessionData
from .signal_quality import read_finite

#: Other markers get an average only if they come this often, and only the commonest do.
FEWEST_MARKERS, MOST_LABELS = 10, 4
_EPOCHS_AT_ONCE = 64
_NOT_STIMULI = {"key", "prompt", "unanswered", "rest", "late_frame", "late_marker"}


@dataclass(frozen=True)
class Average:
    """The mean response to one kind of stimulus, in microvolts.

    Attributes:
        markers: The number of stimuli.
        kept: Shape (channels,): how many of their epochs were clean.
        mean: Shape (samples, channels). NaN for a channel with under two clean epochs.
        margin: Half the width of the mean's 95% confidence interval, in the same shape.
    """

    markers: int
    kept: np.ndarray
    mean: np.ndarray
    margin: np.ndarray


@dataclass(frozen=True)
class Averages:
    """`seconds` is each sample's time from the stimulus, and `high` the low-pass edge in Hz."""

    seconds: np.ndarray
    high: float
    by_label: dict[str, Average]

    def difference(self, start: float, stop: float) -> np.ndarray:
        """Each channel's mean of target less non-target, between two times in milliseconds."""
        within = (1000 * self.seconds >= start) & (1000 * self.seconds < stop)
        return (self.by_label[TARGET].mean - self.by_label[NONTARGET].mean)[within].mean(axis=0)


def average_responses(session: SessionData) -> Averages | None:
    """Average each kind of stimulus. None if there is none, or if the rate is under 20 Hz."""
    rate, n_channels = session.recording.rate, len(session.recording.channels)
    onsets = _stimuli(session)
    if not onsets or rate < 20:
        return None
    high = min(HIGH, 0.4 * rate)
    sections = design_band_pass(rate, LOW, high, [50, 60], order=1)
    band_pass = StreamingFilter(sections, rate, n_channels)
    offsets = np.arange(-round(BEFORE * rate), round(AFTER * rate) + 1)
    sums = {label: EpochSums(offsets < 0, n_channels, FLAT) for label in onsets}
    times, values = np.empty(0, np.int64), np.empty((0, n_channels))
    for first, stop in session.pieces():
        new_times, raw = read_finite(session, first, stop)
        # One row short of an epoch is carried over, so each epoch is whole in just one piece.
        carried = slice(1 - len(offsets), None)
        times = np.concatenate([times[carried], new_times])
        values = np.concatenate([values[carried], band_pass.process(new_times, raw)])
        for label, own in onsets.items():
            rows = _whole_epochs(times, own, offsets, rate)
            for k in range(0, len(rows), _EPOCHS_AT_ONCE):
                sums[label].add(values[rows[k : k + _EPOCHS_AT_ONCE]])
    by_label = {}
    for label, own_sums in sums.items():
        mean, error = own_sums.mean_and_error(fewest=2)
        margin = stdtrit(own_sums.count - 1, 0.975) * error
        by_label[label] = Average(len(onsets[label]), own_sums.count, mean, margin)
    return Averages(offsets / rate, high, by_label)


def _stimuli(session: SessionData) -> dict[str, np.ndarray]:
    """Onsets by label: of targets, else of what the graph cut epochs at, else of common markers."""
    for labels in ((TARGET, NONTARGET), session.plan.stimuli[:MOST_LABELS]):
        if onsets := {label: times for label in labels if len(times := session.times_of(label))}:
            return onsets
    if any(decoder.judges != Judges.STIMULI for decoder in session.plan.decoders):
        return {}  # its markers are cues and reports
    others = _NOT_STIMULI | session.report_labels
    counts = Counter(
        event.label
        for event in session.recording.events
        if event.label.lower() not in others
        and not (is_bookkeeping(event.label) or json_object(event.data).get("duration"))
    )
    common = [label for label, n in counts.most_common(MOST_LABELS) if n >= FEWEST_MARKERS]
    return {label: session.times_of(label) for label in reversed(common)}


def _whole_epochs(
    times: np.ndarray, onsets: np.ndarray, offsets: np.ndarray, rate: float
) -> np.ndarray:
    """Rows of shape (epochs, samples), around the sample nearest each onset and across no gap."""
    nearest = np.searchsorted(times[:-1] + np.diff(times) // 2, onsets)
    inside = (nearest + offsets[0] >= 0) & (nearest + offsets[-1] < len(times))
    rows = nearest[inside, None] + offsets
    gaps_before = np.cumsum(np.diff(times, prepend=times[0]) > longest_step(rate))
    return rows[gaps_before[rows[:, 0]] == gaps_before[rows[:, -1]]]
