import base64
import gzip
import json
import re
import shutil
import threading
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.multioutput import MultiOutputRegressor

from fuzzyflux.analysis.plan_summary import DecoderSummary, PlanSummary
from fuzzyflux.core.errors import InputError
from fuzzyflux.models import AnfisRegressor, FuzzyNeuralClassifier, FuzzyRuleClassifier
from fuzzyflux.nodes.session import session_report as node
from fuzzyflux.offline.report import write_report
from fuzzyflux.runtime.session.context import building
from fuzzyflux.storage.models.model_file import Fitted, TrainedModel, save_model
from fuzzyflux.views.report import drawing
from fuzzyflux.views.report.blocks import Picture

from ..analysis.made_sessions import MARKUP, RATE, at, events, made_session, noise, rough_session
from ..support import MUSE_EVENTS, P300, ROOT, flags, need, only, run_of

EXAMPLE = ROOT / "examples" / "alpha_panel.py"
RELEASE = ROOT / "tests" / "released" / "1"


def words(path):
    """The text of the page, and of each figure."""
    html = Path(path).read_text(encoding="utf-8")
    drawings = map(base64.b64decode, re.findall(r'svg\+xml;base64,([^"]+)', html))
    figures = ["|".join(ElementTree.fromstring(svg).itertext()) for svg in drawings]
    return " ".join(unescape(re.sub(r"<[^>]+>", "", html)).split()), figures


@pytest.fixture
def undrawn(monkeypatch):
    """Figures keep their captions and are not laid out, which takes most of a report's time."""
    monkeypatch.setattr(drawing, "picture", lambda figure, caption, _: Picture("", caption))


@pytest.fixture(scope="module")
def report(session_file, tmp_path_factory):
    return write_report(session_file, tmp_path_factory.mktemp("report") / "report.html")


def test_a_session_is_reported_with_its_own_model(report, session_file):
    predictions = pd.read_hdf(session_file, "predictions")
    auc = roc_auc_score(predictions["truth"] == "target", predictions["score"])
    assert report["auc"] == pytest.approx(auc)
    assert (report["usable"], report["beats_chance"], report["gaps"]) == (True, True, 0)
    assert json.loads(json.dumps(report)) == report
    text, figures = words(report["report"])
    for part in ("Simulated data", "IF the positive wave at O", "SEED=1", "class: Epochs"):
        assert part in text
    for label in ("Amplitude (µV)", "300-400 ms", "True positive rate", "Membership", "P300 ("):
        assert any(label in figure for figure in figures), label
    assert all("Simulated" in figure for figure in figures)


def test_a_browser_needs_nothing_else_to_show_and_print_it(report):
    from playwright.sync_api import sync_playwright

    need(chromium := shutil.which("chromium"), "Chromium")
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    address, asked, said = Path(report["report"]).as_uri(), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        page = browser.new_page(viewport={"width": 700, "height": 900})
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: said.append(message.text))
        page.goto(address)
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.scripts.length") == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 700
        assert not page.locator("pre").is_visible()
        page.emulate_media(media="print")
        assert page.evaluate("document.querySelector('pre').checkVisibility()")
        browser.close()
    assert [url for url in asked if not url.startswith("data:")] == [address]
    assert not said


def test_faults_are_named_and_text_stays_text(tmp_path):
    rough = rough_session(tmp_path)
    facts = write_report(rough)
    assert facts["bad_channels"] == ["flat", "lost", "loud"]
    assert (facts["gaps"], facts["lost_seconds"]) == (1, pytest.approx(3))
    assert (facts["usable"], facts["auc"], facts["beats_chance"]) == (True, None, None)
    assert "<i>" not in rough.with_suffix(".html").read_text(encoding="utf-8")
    text, (quality, timing, waves) = words(rough.with_suffix(".html"))
    assert text.index(f"{MARKUP} came loose") < text.index("Timing") < text.index("were lost")
    for part in ("lost (missing values)", "no predictions", "moved.model was not found", "Jitter"):
        assert part in text
    assert "Simulated" not in text + quality
    assert all(MARKUP in figure for figure in (quality, timing, waves))


def test_states_are_tested_against_reports_and_each_fuzzy_model_is_drawn(tmp_path):
    rng, names = np.random.default_rng(0), ["engaged", "calm", "drowsy"]
    states, onsets = rng.choice(names, 20), np.arange(0, 595, 2)
    said = states[(onsets + 2) // 30]
    windows = {"label": said, "score": 1.0, "truth": ""}
    windows |= {f"membership_{name}": 1.0 * (said == name) for name in names}
    seconds = np.arange(2.0, 600, 3)
    reported = states[(seconds // 30).astype(int)]
    amplitude = rng.normal(9 - 3 * np.array([names.index(state) for state in reported]))
    ships = {"amplitude": amplitude, "latency": 0.3, "reaction_time": 0.4, "hit": 1.0}
    session = made_session(
        tmp_path / "a.h5",
        noise(600),
        events=events(*((30 * k + 30, state, {}) for k, state in enumerate(states))),
        states=(pd.DataFrame(windows, at(onsets)), {"seconds": 5, "step": 2}),
        ships=pd.DataFrame(ships | {"seconds": seconds, "alertness": reported}, at(seconds)),
    )
    X = rng.normal(size=(60, 3))
    y = np.array(names)[X.argmax(axis=1)]
    fits = {
        "rules": FuzzyRuleClassifier(2, 8, 8, 5).fit(X, y),
        "network": FuzzyNeuralClassifier(epochs=5).fit(X, y),
    }
    nodes = {name: Fitted([fit], ["a", "b", MARKUP], {}) for name, fit in fits.items()}
    regressor = MultiOutputRegressor(AnfisRegressor(epochs=2)).fit(X[:, :1], X[:, 1:2])
    nodes["anfis"] = Fitted([regressor], ["a"], {}, targets={"names": ["O1 alpha"], "means": [0]})
    save_model(TrainedModel(["Cz"], RATE, True, nodes), tmp_path / "b.model")

    summary = write_report(session, model=tmp_path / "b.model")["summary"]
    assert "The alertness decoder beat chance. Its AUC is 1.00" in summary
    assert "The P300 decoder made no predictions" in summary
    assert "The P300 declines with drowsiness" in summary
    text, figures = words(tmp_path / "a.html")
    assert "trained on simulated data" in text
    assert "Event-related potentials" not in text
    for label in ("estimated", "Reaction time (ms)", "Generation", "Cost", "RMSE (dB)"):
        assert any(label in figure for figure in figures), label


@pytest.mark.parametrize(
    ("marks", "expected"),
    [(["calibration_starts"], "ended before a calibration"), (["calibration_stops"], "be fitted")],
)
def test_a_short_session_says_why_it_has_no_decoder(undrawn, tmp_path, marks, expected):
    marks = events(*((0, label, {}) for label in marks))
    session = made_session(tmp_path / "a.h5", noise(0.05), "fuzzyflux.nodes.learning", events=marks)
    facts = write_report(session)
    assert not facts["usable"]
    assert expected in facts["summary"]


def test_a_muse_recording_has_waves_and_no_decoder(cli, data, tmp_path):
    recording = min((data / "p300_muse" / "subject1_day1").glob("*.csv"))
    printed = cli("report", recording, "-o", tmp_path / "a.html", *MUSE_EVENTS).stdout
    assert "The data is usable." in printed
    assert "fuzzyflux run p300" in printed
    text, figures = words(tmp_path / "a.html")
    assert "target (32 of 32 epochs)" in figures[2]
    assert "Decoding" not in text


def test_only_a_report_is_overwritten(undrawn, cli, tmp_path):
    session, page = made_session(tmp_path / "a.h5", noise(1)), tmp_path / "a.html"
    page.write_text("mine")
    assert "is not a report" in cli("report", session, fails=True).output
    assert "is not a report" in cli("report", session, "-o", session, fails=True).output
    assert page.read_text() == "mine"
    page.unlink()
    assert "no model file" in cli("report", session, "--model", "none", fails=True).output
    assert "no setting" in cli("report", session, "-e", "EVENT=a:1", fails=True).output
    cli("report", session)
    cli("report", session)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.h5", "a.html"]


def test_a_session_ends_with_its_report(start, session_file, tmp_path):
    settings = flags(SOURCE=session_file, SPEED="max", DURATION=3, CALIBRATION=60, PLUGINS=EXAMPLE)
    output = start("timeflux", P300, *settings, REPORT="").finish()
    assert output.index("Saved the session") < output.index("Saved the report")
    page = only(tmp_path, "recordings/*.h5").with_suffix(".html")
    assert "not usable" in words(page)[0]
    assert "Alpha power" in words(page)[0]
    with h5py.File(page.with_suffix(".h5")) as file:
        (decoder,) = json.loads(file.attrs["plan"])["decoders"]
    assert decoder == {"table": "predictions", "judges": "stimuli", "calibrates": True}


def test_a_session_written_at_once_has_a_report_unless_told_not_to(
    undrawn, cli, session_file, tmp_path
):
    assert not session_file.with_suffix(".html").exists()
    cli("simulate", "seizure", "-o", tmp_path / "a.h5", *flags(DURATION=2, REPORT="yes"))
    assert "Simulated data" in words(tmp_path / "a.html")[0]


def written_out(figure, caption, _):
    """In place of a drawing: its caption, and the words and numbers of its legends and cells."""
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    texts = [text for part in (*legends, *figure.axes) for text in part.texts]
    return Picture("", f"{caption} [{'|'.join(text.get_text().strip() for text in texts)}]")


def sections_of(path):
    """The lines under each heading, with | between a row's cells. The model's are left out."""
    sections = {}
    for part in Path(path).read_text("utf-8").split("<section>")[1:]:
        cells = re.sub(r"</t[dh]><t[dh][^>]*>", "|", part)
        text = unescape(re.sub(r"<b>Figure \d+\.</b> |<[^>]+>", "", cells))
        title, *lines = filter(None, text.splitlines())
        if not re.search("rules|model|was made", title):
            sections[title] = lines
    return sections


@pytest.mark.parametrize("name", sorted(path.stem for path in RELEASE.glob("*.model")))
def test_a_released_session_gets_the_report_that_the_release_gave_it(name, tmp_path, monkeypatch):
    """released_reports.json has the first release's facts, and every line that the second wrote.

    Only the caption and the counts of the averages differ from that, by the rule for rejection.
    """
    monkeypatch.setattr(drawing, "picture", written_out)
    then = json.loads(Path(__file__).with_name("released_reports.json").read_text("utf-8"))[name]
    session = tmp_path / f"{name}.h5"
    session.write_bytes(gzip.decompress((RELEASE / f"{name}.h5.gz").read_bytes()))
    model = shutil.copy(RELEASE / f"{name}.model", tmp_path)
    facts = write_report(session)
    assert {key: facts[key] for key in then["facts"]} == pytest.approx(then["facts"])
    text = words(facts["report"])[0]
    assert list(sections_of(facts["report"]).items()) == list(then["sections"].items())
    assert f"{Path(model).name} was trained on simulated EEG" in text


def test_each_decoder_is_judged_by_where_its_own_model_came_from(undrawn, tmp_path):
    labels = {"label": ["a", "b"] * 10, "score": 0.5, "truth": ["a", "b"] * 10}
    windows = pd.DataFrame(labels, at(range(0, 40, 2))), {"seconds": 5, "step": 2}
    loaded = DecoderSummary("predictions", "stimuli", False)
    plan = PlanSummary("mine.yaml", (loaded, DecoderSummary("states", "windows", True)))
    tables = {"predictions": pd.DataFrame(labels, at(range(20))), "states": windows}
    session = made_session(tmp_path / "a.h5", noise(45), "", {"MODEL": "p"}, plan, **tables)
    summary = write_report(session)["summary"]
    assert "20 held-out stimuli" in summary
    assert "17 held-out windows" in summary  # three overlap the calibration
    text = words(tmp_path / "a.html")[0]
    assert "The model of the P300 decoder came from a file" in text
    assert "mine.yaml" in text


def test_self_reports_of_other_states_have_their_lanes_and_groups(tmp_path):
    names, onsets = ["wired", "fine", "tired"], np.arange(0, 895, 2)
    states, seconds = np.tile(names, 10), np.arange(2.0, 900, 3)
    windows = {"label": states[(onsets + 2) // 30], "score": 1.0, "truth": ""}
    reported = (seconds // 30).astype(int)
    amplitude = np.random.default_rng(0).normal(9 - 3 * (reported % 3))
    ships = dict.fromkeys(("latency", "reaction_time", "hit"), np.nan) | {"amplitude": amplitude}
    session = made_session(
        tmp_path / "a.h5",
        noise(900),
        settings={"STATES": ",".join(names)},
        events=events(*((30 * k + 30, state, {}) for k, state in enumerate(states))),
        predictions=(pd.DataFrame(windows, at(onsets)), {"seconds": 5, "step": 2}),
        ships=pd.DataFrame(
            ships | {"seconds": seconds, "alertness": states[reported]}, at(seconds)
        ),
    )
    assert "The P300 declines from wired to tired: -3." in write_report(session)["summary"]
    text, (_, _, lanes, _, groups) = words(tmp_path / "a.html")
    assert "A report labels the seconds before it" in text
    for figure in (lanes, groups):
        assert re.findall("|".join(names), figure) == names


SECTIONS = """
from fuzzyflux.views.report import Finding, Section, Table

class Raises(Section):
    def blocks(self):
        yield "half done"
        1 / 0

class Ragged(Section):
    def blocks(self):
        return [Table([], [[1, 2, 3]])]

class Wrong(Section):
    def blocks(self):
        return [self.figure()]

class Choices(Section):
    title, order = "<i>Choices", 5

    def findings(self):
        return [Finding(self.session.table("choices")["score"].max() > 0, "<i>Chosen.")]

    def blocks(self):
        return [Table(["<i>Label"], self.session.table("choices")[["label"]].to_numpy().tolist())]
"""


def test_users_sections_are_added_and_a_faulty_one_costs_only_itself(cli, tmp_path):
    eeg = noise(12, ["Cz", "O1"]) / 100
    eeg["O1"] += 10 * np.sin(2 * np.pi * 10 * np.arange(len(eeg)) / RATE)
    choices = pd.DataFrame({"label": [MARKUP], "score": 1.0}, at([1]))
    session = made_session(tmp_path / "a.h5", eeg, choices=choices)
    (tmp_path / "mine.py").write_text(SECTIONS)
    printed = cli("report", session, *flags(PLUGINS=f"{tmp_path / 'mine.py'},{EXAMPLE}")).output
    assert "Raises failed at line 7 of mine.py: ZeroDivisionError" in printed
    text, figures = words(tmp_path / "a.html")
    assert re.findall(r'section "(\w+)" is missing', text) == ["Raises", "Ragged", "Wrong"]
    assert "half done" not in text
    assert "<i>" not in (tmp_path / "a.html").read_text(encoding="utf-8")
    titles = ["<i>Chosen.", "<i>Choices", MARKUP, "Signal quality", "Alpha power", "How this was"]
    assert sorted(titles, key=text.index) == titles
    assert "O150.0" in text  # half the square of the sine's amplitude
    assert "Figure 2. The median" in text and "Power (µV²)" in figures[1]


def test_the_manuals_section_works(undrawn, tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/report.md").read_text("utf-8"), re.S)
    (tmp_path / "mine.py").write_text(code)
    rows = pd.DataFrame({"label": ["up", "down", "up"], "score": 1.0}, at([1, 2, 3]))
    session = made_session(tmp_path / "a.h5", noise(1), predictions=rows)
    write_report(session, settings={"PLUGINS": str(tmp_path / "mine.py")})
    assert "Decisions LabelCount up2 down1" in words(tmp_path / "a.html")[0]


def test_nothing_that_a_session_stores_is_run(undrawn, tmp_path, monkeypatch):
    (tmp_path / "stored.py").write_text("open(__file__ + '.ran', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    graph = "graphs: [{nodes: [{id: a, module: stored, class: Mine}]}]"
    stored = dict.fromkeys(("PLUGINS", "SOURCE"), str(tmp_path / "stored.py"))
    write_report(made_session(tmp_path / "a.h5", noise(1), graph, stored))
    assert "PLUGINS=" in words(tmp_path / "a.html")[0]
    assert not list(tmp_path.glob("*.ran"))


@pytest.mark.parametrize("trouble", ["fails", "is slow", "is not live"])
def test_trouble_with_a_report_is_only_a_warning(trouble, tmp_path, monkeypatch, caplog):
    session, released = made_session(tmp_path / "a.h5", noise(1)), threading.Event()
    params = {"folder": str(tmp_path), "name": "a.h5"}
    run = run_of(("recorder.Recorder", params))
    run.in_session, waited = trouble != "is not live", []
    run.seconds_since_interrupt = lambda: 9 if waited else -1

    def compose(*_):
        if trouble == "is slow":
            waited.append(True)
            released.wait()
        raise InputError("no luck")

    monkeypatch.setattr(node, "_compose", compose)
    monkeypatch.setattr(node.gc, "disable", lambda: None)
    with building(run):
        node.SessionReport().terminate()
    released.set()
    assert (f"Run `fuzzyflux report {session}`" in caplog.text) == run.in_session
    assert ("no luck" in caplog.text) == (trouble == "fails")
    assert list(tmp_path.iterdir()) == [session]
