"""Take an XDF stream's stamps to the recorder's clock.

pyxdf 1.16 can do this too, but misplaces most samples of a stream whose clock was reset.
"""

import numpy as np

#: Seconds by which two offsets in a row differ only if the sender's clock was reset.
RESET = 1.0
#: Seconds that samples may lie outside their offsets. LabRecorder measures one every 5 s.
SLACK = 10.0
MOST_RESETS = 1000


def to_recorder_time(
    stamps: np.ndarray, measured_at: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, int]:
    """Return the stamps on the recorder's clock, and how often the sender's clock was reset."""
    usable = (np.abs(measured_at) < 1e12) & (np.abs(offsets) < 1e12)
    measured_at, offsets = measured_at[usable], offsets[usable]
    if len(offsets) > 2:  # one offset far from both its neighbours is a bad measurement
        before, after = np.abs(np.diff(offsets[:-1])), np.abs(np.diff(offsets[1:]))
        lone = (before > RESET) & (after > RESET) & (np.abs(offsets[2:] - offsets[:-2]) < RESET)
        kept = np.concatenate([[True], ~lone, [True]])
        measured_at, offsets = measured_at[kept], offsets[kept]
    # The offsets are between LSL clocks, and say nothing of a sender that stamps in Unix time.
    if not len(offsets) or (
        len(stamps) and stamps[0] > 1e9 > max(measured_at.max(), np.abs(offsets).max())
    ):
        return stamps, 0
    resets = np.flatnonzero(np.abs(np.diff(offsets)) > RESET) + 1
    if len(resets) > MOST_RESETS:
        raise ValueError(f"a clock is reset {len(resets)} times")
    epochs = list(zip(np.split(measured_at, resets), np.split(offsets, resets), strict=True))
    times, start = stamps.copy(), 0
    for number, (when, offset) in enumerate(epochs):
        stop = len(stamps)
        if number < len(resets):
            stop = start + _count_before_reset(stamps[start:], when, epochs[number + 1][0])
        times[start:stop] += _offset_at(stamps[start:stop], when, offset)
        start = stop
    return times, len(resets)


def _count_before_reset(stamps: np.ndarray, old: np.ndarray, new: np.ndarray) -> int:
    """`old` and `new` are when offsets were measured, by the clock before and after the reset."""
    outside_old, outside_new = (
        np.maximum(np.maximum(when[0] - stamps, stamps - when[-1]), 0) for when in (old, new)
    )
    if new[0] > old[-1]:
        after = outside_new < outside_old
    else:  # the two clocks may show the same times
        after = np.diff(stamps, prepend=stamps[:1]) < -RESET
        after |= (outside_old > SLACK) & (outside_new < outside_old)
    return int(after.argmax()) if after.any() else len(stamps)


def _offset_at(stamps: np.ndarray, when: np.ndarray, offsets: np.ndarray) -> np.ndarray | float:
    """Fit a straight line to the clock offsets, leaving out those that a busy network spoiled."""
    centre, kept = when.mean(), np.ones(len(when), bool)
    level, slope = float(np.median(offsets)), 0.0
    for _ in range(4):
        x, y = when[kept] - centre, offsets[kept]
        if np.ptp(x) < 1e-3:
            break
        slope = float((x - x.mean()) @ (y - y.mean()) / ((x - x.mean()) ** 2).sum())
        level = float(np.median(y - slope * x))
        errors = np.abs(offsets - level - slope * (when - centre))
        kept = errors <= max(4 * np.median(errors), 1e-5)
    return level + slope * (stamps - centre)
