"""Measure each trial of a recording's two contrasted conditions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.conditions import Contrast
from ...core.errors import InputError
from ...storage.frames import times_of
from ...storage.sessions.self_reports import UNKNOWN, StateLog, self_reports
from ..averaging import BEFORE, less_baseline
from ..erp_measure import ErpMeasure
from .erps import LOWEST_RATE, cut_epochs, high_edge
from .session_data import SessionData
from .signal_quality import SignalQuality
from .task_log import Context, TaskLog


@dataclass(frozen=True)
class TrialTable:
    """The trials of one recording.

    Attributes:
        table: A row for each stimulus: its `onset` in seconds from the first sample, its `label`
            and `amplitude`, the fields of `Context`, and `estimated` if a decoder gave states.
        waves: Shape (trials, samples): the site's microvolts at `measure.seconds`, or zeros.
        site: The good channels that were averaged.
        channels: All good channels.
        channel_sums: Shape (2, channels, samples): each condition's sum over its kept trials.
        high: The filter's upper edge in Hz.
    """

    measure: ErpMeasure
    table: pd.DataFrame
    waves: np.ndarray
    site: list[str]
    channels: list[str]
    channel_sums: np.ndarray
    high: float


def measure_trials(session: SessionData, quality: SignalQuality, measure: ErpMeasure) -> TrialTable:
    """Filter, cut and measure as a graph with the node Responses does, without bad channels."""
    rate, names, good = session.recording.rate, session.recording.channels, ~quality.is_bad
    if rate < LOWEST_RATE:
        raise InputError(f"A rate of {rate:g} Hz is too low to measure an ERP. Check the rate.")
    site = measure.site(names)
    onsets, table = _stimuli(session, measure.contrast)
    is_main = (table["label"] == measure.contrast.main.label).to_numpy()
    rejected, amplitude = table["rejected"].to_numpy(object).copy(), np.full(len(table), np.nan)
    waves = np.zeros((len(table), len(measure.seconds)), np.float32)
    sums = np.zeros((2, good.sum(), len(measure.seconds)))
    for rows, epochs in cut_epochs(session, good, measure.stop, onsets, rejected):
        measured = measure.apply(epochs, site, good, rate, -BEFORE)
        amplitude[rows], rejected[rows] = measured.amplitude, measured.rejected
        kept = measured.rejected == ""
        waves[rows[kept]] = _resampled(measured.signals[kept], rate, measure.seconds)
        for total, chosen in zip(sums, (is_main[rows], ~is_main[rows]), strict=True):
            total += _resampled(epochs[kept & chosen].sum(axis=0)[good], rate, measure.seconds)
    table = table.assign(amplitude=amplitude, rejected=rejected)
    if "states" in session.tables and "step" in session.metas["states"]:
        table["estimated"] = _estimated(session, onsets)
    used, channels = ([names[k] for k in group if good[k]] for group in (site, range(len(names))))
    return TrialTable(measure, table, waves, used, channels, sums, high_edge(rate))


def _stimuli(session: SessionData, contrast: Contrast) -> tuple[np.ndarray, pd.DataFrame]:
    reports = self_reports(session.recording, session.plan.states)
    log = TaskLog({state for _, state in reports} - {UNKNOWN})
    for event in session.recording.events:
        log.take(event)
    onsets, labels = session.stimuli(contrast.labels)
    rows = map(log.context, onsets.tolist(), labels == contrast.main.label)
    table = pd.DataFrame(rows, columns=Context._fields)
    if not (table["hit"] == 1).any():  # a task that asks for no key, such as the speller
        table["hit"] = np.nan
    return onsets, table.assign(onset=session.elapsed(onsets), label=labels)


def _resampled(signals: np.ndarray, rate: float, seconds: np.ndarray) -> np.ndarray:
    """Rows of epochs at the given times, less their level before the stimulus."""
    times = np.arange(signals.shape[1]) / rate - BEFORE
    signals = less_baseline(signals, rate)
    return np.reshape([np.interp(seconds, times, row) for row in signals], (-1, len(seconds)))


def _estimated(session: SessionData, onsets: np.ndarray) -> list[str]:
    states, meta, log = session.tables["states"], session.metas["states"], StateLog()
    for start, state in zip(times_of(states).tolist(), states["label"], strict=True):
        log.add_estimate(start, state, meta["seconds"], meta["step"])
    return [log.in_force(onset).state for onset in onsets.tolist()]
