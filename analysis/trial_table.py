"""Measure every target and non-target of a recording, which is read a piece at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..dsp.epochs import EpochBuffer, UnusableEpoch
from ..dsp.filters import StreamingFilter, design_band_pass
from ..storage.frames import times_of
from ..storage.sessions.self_reports import UNKNOWN, StateLog, self_reports
from .epoch_sums import BEFORE
from .p300 import HIGH, LOW, NONTARGET, TARGET, P300Measure
from .session_data import SessionData
from .signal_quality import SignalQuality, read_finite
from .task_log import Context, TaskLog

DATA_ENDED = "the data ended"
LOWEST_RATE = 20.0
_EPOCHS_AT_ONCE = 128


@dataclass(frozen=True)
class TrialTable:
    """The trials of one recording.

    Attributes:
        table: A row for each stimulus: its `onset` in seconds from the first sample, its `label`
            and `amplitude`, the fields of `Context`, and `estimated` if a decoder gave states.
        waves: Shape (trials, samples): the site's microvolts at `measure.seconds`, or zeros.
        site: The good channels that were averaged.
        channels: All good channels.
        channel_sums: Shape (2, channels, samples): the sums of the kept targets and non-targets.
        high: The filter's upper edge in Hz.
    """

    measure: P300Measure
    table: pd.DataFrame
    waves: np.ndarray
    site: list[str]
    channels: list[str]
    channel_sums: np.ndarray
    high: float


def measure_trials(
    session: SessionData, quality: SignalQuality, measure: P300Measure
) -> TrialTable:
    """Filter, cut and measure as the graph p300_alertness does, without the bad channels."""
    rate, names, good = session.recording.rate, session.recording.channels, ~quality.is_bad
    if rate < LOWEST_RATE:
        raise InputError(f"A rate of {rate:g} Hz is too low to measure a P300. Check the rate.")
    site, high = measure.site(names), min(HIGH, 0.4 * rate)
    onsets, table = _stimuli(session)
    is_target = (table["label"] == TARGET).to_numpy()
    rejected, amplitude = table["rejected"].to_numpy(object).copy(), np.full(len(table), np.nan)
    waves = np.zeros((len(table), len(measure.seconds)), np.float32)
    sums = np.zeros((2, good.sum(), len(measure.seconds)))
    for rows, epochs in _epochs(session, good, high, measure.stop, onsets, rejected):
        measured = measure.apply(epochs, site, good, rate, -BEFORE)
        amplitude[rows], rejected[rows] = measured.amplitude, measured.rejected
        kept = measured.rejected == ""
        waves[rows[kept]] = _resampled(measured.signals[kept], rate, measure.seconds)
        for total, own in zip(sums, (is_target[rows], ~is_target[rows]), strict=True):
            total += _resampled(epochs[kept & own].sum(axis=0)[good], rate, measure.seconds)
    table = table.assign(amplitude=amplitude, rejected=rejected)
    if "states" in session.tables and "step" in session.metas["states"]:
        table["estimated"] = _estimated(session, onsets)
    used, channels = ([names[k] for k in own if good[k]] for own in (site, range(len(names))))
    return TrialTable(measure, table, waves, used, channels, sums, high)


def task_log(session: SessionData) -> TaskLog:
    """The log of all of a recording's events."""
    reports = self_reports(session.recording, session.plan.states)
    log = TaskLog({state for _, state in reports} - {UNKNOWN})
    for event in session.recording.events:
        log.take(event)
    return log


def _stimuli(session: SessionData) -> tuple[np.ndarray, pd.DataFrame]:
    shown = sorted((time, own) for own in (TARGET, NONTARGET) for time in session.times_of(own))
    onsets, log = np.array([time for time, _ in shown], np.int64), task_log(session)
    rows = [log.context(int(time), label == TARGET) for time, label in shown]
    table = pd.DataFrame(rows, columns=Context._fields)
    if not (table["hit"] == 1).any():  # a task that asks for no key, such as the speller
        table["hit"] = np.nan
    return onsets, table.assign(onset=session.elapsed(onsets), label=[own for _, own in shown])


def _epochs(
    session: SessionData,
    good: np.ndarray,
    high: float,
    stop: float,
    onsets: np.ndarray,
    rejected: np.ndarray,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield trials' positions and epochs. Why a trial has no epoch is written into `rejected`."""
    rate = session.recording.rate
    sections = design_band_pass(rate, LOW, high, [50, 60], order=1)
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


def _resampled(signals: np.ndarray, rate: float, seconds: np.ndarray) -> np.ndarray:
    """Rows of epochs at the given times, less their level before the stimulus."""
    times = np.arange(signals.shape[1]) / rate - BEFORE
    signals = signals - signals[:, times < 0].mean(axis=1, keepdims=True)
    return np.reshape([np.interp(seconds, times, row) for row in signals], (-1, len(seconds)))


def _estimated(session: SessionData, onsets: np.ndarray) -> list[str]:
    states, meta, log = session.tables["states"], session.metas["states"], StateLog()
    for start, state in zip(times_of(states).tolist(), states["label"], strict=True):
        log.add_estimate(start, state, meta["seconds"], meta["step"])
    return [log.in_force(onset).state for onset in onsets.tolist()]
