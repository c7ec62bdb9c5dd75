"""What is computed about a session, against data whose answer is known."""

import re

import h5py
import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import sem
from sklearn.metrics import roc_auc_score

from fuzzyflux.analysis.averaging import RunningMean, clean_epochs
from fuzzyflux.analysis.fuzzy_sets import FuzzyCurves
from fuzzyflux.analysis.live.running import HERTZ, RunningAuc, scalogram
from fuzzyflux.analysis.plan_summary import DecoderSummary, PlanSummary
from fuzzyflux.analysis.session import session_data
from fuzzyflux.analysis.session.chance import compare_with_chance
from fuzzyflux.analysis.session.erps import average_responses
from fuzzyflux.analysis.session.session_data import SessionData
from fuzzyflux.analysis.session.signal_quality import measure_quality
from fuzzyflux.models import AnfisRegressor
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.summary import summarise_plan
from fuzzyflux.storage.readers.formats import read_recording

from ..support import ROOT
from .made_sessions import events, made_session, noise, rough_session

RELEASE = ROOT / "tests" / "released" / "1"
DECODERS = {
    "p300": {"predictions": "stimuli"},
    "p300_continuous": {"predictions": "detections"},
    "p300_alertness": {"predictions": "stimuli", "states": "windows"},
    "alertness": {"predictions": "windows"},
    "seizure": {"predictions": "windows"},
    "wheelchair": {"predictions": "windows"},
    "alpha": {"predictions": "values"},
}


def test_the_size_of_a_piece_changes_nothing(tmp_path, monkeypatch):
    rough = SessionData.of(read_recording(rough_session(tmp_path)))
    waves = average_responses(rough, whole := measure_quality(rough))
    target = waves.by_label["target"]
    assert 0.3 <= waves.seconds[target.mean[0].argmax()] <= 0.42
    assert target.mean[0].max() == pytest.approx(20, abs=6)
    assert target.kept == 27  # the gap takes two
    assert np.isnan(target.mean[:, 0]).tolist() == whole.is_bad.tolist()
    monkeypatch.setattr(session_data, "VALUES_AT_ONCE", 6 * 23)
    np.testing.assert_allclose(
        average_responses(rough, whole).by_label["target"].margin, target.margin
    )
    for name in ("verdicts", "density", "gaps", "starts"):
        np.testing.assert_allclose(getattr(measure_quality(rough), name), getattr(whole, name))


def test_overlapping_windows_do_not_pass_for_evidence():
    rng, passed = np.random.default_rng(0), []
    for _ in range(60):
        codes = np.repeat(rng.permutation(np.arange(20) % 2), 15)
        drift = lfilter([1], [1, -0.97], rng.normal(size=len(codes)))
        passed.append(compare_with_chance(codes, np.column_stack([-drift, drift])).beats_chance)
    assert passed.count(True) <= 4
    signal = codes + rng.normal(size=len(codes))
    evidence = compare_with_chance(codes, np.column_stack([-signal, signal]))
    assert evidence.beats_chance
    assert evidence.auc == pytest.approx(roc_auc_score(codes, signal))
    halves = np.repeat([0, 1], 500)
    assert compare_with_chance(halves, np.eye(2)[halves]).beats_chance is None


def test_the_fuzzy_curves_are_the_model_itself():
    X = np.random.default_rng(0).uniform([50, 0, 8], [100, 1, 24], (200, 3))
    model = AnfisRegressor(epochs=3).fit(X, X[:, 2] + X[:, 0] / 10)
    curves = FuzzyCurves.of(model, ["a", "b", "c"])
    assert curves.ranking == [2, 0, 1]
    (first, second), outputs = curves.surface([2, 0])
    np.testing.assert_allclose(outputs[..., 0], first + second / 10, atol=0.1)
    values, sets = curves.memberships(0)
    assert values[sets["low"].argmax()] < 55 < 95 < values[sets["high"].argmax()]


def test_the_scalogram_gives_a_sine_its_amplitude():
    middle = scalogram(5 * np.sin(2 * np.pi * HERTZ[18] * np.arange(115) / 128), 128)[:, 57]
    assert middle.argmax() == 18
    assert middle.max() == pytest.approx(5, 0.01)


def test_running_figures_are_those_of_all_the_data_at_once():
    rng, running = np.random.default_rng(0), RunningAuc()
    truth = rng.random(300) < 0.2
    scores = np.clip(rng.normal(0.3 + 0.4 * truth, 0.3), 0, 1)
    *earlier, last = map(running.add, scores, truth)
    assert earlier.count(None) == np.flatnonzero(truth)[4]
    assert last == pytest.approx(roc_auc_score(truth, scores), abs=1e-3)
    epochs, waves, good = rng.normal(size=(9, 3, 20)), RunningMean((3, 20)), np.arange(3) < 2
    epochs[0, 1, 9] = epochs[1, 2, 9] = 500  # the second is on a bad channel, and costs nothing
    waves.add(clean_epochs(epochs[:4], good, 40, 150))
    waves.add(clean_epochs(epochs[4:], good, 40, 150))
    clean = epochs[1:] - epochs[1:, :, :4].mean(axis=2, keepdims=True)
    clean[:, 2] = np.nan
    np.testing.assert_allclose([waves.mean, waves.error], [clean.mean(axis=0), sem(clean)])


@pytest.mark.parametrize("folder", [ROOT, RELEASE], ids=["bundled", "released"])
@pytest.mark.parametrize("name", DECODERS)
def test_a_plans_summary_has_each_decoders_table(folder, name):
    summary = summarise_plan(open_plan(folder / "graphs" / f"{name}.yaml", {"SOURCE": "sim"}))
    assert {own.table: own.judges for own in summary.decoders} == DECODERS[name]
    assert all(own.calibrates for own in summary.decoders)
    assert PlanSummary.from_json(summary.to_json()) == summary


def test_a_decoder_that_the_model_lacks_calibrates():
    plan = open_plan("p300_alertness", {"MODEL": str(RELEASE / "p300.model")})
    assert [own.calibrates for own in summarise_plan(plan).decoders] == [False, True]


def test_subclasses_of_our_nodes_are_summed_up_as_ours_are(tmp_path, monkeypatch):
    (tmp_path / "subclassed_nodes.py").write_text(
        "from fuzzyflux.nodes import learning, windows\n"
        "class Windows(windows.Windows): pass\nclass Learn(learning.Learn): pass"
    )
    monkeypatch.syspath_prepend(tmp_path)
    text = (ROOT / "graphs" / "seizure.yaml").read_text()
    text = re.sub(r"fuzzyflux\.nodes\.(steps\.windows|learning)(?![.\w])", "subclassed_nodes", text)
    assert text.count("subclassed_nodes") == 2
    (tmp_path / "mine.yaml").write_text(text)
    plan = summarise_plan(open_plan(tmp_path / "mine.yaml", {}))
    cues = events(*((t, "cue", {}) for t in range(1, 19)))
    session = made_session(tmp_path / "a.h5", noise(20), text, plan=plan, events=cues)
    session = SessionData.of(read_recording(session))
    assert session.plan.decoders == (DecoderSummary("predictions", "windows", True),)
    assert average_responses(session, measure_quality(session)) is None


@pytest.mark.parametrize("damage", ["[", "[]", '{"decoders": [1]}', 3])
def test_a_damaged_summary_gives_way_to_the_graphs_text(tmp_path, damage):
    path = made_session(tmp_path / "a.h5", noise(1), "module: fuzzyflux.nodes.learning")
    with h5py.File(path, "r+") as file:
        file.attrs["plan"] = damage
    session = SessionData.of(read_recording(path))
    assert [own.table for own in session.plan.decoders] == ["predictions"]
    assert "plan is damaged" in session.notes[-1]


@pytest.mark.parametrize("known_from", ["the file", "the command", "the prompt"])
def test_self_reports_of_any_name_are_not_stimuli(tmp_path, known_from):
    answer = {"key": "1", "reaction_time": 0.4} if known_from == "the prompt" else {}
    marks = (("7", {}), ("prompt", {}), ("Tired", answer))
    rows = events(*((t + k / 4, *mark) for t in range(1, 13) for k, mark in enumerate(marks)))
    stored = {"STATES": "fresh,tired"} if known_from == "the file" else {}
    path = made_session(tmp_path / "a.h5", noise(15), settings=stored, events=rows)
    session = SessionData.of(read_recording(path), "fresh,tired" * (known_from == "the command"))
    assert list(average_responses(session, measure_quality(session)).by_label) == ["7"]
