"""Formats of single makers, and those that are only named."""

import numpy as np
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
        ("a.EEG", b"EEG-1100A", "Nihon Kohden"),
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
