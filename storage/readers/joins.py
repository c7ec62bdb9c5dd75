"""Places where a recording goes on after a pause or a cut, although its samples' times do not."""

from collections.abc import Sequence

import numpy as np

from ...dsp.clock import NANOSECONDS, longest_step
from ..fill import Annotation
from ..recording import Remarks

#: EEGLAB's name for a join. Where its events are numbers, it is -99.
BOUNDARY = "boundary"
_NAMES = (BOUNDARY, "bad boundary", "edge boundary", "new segment", "dc correction")
#: Periods by which the samples on both sides of a join move apart. That is enough to count as a
#: gap, and leaves each the nearest sample to its own markers.
_APART = 0.39
#: In BioSemi's status word: the recording has started, or has gone on after a pause.
_NEW_EPOCH, _CMS_IN_RANGE = 0x10000, 0x100000


def marked_joins(annotations: Sequence[Annotation]) -> list[float]:
    """The onsets of the annotations that mark a join, in seconds."""
    return [note.onset for note in annotations if note.label.lower().split("/")[0] in _NAMES]


def biosemi_pauses(status: np.ndarray) -> np.ndarray:
    """The rows of a Status channel at which the recording goes on after a pause."""
    bits = np.nan_to_num(status).clip(-1e15, 1e15).round().astype(np.int64)
    if (np.abs(bits) < 0x8000).all() and (bits & _CMS_IN_RANGE >> 8 > 0).mean() > 0.5:
        bits <<= 8  # saved in 16 bits
    return np.flatnonzero(np.diff(bits & _NEW_EPOCH) > 0) + 1


def parted(times: np.ndarray, rows: np.ndarray, rate: float) -> np.ndarray:
    """Return times in nanoseconds with a gap before each of `rows`. No other sample moves."""
    times, shift = times.copy(), round(_APART * NANOSECONDS / rate)
    rows = np.unique(rows)
    rows = rows[np.diff(rows, prepend=-2) > 1]
    times[rows - 1] -= shift * (rows > 1)
    times[rows] += shift
    return times


def with_joins(
    times: np.ndarray, onsets: Sequence[float], rate: float, remarks: Remarks
) -> np.ndarray:
    """Make a gap of each join that is none yet. `onsets` are seconds from the first sample."""
    if not len(onsets):
        return times
    rows = np.unique(
        np.searchsorted((times - times[0]) / NANOSECONDS, np.array(onsets) - 0.25 / rate)
    )
    rows = rows[(rows > 1) & (rows < len(times))]
    if not len(rows := rows[times[rows] - times[rows - 1] <= longest_step(rate)]):
        return times
    remarks.warnings.append(f"It has {len(rows)} joins. Each is a gap, so no epoch spans it.")
    return parted(times, rows, rate)
