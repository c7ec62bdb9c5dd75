"""The chair's watchdog and the alarm are on unless the source declares that it is a recording."""

import shutil
import sys
import time

import numpy as np
import pandas as pd
import pytest

from benchmarks.chair_stop import Rig
from fuzzyflux.core.errors import InputError
from fuzzyflux.nodes.ports import events_of
from fuzzyflux.nodes.steps.chair import MOST_TIMEOUTS, command_line
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.session.run import Run
from fuzzyflux.storage.frames import make_frame, time_index

from ..support import ROOT, sample_times

NODES = """
from timeflux.core.node import Node
from fuzzyflux import nodes
from fuzzyflux.nodes import lsl, replay

class InletSubclass(lsl.Inlet): pass
class ReplaySubclass(replay.Replay):
    def __init__(self, **_): pass
class Plain(Node):
    def __init__(self, **_): pass
    def update(self): pass
class Undeclared(nodes.Node, Plain): pass
class Recorded(Plain): role = nodes.Role.RECORDING
"""
#: Whether each is taken for live, and whether it is known to be.
SOURCES = {
    "InletSubclass": (True, True),
    "Plain": (True, False),
    "Undeclared": (True, False),
    "ReplaySubclass": (False, False),
    "Recorded": (False, False),
}
SECOND = 10**9


@pytest.fixture
def build(tmp_path, monkeypatch):
    """One node of a bundled graph whose source was swapped for one of the user's."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    graphs = shutil.copytree(ROOT / "graphs", tmp_path / "graphs")
    (graphs / "own_sources.py").write_text(NODES)

    def node(graph, name, source, **settings):
        part, ours = (
            graphs / "parts" / "acquisition.yaml",
            "fuzzyflux.nodes.sources.lsl\n    class: Inlet",
        )
        assert ours in part.read_text()
        part.write_text(part.read_text().replace(ours, f"own_sources\n    class: {source}"))
        plan = open_plan(graphs / f"{graph}.yaml", settings)
        run = Run(plan, plan.decoders[0])
        run.in_session = True
        with building(run):
            return run.graph.node(name).build()

    return node


def cycle(chair, end, label=None):
    """Give it 0.25 s of EEG that ends at `end`, and perhaps three sure decisions."""
    chair.clear()
    values = np.random.default_rng(0).normal(4200, 8, (32, 14))
    chair.i_eeg.data = make_frame(end - sample_times(32, 128)[::-1], values)
    chair.i_eeg.meta = {"rate": 128}
    if label:
        chair.i.data = pd.DataFrame({"label": label, "score": 1.0}, time_index([end] * 3))
        chair.i.meta = {"seconds": 0, "positive": None}
    chair.update()
    return [(own.label, own.data) for own in events_of(chair.o)]


@pytest.mark.parametrize(
    "zero", [0, 1_000_000 * SECOND, 10**19 // 5], ids=["UTC", "past", "future"]
)
@pytest.mark.parametrize("source", SOURCES)
def test_the_chair_stops_when_the_eeg_does(build, monkeypatch, source, zero):
    now = [time.time_ns()]
    chair, shift = build("wheelchair", "chair", source), zero and zero - now[0]
    monkeypatch.setattr("fuzzyflux.nodes.steps.chair.time.time_ns", lambda: now[0])
    chair._glances = None  # the two chunks here are too short for it to judge
    assert [label for label, _ in cycle(chair, now[0] + shift, "on")] == ["stop"]
    assert [label for label, _ in cycle(chair, now[0] + shift, "forward")] == ["forward"]
    chair.clear()
    now[0] += SECOND
    chair.update()
    changes = [(own.label, own.data) for own in events_of(chair.o)]
    assert changes == [("off", '{"reason": "stale signal"}')] * SOURCES[source][0]


@pytest.mark.parametrize("source", SOURCES)
def test_the_port_opens_unasked_only_for_a_source_that_says_it_is_live(build, source):
    rig = Rig()
    chair = build("wheelchair", "chair", source, PORT=rig.port)
    cycle(chair, time.time_ns())
    chair.terminate()
    rig.listen(5 * SOURCES[source][1])
    rig.close()
    assert bool(rig.received) == SOURCES[source][1]


def test_a_late_write_is_repeated_and_a_stuck_line_ends_the_session(build, monkeypatch):
    rig, late = Rig(), [True]
    chair = build("wheelchair", "chair", "InletSubclass", PORT=rig.port)
    monkeypatch.setattr("serial.serialutil.Timeout.expired", lambda _: late[0])
    cycle(chair, time.time_ns())
    late[0] = False
    chair.update()
    while rig.received.count(b"\n") < 2:
        rig.listen(1)
    assert rig.received == command_line(0, "off") + command_line(1, "off")
    late[0] = True
    with pytest.raises(InputError, match="port failed"):
        for _ in range(MOST_TIMEOUTS):
            chair._send("off")
    assert chair._run.last_cycle
    chair.terminate()
    rig.close()


@pytest.mark.parametrize("source", SOURCES)
def test_the_alarm_sounds(build, monkeypatch, source):
    beeps = []
    monkeypatch.setattr("fuzzyflux.stimuli.sound.Beeper.beep", lambda _: beeps.append(1))
    alarm = build("alertness", "alarm", source, ALARM="4")
    alarm.i.data = pd.DataFrame({"label": "drowsy"}, time_index([0, 2 * SECOND]))
    alarm.i.meta = {"step": 2, "seconds": 5, "classes": ["calm", "drowsy"]}
    alarm.update()
    assert [own.label for own in events_of(alarm.o)] == ["alarm"]
    assert bool(beeps) == SOURCES[source][0]


def test_a_recording_beside_an_unknown_source_is_live(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "graphs:\n- nodes:\n"
        "  - {id: old, module: fuzzyflux.nodes.sources.replay, class: Replay,"
        " params: {path: a.h5}}\n"
        "  - {id: new, module: timeflux.nodes.random, class: Random}\n"
        "  - {id: show, module: timeflux.nodes.debug, class: Display}\n"
        "  edges: [{source: new, target: show}]"
    )
    assert open_plan(tmp_path / "a.yaml", {}).is_live
