import io
import json
import re
import shutil
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mne.channels import make_standard_montage

from benchmarks.alertness import RULES, SETS, SVM, leave_one_person_out, simulated_trend
from fuzzyflux.analysis.session.spans import SpanReader, label_of, merge
from fuzzyflux.analysis.session.vigilance import summarise, verdict
from fuzzyflux.core.events import STATES, event
from fuzzyflux.dsp.hysteresis import Hysteresis
from fuzzyflux.dsp.peaks import measure_wave
from fuzzyflux.dsp.spectra import RHYTHMS, band_powers
from fuzzyflux.nodes.learning.labels import Labels
from fuzzyflux.nodes.ports import events_frame
from fuzzyflux.nodes.steps.spectra import Rhythms
from fuzzyflux.nodes.steps.windows import Windows
from fuzzyflux.offline import evaluate
from fuzzyflux.offline.folds import Study, split
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.models.model_file import load_model

from ..support import ROOT, assert_same_predictions, cuts, flags, only, sample_times

SECOND = 10**9


@pytest.fixture(scope="module")
def long_session(cli, tmp_path_factory):
    """Both decoders on 25 simulated minutes, calibrated on the first 13, with an alarm."""
    path = tmp_path_factory.mktemp("alertness") / "session.h5"
    settings = flags(SEED=1, DURATION=1500, CALIBRATION=780, ALARM=20)
    cli("simulate", "p300_alertness", "-o", path, *settings)
    return path


@pytest.fixture(scope="module")
def both_models(long_session):
    return long_session.with_suffix(".model")


def labelled_seconds(events, **settings):
    """The label of each second from 0 to 100, by its first letter."""
    reader = SpanReader(**settings)
    read = [reader.read(event(at * SECOND, label, **data)) for at, label, data in events]
    spans = merge([span for span in read if span])
    return "".join((label_of(spans, k * SECOND, (k + 1) * SECOND) or ".")[0] for k in range(100))


def test_a_report_labels_the_30_seconds_before_it_back_to_the_previous_report():
    events = [(35, "engaged", {}), (45, "Calm", {}), (60, "unanswered", {}), (95, "asleep", {})]
    assert labelled_seconds(events) == "." * 5 + "e" * 30 + "c" * 10 + "." * 20 + "a" * 30 + "." * 5
    assert labelled_seconds(events[:2], states=["calm"]) == "." * 35 + "c" * 10 + "." * 55


def test_a_duration_labels_what_follows_and_an_overlap_labels_nothing():
    events = [
        (10, "x", {"duration": 20}),
        (25, "y", {"duration": 10}),
        (90, "z", {"duration": None}),
    ]
    assert labelled_seconds(events) == "." * 10 + "x" * 15 + "." * 5 + "y" * 5 + "." * 55 + "z" * 10


@pytest.mark.parametrize("rate", [100, 128, 256, 1000])
def test_each_rhythm_gets_its_power_and_mains_none(rate):
    times = np.arange(5 * rate) / rate
    waves = np.sin(2 * np.pi * np.array([2, 6, 10, 20, 40, 50])[:, None] * times) * 10 + 4000
    powers = band_powers(waves, rate, list(RHYTHMS.values()), [50, 60])
    np.testing.assert_allclose(powers, 50 * np.eye(6, 5), atol=0.01)


ROWS = 64 * 90


def windows_for_learning(edges, lead):
    times, values = sample_times(ROWS, 64), np.random.default_rng(0).normal(size=(ROWS, 2))
    times[64 * 70 :] += 3 * SECOND
    marks = {20: "calm", 25: "calibration_stops", 38: "calm", 55: "drowsy", 80: "calm"}
    events = [event(at * SECOND, label) for at, label in marks.items()]
    chain, frames, rows = [Windows(5, 2), Rhythms(), Labels()], [], []
    for a, b in pairwise(edges):
        for node in chain:
            node.clear()
        chain[0].i.data, chain[0].i.meta = make_frame(times[a:b], values[a:b], "xy"), {"rate": 64}
        due = sum(e.time <= times[max(b - 1, 0)] + lead * SECOND for e in events)
        chain[2].i_events.data, events = events_frame(events[:due]), events[due:]
        chain[0].update()
        for source, target in pairwise(chain):
            target.i.data, target.i.meta = source.o.data, source.o.meta
            target.update()
        if chain[2].o.ready():
            frames.append(chain[2].o.data)
            rows += zip(*chain[2].o.meta["rows"].values(), strict=True)
    return pd.concat(frames), rows


@settings(max_examples=20)
@given(cuts(ROWS), st.floats(-10, 10))
def test_windows_and_labels_do_not_depend_on_chunks_or_when_reports_arrive(edges, lead):
    (whole, whole_rows), (frame, rows) = (
        windows_for_learning([0, ROWS], 0),
        windows_for_learning(edges, lead),
    )
    pd.testing.assert_frame_equal(frame, whole, check_exact=True)
    assert rows == whole_rows


def test_the_calibration_waits_for_a_second_state_and_no_window_straddles_two():
    frame, rows = windows_for_learning([0, ROWS], 0)
    labelled = dict(zip(frame.index.asi8 // SECOND, rows, strict=True))
    expected = dict.fromkeys(range(0, 33, 2), ("calm", True))
    expected |= dict.fromkeys(range(38, 51, 2), ("drowsy", True))
    expected |= dict.fromkeys([*range(52, 65, 2), *range(74, 89, 2)], ("", False))
    assert labelled == expected


def test_the_alarm_needs_lasting_drowsiness_and_does_not_chatter():
    switch, states = Hysteresis(10, on=0.8, off=0.3), []
    for flag in "1110100000111111110010101010100000000000":
        switch.push(flag == "1")
        states.append(switch.active)
    assert np.flatnonzero(np.diff(states)).tolist() == [16, 31]


def test_a_wave_is_measured_above_its_baseline_despite_alpha():
    times = np.arange(-0.1, 0.7, 1 / 250)
    wave = 8 * np.exp(-0.5 * ((times - 0.4) / 0.06) ** 2)
    signal = 30 + wave + 10 * np.sin(2 * np.pi * 10 * times) * (np.abs(times - 0.375) < 0.2)
    (height,), (latency,) = measure_wave(signal[None], 250, -0.1, (0.25, 0.5))
    assert height == pytest.approx(wave[(times >= 0.25) & (times <= 0.5)].mean(), abs=1.5)
    assert latency == pytest.approx(0.4, abs=0.04)


@pytest.mark.slow
def test_intervals_cover_the_truth_even_when_neighbouring_ships_are_alike():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        states = np.repeat(rng.integers(4, size=40), 8)
        noise = np.repeat(rng.normal(size=40), 8) + rng.normal(size=320)
        columns = {"amplitude": 6 - states + noise, "alertness": np.array(STATES)[states]}
        ships = pd.DataFrame(columns | {"seconds": np.arange(320) * 30 / 8})
        summary = summarise(ships.assign(latency=0.3, reaction_time=np.nan, hit=1.0), STATES)
        trend = summary["reported"]["trend"]["amplitude"]
        covered.append(trend["low"] < -1 < trend["high"])
    assert 88 <= sum(covered) <= 99
    assert "declines" in verdict(summary)
    assert summary["reported"]["groups"]["calm"]["hit"]["low"] < 1


@pytest.mark.slow
def test_a_simulated_hour_shows_the_planted_decline_and_no_other():
    assert simulated_trend(seed=0, fading=1)["high"] < 0
    unplanted = simulated_trend(seed=0, fading=0)
    assert unplanted["low"] < 0 < unplanted["high"]


@pytest.mark.slow
def test_every_2_s_there_is_a_state_its_memberships_and_its_rule(long_session):
    states = pd.read_hdf(long_session, "states")
    memberships = states[[f"membership_{state}" for state in STATES]]
    assert set(np.diff(states.index.asi8)) == {2 * SECOND}
    assert memberships.sum(axis=1).tolist() == pytest.approx([1] * len(states))
    assert (memberships.idxmax(axis=1) == "membership_" + states["label"]).all()
    assert (states["rule"].str.split(" THEN ").str[1] == states["label"]).all()
    assert states["rule"].nunique() == 4
    assert states["rule"].str.contains(" dB)", regex=False).all()


@pytest.mark.slow
def test_each_p300_prediction_has_the_reported_and_the_estimated_state(long_session):
    predictions, states = (pd.read_hdf(long_session, key) for key in ("predictions", "states"))
    ended = states["label"].set_axis(states.index + pd.Timedelta("5s"))
    assert (
        predictions["estimated"].tolist()
        == ended.asof(predictions.index).fillna("unknown").tolist()
    )
    assert set(predictions["alertness"]) == {*STATES, "unknown"}
    assert (predictions["estimated"] == predictions["alertness"]).mean() > 0.45


@pytest.mark.slow
def test_each_ship_has_its_response_and_info_sums_them_up(cli, long_session):
    ships, events = (pd.read_hdf(long_session, key) for key in ("ships", "events"))
    shown = events.index[events["label"] == "target"]
    keys = [json.loads(data)["reaction_time"] for data in events["data"][events["label"] == "key"]]
    assert ships.index.equals(shown[: len(ships)])
    assert len(shown) - len(ships) <= 1
    assert ships["reaction_time"].dropna().tolist() == pytest.approx(
        [k for k in keys if k], abs=1e-4
    )
    assert ((ships["hit"] == 1) == ships["reaction_time"].notna()).all()
    summary = json.loads(cli("info", long_session, "--json").stdout)["ships"]
    engaged, asleep = (summary["estimated"]["groups"][state] for state in ("engaged", "asleep"))
    assert engaged["amplitude"]["low"] > asleep["amplitude"]["high"]
    assert engaged["hit"]["low"] > 0.8 > 0.3 > asleep["hit"]["high"]
    assert sum(group["ships"] for group in summary["time_on_task"]["groups"].values()) == len(ships)
    assert "The P300 declines with drowsiness" in cli("info", long_session).stdout


@pytest.mark.slow
def test_ones_own_states_have_the_same_trend_in_the_log_and_in_info(cli, tmp_path):
    settings = flags(SEED=1, DURATION=400, STATES="fresh,so-so,tired")
    logged = cli("simulate", "p300_alertness", "-o", tmp_path / "a.h5", *settings).stderr
    (finding,) = re.findall(r"The P300 .* from fresh to tired: .*?\)\.", logged)
    assert finding in cli("info", tmp_path / "a.h5").stdout


@pytest.mark.slow
def test_alarms_are_events_that_alternate(long_session):
    events, states = (pd.read_hdf(long_session, key) for key in ("events", "states"))
    alarms = events["label"][events["label"].str.startswith("alarm")]
    assert len(alarms) >= 2
    assert alarms.tolist() == (["alarm", "alarm_ends"] * len(alarms))[: len(alarms)]
    deciding = states["label"][: alarms.index[0] - pd.Timedelta("5s")][-10:]
    assert deciding.isin(["drowsy", "asleep"]).sum() == 8


@pytest.mark.slow
def test_one_model_file_serves_both_decoders_and_each_alone(cli, long_session, both_models):
    assert set(load_model(both_models).nodes) == {"ica", "anfis", "rules"}
    assert cli("rules", both_models).stdout.count(" THEN ") == 4 + 4
    for graph, column in (("p300", "alertness"), ("alertness", "rule")):
        printed = cli("predict", graph, long_session, "--model", both_models).stdout
        assert column in pd.read_csv(io.StringIO(printed))


@pytest.mark.slow
def test_three_states_or_renamed_ones_are_a_setting(cli, long_session, tmp_path):
    settings = flags(STATES="fresh,drowsy,asleep", EVENTS="fresh:engaged")
    result = json.loads(
        cli("evaluate", "alertness", long_session, "--folds", 2, "--json", *settings).stdout
    )
    assert result["labels"] == ["asleep", "drowsy", "fresh"]
    assert result["balanced_accuracy"] > 0.75


@pytest.mark.slow
def test_evaluate_judges_both_decoders_each_as_it_would_alone(long_session):
    both = evaluate("p300_alertness", long_session, folds=2)
    assert both.pop("alertness") == evaluate("alertness", long_session, folds=2)
    assert both["labels"] == ["nontarget", "target"] and both["auc"] > 0.75


@pytest.mark.slow
def test_no_window_of_a_session_is_on_both_sides_of_a_split(long_session):
    workflow = Workflow("alertness", {})
    recording = workflow.labelled(workflow.read(long_session))
    starts = recording.start + np.arange(0, 1495, 2) * SECOND

    def windows(side):
        spans = merge([SpanReader().read(e) for e in side[0].events])
        return np.array([start for start in starts if label_of(spans, start, start + 5 * SECOND)])

    for fold in split(Study([recording]), None, 0, workflow.plan.fact("memory")):
        train, test = windows(fold.train), windows(fold.test)
        assert len(train) > 2 * len(test) > 100
        assert np.abs(np.subtract.outer(train, test)).min() >= (5 + 20) * SECOND


@pytest.mark.parametrize("n_channels", [1, 64])
@pytest.mark.slow
def test_any_montage_and_labels_work_with_one_person_left_out(cli, tmp_path, n_channels):
    names = ["Oz", *(n for n in make_standard_montage("biosemi64").ch_names if n != "Oz")]
    rng, times, rows = np.random.default_rng(0), np.arange(100 * 40) / 100, ["file,label,group"]
    for person in "ab":
        for label, hertz in (("reading", 20), ("eyes shut", 10)):
            values = rng.normal(0, 10, (len(times), n_channels))
            values[:, 0] += 15 * np.sin(2 * np.pi * hertz * times)
            pd.DataFrame(values, columns=names[:n_channels]).to_csv(
                tmp_path / f"{person}{hertz}.csv", index=False
            )
            rows.append(f"{person}{hertz}.csv,{label},{person}")
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    words = ["--labels", tmp_path / "labels.csv", "--json", *flags(RATE=100)]
    result = json.loads(cli("evaluate", "alertness", *words).stdout)
    assert [fold["test"] for fold in result["folds"]] == ["a", "b"]
    assert min(result["recall"].values()) > 0.8


@pytest.mark.slow
def test_a_list_of_groups_alone_says_whose_sessions_they_are(
    cli, session_file, model_file, tmp_path
):
    rows = ["file,group", f"{session_file},anna", f"{model_file.with_name('other.h5')},ben"]
    (tmp_path / "people.csv").write_text("\n".join(rows))
    result = json.loads(
        cli("evaluate", "alertness", "--labels", tmp_path / "people.csv", "--json").stdout
    )
    assert {fold["test"] for fold in result["folds"]} == {"anna", "ben"}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.slow
def test_rules_come_near_a_linear_svm_on_real_recordings(data, name):
    rules, svm = leave_one_person_out(name), leave_one_person_out(name, {RULES: SVM})
    assert rules["trials"] == svm["trials"] > 500
    assert rules["balanced_accuracy"] >= svm["balanced_accuracy"] - 0.06
    assert rules["balanced_accuracy"] > {"dreams": 0.62, "muse_states": 0.72}[name]


def quick_graph(tmp_path, name):
    """A bundled graph whose prompts come every 8 s, so that a live test is short."""
    shutil.copytree(ROOT / "graphs", tmp_path, dirs_exist_ok=True)
    for part in (tmp_path / "parts" / name for name in ("ships.yaml", "prompts.yaml")):
        part.write_text(part.read_text().replace("  states:", "  report_every: 8\n      states:"))
    return tmp_path / f"{name}.yaml"


@pytest.mark.slow
def test_both_decoders_calibrate_live_and_replay(start, tmp_path):
    graph, settings = (
        quick_graph(tmp_path, "p300_alertness"),
        flags(SEED=3, CALIBRATION=45, DURATION=72, WINDOW=3),  # so that 8 s hold two windows
    )
    output = start("fuzzyflux", "run", graph, "-e", "SOURCE=sim", *settings).finish()
    session = only(tmp_path, "recordings/*.h5")
    assert "State: " in output
    assert set(load_model(only(tmp_path, "recordings/*.model")).nodes) == {"ica", "anfis", "rules"}
    assert (pd.read_hdf(session, "predictions")["estimated"] != "unknown").sum() > 5
    start("timeflux", graph, *flags(SOURCE=session, SPEED="max", OUT="again", WINDOW=3)).finish()
    for table in ("predictions", "states", "ships"):
        assert_same_predictions(session, only(tmp_path, "again/*.h5"), table)
    alone = ROOT / "graphs" / "alertness.yaml"
    start("timeflux", alone, *flags(SOURCE=session, SPEED="max", OUT="alone", WINDOW=3)).finish()
    replayed = pd.read_hdf(only(tmp_path, "alone/*.h5"), "predictions")
    pd.testing.assert_frame_equal(replayed, pd.read_hdf(session, "states"), rtol=0, atol=1e-9)


@pytest.mark.slow
def test_alertness_runs_live_with_a_model_sounds_its_alarm_and_replays(
    start, tmp_path, both_models
):
    graph, sound = quick_graph(tmp_path, "alertness"), tmp_path / "sound.raw"
    settings = flags(MODEL=both_models, ALARM=4, ALARM_STATES="engaged,calm,drowsy", DURATION=18)
    speaker = {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(sound)}
    start("timeflux", graph, "-e", "SOURCE=sim", *settings, **speaker).finish()
    session = only(tmp_path, "recordings/*.h5")
    heard = np.fromfile(sound, np.int16)
    assert np.abs(np.fft.rfft(heard)).argmax() * 22_050 / len(heard) == pytest.approx(880, abs=5)
    start("timeflux", graph, *settings, *flags(SOURCE=session, SPEED="max", OUT="again")).finish()
    again = only(tmp_path, "again/*.h5")
    assert_same_predictions(session, again)
    first, second = (pd.read_hdf(path, "events")["label"].sort_index() for path in (session, again))
    assert {"alarm", "prompt", "engaged"} <= set(first)
    assert first.equals(second)
