"""Time the calibration and the end of a session, by the EEG's timestamps."""

import time
from typing import Any

import numpy as np

from ...core.events import NOTE, SESSION_STARTS, Event, event
from ...core.meta import CLOCK_OFFSET
from ...dsp.clock import to_nanoseconds
from ...dsp.epochs import HISTORY
from ...runtime.plan.roles import Role
from ...runtime.session.calibration import USUAL_CALIBRATION as USUAL_CALIBRATION
from ...runtime.session.calibration import CalibrationTimer, calibration_seconds, insert_by_time
from ...runtime.session.opening import CHOICES
from ...runtime.settings import settings
from ...runtime.settings.renaming import renamer
from ...runtime.settings.values import is_auto
from ...storage.frames import time_index, times_of
from ..base import Node
from ..ports import events_frame, events_of, rate_of
from ..sources.plain_source import PlainSource

#: A marker later than this may have lost its data. Deciding it here makes a replay agree.
LATEST_MARKER = to_nanoseconds(HISTORY - 5)


class Session(Node):
    """Mark where the session and its calibration start and stop, and end it on time.

    A calibration starts with the first marker that the application cuts epochs at. If it cuts
    none, it starts with the task, or else with the data.

    A plain Timeflux source gets its steady timeline here, and its channels are sorted.

    Attributes:
        i, i_aux, i_events, i_warnings (Port): What the source gives.
        o, o_aux (Port): The samples within `duration`.
        o_events (Port): The events, with `session_starts`, `calibration_starts` and
            `calibration_stops`. A marker too late to use becomes `late_marker`.
        o_warnings (Port): The source's warnings, or those about a plain Timeflux source.

    Args:
        duration: Seconds of data after which the session ends.
        calibrate: Mark a calibration. A live session also gets one if MODEL lacks a decoder.
            A decoder that does not learn gets none.
        calibration: Its seconds, without pauses, or "auto" to let the decoder end it sooner.
            Default: 240, or half of a shorter `duration`.
        delay: Seconds by which the EEG lags its markers, to take off the samples' times.
            Default: none, or in a replay what the recording was made with.

    Example:
        .. code-block:: yaml

            - id: session
              module: fuzzyflux.nodes.session.timer
              class: Session
              params: {duration: 600, calibrate: true}
    """

    role = Role.TIMETABLE
    inputs = outputs = ("", "aux", "events", "warnings")
    settings = (*CHOICES, "RATE")

    def __init__(
        self,
        duration: Any = None,
        calibrate: bool = False,
        calibration: Any = None,
        delay: Any = None,
    ) -> None:
        self._delay = settings.DELAY.parse(delay)
        self._duration = settings.DURATION.parse(duration)
        plan = self._run.plan
        # The application makes these itself, so a replay must not bring the old ones.
        self._made_anew = {SESSION_STARTS}.union(*(node.facts.makes_events for node in plan.nodes))
        calibrate = calibrate or (self._run.is_live and bool(plan.lacking_from_model))
        calibrate = calibrate and plan.learns
        seconds = calibration_seconds(plan, calibration, self._duration)
        self._timer = CalibrationTimer(plan, seconds, is_auto(calibration)) if calibrate else None
        self._end = np.iinfo(np.int64).max
        self._latest: int | None = None
        sources = self._run.graph.sources
        is_plain = self._run.in_session and all(own.role in (None, Role.STEP) for own in sources)
        self._plain_name = sources[0].id if sources and is_plain else ""
        self._plain: PlainSource | None = None

    def update(self) -> None:
        self.o_warnings.data = self.i_warnings.data
        heard = events_of(self.i_events)
        if self._plain_name:
            heard = self._steady(heard)
        events = [self._checked(e) for e in heard if e.label not in self._made_anew]
        for marker in events:
            self._run.pace.expect(marker.time + to_nanoseconds(self._delay or 0))
        if self.i.ready():
            if self._delay is not None:
                self._take_off(self._delay)
            times = times_of(self.i.data)
            if self._latest is None:
                events = insert_by_time(events, Event(int(times[0]), SESSION_STARTS))
                if self._duration:
                    seconds = self._duration - 0.5 / rate_of(self.i)
                    self._end = int(times[0]) + to_nanoseconds(max(seconds, 1e-6))
            self._pass_samples(times)
        if self._timer:
            events = self._timer.mark(events, self._latest or 0)
        self.o_events.data = events_frame(e for e in events if e.time < self._end)

    def _steady(self, markers: list[Event]) -> list[Event]:
        """Steady the input in place, and return the markers with those of a trigger channel."""
        if not self.i.ready() and not self._run.graph.spec["rate"]:
            time.sleep(0.002)  # such a source may not wait for its data, and would take a core
        if self._plain is None and self.i.ready() and CLOCK_OFFSET not in self.i.meta:
            self._plain = PlainSource(self._plain_name, self._run.plan, self.i, self.i_aux)
        if self._plain is None:
            return markers
        onsets, warnings = self._plain.steady(self.i, self.i_aux, self._run.last_cycle)
        self.o_warnings.data = events_frame(events_of(self.i_warnings) + warnings)
        names = self._run.graph.params_of(Role.MARKER_NAMES).get("events", "")
        return [*map(self._plain.on_utc, markers), *(renamer(names)(own) for own in onsets)]

    def _take_off(self, delay: float) -> None:
        shift = to_nanoseconds(delay) - to_nanoseconds(self.i.meta.get("delay", 0))
        self.i.meta = self.i.meta | {"delay": delay}
        for port in (self.i, self.i_aux):
            if shift and port.ready():
                port.data = port.data.set_axis(time_index(times_of(port.data) - shift))

    def _pass_samples(self, times: np.ndarray) -> None:
        self._latest = int(times[-1])
        whole = self._latest < self._end
        if not whole:
            self._run.request_stop()
        for source, target in ((self.i, self.o), (self.i_aux, self.o_aux)):
            if source.ready():
                target.data = source.data if whole else source.data[times < self._end]
                target.meta = source.meta

    def _checked(self, marker: Event) -> Event:
        if (
            self._latest is None
            or marker.label == NOTE
            or marker.time > self._latest - LATEST_MARKER
        ):
            return marker
        self.logger.warning(
            "The marker %r is stamped %.0f s behind the EEG, and is not used. Check that its "
            "program stamps with the LSL clock.",
            marker.label,
            (self._latest - marker.time) / 1e9,
        )
        return event(marker.time, "late_marker", value=marker.label, data=marker.data)
