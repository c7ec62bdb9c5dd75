import functools
import operator
import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.chair_stop import FAULTS, Rig, driving
from benchmarks.other_papers import faces
from fuzzyflux.core.events import Event
from fuzzyflux.dsp.driving import OPPOSITE, SafetySwitch
from fuzzyflux.dsp.quality import unfit_to_drive
from fuzzyflux.nodes.steps.chair import command_line
from fuzzyflux.stimuli.cues import COMMANDS, CueTask

from ..support import ROOT, flags, only

OWN_INLET = """
from fuzzyflux.nodes.sources.lsl import Inlet

class Mine(Inlet):
    settings = ("STREAM",)

    def __init__(self):
        super().__init__(self.setting("STREAM"))
"""
RUNS = st.tuples(
    st.sampled_from([*COMMANDS, "on", "forward", "backward", "halt", "nonsense"]),
    st.sampled_from([0.3, 0.79, 0.8, 1.0, 1.0, float("nan")]),
    st.integers(1, 5),
    st.sampled_from([0.01, 0.5]),
)


@pytest.fixture(scope="module")
def tour(cli, tmp_path_factory):
    path = tmp_path_factory.mktemp("wheelchair") / "tour.h5"
    cli("simulate", "wheelchair", "-o", path, *flags(SEED=1, DURATION=190))
    cli("train", "wheelchair", path, "-o", path.with_suffix(".model"))
    return path


@settings(max_examples=500)
@given(st.booleans(), st.lists(RUNS, max_size=25))
def test_the_switch_is_safe_whatever_is_decided(primed, runs):
    switch, time, sure, last_moved = SafetySwitch(0.8, 3, 1.0), 0.0, [], {}
    assert switch.state == "off"
    for label, score, count, step in [("on", 1, 3, 0.5), ("forward", 1, 3, 0.5)] * primed + runs:
        for _ in range(count):
            before, time = switch.state, time + step
            switch.halt(time) if label == "halt" else switch.decide(label, score, time)
            sure.append(label if score >= 0.8 or label == "halt" else None)
            after = switch.state
            if before in OPPOSITE:
                last_moved[before] = time
            if sure[-1] in ("halt", "off"):
                assert after == "off"
            if before == "off" and after != "off":
                assert (after, sure[-3:]) == ("stop", ["on"] * 3)
            if after in OPPOSITE:
                assert sure[-3:] == [after] * 3
                assert before in (after, "stop")
                assert time - last_moved.get(OPPOSITE[after], -9) >= 1


def test_the_protocol_is_as_the_manual_shows_it():
    assert (
        command_line(256 + 42, "forward").decode() in (ROOT / "docs" / "wheelchair.md").read_text()
    )


def test_each_command_is_cued_for_ten_seconds_and_then_the_chair_moves():
    task, markers = CueTask(91), []
    task.next_screen()
    task.shown(0)
    task.press("space", 0)
    task.hear("commands", Event(0, "forward"))
    while task.due < 93:
        task.next_screen()
        markers += task.shown(task.due)
    cued = pd.DataFrame([(m.label, m.data["duration"]) for m in markers if "duration" in m.data])
    assert cued.groupby(0)[1].sum().to_dict() == dict.fromkeys(COMMANDS, 10)
    assert [m.time for m in markers if m.label == "calibration_stops"] == pytest.approx([91])
    assert task.screen.picture[:2] == pytest.approx((1.2, 0), abs=0.05)


def test_the_simulated_driver_makes_the_tour(tour):
    states = pd.read_hdf(tour, "commands")["label"].tolist()
    moves = [state for state in states if state != "stop"]
    assert moves[:6] == ["forward", "left", "forward", "backward", "right", "off"]
    assert not any(a in OPPOSITE and b in OPPOSITE for a, b in pairwise(states))


def test_each_fault_switches_off_over_a_serial_line(tour, tmp_path):
    """The source is a user's subclass of Inlet."""
    (tmp_path / "mine.py").write_text(OWN_INLET)
    with driving(tour.with_suffix(".model"), tmp_path, SOURCE="mine.py") as (rig, session):
        for fault in FAULTS:
            rig.stop_time(fault)
        rig.drive()
    assert session.returncode == 0
    lines = re.findall(rb"\$((..),(.))\*(..)\n", rig.received)
    assert len(lines) == rig.received.count(b"$") > 100
    assert [int(count, 16) for _, count, *_ in lines] == [k % 256 for k in range(len(lines))]
    assert all(functools.reduce(operator.xor, body) == int(check, 16) for body, *_, check in lines)
    assert (lines[0][2], lines[-1][2]) == (b"O", b"O")
    commands = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "commands")
    reasons = " ".join(commands["data"][commands["label"] == "off"])
    assert all(reason in reasons for reason in ("stale signal", "bad signal", "lost signal", "key"))


def test_a_replay_opens_the_port_only_when_told_to(start, tour):
    rig = Rig()
    settings = flags(SOURCE=tour, SPEED="max", PORT=rig.port)
    assert "stays closed" in start("fuzzyflux", "run", "wheelchair", *settings).finish()
    rig.listen(0)
    assert rig.received == b""
    start("fuzzyflux", "run", "wheelchair", *settings, "-e", "DRIVE=yes").finish()
    rig.listen(0)
    rig.close()
    assert b",F*" in rig.received


@pytest.mark.slow
def test_real_gestures_are_told_apart_across_takes(data):
    result = faces()
    assert (result["trials"], len(result["folds"])) == (120, 5)
    assert result["accuracy"] >= 0.9


def test_dead_humming_and_loose_channels_are_faults():
    rng = np.random.default_rng(0)
    windows = rng.normal(4200, 8, (5, 14, 32))
    windows[1, :4] += rng.normal(0, 150, (4, 32))  # a gesture
    windows[2, 3] = rng.normal(4200, 0.05, 32)
    windows[3] += 1200 * np.sin(2 * np.pi * 50 * np.arange(32) / 128)
    windows[4, 1] += rng.normal(0, 150, 32)
    assert unfit_to_drive(windows, 128).tolist() == [False, False, True, True, True]


def test_real_gestures_are_no_faults(data):
    takes = np.array([np.load(path)[:96].T for path in (data / "epoc_faces").glob("*.npy")])
    assert not unfit_to_drive(np.concatenate(np.split(takes, 3, axis=2)), 128).any()
