"""Tell that two recordings hold the same EEG, though a format has rounded or relabelled it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...dsp.clock import NANOSECONDS
from ...storage.origin import ORIGIN, Origin
from ..session.session_data import SessionData

#: The most and the fewest trials that are compared, and the seconds of each.
MOST, FEWEST, SECONDS = 48, 8, 0.5
#: Copies agree within this share of the spread between trials, and within these seconds.
CLOSE, PUNCTUAL = 0.2, 0.03


class Sketch(NamedTuple):
    """A few numbers from the first trials of a recording.

    Attributes:
        key: That of its `Origin`, which it `carries` if it is an export.
        rows: Shape (2, MOST), padded with NaN: each trial's seconds since the one before, and the
            size of a slow wave in its EEG.
        spread: How much that size varies within a condition.
    """

    key: str
    carries: bool
    channels: frozenset[str]
    rows: np.ndarray
    spread: float

    @classmethod
    def of(cls, session: SessionData, labels: Sequence[str]) -> Self:
        recording, length = session.recording, round(SECONDS * NANOSECONDS)
        onsets, shown = session.stimuli(labels)
        inside = (onsets > session.start + length) & (onsets < recording.end - length)
        onsets, shown = onsets[inside][:MOST], shown[inside][:MOST]
        # A marker that lies on a sample may fall just either side of it in an export.
        starts = onsets - round(NANOSECONDS / recording.rate / 3)
        count = int(SECONDS * recording.rate) - 2
        cut: list[list[np.ndarray]] = [[] for _ in onsets]
        for first, stop in session.pieces() if len(onsets) else ():
            times, values = recording.read(first, stop)
            for parts, onset in zip(cut, starts, strict=True):
                parts.append(values[slice(*np.searchsorted(times, [onset, onset + length]))].copy())
            if times[-1] > onsets[-1] + length:
                break
        sizes = np.array([_slow_wave(np.concatenate(parts)[:count]) for parts in cut])
        rows = np.full((2, MOST), np.nan)
        rows[:, : len(cut)] = np.diff(onsets, prepend=onsets[:1]) / NANOSECONDS, sizes
        apart = [
            abs(size - np.median(sizes[shown == own]))
            for size, own in zip(sizes, shown, strict=True)
        ]
        spread = float(np.median(apart)) if apart else 0.0
        channels = frozenset(name.lower() for name in recording.channels)
        return cls(Origin.of(recording).key, ORIGIN in recording.meta, channels, rows, spread)

    def exported_with(self, other: "Sketch") -> bool:
        """Whether one says that it was made from the other, or both from a third."""
        return self.key == other.key and (self.carries or other.carries)


def originals(sketches: Sequence[Sketch]) -> list[int]:
    """For each recording, the position of the first one with its EEG. That may be its own."""
    rows, firsts = np.array([sketch.rows for sketch in sketches]), list[int]()
    for k, sketch in enumerate(sketches):
        timing, sizes = np.abs(rows[:k] - sketch.rows).transpose(1, 0, 2)
        count = np.isfinite(sizes).sum(axis=1)
        spare = count // 10  # for trials beside a gap, which an export fills
        timed = (count >= FEWEST) & ((timing > PUNCTUAL).sum(axis=1) <= spare)
        alike = (sizes >= CLOSE * sketch.spread).sum(axis=1) <= spare
        # The key alone would not do: it stays in each part of an export that is cut up.
        same = (
            int(j)
            for j in np.flatnonzero(timed)
            if alike[j]
            or (sketch.exported_with(sketches[j]) and sketch.channels != sketches[j].channels)
        )
        first = next(same, k)
        firsts.append(firsts[first] if first < k else k)
    return firsts


@np.errstate(all="ignore")
def _slow_wave(values: np.ndarray) -> float:
    """One smooth cycle, so that neither hum nor a marker that is a sample late changes it much."""
    if len(values) < 4:
        return 0.0
    phase = np.linspace(0, 2 * np.pi, len(values))
    sizes = np.abs((np.sin(phase) * (1 - np.cos(phase))) @ (values - values[0])) / len(values)
    return float(np.nan_to_num(sizes, posinf=0).mean())
