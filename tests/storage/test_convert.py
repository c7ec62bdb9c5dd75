import csv
import json
from concurrent.futures import ThreadPoolExecutor

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from timeflux.nodes.hdf5 import Replay

from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import STATES
from fuzzyflux.offline.conversion import convert
from fuzzyflux.storage import read_epochs, read_raw
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.text import as_cell, from_cell
from fuzzyflux.storage.writers import csv_export

from ..made_files import START, everything, marks, wave, write_session
from ..support import flags, sample_times

#: The clock runs 0.1% fast, and 300 samples are lost after the first 1,500.
SLOTS = np.concatenate([np.arange(1500), np.arange(1800, 3303)])
TIMES = START + sample_times(3303, 100.1)[SLOTS]
VALUES = wave(3003) + 4200
VALUES[2500:2510, 1] = np.nan
AWKWARD = ["=1+1", "0", "nan", "müde 眠", 'a, "b": c', "-x"]
EVENTS = [
    (100, "target", '{"slide": 1}'),
    (150, "drowsy", ""),
    (300, "nontarget", ""),
    *((400, label, "") for label in AWKWARD),
    (1480, "target", ""),
    (2000, "rest", '{"duration": 2.0}'),
    (2900, "target", ""),
]
MARKS = sorted([(label, row) for row, label, _ in EVENTS] + [("predicted_nontarget", 2900)])


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    def at(*rows):
        return pd.to_datetime(TIMES[list(rows)] + 2_000_000)

    return write_session(
        tmp_path_factory.mktemp("source") / "s.h5",
        TIMES,
        VALUES,
        [(TIMES[row] + 2_000_000, label, data) for row, label, data in EVENTS],
        predictions=pd.DataFrame(
            {"label": "nontarget", "score": 0.25, "alertness": "calm"}, at(2900)
        ),
        aux=pd.DataFrame({"Light": np.arange(3003.0)}, pd.to_datetime(TIMES)),
        warnings=pd.DataFrame({"label": "flat", "data": "{}"}, at(5)),
    )


@pytest.mark.parametrize(
    ("name", "precision"),
    [("a.edf", 1e-3), ("a.bdf", 1e-5), ("a.fif", 1e-3), ("a.csv", 0), ("bids", 1e-3)],
)
def test_a_round_trip_keeps_samples_gaps_and_events(source, tmp_path, name, precision):
    result = convert(source, tmp_path / name, {})
    again = read_recording(result.path)
    times, values = everything(again)
    assert (again.rate, again.channels, again.warnings) == (100, ["Cz", "T3"], [])
    np.testing.assert_allclose(values, VALUES, rtol=0, atol=precision)
    assert np.flatnonzero(np.diff(times) > 2e7).tolist() == [1499]
    assert sorted(marks(again)) == MARKS
    data = {event.label: event.data for event in again.events}
    assert json.loads(data["rest"]) == {"duration": 2}
    assert json.loads(data["predicted_nontarget"]) == {"score": 0.25, "alertness": "calm"}
    if "df" not in name:
        np.testing.assert_allclose(again.read_aux(0, 3003)[1][:, 0], np.arange(3003))
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["a.edf", "a.fif", "bids"])
def test_mne_finds_the_samples_under_their_events_and_the_gap_marked(source, tmp_path, name):
    path = convert(source, tmp_path / name, {}).path
    if name == "bids":
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path))
    else:
        raw = mne.io.read_raw(path, verbose="error")
    samples = mne.events_from_annotations(raw, {"target": 1})[0][:, 0]
    assert samples.tolist() == [100, 1480, 3200]
    np.testing.assert_allclose(raw.get_data("Cz", units="uV")[0, SLOTS], VALUES[:, 0], atol=1e-3)
    (gap,) = (note for note in raw.annotations if note["description"] == "BAD_gap")
    assert (gap["onset"], gap["duration"]) == pytest.approx((15, 3))


def test_text_from_markers_stays_text_in_a_spreadsheet(source, tmp_path):
    convert(source, tmp_path / "a.csv", {})
    convert(source, tmp_path / "bids", {})
    for path, delimiter in ((tmp_path / "a.csv", ","), (*tmp_path.rglob("*events.tsv"), "\t")):
        rows = csv.reader(path.read_text("utf-8").splitlines(), delimiter=delimiter)
        cells = {cell for row in rows for cell in row}
        assert {"'=1+1", "'-x"} <= cells
        assert not {"=1+1", "-x"} & cells
    for text in ["=a", "'=a", "'a", " @a", "-3", "'0"]:
        assert from_cell(as_cell(text)) == text


@pytest.mark.parametrize("name", ["a.edf", "a.fif"])
def test_a_channel_name_that_the_format_cannot_hold_is_changed_with_a_warning(tmp_path, name):
    (tmp_path / "a.csv").write_text("Cz,Stirn ü\n1.5,2\n3.5,4\n", "utf-8")
    result = convert(tmp_path / "a.csv", tmp_path / name, {"RATE": "100"})
    assert read_recording(result.path).channels == ["Cz", "Stirn _"]
    assert "Renamed" in result.warnings[-1]


def test_a_session_keeps_every_table(source, tmp_path):
    convert(source, tmp_path / "a.h5", {})
    for name in ("eeg", "events", "predictions", "aux", "warnings"):
        pd.testing.assert_frame_equal(
            pd.read_hdf(tmp_path / "a.h5", name), pd.read_hdf(source, name)
        )
    assert read_recording(tmp_path / "a.h5").meta["simulated"]


def test_pandas_and_stock_timeflux_read_a_converted_table(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Cz,Marker\n1.5,0\n2.5,2\n3.5,0\n")
    path = tmp_path / "new" / "a.h5"
    printed = cli("convert", tmp_path / "a.csv", "-o", path, *flags(RATE=100, EVENTS="target:2"))
    assert str(path) in printed.stdout
    assert pd.read_hdf(path, "eeg")["Cz"].tolist() == [1.5, 2.5, 3.5]
    assert list(pd.read_hdf(path, "predictions")) == ["label", "score"]
    node = Replay(str(path), ["/eeg", "/events"], timespan=9, resync=False)
    node.update()
    node.terminate()
    assert (len(node.o_eeg.data), node.o_eeg.meta["rate"]) == (3, 100)
    assert node.o_events.data["label"].tolist() == ["target"]


@pytest.mark.filterwarnings("ignore:Encountered unsupported")  # threads share their filters
def test_recordings_are_added_to_one_bids_folder_at_once(source, tmp_path):
    root = tmp_path / "study"
    wanted = [{"SUBJECT": subject, "TASK": "ships", "RUN": run} for subject in "ab" for run in "12"]
    with ThreadPoolExecutor(4) as pool:
        paths = [done.path for done in pool.map(lambda s: convert(source, root, s), wanted)]
    assert paths[3] == root / "sub-b" / "eeg" / "sub-b_task-ships_run-2_eeg.vhdr"
    assert sorted((root / "participants.tsv").read_text().split()) == [
        "participant_id",
        "sub-a",
        "sub-b",
    ]
    with pytest.raises(InputError, match="not overwritten.*RUN"):
        convert(source, root, wanted[0])
    with pytest.raises(InputError, match="letters and digits"):
        convert(source, root, {"SUBJECT": "../a"})


def test_nothing_is_overwritten_or_left_half_written(source, tmp_path, monkeypatch):
    (tmp_path / "mine.edf").write_text("mine")
    for output, message in (
        ("mine.edf", "not overwritten"),
        (".", "other files"),
        ("a.xls", ".fif"),
    ):
        with pytest.raises(InputError, match=message):
            convert(source, tmp_path / output, {})

    def full_disk(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(csv_export, "_seconds", full_disk)
    with pytest.raises(InputError, match="No space left"):
        convert(source, tmp_path / "new" / "a.csv", {})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine.edf", "mine")]


def test_epochs_have_alertness_and_score_and_none_spans_a_gap(source):
    with pytest.warns(UserWarning, match="filled in"):
        raw, epochs = read_raw(source), read_epochs(source, tmin=0)
    assert raw.get_channel_types() == ["eeg", "eeg", "misc"]
    assert "predicted_nontarget" in raw.annotations.description
    assert epochs.drop_log == ((), (), ("BAD_gap",), ())
    assert epochs.metadata["alertness"].tolist() == ["unknown", "drowsy", "calm"]
    np.testing.assert_array_equal(epochs.metadata["score"], [np.nan, np.nan, 0.25])
    np.testing.assert_allclose(epochs["target"].get_data("eeg", units="uV")[1].T, VALUES[2900:2981])


def test_epochs_know_every_self_report_and_take_marker_values(tmp_path):
    labels = [label for state in STATES for label in (state, "2")]
    events = [(TIMES[100 * k + 100], label, "") for k, label in enumerate(labels)]
    path = write_session(tmp_path / "a.h5", TIMES[:1000], VALUES[:1000], events)
    assert tuple(read_epochs(path, {"ship": 2})["ship"].metadata["alertness"]) == STATES
    with pytest.raises(InputError, match="Its events are: 2, asleep"):
        read_epochs(path, ["target"])


def test_a_numbered_channel_keeps_its_name_and_its_missing_values_in_edf(tmp_path):
    (tmp_path / "a.csv").write_text("EEG 001,EEG 002\n1.5,2\nnan,4\n3.5,6\n")
    again = read_recording(convert(tmp_path / "a.csv", tmp_path / "a.edf", {"RATE": "100"}).path)
    np.testing.assert_allclose(everything(again)[1], [[1.5, 2], [np.nan, 4], [3.5, 6]], atol=1e-3)
    assert again.channels == ["EEG 001", "EEG 002"]


def test_bids_is_not_written_as_another_format(cli, source, tmp_path):
    printed = cli("convert", source, "--to", "bids", "-o", tmp_path / "a.edf", fails=True)
    assert "without an ending" in printed.output
    assert not list(tmp_path.iterdir())


def test_info_describes_a_session_whose_ships_are_all_lost(cli, source, monkeypatch):
    empty = pd.DataFrame(columns=["amplitude", "latency", "reaction_time", "hit", "seconds"])
    monkeypatch.setattr("fuzzyflux.cli.info.read_session_table", lambda *_: empty.astype(float))
    assert json.loads(cli("info", source, "--json").stdout)["ships"] is None


def test_epochs_are_found_by_a_code_however_it_was_typed(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(0, 10, (1000, 2)), columns=["Cz", "Pz"])
    table["Marker"] = pd.Series({200: "002", 400: "2", 600: "face"})
    table.to_csv(tmp_path / "a.csv", index=False)
    assert len(read_epochs(tmp_path / "a.csv", {"house": 2}, rate=100)) == 2
