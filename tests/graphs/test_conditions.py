"""A copy of p300.yaml with other conditions, which needs no Python."""

import json
import os
import pty
import tty

import pandas as pd
import pygame
import pylsl
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from fuzzyflux.core.events import Event
from fuzzyflux.nodes.ports import events_frame, events_of
from fuzzyflux.nodes.session.monitor import live_session
from fuzzyflux.offline.report import write_report
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.plugins import panel_classes
from fuzzyflux.runtime.plan.roles import Role
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.session.run import Run
from fuzzyflux.stimuli.trigger_port import trigger_codes
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions.reader import read_session_table
from fuzzyflux.views.monitor.dashboard import Dashboard
from fuzzyflux.views.monitor.panel import Choice

from ..support import P300, ROOT, flags
from ..views.test_report import words

TWO, FOUR = ["face", "house"], ["face", "house", "car", "word"]


def experiment(folder, labels):
    """The graph, and the setting that shows a folder of pictures for each label."""
    if labels[2:]:
        text = (ROOT / "examples" / "p300_lda.yaml").read_text().replace("positive: target", "")
        text = text.replace("[0.5, 0.5]", "[0.25, 0.25, 0.25, 0.25]")
    else:
        text = P300.read_text().replace("positive: target", "positive: face")
    (folder / "mine.yaml").write_text(text.replace("target, nontarget", ", ".join(labels)))
    for label in labels:
        (folder / "pictures" / label).mkdir(parents=True)
        pygame.image.save(pygame.Surface((8, 8)), folder / "pictures" / label / "1.png")
    return folder / "mine.yaml", {"STIMULI": str(folder / "pictures")}


@pytest.fixture(scope="module", params=[TWO, FOUR], ids=["two", "four"])
def session(request, cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("conditions")
    graph, settings = experiment(folder, request.param)
    lengths = flags(SEED=1, DURATION=200, CALIBRATION=100, **settings)
    log = cli("simulate", graph, "-o", folder / "a.h5", *lengths).stderr
    return request.param, graph, folder / "a.h5", log, pd.read_hdf(folder / "a.h5", "predictions")


def test_the_summary_counts_the_graphs_classes(session):
    labels, _, _, log, rows = session
    assert set(rows["truth"]) == set(labels)
    right = rows["label"] == rows["truth"]
    if labels == TWO:
        faces = rows["truth"] == "face"
        assert f"detected {right[faces].sum()} of {faces.sum()} face" in log
        assert roc_auc_score(faces, rows["score"]) > 0.7
    else:
        assert f"{right.sum()} of {len(rows)} are right" in log


def test_the_report_has_each_condition_and_no_other(session):
    labels, _, path, _, rows = session
    facts = write_report(path)
    text, figures = words(facts["report"])
    waves = next(figure for figure in figures if "Time from the stimulus" in figure)
    assert all(f" {label} (" in waves for label in labels)
    assert "P300" not in facts["summary"] and "target" not in facts["summary"].lower()
    assert ("Face less house, seen from above" in text) == (labels == TWO)
    assert ("of face trials less that of house trials" in text) == (labels == TWO)
    assert "EVENTS=target" not in text.split("How this was made")[0]
    if labels == TWO:
        assert facts["auc"] == pytest.approx(roc_auc_score(rows["truth"] == "face", rows["score"]))


def test_the_monitor_has_each_condition_and_a_fitting_figure(session):
    labels, graph, path, _, rows = session
    plan, recording = open_plan(graph, {"SOURCE": "sim"}), read_recording(path)
    board = Dashboard(live_session(Run(plan, plan.graphs[0])), panel_classes(""))
    board.take("events", pd.DataFrame(recording.events), {}, recording.events)
    eeg = make_frame(*recording.read(0, recording.n_samples), recording.channels)
    board.take("eeg", eeg, {"rate": recording.rate})
    board.take("predictions", rows, {"positive": "face" if labels == TWO else None})
    shown = board.entries(Choice(), True)
    assert [wave["label"] for wave in shown["averages"]["waves"] if wave["count"] > 9] == labels
    scores = shown["scores"]
    if labels == TWO:
        expected = "AUC", 0.5, roc_auc_score(rows["truth"] == "face", rows["score"])
    else:
        expected = "balanced accuracy", 0.25, balanced_accuracy_score(rows["truth"], rows["label"])
    assert (scores["figure"], scores["chance"]) == expected[:2]
    assert scores["aucs"][-1][1] == pytest.approx(expected[2], abs=0.01)


def test_evaluate_judges_the_graphs_classes(cli, session):
    labels, graph, path, *_ = session
    result = json.loads(cli("evaluate", graph, path, "--folds", 2, "--json", "--jobs", 1).stdout)
    assert result["labels"] == sorted(labels)
    assert result["auc"] > 0.7 if labels == TWO else "auc" not in result
    assert result["recall"]["face"] > 0.5


@pytest.mark.parametrize(("labels", "codes"), [(TWO, [2, 1]), (FOUR, [21, 22, 23, 24])])
def test_each_condition_sends_a_byte_of_its_own(tmp_path, monkeypatch, labels, codes):
    amplifier, port = pty.openpty()
    tty.setraw(port)
    graph, settings = experiment(tmp_path, labels)
    plan = open_plan(graph, settings | {"SEED": "1", "TRIGGER_PORT": os.ttyname(port)})
    with building(Run(plan, next(g for g in plan.graphs if g.having(Role.TASK)))):
        node = plan.having(Role.TASK)[0].build()
    node.i_events.data, sent = events_frame([Event(0, "session_starts")]), []
    node.update()
    pylsl_now = pylsl.local_clock()
    for second in range(60):
        monkeypatch.setattr("pylsl.local_clock", lambda now=pylsl_now + 10.0 * second: now)
        node.clear()
        node.update()
        sent += [event.label for event in events_of(node.o) if event.label in labels]
    assert set(sent) == set(labels)
    received = b""
    while len(received) < 2 * len(sent):
        received += os.read(amplifier, 1000)
    assert list(received) == [byte for own in sent for byte in (codes[labels.index(own)], 0)]
    node.terminate()
    os.close(amplifier), os.close(port)


def test_an_oddballs_bytes_stay_whatever_else_the_graph_cuts():
    codes = trigger_codes(["target", "novel", "nontarget"])
    assert [codes[name] for name in ("target", "nontarget", "novel", "flash")] == [2, 1, 22, 3]
    assert trigger_codes(["face", "house"])["practice_house"] == 11


def test_the_responses_are_those_of_the_positive_class(cli, tmp_path):
    graph, settings = experiment(tmp_path, ["house", "face"])
    text = (ROOT / "graphs" / "p300_alertness.yaml").read_text()
    text = text.replace("p300.yaml, parts/alertness_decoder.yaml", str(graph))
    (tmp_path / "both.yaml").write_text(text.replace("target, nontarget", "house, face"))
    path = tmp_path / "a.h5"
    cli("simulate", tmp_path / "both.yaml", "-o", path, *flags(SEED=1, DURATION=90, **settings))
    responses, events = read_session_table(path, "ships"), read_session_table(path, "events")
    assert len(responses) > 10 and set(events["label"][responses.index]) == {"face"}
    assert responses["difference"].mean() > 2 and responses["hit"].mean() > 0.8
    assert "The difference is face less house" in cli("info", path).stdout
