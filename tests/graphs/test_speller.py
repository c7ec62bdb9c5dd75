"""The speller's graph: simulated, live, replayed, and on real EEG."""

import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pylsl
import pytest

from benchmarks.speller_sets import looking_away, markers_of, sources, write_csv
from fuzzyflux.core.errors import InputError
from fuzzyflux.offline import evaluate, train
from fuzzyflux.offline.report import write_report
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.runtime.plan.loading import check_plan, open_plan
from fuzzyflux.runtime.plan.roles import Role
from fuzzyflux.simulation.typist import Typist

from ..support import P300, PATIENCE, flags, only
from ..views.test_report import words

SPELLER = P300.with_name("speller.yaml")


def selections(recording, model):
    workflow, tables = Workflow("speller", {}), {}
    workflow.predict(workflow.read(recording), model, tables=tables)
    return tables["selections"]


def test_it_runs_the_p300_graph_beside_it_with_another_task(tmp_path):
    shutil.copy(SPELLER, tmp_path)
    (tmp_path / "p300.yaml").write_text(P300.read_text().replace("high: 30", "high: 12"))
    plan = open_plan(tmp_path / "speller.yaml", {"SOURCE": "sim"})
    check_plan(plan)
    (decoder,), (task,) = plan.decoders, plan.having(Role.TASK)
    assert (decoder.node("bandpass").params["high"], task.kind.__name__) == (12, "Matrix")
    takers = {graph.id for graph in plan.graphs if "selections" in graph.subscribes}
    assert {"stimulus", "recording"} <= takers
    assert not open_plan("speller", {"MARKERS": "other"}).having(Role.TASK)
    (tmp_path / "wrong.yaml").write_text("import: [p300.yaml]\ntask: Matrix")
    with pytest.raises(InputError, match="`task` must be a node's"):
        open_plan(tmp_path / "wrong.yaml", {})


@pytest.fixture(scope="module")
def simulated(cli, tmp_path_factory):
    """The calibration, and one free selection."""
    path = tmp_path_factory.mktemp("speller") / "session.h5"
    cli("simulate", "speller", "-o", path, *flags(SEED=1, DURATION=100))
    return path


@pytest.mark.slow
def test_it_types_live_and_on_lsl_and_a_replay_gives_the_same(simulated, start, tmp_path):
    assert pd.read_hdf(simulated, "selections")["text"].tolist() == ["H"]
    model = simulated.with_suffix(".model")
    session = start("timeflux", SPELLER, *flags(SOURCE="sim", SEED=2, MODEL=model))
    session.wait_for("Recording to")
    (info,) = pylsl.resolve_byprop("name", "fuzzyflux-selections", timeout=PATIENCE)
    inlet = pylsl.StreamInlet(info)
    while (row := json.loads(inlet.pull_sample(PATIENCE)[0][0]))["text"] != "HE":
        assert len(row["text"]) < 5
    inlet.close_stream()
    os.killpg(session.popen.pid, signal.SIGINT)
    assert "Typed: 'HE'" in session.finish()
    live = pd.read_hdf(path := only(tmp_path, "recordings/*.h5"), "selections")
    assert live["flashes"].max() < 180
    pd.testing.assert_frame_equal(selections(path, model), live, check_dtype=False, check_like=True)


@pytest.mark.slow
def test_the_report_has_the_curve_and_each_error_and_phrases_stay_text(
    cli, simulated, tmp_path, monkeypatch
):
    def misread(person, label, time, data, read=Typist.read):
        data = data | {"cue": "Water"} if data.get("cue") == "=1+1" else data
        read(person, "flash" if label == "target" else label, time, data)

    monkeypatch.setattr(Typist, "read", misread)
    phrases = ["<script>x</script>", "=1+1", "$a$ {b}"]
    (layout := tmp_path / "layout.txt").write_text("|".join(phrases) + "\nYes|No|Water")
    settings = {"LAYOUT": layout, "TEXT": " ".join(phrases), "SEED": 1, "DURATION": 105}
    model, path = simulated.with_suffix(".model"), tmp_path / "phrases.h5"
    cli("simulate", "speller", "-o", path, *flags(**settings, MODEL=model))
    table = pd.read_hdf(path, "selections")
    assert table["truth"].tolist() == phrases
    text, figures = words(report := write_report(path)["report"])
    assert "got 2 of 3 cued selections right" in text and f"{phrases[0]} Water {phrases[2]}" in text
    assert "=1+1Water" in text.replace(" ", "") and any("Flashes" in own for own in figures)
    assert "<script>x" not in Path(report).read_text(encoding="utf-8")


@pytest.mark.slow
def test_real_people_spell_and_neither_noise_nor_looking_away_does(data, tmp_path):
    runs = sources("speller")
    files = [write_csv(run, tmp_path / f"{run.stem}.csv") for run in runs]
    results = [evaluate("speller", files[first : first + 2]) for first in range(0, 8, 2)]
    assert np.mean([result["accuracy"] for result in results]) >= 0.87
    assert np.mean([result["flashes"] for result in results]) <= 75
    assert results[3]["auc"] > 0.85 and results[3]["selections"] == 10

    train("speller", files[6]).save(model := tmp_path / "run1.model")
    away = write_csv(runs[7], tmp_path / "away.csv", looking_away(markers_of(runs[7])))
    assert selections(away, model)["label"].tolist() == [""] * 5
    noise = np.random.default_rng(0).normal(0, 20, np.load(runs[7])["eeg"].shape)
    result = evaluate("speller", write_csv(runs[7], tmp_path / "noise.csv", eeg=noise), folds=2)
    assert result["selections"] == 5 and result["accuracy"] <= 0.2
