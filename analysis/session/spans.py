"""Which seconds of a recording carry which label."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from ...core.events import FOREVER as FOREVER
from ...core.events import REPORT_EVERY, STATES, Event, end_of
from ...dsp.clock import NANOSECONDS, to_nanoseconds

#: A span written to the millisecond still holds a window that fills it.
SLACK = 1_000_000


class Span(NamedTuple):
    """A labelled stretch of time, in nanoseconds."""

    start: int
    stop: int
    label: str


def stated_span(event: Event) -> Span | None:
    """The span of an event whose data has a `duration`. A null one lasts to the end."""
    return None if (stop := end_of(event)) is None else Span(event.time, stop, event.label)


def span_event(span: Span) -> Event:
    """The event from which `stated_span` reads this span back."""
    duration = None if span.stop == FOREVER else (span.stop - span.start) / NANOSECONDS
    return Event(span.start, span.label, json.dumps({"duration": duration}))


class SpanReader:
    """Turns events into spans, in their order of arrival.

    An event with a duration labels the time after it. A self-report labels the `before` seconds
    before it, or less where the previous report is nearer.

    Args:
        states: The only labels to use. Default: any with a duration, and the four usual reports.
    """

    def __init__(self, states: Sequence[str] | None = None, before: float = REPORT_EVERY) -> None:
        self._states = {state.lower(): state for state in states or STATES}
        self._only = bool(states)
        self._before = to_nanoseconds(before)
        self._last_report = -FOREVER

    def read(self, event: Event) -> Span | None:
        """The span that this event labels, if it labels any."""
        state = self._states.get(event.label.lower())
        if span := stated_span(event):
            return span._replace(label=state or span.label) if state or not self._only else None
        if not state and event.label.lower() not in STATES:
            return None
        start = max(event.time - self._before, self._last_report)
        self._last_report = max(self._last_report, event.time)
        return Span(start, event.time, state) if state and start < event.time else None


def merge(spans: Sequence[Span]) -> list[Span]:
    """Join spans of one label that touch."""
    merged: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.label, span.start)):
        if merged and merged[-1].label == span.label and span.start <= merged[-1].stop + SLACK:
            merged[-1] = merged[-1]._replace(stop=max(merged[-1].stop, span.stop))
        else:
            merged.append(span)
    return merged


def label_of(spans: Sequence[Span], start: int, stop: int) -> str:
    """The label of a window that lies wholly in a merged span and touches no other, or ""."""
    touched = [span for span in spans if span.start < stop - SLACK and span.stop > start + SLACK]
    inside = (
        len(touched) == 1 and touched[0].start <= start + SLACK and stop <= touched[0].stop + SLACK
    )
    return touched[0].label if inside else ""
