import numpy as np
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.intake import is_eeg
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.readers.labels import read_labels

from ..made_files import everything, marks, wave
from ..support import P300

VALUES = wave(300, 4)
ROWS = [",".join(map(str, row)) for row in VALUES]
MIND_MONITOR = [
    "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,HeadBandOn,HSI_TP9,Elements",
    "2024-02-01 23:59:59.499,,,,,,,,,/muse/event/connected",
]
for n, row in enumerate(ROWS):
    elapsed = np.timedelta64(round(n / 0.256), "ms")
    moment = str(np.datetime64("2024-02-01 23:59:59.500") + elapsed).replace("T", " ")
    MIND_MONITOR += [f"{moment},0.5,{row},7,1,1", *[f"{moment},,,,,,,,,/Marker/1"] * (n == 200)]
LAYOUTS = {
    "mind monitor": (MIND_MONITOR, 256, [("/muse/event/connected", 0), ("/Marker/1", 200)]),
    "emotiv": (
        [
            "title:a, headset type:EPOCX, sampling rate:eeg_128;mot_64, version:2.2",
            "Timestamp,EEG.Counter,EEG.AF3,EEG.T7,EEG.T8,EEG.AF4,EEG.RawCq,MarkerIndex,"
            "MarkerValueInt,POW.AF3.Theta,PM.Focus.Raw",
            *(
                f"{1.7e9 + n / 128},{n},{row},4,{'1,9' if n == 7 else ','},2.5,"
                for n, row in enumerate(ROWS)
            ),
        ],
        128,
        [("9", 7)],
    ),
    "new openbci": (
        [
            "%OpenBCI Raw EXG Data\n%Sample Rate = 200 Hz",
            f"Sample Index,{''.join(f'EXG Channel {k},' for k in range(4))}"
            "Other,Timestamp,Marker Channel",
            *(
                f"{n % 256},{row},1,{1.7e9 + n // 10 / 20},{3 * (n == 7)}"
                for n, row in enumerate(ROWS)
            ),
        ],
        200,
        [("3", 7)],
    ),
    "old openbci": (
        [
            "%OpenBCI Raw EEG Data\n%Sample Rate = 200.0 Hz\n%First Column = SampleIndex",
            *(
                f"{n % 201}, {row}, 0.1, 0.2, 1.0, 17:31:{10 + n // 10 / 20:.3f}"
                for n, row in enumerate(ROWS)
            ),
        ],
        200,
        [],
    ),
    "plain": (
        ["index,Time (ms),a,b,c,d,Trigger"]
        + [f"{n},{4 * n},{row},{5 * (7 <= n < 20)}" for n, row in enumerate(ROWS)],
        250,
        [("5", 7)],
    ),
}
FORMS = [
    str.encode,
    lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    lambda text: (
        text.upper()
        .replace("/MUSE/EVENT/CONNECTED", "/muse/event/connected")
        .replace("/MARKER", "/Marker")
        .encode("utf-8-sig")
    ),
    lambda text: ("Größe\n\n" + text.replace("\n", "\n,,\n")).encode("cp1252"),
    lambda text: (
        "".join(
            "," if c == "." and text[k - 1].isdigit() else c
            for k, c in enumerate(text.replace(",", ";"))
        )
        .replace("2024-02-", "2/")
        .encode()
    ),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_reads_the_same_however_it_was_saved(tmp_path, layout):
    lines, rate, events = LAYOUTS[layout]
    for form in FORMS:
        (tmp_path / "a.csv").write_bytes(form("\n".join(lines) + "\n"))
        recording = read_recording(tmp_path / "a.csv")
        times, values = everything(recording)
        assert (recording.rate, marks(recording)) == (rate, events)
        np.testing.assert_array_equal(values, VALUES)
        np.testing.assert_allclose(np.diff(times), 1e9 / rate, atol=1e6)


def test_samples_that_openbci_lost_stay_a_gap(tmp_path):
    lines = LAYOUTS["new openbci"][0]
    (tmp_path / "a.txt").write_text("\n".join([*lines[:252], *lines[262:], ""]))
    recording = read_recording(tmp_path / "a.txt")
    assert np.diff(everything(recording)[0])[249] == 11 * 5_000_000
    assert "10 lost samples" in recording.warnings[0]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Cz\n12,5\n-3\n", [[12.5], [-3]]),
        ("0,1\n1.5,2\n3,4\n", [[1.5, 2], [3, 4]]),
        ("Cz [mV],Pz\n1,2\n3,4\n", [[1000, 2], [3000, 4]]),
        ("Cz;Pz\n4.329,5;1\n4.320;2\n", [[4329.5, 1], [4320, 2]]),
        ("".join(f"{n / 100} {n % 3}\n" for n in range(60)), [[n % 3] for n in range(60)]),
    ],
)
def test_tables_that_invite_a_misread(tmp_path, text, values):
    (tmp_path / "a.csv").write_text(text)
    assert everything(read_recording(tmp_path / "a.csv", 100))[1].tolist() == values


def test_a_number_that_is_cut_short_is_left_out_with_a_warning(tmp_path):
    (tmp_path / "a.txt").write_text("125.250\n" * 20 + "12")
    recording = read_recording(tmp_path / "a.txt", 100)
    assert (recording.n_samples, recording.warnings) == (
        20,
        ["Line 21 is cut short, and is left out."],
    )


def test_a_label_list_in_a_code_page_and_mixed_case_reads_with_warnings(tmp_path, caplog):
    text = "File;Label;Onset;Duration\na;müde;1.300,25;1.200\nb;müde;;\nc;MÜDE;;\n"
    (tmp_path / "labels.csv").write_text(text, "cp1252")
    rows = read_labels(tmp_path / "labels.csv")
    assert [row.label for row in rows] == ["müde"] * 3
    assert (rows[0].onset, rows[0].duration) == (1300.25, 1200)
    assert "Windows-1252" in caplog.text
    assert "MÜDE as müde" in caplog.text


def test_a_graph_may_have_a_code_page_only_in_its_comments(tmp_path):
    path = tmp_path / "p300.yaml"
    path.write_text("# Größe\n" + P300.read_text(), "cp1252", newline="\r\n")
    assert open_plan(path, {}).application.graphs == open_plan(P300, {}).application.graphs
    path.write_text("name: Größe\n" + P300.read_text(), "cp1252")
    with pytest.raises(InputError, match="line 1.*Save it as UTF-8"):
        open_plan(path, {})


def test_what_headsets_send_beside_the_eeg_is_not_taken_for_it():
    others = ["Interpolate", "HardwareMarker", "RAW_CQ", "CQ_AF3", "Alpha_TP9", "Sample Index"]
    assert not any(map(is_eeg, others))
    assert all(map(is_eeg, ["FCz", "Fp1-A2", "EXG Channel 0", "AFp3h", "P", "ch1"]))
