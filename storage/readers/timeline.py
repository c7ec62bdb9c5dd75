"""Turn the time stamps or the sample counter of a file into a rate and steady sample times."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.limits import check_signal
from ...dsp.clock import Clock
from ..recording import Remarks, even_times
from .joins import parted

#: Seconds between two stamps that mean a gap, and that do so even where samples come in bursts.
GAP, PAUSE = 0.25, 1.5
#: Seconds from 1970 that nanoseconds in 64 bits can hold, with room to add and subtract.
LATEST = 4e9
#: The rates of the Muse of 2014, of later ones, and of the first one's research preset.
MUSE_RATES = (220.0, 256.0, 500.0)


def fit_timeline(
    path: Path,
    stamps: np.ndarray,
    given: float | None,
    remarks: Remarks,
    stated: float | None = None,
    in_seconds: bool = False,
) -> tuple[np.ndarray, float]:
    """Return each sample's time in nanoseconds, and the rate. Jitter is smoothed, and gaps stay.

    Args:
        stamps: The file's own times, in seconds.
        given: The setting RATE.
        stated: The rate that the file declares.
        in_seconds: The format fixes the stamps' unit, so that long steps mean a low rate.
    """
    if not (np.abs(stamps) < LATEST).all():
        raise InputError(f"{path} has times that are missing or out of range. Use another copy.")
    steps = np.diff(stamps)
    if len(steps) and np.median(steps) < 0:
        raise InputError(f"In {path} the times run backwards. Sort the rows by time.")
    gap = max(GAP, 3 * np.median(steps)) if in_seconds and len(steps) else GAP
    measured = measure_rate(stamps, gap)
    seconds, start = stamps - stamps[0], round(stamps[0] * 1e6) * 1000
    if stated:
        check_signal(str(path), 0, stated)
        if not (measured and _near(measured, stated, 0.1)):
            lined_up = _line_up_bursts(seconds, stated)
            if lined_up is not None:
                seconds, measured = lined_up, stated
    if measured is None:
        rate = stated or given
        if not rate:
            raise InputError(
                f"{path} has times too coarse, or not in seconds. Give the sampling rate, as in "
                "-e RATE=256."
            )
        remarks.notes.append(f"The times show no rate, so the samples are spaced at {rate:g} Hz.")
        return start * in_seconds + even_times(len(stamps), rate), float(rate)
    rate = _choose_rate(path, measured, given, stated, remarks)
    check_signal(str(path), 0, rate)
    if (back := int((steps < -PAUSE).sum())) > 0:
        remarks.warnings.append(f"The clock steps back {back} times. The steps are taken out.")
    pace = rate if _near(measured, rate, 0.02) else measured
    periods = np.diff(seconds) * pace
    # Jitter shortens steps as well as lengthening them, which a loss does not.
    if periods.min() < 0.25 or (periods.min() < 0.6 and periods.max() > 1.5):
        check_signal(str(path), 0, pace)
        remarks.notes.append("The times are uneven, so they are smoothed.")
        seconds = Clock(pace).process(seconds)
    if not np.abs(seconds).max() < LATEST:
        raise InputError(f"{path} has times that leap by decades. Mend its times.")
    return start + np.round(seconds * 1e6).astype(np.int64) * 1000, float(rate)


def measure_rate(stamps: np.ndarray, gap: float = GAP) -> float | None:
    """Return the median rate of the stretches between gaps, or None if the stamps show none."""
    rates, lengths = [], []
    for stretch in _stretches(stamps, gap):
        if stretch[-1] > stretch[0] + 1e-9:
            steps = np.diff(stretch)
            near = np.abs(steps - np.median(steps)) < 0.6 * np.median(steps)
            # Among even stamps a long step is lost samples. Otherwise it is a pause between bursts.
            rates.append(1 / max((steps[near] if near.mean() > 0.98 else steps).mean(), 1e-12))
            lengths.append(len(steps))
    return float(np.median(np.repeat(rates, lengths))) if rates else None


def usual_rate(stamps: np.ndarray, rates: Sequence[float]) -> float | None:
    """Return the one of a device's `rates` that the stamps show to within 5%, if any."""
    measured = measure_rate(stamps) or 0
    nearest = min(rates, key=lambda rate: abs(rate - measured))
    return nearest if _near(measured, nearest, 0.05) else None


def _periods(counter: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sample periods from each row to the next, and where the counter starts again."""
    ticks, periods = np.diff(counter), np.ones(len(counter) - 1)
    moves = np.flatnonzero(np.abs(ticks) > 0)
    usual = np.median(ticks[moves]) if len(moves) > 1 else 0
    if usual not in (1, 2) or (ticks[moves] == usual).mean() <= 0.8:
        return periods, periods < 0
    # A Ganglion or a Muse numbers its packets, each of which has several samples.
    per_packet, top = np.median(np.diff(moves)), np.nanmax(counter)
    # A Cyton's counter wraps at 256. A Ganglion's stays within 200, and wraps to 0, 1 or 101.
    wraps = 200 < top < 256
    restarts = (counter[1:] == 0) & (ticks < 0) & (counter[:-1] < (254 if wraps else min(top, 199)))
    ticks = ticks % 256 if wraps else ticks
    skips = (ticks > usual) & (ticks < (256 if top < 256 else 2**15)) & ~restarts
    if per_packet > 1 and top <= 200:  # it moves to the other hundred when its format changes
        skips &= ticks < 50
    periods[skips] += (np.ceil(ticks[skips] / usual) - 1) * per_packet
    return periods, restarts


def counted_times(
    counter: np.ndarray, stamps: np.ndarray | None, rate: float, remarks: Remarks
) -> np.ndarray:
    """Return sample times in nanoseconds from a device's own counter.

    The counter shows short losses that stamps taken on arrival blur. `stamps`, in seconds, give
    the start and the length of longer pauses.
    """
    periods, restarts = _periods(counter)
    if lost := int((periods - 1).sum()):
        remarks.warnings.append(f"The sample counter shows {lost} lost samples, which stay gaps.")
    steps, start = periods / rate, 0
    if stamps is not None and measure_rate(stamps):
        paused = np.diff(stamps) - steps > np.where(restarts, 0.1, PAUSE)
        restarts &= ~paused
        elapsed = np.diff(stamps)[~paused].sum()
        if elapsed > 10 and not _near(elapsed, steps[~paused].sum(), 0.1):
            remarks.warnings.append(_wrong_rate(rate, periods[~paused].sum() / elapsed))
        steps, start = np.where(paused, np.diff(stamps), steps), round(stamps[0] * 1e6) * 1000
    if restarts.any():
        remarks.warnings.append(
            f"The sample counter starts again, as after a stop of unknown length ({restarts.sum()} "
            "in all). Each such join is a gap, so no epoch spans it."
        )
    if not steps.sum() < LATEST:
        raise InputError("The times leap by decades. Mend the time column, or check the rate.")
    times = start + np.round(np.concatenate([[0], np.cumsum(steps)]) * 1e6).astype(np.int64) * 1000
    return parted(times, np.flatnonzero(restarts) + 1, rate) if restarts.any() else times


def _choose_rate(
    path: Path, measured: float, given: float | None, stated: float | None, remarks: Remarks
) -> float:
    if stated and not (
        given and _near(measured, given, 0.02) and not _near(measured, stated, 0.02)
    ):
        if not _near(measured, stated, 0.02):
            remarks.warnings.append(
                f"{_wrong_rate(stated, measured)} If they are right, give -e RATE={measured:.4g}."
            )
        return stated
    if given is None:
        whole = _near(round(measured), measured, 0.002)
        rate = round(measured) if whole else float(f"{measured:.6g}")
        remarks.notes.append(f"The rate is taken as {rate:g} Hz: the times give {measured:.3f} Hz.")
        return rate
    if not _near(measured, given, 0.02):
        raise InputError(
            f"RATE is {given:g} Hz, but the times in {path} give {measured:.1f} Hz. Leave RATE "
            "out, or remove the time column if that is wrong."
        )
    return given


def _line_up_bursts(seconds: np.ndarray, rate: float) -> np.ndarray | None:
    """Even times for bursts so far apart that they pass for gaps. None if that is not the case."""
    if len(seconds) < 2 or np.median(np.diff(seconds)) > 0.25 / rate:
        return None
    stretches = _stretches(seconds, PAUSE)
    elapsed = sum(stretch[-1] - stretch[0] for stretch in stretches)
    if not _near(elapsed * rate, len(seconds), 0.1):
        return None
    lined_up = []
    for stretch in stretches:
        count = np.arange(len(stretch))
        long = len(stretch) > 20 * rate
        line = count * (np.polyfit(count, stretch, 1)[0] if long else 1 / rate)
        lined_up.append(line + (stretch - line).min())  # a stamp can be late, but never early
    return np.concatenate(lined_up)


def _stretches(stamps: np.ndarray, gap: float) -> list[np.ndarray]:
    return np.split(stamps, np.flatnonzero(np.abs(np.diff(stamps)) >= gap) + 1)


def _near(value: float, other: float, share: float) -> bool:
    return abs(value - other) <= share * other


def _wrong_rate(stated: float, measured: float) -> str:
    return f"The file declares {stated:g} Hz, but its times give {measured:.1f} Hz."
