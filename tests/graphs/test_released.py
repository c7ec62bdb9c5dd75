"""What each release made still opens, and still gives its scores. See released/freeze.py."""

import gzip
import http.client
import importlib
import inspect
import io
import json
import os
import re
import runpy
import shutil
import signal
from itertools import islice

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from fuzzyflux.storage.models.model_file import load_model
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions.reader import read_session_table

from ..released.freeze import APPLICATIONS, CALIBRATED, SINCE_RELEASE_2
from ..released.replaying import assert_same, replay, tables
from ..support import PATIENCE, ROOT, flags, only

FIRST, SECOND = (ROOT / "tests" / "released" / number for number in "12")
PROGRAM = SECOND / "program"
WORDS = {name: own[2] for name, own in (APPLICATIONS | SINCE_RELEASE_2).items()}
OTHER_P300_MODELS = ["p300_people", *CALIBRATED]
each_application = pytest.mark.parametrize(
    ("release", "name"),
    [*((FIRST, name) for name in APPLICATIONS), *((SECOND, name) for name in WORDS)],
    ids=lambda value: getattr(value, "name", value),
)


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")

    def session(release, name):
        if not (path := folder / f"{release.name}-{name}.h5").exists():
            path.write_bytes(gzip.decompress((release / f"{name}.h5.gz").read_bytes()))
        return path

    return session


def graph_for(release, name, kind, folder):
    """The release's graph with its own parts, the same with today's parts, or today's graph."""
    if kind == "copied alone":
        return shutil.copy(release / "graphs" / f"{name}.yaml", folder)
    return release / "graphs" / f"{name}.yaml" if kind == "released" else name


def assert_same_tables(session, again):
    """A table may have gained columns since."""
    then, now = tables(session), tables(again)
    assert then.keys() == now.keys()
    if "ships" in then and "rejected" not in then["ships"]:  # an artefact no longer has a P300
        then["ships"].loc[now["ships"]["rejected"] != "", ["amplitude", "latency"]] = float("nan")
        now["ships"] = now["ships"][then["ships"].columns]
        assert then["ships"]["amplitude"].count() == 8
    for table in then:
        assert_same(*(own[table].sort_index(kind="stable") for own in (then, now)))


@each_application
def test_the_session_and_the_model_open_whole(cli, unpacked, release, name):
    session = unpacked(release, name)
    stored, recording = tables(session), read_recording(session)
    assert (recording.read(0, recording.n_samples)[1] == stored["eeg"]).all(axis=None)
    assert [event.label for event in recording.events] == stored["events"]["label"].tolist()
    for table, frame in stored.items():
        assert_same(read_session_table(session, table), frame)
    model = load_model(release / f"{name}.model")
    assert all(node.estimators and not node.withheld for node in model.nodes.values())
    assert " THEN " in cli("rules", release / f"{name}.model").stdout


@each_application
@pytest.mark.parametrize("kind", ["released", "copied alone", "bundled"])
def test_the_scores_are_the_same(cli, unpacked, release, name, kind, tmp_path):
    words = [unpacked(release, name), "--model", release / f"{name}.model", *WORDS[name]]
    printed = cli("predict", graph_for(release, name, kind, tmp_path), *words).stdout
    assert_same(pd.read_csv(io.StringIO(printed)), pd.read_csv(release / f"{name}.csv"))


@each_application
@pytest.mark.parametrize("kind", ["released", "bundled"])
def test_a_replay_records_the_same_tables(unpacked, release, name, kind, tmp_path):
    session, graph = unpacked(release, name), graph_for(release, name, kind, tmp_path)
    settings = dict(word.split("=") for word in WORDS[name][1::2])
    model = release / f"{name}.model"
    if (name, kind) == ("speller", "bundled"):  # the release's selections were too sure
        graph = tmp_path / "speller.yaml"
        graph.write_text((ROOT / "graphs" / graph.name).read_text().replace("0.92  #", "1  #"))
    assert_same_tables(session, replay(graph, session, tmp_path / "a.h5", MODEL=model, **settings))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "name", "kind"),
    [(FIRST, "p300_alertness", "released"), (FIRST, "seizure", "bundled")],
    ids=["released parts", "earlier decoder"],
)
def test_so_does_a_replay_in_processes(start, unpacked, release, name, kind, tmp_path):
    session = unpacked(release, name)
    settings = flags(SOURCE=session, MODEL=release / f"{name}.model", SPEED="max")
    start("fuzzyflux", "run", graph_for(release, name, kind, tmp_path), *settings).finish()
    assert_same_tables(session, only(tmp_path, "recordings/*.h5"))


@pytest.mark.parametrize("name", OTHER_P300_MODELS)
@pytest.mark.parametrize("graph", [SECOND / "graphs" / "p300.yaml", "p300"], ids=["then", "now"])
def test_each_kind_of_p300_model_gives_its_scores(cli, unpacked, graph, name):
    words = [graph, unpacked(SECOND, "p300"), "--model", SECOND / f"{name}.model"]
    now = pd.read_csv(io.StringIO(cli("predict", *words).stdout))
    then = pd.read_csv(SECOND / f"{name}.csv")
    if name == "p300_people":  # it runs FastICA on the new person, whose result varies by machine
        assert now["time"].equals(then["time"]) and now["score"].corr(then["score"]) > 0.95
    else:
        assert_same(now, then)


def auc(table):
    return roc_auc_score(table["truth"] == "target", table["score"])


@pytest.mark.parametrize(
    ("kind", "name"),
    [("released", "p300")]
    + [("bundled", name) for name in ("p300_people", "p300_prior", "p300_adapted", "speller")],
)
def test_a_p300_model_still_serves_as_a_prior_and_adapts(unpacked, kind, name, tmp_path):
    graph, model = graph_for(SECOND, "p300", kind, tmp_path), SECOND / f"{name}.model"
    session = unpacked(SECOND, "p300_calibrated")

    def scored(output, **settings):
        path = replay(graph, session, tmp_path / output, DURATION=35, **settings)
        return read_session_table(path, "predictions")

    alone, helped = (scored(f"{own}.h5", PRIOR=model, CALIBRATION=own) for own in (0, 15))
    assert len(alone) > len(helped) > 25
    fixed, adapted = (scored(f"{own}.h5", MODEL=model, ADAPT=own) for own in ("no", "yes"))
    changes = (fixed["score"] - adapted["score"]).abs().to_numpy()
    assert changes[:10].max() == 0 and changes[-10:].max() > 1e-3
    assert min(map(auc, (alone, helped, adapted))) > 0.8


def test_every_module_name_and_parameter_is_still_there():
    missing = []
    for path, names in json.loads((SECOND / "names.json").read_text()).items():
        module = importlib.import_module(path)
        for name, parameters in names.items():
            found = getattr(module, name)
            known = inspect.signature(found.__init__).parameters if parameters else ()
            missing += [f"{path}.{name}: {own}" for own in parameters if own not in known]
    assert missing == []


def test_a_program_that_uses_the_python_api_runs(unpacked, monkeypatch, tmp_path):
    words = [PROGRAM / "program.py", unpacked(SECOND, "p300_calibrated"), tmp_path]
    monkeypatch.setattr("sys.argv", list(map(str, words)))
    runpy.run_path(str(words[0]), run_name="__main__")
    assert {path.name for path in tmp_path.iterdir()} == {"day1.model", "product.fis"}


@pytest.mark.slow
def test_a_session_runs_with_a_plugin_of_each_kind(start, tmp_path):
    plugins = f"{PROGRAM / 'shapes_task.py'},{PROGRAM / 'alpha_panel.py'}"
    settings = flags(SOURCE=PROGRAM / "alpha_source.py", PLUGINS=plugins, MONITOR=0, REPORT="yes")
    session = start("fuzzyflux", "run", PROGRAM / "own_graph.yaml", *settings)
    session.wait_for("Calibrating for")
    port = int(re.search(r"http://127\.0\.0\.1:(\d+)/", session.output)[1])
    monitor = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    monitor.request("GET", "/stream")
    with monitor.getresponse() as stream:
        pages = (json.loads(line[5:]) for line in stream if line.startswith(b"data:"))
        shown = (p for page in pages for p in page.get("panels", ()) if p["title"] == "Alpha power")
        assert any("The median over the channels" in str(panel) for panel in islice(shown, 60))
    monitor.close()
    os.killpg(session.popen.pid, signal.SIGINT)
    session.finish()
    recorded = tables(only(tmp_path, "recordings/*.h5"))
    assert list(recorded["eeg"]) == ["Fz", "Cz", "Pz", "O1", "O2"]
    assert "nontarget" in set(recorded["events"]["label"])
    assert "Median (µV²)" in only(tmp_path, "recordings/*.html").read_text("utf-8")
