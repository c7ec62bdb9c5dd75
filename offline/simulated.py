"""Simulated sessions outside a live graph: written at once, or streamed for another to take."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from timeflux.core.graph import Graph
from timeflux.core.scheduler import Scheduler

from ..core.errors import InputError
from ..core.events import event
from ..core.log import LOGGER
from ..dsp.clock import NANOSECONDS, to_nanoseconds
from ..nodes.sources.lsl import MarkerInlet
from ..runtime.lsl.streams import keep_to_loopback
from ..runtime.plan.loading import open_plan
from ..runtime.plan.plan import Plan, empty_plan
from ..runtime.plan.planned_node import PlannedNode
from ..runtime.plan.roles import Role
from ..runtime.session.calibration import with_calibration
from ..runtime.session.context import building
from ..runtime.session.run import Run
from ..runtime.settings import settings as table
from ..stimuli.task import Task
from ..storage.models.model_file import save_model
from ..storage.recording import Recording, Sensor, rows_in_memory
from .player import Player, Progress

#: Without DURATION: the usual length, and the most for a task that TRIALS or TASK_TIME should end.
USUAL_SECONDS, LONGEST_SECONDS = 240.0, 4 * 3600.0
TICKS_PER_SECOND = 32


class Simulation:
    """The simulator and the task of one graph, with its settings."""

    def __init__(self, graph: str | Path, settings: Mapping[str, str]) -> None:
        self._graph, self._settings = graph, settings
        self._live = open_plan(graph, {**settings, "SOURCE": "sim"})
        session = _only(self._live, Role.TIMETABLE).params
        self.duration = table.DURATION.parse(session.get("duration"))
        self._calibration = session.get("calibration")
        table.CALIBRATION.parse(self._calibration)
        reports = self._live.having(Role.REPORT)
        self.wants_report = any(table.REPORT.parse(own.params.get("enabled")) for own in reports)

    def recording(self) -> Recording:
        """Let the person act on a clock that jumps from one happening to the next."""
        if _only(self._live, Role.SIMULATOR).params.get("faults"):
            raise InputError(
                "FAULTS go into a stream, and -o writes a session without one. Leave -o out, or "
                "use `fuzzyflux run` with -e SOURCE=sim."
            )
        with building(Run(self._live, empty_plan().graphs[0])):
            actor = _only(self._live, Role.SIMULATOR).build().actor
            shows = next((node.build() for node in self._live.having(Role.TASK)), None)
        task = (getattr(shows, "session_task", None) or shows.task) if shows else Task()
        ends_itself = shows and self._live.settings.keys() & {"TRIALS", "TASK_TIME"}
        seconds = self.duration or (LONGEST_SECONDS if ends_itself else USUAL_SECONDS)
        start = time.time_ns()
        sensors = {"eeg": actor.headset, **actor.sensors}
        chunks: dict[str, list] = {name: [] for name in sensors}
        events, now = [], -1.0
        while now < seconds:
            now = max(0.0, min(task.due, actor.next_press, now + 1, seconds))
            for when, label, duration in actor.act_until(now):
                events.append(event(start + to_nanoseconds(when), label, duration=duration))
            for name, sensor in sensors.items():
                chunks[name].append(sensor.read_until(now))
            markers = [m for _, key in actor.presses_until(now) for m in task.press(key, now)]
            if seconds > now >= task.due:
                if task.next_screen() is None:
                    break
                markers += task.shown(now)
            for when, label, data in markers:
                actor.read(label, when, data)
                events.append(event(start + to_nanoseconds(when), label, **data))
        stored = {
            name: _stored(chunks[name], sensor.rate, start) for name, sensor in sensors.items()
        }
        eeg, channels = stored.pop("eeg"), actor.headset.channels
        return Recording(
            Path("simulation"),
            eeg.rate,
            channels,
            eeg.n_samples,
            eeg.read,
            events,
            sensors=stored,
            meta={"simulated": True},
        )

    def write(self, recording: Recording, path: Path, progress: Progress | None = None) -> None:
        """Play the recording through the graph, and keep the session and its model."""
        plan = open_plan(self._graph, {**self._settings, "SOURCE": "recording"})
        _only(plan, Role.RECORDER)
        plan.settings["SOURCE"] = "sim"
        calibrates = plan.learns and ("MODEL" not in plan.settings or plan.lacking_from_model)
        if calibrates:
            recording = replace(
                recording, events=with_calibration(recording, self._calibration, None)
            )
        record_as = {"folder": str(path.parent), "name": path.name}
        player = Player(plan, record_as=record_as, may_fail=plan.graphs)
        player.play(recording, progress=progress)
        if calibrates and (model := player.model):
            save_model(model, path.with_suffix(".model"))
            LOGGER.info("Saved the model: %s", path.with_suffix(".model"))

    def stream(self) -> None:
        """Stream the headset. Its wearer sees the markers that a session repeats on LSL."""
        keep_to_loopback()
        with building(Run(self._live, empty_plan().graphs[0])):
            nodes = {
                "inlet": MarkerInlet(self._live.settings.get("MARKERS", "fuzzyflux-markers")),
                "markers": _only(self._live, Role.MARKER_NAMES).build(),
                "simulator": _only(self._live, Role.SIMULATOR).build(private=False),
            }
        edges = [{"source": source, "target": target} for source, target in pairwise(nodes)]
        path = Graph({"nodes": [{"id": name} for name in nodes], "edges": edges}).traverse()
        scheduler = Scheduler(path, nodes, 0)
        end = time.monotonic() + (self.duration or math.inf)
        while time.monotonic() < end:
            scheduler.next()
            time.sleep(1 / TICKS_PER_SECOND)


def _stored(chunks: list[tuple[np.ndarray, np.ndarray]], rate: float, start: int) -> Sensor:
    times, values = map(np.concatenate, zip(*chunks, strict=True))
    return Sensor(
        rate,
        len(times),
        rows_in_memory(start + np.round(times * NANOSECONDS).astype(np.int64), values),
    )


def _only(plan: Plan, role: Role) -> PlannedNode:
    if len(nodes := plan.having(role)) != 1:
        raise InputError(
            f"To be simulated, {plan.name} needs one node with the role {role.name}. Import "
            "parts/session.yaml, as the bundled graphs do."
        )
    return nodes[0]
