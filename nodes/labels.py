"""Label windows for learning."""

from dataclasses import replace
from typing import Any

import numpy as np
from timeflux.core.node import Node

from ..dsp.clock import to_nanoseconds
from ..stimuli.self_report import REPORT_EVERY
from ..storage.recording import Event
from ._runtime import settings
from ._runtime.calibration import STOPS
from ._runtime.context import current_run
from ._runtime.frames import events_of
from ._runtime.spans import Span, SpanReader, label_of, merge, stated_span
from ._runtime.trials import Trials

#: A window is whole a sample before its end, so it could overtake an event at that time.
MARGIN = to_nanoseconds(0.1)


class Labels(Node):
    """Hold the calibration's windows until their labels are known, and pass on the rest at once.

    A self-report labels the seconds before it. An event whose data has a `duration` labels the
    seconds after it. A window is labelled only if it lies wholly in time of one label. The
    calibration goes on past its end until it has two labels.

    Attributes:
        i (Port): Trials from a Windows node.
        i_events (Port): Events.
        o (Port): The calibration's labelled windows, then every later window.

    Args:
        states: The only labels to use, as a list or with commas. Default: any label with a
            duration, and the reports engaged, calm, drowsy and asleep.
        before: The most seconds that a report labels.

    Example:
        .. code-block:: yaml

            - {id: labels, module: fuzzyflux.nodes.labels, class: Labels}
    """

    def __init__(self, states: Any = None, before: float = REPORT_EVERY) -> None:
        self._run = current_run()
        self._reader = SpanReader(settings.names(states), settings.number(before, "before"))
        self._stated: list[Span] = []
        self._calibration: list[Span] = []
        self._held: list[Trials] = []
        self._stop: int | None = None
        self._due = self._released = False

    def update(self) -> None:
        self._released |= bool(self._run.model and self._run.model._path)
        self.o.meta = self.i.meta
        for event in events_of(self.i_events):
            self._take(event)
        if self.i.ready():
            self._held.append(Trials.read(self.i))
        if not self._held:
            return
        latest = self._held[-1]
        length = to_nanoseconds(latest.meta["seconds"])
        if self._released:
            trials, self._held = Trials.join(self._held), []
            self._labelled(trials, self._stated, np.zeros(len(trials.onsets), bool)).write(self.o)
        elif self._stop is not None and (
            latest.onsets[-1] + length > self._stop + MARGIN or self._run.last_cycle
        ):
            self._release(self._stop + MARGIN - length, {"calibrated": True})
        elif self._run.last_cycle:
            if self._due:
                self._run.fail(
                    "The session never had two labelled states to learn from. Record more reports, "
                    "or give a MODEL from `fuzzyflux train`, which takes --labels."
                )
            self._release(latest.onsets[-1], {})

    def _take(self, event: Event) -> None:
        if span := self._reader.read(event):
            self._stated += [span] if stated_span(event) else []
            self._calibration += [span] if self._stop is None else []
        if self._stop is not None or self._released or not (span or event.label == STOPS):
            return
        begun = {span.label for span in self._calibration if span.start < event.time}
        if (self._due or event.label == STOPS) and len(begun) > 1:
            self._stop = event.time
        elif event.label == STOPS:
            self._due = True
            self.logger.warning("The calibration goes on until a second state is reported.")

    def _release(self, last_onset: int, news: dict[str, Any]) -> None:
        trials, self._held, self._released = Trials.join(self._held), [], True
        calibration = trials.onsets <= last_onset
        early, late = (
            self._labelled(trials, spans, calibration)
            for spans in (self._calibration, self._stated)
        )
        kept = Trials.join(
            [early.select(calibration & (early.truth != "")), late.select(~calibration)]
        )
        if len(kept.onsets):
            # Windows of one span are not independent, which the test against chance has to know.
            until = self.i.meta.get("until", kept.meta.get("until"))
            news = news | {"until": until, "independent": len(self._calibration)}
            replace(kept, meta=kept.meta | news).write(self.o)

    def _labelled(self, trials: Trials, spans: list[Span], calibration: np.ndarray) -> Trials:
        length, merged = to_nanoseconds(trials.meta["seconds"]), merge(spans)
        truth = [label_of(merged, onset, onset + length) for onset in trials.onsets.tolist()]
        return replace(trials, truth=np.array(truth), calibration=calibration)
