"""Filter a recording and cut its epochs: causally as a live graph does, or with zero phase."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...dsp.clock import longest_step
from ...dsp.epochs import EpochBuffer, UnusableEpoch
from ...dsp.filters import StreamingFilter, design_band_pass
from ...dsp.quality import FLAT
from ..preprocessing import LOW, Preprocessing
from .session_data import SessionData
from .signal_quality import read_finite

DATA_ENDED = "the data ended"
_EPOCHS_AT_ONCE = 128


class EpochBatch(NamedTuple):
    """Some of a recording's epochs.

    Attributes:
        rows: Their positions among the onsets.
        values: Microvolts, of shape (trials, channels, samples).
        flat: Shape (trials, channels): where a good channel had no signal.
    """

    rows: np.ndarray
    values: np.ndarray
    flat: np.ndarray


def cut_epochs(
    session: SessionData,
    good: np.ndarray,
    steps: Preprocessing,
    stop: float,
    onsets: np.ndarray,
    rejected: np.ndarray,
) -> Iterator[EpochBatch]:
    """Filter the `good` channels, and yield the epochs up to `stop` s. Other channels are zero.

    A trial that has a reason in `rejected` is passed over. One without an epoch gets its reason.
    """
    rate = session.recording.rate
    if (edge := max(steps.band[0] or 0, 0 if steps.causal else steps.band[1] or 0)) >= rate / 2:
        raise InputError(f"A rate of {rate:g} Hz is too low to filter at {edge:g} Hz. Lower that.")
    return (_causal if steps.causal else _zero_phase)(session, good, steps, stop, onsets, rejected)


def _causal(
    session: SessionData,
    good: np.ndarray,
    steps: Preprocessing,
    stop: float,
    onsets: np.ndarray,
    rejected: np.ndarray,
) -> Iterator[EpochBatch]:
    def batch(cut: dict[int, np.ndarray]) -> EpochBatch:
        values = np.array(list(cut.values()))
        return EpochBatch(np.array(list(cut)), values, good & (np.ptp(values, axis=2) < FLAT))

    rate = session.recording.rate
    sections = design_band_pass(
        rate, steps.band[0] or LOW, steps.high_edge(rate), [50, 60], order=1
    )
    band_pass = StreamingFilter(sections, rate, len(good))
    buffer = EpochBuffer(rate, steps.epoch[0], stop)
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
                yield batch(cut)
                cut = {}
        if cut:
            yield batch(cut)
    rejected[waiting] = DATA_ENDED


def _zero_phase(
    session: SessionData,
    good: np.ndarray,
    steps: Preprocessing,
    stop: float,
    onsets: np.ndarray,
    rejected: np.ndarray,
) -> Iterator[EpochBatch]:
    rate = session.recording.rate
    times, signals, edges = read_whole(session, good)
    offsets = np.round(steps.times(rate, stop) * rate).astype(int)
    after = np.clip(times.searchsorted(onsets), 1, len(times) - 1)
    nearest = after - (onsets - times[after - 1] <= times[after] - onsets)
    first, last = nearest + offsets[0], nearest + offsets[-1]
    stretches = edges.searchsorted([first, nearest, last], "right")
    astray = np.abs(times[nearest] - onsets) > longest_step(rate) // 2
    faults = {
        "before the data": (first < 0) | (astray & (onsets < times[0])),
        DATA_ENDED: (last >= len(times)) | (astray & (onsets > times[-1])),
        "gap in the data": astray | (np.ptp(stretches, axis=0) > 0),
    }
    for reason, applies in faults.items():
        rejected[applies & (rejected == "")] = reason
    # Judged before the filter, whose long tails would fill a flat stretch.
    flat = np.zeros((len(onsets), len(good)), bool)
    for row in np.flatnonzero(rejected == ""):
        swings = np.ptp(signals[:, first[row] : last[row] + 1], axis=1)
        flat[row] = good & (swings < FLAT)
        rejected[row] = "missing values" if np.isnan(swings).any() else ""
    filter_whole(signals, edges, rate, *steps.band)
    usable = np.flatnonzero(rejected == "")
    for rows in np.split(usable, range(_EPOCHS_AT_ONCE, len(usable), _EPOCHS_AT_ONCE)):
        if len(rows):
            values = np.array([signals[:, first[row] : last[row] + 1] for row in rows])
            yield EpochBatch(rows, values, flat[rows])


def read_whole(session: SessionData, good: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times, the microvolts as (channels, samples), and the edges of the gapless stretches."""
    count = session.recording.n_samples
    times, signals = np.empty(count, np.int64), np.empty((len(good), count))
    for first, last in session.pieces():
        times[first:last], values = read_finite(session, first, last)
        signals[:, first:last] = values.T
    signals[~good] = 0
    gaps = np.flatnonzero(np.diff(times) > longest_step(session.recording.rate)) + 1
    return times, signals, np.array([0, *gaps, count])


def filter_whole(
    signals: np.ndarray, edges: np.ndarray, rate: float, low: float | None, high: float | None
) -> None:
    """Apply MNE's default filter in place, to each stretch. Missing values are bridged first."""
    from mne.filter import filter_data  # slow to import

    for start, stop in pairwise(edges):
        stretch = signals[:, start:stop]
        for signal in stretch:
            if (missing := np.isnan(signal)).any():
                known = np.flatnonzero(~missing)
                gaps = np.flatnonzero(missing)
                signal[gaps] = np.interp(gaps, known, signal[known]) if len(known) else 0
        if (low or high) and stop - start > 1:
            stretch[:] = filter_data(stretch, rate, low, high, copy=False, verbose="error")
