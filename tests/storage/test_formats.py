"""The layouts of real programs, their sidecars, and archives around them."""

import contextlib
import gzip
import json
import random
import tempfile
import zipfile

import edfio
import h5py
import mne
import numpy as np
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.readers.labels import read_labels

from ..made_files import START, everything, marks, write_session
from ..made_formats import COUNT, EEG, TEXTS, gdf, sd_card, write_eeglab_73
from ..support import sample_times


def opened(path, content, rate=None):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(path, rate)


def assert_holds(recording, rate, channels, events):
    times, values = everything(recording)
    assert (recording.rate, marks(recording), recording.warnings) == (rate, events, [])
    np.testing.assert_allclose(values, EEG[:, :channels], atol=0.012)
    np.testing.assert_allclose(np.diff(times), 1e9 / rate, atol=1e5)


@pytest.mark.parametrize("program", TEXTS)
def test_each_programs_text_gives_its_eeg_rate_and_events(tmp_path, program):
    text, *facts = TEXTS[program]
    assert_holds(opened(tmp_path / "a.csv", text), *facts)
    windows = text.rstrip("\0").replace("\n", "\r\n")
    assert_holds(opened(tmp_path / "a.txt", windows.encode("utf-16")), *facts)


@pytest.mark.parametrize(
    ("program", "first", "lost"),
    [("brainflow cyton", 160, 10), ("brainflow ganglion", 100, 4), ("brainflow muse", 96, 24)],
)
def test_packets_that_a_counter_skips_stay_a_gap(tmp_path, program, first, lost):
    text, rate, *_ = TEXTS[program]
    rows = text.split("\n")
    recording = opened(tmp_path / "a.csv", "\n".join(rows[:first] + rows[first + lost :]), rate)
    step = np.diff(everything(recording)[0])[first - 1]
    assert step == pytest.approx((lost + 1) * 1e9 / rate, abs=1000)
    assert f"{lost} lost samples" in recording.warnings[0]


def test_a_counter_that_starts_again_is_no_loss_and_the_boards_clock_gives_the_pause(tmp_path):
    first, second = sd_card(8, range(140)), sd_card(8, range(140, COUNT))
    joined = opened(tmp_path / "a.txt", first + second, 250)
    assert joined.seconds == pytest.approx(COUNT / 250)
    assert len(joined.warnings) == 1 and "starts again" in joined.warnings[0]
    stop = f"%START AT\n{1000:08X}\n%STOP AT\n{4000:08X}\n"
    paused = opened(tmp_path / "a.txt", (first + stop + second).encode() + b"\xff" * 600, 250)
    assert (paused.seconds, paused.warnings) == (pytest.approx(3 + COUNT / 250), [])
    with pytest.raises(InputError, match="line 141"):
        opened(tmp_path / "a.txt", f"{first}12,00\n{second}", 250)


def test_samples_that_a_muse_reports_dropped_stay_a_gap(tmp_path):
    rows = TEXTS["muse-player"][0].split("\n")
    rows[1:41] = [*rows[1:21], f"{rows[20].partition(',')[0]}, /muse/eeg/dropped_samples, 10"]
    recording = opened(tmp_path / "a.csv", "\n".join(rows))
    assert np.diff(everything(recording)[0])[9] == pytest.approx(11e9 / 220, rel=0.01)


def test_a_brainflow_table_of_an_unknown_board_is_doubted(tmp_path):
    rows = [f"{n}\t{EEG[n, 0]}\t{EEG[n, 1]}\t{1.7e9 + n / 250}\t0\n" for n in range(COUNT)]
    recording = opened(tmp_path / "a.csv", "".join(rows))
    assert recording.channels == ["ch1", "ch2"] and "EXCLUDE" in recording.warnings[0]


@pytest.mark.parametrize("version", [1.25, 2.10])
def test_gdf_reads_as_in_mne(tmp_path, version):
    recording = opened(tmp_path / "a.gdf", gdf(version))
    assert_holds(recording, 100, 2, [("769", 70), ("1", 200)])
    raw = mne.io.read_raw_gdf(tmp_path / "a.gdf", verbose="error")
    np.testing.assert_allclose(everything(recording)[1], 1e6 * raw.get_data()[:2].T, atol=1e-9)
    assert (100 * raw.annotations.onset).round().tolist() == [70, 200]


def test_gdf_with_named_events_other_units_or_a_missing_end(tmp_path):
    path = tmp_path / "a.gdf"
    assert marks(opened(path, gdf(names=b"\0rest\0"))) == [("769", 70), ("rest", 200)]
    assert_holds(opened(path, gdf(1.25, ("µV", 0))), 100, 2, [("769", 70), ("1", 200)])
    np.testing.assert_allclose(
        everything(opened(path, gdf(unit=("", 4276))))[1], EEG[:, :2] / 1e3, atol=1e-9
    )
    cut = opened(path, gdf()[:-100])
    assert cut.n_samples == 200 and "events" in cut.warnings[0]
    with pytest.raises(InputError, match="events is cut short"):
        opened(path, gdf()[:-3])


def test_eeglab_in_matlabs_format_73_reads_unless_it_points_elsewhere_or_at_itself(tmp_path):
    path = write_eeglab_73(tmp_path / "a.set")
    assert_holds(read_recording(path), 100, 2, [("cue", 70), ("press", 200)])
    with h5py.File(path, "a") as file:
        file["event/type"][0, 0] = file["event"].ref
    with pytest.raises(InputError, match="holds itself"):
        read_recording(path)
    with h5py.File(write_eeglab_73(path), "a") as file:
        file["etc"] = h5py.ExternalLink("other.h5", "/")
    with pytest.raises(InputError, match="points to data elsewhere"):
        read_recording(path)


def write_edf(path, labels=("Cz", "Pz")):
    signals = [
        edfio.EdfSignal(EEG[:, k], 100, label=label, physical_dimension="uV")
        for k, label in enumerate(labels)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "own")]).write(path)
    return path


def test_a_binary_file_that_was_copied_as_text_is_refused(tmp_path):
    for name, raw in (("a.edf", write_edf(tmp_path / "a.edf").read_bytes()), ("a.gdf", gdf())):
        raw = raw[:1100] + b"\n\0" * 4 + raw[1108:]
        with pytest.raises(InputError, match="line ending"):
            opened(tmp_path / name, raw.replace(b"\n", b"\r\n"))


EVENTS_TSV = "onset\tduration\ttrial_type\tvalue\n0.7\tn/a\tgo\t1\n2\t0.5\tn/a\t7\n"
CHANNELS_TSV = "name\ttype\tunits\nCz\tEEG\tuV\nleft\tEEG\tuV\nFp1\tVEOG\tuV\n"


@pytest.mark.parametrize("suffix", [".edf", ".csv", ".csv.gz"])
def test_bids_sidecars_serve_any_format_and_may_be_shared_by_runs(tmp_path, suffix):
    (folder := tmp_path / "sub-01" / "eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a_channels.tsv").write_text(CHANNELS_TSV)
    (folder / "sub-01_task-a_run-1_events.tsv").write_text(EVENTS_TSV)
    (folder / "sub-01_task-a_run-2_events.tsv").write_text("onset\tvalue\n1\tother run\n")
    path = folder / f"sub-01_task-a_run-1_eeg{suffix}"
    rows = [
        f"{50 + n / 100},{EEG[n, 0]},{EEG[n, 1]},{EEG[n, 2]},{n == 9:d}\n" for n in range(COUNT)
    ]
    table = "".join(["time,Cz,left,Fp1,Marker\n", *rows]).encode()
    path.write_bytes(gzip.compress(table) if suffix == ".csv.gz" else table)
    recording = read_recording(write_edf(path, ("Cz", "left", "Fp1")) if suffix == ".edf" else path)
    assert (recording.channels, marks(recording)) == (["Cz", "left"], [("go", 70), ("7", 200)])
    assert json.loads(recording.events[1].data) == {"duration": 0.5, "columns": {"value": "7"}}


INTERVALS = "latency,duration,type,marker_value\n0.7,0,left,2\n2.0,0,right,1\n"


def test_emotivs_list_of_markers_names_the_events(tmp_path):
    (tmp_path / "take_22.13+00.00_intervalMarker.csv").write_text(INTERVALS)
    rows = [f"{n / 100},{EEG[n, 0]},{2 * (n == 70)}\n" for n in range(COUNT)]
    text = "".join(["Timestamp,AF3,MarkerValueInt\n", *rows])
    recording = opened(tmp_path / "take_22.13+00.00.md.mc.csv", text)
    assert marks(recording) == [("left", 70), ("right", 200)]
    edf = read_recording(write_edf(tmp_path / "take_22.13+00.00.edf"))
    assert marks(edf) == marks(recording)


def zipped(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder into which archives are unpacked."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_archives_open_as_what_they_hold_and_leave_nothing_behind(tmp_path, scratch):
    text, *facts = TEXTS["bcipy"]
    assert_holds(opened(tmp_path / "a.csv.gz", gzip.compress(text.encode())), *facts)
    files = {"../../x/a.csv": text, "__MACOSX/._a.csv": "", "README.txt": "words"}
    assert_holds(recording := read_recording(zipped(tmp_path / "a.zip", **files)), *facts)
    assert recording.path == tmp_path / "a.zip"
    files = {"s_eeg.edf": write_edf(tmp_path / "a.edf").read_bytes(), "s_events.tsv": EVENTS_TSV}
    assert marks(read_recording(zipped(tmp_path / "b.zip", **files))) == [("go", 70), ("7", 200)]
    assert not list(scratch.iterdir()) and not (tmp_path / "x").exists()
    session = write_session(tmp_path / "a.h5", START + sample_times(COUNT, 100), EEG[:, :2])
    assert_holds(opened(tmp_path / "a.h5.gz", gzip.compress(session.read_bytes())), 100, 2, [])


def test_an_archive_that_is_damaged_unclear_or_too_large_is_refused(tmp_path, scratch, monkeypatch):
    text = TEXTS["bcipy"][0]
    with pytest.raises(InputError, match="cut short"):
        opened(tmp_path / "a.csv.gz", gzip.compress(text.encode())[:-50])
    with pytest.raises(InputError, match="2 recordings.*a.csv, b.csv"):
        read_recording(zipped(tmp_path / "a.zip", **{"a.csv": text, "b.csv": text}))
    with pytest.raises(InputError, match=r"a\.zip.a\.csv holds no table"):
        read_recording(zipped(tmp_path / "a.zip", **{"a.csv": "words"}))
    monkeypatch.setattr("fuzzyflux.storage.readers.archives.LARGEST_RECORDING", 1 << 20)
    zipped(tmp_path / "a.zip", **{"a.csv": bytes(2 << 20)})
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(bytes(2 << 20)))
    for name in ("a.zip", "a.csv.gz"):
        with pytest.raises(InputError, match="limit for its kind"):
            read_recording(tmp_path / name)
    assert not list(scratch.iterdir())


def test_a_trial_without_an_onset_among_others_is_refused(tmp_path):
    (tmp_path / "labels.csv").write_text("file,label,onset\na,x,1\nb,y,\na,y,\n")
    with pytest.raises(InputError, match="line 4: the onset is empty"):
        read_labels(tmp_path / "labels.csv")


TOKENS = [bytes([b]) for b in b',;\t"\n .-:%/\0\xff\x7f'] + b"nan inf 1e999 -1e308 9e18 0".split()


def mutated(raw, rng, keep_size):
    """A copy with up to three edits, most of them near the start, where the headers are."""
    for _ in range(rng.randint(1, 3)):
        at, token = int(len(raw) * rng.random() ** 3), rng.choice([*TOKENS, rng.randbytes(4)])
        raw = raw[:at] + token + raw[at + (len(token) if keep_size else rng.randint(0, 12)) :]
    return raw[: rng.randrange(len(raw))] if rng.random() < 0.1 else raw


def fuzz(folder, kind, seed, rounds):
    """Read edited copies of one kind of file, and return how many gave a sound recording."""
    target = path = folder / "a.csv"
    if kind in TEXTS:
        raw = "\n".join(TEXTS[kind][0].split("\n")[:80]).encode() + b"\n"
    elif kind.startswith("_"):
        path, target = write_edf(folder / "s_eeg.edf"), folder / f"s{kind}"
        raw = {"v": EVENTS_TSV, "h": CHANNELS_TSV, "e": INTERVALS}[kind[2]].encode()
    else:
        target = path = folder / f"a{kind}"
        raw = {
            ".gdf": lambda: gdf(names=b"\0rest\0"),
            ".edf": lambda: write_edf(path, ("Cz", "Status", "ECG")).read_bytes(),
            ".gdf.gz": lambda: gzip.compress(gdf(), mtime=0),
            ".zip": lambda: zipped(path, **{"a.gdf": gdf()}).read_bytes(),
        }[kind]()
    rng, sound = random.Random(seed), 0
    for _ in range(rounds):
        backwards = kind == ".zip"  # its directory is at the end
        edited = mutated(raw[::-1] if backwards else raw, rng, keep_size=kind.startswith("."))
        target.write_bytes(edited[::-1] if backwards else edited)
        with contextlib.suppress(InputError):
            recording = read_recording(path, rng.choice([None, 250]))
            times, values = everything(recording)
            assert values.shape == (len(times), len(recording.channels))
            assert len(times) == recording.n_samples > 0
            sound += 1
    return sound


SIDECARS = ["_events.tsv", "_channels.tsv", "_eeg_intervalMarker.csv"]
KINDS = [*TEXTS, *SIDECARS, ".gdf", ".edf", ".gdf.gz", ".zip"]


def test_an_edited_file_gives_a_sound_recording_or_is_refused(tmp_path_factory):
    assert sum(fuzz(tmp_path_factory.mktemp("fuzz"), kind, 0, 8) for kind in KINDS) > len(KINDS)
