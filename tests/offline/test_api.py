"""train, predict and evaluate from Python."""

import io
import json
import threading

import numpy as np
import pandas as pd
import pytest

from fuzzyflux.offline import evaluate, predict, train
from fuzzyflux.storage import read_raw

from ..support import flags


@pytest.fixture(scope="module")
def model(session_file):
    return train("p300", [session_file])


@pytest.fixture
def raw(session_file):
    return read_raw(session_file)


def test_a_model_is_saved_and_gives_the_rules_that_the_command_prints(cli, model, tmp_path):
    model.save(str(tmp_path / "new" / "a.model"))
    printed = cli("rules", tmp_path / "new" / "a.model").stdout
    assert len(model.rules()) == 4
    assert all(sentence in printed for sentence in model.rules())
    assert (len(model.channels), model.rate, model.simulated) == (14, 128, True)


def test_predict_gives_what_the_command_prints(cli, model, short_session, tmp_path):
    model.save(tmp_path / "a.model")
    printed = cli("predict", "p300", short_session, "--model", tmp_path / "a.model").stdout
    table = predict("p300", str(short_session), model)
    pd.testing.assert_frame_equal(table, pd.read_csv(io.StringIO(printed)), check_dtype=False)
    both = predict(
        "p300", [short_session, read_raw(short_session)], settings={"MODEL": tmp_path / "a.model"}
    )
    assert both.groupby("file").size().to_dict() == {
        str(short_session): len(table),
        "raw 2": len(table),
    }


def test_evaluate_gives_what_the_command_prints(cli, session_file):
    printed = cli("evaluate", "p300", session_file, "--folds", 2, "--json").stdout
    assert evaluate("p300", session_file, folds=2) == json.loads(printed)


def test_a_raw_gives_the_scores_of_its_file_and_is_left_as_it_is(model, session_file, raw):
    before = raw.get_data()
    theirs, ours = predict("p300", raw, train("p300", raw)), predict("p300", session_file, model)
    np.testing.assert_array_equal(raw.get_data(), before)
    assert theirs["truth"].tolist() == ours["truth"].tolist()
    assert np.corrcoef(theirs["score"], ours["score"])[0, 1] > 0.99
    assert predict("p300", raw, model)["score"].tolist() == pytest.approx(
        ours["score"].tolist(), abs=1e-6
    )


def test_cropped_raws_with_other_marker_names_are_recordings_of_their_own(raw):
    raw.annotations.rename({"target": "S2", "nontarget": "S1"})
    halves = [raw.copy().crop(0, 60), raw.copy().crop(61)]
    result = evaluate("p300", halves, settings={"EVENTS": {"target": "S2", "nontarget": ["S1"]}})
    assert [fold["test"] for fold in result["folds"]] == ["raw 1", "raw 2"]
    assert result["auc"] > 0.8


def test_they_run_in_any_thread_and_read_no_command_line(model, short_session, monkeypatch):
    """As in a notebook, whose kernel has a JSON file on its command line."""
    monkeypatch.setattr("sys.argv", ["ipykernel_launcher.py", "-f", "kernel-1.json"])
    tables = []
    thread = threading.Thread(target=lambda: tables.append(predict("p300", short_session, model)))
    thread.start()
    thread.join()
    assert len(tables[0]) > 20


def test_mistakes_name_their_cure(model, session_file, raw, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for call, message in [
        (lambda: train("p300", []), "one recording or more"),
        (lambda: train("p300", [raw.get_data()]), "a path or an MNE Raw, not a ndarray"),
        (lambda: evaluate("p300", [raw, raw]), "given twice"),
        (lambda: evaluate("p300", raw, tmp_path / "labels.csv"), "has no file"),
        (lambda: predict("p300", session_file), "needs a model"),
        (lambda: predict("p300", session_file, model, {"EVENT": "a:1"}), "Did you mean EVENTS?"),
        (lambda: model.save(tmp_path / "notes.txt"), "not a model, so it is kept"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_label_list_finds_a_raw_by_its_file_unless_it_was_cropped(cli, short_session, tmp_path):
    import mne

    cli("convert", short_session, "-o", tmp_path / "a_raw.fif")
    labels = tmp_path / "labels.csv"
    labels.write_text("file,label,onset,duration\na_raw.fif,normal,0,14\na_raw.fif,seizure,14,16\n")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    assert train("seizure", raw, labels).rules() == train("seizure", labels=labels).rules()
    with pytest.raises(ValueError, match="was cropped"):
        train("seizure", raw.crop(5), labels)


def test_evaluate_says_why_it_has_no_figures_for_the_second_decoder(cli, short_session):
    words = [
        "evaluate",
        "p300_alertness",
        short_session,
        "--folds",
        2,
        *flags(STATES="fresh,tired"),
    ]
    assert (
        "The decoder alertness:\n\nIt could not be evaluated. No recording has"
        in cli(*words).stdout
    )
