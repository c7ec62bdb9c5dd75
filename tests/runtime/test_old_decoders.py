"""A model of an earlier release, under a bundled graph whose fixed steps have changed since."""

import gzip
import shutil

import pytest

from fuzzyflux.offline import predict
from fuzzyflux.runtime.plan.loading import open_plan

from ..support import ROOT, assert_same_predictions, flags, only

RELEASE = ROOT / "tests" / "released" / "1"


def earlier(graph, model):
    plan = open_plan(graph, {"SOURCE": "sim", "MODEL": str(model)})
    return {name: path.name for name, path in plan.application.earlier.items()}


def test_only_the_decoder_that_does_not_fit_is_replaced(model_file, tmp_path):
    assert earlier("p300_alertness", RELEASE / "alertness.model") == {"alertness": "alertness.yaml"}
    assert earlier("p300_alertness", model_file) == {}
    copy = shutil.copy(ROOT / "graphs" / "p300_continuous.yaml", tmp_path)
    assert earlier(copy, RELEASE / "p300_continuous.model") == {"decoding": "p300_paper.yaml"}
    assert earlier(copy, model_file) == earlier(copy, copy) == {}


def test_an_edited_graph_runs_as_it_is_written(short_session, tmp_path):
    text = (ROOT / "graphs" / "p300_continuous.yaml").read_text()
    (graph := tmp_path / "p300_continuous.yaml").write_text(text.replace("high: 30", "high: 20"))
    with pytest.raises(ValueError, match="trained with another graph"):
        predict(graph, short_session, RELEASE / "p300_continuous.model")


def test_another_window_is_still_refused_with_its_cure(short_session):
    with pytest.raises(ValueError, match="Add -e WINDOW=16"):
        predict("p300_continuous", short_session, RELEASE / "p300_continuous.model", {"WINDOW": 20})


@pytest.mark.slow
def test_timefluxs_own_launcher_runs_the_earlier_decoder_and_says_so(start, tmp_path):
    session = tmp_path / "session.h5"
    session.write_bytes(gzip.decompress((RELEASE / "p300_continuous.h5.gz").read_bytes()))
    settings = flags(SOURCE=session, SPEED="max", MODEL=RELEASE / "p300_continuous.model")
    output = start("timeflux", ROOT / "graphs" / "p300_continuous.yaml", *settings).finish()
    assert output.count("made by the decoder of graphs/p300_paper.yaml") == 1
    assert_same_predictions(session, only(tmp_path, "recordings/*.h5"))
