"""The habits of research amplifiers and of their stimulus programs, in files."""

import edfio
import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat

from fuzzyflux.core.events import Event, details
from fuzzyflux.dsp.clock import find_gaps, longest_step
from fuzzyflux.runtime.settings.renaming import renamer
from fuzzyflux.storage.readers.formats import read_recording

from ..made_files import everything, marks, wave, write_xdf, xdf_stream

RATE, COUNT = 100, 400
EEG, STAMPS = wave(COUNT), 1000 + np.arange(COUNT) / RATE
NAMES = [("Cz", "uV"), ("Pz", "uV")]


def table(path, column="", cells=None, filler=""):
    rows = [f"{t:.2f},{a},{b}" for t, (a, b) in zip(STAMPS, EEG, strict=True)]
    if column:
        rows = [f"{row},{cells.get(k, filler)}" for k, row in enumerate(rows)]
    path.write_text("\n".join([f"TimeStamp,Cz,Pz,{column}".rstrip(","), *rows, ""]))
    return path


def brainvision(folder, name="a", events=None):
    pybv.write_brainvision(
        data=EEG.T / 1e6,
        sfreq=RATE,
        ch_names=["Cz", "Pz"],
        fname_base=name,
        folder_out=folder,
        events=events,
    )
    return folder / f"{name}.vhdr"


def bdf(path, *others, annotations=None):
    signals = [edfio.BdfSignal(EEG[:, 0], RATE, label="Cz", physical_dimension="uV"), *others]
    edfio.Bdf(signals, annotations=annotations).write(path)
    return path


def named(recording, events):
    return [event.label for event in map(renamer(events), recording.events)]


@pytest.mark.parametrize("column", ["Marker", "annotation", "comment"])
@pytest.mark.parametrize(
    "labels", [["None", "NA", "n/a", "go"], ["007", "1e3", "7", "2"], ["1.10", "1.1", "2", "2"]]
)
def test_a_mostly_empty_column_keeps_its_markers_as_typed(tmp_path, column, labels):
    cells = dict(zip((50, 150, 250, 350), labels, strict=True))
    recording = read_recording(table(tmp_path / "a.csv", column, cells))
    assert marks(recording) == [(label, row) for row, label in cells.items()]


@pytest.mark.parametrize("filler", ["NA", "None", "nan", "000", "0.000000e+00"])
def test_what_fills_a_marker_column_is_no_marker(tmp_path, filler):
    assert marks(read_recording(table(tmp_path / "a.csv", "Marker", {9: 2}, filler))) == [("2", 9)]


def test_events_names_a_code_in_any_spelling_but_no_response():
    labels = ["Stimulus/S  2", "S  2", "002", "Response/R  2", "Response/R  1", "007", "7"]
    events = [Event(0, label) for label in labels] + [Event(0, "2", '{"etype": "Response"}')]
    rename = renamer("a:2,key:R1,bond:007,seven:7")
    once = list(map(rename, events))
    assert [e.label for e in once] == ["a", "a", "a", labels[3], "key", "bond", "seven", "2"]
    assert list(map(rename, once)) == once


def test_events_reaches_every_column_of_a_bids_list(tmp_path):
    header, listing = brainvision(tmp_path, "sub-1_eeg"), tmp_path / "sub-1_events.tsv"
    rows = ["onset duration trial_type value trial face", "1 0.5 stimulus 2 1 famous"]
    rows += ["2 0 stimulus 1 2 new", "3 0 response n/a 2 n/a"]
    listing.write_text("\n".join(rows).replace(" ", "\t"))
    recording = read_recording(header)
    assert named(recording, "a:2,b:1") == ["a", "b", "response"]
    assert named(recording, "a:famous,b:Trial=2") == ["a", "b", "b"]
    assert details(recording.events[0])["duration"] == 0.5
    listing.write_text("onset\tduration\ttrial\tevent_type\n1\t0\t1\tgo\n")
    assert marks(read_recording(header)) == [("go", 100)]


@pytest.mark.parametrize("text", ["", "onset\tduration\n"])
def test_an_empty_bids_list_is_a_warning_and_loses_no_marker(tmp_path, text):
    (tmp_path / "sub-1_events.tsv").write_text(text)
    recording = read_recording(brainvision(tmp_path, "sub-1_eeg", np.array([[50, 2]])))
    assert named(recording, "target:2") == ["target"]
    assert "lists 0 events, so the recording's own 1" in recording.warnings[0]


def test_the_events_beside_mentalabs_and_neuracles_samples_are_found(tmp_path):
    (tmp_path / "a_Marker.csv").write_text("TimeStamp,Code\n1000.5,sw_1\n1002,sw_1\n")
    assert marks(read_recording(table(tmp_path / "a_ExG.csv"))) == [("sw_1", 50), ("sw_1", 200)]
    bdf(tmp_path / "evt.bdf", annotations=[edfio.EdfAnnotation(1.5, None, "2")])
    assert marks(read_recording(bdf(tmp_path / "data.bdf"))) == [("2", 150)]


def test_an_annotation_may_follow_its_records_time_without_a_nul(tmp_path):
    path = bdf(tmp_path / "a.bdf", annotations=[edfio.EdfAnnotation(1.14, None, "eyes")])
    whole = path.read_bytes()
    broken = whole.replace(b"\0+1.14\x14eyes\x14", b"+1.14\x14eyes\x14\0")
    path.write_bytes(broken)
    assert broken != whole and marks(read_recording(path)) == [("eyes", 114)]


def test_markers_on_two_streams_count_once_and_those_without_samples_are_counted(tmp_path):
    kept, onsets = np.r_[0:200, 300:400], np.array([990, 1000.5, 1001, 1002.5])
    path = write_xdf(
        tmp_path / "a.xdf",
        xdf_stream(1, "amp", "EEG", RATE, STAMPS[kept], EEG[kept], NAMES),
        xdf_stream(2, "task", "Markers", 0, onsets, list("1121")),
        xdf_stream(3, "copy", "Markers", 0, onsets + 0.001, [[1], [1], [2], [1]]),
    )
    recording = read_recording(path)
    assert named(recording, "") == list("1121")
    assert "2 of 4 markers fall where there are no samples" in recording.warnings[0]


def test_a_channel_without_a_position_is_still_eeg(tmp_path):
    header = brainvision(tmp_path)
    text = header.read_text("utf-8")
    places = "[Coordinates]\nCh1=1,0,0\nCh2=0,0,0\n\n[Comment]"
    header.write_text(text.replace("[Comment]", places), "utf-8")
    recording = read_recording(header)
    assert recording.channels == ["Cz", "Pz"]
    np.testing.assert_allclose(recording.read(0, COUNT)[1], EEG, atol=1e-4)


def gaps(recording):
    return find_gaps(everything(recording)[0], longest_step(recording.rate))


def eeglab(folder):
    events = np.array([(-99, 200.5), (2, 201.0)], [("type", "O"), ("latency", "O")])
    channels = np.array([("Cz",), ("Pz",)], [("labels", "O")])
    sizes = {"nbchan": 2, "pnts": COUNT, "trials": 1, "srate": float(RATE), "xmin": 0.0}
    savemat(folder / "a.set", sizes | {"data": EEG.T, "chanlocs": channels, "event": events})
    return folder / "a.set"


def segments(folder):
    header = brainvision(folder, events=np.array([[200, 2]]))
    with header.with_suffix(".vmrk").open("a") as markers:
        markers.write("Mk8=New Segment,,1,1,0\nMk9=New Segment,,201,1,0\n")
    return header


def concatenated(folder):
    info = mne.create_info(["Cz", "Pz"], RATE, "eeg")
    raw = mne.concatenate_raws([mne.io.RawArray(half.T / 1e6, info) for half in np.split(EEG, 2)])
    raw.annotations.append(2, 0, "2")
    raw.save(folder / "a_raw.fif")
    return folder / "a_raw.fif"


def biosemi(folder):
    status = np.full(COUNT, -0x700000)
    status[:5] += 0x10000
    status[200:205] += 0x10002
    signal = edfio.BdfSignal(status, RATE, label="Status", physical_range=(-(2**23), 2**23 - 1))
    return bdf(folder / "a.bdf", signal)


@pytest.mark.parametrize("write", [eeglab, segments, concatenated, biosemi])
def test_each_formats_join_is_a_gap_that_moves_no_marker(tmp_path, write):
    recording = read_recording(write(tmp_path))
    assert gaps(recording) == [200] and "1 joins" in recording.warnings[0]
    assert (recording.n_samples, recording.seconds) == (COUNT, pytest.approx(4))
    assert [row for label, row in marks(recording) if label.endswith("2")] == [200]
    assert "-99" not in named(recording, "")


def xdf(folder, stamps, onsets, offsets=(), rate=RATE):
    eeg = xdf_stream(1, "amp", "EEG", rate, stamps, wave(len(stamps)), NAMES, offsets)
    markers = xdf_stream(2, "task", "Markers", 0, onsets, ["go"] * len(onsets))
    return read_recording(write_xdf(folder / "a.xdf", eeg, markers))


@pytest.mark.parametrize(
    ("leap", "stop", "offsets", "shared"),
    [(2e5, COUNT, 2, 0), (2e5, COUNT, 2, 1), (2e5, COUNT, 0, 0), (5, 350, 2, 0), (-5, 350, 2, 0)],
)
def test_stamps_that_leap_while_the_samples_go_on_are_mended(tmp_path, leap, stop, offsets, shared):
    stamps = STAMPS.copy()
    stamps[200:stop] += leap
    onsets = (stamps if shared else STAMPS)[[50, 300, 380]]
    recording = xdf(tmp_path, stamps, onsets, [(1000, 0), (1005, 0)][:offsets])
    assert [row for _, row in marks(recording)] == [50, 300, 380] and not gaps(recording)
    assert "leap" in recording.warnings[0]


def test_a_dropout_that_the_recorder_waited_for_stays(tmp_path):
    stamps = STAMPS + 100 * (np.arange(COUNT) >= 200)
    assert xdf(tmp_path, stamps, [1001], [(1000, 0), (1105, 0)]).seconds == pytest.approx(104)


@pytest.mark.parametrize("fitted", [True, False])
def test_muse_lsls_skips_are_mended_and_true_gaps_are_not(tmp_path, fitted):
    lost = [60, 130, 131] if fitted else [60, 61, 62]
    packets = np.setdiff1d(np.arange(-2000, 200), lost) + 2000
    counts = 12 * (packets + 2 * np.cumsum(np.diff(packets, prepend=0) > 1))[:, None] + range(12)
    true = (12 * packets[:, None] + range(12)) / 256
    period = np.cumsum(counts[:, -1] * true[:, -1]) / np.cumsum(counts[:, -1] ** 2.0)
    stamps = (counts * period[:, None] if fitted else true)[2000:].ravel()
    true = true[2000:].ravel()
    recording = xdf(tmp_path, 1.7e9 + stamps, [1.7e9 + true[2000]], rate=256)
    np.testing.assert_allclose(everything(recording)[0] / 1e9 - 1.7e9, true, atol=5e-4)
    assert marks(recording) == [("go", 2000)]


def test_clock_offsets_leave_unix_stamps_alone(tmp_path):
    recording = xdf(tmp_path, 1.7e9 + STAMPS, [1.7e9 + 1001], [(50, 20), (55, 20)])
    assert marks(recording) == [("go", 100)]


def test_samples_that_a_unicorn_only_repeats_are_missing(tmp_path):
    lost = dict.fromkeys(range(100, 160), 0)
    recording = read_recording(table(tmp_path / "a.csv", "Validation Indicator", lost, 1))
    assert np.flatnonzero(np.isnan(everything(recording)[1][:, 0])).tolist() == list(lost)
    assert "60 samples as lost" in recording.warnings[0]


def test_an_athenas_packet_numbers_are_no_counter(tmp_path):
    rows = np.arange(1024)
    numbers = rows // 16 << 8 | rows // 4 % 4
    columns = [numbers, wave(1024, 8), 1.7e9 + rows / 256, 0 * rows]
    np.savetxt(tmp_path / "a.csv", np.column_stack(columns), "%.6f", "\t")
    recording = read_recording(tmp_path / "a.csv")
    assert (len(recording.channels), recording.warnings) == (4, [])
    assert recording.seconds == pytest.approx(4, abs=1e-3)
