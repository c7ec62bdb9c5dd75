"""Measure each trial of a recording's conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...storage.frames import times_of
from ...storage.sessions.self_reports import UNKNOWN, StateLog, self_reports
from ..averaging import rejections_by_swing
from ..erp_measure import ErpMeasure
from .cleaning import CleanEeg
from .erps import LOWEST_RATE
from .session_data import SessionData
from .signal_quality import SignalQuality
from .task_log import Context, TaskLog


@dataclass(frozen=True)
class TrialTable:
    """The trials of one recording, under one measure.

    Attributes:
        table: A row for each stimulus: its `onset` in seconds from the first sample, its `label`
            and `amplitude`, the fields of `Context`, and `estimated` if a decoder gave states.
        waves: Shape (trials, samples): the site's microvolts at `measure.seconds`, or zeros.
        site: The usable channels that were averaged.
        channels: All usable channels: the good ones, and those that were `interpolated`.
        channel_sums: Shape (2, channels, samples): the sums over the kept trials of the two
            contrasted conditions.
        high: The filter's upper edge in Hz.
        blinks: What ICA removed, if it was asked for.
    """

    measure: ErpMeasure
    table: pd.DataFrame
    waves: np.ndarray
    site: list[str]
    channels: list[str]
    channel_sums: np.ndarray
    high: float
    bad: Sequence[str] = ()
    interpolated: Sequence[str] = ()
    blinks: str = ""

    def contrasted(self) -> Self:
        """Without the trials of the measure's other conditions."""
        rows = self.table["label"].isin(self.measure.contrast.labels).to_numpy()
        return replace(self, table=self.table[rows].reset_index(drop=True), waves=self.waves[rows])


def measure_trials(session: SessionData, quality: SignalQuality, measure: ErpMeasure) -> TrialTable:
    """Filter, cut and measure. By default that is what a graph with the node Responses does."""
    return measure_all(session, quality, [measure])[0]


def measure_all(
    session: SessionData, quality: SignalQuality, measures: Sequence[ErpMeasure]
) -> list[TrialTable]:
    """Take the measures of one analysis in one pass. All tables have the same rows."""
    rate, names, first = session.recording.rate, session.recording.channels, measures[0]
    if rate < LOWEST_RATE:
        raise InputError(f"A rate of {rate:g} Hz is too low to measure an ERP. Check the rate.")
    sites, eeg = [own.site(names) for own in measures], CleanEeg.of(session, quality, first)
    onsets, table = _stimuli(session, first)
    if "states" in session.tables and "step" in session.metas["states"]:
        table["estimated"] = _estimated(session, onsets)
    labels, uncut = table["label"].to_numpy(), table["rejected"].to_numpy(object).copy()
    shape, seconds = (len(measures), len(table)), first.seconds
    rejected, amplitudes = np.full(shape, "", object), np.full(shape, np.nan)
    waves = np.zeros((*shape, len(seconds)), np.float32)
    sums = np.zeros((len(measures), 2, eeg.usable.sum(), len(seconds)))
    used = [[k for k in site if eeg.usable[k]] for site in sites]
    for rows, epochs, swings in eeg.epochs(onsets, uncut):
        for k, measure in enumerate(measures):
            inside = measure.inside(eeg.times, rate)
            rejected[k, rows] = rejections_by_swing(swings, eeg.usable, sites[k], measure.reject)
            if not (kept := rejected[k, rows] == "").any():
                continue
            signals = first.steps.less_baseline(epochs[:, used[k]].mean(axis=1)[kept], eeg.times)
            amplitudes[k, rows[kept]] = signals[:, inside].mean(axis=1)
            waves[k, rows[kept]] = _resampled(signals, eeg.times, seconds)
            for total, label in zip(sums[k], measure.contrast.labels, strict=True):
                summed = np.tensordot(kept & (labels[rows] == label), epochs, 1)[eeg.usable]
                total += _resampled(
                    first.steps.less_baseline(summed, eeg.times), eeg.times, seconds
                )
    return [
        TrialTable(
            measure,
            table.assign(
                amplitude=amplitudes[k], rejected=np.where(uncut == "", rejected[k], uncut)
            ),
            waves[k],
            [names[channel] for channel in used[k]],
            [names[channel] for channel in np.flatnonzero(eeg.usable)],
            sums[k],
            first.steps.high_edge(rate),
            eeg.bad,
            eeg.interpolated,
            eeg.blinks,
        )
        for k, measure in enumerate(measures)
    ]


def _stimuli(session: SessionData, measure: ErpMeasure) -> tuple[np.ndarray, pd.DataFrame]:
    reports = self_reports(session.recording, session.plan.states)
    log = TaskLog({state for _, state in reports} - {UNKNOWN})
    for event in session.recording.events:
        if event.label not in measure.labels:  # a condition named calm is no self-report
            log.take(event)
    onsets, labels = session.stimuli(measure.labels)
    rows = map(log.context, onsets.tolist(), labels == measure.contrast.main.label)
    table = pd.DataFrame(rows, columns=Context._fields)
    if not (table["hit"] == 1).any():  # a task that asks for no key, such as the speller
        table["hit"] = np.nan
    return onsets, table.assign(onset=session.elapsed(onsets), label=labels)


def _resampled(signals: np.ndarray, times: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    return np.reshape([np.interp(seconds, times, row) for row in signals], (-1, len(seconds)))


def _estimated(session: SessionData, onsets: np.ndarray) -> list[str]:
    states, meta, log = session.tables["states"], session.metas["states"], StateLog()
    for start, state in zip(times_of(states).tolist(), states["label"], strict=True):
        log.add_estimate(start, state, meta["seconds"], meta["step"])
    return [log.in_force(onset).state for onset in onsets.tolist()]
