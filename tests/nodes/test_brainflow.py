"""BrainFlow's synthetic and playback boards. No test may open a real port or address."""

import json
import sys
import time

import h5py
import numpy as np
import pandas as pd
import pytest
from timeflux.core.exceptions import WorkerInterrupt

from fuzzyflux.core.errors import InputError
from fuzzyflux.nodes.sources.brainflow import BrainFlow, device_fields
from fuzzyflux.runtime.session.context import building

from ..support import MUSE_EVENTS, PATIENCE, flags, only, run_of

MUSE = ["TP9", "AF7", "AF8", "TP10"]


def record(board, device="", samples=np.inf, **settings):
    """What each port gives until the source ends, or has given this many samples."""
    run = run_of(("brainflow.BrainFlow", {}))
    run.plan.settings.update(settings)
    with building(run):
        node = BrainFlow(board, str(device))
    frames, end = {"": [], "aux": [], "events": [], "warnings": []}, time.monotonic() + PATIENCE
    run._stopping = lambda: stops or sum(map(len, frames[""])) >= samples
    run.request_stop = lambda: stops.append(True)
    stops = []
    try:
        with pytest.raises(WorkerInterrupt):
            while time.monotonic() < end:
                node.clear()
                node.update()
                for name, own in frames.items():
                    port = getattr(node, f"o_{name}".rstrip("_"))
                    own += [port.data] * port.ready()
    finally:
        node.terminate()
    return {name: pd.concat(own) for name, own in frames.items() if own}


def write_muse(path, eeg, codes, lost=()):
    """As BrainFlow records a Muse 2: packets of 12 samples that share a number."""
    rows = np.arange(len(eeg))
    table = np.column_stack([rows // 12, eeg, 0 * rows, 1.7e9 + rows / 256, codes])
    kept = ~np.isin(rows // 12, lost)
    np.savetxt(path, table[kept], "%.6f", "\t")
    return kept


def test_the_synthetic_board_gives_its_eeg_and_nothing_else_as_eeg():
    ports = record("Synthetic", samples=250, EXCLUDE="F8")
    eeg = ports[""][:250]
    assert list(eeg)[:5] == ["Fz", "C3", "Cz", "C4", "Pz"] and eeg.shape[1] == 15
    assert {"package_num", "F8", "accel1", "battery", "timestamp"} <= set(ports["aux"])
    # Its first channel is a sine of 5 Hz and 10 µV RMS.
    assert eeg["Fz"].std() == pytest.approx(10, rel=0.1)
    assert np.abs(np.fft.rfft(eeg["Fz"]))[1:].argmax() + 1 == 5
    assert "events" not in ports


def test_playback_keeps_values_and_markers_and_the_counter_shows_a_loss(tmp_path):
    eeg, codes = np.random.default_rng(0).normal(0, 20, (480, 4)), np.zeros(480)
    codes[[100, 400]] = 2, 1
    kept = write_muse(tmp_path / "muse.tsv", eeg, codes, lost=[20])
    ports = record("MUSE_2_BOARD", tmp_path / "muse.tsv", TRIGGER="Marker")
    assert list(ports[""]) == MUSE
    np.testing.assert_allclose(ports[""], eeg[kept], atol=1e-6)
    assert ports["events"]["label"].tolist() == ["2", "1"]
    assert ports[""].index.get_indexer(ports["events"].index).tolist() == [100, 388]
    assert np.diff(ports[""].index.asi8)[239] > 3e9 / 256
    assert "lost_samples" in ports["warnings"]["label"].tolist()


@pytest.mark.slow
def test_real_eeg_through_the_playback_board_scores_as_its_file(cli, data, start, tmp_path):
    first, second = sorted((data / "p300_muse" / "subject1_day1").glob("*.csv"))[:2]
    table = pd.read_csv(second, nrows=8 * 256)
    table.to_csv(tmp_path / "run.csv", index=False)
    write_muse(tmp_path / "muse.tsv", table[MUSE], table["Marker"])
    model = tmp_path / "muse.model"
    cli("train", "p300", first, "-o", model, *MUSE_EVENTS)
    printed = cli("predict", "p300", tmp_path / "run.csv", "--model", model, *MUSE_EVENTS).stdout
    expected = [float(line.split(",")[2]) for line in printed.splitlines()[1:]]
    settings = flags(SOURCE="brainflow", BOARD="muse_2", DEVICE="muse.tsv", TRIGGER="Marker")
    start("fuzzyflux", "run", "p300", *settings, *flags(MODEL=model), *MUSE_EVENTS).finish()
    session = only(tmp_path, "recordings/*.h5")
    np.testing.assert_allclose(pd.read_hdf(session, "eeg"), table[MUSE], atol=1e-6)
    scores = pd.read_hdf(session, "predictions")["score"].tolist()
    with h5py.File(session) as file:
        assert file.attrs["simulated"]  # so that no chair is driven by it
    skipped = map(json.loads, pd.read_hdf(session, "skipped")["data"])
    # A busy machine can stall the playback, which rightly counts as a gap.
    if all(own["reason"] != "gap in the data" for own in skipped):
        assert scores == pytest.approx(expected, abs=1e-4)
    assert len(scores) > len(expected) / 2


@pytest.mark.parametrize(
    ("device", "fields"),
    [
        ("", {}),
        ("/dev/ttyUSB0", {"serial_port": "/dev/ttyUSB0"}),
        ("COM12", {"serial_port": "COM12"}),
        ("00:55:DA:B0:01:02", {"mac_address": "00:55:DA:B0:01:02"}),
        ("127.0.0.1:6677", {"ip_address": "127.0.0.1", "ip_port": 6677}),
        ("UN-2021.05.36", {"serial_number": "UN-2021.05.36"}),
    ],
)
def test_the_form_of_device_says_what_it_is(device, fields):
    assert device_fields(device) == fields


@pytest.mark.parametrize(
    ("board", "device", "message"),
    [
        ("", "", "needs BOARD. There are: .*cyton_daisy"),
        ("cytn", "", "Did you mean cyton"),
        ("streaming", "", "has no board"),
        ("playback_file", "", "-e DEVICE=run.csv"),
        ("emotibit", "", "measures no EEG"),
        ("synthetic", "absent.csv", "no such file"),
        ("synthetic", __file__, "no line of 32 values"),
    ],
)
def test_a_wrong_board_or_file_is_refused_before_anything_is_opened(board, device, message):
    with pytest.raises(InputError, match=message):
        BrainFlow(board, device)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(InputError, match="pip install brainflow"):
        BrainFlow("synthetic")


@pytest.mark.parametrize(
    ("board", "told"), [("ganglion", "fw:auto"), ("ganglion_native", "fw:auto"), ("muse_2", "")]
)
def test_a_ganglion_is_asked_for_its_firmware(monkeypatch, board, told):
    from brainflow.board_shim import BoardShim

    asked = []
    monkeypatch.setattr(BoardShim, "prepare_session", lambda own: asked.append(own.input_json))
    monkeypatch.setattr(BoardShim, "start_stream", lambda *_: None)
    with building(run_of(("brainflow.BrainFlow", {}))):
        BrainFlow(board).connect()
    assert json.loads(asked[0])["other_info"] == told
