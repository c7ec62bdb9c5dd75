"""Sessions as other systems start them, and with Timeflux's own plug-ins."""

import importlib.util
import os
import signal

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from fuzzyflux.storage.sessions.reader import read_session_settings

from ..support import P300, ROOT, assert_same_predictions, flags, need, only

pytestmark = pytest.mark.slow
RELEASED = ROOT / "tests/released/1/graphs"
SCREEN = {"STY": "4242.pts-0.lab", "WINDOW": "0"}
ACQUISITION = """
import: [{{ PARTS }}/recording.yaml]
graphs:
- id: acquisition
  rate: 0
  nodes:
  - SOURCE_NODE
  - {id: session, module: fuzzyflux.nodes.session.timer, class: Session, params: {duration: 3}}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  edges:
  - {source: source, target: session}
  - {source: session, target: "output:eeg"}
  - {source: "session:aux", target: "output:aux"}
"""
BOARD = """{id: source, module: timeflux_brainflow.nodes.driver, class: BrainFlow,
     params: {board: synthetic}}"""
RECEIVE = "{id: source, module: timeflux.nodes.lsl, class: Receive, params: {value: stock-test}}"
SENDER = """
- id: sender
  rate: 25
  nodes:
  - {id: board, module: timeflux_brainflow.nodes.driver, class: BrainFlow,
     params: {board: synthetic}}
  - {id: few, module: timeflux.nodes.query, class: LocQuery, params: {key: [eeg_1, eeg_2]}}
  - {id: send, module: timeflux.nodes.lsl, class: Send, params: {name: stock-test, rate: 250}}
  edges: [{source: board, target: few}, {source: few, target: send}]
"""
HELD = """
import os, time
from timeflux.core.node import Node

class Held(Node):
    def __init__(self):
        while not os.path.exists("go"):
            time.sleep(0.05)

    def update(self):
        pass
"""


def write_graph(folder, source, more=""):
    need(importlib.util.find_spec("timeflux_brainflow"), "timeflux_brainflow")
    text = ACQUISITION.replace("SOURCE_NODE", source) + more
    (folder / "stock.yaml").write_text(text.replace("{{ PARTS }}", str(ROOT / "graphs/parts")))


def assert_steady(path, columns):
    eeg = pd.read_hdf(path, "eeg")
    assert list(eeg.columns) == columns
    assert len(eeg) > 500
    assert np.mean(np.abs(np.diff(eeg.index.asi8) / 4e6 - 1) < 0.3) > 0.98
    assert abs(eeg.index[-1].timestamp() - path.stat().st_mtime) < 30


@pytest.mark.parametrize(
    ("method", "live", "replay"),
    [("spawn", "fuzzyflux run", "timeflux"), ("forkserver", "timeflux", "fuzzyflux run")],
)
def test_a_live_session_and_its_replay(
    start, started_by, tmp_path, model_file, method, live, replay
):
    """The first is interrupted, and the second runs until it has found the ships."""
    settings = flags(SOURCE="sim", SEED=3, MODEL=model_file, DURATION=24)
    session = start(*live.split(), P300, *settings, **started_by(method))
    if method == "spawn":
        session.wait_for("Detected")
        os.killpg(session.popen.pid, signal.SIGINT)
    assert "ERROR" not in session.finish()
    recorded = only(tmp_path, "recordings/*.h5")
    if method != "spawn":
        predictions = pd.read_hdf(recorded, "predictions")
        assert roc_auc_score(predictions["truth"] == "target", predictions["score"]) > 0.75
    settings = flags(SOURCE=recorded, SPEED="max", MODEL=model_file, OUT="again")
    assert "ERROR" not in start(*replay.split(), P300, *settings, **started_by(method)).finish()
    assert_same_predictions(recorded, only(tmp_path, "again/*.h5"), least=1)


def test_timeflux_runs_an_old_graph_among_other_programs_variables(cli, start, tmp_path):
    cli("simulate", "wheelchair", "-o", tmp_path / "chair.h5", *flags(SEED=1, DURATION=100))
    settings = flags(SOURCE="chair.h5", MODEL="chair.model")
    others = SCREEN | {"PORT": "8080", "UNIT": "cron.service", "SPEED": "max"}
    output = start("timeflux", RELEASED / "wheelchair.yaml", *settings, **others).finish()
    assert "ERROR" not in output
    for said in ("WINDOW=0, which is ignored", "PORT=8080, which is ignored", "SPEED=max"):
        assert output.count(said) == 1, output
    session = only(tmp_path, "recordings/*.h5")
    assert len(pd.read_hdf(session, "predictions")) > 20
    assert not read_session_settings(session).keys() & {"WINDOW", "PORT", "UNIT"}


def test_timeflux_refuses_graphs_that_another_programs_variable_chose(start, tmp_path):
    output = start("timeflux", P300, SOURCE="/usr/src").finish()
    assert output.count("Add -e SOURCE= to clear it") == 1
    assert not (tmp_path / "recordings").exists()


def test_timefluxs_brainflow_node_gets_a_steady_timeline(start, tmp_path):
    write_graph(tmp_path, BOARD)
    start("timeflux", "stock.yaml").finish()
    session = only(tmp_path, "recordings/*.h5")
    assert_steady(session, [f"eeg_{k}" for k in range(1, 17)])
    assert {"counter", "timestamp", "accel_x"} < set(pd.read_hdf(session, "aux").columns)


def test_timefluxs_lsl_nodes_send_and_receive(start, started_by, tmp_path):
    write_graph(tmp_path, RECEIVE, SENDER)
    start("fuzzyflux", "run", "stock.yaml", **started_by("spawn")).finish()
    assert_steady(only(tmp_path, "recordings/*.h5"), ["eeg_1", "eeg_2"])


def test_the_timeflux_command_says_why_its_lsl_node_cannot_start(start, tmp_path):
    """That node's failure ends all workers, so it is held back until one of ours has started."""
    (tmp_path / "held.py").write_text(HELD)
    graph = f"""
import: [{ROOT}/graphs/parts/recording.yaml]
graphs:
- id: acquisition
  nodes: [{{id: held, module: held, class: Held}}, {RECEIVE}]
  edges: [{{source: held, target: source}}]
"""
    (tmp_path / "stock.yaml").write_text(graph)
    session = start("timeflux", "stock.yaml")
    session.wait_for("Start it with `fuzzyflux run`")
    (tmp_path / "go").touch()
    assert "cannot import name" in session.finish()
