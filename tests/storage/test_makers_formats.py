"""Formats of single makers, and those that are only named."""

import struct

import numpy as np
import pybv
import pytest
from scipy.io import savemat

from fuzzyflux.core.errors import InputError
from fuzzyflux.storage.readers.formats import read_recording

from ..made_files import everything, marks, wave

EEG = wave(300, 8)


@pytest.mark.parametrize(("kind", "labels"), [(1, ["nontarget", "target"]), (0, ["3", "9"])])
def test_bci2000_gives_microvolts_and_its_flashes(tmp_path, kind, labels):
    lines = ["BCI2000V= 1.1 HeaderLen= 512 SourceCh= 2 StatevectorLen= 2 DataFormat= int32"]
    lines += ["[ State Vector Definition ]", "StimulusCode 8 0 0 3", "StimulusType 1 0 1 3"]
    lines += ["[ Parameter Definition ]", "Source int SamplingRate= 100Hz // rate"]
    lines += ["Source list ChannelNames= 2 Cz Pz % %", "Source list SourceChOffset= 2 7 7"]
    lines += ["Source list SourceChGain= 2 0.001 1nV", ""]
    rows = np.zeros(300, [("values", "<i4", 2), ("states", "<u2")])
    rows["values"] = (EEG[:, :2] * 1000).round() + 7
    rows["states"][50:60], rows["states"][100:110] = 3 << 3, 9 << 3 | kind << 11
    whole = "\r\n".join(lines).encode().ljust(512) + rows.tobytes()
    (path := tmp_path / "a.dat").write_bytes(whole)
    recording = read_recording(path)
    assert (recording.channels, recording.rate, recording.warnings) == (["Cz", "Pz"], 100, [])
    assert marks(recording) == list(zip(labels, (50, 100), strict=True))
    np.testing.assert_allclose(everything(recording)[1], EEG[:, :2], atol=1e-9)
    path.write_bytes(whole[:200])
    with pytest.raises(InputError, match="damaged BCI2000 header"):
        read_recording(path)


@pytest.mark.parametrize("motion", [0, 3])
def test_neuroelectrics_text_is_in_nanovolts_and_named_by_its_info(tmp_path, motion):
    rows = np.arange(300)
    columns = [EEG * 1000, np.ones((300, motion)), 2 * (rows == 70), 1.7e12 + 2 * rows]
    np.savetxt(tmp_path / "a.easy", np.column_stack(columns), "%.0f", "\t")
    (tmp_path / "a.info").write_text("EEG montage:\n\tChannel 1: P7\n\tChannel 2: Cz\n")
    recording = read_recording(tmp_path / "a.easy")
    assert (recording.channels[:3], recording.rate) == (["P7", "Cz", "ch3"], 500)
    assert marks(recording) == [("2", 70)]
    np.testing.assert_allclose(everything(recording)[1], EEG, atol=1e-9)


@pytest.mark.parametrize("form", ["VECTORIZED", "MULTIPLEXED", "BINARY"])
def test_brainvision_is_read_as_text_and_without_markers(tmp_path, form):
    lines = ["Brain Vision Data Exchange Header File Version 2.0", "[Common Infos]"]
    lines += ["DataFile=a.dat", "NumberOfChannels=2", "SamplingInterval=10000"]
    if form == "BINARY":
        lines += ["DataFormat=BINARY", "DataOrientation=MULTIPLEXED", "[Binary Infos]"]
        lines += ["BinaryFormat=IEEE_FLOAT_32"]
        EEG[:, :2].astype("<f4").tofile(tmp_path / "a.dat")
    else:
        lines += ["DataFormat=ASCII", f"DataOrientation={form}", "[ASCII Infos]"]
        lines += ["DecimalSymbol=,", "SkipLines=1", "SkipColumns=1"]
        rows = EEG[:, :2].T if form == "VECTORIZED" else EEG[:, :2]
        text = "\n".join(["title", *(" ".join(["name", *map(str, row)]) for row in rows)])
        (tmp_path / "a.dat").write_text(text.replace(".", ","))
    lines += ["[Channel Infos]", "Ch1=Cz,,,uV", "Ch2=Pz,,,uV"]
    (tmp_path / "a.vhdr").write_text("\n".join(lines))
    recording = read_recording(tmp_path / "a.vhdr")
    assert (recording.channels, recording.events, recording.warnings) == (["Cz", "Pz"], [], [])
    np.testing.assert_allclose(everything(recording)[1], EEG[:, :2], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "start", "maker"),
    [
        ("a.cnt", b"RIFF", "ANT"),
        ("a.cdt", b"", "Curry"),
        ("a.trc", b"", "Micromed"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, maker):
    (tmp_path / name).write_bytes(start + bytes(99))
    with pytest.raises(InputError, match=f"in the {maker} format, which fuzzyflux does not read"):
        read_recording(tmp_path / name)


def test_a_matlab_file_gets_a_list_of_its_variables(tmp_path):
    savemat(tmp_path / "a.mat", {"y": EEG, "fs": 250})
    with pytest.raises(InputError, match=r"y \(300, 8\), fs .*RawArray"):
        read_recording(tmp_path / "a.mat")


NAMES = ["CZ", "PZ", "C3", "C4", "FCC5H"]
TENTHS = (EEG[:, :5] * 10).round().astype("<i2")


def neuroscan(folder):
    head = bytearray(900 + 75 * 5)
    struct.pack_into("<H4xH", head, 370, 5, 100)
    struct.pack_into("<I18xi", head, 864, 300, len(head) + TENTHS.nbytes)
    for k, name in enumerate(NAMES):
        struct.pack_into("<10s9x2f32xf8xf", head, 900 + 75 * k, name.encode(), k, k * k, 20.48, 1)
    events = struct.pack("<BllHBBl", 1, 8, 0, 2, 0, 0, len(head) + 71 * 10)
    (folder / "a.cnt").write_bytes(head + TENTHS.tobytes() + events)
    return folder / "a.cnt"


def persyst(folder):
    lines = ["[FileInfo]", "File=a.dat", "SamplingRate=100", "Calibration=0.1", "DataType=0"]
    lines += ["WaveformCount=5", "[ChannelMap]", *(f"{name}-Ref=1" for name in NAMES)]
    lines += ["[Patient]", "BirthDate=01/02/90", "Sex=f", "Hand=r", "TestDate=01/02/2020"]
    lines += ["TestTime=10:00:00", "[Comments]", "0.7,0,0,100,2"]
    (folder / "a.lay").write_text("\n".join(lines))
    TENTHS.tofile(folder / "a.dat")
    return folder / "a.dat"


def nihon_kohden(folder):
    version, head, log = b"EEG-1100A V01.00", bytearray(0x17FE + 0x27 + 50), bytearray(0x500)
    for block in (head, log):
        struct.pack_into("<16s113x16sBI", block, 0, version, version, 1, 0x400)
    struct.pack_into("<BI", head, 0x411, 1, 0x17FE)
    struct.pack_into("<B25xHI6xB" + "B9x" * 5, head, 0x17FE, 1, 100, 30, 5, 17, 18, 4, 5, 0)
    struct.pack_into("<16sxBx20s6s", log, 0x401, version, 1, b"2", b"000001")
    counts = np.c_[(EEG[:, :5] * 10.24).round() + 0x8000, np.zeros(300)].astype("<u2")
    (folder / "a.EEG").write_bytes(head + counts.tobytes())
    (folder / "a.LOG").write_bytes(log)
    (folder / "a.21E").write_text("[ELECTRODE]\n0000=FCC5H\n")
    return folder / "a.EEG"


def v_amp(folder):
    stored = {"data": EEG[:, :6].T / 1e6, "ch_names": [*NAMES, "last"], "sfreq": 100}
    pybv.write_brainvision(**stored, fname_base="a", folder_out=folder, events=np.array([[70, 2]]))
    lines = (folder / "a.vhdr").read_text("utf-8").replace("Channels=6", "Channels=5").split("\n")
    (folder / "a.ahdr").write_text("\n".join(own for own in lines if "=last" not in own), "utf-8")
    (folder / "a.vhdr").unlink()
    return folder / "a.eeg"


def nedf(folder):
    pytest.importorskip("defusedxml")
    head = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3"
        "</NumberOfChannelsOfAccelerometer><EEGSettings><TotalNumberOfChannels>5"
        "</TotalNumberOfChannels><EEGSamplingRate>100</EEGSamplingRate><NumberOfRecordsOfEEG>300"
        f"</NumberOfRecordsOfEEG><EEGMontage><c>{'</c><c>'.join(NAMES)}</c></EEGMontage>"
        "</EEGSettings></nedf>"
    )
    counts = (EEG[:, :5] * 8388607 / 4e5).round().astype(">i4", order="C").view("u1")
    codes = (2 * (np.arange(300) == 70)).astype(">i4").view("u1").reshape(300, 4)
    rows = np.c_[counts.reshape(300, 5, 4)[..., 1:].reshape(300, 15), codes].reshape(60, -1)
    blocks = np.c_[np.zeros((60, 6), "u1"), rows]
    (folder / "a.nedf").write_bytes(head.encode().ljust(10240, b"\0") + blocks.tobytes())
    return folder / "a.nedf"


@pytest.mark.parametrize("write", [neuroscan, persyst, nihon_kohden, v_amp, nedf])
def test_the_formats_that_mne_reads_give_all_their_eeg_and_their_events(tmp_path, write):
    recording = read_recording(write(tmp_path))
    assert (recording.channels, recording.rate, recording.warnings) == (NAMES, 100, [])
    assert "bad_channels" not in recording.meta
    row = 100 if write is nihon_kohden else 70  # its log has whole seconds
    assert [(label[-1], own) for label, own in marks(recording)] == [("2", row)]
    np.testing.assert_allclose(everything(recording)[1], EEG[:, :5], atol=0.06)
