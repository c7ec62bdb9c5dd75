"""The P300 without markers, by the sliding discriminant."""

import shutil
from itertools import pairwise

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from timeflux.core.scheduler import Scheduler

from benchmarks.p300_sets import EVENTS, six_sets
from fuzzyflux.core.events import CALIBRATION_STOPS, event
from fuzzyflux.dsp.onsets import among_stimuli
from fuzzyflux.dsp.peaks import crests
from fuzzyflux.models import PeakRuleClassifier
from fuzzyflux.nodes.ports import events_frame
from fuzzyflux.offline import evaluate, predict, train
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.session.calibration import without_calibration
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.session.run import Run
from fuzzyflux.storage import wire
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.readers.formats import read_recording

from ..support import cuts

GRAPH, ROWS, SECOND = "p300_continuous", 128 * 35, 10**9
CHANNELS = ["P7", "O1"]


def decode(session_file, edges):
    """Calibrate on 20 s, and report even low peaks up to the last of `edges`."""
    recording = read_recording(session_file)
    times, values = recording.read(0, ROWS)
    values = values[:, [recording.channels.index(name) for name in CHANNELS]]
    stop = event(int(times[128 * 20]), CALIBRATION_STOPS)
    events = sorted([*without_calibration(recording.events), stop])
    plan = open_plan(GRAPH, {"SOURCE": "file"})
    run, found = Run(plan, plan.decoders[0]), []
    run.assess, run.send = False, lambda news, _: found.append(news.get("predictions", [None])[0])
    with building(run):
        nodes = {node.id: node.build() for node in run.graph.nodes}
        nodes["detections"] = run.graph.node("detections").build(threshold=0.01)
    scheduler = Scheduler(run.graph.steps, nodes, 0)
    for a, b in pairwise(edges):
        due = sum(own.time <= times[max(b - 1, 0)] for own in events)
        eeg = make_frame(times[a:b], values[a:b], CHANNELS), {"rate": 128}
        message = {"eeg": eeg, "events": (events_frame(events[:due]), {})}
        run.accept("acquisition", wire.encode(message))
        scheduler.next()
        events = events[due:]
    return pd.concat(found), times


@pytest.fixture(scope="module")
def whole(session_file):
    return decode(session_file, [0, ROWS])


@settings(max_examples=3)
@given(edges=cuts(ROWS))
def test_detections_do_not_depend_on_chunks(session_file, whole, edges):
    assert len(whole[0]) > 10
    pd.testing.assert_frame_equal(decode(session_file, edges)[0], whole[0], rtol=0, atol=1e-9)


def test_a_detection_needs_no_data_beyond_its_delay(session_file, whole):
    found, times = whole
    assert found["delay"].to_numpy() == pytest.approx(1.05)
    known = times.searchsorted(found.index.asi8[1] + 1.05 * SECOND)
    for rows, count in ((known + 1, 2), (known - 2, 1)):
        pd.testing.assert_frame_equal(decode(session_file, [0, rows])[0], found[:count], atol=1e-9)


@pytest.mark.slow
def test_it_finds_ships_in_a_file_without_markers(session_file, model_file, tmp_path, caplog):
    model = train(GRAPH, model_file.with_name("other.h5"), settings={"WINDOW": 16})
    assert "WINDOW is ignored" in caplog.text
    with h5py.File(shutil.copy(session_file, tmp_path / "bare.h5"), "a") as file:
        del file["events"]
    found, recording = predict(GRAPH, tmp_path / "bare.h5", model), read_recording(session_file)
    ships = [
        (own.time - recording.start) / SECOND for own in recording.events if own.label == "target"
    ]
    near = np.abs(np.subtract.outer(found["time"].to_numpy(), ships)) < 0.25
    assert near.any(axis=0).mean() > 0.6 and near.any(axis=1).mean() > 0.6
    assert len(model.rules()) == 6
    assert set(found["rule"]) <= {rule for rule in model.rules() if "THEN target" in rule}


def test_a_calibration_without_ships_says_what_to_set(short_session):
    with pytest.raises(ValueError, match="No marker of the calibration is target. Set -e EVENTS"):
        train(GRAPH, short_session, settings={"EVENTS": "other:target"})


def test_time_outside_the_stimuli_does_not_train():
    """That keeps out a rest, and the block that a fold tests."""
    kept = among_stimuli(np.arange(16) + 0.5, np.array([1, 2, 3, 5, 12, 13, 14]))
    assert np.flatnonzero(kept).tolist() == [1, 2, 3, 4, 12, 13]
    assert not among_stimuli(np.arange(3), np.array([1])).any()


@pytest.mark.parametrize(("height", "hits"), [(0, (0, 0.2)), (1.5, (0.3, 0.9)), (6, (0.99, 1))])
def test_the_threshold_follows_the_calibration(height, hits):
    rng, y = np.random.default_rng(0), np.arange(12_000) % 120 == 60
    X, new = rng.normal(size=(2, len(y), 3)) + height * y[:, None]
    scores = PeakRuleClassifier().fit(X, y).predict_proba(new)[:, 1]
    found = [peak for peak in crests(scores, 8) if scores[peak] > 0.5]
    right = np.sum(np.abs(np.array(found) % 120 - 60) <= 8)
    assert hits[0] <= right / 100 <= hits[1]
    assert len(found) - right == pytest.approx(0.5 * (100 - right), rel=0.5, abs=5)


@pytest.mark.slow
def test_it_finds_twice_as_many_real_targets_as_chance(data, tmp_path):
    for own in six_sets(tmp_path):
        if own.name in ("Muse 1/2", "g.tec S3"):  # the two with the least to spare
            result = evaluate(GRAPH, own.runs, settings={"EVENTS": EVENTS})
            assert result["detection_rate"] > 2 * result["random_detection_rate"] > 0.1
            assert result["delay"] < 1.2
