"""All that the page shows. One thread fills it, and each browser's thread reads it."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...dsp.clock import to_nanoseconds
from ...storage.frames import times_of
from ..places import places_of
from .averages import Averages
from .decisions import Scores, States, Values
from .decoders import Decoders
from .eeg import CHANNELS_PER_PAGE, SHOWN_SECONDS, Eeg
from .phase import Phase
from .recording import RecordingWatch

LONGEST_TEXT = 300
#: Seconds without samples before the page says so.
SILENCE = 2.0


class Choice(NamedTuple):
    """What one browser asks for: a page of channels to draw, and a channel to average."""

    page: int = 0
    channel: int | None = None


class Board:
    """Hold `lock` while filling it. Times are nanoseconds.

    Args:
        about: What does not change during the session.
        stimuli: The labels to average, in lower case, with the rare one first.
        prepare: Slow work that only a browser needs. It is done once, in the background.
    """

    def __init__(
        self,
        about: dict[str, Any],
        stimuli: list[str],
        phase: Phase,
        prepare: Callable[[], None] = lambda: None,
    ) -> None:
        self.lock = threading.Lock()
        self.phase = phase
        self.decoders = Decoders()
        self.eeg: Eeg | None = None
        self.recording: RecordingWatch | None = None
        self.scores: Scores | None = None
        self.states: States | None = None
        self.values: Values | None = None
        self.skipped: Counter[str] = Counter()
        self.condition: str | None = None
        self.failure: str | None = None
        self._about, self._stimuli, self._prepare = about, stimuli, prepare
        self._averages: Averages | None = None
        self._markers: deque[tuple[int, str]] = deque(maxlen=400)
        self._messages: deque[tuple[int | None, str, bool]] = deque(maxlen=50)
        self._heard = 0.0
        self._places: list[list[float] | None] | None = None
        self._preparing = threading.Thread(target=self._load, daemon=True)

    def take_eeg(self, frame: pd.DataFrame, meta: dict[str, Any]) -> None:
        times = times_of(frame)
        if self.eeg is None:
            channels = [str(name) for name in frame.columns]
            self.eeg = Eeg(channels, float(meta["rate"]), int(times[0]))
            self._about = self._about | {
                "channels": channels,
                "per_page": CHANNELS_PER_PAGE,
                "band": self.eeg.band,
                "stream": meta.get("stream"),
                "simulated": bool(meta.get("simulated")),
            }
            if self._stimuli:
                self._averages = Averages(self._stimuli, channels, self.eeg.working_rate)
                for marker in self._markers:
                    self._averages.mark(*marker)
        self._heard = time.monotonic()
        filtered = self.eeg.take(times, frame.to_numpy(dtype=np.float64))
        if self._averages:
            self._averages.take(*filtered)

    def mark(self, when: int, label: str) -> None:
        self._markers.append((when, label[:LONGEST_TEXT]))
        if self._averages:
            self._averages.mark(when, label)

    def tell(self, when: int | None, message: str, serious: bool = True) -> None:
        """Without a time, the message gets that of the latest sample."""
        when = self.eeg.latest if when is None and self.eeg else when
        self._messages.append((when, message[:LONGEST_TEXT], serious))

    def panels(self, choice: Choice, everything: bool) -> dict[str, Any]:
        """The EEG, or with `everything` the slower panels too."""
        if self.failure:
            return {"failure": self.failure}
        with self.lock:
            panels: dict[str, Any] = {"about": self._about, "phase": self.phase.panel(self.eeg)}
            if everything:
                panels["recording"] = self.recording.panel() if self.recording else {}
            if self.eeg:
                panels["traces"] = self._traces(self.eeg, choice.page)
                if self._preparing.ident is None:
                    self._preparing.start()
            if self.eeg and everything:
                panels |= self._slow_panels(self.eeg, choice)
            return panels

    def _load(self) -> None:
        try:
            self._places = places_of(self._about["channels"])
            self._prepare()
        except Exception as error:  # the page does without
            with self.lock:
                self.tell(None, f"The head map or the progress cannot be shown: {error}")

    def _traces(self, eeg: Eeg, page: int) -> dict[str, Any]:
        start = eeg.latest - to_nanoseconds(SHOWN_SECONDS)
        markers = [(eeg.seconds(t), text) for t, text in self._markers if start < t <= eeg.latest]
        return eeg.traces(page) | {"markers": sorted(markers)}

    def _slow_panels(self, eeg: Eeg, choice: Choice) -> dict[str, Any]:
        silent = time.monotonic() - self._heard
        return {
            "signal": eeg.figures()
            | {"silent": round(silent) if silent > SILENCE else 0, "skipped": dict(self.skipped)},
            "places": self._places,
            "quality": eeg.verdicts(),
            "latency": self.decoders.latency(),
            "rules": self.decoders.rules(),
            "maps": self.decoders.maps,
            "averages": self._averages and self._averages.panel(choice.channel),
            "scores": self.scores and self.scores.panel(eeg.seconds),
            "states": self.states and self.states.panel(eeg.seconds, eeg.latest),
            "values": self.values and self.values.panel(eeg.seconds),
            "condition": self.condition,
            "messages": [
                (eeg.seconds(eeg.origin if when is None else when), *rest)
                for when, *rest in reversed(self._messages)
            ],
        }
