"""A session's file alone replays as the session ran."""

import base64
import gzip
import json
import os
import shutil
import zipfile
from dataclasses import replace

import h5py
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sklearn.preprocessing import FunctionTransformer

from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import Event
from fuzzyflux.nodes.sources.replay import Playback
from fuzzyflux.offline import evaluate, predict, train
from fuzzyflux.offline.player import Player
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.roles import Role
from fuzzyflux.runtime.session.calibration import without_calibration
from fuzzyflux.storage.models.model_file import load_model, save_model
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions import journal
from fuzzyflux.storage.sessions.reader import read_session_table

from ..released.replaying import assert_same, replay, tables
from ..support import P300, ROOT, flags, only

SECOND = 10**9
RELEASE = ROOT / "tests" / "released" / "2"
SWAP = "target:nontarget,nontarget:target"


class Live(Player):
    """A live session's own timer and decoder, on small chunks."""

    def _node(self, node, recording):
        if node.role is Role.TIMETABLE:
            return node.build(calibrate="MODEL" not in self.plan.settings)
        if isinstance(built := super()._node(node, recording), Playback):
            built._chunk = 150
        return built


def unpack(name, folder):
    path = folder / f"{name}.h5"
    path.write_bytes(gzip.decompress((RELEASE / f"{name}.h5.gz").read_bytes()))
    return path


@pytest.fixture(scope="module")
def person(tmp_path_factory):
    """50 s of the ship task on six channels."""
    own = read_recording(unpack("p300_calibrated", tmp_path_factory.mktemp("person")))
    return replace(own, events=without_calibration(own.events))


def record(recording, folder, pauses=(), again=(), graph="p300", **chosen):
    """A live session, whose MODEL and PRIOR name models of the release, and are deleted after it.

    `pauses` has the start and length of each pause, and `again` each request to calibrate again.
    """
    events = recording.events
    for begin, length in pauses:
        first, last = (recording.start + round(own * SECOND) for own in (begin, begin + length))
        events = [own for own in events if not first <= own.time < last]
        events += [Event(first, "task_pauses"), Event(last, "task_resumes")]
    events = [*events, *(Event(recording.start + t * SECOND, "calibrate_again") for t in again)]
    for name in chosen.keys() & {"MODEL", "PRIOR"}:
        chosen[name] = shutil.copy(RELEASE / f"{chosen[name]}.model", folder / f"{name}.model")
    plan = open_plan(graph, {"SOURCE": "recording"} | {n: str(own) for n, own in chosen.items()})
    player = Live(plan, False, {"folder": str(folder), "name": "live.h5"}, may_fail=plan.graphs)
    player.play(replace(recording, events=sorted(events)))
    for model in folder.glob("*.model"):
        model.unlink()
    return folder / "live.h5"


def assert_same_session(first, second):
    first, second = tables(first), tables(second)
    assert first.keys() == second.keys()
    for name in first:
        assert_same(first[name], second[name])


def decisions(session):
    return read_session_table(session, "predictions")


STARTS = st.one_of(
    st.fixed_dictionaries({"CALIBRATION": st.sampled_from([3, 12, 14.5, "auto"])}),
    st.fixed_dictionaries({"CALIBRATION": st.sampled_from([0, 2, 9]), "PRIOR": st.just("p300")}),
    st.fixed_dictionaries({"MODEL": st.sampled_from(["p300", "p300_adapted"])}),
)
OTHERS = st.fixed_dictionaries(
    {},
    optional={
        "ADAPT": st.just("yes"),
        "DELAY": st.just(0.04),
        "EVENTS": st.just(SWAP),
        "DURATION": st.integers(25, 45),
    },
)


@settings(max_examples=12)
@example({"PRIOR": "p300", "CALIBRATION": 9}, {"ADAPT": "yes"}, [(8, 5)], [28])
@example({"PRIOR": "p300", "CALIBRATION": 4}, {"EVENTS": SWAP}, [], [2, 10, 18, 23, 31, 40])
@given(
    start=STARTS,
    others=OTHERS,
    pauses=st.lists(st.tuples(st.integers(1, 45), st.floats(0.5, 6)), max_size=3),
    again=st.lists(st.integers(1, 48), max_size=4),
)
def test_a_replay_equals_live(person, tmp_path_factory, start, others, pauses, again):
    folder = tmp_path_factory.mktemp("live")
    live = record(person, folder, pauses, again, **start, **others)
    assert_same_session(live, first := replay("p300", live, folder / "first.h5"))
    live.rename(live := folder / "moved.h5")
    typed_again = {n: own for n, own in (start | others).items() if n not in ("MODEL", "PRIOR")}
    assert_same_session(live, replay("p300", first, folder / "second.h5", **typed_again))


@pytest.fixture(scope="module")
def from_prior(person, tmp_path_factory):
    chosen = {"PRIOR": "p300", "ADAPT": "yes", "CALIBRATION": 9}
    return record(person, tmp_path_factory.mktemp("prior"), [(8, 5)], [28], **chosen)


@pytest.fixture(scope="module")
def from_model(person, tmp_path_factory):
    return record(person, tmp_path_factory.mktemp("model"), MODEL="p300", DURATION=30)


def calibrations(session):
    events = read_session_table(session, "events")
    times = events.index[events["label"].isin(["calibration_starts", "calibration_stops"])].asi8
    return ((times[1::2] - times[::2]) / SECOND).tolist()


def test_another_length_of_calibration_keeps_the_pauses_and_the_second_calibration(
    person, from_prior, tmp_path, caplog
):
    assert calibrations(from_prior) == [14, 9]
    shorter = replay("p300", from_prior, tmp_path / "shorter.h5", CALIBRATION=7)
    assert calibrations(shorter) == [12, 7]
    assert "than the live session: CALIBRATION is 7, and was 9." in caplog.text
    live = record(person, tmp_path, [(8, 5)], [28], PRIOR="p300", ADAPT="yes", CALIBRATION=7)
    assert_same(decisions(shorter), decisions(live))


@pytest.mark.parametrize(
    ("chosen", "said"),
    [
        ({}, ""),
        ({"ADAPT": "true", "CALIBRATION": "9.0", "PRIOR": RELEASE / "p300.model"}, ""),
        ({"ADAPT": "no"}, "ADAPT is no, and was yes."),
        ({"PRIOR": "none"}, "PRIOR is not set, and was "),
        ({"PRIOR": RELEASE / "speller.model"}, "PRIOR is another file, "),
        ({"DELAY": 0.1}, "DELAY is 0.1, and was not set."),
    ],
)
def test_a_given_setting_overrides_and_the_log_says_so(from_prior, tmp_path, caplog, chosen, said):
    with caplog.at_level("INFO"):
        again = replay("p300", from_prior, tmp_path / "a.h5", **chosen)
    live = pytest.approx(decisions(from_prior)["score"].tolist(), abs=1e-9)
    assert (decisions(again)["score"].tolist() == live) == (not said)
    assert ("may decide otherwise" in caplog.text) == bool(said) and said in caplog.text
    assert said or "Using the live session's PRIOR, ADAPT=" in caplog.text


@pytest.mark.parametrize("chosen", [{"MODEL": ""}, {"MODEL": "None"}, {"CALIBRATION": "15"}])
def test_a_replay_can_calibrate_in_place_of_the_model(from_model, chosen, caplog):
    assert "MODEL" not in open_plan("p300", {"SOURCE": str(from_model)} | chosen).settings
    assert "MODEL is not set, and was " in caplog.text


@pytest.mark.parametrize(
    ("graph", "chosen", "table"),
    [
        ("speller", {"CONFIDENCE": 0.6, "WORDS": "en"}, "selections"),
        ("alpha", {"WINDOW": 20}, "predictions"),
        ("alertness", {"ALARM": 4, "ALARM_STATES": "calm,engaged", "STATES": "calm"}, "events"),
    ],
)
def test_the_other_graphs_get_their_settings_back(graph, chosen, table, tmp_path):
    source, model = unpack(graph, tmp_path), shutil.copy(RELEASE / f"{graph}.model", tmp_path)
    live = replay(graph, source, tmp_path / "live.h5", MODEL=model, **chosen)
    assert graph == "alpha" or not tables(live)[table].equals(tables(source)[table])
    os.remove(model)  # noqa: PTH107
    assert_same_session(live, replay(graph, live, tmp_path / "again.h5"))


def test_a_session_that_ended_during_its_calibration_scores_nothing(person, tmp_path, caplog):
    live = record(person, tmp_path, CALIBRATION=40, DURATION=30)
    assert decisions(replay("p300", live, tmp_path / "a.h5")).empty
    assert "ended during its calibration" in caplog.text


def test_a_killed_a_packed_and_a_converted_session_hold_their_start(
    cli, person, from_model, tmp_path, monkeypatch
):
    monkeypatch.setattr(journal.JournalWriter, "discard", lambda own: own._file.close())
    monkeypatch.setattr(journal.platform, "node", lambda: "elsewhere")
    killed = record(person, tmp_path, MODEL="p300", DURATION=30)
    monkeypatch.undo()
    killed.write_bytes(killed.read_bytes()[:3000])
    (gzipped := tmp_path / "a.h5.gz").write_bytes(gzip.compress(from_model.read_bytes()))
    with zipfile.ZipFile(zipped := tmp_path / "a.zip", "w") as archive:
        archive.write(from_model, "day1/session.h5")
    cli("convert", from_model, "-o", converted := tmp_path / "converted.h5")
    for number, source in enumerate([killed, gzipped, zipped, converted]):
        again = replay("p300", source, tmp_path / f"{number}.h5")
        assert_same(decisions(again), decisions(from_model))


def test_another_graph_does_not_take_the_start_but_an_edited_one_does(from_model, tmp_path, caplog):
    def has_model(graph):
        caplog.clear()
        return "MODEL" in open_plan(graph, {"SOURCE": str(from_model)}).settings

    assert has_model(shutil.copy(P300, tmp_path / "renamed.yaml"))
    assert "otherwise" not in caplog.text
    (edited := tmp_path / "p300.yaml").write_text(P300.read_text() + "# Edited.\n")
    assert has_model(edited)
    assert "the graph differs from the one in the session, in p300.yaml." in caplog.text
    assert not has_model("alertness")
    assert "MODEL is not set, and was" in caplog.text and "had another graph" in caplog.text


def test_a_session_of_an_earlier_release_says_what_it_lacks(tmp_path, caplog):
    source = {"SOURCE": str(unpack("p300_adapted", tmp_path))}
    graph = RELEASE / "graphs" / "p300.yaml"
    assert not open_plan(graph, source).settings.keys() & {"PRIOR", "ADAPT"}
    assert "ADAPT is not set, and was yes" in caplog.text and "earlier release" in caplog.text
    assert "PRIOR is not set, and was p300_people.model" in caplog.text
    caplog.clear()
    prior = str(RELEASE / "p300_people.model")
    open_plan(graph, source | {"PRIOR": prior, "ADAPT": "yes", "CALIBRATION": "20"})
    assert "live session" not in caplog.text


def test_a_kept_session_of_format_3_gives_its_scores_alone():
    kept = ROOT / "tests" / "formats" / "simulated-v3.h5.gz"
    then = decisions(read_recording(kept).path)["score"].tolist()
    assert len(then) > 5
    assert predict("p300", kept)["score"].tolist() == pytest.approx(then, abs=1e-9)


def tampered(session, folder, **attributes):
    with h5py.File(path := shutil.copy(session, folder / "tampered.h5"), "a") as file:
        file.attrs.update(attributes)
    return path


def test_a_stored_start_is_only_data(from_model, tmp_path):
    model = load_model(RELEASE / "p300.model")
    model.nodes["anfis"].estimators[0] = FunctionTransformer(os.getcwd)
    save_model(model, tmp_path / "a.model")
    for content, message in [
        (base64.b64encode((tmp_path / "a.model").read_bytes()).decode(), "types that the graph"),
        ("AAAA", "the session's MODEL is not a fuzzyflux model"),
        ("A", "is damaged"),
    ]:
        with pytest.raises(InputError, match=message):
            replay("p300", tampered(from_model, tmp_path, model_file=content), tmp_path / "a.h5")
    stored = {"PLUGINS": "a.py", "OUT": "there", "PRIOR": "a.model", "STATES": "a}\n- {id: b"}
    path = tampered(from_model, tmp_path, settings=json.dumps(stored | {"ADAPT": "yes"}))
    assert open_plan("p300", {"SOURCE": str(path)}).settings.keys() & {*stored, "ADAPT"} == {
        "ADAPT"
    }


def test_predict_takes_the_start_unless_it_is_given_a_model(from_prior, from_model):
    scores = predict("p300", [from_prior, from_model])["score"].tolist()
    live = pd.concat(map(decisions, (from_prior, from_model)))["score"].tolist()
    assert scores == pytest.approx(live, abs=1e-9)
    fixed = predict("p300", from_prior, RELEASE / "p300.model", {"ADAPT": "no"})
    assert predict("p300", from_prior, RELEASE / "p300.model").equals(fixed)


def test_so_do_the_commands_predict_and_report(cli, from_prior, from_model, tmp_path):
    other = shutil.copy(from_model, tmp_path / "other.h5")
    cli("predict", "p300", from_prior, other, "-o", tmp_path, "--jobs", 1)
    for session in (from_prior, other):
        scores = pd.read_csv(tmp_path / f"{session.stem}-predictions.csv")["score"].tolist()
        assert scores == pytest.approx(decisions(session)["score"].tolist(), abs=1e-9)
    without = cli("predict", "p300", unpack("p300", tmp_path), fails=True).output
    assert "holds none for this graph. Give one with --model" in without
    cli("report", other)
    assert "MODEL was trained on simulated EEG" in other.with_suffix(".html").read_text("utf-8")


def test_train_and_evaluate_never_take_it(from_prior, tmp_path):
    bare = tampered(from_prior, tmp_path, settings="{}", prior_file="")
    assert train("p300", from_prior).rules() == train("p300", bare).rules()
    assert len({evaluate("p300", own, folds=2)["auc"] for own in (from_prior, bare)}) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [["timeflux", P300], ["fuzzyflux", "run", "p300"]], ids=["timeflux", "run"]
)
def test_both_launchers_replay_the_file_alone(start, from_model, command, tmp_path):
    output = start(*command, *flags(SOURCE=from_model, SPEED="max"), TMPDIR=str(tmp_path)).finish()
    assert output.count("Using the live session's MODEL.") == 1 and "otherwise" not in output
    again = only(tmp_path, "recordings/*.h5")
    assert_same_session(from_model, again)
    assert not list(tmp_path.glob("*/the session's MODEL"))
    assert_same_session(from_model, replay("p300", again, tmp_path / "a.h5"))
