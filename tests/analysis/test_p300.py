"""The P300 measure, live and in a report, on recordings whose answer is known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.made_people import RATE, Truth, made_person
from benchmarks.study import with_mne
from fuzzyflux.analysis.erp_measure import ErpMeasure
from fuzzyflux.analysis.session import session_data
from fuzzyflux.analysis.session.erps import average_responses
from fuzzyflux.analysis.session.session_data import SessionData
from fuzzyflux.analysis.session.session_measure import measure_session
from fuzzyflux.analysis.session.signal_quality import measure_quality
from fuzzyflux.analysis.session.task_log import TaskLog
from fuzzyflux.analysis.session.trial_table import measure_trials
from fuzzyflux.analysis.session.vigilance import MEASURES, summarise, verdict
from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import STATES, event
from fuzzyflux.nodes.ports import events_frame
from fuzzyflux.nodes.steps.epochs import Epochs
from fuzzyflux.nodes.steps.filters import BandPass
from fuzzyflux.nodes.steps.responses import Responses
from fuzzyflux.runtime.session.session_opening import open_for_analysis
from fuzzyflux.stimuli.ships import LONGEST_REACTION
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.recording import rows_in_memory

from ..support import MUSE_EVENTS

USUAL = ErpMeasure()


def measured(recording, measure=USUAL):
    session = SessionData.of(recording)
    return measure_trials(session, measure_quality(session), measure)


def log_of(*rows):
    log = TaskLog()
    for seconds, label, *data in rows:
        log.take(event(seconds * 1e9, label, **(data[0] if data else {})))
    return log


@pytest.fixture(scope="module")
def loose():
    """A minute in which Cz, which is part of the site, is loose."""
    recording = made_person(1, Truth(), minutes=1)
    times, values = recording.read(0, recording.n_samples)
    values[:, 1] = np.random.default_rng(0).normal(0, 400, len(values))
    return replace(recording, read=rows_in_memory(times, values))


def live(recording, chunk, with_eeg):
    """The table /ships, from the nodes of p300_alertness."""
    bandpass, responses = BandPass(0.3, 0.4 * RATE, order=1), Responses()
    epochs, rows = Epochs(["target", "nontarget"], -0.1, 0.7), []
    events = list(recording.events)
    for first in range(0, recording.n_samples, chunk):
        for node in (bandpass, epochs, responses):
            node.clear()
        times, values = recording.read(first, first + chunk)
        for port in [bandpass.i] + [responses.i_eeg] * with_eeg:
            port.data, port.meta = make_frame(times, values, recording.channels), {"rate": RATE}
        due = [own for own in events if own.time <= times[-1]]
        del events[: len(due)]
        epochs.i_events.data = responses.i_events.data = events_frame(due)
        for source, node in ((None, bandpass), (bandpass, epochs), (epochs, responses)):
            if source:
                node.i.data, node.i.meta = source.o.data, source.o.meta
            node.update()
        rows += [responses.o.data] * responses.o.ready()
    return pd.concat(rows)


@pytest.mark.parametrize("with_eeg", [True, False], ids=["bundled", "released"])
def test_live_ships_are_the_reports_trials_and_lack_the_bad_channel(loose, with_eeg):
    trials, ships = measured(loose), live(loose, 37, with_eeg)
    assert trials.site == ["Pz"]
    targets = trials.table.query("label == 'target'")[: len(ships)]
    assert len(ships) > 10 and ships["amplitude"].abs().max() < 40
    for column in ("amplitude", "reaction_time", "hit", "seconds"):
        np.testing.assert_allclose(ships[column], targets[column], atol=1e-9)
    assert ships["rejected"].tolist() == targets["rejected"].tolist()
    first, second = next(
        (a, b) for a, b in zip(targets.index, targets.index[1:], strict=False) if b > a + 2
    )
    between = trials.table["amplitude"][first + 1 : second].mean()
    assert ships["nontarget"].iloc[targets.index.get_loc(second)] == pytest.approx(between)
    pd.testing.assert_frame_equal(live(loose, 1000, with_eeg), ships)


def test_each_trial_that_goes_has_its_reason(loose, monkeypatch):
    times, values = loose.read(0, loose.n_samples)
    onsets = measured(loose).table["onset"].to_numpy()
    at = np.round(onsets * RATE).astype(int)
    values[at[10] + 20 : at[10] + 24, 0] += 500  # far from the site
    values[at[20] + 20, 2] = np.nan
    values[at[30] + 20, 1] = np.nan  # of the bad channel, so it costs nothing
    kept = np.arange(len(times)) != np.arange(at[40] + 15, at[40] + 25)[:, None]
    kept = kept.all(axis=0) & (np.arange(len(times)) < at[-1] + 9)
    rough = replace(loose, read=rows_in_memory(times[kept], values[kept]), n_samples=kept.sum())
    trials = measured(rough)
    reasons = ["artefact", "missing values", "", "gap in the data", "the data ended"]
    assert trials.table["rejected"].iloc[[10, 20, 30, 40, -1]].tolist() == reasons
    assert (trials.table["amplitude"].isna() == (trials.table["rejected"] != "")).all()
    assert measured(rough, ErpMeasure(reject=900)).table["rejected"][10] == ""
    assert set(measured(loose, ErpMeasure(channels=("cz",))).table["rejected"]) == {"bad channels"}
    groups = measure_session(SessionData.of(rough)).summary["reported"]["groups"].values()
    counted = sum(sum(g[key].values()) for g in groups for key in ("rejected", "rejected_controls"))
    assert counted == (~trials.table["rejected"].isin(["", "the data ended"])).sum()
    erps = average_responses(session := SessionData.of(rough), measure_quality(session)).by_label
    counts = trials.table.groupby("label")["amplitude"].count().to_dict()
    assert {label: erp.kept for label, erp in erps.items()} == counts  # the figure's are the same
    monkeypatch.setattr(session_data, "VALUES_AT_ONCE", 300)
    pd.testing.assert_frame_equal(measured(rough).table, trials.table)


def test_a_slow_wave_after_every_stimulus_is_no_effect_and_the_error_is_the_trials():
    trials = measured(made_person(3, Truth(slow_wave=-25)))
    summary = summarise(trials.table, STATES, trials.waves)
    trend = summary["reported"]["trend"]
    assert trend["amplitude"]["high"] < -3
    assert trend["difference"]["low"] < 0 < trend["difference"]["high"]
    assert "no clear change" in verdict(summary)
    calm, by_label = (
        summary["reported"]["groups"]["calm"],
        trials.table.query("alertness == 'calm'").groupby("label")["amplitude"],
    )
    assert calm["sme"] == pytest.approx(np.hypot(*by_label.sem()))
    assert calm["difference"]["value"] == pytest.approx(by_label.mean().diff().iloc[-1])
    assert calm["latency"]["value"] == pytest.approx(0.355, abs=0.03)


def test_the_latency_halves_the_positive_area():
    t = USUAL.seconds
    ramp, bell = np.maximum(t - 0.25, 0), np.exp(-0.5 * ((t - 0.341) / 0.02) ** 2)
    found = USUAL.latency(np.array([ramp, bell - (t > 0.45), -bell]))
    np.testing.assert_allclose(found, [0.25 + 0.25 / np.sqrt(2), 0.341, np.nan], atol=2e-3)


def test_intervals_stay_in_range_and_few_trials_give_no_figure():
    rng, n = np.random.default_rng(0), 130
    seconds = np.arange(n) * 0.7
    trials = pd.DataFrame({"seconds": seconds, "label": ["target", "nontarget"] * (n // 2)})
    late = seconds > 30
    trials = trials.assign(
        amplitude=rng.normal(size=n), alertness=np.where(seconds < 84, "calm", "drowsy")
    )
    trials.loc[::2, "reaction_time"], trials.loc[::2, "hit"] = (
        (0.2 + 1.7 * late)[::2],
        1.0 * late[::2],
    )
    summary = summarise(trials, STATES, rng.normal(size=(n, len(USUAL.seconds))))
    calm, drowsy = summary["reported"]["groups"].values()
    assert [calm["reaction_time"][key] for key in ("low", "high")] == [0, 2]
    assert [calm["hit"][key] for key in ("low", "high")] == [0, 1]
    assert 0.25 <= calm["latency"]["low"] < calm["latency"]["high"] <= 0.5
    assert [drowsy[name]["value"] for name in MEASURES] == [None] * len(MEASURES)
    assert "not enough data" in verdict(summary)
    json.dumps(summary, allow_nan=False)


def test_an_inverted_wave_declines_as_its_microvolts_rise():
    table = measured(made_person(5, Truth(per_state=-5), minutes=40)).table
    assert "declines with drowsiness: -" in verdict(summarise(table, STATES))
    flipped = verdict(summarise(table.assign(amplitude=-table["amplitude"]), STATES))
    assert "declines with drowsiness: +" in flipped and "negative" in flipped


@pytest.mark.parametrize(
    "params", [{"window": [0.5, 0.25]}, {"window": [250, 500]}, {"window": "late"}, {"reject": 0}]
)
def test_a_wrong_parameter_is_named(params):
    with pytest.raises(InputError, match=next(iter(params))):
        Responses(**params)


def test_pauses_practice_and_a_lost_keyboard_do_not_count():
    press = {"key": "space", "reaction_time": 0.5}
    log = log_of(
        (0, "practice_starts"),
        (4, "keyboard_lost"),  # no pause follows before the task
        (5, "practice_stops"),
        (10, "task_starts"),
        (11, "calm", {"karolinska": 5}),
        (12.5, "key", press),
        (21, "task_pauses"),
        (121, "task_resumes"),
        (131, "keyboard_lost"),
        (131, "task_pauses"),
        (140, "task_resumes"),
        (151, "task_stops"),
        (900, "note", {"text": "drowsy"}),
    )
    onsets = [2, 12, 15, 20, 125, 130, 135, 145, 150]
    table = pd.DataFrame([log.context(t * 10**9, True) for t in onsets])
    assert table["seconds"][1:].tolist() == [2, 5, 10, 15, 20, 21, 26, 31]
    np.testing.assert_array_equal(
        table["hit"], [np.nan, 1, 0, np.nan, 0, np.nan, np.nan, 0, np.nan]
    )
    lost = {5: "keyboard lost", 6: "keyboard lost"}
    assert table["rejected"][table["rejected"] != ""].to_dict() == {0: "practice"} | lost
    assert (table["reaction_time"][1], table["karolinska"][1]) == (0.5, 5)


def test_another_programs_responses_give_hits_as_late_as_ours_do():
    log = log_of((1.4, "response"), (5.01 + LONGEST_REACTION, "response"), (20, "end"))
    first, second = (log.context(t * 10**9, True) for t in (1, 5))
    assert (first.reaction_time, first.hit, second.hit) == (pytest.approx(0.4), 1, 0)
    assert log_of((LONGEST_REACTION - 0.01, "response")).context(0, True).hit == 1


@pytest.mark.slow
def test_amplitudes_are_those_of_mne_on_a_real_recording(data):
    path = min((data / "p300_muse" / "subject2_day1").glob("*.csv"))
    session = open_for_analysis(path, dict([MUSE_EVENTS[1].split("=")]))
    trials = measure_trials(session, measure_quality(session), USUAL)
    ours, theirs = trials.table["amplitude"].dropna(), with_mne(session, trials)
    assert 150 < len(ours) < len(trials.table)
    assert ours.index.tolist() == theirs.index.tolist()
    assert (ours - theirs).abs().mean() < 0.15 < 3 < ours.std()
