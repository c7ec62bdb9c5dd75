"""What leaves for other programs still gives the session's figures."""

import json
import time
from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest

from fuzzyflux.core.events import Event
from fuzzyflux.nodes.ports import events_frame
from fuzzyflux.nodes.steps.responses import Responses
from fuzzyflux.nodes.trials import Trials
from fuzzyflux.offline.conversion import convert
from fuzzyflux.storage import read_epochs, read_raw
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions.writer import SessionWriter

from ..made_files import START, wave, write_session
from ..support import sample_times

FORMATS = ["a.h5", "a.edf", "a.bdf", "a.fif", "a.csv", "bids"]
#: The headset's clock runs 0.1% fast.
TIMES = START + 123_456_000 + sample_times(2000, 100.1)


def at(seconds, label, **data):
    return TIMES[0] + round(seconds * 1e9), label, json.dumps(data) if data else ""


def session(folder, events, **tables):
    return write_session(folder / "s.h5", TIMES, wave(2000), events, **tables)


@pytest.mark.parametrize("name", FORMATS)
def test_answers_to_our_prompt_are_reports_whatever_their_names(tmp_path, name):
    events = [
        *(at(1, "target"), at(2, "prompt"), at(2.2, "key", key="7", reaction_time=None)),
        *(at(2.4, "other"), at(2.5, "fresh", key="1", reaction_time=0.5), at(3, "target")),
        *(at(5, "prompt"), at(6, "müde", key="2", reaction_time=1.0), at(7, "target")),
        *(at(8, "prompt"), at(9, "unanswered"), at(10, "target")),
        *(at(11, "prompt"), at(12, "unanswered"), at(12, "asleep"), at(13, "target")),
    ]
    scored = {"label": "target", "score": 0.75, "alertness": "unknown"}
    source = session(
        tmp_path, events, predictions=pd.DataFrame(scored, pd.to_datetime([at(7, "")[0]]))
    )
    table = read_epochs(convert(source, tmp_path / name, {}).path).metadata
    assert table["alertness"].tolist() == ["unknown", "fresh", "müde", "unknown", "asleep"]
    np.testing.assert_array_equal(table["score"], [np.nan, np.nan, 0.75, np.nan, np.nan])


def test_other_programs_reports_are_named_by_the_settings_or_by_the_caller(tmp_path):
    writer = SessionWriter(tmp_path / "s.h5", "", {"STATES": "fresh, tired"}, simulated=True)
    writer.append("eeg", make_frame(TIMES, wave(2000), ["Cz", "Pz"]), {"rate": 100})
    events = [at(1, "Fresh"), at(2, "target"), at(3, "tired"), at(4, "target")]
    index = pd.to_datetime([event[0] for event in events])
    writer.append("events", pd.DataFrame([e[1:] for e in events], index, ["label", "data"]))
    writer.close()
    table = convert(writer.path, tmp_path / "a.csv", {}).path
    for epochs in (
        read_epochs(writer.path),
        read_epochs(table, states=["fresh", "tired"]),
        read_epochs(table, states="fresh,tired"),
    ):
        assert epochs.metadata["alertness"].tolist() == ["fresh", "tired"]
    assert set(read_epochs(table).metadata["alertness"]) == {"unknown"}


@pytest.mark.parametrize("name", FORMATS)
def test_a_key_keeps_its_data_and_its_distance_from_its_ship(tmp_path, name):
    """Hits are counted by going back from each key by its reaction time."""
    reactions = [0.3127, 0.4561, 1.9034]
    events = [at(0.5, "task_starts", key="space", reaction_time=2.0, seed=1)]
    for ship, reaction in zip([1.0043, 4.0071, 9.0019], reactions, strict=True):
        events += [at(ship, "target", slide=3)]
        events += [at(ship + reaction, "key", key="space", reaction_time=reaction)]
    again = read_recording(convert(session(tmp_path, events), tmp_path / name, {}).path).events
    assert [event[1:] for event in again] == [event[1:] for event in events]
    times = np.array([event.time for event in again[1:]])
    np.testing.assert_allclose((times[1::2] - times[::2]) / 1e9, reactions, rtol=0, atol=1e-5)


@pytest.fixture
def zone(monkeypatch):
    """Set this process's time zone, by a POSIX rule."""
    if not hasattr(time, "tzset"):
        pytest.skip("needs a time zone that can be set")

    def move(rule):
        monkeypatch.setenv("TZ", rule)
        time.tzset()

    yield move
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_starts_in_local_time_and_is_read_at_the_same_instant_anywhere(tmp_path, zone, name):
    zone("IST-5:30")  # 22:13:20 UTC is on the next day there
    path = convert(session(tmp_path, [at(1, "target")]), tmp_path / name, {}).path
    assert path.read_bytes()[168:184] == b"15.11.2303.43.20"
    zone("PST8")
    again = read_recording(path)
    assert again.start == TIMES[0]
    assert again.events[0].time == pytest.approx(at(1, "")[0], rel=0, abs=2e6)
    assert read_raw(path).info["meas_date"] == datetime(2023, 11, 14, 22, 13, 20, 123456, UTC)


def test_an_edf_whose_start_was_changed_by_another_program_counts_from_zero(tmp_path):
    path = convert(session(tmp_path, []), tmp_path / "a.edf", {}).path
    content = path.read_bytes()
    path.write_bytes(content[:176] + b"00.00.01" + content[184:])
    assert read_recording(path).start == 0


def table_of(path, names, values):
    pd.DataFrame(values, columns=names).to_csv(path, index=False)
    return path


def test_mne_gets_positions_for_electrodes_however_they_are_spelt(tmp_path):
    names = ["CZ", "T3", "O1-A2", "Fp1-F7", "Fp1-F3", "EEG 9"]
    path = table_of(tmp_path / "a.csv", names, wave(500, 6))
    plain = mne.create_info(["Cz", "T7", "O1"], 100, "eeg")
    known = mne.channels.get_builtin_montages()
    plain.set_montage("colin27_1005" if "colin27_1005" in known else "standard_1005")
    fif = convert(path, tmp_path / "a_raw.fif", {"RATE": "100"})
    assert any("Fp1-F7, Fp1-F3, EEG 9" in note for note in fif.notes)
    for raw in (read_raw(path, rate=100), mne.io.read_raw_fif(fif.path)):
        places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
        np.testing.assert_allclose(places[:3], [c["loc"][:3] for c in plain["chs"]], atol=1e-6)
        assert np.isnan(places[3:]).all()


def test_bad_channels_are_marked_for_mne_and_bids(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.normal(0, 10, (3000, 5)) * [1, 0, 40, 1, 1]
    values[:400, 3] *= 40  # a loose contact that is soon mended
    values[:, 4] += 100 * np.sin(2 * np.pi * 50 * np.arange(3000) / 200)  # hum can be filtered
    path = table_of(tmp_path / "a.csv", ["Cz", "Pz", "Oz", "C3", "C4"], values)
    raw = read_raw(path, rate=200)
    assert raw.info["bads"] == ["Pz", "Oz"]
    convert(path, tmp_path / "bids", {"RATE": "200"})
    channels = pd.read_csv(next(tmp_path.rglob("*channels.tsv")), sep="\t")
    assert channels["status"].tolist() == ["good", "bad", "bad", "good", "good"]
    raw.info["bads"] = ["C3"]
    raw.save(tmp_path / "marked_raw.fif")
    session = convert(tmp_path / "marked_raw.fif", tmp_path / "a.h5", {}).path
    assert read_raw(session).info["bads"] == ["Pz", "Oz", "C3"]


def test_where_every_channel_looks_bad_mne_is_left_some_to_work_with(tmp_path):
    path = table_of(tmp_path / "a.csv", ["Cz", "Pz"], wave(1000) * 100)
    result = convert(path, tmp_path / "a_raw.fif", {"RATE": "100"})
    assert mne.io.read_raw_fif(result.path).info["bads"] == []
    assert any("Every channel" in note for note in result.notes)


@pytest.mark.parametrize(
    ("data", "hit"), [({"key": "space", "reaction_time": 0.4}, 1), ({}, np.nan)]
)
def test_hits_survive_a_key_that_a_file_moved_and_are_unknown_without_its_data(caplog, data, hit):
    node = Responses()
    marks = [at(0.5, "task_starts"), at(1.406, "key", **data), at(4, "nontarget")]
    node.i_events.data = events_frame(Event(*mark) for mark in marks)
    meta, one = {"rate": 100, "start": -0.1}, np.ones(1, dtype=bool)
    Trials(np.array([at(1, "")[0]]), wave(80).T[None], ["Cz", "Pz"], one, one, meta).write(node.i)
    node.update()
    np.testing.assert_array_equal(node.o.data["hit"], [hit])
    assert ("cannot be computed" in caplog.text) == (not data)
