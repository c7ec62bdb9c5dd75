"""The live page, in a real browser, and its server."""

import contextlib
import gc
import http.client
import json
import os
import pty
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright
from sklearn.metrics import roc_auc_score

from fuzzyflux.analysis.plan_summary import DecoderSummary, PlanSummary
from fuzzyflux.core.events import Event, event
from fuzzyflux.offline.player import Player
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.plugins import check_plugins, panel_classes
from fuzzyflux.runtime.plan.roles import Judges, Role
from fuzzyflux.storage.frames import make_frame, time_index
from fuzzyflux.storage.sessions.journal import journal_of
from fuzzyflux.views.monitor import Bars, Lines, Panel, Readout
from fuzzyflux.views.monitor.dashboard import Dashboard
from fuzzyflux.views.monitor.panel import Choice, LiveSession
from fuzzyflux.views.monitor.panels import recording
from fuzzyflux.views.monitor.server import Server

from ..stimuli.test_window import display as display
from ..support import (
    P300,
    PATIENCE,
    ROOT,
    SPAWN,
    assert_same_predictions,
    flags,
    need,
    only,
    sample_times,
)

EXAMPLE = ROOT / "examples" / "alpha_panel.py"
SOURCE = ROOT / "examples" / "alpha_source.py"
OWN_PANELS = """
from fuzzyflux.views.monitor import Panel

class Calibration(Panel):
    topics, nodes = ["quality"], ""

    def hear(self, topic, event):
        self.nodes += event.label

    def show(self):
        return f"Checked: {self.nodes}"

class Faulty(Panel):
    topics = ["predictions"]

    def take(self, topic, data, meta):
        data["no such column"]
"""
MARKUP = "<img src=x onerror=alert(1)>"
OFFLINE = "quic background-networking component-update sync gpu".split()  # noqa: SIM905
GRAPHS = sorted(path.stem for path in (ROOT / "graphs").glob("*.yaml"))
expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="module")
def browser():
    need(shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        arguments = ["--no-first-run", *(f"--disable-{name}" for name in OFFLINE)]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)


@pytest.fixture
def page(browser):
    """It fails the test if anything reaches the console."""
    page, complaints = browser.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.stack))
    yield page
    page.close()
    assert not complaints


def address_of(session):
    session.wait_for("http://")
    return re.search(r"Monitor.*: (http://127\.0\.0\.1:\d+/)", session.output)[1]


def new_board(*own, judges="stimuli", topics=(), calibrates=True, **facts):
    decoders = (DecoderSummary("predictions", Judges(judges), calibrates),)
    plan = PlanSummary("test.yaml", decoders, ("target", "nontarget"))
    session = LiveSession(plan, frozenset({"eeg", "events", "decoders", *topics}), **facts)
    return Dashboard(session, [*(kind for kind in panel_classes("") if kind.json_key), *own])


def feed(board, values, channels, rate=256, times=None):
    times = sample_times(len(values), rate) if times is None else times
    board.take("eeg", make_frame(times, values, channels), {"rate": rate})


def tell(board, topic, *events):
    board.take(topic, pd.DataFrame(events), {}, events)


def entries(board):
    return json.loads(json.dumps(board.entries(Choice(), True), allow_nan=False))


def noise(*shape):
    return np.random.default_rng(0).normal(0, 10, shape)


@pytest.fixture
def server():
    errors = []
    server = Server(new_board(), 0, errors.append)
    yield server
    server.close()
    assert not errors


@contextlib.contextmanager
def get(port, path, headers=None):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, PATIENCE)) as connection:
        connection.request("GET", path, headers=headers or {})
        with connection.getresponse() as response:
            yield response


def stalled_client(port):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.connect(("127.0.0.1", port))
    client.sendall(b"GET /stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
    return client


@pytest.mark.slow
def test_a_simulated_session_is_shown_live_despite_a_taken_port_and_a_stalled_client(
    page, start, tmp_path, model_file
):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = flags(SOURCE="sim", SEED=1, MODEL=model_file, MONITOR=taken.getsockname()[1])
        session = start("fuzzyflux", "run", "p300", *settings)
        address = address_of(session)
    assert "is taken" in session.output
    with stalled_client(int(address.split(":")[2][:-1])):
        page.goto(address)
        expect(page.locator("#badges")).to_contain_text("Simulated data")
        expect(page.locator("#quality circle, #quality rect")).to_have_count(14)
        expect(page.locator("#recording")).to_contain_text("Writing")
        picture = "document.querySelector('#traces canvas').toDataURL()"
        before = page.evaluate(picture)
        expect(page.locator("#rules li").first).to_contain_text(re.compile("IF .* THEN", re.S))
        expect(page.locator("#waves h3").first).to_have_text(re.compile(r"wave at O.*\+\d+\.\d µV"))
        expect(page.locator("#waves .wave canvas, #waves .wave .plot svg")).to_have_count(3)
        expect(page.locator(".caveat")).to_have_count(0)
        expect(page.locator("#latency strong")).to_have_text(re.compile(r"^\d+\.\d ms"))
        expect(page.locator("#averages .legend")).to_contain_text(re.compile(r"nontarget \([1-9]"))
        expect(page.locator("#phase")).to_contain_text("Decoding")
        expect(page.locator("#maps canvas")).to_have_count(14)
        assert page.evaluate(picture) != before
        session.popen.terminate()
        expect(page.locator("#notice")).to_contain_text("The session has ended")
        session.finish()
    expect(page.locator("#recording")).to_contain_text("Saved")
    expect(page.locator("#recording")).to_contain_text(only(tmp_path, "recordings/*.h5").name)


@pytest.mark.slow
def test_a_spawned_replay_shows_users_panels_and_a_model_without_rules(
    page, start, tmp_path, session_file
):
    graphs = shutil.copytree(ROOT / "graphs", tmp_path / "graphs")
    plain = "sklearn.linear_model.LogisticRegression"
    (graphs / "p300.yaml").write_text(
        re.sub(r"fuzzyflux.models.\w+Classifier.*", plain, P300.read_text())
    )
    (tmp_path / "spawn.py").write_text(SPAWN)
    (tmp_path / "mine.py").write_text(OWN_PANELS)
    shutil.copy(ROOT / "tests/released/1/graphs/parts/monitor.yaml", graphs / "parts")
    plugins = f"{EXAMPLE},mine.py"
    settings = flags(SOURCE=session_file, SPEED=10, CALIBRATION=15, MONITOR=0, PLUGINS=plugins)
    session = start("python", "spawn.py", graphs / "p300.yaml", *settings)
    page.goto(address_of(session))
    expect(page.locator("#auc b")).not_to_be_empty()
    session.popen.send_signal(signal.SIGINT)
    expect(page.locator("#notice")).to_contain_text("The session has ended")
    output = session.finish()
    assert "ERROR" not in output
    assert output.count("The panel Faulty failed at line 17 of mine.py: KeyError") == 1
    *_, alpha, own, faulty = page.locator("#panels section").all()
    expect(alpha).to_contain_text(re.compile(r"Alpha power\d+\.\d µV².*O1.*Session time"))
    expect(alpha.locator(".bar")).to_have_count(14)
    expect(own).to_contain_text("Checked: anfis")
    expect(faulty).to_contain_text("Stopped")
    expect(page.locator("#badges")).to_contain_text("Replay of session.h5")
    expect(page.locator("#rules")).to_contain_text("LogisticRegression is not a fuzzy model")
    expect(page.locator("#scalogram .plot")).to_contain_text("Frequency (Hz)")
    scored = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "predictions")
    expect(page.locator("#auc")).to_contain_text(f"all {len(scored)} scored")
    auc = roc_auc_score(scored["truth"] == "target", scored["score"])
    assert float(page.inner_text("#auc b")) == pytest.approx(auc, abs=0.006)


def confirm(page, control):
    button = page.locator(f"button[value={control}]")
    button.click()
    expect(button).to_contain_text("?")
    button.click(delay=450)  # a double click confirms nothing


@pytest.mark.slow
def test_an_experimenter_steers_a_session_by_key_and_page_and_its_replay_agrees(
    page, start, tmp_path, display
):
    def xdotool(*words):
        screen = os.environ | {"DISPLAY": display}
        return subprocess.check_output(["xdotool", *words], env=screen, text=True)

    def take_triggers(count):
        wanted = len(sent) + count
        while len(sent) < wanted:
            assert select.select([line], [], [], PATIENCE)[0], session.output
            sent.extend(os.read(line, 1).strip(b"\0"))  # a zero ends each code

    (line, port), sent = pty.openpty(), []
    settings = flags(SOURCE=SOURCE, SEED=1, CALIBRATION=6, MONITOR=0, TRIGGER_PORT=os.ttyname(port))
    session = start("fuzzyflux", "run", "p300", *settings, DISPLAY=display, SDL_VIDEODRIVER="x11")
    page.goto(address_of(session))
    log = page.locator("#controls ol")
    expect(page.locator("button[value=practice]")).to_be_enabled()
    window = xdotool("mousemove", "600", "300", "getmouselocation").rpartition(":")[2].strip()
    xdotool("windowfocus", "--sync", window, "key", "F1", "key", "space")
    expect(page.locator("button[value=pause]")).to_be_enabled()
    xdotool("key", "1")
    take_triggers(3)
    xdotool("windowfocus", xdotool("search", "--maxdepth", "0", "--name", "").split()[0])
    expect(page.locator("#controls strong")).to_contain_text("lost the keyboard")
    page.fill("#note", MARKUP)
    page.keyboard.press("Enter")
    expect(log).to_contain_text(f"Note: {MARKUP}")
    expect(log).to_contain_text("5 of 5 channels are good")
    confirm(page, "calibrate_again")
    expect(log).to_contain_text("A new calibration")
    page.click("button[value=resume]")
    session.wait_for("Saved the model")
    take_triggers(16)
    os.close(line)
    os.close(port)
    expect(page.locator("#controls strong")).to_contain_text("no triggers")
    confirm(page, "end")
    assert "Error" not in session.finish()
    expect(page.locator("#controls button:enabled")).to_have_count(0)
    assert page.locator("img").count() == 0

    path = only(tmp_path, "recordings/*.h5")
    events = pd.read_hdf(path, "events").sort_index(kind="stable")
    is_slide = events["label"].isin(["target", "nontarget"])
    assert sent == [1 + (label == "target") for label in events["label"][is_slide][:19]]
    story = [
        *("keyboard_lost", "task_pauses", "note", "calibrate_again", "task_resumes"),
        *("calibration_stops", "trigger_port_lost", "task_stops"),
    ]
    told = events["label"][events["label"].isin(story)].drop_duplicates(keep="last")
    assert told.tolist() == story
    assert not is_slide[told.index[1] : told.index[4]].any()
    assert (told.index[5] - told.index[4]).total_seconds() > 6
    start("fuzzyflux", "run", "p300", *flags(SOURCE=path, SPEED="max", OUT="again")).finish()
    assert_same_predictions(path, only(tmp_path, "again/*.h5"), least=3)


@pytest.mark.slow
def test_notes_and_the_end_work_beside_another_programs_markers(page, start, tmp_path):
    settings = flags(SOURCE="sim", FAULTS="late_markers", MARKERS="theirs", MONITOR=0)
    session = start("timeflux", P300, *settings)
    page.goto(address_of(session))
    session.wait_for("Calibrating")
    expect(page.locator("button[value=note]")).to_be_enabled()
    expect(page.locator("#controls button:visible")).to_have_count(4)
    page.fill("#note", "=SUM(1) 咳")
    confirm(page, "end")  # which sends the note first
    assert "ERROR" not in session.finish().split("Terminated")[0]
    events = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "events").set_index("label")["data"]
    assert json.loads(events["note"]) == {"text": "=SUM(1) 咳"}
    assert json.loads(events["task_stops"]) == {"reason": "monitor"}


def test_a_fault_in_the_monitor_costs_the_session_nothing(
    start, tmp_path, session_file, model_file
):
    graphs = shutil.copytree(ROOT / "graphs", tmp_path / "graphs")
    part = graphs / "parts" / "monitor.yaml"
    edge = '"input:events", target: "monitor:eeg"'
    part.write_text(part.read_text().replace('"input:*", target: monitor', edge))
    settings = flags(SOURCE=session_file, SPEED="max", MODEL=model_file, MONITOR=0, DURATION=20)
    output = start("fuzzyflux", "run", graphs / "p300.yaml", *settings).finish()
    assert output.count("The monitor has stopped, and the session goes on") == 1
    assert len(pd.read_hdf(only(tmp_path, "recordings/*.h5"), "eeg")) == 20 * 128


def test_labels_are_text_and_every_channel_is_shown(page, server):
    class Own(Panel):
        title = MARKUP

        def show(self):
            yield from (MARKUP, Readout(MARKUP, MARKUP), Lines([], {}), Bars({}))
            yield Bars({MARKUP: 1, "b": -4, "c": np.nan}, MARKUP)
            yield Lines(range(5), {MARKUP: [1e-6, 2e-6, None, np.inf, 3e-6]}, MARKUP)

    board = server.dashboard = new_board(Own, judges="values", topics=["estimates"], unit="dB")
    rule, index = {"target": "", "rules": [f"IF {MARKUP} THEN x"]}, time_index([10**9])
    wave = {"name": MARKUP, "unit": MARKUP, "channel": MARKUP, "map": {MARKUP: 1}, "share": 1}
    wave |= {"times": [0, 1], "course": [0, 1], "microvolts": 1, "polarity": 1, "column": 0}
    wave |= {"values": [0, 1], "sets": {MARKUP: [0, 1]}}
    model = {"kind": "", "quality": None, "bases": [rule], "inputs": [wave], "caveat": "No good."}
    tell(board, "decoders", event(0, "model", graph="g", node="n", **model))
    feed(board, noise(1280, 3) * [1, 0, 1], ["Cz", "Pz", MARKUP])
    tell(board, "events", Event(10**9, MARKUP))
    tell(board, "warnings", Event(0, MARKUP))
    tell(board, "decoders", event(0, "firing", node="n", strengths=[[1.0]]))
    board.take("estimates", pd.DataFrame({"label": MARKUP, "score": 0.9}, index), {})
    board.take("predictions", pd.DataFrame({f"predicted_{MARKUP}": 1, "measured_a": 2}, index), {})
    page.goto(server.address)
    for section in ("quality", "messages", "states", "values", "rules", "waves", "channel"):
        expect(page.locator(f"#{section}")).to_contain_text(MARKUP)
    expect(page.locator(".caveat")).to_have_text(["No good."] * 2)
    assert page.locator("#panels").text_content().count(MARKUP) == 9
    widths = page.locator("#panels .bar div").evaluate_all("all => all.map(b => b.style.width)")
    assert widths == ["25%", "100%", "0%"]
    assert page.locator("img").count() == 0
    expect(page.locator("#quality li.bad")).to_contain_text("Pz: flat")
    expect(page.locator("#quality rect")).to_have_count(1)
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_selector("#states svg[width^='3']")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    tell(board, "decoders", event(0, "firing"))  # one of our own fails, and leaves nothing stale
    expect(page.locator("#rules")).to_be_hidden()
    expect(page.locator("#messages")).to_contain_text("The panel Rules failed")
    expect(page.locator("#states")).to_be_visible()


@pytest.mark.parametrize("method", ["__init__", "applies", "take", "hear", "show", "finish"])
def test_a_faulty_panel_is_named_once_and_costs_no_other(method, caplog):
    faulty = type("Mine", (Panel,), {"topics": ["events"], method: lambda *_: sys.exit("oops")})
    board = new_board(faulty)
    feed(board, noise(512, 1), ["Cz"])
    for _ in range(2):
        tell(board, "events", Event(10**9, "cue"))
        board.finish(watched=False)
        shown = entries(board)
    assert caplog.text.count("The panel Mine failed") == 1
    assert shown["panels"][0]["content"][0]["value"] == "Stopped"
    assert (shown["traces"]["markers"], shown["broken"]) == ([[1, "cue"]] * 2, [])


@pytest.mark.parametrize(
    "content", [3.5, {"a": 1}.values(), Bars({"a": "b"}), Lines([1], {"a": []})]
)
def test_content_that_cannot_be_drawn_is_a_fault_of_its_panel(content):
    board = new_board(type("Mine", (Panel,), {"show": lambda _: content}))
    feed(board, noise(512, 1), ["Cz"])
    assert "Mine failed" in entries(board)["panels"][0]["content"][0]["note"]


def test_a_panel_is_shown_where_it_applies_and_cannot_change_what_others_see():
    class Greedy(Panel):
        topics = ["eeg"]

        def take(self, topic, data, meta):
            data.iloc[:] = 0

        def show(self):
            return Lines(range(5000), {"a": range(5000)})

    elsewhere = type("Elsewhere", (Panel,), {"topics": ["selections"]})
    board = new_board(Greedy, elsewhere, type("Never", (Panel,), {"applies": lambda _: False}))
    feed(board, noise(512, 1), ["Cz"])
    (shown,) = entries(board)["panels"]
    assert (shown["title"], entries(board)["quality"][0][0]) == ("Greedy", "good")
    seconds = shown["content"][0]["seconds"]
    assert len(seconds) <= 1000 and seconds[-1] == 4999


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import not_installed", "ModuleNotFoundError"),
        ("raise SystemExit", "exits when it is run"),
        ("class Mine: pass", "holds no task, panel or section"),
        (OWN_PANELS.replace('["predictions"]', '"eeg"'), "Faulty.topics must be a list"),
    ],
    ids=range(4),
)
def test_a_useless_plugin_is_refused_before_the_start_and_only_then(
    cli, tmp_path, caplog, text, message
):
    (path := tmp_path / "mine.py").write_text(text)
    for words in (["run", "seizure", "-e", "MONITOR=0"], ["run", "seizure"], ["report", path]):
        assert message in cli(*words, "-e", f"PLUGINS={path}", fails=True).output
    check_plugins(str(path), only_warn=True)
    assert message in caplog.text
    assert panel_classes(str(path)) == panel_classes("")


def test_the_manuals_panel_works(tmp_path):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/monitor.md").read_text("utf-8"), re.S
    )
    (tmp_path / "mine.py").write_text(code)
    board = new_board(*{*panel_classes(tmp_path / "mine.py")} - {*panel_classes("")})
    tell(board, "events", Event(0, "a"), Event(1, "b"), Event(2, "a"))
    feed(board, noise(9, 1), ["Cz"])
    assert entries(board)["panels"][0]["content"][0]["bars"] == [["a", 2], ["b", 1]]


def test_a_subclass_of_one_of_our_panels_takes_its_place(tmp_path):
    ours = "from fuzzyflux.views.monitor.panels.decoders import Rules"
    (tmp_path / "mine.py").write_text(f"{ours}\nclass Mine(Rules): pass")
    kinds = panel_classes(str(tmp_path / "mine.py"))
    assert [kind.__name__ for kind in kinds if kind.json_key == "rules"] == ["Mine"]


@pytest.mark.parametrize("path", ["/", "/stream", "/page.js"])
def test_only_its_own_page_is_answered(server, path):
    assert server.server_address[0] == "127.0.0.1"
    for foreign in (
        {"Host": f"rebound.example:{server.port}"},
        {"Host": "localhost.rebound.example"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ):
        with get(server.port, path, foreign) as response:
            assert response.status == 403, foreign
    with get(server.port, path) as response:
        assert response.status == 200
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
        assert not any(name.lower().startswith("access-control") for name in response.headers)


def test_it_serves_no_other_file_and_takes_any_query(server):
    for path in ("/server.py", "/../__init__.py"):
        with get(server.port, path) as response:
            assert response.status == 404
    feed(server.dashboard, noise(512, 20), [f"E{k}" for k in range(20)])
    with get(server.port, "/stream?page=99&channel=x") as response:
        first = next(line for line in response if line.startswith(b"data:"))
    assert json.loads(first[5:])["traces"]["channels"] == ["E16", "E17", "E18", "E19"]
    released = "about phase recording traces signal places quality latency rules maps averages "
    released += "scores states values condition messages ended"
    assert json.loads(first[5:]).keys() >= set(released.split())


def test_averages_rate_and_losses_are_those_of_the_data():
    board, values = new_board(), noise(40 * 256, 2) / 10
    times = sample_times(len(values), 256)
    for second in range(1, 29):
        tell(board, "events", Event(second * 10**9, "Target" if second % 4 == 0 else "nontarget"))
        if second % 4 == 0:
            values[:, 1] += 10 * np.exp(-0.5 * ((times / 1e9 - second - 0.3) / 0.04) ** 2)
    values[8 * 256 + 50 : 8 * 256 + 70, 1] += 900
    values[35 * 256 : 35 * 256 + 5] = np.nan
    for rows in np.array_split(np.delete(np.arange(len(times)), np.s_[8000:8064]), 77):
        feed(board, values[rows], ["Fz", "Pz"], times=times[rows])
    panels = entries(board)
    target, other = panels["averages"]["waves"]
    assert (target["count"], other["count"]) == (6, 21)
    assert panels["averages"]["milliseconds"][np.argmax(target["mean"])] == pytest.approx(300, 0.06)
    assert max(target["mean"]) > 7 > 2 > max(other["mean"])
    assert (panels["signal"]["lost"], panels["signal"]["gaps"]) == (69, 1)
    assert panels["signal"]["rate"] == pytest.approx(256 - 6.9, abs=0.5)


def test_memory_does_not_grow_with_the_session():
    board, values, sizes = new_board(topics=["estimates"]), noise(2000, 8), []
    columns = {"label": "target", "score": 0.5, "truth": ["target", "nontarget"] * 5}
    gc.freeze()  # so that each collection is quick
    tracemalloc.start()
    for second in range(161):
        times = second * 10**9 + sample_times(2000, 2000)
        tell(board, "events", *(Event(onset, "target") for onset in times[::500].tolist()))
        feed(board, values.copy(), list("abcdefgh"), 2000, times)
        rows = pd.DataFrame(columns, time_index(times[::200]))
        board.take("predictions", rows, {"positive": "target"})
        board.take("estimates", rows, {})
        gc.collect()  # empties Python's lists of spare objects, which take minutes to fill
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    gc.unfreeze()
    assert max(sizes[110:]) < 1.01 * max(sizes[:110])
    assert entries(board)["scores"]["count"] == 1610


def test_the_phase_follows_the_session():
    board = new_board(decoders={"decoding": "unfitted"}, lengths=lambda: (100, 20))
    assert entries(board)["phase"]["name"] == "Waiting for EEG"
    feed(board, noise(2560, 1), ["Cz"])
    tell(board, "events", Event(4 * 10**9, "calibration_starts"))
    assert entries(board)["phase"] == {"name": "Calibrating", "elapsed": 10, "done": 6, "of": 20}
    tell(board, "events", Event(9 * 10**9, "calibration_stops"))
    names = {"decided": "Waiting for the model", "model": "Decoding", "failed": "Not decoding"}
    news = {"graph": "decoding", "node": "n", "kind": "", "quality": None, "bases": [], "at": 0}
    for label, name in names.items():
        tell(board, "decoders", event(0, label, **news))
        assert entries(board)["phase"] == {"name": name, "elapsed": 10, "done": 10, "of": 100}
    loaded = new_board(calibrates=False)
    feed(loaded, noise(9, 1), ["Cz"])
    assert entries(loaded)["phase"]["name"] == "Decoding"


def test_the_recording_is_judged_by_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "STALL", -1)
    path = tmp_path / "session.h5"
    watch = recording.Recording()
    watch.session = LiveSession(file=path)

    def state(eeg_came=True):
        if eeg_came:
            watch.take("eeg", pd.DataFrame(), {})
        return watch.entry(Choice())["state"]

    assert state(eeg_came=False) == "waiting"
    path.write_bytes(b"1")
    journal_of(path).write_bytes(b"1")
    assert [state(), state(eeg_came=False), state()] == ["growing", "growing", "stalled"]
    watch.finish(watched=False)
    assert state() == "unclosed"
    journal_of(path).unlink()
    assert state() == "saved"
    path.unlink()
    assert state() == "missing"


@pytest.mark.parametrize("graph", GRAPHS)
def test_every_graph_has_it_but_never_offline(graph):
    plan = open_plan(graph, {"SOURCE": "file", "MONITOR": ""})
    assert len(plan.having(Role.MONITOR)) == 1
    assert plan.decoders and all(decoder.fact("probes") for decoder in plan.decoders)
    assert not Player(plan).plan.having(Role.MONITOR)
    assert not open_plan(graph, {"MONITOR": "No"}).having(Role.MONITOR)


def test_a_wrong_port_is_refused_before_the_start(cli):
    output = cli("run", "seizure", *flags(SOURCE="sim", MONITOR=70000), fails=True).output
    assert "MONITOR must be a port from 0 to 65535, or no" in output
