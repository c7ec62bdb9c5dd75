import io
import json
import os
import pty
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.core.events import Event
from fuzzyflux.offline.folds import Study, read_study, split
from fuzzyflux.storage.readers.formats import read_recording

from ..support import P300, ROOT, flags


def as_muse_csv(session, path, columns=slice(None), step=1):
    table = pd.read_hdf(session, "eeg").iloc[::step, columns]
    events = pd.read_hdf(session, "events")["label"].map({"target": 2, "nontarget": 1}).dropna()
    markers = pd.Series(0, table.index)
    markers.iloc[table.index.get_indexer(events.index, "nearest")] = events.astype(int)
    table = table.assign(Marker=markers).set_axis(table.index.asi8 / 1e9)
    table.to_csv(path, index_label="timestamps")
    return path


def predictions(cli, *words):
    return pd.read_csv(io.StringIO(cli("predict", "p300", *words).stdout))


def test_predict_prints_each_stimulus_from_the_first_sample(cli, session_file, model_file):
    table = predictions(cli, session_file, "--model", model_file)
    events, first = pd.read_hdf(session_file, "events"), pd.read_hdf(session_file, "eeg").index[0]
    stimuli = events[events["label"].isin(["target", "nontarget"])][: len(table)]
    assert list(table) == ["time", "label", "score", "truth", "rule", "alertness"]
    assert table["time"].tolist() == pytest.approx(
        (stimuli.index - first).total_seconds(), abs=1e-5
    )
    assert table["truth"].tolist() == stimuli["label"].tolist()
    assert ((table["score"] > 0.5) == (table["label"] == "target")).all()
    assert (table["label"] == table["truth"]).mean() > 0.85


def test_a_model_takes_its_channels_in_any_order(cli, session_file, model_file, tmp_path):
    rest = ["--model", model_file, *flags(EVENTS="target:2, nontarget:1.0")]
    plain = as_muse_csv(session_file, tmp_path / "plain.csv")
    mirrored = as_muse_csv(session_file, tmp_path / "mirrored.csv", slice(None, None, -1))
    pd.testing.assert_frame_equal(predictions(cli, plain, *rest), predictions(cli, mirrored, *rest))


def test_rules_are_sentences_with_names_and_units(cli, model_file):
    text = cli("rules", model_file).stdout
    assert text.count("THEN target") == text.count("THEN nontarget") == 2
    assert re.search(
        r"IF the positive wave at O., 3[4-8]0 ms, is large \(about \d\d µV\) AND", text
    )
    assert text.count("[fires in ") == 4
    assert "simulated" in text and "mean nothing" not in text
    (decoder,) = json.loads(cli("rules", model_file, "--json").stdout)["decoders"]
    assert (decoder["model"], decoder["above_chance"]) == ("EvidenceAnfisClassifier", True)
    assert all(rule["sentence"] in text for rule in decoder["rules"])
    assert sum(rule["fires"] for rule in decoder["rules"]) == pytest.approx(1)
    wave, *others = decoder["inputs"]
    assert (wave["polarity"], wave["microvolts"]) == (1, pytest.approx(18, rel=0.25))
    assert wave["share"] > 0.8 and not any("peak" in other for other in others)


@pytest.mark.parametrize("name", ["1/p300", "2/p300", "2/seizure", "2/alpha", "2/wheelchair"])
def test_any_fuzzy_model_has_its_rules_as_json(cli, name):
    path = ROOT / "tests" / "released" / f"{name}.model"
    decoders = json.loads(cli("rules", path, "--json").stdout)["decoders"]
    sentences = [rule["sentence"] for decoder in decoders for rule in decoder["rules"]]
    assert len(sentences) == cli("rules", path).stdout.count(" THEN ") > 0
    assert all(entry["name"] and "peak" not in entry for entry in decoders[0]["inputs"])


def test_info_describes_a_session(cli, session_file):
    facts = json.loads(cli("info", session_file, "--json").stdout)
    eeg, events = pd.read_hdf(session_file, "eeg"), pd.read_hdf(session_file, "events")
    assert (facts["rate"], facts["samples"], facts["simulated"]) == (128, 120 * 128, True)
    assert facts["channels"] == list(eeg)
    assert facts["std_uv"] == pytest.approx(eeg.std(ddof=0).tolist())
    assert facts["events"] == events["label"].value_counts().to_dict()
    assert "14 channels of simulated EEG" in cli("info", session_file).stdout


def test_evaluate_leaves_out_each_file(cli, session_file, model_file):
    files = [session_file, model_file.with_name("other.h5")]
    result = json.loads(cli("evaluate", "p300", *files, "--json").stdout)
    (rejected, false_alarms), (missed, hits) = result["confusion"]
    assert [fold["test"] for fold in result["folds"]] == list(map(str, files))
    assert result["auc"] == pytest.approx(sum(fold["auc"] for fold in result["folds"]) / 2)
    assert result["auc"] > 0.85
    assert result["accuracy"] == pytest.approx((rejected + hits) / result["trials"])
    recalls = hits / (hits + missed), rejected / (rejected + false_alarms)
    assert result["balanced_accuracy"] == pytest.approx(sum(recalls) / 2)
    assert result["simulated"]


def test_evaluate_takes_labels_and_groups_from_a_list(cli, session_file, tmp_path):
    recording, rows = read_recording(session_file), ["File;Label;Group;Onset"]
    for event in recording.events:
        if event.label.endswith("target"):
            onset = (event.time - recording.start) / 1e9
            half = "early" if onset < 50 else "late"
            rows.append(
                f"{session_file};{event.label.title()};{half};{f'{onset:.3f}'.replace('.', ',')}"
            )
    (tmp_path / "labels.csv").write_text("\n".join(rows), encoding="utf-16")
    text = cli("evaluate", "p300", "--labels", tmp_path / "labels.csv").stdout
    assert [line.split()[0] for line in text.splitlines()[1:4]] == ["early", "late", "All"]
    assert float(text.splitlines()[3].split()[-1]) > 0.8


def test_blocks_of_one_file_share_no_sample_and_test_each_event_once(session_file):
    recording = read_recording(session_file)
    folds = split(Study([recording]), None, guard=0.8)
    assert sorted(e for fold in folds for e in fold.test[0].events) == sorted(recording.events)
    for fold in folds:
        (train,), (test,) = fold.train, fold.test
        assert min(abs(a.time - b.time) for a in train.events for b in test.events) >= 0.8e9


def test_folds_deal_out_whole_files(session_file, tmp_path):
    for name in "abcde":
        (tmp_path / name).write_bytes(session_file.read_bytes())
    study = read_study([tmp_path / name for name in "abcde"], None, read_recording)
    sides = [
        ["".join(recording.path.name for recording in side) for side in (fold.train, fold.test)]
        for fold in split(study, 2, guard=0.8)
    ]
    assert sides == [["bd", "ace"], ["ace", "bd"]]
    alternating = [
        replace(recording, events=[Event(0, "xy"[k % 2])])
        for k, recording in enumerate(study.recordings)
    ]
    for fold in split(Study(alternating), 2, guard=0.8):
        assert {recording.events[0].label for recording in fold.test} == {"x", "y"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"SOURCE": "nowhere.h5"}, "no recording at nowhere.h5"),
        ({"SORCE": "sim"}, "Did you mean SOURCE?"),
        ({"DURATION": "soon"}, "DURATION must be a number"),
        ({"CALIBRATION": "-3"}, "CALIBRATION must be a number"),
        ({"SOURCE": P300, "SPEED": "fast"}, "SPEED must be a factor"),
        ({"SOURCE": P300}, "neither a session file"),
        ({"EVENTS": "2"}, "not LABEL:VALUE"),
        ({"EVENTS": "target:1,nontarget:1"}, "two labels"),
        ({"SCHEDULE": "daily"}, "random or paper"),
        ({"SEED": "1.5"}, "SEED must be a whole number"),
        ({"MODEL": "C:\\new\\my.model"}, "no model file at C:\\new\\my.model"),
        ({"MODEL": P300}, "not a fuzzyflux model"),
        ({"OUT": P300 / "below"}, "not a folder"),
    ],
)
def test_a_wrong_setting_gets_one_message(cli, settings, message):
    (line,) = cli("run", "p300", *flags(**settings), fails=True).output.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("class: BandPass", "class: Bandpass", "Did you mean BandPass?"),
        ("steps.filters", "steps.filter", "Did you mean filters?"),
        ("low: 1,", "lo: 1,", "Did you mean low? Its parameters are: low, high"),
        ("target: dwt", "target: dtw", "Undefined node 'dtw'. Did you mean dwt?"),
        ('"epochs:events"', '"epochs:event"', "no input event. Did you mean epochs:events?"),
        ("source: epochs,", 'source: "epochs:skiped",', "Did you mean epochs:skipped?"),
        ('"input:events"', '"input:Events"', "Did you mean input:events?"),
        (
            "class: Output",
            "class: Output, params: {topic: prediction}",
            "Did you mean predictions?",
        ),
        ("  - {source: dwt, target: anfis}\n", "", "no edge reaches anfis,"),
        ("  - {source: anfis, target: output}\n", "", "no edge reaches output,"),
        ('  - {source: "input:events", target: "epochs:events"}\n', "", "reaches epochs:events"),
        ("low: 1,", "low: 40,", "must be below high"),
        ("id: dwt", "id: ica", "Duplicate node"),
        ("source: input,", "source: dwt,", "loop"),
        ("  edges:", "edges: [", "not valid YAML"),
        ("graphs:", "{% if A %}", "template is broken"),
        ("rate: 0", "rate: fast", "is not of type 'number'"),
        ("parts/session", "parts/sesion", "no graph at"),
        ("models.Ica", "models.ICA", "Did you mean Ica?"),
        (
            "EvidenceAnfisClassifier",
            "AnfisClassifier: {alpha: -1e-2}",
            "alpha must be at least 0 and under inf, not -0.01",
        ),
        ("ErpWaves", "ErpWaves: {fold: 20}", "Did you mean folds?"),
    ],
)
def test_a_broken_graph_gets_one_message(cli, tmp_path, old, new, message):
    assert old in P300.read_text()  # or a session would start, and wait for a headset
    (tmp_path / "broken.yaml").write_text(P300.read_text().replace(old, new))
    (line,) = cli("run", tmp_path / "broken.yaml", fails=True).output.splitlines()
    assert message in line


def test_mistakes_with_files_name_their_cure(cli, session_file, model_file, tmp_path):
    def error(*words):
        return cli(*words, fails=True).stderr.splitlines()[-1]

    four = as_muse_csv(session_file, tmp_path / "four.csv", slice(4))
    slow = as_muse_csv(session_file, tmp_path / "slow.csv", step=2)
    (tmp_path / "edited.yaml").write_text(P300.read_text().replace("high: 30", "high: 20"))
    predict = ["predict", "--model", model_file]
    assert "has AF3, F7, F3, FC5 at 128 Hz" in error(*predict, "p300", four)
    assert "at 64 Hz" in error(*predict, "p300", slow)
    assert "the node bandpass was" in error(*predict, tmp_path / "edited.yaml", session_file)
    assert "no recording at" in error(*predict, "p300", tmp_path / "absent.h5")
    assert "bundled names" in error(*predict, "p301", session_file)
    assert "-e EVENTS=" in error("train", "p300", four, "-o", tmp_path / "m")
    assert "is not a model, so it is kept" in error("train", "p300", session_file, "-o", four)
    np.savez(tmp_path / "data.npz", [1])
    assert "so it is kept" in error("train", "p300", session_file, "-o", tmp_path / "data.npz")
    assert "given twice" in error("evaluate", "p300", four, four)
    assert "cannot make 3 folds" in error("evaluate", "p300", four, slow, "--folds", 3)
    assert "never overwritten" in error("simulate", "p300", "-o", four)
    assert "KEY=VALUE" in error("run", "p300", "-e", "sim")


def test_a_live_model_for_other_channels_stops_the_run(start, session_file, model_file, tmp_path):
    four = as_muse_csv(session_file, tmp_path / "four.csv", slice(4))
    output = start("fuzzyflux", "run", "p300", *flags(SOURCE=four, MODEL=model_file)).finish(1)
    assert output.count("Error") == 1
    assert "was made for the channels" in output


@pytest.mark.slow
def test_long_work_shows_progress_on_a_terminal(session_file, tmp_path):
    ours, theirs = pty.openpty()
    command = [
        Path(sys.executable).with_name("fuzzyflux"),
        "train",
        "p300",
        session_file,
        "-o",
        "m",
    ]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stderr=theirs, cwd=tmp_path, env=environment):
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError):  # which is how a terminal ends
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Training" in shown
    assert b"100%" in shown
