"""The rule behind each decision, in the report and on the monitor."""

import base64
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.analysis.rule_meanings import position_of, windows_of
from fuzzyflux.analysis.session.outcomes import outcomes
from fuzzyflux.analysis.session.rule_use import EARLIER_RULES, RuleUse
from fuzzyflux.analysis.session.session_data import SessionData
from fuzzyflux.core.events import event
from fuzzyflux.dsp.seizure_features import feature_names
from fuzzyflux.storage.frames import time_index
from fuzzyflux.storage.models.model_file import load_model
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.views.report import drawing
from fuzzyflux.views.report.blocks import Picture, Table
from fuzzyflux.views.report.sections.model import ModelSection
from fuzzyflux.views.report.sections.rules import RulesSection

from ..support import ROOT, flags, sample_times
from .test_monitor import entries, feed, new_board, noise, tell


def opened(path):
    session = SessionData.of(read_recording(path))
    session.model_path = path.with_suffix(".model")
    session.model = load_model(session.model_path)
    return session


@pytest.fixture(scope="module")
def seizures(cli, tmp_path_factory):
    path = tmp_path_factory.mktemp("seizures") / "a.h5"
    cli("simulate", "seizure", "-o", path, *flags(SEED=1, DURATION=190, CALIBRATION=130))
    return opened(path)


def blocks_of(session, section=RulesSection):
    with drawing.style():
        return list(section(session, None, outcomes(session)).blocks())


def test_the_p300s_rules_are_counted_through_refits(session_file):
    session = opened(session_file)
    table, use = session.tables["predictions"], RuleUse.of(session, outcomes(session)[0])
    assert (table["rule"].str.extract(r"THEN (\w+)")[0] == table["label"]).all()
    assert use.counts().sum(axis=0)[::2].tolist() == [
        len(table),
        (table["label"] == table["truth"]).sum(),
    ]
    assert not use.has_changed
    first = table["rule"].iloc[0]
    table["rule"] = table["rule"].str.replace(" µV)", "1 µV)")  # as before a refit
    earlier = RuleUse.of(session, outcomes(session)[0])
    assert earlier.has_changed
    assert (earlier.decided == use.decided).all()
    table.loc[table.index[0], "rule"] = first.replace("positive", "negative")
    other = RuleUse.of(session, outcomes(session)[0])
    assert (other.sentences[-1], other.counts()[-1, 0]) == (EARLIER_RULES, 1)


def test_a_released_models_windows_are_mapped_where_the_wave_was_put():
    model = load_model(ROOT / "tests" / "released" / "2" / "p300.model")
    _, _, window, *_ = windows_of(model.nodes["anfis"], model.nodes, len(model.channels))
    assert (window.start, window.stop) == (250, 500) and 300 <= window.peak < 400
    assert model.channels[np.argmax(window.pattern)] in ("P7", "O1", "O2", "P8")


def test_the_report_draws_the_waves_and_says_when_the_rules_mean_nothing(session_file):
    session = opened(session_file)
    _, _, waves, *_ = blocks = blocks_of(session, ModelSection)
    drawn = base64.b64decode(waves.source.partition(",")[2]).decode()
    assert re.search(r"The positive wave at O., 3\d0 ms: \+\d\d\.\d µV", drawn)
    assert all(f">{word}<" in drawn for word in ("absent", "large", "clean", "noisy"))
    assert "mean nothing" not in str(blocks + blocks_of(session))
    session.model.nodes["anfis"].quality["auc"] = 0.5
    for section in (ModelSection, RulesSection):
        assert "these rules mean nothing" in str(blocks_of(session, section))


def test_the_interictal_rules_map_shows_the_simulated_focus(seizures):
    use = RuleUse.of(seizures, outcomes(seizures)[0])
    spikes = next(own for own in use.feature_maps() if "interictal" in use.sentences[own.rules[0]])
    assert use.channels[np.argmax(np.abs(spikes.pattern))] in ("FC5", "T7", "F7")
    assert [type(block) for block in blocks_of(seizures)] == [Table, Picture, Picture]


def test_without_the_model_the_report_still_counts_the_rules(seizures):
    table, _ = blocks_of(replace(seizures, model=None))
    assert len(table.rows) == seizures.tables["predictions"]["rule"].nunique()
    assert "Without the model" in table.caption


def test_a_rule_is_known_again_after_a_refit():
    rule = "IF a (left) is {} (above {} SD) THEN b (log-odds +{}) [fires in 1% of {} trials]"
    now = [rule.format("weak", 1, 2, 300), rule.format("strong", 1, 2, 300)]
    assert position_of(rule.format("strong", 0.5, 3, 60), now) == 1
    assert position_of("IF c is high THEN b", now) is None
    wave = "IF the positive wave at Pz, {} ms, is large (about {} µV) THEN b (0.{})"
    now = [wave.format(200, 3, 7), wave.format(380, 9, 8)]
    assert [position_of(wave.format(ms, 7, 6), now) for ms in (360, 290)] == [1, None]


def test_the_monitor_maps_the_very_window_that_was_decided():
    board, channels = new_board(judges="windows", topics=["predictions"]), ["Fz", "Cz", "Pz"]
    values, times = noise(12 * 256, 3), sample_times(12 * 256, 256)
    values[512:1536, 2] *= 10
    values[1536:, 0] *= 100
    rules = ["IF a THEN calm", "IF b THEN seizure"]
    model = {"graph": "g", "kind": "", "quality": None, "bases": [{"target": "", "rules": rules}]}
    model |= {"channels": channels, "names": feature_names([(4, 8)]), "features": ["amplitude"] * 2}
    firing = {"node": "n", "strengths": [[0.6, 0.4]], "deciding": 1, "seconds": 4}
    feed(board, values[:256], channels, times=times[:256])
    tell(board, "decoders", event(0, "model", node="n", **model), event(0, "firing", **firing))
    assert entries(board)["rules"][0]["meaning"]["map"] is None  # its samples came too early
    feed(board, values[256:], channels, times=times[256:])
    tell(board, "decoders", event(times[512], "firing", **firing))
    row = pd.DataFrame({"label": "seizure", "score": 1, "rule": rules[1]}, time_index([times[512]]))
    board.take("predictions", row, {"seconds": 4})
    (shown,) = entries(board)["rules"]
    assert [(own["number"], "decides" in own) for own in shown["firing"]] == [(2, True), (1, False)]
    assert shown["decisions"] == [[2, "seizure", 2]]
    assert shown["meaning"]["window"] == "2 to 6 s of the session"
    assert shown["meaning"]["map"]["weights"] == pytest.approx([-0.5, -0.5, 1], abs=0.1)
