"""The command study, and whose a session is."""

import gc
import shutil
import tracemalloc
from xml.etree import ElementTree

import h5py
import numpy as np
import pandas as pd
import pytest

from benchmarks.made_people import Truth, made_person
from benchmarks.study import write_made_people
from fuzzyflux.analysis.erp_measure import ErpMeasure
from fuzzyflux.core.events import Event, event
from fuzzyflux.offline.conversion import convert
from fuzzyflux.offline.group_study import write_study
from fuzzyflux.offline.parallel import Pool
from fuzzyflux.offline.report import write_report
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.settings.identity import identity_of
from fuzzyflux.storage.identity import Identity
from fuzzyflux.storage.recording import Remarks
from fuzzyflux.storage.writers.session_export import write_session
from fuzzyflux.views.report import drawing, group_page
from fuzzyflux.views.report.blocks import Picture

from ..support import P300, flags, only
from ..views.test_report import words

HOSTILE = "=1+1/../../<i>{{ 7*7 }}"


def save(path, seed, *identity, minutes=1.5, edit=list):
    recording = made_person(seed, Truth(), minutes)
    write_session(recording, edit(recording.events), path, Remarks(), Identity(*identity))
    return path


def table(page, name):
    path = page.with_name(f"{page.stem}-{name}.csv")
    return pd.read_csv(path, dtype={"subject": str, "rejected": str}).fillna({"rejected": ""})


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(drawing, "picture", lambda figure, caption, _: Picture("", caption))
    for name in ("grand_average", "channel_waves", "by_group"):
        monkeypatch.setattr(group_page.group_figures, name, lambda *_: None)


@pytest.fixture(scope="module")
def study(cli, tmp_path_factory):
    """Six people with a planted effect, among files that a real folder would also have."""
    folder = tmp_path_factory.mktemp("study")
    write_made_people(folder / "lab", Truth(per_state=-5), 6, 10)
    (folder / "lab" / "broken.h5").write_bytes((folder / "lab" / "01.h5").read_bytes()[:900])
    shutil.copy(folder / "lab" / "02.h5", folder / "lab" / "replay.h5")
    save(folder / "lab" / "short.h5", 7, HOSTILE, minutes=0.5, edit=lambda events: events[:20])
    (folder / "lab" / "01.html").write_text("not a recording")
    page = folder / "lab" / "out.html"
    return page, cli("study", folder / "lab", "-o", page, "-j", 1, "--window", 0.28, 0.46)


@pytest.mark.slow
def test_the_page_finds_the_effect_and_says_who_is_left_out(study):
    page, result = study
    text, figures = words(page)
    assert "The P300 declines with drowsiness" in result.stdout
    assert "The study includes 6 people. 6 of 9 recordings" in text
    for part in ("broken.h5It could not be read", "same EEG as 02.h5", "short.h5Not enough data"):
        assert part in text
    assert "broken.h5 is left out" in result.stderr
    methods = page.with_name("out-methods.txt").read_text("utf-8")
    assert "from 280 to 460 ms at Pz, Cz" in methods and methods[:200] in text
    assert len(figures) == 5 and all("Simulated" in figure for figure in figures)
    drawn = [ElementTree.parse(path).getroot().tag for path in page.parent.glob("out-*.svg")]
    assert drawn == ["{http://www.w3.org/2000/svg}svg"] * 5
    assert not list(page.parent.glob(".*"))


@pytest.mark.slow
def test_the_tables_agree_with_each_other_and_hold_no_formula(study):
    page, _ = study
    trials, people = table(page, "trials"), table(page, "people").set_index("subject")
    assert people["included"].to_dict() == {f"0{k}": True for k in range(1, 7)} | {
        f"'{HOSTILE}": False
    }
    clean = trials[trials["rejected"] == ""]
    assert {"artefact", "recording left out"} < set(trials["rejected"])
    means = clean.pivot_table("amplitude", "subject", "label")
    np.testing.assert_allclose(
        means["target"] - means["nontarget"], people["difference"].dropna(), 1e-6
    )
    cells = table(page, "conditions").query("condition == 'calm' and targets_kept >= 10")
    hits = trials.query("alertness == 'calm'").groupby("subject")["hit"].mean()
    assert len(cells) > 3
    np.testing.assert_allclose(cells["hit"], hits[cells["subject"]], 1e-6)
    slowing = (
        table(page, "model").set_index(["measure", "effect"]).loc["reaction_time", "alertness"]
    )
    assert 0 < slowing["low"] < 0.05 < slowing["high"]


@pytest.mark.slow
def test_processes_and_a_cluster_give_the_same_study_over_the_earlier_one(cli, undrawn, study):
    from distributed import LocalCluster

    page, _ = study
    folder = shutil.copytree(page.parent, page.parent.with_name("again"))
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **local
    ) as cluster:
        for where in (["-j", 2], ["--scheduler", cluster.scheduler_address]):
            cli("study", folder, "-o", folder / page.name, "--window", 0.28, 0.46, *where)
            for name in ("trials", "people", "model"):
                pd.testing.assert_frame_equal(table(folder / page.name, name), table(page, name))
            assert len(table(folder / page.name, "recordings")) == 9


def test_another_programs_recordings_give_all_that_they_can(cli, undrawn, tmp_path):
    (folder := tmp_path / "csv").mkdir()
    codes = {"target": "2", "nontarget": "1"}
    for k, name in enumerate(["sub-a_run-1", "sub-a_run-2", "b", "c"]):
        coded = save(
            tmp_path / f"{k}.h5",
            k,
            edit=lambda events: [Event(e.time, codes[e.label]) for e in events if e.label in codes],
        )
        convert(coded, folder / f"{name}.csv", {})
    page, command = tmp_path / "s.html", ["study", folder, "-o", tmp_path / "s.html", "-j", 1]
    assert "It has 1, 2. Say what they mean" in cli(*command, fails=True).stderr
    assert "swapped" in cli(*command, *flags(EVENTS="target:1,nontarget:2")).stdout
    command += flags(EVENTS="target:2,nontarget:1")
    printed = cli(*command).stdout
    for part in (
        "no self-reports",
        "No key presses",
        "2 of the recordings name no subject",
        "whatever the alertness",
    ):
        assert part in printed
    assert "EVENTS=target:2,nontarget:1" in words(page)[0]
    seconds = table(page, "trials").groupby("file")["seconds"]
    assert seconds.min()["sub-a_run-2.csv"] == pytest.approx(seconds.max()["sub-a_run-1.csv"])
    (folder / "who.csv").write_text("file,group\nb.csv,z\nc.csv,z\n")
    assert "name no subject" not in cli(*command, "--labels", folder / "who.csv").stdout
    assert table(page, "people")[["subject", "recordings"]].to_numpy().tolist() == [
        ["a", 2],
        ["z", 2],
    ]


def test_a_wrong_command_is_refused_before_any_work(cli, tmp_path):
    def refusal(*more):
        return cli("study", tmp_path, "-o", tmp_path / "s.html", *more, fails=True).output

    assert "no recording" in refusal()
    assert "rising times" in refusal("--window", 250, 500)
    assert "LABEL:VALUE" in refusal("-e", "EVENTS=2")
    (mine := tmp_path / "s-people.csv").write_text("mine")
    assert "is not overwritten" in refusal()
    assert list(tmp_path.iterdir()) == [mine]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_trials_of_further_sessions(undrawn, tmp_path):
    peaks = []
    for count in (2, 2, 14):  # the first pays for the imports
        folder = tmp_path / str(len(peaks))
        files = [save(folder / f"{k}.h5", k, "a", "", str(k), minutes=2) for k in range(count)]
        gc.collect()
        tracemalloc.start()
        write_study(files, folder / "s.html", {}, ErpMeasure(), None, Pool())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 12 * 72_000  # half of what a session's waves alone would take


@pytest.mark.parametrize("value", [HOSTILE, "..", "C:\\x", "张三", "a\0\udcff\n", "x" * 300])
def test_any_subject_gives_a_plain_name_of_its_own(value):
    one, other = (Identity.from_settings({"SUBJECT": own}) for own in (value, value + "."))
    assert one.labels["SUBJECT"].isalnum() and one.prefix.isascii() and len(one.prefix) < 40
    assert one.prefix != other.prefix and one.subject.isprintable()


def test_a_sessions_identity_reaches_its_report_a_replay_and_bids(cli, undrawn, tmp_path):
    noted = [
        event(2e9, "note", text="<i>sneezed"),
        event(1e9, "task_pauses"),
        event(3e9, "task_resumes"),
    ]
    first = save(tmp_path / "a.h5", 1, HOSTILE, "2", "3", minutes=0.5, edit=lambda own: own + noted)
    page = write_report(first, measure_params={"channels": "Fz"})["report"]
    text = words(page)[0]
    assert f"subject {HOSTILE} · session 2 · run 3" in text and "500 ms at Fz" in text
    assert "1.0The task was paused. 2.0Note: <i>sneezed 3.0The task was resumed." in text
    assert "<i>" not in first.with_suffix(".html").read_text("utf-8")
    assert identity_of(open_plan("p300", {"SOURCE": str(first), "RUN": "4"})) == (HOSTILE, "2", "4")
    others = [save(tmp_path / f"{name}.h5", 1, "P-07", minutes=0.5) for name in "bc"]
    cli("convert", first, *others, "-o", tmp_path / "bids", "-j", 1)
    names = sorted(path.name for path in (tmp_path / "bids").rglob("*.vhdr"))
    assert names[0].endswith("_ses-2_task-unnamed_run-3_eeg.vhdr")
    assert names[1:] == [f"sub-P07_task-unnamed_run-{k}_eeg.vhdr" for k in (1, 2)]


@pytest.mark.slow
def test_a_session_is_named_after_its_subject_and_not_the_desktops_session(
    start, session_file, model_file, tmp_path
):
    given = flags(
        SOURCE=session_file, MODEL=model_file, SPEED="max", DURATION=5, SUBJECT=HOSTILE, RUN=2
    )
    assert (
        "SESSION=ubuntu, which is ignored"
        in start("timeflux", P300, *given, SESSION="ubuntu").finish()
    )
    with h5py.File(only(tmp_path, "recordings/sub-11i77x*_run-2_p300-*.h5")) as file:
        assert [file.attrs.get(name) for name in ("subject", "session", "run")] == [
            HOSTILE,
            None,
            "2",
        ]
