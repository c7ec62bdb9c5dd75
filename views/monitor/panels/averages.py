"""The panel of average responses to stimuli, with the scalogram of their difference."""

from collections import deque
from functools import cached_property
from typing import Any

import pandas as pd

from ....analysis.erp_measure import ErpMeasure
from ....analysis.live.bad_channels import BadChannels
from ....analysis.live.running import HERTZ, RunningAverages
from ....core.events import Event
from ....storage.frames import times_of
from ..panel import Choice, Panel
from ..series import plain


class Averages(Panel):
    """One channel's mean and standard error for each stimulus, from the displayed EEG."""

    json_key, topics = "averages", ("eeg", "events")

    def __init__(self) -> None:
        self._onsets: deque[tuple[int, str]] = deque(maxlen=10_000)

    @cached_property
    def _bad(self) -> BadChannels:
        return BadChannels(self.eeg.rate, len(self.eeg.channels))

    @cached_property
    def _averages(self) -> RunningAverages:
        eeg, labels = self.eeg, self.session.plan.stimuli
        return RunningAverages(labels, len(eeg.channels), eeg.working_rate, self._bad)

    def applies(self) -> bool:
        return bool(self.session.plan.stimuli)

    def hear(self, topic: str, event: Event) -> None:
        if event.label.lower() in self.session.plan.stimuli:
            self._onsets.append((event.time, event.label.lower()))

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        if topic == "eeg":
            self._bad.add_samples(times_of(data), data.to_numpy(dtype=float))
            self._averages.add(*self.eeg.newest, self._onsets)

    def entry(self, choice: Choice) -> dict[str, Any]:
        channels, waves = self.eeg.channels, []
        usual = ErpMeasure().site(channels)[0]
        channel = usual if choice.channel is None else min(choice.channel, len(channels) - 1)
        for label, average in self._averages.waves.items():
            mean, error = (plain(part[channel], 2) for part in (average.mean, average.error))
            count = int(average.count[channel, 0])
            waves.append({"label": label, "count": count, "mean": mean, "error": error})
        return {
            "channel": channel,
            "milliseconds": plain(1000 * self._averages.seconds, 1),
            "waves": waves,
            "hertz": plain(HERTZ, 2),
            "scalogram": plain(self._averages.contrast(channel), 2),
        }
