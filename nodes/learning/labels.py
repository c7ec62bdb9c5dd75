"""Label windows for learning."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.session.spans import Span, SpanReader, label_of, merge, stated_span
from ...core.events import CALIBRATION_STOPS, REPORT_EVERY, Event
from ...dsp.clock import to_nanoseconds
from ...runtime.plan.roles import Facts, Judges, Role
from ...runtime.settings import values
from ..trials import Trials
from ._labelling import Labeller

_HOW_TO_TRAIN = (
    "Fit a model with `fuzzyflux train GRAPH --labels LIST.csv -o FILE`, and give it as MODEL."
)


class Labels(Labeller):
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

            - {id: labels, module: fuzzyflux.nodes.learning.labels, class: Labels}
    """

    def __init__(self, states: Any = None, before: float = REPORT_EVERY) -> None:
        super().__init__()
        self.spans = SpanReader(values.names(states), values.number(before, "before"))
        self._stated: list[Span] = []
        self._calibration: list[Span] = []
        self._overdue = self._begun = False

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(judges=Judges.WINDOWS)

    def update(self) -> None:
        super().update()
        plan, senders = self._run.plan, (Role.TASK, Role.MARKER_SOURCE, Role.SIMULATOR)
        if (
            not (self._begun or self._released)
            and plan.having(Role.LIVE_SOURCE)
            and not (plan.having(*senders) or "TRIGGER" in plan.settings)
        ):
            self.logger.warning(
                "Nothing here labels the EEG, so it is only recorded. %s", _HOW_TO_TRAIN
            )
        self._begun = True
        if self._run.last_cycle and self._overdue and self._stop is None:
            # Beside another decoder, a participant who stays alert is no failure.
            say = self.logger.warning if plan.decoders[1:] else self._run.fail
            say(f"The session never had two labelled states. {_HOW_TO_TRAIN}")

    def _take(self, event: Event) -> None:
        if span := self.spans.read(event):
            self._stated += [span] if stated_span(event) else []
            self._calibration += [span] if self._stop is None else []
        if (
            self._stop is not None
            or self._released
            or not (span or event.label == CALIBRATION_STOPS)
        ):
            return
        begun = {span.label for span in self._calibration if span.start < event.time}
        if (self._overdue or event.label == CALIBRATION_STOPS) and len(begun) > 1:
            self._stop = event.time
        elif event.label == CALIBRATION_STOPS and not self._overdue:
            self._overdue = True
            self.logger.warning("The calibration goes on until it has two labelled states.")

    def _label(self, trials: Trials) -> Trials:
        early = trials.calibration
        truth = _labels(trials, self._stated)
        if early.any():
            truth = np.where(early, _labels(trials, self._calibration), truth)
        # Windows of one span are not independent, which the test against chance has to know.
        meta = trials.meta | {"independent": len(self._calibration) * bool(early.any())}
        return replace(trials, truth=truth, meta=meta).select(~early | (truth != ""))


class Calibration(Labeller):
    """Split windows into the calibration and the rest, for a regressor, which needs no labels.

    Windows that overlap the calibration without lying in it are dropped, since the model has
    seen some of their data.

    Attributes:
        i (Port): Trials with targets.
        i_events (Port): Events.
        o (Port): The trials.

    Example:
        .. code-block:: yaml

            - {id: calibration, module: fuzzyflux.nodes.learning.labels, class: Calibration}
    """

    def __init__(self) -> None:
        super().__init__()
        self._allowed: list[Span] = []

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(judges=Judges.VALUES)

    def _take(self, event: Event) -> None:
        super()._take(event)
        if not self._run.in_session and (span := stated_span(event)):  # a fold's part of the file
            self._allowed.append(span._replace(label="allowed"))

    def _label(self, trials: Trials) -> Trials:
        fresh = self._stop is None or self._has_model() or trials.onsets >= self._stop
        allowed = not self._allowed or _labels(trials, self._allowed) != ""
        return trials.select(np.where(trials.calibration, allowed, fresh))


def _labels(trials: Trials, spans: list[Span]) -> np.ndarray:
    length, merged = to_nanoseconds(trials.meta["seconds"]), merge(spans)
    return np.array([label_of(merged, onset, onset + length) for onset in trials.onsets.tolist()])
