"""Whatever a file holds, a reader gives a result or an InputError, and runs none of it."""

import contextlib
import json
import os
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyflux.core import limits
from fuzzyflux.core.errors import InputError
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.storage.fis import read_fis
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.readers.labels import read_labels
from fuzzyflux.storage.readers.plain_pickle import read_plain

from ..made_files import START, everything, wave, write_session, write_stock, write_xdf, xdf_stream
from ..support import sample_times
from .test_text_files import LAYOUTS

TIMES = START + sample_times(20, 100)
EEG = pd.DataFrame(wave(20), pd.to_datetime(TIMES), ["Cz", "Pz"])
FIS = (
    "[System]\nType='sugeno'\nNumInputs=1\nNumOutputs=1\nNumRules=1\nAndMethod='prod'\n"
    "OrMethod='max'\nDefuzzMethod='wtaver'\n[Input1]\nName='x'\nRange=[0 1]\nNumMFs=1\n"
    "MF1='low':'gaussmf',[1 0]\n[Output1]\nName='y'\nRange=[0 1]\nNumMFs=1\n"
    "MF1='a':'constant',[1]\n[Rules]\n1, 1 (1) : 1\n"
)
TOKENS = [
    *',;\t"\n .-:#%[(\x0c\0',
    "",
    "nan",
    "inf",
    "1e999",
    "-1e308",
    "9" * 30,
    "²",
    "12:00",
    "time",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 700), st.integers(0, 9), st.sampled_from(TOKENS)), max_size=4
)
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.sampled_from(["Cz", "label", "index", "rate"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["rate", "index"]), inner)
    ),
    max_leaves=4,
)


def edited(text, edits):
    for position, length, token in edits:
        position %= len(text) + 1
        text = text[:position] + token + text[position + length :]
    return text


def assert_sound_or_refused(path, rate=None):
    with contextlib.suppress(InputError):
        recording = read_recording(path, rate)
        assert everything(recording)[1].shape == (recording.n_samples, len(recording.channels))
        assert 0 < recording.rate <= limits.HIGHEST_RATE


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    write_session(folder / "ours", TIMES, wave(20), [(START, "go", "")])
    write_stock(folder / "stock", {"rate": 100}, eeg=EEG)
    return folder


def copied(source, target):
    target.write_bytes(source.read_bytes())
    return h5py.File(target, "a")


@given(st.sampled_from(list(LAYOUTS)), EDITS, st.sampled_from([None, 128]))
def test_edited_tables(folder, layout, edits, rate):
    (folder / "a.csv").write_text(edited("\n".join(LAYOUTS[layout][0][:12]), edits), "utf-8")
    assert_sound_or_refused(folder / "a.csv", rate)


@given(EDITS)
def test_edited_label_lists_and_fis_files(folder, edits):
    (folder / "a.txt").write_text(edited("file,label,onset\na,b,1.5\nc,d,2\n", edits), "utf-8")
    with contextlib.suppress(InputError):
        assert all(0 <= row.onset < 1e9 for row in read_labels(folder / "a.txt"))
    (folder / "a.txt").write_text(edited(FIS, edits), "utf-8")
    with contextlib.suppress(InputError):
        assert read_fis(folder / "a.txt").inputs


@given(
    st.sampled_from(["meta", "non_index_axes", "values_block_0_kind", "index_kind"]), JSON, EDITS
)
def test_edited_attributes_of_stock_files(folder, name, value, edits):
    with copied(folder / "stock", folder / "a.h5") as file:
        node = file["eeg/table" if name.endswith("kind") else "eeg"]
        node.attrs[name] = np.bytes_(edited(pickle.dumps(value, 0).decode(), edits[:1]).encode())
    assert_sound_or_refused(folder / "a.h5")


@given(
    st.sampled_from(["eeg", "events"]),
    st.sampled_from(["columns", "numbers", "texts", "meta"]),
    JSON,
)
def test_edited_layouts_of_sessions(folder, table, key, value):
    with copied(folder / "ours", folder / "a.h5") as file:
        file[table].attrs["layout"] = json.dumps(
            json.loads(file[table].attrs["layout"]) | {key: value}
        )
    assert_sound_or_refused(folder / "a.h5")


def test_a_line_without_cells_above_the_numbers(tmp_path):
    (tmp_path / "a.csv").write_text("\x0c\n1\n2\n")
    assert read_recording(tmp_path / "a.csv", 128).n_samples == 2


def test_a_cut_session_with_a_chunk_of_no_bytes(folder, tmp_path):
    raw = bytearray((folder / "ours").read_bytes()[:-1])
    first_key = raw.index(b"TREE\x01") + 24  # which starts with the chunk's size
    raw[first_key : first_key + 4] = bytes(4)
    (tmp_path / "a.h5").write_bytes(raw)
    with pytest.raises(InputError, match="damaged"):
        read_recording(tmp_path / "a.h5")


@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
def test_no_pickle_in_a_stock_file_is_run(tmp_path):
    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    path = write_stock(tmp_path / "a.h5", {"rate": 100, "more": Payload()}, eeg=EEG)
    cells = {"label": ["a", "b"], "data": [{"key": [1]}, Payload()]}
    pd.DataFrame(cells, EEG.index[:2]).to_hdf(path, key="events")
    recording = read_recording(path)
    assert (recording.rate, len(recording.notes)) == (100, 1)  # on the unit, and none on the rate
    assert [event[1:] for event in recording.events] == [("a", '{"key": [1]}'), ("b", "")]
    assert not (tmp_path / "ran").exists()


def test_a_pickle_that_unfolds_without_end_is_refused():
    wide, loop = [], []
    for _ in range(15):
        wide = [wide] * 9
    loop.append(loop)
    for value, message in ((wide, "malformed"), (loop, "too deeply")):
        with pytest.raises(ValueError, match=message):
            read_plain(pickle.dumps(value))


@pytest.mark.parametrize("kind", ["ours", "stock"])
@pytest.mark.parametrize("way", ["link", "soft", "virtual", "storage"])
def test_hdf5_that_points_to_another_file_is_not_followed(folder, tmp_path, kind, way):
    with copied(folder / kind, tmp_path / "a.h5") as file:
        dtype = file["eeg"].pop("table").dtype
        if way in ("link", "soft"):
            file["far"] = h5py.ExternalLink(str(folder / kind), "/eeg")
            file["eeg/table"] = (
                h5py.SoftLink("/far/table")
                if way == "soft"
                else h5py.ExternalLink(str(folder / kind), "/eeg/table")
            )
        elif way == "virtual":
            layout = h5py.VirtualLayout((20,), dtype)
            layout[:] = h5py.VirtualSource(str(folder / kind), "eeg/table", (20,))
            file["eeg"].create_virtual_dataset("table", layout)
        else:
            file["eeg"].create_dataset(
                "table", (20,), dtype, external=[(str(folder / kind), 0, 999)]
            )
    with pytest.raises(InputError, match="points to data elsewhere"):
        read_recording(tmp_path / "a.h5")


@pytest.mark.parametrize("kind", ["ours", "stock"])
def test_a_table_that_states_more_rows_than_the_file_holds_is_refused(folder, tmp_path, kind):
    with copied(folder / kind, tmp_path / "a.h5") as file:
        file["eeg/table"].resize((10**8,))
    with pytest.raises(InputError, match="more than the file can hold"):
        read_recording(tmp_path / "a.h5")


def test_a_damaged_heap_of_texts_does_not_hang_hdf5(folder, tmp_path):
    raw = (folder / "ours").read_bytes()
    heap = raw.index(b"GCOL") + 16
    for damaged in (raw[:heap], raw[:heap] + bytes(16) + raw[heap + 16 :]):
        (tmp_path / "a.h5").write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            read_recording(tmp_path / "a.h5")


def test_an_attribute_of_a_damaged_type_does_not_crash_hdf5(folder, tmp_path):
    raw = (folder / "ours").read_bytes().replace(b"format\0\0\x19\x01", b"format\0\0\x19\x7f")
    (tmp_path / "a.h5").write_bytes(raw)
    assert read_recording(tmp_path / "a.h5").channels == ["Cz", "T3"]  # as any file of pandas


def test_limits_on_channels_rate_and_markers(tmp_path):
    np.save(tmp_path / "wide.npy", np.zeros((1100, 1025), np.int8))
    (tmp_path / "wide.csv").write_text(("1.5," * 3000 + "\n") * 2)
    (tmp_path / "fast.csv").write_text("time,Cz\n0,1\n0.000001,2\n")
    (tmp_path / "long.csv").write_text(f"Cz,Marker\n1,0\n2,0\n3,{'x' * 9000}\n")
    write_xdf(tmp_path / "fast.xdf", xdf_stream(1, "a", "EEG", 1e6, [0, 1], wave(2)))
    write_xdf(tmp_path / "wide.xdf", xdf_stream(1, "a", "EEG", 1, [0, 1], wave(2, 1025)))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit is (1024|50000|8192)"):
            read_recording(path, None if path.stem == "fast" else 100)
    (tmp_path / "labels.csv").write_text(f"file,label\na,{'x' * 9000}")
    with pytest.raises(InputError, match="limit of 8192"):
        read_labels(tmp_path / "labels.csv")
    path = write_session(tmp_path / "a.h5", TIMES, wave(20), [(START, "x" * 9000, "")])
    assert read_recording(path).warnings == ["1 events are over 8192 bytes, and are left out."]


def test_a_file_over_its_limit_is_refused_unread(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    with path.open("wb") as file:
        file.truncate(limits.LARGEST_DOCUMENT + 1)
    monkeypatch.setattr("fuzzyflux.storage.readers.formats.LARGEST_RECORDING", 1 << 20)
    for read in (read_recording, read_labels, read_fis, lambda path: open_plan(path, {})):
        with pytest.raises(InputError, match="the limit for its kind"):
            read(path)
