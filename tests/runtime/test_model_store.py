"""Which graphs a model serves, and which it refuses."""

import shutil

import pandas as pd
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.offline import predict, train
from fuzzyflux.storage.models.model_file import load_model

from ..support import P300, ROOT, assert_same_predictions, flags, only

RELEASED = ROOT / "tests" / "released" / "1"
BANDS = "{delta: [0.5, 4], theta: [4, 8], alpha: [8, 13], beta: [13, 30], gamma: [30, 100]}"


def edited(tmp_path, name, old, new):
    """A copy of the graphs, with one edit to the file `name`."""
    path = shutil.copytree(ROOT / "graphs", tmp_path / "graphs", dirs_exist_ok=False) / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.fixture(scope="module")
def drowsy(cli, tmp_path_factory):
    """Both decoders on a session whose first 6 minutes have two states."""
    path = tmp_path_factory.mktemp("both") / "session.h5"
    settings = flags(SEED=1, DURATION=420, CALIBRATION=360)
    cli("simulate", "p300_alertness", "-o", path, *settings)
    return path


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (", notch: [50, 60]", ""),
        ("notch: [50, 60]", "notch: [50.0, 60], order: 2"),
        ("{wavelet: db4, below: 16}", "{}"),
        ("low: 1,", 'low: "1",'),
        ("bandpass", "filter"),
        ("ErpWaves", "ErpWaves: {folds: 5, jitter: 1e-2}"),
        ("      positive: target\n", ""),
    ],
)
@pytest.mark.parametrize("model", [RELEASED / "p300.model", None], ids=["released", "new"])
def test_an_edit_that_changes_nothing_keeps_the_model(
    tmp_path, short_session, model_file, old, new, model, caplog
):
    is_new, model = model is None, model or model_file
    graph = edited(tmp_path, "p300.yaml", old, new)
    pd.testing.assert_frame_equal(
        predict(graph, short_session, model), predict(P300, short_session, model)
    )
    assert ("differ" not in caplog.text) == is_new  # the release had other learned steps


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("notch: [50, 60]", "notch: [50]", "the node bandpass was"),
        ("notch: [50, 60]", "notch: [50, 60], order: 3", "the node bandpass was"),
        ("stop: 0.8", "stop: 0.7", "the node epochs was"),
        ("source: bandpass,", "source: input,", "Here it is absent"),
        ("source: ica,", "source: epochs,", "the node (dwt|ica) was"),
        ("anfis", "classifier", "has no node classifier"),
    ],
)
def test_an_edit_to_a_fixed_step_refuses_it(tmp_path, short_session, model_file, old, new, message):
    with pytest.raises(InputError, match=f"trained with another graph.*{message}"):
        predict(edited(tmp_path, "p300.yaml", old, new), short_session, model_file)


def test_a_model_keeps_its_own_learned_steps_and_says_so(
    tmp_path, short_session, model_file, caplog
):
    graph = edited(
        tmp_path, "p300.yaml", "fuzzyflux.models.EvidenceAnfisClassifier", "sklearn.svm.SVC"
    )
    pd.testing.assert_frame_equal(
        predict(graph, short_session, model_file), predict(P300, short_session, model_file)
    )
    assert "the model's steps (ErpWaves, EvidenceAnfisClassifier) differ" in caplog.text


def test_the_default_bands_may_be_written_out_but_not_in_another_order(tmp_path, short_session):
    earlier = edited(tmp_path, "earlier/alertness.yaml", "{scale: log}", f"{{bands: {BANDS}}}")
    graph = earlier.replace(earlier.parents[1] / "parts" / "alertness_decoder.yaml")
    model, application = RELEASED / "alertness.model", graph.parents[1] / "alertness.yaml"
    assert len(predict(application, short_session, model)) > 5
    swapped = "theta: [4, 8], delta: [0.5, 4]"
    graph.write_text(graph.read_text().replace("delta: [0.5, 4], theta: [4, 8]", swapped))
    with pytest.raises(InputError, match="the node rhythms was"):
        predict(application, short_session, model)


@pytest.mark.parametrize("name", ["p300.yaml", "parts/alertness_decoder.yaml"])
@pytest.mark.slow
def test_each_decoder_of_one_file_has_its_own_channels(start, tmp_path, drowsy, name):
    edited(tmp_path, name, "class: Input}", "class: Input, params: {channels: [O1, O2, P7]}}")
    graph, settings = tmp_path / "graphs" / "p300_alertness.yaml", flags(SOURCE=drowsy, SPEED="max")
    start("fuzzyflux", "run", graph, *settings).finish()
    saved = only(tmp_path, "recordings/*.model")
    sizes = {key: len(node.channels) for key, node in load_model(saved).nodes.items()}
    assert sizes == (
        {"ica": 3, "anfis": 3, "rules": 14}
        if name == "p300.yaml"
        else {"ica": 14, "anfis": 14, "rules": 3}
    )
    live = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "predictions")
    again = predict(graph, drowsy, saved)[-len(live) :]
    assert again["score"].tolist() == pytest.approx(live["score"].tolist(), abs=1e-9)
    assert again["estimated"].tolist()[20:] == live["estimated"].tolist()[20:]


def test_a_participant_who_stays_alert_leaves_a_model_that_the_graph_takes(
    cli, tmp_path, session_file
):
    settings = flags(SEED=1, DURATION=50, CALIBRATION=30)
    cli("simulate", "p300_alertness", "-o", tmp_path / "alert.h5", *settings)
    trained = cli("train", "p300_alertness", tmp_path / "alert.h5", "-o", tmp_path / "b.model")
    assert "The model lacks the decoder alertness" in trained.stderr
    for model in (tmp_path / "alert.model", tmp_path / "b.model"):
        assert set(load_model(model).nodes) == {"ica", "anfis"}
        both, alone = (
            predict(name, tmp_path / "alert.h5", model) for name in ("p300_alertness", "p300")
        )
        pd.testing.assert_frame_equal(both[list(alone)], alone)


@pytest.mark.slow
def test_a_p300_model_is_used_while_the_alertness_decoder_calibrates(
    start, tmp_path, drowsy, model_file
):
    settings = flags(SOURCE=drowsy, SPEED="max", MODEL=model_file)
    assert (
        "lacks the decoder alertness"
        in start("fuzzyflux", "run", "p300_alertness", *settings).finish()
    )
    session, saved = (only(tmp_path, f"recordings/*.{ending}") for ending in ("h5", "model"))
    scores = predict("p300", drowsy, model_file)["score"].tolist()
    assert pd.read_hdf(session, "predictions")["score"].tolist() == pytest.approx(scores, abs=1e-9)
    assert_same_predictions(session, drowsy, "states")
    assert set(load_model(saved).nodes) == {"ica", "anfis", "rules"}
    assert predict("p300_alertness", drowsy, saved)["score"].tolist() == pytest.approx(scores)


@pytest.mark.slow
def test_a_live_session_with_a_p300_model_scores_while_the_participant_stays_alert(
    start, model_file
):
    settings = flags(SOURCE="sim", SEED=1, MODEL=model_file, DURATION=12, CALIBRATION=2)
    output = start("fuzzyflux", "run", "p300_alertness", *settings).finish()
    for words in (
        "Calibrating for 2 s",
        "never had two labelled states",
        "stimuli (simulated EEG)",
    ):
        assert words in output


@pytest.mark.parametrize("name", ["seizure", "wheelchair"])
def test_a_model_of_another_application_is_refused(cli, name):
    settings = flags(SOURCE="sim", MODEL=RELEASED / f"{name}.model")
    assert (
        "trained with another graph" in cli("run", "p300_alertness", *settings, fails=True).output
    )


def test_train_keeps_each_earlier_model(cli, tmp_path, session_file, model_file):
    target = tmp_path / "p300.model"
    earlier = [model_file.read_bytes(), (RELEASED / "p300.model").read_bytes()]
    for number, content in enumerate(earlier, 1):
        target.write_bytes(content)
        kept = tmp_path / f"p300.earlier-{number}.model"
        assert (
            str(kept)
            in cli("train", "p300", session_file, "-o", target, "-e", "DURATION=40").stderr
        )
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*earlier*"))] == earlier
    assert target.read_bytes() not in earlier and load_model(target).nodes


@pytest.mark.slow
def test_training_gives_each_decoder_its_channels_too(tmp_path, drowsy):
    edited(tmp_path, "p300.yaml", "class: Input}", "class: Input, params: {channels: [O1, O2]}}")
    model = train(graph := tmp_path / "graphs" / "p300_alertness.yaml", drowsy)
    assert len(model.channels) == 14
    assert set(predict(graph, drowsy, model)["estimated"]) > {"engaged", "calm"}
