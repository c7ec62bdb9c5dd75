"""The panels about the EEG itself: its traces, its rate and losses, and each channel's quality."""

import time
from collections import Counter, deque
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.live.recent_eeg import SHOWN_SECONDS
from ....core.events import Event, details
from ....dsp.clock import NANOSECONDS, longest_step, to_nanoseconds
from ...places import places_of
from ..panel import LONGEST_MESSAGE, Choice, Panel
from ..series import plain

CHANNELS_PER_PAGE = 16
#: Seconds without samples before the page says so.
SILENCE = 2.0


class Traces(Panel):
    """The last 10 s of one page of channels, with the markers."""

    json_key, fast, topics = "traces", True, ("events", "alarms")

    def __init__(self) -> None:
        self._markers: deque[tuple[int, str]] = deque(maxlen=400)

    def applies(self) -> bool:
        return True

    def hear(self, topic: str, event: Event) -> None:
        self._markers.append((event.time, event.label[:LONGEST_MESSAGE]))

    def entry(self, choice: Choice) -> dict[str, Any]:
        eeg = self.eeg
        first = min(choice.page, (len(eeg.channels) - 1) // CHANNELS_PER_PAGE) * CHANNELS_PER_PAGE
        shown = slice(first, first + CHANNELS_PER_PAGE)
        times, values = eeg.filtered.read(shown)
        # Whole numbers are the quickest to write and to read.
        tenths = np.round(np.clip(np.nan_to_num(values.T), -1e5, 1e5) * 10).astype(int)
        start = eeg.latest - to_nanoseconds(SHOWN_SECONDS)
        markers = [(eeg.seconds(t), text) for t, text in self._markers if start < t <= eeg.latest]
        return {
            "now": self.now,
            "span": SHOWN_SECONDS,
            "gap": longest_step(eeg.working_rate) / NANOSECONDS,
            "channels": eeg.channels[shown],
            "times": plain(eeg.seconds(times), 3),
            "tenths": tenths.tolist(),
            "markers": sorted(markers),
        }


class Signal(Panel):
    """The measured rate, the samples that were lost, and the trials that could not be scored."""

    json_key, topics = "signal", ("eeg", "skipped", "skipped_heart")

    def __init__(self) -> None:
        self._skipped: Counter[str] = Counter()
        self._last_eeg = 0.0

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        if topic == "eeg":
            self._last_eeg = time.monotonic()

    def hear(self, topic: str, event: Event) -> None:
        self._skipped[str(details(event).get("reason") or "unknown")] += 1

    def entry(self, choice: Choice) -> dict[str, Any]:
        eeg, silent = self.eeg, time.monotonic() - self._last_eeg
        return {
            "nominal": eeg.rate,
            "rate": plain(eeg.measured_rate, 2),
            "lost": eeg.lost,
            "gaps": eeg.gaps,
            "share": eeg.lost_share,
            "silent": round(silent) if silent > SILENCE else 0,
            "skipped": dict(self._skipped),
        }


class Quality(Panel):
    """A verdict on each channel's last 4 s, with its RMS in microvolts."""

    json_key = "quality"

    def entry(self, choice: Choice) -> list[tuple[str, float | None]]:
        return [(verdict, plain(rms, 1)) for verdict, rms in self.eeg.verdicts()]


class Places(Panel):
    """Where each channel lies on the drawings of the head."""

    json_key = "places"
    _places: list[list[float] | None] | None = None

    def prepare(self) -> None:
        self._places = places_of(self.eeg.channels)

    def entry(self, choice: Choice) -> Any:
        return self._places
