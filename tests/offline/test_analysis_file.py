"""Studies and reports under an analysis file."""

import json
import subprocess
import sys
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from benchmarks import DATA
from benchmarks.erp_mne import CAP, FACES, ON_THE_CAP, made_raw, with_mne
from benchmarks.made_people import Truth
from benchmarks.study import write_made_people
from fuzzyflux.analysis.analysis_file import choose_analysis, read_analysis
from fuzzyflux.analysis.session.session_data import SessionData
from fuzzyflux.analysis.session.signal_quality import measure_quality
from fuzzyflux.analysis.session.trial_table import measure_trials
from fuzzyflux.offline import group_study, study
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.recording import rows_in_memory

from ..support import ROOT
from ..views.test_report import words

N170 = ON_THE_CAP["measures"]["wave"] | {"polarity": "negative"}
THREE = ON_THE_CAP | {
    "conditions": {"Face": ["face"], "hit": ["house", 1], "calm": ["car"]},
    "measures": {
        "n170": N170 | {"contrast": ["Face", "hit"]},
        "<b>early": {"contrast": ["calm", "hit"], "channels": ["Oz"], "window": [0.08, 0.12]},
    },
}


def saved(raw, path):
    raw.save(path, fmt="double", verbose="error")
    return path


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faces")
    for number in range(1, 6):
        saved(made_raw(number), folder / f"sub-{number:02}_raw.fif")
    rows = "".join(f"sub-0{k}\t{'ab'[k % 2]}\n" for k in range(1, 6))
    (folder / "participants.tsv").write_text(f"participant_id\tgroup\n{rows}")
    return folder


def test_the_bundled_default_gives_the_numbers_of_no_file(tmp_path):
    assert read_analysis("p300") == choose_analysis(None, {})
    write_made_people(tmp_path, Truth(), 2, 1.5)
    pd.testing.assert_frame_equal(study(tmp_path), study(tmp_path, "p300"))
    assert [read_analysis(name).first.polarity for name in ("n170", "mmn")] == [-1, -1]


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"reference": ["TP9", "TP10"], "filter": [1, None], "reject": 36},
        {"filter": [None, 20], "epoch": [-0.3, 0.4], "baseline": [-0.25, -0.1]},
    ],
)
def test_the_amplitude_is_mnes(lab, change):
    file, analysis = lab / "sub-01_raw.fif", ON_THE_CAP | change
    (row,) = study(file, analysis).itertuples()
    theirs = with_mne([mne.io.read_raw(file, verbose="error")], analysis)
    assert row.amplitude == pytest.approx(theirs, abs=1e-4)
    assert (row.trials_face + row.trials_house < 42) == ("reject" in change)


@pytest.mark.skipif(not (DATA / "n170_muse").is_dir(), reason="needs the public recordings")
def test_a_real_n170_is_mnes():
    files = sorted(DATA.glob("n170_muse/person02*"))
    for file in files:
        theirs = with_mne([mne.io.read_raw(file, verbose="error")], FACES)
        assert study(file, FACES)["amplitude"].item() == pytest.approx(theirs, abs=0.01)


@pytest.mark.slow
def test_the_page_and_the_tables_speak_of_the_experiment(cli, lab, tmp_path):
    file, page = tmp_path / "faces.yaml", tmp_path / "s.html"
    file.write_text(json.dumps(THREE | {"between": ["group"], "exclude": {"5": "fell asleep"}}))
    printed = cli("study", lab, "--analysis", file, "-o", page, "-j", 1).stdout
    assert "The group shows a clear N170. Face trials differ from hit trials by -" in printed
    assert "no clear <b>early" in printed and "N170 does not clearly depend on group" in printed
    text, figures = words(page)
    methods = page.with_name("s-methods.txt").read_text("utf-8")
    for part in ("05 (fell asleep)", "zero-phase", "average of its", "140 to 200 ms at PO7, PO8"):
        assert part in methods and part in text
    assert "Calm" in figures[0] and "<b>early" not in page.read_text("utf-8")
    everything = text + "".join(path.read_text("utf-8") for path in tmp_path.glob("*.csv"))
    assert not any(word in everything.lower() for word in ("p300", "target", "swapped"))
    measures = pd.read_csv(tmp_path / "s-measures.csv")
    assert measures["measure"].tolist() == ["n170", "<b>early"] * 4
    n170 = measures.query("measure == 'n170'")
    np.testing.assert_allclose(n170["amplitude"], n170["mean_Face"] - n170["mean_hit"], 1e-6)
    assert n170["latency"].mean() == pytest.approx(0.17, abs=0.01)
    trials = pd.read_csv(tmp_path / "s-trials.csv").query("subject == 1")
    assert set(trials["alertness"]) == {"unknown"}
    early = trials.groupby("label")["amplitude_<b>early"]
    assert measures["amplitude"][1] == pytest.approx(early.mean()["calm"] - early.mean()["hit"])
    assert measures["sme"][1] == pytest.approx(np.hypot(*early.sem()[["calm", "hit"]]))
    assert {"hit", "hit_trial"} < set(pd.read_csv(tmp_path / "s-people.csv"))
    report = cli("report", lab / "sub-01_raw.fif", "--analysis", file, "-o", tmp_path / "r.html")
    assert f"The N170 is {measures['amplitude'][0]:+.2f} µV" in report.stdout
    assert "missing" not in report.stdout and "P300" not in words(tmp_path / "r.html")[0]


def _measure(**change):
    return {"measures": {"n170": N170 | change}}


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"basline": [-0.2, 0]}, "unknown key basline. Did you mean baseline?"),
        (_measure(chanels="Pz"), "Did you mean channels?"),
        (_measure(channels=["PO7", "P08"]), "channel P08, .* Did you mean P"),
        (_measure(contrast=["face", "hous"]), "Did you mean house?"),
        (_measure(polarity="negativ"), "Did you mean negative?"),
        (_measure(window=[140, 200]), "times in seconds"),
        (_measure(window=[0.7, 0.9]), "within the epoch"),
        (_measure(channels="all"), "always 0"),
        ({"conditions": {"face": ["fase"], "house": "house"}}, "marker fase, .* mean face?"),
        ({"conditions": {"face": [1], "house": ["1.0"]}}, "means both face and house"),
        ({"reference": "avrage"}, "Did you mean average?"),
        ({"reference": ["TP9", "TP100"]}, "Did you mean TP10?"),
        ({"filter": [30, 0.1]}, "rising frequencies"),
        ({"baseline": [-0.3, 0]}, "outside the epoch"),
        ({"reject": 200e-6}, "microvolts"),
        ({"min_trials": 2.5}, "whole number"),
        ({"ica": "maybe"}, "true or false"),
        ({"between": ["grup"]}, "Did you mean group?"),
        ({"exclude": ["07"]}, "fell asleep"),
    ],
)
def test_a_slip_is_refused_before_any_work(lab, monkeypatch, change, refusal):
    monkeypatch.setattr(group_study, "measure_job", None)
    with pytest.raises(ValueError, match=refusal):
        study(lab, ON_THE_CAP | change)


def test_the_manuals_file_is_read(tmp_path):
    text = (ROOT / "docs/analysis.md").read_text("utf-8").split("```")[1]
    (file := tmp_path / "a.yaml").write_text(text.removeprefix("yml"))
    analysis = read_analysis(file)
    assert (analysis.first.window, analysis.first.fewest) == ((0.14, 0.2), 5)


def test_yaml_changes_no_code_and_hides_no_key(lab, tmp_path):
    text = f"conditions: {{face: [no, 02], house: 1}}\nmeasures: {{n170: {json.dumps(N170)}}}\n"
    (file := tmp_path / "a.yaml").write_text(text + "exclude: {010: moved}")
    analysis = read_analysis(file)
    assert (analysis.exclude, analysis.conditions["face"]) == ({"010": "moved"}, ("no", "2"))
    file.write_text(text + "reject: 100\nreject: 200")
    with pytest.raises(ValueError, match="reject is given twice"):
        read_analysis(file)
    with pytest.raises(ValueError, match="subject 09, of whom there is no recording"):
        study(lab / "sub-01_raw.fif", ON_THE_CAP | {"exclude": {"09": "moved"}})


@pytest.mark.parametrize("marked", [False, True])
def test_a_bad_channel_is_interpolated_as_mne_does_and_enters_no_reference(tmp_path, marked):
    raw = made_raw(1)
    raw[CAP.index("PO8")] = np.random.default_rng(0).normal(0, 2e-5 if marked else 4e-4, len(raw))
    raw.info["bads"] = ["PO8"] * marked
    file = saved(raw, tmp_path / "a_raw.fif")
    raw.info["bads"] = ["PO8"]
    mended, left = (study(file, ON_THE_CAP | {"interpolate": on}).iloc[0] for on in (True, False))
    assert (mended["interpolated"], left["interpolated"], left["channels"]) == ("PO8", "", "PO7")
    is_renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    theirs = raw.copy().set_montage("colin27_1005" if is_renamed else "standard_1005")
    theirs.interpolate_bads(verbose="error")
    assert mended["amplitude"] == pytest.approx(with_mne([theirs], ON_THE_CAP), abs=1e-3)
    without = ON_THE_CAP | _measure(channels=["PO7"])
    assert left["amplitude"] == pytest.approx(with_mne([raw.copy()], without), abs=1e-3)
    sparse = saved(raw.pick(CAP[-8:]), tmp_path / "b_raw.fif")
    assert study(sparse, ON_THE_CAP)["interpolated"].item() == ""
    with pytest.raises(ValueError, match="reference PO8 is bad"):
        study(sparse, ON_THE_CAP | {"reference": "PO8"})


def test_ica_removes_blinks_and_nothing_else(tmp_path):
    for name, blinks in (("blinking", 25), ("still", 0)):
        saved(made_raw(1, blinks=blinks), tmp_path / f"sub-{name}_raw.fif")
    plain, cleaned = (study(tmp_path, ON_THE_CAP | {"ica": on}) for on in (False, True))
    assert plain["trials_face"][0] < 17 and cleaned["trials_face"].tolist() == [21, 21]
    assert "Removed 1 of 20 components as blinks" in cleaned["ica"][0]
    assert "none was removed" in cleaned["ica"][1]
    np.testing.assert_allclose(cleaned["amplitude"], plain["amplitude"][1], atol=0.3)


def test_a_gap_a_missing_value_and_a_flat_stretch_cost_only_their_trials(lab):
    recording, analysis = read_recording(lab / "sub-01_raw.fif"), read_analysis(THREE)
    times, values = recording.read(0, recording.n_samples)
    values[1300, 0], values[2500:2700, CAP.index("PO8")] = np.nan, 3.0
    values[5000:] += 500  # the level jumps across the gap
    there = np.r_[:4950, 5000 : len(times)]
    read = rows_in_memory(times[there], values[there])
    tables = []
    for own in (recording, replace(recording, read=read, n_samples=len(there))):
        session = SessionData.of(own).under(analysis)
        tables.append(measure_trials(session, measure_quality(session), analysis.first).table)
    lost = tables[1]["rejected"].value_counts().drop("")
    assert set(lost.index) == {"missing values", "flat channel", "gap in the data"}
    assert lost.max() <= 2
    assert (tables[0]["amplitude"] - tables[1]["amplitude"]).abs().median() < 0.05


def test_runs_of_one_condition_each_make_a_person(tmp_path):
    for run, label in enumerate(("face", "house"), 1):
        raw = made_raw(run)
        raw.annotations.delete(np.flatnonzero(raw.annotations.description != label))
        saved(raw, tmp_path / f"sub-01_run-{run}_raw.fif")
    (row,) = study(tmp_path, ON_THE_CAP).itertuples()
    assert (row.trials_face, row.trials_house) == (21, 21) and row.amplitude < -1


def test_the_function_study_and_the_earlier_module_of_that_name_both_work():
    script = (
        "from fuzzyflux.offline.study import Study, split\n"
        "import fuzzyflux.offline.study\n"
        "from fuzzyflux.offline import study\n"
        "assert study.__name__ == 'study' and callable(study) and study.split is split\n"
        "assert fuzzyflux.offline.study.Study is Study"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
