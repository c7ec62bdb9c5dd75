import json
import logging

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import pyxdf
from scipy.io import savemat

from fuzzyflux.core.errors import InputError
from fuzzyflux.nodes.sources.replay import Replay
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.storage.readers.formats import read_recording

from ..made_files import (
    START,
    everything,
    marks,
    wave,
    write_session,
    write_stock,
    write_xdf,
    xdf_stream,
)
from ..support import flags, sample_times

SECONDS = np.arange(1000) / 100
INDEX = pd.to_datetime(START + sample_times(1000, 100))


@pytest.fixture
def two_headsets(tmp_path):
    channels = [("Cz", "millivolts"), ("Counter", "")]
    return write_xdf(
        tmp_path / "a.xdf",
        xdf_stream(1, "left", "EEG", 100, SECONDS, wave(1000), channels),
        xdf_stream(2, "task", "Markers", 0, [1, 2], ["2.0", '{"label": "go"}']),
        xdf_stream(3, "keys", "Markers", 0, [3], [[7]]),
        xdf_stream(4, "chest", "ECG", 50, SECONDS[::2], wave(500, 1)),
        xdf_stream(5, "right", "eeg", 100, SECONDS, wave(1000, 3) / 1e6),
    )


def test_xdf_streams_are_chosen_by_settings(two_headsets):
    with pytest.raises(InputError, match="2 streams of type EEG.*STREAM=NAME.*left.*right"):
        read_recording(two_headsets)
    with pytest.raises(InputError, match="MARKERS=NAME.*task"):
        read_recording(two_headsets, stream="left", markers="none")
    left = read_recording(two_headsets, stream="left")
    assert (left.channels, left.aux_channels, left.sensors["ecg"].rate) == (["Cz"], ["Counter"], 50)
    np.testing.assert_allclose(everything(left)[1], 1000 * wave(1000, 1))
    assert marks(left) == [("2", 100), ("go", 200), ("7", 300)]
    right = read_recording(two_headsets, stream="5", markers="keys")
    np.testing.assert_allclose(everything(right)[1], wave(1000, 3))
    assert marks(right) == [("7", 300)]


def test_commands_and_replay_take_the_settings_and_warn(cli, two_headsets, caplog):
    two_headsets.write_bytes(two_headsets.read_bytes()[:-500])
    result = cli("info", two_headsets, "--json", *flags(STREAM="right", MARKERS="keys"))
    facts = json.loads(result.stdout)
    assert (facts["samples"], facts["events"]) == (900, {"7": 1})
    assert "Warning: The file is cut short" in result.stderr
    workflow = Workflow("p300", {"STREAM": "right", "MARKERS": "keys"})
    assert marks(workflow.read(two_headsets)) == [("7", 300)]
    node = Replay(str(two_headsets), calibrate=False, stream="right", markers="keys")
    assert marks(node._recording) == [("7", 300)]
    warned = [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]
    assert len([message for message in warned if "cut short" in message]) == 2


@pytest.mark.parametrize("restart", [5.0, 110.0, 9000.0])
def test_xdf_markers_stay_on_their_samples_through_drift_and_a_clock_reset(tmp_path, restart):
    def sender(true):
        return np.where(true < 40, 100 + true, restart + true - 50) + 2e-4 * true

    true = np.concatenate([np.arange(400), 500 + np.arange(400)]) / 10
    when = true[20::50]
    offsets = when - sender(when)
    offsets[3] += 0.2  # a slow answer
    path = write_xdf(
        tmp_path / "a.xdf",
        xdf_stream(
            1,
            "eeg",
            "EEG",
            10,
            sender(true),
            wave(800),
            (),
            zip(sender(when), offsets, strict=True),
        ),
        xdf_stream(2, "task", "Markers", 0, true[[5, 399, 400, 799]], list("abcd")),
    )
    recording = read_recording(path)
    np.testing.assert_allclose(everything(recording)[0] / 1e9, true, atol=1e-4)
    assert marks(recording) == [("a", 5), ("b", 399), ("c", 400), ("d", 799)]


def test_xdf_stamped_in_slow_bursts_has_no_gaps_and_markers_on_another_clock_warn(tmp_path):
    path = write_xdf(
        tmp_path / "a.xdf",
        xdf_stream(1, "eeg", "EEG", 100, np.repeat(SECONDS[49::50], 50), wave(1000)),
        xdf_stream(2, "task", "Markers", 0, [1.7e9], ["a"]),
    )
    recording = read_recording(path)
    np.testing.assert_allclose(everything(recording)[0] / 1e9, SECONDS, atol=1e-5)
    assert "two clocks" in recording.warnings[0]


def test_stock_timeflux_gives_its_eeg_and_events(tmp_path):
    eeg = pd.DataFrame(wave(1000), INDEX.as_unit("us"), ["Cz", "Pz"]).assign(SEQ_counter=3)
    events = pd.DataFrame({"label": ["go", "2"], "data": ['{"a": 1}', None]}, INDEX[[5, 70]])
    path = write_stock(tmp_path / "a.hdf5", {"rate": np.float64(100)}, raw=eeg, events=events)
    recording = read_recording(path)
    assert (recording.rate, recording.channels, recording.start) == (100, ["Cz", "Pz"], START)
    assert not any("rate" in note for note in recording.notes)
    np.testing.assert_array_equal(everything(recording)[1], wave(1000))
    assert recording.events == [(START + 5 * 10**7, "go", '{"a": 1}'), (START + 7 * 10**8, "2", "")]


def edf_with(tmp_path, kind=edfio.Edf, extra=(), **more):
    signal = edfio.EdfSignal if kind is edfio.Edf else edfio.BdfSignal
    signals = [
        signal(wave(1000)[:, k], 100, label=f"C{k}", physical_dimension="uV") for k in (0, 1)
    ]
    path = tmp_path / f"a.{kind.__name__.lower()}"
    kind([*signals, *extra], **more).write(path)
    return path


def test_biosemi_status_gives_events_and_a_slower_channel_is_resampled(tmp_path):
    status = np.full(1000, 1 << 20)
    status[200:210] += 5
    extra = [
        edfio.BdfSignal.from_digital(status.astype(np.int32), 100, label="Status"),
        edfio.BdfSignal(4000 + 20 * np.sin(SECONDS[::2]), 50, label="Oz", physical_dimension="uV"),
    ]
    recording = read_recording(edf_with(tmp_path, edfio.Bdf, extra))
    assert (recording.channels, marks(recording)) == (["C0", "C1", "Oz"], [("5", 200)])
    np.testing.assert_allclose(
        everything(recording)[1][:, 2], 4000 + 20 * np.sin(SECONDS), atol=0.3
    )


def test_edf_with_pauses_and_latin_1_annotations(tmp_path):
    path = edf_with(tmp_path, annotations=[edfio.EdfAnnotation(1.5, None, "mXde")])
    raw = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"mXde", b"m\xfcde")
    path.write_bytes(raw.replace(b"+9\x14\x14\0\0", b"+60\x14\x14\0"))
    recording = read_recording(path)
    assert everything(recording)[0][899:901].tolist() == [8_990_000_000, 60 * 10**9]
    assert marks(recording) == [("müde", 150)]
    assert "Windows-1252" in recording.warnings[0]


def brainvision(tmp_path):
    pybv.write_brainvision(
        data=wave(1000).T / 1e6,
        sfreq=100,
        ch_names=["Cz", "Pz"],
        fname_base="a",
        folder_out=tmp_path,
        events=np.array([[200, 5]]),
    )
    return tmp_path / "a.eeg"


def fif(tmp_path):
    trigger = np.zeros(1000)
    trigger[200:205] = 5
    info = mne.create_info(["Cz", "Pz", "STI 014"], 100, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([wave(1000).T / 1e6, trigger]), info, first_samp=777)
    raw.set_annotations(mne.Annotations([3], [2], ["rest"])).save(tmp_path / "a_raw.fif")
    return tmp_path / "a_raw.fif"


def eeglab(tmp_path):
    wave(1000).astype("<f4").tofile(tmp_path / "a.fdt")
    fields = {"nbchan": 2, "pnts": 1000, "trials": 1, "srate": 100.0, "xmin": 0.0, "data": "a.fdt"}
    fields["chanlocs"] = np.array([("Cz",), ("Pz",)], [("labels", object)])
    fields["event"] = np.array(
        [("go", 201.0), ("2", 301.0)], [("type", object), ("latency", object)]
    )
    savemat(tmp_path / "a.set", {"EEG": fields})
    return tmp_path / "a.fdt"


@pytest.mark.parametrize(
    ("make", "events"),
    [
        (brainvision, [("Stimulus/S  5", 200)]),
        (fif, [("5", 200), ("rest", 300)]),
        (eeglab, [("go", 200), ("2", 300)]),
        (edf_with, []),
    ],
)
def test_a_file_reads_whole_and_when_cut_gives_its_start_with_a_warning(tmp_path, make, events):
    path = make(tmp_path)
    whole = read_recording(path)
    assert (whole.rate, marks(whole), whole.warnings) == (100, events, [])
    np.testing.assert_allclose(everything(whole)[1], wave(1000), atol=1e-3)
    path.write_bytes(path.read_bytes()[:-1501])
    cut = read_recording(path)
    assert 500 < cut.n_samples < 1000
    assert "cut short" in cut.warnings[0]
    np.testing.assert_array_equal(everything(cut)[1], whole.read(0, cut.n_samples)[1])


@pytest.mark.parametrize("ours", [True, False])
def test_hdf5_that_is_cut_short_gives_its_start_with_a_warning(tmp_path, ours):
    times, values = (
        START + sample_times(40_000, 100),
        np.random.default_rng(0).normal(size=(40_000, 2)),
    )
    path = tmp_path / "a.h5"
    if ours:
        write_session(path, times, values)
    else:
        write_stock(path, eeg=pd.DataFrame(values, pd.to_datetime(times), ["Cz", "Pz"]))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    cut = read_recording(path)
    assert 15_000 < cut.n_samples < 21_000
    assert "cut short" in cut.warnings[0]
    np.testing.assert_array_equal(cut.read(0, 40_000)[1], values[: cut.n_samples])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("emotiv/eeg-eye-state.csv", "RATE="),
        ("mind_monitor/testmusemonitor.csv", "one sample every 1.0 s.*Constant"),
        ("timeflux/bitalino_eeg.hdf5", "/filtered.*/raw.*STREAM="),
        ("xdf/empty_streams.xdf", "no stream of type EEG.*STREAM="),
    ],
)
def test_a_sample_that_cannot_open_as_it_is_says_what_to_do(data, name, message):
    with pytest.raises(InputError, match=message):
        read_recording(data / "formats" / name)


@pytest.mark.parametrize(
    ("name", "rate", "header", "columns", "events"),
    [
        ("emotiv/eeg-eye-state.csv", 128, 1, range(14), []),
        ("emotiv/made_up_export.csv", 128, 2, range(4, 18), [("1", 40), ("2", 120), ("1", 200)]),
        ("openbci/EyesClosedNTXDemo.txt", 250, 6, range(1, 9), []),
        ("openbci/made_up_gui.txt", 250, 5, range(1, 9), [("1", 100), ("2", 300)]),
    ],
)
def test_text_samples_match_numpy(data, name, rate, header, columns, events):
    path = data / "formats" / name
    recording = read_recording(path, rate if "eye-state" in name else None)
    times, values = everything(recording)
    assert (recording.rate, marks(recording), recording.warnings) == (rate, events, [])
    np.testing.assert_array_equal(
        values, np.loadtxt(path, delimiter=",", skiprows=header, usecols=columns)
    )
    np.testing.assert_allclose(np.diff(times), 1e9 / rate, atol=2000)


def test_xdf_samples_match_pyxdf(data):
    for name, rate in (("minimal", 10), ("clock_resets", 100)):
        path = data / "formats" / "xdf" / f"{name}.xdf"
        streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
        eeg, markers = sorted(streams, key=lambda stream: stream["info"]["type"] != ["EEG"])
        recording = read_recording(path)
        assert recording.rate == rate
        np.testing.assert_array_equal(everything(recording)[1], eeg["time_series"])
        assert [[event.label] for event in recording.events] == markers["time_series"]
    # Both streams of the last file share one clock, so a marker keeps the sample nearest by stamp.
    for (_, sample), stamp in zip(marks(recording), markers["time_stamps"], strict=True):
        assert abs(sample - np.abs(eeg["time_stamps"] - stamp).argmin()) <= 1
    assert recording.seconds == pytest.approx(573, abs=0.1)
    assert "declares 100 Hz" in recording.warnings[0]


def test_other_samples_match_their_reference_readers(data):
    folder = data / "formats"
    (header,) = folder.glob("brainvision/*.vhdr")
    raw, recording = mne.io.read_raw(header), read_recording(header)
    assert (recording.rate, recording.channels) == (5000, raw.ch_names[:64])
    assert [event.label for event in recording.events] == list(raw.annotations.description)
    np.testing.assert_allclose(everything(recording)[1], 1e6 * raw.get_data()[:64].T)

    path = folder / "bdf" / "test_generator.bdf"
    raw, recording = mne.io.read_raw(path, preload=True), read_recording(path)
    assert (recording.rate, recording.channels) == (1000, raw.ch_names)
    ours, theirs = everything(recording)[1], 1e6 * raw.get_data().T
    np.testing.assert_allclose(ours[:, 0], theirs[:, 0], atol=1e-6)
    assert ((ours - theirs).std(axis=0) < 0.2 * theirs.std(axis=0)).all()  # other resamplers

    path = folder / "timeflux" / "bitalino_eeg.hdf5"
    table, recording = pd.read_hdf(path, "raw"), read_recording(path, stream="raw")
    assert (recording.rate, recording.channels) == (1000, ["Fpz"])
    np.testing.assert_array_equal(everything(recording)[1], table)
    np.testing.assert_array_equal(everything(recording)[0], table.index.as_unit("ns").asi8)
    recording = read_recording(folder / "timeflux" / "replay.hdf5")
    assert (recording.rate, recording.channels, recording.n_samples) == (1, ["A", "B"], 3600)
