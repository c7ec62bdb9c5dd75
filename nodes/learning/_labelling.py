"""What nodes that label windows share: holding the calibration until it is over."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import oddball
from ...core.events import CALIBRATION_STOPS, Event
from ...core.meta import CALIBRATED, UNTIL
from ...dsp.clock import to_nanoseconds
from ...runtime.plan.roles import Facts, Role
from ..base import Node
from ..ports import events_of
from ..trials import Trials

#: A window is whole a sample before its end, so it could overtake an event at that time.
MARGIN = to_nanoseconds(0.1)


class Labeller(Node):
    """The base of nodes that give windows their truth.

    A label may come long after its window, so the calibration's windows are held until it ends.
    """

    role = Role.LABELLER
    inputs = ("", "events")

    def __init__(self) -> None:
        self._held: list[Trials] = []
        self._stop: int | None = None
        self._released = False

    def update(self) -> None:
        self._released |= self._has_model()
        self.o.meta = self.i.meta
        for event in events_of(self.i_events):
            self._take(event)
        if self.i.ready():
            self._held.append(Trials.read(self.i))
        if not self._held:
            return
        latest, last_cycle = self._held[-1], self._run.last_cycle
        length = to_nanoseconds(latest.meta["seconds"])
        if self._released:
            self._release(np.iinfo(np.int64).min, {})
        elif self._stop is not None:
            if latest.onsets[-1] + length > self._stop + MARGIN or last_cycle:
                self._release(self._stop + MARGIN - length, {CALIBRATED: True})
        elif last_cycle:
            self._release(latest.onsets[-1], {})

    def _has_model(self) -> bool:
        return bool(self._run.store and self._run.store.is_loaded)

    def _take(self, event: Event) -> None:
        if event.label == CALIBRATION_STOPS and self._stop is None:
            self._stop = event.time

    @abstractmethod
    def _label(self, trials: Trials) -> Trials:
        """The trials worth passing on, with their truth."""

    def _release(self, last_onset: int, news: dict[str, Any]) -> None:
        trials, self._held, self._released = Trials.join(self._held), [], True
        pace = {UNTIL: self.i.meta[UNTIL]} if UNTIL in self.i.meta else {}
        meta = trials.meta | pace | news
        kept = self._label(replace(trials, calibration=trials.onsets <= last_onset, meta=meta))
        if len(kept.onsets):
            kept.write(self.o)


class StimulusLabeller(Labeller):
    """The base of nodes that teach a detector where the calibration's targets were."""

    def __init__(self, target: str = oddball.LABELS[0], other: str = oddball.LABELS[1]) -> None:
        super().__init__()
        self._target, self._other = target.lower(), other.lower()
        self._markers: dict[str, list[int]] = {self._target: [], self._other: []}

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(detects=(str(params["target"]), str(params["other"])))

    def _take(self, event: Event) -> None:
        if self._stop is None and not self._released and event.label.lower() in self._markers:
            self._markers[event.label.lower()].append(event.time)
        super()._take(event)

    def _label(self, trials: Trials) -> Trials:
        sought, others = self._markers[self._target], self._markers[self._other]
        if trials.calibration.any() and not sought:
            self._run.fail(f"No marker of the calibration is {self._target}. Set -e EVENTS=.")
            return trials.select(np.zeros(len(trials.onsets), dtype=bool))
        self._markers = {label: [] for label in self._markers}
        return self._label_by(
            trials, *(np.sort(np.array(times, np.int64)) for times in (sought, sought + others))
        )

    @abstractmethod
    def _label_by(self, trials: Trials, sought: np.ndarray, shown: np.ndarray) -> Trials:
        """As `_label`, given the sorted times of the calibration's targets and of all stimuli."""
