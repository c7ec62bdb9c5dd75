"""TRIGGER, CHANNELS, EXCLUDE and UNIT, wherever a recording is opened."""

import json
import os

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

from fuzzyflux.intake import Choices
from fuzzyflux.offline import predict, train
from fuzzyflux.offline.conversion import convert
from fuzzyflux.runtime.session.opening import open_recording
from fuzzyflux.storage import read_epochs, read_raw
from fuzzyflux.storage.frames import make_frame
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions.writer import SessionWriter

from ..made_files import START, everything, marks, write_xdf, xdf_stream
from ..support import flags, sample_times

COUNT, RATE = 4000, 100
NAMES = ["EEG Cz", "T3", "EXG1", "TRG"]
ONSETS = [("2" if k % 4 == 0 else "1", row) for k, row in enumerate(range(150, 3900, 50))]
VALUES = np.random.default_rng(0).normal(0, 15, (COUNT, 4)).round(1) * [1, 1, 1, 0]
for label, row in ONSETS:
    VALUES[row : row + 5, 3] = int(label)
TIMES = START + sample_times(COUNT, RATE)


def old_session(path, values=VALUES, events=()):
    """As the first release recorded a headset that declares every channel as EEG."""
    writer = SessionWriter(path, "graph", {}, simulated=False)
    writer.append("eeg", make_frame(TIMES, values, ["Cz", *NAMES[1:]]), {"rate": RATE})
    index = pd.to_datetime([TIMES[row] for row, *_ in events])
    writer.append("events", pd.DataFrame([e[1:] for e in events], index, ["label", "data"]))
    writer.close()
    return path


def as_raw():
    info = mne.create_info(NAMES, RATE, ["eeg"] * 3 + ["misc"])
    return mne.io.RawArray((VALUES * [1e-6, 1e-6, 1e-6, 1]).T, info, verbose="error")


def as_xdf(path, *more, stamps=np.arange(COUNT) / RATE, rate=RATE):  # noqa: B008
    channels = [(name, "microvolts") for name in NAMES]
    return write_xdf(path, xdf_stream(1, "eeg", "signal", rate, stamps, VALUES, channels), *more)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("choices")
    pd.DataFrame(VALUES, columns=NAMES).to_csv(folder / "a.csv", index=False)
    signals = [
        edfio.EdfSignal(values, RATE, label=name, physical_dimension="uV")
        for name, values in zip(NAMES, VALUES.T, strict=True)
    ]
    edfio.Edf(signals).write(folder / "a.edf")
    as_raw().save(folder / "a_raw.fif")
    as_xdf(folder / "a.xdf")
    old_session(folder / "a.h5")
    return folder


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a_raw.fif", "a.xdf", "a.h5", "Raw"])
def test_one_recording_gives_the_same_in_every_format(folder, name):
    def opened(**settings):
        raw = as_raw() if name == "Raw" else None
        return open_recording(folder / name, {"RATE": str(RATE), **settings}, raw)

    plain = opened()
    assert (plain.channels, plain.warnings) == (["Cz", "T3"], [])
    assert [verdict.role for verdict in plain.roles] == ["eeg", "eeg", "other", "trigger"]
    assert marks(plain) == ([] if name == "a.h5" else ONSETS)
    chosen = opened(TRIGGER="trg", CHANNELS="T7,EXG1,Cz", EXCLUDE="Cz")
    assert (chosen.channels, chosen.aux_channels) == (["T3", "EXG1"], ["Cz", "TRG"])
    assert marks(chosen) == ONSETS
    np.testing.assert_allclose(everything(chosen)[1], VALUES[:, 1:3], atol=0.01)
    np.testing.assert_allclose(chosen.read_aux(0, COUNT)[1], VALUES[:, [0, 3]], atol=0.01)


def test_a_new_model_gets_no_trigger_and_any_model_gets_its_own_channels(folder):
    settings = {"TRIGGER": "TRG", "EVENTS": "target:2,nontarget:1"}
    model = train("p300", folder / "a.h5", settings=settings | {"CHANNELS": "Cz,T3,EXG1"})
    assert model.channels == ["Cz", "T3", "EXG1"]
    scores = [predict("p300", folder / f, model, settings)["score"] for f in ("a.h5", "a.xdf")]
    assert len(scores[0]) == len(ONSETS)
    np.testing.assert_allclose(*scores)


def test_unit_mends_a_session_in_volts_and_leaves_one_in_microvolts(folder, tmp_path):
    path = old_session(tmp_path / "a.h5", VALUES * [1e-6, 1e-6, 1e-6, 1])
    assert "UNIT" in read_recording(path).warnings[0]
    for session in (path, folder / "a.h5"):
        recording = read_recording(session, choices=Choices(unit="V"))
        np.testing.assert_allclose(everything(recording)[1], VALUES[:, :2])


def test_a_stimulus_counts_once_and_trigger_replaces_the_other_stimuli(tmp_path):
    late = [(row + 1) / RATE for _, row in ONSETS]
    twins = xdf_stream(2, "task", "Markers", 0, [*late, 39.5], [c for c, _ in ONSETS] + ["end"])
    path = as_xdf(tmp_path / "a.xdf", twins)
    assert len(read_recording(path).events) == len(ONSETS) + 1
    assert marks(read_recording(path, choices=Choices("TRG"))) == ONSETS
    events = [(0, "calibration_starts", ""), (150, "target", '{"value": "2"}'), (170, "target", "")]
    session = read_recording(old_session(tmp_path / "a.h5", events=events), choices=Choices("TRG"))
    assert marks(session) == [("calibration_starts", 0), ("target", 150), *ONSETS[1:]]


def test_xdf_with_stamps_in_milliseconds_or_filled_in_at_a_wrong_rate(tmp_path):
    true, rows = np.arange(COUNT) / RATE, np.arange(COUNT)
    filled = (rows // 20 * 20 + 19) / RATE - (19 - rows % 20) / 50
    for stamps, declared, start in ((1e3 * (1.7e9 + true), RATE, 1.7e9), (filled + 9, 50, 9)):
        recording = read_recording(as_xdf(tmp_path / "a.xdf", stamps=stamps, rate=declared), RATE)
        np.testing.assert_allclose(everything(recording)[0] / 1e9 - start, true, atol=1e-5)


@pytest.mark.parametrize("source", ["a.xdf", "a.h5"])
@pytest.mark.parametrize("output", ["b.h5", "b.csv"])
def test_a_conversion_keeps_the_choices(folder, tmp_path, source, output):
    settings = {"TRIGGER": "TRG", "CHANNELS": "Cz,EXG1"}
    again = read_recording(convert(folder / source, tmp_path / output, settings).path)
    assert (again.channels, marks(again)) == (["Cz", "EXG1"], ONSETS)


def test_mne_objects_take_the_choices(folder):
    raw = read_raw(folder / "a.h5", exclude=["T3"])
    assert raw.copy().pick("eeg").ch_names == ["Cz"] and len(raw.ch_names) == 4
    assert len(read_epochs(folder / "a.h5", {"target": 2}, trigger="TRG")) == 19


def test_info_shows_each_role_and_its_reason(cli, folder):
    facts = json.loads(cli("info", folder / "a.edf", "--json", *flags(EXCLUDE="T3")).stdout)
    assert facts["channels"] == ["Cz"]
    assert [(role["name"], role["role"], role["reason"]) for role in facts["roles"][1::2]] == [
        ("T3", "other", "EXCLUDE names it"),
        ("TRG", "trigger", "named like a trigger"),
    ]
    assert "named like an external input" in cli("info", folder / "a.edf").stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_env_file_is_read_in_any_encoding(cli, folder, tmp_path, monkeypatch, encoding):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    (tmp_path / ".env").write_text("RATE=250\n# Messgerät, µV\n", encoding, newline="\r\n")
    assert json.loads(cli("info", folder / "a.csv", "--json").stdout)["rate"] == 250
