"""What the seizure, wheelchair, alpha and continuous graphs all promise, and the first and last."""

import io
import json
import re
import shutil
import uuid

import h5py
import numpy as np
import pandas as pd
import pytest

from fuzzyflux.analysis.session.metrics import detection_figures, match_detections
from fuzzyflux.dsp.wavelets import sub_bands

from ..support import ROOT, assert_same_predictions, flags, only

SHORT_SESSIONS = {
    "seizure": {"CALIBRATION": 24, "DURATION": 34},
    "wheelchair": {"CALIBRATION": 21, "DURATION": 32, "WINDOW": 0.6},
    "alpha": {"CALIBRATION": 31, "DURATION": 76, "WINDOW": 20},
    # It finds only some targets, and of four it may miss all.
    "p300_continuous": {"CALIBRATION": 32, "DURATION": 76},
}


@pytest.mark.parametrize("graph", SHORT_SESSIONS)
@pytest.mark.slow
def test_it_calibrates_live_replays_and_serves_the_commands(cli, start, tmp_path, graph):
    path, settings = ROOT / "graphs" / f"{graph}.yaml", flags(**SHORT_SESSIONS[graph])
    port = flags(PORT=tmp_path / "no such port") * (graph == "wheelchair")
    start("fuzzyflux", "run", graph, *flags(SOURCE="sim", SEED=1), *settings, *port).finish()
    session, model = only(tmp_path, "recordings/*.h5"), only(tmp_path, "recordings/*.model")
    start("timeflux", path, *flags(SOURCE=session, SPEED="max", OUT="again"), *settings).finish()
    assert_same_predictions(session, only(tmp_path, "again/*.h5"), least=2)
    printed = cli("predict", graph, session, "--model", model, *settings).stdout
    live = pd.read_hdf(session, "predictions")["score"]
    assert pd.read_csv(io.StringIO(printed))["score"].iloc[-1] == pytest.approx(
        live.iloc[-1], abs=1e-9
    )
    assert " THEN " in cli("rules", model).stdout


def test_without_labels_or_a_model_it_says_how_to_train(start):
    session = start("fuzzyflux", "run", "seizure", *flags(STREAM=uuid.uuid4().hex))
    session.wait_for("fuzzyflux train GRAPH --labels")


def test_seizures_get_an_onset_and_an_end(cli, tmp_path):
    cli(
        "simulate",
        "seizure",
        "-o",
        tmp_path / "a.h5",
        *flags(SEED=1, DURATION=320, CALIBRATION=130),
    )
    events = pd.read_hdf(tmp_path / "a.h5", "events")
    events = events[events.index > events.index[events["label"] == "calibration_stops"][0]]
    true, onsets, ends = (events[events["label"] == f"seizure{s}"] for s in ("", "_onset", "_end"))
    lengths = pd.to_timedelta([json.loads(data)["duration"] for data in true["data"]], "s")
    assert len(true) == len(onsets) == len(ends) == 3
    for delays in (onsets.index - true.index, ends.index - true.index - lengths):
        assert ((delays.total_seconds() > 0) & (delays.total_seconds() < 9)).all()


@pytest.mark.parametrize("graph", ["wheelchair", "alpha"])
def test_the_papers_own_method_is_the_swap_that_its_page_shows(cli, tmp_path, graph):
    text = (ROOT / "graphs" / f"{graph}.yaml").read_text()
    (diff,) = re.findall(r"```diff\n(.*?)```", (ROOT / "docs" / f"{graph}.md").read_text(), re.S)
    old, new = (
        "".join(line[1:] for line in diff.splitlines(True) if line[0] == sign) for sign in "-+"
    )
    assert text.count(old) == 1
    (tmp_path / "paper.yaml").write_text(text.replace(old, new))
    cli("simulate", tmp_path / "paper.yaml", "-o", tmp_path / "a.h5", *flags(SEED=1, DURATION=300))
    predictions = pd.read_hdf(tmp_path / "a.h5", "predictions").query("truth != ''")
    assert len(predictions) > 10
    if graph == "alpha":  # five minutes hold too little to learn from
        assert predictions["predicted_O1 alpha"].std() > 0
    else:
        assert (predictions["label"] == predictions["truth"]).mean() > 0.6


def test_sub_bands_sort_waves_into_the_papers_octaves():
    times = np.arange(2048) / 128
    waves = np.sin(2 * np.pi * np.array([0.7, 1.4, 2.8, 5.6])[:, None] * times)
    assert sub_bands(waves, 3, 4).std(axis=2).argmax(axis=1).tolist() == [0, 1, 2, 3]


@pytest.mark.slow
def test_the_papers_method_finds_ships_without_markers(cli, session_file, model_file, tmp_path):
    other, model = model_file.with_name("other.h5"), tmp_path / "m"
    result = json.loads(cli("evaluate", "p300_paper", session_file, other, "--json").stdout)
    assert result["detection_rate"] > 2 * result["random_detection_rate"] > 0
    assert 2 < result["delay"] < 5
    cli("train", "p300_paper", other, "-o", model)
    with h5py.File(shutil.copy(session_file, tmp_path / "bare.h5"), "a") as file:
        del file["events"]
    bare, marked = (
        cli("predict", "p300_paper", path, "--model", model).stdout
        for path in (tmp_path / "bare.h5", session_file)
    )
    assert bare == marked
    assert bare.count("target") > 10
    cli("predict", "p300_paper", session_file, "--model", model, "-o", tmp_path / "out")
    assert only(tmp_path, "out/session*.csv").read_text().count("target") == bare.count("target")


def test_random_detections_score_what_the_baseline_says():
    rng = np.random.default_rng(0)
    truth = np.where(np.arange(4000) % 5, "other", "ship")
    stimuli = pd.DataFrame({"time": np.arange(4000) * 0.55, "truth": truth})
    times = np.cumsum(0.5 + rng.exponential(1.5, 1050))
    detections = pd.DataFrame({"time": times, "score": 1.0, "delay": 3.0})
    figures = detection_figures([match_detections(detections, stimuli, "ship", "other")[1]])
    for key, tolerance in (("detection_rate", 0.04), ("false_alarms_per_minute", 1)):
        assert figures[key] == pytest.approx(figures[f"random_{key}"], abs=tolerance)
    assert figures["delay"] == pytest.approx(3, abs=0.05)
