"""Mend an XDF stream's stamps where they skip time that never passed.

Live, the samples' arrival shows that. A file has only the stamps' pattern and the other streams.
"""

import numpy as np

from ..recording import Remarks
from .xdf_clock import SLACK

#: Seconds that a step has to exceed to be a leap, and for a leap to be told by markers alone.
_LEAP, _LONG_LEAP = 1.0, 60.0
_MOST_LEAPS = 100
#: The samples in a Muse's packet, and the packets that muse-lsl skips beyond those that were lost.
_PACKET, _OVERSHOOT = 12, 2


def without_leaps(
    stamps: np.ndarray, recorded: float, markers: np.ndarray, remarks: Remarks
) -> np.ndarray:
    """Take out the leaps that are undone later, or that the rest of the file has no time for.

    Args:
        recorded: The seconds that the file's clock offsets span, or 0.
        markers: The stamps of all markers.
    """
    steps = np.diff(stamps)
    jumps = steps - (np.median(steps) if len(steps) else 0)
    rows = np.flatnonzero(np.abs(jumps) > _LEAP)
    if not 0 < len(rows) <= _MOST_LEAPS:
        return stamps
    leaps = np.zeros(len(steps))
    for back in rows[jumps[rows] < 0]:
        for ahead in rows[(np.abs(jumps[rows] + jumps[back]) < 0.1) & (leaps[rows] == 0)][:1]:
            leaps[[back, ahead]] = jumps[[back, ahead]]
    forward = sorted(rows[(jumps[rows] > SLACK) & (leaps[rows] == 0)], key=lambda k: -jumps[k])
    length = steps[jumps >= -_LEAP].sum() - leaps.clip(0).sum()
    if recorded and length > recorded + 2 * SLACK:
        fits = np.flatnonzero(length - np.cumsum(jumps[forward]) <= recorded + 2 * SLACK)
        chosen = forward[: fits[0] + 1] if len(fits) else []
        leaps[chosen] = jumps[chosen]
    elif (
        not recorded and len(forward) == 1 and len(markers) and jumps[k := forward[0]] > _LONG_LEAP
    ):
        # In a real dropout, markers would go on after it, or for as long as it lasts.
        leaps[k] = jumps[k] * (
            stamps[k] < markers.max() < min(stamps[-1] - jumps[k], stamps[k + 1])
        )
    if not leaps.any():
        return stamps
    remarks.warnings.append(
        f"The EEG's stamps leap {np.count_nonzero(leaps)} times, by up to "
        f"{np.abs(leaps).max():.6g} s, while the rest of the recording goes on. That is undone."
    )
    return stamps - np.r_[0, np.cumsum(leaps)]


def following(markers: np.ndarray, sent: np.ndarray, mended: np.ndarray) -> np.ndarray:
    """Move the markers that leapt with the EEG, whose stamps `sent` have become `mended`."""
    if not len(markers) or sent is mended:
        return markers
    outside = (markers < mended.min() - SLACK) | (markers > mended.max() + SLACK)
    order = np.argsort(sent)
    near = order[np.searchsorted(sent[order], markers).clip(max=len(sent) - 1)]
    leapt = outside & (np.abs(sent[near] - markers) < SLACK)
    return markers + (mended - sent)[near] * leapt


def without_muse_skips(stamps: np.ndarray, rate: float, remarks: Remarks) -> np.ndarray:
    """Time the samples by their count from muse-lsl's first loss on.

    After a loss it counts two packets too many. Its stamps lie on a fitted line, which then bends
    for minutes to take that back. The bend tells it from a sender whose gaps are true.
    """
    periods = np.diff(stamps) * rate
    skips = np.flatnonzero(np.abs(periods - 1) > _PACKET / 2)
    if not len(skips) or (first := skips[0]) < 2 * _PACKET or ((skips - first) % _PACKET).any():
        return stamps
    packets = (periods[skips] - 1) / _PACKET
    if (packets < _OVERSHOOT + 0.8).any() or (np.abs(packets - packets.round()) > 0.2).any():
        return stamps
    rows = np.arange(len(periods))
    between = (rows - first) % _PACKET == 0
    before, after = periods[between & (rows < first)][-40:], periods[between & (rows > first)][:40]
    scatter = np.median(np.abs(before - np.median(before)))
    if not len(after) or np.median(before) - np.median(after) < max(3 * scatter, 2e-4):
        return stamps
    period = periods[~between & (rows < first)][-40 * _PACKET :].mean()
    counts = np.ones(len(periods))
    counts[skips] += (packets.round() - _OVERSHOOT) * _PACKET
    remarks.warnings.append(
        f"{int(counts.sum()) - len(counts)} samples were lost, and muse-lsl's stamps skip more "
        "than that. Later samples are timed by their count, and the losses stay gaps."
    )
    seconds = np.cumsum(counts[first:]) * (period if abs(period - 1) < 1e-3 else 1) / rate
    return np.r_[stamps[: first + 1], stamps[first] + seconds]
