import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from fuzzyflux.core.errors import InputError
from fuzzyflux.models import (
    AnfisClassifier,
    AnfisRegressor,
    EvidenceRuleClassifier,
    FuzzyNeuralClassifier,
    ThresholdRuleClassifier,
)
from fuzzyflux.models.anfis._memberships import SHAPES
from fuzzyflux.storage.fis import read_fis, write_fis

from ..support import need

UNIT = np.random.default_rng(0).random((200, 2))
X = UNIT * [60, 0.5] + [40, -0.2]
Y = np.sin(5 * UNIT[:, 0]) + UNIT[:, 1]
CLASSES = np.digitize(Y, [0, 1])
BY_HAND = """[System]
Name='kettle'
Type='sugeno'
Version=2.0
NumInputs=2
NumOutputs=2
NumRules=4
AndMethod='min'
OrMethod='probor'
ImpMethod='prod'
AggMethod='sum'
DefuzzMethod='wtaver'

[Input1]
Name='heat'
Range=[40 100]
NumMFs=3
MF1='cool':'trapmf',[40 40 50 80]
MF2='warm':'gaussmf',[12 70]
MF3='hot':'smf',[60 95]

[Input2]
Name='flow'
Range=[-0.2 0.3]
NumMFs=2
MF1='slow':'zmf',[-0.1 0.2]
MF2='fast':'sigmf',[20 0.1]

[Output1]
Name='power'
Range=[0 10]
NumMFs=2
MF1='off':'constant',[0]
MF2='on':'linear',[-0.05 3 8]

[Output2]
Name='light'
Range=[0 1]
NumMFs=2
MF1='dim':'constant',[0.2]
MF2='bright':'constant',[1]

[Rules]
1 2, 2 1 (1) : 2
2 0, 2 2 (0.5) : 1
3 -1, 1 0 (1) : 1
-1 1, 1 2 (1) : 1
"""


def fuzzylite(path):
    need(shutil.which("fuzzylite"), "fuzzylite")
    rows, results = path.with_name("rows.fld"), path.with_name("results.fld")
    np.savetxt(rows, X, fmt="%.15f")
    options = {"i": path, "if": "fis", "o": results, "of": "fld", "d": rows, "decimals": 12}
    options |= {"dheader": "false", "dinputs": "false"}
    words = [str(word) for name, value in options.items() for word in (f"-{name}", value)]
    subprocess.run(["fuzzylite", *words], check=True, capture_output=True)
    return np.loadtxt(results)


@pytest.mark.parametrize("consequent", ["constant", "linear"])
@pytest.mark.parametrize("shape", SHAPES)
def test_an_exported_anfis_gives_the_same_outputs_here_and_in_fuzzylite(
    tmp_path, shape, consequent
):
    model = AnfisRegressor((3, 2), shape, 15, consequent=consequent, alpha=0.01).fit(X, Y)
    write_fis(model, tmp_path / "my model.fis", ["heart rate (bpm)", "0-2 Hz 'µV'"])
    np.testing.assert_allclose(
        read_fis(tmp_path / "my model.fis").predict(X), model.predict(X), atol=1e-8
    )
    # fuzzylite leaves out rules that fire under 1e-6.
    np.testing.assert_allclose(fuzzylite(tmp_path / "my model.fis"), model.predict(X), atol=1e-4)


@pytest.mark.parametrize(
    "model", [AnfisClassifier(partition="cluster"), FuzzyNeuralClassifier(3, 20)], ids=str
)
def test_an_exported_classifier_gives_its_evidence(tmp_path, model):
    write_fis(model.fit(X, CLASSES), tmp_path / "a.fis")
    for evidence in (read_fis(tmp_path / "a.fis").predict(X), fuzzylite(tmp_path / "a.fis")):
        np.testing.assert_allclose(softmax(evidence, axis=1), model.predict_proba(X), atol=1e-3)


def test_exported_short_rules_give_the_same_outputs_in_fuzzylite(tmp_path):
    evidence = EvidenceRuleClassifier().fit(X, Y > 0.5)
    classes = ThresholdRuleClassifier(n_conditions=1).fit(X, np.digitize(X[:, 0], [60, 80]))
    assert 1 not in classes.columns_  # an input without sets has to be readable too
    for model, outputs in (
        (evidence, evidence.decision_function),
        (classes, classes.predict_proba),
    ):
        write_fis(model, tmp_path / "a.fis")
        np.testing.assert_allclose(fuzzylite(tmp_path / "a.fis"), outputs(X), atol=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        BY_HAND,
        BY_HAND.replace("'min'", "'prod'").replace("probor", "max").replace("wtaver", "wtsum"),
    ],
)
def test_a_system_written_by_hand_agrees_with_fuzzylite_and_survives_a_round_trip(tmp_path, text):
    (tmp_path / "a.fis").write_text(text)
    (tmp_path / "windows.fis").write_text(text.replace("\n", "\r\n"), encoding="utf-16")
    system = read_fis(tmp_path / "windows.fis")
    np.testing.assert_allclose(system.predict(X), fuzzylite(tmp_path / "a.fis"), atol=1e-4)
    assert system.rules()[2] == "IF heat is hot AND flow is not slow THEN power = 0"
    write_fis(system, tmp_path / "b.fis")
    assert read_fis(tmp_path / "b.fis") == system


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sugeno", "mamdani", "only sugeno"),
        ("'smf'", "'mine'", "Input1.*MF3 is a mine"),
        ("[12 70]", "[12,5 70]", "MF2 has 3 numbers, and needs 2"),
        ("[12 70]", "[0 70]", "width of zero"),
        ("[Output2]", "[Other]", "output2 is missing"),
        ("3 -1,", "4 -1,", "does not name a set"),
        ("-1 1, 1 2 (1) : 1\n", "", "3 rules, but NumRules is 4"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, old, new, message):
    (tmp_path / "a.fis").write_text(BY_HAND.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_fis(tmp_path / "a.fis")


def test_the_command_exports_a_sessions_model_and_reads_it_back(cli, model_file, tmp_path):
    cli("rules", model_file, "--fis", tmp_path / "p300.fis")
    assert cli("rules", tmp_path / "p300.fis").stdout.count("IF the_positive_wave_at_") == 4


def test_another_file_at_the_path_is_kept_and_named(tmp_path, start):
    path = tmp_path / "a.fis"
    (tmp_path / "kettle.fis").write_text(BY_HAND)
    path.write_text("mine")
    assert "a.earlier-1.fis" in start("fuzzyflux", "rules", "kettle.fis", "--fis", path).finish()
    system = read_fis(path)
    write_fis(system, path)  # the same again, so nothing needs keeping
    write_fis(replace(system, and_method="prod"), path)
    assert (tmp_path / "a.earlier-1.fis").read_text() == "mine"
    assert read_fis(tmp_path / "a.earlier-2.fis") == system
    assert read_fis(path).and_method == "prod"
    assert len(list(tmp_path.iterdir())) == 4
