"""Whole sessions under the real commands, over real LSL on loopback."""

import json
import signal
import threading
import time
import uuid

import h5py
import numpy as np
import pandas as pd
import pylsl
import pytest
from pylsl.util import LostError

from ..support import P300, PATIENCE, assert_same_predictions, flags, only


def replay(start, tmp_path, session, out, **settings):
    output = start("timeflux", P300, *flags(SOURCE=session, OUT=out, **settings)).finish()
    assert "display" not in output
    return only(tmp_path, f"{out}/*.h5")


def test_a_simulated_session_calibrates_scores_and_replays(start, tmp_path):
    settings = {"CALIBRATION": 20, "DURATION": 42}
    words = flags(SOURCE="sim", SEED=1, OUT="live 😀", **settings)
    live = start("timeflux", P300, *words, cold=True)
    live.wait_for("Recording to")
    name = live.output.split("live 😀/")[1].split(".h5")[0]
    (found,) = pylsl.resolve_byprop("source_id", f"fuzzyflux-{name}", timeout=PATIENCE)
    client, received = pylsl.StreamInlet(found, recover=False), []
    with pytest.raises(LostError):
        while sample := client.pull_sample(PATIENCE)[0]:
            received.append(json.loads(sample[0]) | {"at": pylsl.local_clock()})
    output = live.finish()
    for words in ("no display", "Cross-validated AUC", "Saved the model", "(simulated EEG)"):
        assert words in output
    assert "ERROR" not in output
    assert "Lost the stream" not in output

    session = only(tmp_path, "live 😀/*.h5")
    eeg, events, predictions, skipped = (
        pd.read_hdf(session, key) if key in tables(session) else pd.DataFrame()
        for key in ("eeg", "events", "predictions", "skipped")
    )
    assert eeg.shape == (42 * 128, 14)
    stop = events.index[events["label"] == "calibration_stops"].item()
    stimuli = events[events["label"].isin(["target", "nontarget"]) & (events.index >= stop)]
    assert [*predictions.index, *skipped.index] == stimuli.index.tolist()
    assert len(skipped) <= 2
    reports = events["label"][events["label"].isin(["engaged", "calm", "drowsy"])]
    assert len(reports) == 2
    assert predictions["alertness"].tolist() == reports.asof(predictions.index).tolist()
    assert found.name() == "fuzzyflux"
    assert [row["score"] for row in received] == predictions["score"].tolist()
    assert all(0.7 < row["at"] - row["onset"] < PATIENCE for row in received)
    with h5py.File(session) as file:
        assert file.attrs["simulated"]
        assert P300.read_text() in file.attrs["graph"]
        assert json.loads(file.attrs["versions"])["timeflux"] == "0.17.2"

    assert_same_predictions(session, replay(start, tmp_path, session, "max", SPEED="max"))
    assert_same_predictions(
        session, replay(start, tmp_path, session, "paced", SPEED=12, **settings)
    )


def tables(path):
    with h5py.File(path) as file:
        return list(file)


def outlet(name, kind, labels, rate, channel_format="float32", unit=""):
    info = pylsl.StreamInfo(name, kind, len(labels), rate, channel_format, uuid.uuid4().hex)
    info.set_channel_labels(labels)
    info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


def test_it_waits_for_a_stream_and_says_what_it_sees(start, tmp_path):
    other = outlet(f"thermometer-{uuid.uuid4().hex}", "Temperature", ["t"], 1)
    session = start("fuzzyflux", "run", "p300", *flags(STREAM="absent"))
    session.wait_for(other.get_info().name())
    assert "SOURCE=sim" in session.output
    session.popen.send_signal(signal.SIGINT)
    session.finish()
    assert not list(tmp_path.glob("recordings/*"))


def test_a_session_that_ends_during_the_instructions_is_no_failure(start):
    output = start("fuzzyflux", "run", "p300", *flags(SOURCE="sim", DURATION=0.5)).finish()
    assert "it scored nothing" in output
    assert "EVENTS" not in output


@pytest.mark.slow
def test_twins_are_refused(start):
    output = start("fuzzyflux", "run", "p300", *flags(SOURCE="sim", FAULTS="twin")).finish(1)
    assert output.count("'fuzzyflux-sim' (type 'EEG'") == 2
    assert "Traceback" not in output


def test_a_stream_past_the_limits_is_refused(start):
    name = uuid.uuid4().hex
    wide = outlet(name, "wide", [f"E{k}" for k in range(1025)], 100)
    assert "limit is 1024" in start("fuzzyflux", "run", "p300", *flags(STREAM=name)).finish(1)
    assert not wide.have_consumers()


@pytest.mark.slow
def test_a_headset_may_return_with_any_source_id_but_not_with_other_channels(start, tmp_path):
    """It also declares 200 Hz, and delivers 110."""
    name = uuid.uuid4().hex
    session = start("fuzzyflux", "run", "p300", *flags(STREAM=name, MARKERS="never"))

    def stream(source, labels, until):
        info = pylsl.StreamInfo(name, "signal", len(labels), 200, "float32", source)
        info.set_channel_labels(labels)
        headset, began, count = pylsl.StreamOutlet(info), pylsl.local_clock(), 0
        last = PATIENCE * 110
        assert headset.wait_for_consumers(PATIENCE)
        while count < last and session.popen.poll() is None:
            due = int((pylsl.local_clock() - began) * 110)
            for number in range(count, due):
                headset.push_sample([len(source)] * len(labels), began + number / 110)
            count, last = due, min(last, due + 60) if until() else last
            time.sleep(0.02)

    stream("a", ["Cz"], lambda: "but delivers" in session.output)
    for number, source in enumerate(["a", "bb", ""], 2):
        stream(source, ["Cz"], lambda n=number: session.output.count("Connected to") == n)
    stream("c", ["Cz", "Pz"], lambda: False)
    output = session.finish(1)
    assert float(output.split("but delivers ")[1].split()[0]) == pytest.approx(110, rel=0.05)
    assert "came back with other channels or another rate: Cz, Pz" in output
    assert "Waiting for the stream 'never'" in output
    eeg = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "eeg")
    assert eeg["Cz"].unique().tolist() == [1, 2, 0]
    assert eeg.index.is_monotonic_increasing


@pytest.mark.slow
def test_another_programs_stream_and_late_markers_are_recorded_and_replay(start, tmp_path):
    """EEG in volts and Unix time, with a counter. Whole-number markers come 2 s late."""
    name = uuid.uuid4().hex
    eeg = outlet(name, "signal", ["Cz", "Counter", "Pz"], 200, "double64", "volts")
    markers = outlet(f"{name}-markers", "Markers", ["code"], 0, "int32")
    settings = flags(STREAM=name, MARKERS=f"{name}-markers", EVENTS="target:2,nontarget:1")
    session = start("fuzzyflux", "run", "p300", *settings, *flags(CALIBRATION=7, DURATION=13))
    session.wait_for("Connected to", count=2)
    done, rng = threading.Event(), np.random.default_rng(0)
    began, unix = pylsl.local_clock(), time.time()

    def send():
        for first in range(0, 10**6, 10):
            if done.wait(began + (first + 10) / 200 - pylsl.local_clock()):
                return
            chunk = rng.normal(0, 20e-6, (10, 3))
            chunk[:, 1] = np.arange(first, first + 10)
            eeg.push_chunk(chunk, unix + (first + 9) / 200)
            if first >= 400 and first % 50 == 0:
                markers.push_sample([2 if first % 200 == 0 else 1], began + (first - 400) / 200)

    sender = threading.Thread(target=send)
    sender.start()
    try:
        output = session.finish()
    finally:
        done.set()
        sender.join()
    assert "no better than chance" in output
    assert "display" not in output
    path = only(tmp_path, "recordings/*.h5")
    recorded, aux, events = (pd.read_hdf(path, key) for key in ("eeg", "aux", "events"))
    assert list(recorded) == ["Cz", "Pz"]
    assert recorded.std().tolist() == pytest.approx([20, 20], rel=0.1)
    assert aux["Counter"].tolist() == list(range(13 * 200))
    assert aux["lsl_stamp"].iloc[0] == pytest.approx(unix, abs=1e-3)
    ships = recorded.index.get_indexer(events.index[events["label"] == "target"], "nearest")
    assert ships.tolist() == list(range(0, 200 * len(ships), 200))
    assert_same_predictions(path, replay(start, tmp_path, path, "again", SPEED="max"))


def test_a_failed_fit_fails_the_run_and_the_recording_goes_on(start, tmp_path, session_file):
    settings = flags(SOURCE=session_file, SPEED="max", CALIBRATION=5)
    output = start("fuzzyflux", "run", "p300", *settings).finish(status=1)
    assert "calibrate for longer" in output
    assert "Traceback" not in output
    path = only(tmp_path, "recordings/*")
    pd.testing.assert_frame_equal(pd.read_hdf(path, "eeg"), pd.read_hdf(session_file, "eeg"))


@pytest.mark.slow
def test_a_session_takes_the_headset_that_simulate_streams(start, tmp_path, model_file):
    name = uuid.uuid4().hex
    part = (P300.parent / "parts" / "acquisition.yaml").read_text()
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/acquisition.yaml").write_text(
        part.replace("  seed:", f"  name: x{name}\n      seed:")
    )
    (tmp_path / "mine.yaml").write_text(P300.read_text())
    start("fuzzyflux", "simulate", "mine.yaml").wait_for("Streaming")
    listing = start("fuzzyflux", "streams").finish().split(name)[1]
    assert float(listing.split("measured ")[1].split()[0]) == pytest.approx(128, rel=0.2)
    assert "simulated" in listing.splitlines()[0]
    assert listing.split("O1")[1].split()[0] == "good"
    settings = flags(STREAM=f"x{name}", MODEL=model_file, DURATION=10)
    assert "(simulated EEG)" in start("fuzzyflux", "run", "p300", *settings).finish()
    events = pd.read_hdf(only(tmp_path, "recordings/*"), "events")
    assert "unanswered" in events["label"].tolist()


@pytest.mark.slow
def test_the_recording_outlasts_a_failing_decoder(start, tmp_path):
    node = "from timeflux.core.node import Node\nclass Faulty(Node):\n    def update(self): 1 / 0"
    (tmp_path / "faulty.py").write_text(node)
    graph = P300.read_text().replace(
        "  edges:\n",
        "  - {id: bad, module: faulty, class: Faulty}\n  edges:\n  - {source: dwt, target: bad}\n",
    )
    (tmp_path / "mine.yaml").write_text(graph)
    output = start("fuzzyflux", "run", "mine.yaml", *flags(SOURCE="sim", DURATION=3)).finish(1)
    assert "The recording goes on" in output
    assert len(pd.read_hdf(only(tmp_path, "recordings/*"), "eeg")) == 3 * 128
