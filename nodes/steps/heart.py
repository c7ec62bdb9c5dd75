"""Heart and breathing features for windows."""

from collections import deque
from dataclasses import replace

import numpy as np
from timeflux.core.io import Port

from ...core import topics
from ...core.errors import InputError
from ...core.events import event
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...dsp.heartbeats import Beat, BeatDetector
from ...dsp.hrv import breathing_rate, variability
from ...intake import sensor_kind
from ...storage.frames import times_of
from ..base import Node
from ..ports import events_frame, rate_of
from ..trials import Trials

FEATURES = ["LF (n.u.)", "HF (n.u.)", "LF/HF", "heart rate (bpm)", "breathing (per min)"]
#: How far the EEG must be past a window: 3 s to find its last beat, and 2 for a late sensor.
GRACE = to_nanoseconds(4.9)
LEAST_LIKENESS = 0.7
SHORTEST_WINDOW = 20.0


class Vitals(Node):
    """Replace each window's features by heart and breathing features, and keep them as targets.

    A sensor's own stream is preferred to a channel beside the EEG. Without a breathing sensor,
    the rate comes from the heart rate's swing.

    Attributes:
        i (Port): Trials that are features, such as alpha power.
        i_ecg, i_breathing (Port): A sensor's samples.
        i_aux (Port): Channels beside the EEG, of which those named ECG or Resp are used.
        o (Port): Trials with LF, HF, LF/HF, heart rate and breathing rate, one window late.
        o_skipped (Port): An event for each window without a heartbeat.

    Example:
        .. code-block:: yaml

            - {id: vitals, module: fuzzyflux.nodes.steps.heart, class: Vitals}
    """

    inputs = ("", "ecg", "breathing", "aux")
    outputs = ("", "skipped")
    side_ports = {"skipped": topics.SKIPPED}
    imports = ("scipy.interpolate", "scipy.signal", "sleepecg")

    def __init__(self) -> None:
        self._detectors: dict[str, BeatDetector] = {}
        self._beats: dict[str, list[Beat]] = {"own": [], "aux": []}
        self._breaths: dict[str, deque[tuple[np.ndarray, np.ndarray]]] = {
            "own": deque(),
            "aux": deque(),
        }
        self._held: Trials | None = None
        self._said: set[str] = set()

    def update(self) -> None:
        self._listen("own", self.i_ecg, self.i_breathing)
        self._listen("aux", self.i_aux, self.i_aux)
        if self.i.ready():
            trials = Trials.read(self.i)
            if trials.meta["seconds"] < SHORTEST_WINDOW:
                self._run.request_stop()
                raise InputError(
                    f"Heart-rate variability needs a WINDOW of {SHORTEST_WINDOW:g} s or more."
                )
            self._held = Trials.join([self._held, trials]) if self._held else trials
        elif not self._run.last_cycle:
            return
        if self._held is not None and len(self._held.onsets):
            due = (self._held.onsets <= self._held.onsets[-1] - GRACE) | self._run.last_cycle
            ready, self._held = self._held.select(due), self._held.select(~due)
            self._emit(ready)

    def _listen(self, source: str, ecg: Port, breathing: Port) -> None:
        heart, breath = _channel(ecg, "ecg", source), _channel(breathing, "breathing", source)
        if heart and source not in self._detectors:
            self._detectors[source] = BeatDetector(rate_of(ecg))
        if source in self._detectors and (heart or self._run.last_cycle):
            times, values = heart or (np.empty(0, np.int64), np.empty(0))
            self._beats[source] += self._detectors[source].process(
                times, values, self._run.last_cycle
            )
        if breath:
            self._breaths[source].append(breath)

    def _emit(self, trials: Trials) -> None:
        onsets = trials.onsets.tolist()
        rows = [self._measure(onset, trials.meta["seconds"]) for onset in onsets]
        reason = "no heartbeat in the ECG" if self._detectors else "no ECG"
        missing = [onset for onset, row in zip(onsets, rows, strict=True) if row is None]
        self.o_skipped.data = events_frame(
            event(onset, "window", reason=reason) for onset in missing
        )
        if missing:
            self._say(
                f"Windows are skipped, as there is {reason}. Check the leads, and -e ECG=STREAM."
            )
        if len(missing) < len(rows):
            kept = trials.select(np.array([row is not None for row in rows]))
            values = np.array([row for row in rows if row is not None])
            meta = kept.meta | {"targets": kept.names, "unit": ""}
            replace(kept, values=values, names=FEATURES, truth=kept.values, meta=meta).write(self.o)
        for source, chunks in self._breaths.items() if onsets else ():
            self._beats[source] = [beat for beat in self._beats[source] if beat.time >= onsets[-1]]
            while chunks and chunks[0][0][-1] < onsets[-1]:
                chunks.popleft()

    def _measure(self, start: int, seconds: float) -> tuple[float, ...] | None:
        stop, heart = start + to_nanoseconds(seconds), None
        for beats in self._beats.values():
            inside = [beat for beat in beats if start <= beat.time < stop]
            if not heart and inside and np.median([b.likeness for b in inside]) >= LEAST_LIKENESS:
                heart = variability(
                    np.array([b.time - start for b in inside]) / NANOSECONDS, seconds
                )
        if heart is None:
            return None
        for chunks in filter(None, self._breaths.values()):
            times, values = map(np.concatenate, zip(*chunks, strict=True))
            rows = (times >= start) & (times < stop)
            if rate := breathing_rate((times[rows] - start) / NANOSECONDS, values[rows], seconds):
                return heart._replace(breathing_rate=rate)
        self._say(
            "There is no breathing signal, so the breathing rate is taken from the heartbeat."
        )
        return heart

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.logger.warning(message)


def _channel(port: Port, kind: str, source: str) -> tuple[np.ndarray, np.ndarray] | None:
    if not port.ready():
        return None
    columns = [
        k for k, name in enumerate(port.data) if source == "own" or sensor_kind(name) == kind
    ]
    return (times_of(port.data), port.data.to_numpy(float)[:, columns[0]]) if columns else None
