"""Show the session on a page."""

import contextlib
import math
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import psutil
import pylsl

from ...core import topics
from ...core.controls import CONTROLS, control_event
from ...core.events import CALIBRATION_STARTS, CALIBRATION_STOPS
from ...core.log import LOGGER
from ...dsp.clock import NANOSECONDS, to_nanoseconds
from ...runtime.lsl.streams import start_lsl
from ...runtime.plan.controls import monitor_controls
from ...runtime.plan.plan import Plan
from ...runtime.plan.plugins import check_plugins, panel_classes
from ...runtime.plan.roles import Facts, Role
from ...runtime.plan.summary import summarise_plan
from ...runtime.session.calibration import calibration_seconds, with_calibration
from ...runtime.session.opening import needed_channels, open_recording, reading_settings
from ...runtime.session.run import Run
from ...runtime.settings import settings, values
from ...views.monitor.dashboard import Dashboard
from ...views.monitor.panel import LiveSession
from ...views.monitor.server import Server
from ..base import Node
from ..ports import events_frame, events_of

#: Seconds for which messages gather, since a few large cycles cost less than many small ones.
PAUSE, UNWATCHED_PAUSE = 0.15, 0.4
#: Seconds by which EEG may follow its decoder's end on the bus when a session ends as it should.
OUTLIVED = 2.0


class Monitor(Node):
    """Serve a live page of the session on 127.0.0.1, and log its address.

    It lowers its process's priority, so give it a graph of its own, as parts/monitor.yaml does.
    A fault in it is logged as a warning, and the session goes on. Panels in the files of
    PLUGINS are added to ours. The page's commands go out as events, on `monitor_controls`.

    Attributes:
        i_* (Port): Each topic under its own name. The graph's Subscribe node receives all that
            the panels take, so one edge from `input:*` brings them.

    Args:
        port: The port to listen on. If it is taken, or 0, a free one serves. Default: 8350.

    Example:
        .. code-block:: yaml

            - {id: monitor, module: fuzzyflux.nodes.session.monitor, class: Monitor,
               params: {port: 9000}}
    """

    role = Role.MONITOR
    inputs = ("*",)
    outputs = ()
    settings = ("PLUGINS",)
    imports = ("scipy.signal",)

    def __init__(self, port: Any = None) -> None:
        self._port = settings.MONITOR.parse(port)
        self._port = int(settings.MONITOR.default) if self._port is None else self._port
        check_plugins(self.setting("PLUGINS"), only_warn=self._run.in_session)
        # At full speed a replay waits for its subscribers, so this one must not hang back.
        speed = self._run.plan.params_of(Role.RECORDING).get("speed", 1)
        self._hurries = not self._run.is_live and settings.SPEED.parse(speed) == math.inf
        self._server: Server | None = None
        self._failed = False
        self._ended_at: dict[str, float] = {}

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        taken = {topic for kind in panel_classes(given.get("PLUGINS")) for topic in kind.topics}
        return Facts(subscribes=tuple(sorted(taken - {CONTROLS})), publishes=(CONTROLS,))

    def update(self) -> None:
        self._run.join(self)
        if not self._failed:
            try:
                self._server = self._server or self._open()
                self._fill(self._server.dashboard)
                self._send_commands(self._server.dashboard)
            except Exception as error:  # no fault of a display is worth a session
                self._fail(error)
        if not (self._hurries or self._run.inbox or self._run.last_cycle):
            watched = self._server is not None and self._server.watchers
            time.sleep(PAUSE if watched or not self._run.is_live else UNWATCHED_PAUSE)

    def terminate(self) -> None:
        if self._server is not None:
            self._server.dashboard.finish(watched=bool(self._server.watchers))
            self._server.close()

    def _open(self) -> Server:
        if not self._hurries:
            with contextlib.suppress(psutil.Error):  # first, since threads inherit it
                psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))
        dashboard = Dashboard(live_session(self._run), panel_classes(self.setting("PLUGINS")))
        server = Server(dashboard, self._port or 0, self._fail)
        moved = f" (port {self._port} is taken)" if self._port not in (0, server.port) else ""
        self.logger.info("Monitor%s: %s", moved, server.address)
        return server

    def _fail(self, error: Exception) -> None:
        if not self._failed:
            self._failed = True
            self.logger.warning("The monitor has stopped, and the session goes on: %r", error)
        if self._server is not None:
            self._server.dashboard.failure = repr(error)

    def _fill(self, dashboard: Dashboard) -> None:
        ports = {topic: port for _, topic, port in self.iterate("i_*") if port.ready()}
        # Markers go first, so that they are known when their EEG comes.
        for topic in sorted(ports, key=lambda name: (name != topics.EVENTS, name != topics.EEG)):
            port = ports[topic]
            are_events = "label" in port.data and "score" not in port.data
            dashboard.take(topic, port.data, port.meta, events_of(port) if are_events else ())
        self._notice_failures(dashboard)

    def _send_commands(self, dashboard: Dashboard) -> None:
        while dashboard.commands:
            control, text, when = dashboard.commands.popleft()
            offset, ago = start_lsl(self._run), time.monotonic() - when
            stamp = offset + to_nanoseconds(pylsl.local_clock() - ago)
            if eeg := dashboard.session.eeg:
                stamp = max(stamp, eeg.origin)
            self._run.send(
                {CONTROLS: (events_frame([control_event(stamp, control, text)]), {})}, False
            )

    def _notice_failures(self, dashboard: Dashboard) -> None:
        """A decoder has failed if it has ended, and the EEG goes on without it."""
        states = dashboard.session.decoders
        for graph, state in states.items():
            if state != "stopped" and self._run.have_ended({graph}):
                since = self._ended_at.setdefault(graph, time.monotonic())
                if self.i_eeg.ready() and time.monotonic() - since > OUTLIVED:
                    with dashboard.lock:
                        states[graph] = "stopped"
                        dashboard.session.tell(f"The graph {graph} has failed. The log says why.")


def live_session(run: Run) -> LiveSession:
    """Gather what the panels may want to know from the application's plan."""
    plan = run.plan
    replay = None if run.is_live else plan.params_of(Role.RECORDING)
    return LiveSession(
        summarise_plan(plan),
        frozenset(topic for graph in plan.graphs for topic in graph.publishes),
        dict(plan.settings),
        replayed=None if replay is None else values.path(replay.get("path", "")).name,
        file=run.session_file if plan.having(Role.RECORDER) else None,
        unit=plan.fact("unit") or "",
        lengths=partial(_lengths, plan, replay),
        decoders={
            graph.id: "unfitted" if graph.learns else "fitted"
            for graph in plan.decoders
            if graph.fact("probes")
        },
        controls=monitor_controls(plan) if run.is_live else (),
    )


def _lengths(plan: Plan, replay: dict[str, Any] | None) -> tuple[float | None, float | None]:
    """The seconds of the session and of its calibration. A replay has them in its file."""
    timetable = plan.params_of(Role.TIMETABLE)
    duration = settings.DURATION.parse(timetable.get("duration"))
    calibration = settings.CALIBRATION.parse(timetable.get("calibration"))
    if replay is None:
        longest = calibration_seconds(plan, timetable.get("calibration"), duration)
        own = calibration is None and plan.fact("seconds", Role.TASK)  # the task may end it sooner
        return duration, min(longest, own or math.inf)
    if "path" not in replay:
        return duration, calibration
    reading = reading_settings(plan.settings, replay)
    recording = open_recording(values.path(replay["path"]), reading, None, needed_channels(plan))
    LOGGER.disabled = True  # the Replay node has logged all that this would
    try:
        events = with_calibration(recording, calibration, duration)
    finally:
        LOGGER.disabled = False
    marks = {event.label: event.time for event in reversed(events)}
    if CALIBRATION_STOPS in marks:
        start = marks.get(CALIBRATION_STARTS, recording.start)
        calibration = (marks[CALIBRATION_STOPS] - start) / NANOSECONDS
    return min(recording.seconds, duration or math.inf), calibration
