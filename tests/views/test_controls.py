"""The monitor's commands: who may send them, which are offered, and what the page does."""

import contextlib
import http.client
import json
import shutil

import numpy as np
import pytest

from fuzzyflux.core.controls import Control, control_event
from fuzzyflux.core.events import Event, details, event
from fuzzyflux.nodes.ports import events_frame, events_of
from fuzzyflux.nodes.session.controls import Controls
from fuzzyflux.runtime.plan.controls import monitor_controls
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.views.monitor.server import Server

from ..support import PATIENCE, ROOT, sample_times
from .test_monitor import entries, feed, new_board, noise, tell

ALWAYS = {"check_signal", "note", "end"}


def post(port, body, headers, path="/control"):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, PATIENCE)) as connection:
        connection.request("POST", path, body, {k: v for k, v in headers.items() if v is not None})
        with connection.getresponse() as response:
            return response.status


@pytest.fixture
def server():
    errors, board = [], new_board(controls=list(Control))
    feed(board, noise(9, 1), ["Cz"])
    tell(board, "events", Event(0, "session_starts"))
    server = Server(board, 0, errors.append)
    server.own = {"Origin": server.address[:-1], "X-Token": server.token}
    yield server
    server.close()
    assert not errors


def test_only_its_own_page_can_command_and_only_from_the_list(server):
    for foreign in (
        *({"X-Token": token} for token in (None, "", "{token}", "é", server.token[:-1])),
        *({"Origin": origin} for origin in (None, "null", "http://127.0.0.1:1")),
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert post(server.port, {"control": "end"}, server.own | foreign) == 403, foreign
    for wrong in (
        *({"control": name} for name in ("forward", "on", "key", ["end"], None)),
        *({"control": "note", "text": text} for text in (" \n\0", 3)),
        *({"control": "note", "text": "a", "ago": ago} for ago in (-1, "1", float("nan"))),
        *(b"", b"\xff", b"[" * 5000),
    ):
        assert post(server.port, wrong, server.own) == 400, wrong
    assert post(server.port, {"control": "end"}, server.own, "/stream") == 404
    assert post(server.port, {"control": "resume"}, server.own) == 409
    assert not server.dashboard.commands
    assert post(server.port, {"control": "pause"}, server.own) == 204
    assert [command.control for command in server.dashboard.commands] == ["pause"]


def test_a_note_is_one_line_of_text_that_can_be_stored():
    note = control_event(0, Control.NOTE, "=1\r\n\x1b\ud800" + "😀" * 900)
    assert details(note)["text"] == "=1 ?" + "😀" * 496 and len(note.data) < 8192


@pytest.mark.parametrize(
    ("graph", "settings", "more"),
    [
        ("p300", {}, {"practice", "pause", "resume", "calibrate_again"}),
        ("p300", {"MODEL": ROOT / "tests/released/1/p300.model"}, {"practice", "pause", "resume"}),
        ("p300", {"MARKERS": "theirs"}, {"calibrate_again"}),
        ("p300", {"TRIGGER": "STI"}, {"calibrate_again"}),
        ("alertness", {}, {"pause", "resume"}),
        ("seizure", {}, set()),
        ("wheelchair", {}, set()),
        ("p300", {"SOURCE": "file.h5"}, None),
        (ROOT / "tests/released/1/graphs/p300.yaml", {}, None),
    ],
)
def test_a_control_is_offered_only_where_it_can_work(graph, settings, more):
    plan = open_plan(graph, {name: str(value) for name, value in settings.items()})
    assert set(monitor_controls(plan)) == (set() if more is None else ALWAYS | more)


def test_a_copy_of_the_released_task_gets_the_controls_too(tmp_path):
    graphs = shutil.copytree(ROOT / "graphs", tmp_path / "graphs")
    shutil.copy(ROOT / "tests/released/1/graphs/parts/ships.yaml", graphs / "parts")
    assert monitor_controls(open_plan(graphs / "p300.yaml", {})) == list(Control)


def test_the_buttons_follow_the_task_and_not_another_programs_markers():
    def usable(board, *heard):
        tell(board, "events", *(event(0, label, practice=True) for label in heard))
        return {name for name, works in entries(board)["controls"]["usable"].items() if works}

    board, other = new_board(controls=list(Control)), new_board(controls=list(map(Control, ALWAYS)))
    assert usable(board) == {"end"}
    for own in (board, other):
        feed(own, noise(9, 1), ["Cz"])
    assert usable(board, "session_starts", "instructions") == ALWAYS | {"practice"}
    assert usable(board, "task_starts") == ALWAYS | {"pause", "calibrate_again"}
    assert usable(board, "keyboard_lost", "task_pauses") == ALWAYS | {"resume", "calibrate_again"}
    assert "lost the keyboard" in entries(board)["controls"]["alert"]
    assert usable(board, "task_stops") == set()
    assert usable(other, "session_starts", "signal_checked", "note", "task_stops") == ALWAYS
    assert entries(new_board())["controls"] is None


def test_the_signal_check_judges_the_seconds_after_it_was_asked_for():
    node, times, answers = Controls(), sample_times(10 * 256, 256), []
    values = noise(len(times), 3) * [1, 1, 30]
    values[: 2 * 256, 0] = values[2 * 256 :, 1] = 0
    for second, rows in enumerate(np.split(np.arange(len(times)), 10)):
        node.clear()
        node.i.data = make_frame(times[rows], values[rows], ["Fz", "Cz", "Pz"])
        node.i.meta = {"rate": 256}
        node.i_events.data = events_frame([control_event(0, Control.CHECK_SIGNAL)] * (second == 1))
        node.update()
        answers += events_of(node.o)
    assert [answer.label for answer in answers] == ["control_requested", "signal_checked"]
    expected = {"good": 1, "channels": 3, "bad": ["Cz", "Pz"], "faults": ["flat", "noisy"]}
    assert (answers[1].time, details(answers[1])) == (times[5 * 256 - 1], expected)
