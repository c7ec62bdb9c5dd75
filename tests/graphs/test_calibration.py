"""PRIOR, ADAPT, and calibrations that end by themselves, pause or are repeated."""

import logging
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import Event, details
from fuzzyflux.nodes.learning._refits import Adaptation
from fuzzyflux.nodes.trials import Trials
from fuzzyflux.offline import predict, train
from fuzzyflux.offline.player import Player
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.session.calibration import (
    CalibrationTimer,
    with_calibration,
    without_calibration,
)
from fuzzyflux.storage.models.model_file import load_model
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.recording import rows_in_memory

from ..support import P300, ROOT, assert_same_predictions, flags, only

SECOND = 10**9
RELEASED = ROOT / "tests" / "released" / "1" / "p300.model"


@pytest.fixture(scope="module")
def recording(session_file):
    own = read_recording(session_file)
    return replace(own, events=without_calibration(own.events))


def play(recording, calibration=None, **settings):
    """As a replay would. Returns the predictions and the model."""
    settings |= {} if calibration is None else {"CALIBRATION": calibration}
    player = Player(Workflow(P300, {k: str(v) for k, v in settings.items()}).plan, assess=False)
    if calibration is not None:
        recording = replace(recording, events=with_calibration(recording, calibration, None))
    return player.play(recording)[0], player.model


def auc(table):
    return roc_auc_score(table["truth"] == "target", table["score"])


def relabelled(recording, since, rename):
    events = [
        e._replace(label=rename.get(e.label, e.label)) if e.time >= since else e
        for e in recording.events
    ]
    return replace(recording, events=events)


def test_a_prior_scores_from_the_first_trial_and_reads_no_label(recording, model_file):
    scored, _ = play(recording, 0, PRIOR=model_file)
    assert scored.index[0].value == next(e.time for e in recording.events if "target" in e.label)
    assert auc(scored) > 0.85
    blind, _ = play(relabelled(recording, 0, {"target": "nontarget"}), 0, PRIOR=model_file)
    assert blind["score"].tolist() == scored["score"].tolist()


@pytest.mark.slow
def test_a_priors_channels_are_matched_by_name_at_any_rate(recording, model_file):
    times, values = recording.read(0, recording.n_samples)
    names = ["Other", *(name.lower() for name in recording.channels[:1:-1])]
    values = values[:, [0, *range(13, 1, -1)]].repeat(2, axis=0)
    times = np.column_stack([times, times + SECOND // 256]).ravel()
    read = rows_in_memory(times, values)
    other = replace(recording, channels=names, rate=256, n_samples=len(times), read=read)
    assert auc(play(replace(other, read_aux=None), 0, PRIOR=model_file)[0]) > 0.8
    with pytest.raises(InputError, match="has none of them, only E0, E1.*matched by name"):
        play(replace(recording, channels=[f"E{k}" for k in range(14)]), 30, PRIOR=model_file)


def test_a_released_model_helps_as_a_prior_but_cannot_decide_alone_or_adapt(
    recording, session_file
):
    scored, model = play(recording, 20, PRIOR=RELEASED)
    assert auc(scored) > 0.85
    assert model.nodes["anfis"].estimators[0].prior_share_ > 0.1
    with pytest.raises(InputError, match="CALIBRATION=0 needs a PRIOR"):
        play(recording, 0, PRIOR=RELEASED)
    with pytest.raises(InputError, match="Give it as PRIOR instead"):
        predict(P300, session_file, RELEASED, {"ADAPT": True})


def test_a_calibration_without_a_target_leaves_the_prior_to_decide(recording, model_file, caplog):
    first = [e for e in recording.events if e.label != "target" or e.time > recording.start + 12e9]
    assert auc(play(replace(recording, events=first), 12, PRIOR=model_file)[0]) > 0.8
    assert "The prior decides alone" in caplog.text
    with pytest.raises(InputError, match="which is too little"):
        play(replace(recording, events=first), 12)


@pytest.mark.parametrize(
    ("graph", "settings", "message"),
    [
        ("p300", {"CALIBRATION": 0}, "CALIBRATION=0 needs a PRIOR"),
        ("p300", {"PRIOR": "none.model"}, "none.model"),
        ("p300", {"PRIOR": RELEASED.with_name("seizure.model")}, "trained with another graph"),
        ("seizure", {"PRIOR": RELEASED}, "PRIOR is for decoders that judge stimuli"),
        ("seizure", {"ADAPT": "yes"}, "ADAPT is for decoders that judge stimuli"),
        ("seizure", {"CALIBRATION": "auto"}, "auto is for decoders that judge stimuli"),
        (RELEASED.parent / "graphs" / "p300.yaml", {"PRIOR": RELEASED}, "PRIOR needs a step"),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(short_session, graph, settings, message):
    with pytest.raises(InputError, match=message):
        train(graph, short_session, settings=settings)


@pytest.mark.slow
def test_a_model_of_several_people_fits_itself_to_the_next(tmp_path, session_file, short_session):
    labels = tmp_path / "people.csv"
    labels.write_text(f"file,group\n{session_file},one\n{short_session},two\n")
    train(P300, labels=labels).save(tmp_path / "prior.model")
    assert not load_model(tmp_path / "prior.model").nodes["ica"].estimators[0].is_personal_
    recording = read_recording(session_file)
    times, values = recording.read(0, recording.n_samples)
    louder = replace(recording, read=rows_in_memory(times, 50 * values), read_aux=None)
    workflow = Workflow(P300, {})
    usual, loud = (workflow.predict(r, tmp_path / "prior.model")[0] for r in (recording, louder))
    assert auc(usual) > 0.85
    assert np.corrcoef(usual["score"], loud["score"])[0, 1] > 0.98


@pytest.mark.slow
def test_adapting_scores_each_trial_before_it_learns_from_it(recording):
    fixed, adapted = (play(recording, 15, ADAPT=word)[0] for word in ("no", "yes"))
    assert adapted["score"].iloc[:10].equals(fixed["score"].iloc[:10])
    assert auc(adapted[-80:]) > auc(fixed[-80:])
    turn, swap = adapted.index[70].value, {"target": "nontarget", "nontarget": "target"}
    misled = play(relabelled(recording, turn, swap), 15, ADAPT="yes")[0]
    assert misled["score"].iloc[:71].equals(adapted["score"].iloc[:71])
    assert (misled["score"] - adapted["score"]).abs().max() > 0.2


def test_decisions_go_on_while_a_refit_runs_and_after_one_fails(caplog):
    class Slow:
        chain = type("Chain", (), {"classes": np.array(["a", "b"])})
        earlier_trials, positive, fitted = 0, "b", True
        began, may_end = threading.Event(), threading.Event()

        def refitted(self, trials):
            self.began.set()
            assert self.may_end.wait(60)
            raise ValueError("Out of order.")

    def decide(k):
        onsets, truth = np.array([k * SECOND // 2]), np.array(["ab"[k % 2]])
        trial = Trials(onsets, np.zeros((1, 2)), [], truth, np.array([False]), {})
        refits.start_pending()
        return [len(own.onsets) for own in refits.share_out(trial)]

    learner = Slow()
    refits = Adaptation(learner, True, logging.getLogger("timeflux"))
    assert [decide(k) for k in range(14)] == [[1]] * 14  # the refit starts at 10, and has 2 s
    assert learner.began.wait(60)
    learner.may_end.set()
    assert [decide(k) for k in range(14, 20)] == [[1]] * 6
    refits.close()
    assert refits.learner is learner
    assert "A refit failed, so the model stays as it was. Out of order." in caplog.text


@pytest.mark.slow
def test_a_clear_p300_ends_its_calibration_early_and_noise_does_not(recording):
    longest = replace(recording, events=with_calibration(recording, 112, None))
    scored, _ = play(longest, "auto")
    assert 30 < (scored.index[0].value - recording.start) / SECOND < 105
    rng, stimuli = np.random.default_rng(0), ("target", "nontarget")
    events = [
        e._replace(label=stimuli[int(rng.random() < 0.7)]) if e.label in stimuli else e
        for e in longest.events
    ]
    scored, _ = play(replace(longest, events=events), "auto")
    assert scored.index[0].value >= recording.start + 112 * SECOND


def marked(events, seconds=30):
    """The events with a live session's marks, where each arrives on time."""
    timer = CalibrationTimer(open_plan("p300", {}), seconds, auto=False)
    return [own for event in events for own in timer.mark([event], event.time)]


def test_a_pause_does_not_count_towards_the_calibration():
    labels = {2: "practice_target", 5: "target", 15: "task_pauses", 115: "task_resumes", 200: "key"}
    events = marked([Event(k * SECOND, label) for k, label in labels.items()])
    marks = {e.label: e.time // SECOND for e in events if "calibration" in e.label}
    assert marks == {"calibration_starts": 5, "calibration_stops": 135}


def test_calibrating_again_forgets_the_first_calibration(recording):
    again = recording.start + 45 * SECOND
    spoilt = relabelled(recording, 0, {"target": "nontarget", "nontarget": "target"}).events
    events = [e for e in spoilt if e.time < again] + [Event(again, "calibrate_again")]
    events = marked(events + [e for e in recording.events if e.time >= again])
    first, second = (e for e in events if e.label == "calibration_starts")
    assert (details(first), details(second)) == ({}, {"again": True})
    scored, _ = play(replace(recording, events=events))
    seconds = (scored.index.asi8 - second.time) / SECOND
    assert (seconds < 0).sum() > 5
    assert not ((seconds >= 0) & (seconds < 30)).any()
    alone, _ = play(
        replace(recording, events=marked([e for e in recording.events if e.time >= again]))
    )
    assert scored["score"][seconds > 0].tolist() == pytest.approx(alone["score"].tolist(), abs=1e-9)


@pytest.mark.slow
def test_a_live_session_adapts_from_a_prior_saves_that_and_replays(start, tmp_path, model_file):
    settings = {"PRIOR": model_file, "ADAPT": "yes"}
    alone = {"PRIOR": model_file, "CALIBRATION": 0}
    live = flags(SOURCE="sim", SEED=3, CALIBRATION=0, DURATION=36, **settings)
    assert "ERROR" not in start("timeflux", P300, *live).finish()
    session = only(tmp_path, "recordings/*.h5")
    scored = pd.read_hdf(session, "predictions")
    priors = [rule.split(" [")[0] for rule in train(P300, session, settings=alone).rules()]
    is_priors = scored["rule"].map(lambda rule: rule.split(" [")[0] in priors)
    assert (is_priors.iloc[0], is_priors.iloc[-1]) == (True, False)
    final = load_model(only(tmp_path, "recordings/*.model")).nodes["anfis"].estimators[0]
    assert final.moments_["counts"].sum() == len(scored)
    start("timeflux", P300, *flags(SOURCE=session, SPEED="max", OUT="again", **settings)).finish()
    assert_same_predictions(session, only(tmp_path, "again/*.h5"))


@pytest.mark.slow
def test_a_written_simulation_heeds_trials_and_an_automatic_calibration(cli, tmp_path):
    settings = flags(TRIALS=500, CALIBRATION="auto", SEED=1, REPORT="no")
    cli("simulate", "p300", "-o", tmp_path / "s.h5", *settings)
    events = pd.read_hdf(tmp_path / "s.h5", "events")
    assert events["label"].isin(["target", "nontarget"]).sum() == 500
    assert "auto" in events.query("label == 'calibration_starts'")["data"].item()
