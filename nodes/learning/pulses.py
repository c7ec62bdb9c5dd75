"""The P300 paper's detector, which needs no markers once it is calibrated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...dsp.peaks import crests, triangles
from ...dsp.wavelets import checked_wavelet, levels_below, sub_bands
from ...runtime.plan.roles import Facts, Judges, Role
from ...runtime.settings import values
from ...storage.frames import time_index, times_of
from ..base import Node
from ..ports import rate_of
from ..trials import Trials
from ._labelling import StimulusLabeller

#: Seconds from a ship to the top of its pulse, and from there to its foot.
LATENCY, HALF_WIDTH = 0.35, 0.25
#: Seconds at a window's end that the transform's edge spoils.
EDGE = 2.0
#: Rows a second that the sub-bands are sampled at.
ROW_RATE = 16
BANDS = 4
SHORTEST_WINDOW = 14.0


class Pulses(StimulusLabeller):
    """Give the calibration's windows a triangular pulse to follow at each ship.

    Time more than a second from any stimulus, as in a rest, does not train.

    Attributes:
        i (Port): Trials from a Windows node.
        i_events (Port): Events. None is read after the calibration.
        o (Port): The windows, with the pulse train as their truth.

    Args:
        target: The marker that gets a pulse.
        other: The marker of the other stimuli.
    """

    def _label_by(self, trials: Trials, sought: np.ndarray, shown: np.ndarray) -> Trials:
        grid = np.arange(round(trials.meta["seconds"] * ROW_RATE)) / ROW_RATE
        truth = np.zeros((len(trials.onsets), len(grid)))
        if trials.calibration.any():
            origin = trials.meta["origin"]
            times = (trials.onsets[trials.calibration, None] - origin) / NANOSECONDS + grid
            sought = (sought - origin) / NANOSECONDS
            near = triangles(times, (shown - origin) / NANOSECONDS, 1.0) > 0
            truth[trials.calibration] = np.where(
                near, triangles(times, sought + LATENCY, HALF_WIDTH), np.nan
            )
        return replace(trials, truth=truth).select(np.isfinite(truth).any(axis=1))


class SubBands(Node):
    """Give each window's newest moments as rows, with the four octaves below 8 Hz as features.

    Attributes:
        i (Port): Windows from a Pulses node.
        o (Port): 16 rows a second. Each moment comes once, 2 s or more after it happened.

    Args:
        wavelet: A discrete wavelet of PyWavelets.
    """

    def __init__(self, wavelet: str = "db4") -> None:
        self._wavelet = checked_wavelet(wavelet)
        # The first window gets here only when the calibration is over.
        if cutters := self._run.graph.having(Role.CUTTER):
            _check_length(max(node.facts.seconds for node in cutters))

    def update(self) -> None:
        self.o.meta = self.i.meta
        if not self.i.ready():
            return
        windows, rate = Trials.read_epochs(self.i, "SubBands"), rate_of(self.i)
        length, step = windows.meta["seconds"], windows.meta["step"]
        _check_length(length)
        levels = levels_below(rate, 8)
        tops = rate / 2.0 ** np.arange(levels + BANDS, levels, -1)
        names = [f"{name} {top / 2:.2g}-{top:.2g} Hz" for name in windows.names for top in tops]
        grid = np.arange(windows.truth.shape[1]) / ROW_RATE
        meta = windows.meta | {"targets": ["pulse"], "unit": "", "seconds": 2 * HALF_WIDTH}
        batches = []
        for onset, window, truth, early in zip(
            windows.onsets, windows.values, windows.truth, windows.calibration, strict=True
        ):
            fresh = (grid >= length - EDGE - step) | (onset == meta["origin"])
            rows = np.flatnonzero(fresh & (grid < length - EDGE) & np.isfinite(truth))
            bands = sub_bands(window.copy(), levels, BANDS, self._wavelet).reshape(len(names), -1)
            features = bands[:, np.round(grid[rows] * rate).astype(int)].T
            times = onset + rows * (NANOSECONDS // ROW_RATE)
            batches.append(
                Trials(times, features, names, truth[rows, None], np.full(len(rows), early), meta)
            )
        if len((rows_of_all := Trials.join(batches)).onsets):
            rows_of_all.write(self.o)


def _check_length(seconds: float) -> None:
    if seconds < SHORTEST_WINDOW:
        raise InputError(
            f"The band of 0.5 to 1 Hz needs a WINDOW of {SHORTEST_WINDOW:g} s or more."
        )


class Peaks(Node):
    """Report a ship at each high peak of the predicted pulse train.

    Attributes:
        i (Port): Predictions of the pulse, row by row.
        o (Port): A row for each detection, at the onset that it implies, with `label`, `score`,
            and the seconds of `delay` until the data showed it.

    Args:
        threshold: The share of the calibration's outputs that a peak has to exceed.
        apart: Seconds on either side within which it has to be the highest.
        label: The detections' label.
    """

    def __init__(self, threshold: float = 0.95, apart: float = 0.5, label: str = "target") -> None:
        self._threshold, self._label = values.number(threshold, "threshold"), label
        if self._threshold > 1:
            raise InputError(f"threshold is a share up to 1, as in 0.95, not {threshold!r}.")
        self._reach = max(1, round(values.number(apart, "apart") * ROW_RATE))
        self._times, self._rows = np.empty(0, np.int64), np.empty((0, 2))
        self._count = 0

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(judges=Judges.DETECTIONS)

    def update(self) -> None:
        if not self.i.ready():
            return
        times = np.concatenate([self._times, times_of(self.i.data)])
        rows = np.vstack([self._rows, self.i.data[["predicted_pulse", "score"]].to_numpy(float)])
        self._times, self._rows = times[-2 * self._reach :], rows[-2 * self._reach :]
        peaks = crests(rows[:, 0], self._reach)
        peaks = peaks[rows[peaks, 1] >= self._threshold]
        if not len(peaks):
            return
        meta, onsets = self.i.meta, times[peaks] - to_nanoseconds(LATENCY)
        # The row that confirms a peak comes with the first window that ends an edge after it.
        step, first_end = to_nanoseconds(meta["step"]), meta["first_end"]
        needed = times[peaks + self._reach] + to_nanoseconds(EDGE) + 1
        known = first_end + np.maximum(-((first_end - needed) // step), 0) * step
        columns = {
            "label": self._label,
            "score": rows[peaks, 1],
            "delay": (known - onsets) / NANOSECONDS,
        }
        self.o.data, self.o.meta = pd.DataFrame(columns, time_index(onsets)), meta
        self._count += len(peaks)
        for score in rows[peaks, 1] if self._run.in_session else ():
            self.logger.info("Detected %s, score %.2f.", self._label, score)

    def terminate(self) -> None:
        if self._count:
            self.logger.info("Made %d detections without markers.", self._count)
