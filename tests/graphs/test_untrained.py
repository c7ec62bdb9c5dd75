"""A decoder with no Learn node, and a task that follows it: examples/alpha_feedback.*."""

import io
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.core.events import Event
from fuzzyflux.nodes.ports import events_frame
from fuzzyflux.nodes.session.monitor import live_session
from fuzzyflux.nodes.tasks import _task_window
from fuzzyflux.offline import evaluate
from fuzzyflux.offline.report import write_report
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.plugins import panel_classes
from fuzzyflux.runtime.plan.roles import Role
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.session.run import Run
from fuzzyflux.stimuli import Decision, Screen, Task
from fuzzyflux.storage.frames import time_index
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.views.monitor.dashboard import Dashboard

from ..stimuli.test_window import HEIGHT, WIDTH
from ..stimuli.test_window import display as display
from ..support import PATIENCE, ROOT, flags, only
from ..views.test_monitor import entries, feed, noise
from ..views.test_report import words

GRAPH, TASK = (ROOT / "examples" / f"alpha_feedback.{ending}" for ending in ("yaml", "py"))


def edited(folder, *changes):
    text = GRAPH.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    shutil.copy(TASK, folder)
    (folder / "mine.yaml").write_text(text)
    return folder / "mine.yaml"


VALUES_ONLY = [
    ("  - {id: level, module: alpha_feedback, class: AlphaLevel}\n", ""),
    ("target: level}\n  - {source: level, ", ""),
]


@pytest.mark.parametrize("changes", [[], VALUES_ONLY], ids=["scores", "values"])
def test_it_is_recorded_monitored_and_reported_with_no_model(cli, tmp_path, changes):
    graph, path = edited(tmp_path, *changes), tmp_path / "a.h5"
    log = cli("simulate", graph, "-o", path, *flags(SEED=1, DURATION=12)).stderr
    rows = pd.read_hdf(path, "predictions")
    assert len(rows) == 41 and rows["alpha"].between(1, 99).all()  # from the first window on
    assert "Warning" not in log and not path.with_suffix(".model").exists()
    printed = cli("predict", graph, path)
    assert "calibration" not in printed.stderr
    assert pd.read_csv(io.StringIO(printed.stdout))["alpha"].tolist() == pytest.approx(
        rows["alpha"].tolist()
    )
    cli("predict", graph, path, "-o", tmp_path / "tables")
    assert len(pd.read_csv(tmp_path / "tables" / "a-predictions.csv")) == 41

    facts = write_report(path)
    text, figures = words(facts["report"])
    assert ("It made 41 predictions" if not changes else "gave 41 rows") in facts["summary"]
    assert "came from a file" not in text
    assert any("alpha" in figure and "theta" in figure for figure in figures)

    plan = open_plan(graph, {"SOURCE": "sim"})
    board = Dashboard(live_session(Run(plan, plan.graphs[0])), panel_classes(""))
    feed(board, noise(512, 2), ["O1", "O2"], times=read_recording(path).read(0, 512)[0])
    for k in range(len(rows)):
        board.take("predictions", rows[k : k + 1], {"seconds": 2, "step": 0.25})
    shown = entries(board)
    assert (shown["phase"]["name"], shown["broken"], shown["messages"]) == ("Decoding", [], [])
    (panel,) = shown["panels"]
    (line,) = next(plot["lines"] for plot in panel["content"] if plot["axis"] == "alpha")
    assert line[1] == pytest.approx(rows["alpha"].tolist(), rel=1e-5)
    lanes = shown["states"] and set(shown["states"]["lanes"])
    assert lanes == (None if changes else {"high", "low"})


def test_a_rule_for_epochs_is_judged_against_their_markers(cli, tmp_path):
    (tmp_path / "by_height.py").write_text(
        "import numpy as np, pandas as pd\n"
        "from timeflux.core.node import Node\n"
        "class Height(Node):\n"
        "    def update(self):\n"
        "        if self.i.ready():\n"
        "            score = 1 / (1 + np.exp(3 - self.i.data.mean(axis=1)))\n"
        "            label = np.where(score > 0.5, 'target', 'nontarget')\n"
        "            self.o.data = pd.DataFrame({'label': label, 'score': score})\n"
        "            self.o.meta = self.i.meta | {'positive': 'target'}\n"
    )
    text = (ROOT / "examples" / "p300_lda.yaml").read_text()
    learning = text[text.index("  - {id: dwt") : text.index("  - {id: output")]
    text = text.replace(learning, "  - {id: lda, module: by_height, class: Height}\n")
    text = text.replace("target: dwt}\n  - {source: dwt, ", "")
    (tmp_path / "mine.yaml").write_text(
        text.replace("start: 0, stop: 0.8", "start: 0.28, stop: 0.38")
    )
    path = tmp_path / "a.h5"
    cli("simulate", tmp_path / "mine.yaml", "-o", path, *flags(SEED=1, DURATION=60))
    rows, events = pd.read_hdf(path, "predictions"), pd.read_hdf(path, "events")
    assert len(rows) > 80 and rows["truth"].tolist() == events["label"][rows.index].tolist()
    assert "The decoder beat chance" in write_report(path)["summary"]
    result = evaluate(tmp_path / "mine.yaml", path, folds=2)
    assert result["trials"] == len(rows) and "auc" not in result
    assert result["accuracy"] == pytest.approx((rows["label"] == rows["truth"]).mean())


def test_a_plain_node_that_hears_the_events_may_need_the_calibration(tmp_path):
    edge = '  - {source: "input:events", target: "level:events"}\n'
    assert not open_plan(GRAPH, {}).learns
    assert open_plan(edited(tmp_path, ("  edges:\n", f"  edges:\n{edge}")), {}).learns


class Flicker(Task):
    def __init__(self):
        self.frames, self.decisions = [], []
        super().__init__()

    def screens(self):
        yield Screen(0.5, "flicker", is_stimulus=True, is_animated=True)
        yield Screen(100, "still")

    def hear_decision(self, decision):
        self.decisions.append(decision)


@pytest.mark.parametrize("vsync", [True, False])
def test_a_task_draws_each_frame_once_and_hears_each_decision(monkeypatch, vsync):
    clock, task = [0.0], Flicker()

    class Display:
        frame_seconds, has_keyboard, pressed = 0.02, True, list

        def __init__(self, *_):
            self.vsync = vsync

        def show(self, screen, *_):
            task.frames.append((screen.marker, round(task.frame_time / 0.02, 6)))
            clock[0] = (clock[0] // 0.02 + 1) * 0.02 if vsync else clock[0]

        redraw = show

    monkeypatch.setattr(_task_window, "Window", Display)
    monkeypatch.setattr(_task_window, "has_display", lambda: True)
    monkeypatch.setattr(_task_window, "plugin_classes", lambda *_: [lambda: task])
    monkeypatch.setattr("pylsl.local_clock", lambda: clock[0])
    plan = open_plan(GRAPH, {})
    (graph,) = (graph for graph in plan.graphs if graph.having(Role.TASK))
    assert plan.senders(graph, ["predictions"]) == plan.decoders
    with building(Run(plan, graph)):
        bus, node = (graph.having(role)[0].build() for role in (Role.SUBSCRIBER, Role.TASK))
    node.i_events.data = events_frame([Event(0, "session_starts")])
    row = {"label": ["high"], "score": 0.75, "truth": "", "alpha": 31}
    bus.o_predictions.data = pd.DataFrame(row, time_index([5]))
    while clock[0] < 1:
        node.update()
        node.clear(), bus.clear()
        clock[0] += 0.003
    assert task.frames[1:] == [*(("flicker", k) for k in range(25)), ("still", 0)]
    assert task.decisions == [Decision(5, "high", 0.75, {"alpha": 31.0})]


def test_the_disc_on_the_screen_follows_the_score(start, tmp_path, display):
    def radius():
        pixels = np.fromfile(tmp_path / "Xvfb_screen0", np.uint8)[-WIDTH * HEIGHT * 4 :]
        row = pixels.reshape(HEIGHT, WIDTH, 4)[HEIGHT // 2 + 2, :, :3].tolist()
        return (row.count([0, 215, 255]) + row.count([128, 0, 0])) / 2  # gold or navy

    settings = flags(SOURCE="sim", SEED=1, PLUGINS=TASK, FULLSCREEN="yes", DURATION=8)
    session = start("fuzzyflux", "run", GRAPH, *settings, DISPLAY=display, SDL_VIDEODRIVER="x11")
    session.wait_for("Recording to")
    radii, deadline = [], time.monotonic() + PATIENCE
    while "Saved the session" not in session.output and time.monotonic() < deadline:
        radii.append(radius())
        time.sleep(0.05)
    assert "ERROR" not in session.finish().split("Terminated")[0]
    assert "Calibrating" not in session.output
    wanted = 30 + 320 * pd.read_hdf(only(tmp_path, "recordings/*.h5"), "predictions")["score"]
    seen = [size for size in radii if size > 0]
    assert len(set(seen)) > 5
    assert wanted.min() < max(seen) < wanted.max() + 2
    assert abs(seen[-1] - wanted[-6:].mean()) < 30


def test_a_node_that_imports_pygame_prints_nothing_into_a_commands_output():
    script = f"import fuzzyflux.runtime.plan.loading as it; it.open_plan({str(GRAPH)!r}, {{}})"
    variables = {name: value for name, value in os.environ.items() if "PYGAME" not in name}
    assert subprocess.check_output([sys.executable, "-c", script], env=variables) == b""
