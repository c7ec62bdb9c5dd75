import io
import json
import uuid

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from benchmarks import true_rules
from benchmarks.p300_accuracy import GRAPH, graph_auc, pyriemann_auc, shuffled
from benchmarks.p300_sets import muse_set, six_sets
from fuzzyflux.storage.readers.formats import read_recording

from ..support import MUSE_EVENTS, P300, flags, only

PLAYER = """
import sys, time
import mne, pandas as pd
from mne_lsl.player import PlayerLSL

table = pd.read_csv(sys.argv[1])
info = mne.create_info(list(table.columns[1:6]), 256, "eeg")
raw = mne.io.RawArray(table.iloc[:, 1:6].to_numpy().T * 1e-6, info)
marked = table[table["Marker"] != 0]
raw.set_annotations(mne.Annotations(marked.index / 256, 0, marked["Marker"].astype(str)))
player = PlayerLSL(raw, chunk_size=12, name=sys.argv[2]).start()
time.sleep(300)
"""


@pytest.mark.slow
def test_the_graph_reaches_its_accuracy_and_pyriemanns(data, tmp_path):
    ours, peers = [], []
    for runs in six_sets(tmp_path):
        recordings = [read_recording(path) for path in runs.runs]
        ours.append(graph_auc(GRAPH, recordings))
        peers.append(pyriemann_auc(recordings, runs.mains, n_filters=4))
    assert len(ours) == 6
    assert np.mean(ours) >= max(0.855, np.mean(peers))


@pytest.mark.slow
def test_shuffled_labels_give_chance(data):
    recordings = [read_recording(path) for path in muse_set("", "subject1_day1").runs]
    assert graph_auc(GRAPH, shuffled(recordings)) == pytest.approx(0.5, abs=0.07)


def test_a_person_without_a_p300_is_told(cli, data, tmp_path):
    runs = muse_set("", "subject3_day1").runs
    result = cli("train", "p300", *runs, "-o", tmp_path / "m", *MUSE_EVENTS)
    assert "no better than chance" in result.stderr
    assert "these rules mean nothing" in cli("rules", tmp_path / "m").stdout
    (decoder,) = json.loads(cli("rules", tmp_path / "m", "--json").stdout)["decoders"]
    assert decoder["above_chance"] is False


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_wave_planted_in_resting_eeg_is_named(data, seed):
    row = true_rules.judged(seed)
    assert row["all four"] and row["size's error"] < 0.25


def test_the_muses_wave_is_named_as_mne_averages_it(data):
    recordings = muse_set("", "subject1_day1").recordings
    wave = max(true_rules.waves_in(true_rules.decoder_of(recordings)), key=lambda w: w["share"])
    average = true_rules.zero_phase_difference(recordings).pick([wave["channel"]])
    _, latency, volts = average.get_peak(return_amplitude=True)
    assert wave["peak"] == pytest.approx(latency, abs=0.04)
    assert wave["polarity"] * wave["microvolts"] == pytest.approx(1e6 * volts, rel=0.25)


def test_info_reads_a_muse_file(cli, data):
    path = muse_set("", "subject1_day1").runs[0]
    facts, table = json.loads(cli("info", path, "--json").stdout), pd.read_csv(path)
    assert (facts["rate"], facts["samples"]) == (256, len(table))
    assert facts["channels"] == ["TP9", "AF7", "AF8", "TP10"]
    assert facts["std_uv"] == pytest.approx(table[facts["channels"]].std(ddof=0).tolist())
    assert facts["events"] == {"1": 165, "2": 32}


@pytest.mark.slow
def test_the_live_graph_scores_a_muse_run_from_mne_lsls_player(cli, start, data, tmp_path):
    *others, played = muse_set("", "subject1_day1").runs
    model, name = tmp_path / "muse.model", uuid.uuid4().hex
    cli("train", "p300", *others, "-o", model, *MUSE_EVENTS)
    settings = flags(STREAM=name, MARKERS=f"{name}-annotations", MODEL=model, DURATION=40)
    session = start("timeflux", P300, *settings, *MUSE_EVENTS)
    session.wait_for("Waiting for")
    start("python", "-c", PLAYER, played, name)
    session.finish()

    live = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "predictions")
    printed = cli("predict", "p300", played, "--model", model, *MUSE_EVENTS).stdout
    offline = pd.read_csv(io.StringIO(printed))
    # The session joins the run part-way, so find where by the pattern of its markers.
    starts = range(len(offline) - len(live))
    first = next(
        k for k in starts if list(offline["truth"][k : k + len(live)]) == list(live["truth"])
    )
    assert len(live) > 55
    assert np.corrcoef(live["score"], offline["score"][first : first + len(live)])[0, 1] > 0.9
    assert roc_auc_score(live["truth"] == "target", live["score"]) > 0.6
